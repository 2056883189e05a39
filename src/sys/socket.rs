//! Unix sockets: listening privately, who the peer is, and passing descriptors.

use std::fs::{self, Permissions};
use std::io::{self, IoSlice, IoSliceMut};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, TcpStream};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, OwnedFd, RawFd};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::Path;
use std::time::Duration;

use nix::sys::socket::{
    self, AddressFamily, Backlog, ControlMessage, ControlMessageOwned, MsgFlags, Shutdown, SockFlag,
    SockType, UnixAddr,
};
use nix::unistd::{Group, User};

use super::files;

/// Listens on a new socket that is this user's alone. Nobody can connect before it has its mode.
pub fn listen(path: &Path) -> io::Result<UnixListener> {
    let fd = socket::socket(AddressFamily::Unix, SockType::Stream, SockFlag::empty(), None)?;
    files::set_close_on_exec(&fd, true)?;
    socket::bind(fd.as_raw_fd(), &UnixAddr::new(path)?)?;
    fs::set_permissions(path, Permissions::from_mode(0o600))?;
    socket::listen(&fd, Backlog::MAXCONN)?;
    Ok(fd.into())
}

/// The first folder on the way to a socket that this user may not enter, or else the socket if they may not write
/// to it. Access control lists are not read.
pub fn obstacle(socket: &Path, uid: u32) -> Option<&Path> {
    const ENTER: u32 = 0o1;
    const WRITE: u32 = 0o2;
    let user = User::from_uid(uid.into()).ok()??;
    let is_member = |gid: u32| {
        user.gid.as_raw() == gid
            || Group::from_gid(gid.into()).ok().flatten().is_some_and(|group| group.mem.contains(&user.name))
    };
    let keeps_out = |path: &&Path| {
        let Ok(found) = fs::metadata(path) else { return false };
        let rights = match found.mode() {
            mode if found.uid() == uid => mode >> 6,
            mode if is_member(found.gid()) => mode >> 3,
            mode => mode,
        };
        rights & if *path == socket { WRITE } else { ENTER } == 0
    };
    socket.ancestors().filter(keeps_out).last()
}

/// Has new connections refused at once, where the system allows, though others hold the socket too.
pub fn stop_listening(listener: impl AsFd) {
    let _ = socket::shutdown(listener.as_fd().as_raw_fd(), Shutdown::Both);
}

/// The effective user and group of a process, as they were when it connected.
#[derive(Clone, Copy)]
pub struct Credentials {
    pub uid: u32,
    pub gid: u32,
}

#[cfg(target_os = "linux")]
pub fn peer_credentials(stream: impl AsFd) -> io::Result<Credentials> {
    let peer = socket::getsockopt(&stream, socket::sockopt::PeerCredentials)?;
    Ok(Credentials { uid: peer.uid(), gid: peer.gid() })
}

#[cfg(not(target_os = "linux"))]
pub fn peer_credentials(stream: impl AsFd) -> io::Result<Credentials> {
    let (uid, gid) = nix::unistd::getpeereid(stream)?;
    Ok(Credentials { uid: uid.as_raw(), gid: gid.as_raw() })
}

/// Sends some of `bytes`, and with them a copy of `fd`.
pub fn send(stream: &UnixStream, bytes: &[u8], fd: Option<BorrowedFd>) -> io::Result<usize> {
    let fds = fd.map(|fd| [fd.as_raw_fd()]);
    let rights = fds.as_ref().map(|fds| ControlMessage::ScmRights(fds));
    let data = [IoSlice::new(bytes)];
    Ok(socket::sendmsg::<()>(stream.as_raw_fd(), &data, rights.as_slice(), MsgFlags::empty(), None)?)
}

/// Receives bytes, and the descriptor that came with them unless there was no room for it.
pub fn receive(stream: &UnixStream, buffer: &mut [u8]) -> io::Result<(usize, Option<OwnedFd>)> {
    let mut space = nix::cmsg_space!(RawFd);
    let mut data = [IoSliceMut::new(buffer)];
    let message = socket::recvmsg::<()>(stream.as_raw_fd(), &mut data, Some(&mut space), MsgFlags::empty())?;
    let mut received = None;
    for control in message.cmsgs().into_iter().flatten() {
        let ControlMessageOwned::ScmRights(fds) = control else { continue };
        for fd in fds {
            // SAFETY: the kernel has just made this descriptor for us.
            let fd = unsafe { OwnedFd::from_raw_fd(fd) };
            files::set_close_on_exec(&fd, true)?;
            received = Some(fd);
        }
    }
    Ok((message.bytes, received))
}

/// Whether a TCP port takes connections on either loopback address. It may block for a moment.
pub fn is_listening(port: u16) -> bool {
    const TIMEOUT: Duration = Duration::from_millis(400);
    [IpAddr::from(Ipv4Addr::LOCALHOST), Ipv6Addr::LOCALHOST.into()].into_iter().any(|address| {
        let address = SocketAddr::new(address, port);
        // A socket that happens to be given the same port connects to itself.
        TcpStream::connect_timeout(&address, TIMEOUT)
            .is_ok_and(|stream| stream.local_addr().ok() != Some(address))
    })
}
