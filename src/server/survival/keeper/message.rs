//! What keeper and server tell each other. A keeper outlives upgrades, so no message ever changes: four
//! little-endian `u32`s, with at most one descriptor.

use std::io::{self, ErrorKind};
use std::os::fd::{BorrowedFd, OwnedFd};
use std::os::unix::net::UnixStream;

use crate::model::{PaneId, TaskId};
use crate::sys::socket;

/// A place for one descriptor. The keeper gives no meaning to any but the executable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct KeeperSlot {
    pub kind: u32,
    pub id: u32,
}

impl KeeperSlot {
    pub const EXECUTABLE: Self = Self { kind: 0, id: 0 };
    pub const LISTENER: Self = Self { kind: 0, id: 1 };
    pub const MEMORY: Self = Self { kind: 0, id: 2 };
    pub const FOLDER_LOCK: Self = Self { kind: 0, id: 3 };

    const PANE: u32 = 1;

    /// For a pane's pty.
    pub fn pane(pane: PaneId) -> Self {
        Self { kind: Self::PANE, id: pane.0 }
    }

    pub fn is_pane(self) -> bool {
        self.kind == Self::PANE
    }

    /// Whether it is held only during an upgrade.
    pub fn is_loan(self) -> bool {
        self.kind > Self::PANE
    }

    pub fn connection(id: u32) -> Self {
        Self { kind: 2, id }
    }

    pub fn task_output(task: TaskId) -> Self {
        Self { kind: 3, id: task.0 }
    }

    pub fn task_input(task: TaskId) -> Self {
        Self { kind: 4, id: task.0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeeperMessage {
    /// Comes with a descriptor, to the keeper or back from it. `pid` is a pane's program, or 0.
    Hold {
        slot: KeeperSlot,
        pid: u32,
    },
    /// To the keeper.
    Release(KeeperSlot),
    /// Asks the keeper for all that it holds. Coming back, it ends that list.
    List,
    /// From the keeper: an orphan has ended with this wait status.
    Exited {
        pid: u32,
        status: i32,
    },
    /// From a keeper that has just started.
    Ready,
    Unknown,
}

const LEN: usize = 16;

impl KeeperMessage {
    /// A message is so small that a socket takes all of it or none.
    pub fn send(self, stream: &UnixStream, fd: Option<BorrowedFd>) -> io::Result<()> {
        let words = match self {
            Self::Hold { slot, pid } => [1, slot.kind, slot.id, pid],
            Self::Release(slot) => [2, slot.kind, slot.id, 0],
            Self::List => [3, 0, 0, 0],
            Self::Exited { pid, status } => [4, pid, status.cast_unsigned(), 0],
            Self::Ready => [5, 0, 0, 0],
            Self::Unknown => [0; 4],
        };
        retrying(|| socket::send(stream, words.map(u32::to_le_bytes).as_flattened(), fd)).map(drop)
    }

    pub fn receive(stream: &UnixStream) -> io::Result<(Self, Option<OwnedFd>)> {
        let mut words = [[0; 4]; 4];
        let (LEN, fd) = retrying(|| socket::receive(stream, words.as_flattened_mut()))? else {
            return Err(ErrorKind::UnexpectedEof.into());
        };
        let message = match words.map(u32::from_le_bytes) {
            [1, kind, id, pid] => Self::Hold { slot: KeeperSlot { kind, id }, pid },
            [2, kind, id, _] => Self::Release(KeeperSlot { kind, id }),
            [3, ..] => Self::List,
            [4, pid, status, _] => Self::Exited { pid, status: status.cast_signed() },
            [5, ..] => Self::Ready,
            _ => Self::Unknown,
        };
        Ok((message, fd))
    }
}

fn retrying<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match call() {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}
