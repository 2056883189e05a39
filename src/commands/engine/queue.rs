//! Runs commands in order: one queue for each client, and one for the config and for hooks.

use std::collections::{BTreeMap, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use super::Timer;
use crate::commands::context::Step;
use crate::commands::{Context, Error, Origin, Outcome, family, table};
use crate::model::{ClientId, Farewell, TaskId};
use crate::script::{Call, Script};

/// How many commands run before the event loop gets a turn.
const SLICE: usize = 2_000;

/// How deep commands may start commands, which stops an alias or a binding that runs itself.
const MAX_DEPTH: usize = 200;

/// How deep files may source files.
const MAX_FILE_DEPTH: u8 = 50;

/// The queue of a client, or with `None` the server's own.
pub type Owner = Option<ClientId>;

pub type Action = Box<dyn FnOnce(&mut Context) -> Outcome>;

enum Work {
    /// The calls from this index on.
    Script(Script, usize),
    Action(Action),
    Done,
}

/// Work that shares an origin.
pub struct Batch {
    work: Work,
    origin: Origin,
    /// It goes on the series that started it, so a new default target carries back.
    continues: bool,
}

impl Batch {
    pub fn script(origin: Origin, script: Script) -> Self {
        Self { work: Work::Script(script, 0), origin, continues: false }
    }

    pub fn action(origin: Origin, action: impl FnOnce(&mut Context) -> Outcome + 'static) -> Self {
        Self { work: Work::Action(Box::new(action)), origin, continues: false }
    }

    /// Why it may not start on top of `depth` others.
    fn too_deep(&self, depth: usize) -> Option<String> {
        if self.origin.file_depth > MAX_FILE_DEPTH {
            return Some(format!(
                "too many nested files (more than {MAX_FILE_DEPTH}: does one source itself?)"
            ));
        }
        (depth >= MAX_DEPTH).then(|| format!("commands are nested more than {MAX_DEPTH} deep"))
    }

    /// Skips what is left of the line whose command has failed.
    fn skip_group(&mut self) {
        if let Work::Script(script, next) = &mut self.work {
            let mut ends = script.groups().scan(0, |end, group| {
                *end += group.len();
                Some(*end)
            });
            *next = ends.find(|end| end >= next).unwrap_or(*next);
        }
    }
}

#[derive(Default)]
struct Queue {
    /// The running batch, above those that started it.
    stack: Vec<Batch>,
    waiting: VecDeque<Batch>,
    /// The task that the top batch's last command waits for, and that command.
    blocked: Option<(TaskId, Option<Call>)>,
}

impl Queue {
    /// Drops all that the outermost file, or else the outermost script, has started. What runs itself
    /// twice would go on for ever if each branch had to meet the limit.
    fn unwind(&mut self) {
        let is_script = |batch: &Batch| matches!(batch.work, Work::Script(..));
        let file = self.stack.iter().position(|batch| is_script(batch) && batch.origin.file_depth > 0);
        let kept = file.or_else(|| self.stack.iter().position(is_script)).map_or(0, |index| index + 1);
        self.stack[kept..].iter_mut().for_each(|batch| batch.work = Work::Done);
    }
}

/// Only queues with work in them exist.
#[derive(Default)]
pub struct Queues(BTreeMap<Owner, Queue>);

impl Context<'_> {
    /// Runs `script` right after this command, as if it were written there.
    pub fn run_next(&mut self, script: Script) {
        self.step.inserted.push(Batch { continues: true, ..Batch::script(self.origin.clone(), script) });
    }

    /// Runs `script` right after this command, with an origin of its own.
    pub fn run_next_as(&mut self, origin: Origin, script: Script) {
        self.step.inserted.push(Batch::script(origin, script));
    }

    /// Does something once all that this command has asked to run so far has run.
    pub fn afterward(&mut self, action: impl FnOnce(&mut Context) -> Outcome + 'static) {
        self.step.inserted.push(Batch { continues: true, ..Batch::action(self.origin.clone(), action) });
    }

    pub(in crate::commands) fn enqueue(&mut self, owner: Owner, batch: Batch) {
        self.runtime.queues.0.entry(owner).or_default().waiting.push_back(batch);
    }

    /// How many batches the client has yet to finish.
    pub(in crate::commands) fn queued(&self, client: ClientId) -> usize {
        self.runtime.queues.0.get(&Some(client)).map_or(0, |queue| queue.stack.len() + queue.waiting.len())
    }

    /// Drops a client's queue, and returns the task that it waited for.
    pub(super) fn drop_queue(&mut self, client: ClientId) -> Option<TaskId> {
        Some(self.runtime.queues.0.remove(&Some(client))?.blocked?.0)
    }

    /// Runs commands until every queue is empty or waits.
    pub(super) fn run_queues(&mut self) {
        self.detach_step();
        for _ in 0..SLICE {
            if self.resume_finished_task() {
                continue;
            }
            let held = self.runtime.first_client.map(Some);
            // Clients go first, so that a line of commands is answered whole before anyone hears of its events.
            let mut queues = self.runtime.queues.0.iter().rev();
            match queues.find(|&(&owner, queue)| queue.blocked.is_none() && Some(owner) != held) {
                Some((&owner, _)) => self.advance(owner),
                None if self.runtime.unnotified.is_empty() && !self.runtime.format_jobs.has_requests() => {
                    return;
                }
                None => {
                    self.notify_controls();
                    self.start_format_jobs();
                    self.settle();
                }
            }
        }
        self.set_timer(Timer::Queues, Duration::ZERO);
    }

    /// Ends a step that belongs to no queue: what it wanted run next goes to the back of one.
    pub(super) fn detach_step(&mut self) {
        for batch in std::mem::take(&mut self.step).inserted {
            self.enqueue(batch.origin.client.filter(|id| self.model.clients.contains_key(id)), batch);
        }
        self.settle();
        self.origin = Origin::default();
    }

    fn advance(&mut self, owner: Owner) {
        let Some(queue) = self.runtime.queues.0.get_mut(&owner) else { return };
        if queue.stack.is_empty() {
            queue.stack.extend(queue.waiting.pop_front());
        }
        let Some(batch) = queue.stack.last_mut() else {
            self.runtime.queues.0.remove(&owner);
            if let Some(client) = owner.filter(|&client| self.model[client].session.is_none()) {
                self.model.dismiss(client, Farewell::Done);
                self.settle();
            }
            return;
        };
        match std::mem::replace(&mut batch.work, Work::Done) {
            Work::Script(script, next) if next < script.calls().len() => {
                batch.work = Work::Script(script.clone(), next + 1);
                let call = &script.calls()[next];
                self.perform(owner, Some(call), |cx| cx.execute(call));
            }
            Work::Action(action) => self.perform(owner, None, action),
            _ => {
                if let Some(done) = queue.stack.pop().filter(|done| done.continues)
                    && let Some(parent) = queue.stack.last_mut()
                {
                    parent.origin.current = done.origin.current;
                }
            }
        }
    }

    /// Goes on with the command that waits for `task`, if one does. Otherwise the action is handed back.
    pub(super) fn unblock<A>(&mut self, task: TaskId, action: A) -> Option<A>
    where
        A: FnOnce(&mut Context) -> Outcome,
    {
        let mut queues = self.runtime.queues.0.iter_mut();
        let waiter =
            queues.find_map(|(&owner, queue)| Some((owner, queue.blocked.take_if(|b| b.0 == task)?.1)));
        let Some((owner, call)) = waiter else { return Some(action) };
        self.perform(owner, call.as_ref(), action);
        None
    }

    /// Runs a command, or the rest of one, at the top of a queue.
    fn perform(&mut self, owner: Owner, call: Option<&Call>, action: impl FnOnce(&mut Context) -> Outcome) {
        let Some(queue) = self.runtime.queues.0.get_mut(&owner) else { return };
        let depth = queue.stack.len();
        let origin = queue.stack.last().map(|batch| batch.origin.clone()).unwrap_or_default();
        self.take_up(origin);
        let command = call.and_then(|call| table::find(&call.name));
        self.step = Step { command, place: call.and_then(|call| call.place.clone()), ..Step::default() };

        let mut outcome = self.contain(action);
        if let Some(error) = self.step.inserted.iter().find_map(|batch| batch.too_deep(depth)) {
            self.step.inserted.clear();
            self.runtime.queues.0.entry(owner).and_modify(Queue::unwind);
            outcome = Err(error.into());
        }
        if let Err(error) = &outcome {
            self.report(error);
        }
        self.end_control_block(outcome.is_ok());
        if let Some(call) = call.filter(|_| outcome.is_err() || self.step.waits_for.is_none()) {
            self.queue_command_hooks(call, outcome.is_ok());
        }
        if command.is_some_and(|command| !command.is_query) {
            self.changed();
        }

        let step = std::mem::take(&mut self.step);
        if let Some(queue) = self.runtime.queues.0.get_mut(&owner)
            && let Some(batch) = queue.stack.last_mut()
        {
            batch.origin.current = self.origin.current;
            match outcome {
                Ok(()) => queue.blocked = step.waits_for.map(|task| (task, call.cloned())),
                Err(_) => batch.skip_group(),
            }
            // What a waiting command has queued must not come between it and its batch.
            let at = if queue.blocked.is_some() { depth - 1 } else { depth };
            queue.stack.splice(at..at, step.inserted.into_iter().rev());
        }
        self.detach_step();
    }

    /// Goes on with work from earlier. What runs in the background may have outlived its caller, and then has none.
    pub(super) fn take_up(&mut self, origin: Origin) {
        let client = origin.client.filter(|client| self.model.clients.contains_key(client));
        self.origin = Origin { client, ..origin };
    }

    /// A panic costs only the command that it happens in.
    pub(super) fn contain(&mut self, action: impl FnOnce(&mut Context) -> Outcome) -> Outcome {
        catch_unwind(AssertUnwindSafe(|| action(self)))
            .unwrap_or_else(|_| Err("internal error in this command: the server's log has more".into()))
    }

    /// Complains of an error, with its file and line if it has them.
    pub(in crate::commands) fn report(&mut self, Error(message): &Error) {
        match self.place().filter(|_| self.origin.file_depth > 0).map(ToString::to_string) {
            Some(place) if !message.starts_with(&place) => self.complain(&format!("{place}: {message}")),
            _ => self.complain(message),
        }
    }

    fn execute(&mut self, call: &Call) -> Outcome {
        self.begin_control_block();
        let command = self.step.command.ok_or_else(|| format!("unknown command: {}", call.name))?;
        if let Some(caller) = self.caller().filter(|_| self.origin.file_depth == 0) {
            if !command.is_harmless {
                self.check_writable()?;
            }
            let how = self.origin.key.map_or("command".into(), |key| format!("key {}", key.key()));
            let mut line = format!("{} {how}: {call}", caller.name);
            line.truncate(line.floor_char_boundary(500));
            line.shrink_to_fit();
            self.model.log_message(line);
        }
        if call.args.has("help") {
            self.print(family::help::command_help(&command.spec));
            return Ok(());
        }
        (command.run)(self, &call.args)
    }
}
