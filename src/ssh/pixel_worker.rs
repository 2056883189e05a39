//! Threads for the painter's work on pixels, so that keys never wait for it.

use std::io::{self, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, SyncSender};
use std::sync::{Arc, Mutex};

use crate::outer::ImageWork;

/// Each piece of work keeps a picture alive, so more than this many are dropped.
const MAX_WAITING: usize = 32;

/// A painter asks for a few tiles at a time, so more threads would have nothing to do.
const THREADS: usize = 4;

/// It is readable when some work has ended. Dropping it ends the threads.
pub struct PixelWorker {
    queue: SyncSender<ImageWork>,
    ended: UnixStream,
}

impl PixelWorker {
    pub fn start() -> io::Result<Self> {
        let (ended, report) = UnixStream::pair()?;
        ended.set_nonblocking(true)?;
        let (queue, works) = mpsc::sync_channel::<ImageWork>(MAX_WAITING);
        let works = Arc::new(Mutex::new(works));
        for _ in 0..THREADS {
            let works = Arc::clone(&works);
            let mut report = report.try_clone()?;
            let next_work = move || works.lock().ok()?.recv().ok();
            std::thread::Builder::new().spawn(move || {
                while let Some(work) = next_work() {
                    let _ = catch_unwind(AssertUnwindSafe(|| work.run()));
                    let _ = report.write(&[0]);
                }
            })?;
        }
        Ok(Self { queue, ended })
    }

    pub fn add(&self, work: ImageWork) {
        let _ = self.queue.try_send(work);
    }

    /// Whether any work has ended since this was last asked.
    pub fn has_progressed(&self) -> bool {
        matches!((&self.ended).read(&mut [0; 256]), Ok(1..))
    }
}

impl AsFd for PixelWorker {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.ended.as_fd()
    }
}
