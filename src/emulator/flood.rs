//! Plain lines that would scroll right through the screen go straight to history.
//!
//! When one read brings more short lines of ASCII than the screen holds, as from `seq` or `find`, all but the last
//! screenful would be written to a row only to be copied to history and cleared. The result is the same without
//! that, and a property test compares the two.

use super::Terminal;
use super::cursor::TextCursor;
use crate::grid::{Col, Color, ScreenRow, printable_ascii};

/// How far [`Terminal::skip_lines`] got, in bytes.
#[derive(Default)]
pub(super) struct Skipped {
    pub taken: usize,
    pub examined: usize,
}

impl Terminal {
    /// Whether the cursor starts an empty bottom row, and nothing is set that plain lines would show.
    fn can_skip_lines(&self) -> bool {
        let state = &self.state;
        let bottom = self.size().end_row() - 1;
        state.cursor == TextCursor::at(Col(0), bottom)
            && state.region_rows == self.size().row_range()
            && state.pen.is_default()
            && !self.on_alternate_screen()
            && !state.charsets.draws_lines()
            && state.shell.old_prompt.is_none()
            && self.region_spans_width()
            && self.grid.row(bottom).is_untouched()
            && !self.grid.transcript_lacks_row_above(bottom)
    }

    /// Looks at the lines of ASCII that start `text`, each within one row and ended by CR LF, and takes all
    /// but the last screenful.
    #[inline(never)]
    pub(super) fn skip_lines(&mut self, text: &str) -> Skipped {
        if !self.can_skip_lines() {
            return Skipped::default();
        }
        let size = self.size();
        // If lines are too long for `text` to hold two screenfuls, looking at them twice costs more than it saves.
        let longest = usize::from(size.cols).min(text.len() / usize::from(size.rows) / 2);
        let mut lines = Vec::new();
        let mut rest = text;
        loop {
            let len = printable_ascii(rest.as_bytes());
            if len > longest || rest.as_bytes().get(len..len + 2) != Some(b"\r\n") {
                break;
            }
            lines.push(&rest[..len]);
            rest = &rest[len + 2..];
        }
        // What is left fills the screen from the top, and brings the cursor back to where it is now.
        lines.truncate(lines.len().saturating_sub(usize::from(size.rows - 1)));
        if !lines.is_empty() {
            for _ in 1..size.rows {
                self.grid.scroll_up(size.row_range(), Color::Default, true);
            }
            self.grid.add_to_history(&lines);
            self.state.cursor.y = ScreenRow(0);
        }
        Skipped { taken: lines.iter().map(|line| line.len() + 2).sum(), examined: text.len() - rest.len() }
    }
}
