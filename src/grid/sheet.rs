//! Rows as bytes: the encoding of history, and of the screen in a checkpoint.
//!
//! There are three streams. Numbers are LEB128.
//!
//! - *Shapes* are all that counting rows at another width needs, and are never compressed. Each row has its
//!   width above three flags and, if it has wide glyphs, alternating counts of narrow and wide ones.
//! - *Text* is the rows' UTF-8, with a newline after each logical line, so it can be searched as it is.
//! - *Details* are the fill, marks and runs of each row that is not plain ASCII. A run is a byte for its kind
//!   and for what differs from the run before, its columns, its bytes if they differ, and what differs.

use std::sync::Arc;

use super::line::{Kind, Line, MAX_MARKS, Mark, MarkKind, Span};
use super::pen::{pack_color, unpack_color};
use super::reflow::RowCount;
use super::text::MAX_CLUSTER;
use super::{Link, MAX_SIDE, Pen};

const WRAPPED: u32 = 1;
const HAS_WIDE: u32 = 1 << 1;
const DETAILED: u32 = 1 << 2;
const WIDTH_SHIFT: u32 = 3;

/// In the order of their numbers, which take the low three bits of a run's first byte.
const KINDS: [Kind; 5] = [Kind::Narrow, Kind::Wide, Kind::Cluster, Kind::Blank, Kind::Tab];
const FIRST_FIELD_CHANGED: u8 = 1 << 3;
const LINK_CHANGED: u8 = 1 << 7;

#[derive(Clone, Debug, Default)]
pub(super) struct Sheet {
    pub shapes: Vec<u8>,
    pub text: Vec<u8>,
    pub details: Vec<u8>,
    pub rows: usize,
    pub has_marks: bool,
}

impl Sheet {
    pub fn of<'a>(lines: impl IntoIterator<Item = &'a Line>) -> Self {
        let mut sheet = Self::default();
        lines.into_iter().for_each(|line| sheet.push(line));
        sheet
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.shapes.len() + self.text.len() + self.details.len()
    }

    /// Whether the last row goes on in the next.
    pub fn ends_wrapped(&self) -> bool {
        self.rows > 0 && self.text.last() != Some(&b'\n')
    }

    pub fn lines(&self) -> Vec<Line> {
        decode(&self.shapes, &self.text, &self.details).unwrap_or_default()
    }

    /// Keeps the buffers.
    pub fn clear(&mut self) {
        [&mut self.shapes, &mut self.text, &mut self.details].into_iter().for_each(Vec::clear);
        (self.rows, self.has_marks) = (0, false);
    }

    pub fn shrink(&mut self) {
        [&mut self.shapes, &mut self.text, &mut self.details].into_iter().for_each(Vec::shrink_to_fit);
    }

    #[inline]
    pub fn push(&mut self, line: &Line) {
        self.rows += 1;
        self.text.extend_from_slice(line.text().as_bytes());
        if !line.wrapped {
            self.text.push(b'\n');
        }
        let shape = u32::from(line.width()) << WIDTH_SHIFT | u32::from(line.wrapped);
        if line.is_plain() {
            put(&mut self.shapes, shape);
        } else if self.push_details(line) {
            put(&mut self.shapes, shape | DETAILED | HAS_WIDE);
            self.push_widths(line);
        } else {
            put(&mut self.shapes, shape | DETAILED);
        }
    }

    fn push_widths(&mut self, line: &Line) {
        let (mut step, mut cols) = (1, 0);
        for span in line.spans() {
            if span.step() != step {
                put(&mut self.shapes, cols >> (step - 1));
                (step, cols) = (span.step(), 0);
            }
            cols += u32::from(span.cols);
        }
        put(&mut self.shapes, cols >> (step - 1));
    }

    /// Returns whether the line has wide glyphs.
    fn push_details(&mut self, line: &Line) -> bool {
        let out = &mut self.details;
        put(out, pack_color(line.fill) << 1 | u32::from(!line.marks.is_empty()));
        if !line.marks.is_empty() {
            self.has_marks = true;
            put(out, line.marks.len() as u32);
            line.marks.iter().for_each(|mark| put_mark(out, mark));
        }
        let (mut before, mut has_wide) = (&Pen::default(), false);
        for span in line.spans() {
            has_wide |= span.step() == 2;
            let head = out.len();
            out.push(span.kind as u8);
            let extra_bytes = span.text.len() as u32 - u32::from(span.cols);
            put(out, u32::from(span.cols) << 1 | u32::from(extra_bytes > 0));
            if extra_bytes > 0 {
                put(out, extra_bytes);
            }
            for field in 0..4 {
                if span.pen.fields[field] != before.fields[field] {
                    out[head] |= FIRST_FIELD_CHANGED << field;
                    put(out, span.pen.fields[field]);
                }
            }
            if span.pen.link != before.link {
                out[head] |= LINK_CHANGED;
                let link = span.pen.link.as_deref();
                for text in link.map_or(["", ""], |link| [&link.id, &link.uri]) {
                    put(out, text.len() as u32);
                    out.extend_from_slice(text.as_bytes());
                }
            }
            before = span.pen;
        }
        has_wide
    }
}

#[inline]
pub(super) fn put(out: &mut Vec<u8>, mut number: u32) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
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
    [mark.col.into(), kind, value].into_iter().for_each(|number| put(out, number));
}

/// Reads bytes that may be damaged: every step can fail, and none can panic.
pub(super) struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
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

    /// Reads a row's shape, and returns its flags and width. `glyphs` gets each count and their width.
    #[inline]
    fn shape(&mut self, mut glyphs: impl FnMut(u32, u32)) -> Option<(u32, u16)> {
        let shape = self.number()?;
        let width = u16::try_from(shape >> WIDTH_SHIFT).ok().filter(|&width| width <= MAX_SIDE)?;
        let (mut left, mut step) = (u32::from(width), 1);
        while left > 0 {
            let count = if shape & HAS_WIDE == 0 { left } else { self.number()? };
            left = left.checked_sub(count.checked_mul(step)?)?;
            glyphs(count, step);
            step = 3 - step;
        }
        Some((shape, width))
    }

    fn mark(&mut self) -> Option<Mark> {
        let col = self.number()?.try_into().ok()?;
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

    fn details(&mut self, line: &mut Line, width: u16, text: &mut &str) -> Option<()> {
        let first = self.number()?;
        line.fill = unpack_color(first >> 1);
        if first & 1 != 0 {
            let count = self.number().filter(|&count| count as usize <= MAX_MARKS)?;
            line.marks = (0..count).map(|_| self.mark()).collect::<Option<_>>()?;
        }
        let mut pen = Pen::default();
        while line.width() < width {
            let head = *self.0.split_off_first()?;
            let size = self.number()?;
            let cols =
                u16::try_from(size >> 1).ok().filter(|cols| (1..=width - line.width()).contains(cols))?;
            let bytes = usize::from(cols) + if size & 1 == 0 { 0 } else { self.number()? as usize };
            for field in (0..4).filter(|field| head & FIRST_FIELD_CHANGED << field != 0) {
                pen.fields[field] = self.number()?;
            }
            if head & LINK_CHANGED != 0 {
                let link = Link { id: self.string()?, uri: self.string()? };
                pen.link = (!link.uri.is_empty()).then(|| Arc::new(link));
            }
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
    kind: Kind,
    pen: &'a Pen,
) -> Option<Span<'a>> {
    let own;
    (own, *text) = text.split_at_checked(bytes)?;
    let span = Span { text: own, cols, kind, pen };
    let sound = match kind {
        Kind::Narrow | Kind::Wide => own.chars().count() * usize::from(span.step()) == usize::from(cols),
        Kind::Cluster => cols <= 2 && bytes <= MAX_CLUSTER,
        Kind::Blank | Kind::Tab => own == Span::blank(cols, pen).text && (kind == Kind::Blank || cols < 256),
    };
    let has_controls = match own.is_ascii() {
        true => own.bytes().fold(false, |found, byte| found | byte.is_ascii_control()),
        false => own.contains(char::is_control),
    };
    (sound && !has_controls).then_some(span)
}

/// The rows of a sheet, or nothing if it is damaged.
pub(super) fn decode(shapes: &[u8], text: &[u8], details: &[u8]) -> Option<Vec<Line>> {
    let (mut shapes, mut details) = (Reader(shapes), Reader(details));
    let mut text = simdutf8::basic::from_utf8(text).ok()?;
    let mut lines = Vec::new();
    while !shapes.0.is_empty() {
        let (flags, width) = shapes.shape(|_, _| {})?;
        let mut line = Line::default();
        if flags & DETAILED == 0 {
            line.push(take_span(&mut text, width.into(), width, Kind::Narrow, &Pen::default())?);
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

/// What the shapes of a sheet add up to.
#[derive(Default)]
pub(super) struct Extent {
    pub stored_rows: usize,
    pub cells: usize,
    /// When the logical lines are cut anew at the width asked for.
    pub reflowed_rows: usize,
}

pub(super) fn measure(shapes: &[u8], cols: u16) -> Option<Extent> {
    let (mut shapes, mut count, mut extent) = (Reader(shapes), RowCount::new(cols), Extent::default());
    let mut wrapped = false;
    while !shapes.0.is_empty() {
        if !wrapped {
            count.start_line();
        }
        let (flags, width) = shapes.shape(|glyphs, step| count.add(glyphs, step))?;
        wrapped = flags & WRAPPED != 0;
        extent.stored_rows += 1;
        extent.cells += usize::from(width);
    }
    Some(Extent { reflowed_rows: count.rows, ..extent })
}
