//! The keeper: the server's parent, which holds what must outlive a crash and starts the next server.
//!
//! It parses no output and runs no command, so little can go wrong in it.

mod bequest;
mod link;
mod message;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::fd::AsFd;
use std::os::unix::net::{UnixListener, UnixStream};
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::signal::Signal;
use signal_hook::consts::{SIGCHLD, SIGINT, SIGKILL, SIGTERM, SIGUSR1};

pub use bequest::{Bequest, SlotFile, inherit};
pub use link::KeeperLink;
use message::KeeperMessage;
pub use message::KeeperSlot;

use crate::server::Server;
use crate::server::launch::{self, Role, ServerSettings};
use crate::sys::{executable, memory, process};

/// When servers keep dying younger than `SHORT_LIFE`, the first few are replaced at once, and the rest after a
/// pause that grows by a step each time.
const SHORT_LIFE: Duration = Duration::from_secs(1);
const QUICK_RESTARTS: u32 = 3;
const PAUSE_STEP: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);

const FORK_RETRY_DELAY: Duration = Duration::from_secs(1);

pub struct HeldFile {
    pub file: File,
    /// For a pty, the program that was started on it. Otherwise 0.
    pub pid: u32,
    /// How that process ended, if it did so as the keeper's child.
    pub status: Option<ExitStatus>,
}

pub type Holdings = BTreeMap<KeeperSlot, HeldFile>;

impl HeldFile {
    fn new(file: impl Into<File>, pid: u32) -> Self {
        Self { file: file.into(), pid, status: None }
    }
}

struct Keeper {
    settings: ServerSettings,
    holdings: Holdings,
    server: u32,
    link: Option<UnixStream>,
    signals: process::Signals,
    /// It has been asked to end, so the server's end is no crash.
    is_stopping: bool,
}

/// Becomes the keeper of a first server, which is only forked, for speed.
pub fn start(settings: ServerSettings, listener: UnixListener) -> io::Result<()> {
    let holdings = Holdings::from([
        (KeeperSlot::EXECUTABLE, HeldFile::new(executable::own_file()?, 0)),
        (KeeperSlot::LISTENER, HeldFile::new(std::os::fd::OwnedFd::from(listener), 0)),
        (KeeperSlot::MEMORY, HeldFile::new(memory::anonymous_file()?, 0)),
    ]);
    let (ours, theirs) = UnixStream::pair()?;
    let link = KeeperLink::new(theirs)?;
    process::adopt_orphans();
    let Some(server) = process::fork()? else {
        drop(ours);
        return Server::serve(settings, link, holdings);
    };
    drop(link);
    // A keeper with tmux's command line would pass for a second server, so it runs itself again under its own.
    // If that fails, a wrong name is all the harm.
    if settings.as_tmux
        && let Ok(bequest) =
            Bequest::new(holdings.iter().map(|(&slot, held)| SlotFile::new(slot, &held.file)).collect())
    {
        let executable = &holdings[&KeeperSlot::EXECUTABLE].file;
        let _ = settings.exec(executable, Role::KeeperOf(server), ours.as_fd(), Some(&bequest));
    }
    keep(settings, holdings, server, ours)
}

/// Watches over `server`, a child of this process, and over its successors.
pub fn keep(settings: ServerSettings, holdings: Holdings, server: u32, link: UnixStream) -> io::Result<()> {
    process::set_name(c"transom: keeper");
    process::adopt_orphans();
    let signals = process::catch(&[SIGCHLD, SIGTERM, SIGINT, SIGUSR1])?;
    launch::accept_signals();
    let _ = KeeperMessage::Ready.send(&link, None);
    let mut keeper = Keeper { settings, holdings, server, link: Some(link), signals, is_stopping: false };
    let mut short_lives = 0_u32;
    loop {
        let started = Instant::now();
        let status = keeper.serve_until_exit();
        if status.success() || keeper.is_stopping {
            return Ok(());
        }
        short_lives = if started.elapsed() < SHORT_LIFE { short_lives + 1 } else { 0 };
        let mut pause = (PAUSE_STEP * short_lives.saturating_sub(QUICK_RESTARTS)).min(LONGEST_PAUSE);
        if status.signal() == Some(SIGKILL) {
            // That is no failure of the server's, so it is never held against the next.
            short_lives = short_lives.min(QUICK_RESTARTS);
        } else if short_lives > QUICK_RESTARTS && !keeper.has_programs() {
            return Err(io::Error::other(format!("the server keeps failing ({status})")));
        }
        keeper.settings.crash = Some(status.into_raw());
        loop {
            std::thread::sleep(pause);
            match keeper.restart() {
                Ok(()) => break,
                Err(error) if !keeper.has_programs() => return Err(error),
                Err(_) => pause = FORK_RETRY_DELAY,
            }
        }
    }
}

impl Keeper {
    /// Giving up would hang up on the programs, so it happens only when there are none.
    fn has_programs(&self) -> bool {
        self.holdings.keys().any(|slot| slot.is_pane())
    }

    /// Serves the present server, and returns how it ended.
    fn serve_until_exit(&mut self) -> ExitStatus {
        loop {
            self.forward_signals();
            while let Some((pid, status)) = process::reap() {
                if pid != self.server {
                    self.note_orphan(pid, status);
                } else if status.stopped_signal().is_none() {
                    self.obey_last_messages();
                    return status;
                }
            }
            if self.wait_for_message() {
                self.obey_message();
            }
        }
    }

    fn forward_signals(&mut self) {
        for signal in self.signals.pending() {
            match signal {
                SIGCHLD => {}
                SIGUSR1 => process::signal(self.server, Signal::SIGUSR1),
                _ => {
                    self.is_stopping = true;
                    process::signal(self.server, Signal::SIGTERM);
                }
            }
        }
    }

    /// A program of an earlier server has ended or stopped. The present server is told, and an end is also
    /// remembered for the next.
    fn note_orphan(&mut self, pid: u32, status: ExitStatus) {
        if status.stopped_signal().is_none() {
            for held in self.holdings.values_mut().filter(|held| held.pid == pid) {
                held.status = Some(status);
            }
        }
        if let Some(link) = &self.link {
            let _ = KeeperMessage::Exited { pid, status: status.into_raw() }.send(link, None);
        }
    }

    /// False means that a signal came instead.
    fn wait_for_message(&self) -> bool {
        let mut fds = vec![PollFd::new(self.signals.get_read().as_fd(), PollFlags::POLLIN)];
        fds.extend(self.link.as_ref().map(|link| PollFd::new(link.as_fd(), PollFlags::POLLIN)));
        let _ = poll(&mut fds, PollTimeout::NONE);
        fds.get(1).is_some_and(|link| link.any() != Some(false))
    }

    /// A server that has died may have sent the pty of a pane that it had just started.
    fn obey_last_messages(&mut self) {
        if let Some(link) = &self.link {
            let _ = link.set_nonblocking(true);
        }
        while self.link.is_some() {
            self.obey_message();
        }
    }

    fn obey_message(&mut self) {
        let Some(link) = &self.link else { return };
        match KeeperMessage::receive(link) {
            Ok((KeeperMessage::Hold { slot, pid }, Some(fd))) => {
                drop(self.holdings.insert(slot, HeldFile::new(fd, pid)))
            }
            Ok((KeeperMessage::Release(slot), _)) => drop(self.holdings.remove(&slot)),
            Ok((KeeperMessage::List, _)) => drop(self.list(link)),
            Ok(_) => {}
            Err(_) => self.link = None,
        }
    }

    fn list(&self, link: &UnixStream) -> io::Result<()> {
        for (&slot, held) in &self.holdings {
            KeeperMessage::Hold { slot, pid: held.pid }.send(link, Some(held.file.as_fd()))?;
            if let Some(status) = held.status {
                KeeperMessage::Exited { pid: held.pid, status: status.into_raw() }.send(link, None)?;
            }
        }
        KeeperMessage::List.send(link, None)
    }

    fn restart(&mut self) -> io::Result<()> {
        let executable = self.holdings.get(&KeeperSlot::EXECUTABLE).ok_or(ErrorKind::NotFound)?;
        let (ours, theirs) = UnixStream::pair()?;
        let Some(server) = process::fork()? else {
            let _ = self.settings.exec(&executable.file, Role::Server, theirs.as_fd(), None);
            process::exit_now(1);
        };
        self.server = server;
        self.link = Some(ours);
        Ok(())
    }
}
