//! Keeps a few bytes from holding the event loop for long.
//!
//! The owner of a terminal feeds it so many bytes at a time, which bounds the work of ordinary output. But one short
//! sequence can rewrite the whole screen. Those that can are counted here, in cells, and when one feeding has had
//! its share, the terminal pauses.

use super::{Terminal, TerminalRequest};
use crate::grid::Size;

/// How many cells one feeding may rewrite by such sequences: a millisecond or two.
const CELLS_PER_FEEDING: usize = 100_000;

/// Clearing or moving a whole row costs about as much as rewriting this many cells.
const ROW_COST: usize = 8;

/// A copy to the clipboard makes a buffer, runs hooks, and may start a program.
const CLIPBOARD_COST: usize = CELLS_PER_FEEDING / 8;

impl Terminal {
    pub(super) fn count_cells(&mut self, area: Size) {
        self.count_work(usize::from(area.cols) * usize::from(area.rows));
    }

    pub(super) fn count_rows(&mut self, rows: u16) {
        self.count_work(usize::from(rows) * ROW_COST);
    }

    pub(super) fn count_copy_to_clipboard(&mut self) {
        self.count_work(CLIPBOARD_COST);
    }

    fn count_work(&mut self, cells: usize) {
        self.work_done += cells;
        if self.work_done > CELLS_PER_FEEDING {
            self.request.get_or_insert(TerminalRequest::Pause);
        }
    }
}
