//! A descriptor in the event loop, with a queue for what it will not take yet.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::rc::Rc;

use mio::unix::SourceFd;
use mio::{Interest, Registry, Token};

use crate::model::{PaneId, TaskId};
use crate::sys::files;

/// An empty queue keeps no more memory than this.
const KEPT_CAPACITY: usize = 64 << 10;

/// What an event is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EventSource {
    Signals,
    Listener,
    SocketFile,
    Keeper,
    /// Another thread has finished its work.
    Workers,
    Connection(u32),
    Pane(PaneId),
    Task(TaskId),
}

/// A token has the kind of source in its lowest three bits, and the id above them.
impl From<EventSource> for Token {
    fn from(source: EventSource) -> Self {
        let (kind, id) = match source {
            EventSource::Signals => (0, 0),
            EventSource::Listener => (1, 0),
            EventSource::SocketFile => (2, 0),
            EventSource::Keeper => (3, 0),
            EventSource::Workers => (4, 0),
            EventSource::Connection(id) => (5, id),
            EventSource::Pane(PaneId(id)) => (6, id),
            EventSource::Task(TaskId(id)) => (7, id),
        };
        Self((id as usize) << 3 | kind)
    }
}

impl From<Token> for EventSource {
    fn from(Token(token): Token) -> Self {
        let id = (token >> 3) as u32;
        match token & 7 {
            0 => Self::Signals,
            1 => Self::Listener,
            2 => Self::SocketFile,
            3 => Self::Keeper,
            4 => Self::Workers,
            5 => Self::Connection(id),
            6 => Self::Pane(PaneId(id)),
            _ => Self::Task(TaskId(id)),
        }
    }
}

/// Asks for an event whenever `fd` becomes readable.
pub fn watch(registry: &Registry, fd: impl AsFd, source: EventSource) -> io::Result<()> {
    registry.register(&mut SourceFd(&fd.as_fd().as_raw_fd()), source.into(), Interest::READABLE)
}

/// Asks for events when `fd` becomes writable too, or no longer. Having them all the time would wake
/// the loop whenever the other end reads.
fn watch_writes(registry: &Registry, fd: impl AsFd, source: EventSource, on: bool) {
    let interest = if on { Interest::READABLE | Interest::WRITABLE } else { Interest::READABLE };
    let _ = registry.reregister(&mut SourceFd(&fd.as_fd().as_raw_fd()), source.into(), interest);
}

/// What one read found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Received {
    Bytes(usize),
    /// An event will say when there is more.
    Nothing,
    End,
}

pub struct Stream {
    file: File,
    source: EventSource,
    registry: Rc<Registry>,
    pub unsent: VecDeque<u8>,
    /// It has refused bytes, and no event has come since.
    full: bool,
    watches_writes: bool,
}

impl Stream {
    pub fn new(file: impl Into<File>, source: EventSource, registry: &Rc<Registry>) -> io::Result<Self> {
        let file = file.into();
        files::set_nonblocking(&file, true)?;
        match watch(registry, &file, source) {
            Err(_) if !files::can_be_watched(&file) => {}
            result => result?,
        }
        let registry = Rc::clone(registry);
        Ok(Self { file, source, registry, unsent: VecDeque::new(), full: false, watches_writes: false })
    }

    pub fn read(&self, buffer: &mut [u8]) -> io::Result<Received> {
        loop {
            return match (&self.file).read(buffer) {
                Ok(0) => Ok(Received::End),
                Ok(count) => Ok(Received::Bytes(count)),
                Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(Received::Nothing),
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) => Err(error),
            };
        }
    }

    pub fn is_full(&self) -> bool {
        self.full
    }

    pub fn backlog(&self) -> Vec<u8> {
        let (front, back) = self.unsent.as_slices();
        [front, back].concat()
    }

    pub fn note_writable(&mut self) {
        self.full = false;
    }

    /// Writes what it takes. After an error, the rest is dropped.
    pub fn flush(&mut self) -> io::Result<()> {
        while !self.full && !self.unsent.is_empty() {
            match self.file.write(self.unsent.as_slices().0) {
                Ok(count) => drop(self.unsent.drain(..count)),
                Err(error) if error.kind() == ErrorKind::WouldBlock => self.full = true,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => {
                    self.unsent = VecDeque::new();
                    return Err(error);
                }
            }
        }
        if self.unsent.is_empty() {
            // Clearing also moves the start back, so that the next message is in one piece.
            self.unsent.clear();
            self.unsent.shrink_to(KEPT_CAPACITY);
        }
        if self.watches_writes != self.full {
            self.watches_writes = self.full;
            watch_writes(&self.registry, &self.file, self.source, self.full);
        }
        Ok(())
    }
}

impl AsFd for Stream {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.file.as_fd()
    }
}

/// Closing is not enough while another process has the same file open, as the keeper has each pty.
impl Drop for Stream {
    fn drop(&mut self) {
        let _ = self.registry.deregister(&mut SourceFd(&self.file.as_raw_fd()));
    }
}
