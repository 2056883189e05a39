//! Reading history and the screen by row number, and as plain text for searching.

use std::cell::{Cell, OnceCell, RefCell};
use std::ops::Range;
use std::sync::Arc;

use super::line::MarkKinds;
use super::{AbsoluteRow, Block, Col, Grid, IndexRange, Line, MarkKind, ScreenRow};

/// A cell of history or the screen. It names the same text while the pane scrolls, until a resize.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
pub struct Position {
    pub row: AbsoluteRow,
    pub col: Col,
}

impl Position {
    pub fn start_of(row: AbsoluteRow) -> Self {
        Self { row, col: Col(0) }
    }
}

/// Some hundreds of consecutive rows: a block of history, or the newest history with the screen. It ends
/// with a logical line, unless that line is hundreds of kilobytes long. Each of its two forms, text and
/// rows, is unpacked when first asked for.
#[derive(Clone, Debug)]
pub struct Passage {
    rows: Range<AbsoluteRow>,
    cols: u16,
    /// Where the rows come from. Without a block, `lines` is filled from the start.
    block: Option<Arc<Block>>,
    lines: OnceCell<Vec<Line>>,
    text: OnceCell<String>,
}

impl Passage {
    pub fn rows(&self) -> Range<AbsoluteRow> {
        self.rows.clone()
    }

    pub fn lines(&self) -> &[Line] {
        self.lines.get_or_init(|| self.block.as_ref().map(|block| block.lines(self.cols)).unwrap_or_default())
    }

    /// The logical lines, each ended by a newline.
    pub fn text(&self) -> &str {
        self.text.get_or_init(|| match &self.block {
            Some(block) => block.text(),
            None => self.lines().iter().flat_map(|line| [line.text(), ending(line)]).collect(),
        })
    }

    /// The cell that shows this byte of the text. A newline is just after its row's last cell.
    pub fn position(&self, mut offset: usize) -> Position {
        for (row, line) in self.rows.each().zip(self.lines()) {
            match offset.checked_sub(line.text().len() + ending(line).len()) {
                Some(rest) if row + 1 < self.rows.end => offset = rest,
                _ => return Position { row, col: line.col_at(offset) },
            }
        }
        Position::start_of(self.rows.start)
    }

    /// Where in the text this cell starts. It is clamped to its row's text, and to the passage.
    pub fn offset(&self, position: Position) -> usize {
        let rows = self.rows.each().zip(self.lines()).take_while(|&(row, _)| row <= position.row);
        let lengths = rows.map(|(row, line)| {
            if row == position.row {
                line.offset_at(position.col)
            } else {
                line.text().len() + ending(line).len()
            }
        });
        lengths.sum()
    }

    fn into_lines(mut self) -> Vec<Line> {
        self.lines();
        self.lines.take().unwrap_or_default()
    }
}

fn ending(line: &Line) -> &'static str {
    if line.wrapped() { "" } else { "\n" }
}

/// The rows of history that were last unpacked, so that reading a block row by row unpacks it once.
#[derive(Debug, Default)]
pub(super) struct UnpackedRows {
    first: Cell<AbsoluteRow>,
    lines: RefCell<Vec<Line>>,
}

impl UnpackedRows {
    fn get(&self, row: AbsoluteRow) -> Option<Line> {
        self.lines.borrow().get(row.offset_from(self.first.get())? as usize).cloned()
    }

    fn set(&self, first: AbsoluteRow, lines: Vec<Line>) {
        self.first.set(first);
        self.lines.replace(lines);
    }
}

/// A snapshot starts with none.
impl Clone for UnpackedRows {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Grid {
    /// The passage that holds a row. Its neighbours hold `rows().end` and `rows().start - 1`.
    pub fn passage(&self, row: AbsoluteRow) -> Option<Passage> {
        if !(self.first()..self.end()).contains(&row) {
            return None;
        }
        let mut passage = match self.history.block_with(row) {
            Some(entry) => Passage {
                rows: entry.rows.clone(),
                cols: self.size.cols,
                block: Some(entry.block.clone()),
                lines: OnceCell::new(),
                text: OnceCell::new(),
            },
            None => {
                let mut lines = self.history.open.lines();
                lines.extend(self.rows().map(|row| row.line().into_owned()));
                self.passage_of(self.history.open_start(), lines)
            }
        };
        // The oldest block may start with rows that are past the limit.
        if let Some(lingering @ 1..) = self.first().offset_from(passage.rows.start) {
            passage = self.passage_of(self.first(), passage.into_lines().split_off(lingering as usize));
        }
        Some(passage)
    }

    /// A passage of just those of `rows` that exist, for a screenful or so.
    pub fn excerpt(&self, rows: Range<AbsoluteRow>) -> Passage {
        let start = rows.start.max(self.first());
        self.passage_of(start, (start..rows.end).each().map_while(|row| self.line(row)).collect())
    }

    fn passage_of(&self, start: AbsoluteRow, lines: Vec<Line>) -> Passage {
        let rows = start..start + lines.len() as u64;
        Passage { rows, cols: self.size.cols, block: None, lines: lines.into(), text: OnceCell::new() }
    }

    /// A row of history or the screen. Reading its neighbours next is cheap.
    pub fn line(&self, row: AbsoluteRow) -> Option<Line> {
        if let Some(y) = self.screen_row(row) {
            return Some(self.rows.get(y.index())?.line().into_owned());
        }
        if row >= self.first()
            && let Some(line) = self.unpacked.get(row)
        {
            return Some(line);
        }
        let passage = self.passage(row)?;
        let start = passage.rows.start;
        let mut lines = passage.into_lines();
        lines.truncate((self.top() - start) as usize);
        self.unpacked.set(start, lines);
        self.unpacked.get(row)
    }

    /// Those of `rows` that exist, in order, unpacking each block once.
    pub fn lines(&self, rows: Range<AbsoluteRow>) -> impl Iterator<Item = Line> {
        let (mut next, end) = (rows.start.max(self.first()), rows.end.min(self.end()));
        let stretches = std::iter::from_fn(move || {
            let start = next;
            if start >= end {
                return None;
            } else if start >= self.top() {
                next = end;
                return Some((start..end).each().filter_map(|row| self.line(row)).collect());
            }
            let passage = self.passage(start)?;
            let first = passage.rows.start;
            next = passage.rows.end.min(end);
            let mut lines = passage.into_lines();
            lines.truncate((next - first) as usize);
            Some(lines.split_off((start - first) as usize))
        });
        stretches.flatten()
    }

    /// The marks in `rows`, oldest first, or newest first when reversed.
    pub fn marks(&self, rows: Range<AbsoluteRow>) -> impl DoubleEndedIterator<Item = (Position, MarkKind)> {
        self.marks_of(MarkKinds::all(), rows)
    }

    /// Only blocks with one of `kinds` are unpacked, and only when the iterator reaches them. So finding the
    /// next one takes two blocks at most, however long the history.
    pub(super) fn marks_of(
        &self,
        kinds: MarkKinds,
        rows: Range<AbsoluteRow>,
    ) -> impl DoubleEndedIterator<Item = (Position, MarkKind)> {
        let history = &self.history;
        let blocks = history.blocks.iter().filter(move |entry| entry.block.marks().intersects(kinds));
        let blocks = blocks.map(|entry| entry.rows.clone());
        let open = history.open.marks.intersects(kinds).then(|| history.open_start()..history.end);
        let marked = |y: &ScreenRow| !self.row(*y).marks().is_empty();
        let screen = self.size.row_range().each().filter(marked).map(|y| self.absolute(y));
        blocks.chain(open).chain(screen.map(|row| row..row + 1)).flat_map(move |stretch| {
            let start = stretch.start.max(rows.start).max(self.first());
            let mut marks = Vec::new();
            for (row, line) in start.onward().zip(self.lines(start..stretch.end.min(rows.end))) {
                marks.extend(line.marks().iter().map(|mark| (Position { row, col: mark.col }, mark.kind)));
            }
            marks.retain(|&(_, kind)| kinds.contains(MarkKinds::of(kind)));
            marks
        })
    }
}
