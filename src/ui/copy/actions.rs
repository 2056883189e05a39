//! The commands of copy mode, as `send-keys -X` names them.

use super::motion::Jump;
use super::selection::Unit;
use super::walker::Direction::{self, Backward, Forward};
use super::{CopyMode, Query};
use crate::grid::MarkKind;
use crate::script::suggestion;
use {Action::*, Extent::*, Sink::*, Then::*};

#[derive(Clone, Copy)]
enum Action {
    /// Is repeated, and with vi keys leaves the matches of a search showing.
    Move(fn(&mut CopyMode)),
    /// Like `Move`, but ends the mode at the bottom: always, or else under `copy-mode -e`.
    Descend(fn(&mut CopyMode), Then),
    /// Is repeated.
    Travel(fn(&mut CopyMode)),
    /// Is done once.
    Change(fn(&mut CopyMode)),
    Take(Extent, Sink, Then),
    JumpTo(Direction, Reach),
    Prompt(Direction),
    Find(Direction, Syntax),
    FindAgain {
        reverse: bool,
    },
    /// Is left to the caller.
    Ask(Effect),
    BeginSelection,
    CursorDownAndCancel,
    GotoLine,
    OtherEnd,
    SelectLine,
    SelectionMode,
    TogglePosition,
}

#[derive(Clone, Copy, PartialEq)]
enum Extent {
    Selection,
    Line,
    RestOfLine,
}

#[derive(Clone, Copy, PartialEq)]
enum Sink {
    Buffer,
    TopBuffer,
    Pipe,
    BufferAndPipe,
}

#[derive(Clone, Copy, PartialEq)]
enum Then {
    Stay,
    Clear,
    Cancel,
}

#[derive(Clone, Copy, PartialEq)]
enum Reach {
    Onto,
    Short,
}

#[derive(Clone, Copy, PartialEq)]
enum Syntax {
    Regex,
    Text,
    Incremental,
}

const ACTIONS: &[(&str, Action)] = &[
    ("append-selection", Take(Selection, TopBuffer, Clear)),
    ("append-selection-and-cancel", Take(Selection, TopBuffer, Cancel)),
    ("back-to-indentation", Change(|m| m.walk(|walker, _| walker.indentation()))),
    ("begin-selection", BeginSelection),
    ("bottom-line", Move(|m| m.view_row(m.height() - 1))),
    ("cancel", Ask(Effect::Leave)),
    ("clear-selection", Change(CopyMode::clear_selection)),
    ("copy-end-of-line", Take(RestOfLine, Buffer, Clear)),
    ("copy-end-of-line-and-cancel", Take(RestOfLine, Buffer, Cancel)),
    ("copy-line", Take(Line, Buffer, Clear)),
    ("copy-line-and-cancel", Take(Line, Buffer, Cancel)),
    ("copy-pipe", Take(Selection, BufferAndPipe, Clear)),
    ("copy-pipe-and-cancel", Take(Selection, BufferAndPipe, Cancel)),
    ("copy-pipe-end-of-line", Take(RestOfLine, BufferAndPipe, Clear)),
    ("copy-pipe-end-of-line-and-cancel", Take(RestOfLine, BufferAndPipe, Cancel)),
    ("copy-pipe-line", Take(Line, BufferAndPipe, Clear)),
    ("copy-pipe-line-and-cancel", Take(Line, BufferAndPipe, Cancel)),
    ("copy-pipe-no-clear", Take(Selection, BufferAndPipe, Stay)),
    ("copy-selection", Take(Selection, Buffer, Clear)),
    ("copy-selection-and-cancel", Take(Selection, Buffer, Cancel)),
    ("copy-selection-no-clear", Take(Selection, Buffer, Stay)),
    ("cursor-centre-horizontal", Move(|m| m.set_col(m.size().cols / 2))),
    ("cursor-centre-vertical", Move(CopyMode::centre_cursor)),
    ("cursor-down", Move(|m| m.line(Forward))),
    ("cursor-down-and-cancel", CursorDownAndCancel),
    ("cursor-left", Move(CopyMode::left)),
    ("cursor-right", Move(CopyMode::right)),
    ("cursor-up", Move(|m| m.line(Backward))),
    ("end-of-line", Move(CopyMode::end_of_line)),
    ("goto-line", GotoLine),
    ("halfpage-down", Descend(|m| m.page(Forward, true), Stay)),
    ("halfpage-down-and-cancel", Descend(|m| m.page(Forward, true), Cancel)),
    ("halfpage-up", Move(|m| m.page(Backward, true))),
    ("history-bottom", Move(|m| m.history_edge(Forward))),
    ("history-top", Move(|m| m.history_edge(Backward))),
    ("jump-again", Move(|m| m.repeat_jump(false))),
    ("jump-backward", JumpTo(Backward, Reach::Onto)),
    ("jump-forward", JumpTo(Forward, Reach::Onto)),
    ("jump-reverse", Move(|m| m.repeat_jump(true))),
    ("jump-to-backward", JumpTo(Backward, Reach::Short)),
    ("jump-to-forward", JumpTo(Forward, Reach::Short)),
    ("jump-to-mark", Change(CopyMode::jump_to_mark)),
    ("middle-line", Move(|m| m.view_row(m.middle()))),
    ("next-matching-bracket", Travel(|m| m.bracket(Forward))),
    ("next-paragraph", Move(|m| m.paragraph(Forward))),
    ("next-prompt", Prompt(Forward)),
    ("next-space", Move(|m| m.walk(|walker, _| walker.next_word("")))),
    ("next-space-end", Move(|m| m.next_word_end(Some("")))),
    ("next-word", Move(|m| m.walk(|walker, separators| walker.next_word(separators)))),
    ("next-word-end", Move(|m| m.next_word_end(None))),
    ("other-end", OtherEnd),
    ("page-down", Descend(|m| m.page(Forward, false), Stay)),
    ("page-down-and-cancel", Descend(|m| m.page(Forward, false), Cancel)),
    ("page-up", Move(|m| m.page(Backward, false))),
    ("pipe", Take(Selection, Pipe, Clear)),
    ("pipe-and-cancel", Take(Selection, Pipe, Cancel)),
    ("pipe-no-clear", Take(Selection, Pipe, Stay)),
    ("previous-matching-bracket", Travel(|m| m.bracket(Backward))),
    ("previous-paragraph", Move(|m| m.paragraph(Backward))),
    ("previous-prompt", Prompt(Backward)),
    ("previous-space", Move(|m| m.walk(|walker, _| walker.previous_word("")))),
    ("previous-word", Move(|m| m.walk(|walker, separators| walker.previous_word(separators)))),
    ("recentre-top-bottom", Change(CopyMode::recentre)),
    ("rectangle-off", Change(|m| m.set_rectangle(false))),
    ("rectangle-on", Change(|m| m.set_rectangle(true))),
    ("rectangle-toggle", Change(|m| m.set_rectangle(!m.rectangle))),
    ("refresh-from-pane", Ask(Effect::Refresh)),
    ("scroll-bottom", Change(|m| m.scroll_cursor_to(m.height() - 1))),
    ("scroll-down", Descend(|m| m.scroll(Forward), Stay)),
    ("scroll-down-and-cancel", Descend(|m| m.scroll(Forward), Cancel)),
    ("scroll-exit-off", Change(|m| m.scroll_exit = false)),
    ("scroll-exit-on", Change(|m| m.scroll_exit = true)),
    ("scroll-exit-toggle", Change(|m| m.scroll_exit ^= true)),
    ("scroll-middle", Change(|m| m.scroll_cursor_to(m.middle()))),
    ("scroll-to-mouse", Ask(Effect::Slide { exit: false })),
    ("scroll-top", Change(|m| m.scroll_cursor_to(0))),
    ("scroll-up", Move(|m| m.scroll(Backward))),
    ("search-again", FindAgain { reverse: false }),
    ("search-backward", Find(Backward, Syntax::Regex)),
    ("search-backward-incremental", Find(Backward, Syntax::Incremental)),
    ("search-backward-text", Find(Backward, Syntax::Text)),
    ("search-forward", Find(Forward, Syntax::Regex)),
    ("search-forward-incremental", Find(Forward, Syntax::Incremental)),
    ("search-forward-text", Find(Forward, Syntax::Text)),
    ("search-reverse", FindAgain { reverse: true }),
    ("select-line", SelectLine),
    ("select-output", Change(CopyMode::select_output)),
    ("select-word", Change(CopyMode::select_word)),
    ("selection-mode", SelectionMode),
    ("set-mark", Change(|m| (m.mark, m.shows_mark) = (m.cursor, true))),
    ("start-of-line", Move(|m| m.walk(|walker, _| walker.line_start()))),
    ("stop-selection", Change(CopyMode::stop_selection)),
    ("toggle-position", TogglePosition),
    ("top-line", Move(|m| m.view_row(0))),
];

/// No count is larger, so that no command runs for long.
const MAX_REPEAT: u32 = 1 << 20;

pub fn action_names() -> impl Iterator<Item = &'static str> + Clone {
    ACTIONS.iter().map(|&(name, _)| name)
}

impl Action {
    /// The letters of its flags, and the least and the most operands.
    fn usage(self) -> (&'static str, usize, usize) {
        match self {
            Take(_, Buffer, _) => ("CP", 0, 1),
            Take(_, BufferAndPipe, _) => ("CP", 0, 2),
            Take(_, Pipe, _) => ("", 0, 2),
            Prompt(_) => ("o", 0, 0),
            Ask(Effect::Slide { .. }) => ("e", 0, 0),
            JumpTo(..) | GotoLine => ("", 1, 1),
            Find(..) | SelectionMode => ("", 0, 1),
            _ => ("", 0, 0),
        }
    }
}

/// One command, with its arguments.
pub struct Request {
    action: Action,
    flags: String,
    pub operands: Vec<String>,
    /// It is bound to a drag of the mouse.
    pub by_drag: bool,
}

impl Request {
    pub fn parse(name: &str, mut words: &[String]) -> Result<Self, String> {
        let Some(&(_, action)) = ACTIONS.iter().find(|(known, _)| *known == name) else {
            return Err(format!("unknown copy mode command: {name}{}", suggestion(name, action_names())));
        };
        let ((known, least, most), mut flags) = (action.usage(), String::new());
        while let [word, rest @ ..] = words {
            match word.strip_prefix('-') {
                Some("-") => words = rest,
                Some(letters) if !known.is_empty() && !letters.is_empty() => {
                    flags += letters;
                    words = rest;
                    continue;
                }
                _ => {}
            }
            break;
        }
        match flags.chars().find(|&letter| !known.contains(letter)) {
            Some(letter) => Err(format!("{name}: unknown flag -{letter}")),
            None if words.len() < least => Err(format!("{name}: too few arguments")),
            None if words.len() > most => Err(format!("{name}: too many arguments")),
            None => Ok(Self { action, flags, operands: words.to_vec(), by_drag: false }),
        }
    }

    /// Whether it takes text out of the mode. Its operands are then formats.
    pub fn takes_text(&self) -> bool {
        matches!(self.action, Take(..))
    }

    fn operand(&self, index: usize) -> &str {
        self.operands.get(index).map_or("", String::as_str)
    }
}

/// What a command leaves to its caller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    None,
    Leave,
    Refresh,
    /// Call [`CopyMode::search_some`] until it is done.
    Search,
    /// A selection starts where the drag did, and follows the mouse.
    Drag,
    /// The view follows the mouse on the scrollbar. With `exit`, the mode ends at the bottom.
    Slide {
        exit: bool,
    },
}

/// Text, and where it goes.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Copied {
    pub text: String,
    pub to_clipboard: bool,
    pub to_buffer: bool,
    /// It is added to the top buffer.
    pub appends: bool,
    /// The start of the new buffer's name.
    pub prefix: Option<String>,
    /// A shell command. An empty one means `copy-command`.
    pub pipe: Option<String>,
}

impl CopyMode {
    pub fn run(&mut self, request: &Request) -> Result<(Effect, Option<Copied>), String> {
        let count = self.repeat.take().unwrap_or(1).min(MAX_REPEAT);
        let before = (self.cursor, self.top);
        let copied = self.take(request, count);
        let effect = self.act(request, count)?;
        if (self.cursor, self.top) != before || matches!(request.action, SelectionMode) {
            self.extend_selection();
        }
        match request.action {
            Find(..) | FindAgain { .. } | Take(_, _, Stay) | TogglePosition => {}
            Move(_) | Descend(_, Stay) | JumpTo(..) | GotoLine | OtherEnd if self.settings.vi => {}
            _ => self.search.dismiss(),
        }
        Ok((effect, copied))
    }

    fn act(&mut self, request: &Request, count: u32) -> Result<Effect, String> {
        let operand = request.operand(0);
        match request.action {
            Move(motion) | Travel(motion) => self.repeat(count, motion),
            Descend(motion, then) => {
                self.repeat(count, motion);
                if self.offset() == 0 && (then == Cancel || (self.scroll_exit && self.selection.is_none())) {
                    return Ok(Effect::Leave);
                }
            }
            CursorDownAndCancel => {
                let y = self.y();
                self.repeat(count, |mode| mode.line(Forward));
                if (self.y(), self.offset()) == (y, 0) {
                    return Ok(Effect::Leave);
                }
            }
            Change(change) => change(self),
            Take(_, _, Stay) => {}
            Take(_, _, Clear) => self.clear_selection(),
            Take(_, _, Cancel) => return Ok(Effect::Leave),
            JumpTo(direction, reach) => {
                let Some(to) = operand.chars().next() else { return Ok(Effect::None) };
                self.jump = Some(Jump { to, direction, short: reach == Reach::Short });
                self.repeat(count, |mode| mode.repeat_jump(false));
            }
            Prompt(direction) => {
                let kind = if request.flags.is_empty() { MarkKind::Prompt } else { MarkKind::Output };
                self.repeat(count, |mode| mode.shell_mark(direction, kind));
            }
            Find(direction, Syntax::Incremental) => self.search_incrementally(operand, direction),
            Find(direction, syntax) => {
                let query = Query { text: operand.to_owned(), is_regex: syntax == Syntax::Regex };
                self.search_for(query, direction, count);
            }
            FindAgain { reverse } => self.search_again(reverse, count),
            Ask(Effect::Slide { .. }) => return Ok(Effect::Slide { exit: !request.flags.is_empty() }),
            Ask(effect) => return Ok(effect),
            BeginSelection if request.by_drag => return Ok(Effect::Drag),
            BeginSelection => self.begin_selection(),
            GotoLine => {
                self.goto_line(operand.trim().parse().map_err(|_| format!("invalid line: {operand}"))?)
            }
            OtherEnd => (0..count % 2).for_each(|_| self.other_end()),
            SelectLine => self.select_lines(count),
            SelectionMode => {
                let unit =
                    Unit::ALL.into_iter().find(|unit| unit.name().starts_with(&operand.to_lowercase()));
                self.unit = unit
                    .ok_or_else(|| format!("invalid selection mode: {operand} (use char, word or line)"))?;
            }
            TogglePosition => self.hide_position ^= true,
        }
        Ok(if self.is_hunting() { Effect::Search } else { Effect::None })
    }

    /// Stops early once the motion gets nowhere, or only back and forth.
    fn repeat(&mut self, count: u32, motion: impl Fn(&mut Self)) {
        let mut earlier = None;
        for left in (0..count).rev() {
            let before = (self.cursor, self.top);
            motion(self);
            let after = (self.cursor, self.top);
            if after == before || (earlier.replace(before) == Some(after) && left % 2 == 0) {
                break;
            }
        }
    }

    fn take(&self, request: &Request, count: u32) -> Option<Copied> {
        let Take(extent, sink, _) = request.action else { return None };
        let text = match extent {
            Selection => self.selected_text()?,
            Line => self.grid.text(self.lines(count)),
            RestOfLine => self.grid.text(self.cursor..self.lines(count).end),
        };
        let pipes = matches!(sink, Pipe | BufferAndPipe);
        (!text.is_empty()).then(|| Copied {
            text,
            to_clipboard: sink != Pipe && !request.flags.contains('C'),
            to_buffer: sink != Pipe && !request.flags.contains('P'),
            appends: sink == TopBuffer,
            prefix: request.operands.get(usize::from(pipes)).cloned(),
            pipe: pipes.then(|| request.operand(0).to_owned()),
        })
    }
}
