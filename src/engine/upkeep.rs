//! What the server needs of the model that is no event: to read it, and to keep it up to date with the world.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Engine;
use crate::grid::BlockBytes;
use crate::model::{Clock, Model, PaneId};

impl Engine {
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Tests may set a scene that no command can.
    #[cfg(test)]
    pub fn model_mut(&mut self) -> &mut Model {
        &mut self.model
    }

    /// The server gives the time at the start of each turn, before any other call.
    pub fn advance_clock(&mut self, now: Clock) {
        self.model.clock.advance(now);
    }

    /// Whether a script has given way to the event loop, and goes on in the next turn.
    pub fn has_paused_script(&self) -> bool {
        let is_loading = self.server.startup.is_loading;
        self.server.queue.can_run()
            || (!is_loading && self.clients.iter().any(|(_, state)| state.queue.can_run()))
    }

    /// The model now lives in another process.
    pub fn set_server_pid(&mut self, pid: u32) {
        self.model.server.pid = pid;
    }

    /// Has the pane drawn again, though its program has not ended its synchronized update.
    pub fn end_synchronized_update(&mut self, pane: PaneId) {
        if let Some(pane) = self.model.panes.get_mut(&pane) {
            pane.terminal.end_synchronized();
        }
    }

    /// Does one slice of the work, and says whether there is more.
    pub fn compress_history(&mut self, pane: PaneId) -> bool {
        self.model.panes.get_mut(&pane).is_some_and(|pane| pane.terminal.compact())
    }

    /// Has a pane's history read from these saved copies of its blocks.
    pub fn use_saved_blocks(&mut self, pane: PaneId, copies: &BTreeMap<u64, Arc<dyn BlockBytes>>) {
        if let Some(pane) = self.model.panes.get_mut(&pane) {
            pane.terminal.use_saved_blocks(copies);
        }
    }
}
