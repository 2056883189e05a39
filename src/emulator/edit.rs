//! Erasing, inserting, deleting and scrolling, and the operations on rectangles.

use std::ops::Range;

use super::Terminal;
use super::csi::CsiSequence;
use super::cursor::TextCursor;
use crate::grid::{Col, Color, IndexRange, Pen, Point, Rect, ScreenRow, Size, Span, SpanKind};

impl Terminal {
    /// The colour of erased cells.
    #[inline]
    pub(super) fn background(&self) -> Color {
        self.state.pen.style().bg
    }

    /// Any edit at the cursor does this. Returns the cursor.
    fn cancel_pending_wrap(&mut self) -> TextCursor {
        self.state.cursor.past_end = false;
        self.state.cursor
    }

    fn erase(&mut self, y: ScreenRow, cols: Range<Col>) {
        self.erase_images(y, cols.clone());
        let bg = self.background();
        if cols.end >= self.size().end_col() {
            self.grid.row_mut(y).erase_from(cols.start, bg);
        } else {
            self.grid.row_mut(y).erase(cols, bg);
        }
    }

    /// EL: 0 erases from the cursor on, 1 up to it, and 2 the whole row.
    pub(super) fn erase_in_line(&mut self, which: u16) {
        let cols = match which {
            // xterm erases the character just written in the last column, and so cuts the output of grep.
            0 if self.wrap_pending() => self.state.cursor.x + 1..Col::MAX,
            0 => self.cancel_pending_wrap().x..Col::MAX,
            1 => Col(0)..self.cancel_pending_wrap().x + 1,
            2 => {
                self.cancel_pending_wrap();
                Col(0)..Col::MAX
            }
            _ => return,
        };
        if cols.start < self.size().end_col() {
            self.erase(self.state.cursor.y, cols);
        }
    }

    /// ED: 0 erases from the cursor on, 1 up to it, 2 the whole screen, and 3 history.
    pub(super) fn erase_in_display(&mut self, which: u16) {
        self.count_rows(self.size().rows);
        let y = self.state.cursor.y;
        // Going home and erasing below is how some terminfo entries clear the screen. Under the others, or on a
        // marked prompt, it is a program painting again, and what it replaces is not history.
        let at_home = self.state.cursor == TextCursor::default() && self.grid.row(y).marks().is_empty();
        match which {
            0 if !at_home => {
                self.erase_in_line(0);
                self.clear_text_rows(y + 1..self.size().end_row());
            }
            1 => {
                self.clear_text_rows(ScreenRow(0)..y);
                self.erase_in_line(1);
            }
            0 | 2 => {
                self.cancel_pending_wrap();
                let is_clear = which == 2 || self.settings.clears_with_ed0;
                self.grid.clear_screen(self.background(), is_clear && self.settings.scroll_on_clear);
            }
            3 => self.clear_history(),
            _ => {}
        }
    }

    pub(super) fn erase_cells(&mut self, count: u16) {
        let TextCursor { x, y, .. } = self.cancel_pending_wrap();
        self.erase(y, x..x.saturating_add(count));
    }

    /// Inserts blanks at the cursor, or deletes cells if `count` is negative.
    pub(super) fn shift_cells(&mut self, count: i32) {
        let TextCursor { x, y, .. } = self.cancel_pending_wrap();
        let bg = self.background();
        if self.state.region_cols.contains(&x) {
            self.grid.row_mut(y).shift(x..self.state.region_cols.end, count, bg);
        }
    }

    fn cursor_in_region(&self) -> bool {
        self.state.region_rows.contains(&self.state.cursor.y)
            && self.state.region_cols.contains(&self.state.cursor.x)
    }

    /// Inserts rows at the cursor, or deletes them if `count` is negative.
    pub(super) fn shift_lines(&mut self, count: i32) {
        if self.cursor_in_region() {
            let y = self.cancel_pending_wrap().y;
            self.state.cursor.x = self.state.region_cols.start;
            self.scroll(y..self.state.region_rows.end, count, false);
        }
    }

    /// Inserts columns at the cursor, or deletes them if `count` is negative.
    pub(super) fn shift_columns(&mut self, count: i32) {
        if self.cursor_in_region() {
            self.shift_region(self.state.cursor.x, count);
        }
    }

    /// Moves the part of the region from column `x` on sideways.
    pub(super) fn shift_region(&mut self, x: Col, count: i32) {
        let bg = self.background();
        self.cancel_pending_wrap();
        self.count_cells(self.size());
        for y in self.state.region_rows.each() {
            self.grid.row_mut(y).shift(x..self.state.region_cols.end, count, bg);
        }
    }

    pub(super) fn scroll_up(&mut self, count: u16) {
        self.scroll(
            self.state.region_rows.clone(),
            -i32::from(count),
            self.state.region_rows.start == ScreenRow(0),
        );
    }

    pub(super) fn scroll_down(&mut self, count: u16) {
        self.scroll(self.state.region_rows.clone(), count.into(), false);
    }

    /// Moves `rows`, between the side margins, down by `count`. With `keep`, those that leave upward go to
    /// history.
    fn scroll(&mut self, rows: Range<ScreenRow>, count: i32, keep: bool) {
        let by = count.unsigned_abs().min(rows.length().into()) as u16;
        let bg = self.background();
        if self.region_spans_width() {
            self.count_rows(by);
            for _ in 0..by {
                if count > 0 {
                    self.grid.scroll_down(rows.clone(), bg);
                } else {
                    self.grid.scroll_up(rows.clone(), bg, keep);
                }
            }
            return;
        }
        self.count_cells(self.size());
        let cols = self.state.region_cols.clone();
        let (kept, to, vacated) = if count > 0 {
            (rows.start..rows.end - by, rows.start + by, rows.start..rows.start + by)
        } else {
            (rows.start + by..rows.end, rows.start, rows.end - by..rows.end)
        };
        self.grid.copy(Rect::covering(cols.clone(), kept), Point::at(cols.start, to));
        for y in vacated.each() {
            self.erase(y, cols.clone());
        }
    }

    /// The part of the addressable area between the corners that four parameters give, starting at `index`.
    fn rectangle(&self, csi: &CsiSequence, index: usize) -> Option<Rect> {
        let bounds = self.addressable_area();
        let (top, left) = (csi.or(index, 1) - 1, csi.or(index + 1, 1) - 1);
        let rows = csi.or(index + 2, u16::MAX).min(bounds.rows).saturating_sub(top);
        let cols = csi.or(index + 3, u16::MAX).min(bounds.cols).saturating_sub(left);
        (rows > 0 && cols > 0).then(|| Rect::new(bounds.x + left, bounds.y + top, cols, rows))
    }

    pub(super) fn copy_rectangle(&mut self, csi: &CsiSequence) {
        let Some(area) = self.rectangle(csi, 0) else { return };
        let bounds = self.addressable_area();
        let (x, y) = (bounds.x.saturating_add(csi.or(6, 1) - 1), bounds.y.saturating_add(csi.or(5, 1) - 1));
        let target = Rect { x, y, ..area }.intersection(bounds);
        if !target.is_empty() {
            self.count_cells(Size::new(self.size().cols, target.rows));
            self.grid.copy(Rect { cols: target.cols, rows: target.rows, ..area }, Point::new(x, y));
        }
    }

    pub(super) fn fill_rectangle(&mut self, csi: &CsiSequence) {
        // The first parameter is a printable character of Latin-1.
        if let Ok(code @ (32..=126 | 160..)) = u8::try_from(csi.get(0))
            && let Some(area) = self.rectangle(csi, 1)
        {
            self.fill(area, code.into(), &self.state.pen.clone());
        }
    }

    pub(super) fn erase_rectangle(&mut self, csi: &CsiSequence) {
        if let Some(area) = self.rectangle(csi, 0) {
            self.count_cells(area.size());
            for y in area.row_range().each() {
                self.erase(y, area.col_range());
            }
        }
    }

    /// DECALN, which fills the screen with E.
    pub(super) fn alignment_pattern(&mut self) {
        self.reset_margins();
        self.move_to(0, 0);
        self.grid.clear_rows(self.size().row_range(), Color::Default);
        self.fill(self.size().into(), 'E', &Pen::default());
    }

    fn fill(&mut self, area: Rect, c: char, pen: &Pen) {
        self.count_cells(area.size());
        let text = &c.to_string().repeat(area.cols.into());
        for y in area.row_range().each() {
            self.erase_images(y, area.col_range());
            self.grid
                .row_mut(y)
                .put(area.col_range().start, Span { text, cols: area.cols, kind: SpanKind::Narrow, pen });
        }
    }

    pub(super) fn reset_margins(&mut self) {
        self.state.region_rows = self.size().row_range();
        self.state.region_cols = self.size().col_range();
    }
}
