//! Moves through a grid's text cell by cell: words, lines, brackets and jumps.
//!
//! Rows that wrap run on into the next. Any other row ends, less its final spaces, in one more cell that
//! stands for the newline.

use super::progress::{ROW_EFFORT, SliceProgress};
use crate::grid::text::is_word_separator;
use crate::grid::{AbsoluteRow, Col, Grid, Line, Position, SpanKind};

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

/// How far each leg of a motion has got. A leg is one loop, such as going over a word, which a line of megabytes
/// makes too long for a slice. When the motion starts over, each leg takes up from here.
#[derive(Clone, Copy, Debug, Default)]
pub struct Legs([Option<Position>; 4]);

/// A place in a grid, with its row unpacked, that can step to the next or the previous glyph.
pub struct Walker<'a> {
    grid: &'a Grid,
    at: Position,
    /// The first character of each cell of the row. The later columns of a wide glyph or a tab have none.
    cells: Vec<Option<char>>,
    wrapped: bool,
    legs: Legs,
    legs_begun: usize,
    effort_left: usize,
    /// The effort ran out in a leg, so where it is means nothing.
    is_cut: bool,
}

impl<'a> Walker<'a> {
    /// Starts on the glyph that covers `at`, which may also be beyond the text.
    pub fn new(grid: &'a Grid, at: Position) -> Self {
        let mut walker = Self {
            grid,
            at,
            cells: Vec::new(),
            wrapped: false,
            legs: Legs::default(),
            legs_begun: 0,
            effort_left: usize::MAX,
            is_cut: false,
        };
        walker.load(at.row);
        walker.go_to_col(at.col);
        walker
    }

    /// Has it take up from `legs`, and stop after this much effort.
    pub fn in_slice(self, legs: Legs, effort: usize) -> Self {
        Self { legs, effort_left: effort, ..self }
    }

    pub fn legs(&self) -> Legs {
        self.legs
    }

    pub fn is_cut(&self) -> bool {
        self.is_cut
    }

    /// Takes steps for as long as `step` says so. It must need nothing but the place to go on.
    fn leg(&mut self, mut step: impl FnMut(&mut Self) -> bool) {
        if self.is_cut {
            return;
        }
        let index = self.legs_begun;
        self.legs_begun += 1;
        if let Some(&Some(reached)) = self.legs.0.get(index) {
            self.go_to(reached);
        }
        // The last step is taken again, since it may go back or end the leg for a reason of its own.
        let mut before_last_step = self.at;
        while self.effort_left > 0 && step(self) {
            before_last_step = self.at;
        }
        self.is_cut = self.effort_left == 0;
        if let Some(reached) = self.legs.0.get_mut(index) {
            *reached = Some(before_last_step);
        }
    }

    fn go_to(&mut self, at: Position) {
        self.load(at.row.clamp(self.grid.first(), self.grid.end() - 1));
        self.go_to_col(at.col);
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
        self.effort_left = self.effort_left.saturating_sub(ROW_EFFORT + self.cells.len());
    }

    /// Goes to the first cell of `row` that is met going this way.
    fn enter(&mut self, row: AbsoluteRow, direction: Direction) {
        self.load(row);
        if direction == Direction::Backward {
            self.go_to_col(self.row_end().saturating_sub(self.wrapped.into()));
        }
    }

    pub fn char(&self) -> char {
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
        self.leg(|walker| {
            if !(walker.is_on_space() && walker.step(direction)) {
                return false;
            }
            if walker.is_on_empty_row() {
                let mut has_text = |_, line: &Line, _: &mut u32| line.has_text();
                let Some(row) = progress.scan(walker.grid, walker.at.row, direction, &mut has_text) else {
                    return false;
                };
                walker.enter(row, direction);
            }
            true
        });
        (!progress.is_cut).then_some(())
    }

    /// Goes to the cell after the word that it is on, if it is on one.
    pub fn skip_word(&mut self, separators: &str) {
        let class = self.class(separators);
        self.leg(|walker| class != WordClass::Space && walker.class(separators) == class && walker.forward());
    }

    /// Goes to the first or last cell of the word that it is on.
    pub fn word_edge(&mut self, direction: Direction, separators: &str) {
        let class = self.class(separators);
        self.leg(|walker| {
            if class == WordClass::Space || !walker.step(direction) {
                return false;
            }
            let is_in_word = walker.class(separators) == class;
            if !is_in_word {
                walker.step(direction.reversed());
            }
            is_in_word
        });
    }

    pub fn line_start(&mut self) {
        self.leg(|walker| {
            let row = walker.at.row;
            let goes_on =
                row > walker.grid.first() && walker.grid.line(row - 1).is_some_and(|line| line.wrapped());
            walker.load(if goes_on { row - 1 } else { row });
            goes_on
        });
    }

    /// Goes to the newline.
    pub fn line_end(&mut self) {
        self.leg(|walker| {
            let goes_on = walker.wrapped;
            if goes_on {
                walker.load(walker.at.row + 1);
            }
            goes_on
        });
        self.at.col = self.row_end();
    }

    /// Goes to the first text of the line, if it has any.
    pub fn indentation(&mut self) {
        let start = self.at;
        self.line_start();
        self.leg(|walker| walker.is_on_space() && !walker.is_on_newline() && walker.forward());
        if self.is_on_space() {
            self.go_to(start);
        }
    }

    /// Goes to the next `wanted` on this line, or to the cell `short` of it. Stays if there is none.
    pub fn jump(&mut self, wanted: char, direction: Direction, short: bool) {
        let start = self.at;
        let advance = |walker: &mut Self| walker.step(direction) && !walker.is_on_newline();
        let mut is_found = false;
        // A short jump looks one cell further, or repeating it would get nowhere.
        let is_stuck = (direction == Direction::Forward && self.is_on_newline()) || (short && !advance(self));
        if !is_stuck {
            self.leg(|walker| {
                let has_moved = advance(walker);
                is_found = has_moved && walker.char() == wanted;
                has_moved && !is_found
            });
        }
        if !is_found {
            self.go_to(start);
        } else if short {
            self.step(direction.reversed());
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
        self.leg(|walker| walker.bracket().is_none() && !walker.is_on_newline() && walker.forward());
        self.bracket().is_some()
    }

    /// Where the partner is of the bracket that it is on, if it has one and the slice lasts.
    pub fn partner(&self, progress: &mut SliceProgress) -> Option<Position> {
        let own = self.char();
        let direction = self.bracket()?;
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
