//! The cursor: moving it, the margins and tab stops that bound it, and saving it.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::print::Charsets;
use super::{Modes, Terminal};
use crate::grid::{CursorShape, Point, Rect, Size, Style};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Cursor {
    pub x: u16,
    pub y: u16,
    /// Text has reached the margin, and the cursor has stayed on its last cell.
    pub past_end: bool,
}

impl Cursor {
    pub fn within(self, size: Size) -> Self {
        Self { x: self.x.min(size.cols - 1), y: self.y.min(size.rows - 1), ..self }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct SavedCursor {
    pub cursor: Cursor,
    style: Style,
    charsets: Charsets,
    origin: bool,
}

/// A stop at every eighth column, but for `exceptions`. Up to `cleared`, the exceptions are the only stops.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Tabs {
    cleared: u16,
    exceptions: BTreeSet<u16>,
}

impl Tabs {
    pub fn is_stop(&self, x: u16) -> bool {
        (x >= self.cleared && x.is_multiple_of(8)) != self.exceptions.contains(&x)
    }
}

impl Terminal {
    #[inline]
    fn place(&mut self, x: u16, y: u16) {
        self.state.cursor = Cursor { x, y, past_end: false };
    }

    /// The area that positions are counted in.
    pub(super) fn page(&self) -> Rect {
        let (rows, cols) = (&self.state.rows, &self.state.cols);
        match self.has(Modes::ORIGIN) {
            true => Rect::new(cols.start, rows.start, cols.end - cols.start, rows.end - rows.start),
            false => self.size().into(),
        }
    }

    pub(super) fn relative_cursor(&self) -> Point {
        let page = self.page();
        Point::new(self.state.cursor.x.saturating_sub(page.x), self.state.cursor.y.saturating_sub(page.y))
    }

    pub(super) fn move_to(&mut self, x: u16, y: u16) {
        let page = self.page();
        self.place(page.x + x.min(page.cols - 1), page.y + y.min(page.rows - 1));
    }

    pub(super) fn move_to_col(&mut self, x: u16) {
        self.move_to(x, self.relative_cursor().y);
    }

    pub(super) fn move_to_row(&mut self, y: u16) {
        self.move_to(self.relative_cursor().x, y);
    }

    pub(super) fn move_up(&mut self, count: u16) {
        self.before_redraw();
        let (Cursor { x, y, .. }, top) = (self.state.cursor, self.state.rows.start);
        self.place(x, y.saturating_sub(count).max(if y >= top { top } else { 0 }));
    }

    pub(super) fn move_down(&mut self, count: u16) {
        let Cursor { x, y, .. } = self.state.cursor;
        let end = if y < self.state.rows.end { self.state.rows.end } else { self.size().rows };
        self.place(x, y.saturating_add(count).min(end - 1));
    }

    pub(super) fn move_right(&mut self, count: u16) {
        let Cursor { x, y, .. } = self.state.cursor;
        self.place(x.saturating_add(count).min(self.edge_from(x) - 1), y);
    }

    /// With reverse wrap it goes on into the row above: within a logical line (45), or anywhere (1045).
    pub(super) fn move_left(&mut self, mut count: u16) {
        let Cursor { mut x, mut y, past_end } = self.state.cursor;
        let (rows, cols) = (self.state.rows.clone(), self.state.cols.clone());
        let anywhere = self.has(Modes::AUTOWRAP | Modes::REVERSE_WRAP_ANYWHERE);
        let wraps = anywhere || self.has(Modes::AUTOWRAP | Modes::REVERSE_WRAP);
        count -= u16::from(wraps && past_end);
        loop {
            let step = count.min(if x >= cols.start { x - cols.start } else { x });
            (x, count) = (x - step, count - step);
            y = match y.checked_sub(1).filter(|_| y != rows.start) {
                _ if count == 0 || !wraps => break,
                Some(above) if anywhere || self.grid.row(above).wrapped() => above,
                None if anywhere => rows.end - 1,
                _ => break,
            };
            (x, count) = (cols.end - 1, count - 1);
        }
        self.place(x, y);
    }

    pub(super) fn next_line(&mut self, count: u16) {
        self.move_down(count);
        self.carriage_return();
    }

    pub(super) fn previous_line(&mut self, count: u16) {
        self.move_up(count);
        self.carriage_return();
    }

    #[inline]
    pub(super) fn carriage_return(&mut self) {
        self.before_redraw();
        let (Cursor { x, y, .. }, left) = (self.state.cursor, self.state.cols.start);
        self.place(if x >= left || self.has(Modes::ORIGIN) { left } else { 0 }, y);
    }

    #[inline]
    pub(super) fn line_feed(&mut self) {
        self.index();
        if self.has(Modes::NEWLINE) {
            self.carriage_return();
        }
    }

    /// IND, which is also the downward part of a line feed. It finishes the cursor's line.
    #[inline]
    pub(super) fn index(&mut self) {
        self.grid.finish_line(self.state.cursor.y);
        self.move_down_or_scroll();
    }

    #[inline]
    pub(super) fn move_down_or_scroll(&mut self) {
        let Cursor { x, y, .. } = self.state.cursor;
        if y + 1 != self.state.rows.end {
            return self.place(x, (y + 1).min(self.size().rows - 1));
        }
        self.place(x, y);
        if self.spans_width() {
            self.grid.scroll_up(self.state.rows.clone(), self.background(), self.state.rows.start == 0);
        } else if self.state.cols.contains(&x) {
            self.scroll_up(1);
        }
    }

    pub(super) fn reverse_index(&mut self) {
        let Cursor { x, y, .. } = self.state.cursor;
        if y != self.state.rows.start {
            return self.move_up(1);
        }
        self.place(x, y);
        if self.state.cols.contains(&x) {
            self.scroll_down(1);
        }
    }

    pub(super) fn back_index(&mut self) {
        if self.state.cursor.x == self.state.cols.start {
            self.shift_region(self.state.cols.start, 1);
        } else {
            self.place(self.state.cursor.x.saturating_sub(1), self.state.cursor.y);
        }
    }

    pub(super) fn forward_index(&mut self) {
        if self.state.cursor.x + 1 == self.state.cols.end {
            self.shift_region(self.state.cols.start, -1);
        } else {
            self.move_right(1);
        }
    }

    /// Whether there are no side margins.
    #[inline]
    pub(super) fn spans_width(&self) -> bool {
        self.state.cols == (0..self.size().cols)
    }

    /// The numbers count from 1, and the region needs two rows.
    pub(super) fn set_row_margins(&mut self, first: u16, last: u16) {
        if first < last.min(self.size().rows) {
            self.state.rows = first - 1..last.min(self.size().rows);
            self.move_to(0, 0);
        }
    }

    pub(super) fn set_col_margins(&mut self, first: u16, last: u16) {
        if first < last.min(self.size().cols) {
            self.state.cols = first - 1..last.min(self.size().cols);
            self.move_to(0, 0);
        }
    }

    /// Memory lock (`meml`): the rows above `y` no longer scroll.
    pub(super) fn lock_rows(&mut self, y: u16) {
        if y < self.state.rows.end {
            self.state.rows.start = y;
        }
    }

    pub(super) fn tab(&mut self) {
        let Cursor { x, y, .. } = self.state.cursor;
        self.tab_forward(1);
        self.grid.row_mut(y).tab(x..self.state.cursor.x);
    }

    pub(super) fn tab_forward(&mut self, count: u16) {
        let last = self.edge_from(self.state.cursor.x) - 1;
        let mut stops = (self.state.cursor.x + 1..last).filter(|&x| self.state.tabs.is_stop(x));
        self.state.cursor.x = stops.nth(usize::from(count) - 1).unwrap_or(last);
    }

    pub(super) fn tab_back(&mut self, count: u16) {
        let (Cursor { x, y, .. }, first) = (self.state.cursor, self.page().x);
        let stop = (first..x).rev().filter(|&x| self.state.tabs.is_stop(x)).nth(usize::from(count) - 1);
        self.place(stop.unwrap_or(first), y);
    }

    pub(super) fn set_tab_stop(&mut self, on: bool) {
        let (tabs, x) = (&mut self.state.tabs, self.state.cursor.x);
        if tabs.is_stop(x) != on && !tabs.exceptions.remove(&x) {
            tabs.exceptions.insert(x);
        }
    }

    pub(super) fn clear_tab_stops(&mut self, which: u16) {
        match which {
            0 => self.set_tab_stop(false),
            3 => self.state.tabs = Tabs { cleared: self.size().cols, exceptions: BTreeSet::new() },
            _ => {}
        }
    }

    pub(super) fn saved_cursor(&mut self) -> &mut Option<SavedCursor> {
        &mut self.state.saved_cursors[usize::from(self.grid.on_alternate_screen())]
    }

    pub(super) fn save_cursor(&mut self) {
        let (cursor, style, charsets) = (self.state.cursor, self.state.pen.style(), self.state.charsets);
        *self.saved_cursor() = Some(SavedCursor { cursor, style, charsets, origin: self.has(Modes::ORIGIN) });
    }

    pub(super) fn restore_cursor(&mut self) {
        let saved = self.saved_cursor().unwrap_or_default();
        (self.state.cursor, self.state.charsets) = (saved.cursor.within(self.size()), saved.charsets);
        self.state.pen.set_style(&saved.style);
        self.state.modes.set(Modes::ORIGIN, saved.origin);
    }

    pub(super) fn set_cursor_style(&mut self, number: u16) {
        self.state.cursor_shape = match number {
            0 => CursorShape::Default,
            1 | 2 => CursorShape::Block,
            3 | 4 => CursorShape::Underline,
            5 | 6 => CursorShape::Bar,
            _ => return,
        };
        self.state.modes.set(Modes::CURSOR_BLINKS, number % 2 == 1);
    }
}
