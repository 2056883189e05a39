//! Resizing: the cursors follow their text, and a shell finds its prompt as it left it.
//!
//! A shell answers a resize by going up as many rows as its prompt took at the old width, and drawing it
//! again. After a reflow that is the wrong number, and pieces are left behind or output is overwritten. So a
//! marked prompt is reflowed like any text, but its old rows are put back when the shell starts to move.

use super::Terminal;
use super::cursor::TextCursor;
use crate::grid::{Col, Grid, IndexRange, Line, Point, Position, ScreenRow, Size};

/// A prompt as it was before a resize.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct OldPrompt {
    /// From the first row that the shell draws to the last in use.
    rows: Vec<Line>,
    /// The cursor's column, and how many of `rows` are above it.
    cursor_col: Col,
    rows_above_cursor: u16,
    /// Where the reflow has put its start and the cursor. Once the cursor has moved, the shell is not redrawing.
    start: Position,
    reflowed_cursor: Position,
}

impl Terminal {
    pub fn resize(&mut self, size: Size) {
        if Grid::bounded(size) == self.size() {
            return;
        }
        self.revise();
        let alternate = self.on_alternate_screen();
        let mut prompt = self.waiting_prompt().or_else(|| self.copy_prompt());
        let covered = self.state.covered_cursor;
        let cursor = if alternate { TextCursor::at(covered.col(), covered.row()) } else { self.state.cursor };
        let saved = self.state.saved_cursors[0].map_or(cursor, |saved| saved.cursor);
        let prompt_start = prompt.as_ref().map_or(self.position_of(cursor), |prompt| prompt.start);
        let mut positions = [self.position_of(cursor), self.position_of(saved), prompt_start];

        self.grid.resize(size, &mut positions);

        let [cursor, saved, prompt_start] = positions;
        let cursor = self.cursor_at(cursor);
        let saved = self.cursor_at(saved);
        if let Some(slot) = &mut self.state.saved_cursors[0] {
            slot.cursor = saved;
        }
        if alternate {
            self.state.covered_cursor = Point::at(cursor.x, cursor.y);
            self.state.cursor = TextCursor { past_end: false, ..self.state.cursor.within(self.size()) };
        } else {
            self.state.cursor = cursor;
        }
        if let Some(prompt) = &mut prompt {
            prompt.start = prompt_start;
            prompt.reflowed_cursor = self.position_of(cursor);
        }
        self.state.shell.old_prompt = prompt;
        self.grid.leave_out_of_transcript(self.state.cursor.y);
        self.reset_margins();
        self.end_synchronized();
        self.report_resize();
    }

    /// Drops the rows below the cursor, and brings history back to fill the screen (`resize-pane -T`).
    pub fn trim_below_cursor(&mut self) {
        if !self.on_alternate_screen() {
            self.revise();
            self.state.cursor.y += self.grid.pull_history(self.size().end_row() - 1 - self.state.cursor.y);
            self.grid.leave_out_of_transcript(self.state.cursor.y);
        }
    }

    fn position_of(&self, cursor: TextCursor) -> Position {
        let cursor = cursor.within(self.size());
        Position { row: self.grid.absolute(cursor.y), col: cursor.next_col() }
    }

    /// The nearest place on the screen.
    fn cursor_at(&self, position: Position) -> TextCursor {
        let Some(y) = self.grid.screen_row(position.row) else { return TextCursor::default() };
        TextCursor { x: position.col, y, past_end: position.col == self.size().end_col() }.within(self.size())
    }

    /// The prompt as it is now, if the shell is waiting at one that it would draw again.
    fn copy_prompt(&self) -> Option<Box<OldPrompt>> {
        let first = self.prompt_row()?;
        let cursor = self.state.cursor;
        let in_use = |y: &ScreenRow| self.grid.row(*y).width() > 0;
        let last = (cursor.y..self.size().end_row()).each().rfind(in_use).unwrap_or(cursor.y);
        Some(Box::new(OldPrompt {
            rows: (first..last + 1).each().map(|y| self.grid.row(y).line().into_owned()).collect(),
            cursor_col: cursor.x,
            rows_above_cursor: cursor.y - first,
            start: Position::start_of(self.grid.absolute(first)),
            reflowed_cursor: self.position_of(cursor),
        }))
    }

    /// Takes the prompt that was kept at the last resize, if the shell has done nothing since.
    fn waiting_prompt(&mut self) -> Option<Box<OldPrompt>> {
        let prompt = self.state.shell.old_prompt.take()?;
        (!self.on_alternate_screen() && prompt.reflowed_cursor == self.position_of(self.state.cursor))
            .then_some(prompt)
    }

    /// For the movements with which a shell starts to draw its prompt again.
    #[inline]
    pub(super) fn before_redraw(&mut self) {
        if self.state.shell.old_prompt.is_some() {
            self.restore_prompt();
        }
    }

    #[cold]
    fn restore_prompt(&mut self) {
        if let Some(prompt) = self.waiting_prompt() {
            let row =
                self.grid.replace_from(prompt.start.row, &prompt.rows) + u64::from(prompt.rows_above_cursor);
            self.state.cursor =
                self.cursor_at(Position { row, col: prompt.cursor_col.min(self.size().end_col() - 1) });
            self.grid.leave_out_of_transcript(self.state.cursor.y);
        }
    }
}
