//! Runs what the queues hold, and what has been waiting for a task.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use super::queue::{self, NextWork, Queue, Step};
use super::settle::settle;
use super::tasks::ReadyContinuation;
use super::timers::Timer;
use super::{Context, Origin, Outcome, control, format_jobs, hooks, reply};
use crate::model::{ClientId, Farewell};
use crate::script::{Call, command_help};

/// The most commands that run before the event loop gets a turn, however quick they are.
const COMMANDS_PER_TURN: usize = 1_000;

/// The most bytes of a command that `show-messages` keeps.
const MAX_LOGGED: usize = 500;

/// Whose queue it is.
#[derive(Clone, Copy)]
enum QueueOwner {
    Server,
    Client(ClientId),
}

/// `None` once the client has gone.
fn queue_of<'a>(cx: &'a mut Context, owner: QueueOwner) -> Option<&'a mut Queue> {
    match owner {
        QueueOwner::Server => Some(&mut cx.server.queue),
        QueueOwner::Client(client) => cx.clients.get_mut(client).map(|state| &mut state.queue),
    }
}

/// The first queue that `is_wanted`. Clients go first, so that a line of commands is answered whole before
/// anyone hears of its events.
fn find_queue(cx: &Context, is_wanted: impl Fn(Option<ClientId>, &Queue) -> bool) -> Option<QueueOwner> {
    match cx.clients.iter().rfind(|&(client, state)| is_wanted(Some(client), &state.queue)) {
        Some((client, _)) => Some(QueueOwner::Client(client)),
        None => is_wanted(None, &cx.server.queue).then_some(QueueOwner::Server),
    }
}

/// The client that started the server waits for the config.
fn can_run(cx: &Context, client: Option<ClientId>, queue: &Queue) -> bool {
    queue.can_run() && (client.is_none() || client != cx.server.startup.first_client)
}

fn next_queue(cx: &Context) -> Option<QueueOwner> {
    let is_resting = |queue: &Queue| queue.has_had_share(cx.model.clock.instant) && cx.host.is_slice_over();
    find_queue(cx, |client, queue| can_run(cx, client, queue) && !is_resting(queue))
}

/// Runs commands until every queue is empty, waits, or has had its share of this turn.
pub(super) fn run_queues(cx: &mut Context) {
    end_step(cx);
    for _ in 0..COMMANDS_PER_TURN {
        if let Some(ready) = cx.tasks.take_ready() {
            resume(cx, ready);
        } else if let Some(owner) = next_queue(cx) {
            advance(cx, owner);
        } else if cx.server.control_feed.is_heard() && !cx.server.format_jobs.has_requests() {
            if find_queue(cx, |client, queue| can_run(cx, client, queue)).is_none() {
                return;
            }
            break;
        } else {
            control::tell_events(cx);
            format_jobs::start_requested(cx);
            settle(cx);
        }
    }
    cx.timers.set(Timer::Queues, cx.model.clock, Duration::ZERO);
}

/// Leaves the context ready for the next piece of work. What a step outside any queue wanted run next goes to
/// the back of one.
fn end_step(cx: &mut Context) {
    for batch in std::mem::take(&mut cx.step).inserted {
        queue::enqueue(cx, batch);
    }
    settle(cx);
    cx.origin = Origin::default();
}

fn advance(cx: &mut Context, owner: QueueOwner) {
    let turn = cx.model.clock.instant;
    let Some(queue) = queue_of(cx, owner) else { return };
    queue.count_step(turn);
    match queue.next() {
        NextWork::Call(script, index) => {
            let call = &script.calls()[index];
            perform(cx, owner, Some(call), |cx| execute(cx, call));
        }
        NextWork::Closure(action) => perform(cx, owner, None, action),
        NextWork::Finished => {
            if let QueueOwner::Client(client) = owner
                && cx.model[client].session.is_none()
            {
                cx.model.dismiss(client, Farewell::Done);
                settle(cx);
            }
        }
    }
}

/// Runs the rest of a command: in its queue if that waits for it, and else on its own.
fn resume(cx: &mut Context, ReadyContinuation { task, origin, action }: ReadyContinuation) {
    cx.timers.cancel(Timer::Task(task));
    if let Some(owner) = find_queue(cx, |_, queue| queue.awaited() == Some(task)) {
        let call = queue_of(cx, owner).and_then(Queue::unblock);
        return perform(cx, owner, call.as_ref(), action);
    }
    take_up(cx, origin);
    if let Err(error) = contain_panic(cx, action) {
        reply::report(cx, &error);
    }
    cx.changed();
    end_step(cx);
}

/// Runs a command, or the rest of one, at the top of a queue.
fn perform(
    cx: &mut Context,
    owner: QueueOwner,
    call: Option<&Call>,
    action: impl FnOnce(&mut Context) -> Outcome,
) {
    let Some(origin) = queue_of(cx, owner).map(|queue| queue.origin()) else { return };
    take_up(cx, origin);
    let command = call.and_then(|call| cx.commands.find(&call.name));
    if let Some(command) = command {
        cx.host.note_command(command.spec.name);
    }
    cx.step = Step { command, place: call.and_then(|call| call.place.clone()), ..Step::default() };

    let mut outcome = contain_panic(cx, action);
    let mut step = std::mem::take(&mut cx.step);
    if let Some(Err(too_deep)) = queue_of(cx, owner).map(|queue| queue.check_depth(&mut step)) {
        outcome = Err(too_deep);
    }
    cx.step = step;
    if let Err(error) = &outcome {
        reply::report(cx, error);
    }
    control::end_block(cx, outcome.is_ok());
    let has_ended = outcome.is_err() || cx.step.waits_for.is_none();
    if let Some(call) = call
        && has_ended
    {
        hooks::queue_for_command(cx, call, outcome.is_ok());
    }
    if command.is_some_and(|command| !command.is_query) {
        cx.changed();
    }

    let step = std::mem::take(&mut cx.step);
    let current = cx.origin.current;
    if let Some(queue) = queue_of(cx, owner) {
        queue.end_step(step, current, call, outcome.is_ok());
    }
    end_step(cx);
}

/// Goes on with work from earlier. What runs in the background may have outlived its caller, and then has none.
fn take_up(cx: &mut Context, origin: Origin) {
    let client = origin.client.filter(|client| cx.model.clients.contains_key(client));
    cx.origin = Origin { client, ..origin };
}

/// A panic costs only the command that it happens in.
fn contain_panic(cx: &mut Context, action: impl FnOnce(&mut Context) -> Outcome) -> Outcome {
    catch_unwind(AssertUnwindSafe(|| action(cx)))
        .unwrap_or_else(|_| Err("internal error in this command: the server's log has more".into()))
}

fn execute(cx: &mut Context, call: &Call) -> Outcome {
    control::begin_block(cx);
    let command = cx.step.command.ok_or_else(|| format!("unknown command: {}", call.name))?;
    if let Some(caller) = cx.caller()
        && !cx.origin.is_in_file()
    {
        if !command.is_harmless {
            cx.check_writable()?;
        }
        let how = cx.origin.key.map_or("command".into(), |key| format!("key {}", key.key()));
        let line = format!("{} {how}: {call}", caller.name);
        cx.model.log_message(line[..line.floor_char_boundary(MAX_LOGGED)].to_owned());
    }
    if call.args.asks_for_help() {
        reply::print(cx, command_help(&command.spec));
        return Ok(());
    }
    (command.run)(cx, &call.args)
}
