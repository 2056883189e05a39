//! The rows that have left the screen.
//!
//! A row that scrolls away is appended, as bytes, to the `open` rows. When those reach some tens of kilobytes they
//! are sealed into a [`Block`], which never changes again but for being compressed once output pauses. So a flood
//! costs little more than a copy of its text, a snapshot or a checkpoint shares the blocks, and trimming to the
//! limit only moves `first` until a whole block can go.
//!
//! A block keeps its rows at the width that they were written at. A resize only counts how many rows each block
//! would have at the new width, and numbers them anew; the text is reflowed when someone reads it.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::sync::Arc;

use super::block::{Block, BlockBytes};
use super::encoding::EncodedRows;
use super::reflow::{LinePlace, reflow};
use super::{AbsoluteRow, Line, Position};

/// The open rows are sealed at the end of the logical line that takes them to either size. LZ4 looks back 64 KiB.
const BLOCK_BYTES: usize = 48 << 10;
const BLOCK_ROWS: usize = 2048;
/// A logical line longer than this many blocks is cut, so that reading a row has a bounded cost.
const MAX_BLOCKS_PER_LINE: usize = 4;

/// History is also held to this many bytes for each cell that its limit allows, which is room for two
/// 24-bit colours on every one. Only a flood of long links or clusters reaches it.
const BYTES_PER_CELL: usize = 16;
/// A narrow pane or a short history is still allowed this much.
const MIN_BUDGET_COLS: u16 = 256;
const MIN_BUDGET_BYTES: usize = 4 << 20;

/// How much one call of `compact` compresses: a few tenths of a millisecond's work.
const PACK_BYTES: usize = 96 << 10;

/// A block, and the rows that it stands for at the present width.
#[derive(Clone, Debug)]
pub(super) struct NumberedBlock {
    pub rows: Range<AbsoluteRow>,
    pub block: Arc<Block>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct History {
    pub blocks: VecDeque<NumberedBlock>,
    /// The newest rows, which are always at the present width.
    pub open: EncodedRows,
    pub cols: u16,
    pub limit: usize,
    /// The oldest row that counts. Older ones linger until all of their block is past the limit.
    pub first: AbsoluteRow,
    /// The row after the newest, which is the screen's top row.
    pub end: AbsoluteRow,
    /// The time that rows are given as they change, or as they scroll away if they have none.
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

    pub fn open_start(&self) -> AbsoluteRow {
        self.end - self.open.rows as u64
    }

    /// The block that holds a row.
    pub fn block_with(&self, row: AbsoluteRow) -> Option<&NumberedBlock> {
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
        self.count_row(if line.wrapped { MAX_BLOCKS_PER_LINE } else { 1 });
    }

    /// Counts the row just added, and seals the open rows if they have the size of this many blocks.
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
        let cells = self.limit.max(self.len()).saturating_mul(self.cols.max(MIN_BUDGET_COLS).into());
        let budget = cells.saturating_mul(BYTES_PER_CELL).max(MIN_BUDGET_BYTES);
        while self.bytes > budget
            && let Some(oldest) = self.blocks.front()
        {
            self.forget_before(oldest.rows.end.max(self.first));
        }
    }

    /// There must be no open rows.
    pub fn add_block(&mut self, block: Block) {
        let start = self.end;
        self.end += block.count_rows(self.cols) as u64;
        self.bytes += block.full_size();
        self.blocks.push_back(NumberedBlock { rows: start..self.end, block: Arc::new(block) });
    }

    #[inline]
    pub fn forget_before(&mut self, row: AbsoluteRow) {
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

    /// Removes the newest rows: the open ones, or else those of the last block.
    pub fn take_newest(&mut self) -> Vec<Line> {
        let mut lines = self.open.lines();
        self.open.clear();
        if lines.is_empty()
            && let Some(NumberedBlock { block, .. }) = self.blocks.pop_back()
        {
            self.bytes -= block.full_size();
            lines = block.lines(self.cols);
        }
        lines.drain(..lines.len().saturating_sub(self.len()));
        self.end -= lines.len() as u64;
        lines
    }

    /// Numbers the rows for a new width, which unpacks only blocks that hold one of `positions`, and moves
    /// those with their text. There must be no open rows.
    pub fn set_cols(&mut self, cols: u16, positions: &mut [Position]) {
        self.drop_lingering_rows();
        let before = positions.to_vec();
        self.end = self.first;
        for NumberedBlock { rows, block } in &mut self.blocks {
            let count = block.count_rows(cols) as u64;
            for (position, old) in positions.iter_mut().zip(&before) {
                if rows.contains(&old.row) {
                    let mut places = [LinePlace { index: (old.row - rows.start) as usize, col: old.col }];
                    reflow(&block.lines(self.cols), cols, &mut places);
                    let [LinePlace { index, col }] = places;
                    *position = Position { row: self.end + (index as u64).min(count - 1), col };
                }
            }
            *rows = self.end..self.end + count;
            self.end = rows.end;
        }
        self.cols = cols;
    }

    /// Rewrites the oldest block without its rows that are past the limit, which a reflow could not tell apart.
    fn drop_lingering_rows(&mut self) {
        if let Some(entry) = self.blocks.front_mut().filter(|entry| entry.rows.start < self.first) {
            let lines = entry.block.lines(self.cols);
            let block =
                Block::seal(&EncodedRows::of(&lines[(self.first - entry.rows.start) as usize..]), self.cols);
            self.bytes = self.bytes + block.full_size() - entry.block.full_size();
            *entry = NumberedBlock { rows: self.first..entry.rows.end, block: Arc::new(block) };
        }
    }

    /// Has blocks give up their own bytes for these copies, by id. A copy that differs from its block is not used.
    pub fn use_copies(&mut self, copies: &BTreeMap<u64, Arc<dyn BlockBytes>>) {
        for NumberedBlock { block, .. } in &mut self.blocks {
            if let Some(copy) = copies.get(&block.id())
                && (**copy).as_ref() == block.bytes()
            {
                *block = Arc::new(block.with_bytes(Arc::clone(copy)));
            }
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
