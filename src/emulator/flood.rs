//! Plain lines that would scroll right through the screen go straight to history.

use super::Terminal;
use super::cursor::Cursor;
use crate::grid::{Color, printable_ascii};

impl Terminal {
    /// Whether the cursor starts an empty bottom row, and nothing is set that plain lines would show.
    fn can_skip_lines(&self) -> bool {
        let (state, rows) = (&self.state, self.size().rows);
        state.cursor == Cursor { x: 0, y: rows - 1, past_end: false }
            && state.rows == (0..rows)
            && state.pen.is_default()
            && !self.on_alternate_screen()
            && !state.charsets.draws_lines()
            && state.shell.old_prompt.is_none()
            && self.spans_width()
            && self.grid.row(rows - 1).is_untouched()
            && !self.grid.transcript_lacks_row_above(rows - 1)
    }

    /// Looks at the lines of ASCII that start `text`, each within one row and ended by CR LF, and takes all
    /// but the last screenful. Returns how many bytes it took, and how many it looked at.
    #[inline(never)]
    pub(super) fn skip_lines(&mut self, text: &str) -> (usize, usize) {
        if !self.can_skip_lines() {
            return (0, 0);
        }
        let (size, mut lines, mut rest) = (self.size(), Vec::new(), text);
        // If lines are too long for `text` to hold two screenfuls, looking at them twice costs more than it saves.
        let longest = usize::from(size.cols).min(text.len() / usize::from(size.rows) / 2);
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
            (1..size.rows).for_each(|_| self.grid.scroll_up(0..size.rows, Color::Default, true));
            self.grid.add_to_history(&lines);
            self.state.cursor.y = 0;
        }
        (lines.iter().map(|line| line.len() + 2).sum(), text.len() - rest.len())
    }
}
