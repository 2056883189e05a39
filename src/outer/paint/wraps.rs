//! Has the terminal wrap the rows that wrap in the frame, so that its own selection and its search for links
//! see one line.
//!
//! No sequence sets or clears a terminal's wrap mark. It sets one when text runs over the right edge, so two
//! rows are joined by writing the last glyph of one and the first of the next again. What clears a mark differs
//! between terminals: erasing the whole row does in all, and many other edits do in some. So this keeps track
//! of which marks are certain, and makes the others again.

use super::degrade;
use super::row::{PaintedRow, disputed_width};
use super::writer::SequenceWriter;
use crate::frame::{CellRun, Frame, FrameCell, PenId, RectScroll};
use crate::grid::{Point, Size};
use crate::outer::capabilities::Caps;

/// In a narrower frame, the first glyph of a row may also be its last.
const MIN_COLS: u16 = 3;

/// Whether the terminal takes a row to go on in the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum WrapMark {
    Clear,
    Set,
    /// It was set, and something since may have cleared it.
    Doubtful,
}

#[derive(Debug, Default)]
pub struct Wraps {
    /// One for each row.
    marks: Vec<WrapMark>,
}

impl Wraps {
    pub fn resize(&mut self, rows: u16) {
        if self.marks.len() != usize::from(rows) {
            self.forget();
            self.marks.resize(rows.into(), self.marks.first().copied().unwrap_or(WrapMark::Clear));
        }
    }

    /// The terminal may have moved its rows, with their marks, as it does when it is resized.
    pub fn forget(&mut self) {
        if self.marks.iter().any(|&mark| mark != WrapMark::Clear) {
            self.marks.fill(WrapMark::Doubtful);
        }
    }

    pub fn scrolled(&mut self, scroll: &RectScroll, screen: Size) {
        let rows = scroll.rows();
        if scroll.area.cols < screen.cols {
            // Some terminals keep a mark with its row, and some with the row's last cell.
            if rows.clone().any(|y| self.marks[usize::from(y)] != WrapMark::Clear) {
                self.marks[usize::from(rows.start)..usize::from(rows.end)].fill(WrapMark::Doubtful);
            }
        } else {
            // The last row that moves, or that stays in view, has a new row after it.
            self.doubt(if scroll.up > 0 { rows.end - 1 } else { rows.end - 1 - scroll.up.unsigned_abs() });
            for y in scroll.rows_in_moving_order() {
                let moved = scroll.source(y).map(|source| self.marks[usize::from(source)]);
                self.marks[usize::from(y)] = moved.unwrap_or(WrapMark::Clear);
            }
        }
        self.doubt_above(rows.start);
    }

    pub fn painted(&mut self, y: u16, painted: &PaintedRow) {
        if painted.reached_end {
            self.doubt(y);
        }
        if painted.erased_whole {
            self.doubt_above(y);
        }
    }

    fn doubt(&mut self, y: u16) {
        if self.marks[usize::from(y)] == WrapMark::Set {
            self.marks[usize::from(y)] = WrapMark::Doubtful;
        }
    }

    fn doubt_above(&mut self, y: u16) {
        if y > 0 {
            self.doubt(y - 1);
        }
    }

    /// Erases the rows that may have a mark and should not, and changes `runs` to paint them again.
    pub fn part_rows<'a>(
        &mut self,
        frame: &'a Frame,
        runs: &mut Vec<CellRun<'a>>,
        writer: &mut SequenceWriter,
    ) {
        for (y, &wraps) in (0..).zip(frame.wraps()) {
            if wraps || self.marks[usize::from(y)] == WrapMark::Clear {
                continue;
            }
            let at = Point::new(0, y);
            writer.set_pen(PenId::default());
            writer.move_to(at);
            writer.raw("\x1b[K");
            self.marks[usize::from(y)] = WrapMark::Clear;
            self.doubt_above(y);

            let row = frame.row(y);
            let last_used = row.iter().rposition(|&cell| cell != FrameCell::BLANK);
            let of_row = runs.partition_point(|run| run.at.y < y)..runs.partition_point(|run| run.at.y <= y);
            runs.splice(of_row, last_used.map(|last| CellRun { at, cells: &row[..=last] }));
        }
    }

    /// Sets the marks that should be set, on a terminal that already shows the frame's cells.
    pub fn join_rows(&mut self, frame: &Frame, writer: &mut SequenceWriter) {
        let size = frame.size();
        if size.cols < MIN_COLS || !writer.caps.has(Caps::LAST_CELL) {
            return;
        }
        for (y, &wraps) in (0..).zip(frame.wraps()) {
            if !wraps || self.marks[usize::from(y)] == WrapMark::Set {
                continue;
            }
            let row = frame.row(y);
            let last_x = row.len() - 1 - usize::from(row[row.len() - 1].is_tail());
            let ends = [row[last_x], frame.row(y + 1)[0]];
            if !ends.iter().all(|&cell| has_certain_width(cell, writer)) {
                continue;
            }
            // Running over the edge in the last row of the scroll region would scroll it.
            if writer.state.region.as_ref().is_some_and(|region| region.end == y + 1) {
                writer.set_region(0..size.rows);
            }
            writer.move_to(Point::new(last_x as u16, y));
            for cell in ends {
                writer.set_pen(cell.pen());
                writer.raw(writer.tables.text(cell, &mut [0; 4]));
            }
            // A terminal that is wider than it has said has not wrapped.
            writer.state.cursor = None;
            self.marks[usize::from(y)] = WrapMark::Set;
        }
    }
}

/// Whether a cell is sent as its own text, and every terminal gives that the same width.
fn has_certain_width(cell: FrameCell, writer: &SequenceWriter) -> bool {
    let mut buffer = [0; 4];
    let text = writer.tables.text(cell, &mut buffer);
    cell.ascii().is_some()
        || (cell.place_in_image().is_none()
            && degrade::glyph(text, cell.width(), writer.caps).is_none()
            && disputed_width(text, cell.width()).is_none())
}
