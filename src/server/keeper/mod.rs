//! The keeper: the server's parent, which holds what must outlive a crash and starts the next server.
//!
//! It parses no output and runs no command, so little can go wrong in it.

mod link;
mod record;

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
use signal_hook::consts::{SIGCHLD, SIGINT, SIGTERM, SIGUSR1};

pub use link::KeeperLink;
use record::Record;
pub use record::Slot;

use super::launch::{Launch, Role};
use crate::sys::{memory, process};

/// A server that dies younger than this is restarted after a pause, which grows.
const SHORT_LIFE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);

pub struct Held {
    pub file: File,
    pub pid: u32,
    /// How that process ended, if it did so as the keeper's child.
    pub status: Option<ExitStatus>,
}

pub type Holdings = BTreeMap<Slot, Held>;

impl Held {
    fn new(file: impl Into<File>, pid: u32) -> Self {
        Self { file: file.into(), pid, status: None }
    }
}

struct Keeper {
    launch: Launch,
    holdings: Holdings,
    server: u32,
    link: Option<UnixStream>,
    signals: process::Signals,
    /// It has been asked to end, so the server's end is no crash.
    ending: bool,
}

/// Becomes the keeper of a first server, which is only forked, for speed.
pub fn start(launch: Launch, listener: UnixListener) -> io::Result<()> {
    let holdings = Holdings::from([
        (Slot::EXECUTABLE, Held::new(process::own_executable()?, 0)),
        (Slot::LISTENER, Held::new(std::os::fd::OwnedFd::from(listener), 0)),
        (Slot::MEMORY, Held::new(memory::anonymous_file()?, 0)),
    ]);
    let (ours, theirs) = UnixStream::pair()?;
    let mut link = KeeperLink::new(theirs)?;
    // A keeper with tmux's command line would pass for a second server, so it runs itself again under its own.
    // That closes what it holds, which therefore waits for it in the link.
    if launch.as_tmux {
        for (&slot, held) in &holdings {
            link.hold(slot, 0, held.file.as_fd());
        }
    }
    process::adopt_orphans();
    let Some(server) = process::fork()? else {
        drop(ours);
        return super::Server::serve(launch, link, holdings);
    };
    drop(link);
    if launch.as_tmux {
        // If this fails, a wrong name is all the harm.
        let _ = launch.exec(&holdings[&Slot::EXECUTABLE].file, Role::KeeperOf(server), ours.as_fd());
    }
    keep(launch, holdings, server, ours)
}

/// Watches over `server`, a child of this process, and over its successors.
pub fn keep(launch: Launch, holdings: Holdings, server: u32, link: UnixStream) -> io::Result<()> {
    process::set_name(c"transom: keeper");
    process::adopt_orphans();
    let signals = process::catch(&[SIGCHLD, SIGTERM, SIGINT, SIGUSR1])?;
    super::launch::accept_signals();
    let mut keeper = Keeper { launch, holdings, server, link: Some(link), signals, ending: false };
    let mut short_lives = 0_u32;
    loop {
        let born = Instant::now();
        let status = keeper.attend();
        if status.success() || keeper.ending {
            return Ok(());
        }
        short_lives = if born.elapsed() < SHORT_LIFE { short_lives + 1 } else { 0 };
        // Giving up would hang up on the programs, so it happens only when there are none.
        if short_lives > 3 && !keeper.holdings.keys().any(|slot| slot.kind == Slot::PANE) {
            return Err(io::Error::other(format!("the server keeps failing ({status})")));
        }
        let mut pause = (Duration::from_millis(100) * short_lives.saturating_sub(3)).min(LONGEST_PAUSE);
        keeper.launch.crash = Some(status.into_raw());
        loop {
            std::thread::sleep(pause);
            if keeper.restart().is_ok() {
                break;
            }
            pause = SHORT_LIFE;
        }
    }
}

impl Keeper {
    /// Serves the server until it ends.
    fn attend(&mut self) -> ExitStatus {
        loop {
            for signal in self.signals.pending().filter(|&signal| signal != SIGCHLD) {
                self.ending |= signal != SIGUSR1;
                process::signal(
                    self.server,
                    if signal == SIGUSR1 { Signal::SIGUSR1 } else { Signal::SIGTERM },
                );
            }
            while let Some((pid, status)) = process::reap() {
                if status.stopped_signal().is_some() {
                    self.report(pid, status);
                } else if pid == self.server {
                    // Its last words may be about a pane that it had just started.
                    let _ = self.link.as_ref().map(|link| link.set_nonblocking(true));
                    while self.link.is_some() {
                        self.listen();
                    }
                    return status;
                } else {
                    self.holdings
                        .values_mut()
                        .filter(|held| held.pid == pid)
                        .for_each(|held| held.status = Some(status));
                    self.report(pid, status);
                }
            }
            let sources = [Some(self.signals.get_read()), self.link.as_ref()];
            let mut fds: Vec<_> =
                sources.iter().flatten().map(|fd| PollFd::new(fd.as_fd(), PollFlags::POLLIN)).collect();
            let _ = poll(&mut fds, PollTimeout::NONE);
            if fds.get(1).is_some_and(|link| link.any() != Some(false)) {
                self.listen();
            }
        }
    }

    /// Carries out one record.
    fn listen(&mut self) {
        let Some(link) = &self.link else { return };
        match Record::receive(link) {
            Ok((Record::Hold { slot, pid }, Some(fd))) => {
                drop(self.holdings.insert(slot, Held::new(fd, pid)))
            }
            Ok((Record::Release(slot), _)) => drop(self.holdings.remove(&slot)),
            Ok((Record::List, _)) => drop(self.list(link)),
            Ok(_) => {}
            Err(_) => self.link = None,
        }
    }

    fn list(&self, link: &UnixStream) -> io::Result<()> {
        for (&slot, held) in &self.holdings {
            Record::Hold { slot, pid: held.pid }.send(link, Some(held.file.as_fd()))?;
            if let Some(status) = held.status {
                Record::Exited { pid: held.pid, status: status.into_raw() }.send(link, None)?;
            }
        }
        Record::List.send(link, None)
    }

    fn report(&self, pid: u32, status: ExitStatus) {
        if let Some(link) = self.link.as_ref().filter(|_| pid != self.server) {
            let _ = Record::Exited { pid, status: status.into_raw() }.send(link, None);
        }
    }

    fn restart(&mut self) -> io::Result<()> {
        let executable = self.holdings.get(&Slot::EXECUTABLE).ok_or(ErrorKind::NotFound)?;
        let (ours, theirs) = UnixStream::pair()?;
        let Some(server) = process::fork()? else {
            let _ = self.launch.exec(&executable.file, Role::Server, theirs.as_fd());
            process::exit_now(1);
        };
        (self.server, self.link) = (server, Some(ours));
        Ok(())
    }
}
