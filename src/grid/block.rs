//! A sealed stretch of history: one buffer, which a checkpoint copies as it is.
//!
//! The buffer has flags, the width that the rows were written at, the lengths of the details and of the
//! text, the shapes after their length, and then the details and text, in one LZ4 block once packed.

use std::borrow::Cow;
use std::fmt::Debug;
use std::hash::{BuildHasher, RandomState};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

use super::encoding::{self, ByteReader, EncodedRows, LogicalLine, ShapeTotals};
use super::line::MarkKinds;
use super::reflow::reflow;
use super::{Line, MAX_SIDE};

/// The flags in the first byte.
const PACKED: u8 = 1;
const HAS_MARKS: u8 = 1 << 1;
/// The flags from here up are the kinds of mark that it lacks, so a block that does not say may have any.
const LACKS_SHIFT: u32 = 2;

/// LZ4 cannot make data smaller by more than this factor.
const MAX_LZ4_RATIO: usize = 255;

/// A number that no other call gives, in this server or any before it.
pub fn unique_id() -> u64 {
    static NEXT: LazyLock<AtomicU64> = LazyLock::new(|| (RandomState::new().hash_one(0) >> 12).into());
    NEXT.fetch_add(1, Relaxed)
}

/// Where a block's bytes are: a buffer of its own, or the copy that a checkpoint has made.
pub trait BlockBytes: AsRef<[u8]> + Debug + Send + Sync {}

impl BlockBytes for Box<[u8]> {}

#[derive(Debug)]
pub struct Block {
    id: u64,
    bytes: Arc<dyn BlockBytes>,
    /// The width that the rows were written at, and how many they are at that width.
    cols: u16,
    stored_rows: usize,
    /// The latest time of any row.
    newest_time: u32,
    details_len: usize,
    text_len: usize,
    /// Where the shapes are in `bytes`. The details and the text, which make the body, follow them.
    shapes: Range<usize>,
}

fn own_buffer(bytes: Vec<u8>) -> Arc<dyn BlockBytes> {
    Arc::new(bytes.into_boxed_slice())
}

impl Block {
    /// Names the contents, packed or not. No other block of any pane or earlier server has it.
    pub fn id(&self) -> u64 {
        self.id
    }

    /// What to save.
    pub fn bytes(&self) -> &[u8] {
        (*self.bytes).as_ref()
    }

    /// Whether it is compressed, after which its bytes never change.
    pub fn is_packed(&self) -> bool {
        self.bytes()[0] & PACKED != 0
    }

    /// The kinds of mark that it may have.
    pub(super) fn marks(&self) -> MarkKinds {
        match self.bytes()[0] & HAS_MARKS {
            0 => MarkKinds::empty(),
            _ => !MarkKinds::from_bits_truncate(self.bytes()[0] >> LACKS_SHIFT),
        }
    }

    pub(super) fn newest_time(&self) -> u32 {
        self.newest_time
    }

    /// Its size when not packed.
    pub(super) fn full_size(&self) -> usize {
        self.shapes.end + self.details_len + self.text_len
    }

    pub(super) fn seal(encoded: &EncodedRows, cols: u16) -> Self {
        let (details_len, text_len) = (encoded.details.len(), encoded.text.len());
        let lacks = (!encoded.marks).bits() << LACKS_SHIFT;
        let mut head = vec![if encoded.marks.is_empty() { 0 } else { HAS_MARKS | lacks }];
        encoding::put_all(
            &mut head,
            [cols.into(), details_len, text_len, encoded.shapes.len()].map(|n| n as u32),
        );
        Self {
            id: unique_id(),
            bytes: own_buffer([&head[..], &encoded.shapes, &encoded.details, &encoded.text].concat()),
            cols,
            stored_rows: encoded.rows,
            newest_time: encoded.newest_time,
            details_len,
            text_len,
            shapes: head.len()..head.len() + encoded.shapes.len(),
        }
    }

    /// A compressed copy, with the same id.
    pub(super) fn packed(&self) -> Self {
        let (head, body) = self.bytes().split_at(self.shapes.end);
        let mut bytes = [head, &lz4_flex::block::compress(body)].concat();
        bytes[0] |= PACKED;
        self.with_bytes(own_buffer(bytes))
    }

    /// The same block, with the same id, read from `bytes`.
    pub(super) fn with_bytes(&self, bytes: Arc<dyn BlockBytes>) -> Self {
        Self { bytes, shapes: self.shapes.clone(), ..*self }
    }

    /// Takes back what [`bytes`](Self::bytes) gave. Damage to the body shows only when it is read, as blank
    /// rows, so that recovery need not unpack all history.
    pub(super) fn open(id: u64, bytes: Vec<u8>) -> Option<Self> {
        let mut reader = ByteReader(bytes.get(1..)?);
        let cols = u16::try_from(reader.number()?).ok().filter(|cols| (1..=MAX_SIDE).contains(cols))?;
        let (details_len, text_len) = (reader.number()? as usize, reader.number()? as usize);
        let shapes = reader.bytes()?;
        let (totals, body_len) = (encoding::measure(shapes, cols)?, reader.0.len());
        let plausible = totals.cells <= text_len
            && match bytes[0] & PACKED {
                0 => details_len + text_len == body_len,
                _ => details_len + text_len <= body_len * MAX_LZ4_RATIO,
            };
        let shapes = bytes.len() - body_len - shapes.len()..bytes.len() - body_len;
        let ShapeTotals { stored_rows, newest_time, .. } = totals;
        plausible.then(|| Self {
            id,
            bytes: own_buffer(bytes),
            cols,
            stored_rows,
            newest_time,
            details_len,
            text_len,
            shapes,
        })
    }

    /// The details and then the text.
    fn body(&self) -> Option<Cow<'_, [u8]>> {
        let (body, len) = (&self.bytes()[self.shapes.end..], self.details_len + self.text_len);
        if !self.is_packed() {
            return Some(body.into());
        }
        lz4_flex::block::decompress(body, len).ok().filter(|body| body.len() == len).map(Cow::Owned)
    }

    /// The logical lines, each ended by a newline.
    pub(super) fn text(&self) -> String {
        let text =
            |body: Cow<[u8]>| simdutf8::basic::from_utf8(&body[self.details_len..]).ok().map(str::to_owned);
        self.body().and_then(text).unwrap_or_default()
    }

    /// The rows as they were written, unless the block is damaged.
    pub(super) fn stored_lines(&self) -> Option<Vec<Line>> {
        let body = self.body()?;
        let (details, text) = body.split_at(self.details_len);
        let lines = encoding::decode(&self.bytes()[self.shapes.clone()], text, details)?;
        lines.iter().all(|line| line.width() <= self.cols.max(2)).then_some(lines)
    }

    /// How many rows it has at this width, from the shapes alone.
    pub(super) fn count_rows(&self, cols: u16) -> usize {
        if cols == self.cols {
            return self.stored_rows;
        }
        encoding::measure(&self.bytes()[self.shapes.clone()], cols).map_or(0, |totals| totals.reflowed_rows)
    }

    /// Where each line of its [`text`](Self::text) is at this width, from the shapes alone.
    pub(super) fn logical_lines(&self, cols: u16) -> Vec<LogicalLine> {
        let new_cols = (cols != self.cols).then_some(cols);
        encoding::logical_lines(&self.bytes()[self.shapes.clone()], new_cols).unwrap_or_default()
    }

    /// Exactly as many rows as [`count_rows`](Self::count_rows) says.
    pub(super) fn lines(&self, cols: u16) -> Vec<Line> {
        let mut lines = self.stored_lines().unwrap_or_default();
        if cols != self.cols {
            lines = reflow(&lines, cols, &mut []);
        }
        lines.resize_with(self.count_rows(cols), Line::default);
        lines
    }
}
