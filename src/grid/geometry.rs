//! Places and extents, counted in cells from the top left corner.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Col, ScreenRow};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Size {
    pub cols: u16,
    pub rows: u16,
}

impl Size {
    pub const fn new(cols: u16, rows: u16) -> Self {
        Self { cols, rows }
    }

    /// The first column beyond a screen of this size.
    #[inline]
    pub const fn end_col(self) -> Col {
        Col(self.cols)
    }

    /// The first row beyond a screen of this size.
    #[inline]
    pub const fn end_row(self) -> ScreenRow {
        ScreenRow(self.rows)
    }

    #[inline]
    pub const fn col_range(self) -> Range<Col> {
        Col(0)..self.end_col()
    }

    #[inline]
    pub const fn row_range(self) -> Range<ScreenRow> {
        ScreenRow(0)..self.end_row()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Point {
    pub x: u16,
    pub y: u16,
}

impl Point {
    pub const fn new(x: u16, y: u16) -> Self {
        Self { x, y }
    }

    /// The point at a cell of a pane's screen.
    pub const fn at(col: Col, row: ScreenRow) -> Self {
        Self::new(col.0, row.0)
    }

    pub const fn col(self) -> Col {
        Col(self.x)
    }

    pub const fn row(self) -> ScreenRow {
        ScreenRow(self.y)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Rect {
    pub x: u16,
    pub y: u16,
    pub cols: u16,
    pub rows: u16,
}

impl Rect {
    pub const fn new(x: u16, y: u16, cols: u16, rows: u16) -> Self {
        Self { x, y, cols, rows }
    }

    /// The rectangle that covers these cells of a pane's screen. Neither range may end before it starts.
    pub fn covering(cols: Range<Col>, rows: Range<ScreenRow>) -> Self {
        Self::new(cols.start.0, rows.start.0, cols.end - cols.start, rows.end - rows.start)
    }

    pub const fn col_range(self) -> Range<Col> {
        Col(self.x)..Col(self.right())
    }

    pub const fn row_range(self) -> Range<ScreenRow> {
        ScreenRow(self.y)..ScreenRow(self.bottom())
    }

    pub const fn size(self) -> Size {
        Size::new(self.cols, self.rows)
    }

    /// The first column beyond the rectangle.
    pub const fn right(self) -> u16 {
        self.x.saturating_add(self.cols)
    }

    /// The first row beyond the rectangle.
    pub const fn bottom(self) -> u16 {
        self.y.saturating_add(self.rows)
    }

    pub const fn is_empty(self) -> bool {
        self.cols == 0 || self.rows == 0
    }

    pub const fn contains(self, point: Point) -> bool {
        self.x <= point.x && point.x < self.right() && self.y <= point.y && point.y < self.bottom()
    }

    /// The part that both cover, which may be empty.
    pub fn intersection(self, other: Self) -> Self {
        let (x, y) = (self.x.max(other.x), self.y.max(other.y));
        let (right, bottom) = (self.right().min(other.right()), self.bottom().min(other.bottom()));
        Self::new(x, y, right.saturating_sub(x), bottom.saturating_sub(y))
    }
}

impl From<Size> for Rect {
    fn from(size: Size) -> Self {
        Self::new(0, 0, size.cols, size.rows)
    }
}
