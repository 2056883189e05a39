//! Sees to it that a keeper holds whatever the server does, so that either may die.

use std::io::{self, ErrorKind};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use nix::sys::signal::Signal;
use serde_json::json;

use super::keeper::{Bequest, KeeperLink, KeeperSlot, SlotFile};
use crate::server::launch::Role;
use crate::server::stream::{self, EventSource};
use crate::server::{Server, log};
use crate::sys::{describe, process};

/// How soon a keeper that could not be sent all its messages is tried again.
const RESEND_DELAY: Duration = Duration::from_millis(50);

/// The pause after a keeper could not be started, which doubles each time.
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);

/// What is needed on the day that the keeper dies.
pub struct KeeperReserve {
    /// The next link, made in advance, as there may be no descriptors left by then.
    link: Option<(UnixStream, UnixStream)>,
    /// Set while the last try at starting a keeper has failed.
    retry: Option<Retry>,
}

#[derive(Clone, Copy)]
struct Retry {
    at: Instant,
    pause: Duration,
}

impl KeeperReserve {
    pub fn new() -> Self {
        Self { link: UnixStream::pair().ok(), retry: None }
    }
}

impl Server {
    /// What the keeper holds at all times.
    pub(super) fn lasting_files(&self) -> Vec<SlotFile<'_>> {
        let mut files = vec![
            SlotFile::new(KeeperSlot::EXECUTABLE, &self.survival.executable),
            SlotFile::new(KeeperSlot::LISTENER, &self.listener),
            SlotFile::new(KeeperSlot::MEMORY, self.survival.checkpoints.memory()),
        ];
        files.extend(
            self.survival.folder_lock.as_ref().map(|folder| SlotFile::new(KeeperSlot::FOLDER_LOCK, folder)),
        );
        for (pane, pty) in self.host.ptys.iter() {
            let process = self.engine.model().panes.get(&pane).and_then(|pane| pane.process.as_ref());
            let pid = process.map_or(0, |process| process.pid);
            files.push(SlotFile { pid, ..SlotFile::new(KeeperSlot::pane(pane), &pty.stream) });
        }
        files
    }

    /// Those, and what it is lent for an upgrade.
    pub(super) fn all_files(&self) -> Vec<SlotFile<'_>> {
        let mut files = self.lasting_files();
        for (&id, connection) in &self.host.connections.all {
            files.push(SlotFile::new(KeeperSlot::connection(id), &connection.stream));
        }
        for (&id, task) in &self.host.tasks.running {
            files.extend(task.input.as_ref().map(|pipe| SlotFile::new(KeeperSlot::task_input(id), pipe)));
            files.extend(task.output.as_ref().map(|pipe| SlotFile::new(KeeperSlot::task_output(id), pipe)));
        }
        files
    }

    pub(super) fn next_keeper_chore(&self) -> Option<Instant> {
        if self.host.keeper.is_lost() {
            return Some(self.survival.reserve.retry.map_or(self.now(), |retry| retry.at));
        }
        self.host.keeper.has_unsent().then(|| self.now() + RESEND_DELAY)
    }

    pub(super) fn tend_keeper(&mut self) {
        if !self.host.keeper.is_lost() {
            if self.flush_keeper().is_err() {
                self.host.keeper.wake();
            }
            return;
        }
        // The programs that the keeper had adopted are now the system's.
        self.survival.check_orphans_at.get_or_insert(self.host.now);
        let retry = self.survival.reserve.retry;
        if retry.is_some_and(|retry| self.now() < retry.at) {
            return;
        }
        let result = self.replace_keeper();
        self.survival.reserve = KeeperReserve::new();
        let Err(error) = result else { return };
        let pause = retry.map_or(FIRST_PAUSE, |retry| (retry.pause * 2).min(LONGEST_PAUSE));
        self.survival.reserve.retry = Some(Retry { at: self.now() + pause, pause });
        if retry.is_none() {
            let reason = describe(&error);
            self.host.add_notice(format!("can't replace the keeper, so a crash would be fatal: {reason}"));
        }
    }

    /// Sends the keeper as much as it takes of what has had to wait.
    fn flush_keeper(&mut self) -> io::Result<()> {
        if !self.host.keeper.has_unsent() {
            return Ok(());
        }
        self.host.keeper.flush(&self.all_files())
    }

    /// Waits until the keeper has been sent everything.
    pub(super) fn drain_keeper(&mut self) -> io::Result<()> {
        loop {
            match self.flush_keeper() {
                Err(error) if error.kind() == ErrorKind::WouldBlock => self.host.keeper.wait_for_room()?,
                result => return result,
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
    /// it has started too, and the server goes on in a child. If it cannot, it stays the server.
    fn replace_keeper(&mut self) -> io::Result<()> {
        let (servers_end, keepers_end) =
            self.survival.reserve.link.take().map_or_else(UnixStream::pair, Ok)?;
        let link = KeeperLink::new(servers_end)?;
        stream::watch(&self.registry, &link, EventSource::Keeper)?;
        // No other thread may be running at a fork.
        self.survival.disk.join_writer(&mut self.host);
        self.reap();
        if let Some(server) = process::fork()? {
            // This closes the old link, which makes room for the bequest's list.
            self.host.keeper = link;
            let error = self.become_keeper(server, &keepers_end);
            process::signal(server, Signal::SIGKILL);
            self.host.keeper.give_up();
            return Err(error);
        }
        drop(keepers_end);
        self.host.keeper = link;
        self.engine.set_server_pid(std::process::id());
        self.host.scopes.restart();
        let ready = self.host.keeper.wait_until_ready();
        if ready.is_ok() {
            log::event("keeper_replaced", json!({}));
        }
        if !process::FORK_KEEPS_EVENT_LOOP {
            let _ = self.hand_over_to_own_build();
            // Without a loop this server is of no use, and the keeper can start another.
            if ready.is_ok() {
                process::exit_now(1);
            }
        }
        ready
    }

    /// Returns only on failure.
    fn become_keeper(&self, server: u32, link: &UnixStream) -> io::Error {
        let Self { host, survival, .. } = self;
        match Bequest::new(self.lasting_files()) {
            Ok(bequest) => {
                host.settings.exec(&survival.executable, Role::KeeperOf(server), link.as_fd(), Some(&bequest))
            }
            Err(error) => error,
        }
    }
}
