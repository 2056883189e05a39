//! Gives each pane of a window the place that the layout has for it.

use super::layout::Side;
use super::{Model, PaneId, WindowId};
use crate::grid::{Point, Rect};

impl Model {
    /// Of the panes on that side, the one that was active last.
    pub fn pane_beside(&self, pane: PaneId, side: Side) -> Option<PaneId> {
        let neighbours = self[self[pane].window].layout.neighbours(pane, side);
        neighbours.into_iter().rev().max_by_key(|&neighbour| self[neighbour].selected)
    }

    /// The pane at a place such as `top` or `bottom-left`.
    pub fn pane_in_corner(&self, window: WindowId, place: &str) -> Option<PaneId> {
        let size = self[window].size();
        let (vertical, horizontal) = match place.split_once('-') {
            Some(both) => both,
            None if matches!(place, "top" | "bottom") => (place, ""),
            None => ("", place),
        };
        let along = |word, [near, far]: [&str; 2], length: u16| match word {
            "" => Some(length / 2),
            _ => (word == near).then_some(0).or((word == far).then_some(length - 1)),
        };
        let x = along(horizontal, ["left", "right"], size.cols)?;
        self[window].layout.pane_at(Point::new(x, along(vertical, ["top", "bottom"], size.rows)?))
    }

    /// Moves and resizes the window's panes to match its layout, zoom and options.
    pub fn arrange(&mut self, id: WindowId) {
        let window = &self.windows[&id];
        for &pane in &window.panes {
            let zoomed = window.zoomed && pane == window.active;
            let cell = if zoomed { Some(Rect::from(window.size())) } else { window.layout.area(pane) };
            let (Some(rect), Some(pane)) = (cell, self.panes.get_mut(&pane)) else { continue };
            pane.rect = rect;
            if pane.terminal.size() != rect.size() {
                pane.terminal.resize(rect.size());
                self.outbox.resized.push(pane.id);
            }
        }
    }
}
