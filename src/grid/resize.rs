//! Changes that move rows between history and the normal screen in both directions.
//!
//! Each works the same way: it takes out the screen and the newest history as one list of lines, changes that
//! list, and puts it back so that its last lines fill the screen. Older history is only renumbered.

use super::passage::UnpackedRows;
use super::reflow::{LinePlace, reflow};
use super::{AbsoluteRow, Grid, Line, Position, Row, Size};

impl Grid {
    /// Reflows the normal screen and history, and crops the alternate screen. Each of `positions`, which are
    /// on the normal screen or in history, moves with its text. The first is the cursor: blank rows below it
    /// are the first to go when there is less height.
    pub fn resize(&mut self, size: Size, positions: &mut [Position]) {
        let size = Self::bounded(size);
        if size == self.size {
            return;
        }
        let cursor_row = positions.first().map_or(AbsoluteRow(0), |cursor| cursor.row);
        let mut tracked = positions.to_vec();
        tracked.push(Position::start_of(self.cleared_before));
        for position in &mut tracked {
            position.row = position.row.max(self.first());
        }

        let mut lines = self.take_lines();
        for _ in size.rows..self.size.rows {
            let last_is_below_cursor = self.history.end + lines.len() as u64 > cursor_row + 1;
            lines.pop_if(|line| last_is_below_cursor && line.is_blank());
        }
        if size.cols != self.size.cols {
            lines = self.reflow_all(&lines, size.cols, &mut tracked);
        }
        self.size = size;
        self.cleared_before = tracked.pop().unwrap_or_default().row;
        positions.copy_from_slice(&tracked);
        self.put_back_lines(lines);

        let alternate = if self.alternate { &mut self.rows } else { &mut self.hidden };
        if !alternate.is_empty() {
            alternate.resize_with(size.rows.into(), Box::default);
            for row in alternate {
                *row = Row::boxed(row.pack().cropped(size.cols));
            }
        }
        self.restamp_all();
    }

    /// Gives history and `lines`, which follow it, a new width, and moves `positions` with their text.
    fn reflow_all(&mut self, lines: &[Line], cols: u16, positions: &mut [Position]) -> Vec<Line> {
        // Which of the positions are among `lines`, and where. History moves the others.
        let mut among_lines = Vec::new();
        let mut places = Vec::new();
        for (which, position) in positions.iter().enumerate() {
            if let Some(offset) = position.row.offset_from(self.history.end) {
                let index = (offset as usize).min(lines.len().saturating_sub(1));
                among_lines.push(which);
                places.push(LinePlace { index, col: position.col });
            }
        }
        self.history.set_cols(cols, positions);
        let lines = reflow(lines, cols, &mut places);
        for (which, place) in among_lines.into_iter().zip(places) {
            positions[which] = Position { row: self.history.end + place.index as u64, col: place.col };
        }
        lines
    }

    /// Replaces the row `start` of the normal screen or history, and all after it, with `rows`. Returns where
    /// the first of them is.
    pub fn replace_from(&mut self, start: AbsoluteRow, rows: &[Line]) -> AbsoluteRow {
        let start = start.clamp(self.first(), self.end());
        let mut lines = self.take_lines();
        while start < self.history.end {
            lines = self.history.take_newest();
        }
        lines.truncate((start - self.history.end) as usize);
        lines.extend(rows.iter().map(|row| row.cropped(self.size.cols)));
        self.put_back_lines(lines);
        self.restamp_all();
        start
    }

    /// Drops up to `count` rows from the bottom of the normal screen, as far as history can take their
    /// place at the top. Returns how many.
    pub fn pull_history(&mut self, count: u16) -> u16 {
        let count = self.history_size().min(count.into());
        self.cleared_before = self.top() - count as u64;
        let mut lines = self.take_lines();
        lines.truncate(lines.len() - count);
        self.put_back_lines(lines);
        self.restamp_all();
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
    fn put_back_lines(&mut self, mut lines: Vec<Line>) {
        let end = self.history.end + lines.len() as u64;
        let top = end.saturating_sub(self.size.rows.into()).max(self.cleared_before).clamp(self.first(), end);
        while top < self.history.end {
            lines.splice(..0, self.history.take_newest());
        }
        let above_screen = (top - self.history.end) as usize;
        for line in lines.drain(..above_screen) {
            self.history.append(&line);
        }
        let screen = if self.alternate { &mut self.hidden } else { &mut self.rows };
        // Collecting them would keep the buffer of `lines`, which may have had room for a whole block.
        screen.clear();
        screen.extend(lines.into_iter().map(Row::boxed));
        screen.resize_with(self.size.rows.into(), Box::default);
        self.cleared_before = self.cleared_before.min(top);
        self.unpacked = UnpackedRows::default();
    }
}
