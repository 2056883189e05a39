//! The listening socket, which comes back when its file is deleted.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::Path;
use std::time::{Duration, Instant};

use mio::Registry;

use super::ServerSettings;
use super::stream::{self, EventSource};
use crate::sys::watch::RemovalWatch;
use crate::sys::{files, socket};

/// Lets an `rm -r` finish before we put a file back in its way.
const RECREATE_DELAY: Duration = Duration::from_millis(100);

/// How often to look, while the file cannot be made or cannot be watched.
const RETRY_DELAY: Duration = Duration::from_secs(3);

pub struct Listener {
    socket: UnixListener,
    watch: Option<RemovalWatch>,
    /// When to see whether the file is there.
    pub check_at: Option<Instant>,
    /// A descriptor to give up when there are no others, so that a client can at least be told so.
    spare: Option<File>,
    closed: bool,
}

pub enum Accepted {
    Client(UnixStream),
    /// One that must be dropped before the next [`Listener::accept`].
    OneTooMany(UnixStream),
}

impl Listener {
    pub fn new(socket: File, registry: &Registry, now: Instant) -> io::Result<Self> {
        let socket = UnixListener::from(OwnedFd::from(socket));
        socket.set_nonblocking(true)?;
        stream::watch(registry, &socket, EventSource::Listener)?;
        Ok(Self { socket, watch: None, check_at: Some(now + RECREATE_DELAY), spare: None, closed: false })
    }

    pub fn accept(&mut self) -> Option<Accepted> {
        if self.closed {
            return None;
        }
        self.keep_spare();
        loop {
            return match self.socket.accept() {
                Ok((stream, _)) => Some(Accepted::Client(stream)),
                Err(error)
                    if matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::ConnectionAborted) =>
                {
                    continue;
                }
                Err(error) if error.kind() == ErrorKind::WouldBlock => None,
                Err(_) => {
                    self.spare = None;
                    let accepted = self.socket.accept().ok().map(|(stream, _)| Accepted::OneTooMany(stream));
                    // Linux reports a lack of descriptors even when nobody is waiting.
                    if accepted.is_none() {
                        self.keep_spare();
                    }
                    accepted
                }
            };
        }
    }

    fn keep_spare(&mut self) {
        self.spare = self.spare.take().or_else(|| File::open("/dev/null").ok());
    }

    /// The file stays, as tmux leaves it, so that later clients say that no server is running.
    pub fn close(&mut self) {
        socket::stop_listening(&self.socket);
        self.closed = true;
    }

    pub fn check_soon(&mut self, now: Instant) {
        self.watch = None;
        self.check_at = Some(now + RECREATE_DELAY);
    }

    /// Makes the file again if it is gone, and says whether it did. A file in its place is left alone:
    /// it may be another server's.
    pub fn check(&mut self, settings: &ServerSettings, registry: &Registry, now: Instant) -> bool {
        let path = Path::new(&settings.socket);
        let gone = fs::symlink_metadata(path).is_err_and(|error| error.kind() == ErrorKind::NotFound);
        let rebound = gone && self.rebind(settings, registry).is_ok();
        let watch = RemovalWatch::new(path).ok();
        self.watch = watch.filter(|watch| stream::watch(registry, watch, EventSource::SocketFile).is_ok());
        self.check_at = self.watch.is_none().then_some(now + RETRY_DELAY);
        rebound
    }

    fn rebind(&mut self, settings: &ServerSettings, registry: &Registry) -> io::Result<()> {
        let path = Path::new(&settings.socket);
        if settings.own_folder
            && let Some(folder) = path.parent()
        {
            files::claim_folder(folder).map_err(io::Error::other)?;
        }
        let socket = socket::listen(path)?;
        socket.set_nonblocking(true)?;
        stream::watch(registry, &socket, EventSource::Listener)?;
        self.socket = socket;
        Ok(())
    }
}

impl AsFd for Listener {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }
}
