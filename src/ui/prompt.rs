//! A prompt, on the status line, in a pane or in a chooser: its questions, vi's command mode, history and completion.

use std::collections::VecDeque;

use super::editor::{Edit, Editor, Motion};
use super::{Component, ComponentInput, Effect, InputContext, Response, complete_prompt};
use crate::input::{InputEvent, Key, KeyCode, Mods};
use crate::model::options::{KeyStyle, OptionView, opt};
use crate::model::prompt_history::PromptType;
use crate::model::{Model, PaneId};
use crate::script::Text;

/// What makes an answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum AnswerKind {
    #[default]
    Line,
    /// A line that is reported whenever it changes.
    Changes,
    Digits,
    Character,
    KeyName,
}

#[derive(Clone, Debug, Default)]
pub struct Question {
    /// An expanded format.
    pub label: String,
    pub initial: Text,
}

#[derive(Default)]
pub struct Prompt {
    pub takes: AnswerKind,
    pub of: PromptType,
    /// Backspace in an empty line cancels.
    pub erasable: bool,
    /// Its answers go into a template. Otherwise the line is itself the commands to run.
    pub fills_template: bool,
    /// It is on this pane's last row, and not on the status line.
    pub in_pane: Option<PaneId>,
    /// The one being asked comes first.
    pub(super) questions: VecDeque<Question>,
    pub(super) editor: Editor,
    /// In vi's command mode.
    pub(super) commanding: bool,
    pub(super) completions: Option<Completions>,
    /// `C-v` was the last key, so the next is typed whatever it would do.
    quotes_next: bool,
    answers: Vec<Text>,
    /// How far back in the history the line is from, and what had been typed before.
    recalled: Option<(usize, Text)>,
}

/// The candidates for the word at the cursor. Tab steps through them.
pub(super) struct Completions {
    pub words: Vec<String>,
    pub chosen: Option<usize>,
    start: usize,
}

/// What a key has made of the prompt.
#[derive(Debug, PartialEq, Eq)]
enum Reaction {
    Open,
    /// The line, after `=` if it changed, or `+` or `-` to search on or back.
    Changed(Text),
    /// Call [`Prompt::complete`] with the candidates for this text's last word.
    Complete(String),
    Answered(Vec<Text>),
    /// The key ended the answer without being part of it, and has yet to be handled.
    Interrupted(Vec<Text>),
    Cancelled,
}

impl Component for Prompt {
    fn handle(&mut self, input: ComponentInput, around: &InputContext) -> Response {
        let ComponentInput::Event(event) = input else { return Response::default() };
        let model = around.variables.model();
        let options = around.variables.options();
        let key = if self.takes == AnswerKind::KeyName { event.key() } else { input.key() };
        let reaction = match (event, key) {
            (InputEvent::Paste(text), _) => self.paste(&String::from_utf8_lossy(text)),
            (_, Some(key)) => self.key(key, model, options),
            (_, None) => Reaction::Open,
        };
        match reaction {
            Reaction::Open => Response::default(),
            Reaction::Changed(line) => Effect::Changed(line).into(),
            Reaction::Complete(line) => {
                let (start, words) = complete_prompt::completions(around, self.of, &line);
                self.complete(start, words);
                Response::default()
            }
            Reaction::Answered(answers) => self.finish(answers),
            Reaction::Interrupted(answers) => Response { passes_on: true, ..self.finish(answers) },
            Reaction::Cancelled => Response::close(),
        }
    }
}

impl Prompt {
    fn finish(&self, answers: Vec<Text>) -> Response {
        let mut response = Response::close();
        if matches!(self.takes, AnswerKind::Line | AnswerKind::Changes) {
            response = response.with(Effect::Remember { of: self.of, lines: answers.clone() });
        }
        response.with(Effect::Answer(answers))
    }

    pub fn new(takes: AnswerKind, questions: Vec<Question>) -> Self {
        let mut prompt = Self { takes, questions: questions.into(), ..Self::default() };
        prompt.begin_question();
        prompt
    }

    /// An incremental prompt starts empty, and keeps its initial text for `C-r` and `C-s`.
    fn begin_question(&mut self) {
        match self.questions.front() {
            Some(question) if self.takes != AnswerKind::Changes => self.editor.set(&question.initial),
            _ => self.editor.set(&Text::default()),
        }
        self.commanding = false;
        self.recalled = None;
    }

    fn answer(&mut self, answer: Text) -> Reaction {
        self.answers.push(answer);
        self.questions.pop_front();
        self.begin_question();
        if self.questions.is_empty() {
            Reaction::Answered(std::mem::take(&mut self.answers))
        } else {
            Reaction::Open
        }
    }

    fn key(&mut self, key: Key, model: &Model, options: OptionView) -> Reaction {
        let character = match key.code {
            _ if !key.mods.is_empty() => None,
            KeyCode::Char(c) => Some(c),
            KeyCode::Enter => Some('\r'),
            KeyCode::Tab => Some('\t'),
            _ => None,
        };
        match (self.takes, character) {
            (AnswerKind::KeyName, _) => self.answer(Text::own(&key.to_string())),
            (AnswerKind::Character, Some(character)) => self.answer(Text::own(&character.to_string())),
            (AnswerKind::Character, None) => Reaction::Cancelled,
            (AnswerKind::Digits, Some(digit @ '0'..='9')) => self.paste(&digit.to_string()),
            (AnswerKind::Digits, _) => match self.answer(self.editor.line()) {
                Reaction::Answered(answers) => Reaction::Interrupted(answers),
                reaction => reaction,
            },
            (AnswerKind::Line | AnswerKind::Changes, _) => {
                let before = self.editor.text().to_owned();
                match self.edit(key, model, options) {
                    Some(reaction) => reaction,
                    None if self.editor.text() == before => Reaction::Open,
                    None => self.changed('='),
                }
            }
        }
    }

    fn paste(&mut self, text: &str) -> Reaction {
        let text = text.trim_end_matches(['\r', '\n']);
        match self.takes {
            AnswerKind::Character | AnswerKind::KeyName => Reaction::Open,
            AnswerKind::Digits if !text.bytes().all(|byte| byte.is_ascii_digit()) => Reaction::Open,
            AnswerKind::Digits | AnswerKind::Line | AnswerKind::Changes => {
                self.completions = None;
                self.editor.insert(&self.pasted(text));
                self.changed('=')
            }
        }
    }

    /// What is pasted into an answer may have come from any pane, so it starts no format. What is pasted
    /// as a command line is there to be run.
    fn pasted(&self, text: &str) -> Text {
        Text::shielding(text, |_, character| self.fills_template && character == '#')
    }

    fn changed(&self, how: char) -> Reaction {
        if self.takes == AnswerKind::Changes {
            Reaction::Changed(Text::own(&how.to_string()).followed_by(&self.editor.line()))
        } else {
            Reaction::Open
        }
    }

    /// Without a reaction of its own, the key may still have changed the line.
    fn edit(&mut self, mut key: Key, model: &Model, options: OptionView) -> Option<Reaction> {
        let separators = options.get(opt::WORD_SEPARATORS);
        if std::mem::take(&mut self.quotes_next)
            && let Some(control) = control_of(key)
        {
            self.editor.insert_control(control);
            return None;
        }
        if matches!(key.code, KeyCode::Tab | KeyCode::BackTab) {
            return self.next_completion(key.code == KeyCode::Tab);
        }
        if self.completions.take().is_some() && key.code == KeyCode::Escape {
            return None;
        }
        if self.commanding {
            key = self.vi_command(key, separators)?;
        }
        let history = model.prompt_history.entries(self.of);
        match (key.mods, key.code) {
            (_, KeyCode::Enter) | (Mods::CTRL, KeyCode::Char('j' | 'm')) => {
                return Some(self.answer(self.editor.line()));
            }
            (Mods::NONE, KeyCode::Escape)
                if options.get(opt::STATUS_KEYS) == KeyStyle::Vi && !self.commanding =>
            {
                self.commanding = true;
                self.editor.edit(Edit::Move(Motion::Left), "");
            }
            _ if key.cancels() => return Some(Reaction::Cancelled),
            (Mods::NONE, KeyCode::Up) | (Mods::CTRL, KeyCode::Char('p')) => self.recall(history, 1),
            (Mods::NONE, KeyCode::Down) | (Mods::CTRL, KeyCode::Char('n')) => self.recall(history, -1),
            (Mods::CTRL, KeyCode::Char('v')) => self.quotes_next = true,
            (Mods::CTRL, KeyCode::Char('y')) => {
                let mut yanked = self.editor.last_cut().clone();
                if yanked.is_empty() {
                    yanked = self.pasted(String::from_utf8_lossy(&model.buffers.top()?.data).lines().next()?);
                }
                self.editor.insert(&yanked);
            }
            (Mods::CTRL, KeyCode::Char(letter @ ('r' | 's'))) if self.takes == AnswerKind::Changes => {
                if !self.editor.text().is_empty() {
                    return Some(self.changed(if letter == 's' { '+' } else { '-' }));
                }
                self.editor.set(&self.questions.front()?.initial);
            }
            _ => match Edit::of(key)? {
                Edit::Delete(Motion::Left) if self.erasable && self.editor.text().is_empty() => {
                    return Some(Reaction::Cancelled);
                }
                edit => self.editor.edit(edit, separators),
            },
        }
        None
    }

    /// Carries out a key of vi's command mode, or returns the emacs key that does the same.
    fn vi_command(&mut self, key: Key, separators: &str) -> Option<Key> {
        use {Edit::*, Motion::*};
        let letter = match key.code {
            KeyCode::Char(letter) if key.mods.is_empty() => letter,
            KeyCode::Backspace => 'h',
            _ => return Some(key),
        };
        let edits: &[Edit] = match letter {
            'q' => return Some(Key::ctrl('c')),
            'k' => return Some(Key::ctrl('p')),
            'j' => return Some(Key::ctrl('n')),
            'p' => return Some(Key::ctrl('y')),
            'i' => &[Move(Stay)],
            'h' => &[Move(Left)],
            'l' | 'a' | ' ' => &[Move(Right)],
            '0' | '^' | 'I' => &[Move(Start)],
            '$' | 'A' => &[Move(End)],
            'b' | 'B' => &[Move(WordBack)],
            'w' | 'W' => &[Move(NextWord)],
            'e' | 'E' => &[Move(Right), Move(WordEnd), Move(Left)],
            'x' | 's' => &[Delete(Right)],
            'X' => &[Delete(Left)],
            'D' | 'C' => &[Delete(End)],
            'd' | 'S' => &[Clear],
            _ => &[],
        };
        for &edit in edits {
            self.editor.edit(edit, if letter.is_ascii_uppercase() { "" } else { separators });
        }
        self.commanding = !"iIaAsSC".contains(letter);
        None
    }

    fn recall(&mut self, history: &[Text], steps_back: isize) {
        let (age, draft) = self.recalled.take().unwrap_or_else(|| (0, self.editor.line()));
        let age = age.saturating_add_signed(steps_back).min(history.len());
        self.editor.set(history.get(history.len() - age).unwrap_or(&draft));
        self.recalled = (age > 0).then_some((age, draft));
    }

    fn next_completion(&mut self, forward: bool) -> Option<Reaction> {
        let Some(Completions { words, chosen, start }) = &mut self.completions else {
            return Some(Reaction::Complete(self.editor.before_cursor().to_owned()));
        };
        let last = words.len() - 1;
        let next = match (*chosen, forward) {
            (Some(index), true) if index < last => index + 1,
            (Some(index @ 1..), false) => index - 1,
            (_, true) => 0,
            (_, false) => last,
        };
        *chosen = Some(next);
        self.editor.replace_from(*start, &completed(&words[next]));
        None
    }

    /// Offers `words` for the text from byte `start` to the cursor, and types as much as they share.
    fn complete(&mut self, start: usize, words: Vec<String>) {
        match words.as_slice() {
            [] => {}
            [word] if self.of != PromptType::Command || word.ends_with([':', '/']) => {
                self.editor.replace_from(start, &completed(word));
            }
            [word] => self.editor.replace_from(start, &completed(word).followed_by(&" ".into())),
            [first, rest @ ..] => {
                let mut shared = first.clone();
                while !rest.iter().all(|word| word.starts_with(&shared)) {
                    shared.pop();
                }
                if start + shared.len() >= self.editor.before_cursor().len() {
                    self.editor.replace_from(start, &completed(&shared));
                }
                self.completions = Some(Completions { words, chosen: None, start });
            }
        }
    }
}

/// The control character that a key stands for. A line can hold neither NUL nor a line feed.
fn control_of(key: Key) -> Option<u8> {
    match (key.mods, key.code) {
        (_, KeyCode::Tab) => Some(b'\t'),
        (_, KeyCode::Enter) => Some(b'\r'),
        (_, KeyCode::Escape) => Some(0x1b),
        (Mods::CTRL, KeyCode::Char(c @ ('a'..='i' | 'k'..='z' | '['..='_'))) => Some(c as u8 & 0x1f),
        _ => None,
    }
}

/// A completion is quoted already, and may be a flag. Only a format must not come of a name in it.
fn completed(word: &str) -> Text {
    Text::shielding(word, |_, character| character == '#')
}

#[cfg(test)]
mod tests;
