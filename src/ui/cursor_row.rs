//! Which cells around a pane's cursor are the pane's own.

use super::Scene;
use crate::grid::Rect;
use crate::model::PaneId;

impl Scene {
    /// The longest stretch of the frame's row that has the pane's cursor in it, and shows nothing but the pane.
    pub fn cursor_row(&self, pane: PaneId) -> Option<Rect> {
        let view = self.panes.iter().find(|view| view.placement.pane == pane)?;
        let cursor = view.cursor_on_frame()?;
        let clip = view.placement.region.clip();
        let (mut left, mut right) = (clip.x, clip.right());
        for cover in
            view.placement.covers.iter().filter(|cover| (cover.y..cover.bottom()).contains(&cursor.y))
        {
            if cover.x > cursor.x {
                right = right.min(cover.x);
            } else {
                left = left.max(cover.right());
            }
        }
        Some(Rect::new(left, cursor.y, right - left, 1))
    }
}
