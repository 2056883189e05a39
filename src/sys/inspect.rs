//! What another process is running and where. An answer is missing where the system has none.

use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use nix::unistd::{Pid, getpgid};

pub use system::{arguments, folder};

pub fn group(pid: u32) -> Option<u32> {
    Some(getpgid(Some(Pid::from_raw(pid.try_into().ok()?))).ok()?.as_raw().unsigned_abs())
}

/// Where Linux says `what` about a process. Other systems have no answer to the questions that use this.
fn in_proc(pid: u32, what: &str) -> Option<String> {
    cfg!(target_os = "linux").then(|| format!("/proc/{pid}/{what}"))
}

/// One of the fields that follow a process's name, which may hold anything.
fn status_field(pid: u32, index: usize) -> Option<String> {
    let status = fs::read(in_proc(pid, "stat")?).ok()?;
    Some(String::from_utf8_lossy(&status).rsplit_once(')')?.1.split_whitespace().nth(index)?.to_owned())
}

pub fn parent(pid: u32) -> Option<u32> {
    status_field(pid, 1)?.parse().ok()
}

/// Whether it is known to have ended, though its parent has not collected it.
pub fn is_zombie(pid: u32) -> bool {
    status_field(pid, 0).is_some_and(|state| state == "Z")
}

/// Whether a process or a thread is known to be running, or waiting for a core.
pub fn is_runnable(id: u32) -> bool {
    status_field(id, 0).is_some_and(|state| state == "R")
}

/// How long a process's first thread, or the thread with this id, has run.
pub fn cpu_time(id: u32) -> Option<Duration> {
    let times = fs::read_to_string(in_proc(id, "schedstat")?).ok()?;
    Some(Duration::from_nanos(times.split_whitespace().next()?.parse().ok()?))
}

/// The id by which the functions above know the calling thread.
#[cfg(target_os = "linux")]
pub fn own_thread() -> u32 {
    nix::unistd::gettid().as_raw().unsigned_abs()
}

#[cfg(not(target_os = "linux"))]
pub fn own_thread() -> u32 {
    std::process::id()
}

/// Those of its first thread, oldest first.
pub fn children(pid: u32) -> Vec<u32> {
    let list = in_proc(pid, &format!("task/{pid}/children")).and_then(|path| fs::read_to_string(path).ok());
    list.unwrap_or_default().split_whitespace().filter_map(|child| child.parse().ok()).collect()
}

/// The members of a process group that descend from `ancestor`, less any that other members have started.
#[cfg(not(target_os = "macos"))]
pub fn group_members(wanted: u32, ancestor: u32) -> Vec<u32> {
    /// The most processes whose children are looked at.
    const MAX_VISITS: usize = 64;
    let mut members = Vec::new();
    let mut parents = std::collections::VecDeque::from([ancestor]);
    for _ in 0..MAX_VISITS {
        let Some(parent) = parents.pop_front() else { break };
        for child in children(parent) {
            if group(child) == Some(wanted) { members.push(child) } else { parents.push_back(child) }
        }
    }
    members
}

/// The members of a process group, oldest first.
#[cfg(target_os = "macos")]
pub fn group_members(wanted: u32, _ancestor: u32) -> Vec<u32> {
    let mut pids = [0u32; 64];
    // SAFETY: the buffer is valid for the size in bytes that is given, and a process id has 32 bits.
    unsafe { nix::libc::proc_listpgrppids(wanted as _, pids.as_mut_ptr().cast(), size_of_val(&pids) as _) };
    let mut members: Vec<u32> = pids.into_iter().filter(|&pid| pid != 0).collect();
    members.sort_unstable();
    members
}

/// What a descriptor is open on. Both ends of a pipe give the same name.
pub fn open_file(pid: u32, descriptor: u32) -> Option<PathBuf> {
    fs::read_link(in_proc(pid, &format!("fd/{descriptor}"))?).ok()
}

/// The words of a block of NUL-terminated strings.
#[cfg(any(target_os = "linux", target_os = "macos", target_os = "freebsd"))]
fn words(block: &[u8]) -> impl Iterator<Item = String> {
    let block = block.strip_suffix(b"\0").unwrap_or(block);
    block.split(|&byte| byte == 0).map(crate::script::stray::to_text)
}

#[cfg(target_os = "linux")]
mod system {
    use std::ffi::OsStr;
    use std::fs;
    use std::os::unix::ffi::OsStrExt;
    use std::path::PathBuf;

    pub fn arguments(pid: u32) -> Option<Vec<String>> {
        let block = fs::read(format!("/proc/{pid}/cmdline")).ok().filter(|block| !block.is_empty())?;
        Some(super::words(&block).collect())
    }

    /// A folder on a dead mount is taken not to.
    fn exists(path: PathBuf) -> bool {
        crate::sys::errand::Errand::start(move || path.metadata())
            .wait_briefly()
            .is_some_and(|found| found.is_ok())
    }

    pub fn folder(pid: u32) -> Option<PathBuf> {
        let path = fs::read_link(format!("/proc/{pid}/cwd")).ok()?;
        // Linux adds this to the name of a folder that has been removed, and another may have that name by now.
        match path.as_os_str().as_bytes().strip_suffix(b" (deleted)") {
            Some(name) if !exists(path.clone()) => Some(OsStr::from_bytes(name).into()),
            _ => Some(path),
        }
    }
}

#[cfg(any(target_os = "macos", target_os = "freebsd"))]
mod system {
    use std::ffi::{OsStr, c_char, c_int};
    use std::os::unix::ffi::OsStrExt;
    use std::path::PathBuf;

    use nix::libc;

    fn sysctl(name: &mut [c_int]) -> Option<Vec<u8>> {
        let mut value = vec![0u8; 1 << 20];
        let mut length = value.len();
        let (count, old) = (name.len() as _, value.as_mut_ptr().cast());
        // SAFETY: `name` and `value` are valid for the lengths given, and no new value is set.
        let result =
            unsafe { libc::sysctl(name.as_mut_ptr(), count, old, &mut length, std::ptr::null_mut(), 0) };
        value.truncate(length);
        (result == 0 && length > 0).then_some(value)
    }

    fn path(text: &[c_char]) -> PathBuf {
        let bytes: Vec<u8> = text.iter().map(|&byte| byte as u8).take_while(|&byte| byte != 0).collect();
        OsStr::from_bytes(&bytes).into()
    }

    #[cfg(target_os = "macos")]
    pub fn arguments(pid: u32) -> Option<Vec<String>> {
        // The count, the executable's path, padding, and then the arguments.
        let block = sysctl(&mut [libc::CTL_KERN, libc::KERN_PROCARGS2, pid as c_int])?;
        let (count, rest) = block.split_first_chunk()?;
        let arguments = super::words(rest).skip(1).skip_while(String::is_empty);
        Some(arguments.take(u32::from_ne_bytes(*count) as usize).collect())
    }

    #[cfg(target_os = "macos")]
    pub fn folder(pid: u32) -> Option<PathBuf> {
        // SAFETY: the structure is plain data, and `proc_pidinfo` is told its size.
        unsafe {
            let mut info: libc::proc_vnodepathinfo = std::mem::zeroed();
            let size = size_of_val(&info) as c_int;
            let got = libc::proc_pidinfo(
                pid as c_int,
                libc::PROC_PIDVNODEPATHINFO,
                0,
                (&raw mut info).cast(),
                size,
            );
            (got == size).then(|| path(info.pvi_cdir.vip_path.as_flattened()))
        }
    }

    #[cfg(target_os = "freebsd")]
    pub fn arguments(pid: u32) -> Option<Vec<String>> {
        let block = sysctl(&mut [libc::CTL_KERN, libc::KERN_PROC, libc::KERN_PROC_ARGS, pid as c_int])?;
        Some(super::words(&block).collect())
    }

    #[cfg(target_os = "freebsd")]
    pub fn folder(pid: u32) -> Option<PathBuf> {
        let record = sysctl(&mut [libc::CTL_KERN, libc::KERN_PROC, libc::KERN_PROC_CWD, pid as c_int])?;
        let text = record.get(std::mem::offset_of!(libc::kinfo_file, kf_path)..)?;
        Some(path(&text.iter().map(|&byte| byte as c_char).collect::<Vec<_>>()))
    }
}

#[cfg(not(any(target_os = "linux", target_os = "macos", target_os = "freebsd")))]
mod system {
    pub fn arguments(_: u32) -> Option<Vec<String>> {
        None
    }

    pub fn folder(_: u32) -> Option<std::path::PathBuf> {
        None
    }
}
