//! Guesses what typed keys will do to the cursor's line, before the host has shown it.
//!
//! The predictor keeps the line as the last frame has it, and the keys that this does not show yet. The guess is
//! those keys replayed on that line. Each new frame is compared with the replay of the keys that the host has had.
//! If it agrees with some of them, they are confirmed. If the host has had time to echo a key and the frame does
//! not agree, the guess was wrong, and guessing starts again from the frame.
//!
//! Nothing is shown without trust. Trust comes only of a confirmed key, and any other change of the line ends it,
//! as does any key that cannot be predicted. So a password, which is not echoed, is never shown.

mod line;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use transom_protocol::frames::TypingArea;

use crate::frame::Frame;
use crate::frame::stream::{FramesInput, Reflected};
use crate::grid::Style;
use crate::input::{InputEvent, Key, KeyCode, KeyEvent, MouseEvent, MouseKind};
pub use line::EditedLine;
use line::LineEdit;

/// With more keys than this on their way, the rest are not predicted.
const MAX_PENDING: usize = 512;

/// Input whose effect the last frame does not show.
#[derive(Debug)]
struct UnshownInput {
    number: u64,
    /// `None` if it cannot be predicted.
    edit: Option<LineEdit>,
}

/// What the program has been seen to do since the last key that could not be predicted.
#[derive(Clone, Copy, Debug)]
struct EchoTrust {
    /// How it echoes a character, if it has. Moving or erasing does not show that it would.
    echo: Option<Style>,
    /// How many of the line's glyphs may be a prompt, which cannot be edited.
    prompt: usize,
}

#[derive(Debug, Default)]
pub struct Predictor {
    /// `None` where nothing may be predicted.
    line: Option<EditedLine>,
    bound_keys: Vec<Key>,
    pending: VecDeque<UnshownInput>,
    trust: Option<EchoTrust>,
}

impl Predictor {
    /// Says whether this is input that the user expects to see an effect of.
    pub fn note_input(&mut self, number: u64, input: &FramesInput) -> bool {
        let edit = match input {
            FramesInput::Event(InputEvent::Key(key)) if !key.is_bindable() => return false,
            FramesInput::Event(
                InputEvent::Focus(_) | InputEvent::Mouse(MouseEvent { kind: MouseKind::Motion, .. }),
            ) => {
                return false;
            }
            FramesInput::Event(InputEvent::Key(key)) if self.pending.len() < MAX_PENDING => self.edit_of(key),
            _ => None,
        };
        if edit.is_none() {
            self.pending.pop_back_if(|last| last.edit.is_none());
        }
        self.pending.push_back(UnshownInput { number, edit });
        true
    }

    fn edit_of(&self, key: &KeyEvent) -> Option<LineEdit> {
        if key.keys().any(|name| self.bound_keys.contains(&name)) {
            return None;
        }
        if let Some(character) = key.typed() {
            return Some(LineEdit::Type(character));
        }
        match key.key() {
            Key { mods, .. } if !mods.is_empty() => None,
            Key { code: KeyCode::Backspace, .. } => Some(LineEdit::Erase),
            Key { code: KeyCode::Left, .. } => Some(LineEdit::Left),
            Key { code: KeyCode::Right, .. } => Some(LineEdit::Right),
            _ => None,
        }
    }

    /// Takes a new frame. Says whether that may show the effect of a key.
    pub fn follow(&mut self, frame: &Frame, area: Option<&TypingArea>, reflected: Reflected) -> bool {
        let count_up_to = |last| self.pending.iter().take_while(|input| input.number <= last).count();
        let (received, settled) = (count_up_to(reflected.received), count_up_to(reflected.settled));
        let line = area.and_then(|area| EditedLine::read(frame, area));
        self.bound_keys =
            area.iter().flat_map(|area| &area.bound_keys).filter_map(|name| name.parse().ok()).collect();
        match line.as_ref().and_then(|line| Some((line, self.count_shown(line, received)?))) {
            Some((line, shown)) if shown >= settled => self.confirm(shown, line),
            None if settled == 0 && self.may_be_half_drawn(line.as_ref(), received) => return true,
            _ => {
                self.trust = None;
                self.pending.drain(..received);
            }
        }
        self.line = line;
        received > 0
    }

    /// The most of the first `received` keys after which the line would look like `actual`.
    fn count_shown(&self, actual: &EditedLine, received: usize) -> Option<usize> {
        let mut line = self.line.clone()?;
        let mut shown = line.leads_up_as(actual).then_some(0);
        for (count, input) in (1..=received).zip(&self.pending) {
            if !input.edit.is_some_and(|edit| line.apply(edit, Style::default())) {
                break;
            }
            if line.leads_up_as(actual) {
                shown = Some(count);
            }
        }
        shown
    }

    /// Whether the program may be in the middle of answering keys that it is trusted to echo.
    fn may_be_half_drawn(&self, actual: Option<&EditedLine>, received: usize) -> bool {
        let is_same_pane = actual.zip(self.line.as_ref()).is_some_and(|(new, old)| new.pane == old.pane);
        let are_edits = self.pending.iter().take(received).all(|input| input.edit.is_some());
        self.trust.is_some() && is_same_pane && received > 0 && are_edits
    }

    /// The first `count` keys have turned the last frame's line into `actual`.
    fn confirm(&mut self, count: usize, actual: &EditedLine) {
        let Some(last) = self.pending.drain(..count).filter_map(|input| input.edit).next_back() else {
            return;
        };
        let Some(old) = &self.line else { return };
        // A cursor that has only moved over the same letter, as in vi, is no echo.
        let echo = if matches!(last, LineEdit::Type(_)) && !actual.has_same_glyphs(old) {
            actual.last_style()
        } else {
            None
        };
        if matches!(last, LineEdit::Type(_)) && echo.is_none() && self.trust.is_none() {
            return;
        }
        let trust = self.trust.get_or_insert(EchoTrust { echo: None, prompt: old.cursor() });
        trust.echo = echo.or(trust.echo);
        if actual.cursor() < trust.prompt {
            // It was no prompt, and where that ends is not known.
            trust.prompt = 0;
        }
    }

    /// The line as it should look once the host has had the keys, if there are any that can be shown.
    pub fn guess(&self) -> Option<EditedLine> {
        let trust = self.trust?;
        let mut line = self.line.clone()?;
        let mut has_guessed = false;
        for edit in self.pending.iter().map_while(|input| input.edit) {
            let is_trusted = match edit {
                LineEdit::Type(_) => trust.echo.is_some(),
                LineEdit::Erase | LineEdit::Left => line.cursor() > trust.prompt,
                LineEdit::Right => true,
            };
            if !is_trusted || !line.apply(edit, trust.echo.unwrap_or_default()) {
                break;
            }
            has_guessed = true;
        }
        has_guessed.then_some(line)
    }
}
