//! Whether a shell is waiting at an empty prompt, so that a line can be typed there.
//!
//! The marks say where the prompt is. They do not tell of keys that are on their way, or that were typed ahead while
//! a command ran, so the terminal is also told what its program is sent.

use serde::{Deserialize, Serialize};

use super::{ModeFlags, Terminal};
use crate::grid::{Col, IndexRange, MarkKind, Position, ScreenRow};

/// How many columns after the cursor are blank on an empty line. A prompt on the right is further away.
const BLANKS_AFTER_CURSOR: u16 = 3;

/// What has been typed, as far as it may be on the shell's line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum KeysOnLine {
    /// Nothing, or only lines of `send-command` that have been started.
    None,
    /// A line of `send-command`, which has not been started.
    Sent,
    /// Keys that the shell may hold, or that a program may have read.
    #[default]
    Loose,
    /// The last key was Enter or Ctrl-C.
    Entered,
    /// And a prompt has come since.
    Taken,
}

/// Whether a line can be typed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Readiness {
    Ready,
    /// It looks so, but keys that were typed ahead may be about to show.
    Likely,
    /// A command is running, or there is something on the line.
    Busy,
}

impl Terminal {
    /// Whether the program has marked any prompt or command.
    pub fn has_marks(&self) -> bool {
        let shell = &self.state.shell;
        shell.marks_commands || shell.at_prompt
    }

    pub fn marks_commands(&self) -> bool {
        self.state.shell.marks_commands
    }

    /// The program is sent these keys, or this piece of a paste.
    pub fn note_keys(&mut self, bytes: &[u8]) {
        let ends_line = matches!(bytes.last(), Some(b'\r' | b'\n' | b'\x03'));
        self.set_keys(if ends_line { KeysOnLine::Entered } else { KeysOnLine::Loose });
    }

    /// The last keys were one whole line, typed at an empty prompt.
    pub fn note_sent_line(&mut self) {
        self.set_keys(KeysOnLine::Sent);
    }

    fn set_keys(&mut self, keys: KeysOnLine) {
        let shell = &mut self.state.shell;
        if shell.keys != keys || shell.has_keys_at_prompt != shell.at_prompt {
            shell.keys = keys;
            shell.has_keys_at_prompt = shell.at_prompt;
            self.revise();
        }
    }

    /// Whether nothing has been typed since a line that was sent and has not been started.
    pub fn holds_sent_line(&self) -> bool {
        self.state.shell.keys == KeysOnLine::Sent
    }

    /// Whether what is printed now is the shell's echo of a line that is being typed.
    pub fn is_editing_line(&self) -> bool {
        let shell = &self.state.shell;
        shell.at_prompt && shell.marks_commands && shell.has_keys_at_prompt
    }

    pub fn readiness(&self) -> Readiness {
        let shell = &self.state.shell;
        if !shell.at_prompt || shell.is_continued {
            return Readiness::Busy;
        }
        match (shell.keys, self.is_line_empty()) {
            // A line editor turns this mode on when it starts to read.
            (KeysOnLine::None, _) if self.has(ModeFlags::BRACKETED_PASTE) => Readiness::Ready,
            (KeysOnLine::None, _) | (KeysOnLine::Taken, None) | (_, Some(true)) => Readiness::Likely,
            // A job in the background has printed lines over the prompt.
            (KeysOnLine::Taken, Some(false)) if self.state.cursor.x == Col(0) => Readiness::Likely,
            _ => Readiness::Busy,
        }
    }

    /// Whether the cursor is where the prompt ends, with nothing after it. Not all shells mark that place.
    pub fn is_line_empty(&self) -> Option<bool> {
        let cursor = self.state.cursor;
        let (y, mark) = (ScreenRow(0)..cursor.y + 1).each().rev().find_map(|y| {
            let mut marks = self.grid.row(y).marks().iter();
            Some((y, *marks.rfind(|mark| matches!(mark.kind, MarkKind::Prompt | MarkKind::Input))?))
        })?;
        if mark.kind != MarkKind::Input {
            return None;
        }
        let fills_its_row = mark.col >= self.size().end_col() && y + 1 == cursor.y && cursor.x == Col(0);
        let is_at_mark = fills_its_row || (y == cursor.y && mark.col == cursor.next_col());
        let start = Position { row: self.grid.absolute(cursor.y), col: cursor.next_col() };
        let end = Position { col: start.col.saturating_add(BLANKS_AFTER_CURSOR), ..start };
        Some(is_at_mark && self.grid.text(start..end).trim().is_empty())
    }
}
