//! Memory that outlives a process, and giving memory back to the system.

use std::ffi::c_void;
use std::fs::File;
use std::io;
use std::num::NonZeroUsize;
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::atomic::AtomicU64;

use nix::sys::mman::{MapFlags, ProtFlags, mmap, munmap};

/// A file with no name, which lives as long as some process holds it.
#[cfg(all(any(target_os = "linux", target_os = "freebsd"), not(feature = "portable")))]
pub fn anonymous_file() -> io::Result<File> {
    use nix::sys::memfd::{MFdFlags, memfd_create};
    Ok(memfd_create(c"transom", MFdFlags::MFD_CLOEXEC)?.into())
}

/// Shared memory here cannot grow, so this is a temporary file, unlinked before it holds anything.
#[cfg(any(not(any(target_os = "linux", target_os = "freebsd")), feature = "portable"))]
pub fn anonymous_file() -> io::Result<File> {
    let (fd, path) = nix::unistd::mkstemp(&std::env::temp_dir().join("transom-XXXXXX"))?;
    std::fs::remove_file(path)?;
    super::files::set_close_on_exec(&fd, true)?;
    Ok(fd.into())
}

/// Frees the memory behind a part of an anonymous file, where the system can.
pub fn discard(file: &File, range: Range<u64>) {
    #[cfg(target_os = "linux")]
    {
        use nix::fcntl::{FallocateFlags, fallocate};
        let mode = FallocateFlags::FALLOC_FL_PUNCH_HOLE | FallocateFlags::FALLOC_FL_KEEP_SIZE;
        let _ = fallocate(file, mode, range.start as _, (range.end - range.start) as _);
    }
    #[cfg(not(target_os = "linux"))]
    let _ = (file, range);
}

/// Returns freed heap pages to the system. Allocators other than glibc's do so by themselves.
pub fn trim_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `malloc_trim` has no preconditions.
    unsafe {
        nix::libc::malloc_trim(0);
    }
}

/// How many processes the system has killed for lack of memory. It stays 0 where the system does not say.
pub fn out_of_memory_kills() -> u64 {
    let counters = std::fs::read_to_string("/proc/vmstat").unwrap_or_default();
    counters.lines().find_map(|line| line.strip_prefix("oom_kill ")?.parse().ok()).unwrap_or(0)
}

/// The first `N` words of a file, mapped so that a store costs no system call and survives a crash.
pub struct SharedWords<const N: usize>(NonNull<[AtomicU64; N]>);

impl<const N: usize> SharedWords<N> {
    const LEN: usize = size_of::<[AtomicU64; N]>();

    pub fn map(file: &File) -> io::Result<Self> {
        if file.metadata()?.len() < Self::LEN as u64 {
            file.set_len(Self::LEN as u64)?;
        }
        let length = NonZeroUsize::new(Self::LEN).ok_or(io::ErrorKind::InvalidInput)?;
        let access = ProtFlags::PROT_READ | ProtFlags::PROT_WRITE;
        // SAFETY: a new mapping, at an address of the system's choice, disturbs no other memory.
        Ok(Self(unsafe { mmap(None, length, access, MapFlags::MAP_SHARED, file, 0) }?.cast()))
    }

    pub fn words(&self) -> &[AtomicU64; N] {
        // SAFETY: the mapping is aligned to a page, long enough, and lives as long as `self`.
        unsafe { self.0.as_ref() }
    }
}

impl<const N: usize> Drop for SharedWords<N> {
    fn drop(&mut self) {
        // SAFETY: this is the mapping that `map` made, and no reference into it is left.
        let _ = unsafe { munmap(self.0.cast(), Self::LEN) };
    }
}

/// The start of an anonymous file, mapped for reading. It may reach past the file's end, so that the file can grow.
#[derive(Debug)]
pub struct FileView {
    start: NonNull<c_void>,
    length: usize,
}

// SAFETY: the mapping belongs to no thread, and nothing is written through it.
unsafe impl Send for FileView {}
// SAFETY: as above.
unsafe impl Sync for FileView {}

impl FileView {
    pub fn map(file: &File, length: usize) -> io::Result<Self> {
        let size = NonZeroUsize::new(length).ok_or(io::ErrorKind::InvalidInput)?;
        // SAFETY: a new mapping, at an address of the system's choice, disturbs no other memory.
        let start = unsafe { mmap(None, size, ProtFlags::PROT_READ, MapFlags::MAP_SHARED, file, 0) }?;
        Ok(Self { start, length })
    }

    pub fn length(&self) -> usize {
        self.length
    }

    /// That part of the file must have been written, and must stay as it is while the result is in use.
    pub fn bytes(&self, range: Range<usize>) -> &[u8] {
        assert!(range.start <= range.end && range.end <= self.length);
        // SAFETY: the range is inside the mapping, which lives as long as `self`. The file has no name, so only the
        // caller can write to it.
        unsafe { std::slice::from_raw_parts(self.start.cast::<u8>().add(range.start).as_ptr(), range.len()) }
    }
}

impl Drop for FileView {
    fn drop(&mut self) {
        // SAFETY: this is the mapping that `map` made, and no reference into it is left.
        let _ = unsafe { munmap(self.start, self.length) };
    }
}
