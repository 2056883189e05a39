//! The commands of copy mode, as `send-keys -X` names them.

use super::motion::WordMotion::{NextEnd, NextStart, PreviousStart};
use super::walker::Direction::{self, Backward, Forward};
use super::{CopyEffect, CopyMode};
use crate::grid::Col;
use {Afterwards::*, CopyAction::*, TakenText::*, TakenTo::*};

/// What a command does.
#[derive(Clone, Copy)]
pub enum CopyAction {
    /// A motion that is made as often as the count says. With vi keys, a search's matches stay highlighted.
    Move(fn(&mut CopyMode)),
    /// Like `Move`, but ends the mode at the bottom: with `Cancel` always, and otherwise under `copy-mode -e`.
    MoveDown(fn(&mut CopyMode), Afterwards),
    /// Like `Move`, but always ends the highlighting of matches.
    Repeat(fn(&mut CopyMode)),
    /// A change that ignores the count.
    Once(fn(&mut CopyMode)),
    /// Turns something on or off. A search's matches stay highlighted.
    Switch(fn(&mut CopyMode)),
    /// Copies or pipes some text.
    Take(TakenText, TakenTo, Afterwards),
    /// Goes to a character in the line.
    JumpTo(Direction, JumpReach),
    /// Goes to a shell's prompt.
    Prompt(Direction),
    Find(Direction, Syntax),
    FindAgain {
        reverse: bool,
    },
    /// Something that only the caller can do.
    Delegate(CopyEffect),
    BeginSelection,
    CursorDownAndCancel,
    GotoLine,
    OtherEnd,
    SelectionMode,
}

/// What text is taken.
#[derive(Clone, Copy, PartialEq)]
pub enum TakenText {
    Selection,
    Line,
    RestOfLine,
}

/// Where it goes.
#[derive(Clone, Copy, PartialEq)]
pub enum TakenTo {
    Buffer,
    TopBuffer,
    Pipe,
    BufferAndPipe,
}

/// What follows: nothing, clearing the selection, or leaving the mode.
#[derive(Clone, Copy, PartialEq)]
pub enum Afterwards {
    Stay,
    Clear,
    Cancel,
}

/// Whether a jump lands on its character, or one cell short of it.
#[derive(Clone, Copy, PartialEq)]
pub enum JumpReach {
    Onto,
    Short,
}

/// How a search reads its operand.
#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    Regex,
    Text,
    Incremental,
}

/// Words that are split only at spaces have no separators.
const SPACES: Option<&str> = Some("");

pub const ACTIONS: &[(&str, CopyAction)] = &[
    ("append-selection", Take(Selection, TopBuffer, Clear)),
    ("append-selection-and-cancel", Take(Selection, TopBuffer, Cancel)),
    ("back-to-indentation", Once(|m| m.walk(|walker| walker.indentation()))),
    ("begin-selection", BeginSelection),
    ("bottom-line", Move(|m| m.view_row(m.height() - 1))),
    ("cancel", Delegate(CopyEffect::Leave)),
    ("clear-selection", Once(CopyMode::clear_selection)),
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
    ("cursor-centre-horizontal", Move(|m| m.set_col(Col(m.size().cols / 2)))),
    ("cursor-centre-vertical", Move(CopyMode::centre_cursor)),
    ("cursor-down", Move(|m| m.line(Forward))),
    ("cursor-down-and-cancel", CursorDownAndCancel),
    ("cursor-left", Move(CopyMode::left)),
    ("cursor-right", Move(CopyMode::right)),
    ("cursor-up", Move(|m| m.line(Backward))),
    ("end-of-line", Move(CopyMode::end_of_line)),
    ("goto-line", GotoLine),
    ("halfpage-down", MoveDown(|m| m.page(Forward, true), Stay)),
    ("halfpage-down-and-cancel", MoveDown(|m| m.page(Forward, true), Cancel)),
    ("halfpage-up", Move(|m| m.page(Backward, true))),
    ("history-bottom", Move(|m| m.history_edge(Forward))),
    ("history-top", Move(|m| m.history_edge(Backward))),
    ("jump-again", Move(|m| m.repeat_jump(false))),
    ("jump-backward", JumpTo(Backward, JumpReach::Onto)),
    ("jump-forward", JumpTo(Forward, JumpReach::Onto)),
    ("jump-reverse", Move(|m| m.repeat_jump(true))),
    ("jump-to-backward", JumpTo(Backward, JumpReach::Short)),
    ("jump-to-forward", JumpTo(Forward, JumpReach::Short)),
    ("jump-to-mark", Once(CopyMode::jump_to_mark)),
    ("line-numbers-off", Switch(|m| m.wants_numbers = Some(false))),
    ("line-numbers-on", Switch(|m| m.wants_numbers = Some(true))),
    ("line-numbers-toggle", Switch(CopyMode::toggle_numbers)),
    ("middle-line", Move(|m| m.view_row(m.middle()))),
    ("next-matching-bracket", Repeat(|m| m.bracket(Forward))),
    ("next-paragraph", Move(|m| m.paragraph(Forward))),
    ("next-prompt", Prompt(Forward)),
    ("next-space", Move(|m| m.word(NextStart, SPACES))),
    ("next-space-end", Move(|m| m.word(NextEnd, SPACES))),
    ("next-word", Move(|m| m.word(NextStart, None))),
    ("next-word-end", Move(|m| m.word(NextEnd, None))),
    ("other-end", OtherEnd),
    ("page-down", MoveDown(|m| m.page(Forward, false), Stay)),
    ("page-down-and-cancel", MoveDown(|m| m.page(Forward, false), Cancel)),
    ("page-up", Move(|m| m.page(Backward, false))),
    ("pipe", Take(Selection, Pipe, Clear)),
    ("pipe-and-cancel", Take(Selection, Pipe, Cancel)),
    ("pipe-no-clear", Take(Selection, Pipe, Stay)),
    ("previous-matching-bracket", Repeat(|m| m.bracket(Backward))),
    ("previous-paragraph", Move(|m| m.paragraph(Backward))),
    ("previous-prompt", Prompt(Backward)),
    ("previous-space", Move(|m| m.word(PreviousStart, SPACES))),
    ("previous-word", Move(|m| m.word(PreviousStart, None))),
    ("recentre-top-bottom", Once(CopyMode::recentre)),
    ("rectangle-off", Once(|m| m.set_rectangle(false))),
    ("rectangle-on", Once(|m| m.set_rectangle(true))),
    ("rectangle-toggle", Once(|m| m.set_rectangle(!m.rectangle))),
    ("refresh-from-pane", Delegate(CopyEffect::Refresh)),
    ("refresh-now", Delegate(CopyEffect::Refresh)),
    ("refresh-off", Switch(|m| m.follows_output = false)),
    ("refresh-on", Switch(|m| m.follows_output = true)),
    ("refresh-toggle", Switch(|m| m.follows_output ^= true)),
    ("scroll-bottom", Once(|m| m.scroll_cursor_to(m.height() - 1))),
    ("scroll-down", MoveDown(|m| m.scroll(Forward), Stay)),
    ("scroll-down-and-cancel", MoveDown(|m| m.scroll(Forward), Cancel)),
    ("scroll-exit-off", Once(|m| m.scroll_exit = false)),
    ("scroll-exit-on", Once(|m| m.scroll_exit = true)),
    ("scroll-exit-toggle", Once(|m| m.scroll_exit ^= true)),
    ("scroll-middle", Once(|m| m.scroll_cursor_to(m.middle()))),
    ("scroll-to-mouse", Delegate(CopyEffect::Slide { exit: false })),
    ("scroll-top", Once(|m| m.scroll_cursor_to(0))),
    ("scroll-up", Move(|m| m.scroll(Backward))),
    ("search-again", FindAgain { reverse: false }),
    ("search-backward", Find(Backward, Syntax::Regex)),
    ("search-backward-incremental", Find(Backward, Syntax::Incremental)),
    ("search-backward-text", Find(Backward, Syntax::Text)),
    ("search-forward", Find(Forward, Syntax::Regex)),
    ("search-forward-incremental", Find(Forward, Syntax::Incremental)),
    ("search-forward-text", Find(Forward, Syntax::Text)),
    ("search-reverse", FindAgain { reverse: true }),
    ("select-line", Once(CopyMode::select_lines)),
    ("select-output", Once(CopyMode::select_output)),
    ("select-token", Once(CopyMode::select_token)),
    ("select-word", Once(CopyMode::select_word)),
    ("selection-mode", SelectionMode),
    ("set-mark", Once(CopyMode::set_mark)),
    ("start-of-line", Move(|m| m.walk(|walker| walker.line_start()))),
    ("stop-selection", Once(CopyMode::stop_selection)),
    ("toggle-position", Switch(|m| m.hide_position ^= true)),
    ("toggle-times", Switch(|m| m.shows_times ^= true)),
    ("top-line", Move(|m| m.view_row(0))),
];

pub fn action_names() -> impl Iterator<Item = &'static str> + Clone {
    ACTIONS.iter().map(|&(name, _)| name)
}

impl CopyAction {
    /// The letters of its flags, and the least and the most operands.
    pub fn usage(self) -> (&'static str, usize, usize) {
        match self {
            Take(_, Buffer, _) => ("CP", 0, 1),
            Take(_, BufferAndPipe, _) => ("CP", 0, 2),
            Take(_, Pipe, _) => ("", 0, 2),
            Prompt(_) => ("o", 0, 0),
            Delegate(CopyEffect::Slide { .. }) => ("e", 0, 0),
            JumpTo(..) | GotoLine => ("", 1, 1),
            Find(..) | SelectionMode => ("", 0, 1),
            _ => ("", 0, 0),
        }
    }
}
