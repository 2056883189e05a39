//! The grid itself: the rows on screen, and how they scroll into history.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::history::History;
use super::passage::UnpackedRows;
use super::transcript::Transcript;
use super::{AbsoluteRow, Block, BlockBytes, Color, IndexRange, Point, Position, Rect, Row, ScreenRow, Size};

/// The most columns or rows that a grid has.
pub const MAX_SIDE: u16 = 10_000;

/// A pane's screens and history.
///
/// There are two screens, the normal and the alternate one. `rows` is whichever is shown, so that editing never
/// asks which that is, and switching swaps it with `hidden`. Only the normal screen has history above it. A clone
/// shares the sealed history, so it is a cheap snapshot.
#[derive(Clone, Debug)]
pub struct Grid {
    pub(super) size: Size,
    /// Boxed, so that scrolling part of the screen moves only pointers.
    pub(super) rows: VecDeque<Box<Row>>,
    /// The screen that is not shown. An alternate screen with nothing on it has no rows.
    pub(super) hidden: VecDeque<Box<Row>>,
    pub(super) alternate: bool,
    pub(super) history: History,
    /// Rows before this one were cleared off the screen, and do not come back when it grows.
    pub(super) cleared_before: AbsoluteRow,
    pub(super) unpacked: UnpackedRows,
    pub(super) transcript: Option<Box<Transcript>>,
    stamps: StampSource,
}

/// Hands out the numbers for [`Row::stamp`]. No two grids give the same one: each takes a batch at a time from a
/// common pool, so that a change to a row costs no atomic operation.
#[derive(Debug, Default)]
struct StampSource(Range<u64>);

impl StampSource {
    #[inline]
    fn next(&mut self) -> u64 {
        static POOL: AtomicU64 = AtomicU64::new(1);
        const BATCH: u64 = 1 << 20;
        self.0.next().unwrap_or_else(|| {
            let start = POOL.fetch_add(BATCH, Relaxed);
            self.0 = start + 1..start + BATCH;
            start
        })
    }
}

/// A clone takes a batch of its own.
impl Clone for StampSource {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Grid {
    /// The nearest size that a grid can have.
    pub fn bounded(size: Size) -> Size {
        Size::new(size.cols.clamp(1, MAX_SIDE), size.rows.clamp(1, MAX_SIDE))
    }

    pub fn new(size: Size, history_limit: usize) -> Self {
        let size = Self::bounded(size);
        let mut grid = Self {
            size,
            rows: vec![Box::default(); size.rows.into()].into(),
            hidden: VecDeque::new(),
            alternate: false,
            history: History::new(size.cols, history_limit),
            cleared_before: AbsoluteRow(0),
            unpacked: UnpackedRows::default(),
            transcript: None,
            stamps: StampSource::default(),
        };
        grid.restamp_all();
        grid
    }

    #[inline]
    pub fn size(&self) -> Size {
        self.size
    }

    /// `y` must be on the screen.
    pub fn row(&self, y: ScreenRow) -> &Row {
        &self.rows[y.index()]
    }

    /// The rows of the screen, from the top.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &Row> + DoubleEndedIterator {
        self.rows.iter().map(Box::as_ref)
    }

    /// The rows of the normal screen while the alternate one covers it.
    pub fn covered_rows(&self) -> Option<impl Iterator<Item = &Row>> {
        self.alternate.then(|| self.hidden.iter().map(Box::as_ref))
    }

    #[inline]
    pub fn on_alternate_screen(&self) -> bool {
        self.alternate
    }

    /// The oldest row of history.
    pub fn first(&self) -> AbsoluteRow {
        self.history.first
    }

    /// The screen's top row. It grows by one for each row that scrolls into history.
    pub fn top(&self) -> AbsoluteRow {
        self.history.end
    }

    /// The row after the screen's bottom one.
    pub fn end(&self) -> AbsoluteRow {
        self.absolute(self.size.end_row())
    }

    pub fn absolute(&self, y: ScreenRow) -> AbsoluteRow {
        self.top() + u64::from(y.0)
    }

    /// Where a row is on the screen, or would be on a taller one. A row of history is nowhere on it.
    pub fn screen_row(&self, row: AbsoluteRow) -> Option<ScreenRow> {
        Some(row.offset_from(self.top())?.try_into().map_or(ScreenRow::MAX, ScreenRow))
    }

    /// The cell at a point of the screen.
    pub fn position(&self, point: Point) -> Position {
        Position { row: self.absolute(point.row()), col: point.col() }
    }

    /// In rows at the present width.
    pub fn history_size(&self) -> usize {
        self.history.len()
    }

    pub fn history_limit(&self) -> usize {
        self.history.limit
    }

    /// The memory that history takes.
    pub fn history_bytes(&self) -> usize {
        self.blocks().map(|block| block.bytes().len()).sum::<usize>() + self.history.open.len()
    }

    /// The sealed part of history, oldest first, which serializing leaves out.
    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        self.history.blocks.iter().map(|numbered| &*numbered.block)
    }

    /// Has sealed blocks give up their own bytes for these copies, by id. Nothing visible changes.
    pub fn use_block_copies(&mut self, copies: &BTreeMap<u64, Arc<dyn BlockBytes>>) {
        self.history.use_copies(copies);
    }

    pub fn set_history_limit(&mut self, limit: usize) {
        self.history.set_limit(limit);
    }

    /// Sets the time, in seconds since 1970, that rows are given as they change.
    pub fn set_time(&mut self, now: u32) {
        self.history.now = now;
    }

    /// Takes the links off the text of both screens.
    pub fn remove_links(&mut self) {
        for row in self.rows.iter_mut().chain(&mut self.hidden) {
            row.pack().remove_links();
        }
        self.restamp_all();
    }

    pub fn clear_history(&mut self) {
        self.history.clear();
        self.unpacked = UnpackedRows::default();
    }

    /// Does a slice of work to take less memory, and returns whether there is more to do.
    pub fn compact(&mut self) -> bool {
        if self.history.compact() {
            return true;
        }
        for row in self.rows.iter_mut().chain(&mut self.hidden) {
            row.pack().shrink();
        }
        self.unpacked = UnpackedRows::default();
        false
    }

    /// A row to edit, which counts as changed.
    #[inline]
    pub fn row_mut(&mut self, y: ScreenRow) -> &mut Row {
        let row = &mut self.rows[y.index()];
        row.stamp = self.stamps.next();
        row.set_time(self.history.now);
        row.transcribed = false;
        row
    }

    /// Gives every row a new stamp, for a change in how they all look.
    pub fn restamp_all(&mut self) {
        for row in &mut self.rows {
            row.stamp = self.stamps.next();
        }
    }

    /// Moves `rows` up by one. `keep` is for rows that start at the top: the first then goes to history, if
    /// this is the normal screen.
    #[inline]
    pub fn scroll_up(&mut self, rows: Range<ScreenRow>, bg: Color, keep: bool) {
        if keep && self.transcript.is_some() {
            self.transcribe_leaving_row(rows.start);
        }
        if !keep {
            self.end_line_above(rows.start);
        } else if !self.alternate {
            self.history.push(self.rows[rows.start.index()].pack());
        }
        // The row that has left comes back as the new one, with its buffers.
        let last = rows.end - 1;
        if rows.length() == self.size.rows {
            self.rows.rotate_left(1);
        } else if let Some(row) = self.rows.remove(rows.start.index()) {
            self.rows.insert(last.index(), row);
        }
        self.row_mut(last).clear(bg);
    }

    /// Adds rows of printable ASCII, none wider than the screen, as if they had scrolled away.
    pub fn add_to_history(&mut self, lines: &[&str]) {
        for line in lines {
            self.history.push_plain(line);
        }
        if let Some(transcript) = &mut self.transcript {
            for line in lines {
                transcript.add_leaving_row(line, false, true);
            }
        }
    }

    /// Moves `rows` down by one.
    pub fn scroll_down(&mut self, rows: Range<ScreenRow>, bg: Color) {
        if let Some(row) = self.rows.remove(rows.end.index() - 1) {
            self.rows.insert(rows.start.index(), row);
        }
        self.row_mut(rows.start).clear(bg);
        self.end_line_above(rows.start);
        self.end_line_above(rows.end);
    }

    /// Copies an area so that its corner is at `to`. It must be on the screen in both places.
    pub fn copy(&mut self, area: Rect, to: Point) {
        for step in 0..area.rows {
            // Each row is read before it is overwritten.
            let offset = if to.y > area.y { area.rows - 1 - step } else { step };
            let from = area.row_range().start + offset;
            let y = to.row() + offset;
            if y == from {
                let mut source = self.row(from).clone();
                self.row_mut(y).paste(to.col(), &mut source, area.col_range());
            } else {
                let mut source = std::mem::take(&mut *self.rows[from.index()]);
                self.row_mut(y).paste(to.col(), &mut source, area.col_range());
                *self.rows[from.index()] = source;
            }
        }
    }

    pub fn clear_rows(&mut self, rows: Range<ScreenRow>, bg: Color) {
        if !rows.is_empty() {
            self.end_line_above(rows.start);
        }
        for y in rows.each() {
            self.row_mut(y).clear(bg);
        }
    }

    /// Clears the screen. With `keep`, what the normal screen showed goes to history first.
    pub fn clear_screen(&mut self, bg: Color, keep: bool) {
        let all = self.size.row_range();
        if !self.alternate {
            if keep && let Some(last) = all.each().rfind(|&y| self.row(y).width() > 0) {
                for y in (all.start..last + 1).each() {
                    self.transcribe_leaving_row(y);
                    self.history.push(self.rows[y.index()].pack());
                }
            }
            self.cleared_before = self.top();
        }
        self.clear_rows(all, bg);
    }

    /// Keeps the text above row `y` from being joined to whatever is written there next.
    #[inline]
    fn end_line_above(&mut self, y: ScreenRow) {
        if let Some(above) = y.previous() {
            self.rows[above.index()].set_wrapped(false);
            return;
        }
        self.end_transcribed_line();
        if !self.alternate && self.history.open.end_line() {
            self.unpacked = UnpackedRows::default();
        }
    }

    pub fn show_alternate_screen(&mut self, alternate: bool) {
        if alternate != self.alternate {
            self.end_transcribed_line();
            self.alternate = alternate;
            std::mem::swap(&mut self.rows, &mut self.hidden);
            self.rows.resize_with(self.size.rows.into(), Box::default);
            if !alternate && self.hidden.iter().all(|row| row.width() == 0) {
                self.hidden = VecDeque::new();
            }
            self.restamp_all();
        }
    }

    /// Shows the normal screen, and forgets what the alternate one had.
    pub fn drop_alternate_screen(&mut self) {
        self.show_alternate_screen(false);
        self.hidden = VecDeque::new();
    }
}
