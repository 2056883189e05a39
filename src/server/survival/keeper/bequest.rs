//! Descriptors that stay open across an exec, so that the other process is never alone in holding them.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, RawFd};

use super::{HeldFile, Holdings, KeeperSlot};
use crate::sys::{memory, process};

/// A descriptor of this process, and its place with the keeper.
#[derive(Clone, Copy)]
pub struct SlotFile<'a> {
    pub slot: KeeperSlot,
    /// For a pty, the program that was started on it. Otherwise 0.
    pub pid: u32,
    pub fd: BorrowedFd<'a>,
}

impl<'a> SlotFile<'a> {
    pub fn new(slot: KeeperSlot, file: &'a impl AsFd) -> Self {
        Self { slot, pid: 0, fd: file.as_fd() }
    }
}

/// Builds of any age read each other's lists, so this never changes: kind, id, pid and descriptor.
type ListEntry = (u32, u32, u32, RawFd);

/// What one program leaves to the next in the same process.
pub struct Bequest<'a> {
    /// A file that says, in JSON, what each descriptor is.
    pub list: File,
    pub files: Vec<SlotFile<'a>>,
}

impl<'a> Bequest<'a> {
    pub fn new(files: Vec<SlotFile<'a>>) -> io::Result<Self> {
        let entry = |file: &SlotFile| (file.slot.kind, file.slot.id, file.pid, file.fd.as_raw_fd());
        let entries: Vec<ListEntry> = files.iter().map(entry).collect();
        let mut list = memory::anonymous_file()?;
        list.write_all(&serde_json::to_vec(&entries)?)?;
        list.rewind()?;
        Ok(Self { list, files })
    }
}

/// Takes what the previous program in this process left, given the descriptor of its list.
pub fn inherit(list: RawFd) -> io::Result<Holdings> {
    let mut json = Vec::new();
    File::from(process::inherited(list)?).read_to_end(&mut json)?;
    let mut holdings = Holdings::new();
    for (kind, id, pid, fd) in serde_json::from_slice::<Vec<ListEntry>>(&json)? {
        holdings.insert(KeeperSlot { kind, id }, HeldFile::new(process::inherited(fd)?, pid));
    }
    Ok(holdings)
}
