//! This program's own file, and running a file that is known only by its descriptor.
//!
//! A package manager may replace or remove the file while a server runs. Linux and FreeBSD can still run it from a
//! descriptor. Other systems run it by its name while it has one, and otherwise from a copy.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::{PORTABLE, files, spawn};

/// Whether `/proc` leads to the file that a process runs.
const HAS_PROC: bool = cfg!(target_os = "linux") && !PORTABLE;

/// The path that this program was started from.
pub fn own_path() -> io::Result<PathBuf> {
    // OpenBSD has no record of it, so the search that the shell made is made again.
    let path = std::env::current_exe().or_else(|error| {
        let name = std::env::args_os().next().unwrap_or_default();
        find_by_name(&name, &std::env::var_os("PATH").unwrap_or_default()).ok_or(error)
    })?;
    // Linux adds this to the name of a file that has been replaced.
    match path.as_os_str().as_bytes().strip_suffix(b" (deleted)") {
        Some(name) => Ok(OsStr::from_bytes(name).into()),
        None => Ok(path),
    }
}

fn find_by_name(name: &OsStr, search_path: &OsStr) -> Option<PathBuf> {
    // A login shell's name starts with a dash.
    let name = name.to_str()?.trim_start_matches('-');
    spawn::find_in_path(name, search_path, Path::new("."))?.canonicalize().ok()
}

/// The file that this process runs, even if its name has since been given to another. Without `/proc`, that holds
/// from the first call on.
pub fn own_file() -> io::Result<File> {
    static FIRST_OPENED: OnceLock<File> = OnceLock::new();
    if HAS_PROC && let Ok(file) = File::open("/proc/self/exe") {
        return Ok(file);
    }
    if let Some(file) = FIRST_OPENED.get() {
        return file.try_clone();
    }
    let file = File::open(own_path()?)?;
    FIRST_OPENED.get_or_init(|| file).try_clone()
}

/// A path by which others can run that file for as long as we live. It may be a copy in `folder`.
pub fn lasting_path(folder: &Path) -> io::Result<PathBuf> {
    if HAS_PROC { Ok(format!("/proc/{}/exe", std::process::id()).into()) } else { copy(&own_file()?, folder) }
}

/// A path by which `file` can be run. It may be a copy in the private folder that `folder` makes.
pub fn path_of(file: &File, folder: impl FnOnce() -> io::Result<PathBuf>) -> io::Result<PathBuf> {
    match [present_name(file), own_path().ok()].into_iter().flatten().find(|path| files::names(path, file)) {
        Some(path) => Ok(path),
        None => copy(file, &folder()?),
    }
}

#[cfg(any(target_os = "macos", target_os = "netbsd"))]
fn present_name(file: &File) -> Option<PathBuf> {
    let mut path = PathBuf::new();
    nix::fcntl::fcntl(file, nix::fcntl::FcntlArg::F_GETPATH(&mut path)).ok()?;
    Some(path)
}

#[cfg(not(any(target_os = "macos", target_os = "netbsd")))]
fn present_name(file: &File) -> Option<PathBuf> {
    fs::read_link(format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file))).ok()
}

/// Each file is copied once. The copy is called `transom`, in a folder that is named after the original.
fn copy(file: &File, folder: &Path) -> io::Result<PathBuf> {
    let original = file.metadata()?;
    let folder = folder.join(format!("build-{}-{}-{}", original.dev(), original.ino(), original.mtime()));
    let (path, draft) = (folder.join("transom"), folder.join(format!(".draft-{}", std::process::id())));
    if !path.exists() {
        // Other processes share the descriptor's offset, so it is not used.
        let mut contents = vec![0; usize::try_from(original.len()).map_err(io::Error::other)?];
        file.read_exact_at(&mut contents, 0)?;
        files::create_folders(&folder)?;
        File::options()
            .write(true)
            .create(true)
            .truncate(true)
            .mode(0o700)
            .open(&draft)?
            .write_all_at(&contents, 0)?;
        fs::rename(draft, &path)?;
    }
    Ok(path)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_program_is_found_by_the_name_that_it_was_started_under() {
        let shell = Path::new("/bin/sh").canonicalize().ok();
        for name in ["sh", "-sh", "/bin/sh"] {
            assert_eq!(find_by_name(name.as_ref(), "/nowhere:/bin".as_ref()), shell);
        }
        assert_eq!(find_by_name("sh".as_ref(), "/nowhere".as_ref()), None);
    }

    #[test]
    fn a_file_that_has_lost_its_name_is_run_from_a_copy() {
        let folder = tempfile::tempdir().unwrap();
        let installed = folder.path().join("installed");
        fs::write(&installed, "old").unwrap();
        let file = File::open(&installed).unwrap();
        let path = || path_of(&file, || Ok(folder.path().into())).unwrap();
        assert!(files::names(&path(), &file));

        fs::remove_file(&installed).unwrap();
        fs::write(&installed, "new").unwrap();
        assert_eq!(fs::read_to_string(path()).unwrap(), "old");
        assert!(spawn::is_executable(&path()));
    }
}
