//! Which rows of a list or a finder are in view, and where. Drawing decides that, and input goes by it.

use std::cell::Cell;
use std::ops::Range;

use crate::grid::{Point, Rect};

#[derive(Default)]
pub(super) struct ScrolledRows {
    area: Cell<Rect>,
    first: Cell<usize>,
}

impl ScrolledRows {
    /// Scrolls no more than is needed to show the selected one of `count` rows in `area`. Returns those in view.
    pub fn show(&self, area: Rect, selected: usize, count: usize) -> Range<usize> {
        self.area.set(area);
        let first = self.first.get().clamp((selected + 1).saturating_sub(self.page()), selected);
        let first = first.min(count.saturating_sub(self.page()));
        self.first.set(first);
        first..count.min(first + usize::from(area.rows))
    }

    pub fn scroll_to_top(&self) {
        self.first.set(0);
    }

    /// How many rows a page key moves by.
    pub fn page(&self) -> usize {
        usize::from(self.area.get().rows).max(1)
    }

    /// Which of `count` rows is at a point.
    pub fn row_at(&self, at: Point, count: usize) -> Option<usize> {
        let area = self.area.get();
        if !area.contains(at) {
            return None;
        }
        let row = self.first.get() + usize::from(at.y - area.y);
        (row < count).then_some(row)
    }
}
