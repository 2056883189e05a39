//! The cursor: moving it, the margins and tab stops that bound it, and saving it.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::print::Charsets;
use super::{ModeFlags, Terminal};
use crate::grid::{Col, CursorShape, IndexRange, Point, Rect, ScreenRow, Size, Style};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct TextCursor {
    pub x: Col,
    pub y: ScreenRow,
    /// Text has reached the margin, and the cursor has stayed on its last cell.
    pub past_end: bool,
}

impl TextCursor {
    #[inline]
    pub fn at(x: Col, y: ScreenRow) -> Self {
        Self { x, y, past_end: false }
    }

    /// The nearest place on a screen of this size.
    pub fn within(self, size: Size) -> Self {
        Self { x: self.x.min(size.end_col() - 1), y: self.y.min(size.end_row() - 1), ..self }
    }

    /// The column after the text that has been printed, which may be beyond the margin.
    pub fn next_col(self) -> Col {
        self.x + u16::from(self.past_end)
    }
}

/// What DECSC keeps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct SavedCursor {
    pub cursor: TextCursor,
    style: Style,
    charsets: Charsets,
    origin: bool,
}

/// The tab stops, as their difference from one at every eighth column. So they need no change on a resize, and
/// the columns that a wider screen gains have the usual stops.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct TabStops {
    /// The usual stops have been cleared from the columns before this one.
    cleared: Col,
    /// The columns that have a stop where they otherwise would not, or the reverse.
    exceptions: BTreeSet<Col>,
}

impl TabStops {
    pub fn is_stop(&self, x: Col) -> bool {
        let is_usual = x >= self.cleared && x.0.is_multiple_of(8);
        is_usual != self.exceptions.contains(&x)
    }
}

impl Terminal {
    #[inline]
    fn place_cursor(&mut self, x: Col, y: ScreenRow) {
        self.state.cursor = TextCursor::at(x, y);
    }

    /// The area that a program's coordinates count from: the scroll region in origin mode, or else the screen.
    pub(super) fn addressable_area(&self) -> Rect {
        if self.has(ModeFlags::ORIGIN) {
            Rect::covering(self.state.region_cols.clone(), self.state.region_rows.clone())
        } else {
            self.size().into()
        }
    }

    /// How far the cursor is from the corner of the addressable area.
    pub(super) fn relative_cursor(&self) -> Point {
        let area = self.addressable_area();
        let cursor = self.cursor();
        Point::new(cursor.x.saturating_sub(area.x), cursor.y.saturating_sub(area.y))
    }

    /// Goes this many columns and rows from the corner of the addressable area, but not out of it.
    pub(super) fn move_to(&mut self, across: u16, down: u16) {
        let area = self.addressable_area();
        let x = area.col_range().start + across.min(area.cols - 1);
        let y = area.row_range().start + down.min(area.rows - 1);
        self.place_cursor(x, y);
    }

    pub(super) fn move_to_col(&mut self, across: u16) {
        self.move_to(across, self.relative_cursor().y);
    }

    pub(super) fn move_to_row(&mut self, down: u16) {
        self.move_to(self.relative_cursor().x, down);
    }

    /// Like the other relative moves, it stops at the margin unless the cursor is beyond that already.
    pub(super) fn move_up(&mut self, count: u16) {
        self.before_redraw();
        let TextCursor { x, y, .. } = self.state.cursor;
        let margin = self.state.region_rows.start;
        let top = if y >= margin { margin } else { ScreenRow(0) };
        self.place_cursor(x, y.saturating_sub(count).max(top));
    }

    pub(super) fn move_down(&mut self, count: u16) {
        let TextCursor { x, y, .. } = self.state.cursor;
        let margin = self.state.region_rows.end;
        let end = if y < margin { margin } else { self.size().end_row() };
        self.place_cursor(x, y.saturating_add(count).min(end - 1));
    }

    pub(super) fn move_right(&mut self, count: u16) {
        let TextCursor { x, y, .. } = self.state.cursor;
        self.place_cursor(x.saturating_add(count).min(self.edge_from(x) - 1), y);
    }

    /// With reverse wrap it goes on into the row above: within a logical line (45), or anywhere (1045).
    pub(super) fn move_left(&mut self, mut count: u16) {
        let TextCursor { mut x, mut y, past_end } = self.state.cursor;
        let rows = self.state.region_rows.clone();
        let cols = self.state.region_cols.clone();
        let anywhere = self.has(ModeFlags::AUTOWRAP | ModeFlags::REVERSE_WRAP_ANYWHERE);
        let wraps = anywhere || self.has(ModeFlags::AUTOWRAP | ModeFlags::REVERSE_WRAP);
        if wraps && past_end {
            count -= 1;
        }
        loop {
            let left = if x >= cols.start { cols.start } else { Col(0) };
            let step = count.min(x - left);
            x -= step;
            count -= step;
            if count == 0 || !wraps {
                break;
            }
            let above = if y == rows.start { None } else { y.previous() };
            y = match above {
                Some(above) if anywhere || self.grid.row(above).wrapped() => above,
                None if anywhere => rows.end - 1,
                _ => break,
            };
            x = cols.end - 1;
            count -= 1;
        }
        self.place_cursor(x, y);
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
        let TextCursor { x, y, .. } = self.state.cursor;
        let margin = self.state.region_cols.start;
        let left = if x >= margin || self.has(ModeFlags::ORIGIN) { margin } else { Col(0) };
        self.place_cursor(left, y);
    }

    #[inline]
    pub(super) fn line_feed(&mut self) {
        self.index();
        if self.has(ModeFlags::NEWLINE) {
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
        let TextCursor { x, y, .. } = self.state.cursor;
        let rows = self.state.region_rows.clone();
        if y + 1 != rows.end {
            self.place_cursor(x, (y + 1).min(self.size().end_row() - 1));
            return;
        }
        self.place_cursor(x, y);
        if self.region_spans_width() {
            let starts_at_top = rows.start == ScreenRow(0);
            self.grid.scroll_up(rows, self.background(), starts_at_top);
        } else if self.state.region_cols.contains(&x) {
            self.scroll_up(1);
        }
    }

    /// RI: up, or at the top margin, the region scrolls down.
    pub(super) fn reverse_index(&mut self) {
        let TextCursor { x, y, .. } = self.state.cursor;
        if y != self.state.region_rows.start {
            self.move_up(1);
            return;
        }
        self.place_cursor(x, y);
        if self.state.region_cols.contains(&x) {
            self.scroll_down(1);
        }
    }

    /// DECBI: left, or at the left margin, the region moves right.
    pub(super) fn back_index(&mut self) {
        let TextCursor { x, y, .. } = self.state.cursor;
        if x == self.state.region_cols.start {
            self.shift_region(x, 1);
        } else {
            self.place_cursor(x.saturating_sub(1), y);
        }
    }

    /// DECFI: right, or at the right margin, the region moves left.
    pub(super) fn forward_index(&mut self) {
        if self.state.cursor.x + 1 == self.state.region_cols.end {
            self.shift_region(self.state.region_cols.start, -1);
        } else {
            self.move_right(1);
        }
    }

    /// Whether there are no side margins.
    #[inline]
    pub(super) fn region_spans_width(&self) -> bool {
        self.state.region_cols == self.size().col_range()
    }

    /// The numbers count from 1, and the region needs two rows.
    pub(super) fn set_row_margins(&mut self, first: u16, last: u16) {
        let last = last.min(self.size().rows);
        if first < last {
            self.state.region_rows = ScreenRow(first - 1)..ScreenRow(last);
            self.move_to(0, 0);
        }
    }

    /// The numbers count from 1, and the region needs two columns.
    pub(super) fn set_col_margins(&mut self, first: u16, last: u16) {
        let last = last.min(self.size().cols);
        if first < last {
            self.state.region_cols = Col(first - 1)..Col(last);
            self.move_to(0, 0);
        }
    }

    /// Memory lock (`meml`): the rows above `y` no longer scroll.
    pub(super) fn lock_rows(&mut self, y: ScreenRow) {
        if y < self.state.region_rows.end {
            self.state.region_rows.start = y;
        }
    }

    /// HT. Unlike CHT it is remembered in the row, so that copying gives a tab back.
    pub(super) fn tab(&mut self) {
        let TextCursor { x, y, .. } = self.state.cursor;
        self.tab_forward(1);
        self.grid.row_mut(y).tab(x..self.state.cursor.x);
    }

    pub(super) fn tab_forward(&mut self, count: u16) {
        let last = self.edge_from(self.state.cursor.x) - 1;
        let mut stops = (self.state.cursor.x + 1..last).each().filter(|&x| self.state.tabs.is_stop(x));
        self.state.cursor.x = stops.nth(usize::from(count) - 1).unwrap_or(last);
    }

    pub(super) fn tab_back(&mut self, count: u16) {
        let TextCursor { x, y, .. } = self.state.cursor;
        let first = self.addressable_area().col_range().start;
        let mut stops = (first..x).each().rev().filter(|&x| self.state.tabs.is_stop(x));
        let stop = stops.nth(usize::from(count) - 1).unwrap_or(first);
        self.place_cursor(stop, y);
    }

    pub(super) fn set_tab_stop(&mut self, on: bool) {
        let x = self.state.cursor.x;
        let tabs = &mut self.state.tabs;
        if tabs.is_stop(x) != on && !tabs.exceptions.remove(&x) {
            tabs.exceptions.insert(x);
        }
    }

    /// TBC: 0 clears the stop at the cursor, and 3 all of them.
    pub(super) fn clear_tab_stops(&mut self, which: u16) {
        match which {
            0 => self.set_tab_stop(false),
            3 => self.state.tabs = TabStops { cleared: self.size().end_col(), exceptions: BTreeSet::new() },
            _ => {}
        }
    }

    /// That of the screen that is shown.
    pub(super) fn saved_cursor(&mut self) -> &mut Option<SavedCursor> {
        &mut self.state.saved_cursors[usize::from(self.grid.on_alternate_screen())]
    }

    pub(super) fn save_cursor(&mut self) {
        let saved = SavedCursor {
            cursor: self.state.cursor,
            style: self.state.pen.style(),
            charsets: self.state.charsets,
            origin: self.has(ModeFlags::ORIGIN),
        };
        *self.saved_cursor() = Some(saved);
    }

    pub(super) fn restore_cursor(&mut self) {
        let saved = self.saved_cursor().unwrap_or_default();
        self.state.cursor = saved.cursor.within(self.size());
        self.state.charsets = saved.charsets;
        self.state.pen.set_style(&saved.style);
        self.state.modes.set(ModeFlags::ORIGIN, saved.origin);
    }

    /// DECSCUSR, where the odd numbers blink.
    pub(super) fn set_cursor_style(&mut self, number: u16) {
        self.state.cursor_shape = match number {
            0 => CursorShape::Default,
            1 | 2 => CursorShape::Block,
            3 | 4 => CursorShape::Underline,
            5 | 6 => CursorShape::Bar,
            _ => return,
        };
        self.state.modes.set(ModeFlags::CURSOR_BLINKS, number % 2 == 1);
    }
}
