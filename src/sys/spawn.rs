//! Starts a program in a session of its own, with nothing of the server's: no descriptor, signal
//! handler, signal mask or raised limit.
//!
//! The child itself enters its folder and looks for its program, since either may be on a dead mount. Its parent
//! waits only briefly to hear how that went. A child that is slower is taken to have started, and if it fails after
//! all, it says so on its standard error and exits with status 127.

use std::convert::Infallible;
use std::ffi::{CStr, CString, OsStr, c_char, c_int};
use std::io::{self, Read};
use std::os::fd::{AsRawFd, BorrowedFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::ptr;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use nix::errno::Errno;
use nix::libc;
use nix::sys::resource::{Resource, getrlimit};
use nix::sys::signal::{SigSet, SigmaskHow};
use nix::unistd::{AccessFlags, access};

use super::errand::Errand;
use super::folders;
use crate::script::stray;

/// What runs a file that the system does not know how to run, as with `execvp`.
const SHELL: &CStr = c"/bin/sh";

/// No system has a higher signal, real-time ones included. Those that one lacks are refused.
const LAST_SIGNAL: c_int = 128;

/// The child's descriptor for reporting a failure. It closes all higher ones.
const REPORT: RawFd = 3;

/// A program to start, and all that it is started with.
pub struct ChildSpec<'a> {
    /// A path, or a name to look for in the `PATH` of `environment`.
    pub file: &'a str,
    /// Including the program's name for itself.
    pub arguments: &'a [String],
    pub environment: &'a [(String, String)],
    /// If it cannot be entered, the home folder is used, and then the root. `PWD` names the one that is.
    pub folder: &'a Path,
    /// Standard input, output and error. None may be descriptor 0, 1 or 2 of this process.
    pub stdio: [BorrowedFd<'a>; 3],
    /// Whether standard input becomes the controlling terminal.
    pub on_terminal: bool,
    /// The soft limit on descriptors.
    pub open_files: u64,
}

/// All that the child needs, made beforehand since it may not allocate.
struct ChildSetup {
    /// The child uses the first of each that it can.
    folders: Vec<StartFolder>,
    files: Vec<ProgramFile>,
    /// Whether `files` are the places in `PATH`, and not one that was named.
    searches: bool,
    arguments: Strings,
    /// What the environment of each folder points into.
    _variables: Strings,
    stdio: [RawFd; 3],
    on_terminal: bool,
    open_files: libc::rlimit,
    /// Closed by a successful exec. A failure's error number is written to it.
    report: io::PipeWriter,
    complaint: Vec<u8>,
    /// Above every descriptor that this process can have.
    descriptor_limit: RawFd,
    /// The child's id, from when it has its copies of `stdio`.
    pid: Arc<AtomicU32>,
}

// SAFETY: its pointers lead only to constants and to strings that it owns, which do not move with it.
unsafe impl Send for ChildSetup {}

struct StartFolder {
    path: CString,
    /// The program's environment there, whose first entry points into `_pwd`.
    environment: Vec<*const c_char>,
    _pwd: CString,
}

struct ProgramFile {
    path: CString,
    /// The arguments for [`SHELL`], which point into `path` and the program's arguments.
    as_script: Vec<*const c_char>,
}

/// A null-terminated array of C strings.
struct Strings {
    pointers: Vec<*const c_char>,
    _owners: Vec<CString>,
}

impl Strings {
    fn new(strings: impl Iterator<Item = String>) -> io::Result<Self> {
        let owners =
            strings.map(|string| CString::new(stray::to_bytes(&string))).collect::<Result<Vec<_>, _>>()?;
        let pointers = owners.iter().map(|string| string.as_ptr()).chain([ptr::null()]).collect();
        Ok(Self { pointers, _owners: owners })
    }
}

impl ChildSpec<'_> {
    /// Returns the process id, or why the program could not be started.
    pub fn spawn(&self) -> io::Result<u32> {
        let (failure, report) = io::pipe()?;
        let setup = self.prepare(report)?;
        let pid = Arc::clone(&setup.pid);
        let child = || Some(pid.load(Ordering::Acquire)).filter(|&pid| pid != 0);
        let errand = Errand::start(move || start_and_hear(setup, failure));
        loop {
            if let Some(result) = errand.wait_briefly_on(child).or_else(|| child().map(Ok)) {
                return result;
            }
        }
    }

    fn prepare(&self, report: io::PipeWriter) -> io::Result<ChildSetup> {
        let (soft, hard) = getrlimit(Resource::RLIMIT_NOFILE)?;
        let arguments = Strings::new(self.arguments.iter().cloned())?;
        let operands = &arguments.pointers[self.arguments.len().min(1)..];
        let mut files = Vec::new();
        for file in self.places() {
            let path = CString::new(file.as_os_str().as_bytes())?;
            files
                .push(ProgramFile { as_script: [&[SHELL.as_ptr(), path.as_ptr()], operands].concat(), path });
        }

        let variables = self.environment.iter().filter(|(name, _)| name != "PWD");
        let variables = Strings::new(variables.map(|(name, value)| format!("{name}={value}")))?;
        let mut usable = Vec::new();
        for folder in [Some(self.folder.to_owned()), folders::home(), Some("/".into())].into_iter().flatten()
        {
            if folder.is_absolute()
                && let Ok(path) = CString::new(folder.as_os_str().as_bytes())
            {
                let pwd = CString::new([b"PWD=", path.as_bytes()].concat())?;
                let environment = [&[pwd.as_ptr()], &variables.pointers[..]].concat();
                usable.push(StartFolder { path, environment, _pwd: pwd });
            }
        }

        Ok(ChildSetup {
            folders: usable,
            files,
            searches: !self.file.contains('/'),
            arguments,
            _variables: variables,
            stdio: self.stdio.map(|fd| fd.as_raw_fd()),
            on_terminal: self.on_terminal,
            open_files: libc::rlimit { rlim_cur: hard.min(self.open_files as _), rlim_max: hard },
            report,
            complaint: format!("can't start {}\n", self.file.escape_debug()).into(),
            descriptor_limit: soft.try_into().unwrap_or(RawFd::MAX),
            pid: Arc::default(),
        })
    }

    /// Where the program may be.
    fn places(&self) -> Vec<PathBuf> {
        let file = stray::to_path(self.file);
        if self.file.contains('/') {
            return vec![file];
        }
        let path = self.environment.iter().find(|(name, _)| name == "PATH");
        let path = stray::to_path(path.map_or("/usr/bin:/bin", |(_, value)| value));
        std::env::split_paths(&path).map(|entry| Path::new(".").join(entry).join(&file)).collect()
    }
}

/// Returns once the child has become the program, or has failed to.
fn start_and_hear(setup: ChildSetup, mut failure: io::PipeReader) -> io::Result<u32> {
    // Our handlers must not run in the child, which drops them before it lets signals in.
    let mask = SigSet::all().thread_swap_mask(SigmaskHow::SIG_SETMASK)?;
    let started = start(&setup);
    mask.thread_set_mask()?;
    let pid = started? as u32;
    setup.pid.store(pid, Ordering::Release);
    drop(setup);
    let mut number = [0; size_of::<c_int>()];
    match failure.read_exact(&mut number) {
        Ok(()) => Err(io::Error::from_raw_os_error(c_int::from_ne_bytes(number))),
        Err(_) => Ok(pid),
    }
}

/// The executable that a shell in `folder` would run for `name`.
pub fn find_in_path(name: &str, path: &OsStr, folder: &Path) -> Option<PathBuf> {
    std::env::split_paths(path).map(|entry| folder.join(entry).join(name)).find(|file| is_executable(file))
}

pub fn is_executable(file: &Path) -> bool {
    access(file, AccessFlags::X_OK).is_ok() && file.is_file()
}

/// Borrows our memory until the exec, so that the cost does not grow with the server's history.
#[cfg(all(target_os = "linux", not(feature = "portable")))]
fn start(setup: &ChildSetup) -> nix::Result<libc::pid_t> {
    extern "C" fn enter(setup: *mut libc::c_void) -> c_int {
        // SAFETY: the parent passes a `ChildSetup`, whose thread is suspended until this process execs or exits.
        let setup: &ChildSetup = unsafe { &*setup.cast() };
        setup.pid.store(std::process::id(), Ordering::Release);
        become_program(setup)
    }
    // `u128` gives the alignment that a stack needs.
    let mut stack = Vec::<u128>::with_capacity(4096);
    let top = stack.spare_capacity_mut().as_mut_ptr_range().end;
    let flags = libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD;
    // SAFETY: the child has a stack of its own, changes nothing in `setup` but an atomic, and only makes system calls.
    Errno::result(unsafe { libc::clone(enter, top.cast(), flags, ptr::from_ref(setup).cast_mut().cast()) })
}

#[cfg(any(not(target_os = "linux"), feature = "portable"))]
fn start(setup: &ChildSetup) -> nix::Result<libc::pid_t> {
    // SAFETY: the child makes nothing but system calls.
    match Errno::result(unsafe { libc::fork() })? {
        0 => become_program(setup),
        pid => Ok(pid),
    }
}

fn become_program(setup: &ChildSetup) -> ! {
    let mut report = setup.report.as_raw_fd();
    let Err(error) = detach(setup, &mut report).and_then(|()| exec(setup));
    let number = (error as c_int).to_ne_bytes();
    // SAFETY: each buffer is valid for its length, and `_exit` runs none of the parent's code.
    unsafe {
        if report == REPORT {
            libc::write(libc::STDERR_FILENO, setup.complaint.as_ptr().cast(), setup.complaint.len());
        }
        libc::write(report, number.as_ptr().cast(), number.len());
        libc::_exit(127)
    }
}

/// Gives up all that is the server's before anything can block, so that a child that is stuck keeps no other
/// pane or connection open, and can be ended like any program. `report` moves to [`REPORT`].
fn detach(setup: &ChildSetup, report: &mut RawFd) -> nix::Result<()> {
    // SAFETY: these are async-signal-safe calls, on descriptors that only this process has.
    unsafe {
        for signal in 1..=LAST_SIGNAL {
            libc::signal(signal, libc::SIG_DFL);
        }
        Errno::result(libc::setsid())?;
        for (target, fd) in (0..).zip(setup.stdio) {
            Errno::result(libc::dup2(fd, target))?;
        }
        if setup.on_terminal {
            Errno::result(libc::ioctl(0, libc::TIOCSCTTY as _, 0))?;
        }
        *report = Errno::result(libc::dup2(*report, REPORT))?;
        Errno::result(libc::fcntl(REPORT, libc::F_SETFD, libc::FD_CLOEXEC))?;
        close_from(REPORT + 1, setup.descriptor_limit);
        libc::setrlimit(libc::RLIMIT_NOFILE, &setup.open_files);
    }
    SigSet::empty().thread_set_mask()
}

/// Closes descriptors early that the exec would close anyway.
///
/// # Safety
///
/// Whatever owns one of them must never use it again.
unsafe fn close_from(first: RawFd, limit: RawFd) {
    /// How far they are closed one by one, where the system has no call for all.
    const ONE_BY_ONE_MAX: RawFd = 4096;
    // SAFETY: the caller has given them up.
    unsafe {
        #[cfg(target_os = "linux")]
        if libc::syscall(libc::SYS_close_range, first, limit, 0) == 0 {
            return;
        }
        for fd in first..limit.min(ONE_BY_ONE_MAX) {
            libc::close(fd);
        }
    }
}

fn exec(setup: &ChildSetup) -> nix::Result<Infallible> {
    // SAFETY: these are async-signal-safe calls, on terminated strings and arrays that `setup` keeps alive.
    unsafe {
        let entered = setup.folders.iter().find(|folder| libc::chdir(folder.path.as_ptr()) == 0);
        let environment = entered.ok_or_else(Errno::last)?.environment.as_ptr();
        for file in &setup.files {
            libc::execve(file.path.as_ptr(), setup.arguments.pointers.as_ptr(), environment);
            if Errno::last() == Errno::ENOEXEC {
                libc::execve(SHELL.as_ptr(), file.as_script.as_ptr(), environment);
            }
            let error = Errno::last();
            if !setup.searches
                || matches!(error, Errno::E2BIG | Errno::ENOMEM | Errno::EAGAIN | Errno::ETXTBSY)
            {
                return Err(error);
            }
        }
    }
    Err(Errno::ENOENT)
}
