//! `wait-pane`: a watch on a pane, and what its caller is told.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::reader::{self, CarriedReading};
use crate::engine::tasks::{self, Promise};
use crate::engine::watch::{self, Condition, Seen};
use crate::engine::{Context, Engine, Outcome, Wait, reply};
use crate::model::{ClientId, PaneId, TaskId, Timestamp};

/// The last `wait-pane` of a caller in a shell, by which an upgrade finds its watch.
pub struct PaneWait {
    pane: PaneId,
    task: TaskId,
    deadline: Option<Timestamp>,
}

/// What the next server needs to go on with it.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Waiting {
    pane: PaneId,
    condition: Condition,
    deadline: Option<Timestamp>,
}

/// The command waits until the condition holds, or cannot any more.
pub fn start(cx: &mut Context, pane: PaneId, condition: Condition, timeout: Option<Duration>) {
    let deadline = timeout.map(|timeout| cx.model.clock.time.after(timeout));
    let promise = tasks::promise(cx, Wait::Block, conclusion(pane, &condition));
    add_watch(cx, tasks::reading_client(cx), Waiting { pane, condition, deadline }, promise);
}

fn add_watch(cx: &mut Context, client: Option<ClientId>, waiting: Waiting, promise: Promise<Seen>) {
    let Waiting { pane, condition, deadline } = waiting;
    if let Some(client) = client {
        cx.clients.of(client).pane_wait = Some(PaneWait { pane, task: promise.task, deadline });
    }
    let timeout = deadline.map(|deadline| deadline.since(cx.model.clock.time));
    watch::add(cx, pane, condition, timeout, promise);
}

/// The rest of the command.
fn conclusion(pane: PaneId, condition: &Condition) -> impl FnOnce(&mut Context, Seen) -> Outcome + use<> {
    let wants_text = matches!(condition, Condition::Text(_) | Condition::NewText(_));
    let wants_quiet = matches!(condition, Condition::Quiet(_));
    move |cx, seen| {
        match seen {
            Seen::Line(line) => reply::print(cx, line),
            Seen::Exited(status) if wants_text => {
                return Err(format!("pane {pane} exited with status {status} before printing that").into());
            }
            Seen::Exited(status) | Seen::Status(status) if !wants_quiet => reply::set_status(cx, status),
            Seen::Quiet | Seen::Prompt | Seen::Exited(_) | Seen::Status(_) => {}
            Seen::Closed => return Err(format!("pane {pane} was killed").into()),
            Seen::NoMarks => return Err(watch::no_marks(pane).into()),
            Seen::TimedOut => return reader::time_out(cx, format!("timed out waiting for pane {pane}")),
        }
        Ok(())
    }
}

impl PaneWait {
    /// Gives nothing if it has ended.
    pub(super) fn to_carry(&self, engine: &Engine, client: ClientId) -> Option<CarriedReading<Waiting>> {
        let Self { pane, task, deadline } = *self;
        let condition = engine.panes.get(pane)?.watches.condition_of(task)?.clone();
        CarriedReading::new(engine, client, task, Waiting { pane, condition, deadline })
    }
}

pub(super) fn resume(cx: &mut Context, carried: CarriedReading<Waiting>) {
    let Waiting { pane, ref condition, .. } = carried.state;
    if cx.model.panes.contains_key(&pane)
        && let Some(promise) = carried.wait_again(cx, conclusion(pane, condition))
    {
        add_watch(cx, Some(carried.client), carried.state, promise);
    }
}
