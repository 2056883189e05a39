//! The listening socket, which comes back when its file is deleted.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::Path;
use std::time::{Duration, Instant};

use mio::Registry;

use super::Launch;
use super::stream::{self, Source};
use crate::sys::watch::Watch;
use crate::sys::{files, socket};

/// Lets an `rm -r` finish before we put a file back in its way.
const SETTLING: Duration = Duration::from_millis(100);

/// How often to look, while the file cannot be made or cannot be watched.
const RETRY: Duration = Duration::from_secs(3);

pub struct Listener {
    socket: UnixListener,
    watch: Option<Watch>,
    /// When to see whether the file is there.
    pub check_at: Option<Instant>,
    /// A descriptor to give up when there are no others, so that a client can at least be told so.
    spare: Option<File>,
    closed: bool,
}

pub enum Arrival {
    Client(UnixStream),
    /// One that must be dropped before the next [`Listener::accept`].
    OneTooMany(UnixStream),
}

impl Listener {
    pub fn new(socket: File, registry: &Registry, now: Instant) -> io::Result<Self> {
        let socket = UnixListener::from(OwnedFd::from(socket));
        socket.set_nonblocking(true)?;
        stream::watch(registry, &socket, Source::Listener)?;
        Ok(Self { socket, watch: None, check_at: Some(now + SETTLING), spare: None, closed: false })
    }

    pub fn accept(&mut self) -> Option<Arrival> {
        if self.closed {
            return None;
        }
        self.keep_spare();
        loop {
            return match self.socket.accept() {
                Ok((stream, _)) => Some(Arrival::Client(stream)),
                Err(error)
                    if matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::ConnectionAborted) =>
                {
                    continue;
                }
                Err(error) if error.kind() == ErrorKind::WouldBlock => None,
                Err(_) => {
                    self.spare = None;
                    let arrival = self.socket.accept().ok().map(|(stream, _)| Arrival::OneTooMany(stream));
                    // Linux reports a lack of descriptors even when nobody is waiting.
                    if arrival.is_none() {
                        self.keep_spare();
                    }
                    arrival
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
        self.check_at = Some(now + SETTLING);
    }

    /// Makes the file again if it is gone, and says whether it did. A file in its place is left alone:
    /// it may be another server's.
    pub fn check(&mut self, launch: &Launch, registry: &Registry, now: Instant) -> bool {
        let path = Path::new(&launch.socket);
        let gone = fs::symlink_metadata(path).is_err_and(|error| error.kind() == ErrorKind::NotFound);
        let rebound = gone && self.rebind(launch, registry).is_ok();
        let watch = Watch::new(path).ok();
        self.watch = watch.filter(|watch| stream::watch(registry, watch, Source::SocketFile).is_ok());
        self.check_at = self.watch.is_none().then_some(now + RETRY);
        rebound
    }

    fn rebind(&mut self, launch: &Launch, registry: &Registry) -> io::Result<()> {
        let path = Path::new(&launch.socket);
        if let Some(folder) = path.parent().filter(|_| launch.own_folder) {
            files::claim_folder(folder).map_err(io::Error::other)?;
        }
        let socket = socket::listen(path)?;
        socket.set_nonblocking(true)?;
        stream::watch(registry, &socket, Source::Listener)?;
        self.socket = socket;
        Ok(())
    }
}

impl AsFd for Listener {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }
}
