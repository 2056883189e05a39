//! Pseudo-terminals for panes.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::OpenOptionsExt;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::time::Instant;

use nix::errno::Errno;
use nix::fcntl::OFlag;
use nix::libc;
use nix::poll::PollFlags;
use nix::pty::{PtyMaster, grantpt, posix_openpt, unlockpt};
use nix::sys::termios::{self, SetArg, SpecialCharacterIndices};
use nix::unistd::{setsid, tcgetpgrp};
use transom_protocol::WindowSize;

use super::{files, tty};

pub struct PtyPair {
    /// Our side. It never blocks.
    pub master: File,
    /// The program's side.
    pub slave: File,
    pub name: String,
}

impl PtyPair {
    /// `erase` is the byte that the Backspace key sends, whatever `control_chars` says.
    pub fn open(size: WindowSize, control_chars: Option<&[u8]>, erase: u8) -> io::Result<Self> {
        let master = open_master()?;
        grantpt(&master)?;
        unlockpt(&master)?;
        let name = slave_name(&master)?;
        let slave =
            File::options().read(true).write(true).custom_flags(OFlag::O_NOCTTY.bits()).open(&name)?;
        // On macOS the master is no terminal until the other side has been opened, and refuses this before.
        files::set_nonblocking(&master, true)?;

        let mut settings = termios::tcgetattr(&slave)?;
        #[cfg(any(target_os = "linux", target_os = "macos"))]
        settings.input_flags.insert(termios::InputFlags::IUTF8);
        if let Some(chars) = control_chars.and_then(|chars| chars.try_into().ok()) {
            settings.control_chars = chars;
        }
        settings.control_chars[SpecialCharacterIndices::VERASE as usize] = erase;
        termios::tcsetattr(&slave, SetArg::TCSANOW, &settings)?;
        tty::set_size(&slave, size)?;
        Ok(Self { master: OwnedFd::from(master).into(), slave, name })
    }
}

fn open_master() -> io::Result<PtyMaster> {
    // POSIX allows no other flag here, and OpenBSD refuses any.
    let takes_more_flags = cfg!(target_os = "linux") && !super::PORTABLE;
    let mut flags = OFlag::O_RDWR | OFlag::O_NOCTTY;
    flags.set(OFlag::O_CLOEXEC, takes_more_flags);
    let master = posix_openpt(flags).map_err(|error| match error {
        // Each system has its own error for having no more ptys. Callers get Linux's.
        Errno::EAGAIN | Errno::ENXIO => Errno::ENOSPC,
        other => other,
    })?;
    if !takes_more_flags {
        files::set_close_on_exec(&master, true)?;
    }
    Ok(master)
}

#[cfg(target_os = "linux")]
fn slave_name(master: &PtyMaster) -> nix::Result<String> {
    nix::pty::ptsname_r(master)
}

#[cfg(not(target_os = "linux"))]
fn slave_name(master: &PtyMaster) -> nix::Result<String> {
    // SAFETY: only the server's main thread opens ptys, so nothing else uses the static buffer.
    unsafe { nix::pty::ptsname(master) }
}

/// Gives back a master that was opened earlier, with the name of its other side.
pub fn name(master: File) -> (File, String) {
    // SAFETY: the descriptor is a pty's master. If it were not, asking for its name would only fail.
    let master = unsafe { PtyMaster::from_owned_fd(master.into()) };
    let name = slave_name(&master).unwrap_or_default();
    (OwnedFd::from(master).into(), name)
}

/// Has a program start in a session of its own, whose controlling terminal is the pty on its standard input.
pub fn control_by_standard_input(command: &mut Command) {
    // SAFETY: between fork and exec, this makes two system calls and allocates nothing.
    unsafe {
        command.pre_exec(|| {
            setsid()?;
            Errno::result(libc::ioctl(libc::STDIN_FILENO, libc::TIOCSCTTY as _, 0))?;
            Ok(())
        });
    }
}

/// Whether a program could read something now from the terminal device `name`.
pub fn has_input(name: &str) -> bool {
    let device = files::without_waiting().read(true).open(name);
    device.is_ok_and(|device| tty::wait(device, PollFlags::POLLIN, Instant::now()))
}

/// The leader of the process group that has the terminal now.
pub fn foreground(master: impl AsFd) -> Option<u32> {
    u32::try_from(tcgetpgrp(master).ok()?.as_raw()).ok().filter(|&pid| pid > 0)
}
