//! When a scrollbar that hides itself is shown: while its pane scrolls or the mouse is on it, and a moment after.

use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::Viewer;
use crate::grid::{Point, Rect};
use crate::model::options::opt;
use crate::model::{Pane, PaneId};

/// One pane's scrollbar, shown or not.
struct Strip {
    /// In the window's coordinates.
    rect: Rect,
    /// How far the pane was scrolled back when the scene was last built.
    scrolled: usize,
    was_hovered: bool,
    shown_until: Option<Instant>,
}

/// The scrollbars of one client's scene.
#[derive(Default)]
pub(super) struct HidingScrollbars {
    strips: FxHashMap<PaneId, Strip>,
    /// Those of the scene before.
    earlier: FxHashMap<PaneId, Strip>,
    hovered: Option<PaneId>,
}

impl HidingScrollbars {
    pub fn begin_scene(&mut self) {
        self.earlier = std::mem::take(&mut self.strips);
    }

    /// Where the pane's scrollbar lies over its text, if it has one that hides and that is shown now.
    pub fn place(&mut self, viewer: &Viewer, pane: &Pane) -> Option<Rect> {
        let model = viewer.world.model;
        let rect = model.hiding_scrollbar(pane.id)?;
        let scrolled =
            viewer.mode(pane.id).and_then(|mode| mode.scroll(pane)).map_or(0, |scroll| scroll.below);
        let is_hovered = self.hovered == Some(pane.id);
        let now = model.clock.instant;
        let timeout = model.pane_options(pane.id).get(opt::PANE_SCROLLBARS_TIMEOUT);
        let shown_until = match self.earlier.get(&pane.id) {
            _ if is_hovered => None,
            Some(old) if old.was_hovered || old.scrolled != scrolled => {
                now.checked_add(Duration::from_millis(timeout.into()))
            }
            Some(old) => old.shown_until,
            None => None,
        };
        let shown_until = shown_until.filter(|&until| until > now);
        self.strips.insert(pane.id, Strip { rect, scrolled, was_hovered: is_hovered, shown_until });
        (is_hovered || shown_until.is_some()).then_some(rect)
    }

    /// Whether there are any, so that the mouse must be followed.
    pub fn exist(&self) -> bool {
        !self.strips.is_empty()
    }

    /// When the next one hides.
    pub fn deadline(&self) -> Option<Instant> {
        self.strips.values().filter_map(|strip| strip.shown_until).min()
    }

    /// The mouse is over `pane`, at a point of the window. Says whether it has come to a scrollbar or left one.
    pub fn hover(&mut self, pane: Option<PaneId>, point: Point) -> bool {
        let hovered =
            pane.filter(|pane| self.strips.get(pane).is_some_and(|strip| strip.rect.contains(point)));
        std::mem::replace(&mut self.hovered, hovered) != hovered
    }
}
