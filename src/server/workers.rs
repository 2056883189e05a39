//! Work that the loop has given to other threads, and what it does with each result.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use mio::{Registry, Waker};

use super::stream::EventSource;
use super::tasks::RunningTasks;
use crate::sys::errand::Errand;

/// How long the server waits for its threads before it exits, execs or forks.
pub const FINISH_TIMEOUT: Duration = Duration::from_secs(1);

/// Takes the result of a piece of work, and acts on it.
pub type FollowUp = Box<dyn FnOnce(&mut RunningTasks)>;

pub struct Workers {
    waker: Arc<OnceLock<Waker>>,
    next_id: u64,
    pending: BTreeMap<u64, FollowUp>,
    /// Each thread sends its id when it has finished, and then wakes the loop.
    finished: Receiver<u64>,
    finished_sender: Sender<u64>,
}

impl Workers {
    pub fn new() -> Self {
        let (finished_sender, finished) = mpsc::channel();
        Self { waker: Arc::default(), next_id: 0, pending: BTreeMap::new(), finished, finished_sender }
    }

    /// Lets the threads wake the loop.
    pub fn register(&self, registry: &Registry) -> io::Result<()> {
        let _ = self.waker.set(Waker::new(registry, EventSource::Workers.into())?);
        Ok(())
    }

    /// Starts work that wakes the loop when it has finished. The caller takes the result.
    pub fn start<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> io::Result<T> + Send + 'static,
    ) -> Errand<T> {
        let waker = Arc::clone(&self.waker);
        Errand::start_and_notify(work, move || drop(waker.get().map(Waker::wake)))
    }

    /// Starts `work`, and has the loop pass its result to `then` in a later turn.
    pub fn run<T: Send + 'static>(
        &mut self,
        work: impl FnOnce() -> io::Result<T> + Send + 'static,
        then: impl FnOnce(&mut RunningTasks, io::Result<T>) + 'static,
    ) {
        let (id, errand) = self.start_numbered(work);
        self.complete_later(id, errand, then);
    }

    /// Returns the result of `work` if that is quick. If not, goes on as [`run`](Self::run) does.
    pub fn try_at_once<T: Send + 'static>(
        &mut self,
        work: impl FnOnce() -> io::Result<T> + Send + 'static,
        then: impl FnOnce(&mut RunningTasks, io::Result<T>) + 'static,
    ) -> Option<io::Result<T>> {
        let (id, errand) = self.start_numbered(work);
        let result = errand.wait_briefly();
        if result.is_none() {
            self.complete_later(id, errand, then);
        }
        result
    }

    fn start_numbered<T: Send + 'static>(
        &mut self,
        work: impl FnOnce() -> io::Result<T> + Send + 'static,
    ) -> (u64, Errand<T>) {
        let id = self.next_id;
        self.next_id += 1;
        let finished = self.finished_sender.clone();
        let waker = Arc::clone(&self.waker);
        let notify = move || {
            let _ = finished.send(id);
            let _ = waker.get().map(Waker::wake);
        };
        (id, Errand::start_and_notify(work, notify))
    }

    fn complete_later<T: Send + 'static>(
        &mut self,
        id: u64,
        errand: Errand<T>,
        then: impl FnOnce(&mut RunningTasks, io::Result<T>) + 'static,
    ) {
        let complete = move |tasks: &mut RunningTasks| {
            then(tasks, errand.wait(Duration::ZERO).unwrap_or_else(|| Err(ErrorKind::TimedOut.into())));
        };
        self.pending.insert(id, Box::new(complete));
    }

    /// What is to be done for the next piece of work that finishes by `deadline`, if any is under way.
    pub fn next_finished(&mut self, deadline: Instant) -> Option<FollowUp> {
        while !self.pending.is_empty() {
            let id = self.finished.recv_timeout(deadline.saturating_duration_since(Instant::now())).ok()?;
            if let Some(follow_up) = self.pending.remove(&id) {
                return Some(follow_up);
            }
        }
        // These were taken at once.
        while self.finished.try_recv().is_ok() {}
        None
    }

    /// What is to be done for all unfinished work, which is told that it has timed out.
    pub fn abandon(&mut self) -> Vec<FollowUp> {
        std::mem::take(&mut self.pending).into_values().collect()
    }
}
