//! Paints the changed runs of one row, in as few bytes as it can.

use std::ops::Range;

use super::degrade;
use super::writer::SequenceWriter;
use crate::frame::{CellRun, Frame, FrameCell, PenId};
use crate::grid::{Point, text};
use crate::outer::capabilities::Caps;
use crate::outer::images::ImageSink;

/// The most unchanged cells that are written again, as that is shorter than a move.
const MAX_REWRITTEN_GAP: usize = 3;

/// The shortest runs of blanks that are erased instead of written, at the end of a row and within it.
const MIN_ERASE_TO_END: usize = 3;
const MIN_ERASE_WITHIN: usize = 12;

/// What painting a row did besides showing its cells.
#[derive(Debug, Default)]
pub struct PaintedRow {
    /// It wrote or erased the last column.
    pub reached_end: bool,
    /// It erased the row from end to end.
    pub erased_whole: bool,
    /// It left the bottom right corner blank from this column on, as writing there would scroll the screen.
    pub left_blank_from: Option<u16>,
}

pub struct RowPainter<'a, 'w> {
    writer: &'a mut SequenceWriter<'w>,
    images: Option<&'a mut Box<dyn ImageSink>>,
    y: u16,
    cells: &'a [FrameCell],
    /// How many columns may be written to.
    usable: usize,
    /// The columns up to here must be painted, changed or not, as a glyph may have been drawn over them.
    spoiled_until: usize,
    painted: PaintedRow,
}

impl<'a, 'w> RowPainter<'a, 'w> {
    pub fn new(
        writer: &'a mut SequenceWriter<'w>,
        images: Option<&'a mut Box<dyn ImageSink>>,
        frame: &'a Frame,
        y: u16,
    ) -> Self {
        let cells = frame.row(y);
        let spares_corner = y + 1 == frame.size().rows && !writer.caps.has(Caps::LAST_CELL);
        let usable = cells.len() - usize::from(spares_corner);
        Self { writer, images, y, cells, usable, spoiled_until: 0, painted: PaintedRow::default() }
    }

    pub fn paint(mut self, runs: &[CellRun]) -> PaintedRow {
        let mut x = 0;
        for run in runs {
            // Erasing may have gone past the start of this run.
            x = x.max(usize::from(run.at.x));
            let run_end = usize::from(run.at.x) + run.cells.len();
            while x < run_end.max(self.spoiled_until) {
                x = self.paint_from(x, run_end);
            }
        }
        self.painted.reached_end = x == self.cells.len();
        self.painted
    }

    /// Paints at least the glyph at `x`, and returns the column after what it has painted.
    fn paint_from(&mut self, x: usize, run_end: usize) -> usize {
        let cell = self.cells[x];
        if cell.is_space() && self.writer.can_erase(cell.pen()) {
            let blanks = self.cells[x..].iter().take_while(|&&next| next == cell).count();
            let is_to_end = x + blanks == self.cells.len();
            if blanks >= if is_to_end { MIN_ERASE_TO_END } else { MIN_ERASE_WITHIN } {
                self.erase(x..x + blanks);
                return x + blanks;
            }
        }
        if self.leaves_image_cell(x) {
            return x + 1;
        }
        self.move_to(x);
        if x + cell.width() > self.usable {
            self.writer.set_pen(PenId::default());
            self.writer.raw("\x1b[K");
            self.painted.left_blank_from = Some(x as u16);
            return self.cells.len();
        }

        let mut end = x + cell.width();
        let mut knows_cursor = true;
        if cell.ascii().is_some() {
            end = self.write_ascii(x, run_end);
        } else if let Some(place) = cell.place_in_image() {
            self.write_image_cell(cell.pen(), place);
        } else {
            knows_cursor = self.write_glyph(x);
        }
        // After the last column, terminals differ in where the cursor is.
        knows_cursor &= end < self.cells.len();
        self.writer.state.cursor = knows_cursor.then_some(Point::new(end as u16, self.y));
        end
    }

    /// Moves to column `x`, by writing a few unchanged cells again where that is shorter.
    fn move_to(&mut self, x: usize) {
        let to = Point::new(x as u16, self.y);
        if let Some(from) = self.writer.state.cursor.filter(|from| from.y == to.y && from.x <= to.x) {
            let gap = &self.cells[usize::from(from.x)..x];
            if gap.len() <= MAX_REWRITTEN_GAP
                && gap.iter().all(|cell| self.writer.has_pen(cell.pen()) && cell.ascii().is_some())
            {
                self.writer.out.extend(gap.iter().filter_map(|cell| cell.ascii()));
                self.writer.state.cursor = Some(to);
                return;
            }
        }
        self.writer.move_to(to);
    }

    fn erase(&mut self, columns: Range<usize>) {
        self.move_to(columns.start);
        self.writer.set_pen(self.cells[columns.start].pen());
        if columns.end == self.cells.len() {
            self.writer.raw("\x1b[K");
            self.painted.erased_whole = columns.start == 0;
        } else {
            self.writer.repeat(columns.len() as u16, b'X');
        }
    }

    /// Writes the ASCII at `x` and what follows it in the same pen, up to spaces that may be better erased.
    fn write_ascii(&mut self, x: usize, run_end: usize) -> usize {
        let pen = self.cells[x].pen();
        let mut end = x + 1;
        for (at, next) in (end..run_end.min(self.usable)).zip(&self.cells[end..]) {
            if next.ascii().is_none() || next.pen() != pen || at - end > MAX_REWRITTEN_GAP {
                break;
            }
            if !next.is_space() {
                end = at + 1;
            }
        }
        self.writer.set_pen(pen);
        self.writer.out.extend(self.cells[x..end].iter().filter_map(|cell| cell.ascii()));
        end
    }

    fn leaves_image_cell(&mut self, x: usize) -> bool {
        let cell = self.cells[x];
        let (Some(place), Some(sink)) = (cell.place_in_image(), &mut self.images) else { return false };
        let image = self.writer.tables.image(cell.pen());
        image.is_some_and(|image| sink.leaves_cell(image, place, Point::new(x as u16, self.y)))
    }

    fn write_image_cell(&mut self, pen: PenId, place: Point) {
        let tables = self.writer.tables;
        let cell = match (&mut self.images, tables.image(pen)) {
            (Some(sink), Some(image)) => sink.cell(image, place, tables.style(pen)),
            _ => None,
        };
        match cell {
            Some(cell) => {
                self.writer.set_bare_style(cell.style);
                self.writer.raw(&cell.text);
            }
            None => {
                self.writer.set_pen(pen);
                self.writer.raw(" ");
            }
        }
    }

    /// Writes a glyph that is not ASCII. Returns whether every terminal agrees on where this leaves the cursor.
    fn write_glyph(&mut self, x: usize) -> bool {
        let cell = self.cells[x];
        let mut buffer = [0; 4];
        let text = self.writer.tables.text(cell, &mut buffer);
        let width = cell.width();
        self.writer.set_pen(cell.pen());
        if let Some(stand_in) = degrade::glyph(text, width, self.writer.caps) {
            self.writer.out.extend(std::iter::repeat_n(stand_in, width));
            return true;
        }
        let Some(widest) = disputed_width(text, width) else {
            self.writer.raw(text);
            return true;
        };
        // A terminal that draws it narrower must leave no old text showing. One that draws it wider must
        // not wrap, and spoils the cells after it.
        self.writer.repeat(width as u16, b'X');
        // With wrapping off, some terminals put the rest of a cluster in the last column on the cell before.
        // So wrapping stays on for a letter with marks on it, which is never wider.
        let has_only_marks = text.chars().skip(1).all(|c| text::char_width(c) == 0 && c != '\u{fe0f}');
        let is_marked_letter = has_only_marks && text.chars().nth(1).is_some();
        if x + widest > self.cells.len() && !is_marked_letter {
            self.writer.raw("\x1b[?7l");
            self.writer.raw(text);
            self.writer.raw("\x1b[?7h");
        } else {
            self.writer.raw(text);
        }
        self.spoiled_until = self.spoiled_until.max(x + widest).min(self.cells.len());
        false
    }
}

/// The most columns that any terminal gives to a glyph, if terminals disagree on it.
pub fn disputed_width(glyph: &str, width: usize) -> Option<usize> {
    let mut chars = glyph.chars();
    let first = chars.next()?;
    if chars.as_str().is_empty() {
        let doubtful =
            degrade::is_emoji(glyph, width) || first == '\u{ad}' || text::char_width(first) != width;
        return doubtful.then_some(2);
    }
    Some(glyph.chars().map(|c| text::char_width(c).max(1)).sum::<usize>().max(2))
}
