//! Sixel and inline images are painted on their cells, where kitty's lie over them. So whatever is later written
//! or erased in a cell takes that part of the image away, and programs have no other way to remove one.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::store::key_and_row;
use crate::emulator::Terminal;
use crate::grid::{Col, MarkKind, ScreenRow};

/// The cells that are gone from one row of an image: ranges of its columns, in order, and none touching another.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Erased(Vec<Range<u16>>);

impl Erased {
    fn add(&mut self, mut cols: Range<u16>) {
        self.0.retain(|old| {
            let touches = old.start <= cols.end && cols.start <= old.end;
            if touches {
                cols = cols.start.min(old.start)..cols.end.max(old.end);
            }
            !touches
        });
        self.0.insert(self.0.partition_point(|old| old.start < cols.start), cols);
    }

    /// What is left of a row of `width` cells.
    pub fn rest(&self, width: u16) -> impl Iterator<Item = Range<u16>> {
        let starts = [0].into_iter().chain(self.0.iter().map(|gone| gone.end));
        let ends = self.0.iter().map(|gone| gone.start).chain([width]);
        starts.zip(ends).map(|(start, end)| start..end).filter(|cols| !cols.is_empty())
    }
}

impl Terminal {
    /// Called for the cells that are written or erased, on a row that gets a new stamp for that.
    #[inline(always)]
    pub(in crate::emulator) fn erase_images(&mut self, y: ScreenRow, cols: Range<Col>) {
        if !self.graphics.store.painted.is_empty() {
            self.erase_painted_cells(y, cols);
        }
    }

    #[inline(never)]
    fn erase_painted_cells(&mut self, y: ScreenRow, mut cols: Range<Col>) {
        // What is beyond the edge goes with the last column, or nothing could remove it.
        if cols.end >= self.size().end_col() {
            cols.end = Col::MAX;
        }
        for mark in self.grid.row(y).marks().to_vec() {
            let MarkKind::Anchor(anchor) = mark.kind else { continue };
            let (key, row) = key_and_row(anchor);
            let store = &mut self.graphics.store;
            let (Some(placement), Some(rows)) = (store.placements.get(&key), store.painted.get_mut(&key))
            else {
                continue;
            };
            let width = placement.layout.cells.cols;
            let in_image = |col: Col| col.0.saturating_sub(mark.col.0).min(width);
            let hit = in_image(cols.start)..in_image(cols.end);
            if hit.is_empty() {
                continue;
            }
            let erased = rows.entry(row).or_default();
            erased.add(hit);
            if erased.rest(width).next().is_some() {
                continue;
            }
            // Rows leave for history from the top, so none is there if the first was erased.
            let has_lost_top = rows.get(&0).is_some_and(|top| top.rest(width).next().is_none());
            self.grid.row_mut(y).unmark(mark);
            if has_lost_top && !self.is_on_screen(key) {
                self.graphics.store.placements.remove(&key);
                self.graphics.store.free(|_| false);
            }
        }
    }
}
