//! Erasing, inserting, deleting and scrolling, and the operations on rectangles.

use std::ops::Range;

use super::Terminal;
use super::csi::Csi;
use super::cursor::Cursor;
use crate::grid::{Color, Kind, Pen, Point, Rect, Span};

impl Terminal {
    /// The colour of erased cells.
    #[inline]
    pub(super) fn background(&self) -> Color {
        self.state.pen.style().bg
    }

    /// Returns the cursor, which like any edit at it no longer waits to wrap.
    fn settle_cursor(&mut self) -> Cursor {
        self.state.cursor.past_end = false;
        self.state.cursor
    }

    fn erase(&mut self, y: u16, cols: Range<u16>) {
        let (bg, to_edge) = (self.background(), cols.end >= self.size().cols);
        let row = self.grid.row_mut(y);
        if to_edge { row.erase_from(cols.start, bg) } else { row.erase(cols, bg) }
    }

    pub(super) fn erase_in_line(&mut self, which: u16) {
        let cols = match which {
            // xterm erases the character just written in the last column, and so cuts the output of grep.
            0 if self.wrap_pending() => self.state.cursor.x + 1..u16::MAX,
            0 => self.settle_cursor().x..u16::MAX,
            1 => 0..self.settle_cursor().x + 1,
            2 => 0..self.settle_cursor().x.max(self.size().cols),
            _ => return,
        };
        if cols.start < self.size().cols {
            self.erase(self.state.cursor.y, cols);
        }
    }

    pub(super) fn erase_in_display(&mut self, which: u16) {
        let (Cursor { x, y, past_end }, bg) = (self.state.cursor, self.background());
        // Going home and erasing below is how many programs clear the screen, but a shell also does it to
        // draw a prompt again.
        let at_home = (x, y, past_end) == (0, 0, false) && self.grid.row(0).marks().is_empty();
        match which {
            0 if !at_home => {
                self.erase_in_line(0);
                self.clear_text_rows(y + 1..self.size().rows);
            }
            1 => {
                self.clear_text_rows(0..y);
                self.erase_in_line(1);
            }
            0 | 2 => {
                self.settle_cursor();
                self.grid.clear_screen(bg, self.settings.scroll_on_clear);
            }
            3 => self.clear_history(),
            _ => {}
        }
    }

    pub(super) fn erase_cells(&mut self, count: u16) {
        let Cursor { x, y, .. } = self.settle_cursor();
        self.erase(y, x..x.saturating_add(count));
    }

    /// Inserts blanks at the cursor, or deletes cells if `count` is negative.
    pub(super) fn shift_cells(&mut self, count: i32) {
        let (Cursor { x, y, .. }, bg) = (self.settle_cursor(), self.background());
        if self.state.cols.contains(&x) {
            self.grid.row_mut(y).shift(x..self.state.cols.end, count, bg);
        }
    }

    fn cursor_in_region(&self) -> bool {
        self.state.rows.contains(&self.state.cursor.y) && self.state.cols.contains(&self.state.cursor.x)
    }

    /// Inserts rows at the cursor, or deletes them if `count` is negative.
    pub(super) fn shift_lines(&mut self, count: i32) {
        if self.cursor_in_region() {
            let y = self.settle_cursor().y;
            self.state.cursor.x = self.state.cols.start;
            self.scroll(y..self.state.rows.end, count, false);
        }
    }

    /// Inserts columns at the cursor, or deletes them if `count` is negative.
    pub(super) fn shift_columns(&mut self, count: i32) {
        if self.cursor_in_region() {
            self.shift_region(self.state.cursor.x, count);
        }
    }

    /// Moves the part of the region from column `x` on sideways.
    pub(super) fn shift_region(&mut self, x: u16, count: i32) {
        let bg = self.background();
        self.settle_cursor();
        for y in self.state.rows.clone() {
            self.grid.row_mut(y).shift(x..self.state.cols.end, count, bg);
        }
    }

    pub(super) fn scroll_up(&mut self, count: u16) {
        self.scroll(self.state.rows.clone(), -i32::from(count), self.state.rows.start == 0);
    }

    pub(super) fn scroll_down(&mut self, count: u16) {
        self.scroll(self.state.rows.clone(), count.into(), false);
    }

    /// Moves `rows`, between the side margins, down by `count`. With `keep`, those that leave upward go to
    /// history.
    fn scroll(&mut self, rows: Range<u16>, count: i32, keep: bool) {
        let (by, bg) = (count.unsigned_abs().min(rows.len() as u32) as u16, self.background());
        if self.spans_width() {
            for _ in 0..by {
                match count > 0 {
                    true => self.grid.scroll_down(rows.clone(), bg),
                    false => self.grid.scroll_up(rows.clone(), bg, keep),
                }
            }
            return;
        }
        let (from, to, vacated) = match count > 0 {
            true => (rows.start, rows.start + by, rows.start..rows.start + by),
            false => (rows.start + by, rows.start, rows.end - by..rows.end),
        };
        let cols = self.state.cols.clone();
        let area = Rect::new(cols.start, from, cols.end - cols.start, rows.end - rows.start - by);
        self.grid.copy(area, Point::new(cols.start, to));
        vacated.for_each(|y| self.erase(y, cols.clone()));
    }

    /// The part of the page between the corners that four parameters give, starting at `index`.
    fn rectangle(&self, csi: &Csi, index: usize) -> Option<Rect> {
        let page = self.page();
        let (top, left) = (csi.or(index, 1) - 1, csi.or(index + 1, 1) - 1);
        let rows = csi.or(index + 2, u16::MAX).min(page.rows).saturating_sub(top);
        let cols = csi.or(index + 3, u16::MAX).min(page.cols).saturating_sub(left);
        (rows > 0 && cols > 0).then(|| Rect::new(page.x + left, page.y + top, cols, rows))
    }

    pub(super) fn copy_rectangle(&mut self, csi: &Csi) {
        let Some(area) = self.rectangle(csi, 0) else { return };
        let page = self.page();
        let (x, y) = (page.x.saturating_add(csi.or(6, 1) - 1), page.y.saturating_add(csi.or(5, 1) - 1));
        let target = Rect { x, y, ..area }.intersection(page);
        if !target.is_empty() {
            self.grid.copy(Rect { cols: target.cols, rows: target.rows, ..area }, Point::new(x, y));
        }
    }

    pub(super) fn fill_rectangle(&mut self, csi: &Csi) {
        if let (Ok(code @ (32..=126 | 160..)), Some(area)) =
            (u8::try_from(csi.get(0)), self.rectangle(csi, 1))
        {
            self.fill(area, code.into(), &self.state.pen.clone());
        }
    }

    pub(super) fn erase_rectangle(&mut self, csi: &Csi) {
        if let Some(area) = self.rectangle(csi, 0) {
            (area.y..area.bottom()).for_each(|y| self.erase(y, area.x..area.right()));
        }
    }

    /// DECALN.
    pub(super) fn alignment_pattern(&mut self) {
        self.reset_margins();
        self.move_to(0, 0);
        self.grid.clear_rows(0..self.size().rows, Color::Default);
        self.fill(self.size().into(), 'E', &Pen::default());
    }

    fn fill(&mut self, area: Rect, c: char, pen: &Pen) {
        let text = &c.to_string().repeat(area.cols.into());
        for y in area.y..area.bottom() {
            self.grid.row_mut(y).put(area.x, Span { text, cols: area.cols, kind: Kind::Narrow, pen });
        }
    }

    pub(super) fn reset_margins(&mut self) {
        (self.state.rows, self.state.cols) = (0..self.size().rows, 0..self.size().cols);
    }
}
