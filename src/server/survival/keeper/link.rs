//! The server's side of its link to the keeper.

use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use nix::poll::PollFlags;

use super::{HeldFile, Holdings, KeeperMessage, KeeperSlot};
use crate::sys::tty;

/// How long a keeper may take over one message, on the few occasions when the server must wait for it.
const TIMEOUT: Duration = Duration::from_secs(10);

pub struct KeeperLink {
    stream: UnixStream,
    /// Messages for a keeper that is slow, or stopped.
    unsent: VecDeque<(KeeperMessage, Option<OwnedFd>)>,
    /// What the keeper has reported and the server has yet to take.
    exits: Vec<(u32, ExitStatus)>,
    lost: bool,
}

impl KeeperLink {
    pub fn new(stream: UnixStream) -> io::Result<Self> {
        stream.set_nonblocking(true)?;
        Ok(Self { stream, unsent: VecDeque::new(), exits: Vec::new(), lost: false })
    }

    pub fn hold(&mut self, slot: KeeperSlot, pid: u32, fd: BorrowedFd) {
        self.send(KeeperMessage::Hold { slot, pid }, Some(fd));
    }

    pub fn release(&mut self, slot: KeeperSlot) {
        self.send(KeeperMessage::Release(slot), None);
    }

    fn send(&mut self, message: KeeperMessage, fd: Option<BorrowedFd>) {
        if self.has_unsent() || message.send(&self.stream, fd).is_err() {
            self.unsent.push_back((message, fd.and_then(|fd| fd.try_clone_to_owned().ok())));
        }
    }

    pub fn has_unsent(&self) -> bool {
        !self.unsent.is_empty()
    }

    pub fn flush(&mut self) -> io::Result<()> {
        while let Some((message, fd)) = self.unsent.front() {
            message.send(&self.stream, fd.as_ref().map(AsFd::as_fd))?;
            self.unsent.pop_front();
        }
        Ok(())
    }

    /// Waits until the keeper has been sent everything.
    pub fn drain(&mut self) -> io::Result<()> {
        loop {
            match self.flush() {
                Err(error) if error.kind() == ErrorKind::WouldBlock => self.wait(PollFlags::POLLOUT)?,
                result => return result,
            }
        }
    }

    fn wait(&self, what: PollFlags) -> io::Result<()> {
        let ready = tty::wait(&self.stream, what, Instant::now() + TIMEOUT);
        if ready { Ok(()) } else { Err(io::Error::new(ErrorKind::TimedOut, "the keeper does not answer")) }
    }

    /// Asks for all that the keeper holds, and waits for it.
    pub fn fetch_holdings(&mut self) -> io::Result<Holdings> {
        self.send(KeeperMessage::List, None);
        self.drain()?;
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
                    self.lost = error.kind() != ErrorKind::WouldBlock;
                    return std::mem::take(&mut self.exits);
                }
            }
        }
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
