//! Panes that float above the tiles, each in a frame one cell wide.

use serde::{Deserialize, Serialize};

use super::{Axis, Layout, LayoutError, Side, Split};
use crate::grid::{Point, Rect, Size};
use crate::model::PaneId;

/// A floating pane. Its place is not kept but worked out from `wanted` and the window's size, so that
/// no resize of the window loses where the user put it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Float {
    pub pane: PaneId,
    /// Where the user put it. It returns there when a window that was too small grows again.
    pub wanted: Rect,
    /// The window's size at that time, which tells whether it was put against the far edges.
    pub placed_in: Size,
    pub hidden: bool,
}

impl Float {
    /// Its place in a window of `size`: moved inside with its frame, and made smaller only if it must be.
    /// A side that the user put against the window's edge needs no room for the frame.
    pub fn cell(&self, size: Size) -> Rect {
        let fit = |axis: Axis| {
            let start = axis.pick(self.wanted.x, self.wanted.y);
            let length = axis.length(self.wanted.size());
            let whole = axis.length(size);
            let whole_then = axis.length(self.placed_in);
            // The room that the frame needs before the pane and after it.
            let is_framed = length < whole_then && whole > 2;
            let before = u16::from(is_framed && start > 0);
            let after = u16::from(is_framed && start != whole_then - length);
            let length = length.clamp(1, whole - before - after);
            (start.min(whole - after - length), length)
        };
        let [(x, cols), (y, rows)] = Axis::BOTH.map(fit);
        Rect::new(x, y, cols, rows)
    }
}

/// The part of a floating pane that the mouse holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Handle {
    /// The top of the frame or the inside, this far from the frame's corner. It moves the pane.
    Body(Point),
    /// Another side, or a corner with its two sides. It resizes the pane.
    Frame(Option<Side>, Option<Side>),
}

impl Layout {
    pub fn is_floating(&self, pane: PaneId) -> bool {
        self.find_float(pane).is_some()
    }

    pub fn is_hidden(&self, pane: PaneId) -> bool {
        self.find_float(pane).is_some_and(|float| float.hidden)
    }

    /// The floating panes that are shown and their cells, back to front.
    pub fn floating(&self) -> impl DoubleEndedIterator<Item = (PaneId, Rect)> {
        self.floats.iter().filter(|float| !float.hidden).map(|float| (float.pane, float.cell(self.size())))
    }

    /// The floating panes that are hidden, back to front.
    pub fn hidden(&self) -> impl DoubleEndedIterator<Item = PaneId> {
        self.floats.iter().filter(|float| float.hidden).map(|float| float.pane)
    }

    /// `#{pane_z}`: 0 for the frontmost floating pane, and one number beyond them all for tiles.
    pub fn z_index(&self, pane: PaneId) -> usize {
        self.floats.iter().rev().position(|float| float.pane == pane).unwrap_or(self.floats.len() + 1)
    }

    /// Adds a floating pane in front of the others.
    pub fn add_floating(&mut self, pane: PaneId, cell: Rect) {
        self.floats.push(Float { pane, wanted: cell, placed_in: self.size(), hidden: false });
    }

    /// Where the next floating pane goes if the user does not say: each a step on from the last.
    pub fn next_floating_corner(&self, size: Size) -> Point {
        let steps = (1..).map(|step| Point::new(4 * step, 2 * step));
        let window = self.size();
        let mut fitting =
            steps.take_while(|at| at.x + size.cols < window.cols && at.y + size.rows < window.rows);
        let free =
            |at: &Point| self.floats.iter().all(|float| (float.wanted.x, float.wanted.y) != (at.x, at.y));
        fitting.find(free).unwrap_or(Point::new(4, 2))
    }

    /// Shows a floating pane in front of the others. Does nothing to a tile.
    pub fn raise(&mut self, pane: PaneId) {
        if let Some(index) = self.floats.iter().position(|float| float.pane == pane) {
            let float = self.floats.remove(index);
            self.floats.push(Float { hidden: false, ..float });
        }
    }

    pub fn set_hidden(&mut self, pane: PaneId, hidden: bool) {
        if let Some(float) = self.floats.iter_mut().find(|float| float.pane == pane) {
            float.hidden = hidden;
        }
    }

    /// Lifts a tile out of the tree, to float at `cell`.
    pub fn float(&mut self, pane: PaneId, cell: Rect) -> Result<(), LayoutError> {
        if self.root.pane_id() == Some(pane) {
            return Err(LayoutError::OnlyTile);
        }
        self.remove(pane);
        self.add_floating(pane, cell);
        Ok(())
    }

    /// Makes a floating pane a tile beside `target`.
    pub fn tile(&mut self, pane: PaneId, target: PaneId, how: Split) -> Result<(), LayoutError> {
        self.split(target, pane, how)?;
        self.floats.retain(|float| float.pane != pane);
        Ok(())
    }

    /// Puts a floating pane at `cell`, or as near as is inside the window.
    pub fn place_floating(&mut self, pane: PaneId, cell: Rect) {
        let size = self.size();
        if let Some(float) = self.floats.iter_mut().find(|float| float.pane == pane) {
            float.wanted = cell;
            float.placed_in = size;
            float.wanted = float.cell(size);
        }
    }

    /// Moves a floating pane, stopping where its frame meets the edge of the window.
    pub fn move_floating(&mut self, pane: PaneId, right: i32, down: i32) {
        let Some(cell) = self.float_cell(pane) else { return };
        let moved = |axis: Axis, change: i32| {
            let start = i32::from(axis.span(cell).0);
            let last = i32::from(axis.length(self.size()) - axis.length(cell.size())) - 1;
            start.saturating_add(change).clamp(start.min(1), start.max(last)) as u16
        };
        self.place_floating(
            pane,
            Rect { x: moved(Axis::Horizontal, right), y: moved(Axis::Vertical, down), ..cell },
        );
    }

    /// The part of a floating pane that is at `point`.
    pub fn handle_at(&self, pane: PaneId, point: Point) -> Option<Handle> {
        let cell = self.float_cell(pane)?;
        let side = |at: u16, (start, end): (u16, u16), near, far| match at {
            _ if at < start => Some(near),
            _ if at >= end => Some(far),
            _ => None,
        };
        let horizontal = side(point.x, Axis::Horizontal.span(cell), Side::Left, Side::Right);
        Some(match (horizontal, side(point.y, Axis::Vertical.span(cell), Side::Top, Side::Bottom)) {
            (None, None | Some(Side::Top)) => {
                Handle::Body(Point::new(point.x + 1 - cell.x, point.y + 1 - cell.y))
            }
            (horizontal, vertical) => Handle::Frame(horizontal, vertical),
        })
    }

    /// Brings the held part of a floating pane as near to `point` as it can go.
    pub fn drag_floating(&mut self, pane: PaneId, handle: Handle, point: Point) {
        let Some(cell) = self.float_cell(pane) else { return };
        match handle {
            Handle::Body(grip) => {
                let change =
                    |at: u16, grip: u16, start: u16| i32::from(at) + 1 - i32::from(grip) - i32::from(start);
                self.move_floating(pane, change(point.x, grip.x, cell.x), change(point.y, grip.y, cell.y));
            }
            Handle::Frame(horizontal, vertical) => {
                let pull = |axis: Axis, side: Option<Side>| {
                    let (start, end) = axis.span(cell);
                    let at = axis.pick(point.x, point.y).min(axis.length(self.size()) - 1);
                    match side.map(Side::is_far) {
                        Some(true) => (start, at.max(start + 1)),
                        Some(false) => ((at + 1).min(end - 1), end),
                        None => (start, end),
                    }
                };
                let (x, right) = pull(Axis::Horizontal, horizontal);
                let (y, bottom) = pull(Axis::Vertical, vertical);
                self.place_floating(pane, Rect::new(x, y, right - x, bottom - y));
            }
        }
    }

    /// Grows to the right or downwards, and then the other way once the frame meets the edge.
    pub(super) fn resize_float(&mut self, pane: PaneId, axis: Axis, length: i32) {
        let Some(cell) = self.float_cell(pane) else { return };
        let whole = axis.length(self.size());
        let length = length.clamp(1, i32::from(whole.saturating_sub(2).max(1))) as u16;
        let start = axis.span(cell).0.min(whole.saturating_sub(length + 1));
        let cell =
            axis.pick(Rect { x: start, cols: length, ..cell }, Rect { y: start, rows: length, ..cell });
        self.place_floating(pane, cell);
    }

    pub(super) fn float_cell(&self, pane: PaneId) -> Option<Rect> {
        self.find_float(pane).map(|float| float.cell(self.size()))
    }

    pub(super) fn float_at(&self, point: Point) -> Option<PaneId> {
        let covers = |cell: Rect| {
            (cell.x.saturating_sub(1)..=cell.right()).contains(&point.x)
                && (cell.y.saturating_sub(1)..=cell.bottom()).contains(&point.y)
        };
        self.floating().rev().find(|&(_, cell)| covers(cell)).map(|(pane, _)| pane)
    }

    fn find_float(&self, pane: PaneId) -> Option<&Float> {
        self.floats.iter().find(|float| float.pane == pane)
    }
}
