//! Jobs, and files on the server's side. Either may be slow or endless, so they go a slice a turn.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::rc::Rc;
use std::time::Instant;

use mio::Registry;
use nix::sys::signal::Signal;

use super::file_tasks::FileTasks;
use super::ptys::start_failure;
use super::stream::{EventSource, Received, Stream};
use super::workers::{FINISH_TIMEOUT, Workers};
use crate::engine::Job;
use crate::model::{Exit, TaskId};
use crate::script::stray;
use crate::sys::{describe, process, spawn};

/// The most that waits for a job that does not read. Beyond it, a `pipe-pane` misses output.
const MAX_INPUT: usize = 64 << 20;

const SHELL: &str = "/bin/sh";

/// What the engine has yet to hear of a task.
pub enum TaskReport {
    Output(TaskId, Vec<u8>),
    Ended(TaskId, Result<Exit, String>),
}

/// A job has a process and a pipe each way. A file that is being read has only `output`, and one that is being
/// written only `input`. Each stream is dropped when it is done with.
#[derive(Default)]
pub struct RunningTask {
    pub output: Option<Stream>,
    pub input: Option<Stream>,
    /// It is a `pipe-pane`, whose input stays open when all has been written.
    pub is_pipe: bool,
    /// A job's process, until it ends.
    pub pid: Option<u32>,
    /// How that ended.
    pub exit: Option<Exit>,
    /// A file's path, for errors.
    pub path: Option<String>,
    /// The engine has lost interest.
    pub cancelled: bool,
}

pub struct RunningTasks {
    registry: Rc<Registry>,
    pub running: BTreeMap<TaskId, RunningTask>,
    /// Those that may be able to read or write.
    ready: BTreeSet<TaskId>,
    pub reports: VecDeque<TaskReport>,
    pub workers: Workers,
    pub files: FileTasks,
}

pub fn file_error(error: &str, path: &str) -> String {
    format!("{error}: {path}")
}

impl RunningTasks {
    pub fn new(registry: Rc<Registry>) -> Self {
        Self {
            workers: Workers::new(),
            files: FileTasks::default(),
            registry,
            running: BTreeMap::new(),
            ready: BTreeSet::new(),
            reports: VecDeque::new(),
        }
    }

    /// Reports the end of a task that has no process.
    pub fn end(&mut self, id: TaskId, result: io::Result<()>) {
        let result = result.map(|()| Exit::SUCCESS).map_err(|error| describe(&error));
        self.reports.push_back(TaskReport::Ended(id, result));
    }

    /// Acts on the results that other threads have by `deadline`.
    pub fn collect_results(&mut self, deadline: Instant) {
        while let Some(complete) = self.workers.next_finished(deadline) {
            complete(self);
        }
    }

    /// Lets other threads finish before an exit, an exec or a fork. The tasks of those that are stuck fail.
    pub fn finish_workers(&mut self) {
        self.collect_results(Instant::now() + FINISH_TIMEOUT);
        for complete in self.workers.abandon() {
            complete(self);
        }
    }

    pub fn stream(&self, id: TaskId, fd: impl Into<OwnedFd>) -> io::Result<Stream> {
        Stream::new(fd.into(), EventSource::Task(id), &self.registry)
    }

    pub fn insert(&mut self, id: TaskId, task: RunningTask) {
        self.running.insert(id, task);
        self.ready.insert(id);
    }

    pub fn start_job(&mut self, id: TaskId, job: Job, open_files: u64) -> io::Result<u32> {
        let folder = stray::to_path(&job.folder);
        let start = || {
            let (stdin, input) = io::pipe()?;
            let (output, stdout) = io::pipe()?;
            let null = File::options().write(true).open("/dev/null")?;
            let mut input = self.stream(id, input)?;
            let output = self.stream(id, output)?;
            input.unsent = job.input.into();
            let program = spawn::ChildSpec {
                file: SHELL,
                arguments: &["sh".into(), "-c".into(), job.command],
                environment: &job.environment.into_iter().collect::<Vec<_>>(),
                folder: &folder,
                stdio: [
                    stdin.as_fd(),
                    stdout.as_fd(),
                    if job.merges_errors { stdout.as_fd() } else { null.as_fd() },
                ],
                on_terminal: false,
                open_files,
            };
            Ok((program.spawn()?, Some(input), Some(output)))
        };
        let (pid, input, output) = start().map_err(|error| start_failure(SHELL, &error))?;
        self.insert(
            id,
            RunningTask { input, output, pid: Some(pid), is_pipe: job.keeps_input, ..RunningTask::default() },
        );
        Ok(pid)
    }

    pub fn feed(&mut self, id: TaskId, bytes: &[u8]) {
        let input = self.running.get_mut(&id).and_then(|task| task.input.as_mut());
        if let Some(input) = input.filter(|input| input.unsent.len() < MAX_INPUT) {
            input.unsent.extend(bytes);
            self.ready.insert(id);
        }
    }

    pub fn terminate_job(&self, id: TaskId) {
        if let Some(pid) = self.running.get(&id).and_then(|task| task.pid) {
            process::signal_group(pid, Signal::SIGTERM);
        }
    }

    pub fn cancel(&mut self, id: TaskId) {
        self.files.cancel(id);
        if let Some(task) = self.running.get_mut(&id) {
            task.output = None;
            task.cancelled = true;
            self.ready.insert(id);
        }
    }

    pub fn note_event(&mut self, id: TaskId) {
        if let Some(task) = self.running.get_mut(&id) {
            if let Some(input) = &mut task.input {
                input.note_writable();
            }
            self.ready.insert(id);
        }
    }

    pub fn note_exit(&mut self, pid: u32, exit: Exit) {
        if let Some((&id, task)) = self.running.iter_mut().find(|(_, task)| task.pid == Some(pid)) {
            task.pid = None;
            task.exit = Some(exit);
            self.ready.insert(id);
        }
    }

    pub fn has_work(&self) -> bool {
        !self.ready.is_empty() || !self.reports.is_empty()
    }

    /// Gives each ready task one read, and writes what each will take.
    pub fn advance(&mut self, buffer: &mut [u8]) {
        for id in std::mem::take(&mut self.ready) {
            let Some(task) = self.running.get_mut(&id) else { continue };
            let mut failed = task.input.as_mut().and_then(|input| input.flush().err());
            let expects_more = task.is_pipe && !task.cancelled;
            task.input.take_if(|input| failed.is_some() || (input.unsent.is_empty() && !expects_more));

            match task.output.as_ref().map(|output| output.read(buffer)) {
                Some(Ok(Received::Bytes(count))) => {
                    self.reports.push_back(TaskReport::Output(id, buffer[..count].to_vec()));
                    self.ready.insert(id);
                }
                Some(Ok(Received::Nothing)) | None => {}
                Some(end) => {
                    task.output = None;
                    failed = end.err();
                }
            }

            // A job is over when it has exited and all that hold its output have closed it.
            if task.output.is_none() && task.pid.is_none() && (task.input.is_none() || task.exit.is_some()) {
                let result = match (&task.path, failed) {
                    (Some(path), Some(error)) => Err(file_error(&describe(&error), path)),
                    _ => Ok(task.exit.unwrap_or(Exit::SUCCESS)),
                };
                if !task.cancelled {
                    self.reports.push_back(TaskReport::Ended(id, result));
                }
                self.running.remove(&id);
            }
        }
    }

    /// Ends the jobs, but for pipes, which end by themselves once they have written what they were sent.
    pub fn terminate(&mut self) {
        for task in std::mem::take(&mut self.running).into_values().filter(|task| !task.is_pipe) {
            if let Some(pid) = task.pid {
                process::signal_group(pid, Signal::SIGTERM);
            }
        }
    }
}
