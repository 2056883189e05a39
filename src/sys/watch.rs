//! Notices, without polling, that a file may have lost its name.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::path::Path;

/// Becomes readable when the file or its folder is removed or renamed.
#[cfg(target_os = "linux")]
pub struct RemovalWatch {
    queue: nix::sys::inotify::Inotify,
}

#[cfg(target_os = "linux")]
impl RemovalWatch {
    pub fn new(path: &Path) -> io::Result<Self> {
        use nix::sys::inotify::{AddWatchFlags, InitFlags, Inotify};
        if super::PORTABLE {
            return Err(io::ErrorKind::Unsupported.into());
        }
        let inotify = Inotify::init(InitFlags::IN_CLOEXEC | InitFlags::IN_NONBLOCK)?;
        // Unlinking changes the file's link count. Watching the folder's entries instead would wake
        // us for every file in `/tmp`.
        inotify.add_watch(path, AddWatchFlags::IN_ATTRIB | AddWatchFlags::IN_MOVE_SELF)?;
        inotify.add_watch(path.parent().unwrap_or(path), AddWatchFlags::IN_MOVE_SELF)?;
        Ok(Self { queue: inotify })
    }
}

/// Becomes readable when the file's folder changes: a socket cannot be opened to be watched itself.
#[cfg(not(target_os = "linux"))]
pub struct RemovalWatch {
    queue: nix::sys::event::Kqueue,
    /// The queue watches it for as long as it is open.
    _folder: std::fs::File,
}

#[cfg(not(target_os = "linux"))]
impl RemovalWatch {
    pub fn new(path: &Path) -> io::Result<Self> {
        use nix::sys::event::{EvFlags, EventFilter, FilterFlag, KEvent, Kqueue};
        use std::os::fd::AsRawFd;
        let queue = Kqueue::new()?;
        let folder = std::fs::File::open(path.parent().unwrap_or(path))?;
        let changes = FilterFlag::NOTE_WRITE | FilterFlag::NOTE_DELETE | FilterFlag::NOTE_RENAME;
        let event =
            KEvent::new(folder.as_raw_fd() as _, EventFilter::EVFILT_VNODE, EvFlags::EV_ADD, changes, 0, 0);
        queue.kevent(&[event], &mut [], None)?;
        Ok(Self { queue, _folder: folder })
    }
}

impl AsFd for RemovalWatch {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.queue.as_fd()
    }
}
