//! Notices that rows have moved up or down since the last frame, and has the terminal move them.
//!
//! It works from the two pictures alone, so it serves panes, copy mode, lists and skipped frames alike.
//! A wrong guess costs bytes and nothing else: the rows are compared and painted afterwards.

use std::ops::Range;

use super::capabilities::Caps;
use super::cells::{Cell, Pen};
use super::modes::Switches;
use super::writer::Writer;
use crate::grid::Point;

/// About how many bytes it takes to scroll whole rows, and to scroll between side margins.
const SCROLL_COST: usize = 12;
const MARGINS_COST: usize = 40;

/// The picture that is wanted and the one that is shown, as rows of `cols` cells.
pub struct Pictures<'a> {
    pub wanted: &'a [Cell],
    pub shown: &'a mut [Cell],
    pub cols: usize,
}

/// The cells in `rows` and `cols` move up by `by` rows, or down if it is negative.
#[derive(Clone, Debug)]
pub struct Scroll {
    pub rows: Range<usize>,
    cols: Range<usize>,
    by: isize,
}

impl Scroll {
    /// The row whose cells end up in row `y`. The rest are left blank.
    fn source(&self, y: usize) -> Option<usize> {
        y.checked_add_signed(self.by).filter(|source| self.rows.contains(source))
    }
}

impl Pictures<'_> {
    fn height(&self) -> usize {
        self.wanted.len() / self.cols
    }

    fn part(&self, y: usize, cols: &Range<usize>) -> Range<usize> {
        y * self.cols + cols.start..y * self.cols + cols.end
    }

    /// The scroll that saves most, if any saves bytes. `changed` are the rows that differ.
    pub fn best_scroll(&self, changed: &[u16], margins: bool) -> Option<Scroll> {
        let band = self.changed_columns(changed)?;
        let (rows, by) = self.best_shift(&band)?;
        let whole = Scroll { rows, cols: 0..self.cols, by };
        let between = Scroll { cols: band, ..whole.clone() };
        let in_place = self.cost(&Scroll { by: 0, ..whole.clone() });
        let narrow = (margins && self.has_clean_sides(&between))
            .then(|| (self.cost(&between) + MARGINS_COST, between));
        let choices = std::iter::once((self.cost(&whole) + SCROLL_COST, whole)).chain(narrow);
        choices.filter(|(cost, _)| *cost < in_place).min_by_key(|(cost, _)| *cost).map(|(_, scroll)| scroll)
    }

    /// Comparing only these finds a pane that has scrolled beside one that has not.
    fn changed_columns(&self, changed: &[u16]) -> Option<Range<usize>> {
        let (mut left, mut right) = (self.cols, 0);
        for &y in changed {
            let differs = |x: &usize| {
                let at = usize::from(y) * self.cols + x;
                self.wanted[at] != self.shown[at]
            };
            left = (0..left).find(differs).unwrap_or(left);
            right = (right..self.cols).rfind(differs).map_or(right, |x| x + 1);
        }
        (left < right).then_some(left..right)
    }

    /// For each distance, the run of rows that would gain most by moving that far; and the best of those.
    fn best_shift(&self, band: &Range<usize>) -> Option<(Range<usize>, isize)> {
        let height = self.height();
        let summarize =
            |cells: &[Cell]| -> Vec<_> { (0..height).map(|y| summary(&cells[self.part(y, band)])).collect() };
        let (wanted, shown) = (summarize(self.wanted), summarize(self.shown));
        let (mut best, mut best_gain) = (None, 0);
        for by in (1..height as isize).flat_map(|by| [by, -by]) {
            let (above, below) = ((-by).max(0) as usize, by.max(0) as usize);
            let (mut start, mut gain) = (above, 0);
            for y in above..height - below {
                let (hash, ink) = wanted[y];
                gain +=
                    ink * (isize::from(hash == shown[y + below - above].0) - isize::from(hash == shown[y].0));
                if gain < 0 || (gain == 0 && hash != shown[y + below - above].0) {
                    (start, gain) = (y + 1, 0);
                } else if gain > best_gain {
                    (best, best_gain) = (Some((start - above..y + 1 + below, by)), gain);
                }
            }
        }
        best
    }

    /// Terminals disagree on what becomes of a wide glyph that a margin cuts.
    fn has_clean_sides(&self, scroll: &Scroll) -> bool {
        let cuts = |y: usize, x: usize| x < self.cols && self.shown[y * self.cols + x].is_tail();
        scroll.cols.len() > 1
            && !scroll.rows.clone().any(|y| cuts(y, scroll.cols.start) || cuts(y, scroll.cols.end))
    }

    /// About how many bytes it would take to paint the scrolled cells afterwards. Cells beside the band
    /// have not changed, so only a scroll of whole rows pays for them.
    fn cost(&self, scroll: &Scroll) -> usize {
        const MOVE_AND_ERASE: usize = 6;
        let row_cost = |y| {
            let wanted = &self.wanted[self.part(y, &scroll.cols)];
            match scroll.source(y).map(|source| &self.shown[self.part(source, &scroll.cols)]) {
                Some(shown) if shown == wanted => 0,
                Some(shown) => {
                    MOVE_AND_ERASE
                        + wanted
                            .iter()
                            .zip(shown)
                            .filter(|(new, old)| new != old && **new != Cell::BLANK)
                            .count()
                }
                None => wanted.iter().filter(|&&cell| cell != Cell::BLANK).count(),
            }
        };
        scroll.rows.clone().map(row_cost).sum()
    }

    /// Scrolls the terminal, and `shown` with it.
    pub fn apply(&mut self, scroll: &Scroll, writer: &mut Writer) {
        send(scroll, self.cols, self.height() as u16, writer);
        for step in 0..scroll.rows.len() {
            let y = if scroll.by > 0 { scroll.rows.start + step } else { scroll.rows.end - 1 - step };
            let to = self.part(y, &scroll.cols);
            match scroll.source(y) {
                Some(source) => self.shown.copy_within(self.part(source, &scroll.cols), to.start),
                None => self.shown[to].fill(Cell::BLANK),
            }
        }
    }
}

/// A hash of the cells, and how many are not blank.
fn summary(cells: &[Cell]) -> (u64, isize) {
    let used = &cells[..cells.iter().rposition(|&cell| cell != Cell::BLANK).map_or(0, |last| last + 1)];
    let hash = used
        .iter()
        .fold(0, |hash: u64, cell| (hash.rotate_left(26) ^ cell.0).wrapping_mul(0x517c_c1b7_2722_0a95));
    (hash, used.len() as isize)
}

fn send(scroll: &Scroll, cols: usize, height: u16, writer: &mut Writer) {
    let (top, bottom) = (scroll.rows.start as u16, scroll.rows.end as u16);
    let (left, count, up) = (scroll.cols.start as u16, scroll.by.unsigned_abs() as u16, scroll.by > 0);
    let edit = |writer: &mut Writer, y, last| {
        writer.move_to(Point::new(left, y));
        writer.repeat(count, last);
    };
    // New rows take the pen's background.
    writer.set_pen(Pen::default());
    if !writer.caps.has(Caps::SCROLL_REGION) {
        // Deleting lines in one place and inserting them in another moves only what lies between.
        let (delete_at, insert_at) = if up { (top, bottom - count) } else { (bottom - count, top) };
        if up || bottom < height {
            edit(writer, delete_at, b'M');
        }
        if !up || bottom < height {
            edit(writer, insert_at, b'L');
        }
        return;
    }
    writer.set_region(top..bottom);
    let narrow = scroll.cols.len() < cols;
    if narrow {
        writer.raw("\x1b[?69h");
        writer.pair(left + 1, scroll.cols.end as u16, b's');
        writer.state.used |= Switches::MARGINS;
        writer.state.cursor = None;
    }
    if up && count <= 4 && !narrow {
        writer.move_to(Point::new(0, bottom - 1));
        (0..count).for_each(|_| writer.raw("\n"));
    } else {
        edit(writer, top, if up { b'M' } else { b'L' });
    }
    if narrow {
        writer.raw("\x1b[?69l");
        writer.state.cursor = None;
    }
}
