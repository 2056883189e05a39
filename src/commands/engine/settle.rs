//! Carries out what follows from a change to the model: sizes, focus, hooks, hang-ups and farewells.

use std::mem::take;

use super::Timer;
use crate::commands::family::prompt_history::load_history;
use crate::commands::{Context, Delivery};
use crate::model::buffers::BufferChange;
use crate::model::{ClientId, Event, Farewell, Happened, PaneId};

impl Context<'_> {
    /// Says that the model or the interface has changed in a way that announces no event.
    /// Commands need not call this.
    pub fn changed(&mut self) {
        self.runtime.stale = true;
    }

    /// Runs after every command and every event, and costs nothing if they changed nothing.
    pub(super) fn settle(&mut self) {
        loop {
            for change in self.model.buffers.take_changes() {
                match change {
                    BufferChange::Changed(name) => self.model.announce_buffer(Happened::BufferChanged, &name),
                    BufferChange::Deleted(name) => self.model.announce_buffer(Happened::BufferDeleted, &name),
                }
            }
            if !self.runtime.stale && self.model.outbox.is_empty() {
                return;
            }
            if take(&mut self.model.outbox.options_changed) {
                self.apply_options();
                self.runtime.stale = true;
            }
            if take(&mut self.runtime.stale) || !self.model.outbox.events.is_empty() {
                self.model.revision += 1;
                self.model.fit_windows();
                self.update_focus();
                self.lock_idle_sessions();
            }
            for pane in take(&mut self.model.outbox.removed) {
                self.forget_pane(pane);
            }
            for pane in take(&mut self.model.outbox.resized) {
                self.resize_pty(pane);
            }
            for event in take(&mut self.model.outbox.events) {
                self.on_event(event);
            }
            for (client, farewell) in take(&mut self.model.outbox.dismissed) {
                self.see_off(client, farewell);
            }
        }
    }

    fn apply_options(&mut self) {
        self.model.revision += 1;
        load_history(self);
        for window in self.model.windows.keys().copied().collect::<Vec<_>>() {
            self.model.arrange(window);
            self.rename_soon(window);
            self.runtime.timers.cancel(Timer::Silence(window));
            self.watch_for_silence(window);
        }
        for pane in self.model.panes.keys().copied().collect::<Vec<_>>() {
            self.configure_terminal(pane);
        }
    }

    fn forget_pane(&mut self, pane: PaneId) {
        self.close_pipe(pane);
        self.end_watches(pane, None);
        self.host.hang_up(pane);
        self.interface_forget_pane(pane);
    }

    fn resize_pty(&mut self, id: PaneId) {
        if let Some(pane) = self.model.panes.get(&id) {
            self.host.resize(id, pane.terminal.size(), self.model.cell_pixels(pane.window));
            self.send_replies(id);
            self.interface_pane_resized(id);
        }
    }

    fn on_event(&mut self, event: Event) {
        let subject = event.subject;
        let session = subject.session.and_then(|id| self.model.sessions.get(&id));
        let window = subject.window.or_else(|| session?.current_window());
        match (event.what, window.filter(|id| self.model.windows.contains_key(id))) {
            (Happened::WindowPaneChanged | Happened::PaneModeChanged | Happened::PaneDied, Some(window)) => {
                self.rename_soon(window);
            }
            (Happened::SessionWindowChanged | Happened::WindowLinked, Some(window)) => {
                self.watch_for_silence(window)
            }
            (Happened::ClientSessionChanged, _) => {
                self.model.kill_unattached_sessions();
                self.model.outbox.options_changed = true;
            }
            _ => {}
        }
        if !self.origin.in_hook {
            self.queue_event_hook(&event);
        }
        if !self.runtime.controls.is_empty() {
            self.runtime.unnotified.push(event);
        }
    }

    fn see_off(&mut self, id: ClientId, farewell: Farewell) {
        let Some(client) = self.model.clients.get(&id) else { return };
        let status = client.status;
        self.close_control(id);
        if let Some(task) = self.drop_queue(id) {
            self.abandon(task);
        }
        self.interface_forget_client(id);
        self.runtime.pastes.remove(&id);
        self.runtime.timers.cancel(Timer::KeyTable(id));
        self.model.clients.remove(&id);
        self.host.deliver(id, Delivery::Farewell(farewell, status));
        self.model.kill_unattached_sessions();
    }
}
