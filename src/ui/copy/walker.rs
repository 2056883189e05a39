//! Moves through a grid's text cell by cell: words, lines, brackets and jumps.
//!
//! Rows that wrap run on into the next. Any other row ends, less its final spaces, in one more cell that
//! stands for the newline.

use super::progress::SliceProgress;
use crate::grid::text::is_word_separator;
use crate::grid::{AbsoluteRow, Col, Grid, IndexRange, Position, SpanKind};

const BRACKETS: [(char, char); 3] = [('(', ')'), ('[', ']'), ('{', '}')];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Backward,
    Forward,
}

impl Direction {
    pub fn reversed(self) -> Self {
        if self == Self::Forward { Self::Backward } else { Self::Forward }
    }

    /// The row that is `rows` away from `row` this way.
    pub fn shift(self, row: AbsoluteRow, rows: u64) -> AbsoluteRow {
        if self == Self::Forward { row.saturating_add(rows) } else { row.saturating_sub(rows) }
    }
}

/// A word is a run of one class other than `Space`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum WordClass {
    Space,
    Separator,
    Letter,
}

/// A place in a grid, with its row unpacked, that can step to the next or the previous glyph.
#[derive(Clone)]
pub struct Walker<'a> {
    grid: &'a Grid,
    at: Position,
    /// The first character of each cell of the row. The later columns of a wide glyph or a tab have none.
    cells: Vec<Option<char>>,
    wrapped: bool,
}

impl<'a> Walker<'a> {
    /// Starts on the glyph that covers `at`, which may also be beyond the text.
    pub fn new(grid: &'a Grid, at: Position) -> Self {
        let mut walker = Self { grid, at, cells: Vec::new(), wrapped: false };
        walker.load(at.row);
        walker.go_to_col(at.col);
        walker
    }

    pub fn at(&self) -> Position {
        self.at
    }

    /// The column after the row's text.
    pub fn row_end(&self) -> Col {
        Col(self.cells.len() as u16)
    }

    pub fn is_on_empty_row(&self) -> bool {
        self.cells.is_empty()
    }

    pub fn is_wrapped(&self) -> bool {
        self.wrapped
    }

    /// The column after the glyph that it is on.
    pub fn glyph_end(&self) -> Col {
        let rest = self.cells.iter().skip(usize::from(self.at.col.0) + 1).take_while(|cell| cell.is_none());
        self.at.col.saturating_add(1 + rest.count() as u16)
    }

    fn go_to_col(&mut self, col: Col) {
        self.at.col = col;
        while self.cells.get(usize::from(self.at.col.0)) == Some(&None) {
            self.at.col -= 1;
        }
    }

    /// Goes to the start of `row`.
    fn load(&mut self, row: AbsoluteRow) {
        let line = self.grid.line(row).unwrap_or_default();
        self.at = Position::start_of(row);
        self.wrapped = line.wrapped() && row + 1 < self.grid.end();
        self.cells.clear();
        for span in line.spans() {
            let (count, width) =
                if span.kind == SpanKind::Tab { (1, span.cols) } else { (usize::MAX, span.cell_width()) };
            for cell in span.cells().take(count) {
                self.cells.push(cell.chars().next());
                self.cells.extend((1..width).map(|_| None));
            }
        }
        if !self.wrapped {
            self.cells.truncate(line.text_end().0.into());
        }
    }

    /// Goes to the first cell of `row` that is met going this way.
    fn enter(&mut self, row: AbsoluteRow, direction: Direction) {
        self.load(row);
        if direction == Direction::Backward {
            self.go_to_col(self.row_end().saturating_sub(self.wrapped.into()));
        }
    }

    fn char(&self) -> char {
        self.cells.get(usize::from(self.at.col.0)).copied().flatten().unwrap_or(' ')
    }

    pub fn is_on_space(&self) -> bool {
        self.char() == ' '
    }

    fn class(&self, separators: &str) -> WordClass {
        match self.char() {
            ' ' => WordClass::Space,
            c if is_word_separator(c, separators) => WordClass::Separator,
            _ => WordClass::Letter,
        }
    }

    /// Returns false, and stays, at the end of the grid.
    pub fn forward(&mut self) -> bool {
        let next = self.glyph_end();
        if next < self.row_end() || (next == self.row_end() && !self.wrapped) {
            self.at.col = next;
        } else if self.at.row + 1 < self.grid.end() {
            self.load(self.at.row + 1);
        } else {
            return false;
        }
        true
    }

    /// Returns false, and stays, at the start of the grid.
    pub fn backward(&mut self) -> bool {
        if self.at.col > Col(0) {
            self.go_to_col(self.row_end().min(self.at.col - 1));
        } else if self.at.row > self.grid.first() {
            self.enter(self.at.row - 1, Direction::Backward);
        } else {
            return false;
        }
        true
    }

    pub fn step(&mut self, direction: Direction) -> bool {
        if direction == Direction::Forward { self.forward() } else { self.backward() }
    }

    pub fn is_on_newline(&self) -> bool {
        !self.wrapped && self.at.col >= self.row_end()
    }

    /// Goes to the nearest text this way, or else to that end of the grid. Fails if the slice runs out.
    pub fn skip_spaces(&mut self, direction: Direction, progress: &mut SliceProgress) -> Option<()> {
        while self.is_on_space() && self.step(direction) {
            if self.is_on_empty_row() {
                let row =
                    progress.scan(self.grid, self.at.row, direction, &mut |_, line, _| line.has_text())?;
                self.enter(row, direction);
            }
        }
        Some(())
    }

    /// Goes to the cell after the word that it is on, if it is on one.
    pub fn skip_word(&mut self, separators: &str) {
        let class = self.class(separators);
        while class != WordClass::Space && self.class(separators) == class && self.forward() {}
    }

    /// Goes to the first or last cell of the word that it is on.
    pub fn word_edge(&mut self, direction: Direction, separators: &str) {
        let class = self.class(separators);
        while class != WordClass::Space && self.step(direction) {
            if self.class(separators) != class {
                self.step(direction.reversed());
                break;
            }
        }
    }

    pub fn line_start(&mut self) {
        let wraps = |row: &AbsoluteRow| self.grid.line(*row).is_some_and(|line| line.wrapped());
        self.load(
            (self.grid.first()..self.at.row).each().rev().take_while(wraps).last().unwrap_or(self.at.row),
        );
    }

    /// Goes to the newline.
    pub fn line_end(&mut self) {
        while self.wrapped {
            self.load(self.at.row + 1);
        }
        self.at.col = self.row_end();
    }

    /// Goes to the first text of the line, if it has any.
    pub fn indentation(&mut self) {
        let mut start = self.clone();
        start.line_start();
        while start.is_on_space() && !start.is_on_newline() && start.forward() {}
        if !start.is_on_space() {
            *self = start;
        }
    }

    /// Goes to the next `wanted` on this line, or to the cell `short` of it. Stays if there is none.
    pub fn jump(&mut self, wanted: char, direction: Direction, short: bool) {
        let mut ahead = self.clone();
        let advance = |ahead: &mut Self| ahead.step(direction) && !ahead.is_on_newline();
        // A short jump looks one cell further, or repeating it would get nowhere.
        if (direction == Direction::Forward && self.is_on_newline()) || (short && !advance(&mut ahead)) {
            return;
        }
        while advance(&mut ahead) {
            if ahead.char() == wanted {
                if short {
                    ahead.step(direction.reversed());
                }
                *self = ahead;
                return;
            }
        }
    }

    /// Which way the partner lies of the bracket that it is on.
    pub fn bracket(&self) -> Option<Direction> {
        let c = self.char();
        let (open, _) = BRACKETS.iter().find(|(open, close)| c == *open || c == *close)?;
        Some(if c == *open { Direction::Forward } else { Direction::Backward })
    }

    /// Goes to the first bracket from here to the end of the line, if there is one.
    pub fn find_bracket(&mut self) -> bool {
        while self.bracket().is_none() && !self.is_on_newline() && self.forward() {}
        self.bracket().is_some()
    }

    /// Where the partner is of the bracket that it is on, if it has one and the slice lasts.
    pub fn partner(&self, progress: &mut SliceProgress) -> Option<Position> {
        let (own, direction) = (self.char(), self.bracket()?);
        let &(open, close) = BRACKETS.iter().find(|(open, close)| own == *open || own == *close)?;
        let mut found = None;
        progress.scan(self.grid, self.at.row, direction, &mut |row, line, depth| {
            let start = (row == self.at.row).then(|| line.offset_at(self.at.col));
            let mut bytes = line.text().bytes().map(char::from).enumerate();
            let mut is_partner = |&(_, c): &(usize, char)| {
                if c == own {
                    *depth += 1;
                } else if c == open || c == close {
                    *depth = depth.saturating_sub(1);
                }
                *depth == 0
            };
            let partner = match direction {
                Direction::Forward => bytes.find(|it| start.is_none_or(|at| it.0 >= at) && is_partner(it)),
                Direction::Backward => bytes.rfind(|it| start.is_none_or(|at| it.0 <= at) && is_partner(it)),
            };
            found = partner.map(|(offset, _)| Position { row, col: line.col_at(offset) });
            found.is_some()
        })?;
        found
    }

    /// The word of letters that it is on, or that starts in the next cell.
    pub fn word(mut self, separators: &str) -> Option<String> {
        if self.class(separators) != WordClass::Letter && !self.is_on_newline() {
            self.forward();
        }
        (self.class(separators) == WordClass::Letter).then(|| {
            self.word_edge(Direction::Backward, separators);
            let start = self.at;
            self.skip_word(separators);
            self.grid.text(start..self.at)
        })
    }
}
