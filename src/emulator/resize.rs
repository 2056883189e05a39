//! Resizing: the cursors follow their text, and a shell finds its prompt as it left it.
//!
//! A shell answers a resize by going up as many rows as its prompt took at the old width, and drawing it
//! again. After a reflow that is the wrong number, and pieces are left behind or output is overwritten. So a
//! marked prompt is reflowed like any text, but its old rows are put back when the shell starts to move.

use super::Terminal;
use super::cursor::Cursor;
use crate::grid::{Grid, Line, Position, Size};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct OldPrompt {
    /// From the first row that the shell draws to the last in use, and the cursor among them.
    rows: Vec<Line>,
    cursor: Cursor,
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
        let cursor = if alternate {
            Cursor { x: covered.x, y: covered.y, past_end: false }
        } else {
            self.state.cursor
        };
        let saved = self.state.saved_cursors[0].map_or(cursor, |saved| saved.cursor);
        let mut positions = [self.position_of(cursor), self.position_of(saved), Position::default()];
        positions[2] = prompt.as_ref().map_or(positions[0], |prompt| prompt.start);

        self.grid.resize(size, &mut positions);

        let [cursor, saved, _] = positions.map(|position| self.cursor_at(position));
        if let Some(slot) = &mut self.state.saved_cursors[0] {
            slot.cursor = saved;
        }
        if alternate {
            (self.state.covered_cursor.x, self.state.covered_cursor.y) = (cursor.x, cursor.y);
            self.state.cursor = Cursor { past_end: false, ..self.state.cursor.within(self.size()) };
        } else {
            self.state.cursor = cursor;
        }
        if let Some(prompt) = &mut prompt {
            (prompt.start, prompt.reflowed_cursor) = (positions[2], self.position_of(cursor));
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
            self.state.cursor.y += self.grid.pull_history(self.size().rows - 1 - self.state.cursor.y);
            self.grid.leave_out_of_transcript(self.state.cursor.y);
        }
    }

    fn position_of(&self, cursor: Cursor) -> Position {
        let cursor = cursor.within(self.size());
        Position { row: self.grid.top() + u64::from(cursor.y), col: cursor.x + u16::from(cursor.past_end) }
    }

    /// The nearest place on the screen.
    fn cursor_at(&self, position: Position) -> Cursor {
        let Some(y) = position.row.checked_sub(self.grid.top()) else { return Cursor::default() };
        let (x, y) = (position.col, y.try_into().unwrap_or(u16::MAX));
        Cursor { x, y, past_end: x == self.size().cols }.within(self.size())
    }

    fn copy_prompt(&self) -> Option<Box<OldPrompt>> {
        let (first, cursor) = (self.prompt_row()?, self.state.cursor);
        let last = (cursor.y..self.size().rows).rfind(|&y| y == cursor.y || self.grid.row(y).width() > 0)?;
        Some(Box::new(OldPrompt {
            rows: (first..=last).map(|y| self.grid.row(y).line().into_owned()).collect(),
            cursor: Cursor { y: cursor.y - first, ..cursor },
            start: self.position_of(Cursor { y: first, ..Cursor::default() }),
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
            let row = self.grid.replace_from(prompt.start.row, &prompt.rows) + u64::from(prompt.cursor.y);
            self.state.cursor =
                self.cursor_at(Position { row, col: prompt.cursor.x.min(self.size().cols - 1) });
            self.grid.leave_out_of_transcript(self.state.cursor.y);
        }
    }
}
