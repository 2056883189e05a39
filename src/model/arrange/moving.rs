//! Puts panes into windows that have others, and moves them within and between windows.

use std::collections::BTreeSet;

use crate::model::layout::{Layout, LayoutError, PanePlacement, Split};
use crate::model::{Model, PaneId, SessionId, WindowId};

impl Model {
    /// Adds an empty pane to a window. The caller starts its program, and announces the new layout.
    pub fn insert_pane(
        &mut self,
        session: SessionId,
        id: WindowId,
        placement: PanePlacement,
    ) -> Result<PaneId, LayoutError> {
        let pane = self.next.pane;
        let window = &mut self[id];
        let position = match placement {
            PanePlacement::Beside(target, how) => {
                if window.layout.is_floating(target) && !how.full {
                    window.layout.split_floating(target, pane, how)?;
                } else {
                    window.layout.split(target, pane, how)?;
                }
                match window.position(target) {
                    Some(position) if !how.full => position + usize::from(!how.before),
                    _ if how.before => 0,
                    _ => window.panes.len(),
                }
            }
            PanePlacement::Floating(cell, role) => {
                window.layout.add_floating(pane, cell);
                window.layout.set_role(pane, role);
                window.panes.len()
            }
        };
        window.panes.insert(position, pane);
        let size = window.layout.area(pane).unwrap_or_default().size();
        let pane = self.add_pane(session, size);
        self[pane].window = id;
        self.arrange(id);
        Ok(pane)
    }

    /// Takes back an [`insert_pane`](Self::insert_pane), given the layout from before it.
    pub fn retract_pane(&mut self, pane: PaneId, layout: Layout) {
        let id = self[pane].window;
        self[id].panes.retain(|&other| other != pane);
        self[id].layout = layout;
        self.discard_pane(pane);
        self.arrange(id);
    }

    /// Moves a pane from any window to be a tile beside `target`, which is another.
    pub fn join_pane(&mut self, pane: PaneId, target: PaneId, how: Split) -> Result<(), LayoutError> {
        // Room is made first, under an id that nothing has, so that a failure changes nothing.
        let id = self[target].window;
        let unused_id = self.next.pane;
        let mut layout = self[id].layout.clone();
        layout.split(target, unused_id, how)?;
        layout.remove(pane);
        layout.replace_panes(|other| if other == unused_id { pane } else { other });

        self.mark.take_if(|mark| mark.pane == pane);
        self.extract_pane(pane);
        let window = &mut self[id];
        // As in tmux, its number follows the target's even if it is placed in front.
        let position = window.position(target).unwrap_or(0) + 1;
        window.panes.insert(position, pane);
        window.layout = layout;
        self[pane].window = id;
        self.layout_changed(id);
        Ok(())
    }

    /// Gives each of two panes the other's place and number. A window whose active pane leaves it
    /// has the newcomer as its active one.
    pub fn swap_panes(&mut self, a: PaneId, b: PaneId) {
        self.note_pane_place(a);
        self.note_pane_place(b);
        let window_of_a = self[a].window;
        let window_of_b = self[b].window;
        let other = |pane| match pane {
            _ if pane == a => b,
            _ if pane == b => a,
            _ => pane,
        };
        self[a].window = window_of_b;
        self[b].window = window_of_a;
        for id in BTreeSet::from([window_of_a, window_of_b]) {
            let window = &mut self[id];
            window.layout.replace_panes(other);
            window.panes = window.panes.iter().copied().map(other).collect();
            window.recent.retain(|pane| window.panes.contains(pane));
            let active = window.active;
            if window.position(active).is_none() {
                self.select_pane(other(active));
                self[id].recent.retain(|&pane| pane != active);
            }
            // Keys must never go to a pane that cannot be seen.
            let window = &mut self[id];
            window.layout.raise(window.active);
            self.layout_changed(id);
        }
    }

    /// Moves every tile to the place of the one before it, or with `down` of the one after it.
    /// The pane that comes to the active pane's place becomes active.
    pub fn rotate_panes(&mut self, id: WindowId, down: bool) {
        let window = &mut self[id];
        let tiles: Vec<PaneId> =
            window.panes.iter().copied().filter(|&p| !window.layout.is_floating(p)).collect();
        let steps = if down { tiles.len() - 1 } else { 1 };
        let successor = |pane| {
            let position = tiles.iter().position(|&tile| tile == pane);
            position.map_or(pane, |position| tiles[(position + steps) % tiles.len()])
        };
        window.layout.replace_panes(successor);
        window.panes = window.panes.iter().copied().map(successor).collect();
        let active = successor(window.active);
        self.select_pane(active);
        self.arrange(id);
    }

    /// Hides a floating pane. If it was active, the last one before it that can be seen takes over.
    pub fn hide_pane(&mut self, pane: PaneId) {
        let id = self[pane].window;
        self.change_place(pane, |layout| layout.set_hidden(pane, true));
        let window = &self[id];
        let shown = window.recent.iter().chain(&window.panes).find(|&&other| window.shows(other));
        if window.active == pane
            && let Some(&next) = shown
        {
            self.select_pane(next);
        }
    }
}
