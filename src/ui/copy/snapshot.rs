//! A pane's text as it was at one moment, and a place in it that a search has found.

use crate::emulator::Terminal;
use crate::grid::{Grid, Point, Position};
use crate::model::{PaneId, Query};

/// It shares the pane's history, so it is cheap to take.
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub grid: Grid,
    /// The program's cursor on the screen that is shown, and on any that this covers.
    pub(super) cursor: Point,
    covered_cursor: Option<Point>,
}

impl Snapshot {
    pub fn of(terminal: &Terminal) -> Self {
        Self {
            grid: terminal.grid().clone(),
            cursor: terminal.cursor(),
            covered_cursor: terminal.covered_cursor(),
        }
    }

    /// The same with the normal screen shown.
    pub fn uncovered(&self) -> Self {
        let mut grid = self.grid.clone();
        grid.drop_alternate_screen();
        Self { grid, cursor: self.covered_cursor.unwrap_or(self.cursor), covered_cursor: None }
    }
}

#[derive(Debug)]
pub struct FoundText {
    pub pane: PaneId,
    pub snapshot: Snapshot,
    /// Where the match starts.
    pub at: Position,
    pub query: Query,
}

/// The place and the query say what was found, whenever the snapshot was taken.
impl PartialEq for FoundText {
    fn eq(&self, other: &Self) -> bool {
        self.pane == other.pane && self.at == other.at && self.query == other.query
    }
}
