//! Events that are announced at the end of a command, since only then is it known what they are.
//!
//! A new pane is not in its window yet, and may be taken back. A command may end a zoom and begin it again, or
//! resize a pane twice. And buffers know nothing of the model.

use std::collections::BTreeMap;

use super::{Event, SizeChange, WindowChange};
use crate::grid::Size;
use crate::model::buffers::BufferChange;
use crate::model::options::opt;
use crate::model::{Model, PaneId, Subject, Target, WindowId};
use crate::script::quote;

/// What is new, and how the things that have been changed were before.
#[derive(Debug, Default)]
pub(in crate::model) struct Unannounced {
    pub created: Vec<PaneId>,
    sizes: BTreeMap<PaneId, Size>,
    places: BTreeMap<PaneId, Target>,
    zooms: BTreeMap<WindowId, bool>,
}

impl Unannounced {
    pub fn is_empty(&self) -> bool {
        self.created.is_empty() && self.sizes.is_empty() && self.places.is_empty() && self.zooms.is_empty()
    }
}

impl Model {
    /// To be called before the pane's terminal gets another size.
    pub(in crate::model) fn note_pane_size(&mut self, pane: PaneId) {
        let size = self[pane].terminal.size();
        self.outbox.pending.sizes.entry(pane).or_insert(size);
    }

    /// To be called before the pane leaves its window.
    pub(in crate::model) fn note_pane_place(&mut self, pane: PaneId) {
        if let Some(place) = self.pane_target(pane, None) {
            self.outbox.pending.places.entry(pane).or_insert(place);
        }
    }

    /// To be called before the window's zoom begins or ends.
    pub(in crate::model) fn note_zoom(&mut self, window: WindowId) {
        let is_zoomed = self[window].zoomed;
        self.outbox.pending.zooms.entry(window).or_insert(is_zoomed);
    }

    pub fn announce_pending(&mut self) {
        self.announce_buffer_changes();
        if self.outbox.pending.is_empty() {
            return;
        }
        let Unannounced { created, mut sizes, places, zooms } = std::mem::take(&mut self.outbox.pending);
        let mut first = Vec::new();
        for pane in created {
            sizes.remove(&pane);
            if let Some(target) = self.pane_target(pane, None) {
                first.push(self.announcement(self.pane_created(target, false), target.into()));
            }
        }
        // A pane is made before anything else happens to it.
        self.outbox.events.splice(..0, first);

        for (window, was_zoomed) in zooms {
            if self.window_target(window, None).is_some() && self[window].zoomed != was_zoomed {
                self.announce(if was_zoomed { Event::WindowUnzoomed } else { Event::WindowZoomed }, window);
            }
        }
        for (pane, old) in places {
            if let Some(new) =
                self.pane_target(pane, Some(old.session)).filter(|new| new.window != old.window)
            {
                self.announce(Event::PaneMoved(WindowChange::new(Some(old), new)), new);
            }
        }
        for (pane, old) in sizes {
            if self.pane_target(pane, None).is_some() && self[pane].terminal.size() != old {
                self.announce(Event::PaneResized(SizeChange::new(old, self[pane].terminal.size())), pane);
            }
        }
    }

    /// The event for a pane that is new, or has been started again.
    pub fn pane_created(&self, target: Target, is_respawn: bool) -> Event {
        let pane = &self[target.pane];
        let words: Vec<_> = pane.launch.command.iter().map(|word| quote(word)).collect();
        let shell = self.session_options(target.session).get(opt::DEFAULT_SHELL);
        Event::PaneCreated {
            pane_command: if words.is_empty() { shell.to_owned() } else { words.join(" ") },
            pane_current_path: pane.launch.folder.clone(),
            created_empty: pane.process.is_none(),
            created_respawn: is_respawn,
        }
    }

    fn announce_buffer_changes(&mut self) {
        if self.buffers.has_changes() {
            self.buffers.trim_to_bytes(self.options.get(opt::BUFFER_BYTES_LIMIT).into());
        }
        for change in self.buffers.take_changes() {
            let event = match change {
                BufferChange::Changed(buffer_name) => Event::BufferChanged { buffer_name },
                BufferChange::Deleted(buffer_name) => Event::BufferDeleted { buffer_name },
            };
            self.announce(event, Subject::default());
        }
    }
}
