//! A row of the screen, and the edits that a program can make to it.
//!
//! Most rows are written once, from left to right, and then scroll away. Such a row stays a [`Line`], which
//! history takes with a copy of its bytes. The first edit in place turns it into [`Cells`].

use std::borrow::Cow;
use std::ops::Range;

use super::cells::Cells;
use super::line::{Glyph, Line, Mark, Span, SpanKind};
use super::runs::plain_runs;
use super::{Col, Color, IndexRange, Pen};

#[derive(Clone, Debug, Default)]
pub struct Row {
    /// While there are `cells`, they have the text, and this has only the wrap flag, the fill and the marks.
    line: Line,
    cells: Option<Box<Cells>>,
    pub(super) stamp: u64,
    /// Whether the grid's transcript has the row as it is now.
    pub(super) transcribed: bool,
}

impl Row {
    pub(super) fn boxed(line: Line) -> Box<Self> {
        Box::new(Self { line, ..Self::default() })
    }

    /// Changes whenever the row does, and moves with it when the screen scrolls. Rows of any panes that
    /// have the same stamp look the same.
    pub fn stamp(&self) -> u64 {
        self.stamp
    }

    /// The cells in use, from the left. The rest of the row is blank, in the colour [`fill`](Self::fill).
    /// In a pane one column wide, a wide glyph sticks out.
    pub fn glyphs(&self) -> impl Iterator<Item = Glyph<'_>> + Clone {
        let cells =
            self.cells.iter().flat_map(|cells| cells.spans()).map(|Span { text, cols, pen, .. }| Glyph {
                text,
                width: cols,
                style: pen.style(),
                link: pen.link.as_ref(),
            });
        self.line.glyphs().chain(cells)
    }

    /// The same cells as [`glyphs`](Self::glyphs), in runs.
    pub fn spans(&self) -> impl Iterator<Item = Span<'_>> + Clone {
        self.line.spans().chain(self.cells.iter().flat_map(|cells| cells.spans()))
    }

    /// The columns in use.
    #[inline]
    pub fn width(&self) -> u16 {
        self.cells.as_ref().map_or(self.line.width(), |cells| cells.width())
    }

    /// The column after the last one in use.
    #[inline]
    pub fn end(&self) -> Col {
        Col(self.width())
    }

    /// Whether it is as a default clear leaves it.
    pub fn is_untouched(&self) -> bool {
        self.width() == 0 && self.line.is_plain() && !self.line.wrapped
    }

    pub fn fill(&self) -> Color {
        self.line.fill
    }

    pub fn wrapped(&self) -> bool {
        self.line.wrapped
    }

    pub fn marks(&self) -> &[Mark] {
        &self.line.marks
    }

    pub fn line(&self) -> Cow<'_, Line> {
        let Some(cells) = &self.cells else { return Cow::Borrowed(&self.line) };
        let mut line = self.line.clone();
        cells.pack(&mut line);
        Cow::Owned(line)
    }

    pub(super) fn into_line(mut self) -> Line {
        self.pack();
        self.line
    }

    /// Turns the row back into a line.
    #[inline]
    pub(super) fn pack(&mut self) -> &mut Line {
        if let Some(cells) = self.cells.take() {
            cells.pack(&mut self.line);
        }
        &mut self.line
    }

    /// Turns the row into cells, ready for one edit.
    #[inline(always)]
    fn cells(&mut self) -> &mut Cells {
        let cells = self.cells.get_or_insert_with(|| Cells::take(&mut self.line));
        cells.rebuild_tables_if_full();
        cells
    }

    /// Writes `span` at column `x`. It must not be empty.
    #[inline(always)]
    pub fn put(&mut self, x: Col, span: Span) {
        if self.cells.is_none() && x >= self.line.end() {
            if x > self.line.end() {
                self.line.pad_to(x);
            }
            self.line.push(span);
        } else {
            self.overwrite(x, span);
        }
    }

    /// Writes the plain characters at the start of `text`, as far as they fit in `cols`. Returns how many bytes
    /// and columns they were.
    #[inline]
    pub fn put_plain(&mut self, cols: Range<Col>, text: &str, pen: &Pen) -> (usize, u16) {
        let room = cols.end - cols.start;
        let mut x = cols.start;
        if self.cells.is_none() && x == self.line.end() {
            return self.line.push_plain(text, room, pen);
        }
        plain_runs(text, room, |bytes, cols, kind| {
            self.put(x, Span { text: &text[bytes], cols, kind, pen });
            x += cols;
        })
    }

    fn overwrite(&mut self, x: Col, span: Span) {
        let fill = self.line.fill;
        self.cells().put(x, span, fill);
    }

    /// The glyph that covers column `x`, unless it is a blank, and the column where it starts. Asking for any
    /// but the last turns the row into cells.
    pub fn glyph_at(&mut self, x: Col) -> Option<(Col, Span<'_>)> {
        if self.cells.is_none() {
            let end = self.line.end();
            if x >= end {
                return None;
            } else if x + 1 == end {
                return self.line.last_cell().map(|last| (end - last.cols, last));
            }
        }
        self.cells().at(x).filter(|(_, span)| span.kind != SpanKind::Blank)
    }

    /// Writes `span` over the glyph that starts at column `x`. If that is the last, the row stays a line.
    pub fn replace(&mut self, x: Col, span: Span) {
        if let Some(last) = self.line.last_cell()
            && last.kind != SpanKind::Tab
            && x + last.cols == self.line.end()
        {
            self.line.pop_cell();
        }
        self.put(x, span);
    }

    /// Records that a tab moved the cursor over `cols`, if the row has nothing there yet.
    pub fn tab(&mut self, cols: Range<Col>) {
        if cols.start >= self.end() && matches!(cols.length(), 1..=255) {
            let pen = Pen::blank(self.line.fill);
            self.put(cols.start, Span { kind: SpanKind::Tab, ..Span::blank(cols.length(), &pen) });
        }
    }

    pub fn erase(&mut self, cols: Range<Col>, bg: Color) {
        if !cols.is_empty() && (cols.start < self.end() || bg != self.line.fill) {
            self.put(cols.start, Span::blank(cols.length(), &Pen::blank(bg)));
            self.trim();
        }
    }

    /// Erases from column `x` to the edge, which ends the logical line. Marks stay: shells erase like
    /// this between marking a prompt and drawing it.
    #[inline]
    pub fn erase_from(&mut self, x: Col, bg: Color) {
        let fill = self.line.fill;
        self.line.wrapped = false;
        if x == Col(0) {
            self.cells = None;
            self.line.clear_text();
        } else if x >= self.end() && bg == fill {
            return;
        } else if self.cells.is_none() && x >= self.line.end() {
            self.line.pad_to(x);
        } else {
            self.cells().end_at(x, fill);
        }
        self.line.fill = bg;
        self.trim();
    }

    #[inline]
    pub fn clear(&mut self, bg: Color) {
        self.cells = None;
        self.line.clear_text();
        self.line.marks.clear();
        self.line.wrapped = false;
        self.line.fill = bg;
    }

    /// Moves the cells in `cols` by `count` columns, to the right if it is positive. Those that leave the
    /// range are lost, and blanks of colour `bg` come in.
    pub fn shift(&mut self, cols: Range<Col>, count: i32, bg: Color) {
        let fill = self.line.fill;
        if cols.start < self.end() || bg != fill {
            self.cells().shift(cols, count, bg, fill);
            self.trim();
        }
    }

    /// Overwrites the columns from `x` with the columns `cols` of `source`.
    pub(super) fn paste(&mut self, x: Col, source: &mut Self, cols: Range<Col>) {
        let used = cols.start..cols.end.min(source.end());
        let fill = self.line.fill;
        if !used.is_empty() {
            self.cells().paste(x, source.cells(), used.clone(), fill);
        }
        self.erase(x + used.length()..x + cols.length(), source.fill());
        self.trim();
    }

    #[inline]
    pub(super) fn set_time(&mut self, time: u32) {
        self.line.time = time;
    }

    pub fn set_wrapped(&mut self, wrapped: bool) {
        self.line.wrapped = wrapped;
    }

    pub fn mark(&mut self, mark: Mark) {
        self.line.mark(mark);
    }

    pub fn unmark(&mut self, mark: Mark) {
        self.line.marks.retain(|&other| other != mark);
    }

    fn trim(&mut self) {
        match &mut self.cells {
            Some(cells) => cells.trim(self.line.fill),
            None => self.line.trim(),
        }
    }
}
