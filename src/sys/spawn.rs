//! Starts a program in a session of its own, with nothing of the server's: no descriptor, signal
//! handler, signal mask or raised limit.

use std::convert::Infallible;
use std::ffi::{CStr, CString, OsStr, c_char, c_int};
use std::io::{self, Read};
use std::os::fd::{AsRawFd, BorrowedFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::ptr;

use nix::errno::Errno;
use nix::libc;
use nix::sys::resource::{Resource, getrlimit};
use nix::sys::signal::{SigSet, SigmaskHow};
use nix::unistd::{AccessFlags, access};

use crate::script::stray;

/// What runs a file that the system does not know how to run, as with `execvp`.
const SHELL: &CStr = c"/bin/sh";

/// No system has a higher signal, real-time ones included. Those that one lacks are refused.
const LAST_SIGNAL: c_int = 128;

/// A program to start, and all that it is started with.
pub struct ChildSpec<'a> {
    /// A path, or a name to look for in the `PATH` of `environment`.
    pub file: &'a str,
    /// Including the program's name for itself.
    pub arguments: &'a [String],
    pub environment: &'a [(String, String)],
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
    path: CString,
    arguments: Strings,
    /// The arguments for [`SHELL`], which point into `path` and `arguments`.
    as_script: Vec<*const c_char>,
    environment: Strings,
    folder: CString,
    stdio: [RawFd; 3],
    on_terminal: bool,
    open_files: libc::rlimit,
    /// Closed by a successful exec. A failure's error number is written to it.
    report: RawFd,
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
    /// Returns the process id once the program runs, or why it could not.
    pub fn spawn(&self) -> io::Result<u32> {
        let (mut failure, report) = io::pipe()?;
        let hard = getrlimit(Resource::RLIMIT_NOFILE)?.1;
        let path = CString::new(self.locate()?.as_os_str().as_bytes())?;
        let arguments = Strings::new(self.arguments.iter().cloned())?;
        let operands = &arguments.pointers[self.arguments.len().min(1)..];
        let setup = ChildSetup {
            as_script: [&[SHELL.as_ptr(), path.as_ptr()], operands].concat(),
            path,
            arguments,
            environment: Strings::new(
                self.environment.iter().map(|(name, value)| format!("{name}={value}")),
            )?,
            folder: CString::new(self.folder.as_os_str().as_bytes())?,
            stdio: self.stdio.map(|fd| fd.as_raw_fd()),
            on_terminal: self.on_terminal,
            open_files: libc::rlimit { rlim_cur: hard.min(self.open_files as _), rlim_max: hard },
            report: report.as_raw_fd(),
        };

        // Our handlers must not run in the child, which drops them before it lets signals in.
        let mask = SigSet::all().thread_swap_mask(SigmaskHow::SIG_SETMASK)?;
        let started = start(&setup);
        mask.thread_set_mask()?;
        let pid = started?;

        drop(report);
        let mut number = [0; size_of::<c_int>()];
        match failure.read_exact(&mut number) {
            Ok(()) => Err(io::Error::from_raw_os_error(c_int::from_ne_bytes(number))),
            Err(_) => Ok(pid as u32),
        }
    }

    fn locate(&self) -> io::Result<PathBuf> {
        if self.file.contains('/') {
            return Ok(stray::to_path(self.file));
        }
        let path = self.environment.iter().find(|(name, _)| name == "PATH");
        let path = path.map_or("/usr/bin:/bin", |(_, value)| value);
        find_in_path(self.file, stray::to_path(path).as_ref(), self.folder)
            .ok_or_else(|| Errno::ENOENT.into())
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
#[cfg(target_os = "linux")]
fn start(setup: &ChildSetup) -> nix::Result<libc::pid_t> {
    extern "C" fn enter(setup: *mut libc::c_void) -> c_int {
        // SAFETY: the parent passes a `ChildSetup`, and is suspended until this process execs or exits.
        become_program(unsafe { &*setup.cast() })
    }
    // `u128` gives the alignment that a stack needs.
    let mut stack = Vec::<u128>::with_capacity(4096);
    let top = stack.spare_capacity_mut().as_mut_ptr_range().end;
    let flags = libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD;
    // SAFETY: the child has a stack of its own, only reads `setup`, and makes nothing but system calls.
    Errno::result(unsafe { libc::clone(enter, top.cast(), flags, ptr::from_ref(setup).cast_mut().cast()) })
}

#[cfg(not(target_os = "linux"))]
fn start(setup: &ChildSetup) -> nix::Result<libc::pid_t> {
    // SAFETY: the child makes nothing but system calls.
    match Errno::result(unsafe { libc::fork() })? {
        0 => become_program(setup),
        pid => Ok(pid),
    }
}

fn become_program(setup: &ChildSetup) -> ! {
    let Err(error) = exec(setup);
    let number = (error as c_int).to_ne_bytes();
    // SAFETY: `number` is valid for its length, and `_exit` runs none of the parent's code.
    unsafe {
        libc::write(setup.report, number.as_ptr().cast(), number.len());
        libc::_exit(127)
    }
}

fn exec(setup: &ChildSetup) -> nix::Result<Infallible> {
    // SAFETY: these are async-signal-safe calls, on descriptors and terminated strings that `setup` keeps alive.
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
        Errno::result(libc::chdir(setup.folder.as_ptr()))?;
        libc::setrlimit(libc::RLIMIT_NOFILE, &setup.open_files);
        SigSet::empty().thread_set_mask()?;
        let environment = setup.environment.pointers.as_ptr();
        libc::execve(setup.path.as_ptr(), setup.arguments.pointers.as_ptr(), environment);
        if Errno::last() == Errno::ENOEXEC {
            libc::execve(SHELL.as_ptr(), setup.as_script.as_ptr(), environment);
        }
    }
    Err(Errno::last())
}
