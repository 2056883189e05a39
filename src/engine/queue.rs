//! Commands that wait their turn. Each client has a queue, and the server has one for the config and for hooks.
//!
//! A queue is a line of batches, and a stack. The batch at the front moves to the stack and runs a command at a
//! time. What a command asks to run next, such as the branch of an `if-shell` or a sourced file, is pushed on
//! top, and so runs before the rest of the batch. A command that waits for a task blocks the whole queue.
//!
//! A queue with much to do rests when the event loop's turn has lasted long enough, and goes on in the next.

use std::collections::VecDeque;
use std::time::Instant;

use super::{Command, Context, Origin, Outcome};
use crate::model::{ClientId, Subject, Target, TaskId};
use crate::script::{Call, Place, Script};

/// How deep commands may start commands, which stops an alias or a binding that runs itself.
const MAX_DEPTH: usize = 200;

/// How deep files may source files.
const MAX_FILE_DEPTH: u8 = 50;

/// How many steps a queue that was empty takes in one turn, however long they last. Users count on nothing coming
/// between the few commands of a binding or a command line. A file's commands get no such promise.
const UNBROKEN_STEPS: usize = 12;

pub type QueuedClosure = Box<dyn FnOnce(&mut Context) -> Outcome>;

enum BatchWork {
    Script { script: Script, next: usize },
    Closure(QueuedClosure),
    Done,
}

/// Work that shares an origin.
pub struct Batch {
    work: BatchWork,
    pub(super) origin: Origin,
    /// It goes on the series that started it, so a new default target carries back.
    continues: bool,
}

impl Batch {
    pub fn script(origin: Origin, script: Script) -> Self {
        Self { work: BatchWork::Script { script, next: 0 }, origin, continues: false }
    }

    pub fn action(origin: Origin, action: impl FnOnce(&mut Context) -> Outcome + 'static) -> Self {
        Self { work: BatchWork::Closure(Box::new(action)), origin, continues: false }
    }

    fn is_script(&self) -> bool {
        matches!(self.work, BatchWork::Script { .. })
    }

    /// Skips what is left of the line whose command has failed.
    fn skip_group(&mut self) {
        if let BatchWork::Script { script, next } = &mut self.work {
            let mut end = 0;
            for group in script.groups() {
                end += group.len();
                if end >= *next {
                    *next = end;
                    return;
                }
            }
        }
    }
}

/// Which `after-` hook a command has.
#[derive(Clone, Copy, Default)]
pub enum AfterHook {
    #[default]
    Own,
    /// That of the command with this name.
    Of(&'static str),
    None,
}

/// What is known of the running command, and what it has asked of its queue.
#[derive(Default)]
pub struct Step {
    pub command: Option<&'static Command>,
    /// Where the command was written.
    pub place: Option<Place>,
    /// What its `after-` hook is about.
    pub acted_on: Option<Target>,
    pub after_hook: AfterHook,
    /// What is to run right after it.
    pub(super) inserted: Vec<Batch>,
    pub(super) waits_for: Option<TaskId>,
}

/// Runs `script` right after this command, as if it were written there.
pub fn run_next(cx: &mut Context, script: Script) {
    cx.step.inserted.push(Batch { continues: true, ..Batch::script(cx.origin.clone(), script) });
}

/// Runs `script` right after this command, with an origin of its own.
pub fn run_next_as(cx: &mut Context, origin: Origin, script: Script) {
    cx.step.inserted.push(Batch::script(origin, script));
}

/// Does something once all that this command has asked to run so far has run.
pub fn afterward(cx: &mut Context, action: impl FnOnce(&mut Context) -> Outcome + 'static) {
    cx.step.inserted.push(Batch { continues: true, ..Batch::action(cx.origin.clone(), action) });
}

/// What was to run after a command, taken out of its queue.
pub struct SetAside(Vec<Batch>);

/// For a command that waits for something that needs the client's keys, which would be held behind it.
pub fn set_rest_aside(cx: &mut Context, client: ClientId) -> SetAside {
    let mut rest = Vec::new();
    for batch in cx.clients.of(client).queue.stack.iter_mut().rev() {
        let work = std::mem::replace(&mut batch.work, BatchWork::Done);
        rest.push(Batch { work, origin: batch.origin.clone(), continues: false });
    }
    SetAside(rest)
}

impl SetAside {
    pub fn run_next(self, cx: &mut Context) {
        cx.step.inserted.extend(self.0);
    }
}

/// Puts a batch at the back of its client's queue, or of the server's if it has no client.
pub(super) fn enqueue(cx: &mut Context, batch: Batch) {
    let queue = match batch.origin.client.filter(|id| cx.model.clients.contains_key(id)) {
        Some(client) => &mut cx.clients.of(client).queue,
        None => &mut cx.server.queue,
    };
    queue.waiting.push_back(batch);
    queue.is_active = true;
}

/// What a queue does next.
pub(super) enum NextWork {
    /// The command at this index of the script.
    Call(Script, usize),
    Closure(QueuedClosure),
    /// It has run all that it had.
    Finished,
}

/// The task that a queue waits for, and the command that goes on after it.
struct Blocked {
    task: TaskId,
    call: Option<Call>,
}

#[derive(Default)]
pub struct Queue {
    /// The running batch, above those that started it.
    stack: Vec<Batch>,
    waiting: VecDeque<Batch>,
    blocked: Option<Blocked>,
    /// It has been given work, and has not yet said [`NextWork::Finished`].
    is_active: bool,
    /// When the turn in which it last ran began.
    last_turn: Option<Instant>,
    /// How many steps it has taken since it was empty.
    steps: usize,
}

impl Queue {
    pub(super) fn can_run(&self) -> bool {
        self.is_active && self.blocked.is_none()
    }

    /// Whether it has had its share of the turn that began at `turn`, should that be running out.
    pub(super) fn has_had_share(&self, turn: Instant) -> bool {
        let is_in_file = self.stack.last().is_some_and(|batch| batch.origin.is_in_file());
        self.last_turn == Some(turn) && (is_in_file || self.steps >= UNBROKEN_STEPS)
    }

    pub(super) fn count_step(&mut self, turn: Instant) {
        self.last_turn = Some(turn);
        self.steps += 1;
    }

    /// How many batches it has yet to finish.
    pub(super) fn len(&self) -> usize {
        self.stack.len() + self.waiting.len()
    }

    /// Whether a control client's running line has commands that have not begun.
    pub(super) fn has_control_commands_left(&self) -> bool {
        self.stack.iter().any(|batch| match &batch.work {
            BatchWork::Script { script, next } => batch.origin.from_control && *next < script.calls().len(),
            _ => false,
        })
    }

    /// Whether there are commands after the one that is running.
    pub(super) fn has_commands_left(&self) -> bool {
        self.stack.iter().any(|batch| match &batch.work {
            BatchWork::Script { script, next } => *next < script.calls().len(),
            _ => false,
        })
    }

    /// Makes an empty queue wait for a task, as if a command had asked for that.
    pub(super) fn wait_for(&mut self, task: TaskId, origin: Origin) {
        self.stack.push(Batch { work: BatchWork::Done, origin, continues: false });
        self.blocked = Some(Blocked { task, call: None });
        self.is_active = true;
    }

    pub(super) fn awaited(&self) -> Option<TaskId> {
        self.blocked.as_ref().map(|blocked| blocked.task)
    }

    /// Lets it go on, and returns the command that was waiting.
    pub(super) fn unblock(&mut self) -> Option<Call> {
        self.blocked.take()?.call
    }

    /// The origin of the running batch.
    pub(super) fn origin(&self) -> Origin {
        self.stack.last().map(|batch| batch.origin.clone()).unwrap_or_default()
    }

    pub(super) fn next(&mut self) -> NextWork {
        loop {
            if self.stack.is_empty() {
                self.stack.extend(self.waiting.pop_front());
            }
            let Some(batch) = self.stack.last_mut() else {
                // An idle client should not keep the memory of its longest paste.
                *self = Self::default();
                return NextWork::Finished;
            };
            match std::mem::replace(&mut batch.work, BatchWork::Done) {
                BatchWork::Script { script, next } if next < script.calls().len() => {
                    batch.work = BatchWork::Script { script: script.clone(), next: next + 1 };
                    return NextWork::Call(script, next);
                }
                BatchWork::Closure(action) => return NextWork::Closure(action),
                _ => self.pop(),
            }
        }
    }

    fn pop(&mut self) {
        if let Some(done) = self.stack.pop().filter(|done| done.continues)
            && let Some(parent) = self.stack.last_mut()
        {
            parent.origin.current = done.origin.current;
        }
    }

    /// Fails if what a command asks to run next would be nested too deep. All that the outermost file, or else
    /// the outermost script, has started is then dropped: what runs itself twice would go on for ever if each
    /// branch had to meet the limit.
    pub(super) fn check_depth(&mut self, step: &mut Step) -> Outcome {
        let error = if step.inserted.iter().any(|batch| batch.origin.file_depth > MAX_FILE_DEPTH) {
            format!("too many nested files (more than {MAX_FILE_DEPTH}: does one source itself?)")
        } else if !step.inserted.is_empty() && self.stack.len() >= MAX_DEPTH {
            format!("commands are nested more than {MAX_DEPTH} deep")
        } else {
            return Ok(());
        };
        step.inserted.clear();
        let file = self.stack.iter().position(|batch| batch.is_script() && batch.origin.is_in_file());
        let outermost = file.or_else(|| self.stack.iter().position(Batch::is_script));
        for batch in &mut self.stack[outermost.map_or(0, |index| index + 1)..] {
            batch.work = BatchWork::Done;
        }
        Err(error.into())
    }

    /// Takes what a command has asked for, once it has run.
    pub(super) fn end_step(&mut self, step: Step, current: Subject, call: Option<&Call>, succeeded: bool) {
        let depth = self.stack.len();
        let Some(batch) = self.stack.last_mut() else { return };
        batch.origin.current = current;
        if succeeded {
            self.blocked = step.waits_for.map(|task| Blocked { task, call: call.cloned() });
        } else {
            batch.skip_group();
        }
        // What a waiting command has queued must not come between it and its batch.
        let at = if self.blocked.is_some() { depth - 1 } else { depth };
        self.stack.splice(at..at, step.inserted.into_iter().rev());
    }
}
