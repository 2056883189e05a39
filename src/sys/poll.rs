//! Waiting for descriptors that may be terminals.
//!
//! macOS's `poll` calls `/dev/tty` and other devices invalid and returns at once, so `select` stands in for it there.

use std::os::fd::{AsFd, AsRawFd};
use std::time::{Duration, Instant};

use nix::libc;
use nix::poll::{PollFd, PollFlags, PollTimeout};
use nix::sys::select::{FD_SETSIZE, FdSet, select};
use nix::sys::time::{TimeVal, TimeValLike};

const USES_SELECT: bool = cfg!(target_os = "macos") || super::PORTABLE;

/// As the system's `poll`, for `POLLIN` and `POLLOUT`. A hang-up may be reported as either of those.
pub fn poll(fds: &mut [PollFd], timeout: PollTimeout) -> nix::Result<libc::c_int> {
    let fits_a_set = |fd: &PollFd| (fd.as_fd().as_raw_fd() as usize) < FD_SETSIZE;
    if USES_SELECT && fds.iter().all(fits_a_set) {
        poll_by_select(fds, timeout)
    } else {
        nix::poll::poll(fds, timeout)
    }
}

/// What a loop waits for, before it tries each of its descriptors without blocking.
#[derive(Default)]
pub struct Interests<'a>(Vec<PollFd<'a>>);

impl<'a> Interests<'a> {
    pub fn add(&mut self, fd: &'a impl AsFd, what: PollFlags) {
        self.0.push(PollFd::new(fd.as_fd(), what));
    }

    /// Returns when any is ready, a signal has come, or the deadline has passed.
    pub fn wait(mut self, deadline: Option<Instant>) {
        let timeout = deadline.map_or(PollTimeout::NONE, |deadline| {
            let millis = deadline.saturating_duration_since(Instant::now()).as_micros().div_ceil(1000);
            PollTimeout::try_from(millis).unwrap_or(PollTimeout::MAX)
        });
        let _ = poll(&mut self.0, timeout);
    }
}

fn poll_by_select(fds: &mut [PollFd], timeout: PollTimeout) -> nix::Result<libc::c_int> {
    /// The longest timeout that every system's `select` accepts.
    const LONGEST: Duration = Duration::from_secs(31 * 24 * 3600);
    let asked = fds.to_vec();
    let waiting_for = |flag| {
        let mut set = FdSet::new();
        for fd in asked.iter().filter(|fd| fd.events().contains(flag)) {
            set.insert(fd.as_fd());
        }
        set
    };
    let mut readable = waiting_for(PollFlags::POLLIN);
    let mut writable = waiting_for(PollFlags::POLLOUT);
    let mut timeout = (timeout != PollTimeout::NONE).then(|| {
        TimeVal::milliseconds(Duration::try_from(timeout).unwrap_or(LONGEST).min(LONGEST).as_millis() as i64)
    });
    select(None, &mut readable, &mut writable, None, timeout.as_mut())?;

    let mut count = 0;
    for fd in fds {
        let mut found = PollFlags::empty();
        found
            .set(PollFlags::POLLIN, fd.events().contains(PollFlags::POLLIN) && readable.contains(fd.as_fd()));
        found.set(
            PollFlags::POLLOUT,
            fd.events().contains(PollFlags::POLLOUT) && writable.contains(fd.as_fd()),
        );
        count += libc::c_int::from(!found.is_empty());
        // SAFETY: `PollFd` is a transparent wrapper of `pollfd`, and this is the field that `poll` writes.
        unsafe { (*std::ptr::from_mut(fd).cast::<libc::pollfd>()).revents = found.bits() };
    }
    Ok(count)
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::os::unix::net::UnixStream;

    use super::*;

    #[test]
    fn select_answers_as_poll_does() {
        let (mut near, far) = UnixStream::pair().unwrap();
        for _ in 0..2 {
            let flags = [PollFlags::POLLIN, PollFlags::POLLOUT, PollFlags::POLLIN | PollFlags::POLLOUT];
            let mut ours = flags.map(|flags| PollFd::new(far.as_fd(), flags));
            let mut systems = ours.clone();
            assert_eq!(poll_by_select(&mut ours, 0_u8.into()), nix::poll::poll(&mut systems, 0_u8));
            assert_eq!(ours.map(|fd| fd.revents()), systems.map(|fd| fd.revents()));
            near.write_all(b"x").unwrap();
        }
        assert_eq!(poll_by_select(&mut [PollFd::new(near.as_fd(), PollFlags::POLLIN)], 1_u8.into()), Ok(0));
    }
}
