//! Reads the data of an image that a pane has named instead of sending it.

use std::ffi::OsStr;
use std::fs::{File, OpenOptions};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use nix::fcntl::OFlag;
use nix::sys::mman::{shm_open, shm_unlink};
use nix::sys::stat::Mode;

use crate::emulator::{ImageFile, Medium};
use crate::grid::MAX_PICTURE;

/// Only regular files are opened, so this never waits for a writer or wakes a device.
pub fn read(request: &ImageFile) -> Option<Vec<u8>> {
    let name = Path::new(OsStr::from_bytes(&request.name));
    if request.medium == Medium::SharedMemory {
        let file = File::from(shm_open(name, OFlag::O_RDONLY | OFlag::O_NONBLOCK, Mode::empty()).ok()?);
        let data = read_part(&file, request)?;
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

fn read_part(file: &File, request: &ImageFile) -> Option<Vec<u8>> {
    let size = file.metadata().ok().filter(|metadata| metadata.is_file())?.len();
    let rest = usize::try_from(size.checked_sub(request.offset)?).ok()?;
    let length = request.length.map_or(rest, |length| length.min(rest));
    if length > MAX_PICTURE {
        return None;
    }
    let mut data = vec![0; length];
    file.read_exact_at(&mut data, request.offset).ok()?;
    Some(data)
}

/// Whether kitty's protocol allows deleting this file.
///
/// `path` has no links left in it, so one cannot lead the deletion elsewhere.
fn is_disposable(path: &Path) -> bool {
    let folders =
        ["/tmp", "/var/tmp", "/dev/shm"].map(PathBuf::from).into_iter().chain([std::env::temp_dir()]);
    path.file_name().is_some_and(|name| name.to_string_lossy().contains("tty-graphics-protocol"))
        && folders.filter_map(|folder| folder.canonicalize().ok()).any(|folder| path.starts_with(folder))
}
