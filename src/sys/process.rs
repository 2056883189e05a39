//! This process and its children: forking, leaving the terminal, limits, exec by descriptor, reaping.

use std::convert::Infallible;
use std::ffi::CString;
use std::fs::{self, File};
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd, FromRawFd, OwnedFd, RawFd};
use std::os::unix::ffi::OsStringExt;
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::ExitStatus;

use nix::libc;
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use nix::sys::signal::{self, SaFlags, SigAction, SigHandler, SigSet, Signal};
use nix::unistd::{self, ForkResult, Pid};
use signal_hook::iterator::backend::SignalDelivery;
use signal_hook::iterator::exfiltrator::SignalOnly;

use super::{PORTABLE, executable, files};

/// Whether an event loop goes on working in the child of a fork. A kqueue is not inherited.
pub const FORK_KEEPS_EVENT_LOOP: bool = cfg!(target_os = "linux") && !PORTABLE;

/// Returns the child's id in the parent, and nothing in the child. No other thread may be running.
pub fn fork() -> io::Result<Option<u32>> {
    // SAFETY: with a single thread, no lock can be held at the fork, so the child may do anything.
    Ok(match unsafe { unistd::fork() }? {
        ForkResult::Parent { child } => Some(child.as_raw() as u32),
        ForkResult::Child => None,
    })
}

/// Runs `work`, which returns whether it went well, in a process that belongs to no terminal and is nobody's child.
/// No other thread may be running.
pub fn start_orphan(work: impl FnOnce() -> bool) -> io::Result<()> {
    let Some(child) = fork()? else {
        // The child leaves the terminal's session, and exits at once so that its own child is an orphan. Its exit
        // status is the number of any error.
        let status = match unistd::setsid().map_err(io::Error::from).and_then(|_| fork()) {
            Ok(Some(_)) => 0,
            Ok(None) => i32::from(drop_stdio().is_err() || !work()),
            Err(error) => error.raw_os_error().unwrap_or(1),
        };
        exit_now(status);
    };
    match nix::sys::wait::waitpid(Pid::from_raw(child.cast_signed()), None) {
        Ok(nix::sys::wait::WaitStatus::Exited(_, error @ 1..)) => Err(io::Error::from_raw_os_error(error)),
        _ => Ok(()),
    }
}

/// Ends a forked process without running what its parent has registered for exit.
pub fn exit_now(status: i32) -> ! {
    // SAFETY: `_exit` has no preconditions.
    unsafe { libc::_exit(status) }
}

/// Points standard input, output and error at `/dev/null`.
pub fn drop_stdio() -> io::Result<()> {
    let null = File::options().read(true).write(true).open("/dev/null")?;
    unistd::dup2_stdin(&null)?;
    unistd::dup2_stdout(&null)?;
    Ok(unistd::dup2_stderr(&null)?)
}

/// Closes every descriptor but standard input, output and error, and `kept`. It is for a client that becomes
/// the keeper or the gateway: whatever owned one of the others must never be used or dropped again.
pub fn close_all_but(kept: BorrowedFd) {
    // On the BSDs, `/dev/fd` has the same entries whatever is open.
    let listing = if cfg!(target_os = "macos") { "/dev/fd" } else { "/proc/self/fd" };
    let open: Vec<RawFd> = match fs::read_dir(listing) {
        Ok(entries) => {
            entries.flatten().filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect()
        }
        Err(_) => (0..1024).collect(),
    };
    for fd in open.into_iter().filter(|&fd| fd > 2 && fd != kept.as_raw_fd()) {
        // SAFETY: no owner is left to see it go. One that is not open, as the listing's own, is refused.
        unsafe { libc::close(fd) };
    }
}

/// Takes a descriptor that the previous program in this process left open for this one.
pub fn inherited(fd: RawFd) -> io::Result<OwnedFd> {
    // SAFETY: F_GETFD only reads flags, and fails on a descriptor that is not open.
    if fd <= 2 || unsafe { libc::fcntl(fd, libc::F_GETFD) } != 0 {
        return Err(io::Error::from_raw_os_error(libc::EBADF));
    }
    // SAFETY: it is open and not close-on-exec, so nothing in this process owns it. The flag marks it as taken.
    let fd = unsafe { OwnedFd::from_raw_fd(fd) };
    files::set_close_on_exec(&fd, true)?;
    Ok(fd)
}

/// The hard limit on descriptors.
pub fn most_open_files() -> u64 {
    let Ok((_, hard)) = getrlimit(Resource::RLIMIT_NOFILE) else { return u64::MAX };
    i128::from(hard).try_into().unwrap_or(u64::MAX)
}

/// Raises the soft limit on descriptors as far as it goes, and returns what it was.
pub fn raise_open_files() -> u64 {
    let Ok((soft, hard)) = getrlimit(Resource::RLIMIT_NOFILE) else { return 1024 };
    // macOS reports no hard limit, but refuses more than OPEN_MAX.
    let _ = setrlimit(Resource::RLIMIT_NOFILE, hard, hard)
        .or_else(|_| setrlimit(Resource::RLIMIT_NOFILE, soft.max(10_240), hard));
    // The type is signed on some systems.
    i128::from(soft).try_into().unwrap_or(u64::MAX)
}

pub const CAN_ADOPT_ORPHANS: bool = cfg!(any(target_os = "linux", target_os = "freebsd")) && !PORTABLE;

/// Has orphans among our descendants become our children. Where the system cannot, they go to init.
pub fn adopt_orphans() {
    #[cfg(target_os = "linux")]
    let _ = nix::sys::prctl::set_child_subreaper(CAN_ADOPT_ORPHANS);
    #[cfg(target_os = "freebsd")]
    // SAFETY: PROC_REAP_ACQUIRE takes no data.
    unsafe {
        libc::procctl(libc::P_PID, libc::getpid().into(), libc::PROC_REAP_ACQUIRE, std::ptr::null_mut());
    }
}

/// Sets the name that `ps` and `top` show, where the system has one.
pub fn set_name(name: &std::ffi::CStr) {
    #[cfg(target_os = "linux")]
    let _ = nix::sys::prctl::set_name(name);
    #[cfg(not(target_os = "linux"))]
    let _ = name;
}

/// Signals that have been caught, and a socket that is readable while any is pending.
pub type Signals = SignalDelivery<UnixStream, SignalOnly>;

pub fn catch(signals: &[libc::c_int]) -> io::Result<Signals> {
    let (read, write) = UnixStream::pair()?;
    Signals::with_pipe(read, write, SignalOnly, signals)
}

pub fn ignore(signals: &[Signal]) {
    for &number in signals {
        // SAFETY: ignoring a signal installs no code.
        let _ = unsafe { signal::signal(number, SigHandler::SigIgn) };
    }
}

/// Has a program start with SIGHUP ignored.
pub fn ignore_hang_up_in(command: &mut std::process::Command) {
    // SAFETY: between fork and exec, this makes one system call and allocates nothing.
    unsafe {
        std::os::unix::process::CommandExt::pre_exec(command, || {
            ignore(&[Signal::SIGHUP]);
            Ok(())
        });
    }
}

/// Stops as Ctrl-Z would, though SIGTSTP is being caught, and returns when continued. With no shell
/// to continue us, the system does not stop us at all.
pub fn stop_as_job() {
    let default = SigAction::new(SigHandler::SigDfl, SaFlags::empty(), SigSet::empty());
    // SAFETY: the default action runs no code, and the one put back is the one that was there.
    unsafe {
        if let Ok(caught) = signal::sigaction(Signal::SIGTSTP, &default) {
            let _ = signal::raise(Signal::SIGTSTP);
            let _ = signal::sigaction(Signal::SIGTSTP, &caught);
        }
    }
}

pub fn signal(pid: u32, signal: Signal) {
    if let Ok(pid @ 2..) = i32::try_from(pid) {
        let _ = signal::kill(Pid::from_raw(pid), signal);
    }
}

pub fn signal_group(leader: u32, signal: Signal) {
    if let Ok(leader @ 2..) = i32::try_from(leader) {
        let _ = signal::killpg(Pid::from_raw(leader), signal);
    }
}

/// Whether there is such a process, be it only one that waits to be reaped.
pub fn exists(pid: u32) -> bool {
    let Ok(pid @ 1..) = i32::try_from(pid) else { return false };
    signal::kill(Pid::from_raw(pid), None) != Err(nix::errno::Errno::ESRCH)
}

/// Collects one child that has ended or stopped, without waiting.
pub fn reap() -> Option<(u32, ExitStatus)> {
    let mut status = 0;
    // SAFETY: `waitpid` writes one integer. nix's wrapper would lose a death by a real-time signal.
    let pid = unsafe { libc::waitpid(-1, &mut status, libc::WNOHANG | libc::WUNTRACED) };
    (pid > 0).then(|| (pid as u32, ExitStatus::from_raw(status)))
}

/// Whether this child has stopped since it was last asked about. One that has ended is not collected.
pub fn has_stopped(child: u32) -> bool {
    // SAFETY: `siginfo_t` is plain data, and `waitid` writes at most one.
    unsafe {
        let mut info: libc::siginfo_t = std::mem::zeroed();
        libc::waitid(libc::P_PID, child as _, &mut info, libc::WSTOPPED | libc::WNOHANG);
        info.si_signo == libc::SIGCHLD
    }
}

/// Whether it is ours to collect.
pub fn is_child(pid: u32) -> bool {
    // SAFETY: `siginfo_t` is plain data, and `waitid` writes at most one.
    unsafe {
        let mut info: libc::siginfo_t = std::mem::zeroed();
        libc::waitid(libc::P_PID, pid as _, &mut info, libc::WEXITED | libc::WNOHANG | libc::WNOWAIT) == 0
    }
}

/// Becomes the program in `executable`, which gets our environment and `kept`. Returns only on failure.
/// `folder` makes a private place for a copy, should the system need one to run.
pub fn exec(
    executable: &File,
    arguments: &[String],
    kept: &[BorrowedFd],
    folder: impl FnOnce() -> io::Result<PathBuf>,
) -> io::Error {
    let attempt = || -> io::Result<Infallible> {
        let arguments = arguments.iter().map(|word| CString::new(&**word)).collect::<Result<Vec<_>, _>>()?;
        let environment = std::env::vars_os()
            .map(|(name, value)| CString::new([name.into_vec(), value.into_vec()].join(&b'=')))
            .collect::<Result<Vec<_>, _>>()?;
        for fd in kept {
            files::set_close_on_exec(fd, false)?;
        }
        exec_file(executable, arguments, &environment, folder)
    };
    let Err(error) = attempt();
    for fd in kept {
        let _ = files::set_close_on_exec(fd, true);
    }
    error
}

fn exec_file(
    file: &File,
    mut arguments: Vec<CString>,
    environment: &[CString],
    folder: impl FnOnce() -> io::Result<PathBuf>,
) -> io::Result<Infallible> {
    #[cfg(any(target_os = "linux", target_os = "freebsd", target_os = "dragonfly"))]
    if !PORTABLE {
        return Ok(unistd::fexecve(file, &arguments, environment)?);
    }
    let path = CString::new(executable::path_of(file, folder)?.into_os_string().into_vec())?;
    // A program there can learn its path from nothing else.
    if cfg!(target_os = "openbsd")
        && let Some(name) = arguments.first_mut()
    {
        name.clone_from(&path);
    }
    Ok(unistd::execve(&path, &arguments, environment)?)
}
