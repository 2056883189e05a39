//! Rows as bytes: the encoding of history, and of the screen in a checkpoint.
//!
//! There are three streams. Numbers are LEB128.
//!
//! - *Shapes* are all that counting rows at another width needs, and are never compressed. Each row has its
//!   width above four flags; alternating counts of narrow and wide glyphs, if it has wide ones; and its time,
//!   if that is not the time of the row before.
//! - *Text* is the rows' UTF-8, with a newline after each logical line, so it can be searched as it is.
//! - *Details* are the fill, marks and runs of each row that is not plain ASCII. A run is a byte for its kind,
//!   one for its columns, one for its bytes beyond those, and the common word of its pen without high zeros.
//!   A run that needs more, or changes the underline's colour or the link, is flagged and has that next.

use std::ops::Range;
use std::sync::Arc;

use super::line::{Line, MAX_MARKS, Mark, MarkKind, MarkKinds, Run, Span, SpanKind};
use super::pen::{pack_color, unpack_color};
use super::reflow::RowCount;
use super::text::MAX_CLUSTER;
use super::{Col, Link, MAX_SIDE, Pen};

/// The flags in a row's shape. Its width is in the bits above them.
const WRAPPED: u32 = 1;
const HAS_WIDE: u32 = 1 << 1;
const DETAILED: u32 = 1 << 2;
const NEW_TIME: u32 = 1 << 3;
const WIDTH_SHIFT: u32 = 4;

/// In the order of their numbers, which take the low three bits of a run's first byte.
const KINDS: [SpanKind; 5] =
    [SpanKind::Narrow, SpanKind::Wide, SpanKind::Cluster, SpanKind::Blank, SpanKind::Tab];
/// The next four bits count the bytes of the pen.
const PEN_BYTES_SHIFT: u32 = 3;
/// The top bit says that more follows the run's usual record.
const UNUSUAL: u8 = 1 << 7;

/// Some rows in this encoding, which more can be appended to.
#[derive(Clone, Debug, Default)]
pub(super) struct EncodedRows {
    pub shapes: Vec<u8>,
    pub text: Vec<u8>,
    pub details: Vec<u8>,
    pub rows: usize,
    /// The kinds of mark that any of the rows has.
    pub marks: MarkKinds,
    /// The latest time of any row.
    pub newest_time: u32,
    /// The last row's time, and where its shape starts.
    time: u32,
    last_shape: usize,
}

impl EncodedRows {
    pub fn of<'a>(lines: impl IntoIterator<Item = &'a Line>) -> Self {
        let mut encoded = Self::default();
        for line in lines {
            encoded.push(line, line.time);
        }
        encoded
    }

    /// In bytes.
    #[inline]
    pub fn len(&self) -> usize {
        self.shapes.len() + self.text.len() + self.details.len()
    }

    /// Makes the last row the end of its logical line, and returns whether it was not.
    pub fn end_line(&mut self) -> bool {
        let Some(shape) = self.shapes.get_mut(self.last_shape).filter(|shape| **shape & WRAPPED as u8 != 0)
        else {
            return false;
        };
        *shape &= !(WRAPPED as u8);
        self.text.push(b'\n');
        true
    }

    pub fn lines(&self) -> Vec<Line> {
        decode(&self.shapes, &self.text, &self.details).unwrap_or_default()
    }

    /// Keeps the buffers.
    pub fn clear(&mut self) {
        self.shapes.clear();
        self.text.clear();
        self.details.clear();
        self.rows = 0;
        self.marks = MarkKinds::empty();
        self.newest_time = 0;
        self.time = 0;
    }

    pub fn shrink(&mut self) {
        self.shapes.shrink_to_fit();
        self.text.shrink_to_fit();
        self.details.shrink_to_fit();
    }

    #[inline]
    pub fn push(&mut self, line: &Line, time: u32) {
        let shape = self.push_text(line.text(), line.width(), line.wrapped, time);
        if line.is_plain() {
            put(&mut self.shapes, shape);
        } else if self.push_details(line) {
            put(&mut self.shapes, shape | DETAILED | HAS_WIDE);
            self.push_widths(line);
        } else {
            put(&mut self.shapes, shape | DETAILED);
        }
        self.push_time(time);
    }

    /// Adds a whole logical line that is only this ASCII.
    #[inline]
    pub fn push_plain(&mut self, text: &str, time: u32) {
        let shape = self.push_text(text, text.len() as u16, false, time);
        put(&mut self.shapes, shape);
        self.push_time(time);
    }

    /// Starts a row, and returns its shape so far.
    #[inline]
    fn push_text(&mut self, text: &str, width: u16, wrapped: bool, time: u32) -> u32 {
        self.rows += 1;
        self.last_shape = self.shapes.len();
        self.text.extend_from_slice(text.as_bytes());
        if !wrapped {
            self.text.push(b'\n');
        }
        u32::from(width) << WIDTH_SHIFT | u32::from(wrapped) | if time == self.time { 0 } else { NEW_TIME }
    }

    #[inline]
    fn push_time(&mut self, time: u32) {
        if std::mem::replace(&mut self.time, time) != time {
            self.newest_time = self.newest_time.max(time);
            put(&mut self.shapes, time);
        }
    }

    /// Writes the counts of narrow and of wide glyphs in turn, starting with narrow ones.
    #[inline(never)]
    fn push_widths(&mut self, line: &Line) {
        let (mut wide, mut cols) = (false, 0);
        for run in &line.runs {
            if run.is_wide() != wide {
                put(&mut self.shapes, cols >> u8::from(wide));
                wide = !wide;
                cols = 0;
            }
            cols += u32::from(run.cols);
        }
        put(&mut self.shapes, cols >> u8::from(wide));
    }

    /// Returns whether the line has wide glyphs.
    #[inline(never)]
    fn push_details(&mut self, line: &Line) -> bool {
        let out = &mut self.details;
        put(out, pack_color(line.fill) << 1 | u32::from(!line.marks.is_empty()));
        if !line.marks.is_empty() {
            self.marks.extend(line.marks.iter().map(|mark| MarkKinds::of(mark.kind)));
            put(out, line.marks.len() as u32);
            for mark in &line.marks {
                put_mark(out, mark);
            }
        }
        let (mut before, mut has_wide) = (&Pen::default(), false);
        for run in &line.runs {
            let (pen, cols, extra_bytes) = (&run.pen, u32::from(run.cols), run.bytes - u32::from(run.cols));
            let pen_bytes = 8 - pen.common.leading_zeros() / 8;
            let head = run.kind as u32
                | pen_bytes << PEN_BYTES_SHIFT
                | (cols & 0xff) << 8
                | (extra_bytes & 0xff) << 16;
            // Writing a fixed length and cutting it back needs no call to copy, which coloured output shows.
            let start = out.len();
            out.extend((u128::from(head) | u128::from(pen.common) << 24).to_le_bytes());
            out.truncate(start + 3 + pen_bytes as usize);
            let same_link = pen.link.as_ref().map(Arc::as_ptr) == before.link.as_ref().map(Arc::as_ptr);
            if !same_link | (cols | extra_bytes > 0xff) | (pen.underline_color != before.underline_color) {
                put_unusual(out, start, run, before);
            }
            before = pen;
            has_wide |= run.is_wide();
        }
        has_wide
    }
}

/// Adds what the record of `run`, which is at `start`, had no room for.
#[cold]
#[inline(never)]
fn put_unusual(out: &mut Vec<u8>, start: usize, run: &Run, before: &Pen) {
    let (cols, relinked) = (u32::from(run.cols), run.pen.link != before.link);
    out[start] |= UNUSUAL;
    put_all(out, [cols >> 8, (run.bytes - cols) >> 8, run.pen.underline_color, relinked.into()]);
    if relinked {
        put_link(out, run.pen.link.as_deref());
    }
}

/// Writes a number as LEB128.
#[inline]
fn put(out: &mut Vec<u8>, mut number: u32) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

pub(super) fn put_all<const N: usize>(out: &mut Vec<u8>, numbers: [u32; N]) {
    for number in numbers {
        put(out, number);
    }
}

fn put_link(out: &mut Vec<u8>, link: Option<&Link>) {
    for text in link.map_or(["", ""], |link| [&link.id, &link.uri]) {
        put(out, text.len() as u32);
        out.extend_from_slice(text.as_bytes());
    }
}

fn put_mark(out: &mut Vec<u8>, mark: &Mark) {
    let (kind, value) = match mark.kind {
        MarkKind::Prompt => (0, 0),
        MarkKind::Input => (1, 0),
        MarkKind::Output => (2, 0),
        MarkKind::End(None) => (3, 0),
        MarkKind::End(Some(status)) => (4, status.into()),
        MarkKind::Anchor(id) => (5, id),
    };
    put_all(out, [mark.col.0.into(), kind, value]);
}

/// What the shapes say of one row.
struct RowShape {
    flags: u32,
    width: u16,
    /// Unless it is that of the row before.
    time: Option<u32>,
}

/// Reads bytes that may be damaged: every step can fail, and none can panic.
pub(super) struct ByteReader<'a>(pub &'a [u8]);

impl<'a> ByteReader<'a> {
    #[inline]
    pub fn number(&mut self) -> Option<u32> {
        let mut number = 0;
        for shift in [0, 7, 14, 21, 28] {
            let byte = *self.0.split_off_first()?;
            number |= u32::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }

    /// A length, and that many bytes.
    pub fn bytes(&mut self) -> Option<&'a [u8]> {
        let len = self.number()? as usize;
        self.0.split_off(..len)
    }

    fn string(&mut self) -> Option<String> {
        str::from_utf8(self.bytes()?).ok().filter(|text| !text.contains(char::is_control)).map(str::to_owned)
    }

    /// Reads a row's shape. `glyphs` gets each count of glyphs, and the width of one of them.
    #[inline]
    fn shape(&mut self, mut glyphs: impl FnMut(u32, u32)) -> Option<RowShape> {
        let shape = self.number()?;
        let width = u16::try_from(shape >> WIDTH_SHIFT).ok().filter(|&width| width <= MAX_SIDE)?;
        let (mut left, mut glyph_width) = (u32::from(width), 1);
        while left > 0 {
            let count = if shape & HAS_WIDE == 0 { left } else { self.number()? };
            left = left.checked_sub(count.checked_mul(glyph_width)?)?;
            glyphs(count, glyph_width);
            glyph_width = if glyph_width == 1 { 2 } else { 1 };
        }
        let time = if shape & NEW_TIME == 0 { None } else { Some(self.number()?) };
        Some(RowShape { flags: shape, width, time })
    }

    fn mark(&mut self) -> Option<Mark> {
        let col = Col(self.number()?.try_into().ok()?);
        let kind = match (self.number()?, self.number()?) {
            (0, _) => MarkKind::Prompt,
            (1, _) => MarkKind::Input,
            (2, _) => MarkKind::Output,
            (3, _) => MarkKind::End(None),
            (4, status) => MarkKind::End(status.try_into().ok()),
            (5, id) => MarkKind::Anchor(id),
            _ => return None,
        };
        Some(Mark { col, kind })
    }

    /// Reads a row's details into `line`, and takes its text from the start of `text`.
    fn details(&mut self, line: &mut Line, width: u16, text: &mut &str) -> Option<()> {
        let first = self.number()?;
        line.fill = unpack_color(first >> 1);
        if first & 1 != 0 {
            let count = self.number().filter(|&count| count as usize <= MAX_MARKS)?;
            line.marks = (0..count).map(|_| self.mark()).collect::<Option<_>>()?;
        }
        let mut pen = Pen::default();
        while line.width() < width {
            let &[head, cols, extra_bytes] = self.0.split_off(..3)? else { return None };
            let (mut cols, mut extra_bytes) = (usize::from(cols), usize::from(extra_bytes));
            let common = self.0.split_off(..usize::from(head >> PEN_BYTES_SHIFT & 15))?;
            pen.common = common.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte));
            if head & UNUSUAL != 0 {
                cols |= (self.number()? as usize) << 8;
                extra_bytes |= (self.number()? as usize) << 8;
                pen.underline_color = self.number()?;
                if self.number()? != 0 {
                    let link = Link { id: self.string()?, uri: self.string()? };
                    pen.link = (!link.uri.is_empty()).then(|| Arc::new(link));
                }
            }
            let cols = u16::try_from(cols).ok().filter(|cols| (1..=width - line.width()).contains(cols))?;
            let bytes = extra_bytes.checked_add(cols.into())?;
            let kind = *KINDS.get(usize::from(head & 7))?;
            line.push(take_span(text, bytes, cols, kind, &pen)?);
        }
        Some(())
    }
}

/// Takes a span from the start of `text`, if it is one that the emulator could have written.
fn take_span<'a, 't: 'a>(
    text: &mut &'t str,
    bytes: usize,
    cols: u16,
    kind: SpanKind,
    pen: &'a Pen,
) -> Option<Span<'a>> {
    let (own, rest) = text.split_at_checked(bytes)?;
    *text = rest;
    let span = Span { text: own, cols, kind, pen };
    let sound = match kind {
        SpanKind::Narrow | SpanKind::Wide => {
            own.chars().count() * usize::from(span.cell_width()) == usize::from(cols)
        }
        SpanKind::Cluster => cols <= 2 && bytes <= MAX_CLUSTER,
        SpanKind::Blank | SpanKind::Tab => {
            own == Span::blank(cols, pen).text && (kind == SpanKind::Blank || cols < 256)
        }
    };
    let has_controls = if own.is_ascii() {
        // With no early exit, the compiler makes vector code of this.
        own.bytes().fold(false, |found, byte| found | byte.is_ascii_control())
    } else {
        own.contains(char::is_control)
    };
    (sound && !has_controls).then_some(span)
}

/// The rows in the three streams, or nothing if those are damaged.
pub(super) fn decode(shapes: &[u8], text: &[u8], details: &[u8]) -> Option<Vec<Line>> {
    let (mut shapes, mut details) = (ByteReader(shapes), ByteReader(details));
    let mut text = simdutf8::basic::from_utf8(text).ok()?;
    let mut lines: Vec<Line> = Vec::new();
    while !shapes.0.is_empty() {
        let RowShape { flags, width, time } = shapes.shape(|_, _| {})?;
        let mut line = Line::default();
        line.time = time.or(lines.last().map(Line::time)).unwrap_or(0);
        if flags & DETAILED == 0 {
            line.push(take_span(&mut text, width.into(), width, SpanKind::Narrow, &Pen::default())?);
        } else {
            details.details(&mut line, width, &mut text)?;
        }
        line.wrapped = flags & WRAPPED != 0;
        if !line.wrapped {
            text = text.strip_prefix('\n')?;
        }
        lines.push(line);
    }
    Some(lines)
}

/// What the shapes of some rows add up to.
#[derive(Default)]
pub(super) struct ShapeTotals {
    pub stored_rows: usize,
    pub cells: usize,
    /// When the logical lines are cut anew at the width asked for.
    pub reflowed_rows: usize,
    pub newest_time: u32,
}

pub(super) fn measure(shapes: &[u8], cols: u16) -> Option<ShapeTotals> {
    let mut shapes = ByteReader(shapes);
    let mut count = RowCount::new(cols);
    let mut totals = ShapeTotals::default();
    let mut wrapped = false;
    while !shapes.0.is_empty() {
        if !wrapped {
            count.start_line();
        }
        let RowShape { flags, width, time } =
            shapes.shape(|glyphs, glyph_width| count.add(glyphs, glyph_width))?;
        wrapped = flags & WRAPPED != 0;
        totals.stored_rows += 1;
        totals.cells += usize::from(width);
        totals.newest_time = totals.newest_time.max(time.unwrap_or(0));
    }
    Some(ShapeTotals { reflowed_rows: count.rows, ..totals })
}

/// What the shapes say of a logical line.
pub(super) struct LogicalLine {
    /// Counted from the first row of all.
    pub rows: Range<usize>,
    /// That of its first row.
    pub time: u32,
}

/// The logical lines, as they were written or else as they are when cut anew at `new_cols`.
pub(super) fn logical_lines(shapes: &[u8], new_cols: Option<u16>) -> Option<Vec<LogicalLine>> {
    let mut shapes = ByteReader(shapes);
    let mut count = RowCount::new(new_cols.unwrap_or(MAX_SIDE));
    let mut lines: Vec<LogicalLine> = Vec::new();
    let (mut stored_rows, mut time, mut wrapped) = (0, 0, false);
    while !shapes.0.is_empty() {
        if !wrapped {
            count.start_line();
        }
        let shape = shapes.shape(|glyphs, glyph_width| count.add(glyphs, glyph_width))?;
        stored_rows += 1;
        time = shape.time.unwrap_or(time);
        let end = if new_cols.is_some() { count.rows } else { stored_rows };
        match lines.last_mut() {
            Some(line) if wrapped => line.rows.end = end,
            before => {
                let start = before.map_or(0, |line| line.rows.end);
                lines.push(LogicalLine { rows: start..end, time });
            }
        }
        wrapped = shape.flags & WRAPPED != 0;
    }
    Some(lines)
}
