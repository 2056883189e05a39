//! What a client should show, as a plain value, and the difference between two such values.
//!
//! A frame knows no escape sequence and no image protocol, and nothing of what any client has been sent.
//! `ui` writes to it, and keeps it from one turn to the next, so that only what changed is composed again.
//! Whoever shows frames keeps a [`Baseline`], and gets a [`Difference`] from it for each.

mod cell;
mod difference;
mod flow;
mod image;
mod row_writer;
mod scroll;
mod stand_ins;
pub mod stream;
mod tables;
#[cfg(test)]
pub(crate) mod tests;

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

pub use cell::{FrameCell, PenId};
pub use difference::{Baseline, CellRun, Difference};
pub use flow::{FrameRate, SendWindow};
pub use image::{FrameImage, ImagePatch};
pub use row_writer::RowWriter;
pub use scroll::{RectScroll, ScrollWidths};
pub use stand_ins::{DeliverableFrame, StandIns};
pub use tables::Tables;
use tables::{Interner, Renumbering};

use crate::grid::{Color, CursorStyle, Link, Point, Rect, Size, Style};
use crate::input::{KittyFlags, MouseTracking};

/// A client that claims a larger terminal is drawn in this much of it.
const MAX_SIZE: Size = Size::new(4096, 2048);

/// The tables are compacted when they have twice the entries that were last in use, and this many more.
const SPARE_ENTRIES: usize = 2048;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FrameCursor {
    /// The terminal's cursor rests here even when hidden, since input methods open beside it.
    pub at: Point,
    pub visible: bool,
    pub style: CursorStyle,
}

/// What a frame asks of the terminal besides a picture. A terminal gets the parts that it supports.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TerminalRequests {
    pub mouse: MouseTracking,
    /// What the active pane wants to be told about keys.
    pub kitty: KittyFlags,
    /// `None` leaves the title alone, or puts back the one that the terminal had.
    pub title: Option<String>,
    /// The active pane's folder, as a `file:` address.
    pub folder: Option<String>,
    pub progress: Option<ProgressBar>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ProgressBar {
    /// 1 is normal, 2 an error, 3 indeterminate and 4 paused.
    pub state: u8,
    pub percent: u8,
}

/// A link, and the pane that shows it. Each program chooses its own ids, so equal links in two panes are
/// two links.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FrameLink<'a> {
    pub link: &'a Link,
    pub pane: u32,
}

/// All that one cell shows, with its numbers looked up.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FrameGlyph<'a> {
    /// Empty in the second column of a wide glyph.
    pub text: String,
    pub style: Style,
    pub link: Option<FrameLink<'a>>,
    /// The image, and the cell's place in it.
    pub image: Option<(&'a FrameImage, Point)>,
}

/// Tells a frame from every other, its own clones included. While a frame's identity stays the same, its
/// tables only grow and its write counts only rise, so a `Baseline` can skip most of a comparison.
#[derive(Debug)]
struct FrameIdentity(u64);

impl Default for FrameIdentity {
    fn default() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

impl Clone for FrameIdentity {
    fn clone(&self) -> Self {
        Self::default()
    }
}

/// Everything that writes clips to the frame, and turns what is left of a wide glyph into a space.
#[derive(Clone, Debug, Default)]
pub struct Frame {
    pub cursor: FrameCursor,
    pub requests: TerminalRequests,
    size: Size,
    /// Row after row.
    cells: Vec<FrameCell>,
    /// For each row, whether its text goes on in the next.
    wraps: Vec<bool>,
    interner: Interner,
    /// How many entries the tables had after the last compaction.
    entries_in_use: usize,
    identity: FrameIdentity,
    /// For each row, how often it has been written to.
    write_counts: Vec<u64>,
}

/// Frames are equal when they look the same, however their tables are numbered.
impl PartialEq for Frame {
    fn eq(&self, other: &Self) -> bool {
        let mut points = (0..self.size.rows).flat_map(|y| (0..self.size.cols).map(move |x| Point::new(x, y)));
        self.size == other.size
            && self.cursor == other.cursor
            && self.requests == other.requests
            && self.wraps == other.wraps
            && points.all(|at| self.glyph(at) == other.glyph(at))
    }
}

impl Frame {
    pub fn new(size: Size) -> Self {
        let mut frame = Self::default();
        frame.resize(size);
        frame
    }

    pub fn size(&self) -> Size {
        self.size
    }

    /// A new size leaves the frame blank. The same size changes nothing.
    pub fn resize(&mut self, size: Size) {
        let size = Size::new(size.cols.min(MAX_SIZE.cols), size.rows.min(MAX_SIZE.rows));
        if size != self.size {
            self.size = size;
            self.cells = vec![FrameCell::BLANK; usize::from(size.cols) * usize::from(size.rows)];
            self.wraps = vec![false; size.rows.into()];
            self.write_counts = vec![0; size.rows.into()];
            self.identity = FrameIdentity::default();
        }
    }

    /// A copy of another size, with what fits in its top left corner.
    pub fn fitted(&self, size: Size) -> Self {
        let mut fitted = self.clone();
        fitted.resize(size);
        if fitted.size != self.size {
            for y in 0..self.size.rows.min(size.rows) {
                let mut writer = fitted.write(Point::new(0, y), size.cols);
                for &cell in self.row(y).iter().filter(|cell| !cell.is_tail()) {
                    writer.push_cell(cell, cell.width());
                }
            }
        }
        fitted
    }

    pub fn tables(&self) -> &Tables {
        &self.interner.tables
    }

    /// Empty if there is no such row.
    pub fn row(&self, y: u16) -> &[FrameCell] {
        self.cells.get(row_range(self.size, y)).unwrap_or_default()
    }

    /// For each row, whether its text goes on in the next, as one line.
    pub fn wraps(&self) -> &[bool] {
        &self.wraps
    }

    pub fn glyph(&self, at: Point) -> Option<FrameGlyph<'_>> {
        let (cell, tables) = (*self.row(at.y).get(usize::from(at.x))?, self.tables());
        Some(FrameGlyph {
            text: tables.text(cell, &mut [0; 4]).into(),
            style: tables.style(cell.pen()),
            link: tables.link(cell.pen()),
            image: tables.image(cell.pen()).zip(cell.place_in_image()),
        })
    }

    /// The text of each row, without the spaces at its end.
    pub fn lines(&self) -> Vec<String> {
        let line = |y| {
            let glyphs = (0..self.size.cols).filter_map(|x| self.glyph(Point::new(x, y)));
            glyphs.map(|glyph| glyph.text).collect::<String>().trim_end().to_owned()
        };
        (0..self.size.rows).map(line).collect()
    }

    /// The pen for [`RowWriter::push_image`]. The image lies over the background `bg`.
    pub fn image_pen(&mut self, image: &FrameImage, bg: Color) -> PenId {
        self.interner.image_pen(Style { bg, ..Style::default() }, image)
    }

    /// Starts writing at `at`, in at most `cols` columns. The row no longer wraps, until `set_wrapped`.
    pub fn write(&mut self, at: Point, cols: u16) -> RowWriter<'_> {
        if at.y < self.size.rows {
            self.write_counts[usize::from(at.y)] += 1;
            self.wraps[usize::from(at.y)] = false;
        }
        let row = self.cells.get_mut(row_range(self.size, at.y)).unwrap_or_default();
        RowWriter::new(row, &mut self.interner, at.x, cols)
    }

    /// Says whether the text of row `y` goes on in the next row. That of the last row never does.
    pub fn set_wrapped(&mut self, y: u16, wraps: bool) {
        if y < self.size.rows.saturating_sub(1) {
            self.wraps[usize::from(y)] = wraps;
        }
    }

    /// Writes as much of `text` as fits in `cols` columns, and returns how many it took.
    pub fn print(&mut self, at: Point, cols: u16, text: &str, style: Style) -> u16 {
        let mut writer = self.write(at, cols);
        let pen = writer.pen(style, None);
        writer.print(text, pen);
        writer.written()
    }

    /// Fills `area` with a character of width 1.
    pub fn fill(&mut self, area: Rect, c: char, style: Style) {
        let pen = self.interner.pen(style, None);
        for y in area.y..area.bottom().min(self.size.rows) {
            self.write(Point::new(area.x, y), area.cols).fill(c, pen);
        }
    }

    /// Drops the entries of the tables that no cell uses, once there are enough of them. Call it between
    /// compositions, since it ends the life of every `PenId`.
    pub fn compact(&mut self) {
        if self.tables().len() <= 2 * self.entries_in_use + SPARE_ENTRIES {
            return;
        }
        let old = std::mem::take(&mut self.interner).tables;
        let mut renumbering = Renumbering::new(&old);
        for cell in &mut self.cells {
            *cell = renumbering.add(*cell, &mut self.interner);
        }
        self.entries_in_use = self.tables().len();
        self.identity = FrameIdentity::default();
    }
}

/// Where row `y` is among the cells of a frame of this size.
fn row_range(size: Size, y: u16) -> Range<usize> {
    let cols = usize::from(size.cols);
    usize::from(y) * cols..(usize::from(y) + 1) * cols
}
