//! The caller of a command that goes on for long, and prints as it goes.

use serde::{Deserialize, Serialize};

use crate::engine::tasks::{self, Promise};
use crate::engine::{Context, Delivery, Engine, Origin, Outcome, Wait, queue, reply};
use crate::model::{ClientId, ClientKind, TaskId};

/// The most bytes that wait for a caller to take them.
pub(super) const MAX_BEHIND: usize = 16 << 20;

/// What timeout(1) exits with.
const TIMED_OUT: u8 = 124;

/// How such a command ends.
#[derive(Clone, Debug)]
pub(super) enum Ending {
    Status(u8),
    Failed(String),
    TimedOut(String),
}

struct Answer {
    ending: Ending,
    unprinted: String,
}

pub(super) struct Reader {
    /// The caller, if it is in a shell. Any other gets the output in one piece at the end.
    client: Option<ClientId>,
    unprinted: String,
    /// Nothing once the command has ended.
    promise: Option<Promise<Answer>>,
}

impl Reader {
    /// Makes the running command wait until it is given an ending.
    pub fn new(cx: &mut Context) -> Self {
        let promise = tasks::promise(cx, Wait::Block, conclude);
        Self { client: tasks::reading_client(cx), unprinted: String::new(), promise: Some(promise) }
    }

    /// What the caller's queue waits for.
    pub fn task(&self) -> Option<TaskId> {
        self.promise.as_ref().map(|promise| promise.task)
    }

    /// False once the command has ended, or its caller has gone.
    pub fn is_waiting(&self, cx: &Context) -> bool {
        self.task().is_some_and(|task| cx.tasks.is_pending(task))
    }

    pub fn print(&mut self, cx: &mut Context, text: &str) {
        match self.client {
            _ if self.promise.is_none() || text.is_empty() => {}
            Some(client) => cx.host.deliver(client, Delivery::Stdout(text.as_bytes())),
            None => self.unprinted.push_str(text),
        }
    }

    /// How many bytes the caller has yet to take.
    pub fn backlog(&self, cx: &Context) -> usize {
        self.client.map_or(self.unprinted.len(), |client| cx.host.backlog(client))
    }

    /// Only the first ending counts.
    pub fn end(&mut self, cx: &mut Context, ending: Ending) {
        if let Some(promise) = self.promise.take() {
            cx.tasks.fulfil(promise, Answer { ending, unprinted: std::mem::take(&mut self.unprinted) });
        }
    }
}

fn conclude(cx: &mut Context, Answer { ending, unprinted }: Answer) -> Outcome {
    if !unprinted.is_empty() {
        reply::print_bytes(cx, unprinted.as_bytes());
    }
    match ending {
        Ending::Status(status) => reply::set_status(cx, status),
        Ending::Failed(message) => return Err(message.into()),
        Ending::TimedOut(message) => return time_out(cx, message),
    }
    Ok(())
}

/// Fails the running command, with the status that timeout(1) gives.
pub(super) fn time_out(cx: &mut Context, message: String) -> Outcome {
    queue::afterward(cx, |cx| {
        reply::set_status(cx, TIMED_OUT);
        Ok(())
    });
    Err(message.into())
}

/// What a reader that is too slow is told. It has been sent `count` of `things`.
pub(super) fn missed(count: u64, things: &str) -> String {
    let megabytes = MAX_BEHIND >> 20;
    format!(
        "the reader fell more than {megabytes} MiB behind, and has missed all {things} after the first {count}"
    )
}

/// A reader, and how far its command has come.
pub(super) struct Reading<T> {
    pub reader: Reader,
    pub state: T,
}

/// The same, for the next server.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct CarriedReading<T: Default> {
    pub client: ClientId,
    /// Its command line goes on after this command.
    has_commands_left: bool,
    pub state: T,
}

impl<T: Clone + Default> Reading<T> {
    /// Only a caller in a shell can be carried.
    pub fn to_carry(&self, engine: &Engine) -> Option<CarriedReading<T>> {
        CarriedReading::new(engine, self.reader.client?, self.reader.task()?, self.state.clone())
    }
}

impl<T: Default> CarriedReading<T> {
    /// Gives nothing unless the client still waits for `task`.
    pub fn new(engine: &Engine, client: ClientId, task: TaskId, state: T) -> Option<Self> {
        let queue = &engine.clients.get(client)?.queue;
        let has_commands_left = queue.has_commands_left();
        (queue.awaited() == Some(task)).then_some(Self { client, has_commands_left, state })
    }

    /// Makes the client wait again, if it is still there.
    pub fn resume(self, cx: &mut Context) -> Option<Reading<T>> {
        let promise = self.wait_again(cx, conclude)?;
        let reader = Reader { client: Some(self.client), unprinted: String::new(), promise: Some(promise) };
        Some(Reading { reader, state: self.state })
    }

    /// The same for a command that has no reader, and whose end is `rest`.
    pub fn wait_again<R>(
        &self,
        cx: &mut Context,
        rest: impl FnOnce(&mut Context, R) -> Outcome + 'static,
    ) -> Option<Promise<R>> {
        let Self { client, has_commands_left, .. } = *self;
        // A checkpoint does not tell this kind from an attached terminal.
        cx.model.clients.get_mut(&client)?.kind = ClientKind::OneShot;
        let outer = std::mem::replace(&mut cx.origin, Origin::of(client));
        let promise = tasks::promise(cx, Wait::Background, move |cx, result| {
            rest(cx, result)?;
            if has_commands_left {
                return Err("an upgrade of the server has dropped the commands after this one".into());
            }
            Ok(())
        });
        cx.origin = outer;
        cx.clients.of(client).queue.wait_for(promise.task, Origin::of(client));
        Some(promise)
    }
}
