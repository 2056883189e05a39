//! Things that end later: jobs, files, delays, and whatever else a command waits for.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use super::Timer;
use super::queue::Action;
use crate::commands::{Context, Origin, Outcome, Task};
use crate::model::{ClientId, Exit, TaskId};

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
    /// The most that `data` may hold, and the file that it comes from.
    limit: usize,
    path: Option<String>,
    /// The command line, if it is a job.
    job: Option<String>,
    /// What to tell the user is lost if `then` never runs, when no client waits to hear of it.
    sequel: Option<String>,
}

#[derive(Default)]
pub struct Tasks {
    next: TaskId,
    pending: BTreeMap<TaskId, Pending>,
    finished: VecDeque<(TaskId, Result<Exit, String>)>,
}

impl Tasks {
    /// False once a task has ended, or has been dropped with the client that waited for it.
    pub fn is_pending(&self, task: TaskId) -> bool {
        self.pending.contains_key(&task)
    }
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
        let pending = Pending {
            then: Box::new(then),
            origin,
            sink: None,
            data: Vec::new(),
            limit: MAX_ANSWER,
            path: None,
            job: None,
            sequel: None,
        };
        self.runtime.tasks.pending.insert(id, pending);
        if wait == Wait::Block {
            self.step.waits_for = Some(id);
        }
        id
    }

    /// Has the command go on after a turn of the event loop.
    pub fn next_turn(&mut self, wait: Wait, then: Action) {
        let task = self.defer(wait, |cx, _| then(cx));
        self.finish_after(task, Duration::ZERO);
    }

    /// The same for a command that is to seem to have taken no time: a control client gets its answer in its
    /// block, before whatever has happened since it began.
    pub fn answer_next_turn(&mut self, then: Action) {
        self.postpone_control_block();
        let acted_on = self.step.acted_on;
        let go_on = move |cx: &mut Context| {
            cx.step.acted_on = acted_on;
            cx.begin_control_block();
            then(cx)
        };
        self.next_turn(Wait::Block, Box::new(go_on));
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

    /// The caller, if it is in a shell, and so reads files itself.
    pub fn reading_client(&self) -> Option<ClientId> {
        self.caller().filter(|caller| caller.session.is_none() && !caller.control).map(|caller| caller.id)
    }

    /// Reads a file of at most `limit` bytes, on the caller's side if it is a shell. The command waits.
    pub fn read_file(
        &mut self,
        path: String,
        limit: usize,
        then: impl FnOnce(&mut Context, Result<Vec<u8>, String>) -> Outcome + 'static,
    ) -> Outcome {
        let client = self.reading_client();
        if path == "-" && client.is_none() {
            return Err("there is no standard input to read here".into());
        }
        let read = Task::Read { client, path: path.clone() };
        let (task, _) =
            self.start(read, Wait::Block, |cx, answer| then(cx, answer.map(|answer| answer.data)));
        if let Some(pending) = self.runtime.tasks.pending.get_mut(&task) {
            (pending.limit, pending.path) = (limit, Some(path));
        }
        Ok(())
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
        self.runtime.tasks.is_pending(task)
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

    /// Names the command that a task in the background has yet to finish.
    pub fn name_sequel(&mut self, task: TaskId, command: String) {
        self.runtime.tasks.pending.entry(task).and_modify(|pending| pending.sequel = Some(command));
    }

    pub fn sequels(&self) -> impl Iterator<Item = &str> {
        self.runtime.tasks.pending.values().filter_map(|pending| pending.sequel.as_deref())
    }

    /// Adds to what a task has produced.
    pub fn on_task_output(&mut self, task: TaskId, bytes: &[u8]) {
        let Some(pending) = self.runtime.tasks.pending.get_mut(&task) else { return };
        if let Some(mut sink) = pending.sink.take() {
            sink(self, bytes);
            if let Some(pending) = self.runtime.tasks.pending.get_mut(&task) {
                pending.sink = Some(sink);
            }
        } else if pending.data.len() + bytes.len() <= pending.limit {
            pending.data.extend_from_slice(bytes);
        } else {
            let error = match (&pending.path, pending.limit >> 20) {
                (Some(path), limit) => format!("file is larger than {limit} MiB: {path}"),
                (None, limit) => format!("more than {limit} MiB of data"),
            };
            self.host.cancel(task);
            self.finish(task, Err(error));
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
            self.take_up(origin);
            if let Err(error) = self.contain(action) {
                self.report(&error);
            }
            self.changed();
            self.detach_step();
        }
        true
    }
}
