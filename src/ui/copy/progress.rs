//! Cuts a command into slices when it is repeated often or looks through many rows.
//!
//! A command whose slice runs out is run again, and keeps its [`SliceProgress`]. A motion that was cut short has
//! moved nothing, so it starts over, and its scan takes up where it stopped. For that to work, a motion
//! makes one scan. Its loops within a line take up from their [`Legs`] likewise.

use super::walker::{Direction, Legs, Walker};
use super::{CopyMode, Viewpoint};
use crate::grid::{AbsoluteRow, Grid, Line, Position, Size};

/// The effort that a slice may take, in cells read: a few milliseconds.
pub const SLICE_EFFORT: usize = 400_000;

/// The effort of fetching a row, on top of that of its cells.
pub const ROW_EFFORT: usize = 32;

/// The effort of stepping over a cell, which is more than that of reading it.
const STEP_EFFORT: usize = 4;

/// How many rows a motion fetches, at most, to move by one.
const FETCHES_PER_MOTION: usize = 4;

/// How far a command has got.
#[derive(Clone, Copy, Debug, Default)]
pub struct SliceProgress {
    /// The command's count, less the repeats that are done.
    pub count: u32,
    /// The cursor's row in the view when the command began.
    pub first_y: u64,
    /// The slice ran out before the command's end.
    pub is_cut: bool,
    /// What this slice has taken so far.
    effort: usize,
    before_last_repeat: Option<Viewpoint>,
    bookmark: Option<Bookmark>,
    legs: Legs,
    /// The cursor and the size when the scan began. The bookmark and the legs are good only while they stay the same.
    scan_cursor: Position,
    scan_size: Size,
}

/// Where a scan that was cut short takes up again.
#[derive(Clone, Copy, Debug)]
struct Bookmark {
    row: AbsoluteRow,
    tally: u32,
}

impl SliceProgress {
    /// Has a walker at `from` make a motion, and returns its result unless the slice runs out.
    pub fn walk<T>(
        &mut self,
        grid: &Grid,
        from: Position,
        motion: impl FnOnce(&mut Walker, &mut Self) -> T,
    ) -> Option<T> {
        let mut walker = Walker::new(grid, from).in_slice(self.legs, SLICE_EFFORT / STEP_EFFORT);
        let result = motion(&mut walker, self);
        self.is_cut |= walker.is_cut();
        self.legs = if self.is_cut { walker.legs() } else { Legs::default() };
        (!self.is_cut).then_some(result)
    }

    pub fn spend(&mut self, effort: usize) {
        self.effort += effort;
    }

    /// Shows `stops` each row from `from` on, with a tally for it to keep. Returns the row where it stops, or
    /// else the last one that way, or nothing if the slice runs out.
    pub fn scan(
        &mut self,
        grid: &Grid,
        from: AbsoluteRow,
        direction: Direction,
        stops: &mut dyn FnMut(AbsoluteRow, &Line, &mut u32) -> bool,
    ) -> Option<AbsoluteRow> {
        let Bookmark { mut row, mut tally } =
            self.bookmark.take().unwrap_or(Bookmark { row: from, tally: 0 });
        row = row.clamp(grid.first(), grid.end() - 1);
        let edge = if direction == Direction::Forward { grid.end() - 1 } else { grid.first() };
        while self.effort < SLICE_EFFORT {
            let line = grid.line(row).unwrap_or_default();
            if stops(row, &line, &mut tally) || row == edge {
                return Some(row);
            }
            self.spend(ROW_EFFORT + line.text().len());
            row = direction.shift(row, 1);
        }
        self.bookmark = Some(Bookmark { row, tally });
        self.is_cut = true;
        None
    }
}

impl CopyMode {
    /// Starts a slice: the next one of a command that was cut, or else the first of a new one.
    pub(super) fn begin_slice(&mut self, cut: Option<SliceProgress>) {
        let old = cut.unwrap_or_else(|| SliceProgress {
            count: self.repeat.take().unwrap_or(1),
            first_y: self.y(),
            ..SliceProgress::default()
        });
        let is_same_scan = old.scan_cursor == self.cursor && old.scan_size == self.size();
        self.progress = SliceProgress {
            is_cut: false,
            effort: 0,
            bookmark: if is_same_scan { old.bookmark } else { None },
            legs: if is_same_scan { old.legs } else { Legs::default() },
            scan_cursor: self.cursor,
            scan_size: self.size(),
            ..old
        };
    }

    /// Makes a motion as often as the count says. Stops early once it gets nowhere, or only back and forth.
    pub(super) fn repeat(&mut self, motion: &dyn Fn(&mut Self)) {
        while self.progress.count > 0 {
            let before = self.viewpoint();
            motion(self);
            let after = self.viewpoint();
            let cols = usize::from(self.size().cols);
            let progress = &mut self.progress;
            if progress.is_cut {
                progress.scan_cursor = self.cursor;
                return;
            }
            progress.count -= 1;
            let is_back = progress.before_last_repeat.replace(before) == Some(after);
            if after == before || (is_back && progress.count.is_multiple_of(2)) {
                return;
            }
            let rows = after.cursor.row.abs_diff(before.cursor.row) as usize;
            progress.spend((rows + FETCHES_PER_MOTION) * (ROW_EFFORT + cols));
            if progress.effort >= SLICE_EFFORT {
                progress.is_cut = progress.count > 0;
                return;
            }
        }
    }
}
