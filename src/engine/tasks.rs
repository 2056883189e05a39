//! Things that end later: jobs, files, delays, dialogs, and whatever else a command waits for.
//!
//! A command that cannot finish now makes a [`Promise`], which holds the rest of the command and says what type
//! of result that needs. Whoever will have the result keeps the promise: a watch, a dialog, a channel, or
//! [`Tasks`] itself for what the host carries out. Fulfilling it makes the rest ready to run.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use super::host::Task;
use super::queue::QueuedClosure;
use super::timers::Timer;
use super::{Context, Origin, Outcome};
use crate::model::{ClientId, Exit, TaskId};

/// The most that is kept of a job's output or of a file.
const MAX_OUTPUT: usize = 1 << 30;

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

type Continuation<T> = Box<dyn FnOnce(&mut Context, T) -> Outcome>;

/// The rest of a command, which needs a `T`. Until it is given to [`Tasks::fulfil`], its queue may be waiting.
#[must_use]
pub struct Promise<T> {
    pub task: TaskId,
    rest: Continuation<T>,
}

/// What a job or a file gave, and how it ended.
#[derive(Debug)]
pub struct TaskOutput {
    pub data: Vec<u8>,
    pub exit: Exit,
}

/// The error says why the host could not carry out the task.
pub type TaskResult = Result<TaskOutput, String>;

type OutputSink = Box<dyn FnMut(&mut Context, &[u8])>;

/// A task whose end the host or a timer will report.
struct PendingTask {
    promise: Promise<TaskResult>,
    /// Takes the output as it comes. Without one, it is gathered in `data`.
    sink: Option<OutputSink>,
    data: Vec<u8>,
    /// The most that `data` may hold.
    limit: usize,
    /// The file that is read, for errors.
    path: Option<String>,
    /// The command line, if it is a job.
    job: Option<String>,
    /// What to tell the user is lost if the promise is never fulfilled, when no client waits to hear of it.
    description: Option<String>,
}

#[derive(Default)]
pub struct Tasks {
    next: TaskId,
    /// The origin of each promise whose rest is still wanted.
    pending: BTreeMap<TaskId, Origin>,
    running: BTreeMap<TaskId, PendingTask>,
    ready: VecDeque<(TaskId, QueuedClosure)>,
}

/// The rest of a command, with its result.
pub(super) struct ReadyContinuation {
    pub task: TaskId,
    pub origin: Origin,
    pub action: QueuedClosure,
}

impl Tasks {
    pub(super) fn next_id(&mut self) -> TaskId {
        self.next.advance()
    }

    pub fn fulfil<T: 'static>(&mut self, promise: Promise<T>, result: T) {
        self.ready.push_back((promise.task, Box::new(move |cx| (promise.rest)(cx, result))));
    }

    /// False once the rest has run, or has been dropped with the client that waited for it.
    pub fn is_pending(&self, task: TaskId) -> bool {
        self.pending.contains_key(&task)
    }

    /// Ends a running task. Only its first end counts.
    pub fn end(&mut self, task: TaskId, result: Result<Exit, String>) {
        if let Some(PendingTask { promise, data, .. }) = self.running.remove(&task) {
            self.fulfil(promise, result.map(|exit| TaskOutput { data, exit }));
        }
    }

    /// Passes a running task's output to `sink` as it comes, instead of gathering it.
    pub fn stream(&mut self, task: TaskId, sink: impl FnMut(&mut Context, &[u8]) + 'static) {
        if let Some(running) = self.running.get_mut(&task) {
            running.sink = Some(Box::new(sink));
        }
    }

    /// Has a running task fail once it has produced more than `bytes`.
    pub fn limit(&mut self, task: TaskId, bytes: usize) {
        if let Some(running) = self.running.get_mut(&task) {
            running.limit = bytes;
        }
    }

    /// Names the command that a task in the background has yet to finish.
    pub fn describe(&mut self, task: TaskId, command: String) {
        if let Some(running) = self.running.get_mut(&task) {
            running.description = Some(command);
        }
    }

    pub(super) fn descriptions(&self) -> impl Iterator<Item = &str> {
        self.running.values().filter_map(|running| running.description.as_deref())
    }

    /// The command lines of the running jobs.
    pub fn jobs(&self) -> impl Iterator<Item = &str> {
        self.running.values().filter_map(|running| running.job.as_deref())
    }

    /// The oldest fulfilled promise that is still wanted.
    pub(super) fn take_ready(&mut self) -> Option<ReadyContinuation> {
        while let Some((task, action)) = self.ready.pop_front() {
            if let Some(origin) = self.pending.remove(&task) {
                return Some(ReadyContinuation { task, origin, action });
            }
        }
        None
    }
}

/// Arranges for `rest` to run, with this origin, once the promise is fulfilled. If the command blocks, what
/// `rest` returns is its outcome.
pub fn promise<T>(
    cx: &mut Context,
    wait: Wait,
    rest: impl FnOnce(&mut Context, T) -> Outcome + 'static,
) -> Promise<T> {
    let task = cx.tasks.next_id();
    promise_as(cx, task, wait, rest)
}

fn promise_as<T>(
    cx: &mut Context,
    task: TaskId,
    wait: Wait,
    rest: impl FnOnce(&mut Context, T) -> Outcome + 'static,
) -> Promise<T> {
    cx.tasks.pending.insert(task, cx.origin.clone());
    if wait == Wait::Block {
        cx.step.waits_for = Some(task);
    }
    Promise { task, rest: Box::new(rest) }
}

/// Registers a running task, whose output and end someone will report.
pub(super) fn expect(
    cx: &mut Context,
    wait: Wait,
    rest: impl FnOnce(&mut Context, TaskResult) -> Outcome + 'static,
) -> TaskId {
    let task = cx.tasks.next_id();
    expect_as(cx, task, wait, rest);
    task
}

/// Likewise, for one that has its id already.
pub(super) fn expect_as(
    cx: &mut Context,
    task: TaskId,
    wait: Wait,
    rest: impl FnOnce(&mut Context, TaskResult) -> Outcome + 'static,
) {
    let promise = promise_as(cx, task, wait, rest);
    let running = PendingTask {
        promise,
        sink: None,
        data: Vec::new(),
        limit: MAX_OUTPUT,
        path: None,
        job: None,
        description: None,
    };
    cx.tasks.running.insert(task, running);
}

/// Runs `rest` after a delay. With none, that is after a turn of the event loop.
pub fn after(
    cx: &mut Context,
    wait: Wait,
    delay: Duration,
    rest: impl FnOnce(&mut Context) -> Outcome + 'static,
) -> TaskId {
    let task = expect(cx, wait, |cx, _| rest(cx));
    end_after(cx, task, delay);
    task
}

/// Ends a running task with success after `delay`, unless it has ended by then.
pub(super) fn end_after(cx: &mut Context, task: TaskId, delay: Duration) {
    cx.timers.set(Timer::Task(task), cx.model.clock, delay);
}

pub struct Started {
    pub task: TaskId,
    /// If it is a job that could be started.
    pub pid: Option<u32>,
}

/// Has the host carry out a task.
pub fn start(
    cx: &mut Context,
    work: Task,
    wait: Wait,
    rest: impl FnOnce(&mut Context, TaskResult) -> Outcome + 'static,
) -> Started {
    let task = expect(cx, wait, rest);
    if let (Task::Job(job), Some(running)) = (&work, cx.tasks.running.get_mut(&task)) {
        running.job = Some(job.command.clone());
    }
    let pid = cx.host.start(task, work).unwrap_or_else(|error| {
        cx.tasks.end(task, Err(error.to_string()));
        None
    });
    Started { task, pid }
}

/// For a task whose output does not matter: the command fails if the task could not be carried out.
pub fn report_failure(_: &mut Context, result: TaskResult) -> Outcome {
    result?;
    Ok(())
}

/// The caller, if it is in a shell, and so reads files itself.
pub fn reading_client(cx: &Context) -> Option<ClientId> {
    cx.caller().filter(|caller| caller.is_one_shot()).map(|caller| caller.id)
}

/// Reads a file of at most `limit` bytes, on the caller's side if it is a shell. The command waits.
pub fn read_file(
    cx: &mut Context,
    path: String,
    limit: usize,
    rest: impl FnOnce(&mut Context, Result<Vec<u8>, String>) -> Outcome + 'static,
) -> Outcome {
    let client = reading_client(cx);
    if path == "-" && client.is_none() {
        return Err("there is no standard input to read here".into());
    }
    let read = Task::Read { client, path: path.clone() };
    let started = start(cx, read, Wait::Block, |cx, result| rest(cx, result.map(|output| output.data)));
    if let Some(running) = cx.tasks.running.get_mut(&started.task) {
        running.limit = limit;
        running.path = Some(path);
    }
    Ok(())
}

/// Drops a task that no command waits for any more.
pub(super) fn abandon(cx: &mut Context, task: TaskId) {
    cx.tasks.pending.remove(&task);
    cx.tasks.running.remove(&task);
    cx.timers.cancel(Timer::Task(task));
    cx.host.cancel(task);
}

/// Adds to what a running task has produced.
pub(super) fn add_output(cx: &mut Context, task: TaskId, bytes: &[u8]) {
    let Some(running) = cx.tasks.running.get_mut(&task) else { return };
    if let Some(mut sink) = running.sink.take() {
        sink(cx, bytes);
        if let Some(running) = cx.tasks.running.get_mut(&task) {
            running.sink = Some(sink);
        }
    } else if running.data.len() + bytes.len() <= running.limit {
        running.data.extend_from_slice(bytes);
    } else {
        let megabytes = running.limit >> 20;
        let error = match &running.path {
            Some(path) => format!("file is larger than {megabytes} MiB: {path}"),
            None => format!("more than {megabytes} MiB of data"),
        };
        cx.host.cancel(task);
        cx.tasks.end(task, Err(error));
    }
}
