//! Tells text that a pane newly prints from what it showed before, and from the echo of what is typed.
//!
//! Where a shell marks its commands, the marks say which lines are input. Elsewhere an echo is known by its text, so
//! each pane remembers the last few lines that were typed into it.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::pattern::Pattern;
use crate::emulator::Terminal;
use crate::grid::{AbsoluteRow, BoundaryKind, FinishedLines, Position};
use crate::model::Timestamp;

const MAX_LINES: usize = 32;

/// Of a longer line or paste, the end is remembered.
const MAX_BYTES: usize = 4096;

/// A line that was ended this long ago will have no more echo.
const ECHO_TIME: Duration = Duration::from_secs(10);

#[derive(Clone, Serialize, Deserialize)]
struct TypedLine {
    text: String,
    /// Where the cursor was at its first key.
    row: AbsoluteRow,
    /// When Enter was pressed.
    ended: Option<Timestamp>,
    is_echoed: bool,
}

/// The lines that were last typed into a pane, oldest first.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct TypedLines(VecDeque<TypedLine>);

impl TypedLines {
    /// `row` is the cursor's.
    pub fn add(&mut self, keys: &[u8], row: AbsoluteRow, now: Timestamp) {
        self.forget_old(now);
        let keys = String::from_utf8_lossy(&keys[keys.len().saturating_sub(MAX_BYTES)..]);
        let mut characters = keys.chars();
        while let Some(character) = characters.next() {
            if self.0.back().is_none_or(|line| line.ended.is_some()) {
                self.0.push_back(TypedLine { text: String::new(), row, ended: None, is_echoed: false });
            }
            let Some(line) = self.0.back_mut() else { return };
            match character {
                '\r' | '\n' => line.ended = Some(now),
                '\x7f' | '\x08' => _ = line.text.pop(),
                '\x03' | '\x15' => line.text.clear(),
                // A special key, or a paste's marker.
                '\x1b' => {
                    if matches!(characters.next(), Some('[' | 'O')) {
                        characters.find(|last| ('@'..='~').contains(last));
                    }
                }
                _ if character.is_control() => {}
                _ => line.text.push(character),
            }
            if line.text.len() > 2 * MAX_BYTES {
                line.text.drain(..line.text.floor_char_boundary(MAX_BYTES));
            }
            if self.0.len() > MAX_LINES {
                self.0.pop_front();
            }
        }
    }

    fn forget_old(&mut self, now: Timestamp) {
        self.0.retain(|line| line.ended.is_none_or(|ended| now.since(ended) < ECHO_TIME));
    }

    /// The part of a line that is an echo. Each typed line has one, and more after what looks like a prompt.
    fn find_echo(&mut self, line: &str, is_finished: bool) -> Option<Range<usize>> {
        let line = line.trim_end();
        for typed in &mut self.0 {
            let text = typed.text.trim();
            let Some(echo) = place_of_echo(text, line, is_finished) else { continue };
            let before = &line[..echo.start];
            if !typed.is_echoed || before.trim_end().ends_with(['$', '#', '%', '>', '❯']) {
                typed.is_echoed |= is_finished && typed.ended.is_some();
                return Some(echo);
            }
        }
        None
    }
}

/// An echo starts a word, and ends its line but for a prompt on the right. In a line that is not finished, it may
/// have only begun.
fn place_of_echo(typed: &str, line: &str, is_finished: bool) -> Option<Range<usize>> {
    let first = typed.chars().next()?;
    line.match_indices(first).find_map(|(start, _)| {
        let (before, rest) = line.split_at(start);
        if first.is_alphanumeric() && before.ends_with(char::is_alphanumeric) {
            return None;
        }
        match rest.strip_prefix(typed) {
            Some(after) if after.is_empty() || after.starts_with("  ") => Some(start..start + typed.len()),
            None if !is_finished && typed.starts_with(rest) => Some(start..line.len()),
            _ => None,
        }
    })
}

/// Looks for a pattern in what a pane prints from some moment on.
#[derive(Clone, Serialize, Deserialize)]
pub struct NewText {
    pattern: Pattern,
    /// What there was at that moment of the lines that were not finished.
    begun: Vec<String>,
    pub(super) typed: TypedLines,
}

impl NewText {
    /// The terminal must be keeping finished lines.
    pub(super) fn new(pattern: Pattern, terminal: &Terminal, mut typed: TypedLines, now: Timestamp) -> Self {
        typed.forget_old(now);
        let grid = terminal.grid();
        let end = Position::start_of(grid.start_of_line(terminal.cursor().row()));
        for line in typed.0.iter_mut().filter(|line| line.ended.is_some()) {
            let start = Position::start_of(line.row).min(end);
            line.is_echoed = line.row < grid.top() || grid.text(start..end).contains(line.text.trim());
        }
        Self { pattern, begun: grid.unfinished_lines(), typed }
    }

    /// The first of these lines that has it. `terminal` has just finished them.
    pub(super) fn find_in_lines(&mut self, lines: &FinishedLines, terminal: &Terminal) -> Option<String> {
        for (text, boundary) in lines.stretches() {
            let is_input = match boundary {
                Some(boundary) => boundary.kind == BoundaryKind::Output { ends_input: true },
                None => terminal.is_editing_line(),
            };
            for line in text.lines() {
                if self.is_in(line, true) && !is_input {
                    return Some(line.to_owned());
                }
            }
        }
        None
    }

    pub(super) fn find_on_screen(&mut self, terminal: &Terminal) -> Option<String> {
        if terminal.is_editing_line() {
            return None;
        }
        terminal.grid().unfinished_lines().into_iter().find(|line| self.is_in(line, false))
    }

    fn is_in(&mut self, line: &str, is_finished: bool) -> bool {
        let mut old_bytes = 0;
        if let Some(index) = self.begun.iter().position(|begun| line.starts_with(begun)) {
            old_bytes = self.begun[index].len();
            if is_finished {
                self.begun.remove(index);
            }
        }
        let echo = self.typed.find_echo(line, is_finished);
        self.pattern.find_iter(line).any(|found| {
            let is_echo =
                echo.as_ref().is_some_and(|echo| found.start() < echo.end && found.end() > echo.start);
            !is_echo && (old_bytes == 0 || found.end() > old_bytes)
        })
    }
}
