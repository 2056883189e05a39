//! Moves the cursor and the view.
//!
//! With emacs keys the cursor is between cells, and goes as far as the end of a row's text. With vi keys it
//! is on a cell, and stops at the last.

use std::ops::Range;

use super::CopyMode;
use super::draw::Gutter;
use super::progress::SLICE_EFFORT;
use super::walker::{Direction, Walker};
use crate::grid::{AbsoluteRow, Col, Line, MarkKind, Point, Position};
use crate::model::options::LineNumbers;

/// The column that vertical motion returns to.
#[derive(Clone, Copy, Debug, Default)]
pub struct GoalColumn {
    col: Col,
    /// The end of the row where it was chosen. A column that is not short of that means the end of every row.
    row_end: Col,
}

/// How far `recentre-top-bottom` is in its round of middle, top and bottom.
#[derive(Clone, Copy, Debug)]
pub struct Recentring {
    /// The round starts again once the cursor is in another row.
    row: AbsoluteRow,
    step: usize,
}

/// The last jump to a character, for repeating it.
#[derive(Clone, Copy, Debug)]
pub struct Jump {
    pub to: char,
    pub direction: Direction,
    /// It stops one cell before the character.
    pub short: bool,
}

/// Where a motion by words goes.
#[derive(Clone, Copy, Debug)]
pub enum WordMotion {
    NextStart,
    /// To the cell after the word. With vi keys, to its last cell, but as in tmux not beyond the line's end.
    NextEnd,
    PreviousStart,
}

impl CopyMode {
    /// Moves the cursor, and scrolls no more than is needed to show it.
    pub(super) fn go(&mut self, to: Position) {
        self.top = self.top.clamp((to.row + 1).saturating_sub(self.height()), to.row);
        self.cursor = to;
        self.set_col(to.col);
    }

    /// Moves the cursor along its row, as far as it may go.
    pub(super) fn set_col(&mut self, col: Col) {
        self.cursor.col = if self.is_in_rectangle() {
            col.min(self.size().end_col())
        } else {
            Walker::new(&self.grid, Position { col: col.min(self.last_col()), ..self.cursor }).at().col
        };
    }

    /// The column after a row's text. Final spaces count only if it wraps.
    pub(super) fn row_end(&self, row: AbsoluteRow) -> Col {
        let line = self.grid.line(row).unwrap_or_default();
        if line.wrapped() && row + 1 < self.grid.end() { line.end() } else { line.text_end() }
    }

    /// The furthest that the cursor may go in its row.
    fn last_col(&self) -> Col {
        self.row_end(self.cursor.row).saturating_sub(self.settings.vi.into())
    }

    /// The corner of a rectangle may be anywhere, even within a glyph, or it would drift from row to row.
    fn is_in_rectangle(&self) -> bool {
        self.rectangle && self.selection.is_some()
    }

    /// Scrolls, and leaves the cursor where it is in the view, or at the start of the glyph that is there now.
    pub(super) fn set_top(&mut self, top: AbsoluteRow) {
        let y = self.y();
        self.top = top.clamp(self.grid.first(), self.grid.top());
        self.cursor.row = self.top + y;
        if !self.is_in_rectangle() {
            self.cursor = self.walker().at();
        }
    }

    /// Moves the cursor, and scrolls so that it is in row `y` of the view, or as near as can be.
    pub(super) fn show_at(&mut self, to: Position, y: u64) {
        self.top = to.row.saturating_sub(y).clamp(self.grid.first(), self.grid.top());
        self.cursor = to;
    }

    /// Moves the cursor. A place that is out of view is shown low in it, after what leads up to it.
    pub(super) fn reveal(&mut self, to: Position) {
        let y = match to.row {
            row if (self.top..=self.bottom()).contains(&row) => row - self.top,
            row if row - self.grid.first() < self.height() => row - self.grid.first(),
            _ => self.height() - (self.height() / 4).max(1),
        };
        self.show_at(to, y);
    }

    pub(super) fn walk(&mut self, motion: impl FnOnce(&mut Walker)) {
        let to = self.progress.walk(&self.grid, self.cursor, |walker, _| {
            motion(walker);
            walker.at()
        });
        if let Some(to) = to
            && to != self.cursor
        {
            self.go(to);
        }
    }

    pub(super) fn left(&mut self) {
        match self.cursor {
            Position { row, col: Col(0) } if row > self.grid.first() => {
                let row = row - 1;
                self.go(Position { row, col: self.row_end(row) });
            }
            Position { col, .. } => self.set_col(col.saturating_sub(1)),
        }
    }

    pub(super) fn right(&mut self) {
        let row = self.cursor.row;
        let next = self.walker().glyph_end();
        let furthest = if self.is_in_rectangle() { self.size().end_col() } else { self.last_col() };
        if next <= furthest {
            self.cursor.col = next;
        } else if row + 1 < self.grid.end() {
            self.go(Position::start_of(row + 1));
        } else {
            self.set_col(next);
        }
    }

    /// Makes a change of row, and then goes to the goal column.
    fn vertically(&mut self, change: impl FnOnce(&mut Self)) {
        let col = self.cursor.col;
        let row_end = self.row_end(self.cursor.row);
        if col != row_end && !self.is_in_rectangle() {
            self.goal = GoalColumn { col, row_end };
        }
        change(self);
        self.set_col(match self.goal {
            _ if self.is_in_rectangle() => col,
            GoalColumn { col, row_end } if col < row_end => col,
            _ => Col::MAX,
        });
    }

    pub(super) fn line(&mut self, direction: Direction) {
        self.vertically(|mode| {
            let row = direction.shift(mode.cursor.row, 1).clamp(mode.grid.first(), mode.grid.end() - 1);
            mode.go(Position::start_of(row));
        });
    }

    pub(super) fn scroll(&mut self, direction: Direction) {
        self.vertically(|mode| mode.set_top(direction.shift(mode.top, 1)));
    }

    /// Scrolls by a page or half of one. When there is less than that left to scroll, the cursor moves too.
    pub(super) fn page(&mut self, direction: Direction, half: bool) {
        let rows = if half { self.height() / 2 } else { self.height().saturating_sub(2) }.max(1);
        self.vertically(|mode| {
            let before = mode.top;
            mode.set_top(direction.shift(before, rows));
            if mode.top.abs_diff(before) < rows {
                mode.cursor.row = direction.shift(mode.cursor.row, rows).clamp(mode.top, mode.bottom());
            }
        });
    }

    /// Goes to the start of a row of the view.
    pub(super) fn view_row(&mut self, y: u64) {
        self.cursor = Position::start_of(self.top + y);
    }

    pub(super) fn centre_cursor(&mut self) {
        self.go(Position { row: self.top + self.height() / 2, ..self.cursor });
    }

    pub(super) fn history_edge(&mut self, direction: Direction) {
        let row = if direction == Direction::Forward { self.grid.end() - 1 } else { self.grid.first() };
        self.go(Position::start_of(row));
        if direction == Direction::Forward {
            self.set_col(self.last_col());
        }
    }

    pub(super) fn end_of_line(&mut self) {
        let last_row = self.progress.walk(&self.grid, self.cursor, |walker, _| {
            walker.line_end();
            walker.at().row
        });
        if let Some(row) = last_row {
            self.go(Position { row, col: Col::MAX });
        }
    }

    /// Scrolls the cursor's row to row `y` of the view, if there is that much to scroll.
    pub(super) fn scroll_cursor_to(&mut self, y: u64) {
        if (self.grid.first() + y..=self.grid.top() + y).contains(&self.cursor.row) {
            self.top = self.cursor.row - y;
        }
    }

    pub(super) fn middle(&self) -> u64 {
        (self.height() - 1) / 2
    }

    pub(super) fn recentre(&mut self) {
        let places = [self.middle(), 0, self.height() - 1];
        let step = match self.recentring {
            Some(last) if last.row == self.cursor.row => (last.step + 1) % places.len(),
            _ => 0,
        };
        self.recentring = Some(Recentring { row: self.cursor.row, step });
        self.show_at(self.cursor, places[step]);
    }

    /// Scrolls until the position indicator shows `line`.
    pub(super) fn goto_line(&mut self, line: i64) {
        self.set_top(match (self.settings.line_numbers, u64::try_from(line)) {
            (_, Err(_)) => self.grid.first(),
            (LineNumbers::Off | LineNumbers::Default, Ok(line)) => self.grid.top().saturating_sub(line),
            (_, Ok(line)) => self.grid.first().saturating_add(line.saturating_sub(1)),
        });
    }

    /// Words end at spaces, and at `separators` or else those of the option.
    pub(super) fn word(&mut self, motion: WordMotion, separators: Option<&str>) {
        if let Some(to) = self.find_word(motion, separators).filter(|&to| to != self.cursor) {
            self.go(to);
        }
    }

    fn find_word(&mut self, motion: WordMotion, separators: Option<&str>) -> Option<Position> {
        let vi = self.settings.vi;
        let separators = separators.unwrap_or(&self.settings.separators);
        self.progress.walk(&self.grid, self.cursor, |walker, progress| {
            match motion {
                WordMotion::NextStart => {
                    walker.skip_word(separators);
                    walker.skip_spaces(Direction::Forward, progress)?;
                }
                WordMotion::NextEnd => {
                    let start = walker.at();
                    let steps = vi && !walker.is_on_space() && walker.forward();
                    if !(steps && walker.is_on_newline()) {
                        walker.skip_spaces(Direction::Forward, progress)?;
                        walker.skip_word(separators);
                    }
                    if vi && walker.backward() {
                        return Some(walker.at().max(start));
                    }
                }
                WordMotion::PreviousStart => {
                    walker.backward();
                    walker.skip_spaces(Direction::Backward, progress)?;
                    walker.word_edge(Direction::Backward, separators);
                }
            }
            Some(walker.at())
        })?
    }

    /// Goes to the empty row beyond this paragraph or the next, or else to that end of the grid.
    pub(super) fn paragraph(&mut self, direction: Direction) {
        let mut follows_text = |_, line: &Line, rows_of_text: &mut u32| {
            *rows_of_text += u32::from(line.has_text());
            !line.has_text() && *rows_of_text > 0
        };
        if let Some(row) = self.progress.scan(&self.grid, self.cursor.row, direction, &mut follows_text) {
            let col = if direction == Direction::Forward { self.row_end(row) } else { Col(0) };
            self.reveal(Position { row, col });
        }
    }

    /// With vi keys, going forward, this is `%`. With emacs keys, the bracket may also be in the next cell
    /// that way, and where there is none it goes over a word.
    pub(super) fn bracket(&mut self, direction: Direction) {
        let forward = direction == Direction::Forward;
        let mut walker = Walker::new(&self.grid, self.cursor);
        if walker.is_on_empty_row() {
            return;
        }
        if self.settings.vi && forward {
            let partner = self.progress.walk(&self.grid, self.cursor, |walker, progress| {
                if walker.find_bracket() && !walker.is_cut() { walker.partner(progress) } else { None }
            });
            if let Some(Some(partner)) = partner {
                self.reveal(partner);
            }
            return;
        }
        let is_at_bracket = walker.bracket() == Some(direction)
            || !self.settings.vi
                && walker.step(direction)
                && walker.at().row == self.cursor.row
                && walker.bracket() == Some(direction);
        match (is_at_bracket, self.settings.vi) {
            (true, _) if let Some(partner) = walker.partner(&mut self.progress) => self.reveal(partner),
            (false, false) if forward => self.word(WordMotion::NextEnd, Some("{[(")),
            (false, false) => self.word(WordMotion::PreviousStart, Some("}])")),
            _ => {}
        }
    }

    pub(super) fn repeat_jump(&mut self, reverse: bool) {
        if let Some(Jump { to, direction, short }) = self.jump {
            let direction = if reverse { direction.reversed() } else { direction };
            self.walk(|walker| walker.jump(to, direction, short));
        }
    }

    pub(super) fn set_mark(&mut self) {
        self.mark = self.cursor;
        self.shows_mark = true;
    }

    /// The mark takes the cursor's place.
    pub(super) fn jump_to_mark(&mut self) {
        let mark = std::mem::replace(&mut self.mark, self.cursor);
        self.shows_mark = true;
        self.show_at(mark, 0);
    }

    /// Goes to the next row where a shell left this kind of mark.
    pub(super) fn shell_mark(&mut self, direction: Direction, kind: MarkKind) {
        // Stretches without any marks are passed over unread.
        let nearest = match direction {
            Direction::Forward => self.grid.marks(self.cursor.row + 1..self.grid.end()).next(),
            Direction::Backward => self.grid.marks(self.grid.first()..self.cursor.row).next_back(),
        };
        let Some((nearest, _)) = nearest else { return };
        // Finding that has unpacked a block of history.
        self.progress.spend(SLICE_EFFORT / 8);
        let mut is_found = false;
        let row = self.progress.scan(&self.grid, nearest.row, direction, &mut |_, line, _| {
            is_found = line.marks().iter().any(|mark| mark.kind == kind);
            is_found
        });
        if is_found && let Some(row) = row {
            self.show_at(Position::start_of(row), 0);
        }
    }

    /// The text that is shown at a point of the pane, or nearest to one beyond it.
    pub(super) fn place_at(&self, point: Point) -> Position {
        let Gutter { width, first_col, .. } = self.gutter(self.settings.line_numbers);
        let col = first_col.saturating_add(point.x.saturating_sub(width)).min(self.size().end_col());
        Position { row: self.bottom().min(self.top + u64::from(point.y)), col }
    }

    /// Puts the cursor under the mouse, and takes the selection along.
    pub fn point_at(&mut self, point: Point) {
        self.cursor = Walker::new(&self.grid, self.place_at(point)).at();
        self.extend_selection();
    }

    /// The rows of the scrollbar's slider.
    pub fn slider(&self) -> Range<u16> {
        self.extent().slider(self.size().rows)
    }

    /// Scrolls so that the slider starts in row `y`, and returns whether that is the bottom.
    pub fn slide_to(&mut self, y: i64) -> bool {
        let slider = self.slider();
        let history = self.grid.history_size() as u64;
        let travel = self.height() - slider.len() as u64;
        let y = y.clamp(0, travel as i64) as u64;
        if y != u64::from(slider.start) || y == 0 {
            self.set_top(self.grid.first() + (y * history).div_ceil(travel.max(1)));
            self.extend_selection();
        }
        self.offset() == 0
    }

    /// Scrolls by `rows` (down, if positive), and takes the selection along. Returns whether the view moved.
    pub fn scroll_by(&mut self, rows: i64) -> bool {
        let before = self.top;
        let direction = if rows > 0 { Direction::Forward } else { Direction::Backward };
        self.set_top(direction.shift(before, rows.unsigned_abs()));
        self.extend_selection();
        self.top != before
    }
}
