//! What the `#()` jobs have printed. Expanding a format only asks for a job; the engine runs it.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use crate::grid::text::sanitize;
use crate::model::ClientId;

/// A job runs at most about once a second: a little less, so that it keeps up with a clock's ticks.
const RUN_INTERVAL_MIN: Duration = Duration::from_millis(900);

/// The redraw that a job's output causes must not start it again.
const RERUN_DELAY: Duration = Duration::from_millis(100);

const MAX_JOBS: usize = 512;
const MAX_LINE: usize = 64 << 10;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct JobKey {
    pub client: Option<ClientId>,
    pub command: String,
}

#[derive(Default)]
struct FormatJob {
    template: String,
    /// The last line that it finished, or the one that it ended in.
    line: Option<String>,
    partial: Vec<u8>,
    running: bool,
    /// Whether this run has printed anything.
    has_printed: bool,
    not_before: Option<Instant>,
}

#[derive(Default)]
pub struct FormatJobs {
    jobs: RefCell<BTreeMap<JobKey, FormatJob>>,
    requests: RefCell<Vec<JobKey>>,
}

impl FormatJobs {
    /// The latest line of a job, which is started if it is due.
    pub(super) fn output(
        &self,
        client: Option<ClientId>,
        template: &str,
        command: &str,
        now: Instant,
    ) -> String {
        let mut jobs = self.jobs.borrow_mut();
        let key = JobKey { client, command: command.to_owned() };
        if jobs.len() >= MAX_JOBS && !jobs.contains_key(&key) {
            jobs.retain(|_, job| job.running || job.not_before > Some(now));
            if jobs.len() >= MAX_JOBS {
                return String::new();
            }
        }
        let job = jobs
            .entry(key.clone())
            .or_insert_with(|| FormatJob { template: template.into(), ..FormatJob::default() });
        if !job.running && job.not_before <= Some(now) {
            job.running = true;
            job.has_printed = false;
            job.not_before = Some(now + RUN_INTERVAL_MIN);
            self.requests.borrow_mut().push(key);
        }
        // Until a command with new arguments has answered, the answer for the old ones saves a flicker.
        let own = job.line.clone();
        let kin = jobs.iter().filter(|(key, job)| key.client == client && job.template == template);
        own.or_else(|| {
            kin.filter(|(_, job)| job.line.is_some()).max_by_key(|(_, job)| job.not_before)?.1.line.clone()
        })
        .unwrap_or_default()
    }

    pub fn has_requests(&self) -> bool {
        !self.requests.borrow().is_empty()
    }

    pub fn take_requests(&mut self) -> Vec<JobKey> {
        std::mem::take(self.requests.get_mut())
    }

    /// Says whether the job's line has changed.
    pub fn add_output(&mut self, key: &JobKey, bytes: &[u8], now: Instant) -> bool {
        let Some(job) = self.jobs.get_mut().get_mut(key) else { return false };
        job.not_before = job.not_before.max(Some(now + RERUN_DELAY));
        job.partial.extend_from_slice(bytes);
        let mut lines = job.partial.rsplit(|&byte| byte == b'\n');
        let rest = lines.next().unwrap_or_default();
        let finished = lines.next().map(|line| sanitize(&String::from_utf8_lossy(line)).into_owned());
        job.partial = rest[..rest.len().min(MAX_LINE)].to_vec();
        job.has_printed |= finished.is_some();
        finished.is_some_and(|line| job.line.replace(line) != job.line)
    }

    pub fn end(&mut self, key: &JobKey, now: Instant) {
        if self.jobs.get_mut().get(key).is_some_and(|job| !job.has_printed || !job.partial.is_empty()) {
            self.add_output(key, b"\n", now);
        }
        if let Some(job) = self.jobs.get_mut().get_mut(key) {
            job.running = false;
            job.not_before = job.not_before.max(Some(now + RERUN_DELAY));
        }
    }

    /// Lets every job run again the next time that it is expanded.
    pub fn expire(&mut self) {
        for job in self.jobs.get_mut().values_mut() {
            job.not_before = None;
        }
    }
}
