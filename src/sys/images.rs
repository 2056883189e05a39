//! Reads the data of an image that a pane has named instead of sending it.

use std::ffi::OsStr;
use std::fs::{File, OpenOptions};
use std::num::NonZeroUsize;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use nix::fcntl::OFlag;
use nix::sys::mman::{MapFlags, ProtFlags, mmap, munmap, shm_open, shm_unlink};
use nix::sys::stat::Mode;

use crate::emulator::{ImageFile, Medium};
use crate::grid::MAX_PICTURE;

/// macOS cannot `read` shared memory.
const MAPS_SHARED_MEMORY: bool = cfg!(target_os = "macos") || super::PORTABLE;

/// Only regular files are opened, so this never waits for a writer or wakes a device.
pub fn read(request: &ImageFile) -> Option<Vec<u8>> {
    let name = Path::new(OsStr::from_bytes(&request.name));
    if request.medium == Medium::SharedMemory {
        // On Linux the name may be a FIFO's. Other systems refuse the flag.
        let mut flags = OFlag::O_RDONLY;
        flags.set(OFlag::O_NONBLOCK, cfg!(target_os = "linux"));
        let file = File::from(shm_open(name, flags, Mode::empty()).ok()?);
        let data = if MAPS_SHARED_MEMORY { map_part(&file, request) } else { read_part(&file, request) }?;
        shm_unlink(name).ok()?;
        return Some(data);
    }
    let path = name.canonicalize().ok()?;
    if !name.is_absolute() || !path.is_file() {
        return None;
    }
    let is_special = ["/proc", "/sys", "/dev"].iter().any(|folder| path.starts_with(folder));
    if is_special && !path.starts_with("/dev/shm") {
        return None;
    }
    let flags = OFlag::O_NONBLOCK | OFlag::O_NOCTTY | OFlag::O_NOFOLLOW;
    let data =
        read_part(&OpenOptions::new().read(true).custom_flags(flags.bits()).open(&path).ok()?, request);
    if request.medium == Medium::TemporaryFile && is_disposable(&path) {
        // The image is good even if its file stays.
        let _ = std::fs::remove_file(&path);
    }
    data
}

/// How many bytes the request is for, of a file of this size.
fn length_of_part(size: u64, request: &ImageFile) -> Option<usize> {
    let rest = usize::try_from(size.checked_sub(request.offset)?).ok()?;
    Some(request.length.map_or(rest, |length| length.min(rest))).filter(|&length| length <= MAX_PICTURE)
}

fn read_part(file: &File, request: &ImageFile) -> Option<Vec<u8>> {
    let size = file.metadata().ok().filter(|metadata| metadata.is_file())?.len();
    let mut data = vec![0; length_of_part(size, request)?];
    file.read_exact_at(&mut data, request.offset).ok()?;
    Some(data)
}

fn map_part(file: &File, request: &ImageFile) -> Option<Vec<u8>> {
    let length = length_of_part(file.metadata().ok()?.len(), request)?;
    let offset = usize::try_from(request.offset).ok()?;
    let end = NonZeroUsize::new(offset.checked_add(length)?)?;
    let mut data = vec![0; length];
    // SAFETY: the mapping is new, covers what is copied, and is not used after it is removed. On macOS shared memory
    // cannot shrink meanwhile.
    unsafe {
        let start = mmap(None, end, ProtFlags::PROT_READ, MapFlags::MAP_SHARED, file, 0).ok()?;
        start.cast::<u8>().add(offset).as_ptr().copy_to_nonoverlapping(data.as_mut_ptr(), length);
        let _ = munmap(start, end.get());
    }
    Some(data)
}

/// Whether kitty's protocol allows deleting this file.
///
/// `path` has no links left in it, so one cannot lead the deletion elsewhere.
fn is_disposable(path: &Path) -> bool {
    let folders =
        ["/tmp", "/var/tmp", "/dev/shm"].map(PathBuf::from).into_iter().chain([std::env::temp_dir()]);
    path.to_string_lossy().contains("tty-graphics-protocol")
        && folders.filter_map(|folder| folder.canonicalize().ok()).any(|folder| path.starts_with(folder))
}
