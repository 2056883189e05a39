//! A row as an array of cells, the form it takes while a program edits it in place.

use std::ops::Range;

use super::line::{Kind, Line, Span};
use super::text::MAX_CLUSTER;
use super::{Color, Pen};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Cell {
    /// Up to four bytes of UTF-8, or else the place of the text in `clusters`. A space that is part of a
    /// tab is followed by the tab's width and its own place in the tab.
    text: [u8; 4],
    /// Zero for a blank, and for the right half of a wide glyph.
    len: u8,
    /// Zero for the right half of a wide glyph.
    width: u8,
    pen: u16,
}

const _: () = assert!(size_of::<Cell>() == 8);

impl Cell {
    const fn blank(pen: u16) -> Self {
        Self { text: [0; 4], len: 0, width: 1, pen }
    }

    /// Where its text is in `clusters`, if it is too long for the cell.
    fn place_of_text(self) -> Option<Range<usize>> {
        let (start, len) = (u32::from_le_bytes(self.text) as usize, usize::from(self.len));
        (len > self.text.len()).then_some(start..start + len)
    }

    fn is_blank(self) -> bool {
        self.len == 0 && self.width == 1
    }
}

/// The tables only grow, which costs no search. They are rebuilt when they have outgrown the row.
#[derive(Clone, Debug, Default)]
pub(super) struct Cells {
    cells: Vec<Cell>,
    pens: Vec<Pen>,
    clusters: String,
}

impl Cells {
    /// Takes the text out of `line`.
    #[inline(never)]
    pub fn take(line: &mut Line) -> Box<Self> {
        let mut cells = Box::new(Self { cells: Vec::with_capacity(line.width().into()), ..Self::default() });
        for span in line.spans() {
            cells.put(cells.width(), span, line.fill);
        }
        line.clear_text();
        cells
    }

    pub fn width(&self) -> u16 {
        self.cells.len() as u16
    }

    /// Leaves room in `Cell::pen` for one more edit.
    #[inline]
    pub fn reclaim(&mut self) {
        let room = 2 * self.cells.len() + 32;
        if self.pens.len() > room || self.clusters.len() > room * MAX_CLUSTER {
            self.rebuild_tables();
        }
    }

    #[cold]
    fn rebuild_tables(&mut self) {
        let pens = Vec::with_capacity(self.pens.len());
        let old = std::mem::replace(self, Self { cells: self.cells.clone(), pens, clusters: String::new() });
        self.adopt(0..self.cells.len(), &old);
    }

    /// Enters in our tables what the cells in `cols` refer to in those of `source`.
    fn adopt(&mut self, cols: Range<usize>, source: &Self) {
        for run in self.cells[cols].chunk_by_mut(|a, b| a.pen == b.pen) {
            let pen = intern(&mut self.pens, &source.pens[usize::from(run[0].pen)]);
            for cell in run {
                cell.pen = pen;
                if let Some(place) = cell.place_of_text() {
                    cell.text = (self.clusters.len() as u32).to_le_bytes();
                    self.clusters.push_str(&source.clusters[place]);
                }
            }
        }
    }

    /// A span for each glyph.
    pub fn spans(&self) -> impl Iterator<Item = Span<'_>> + Clone {
        self.cells.iter().filter(|cell| cell.width > 0).map(|cell| self.span(cell))
    }

    /// The glyph that covers a column, and the column where it starts.
    pub fn at(&self, x: u16) -> Option<(u16, Span<'_>)> {
        let x = x - u16::from(self.cells.get(usize::from(x))?.width == 0);
        Some((x, self.span(&self.cells[usize::from(x)])))
    }

    #[inline]
    fn span<'a>(&'a self, cell: &'a Cell) -> Span<'a> {
        let (len, pen) = (usize::from(cell.len), &self.pens[usize::from(cell.pen)]);
        let text = match cell.place_of_text() {
            Some(place) => &self.clusters[place],
            None if len == 0 => return Span::blank(1, pen),
            None if len == 1 => ascii(cell.text[0]),
            None => str::from_utf8(&cell.text[..len]).unwrap_or(" "),
        };
        let kind = match (len > 1 && text.chars().nth(1).is_some(), cell.width) {
            (true, _) => Kind::Cluster,
            (false, width) => Kind::of_char(width == 2),
        };
        Span { text, cols: cell.width.into(), kind, pen }
    }

    /// Appends the cells to `line`.
    pub fn pack(&self, line: &mut Line) {
        let mut rest = &self.cells[..];
        while let [first, ..] = rest {
            let span = match Self::tab_width(rest) {
                Some(cols) => {
                    Span { kind: Kind::Tab, ..Span::blank(cols, &self.pens[usize::from(first.pen)]) }
                }
                None => self.span(first),
            };
            line.push(span);
            rest = rest.get(usize::from(span.cols.max(1))..).unwrap_or_default();
        }
    }

    /// The width of the tab that `cells` starts with, if none of it has been overwritten.
    fn tab_width(cells: &[Cell]) -> Option<u16> {
        let &Cell { text: [b' ', width @ 1..=u8::MAX, 0, 0], len: 1, .. } = cells.first()? else {
            return None;
        };
        let mut tab = cells.get(..width.into())?.iter().zip(0..=u8::MAX);
        tab.all(|(cell, place)| cell.len == 1 && cell.text == [b' ', width, place, 0]).then_some(width.into())
    }

    #[inline]
    pub fn put(&mut self, x: u16, span: Span, fill: Color) {
        let cols = usize::from(x)..usize::from(x + span.cols);
        self.make_room(&cols, fill);
        let pen = intern(&mut self.pens, span.pen);
        let cells = &mut self.cells[cols];
        let narrow = |text| Cell { text, len: 1, width: 1, pen };
        match span.kind {
            Kind::Blank => cells.fill(Cell::blank(pen)),
            Kind::Tab => {
                let places = cells.iter_mut().zip(0..=u8::MAX);
                places.for_each(|(cell, place)| *cell = narrow([b' ', span.cols as u8, place, 0]));
            }
            Kind::Narrow if span.text.len() == cells.len() => {
                cells
                    .iter_mut()
                    .zip(span.text.bytes())
                    .for_each(|(cell, byte)| *cell = narrow([byte, 0, 0, 0]));
            }
            Kind::Narrow | Kind::Wide | Kind::Cluster => {
                for (glyph, source) in cells.chunks_mut(span.step().into()).zip(span.cells()) {
                    let mut text = [0; 4];
                    if source.len() <= text.len() {
                        text.iter_mut().zip(source.bytes()).for_each(|(to, from)| *to = from);
                    } else {
                        text = (self.clusters.len() as u32).to_le_bytes();
                        self.clusters.push_str(source);
                    }
                    glyph.fill(Cell { width: 0, ..Cell::blank(pen) });
                    glyph[0] = Cell { text, len: source.len() as u8, width: glyph.len() as u8, pen };
                }
            }
        }
    }

    /// Overwrites the cells from `x` with those in `cols` of `source`, which must have them and at least one.
    pub fn paste(&mut self, x: u16, source: &Self, cols: Range<u16>, fill: Color) {
        let to = usize::from(x)..usize::from(x) + cols.len();
        self.make_room(&to, fill);
        self.cells[to.clone()].copy_from_slice(&source.cells[cols.start.into()..cols.end.into()]);
        self.adopt(to.clone(), source);
        for (x, halved_width) in [(to.start, 0), (to.end - 1, 2)] {
            if self.cells[x].width == halved_width {
                self.cells[x] = self.blank_like(self.cells[x]);
            }
        }
    }

    /// Moves the cells in `cols` by `count` columns, to the right if it is positive. Those that leave the
    /// range are lost, and blanks of colour `bg` come in.
    pub fn shift(&mut self, cols: Range<u16>, count: i32, bg: Color, fill: Color) {
        let (start, end) = (usize::from(cols.start), usize::from(cols.end));
        let by = (count.unsigned_abs() as usize).min(end - start);
        let (kept, to, vacated) = match count > 0 {
            true => (start..end - by, start + by, start..start + by),
            false => (start + by..end, start, end - by..end),
        };
        self.grow(end, fill);
        [start, kept.start, kept.end, end].into_iter().for_each(|x| self.cut(x));
        self.cells.copy_within(kept, to);
        let blank = self.blank(bg);
        self.cells[vacated].fill(blank);
    }

    /// Makes the row `width` columns wide.
    pub fn resize(&mut self, width: u16, fill: Color) {
        self.grow(width.into(), fill);
        self.cut(width.into());
        self.cells.truncate(width.into());
    }

    /// Drops final blanks that look like the rest of the row.
    pub fn trim(&mut self, fill: Color) {
        let blank = Pen::blank(fill);
        while self.cells.pop_if(|cell| cell.is_blank() && self.pens[usize::from(cell.pen)] == blank).is_some()
        {
        }
    }

    /// Prepares for `cols` to be overwritten.
    #[inline(always)]
    fn make_room(&mut self, cols: &Range<usize>, fill: Color) {
        self.grow(cols.end, fill);
        self.cut(cols.start);
        self.cut(cols.end);
    }

    #[inline]
    fn grow(&mut self, width: usize, fill: Color) {
        if width > self.cells.len() {
            let blank = self.blank(fill);
            self.cells.resize(width, blank);
        }
    }

    /// Blanks a wide glyph that straddles the boundary to the left of column `x`.
    #[inline]
    fn cut(&mut self, x: usize) {
        if let Some(&half @ Cell { width: 0, .. }) = self.cells.get(x) {
            let blank = self.blank_like(half);
            self.cells[x - 1..=x].fill(blank);
        }
    }

    #[cold]
    fn blank_like(&mut self, cell: Cell) -> Cell {
        self.blank(self.pens[usize::from(cell.pen)].style().bg)
    }

    fn blank(&mut self, bg: Color) -> Cell {
        Cell::blank(intern(&mut self.pens, &Pen::blank(bg)))
    }
}

#[inline(always)]
fn intern(pens: &mut Vec<Pen>, pen: &Pen) -> u16 {
    if pens.last() != Some(pen) {
        pens.push(pen.clone());
    }
    (pens.len() - 1) as u16
}

/// One byte of ASCII as text, with no need to validate it.
#[inline]
fn ascii(byte: u8) -> &'static str {
    const BYTES: [u8; 128] = {
        let (mut bytes, mut at) = ([0; 128], 0);
        while at < bytes.len() {
            bytes[at] = at as u8;
            at += 1;
        }
        bytes
    };
    const ALL: &str = match str::from_utf8(&BYTES) {
        Ok(all) => all,
        Err(_) => unreachable!(),
    };
    ALL.get(usize::from(byte)..usize::from(byte) + 1).unwrap_or(" ")
}
