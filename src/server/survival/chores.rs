//! The work in each turn that keeps sessions safe: checkpoints, saving to disk, the socket's file and the keeper.

use std::io;
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

use serde_json::json;

use super::guest_list;
use super::keeper::KeeperSlot;
use crate::server::turn::Work;
use crate::server::{Server, log};
use crate::sys::{describe, memory};

/// How soon a new pane is in a checkpoint. Until then a crash would cost it its place.
const NEW_PANE_SAVE_DELAY: Duration = Duration::from_millis(200);

impl Server {
    pub(in crate::server) fn next_chore(&self) -> Option<Instant> {
        let Self { host, survival, listener, .. } = self;
        let keeper = self.next_keeper_chore();
        let checkpoint = match &host.upgrade {
            Some(upgrade) => upgrade.deadline(host.now),
            None => survival.checkpoints.due,
        };
        let deadlines = [
            checkpoint,
            survival.disk.deadline(),
            listener.check_at,
            survival.check_orphans_at,
            self.clients_expected_until,
            self.next_absence_end(),
            keeper,
        ];
        deadlines.into_iter().flatten().min()
    }

    /// Saves what must not be lost once the command that changed it has been answered.
    pub(in crate::server) fn save_before_answers(&mut self) {
        self.save_new_panes();
        self.save_guest_list();
    }

    fn save_new_panes(&mut self) {
        if !std::mem::take(&mut self.host.has_spawned) {
            return;
        }
        self.lock_runtime_folder();
        let survival = &mut self.survival;
        survival.checkpoints.save_by(self.host.now + NEW_PANE_SAVE_DELAY);
        if self.host.upgrade.is_none() {
            let result = survival.checkpoints.save_waiting_panes(self.engine.model(), &survival.crash_guard);
            self.report_checkpoint(result);
        }
    }

    /// No crash may give back the access that `server-access` has taken away.
    fn save_guest_list(&mut self) {
        let guests = guest_list(self.engine.model());
        if guests == self.survival.saved_guests {
            return;
        }
        self.survival.saved_guests = guests;
        if let Some(upgrade) = &mut self.host.upgrade {
            upgrade.restart_check();
        }
        let result = self.survival.checkpoints.save_model(self.engine.model());
        self.report_checkpoint(result);
    }

    pub(super) fn report_checkpoint(&mut self, result: io::Result<()>) {
        if let Err(error) = result {
            self.host.add_notice(format!("can't make a checkpoint: {}", describe(&error)));
        }
    }

    pub(in crate::server) fn do_chores(&mut self) {
        let now = self.now();
        let is_due = |when: Option<Instant>| when.is_some_and(|when| when <= now);
        if is_due(self.clients_expected_until) {
            self.give_up_on_clients();
        }
        self.end_long_absences();
        if is_due(self.survival.check_orphans_at) {
            self.check_orphans();
        }
        if self.survival.seen_revision != self.engine.model().revision {
            self.survival.seen_revision = self.engine.model().revision;
            self.survival.note_change(now);
        }
        self.save_new_panes();
        // While another build is checking the checkpoint, it must stay as it is.
        if self.host.upgrade.is_none() {
            if is_due(self.survival.checkpoints.due) && !self.host.schedule.is_paused(now) {
                self.host.turn.begin(Work::Checkpoint);
                self.advance_checkpoint();
            }
            let result = self.survival.checkpoints.forget_typed_keys(self.engine.model());
            self.report_checkpoint(result);
        }
        if is_due(self.survival.disk.deadline()) {
            self.host.turn.begin(Work::SavedSessions);
            self.survival.disk.save(self.engine.model(), &mut self.host);
        }
        if is_due(self.listener.check_at) && self.listener.check(&self.host.settings, &self.registry, now) {
            log::event("socket_recreated", json!({}));
            self.host.keeper.hold(KeeperSlot::LISTENER, 0, self.listener.as_fd());
        }
        self.tend_keeper();
        self.host.scopes.advance(&self.host.ptys, &self.host.tasks.workers);
    }

    fn advance_checkpoint(&mut self) {
        let result = self.survival.checkpoints.advance(self.engine.model(), &self.survival.crash_guard);
        self.lend_saved_history();
        match result {
            Ok(true) => memory::trim_heap(),
            Ok(false) => {}
            Err(error) => self.report_checkpoint(Err(error)),
        }
    }

    /// What does not fit in this turn is left to a checkpoint in the next.
    fn lend_saved_history(&mut self) {
        while let Some(loan) = self.survival.checkpoints.next_loan() {
            self.engine.use_saved_blocks(loan.pane, &loan.copies);
            if self.host.turn.is_slice_over() {
                return self.survival.checkpoints.save_by(self.host.now);
            }
        }
    }

    /// Forgets the clients of an earlier server that have not come back.
    fn give_up_on_clients(&mut self) {
        self.clients_expected_until = None;
        let clients: Vec<_> = self.engine.model().clients.keys().copied().collect();
        for client in clients {
            let is_absent = self.absent.iter().any(|absent| absent.client() == client);
            if self.host.connections.of(client).is_none() && !is_absent {
                self.engine.disconnect(&mut self.host, client);
            }
        }
    }
}
