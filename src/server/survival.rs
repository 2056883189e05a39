//! The chores that keep sessions safe: checkpoints, saving to disk, the socket's file and the keeper.

use std::collections::BTreeMap;
use std::io;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use serde_json::json;

use super::host::pane_slot;
use super::keeper::{KeeperLink, Slot};
use super::launch::Role;
use super::stream::{self, Source};
use super::{Server, log};
use crate::model::Model;
use crate::sys::{describe, memory, process};

/// How soon a new pane is in a checkpoint. Until then a crash would cost it its place.
const AFTER_SPAWN: Duration = Duration::from_millis(200);

/// How soon a keeper that could not be started, or sent all its records, is tried again.
const RETRY: Duration = Duration::from_millis(500);

/// Each guest's user id, and whether they are read-only.
pub fn access_list(model: &Model) -> BTreeMap<u32, bool> {
    model.guests.iter().map(|(&uid, guest)| (uid, guest.read_only)).collect()
}

impl Server {
    /// Says that something has changed that must be saved.
    pub(super) fn touch(&mut self) {
        self.checkpoints.touch(self.host.now);
        self.saver.touch(self.host.now);
    }

    pub(super) fn next_chore(&self) -> Option<Instant> {
        let keeper =
            (self.host.keeper.is_lost() || self.host.keeper.has_unsent()).then(|| self.now() + RETRY);
        let upgrade = self.host.upgrade.as_ref().map(|upgrade| upgrade.deadline);
        let checkpoint = upgrade.or(self.checkpoints.due);
        [checkpoint, self.saver.deadline(), self.listener.check_at, self.expecting, keeper]
            .into_iter()
            .flatten()
            .min()
    }

    /// Comes before the answer to the command that made them.
    pub(super) fn protect_new_panes(&mut self) {
        if !std::mem::take(&mut self.host.spawned) {
            return;
        }
        self.checkpoints.save_by(self.now() + AFTER_SPAWN);
        if self.host.upgrade.is_none()
            && let Err(error) = self.checkpoints.save_what_waits(&self.engine.model, &self.blame)
        {
            self.host.tell(format!("can't make a checkpoint: {}", describe(&error)));
        }
    }

    /// Comes before the answer to `server-access`, so that no crash gives back what that has taken away.
    pub(super) fn protect_guest_list(&mut self) {
        let guests = access_list(&self.engine.model);
        if guests == self.saved_guests {
            return;
        }
        self.saved_guests = guests;
        if let Some(upgrade) = &mut self.host.upgrade {
            upgrade.check_again();
        }
        if let Err(error) = self.checkpoints.save_model(&self.engine.model) {
            self.host.tell(format!("can't make a checkpoint: {}", describe(&error)));
        }
    }

    pub(super) fn protect(&mut self) {
        let now = self.now();
        let is_due = |when: Option<Instant>| when.is_some_and(|when| when <= now);
        if is_due(self.expecting) {
            self.expecting = None;
            self.give_up_on_clients();
        }
        if std::mem::replace(&mut self.revision, self.engine.model.revision) != self.revision {
            self.touch();
        }
        self.protect_new_panes();
        // While another build is checking the checkpoint, it must stay as it is.
        if is_due(self.checkpoints.due) && self.host.upgrade.is_none() && self.typing.pause(now).is_none() {
            match self.checkpoints.advance(&self.engine.model, &self.blame) {
                Ok(true) => memory::trim_heap(),
                Ok(false) => {}
                Err(error) => self.host.tell(format!("can't make a checkpoint: {}", describe(&error))),
            }
        }
        if self.host.upgrade.is_none()
            && let Err(error) = self.checkpoints.forget_typed_keys(&self.engine.model)
        {
            self.host.tell(format!("can't make a checkpoint: {}", describe(&error)));
        }
        if is_due(self.saver.deadline()) {
            self.saver.save(&self.engine.model, &mut self.host);
        }
        if is_due(self.listener.check_at) && self.listener.check(&self.host.launch, &self.registry, now) {
            log::event("socket_recreated", json!({}));
            self.host.keeper.hold(Slot::LISTENER, 0, self.listener.as_fd());
        }
        let _ = self.host.keeper.flush();
        if self.host.keeper.is_lost()
            && let Err(error) = self.replace_keeper()
        {
            self.host
                .tell(format!("can't replace the keeper, so a crash would be fatal: {}", describe(&error)));
        }
    }

    /// Forgets the clients of an earlier server that have not come back.
    fn give_up_on_clients(&mut self) {
        let absent =
            self.engine.model.clients.keys().filter(|&&client| self.host.connections.of(client).is_none());
        for client in absent.copied().collect::<Vec<_>>() {
            self.engine.disconnect(&mut self.host, client);
        }
    }

    pub(super) fn on_keeper(&mut self) {
        for (pid, status) in self.host.keeper.listen() {
            self.on_process(pid, status);
        }
    }

    /// A keeper must be the server's parent. So this process becomes the keeper, of the programs that
    /// it has started too, and the server goes on in a child.
    fn replace_keeper(&mut self) -> io::Result<()> {
        let (ours, theirs) = UnixStream::pair()?;
        let link = KeeperLink::new(ours)?;
        stream::watch(&self.registry, &link, Source::Keeper)?;
        self.saver.collect(&mut self.host);
        self.reap();
        if let Some(server) = process::fork()? {
            // The handlers are the server's until the exec, and would wake it for our signals.
            let _ = self.host.launch.exec(&self.executable, Role::KeeperOf(server), theirs.as_fd());
            process::exit_now(1);
        }
        let keeper = &mut self.host.keeper;
        *keeper = link;
        keeper.hold(Slot::EXECUTABLE, 0, self.executable.as_fd());
        keeper.hold(Slot::LISTENER, 0, self.listener.as_fd());
        keeper.hold(Slot::MEMORY, 0, self.checkpoints.memory().as_fd());
        for (pane, pty) in self.host.ptys.iter() {
            keeper.hold(pane_slot(pane), pty.pid.unwrap_or(0), pty.stream.as_fd());
            let _ = keeper.drain();
        }
        self.engine.model.server.pid = std::process::id();
        log::event("keeper_replaced", json!({}));
        Ok(())
    }

    /// Shows what the user is to be told, as soon as there is a terminal to show it on.
    pub(super) fn show_notices(&mut self) {
        let connections = &self.host.connections;
        if !self.host.notices.is_empty()
            && connections.all.values().any(|connection| connection.screen.is_some())
        {
            let text = std::mem::take(&mut self.host.notices).join("; ");
            self.engine.tell_everyone(&mut self.host, &text);
        }
    }
}
