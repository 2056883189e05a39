//! What scripts do with panes: wait, run a command, paste, follow the output, and hear events.
//!
//! The rest of the engine tells this module what panes do, and it tells the waits and the part for each command.

pub mod command;
pub mod events;
pub mod follow;
mod reader;
pub mod text;
pub mod wait;

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::{Context, Engine, reply, watch};
use crate::model::{ClientId, Event, PaneId, TaskId};
use command::Sending;
use events::{EventWatcher, Watching};
use follow::{Follower, Following};
use reader::CarriedReading;
use text::Pasting;
use wait::Waiting;

/// Whether anyone needs the pane's finished lines.
pub(super) fn reads_lines(cx: &mut Context, pane: PaneId) -> bool {
    let state = cx.panes.of(pane);
    state.watches.reads_text() || !state.senders.queue.is_empty() || follow::is_followed(cx, pane)
}

/// The pane's emulator has taken in some output.
pub(super) fn see_output(cx: &mut Context, pane: PaneId) {
    let lines = cx.model[pane].terminal.take_finished_lines();
    watch::see_output(cx, pane, &lines);
    follow::see_lines(cx, pane, &lines);
    command::see_lines(cx, pane, &lines);
}

/// The pane's program has ended, so every line is as it will stay.
pub(super) fn see_last_screen(cx: &mut Context, pane: PaneId) {
    let is_read = reads_lines(cx, pane);
    let terminal = &mut cx.model[pane].terminal;
    terminal.keep_finished_lines(is_read);
    terminal.finish_all_lines();
    see_output(cx, pane);
    watch::see_last_screen(cx, pane);
}

/// Passes on the events in the outbox.
pub(super) fn see_events(cx: &mut Context) {
    watch::see_events(cx);
    events::tell(cx);
    let exits = cx.model.outbox.events.iter().filter_map(|announcement| match announcement.event {
        Event::PaneDied { status, .. } | Event::PaneExited { status, .. } => {
            Some((announcement.subject.pane?, status))
        }
        _ => None,
    });
    for (pane, status) in exits.collect::<Vec<_>>() {
        follow::see_exit(cx, pane, status);
        command::see_exit(cx, pane, status);
        text::fail(cx, pane, &format!("pane {pane} exited with status {status} before reading the text"));
    }
}

/// The pane has been given another program. Its followers go on.
pub(super) fn see_respawn(cx: &mut Context, pane: PaneId) {
    let failure = format!("pane {pane} was respawned");
    command::fail(cx, pane, &failure);
    text::fail(cx, pane, &failure);
}

pub(super) fn see_kill(cx: &mut Context, pane: PaneId) {
    let failure = format!("pane {pane} was killed");
    follow::fail(cx, pane, &failure);
    command::fail(cx, pane, &failure);
    text::fail(cx, pane, &failure);
}

/// The server is about to send every client away. Watchers hear the last events, and whoever waits for a pane fails.
pub(super) fn see_server_end(cx: &mut Context) {
    const FAILURE: &str = "server exited";
    events::tell(cx);
    let mut tasks: BTreeSet<TaskId> = BTreeSet::new();
    for (_, state) in cx.panes.iter() {
        tasks.extend(state.watches.tasks());
        tasks.extend(state.senders.queue.iter().filter_map(|sender| sender.reader.task()));
        tasks.extend(state.pastes.0.iter().filter_map(|paste| paste.reader.task()));
    }
    for pane in cx.panes.iter().map(|(pane, _)| pane).collect::<Vec<_>>() {
        command::fail(cx, pane, FAILURE);
    }
    let failing = cx.clients.iter().filter(|(_, state)| {
        state.follower.is_some() || state.queue.awaited().is_some_and(|task| tasks.contains(&task))
    });
    let caller = cx.origin.client;
    for client in failing.map(|(client, _)| client).collect::<Vec<_>>() {
        cx.origin.client = Some(client);
        reply::complain(cx, FAILURE);
    }
    cx.origin.client = caller;
}

/// Ends the watches of events if their clients are all that there are, and says whether it has.
pub(super) fn end_lone_watchers(cx: &mut Context) -> bool {
    let watchers = events::watchers(cx);
    if watchers.is_empty() || watchers.len() < cx.model.clients.len() {
        return false;
    }
    for client in watchers {
        events::end(cx, client);
    }
    true
}

/// Nobody reads the client's standard output any more, so a command that only prints is done.
pub(super) fn see_output_closed(cx: &mut Context, client: ClientId) {
    events::end(cx, client);
    follow::end(cx, client);
}

/// What an upgrade keeps of the commands that go on through it.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct CarriedScripts {
    followers: Vec<CarriedReading<Following>>,
    watchers: Vec<CarriedReading<Watching>>,
    senders: BTreeMap<PaneId, Vec<CarriedReading<Sending>>>,
    pastes: BTreeMap<PaneId, Vec<CarriedReading<Pasting>>>,
    waits: Vec<CarriedReading<Waiting>>,
    /// For each pane that is read, what has scrolled away of the line in its top row.
    scrolled: BTreeMap<PaneId, String>,
}

pub(super) fn carry(engine: &Engine) -> CarriedScripts {
    let mut carried = CarriedScripts::default();
    for (client, state) in engine.clients.iter() {
        if let Some(follower) = &state.follower
            && let Some(mut reading) = follower.reading.to_carry(engine)
        {
            follower.add_replay_to(&mut reading.state);
            carried.followers.push(reading);
        }
        carried.watchers.extend(state.event_watcher.as_ref().and_then(|watcher| watcher.0.to_carry(engine)));
        carried.waits.extend(state.pane_wait.as_ref().and_then(|wait| wait.to_carry(engine, client)));
    }
    for (pane, state) in engine.panes.iter() {
        for sender in state.senders.queue.iter().filter_map(|sender| sender.to_carry(engine)) {
            carried.senders.entry(pane).or_default().push(sender);
        }
        for paste in state.pastes.0.iter().filter_map(|paste| paste.to_carry(engine)) {
            carried.pastes.entry(pane).or_default().push(paste);
        }
    }
    for pane in engine.model.panes.values() {
        if let Some(scrolled) = pane.terminal.grid().scrolled_part_of_line() {
            carried.scrolled.insert(pane.id, scrolled.to_owned());
        }
    }
    carried
}

/// Takes up what the last server carried. The clients concerned wait again.
pub(super) fn resume(cx: &mut Context, carried: CarriedScripts) {
    for (pane, scrolled) in carried.scrolled {
        if let Some(pane) = cx.model.panes.get_mut(&pane) {
            pane.terminal.resume_finished_lines(scrolled);
        }
    }
    for watcher in carried.watchers {
        let client = watcher.client;
        if let Some(reading) = watcher.resume(cx) {
            cx.clients.of(client).event_watcher = Some(Box::new(EventWatcher(reading)));
        }
    }
    for follower in carried.followers {
        let client = follower.client;
        if let Some(reading) = follower.resume(cx) {
            cx.clients.of(client).follower = Some(Box::new(Follower::resumed(reading)));
            follow::go_on(cx, client);
        }
    }
    for (pane, senders) in carried.senders {
        if cx.model.panes.contains_key(&pane) {
            let queue = senders.into_iter().filter_map(|sender| sender.resume(cx)).collect();
            command::resume(cx, pane, queue);
        }
    }
    for (pane, pastes) in carried.pastes {
        if cx.model.panes.contains_key(&pane) {
            let queue = pastes.into_iter().filter_map(|paste| paste.resume(cx)).collect();
            text::resume(cx, pane, queue);
        }
    }
    for waiting in carried.waits {
        wait::resume(cx, waiting);
    }
}
