//! A row as text and runs of style: the form that history, reflow and readers work with.

use std::ops::Range;
use std::sync::Arc;

use super::runs::plain_runs;
use super::{Col, Color, IndexRange, Link, Pen, Style};

/// The most marks on one row. The oldest gives way.
pub(super) const MAX_MARKS: usize = 256;

/// What one cell shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Glyph<'a> {
    /// One cluster. A blank is a space.
    pub text: &'a str,
    /// 1 or 2 columns.
    pub width: u16,
    pub style: Style,
    pub link: Option<&'a Arc<Link>>,
}

/// A place in the text that stays with it through scrolling and reflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mark {
    /// May be beyond the row's text, and even beyond its edge.
    pub col: Col,
    pub kind: MarkKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MarkKind {
    /// A prompt starts (OSC 133;A).
    Prompt,
    /// The prompt ends, and what the user types starts (B).
    Input,
    /// A command's output starts (C).
    Output,
    /// The command has ended, with this status if the shell gave one (D).
    End(Option<u8>),
    /// Something that is kept elsewhere under this number, such as an image, has its corner here.
    Anchor(u32),
}

bitflags::bitflags! {
    /// Which kinds of mark some rows have, or a search is for.
    #[derive(Clone, Copy, Debug, Default)]
    pub(super) struct MarkKinds: u8 {
        const PROMPT = 1;
        const INPUT = 1 << 1;
        const OUTPUT = 1 << 2;
        const END = 1 << 3;
        const ANCHOR = 1 << 4;
    }
}

impl MarkKinds {
    pub(super) fn of(kind: MarkKind) -> Self {
        match kind {
            MarkKind::Prompt => Self::PROMPT,
            MarkKind::Input => Self::INPUT,
            MarkKind::Output => Self::OUTPUT,
            MarkKind::End(_) => Self::END,
            MarkKind::Anchor(_) => Self::ANCHOR,
        }
    }
}

/// How the text of a span falls into cells. It is stored, not derived, so that saved history keeps its
/// shape under a build with other Unicode tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SpanKind {
    /// Each character takes one column.
    Narrow,
    /// Each character takes two columns.
    Wide,
    /// All of the text is one cell.
    Cluster,
    /// Spaces that stand for erased or skipped cells.
    Blank,
    /// Spaces that stand for one tab, which copying gives back.
    Tab,
}

impl SpanKind {
    #[inline]
    pub fn of_char(wide: bool) -> Self {
        if wide { Self::Wide } else { Self::Narrow }
    }
}

/// Text of one kind and pen.
#[derive(Clone, Copy, Debug)]
pub struct Span<'a> {
    pub text: &'a str,
    pub cols: u16,
    pub kind: SpanKind,
    pub pen: &'a Pen,
}

impl<'a> Span<'a> {
    pub fn blank(cols: u16, pen: &'a Pen) -> Self {
        const SPACES: &str = match str::from_utf8(&[b' '; super::MAX_SIDE as usize]) {
            Ok(spaces) => spaces,
            Err(_) => unreachable!(),
        };
        let cols = cols.min(super::MAX_SIDE);
        Self { text: &SPACES[..usize::from(cols)], cols, kind: SpanKind::Blank, pen }
    }

    /// The columns that each of its cells takes.
    #[inline]
    pub fn cell_width(self) -> u16 {
        match self.kind {
            SpanKind::Wide => 2,
            SpanKind::Cluster => self.cols,
            SpanKind::Narrow | SpanKind::Blank | SpanKind::Tab => 1,
        }
    }

    /// The whole cells that fit in `cols` columns, and the rest.
    pub fn split(self, cols: u16) -> (Self, Self) {
        if cols >= self.cols {
            return (self, Self { text: "", cols: 0, ..self });
        }
        let cells = cols / self.cell_width();
        let at = if self.kind != SpanKind::Wide && self.text.len() == usize::from(self.cols) {
            usize::from(cells)
        } else {
            self.text.char_indices().nth(cells.into()).map_or(self.text.len(), |(at, _)| at)
        };
        let (head, tail) = self.text.split_at(at);
        let cols = cells * self.cell_width();
        // A tab that is cut is only spaces.
        let kind = if self.kind == SpanKind::Tab && cols > 0 { SpanKind::Narrow } else { self.kind };
        (Self { text: head, cols, kind, ..self }, Self { text: tail, cols: self.cols - cols, kind, ..self })
    }

    /// The text of each cell.
    #[inline]
    pub fn cells(self) -> impl Iterator<Item = &'a str> + Clone {
        let mut rest = self.text;
        std::iter::from_fn(move || {
            let first = rest.chars().next()?;
            let len = if self.kind == SpanKind::Cluster { rest.len() } else { first.len_utf8() };
            let (cell, after) = rest.split_at(len);
            rest = after;
            Some(cell)
        })
    }
}

/// A span as a line stores it, with only the length of its text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Run {
    pub bytes: u32,
    pub cols: u16,
    pub kind: SpanKind,
    pub pen: Pen,
}

impl Run {
    #[inline]
    pub fn is_wide(&self) -> bool {
        (self.kind == SpanKind::Wide) | (self.kind == SpanKind::Cluster) & (self.cols == 2)
    }
}

/// One row of a screen or of history.
///
/// All of its text is in one string, and `runs` say how each stretch of that falls into cells and with what pen.
/// So appending is a copy, and searching needs no conversion, but finding a column means walking from the left.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Line {
    text: String,
    /// They cover `text`, and none is empty.
    pub(super) runs: Vec<Run>,
    width: u16,
    pub(super) wrapped: bool,
    pub(super) fill: Color,
    pub(super) marks: Vec<Mark>,
    pub(super) time: u32,
}

impl Line {
    /// The text, with a space for each blank, up to the last cell in use.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The columns in use. The rest of the row is blank, in the colour [`fill`](Self::fill).
    pub fn width(&self) -> u16 {
        self.width
    }

    /// The column after the last one in use.
    #[inline]
    pub fn end(&self) -> Col {
        Col(self.width)
    }

    /// The column after its text, less final spaces.
    pub fn text_end(&self) -> Col {
        let spaces = self.text.len() - self.text.trim_end_matches(' ').len();
        self.end().saturating_sub(spaces as u16)
    }

    /// Whether it has anything but spaces.
    pub fn has_text(&self) -> bool {
        self.text_end() > Col(0)
    }

    /// The background colour beyond the columns in use.
    pub fn fill(&self) -> Color {
        self.fill
    }

    /// Whether the text goes on in the next row.
    pub fn wrapped(&self) -> bool {
        self.wrapped
    }

    /// When it last changed, in seconds since 1970. Zero if that is not known.
    pub fn time(&self) -> u32 {
        self.time
    }

    /// In the order they were made.
    pub fn marks(&self) -> &[Mark] {
        &self.marks
    }

    /// The cells in use, from the left.
    pub fn glyphs(&self) -> impl Iterator<Item = Glyph<'_>> + Clone {
        self.spans().flat_map(|span| {
            let (width, style, link) = (span.cell_width(), span.pen.style(), span.pen.link.as_ref());
            span.cells().map(move |text| Glyph { text, width, style, link })
        })
    }

    /// The glyph that covers a column, and the column where it starts.
    pub fn glyph_at(&self, col: Col) -> Option<(Col, Glyph<'_>)> {
        let mut end = Col(0);
        let glyph = self.glyphs().find(|glyph| {
            end += glyph.width;
            end > col
        })?;
        Some((end - glyph.width, glyph))
    }

    /// The column of the glyph that holds this byte of [`text`](Self::text), or else the end.
    pub fn col_at(&self, offset: usize) -> Col {
        let mut end = 0;
        let before = self.glyphs().take_while(|glyph| {
            end += glyph.text.len();
            end <= offset
        });
        Col(before.map(|glyph| glyph.width).sum())
    }

    /// Where in [`text`](Self::text) the glyph that covers this column starts, or else its length.
    pub fn offset_at(&self, col: Col) -> usize {
        self.spans_in(Col(0)..col).map(|span| span.text.len()).sum()
    }

    /// The runs of text, from the left.
    #[inline]
    pub fn spans(&self) -> impl Iterator<Item = Span<'_>> + Clone {
        let mut rest = self.text.as_str();
        self.runs.iter().map(move |run| {
            let (text, after) = rest.split_at(run.bytes as usize);
            rest = after;
            Span { text, cols: run.cols, kind: run.kind, pen: &run.pen }
        })
    }

    /// The glyphs whose last column is in `cols`.
    pub(super) fn spans_in(&self, cols: Range<Col>) -> impl Iterator<Item = Span<'_>> {
        let mut x = Col(0);
        let clipped = self.spans().map(move |span| {
            let start = x;
            x += span.cols;
            let (up_to_end, _) = span.split((start..cols.end).length());
            let (_, within) = up_to_end.split((start..cols.start).length());
            within
        });
        clipped.filter(|span| span.cols > 0)
    }

    /// Whether it is ASCII text and nothing more, which history stores without any detail.
    #[inline]
    pub(super) fn is_plain(&self) -> bool {
        let plain_text = match &self.runs[..] {
            [] => true,
            [run] => run.kind == SpanKind::Narrow && run.bytes == u32::from(run.cols) && run.pen.is_default(),
            _ => false,
        };
        plain_text && self.fill == Color::Default && self.marks.is_empty()
    }

    pub(super) fn is_blank(&self) -> bool {
        self.width == 0 && self.marks.is_empty()
    }

    #[inline(always)]
    pub(super) fn push(&mut self, span: Span) {
        if span.cols == 0 {
            return;
        }
        self.text.push_str(span.text);
        self.width += span.cols;
        self.push_run(span.text.len() as u32, span.cols, span.kind, span.pen);
    }

    /// Appends what [`plain_runs`] finds, with one copy of the text for all of its runs.
    #[inline]
    pub(super) fn push_plain(&mut self, text: &str, room: u16, pen: &Pen) -> (usize, u16) {
        let (len, cols) = plain_runs(
            text,
            room,
            #[inline(always)]
            |bytes, cols, kind| {
                // Only the first run can continue the last one that the line has.
                match bytes.start {
                    0 => self.push_run(bytes.end as u32, cols, kind, pen),
                    start => self.runs.push(Run {
                        bytes: (bytes.end - start) as u32,
                        cols,
                        kind,
                        pen: pen.clone(),
                    }),
                }
            },
        );
        self.text.push_str(&text[..len]);
        self.width += cols;
        (len, cols)
    }

    #[inline(always)]
    fn push_run(&mut self, bytes: u32, cols: u16, kind: SpanKind, pen: &Pen) {
        match self.runs.last_mut() {
            Some(last)
                if last.kind == kind
                    && last.pen == *pen
                    && !matches!(kind, SpanKind::Cluster | SpanKind::Tab) =>
            {
                last.bytes += bytes;
                last.cols += cols;
            }
            _ => self.runs.push(Run { bytes, cols, kind, pen: pen.clone() }),
        }
    }

    /// Appends blanks, as far as `col`, that look as those columns do now.
    pub(super) fn pad_to(&mut self, col: Col) {
        self.push(Span::blank((self.end()..col).length(), &Pen::blank(self.fill)));
    }

    /// Drops final blanks that look like the rest of the row, so that reflow makes no rows for them.
    pub(super) fn trim(&mut self) {
        if let Some(run) =
            self.runs.pop_if(|run| run.kind == SpanKind::Blank && run.pen == Pen::blank(self.fill))
        {
            self.text.truncate(self.text.len() - run.bytes as usize);
            self.width -= run.cols;
        }
    }

    /// The last cell, unless it is a blank.
    pub(super) fn last_cell(&self) -> Option<Span<'_>> {
        let run = self.runs.last().filter(|run| run.kind != SpanKind::Blank)?;
        let bytes = match run.kind {
            SpanKind::Cluster => run.bytes as usize,
            _ => self.text.chars().next_back()?.len_utf8(),
        };
        let span = Span {
            text: &self.text[self.text.len() - bytes..],
            cols: run.cols,
            kind: run.kind,
            pen: &run.pen,
        };
        Some(Span { cols: span.cell_width(), ..span })
    }

    /// Removes the cell that [`last_cell`](Self::last_cell) gives.
    pub(super) fn pop_cell(&mut self) {
        let Some(Span { text, cols, .. }) = self.last_cell() else { return };
        let bytes = text.len();
        self.text.truncate(self.text.len() - bytes);
        self.width -= cols;
        if let Some(run) = self.runs.last_mut() {
            run.bytes -= bytes as u32;
            run.cols -= cols;
            if run.kind == SpanKind::Tab {
                run.kind = SpanKind::Narrow;
            }
        }
        self.runs.pop_if(|run| run.cols == 0);
    }

    /// Keeps the buffers, the fill and the marks.
    #[inline]
    pub(super) fn clear_text(&mut self) {
        self.text.clear();
        self.runs.clear();
        self.width = 0;
    }

    /// The part that fits in `cols` columns.
    pub fn cropped(&self, cols: u16) -> Self {
        let wrapped = self.wrapped && self.width <= cols;
        let mut line =
            Self { wrapped, fill: self.fill, marks: self.marks.clone(), time: self.time, ..Self::default() };
        for span in self.spans_in(Col(0)..Col(cols)) {
            line.push(span);
        }
        line.trim();
        line
    }

    pub(super) fn remove_links(&mut self) {
        for run in &mut self.runs {
            run.pen.link = None;
        }
    }

    /// A new mark replaces any of the same kind, as a prompt is often drawn again in place.
    pub(super) fn mark(&mut self, mark: Mark) {
        self.marks.retain(|old| old.kind != mark.kind);
        if self.marks.len() == MAX_MARKS {
            self.marks.remove(0);
        }
        self.marks.push(mark);
    }

    pub(super) fn shrink(&mut self) {
        self.text.shrink_to_fit();
        self.runs.shrink_to_fit();
    }
}
