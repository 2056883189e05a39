//! The server's side of its link to the keeper.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use nix::poll::PollFlags;
use nix::sys::signal::Signal;

use super::{HeldFile, Holdings, KeeperMessage, KeeperSlot, SlotFile};
use crate::sys::{process, tty};

/// How long a keeper may take over one message, on the few occasions when the server must wait for it.
const TIMEOUT: Duration = Duration::from_secs(10);

pub struct KeeperLink {
    stream: UnixStream,
    /// Messages for a keeper that is slow, or stopped. Their descriptors are looked up when they are sent,
    /// since there may be no room for copies.
    unsent: RefCell<VecDeque<KeeperMessage>>,
    /// What the keeper has reported and the server has yet to take.
    exits: Vec<(u32, ExitStatus)>,
    lost: bool,
}

impl KeeperLink {
    pub fn new(stream: UnixStream) -> io::Result<Self> {
        stream.set_nonblocking(true)?;
        Ok(Self { stream, unsent: RefCell::default(), exits: Vec::new(), lost: false })
    }

    pub fn hold(&self, slot: KeeperSlot, pid: u32, fd: BorrowedFd) {
        self.send(KeeperMessage::Hold { slot, pid }, Some(fd));
    }

    pub fn release(&self, slot: KeeperSlot) {
        self.send(KeeperMessage::Release(slot), None);
    }

    fn send(&self, message: KeeperMessage, fd: Option<BorrowedFd>) {
        // The next keeper gets everything when it starts.
        if !self.lost && (self.has_unsent() || message.send(&self.stream, fd).is_err()) {
            self.unsent.borrow_mut().push_back(message);
        }
    }

    pub fn has_unsent(&self) -> bool {
        !self.unsent.borrow().is_empty()
    }

    /// Sends what has had to wait. `files` are all that the server has now.
    pub fn flush(&self, files: &[SlotFile]) -> io::Result<()> {
        let fds: BTreeMap<_, _> = files.iter().map(|file| (file.slot, file.fd)).collect();
        let mut unsent = self.unsent.borrow_mut();
        while let Some(&message) = unsent.front() {
            match message {
                KeeperMessage::Hold { slot, .. } if let Some(&fd) = fds.get(&slot) => {
                    message.send(&self.stream, Some(fd))?
                }
                // It has been closed since.
                KeeperMessage::Hold { .. } => {}
                _ => message.send(&self.stream, None)?,
            }
            unsent.pop_front();
        }
        Ok(())
    }

    /// Continues the keeper, in case it has been stopped. What it has not been sent, the server alone holds.
    pub fn wake(&self) {
        process::signal(std::os::unix::process::parent_id(), Signal::SIGCONT);
    }

    pub fn wait_for_room(&self) -> io::Result<()> {
        self.wait(PollFlags::POLLOUT)
    }

    fn wait(&self, what: PollFlags) -> io::Result<()> {
        self.wake();
        let ready = tty::wait(&self.stream, what, Instant::now() + TIMEOUT);
        if ready { Ok(()) } else { Err(io::Error::new(ErrorKind::TimedOut, "the keeper does not answer")) }
    }

    /// Waits for a new keeper's first message. There is no time limit: a parent that fails to become the keeper
    /// goes on as the server, so until then this process must do nothing.
    pub fn wait_until_ready(&mut self) -> io::Result<()> {
        loop {
            match KeeperMessage::receive(&self.stream) {
                Ok(_) => return Ok(()),
                Err(error) if error.kind() == ErrorKind::WouldBlock => drop(self.wait(PollFlags::POLLIN)),
                Err(_) => {
                    self.give_up();
                    return Err(io::Error::other("it died while starting"));
                }
            }
        }
    }

    /// Asks for all that the keeper holds, and waits for it.
    pub fn fetch_holdings(&mut self) -> io::Result<Holdings> {
        while let Err(error) = KeeperMessage::List.send(&self.stream, None) {
            if error.kind() != ErrorKind::WouldBlock {
                return Err(error);
            }
            self.wait_for_room()?;
        }
        let mut holdings = Holdings::new();
        loop {
            match KeeperMessage::receive(&self.stream) {
                Ok((KeeperMessage::Hold { slot, pid }, Some(fd))) => {
                    holdings.insert(slot, HeldFile::new(fd, pid));
                }
                Ok((KeeperMessage::Exited { pid, status }, _)) => {
                    self.exits.push((pid, ExitStatus::from_raw(status)))
                }
                Ok((KeeperMessage::List, _)) => return Ok(holdings),
                Ok(_) => {}
                Err(error) if error.kind() == ErrorKind::WouldBlock => self.wait(PollFlags::POLLIN)?,
                Err(error) => return Err(error),
            }
        }
    }

    /// Returns the programs of earlier servers that have ended or stopped.
    pub fn receive_exits(&mut self) -> Vec<(u32, ExitStatus)> {
        loop {
            match KeeperMessage::receive(&self.stream) {
                Ok((KeeperMessage::Exited { pid, status }, _)) => {
                    self.exits.push((pid, ExitStatus::from_raw(status)))
                }
                Ok(_) => {}
                Err(error) => {
                    if error.kind() != ErrorKind::WouldBlock {
                        self.give_up();
                    }
                    return std::mem::take(&mut self.exits);
                }
            }
        }
    }

    /// There is no keeper at the other end.
    pub fn give_up(&mut self) {
        self.lost = true;
        self.unsent.get_mut().clear();
    }

    pub fn is_lost(&self) -> bool {
        self.lost
    }
}

impl AsFd for KeeperLink {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.stream.as_fd()
    }
}
