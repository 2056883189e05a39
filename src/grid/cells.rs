//! A row as an array of cells, the form it takes while a program edits it in place.

use std::ops::Range;

use super::line::{Line, Span, SpanKind};
use super::text::MAX_CLUSTER;
use super::{Col, Color, IndexRange, Pen};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct PackedCell {
    /// Up to four bytes of UTF-8, or else the place of the text in `clusters`. A space that is part of a
    /// tab is followed by the tab's width and its own place in the tab.
    text: [u8; 4],
    /// Zero for a blank, and for the right half of a wide glyph.
    len: u8,
    /// Zero for the right half of a wide glyph.
    width: u8,
    /// An index into `Cells::pens`.
    pen: u16,
}

const _: () = assert!(size_of::<PackedCell>() == 8);

impl PackedCell {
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

/// One 8-byte cell for each column, so that any can be overwritten or moved without touching the others.
///
/// What does not fit in a cell is in two tables: the pens, and the text of long clusters. An edit only appends to
/// those, which needs no search and no counting of references. Entries that no cell uses any more pile up, and
/// the tables are rebuilt from the cells when they have outgrown the row.
#[derive(Clone, Debug, Default)]
pub(super) struct Cells {
    cells: Vec<PackedCell>,
    pens: Vec<Pen>,
    clusters: String,
}

impl Cells {
    /// Takes the text out of `line`.
    #[inline(never)]
    pub fn take(line: &mut Line) -> Box<Self> {
        let mut cells = Box::new(Self { cells: Vec::with_capacity(line.width().into()), ..Self::default() });
        for span in line.spans() {
            cells.put(Col(cells.width()), span, line.fill);
        }
        line.clear_text();
        cells
    }

    pub fn width(&self) -> u16 {
        self.cells.len() as u16
    }

    /// Called before each edit, so that an index into `pens` always fits its 16 bits.
    #[inline]
    pub fn rebuild_tables_if_full(&mut self) {
        let room = 2 * self.cells.len() + 32;
        if self.pens.len() > room || self.clusters.len() > room * MAX_CLUSTER {
            self.rebuild_tables();
        }
    }

    #[cold]
    fn rebuild_tables(&mut self) {
        let pens = Vec::with_capacity(self.pens.len());
        let old = std::mem::replace(self, Self { cells: self.cells.clone(), pens, clusters: String::new() });
        self.import_tables(0..self.cells.len(), &old);
    }

    /// The cells in `cols` still refer to the tables of `source`. Copies what they use to ours.
    fn import_tables(&mut self, cols: Range<usize>, source: &Self) {
        for run in self.cells[cols].chunk_by_mut(|a, b| a.pen == b.pen) {
            let pen = pen_index(&mut self.pens, &source.pens[usize::from(run[0].pen)]);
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
    pub fn at(&self, x: Col) -> Option<(Col, Span<'_>)> {
        let is_right_half = self.cells.get(x.index())?.width == 0;
        let start = if is_right_half { x - 1 } else { x };
        Some((start, self.span(&self.cells[start.index()])))
    }

    #[inline]
    fn span<'a>(&'a self, cell: &'a PackedCell) -> Span<'a> {
        let (len, pen) = (usize::from(cell.len), &self.pens[usize::from(cell.pen)]);
        let text = match cell.place_of_text() {
            Some(place) => &self.clusters[place],
            None if len == 0 => return Span::blank(1, pen),
            None if len == 1 => ascii(cell.text[0]),
            None => str::from_utf8(&cell.text[..len]).unwrap_or(" "),
        };
        let is_cluster = len > 1 && text.chars().nth(1).is_some();
        let kind = if is_cluster { SpanKind::Cluster } else { SpanKind::of_char(cell.width == 2) };
        Span { text, cols: cell.width.into(), kind, pen }
    }

    /// Appends the cells to `line`.
    pub fn pack(&self, line: &mut Line) {
        let mut rest = &self.cells[..];
        while let [first, ..] = rest {
            let span = match Self::tab_width(rest) {
                Some(cols) => {
                    Span { kind: SpanKind::Tab, ..Span::blank(cols, &self.pens[usize::from(first.pen)]) }
                }
                None => self.span(first),
            };
            line.push(span);
            rest = rest.get(usize::from(span.cols.max(1))..).unwrap_or_default();
        }
    }

    /// The width of the tab that `cells` starts with, if none of it has been overwritten.
    fn tab_width(cells: &[PackedCell]) -> Option<u16> {
        let &PackedCell { text: [b' ', width @ 1..=u8::MAX, 0, 0], len: 1, .. } = cells.first()? else {
            return None;
        };
        let mut tab = cells.get(..width.into())?.iter().zip(0..=u8::MAX);
        tab.all(|(cell, place)| cell.len == 1 && cell.text == [b' ', width, place, 0]).then_some(width.into())
    }

    #[inline]
    pub fn put(&mut self, x: Col, span: Span, fill: Color) {
        let cols = x.index()..(x + span.cols).index();
        self.make_room(&cols, fill);
        let pen = pen_index(&mut self.pens, span.pen);
        let cells = &mut self.cells[cols];
        let narrow = |text| PackedCell { text, len: 1, width: 1, pen };
        match span.kind {
            SpanKind::Blank => cells.fill(PackedCell::blank(pen)),
            SpanKind::Tab => {
                for (cell, place) in cells.iter_mut().zip(0..=u8::MAX) {
                    *cell = narrow([b' ', span.cols as u8, place, 0]);
                }
            }
            SpanKind::Narrow if span.text.len() == cells.len() => {
                for (cell, byte) in cells.iter_mut().zip(span.text.bytes()) {
                    *cell = narrow([byte, 0, 0, 0]);
                }
            }
            SpanKind::Narrow | SpanKind::Wide | SpanKind::Cluster => {
                for (glyph, source) in cells.chunks_mut(span.cell_width().into()).zip(span.cells()) {
                    let mut text = [0; 4];
                    if source.len() <= text.len() {
                        for (to, from) in text.iter_mut().zip(source.bytes()) {
                            *to = from;
                        }
                    } else {
                        text = (self.clusters.len() as u32).to_le_bytes();
                        self.clusters.push_str(source);
                    }
                    glyph.fill(PackedCell { width: 0, ..PackedCell::blank(pen) });
                    glyph[0] = PackedCell { text, len: source.len() as u8, width: glyph.len() as u8, pen };
                }
            }
        }
    }

    /// Overwrites the cells from `x` with those in `cols` of `source`, which must have them and at least one.
    pub fn paste(&mut self, x: Col, source: &Self, cols: Range<Col>, fill: Color) {
        let to = x.index()..(x + cols.length()).index();
        self.make_room(&to, fill);
        self.cells[to.clone()].copy_from_slice(&source.cells[cols.start.index()..cols.end.index()]);
        self.import_tables(to.clone(), source);
        // Half of a wide glyph at either end becomes a blank.
        for (x, halved_width) in [(to.start, 0), (to.end - 1, 2)] {
            if self.cells[x].width == halved_width {
                self.cells[x] = self.blank_like(self.cells[x]);
            }
        }
    }

    /// Moves the cells in `cols` by `count` columns, to the right if it is positive. Those that leave the
    /// range are lost, and blanks of colour `bg` come in.
    pub fn shift(&mut self, cols: Range<Col>, count: i32, bg: Color, fill: Color) {
        let (start, end) = (cols.start.index(), cols.end.index());
        let by = (count.unsigned_abs() as usize).min(end - start);
        let (kept, to, vacated) = if count > 0 {
            (start..end - by, start + by, start..start + by)
        } else {
            (start + by..end, start, end - by..end)
        };
        self.grow(end, fill);
        for x in [start, kept.start, kept.end, end] {
            self.blank_straddling(x);
        }
        self.cells.copy_within(kept, to);
        let blank = self.blank(bg);
        self.cells[vacated].fill(blank);
    }

    /// Pads or cuts the row so that `end` is the column after its last.
    pub fn end_at(&mut self, end: Col, fill: Color) {
        self.grow(end.index(), fill);
        self.blank_straddling(end.index());
        self.cells.truncate(end.index());
    }

    /// Drops final blanks that look like the rest of the row.
    pub fn trim(&mut self, fill: Color) {
        let blank = Pen::blank(fill);
        while self
            .cells
            .last()
            .is_some_and(|cell| cell.is_blank() && self.pens[usize::from(cell.pen)] == blank)
        {
            self.cells.pop();
        }
    }

    /// Prepares for `cols` to be overwritten.
    #[inline(always)]
    fn make_room(&mut self, cols: &Range<usize>, fill: Color) {
        self.grow(cols.end, fill);
        self.blank_straddling(cols.start);
        self.blank_straddling(cols.end);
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
    fn blank_straddling(&mut self, x: usize) {
        if let Some(&half @ PackedCell { width: 0, .. }) = self.cells.get(x) {
            let blank = self.blank_like(half);
            self.cells[x - 1..=x].fill(blank);
        }
    }

    #[cold]
    fn blank_like(&mut self, cell: PackedCell) -> PackedCell {
        self.blank(self.pens[usize::from(cell.pen)].style().bg)
    }

    fn blank(&mut self, bg: Color) -> PackedCell {
        PackedCell::blank(pen_index(&mut self.pens, &Pen::blank(bg)))
    }
}

/// The index of `pen` in the table. Only the last entry is tried before it is added.
#[inline(always)]
fn pen_index(pens: &mut Vec<Pen>, pen: &Pen) -> u16 {
    if pens.last() != Some(pen) {
        pens.push(pen.clone());
    }
    (pens.len() - 1) as u16
}

/// One byte of ASCII as text. Validating each cell instead makes reading a full-screen program's rows a third slower.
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
