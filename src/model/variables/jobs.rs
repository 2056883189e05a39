//! What the `#()` jobs have printed. Expanding a format only asks for a job; the engine runs it.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use crate::grid::text::sanitize;
use crate::model::{ClientId, TaskId};

/// A job runs at most about once a second: a little less, so that it keeps up with a clock's ticks.
const RUN_INTERVAL_MIN: Duration = Duration::from_millis(900);

/// The redraw that a job's output causes must not start it again.
const RERUN_DELAY: Duration = Duration::from_millis(100);

/// How long a job whose arguments have changed has to end by itself.
const GRACE: Duration = Duration::from_secs(1);

/// A job that no format has asked for in this long is taken to be in none any more.
const UNUSED_MAX: Duration = Duration::from_secs(3600);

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
    /// From when the engine has started it.
    task: Option<TaskId>,
    /// When a format last asked for it.
    wanted_at: Option<Instant>,
    /// Whether this run has printed anything.
    has_printed: bool,
    not_before: Option<Instant>,
}

/// What [`FormatJobs::take_unwanted`] has found.
#[derive(Default)]
pub struct UnwantedJobs {
    pub tasks: Vec<TaskId>,
    /// When to look again, for the jobs that have some time left.
    pub check_after: Option<Duration>,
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
        job.wanted_at = Some(now);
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

    pub fn note_started(&mut self, key: &JobKey, task: TaskId) {
        if let Some(job) = self.jobs.get_mut().get_mut(key) {
            job.task = Some(task);
        }
    }

    pub fn tasks(&self) -> Vec<TaskId> {
        self.jobs.borrow().values().filter_map(|job| job.task).collect()
    }

    /// Forgets a client's jobs, and returns those that are running.
    pub fn take_of_client(&mut self, client: ClientId) -> Vec<TaskId> {
        self.requests.get_mut().retain(|key| key.client != Some(client));
        let gone = self.jobs.get_mut().extract_if(.., |key, _| key.client == Some(client));
        gone.filter_map(|(_, job)| job.task).collect()
    }

    /// Gives up on the running jobs that are unused, or whose `#()` has since been expanded to other commands only.
    pub fn take_unwanted(&mut self, now: Instant) -> UnwantedJobs {
        let jobs = self.jobs.get_mut();
        let mut last_expanded = BTreeMap::new();
        for (key, job) in jobs.iter() {
            let last = last_expanded.entry((key.client, job.template.clone())).or_default();
            *last = job.wanted_at.max(*last);
        }
        let mut unwanted = UnwantedJobs::default();
        for (key, job) in jobs {
            let (Some(task), Some(wanted_at)) = (job.task, job.wanted_at) else { continue };
            let is_replaced = job.wanted_at < last_expanded[&(key.client, job.template.clone())];
            if now >= wanted_at + if is_replaced { GRACE } else { UNUSED_MAX } {
                unwanted.tasks.push(task);
                job.task = None;
                job.running = false;
                job.partial.clear();
            } else if is_replaced {
                unwanted.check_after = Some(GRACE);
            }
        }
        unwanted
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
            job.task = None;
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
