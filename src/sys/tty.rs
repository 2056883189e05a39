//! The settings and size of a terminal device, and the user's terminal while a client holds it.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::time::Instant;

use nix::errno::Errno;
use nix::libc;
use nix::poll::{PollFd, PollFlags, PollTimeout};
use nix::sys::termios::{self, InputFlags, LocalFlags, OutputFlags, SetArg, Termios};
use transom_protocol::WindowSize;

use super::files;
use super::poll::poll;

pub fn size(fd: impl AsFd) -> io::Result<WindowSize> {
    let mut size = libc::winsize { ws_row: 0, ws_col: 0, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: TIOCGWINSZ writes one `winsize`.
    Errno::result(unsafe { libc::ioctl(fd.as_fd().as_raw_fd(), libc::TIOCGWINSZ, &mut size) })?;
    Ok(WindowSize {
        cols: size.ws_col,
        rows: size.ws_row,
        pixel_width: size.ws_xpixel,
        pixel_height: size.ws_ypixel,
    })
}

pub fn set_size(fd: impl AsFd, size: WindowSize) -> io::Result<()> {
    let size = libc::winsize {
        ws_row: size.rows,
        ws_col: size.cols,
        ws_xpixel: size.pixel_width,
        ws_ypixel: size.pixel_height,
    };
    // SAFETY: TIOCSWINSZ reads one `winsize`.
    Errno::result(unsafe { libc::ioctl(fd.as_fd().as_raw_fd(), libc::TIOCSWINSZ, &size) })?;
    Ok(())
}

pub fn control_chars(fd: impl AsFd) -> Option<Vec<u8>> {
    Some(termios::tcgetattr(fd).ok()?.control_chars.to_vec())
}

/// Whether the terminal is set as a shell leaves it for a command: to read whole lines, and to echo them.
pub fn echoes_lines(fd: impl AsFd) -> bool {
    termios::tcgetattr(fd)
        .is_ok_and(|settings| settings.local_flags.contains(LocalFlags::ICANON | LocalFlags::ECHO))
}

/// Whether the terminal is set to read a line without echo, as for a password. One that cannot be asked may be.
pub fn hides_typing(fd: impl AsFd) -> bool {
    let Ok(settings) = termios::tcgetattr(fd) else { return true };
    settings.local_flags.contains(LocalFlags::ICANON) && !settings.local_flags.contains(LocalFlags::ECHO)
}

/// Waits until `fd` is ready for `what`, or has hung up. False means that the deadline came first.
pub fn wait(fd: impl AsFd, what: PollFlags, deadline: Instant) -> bool {
    loop {
        let left = deadline.saturating_duration_since(Instant::now());
        let timeout = PollTimeout::try_from(left).unwrap_or(PollTimeout::MAX);
        match poll(&mut [PollFd::new(fd.as_fd(), what)], timeout) {
            Err(Errno::EINTR) => {}
            ready => return ready.is_ok_and(|count| count > 0),
        }
    }
}

/// Writes everything, even to a descriptor that another program, such as node or ssh, has made
/// non-blocking.
pub fn write_all(fd: impl AsFd, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match nix::unistd::write(&fd, bytes) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Ok(count) => bytes = &bytes[count..],
            Err(Errno::EAGAIN | Errno::EINTR) => {
                let _ = poll(&mut [PollFd::new(fd.as_fd(), PollFlags::POLLOUT)], PollTimeout::NONE);
            }
            Err(error) => return Err(error.into()),
        }
    }
    Ok(())
}

/// A descriptor of ours, on which reads and writes never wait, for a file that others share.
pub struct Nonblocking {
    file: File,
    /// Whether we set the flag where the shell sees it too, and so must clear it.
    shared: bool,
}

impl Nonblocking {
    pub fn new(fd: impl AsFd) -> io::Result<Self> {
        // Opened anew, a terminal has flags of its own, which not even SIGKILL can leave behind.
        let reopen = |name| files::without_waiting().read(true).write(true).open(name).ok();
        if let Some(file) = nix::unistd::ttyname(&fd).ok().and_then(reopen) {
            return Ok(Self { file, shared: false });
        }
        let file = File::from(fd.as_fd().try_clone_to_owned()?);
        Ok(Self { shared: !files::set_nonblocking(&file, true)?, file })
    }

    pub fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        (&self.file).read(buffer)
    }

    pub fn write(&self, bytes: &[u8]) -> io::Result<usize> {
        (&self.file).write(bytes)
    }
}

impl AsFd for Nonblocking {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.file.as_fd()
    }
}

impl Drop for Nonblocking {
    fn drop(&mut self) {
        if self.shared {
            let _ = files::set_nonblocking(&self.file, false);
        }
    }
}

/// A terminal in raw mode. Dropping this, in a panic too, puts its settings back.
pub struct RawMode {
    device: File,
    original: Termios,
    raw: Termios,
}

impl RawMode {
    pub fn enter(fd: impl AsFd) -> io::Result<Self> {
        Self::with(fd, |_| {})
    }

    /// Raw, but for the translation of line ends in both directions.
    pub fn enter_for_lines(fd: impl AsFd) -> io::Result<Self> {
        Self::with(fd, |raw| {
            raw.input_flags |= InputFlags::ICRNL;
            raw.output_flags |= OutputFlags::OPOST | OutputFlags::ONLCR;
        })
    }

    fn with(fd: impl AsFd, adjust: impl FnOnce(&mut Termios)) -> io::Result<Self> {
        let original = termios::tcgetattr(&fd)?;
        let mut raw = original.clone();
        termios::cfmakeraw(&mut raw);
        adjust(&mut raw);
        let mode = Self { device: fd.as_fd().try_clone_to_owned()?.into(), original, raw };
        mode.reapply()?;
        Ok(mode)
    }

    /// Sets raw mode again, after a shell has had the terminal while this process was stopped.
    pub fn reapply(&self) -> io::Result<()> {
        Ok(termios::tcsetattr(&self.device, SetArg::TCSANOW, &self.raw)?)
    }
}

impl Drop for RawMode {
    fn drop(&mut self) {
        let _ = termios::tcsetattr(&self.device, SetArg::TCSANOW, &self.original);
    }
}
