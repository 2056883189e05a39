//! The screen that a client should show. It is kept between draws, so only what changed is composed again.

use std::ops::Range;

use super::cells::{Cell, Pen, Tables, is_drawable};
use super::gallery::{Gallery, Patch, number_of};
use crate::grid::{Color, CursorStyle, Link, Point, Rect, Size, Strip, Style, printable_ascii, text};
use crate::input::{KittyFlags, MouseTracking};

/// A client that claims a larger terminal is drawn in this much of it.
const LARGEST: Size = Size::new(4096, 2048);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cursor {
    /// The terminal's cursor rests here even when hidden, since input methods open beside it.
    pub at: Point,
    pub visible: bool,
    pub style: CursorStyle,
}

/// What a frame asks of the terminal besides a picture. A terminal gets the parts that it supports.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Wants {
    pub mouse: MouseTracking,
    /// The flags that the active pane has asked for.
    pub kitty: KittyFlags,
    /// `None` leaves the title alone, or puts back the one that the terminal had.
    pub title: Option<String>,
    /// The `file:` address for OSC 7.
    pub folder: Option<String>,
    /// The state and the percentage for OSC 9;4.
    pub progress: Option<(u8, u8)>,
}

/// A cell as it was composed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Glyph<'a> {
    /// Empty in the second column of a wide glyph.
    pub text: String,
    pub style: Style,
    pub link: Option<&'a Link>,
}

/// Everything that writes clips to the frame, and turns what is left of a wide glyph into a space.
#[derive(Debug, Default)]
pub struct Frame {
    pub cursor: Cursor,
    pub wants: Wants,
    size: Size,
    pub(super) cells: Vec<Cell>,
    /// What the terminal was last sent. It differs from `cells` only in dirty rows.
    pub(super) shown: Vec<Cell>,
    pub(super) dirty: Vec<bool>,
    pub(super) tables: Tables,
    pub(super) gallery: Gallery,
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
        let size = Size::new(size.cols.min(LARGEST.cols), size.rows.min(LARGEST.rows));
        if size != self.size {
            let area = usize::from(size.cols) * usize::from(size.rows);
            self.size = size;
            self.cells = vec![Cell::BLANK; area];
            self.shown = vec![Cell::UNKNOWN; area];
            self.dirty = vec![true; size.rows.into()];
        }
    }

    /// Costs a hash look-up, so take one for each run of a style and not for each cell.
    pub fn pen(&mut self, style: Style, link: Option<&Link>) -> Pen {
        self.tables.pen(style, link)
    }

    /// The pen for [`Span::push_image`]. The image lies over the background `bg`.
    pub fn image_pen(&mut self, strip: &Strip, bg: Color) -> Pen {
        let (fg, underline_color) = self.gallery.colors(strip.picture, strip.spread);
        self.pen(Style { fg, bg, underline_color, ..Style::default() }, None)
    }

    /// Gathers the cells that show images into rectangles, for the gallery.
    pub(super) fn find_patches(&mut self) {
        let mut patches: Vec<Patch> = Vec::new();
        let is_next = |a: &Cell, b: &Cell| a.in_image().is_some() && a.0 + 1 == b.0;
        for y in 0..self.size.rows {
            let mut x = 0;
            for run in self.cells[self.row(y)].chunk_by(is_next) {
                let rect = Rect::new(x, y, run.len() as u16, 1);
                x = rect.right();
                let Some(from) = run[0].in_image() else { continue };
                let view = number_of(self.tables.style(run[0].pen()).underline_color);
                let is_above = |p: &&mut Patch| {
                    (p.view, p.rect.x, p.rect.cols, p.rect.bottom()) == (view, rect.x, rect.cols, y)
                        && from == Point::new(p.from.x, p.from.y + p.rect.rows)
                };
                match patches.iter_mut().rev().find(is_above) {
                    Some(above) => above.rect.rows += 1,
                    None => patches.push(Patch { view, rect, from }),
                }
            }
        }
        self.gallery.patches = patches;
    }

    /// Starts writing at `at`, in at most `cols` columns. This is the quick way to write many cells.
    pub fn span(&mut self, at: Point, cols: u16) -> Span<'_> {
        let range = self.row(at.y);
        let row = self.cells.get_mut(range).unwrap_or_default();
        let start = usize::from(at.x).min(row.len());
        let end = (start + usize::from(cols)).min(row.len());
        if let Some(dirty) = self.dirty.get_mut(usize::from(at.y)) {
            *dirty = true;
        }
        let began_in_tail = row.get(start).is_some_and(|cell| cell.is_tail());
        Span { row, tables: &mut self.tables, start, x: start, end, began_in_tail }
    }

    /// Writes as much of `text` as fits in `cols` columns, and returns how many it took.
    pub fn print(&mut self, at: Point, cols: u16, text: &str, style: Style) -> u16 {
        let pen = self.pen(style, None);
        let mut span = self.span(at, cols);
        span.print(text, pen);
        span.written()
    }

    /// Fills `area` with a character of width 1.
    pub fn fill(&mut self, area: Rect, c: char, style: Style) {
        let pen = self.pen(style, None);
        for y in area.y..area.bottom().min(self.size.rows) {
            self.span(Point::new(area.x, y), area.cols).fill(c, pen);
        }
    }

    /// Changes the style of each glyph that has a column in `area`, and keeps its text and link.
    pub fn restyle(&mut self, area: Rect, change: impl Fn(Style) -> Style) {
        let area = area.intersection(self.size.into());
        let mut last = None;
        for y in (area.y..area.bottom()).filter(|_| !area.is_empty()) {
            let range = self.row(y);
            let row = &mut self.cells[range];
            let in_tail = |x: u16| usize::from(row.get(usize::from(x)).is_some_and(|cell| cell.is_tail()));
            let whole =
                usize::from(area.x) - in_tail(area.x)..usize::from(area.right()) + in_tail(area.right());
            for cell in &mut row[whole] {
                let old = cell.pen();
                let (_, new) = *last.insert(last.filter(|&(known, _)| known == old).unwrap_or_else(|| {
                    let link = self.tables.link(old).cloned();
                    (old, self.tables.pen(change(self.tables.style(old)), link.as_ref()))
                }));
                *cell = cell.with_pen(new);
            }
            self.dirty[usize::from(y)] = true;
        }
    }

    pub fn glyph(&self, at: Point) -> Option<Glyph<'_>> {
        let cell = *self.cells.get(self.row(at.y))?.get(usize::from(at.x))?;
        Some(Glyph {
            text: self.tables.text(cell, &mut [0; 4]).into(),
            style: self.tables.style(cell.pen()),
            link: self.tables.link(cell.pen()),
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

    /// Where row `y` is in `cells` and `shown`.
    pub(super) fn row(&self, y: u16) -> Range<usize> {
        let cols = usize::from(self.size.cols);
        usize::from(y) * cols..(usize::from(y) + 1) * cols
    }

    /// Has the next draw send every cell.
    pub(super) fn forget_shown(&mut self) {
        self.shown.fill(Cell::UNKNOWN);
        self.gallery.disturbed = true;
        self.dirty.fill(true);
    }
}

/// Writes part of a row from left to right. Cells that it does not reach keep what they had.
pub struct Span<'a> {
    row: &'a mut [Cell],
    tables: &'a mut Tables,
    start: usize,
    x: usize,
    end: usize,
    began_in_tail: bool,
}

impl Span<'_> {
    /// As `Frame::pen`.
    pub fn pen(&mut self, style: Style, link: Option<&Link>) -> Pen {
        self.tables.pen(style, link)
    }

    pub fn written(&self) -> u16 {
        (self.x - self.start) as u16
    }

    pub fn remaining(&self) -> u16 {
        (self.end - self.x) as u16
    }

    /// Writes one cluster. One of no width is skipped, and half of a wide one is a space.
    #[inline]
    pub fn push(&mut self, cluster: &str, width: usize, pen: Pen) {
        let cell = self.tables.cell(cluster, pen);
        self.push_cell(cell, width);
    }

    /// As `push`, for a cluster of one character.
    #[inline]
    pub fn push_char(&mut self, c: char, width: usize, pen: Pen) {
        self.push_cell(Cell::narrow(if is_drawable(c) { c } else { ' ' }, pen), width);
    }

    /// Writes each character of `text` as a cluster of this width.
    pub fn push_chars(&mut self, text: &str, width: usize, pen: Pen) {
        if width == 1 && printable_ascii(text.as_bytes()) == text.len() {
            let cells = self.row[self.x..self.end].iter_mut().zip(text.bytes());
            self.x += cells.len();
            cells.for_each(|(cell, byte)| *cell = Cell::narrow(byte.into(), pen));
        } else {
            text.chars().for_each(|c| self.push_char(c, width, pen));
        }
    }

    /// Writes the cell that is at `at` in the image of `pen`.
    pub fn push_image(&mut self, at: Point, pen: Pen) {
        self.push_cell(Cell::image(at, pen), 1);
    }

    #[inline]
    fn push_cell(&mut self, cell: Cell, width: usize) {
        self.x += match (width, &mut self.row[self.x..self.end]) {
            (0, _) | (_, []) => 0,
            (1, [slot, ..]) => {
                *slot = cell;
                1
            }
            (_, [head, tail, ..]) if cell.ascii().is_none() => {
                [*head, *tail] = cell.widened();
                2
            }
            (_, [slot, ..]) => {
                *slot = Cell::narrow(' ', cell.pen());
                1
            }
        };
    }

    /// Writes as much of `text` as fits. Control characters are left out.
    pub fn print(&mut self, text: &str, pen: Pen) {
        for cluster in text::clusters(text) {
            if self.remaining() == 0 {
                break;
            }
            self.push(cluster, text::cluster_width(cluster), pen);
        }
    }

    /// Fills the rest with a character of width 1.
    pub fn fill(&mut self, c: char, pen: Pen) {
        self.row[self.x..self.end].fill(Cell::narrow(if is_drawable(c) { c } else { ' ' }, pen));
        self.x = self.end;
    }
}

impl Drop for Span<'_> {
    fn drop(&mut self) {
        if self.x == self.start {
            return;
        }
        let blank = |cell: &mut Cell| *cell = Cell::narrow(' ', cell.pen());
        if self.began_in_tail {
            blank(&mut self.row[self.start - 1]);
        }
        if let Some(orphan) = self.row.get_mut(self.x).filter(|cell| cell.is_tail()) {
            blank(orphan);
        }
    }
}
