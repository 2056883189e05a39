//! The difference between two frames, as data.

use super::scroll::{RectScroll, ScrollSearch, ScrollWidths};
use super::tables::Renumbering;
use super::{Frame, FrameCell, Tables, row_range};
use crate::grid::{Point, Size};

/// With fewer changed rows than this, no scroll is looked for.
const MIN_ROWS_FOR_SCROLL: usize = 3;
/// How many panes can scroll in one difference.
pub(super) const MAX_SCROLLS: usize = 4;

/// What turns the cells of one frame into those of another: first the scrolls, in order, and then the runs. It borrows
/// from the second frame, so making one copies no cells. The small parts of a frame are read from the frame itself.
#[derive(Clone, Debug)]
pub struct Difference<'a> {
    pub scrolls: Vec<RectScroll>,
    /// From top to bottom and left to right. None overlaps another or cuts a wide glyph. If the first frame has another
    /// size, they cover every cell.
    pub runs: Vec<CellRun<'a>>,
}

/// Neighbouring cells of one row.
#[derive(Clone, Copy, Debug)]
pub struct CellRun<'a> {
    pub at: Point,
    pub cells: &'a [FrameCell],
}

/// The cells of the last frame that someone was sent, from which the next difference is taken.
///
/// They are kept in the numbering of that frame's tables. The next frame is nearly always the same `Frame`,
/// written to since. Then only the rows that were written to are compared, and as plain memory. For any other
/// frame, the cells are first renumbered and every row is compared. A new baseline has no cells, so the first
/// difference from it has the whole frame.
#[derive(Debug, Default)]
pub struct Baseline {
    size: Size,
    cells: Vec<FrameCell>,
    tables: Tables,
    /// The last frame's identity and write counts.
    identity: Option<u64>,
    write_counts: Vec<u64>,
}

impl Baseline {
    /// Returns the difference from the last frame to `frame`, which then takes its place.
    pub fn advance<'a>(&mut self, frame: &'a Frame, widths: ScrollWidths) -> Difference<'a> {
        let mut changed = self.catch_up(frame);
        changed.retain(|&y| self.differs(frame, y));

        let mut scrolls = Vec::new();
        while widths != ScrollWidths::None
            && changed.len() >= MIN_ROWS_FOR_SCROLL
            && scrolls.len() < MAX_SCROLLS
        {
            let search = ScrollSearch { old: &self.cells, new: &frame.cells, size: self.size };
            let Some(scroll) = search.best(&changed, widths) else { break };
            scroll.apply(&mut self.cells, self.size);
            changed.extend(scroll.rows());
            changed.sort_unstable();
            changed.dedup();
            changed.retain(|&y| self.differs(frame, y));
            scrolls.push(scroll);
        }

        let mut runs = Vec::new();
        for y in changed {
            let old = &mut self.cells[row_range(self.size, y)];
            find_runs(old, frame.row(y), y, &mut runs);
            old.copy_from_slice(frame.row(y));
        }
        Difference { scrolls, runs }
    }

    /// The receiver has left a row blank from `at` on, whatever the last difference said.
    pub fn mark_blank_from(&mut self, at: Point) {
        self.cells[row_range(self.size, at.y)][usize::from(at.x)..].fill(FrameCell::BLANK);
    }

    /// Has the next difference include the cells that show the picture with this id.
    pub(super) fn forget_picture(&mut self, id: u64) {
        for cell in self.cells.iter_mut().filter(|cell| cell.place_in_image().is_some()) {
            if self.tables.image(cell.pen()).is_some_and(|image| image.id == id) {
                *cell = FrameCell::UNKNOWN;
            }
        }
        self.identity = None;
    }

    /// Takes on the size and the numbering of `frame`, and returns the rows that may differ from it.
    fn catch_up(&mut self, frame: &Frame) -> Vec<u16> {
        let mut rows: Vec<u16> = Vec::new();
        if self.identity == Some(frame.identity.0) {
            if self.write_counts != frame.write_counts {
                let was_written =
                    |&y: &u16| self.write_counts[usize::from(y)] != frame.write_counts[usize::from(y)];
                rows.extend((0..self.size.rows).filter(was_written));
            }
            self.tables.catch_up(frame.tables());
        } else {
            if self.size == frame.size {
                let mut renumbering = Renumbering::new(&self.tables);
                for cell in &mut self.cells {
                    *cell = renumbering.find(*cell, &frame.interner).unwrap_or(FrameCell::UNKNOWN);
                }
            } else {
                self.size = frame.size;
                self.cells = vec![FrameCell::UNKNOWN; frame.cells.len()];
            }
            rows.extend(0..self.size.rows);
            self.tables.clone_from(frame.tables());
            self.identity = Some(frame.identity.0);
        }
        self.write_counts.clone_from(&frame.write_counts);
        rows
    }

    fn differs(&self, frame: &Frame, y: u16) -> bool {
        self.cells[row_range(self.size, y)] != *frame.row(y)
    }
}

/// Appends the runs of row `y` in which `new` differs from `old`, each widened to whole glyphs.
fn find_runs<'a>(old: &[FrameCell], new: &'a [FrameCell], y: u16, runs: &mut Vec<CellRun<'a>>) {
    let old = &old[..new.len()];
    let mut x = 0;
    while x < new.len() {
        if old[x] == new[x] {
            x += 1;
            continue;
        }
        let start = x.saturating_sub(usize::from(new[x].is_tail()));
        while x < new.len() && (old[x] != new[x] || new[x].is_tail()) {
            x += 1;
        }
        runs.push(CellRun { at: Point::new(start as u16, y), cells: &new[start..x] });
    }
}
