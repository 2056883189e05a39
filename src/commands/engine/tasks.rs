//! Things that end later: jobs, files, delays, and whatever else a command waits for.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use super::Timer;
use crate::commands::{Context, Origin, Outcome, Task};
use crate::model::{Exit, TaskId};

/// The most that is kept of a job's output or of a file.
const MAX_ANSWER: usize = 1 << 30;

/// Whether the commands that follow wait for a task.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wait {
    Block,
    Background,
}

impl Wait {
    /// What a command's `-b` flag asks for.
    pub fn unless(background: bool) -> Self {
        if background { Self::Background } else { Self::Block }
    }
}

/// What a task produced, and how it ended.
#[derive(Debug)]
pub struct Answer {
    pub data: Vec<u8>,
    pub exit: Exit,
}

type Then = Box<dyn FnOnce(&mut Context, Result<Answer, String>) -> Outcome>;
type Sink = Box<dyn FnMut(&mut Context, &[u8])>;

struct Pending {
    then: Then,
    origin: Origin,
    /// Takes the output as it comes. Without one, it is gathered in `data`.
    sink: Option<Sink>,
    data: Vec<u8>,
    /// The command line, if it is a job.
    job: Option<String>,
}

#[derive(Default)]
pub struct Tasks {
    next: TaskId,
    pending: BTreeMap<TaskId, Pending>,
    finished: VecDeque<(TaskId, Result<Exit, String>)>,
}

impl Context<'_> {
    /// Arranges for `then` to run, with this origin, once someone calls [`finish`](Self::finish).
    /// If the command blocks, what `then` returns is its outcome.
    pub fn defer(
        &mut self,
        wait: Wait,
        then: impl FnOnce(&mut Context, Result<Answer, String>) -> Outcome + 'static,
    ) -> TaskId {
        let id = self.runtime.tasks.next.advance();
        let origin = self.origin.clone();
        let pending = Pending { then: Box::new(then), origin, sink: None, data: Vec::new(), job: None };
        self.runtime.tasks.pending.insert(id, pending);
        if wait == Wait::Block {
            self.step.waits_for = Some(id);
        }
        id
    }

    /// Has the host carry out a task. Returns its id, and its process id if it is a job.
    pub fn start(
        &mut self,
        task: Task,
        wait: Wait,
        then: impl FnOnce(&mut Context, Result<Answer, String>) -> Outcome + 'static,
    ) -> (TaskId, Option<u32>) {
        let id = self.defer(wait, then);
        if let (Task::Job(job), Some(pending)) = (&task, self.runtime.tasks.pending.get_mut(&id)) {
            pending.job = Some(job.command.clone());
        }
        let started = self.host.start(id, task).inspect_err(|error| self.finish(id, Err(error.to_string())));
        (id, started.ok().flatten())
    }

    /// Passes a task's output to `sink` as it comes, instead of gathering it.
    pub fn stream(&mut self, task: TaskId, sink: impl FnMut(&mut Context, &[u8]) + 'static) {
        if let Some(pending) = self.runtime.tasks.pending.get_mut(&task) {
            pending.sink = Some(Box::new(sink));
        }
    }

    /// Finishes a task with success after `delay`, unless it has ended by then.
    pub fn finish_after(&mut self, task: TaskId, delay: Duration) {
        self.set_timer(Timer::Task(task), delay);
    }

    /// Only the first end of a task counts.
    pub fn finish(&mut self, task: TaskId, result: Result<Exit, String>) {
        self.runtime.tasks.finished.push_back((task, result));
    }

    /// False once a task has ended, or has been dropped with the client that waited for it.
    pub fn is_pending(&self, task: TaskId) -> bool {
        self.runtime.tasks.pending.contains_key(&task)
    }

    /// Drops a task that no command waits for.
    pub fn abandon(&mut self, task: TaskId) {
        self.runtime.tasks.pending.remove(&task);
        self.runtime.timers.cancel(Timer::Task(task));
        self.host.cancel(task);
    }

    /// The command lines of the running jobs.
    pub fn jobs(&self) -> impl Iterator<Item = &str> {
        self.runtime.tasks.pending.values().filter_map(|pending| pending.job.as_deref())
    }

    /// Adds to what a task has produced.
    pub fn on_task_output(&mut self, task: TaskId, bytes: &[u8]) {
        let Some(pending) = self.runtime.tasks.pending.get_mut(&task) else { return };
        if let Some(mut sink) = pending.sink.take() {
            sink(self, bytes);
            if let Some(pending) = self.runtime.tasks.pending.get_mut(&task) {
                pending.sink = Some(sink);
            }
        } else if pending.data.len() + bytes.len() <= MAX_ANSWER {
            pending.data.extend_from_slice(bytes);
        } else {
            self.host.cancel(task);
            self.finish(task, Err(format!("more than {} MiB of data", MAX_ANSWER >> 20)));
        }
    }

    /// Runs what waited for the oldest finished task, and says whether there was one.
    pub(super) fn resume_finished_task(&mut self) -> bool {
        let Some((task, result)) = self.runtime.tasks.finished.pop_front() else { return false };
        let Some(Pending { then, origin, data, .. }) = self.runtime.tasks.pending.remove(&task) else {
            return true;
        };
        self.runtime.timers.cancel(Timer::Task(task));
        let action = move |cx: &mut Context| then(cx, result.map(|exit| Answer { data, exit }));
        if let Some(action) = self.unblock(task, action) {
            self.origin = origin;
            if let Err(error) = self.contain(action) {
                self.report(&error);
            }
            self.changed();
            self.detach_step();
        }
        true
    }
}
