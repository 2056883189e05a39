//! The grid itself: the rows on screen, how they scroll into history, and how they are resized.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::history::History;
use super::passage::Recent;
use super::reflow::reflow;
use super::transcript::Transcript;
use super::{Block, Color, Line, Point, Position, Rect, Row, Size};

/// The most columns or rows that a grid has.
pub const MAX_SIDE: u16 = 10_000;

/// A pane's screens and history. A clone shares the sealed history, so it is a cheap snapshot.
#[derive(Clone, Debug)]
pub struct Grid {
    pub(super) size: Size,
    /// Boxed, so that scrolling part of the screen moves only pointers.
    pub(super) rows: VecDeque<Box<Row>>,
    /// The screen that is not shown. An alternate screen with nothing on it has no rows.
    pub(super) hidden: VecDeque<Box<Row>>,
    pub(super) alternate: bool,
    pub(super) history: History,
    /// Rows before this one were cleared away, and do not come back when the screen grows.
    pub(super) floor: u64,
    pub(super) recent: Recent,
    pub(super) transcript: Option<Box<Transcript>>,
    stamps: Stamps,
}

/// Hands out numbers that no other grid does, taking them from a common pool a batch at a time.
#[derive(Debug, Default)]
struct Stamps(Range<u64>);

impl Stamps {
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

impl Clone for Stamps {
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
            floor: 0,
            recent: Recent::default(),
            transcript: None,
            stamps: Stamps::default(),
        };
        grid.touch_all();
        grid
    }

    #[inline]
    pub fn size(&self) -> Size {
        self.size
    }

    /// A row of the screen. `y` must be less than the height.
    pub fn row(&self, y: u16) -> &Row {
        &self.rows[y.into()]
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

    /// The number of the oldest row of history.
    pub fn first(&self) -> u64 {
        self.history.first
    }

    /// The number of the screen's top row. It grows by one for each row that scrolls into history.
    pub fn top(&self) -> u64 {
        self.history.end
    }

    /// The number after that of the screen's bottom row.
    pub fn end(&self) -> u64 {
        self.top() + u64::from(self.size.rows)
    }

    pub fn position(&self, point: Point) -> Position {
        Position { row: self.top() + u64::from(point.y), col: point.x }
    }

    /// In rows at today's width.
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
        self.history.blocks.iter().map(|entry| &*entry.block)
    }

    pub fn set_history_limit(&mut self, limit: usize) {
        self.history.set_limit(limit);
    }

    /// Sets the time, in seconds since 1970, that rows are given as they go into history.
    pub fn set_time(&mut self, now: u32) {
        self.history.now = now;
    }

    /// Takes the links off the text of both screens.
    pub fn remove_links(&mut self) {
        self.rows.iter_mut().chain(&mut self.hidden).for_each(|row| row.pack().remove_links());
        self.touch_all();
    }

    pub fn clear_history(&mut self) {
        self.history.clear();
        self.recent = Recent::default();
    }

    /// Does a slice of work to take less memory, and returns whether there is more to do.
    pub fn compact(&mut self) -> bool {
        if self.history.compact() {
            return true;
        }
        self.rows.iter_mut().chain(&mut self.hidden).for_each(|row| row.pack().shrink());
        self.recent = Recent::default();
        false
    }

    #[inline]
    pub fn row_mut(&mut self, y: u16) -> &mut Row {
        let row = &mut self.rows[y.into()];
        row.stamp = self.stamps.next();
        row.transcribed = false;
        row
    }

    /// Gives every row a new stamp, for a change in how they all look.
    pub fn touch_all(&mut self) {
        self.rows.iter_mut().for_each(|row| row.stamp = self.stamps.next());
    }

    /// Moves `rows` up by one. `keep` is for rows that start at the top: the first then goes to history, if
    /// this is the normal screen.
    #[inline]
    pub fn scroll_up(&mut self, rows: Range<u16>, bg: Color, keep: bool) {
        if keep && self.transcript.is_some() {
            self.transcribe_leaving_row(rows.start);
        }
        if !keep {
            self.end_line_above(rows.start);
        } else if !self.alternate {
            self.history.push(self.rows[rows.start.into()].pack());
        }
        if rows.len() == self.rows.len() {
            self.rows.rotate_left(1);
        } else if let Some(row) = self.rows.remove(rows.start.into()) {
            self.rows.insert(usize::from(rows.end) - 1, row);
        }
        self.row_mut(rows.end - 1).clear(bg);
    }

    /// Adds rows of printable ASCII, none wider than the screen, as if they had scrolled away.
    pub fn add_to_history(&mut self, lines: &[&str]) {
        lines.iter().for_each(|line| self.history.push_plain(line));
        if let Some(transcript) = &mut self.transcript {
            lines.iter().for_each(|line| transcript.add_leaving_row(line, false, true));
        }
    }

    /// Moves `rows` down by one.
    pub fn scroll_down(&mut self, rows: Range<u16>, bg: Color) {
        if let Some(row) = self.rows.remove(usize::from(rows.end) - 1) {
            self.rows.insert(rows.start.into(), row);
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
            let (from, y) = (usize::from(area.y + offset), to.y + offset);
            let in_place = to.y == area.y;
            let mut source =
                if in_place { Row::clone(&self.rows[from]) } else { std::mem::take(&mut *self.rows[from]) };
            self.row_mut(y).paste(to.x, &mut source, area.x..area.right());
            if !in_place {
                *self.rows[from] = source;
            }
        }
    }

    pub fn clear_rows(&mut self, rows: Range<u16>, bg: Color) {
        if !rows.is_empty() {
            self.end_line_above(rows.start);
        }
        rows.for_each(|y| self.row_mut(y).clear(bg));
    }

    /// Clears the screen. With `keep`, what the normal screen showed goes to history first.
    pub fn clear_screen(&mut self, bg: Color, keep: bool) {
        if !self.alternate {
            let used = self.rows.iter().rposition(|row| keep && row.width() > 0).map_or(0, |last| last + 1);
            for y in 0..used {
                self.transcribe_leaving_row(y as u16);
                self.history.push(self.rows[y].pack());
            }
            self.floor = self.top();
        }
        self.clear_rows(0..self.size.rows, bg);
    }

    /// Keeps the text above row `y` from being joined to whatever is written there next.
    #[inline]
    fn end_line_above(&mut self, y: u16) {
        if let Some(above) = y.checked_sub(1) {
            return self.rows[above.into()].set_wrapped(false);
        }
        self.end_transcribed_line();
        if !self.alternate && self.history.open.end_line() {
            self.recent = Recent::default();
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
            self.touch_all();
        }
    }

    /// Shows the normal screen, and forgets what the alternate one had.
    pub fn drop_alternate_screen(&mut self) {
        self.show_alternate_screen(false);
        self.hidden = VecDeque::new();
    }

    /// Reflows the normal screen and history, and crops the alternate screen. Each of `positions`, which are
    /// on the normal screen or in history, moves with its text. The first is the cursor: blank rows below it
    /// are the first to go when there is less height.
    pub fn resize(&mut self, size: Size, positions: &mut [Position]) {
        let size = Self::bounded(size);
        if size == self.size {
            return;
        }
        let cursor_row = positions.first().map_or(0, |cursor| cursor.row);
        let mut tracked: Vec<_> =
            positions.iter().copied().chain([Position { row: self.floor, col: 0 }]).collect();
        tracked.iter_mut().for_each(|position| position.row = position.row.max(self.first()));

        let mut lines = self.take_lines();
        let start = self.history.end;
        for _ in size.rows..self.size.rows {
            let below_cursor = start + lines.len() as u64 > cursor_row + 1;
            lines.pop_if(|line| below_cursor && line.is_blank());
        }
        if size.cols != self.size.cols {
            let last = lines.len().saturating_sub(1);
            let index =
                |position: &Position| position.row.checked_sub(start).map(|row| last.min(row as usize));
            let mut places: Vec<_> =
                tracked.iter().map(|at| (index(at).unwrap_or(usize::MAX), at.col)).collect();
            self.history.set_cols(size.cols, &mut tracked);
            lines = reflow(&lines, size.cols, &mut places);
            for (position, (index, col)) in
                tracked.iter_mut().zip(places).filter(|(_, at)| at.0 != usize::MAX)
            {
                *position = Position { row: self.history.end + index as u64, col };
            }
        }
        self.size = size;
        self.floor = tracked.pop().map_or(0, |floor| floor.row);
        positions.copy_from_slice(&tracked);
        self.settle(lines);

        let alternate = if self.alternate { &mut self.rows } else { &mut self.hidden };
        if !alternate.is_empty() {
            alternate.resize_with(size.rows.into(), Box::default);
            alternate.iter_mut().for_each(|row| *row = Row::boxed(row.pack().cropped(size.cols)));
        }
        self.touch_all();
    }

    /// Replaces the row numbered `start` of the normal screen or history, and all after it, with `rows`.
    /// Returns the number of the first of them.
    pub fn replace_from(&mut self, start: u64, rows: &[Line]) -> u64 {
        let start = start.clamp(self.first(), self.end());
        let mut lines = self.take_lines();
        while start < self.history.end {
            lines = self.history.take_newest();
        }
        lines.truncate((start - self.history.end) as usize);
        lines.extend(rows.iter().map(|row| row.cropped(self.size.cols)));
        self.settle(lines);
        self.touch_all();
        start
    }

    /// Drops up to `count` rows from the bottom of the normal screen, as far as history can take their
    /// place at the top. Returns how many.
    pub fn pull_history(&mut self, count: u16) -> u16 {
        let count = self.history_size().min(count.into());
        self.floor = self.top() - count as u64;
        let mut lines = self.take_lines();
        lines.truncate(lines.len() - count);
        self.settle(lines);
        self.touch_all();
        count as u16
    }

    /// Removes the normal screen and the newest history, which may hold the start of its first line.
    fn take_lines(&mut self) -> Vec<Line> {
        self.end_transcribed_line();
        let mut lines = self.history.take_newest();
        let screen = if self.alternate { &mut self.hidden } else { &mut self.rows };
        lines.extend(screen.drain(..).map(|row| row.into_line()));
        lines
    }

    /// Puts back the rows that follow history, so that the last ones fill the normal screen.
    fn settle(&mut self, mut lines: Vec<Line>) {
        let end = self.history.end + lines.len() as u64;
        let top = end.saturating_sub(self.size.rows.into()).max(self.floor).clamp(self.first(), end);
        while top < self.history.end {
            lines.splice(..0, self.history.take_newest());
        }
        let above = (top - self.history.end) as usize;
        lines.drain(..above).for_each(|line| self.history.append(&line));
        let screen = if self.alternate { &mut self.hidden } else { &mut self.rows };
        *screen = lines.drain(..).map(Row::boxed).collect();
        screen.resize_with(self.size.rows.into(), Box::default);
        self.floor = self.floor.min(top);
        self.recent = Recent::default();
    }
}
