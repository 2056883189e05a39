//! Finds the logical lines that match a pattern, without making rows of them.
//!
//! A block's text is searched as it is stored. Only for a block with a match are its shapes read, which say in what
//! row each line starts and when it was written. The screens are put in blocks too, so that there is one way to search.

use std::ops::Range;
use std::sync::Arc;

use regex::Regex;

use super::encoding::{EncodedRows, LogicalLine};
use super::{AbsoluteRow, Block, Grid, Position, Row};

/// About how much text one step looks at, so that even a slow pattern can be stopped soon.
const STEP_BYTES: usize = 4 << 10;

/// Some consecutive lines of a grid as they were when it was asked for them.
#[derive(Clone, Debug)]
pub struct TextBlock {
    block: Arc<Block>,
    /// The row in which it starts, at the grid's width, which is `cols`.
    start: AbsoluteRow,
    cols: u16,
    /// Lines that end before this row have left the history.
    first_kept: AbsoluteRow,
    /// It is part of the normal screen or of history, and the alternate screen is shown.
    pub is_covered: bool,
}

/// A logical line with a match.
#[derive(Debug, PartialEq, Eq)]
pub struct FoundLine<'a> {
    pub text: &'a str,
    /// The first match, in bytes of `text`.
    pub matched: Range<usize>,
    /// The row in which it starts, and that row's [time](super::Line::time).
    pub row: AbsoluteRow,
    pub time: u32,
}

impl Grid {
    /// All of its text, oldest first: history, the normal screen, and the alternate one if that is shown.
    pub fn text_blocks(&self) -> Vec<TextBlock> {
        let (cols, history) = (self.size.cols, &self.history);
        let first_kept = self.first();
        let of_history =
            |block, start| TextBlock { block, start, cols, first_kept, is_covered: self.alternate };
        let mut blocks: Vec<_> =
            history.blocks.iter().map(|entry| of_history(entry.block.clone(), entry.rows.start)).collect();
        // The screen's first line may have begun in the open rows.
        let normal = if self.alternate { &self.hidden } else { &self.rows };
        let newest = self.seal_with(history.open.clone(), normal.iter().map(Box::as_ref));
        blocks.push(of_history(newest, history.open_start()));
        if self.alternate {
            let block = self.seal_with(EncodedRows::default(), self.rows());
            blocks.push(TextBlock { block, start: self.top(), cols, first_kept, is_covered: false });
        }
        blocks
    }

    /// `encoded` and then a screen, less the blank rows at its bottom.
    fn seal_with<'a>(&self, mut encoded: EncodedRows, screen: impl Iterator<Item = &'a Row>) -> Arc<Block> {
        let mut rows: Vec<_> = screen.collect();
        while rows.pop_if(|row| row.width() == 0).is_some() {}
        for row in rows {
            let line = row.line();
            encoded.push(&line, line.time());
        }
        Arc::new(Block::seal(&encoded, self.size.cols))
    }

    /// The cell that shows byte `offset` of the logical line that starts in `start`.
    pub fn position_in_line(&self, start: AbsoluteRow, mut offset: usize) -> Position {
        if start < self.first() {
            return Position::start_of(self.first());
        }
        for (row, line) in start.onward().map_while(|row| Some((row, self.line(row)?))) {
            match offset.checked_sub(line.text().len()) {
                Some(rest) if line.wrapped() => offset = rest,
                _ => return Position { row, col: line.col_at(offset) },
            }
        }
        Position::start_of(start.min(self.end() - 1))
    }
}

impl TextBlock {
    /// No line in it has a later time.
    pub fn newest_time(&self) -> u32 {
        self.block.newest_time()
    }

    /// Unpacks it for searching.
    pub fn scan(&self) -> BlockScan {
        BlockScan {
            source: self.clone(),
            text: self.block.text(),
            lines: None,
            at: 0,
            index: 0,
            suspect_end: 0,
        }
    }
}

/// A search through one block, from its first line to its last.
pub struct BlockScan {
    source: TextBlock,
    text: String,
    /// Read when the first match is found.
    lines: Option<Vec<LogicalLine>>,
    /// Where in `text` the next line starts, and which line that is.
    at: usize,
    index: usize,
    /// The lines before this offset may have a match, and are tried one by one.
    suspect_end: usize,
}

impl BlockScan {
    pub fn is_done(&self) -> bool {
        self.at >= self.text.len()
    }

    /// Goes on to the next matching line, or by a few kilobytes. `pattern` must take `^` and `$` to be at any newline.
    pub fn step(&mut self, pattern: &Regex) -> Option<FoundLine<'_>> {
        if self.at >= self.suspect_end {
            // Most text has no match, and one search of many lines shows that fastest.
            let end = self.end_of_line(self.at + STEP_BYTES);
            let piece = self.text.get(self.at..end)?;
            if !pattern.is_match(piece) {
                self.index += memchr::memchr_iter(b'\n', piece.as_bytes()).count() + 1;
                self.at = end + 1;
                return None;
            }
            self.suspect_end = end + 1;
        }
        while self.at < self.suspect_end && !self.is_done() {
            let (bytes, index) = (self.at..self.end_of_line(self.at), self.index);
            self.at = bytes.end + 1;
            self.index += 1;
            let Some(found) = pattern.find(&self.text[bytes.clone()]) else { continue };
            let TextBlock { block, start, cols, first_kept, .. } = &self.source;
            let line = self.lines.get_or_insert_with(|| block.logical_lines(*cols)).get(index)?;
            if *start + line.rows.end as u64 > *first_kept {
                let row = *start + line.rows.start as u64;
                return Some(FoundLine {
                    text: &self.text[bytes],
                    matched: found.range(),
                    row,
                    time: line.time,
                });
            }
        }
        None
    }

    /// The first newline from `offset` on, or else the end.
    fn end_of_line(&self, offset: usize) -> usize {
        let rest = self.text.as_bytes().get(offset..).unwrap_or_default();
        memchr::memchr(b'\n', rest).map_or(self.text.len(), |found| offset + found)
    }
}
