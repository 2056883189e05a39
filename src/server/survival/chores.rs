//! The work in each turn that keeps sessions safe: checkpoints, saving to disk, the socket's file and the keeper.

use std::io;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use serde_json::json;

use super::guest_list;
use super::keeper::{KeeperLink, KeeperSlot};
use crate::server::launch::Role;
use crate::server::stream::{self, EventSource};
use crate::server::turn::Work;
use crate::server::{Server, log};
use crate::sys::{describe, memory, process};

/// How soon a new pane is in a checkpoint. Until then a crash would cost it its place.
const NEW_PANE_SAVE_DELAY: Duration = Duration::from_millis(200);

/// How soon a keeper that could not be started, or sent all its messages, is tried again.
const KEEPER_RETRY_DELAY: Duration = Duration::from_millis(500);

impl Server {
    pub(in crate::server) fn next_chore(&self) -> Option<Instant> {
        let Self { host, survival, listener, .. } = self;
        let keeper =
            (host.keeper.is_lost() || host.keeper.has_unsent()).then(|| host.now + KEEPER_RETRY_DELAY);
        let checkpoint = match &host.upgrade {
            Some(upgrade) => upgrade.deadline(host.now),
            None => survival.checkpoints.due,
        };
        let deadlines =
            [checkpoint, survival.disk.deadline(), listener.check_at, self.clients_expected_until, keeper];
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
        let _ = self.host.keeper.flush();
        if self.host.keeper.is_lost()
            && let Err(error) = self.replace_keeper()
        {
            let reason = describe(&error);
            self.host.add_notice(format!("can't replace the keeper, so a crash would be fatal: {reason}"));
        }
    }

    fn advance_checkpoint(&mut self) {
        match self.survival.checkpoints.advance(self.engine.model(), &self.survival.crash_guard) {
            Ok(true) => memory::trim_heap(),
            Ok(false) => {}
            Err(error) => self.report_checkpoint(Err(error)),
        }
    }

    /// Forgets the clients of an earlier server that have not come back.
    fn give_up_on_clients(&mut self) {
        self.clients_expected_until = None;
        let clients: Vec<_> = self.engine.model().clients.keys().copied().collect();
        for client in clients {
            if self.host.connections.of(client).is_none() {
                self.engine.disconnect(&mut self.host, client);
            }
        }
    }

    /// Takes what the keeper has to say: which programs of earlier servers have ended or stopped.
    pub(in crate::server) fn read_keeper(&mut self) {
        for (pid, status) in self.host.keeper.receive_exits() {
            self.on_process(pid, status);
        }
    }

    /// A keeper must be the server's parent. So this process becomes the keeper, of the programs that
    /// it has started too, and the server goes on in a child.
    fn replace_keeper(&mut self) -> io::Result<()> {
        let (servers_end, keepers_end) = UnixStream::pair()?;
        let link = KeeperLink::new(servers_end)?;
        stream::watch(&self.registry, &link, EventSource::Keeper)?;
        // No other thread may be running at a fork.
        self.survival.disk.join_writer(&mut self.host);
        self.reap();
        if let Some(server) = process::fork()? {
            let _ = self.host.settings.exec(
                &self.survival.executable,
                Role::KeeperOf(server),
                keepers_end.as_fd(),
            );
            // The signal handlers are still the server's, and would wake it for our signals.
            process::exit_now(1);
        }
        let keeper = &mut self.host.keeper;
        *keeper = link;
        keeper.hold(KeeperSlot::EXECUTABLE, 0, self.survival.executable.as_fd());
        keeper.hold(KeeperSlot::LISTENER, 0, self.listener.as_fd());
        keeper.hold(KeeperSlot::MEMORY, 0, self.survival.checkpoints.memory().as_fd());
        for (pane, pty) in self.host.ptys.iter() {
            keeper.hold(KeeperSlot::pane(pane), pty.pid.unwrap_or(0), pty.stream.as_fd());
            let _ = keeper.drain();
        }
        self.engine.set_server_pid(std::process::id());
        log::event("keeper_replaced", json!({}));
        Ok(())
    }
}
