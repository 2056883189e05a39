//! Descriptor flags, private folders, and files that are replaced whole or not at all.

use std::ffi::OsString;
use std::fs::{self, DirBuilder, File, OpenOptions};
use std::io::{self, IsTerminal, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{DirBuilderExt, FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::Path;

use nix::fcntl::{FcntlArg, FdFlag, OFlag, fcntl};
use nix::unistd::{User, geteuid};

use super::{describe, folders};

/// This process's folder as the user's shell knows it, which keeps the names of symbolic links.
pub fn current_folder() -> OsString {
    let real = std::env::current_dir().unwrap_or_default();
    let names_it = |named: &OsString| *named == real || fs::canonicalize(named).is_ok_and(|to| to == real);
    std::env::var_os("PWD")
        .filter(|named| Path::new(named).is_absolute())
        .filter(names_it)
        .unwrap_or(real.into())
}

/// Returns what the flag was before.
pub fn set_nonblocking(fd: impl AsFd, on: bool) -> io::Result<bool> {
    let old = OFlag::from_bits_retain(fcntl(&fd, FcntlArg::F_GETFL)?);
    let new = if on { old | OFlag::O_NONBLOCK } else { old - OFlag::O_NONBLOCK };
    if new != old {
        fcntl(&fd, FcntlArg::F_SETFL(new))?;
    }
    Ok(old.contains(OFlag::O_NONBLOCK))
}

pub fn set_close_on_exec(fd: impl AsFd, on: bool) -> io::Result<()> {
    fcntl(fd, FcntlArg::F_SETFD(if on { FdFlag::FD_CLOEXEC } else { FdFlag::empty() }))?;
    Ok(())
}

/// Options with which opening never waits for a FIFO's other end, or takes a controlling terminal.
pub fn without_waiting() -> OpenOptions {
    let mut options = File::options();
    options.custom_flags((OFlag::O_NONBLOCK | OFlag::O_NOCTTY).bits());
    options
}

/// Whether it is a pipe, and open only for writing.
pub fn is_pipe_for_writing(fd: impl AsFd) -> bool {
    let Ok(file) = fd.as_fd().try_clone_to_owned().map(File::from) else { return false };
    let access =
        fcntl(&file, FcntlArg::F_GETFL).map(|flags| OFlag::from_bits_retain(flags) & OFlag::O_ACCMODE);
    access == Ok(OFlag::O_WRONLY) && file.metadata().is_ok_and(|metadata| metadata.file_type().is_fifo())
}

/// Reads a file of ours, in whose place a FIFO or a device would never end.
pub fn read_regular(path: &Path) -> io::Result<Vec<u8>> {
    let mut file = without_waiting().read(true).open(path)?;
    if !file.metadata()?.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn is_fifo(fd: impl AsFd) -> bool {
    nix::sys::stat::fstat(fd).is_ok_and(|status| status.st_mode & nix::libc::S_IFMT == nix::libc::S_IFIFO)
}

/// Whether an event loop can wait for it. Regular files and `/dev/null` are always ready, and each system has an
/// error of its own for the attempt.
pub fn can_be_watched(file: &File) -> bool {
    let is_stream = |found: fs::Metadata| found.file_type().is_fifo() || found.file_type().is_socket();
    file.metadata().is_ok_and(is_stream) || file.is_terminal()
}

/// Whether `path` leads to this very file.
pub fn names(path: &Path, file: &File) -> bool {
    let identity = |found: fs::Metadata| (found.dev(), found.ino());
    path.metadata()
        .map(identity)
        .is_ok_and(|named| file.metadata().map(identity).is_ok_and(|own| own == named))
}

/// Fails on anything but a folder, a link to one included.
pub fn open_folder(path: &Path) -> io::Result<File> {
    File::options().read(true).custom_flags((OFlag::O_DIRECTORY | OFlag::O_NOFOLLOW).bits()).open(path)
}

/// Whether `path`, or the nearest folder above it that exists, is on a file system that machines share.
#[cfg(target_os = "linux")]
pub fn is_on_network(path: &Path) -> bool {
    // NFS, SMB and CIFS, AFS twice, Ceph, Lustre and GPFS.
    const KINDS: [u32; 8] =
        [0x6969, 0xfe53_4d42, 0xff53_4d42, 0x5346_414f, 0x6b41_4653, 0x00c3_6400, 0x0bd0_0bd0, 0x4750_4653];
    let status = path.ancestors().find_map(|path| nix::sys::statfs::statfs(path).ok());
    status.is_some_and(|status| KINDS.contains(&(status.filesystem_type().0 as u32)))
}

#[cfg(not(target_os = "linux"))]
pub fn is_on_network(_: &Path) -> bool {
    false
}

/// The files that match a glob pattern, sorted.
pub fn find(pattern: &str) -> Vec<String> {
    let options = glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
    let paths = glob::glob_with(pattern, options).into_iter().flatten().flatten();
    paths.map(|path| path.to_string_lossy().into_owned()).collect()
}

/// With an empty `user`, our own.
pub fn home_of(user: &str) -> Option<String> {
    let home = if user.is_empty() { folders::home()? } else { User::from_name(user).ok()??.dir };
    Some(home.to_string_lossy().into_owned())
}

/// Makes a folder, and any above it, for this user alone.
pub fn create_folders(path: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(0o700).create(path)
}

/// Makes a folder in a shared place, or makes sure that the one there is this user's alone.
pub fn claim_folder(path: &Path) -> Result<(), String> {
    let shown = path.display();
    let found = fs::symlink_metadata(path)
        .or_else(|_| match DirBuilder::new().mode(0o700).create(path) {
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
            _ => fs::symlink_metadata(path),
        })
        .map_err(|error| format!("couldn't create directory {shown} ({})", describe(&error)))?;
    if !found.is_dir() {
        Err(format!("{shown} is not a directory"))
    } else if found.uid() != geteuid().as_raw() {
        Err(format!("directory {shown} has unsafe permissions: it belongs to another user"))
    } else if found.mode() & 0o077 != 0 {
        Err(format!("directory {shown} has unsafe permissions: its mode must be 700"))
    } else {
        Ok(())
    }
}

/// Replaces a private file so that even a power cut leaves the old contents or the new.
pub fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    let folder = path.parent().ok_or(io::ErrorKind::InvalidInput)?;
    create_folders(folder)?;
    let draft = path.with_extension("new");
    let write = || {
        // Opening a FIFO would wait for a reader.
        if fs::metadata(&draft).is_ok_and(|found| found.file_type().is_fifo()) {
            fs::remove_file(&draft)?;
        }
        let mut file = File::options().write(true).create(true).truncate(true).mode(0o600).open(&draft)?;
        file.write_all(contents)?;
        file.sync_data()?;
        fs::rename(&draft, path)
    };
    write().inspect_err(|_| drop(fs::remove_file(&draft)))?;
    File::open(folder)?.sync_all()
}
