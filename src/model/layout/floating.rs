//! Panes that float above the tiles, each in a frame one cell wide or in none.

use serde::{Deserialize, Serialize};

use super::lifting::TileHome;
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
    /// Where it was a tile, if it has been one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub home: Option<TileHome>,
    /// Its `pane-border-lines` is `none`.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub frameless: bool,
    #[serde(skip_serializing_if = "FloatRole::is_ordinary")]
    pub role: FloatRole,
}

/// How a floating pane stands to the other panes of its window.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum FloatRole {
    #[default]
    Ordinary,
    /// It is still seen when another pane is zoomed.
    AboveZoom,
    /// It is above a zoom too, and is always in front and active. A window has at most one.
    Modal(Modal),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Modal {
    /// Its program gets every key, even the prefix.
    pub takes_keys: bool,
    /// A click outside it closes it.
    pub closes_on_click: bool,
}

impl FloatRole {
    fn is_ordinary(&self) -> bool {
        *self == Self::Ordinary
    }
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
            let is_framed = !self.frameless && length < whole_then && whole > 2;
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

    /// 0 for the frontmost floating pane, and one number beyond them all for tiles.
    pub fn z_index(&self, pane: PaneId) -> usize {
        self.floats.iter().rev().position(|float| float.pane == pane).unwrap_or(self.floats.len() + 1)
    }

    /// The width of a floating pane's frame.
    pub fn frame_of(&self, pane: PaneId) -> u16 {
        self.find_float(pane).is_some_and(|float| !float.frameless).into()
    }

    pub fn set_frameless(&mut self, pane: PaneId, frameless: bool) {
        if let Some(float) = self.find_float_mut(pane) {
            float.frameless = frameless;
        }
    }

    pub fn stays_above(&self, pane: PaneId) -> bool {
        self.find_float(pane).is_some_and(|float| !float.role.is_ordinary())
    }

    pub fn modal(&self) -> Option<(PaneId, Modal)> {
        match self.floats.last()? {
            &Float { pane, role: FloatRole::Modal(modal), .. } => Some((pane, modal)),
            _ => None,
        }
    }

    pub fn modal_pane(&self) -> Option<PaneId> {
        self.modal().map(|(pane, _)| pane)
    }

    pub fn set_role(&mut self, pane: PaneId, role: FloatRole) {
        if let Some(float) = self.find_float_mut(pane) {
            float.role = role;
        }
        self.keep_modal_in_front();
    }

    fn keep_modal_in_front(&mut self) {
        self.floats.sort_by_key(|float| matches!(float.role, FloatRole::Modal(_)));
    }

    /// Adds a floating pane in front of the others.
    pub fn add_floating(&mut self, pane: PaneId, cell: Rect) {
        self.floats.push(Float { pane, wanted: cell, placed_in: self.size(), ..Float::default() });
        self.keep_modal_in_front();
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
        self.restack(pane, 0);
        self.set_hidden(pane, false);
    }

    /// Gives a floating pane another [`z_index`](Self::z_index).
    pub fn restack(&mut self, pane: PaneId, depth: usize) {
        if let Some(index) = self.floats.iter().position(|float| float.pane == pane) {
            let float = self.floats.remove(index);
            self.floats.insert(self.floats.len().saturating_sub(depth), float);
            self.keep_modal_in_front();
        }
    }

    pub fn set_hidden(&mut self, pane: PaneId, hidden: bool) {
        if let Some(float) = self.find_float_mut(pane) {
            float.hidden = hidden;
        }
    }

    /// Adds `new` as a floating pane beside `target`, which floats, and as large unless `how` says otherwise.
    /// If it does not fit there, the two share the room up to the window's edge.
    pub fn split_floating(&mut self, target: PaneId, new: PaneId, how: Split) -> Result<(), LayoutError> {
        let cell = self.float_cell(target).ok_or(LayoutError::Invalid)?;
        let axis = how.axis;
        let frame = self.frame_of(target);
        let gap = 2 * frame;
        let (start, end) = axis.span(cell);
        let reach = if how.before { end } else { axis.length(self.size()) - start };
        let room = reach.checked_sub(frame + gap).filter(|&room| room >= 2).ok_or(LayoutError::NoSpace)?;
        let new_length = match how.length {
            Some(length) => length.clamp(1, u32::from(room) - 1) as u16,
            None => (end - start).min(room / 2),
        };
        let old_length = (end - start).min(room - new_length);
        let (old_start, new_start) = if how.before {
            (end - old_length, end - old_length - gap - new_length)
        } else {
            (start, start + old_length + gap)
        };
        self.place_floating(target, axis.with_span(cell, old_start, old_length));
        self.add_floating(new, axis.with_span(cell, new_start, new_length));
        Ok(())
    }

    /// Puts a floating pane at `cell`, or as near as is inside the window.
    pub fn place_floating(&mut self, pane: PaneId, cell: Rect) {
        let size = self.size();
        if let Some(float) = self.find_float_mut(pane) {
            float.wanted = cell;
            float.placed_in = size;
            float.wanted = float.cell(size);
        }
    }

    /// Moves a floating pane, stopping where its frame meets the edge of the window.
    pub fn move_floating(&mut self, pane: PaneId, right: i32, down: i32) {
        let Some(cell) = self.float_cell(pane) else { return };
        let frame = i32::from(self.frame_of(pane));
        let moved = |axis: Axis, change: i32| {
            let start = i32::from(axis.span(cell).0);
            let last = i32::from(axis.length(self.size()) - axis.length(cell.size())) - frame;
            start.saturating_add(change).clamp(start.min(frame), start.max(last)) as u16
        };
        self.place_floating(
            pane,
            Rect { x: moved(Axis::Horizontal, right), y: moved(Axis::Vertical, down), ..cell },
        );
    }

    /// Centres a floating pane so many quarters across and down the window, as nearly as keeps its frame inside.
    pub fn align_floating(&mut self, pane: PaneId, across: u16, down: u16) {
        let Some(cell) = self.float_cell(pane) else { return };
        let frame = self.frame_of(pane);
        let start = |axis: Axis, quarters: u16| {
            let whole = axis.length(self.size());
            let length = axis.length(cell.size());
            let centred = (whole * quarters / 2).saturating_sub(length) / 2;
            centred.max(frame).min(whole.saturating_sub(length + frame))
        };
        let x = start(Axis::Horizontal, across);
        let y = start(Axis::Vertical, down);
        self.place_floating(pane, Rect { x, y, ..cell });
    }

    /// Moves one side of a floating pane towards the opposite one, which stays.
    pub fn shrink_floating(&mut self, pane: PaneId, side: Side, cells: u16) {
        let Some(cell) = self.float_cell(pane) else { return };
        let axis = side.axis();
        let (start, end) = axis.span(cell);
        let length = (end - start).saturating_sub(cells).max(1);
        let start = if side.is_far() { start } else { end - length };
        self.place_floating(pane, axis.with_span(cell, start, length));
    }

    /// What moves a floating pane that is held at `point`.
    pub fn grip_at(&self, pane: PaneId, point: Point) -> Option<Handle> {
        let cell = self.float_cell(pane)?;
        Some(Handle::Body(Point::new((point.x + 1).checked_sub(cell.x)?, (point.y + 1).checked_sub(cell.y)?)))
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
        match (horizontal, side(point.y, Axis::Vertical.span(cell), Side::Top, Side::Bottom)) {
            (None, None | Some(Side::Top)) => self.grip_at(pane, point),
            (horizontal, vertical) => Some(Handle::Frame(horizontal, vertical)),
        }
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
        let frame = self.frame_of(pane);
        let length = length.clamp(1, i32::from(whole.saturating_sub(2 * frame).max(1))) as u16;
        let start = axis.span(cell).0.min(whole.saturating_sub(length + frame));
        self.place_floating(pane, axis.with_span(cell, start, length));
    }

    pub(super) fn float_cell(&self, pane: PaneId) -> Option<Rect> {
        self.find_float(pane).map(|float| float.cell(self.size()))
    }

    /// The shown floating panes that cover `point` with their cell or their frame, front first.
    pub fn floats_at(&self, point: Point) -> impl Iterator<Item = PaneId> {
        let covers = move |&(pane, cell): &(PaneId, Rect)| {
            let frame = self.frame_of(pane);
            (cell.x.saturating_sub(frame)..cell.right() + frame).contains(&point.x)
                && (cell.y.saturating_sub(frame)..cell.bottom() + frame).contains(&point.y)
        };
        self.floating().rev().filter(covers).map(|(pane, _)| pane)
    }

    pub(super) fn find_float(&self, pane: PaneId) -> Option<&Float> {
        self.floats.iter().find(|float| float.pane == pane)
    }

    pub(super) fn find_float_mut(&mut self, pane: PaneId) -> Option<&mut Float> {
        self.floats.iter_mut().find(|float| float.pane == pane)
    }
}
