//! Files that the server has the client read or write, with the client's own rights and folder.

use std::collections::{HashMap, VecDeque};
use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use transom_protocol::ClientMessage;

use super::link::is_transient;
use crate::sys::{describe, tty};

#[derive(Default)]
pub struct Transfers {
    /// Files to send, one after another.
    reading: VecDeque<(u32, File)>,
    /// Files with more to come, or their first error.
    writing: HashMap<u32, io::Result<File>>,
}

fn end(id: u32, error: Option<io::Error>) -> ClientMessage {
    ClientMessage::FileEnd { id, error: error.as_ref().map(describe) }
}

fn duplicate(fd: impl AsFd) -> io::Result<File> {
    Ok(fd.as_fd().try_clone_to_owned()?.into())
}

impl Transfers {
    /// Returns the answer, if the file cannot be opened.
    pub fn start_reading(&mut self, id: u32, path: &[u8]) -> Option<ClientMessage> {
        let opened = if path == b"-" { duplicate(io::stdin()) } else { File::open(OsStr::from_bytes(path)) };
        match opened {
            Ok(file) => {
                self.reading.push_back((id, file));
                None
            }
            Err(error) => Some(end(id, Some(error))),
        }
    }

    /// What to wait for before [`Self::read`].
    pub fn source(&self) -> Option<BorrowedFd<'_>> {
        self.reading.front().map(|(_, file)| file.as_fd())
    }

    pub fn read(&mut self, scratch: &mut [u8]) -> Option<ClientMessage> {
        let (id, file) = self.reading.front_mut()?;
        let error = match file.read(scratch) {
            Ok(0) => None,
            Ok(count) => {
                return Some(ClientMessage::FileData { id: *id, data: scratch[..count].to_vec().into() });
            }
            Err(error) if is_transient(&error) => return None,
            Err(error) => Some(error),
        };
        self.reading.pop_front().map(|(id, _)| end(id, error))
    }

    /// Returns the answer after the last piece.
    pub fn write(
        &mut self,
        id: u32,
        path: &[u8],
        append: bool,
        data: &[u8],
        more: bool,
    ) -> Option<ClientMessage> {
        let open = || match path {
            b"-" => duplicate(io::stdout()),
            _ => {
                let path = Path::new(OsStr::from_bytes(path));
                File::options().write(true).create(true).append(append).truncate(!append).open(path)
            }
        };
        let file = self.writing.remove(&id).unwrap_or_else(open);
        let file = file.and_then(|file| tty::write_all(&file, data).map(|()| file));
        if more {
            self.writing.insert(id, file);
            return None;
        }
        Some(end(id, file.err()))
    }
}
