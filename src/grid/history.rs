//! The rows that have left the screen: sealed blocks, and an open sheet that takes new rows.
//!
//! Rows are numbered at today's width, and keep their numbers until the width changes.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use super::block::Block;
use super::reflow::reflow;
use super::sheet::Sheet;
use super::{Line, Position};

/// A sheet is sealed at the end of the logical line that takes it to either size. LZ4 looks back 64 KiB.
const BLOCK_BYTES: usize = 48 << 10;
const BLOCK_ROWS: usize = 2048;
/// A logical line longer than this many blocks is cut, so that reading a row has a bounded cost.
const LONGEST_LINE: usize = 4;

/// History is also held to this many bytes for each cell that its limit allows, which is room for two
/// 24-bit colours on every one. Only a flood of long links or clusters reaches it.
const BYTES_PER_CELL: usize = 16;
const LEAST_BUDGET: usize = 4 << 20;

/// How much one call of `compact` compresses: a few tenths of a millisecond's work.
const PACK_BYTES: usize = 96 << 10;

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub rows: Range<u64>,
    pub block: Arc<Block>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct History {
    pub blocks: VecDeque<Entry>,
    /// Always at today's width.
    pub open: Sheet,
    pub cols: u16,
    pub limit: usize,
    /// The oldest row that counts. Older ones linger until all of their block is past the limit.
    pub first: u64,
    pub end: u64,
    /// The time that new rows are given.
    pub now: u32,
    /// The sum of the blocks' full sizes.
    bytes: usize,
}

impl History {
    pub fn new(cols: u16, limit: usize) -> Self {
        Self { cols, limit, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        (self.end - self.first) as usize
    }

    pub fn open_start(&self) -> u64 {
        self.end - self.open.rows as u64
    }

    /// The block that holds a row.
    pub fn entry(&self, row: u64) -> Option<&Entry> {
        self.blocks.get(self.blocks.partition_point(|entry| entry.rows.end <= row))
    }

    /// Adds a row that has scrolled away.
    #[inline]
    pub fn push(&mut self, line: &Line) {
        self.append(line);
        self.keep_to_limit();
    }

    /// The same for a row that is only this ASCII.
    #[inline]
    pub fn push_plain(&mut self, text: &str) {
        self.open.push_plain(text, self.now);
        self.count_row(1);
        self.keep_to_limit();
    }

    /// Adds a row without regard to the limit.
    #[inline]
    pub fn append(&mut self, line: &Line) {
        self.open.push(line, if line.time == 0 { self.now } else { line.time });
        self.count_row(if line.wrapped { LONGEST_LINE } else { 1 });
    }

    /// Counts the row just added, and seals the sheet if it has the size of this many blocks.
    #[inline]
    fn count_row(&mut self, blocks: usize) {
        self.end += 1;
        if self.open.len() >= BLOCK_BYTES * blocks || self.open.rows >= BLOCK_ROWS * blocks {
            self.seal();
        }
    }

    /// After a resize has made more rows than the limit, two old ones go for each new one: no single line of
    /// output costs much history.
    #[inline]
    fn keep_to_limit(&mut self) {
        if self.limit == 0 {
            self.clear();
        } else if self.len() > self.limit {
            self.forget_before(self.first + (self.len() - self.limit).min(2) as u64);
        }
    }

    #[cold]
    fn seal(&mut self) {
        self.end = self.open_start();
        let block = Block::seal(&self.open, self.cols);
        self.open.clear();
        self.add_block(block);
        let cells = self.limit.max(self.len()).saturating_mul(self.cols.max(256).into());
        let budget = cells.saturating_mul(BYTES_PER_CELL).max(LEAST_BUDGET);
        while let Some(oldest) = self.blocks.front().filter(|_| self.bytes > budget) {
            self.forget_before(oldest.rows.end.max(self.first));
        }
    }

    /// The open sheet must be empty.
    pub fn add_block(&mut self, block: Block) {
        let start = self.end;
        self.end += block.count_rows(self.cols) as u64;
        self.bytes += block.full_size();
        self.blocks.push_back(Entry { rows: start..self.end, block: Arc::new(block) });
    }

    #[inline]
    pub fn forget_before(&mut self, row: u64) {
        self.first = row;
        while let Some(entry) = self.blocks.pop_front_if(|entry| entry.rows.end <= row) {
            self.bytes -= entry.block.full_size();
        }
    }

    pub fn set_limit(&mut self, limit: usize) {
        if limit < self.limit && limit < self.len() {
            self.forget_before(self.end - limit as u64);
        }
        self.limit = limit;
    }

    pub fn clear(&mut self) {
        *self = Self { first: self.end, end: self.end, now: self.now, ..Self::new(self.cols, self.limit) };
    }

    /// Removes the newest rows: those of the open sheet, or else of the last block.
    pub fn take_newest(&mut self) -> Vec<Line> {
        let mut lines = self.open.lines();
        self.open.clear();
        if lines.is_empty()
            && let Some(Entry { block, .. }) = self.blocks.pop_back()
        {
            self.bytes -= block.full_size();
            lines = block.lines(self.cols);
        }
        lines.drain(..lines.len().saturating_sub(self.len()));
        self.end -= lines.len() as u64;
        lines
    }

    /// Numbers the rows for a new width, which unpacks only blocks that hold one of `positions`, and moves
    /// those with their text. The open sheet must be empty.
    pub fn set_cols(&mut self, cols: u16, positions: &mut [Position]) {
        self.drop_lingering_rows();
        let before = positions.to_vec();
        self.end = self.first;
        for Entry { rows, block } in &mut self.blocks {
            let count = block.count_rows(cols) as u64;
            for (position, old) in
                positions.iter_mut().zip(&before).filter(|(_, old)| rows.contains(&old.row))
            {
                let mut place = [((old.row - rows.start) as usize, old.col)];
                reflow(&block.lines(self.cols), cols, &mut place);
                *position = Position { row: self.end + (place[0].0 as u64).min(count - 1), col: place[0].1 };
            }
            *rows = self.end..self.end + count;
            self.end = rows.end;
        }
        self.cols = cols;
    }

    fn drop_lingering_rows(&mut self) {
        if let Some(entry) = self.blocks.front_mut().filter(|entry| entry.rows.start < self.first) {
            let lines = entry.block.lines(self.cols);
            let block =
                Block::seal(&Sheet::of(&lines[(self.first - entry.rows.start) as usize..]), self.cols);
            self.bytes = self.bytes + block.full_size() - entry.block.full_size();
            *entry = Entry { rows: self.first..entry.rows.end, block: Arc::new(block) };
        }
    }

    /// Compresses some blocks, and returns whether any are left.
    pub fn compact(&mut self) -> bool {
        let mut done = 0;
        for entry in self.blocks.iter_mut().filter(|entry| !entry.block.is_packed()) {
            if done >= PACK_BYTES {
                return true;
            }
            done += entry.block.full_size();
            entry.block = Arc::new(entry.block.packed());
        }
        self.open.shrink();
        false
    }
}
