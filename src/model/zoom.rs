//! Zooming, and the floating panes that stay above a zoom.
//!
//! The zoomed pane is the active one, unless that is a pane that stays above. Then `zoomed_beneath` names it.

use super::layout::Layout;
use super::{Model, PaneId, Window, WindowId};
use crate::grid::{Point, Rect};

impl Window {
    /// The pane that covers the window.
    pub fn zoomed_pane(&self) -> Option<PaneId> {
        self.zoomed.then(|| self.zoomed_beneath.unwrap_or(self.active))
    }

    /// Whether the pane floats over a zoomed one now.
    pub fn is_over_zoom(&self, pane: PaneId) -> bool {
        self.zoomed_pane().is_some_and(|zoomed| zoomed != pane) && self.layout.stays_above(pane)
    }

    /// Whether the pane would be seen by a client that shows this window.
    pub fn shows(&self, pane: PaneId) -> bool {
        let is_covered = self.zoomed_pane().is_some_and(|zoomed| zoomed != pane) && !self.is_over_zoom(pane);
        !is_covered && !self.layout.is_hidden(pane)
    }

    /// Whether the pane is seen in a frame of its own: it floats, and is neither zoomed nor covered by a zoom.
    pub fn is_seen_floating(&self, pane: PaneId) -> bool {
        self.shown_floats().any(|(shown, _)| shown == pane)
    }

    /// The panes that are seen floating and their cells, back to front.
    pub fn shown_floats(&self) -> impl DoubleEndedIterator<Item = (PaneId, Rect)> {
        self.layout.floating().filter(|&(pane, _)| !self.zoomed || self.is_over_zoom(pane))
    }

    /// `#{pane_z}`. It is the layout's, except that the panes over a zoom come in front of the other floating ones.
    pub fn z_index(&self, pane: PaneId) -> usize {
        let own = self.layout.z_index(pane);
        let above = self.panes.iter().filter(|&&other| self.is_over_zoom(other));
        let depths = above.map(|&other| self.layout.z_index(other));
        if self.is_over_zoom(pane) {
            depths.filter(|&depth| depth < own).count()
        } else {
            own + depths.filter(|&depth| depth > own).count()
        }
    }

    /// The pane that is seen at `point`, or whose border is.
    pub fn pane_at(&self, point: Point) -> Option<PaneId> {
        let Some(zoomed) = self.zoomed_pane() else { return self.layout.pane_at(point) };
        Some(self.layout.floats_at(point).find(|&pane| self.is_over_zoom(pane)).unwrap_or(zoomed))
    }

    /// Makes `pane` the active one. The zoom goes with it, unless it floats over the zoom.
    pub(super) fn activate(&mut self, pane: PaneId) {
        self.zoomed_beneath = if self.is_over_zoom(pane) { self.zoomed_pane() } else { None };
        self.active = pane;
        self.layout.raise(pane);
    }
}

impl Model {
    /// Zooms a pane of a window that is not zoomed, and makes it active unless a modal pane is.
    pub fn zoom_pane(&mut self, pane: PaneId) {
        self.select_pane(pane);
        self.restore_zoom(self[pane].window, Some(pane));
    }

    /// Ends any zoom, and returns what [`restore_zoom`](Self::restore_zoom) needs.
    pub fn end_zoom(&mut self, id: WindowId) -> Option<PaneId> {
        let zoomed = self[id].zoomed_pane();
        self.set_zoom(id, false);
        zoomed
    }

    /// Zooms again, if there was a zoom: the same pane if the active one stays above it, and else the active one.
    pub fn restore_zoom(&mut self, id: WindowId, zoomed: Option<PaneId>) {
        let Some(pane) = zoomed else { return };
        let window = &mut self[id];
        if pane != window.active
            && window.position(pane).is_some()
            && window.layout.stays_above(window.active)
        {
            window.zoomed_beneath = Some(pane);
        }
        self.set_zoom(id, true);
    }

    /// Like [`change_layout`](Self::change_layout) for a change to one pane. If that floats over a zoom, the
    /// zoom stays.
    pub fn change_place(&mut self, pane: PaneId, change: impl FnOnce(&mut Layout)) {
        let id = self[pane].window;
        if self[id].is_over_zoom(pane) {
            change(&mut self[id].layout);
            self.layout_changed(id);
        } else {
            self.change_layout(id, change);
        }
    }
}
