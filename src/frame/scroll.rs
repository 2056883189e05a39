//! Notices that rows have moved up or down between two frames.
//!
//! It works from the two pictures alone, so it serves panes, copy mode, lists and skipped frames alike.
//! A wrong guess costs bytes and nothing else: the rows are compared afterwards.

use std::ops::Range;

use super::{Frame, FrameCell, row_range};
use crate::grid::{Rect, Size};

/// About how many bytes it takes to send a scroll of whole rows, a narrower scroll, and the start of a changed
/// row. A cell counts as one.
const WHOLE_ROWS_COST: usize = 12;
const NARROW_COST: usize = 40;
const ROW_COST: usize = 6;

/// Which rectangles the receiver of a difference can scroll.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScrollWidths {
    None,
    WholeRows,
    Any,
}

/// The cells in `area` move up by `up` rows, or down if that is negative. What they leave is blank.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RectScroll {
    pub area: Rect,
    pub up: i16,
}

impl RectScroll {
    pub fn rows(&self) -> Range<u16> {
        self.area.y..self.area.bottom()
    }

    /// The row whose cells end up in row `y`, unless that is left blank.
    pub fn source(&self, y: u16) -> Option<u16> {
        y.checked_add_signed(self.up).filter(|source| self.rows().contains(source))
    }

    /// The rows in an order in which each can be given its source in place.
    pub fn rows_in_moving_order(&self) -> impl Iterator<Item = u16> + use<> {
        let Self { area, up } = *self;
        (0..area.rows).map(move |step| if up > 0 { area.y + step } else { area.bottom() - 1 - step })
    }

    /// Whether either side runs through a wide glyph, among the cells of a frame of this size.
    fn cuts_glyph(&self, cells: &[FrameCell], size: Size) -> bool {
        let cuts =
            |y, x: u16| cells[row_range(size, y)].get(usize::from(x)).is_some_and(|cell| cell.is_tail());
        self.rows().any(|y| cuts(y, self.area.x) || cuts(y, self.area.right()))
    }

    /// Moves the cells of a frame of this size.
    pub(super) fn apply(&self, cells: &mut [FrameCell], size: Size) {
        for y in self.rows_in_moving_order() {
            let to = row_part(size, y, self.area);
            match self.source(y) {
                Some(source) => cells.copy_within(row_part(size, source, self.area), to.start),
                None => cells[to].fill(FrameCell::BLANK),
            }
        }
    }
}

impl Frame {
    /// False, with nothing changed, if the scroll does not suit the frame.
    #[must_use]
    pub(super) fn scroll(&mut self, scroll: RectScroll) -> bool {
        let RectScroll { area, up } = scroll;
        let is_inside = !area.is_empty() && area.intersection(self.size.into()) == area;
        if !is_inside || up.unsigned_abs() > area.rows || scroll.cuts_glyph(&self.cells, self.size) {
            return false;
        }
        scroll.apply(&mut self.cells, self.size);
        for y in scroll.rows() {
            self.write_counts[usize::from(y)] += 1;
        }
        true
    }
}

/// Where the columns of `area` in row `y` are, among the cells of a frame of this size.
fn row_part(size: Size, y: u16, area: Rect) -> Range<usize> {
    let start = row_range(size, y).start;
    start + usize::from(area.x)..start + usize::from(area.right())
}

/// The cells of two frames of one size and one numbering.
pub(super) struct ScrollSearch<'a> {
    pub old: &'a [FrameCell],
    pub new: &'a [FrameCell],
    pub size: Size,
}

impl ScrollSearch<'_> {
    /// The scroll that saves most, if any saves bytes. `changed` are the rows that differ.
    pub fn best(&self, changed: &[u16], widths: ScrollWidths) -> Option<RectScroll> {
        let narrow = self.best_shift(self.changed_columns(changed)?)?;
        let whole = RectScroll { area: Rect { x: 0, cols: self.size.cols, ..narrow.area }, ..narrow };

        let mut best = None;
        let mut least_cost = self.cost(RectScroll { up: 0, ..whole });
        let mut consider = |scroll, own_cost| {
            let cost = self.cost(scroll) + own_cost;
            if cost < least_cost {
                best = Some(scroll);
                least_cost = cost;
            }
        };
        consider(whole, WHOLE_ROWS_COST);
        // Terminals disagree on what becomes of a wide glyph that is cut.
        if widths == ScrollWidths::Any && narrow.area.cols > 1 && !narrow.cuts_glyph(self.old, self.size) {
            consider(narrow, NARROW_COST);
        }
        best
    }

    /// The columns that have changes, at full height. Comparing only these finds a pane that has scrolled
    /// beside one that has not.
    fn changed_columns(&self, changed: &[u16]) -> Option<Rect> {
        let cols = usize::from(self.size.cols);
        let (mut left, mut right) = (cols, 0);
        for &y in changed {
            let (old, new) = (&self.old[row_range(self.size, y)], &self.new[row_range(self.size, y)]);
            let differs = |&x: &usize| old[x] != new[x];
            left = (0..left).find(differs).unwrap_or(left);
            right = (right..cols).rfind(differs).map_or(right, |x| x + 1);
        }
        (left < right).then(|| Rect::new(left as u16, 0, (right - left) as u16, self.size.rows))
    }

    /// The scroll within `band` that puts most text in its new place.
    ///
    /// For one distance, a row gains its length if moving brings it its new text, and loses its length if it
    /// had that text without moving. The rows to move are the run with the largest sum of gains, which one
    /// pass finds by starting afresh whenever the sum so far is of no use.
    fn best_shift(&self, band: Rect) -> Option<RectScroll> {
        let summarize = |cells: &[FrameCell]| -> Vec<RowSummary> {
            (0..band.rows).map(|y| RowSummary::of(&cells[row_part(self.size, y, band)])).collect()
        };
        let (old, new) = (summarize(self.old), summarize(self.new));
        let height = new.len();
        let mut best = None;
        let mut best_gain = 0;
        for up in (1..height as isize).flat_map(|distance| [distance, -distance]) {
            // How many rows the scroll leaves blank above, or below, those that it fills.
            let (above, below) = ((-up).max(0) as usize, up.max(0) as usize);
            let mut start = above;
            let mut gain = 0;
            for y in above..height - below {
                let is_right_moved = new[y].hash == old[y + below - above].hash;
                let is_right_in_place = new[y].hash == old[y].hash;
                gain += new[y].length * (isize::from(is_right_moved) - isize::from(is_right_in_place));
                if gain < 0 || (gain == 0 && !is_right_moved) {
                    start = y + 1;
                    gain = 0;
                } else if gain > best_gain {
                    let rows = start - above..y + 1 + below;
                    let area = Rect { y: rows.start as u16, rows: rows.len() as u16, ..band };
                    best = Some(RectScroll { area, up: up as i16 });
                    best_gain = gain;
                }
            }
        }
        best
    }

    /// About how many bytes it would take to send what still differs in the scrolled area afterwards.
    fn cost(&self, scroll: RectScroll) -> usize {
        let row_cost = |y| {
            let new = &self.new[row_part(self.size, y, scroll.area)];
            match scroll.source(y).map(|source| &self.old[row_part(self.size, source, scroll.area)]) {
                Some(old) if old == new => 0,
                Some(old) => {
                    let must_be_sent =
                        |&(new, old): &(&FrameCell, &FrameCell)| new != old && *new != FrameCell::BLANK;
                    ROW_COST + new.iter().zip(old).filter(must_be_sent).count()
                }
                None => new.iter().filter(|&&cell| cell != FrameCell::BLANK).count(),
            }
        };
        scroll.rows().map(row_cost).sum()
    }
}

/// Part of a row, without the blanks at its end.
struct RowSummary {
    hash: u64,
    length: isize,
}

impl RowSummary {
    fn of(cells: &[FrameCell]) -> Self {
        /// Any large odd number mixes well enough, as a collision only costs bytes.
        const MULTIPLIER: u64 = 0x517c_c1b7_2722_0a95;
        let length = cells.iter().rposition(|&cell| cell != FrameCell::BLANK).map_or(0, |last| last + 1);
        let mix = |hash: u64, cell: &FrameCell| (hash.rotate_left(26) ^ cell.bits()).wrapping_mul(MULTIPLIER);
        Self { hash: cells[..length].iter().fold(0, mix), length: length as isize }
    }
}
