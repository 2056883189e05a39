//! Work that may block for ever, as anything with a path does on a dead mount. Each piece gets a thread of its own,
//! which ends with it, so one that is stuck holds up no other.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use nix::sys::signal::{SigSet, SigmaskHow};

use super::inspect;

const STACK_BYTES: usize = 256 << 10;

/// How long a brief wait lasts, not counting the time in which the work only waits for a core.
const BRIEF_WAIT: Duration = Duration::from_millis(10);

/// How long it lasts with that time counted.
const BRIEF_WAIT_UNDER_LOAD: Duration = Duration::from_secs(1);

/// How often a brief wait looks at what the work is doing.
const CHECK_INTERVAL: Duration = Duration::from_millis(1);

/// Work under way on another thread. Dropping this lets the work go on, and discards its result.
pub struct Errand<T> {
    result: Receiver<io::Result<T>>,
    /// The system's id for the thread, once that runs.
    thread: Arc<OnceLock<u32>>,
}

impl<T: Send + 'static> Errand<T> {
    pub fn start(work: impl FnOnce() -> io::Result<T> + Send + 'static) -> Self {
        Self::start_and_notify(work, || {})
    }

    /// `notify` is called once the result can be taken. If the system has no thread to give, both run on this one.
    pub fn start_and_notify(
        work: impl FnOnce() -> io::Result<T> + Send + 'static,
        notify: impl FnOnce() + Send + 'static,
    ) -> Self {
        let (sender, result) = mpsc::sync_channel(1);
        let thread = Arc::new(OnceLock::new());
        let own_id = Arc::clone(&thread);
        run_on_thread(Box::new(move || {
            let _ = own_id.set(inspect::own_thread());
            let outcome = catch_unwind(AssertUnwindSafe(work));
            let _ = sender.send(outcome.unwrap_or_else(|_| Err(io::Error::other("internal error"))));
            notify();
        }));
        Self { result, thread }
    }

    /// The result, if it comes within `timeout`. It can be taken once.
    pub fn wait(&self, timeout: Duration) -> Option<io::Result<T>> {
        self.result.recv_timeout(timeout).ok()
    }

    /// The result, if it comes as fast as a working file system gives one.
    pub fn wait_briefly(&self) -> Option<io::Result<T>> {
        self.wait_briefly_on(|| self.thread.get().copied())
    }

    /// Waits until `worker`, the thread or process on which the result depends, has slept or computed for
    /// [`BRIEF_WAIT`]. So a busy machine makes the wait longer, and does not change how it ends.
    pub(super) fn wait_briefly_on(&self, worker: impl Fn() -> Option<u32>) -> Option<io::Result<T>> {
        let start = Instant::now();
        let mut slept = Duration::ZERO;
        while start.elapsed() < BRIEF_WAIT_UNDER_LOAD {
            if let Some(result) = self.wait(CHECK_INTERVAL) {
                return Some(result);
            }
            let Some(worker) = worker() else { continue };
            if !inspect::is_runnable(worker) {
                slept += CHECK_INTERVAL;
            }
            if slept + inspect::cpu_time(worker).unwrap_or_default() >= BRIEF_WAIT {
                break;
            }
        }
        self.wait(Duration::ZERO)
    }
}

/// For a look-up that the caller can do without: the answer, if it comes as fast as a working file system gives one.
pub fn look_up<T: Send + 'static>(work: impl FnOnce() -> Option<T> + Send + 'static) -> Option<T> {
    /// Nobody waits for these, so only a limit stops their threads from piling up on a dead mount.
    const MAX_UNDER_WAY: usize = 64;
    static UNDER_WAY: AtomicUsize = AtomicUsize::new(0);
    if UNDER_WAY.load(Relaxed) >= MAX_UNDER_WAY {
        return None;
    }
    UNDER_WAY.fetch_add(1, Relaxed);
    let count_down = || _ = UNDER_WAY.fetch_sub(1, Relaxed);
    Errand::start_and_notify(|| Ok(work()), count_down).wait_briefly()?.ok()?
}

/// The thread has every signal blocked, so that none is left to one that is stuck.
fn run_on_thread(work: Box<dyn FnOnce() + Send>) {
    // A thread that cannot be started drops its closure, so the work is sent to it afterwards.
    let (sender, receiver) = mpsc::sync_channel::<Box<dyn FnOnce() + Send>>(1);
    let mask = SigSet::all().thread_swap_mask(SigmaskHow::SIG_SETMASK);
    let _ = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        if let Ok(work) = receiver.recv() {
            work();
        }
    });
    if let Ok(mask) = mask {
        let _ = mask.thread_set_mask();
    }
    if let Err(mpsc::SendError(work)) = sender.send(work) {
        work();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_brief_wait_gives_up_on_work_that_is_stuck_and_the_result_still_comes() {
        let (release, gate) = mpsc::channel();
        let errand = Errand::start(move || Ok(gate.recv()));
        assert!(errand.wait_briefly().is_none());
        release.send(7).unwrap();
        assert_eq!(errand.wait(Duration::MAX).unwrap().unwrap(), Ok(7));
    }

    #[test]
    fn a_panic_is_an_error() {
        let errand = Errand::<()>::start(|| panic!("on purpose"));
        assert!(errand.wait(Duration::MAX).unwrap().is_err());
    }
}
