//! Cuts a command into slices when it is repeated often or looks through many rows.
//!
//! A command whose slice runs out is run again, and keeps its [`Progress`]. A motion that was cut short has
//! moved nothing, so it starts over, and its scan takes up where it stopped. For that to work, a motion
//! makes one scan. Work within a line is never cut.

use super::CopyMode;
use super::walker::Direction;
use crate::grid::{Grid, Line, Position, Size};

/// The effort that a slice may take, in cells read: a few milliseconds.
pub const SLICE: usize = 400_000;

/// The effort of fetching a row, on top of that of its cells.
pub const ROW: usize = 32;

/// How many rows a motion fetches, at most, to move by one.
const FETCHES: usize = 4;

#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    /// The command's count, less the repeats that are done.
    pub count: u32,
    /// The cursor's row in the view when the command began.
    pub first_y: u64,
    /// The slice ran out before the command's end.
    pub is_cut: bool,
    effort: usize,
    /// The cursor and the top row before the last repeat.
    earlier: Option<(Position, u64)>,
    /// The row that a scan has yet to look at, and its tally.
    bookmark: Option<(u64, u32)>,
    /// The cursor and the size when the scan began. The bookmark is good only while they stay.
    setting: (Position, Size),
}

impl Progress {
    pub fn spend(&mut self, effort: usize) {
        self.effort += effort;
    }

    /// Shows `stops` each row from `from` on, with a tally for it to keep. Returns the row where it stops, or
    /// else the last one that way, or nothing if the slice runs out.
    pub fn scan(
        &mut self,
        grid: &Grid,
        from: u64,
        direction: Direction,
        stops: &mut dyn FnMut(u64, &Line, &mut u32) -> bool,
    ) -> Option<u64> {
        let (mut row, mut tally) = self.bookmark.take().unwrap_or((from, 0));
        row = row.clamp(grid.first(), grid.end() - 1);
        let edge = if direction == Direction::Forward { grid.end() - 1 } else { grid.first() };
        while self.effort < SLICE {
            let line = grid.line(row).unwrap_or_default();
            if stops(row, &line, &mut tally) || row == edge {
                return Some(row);
            }
            self.spend(ROW + line.text().len());
            row = direction.shift(row, 1);
        }
        (self.bookmark, self.is_cut) = (Some((row, tally)), true);
        None
    }
}

impl CopyMode {
    /// Starts a slice: the next one of a command that was cut, or else the first of a new one.
    pub(super) fn begin_slice(&mut self, cut: Option<Progress>) {
        let old = cut.unwrap_or_else(|| Progress {
            count: self.repeat.take().unwrap_or(1),
            first_y: self.y(),
            ..Progress::default()
        });
        let setting = (self.cursor, self.size());
        let bookmark = old.bookmark.filter(|_| old.setting == setting);
        self.progress = Progress { is_cut: false, effort: 0, bookmark, setting, ..old };
    }

    /// Makes a motion as often as the count says. Stops early once it gets nowhere, or only back and forth.
    pub(super) fn repeat(&mut self, motion: &dyn Fn(&mut Self)) {
        while self.progress.count > 0 {
            let before = (self.cursor, self.top);
            motion(self);
            let (after, cols) = ((self.cursor, self.top), usize::from(self.size().cols));
            let progress = &mut self.progress;
            if progress.is_cut {
                progress.setting.0 = self.cursor;
                return;
            }
            progress.count -= 1;
            let is_back = progress.earlier.replace(before) == Some(after);
            if after == before || (is_back && progress.count.is_multiple_of(2)) {
                return;
            }
            let rows = after.0.row.abs_diff(before.0.row) as usize;
            progress.spend((rows + FETCHES) * (ROW + cols));
            if progress.effort >= SLICE {
                progress.is_cut = progress.count > 0;
                return;
            }
        }
    }
}
