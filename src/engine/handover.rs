//! The engine's part in going on from an earlier server, after an upgrade or a crash.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::channels::Channels;
use super::control::Control;
use super::pipes::Pipe;
use super::scripting::CarriedScripts;
use super::typing::PasteReceiver;
use super::{
    Context, Engine, Host, Wait, control, key_tables, output, pipes, plans, reply, scripting, spawn, tasks,
};
use crate::emulator::{TerminalAnswer, TerminalRequest};
use crate::model::{
    ClientId, ClientKind, Event, Farewell, Model, PaneId, Process, SessionId, TaskId, Timestamp,
};

/// The session for programs whose place is not known.
const RECOVERED_SESSION: &str = "recovered";

const INTERRUPTED: &str = "the command was interrupted by an upgrade of the server";

const LOST: &str = "the server died before it had answered this command";

/// How far a client's input has come. An upgrade carries it over, and the client keeps it for a crash.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct InputProgress {
    /// The table for its next key, as after the prefix.
    key_table: Option<String>,
    paste: Vec<PasteReceiver>,
    /// How many of a control client's lines it has been sent the answers to, if that is known.
    answered_lines: Option<u64>,
}

/// What an upgrade keeps of the things that are under way.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Carried {
    pipes: BTreeMap<PaneId, Pipe>,
    controls: BTreeMap<ClientId, Control>,
    control_blocks: u64,
    messages: Vec<(Timestamp, String)>,
    channels: Channels,
    /// Commands in the background that had more to do, which the user must be told will not be done.
    #[serde(rename = "sequels")]
    dropped_commands: Vec<String>,
    /// The running `#()` jobs, which the next server ends, as it starts its own.
    format_jobs: Vec<TaskId>,
    scripts: CarriedScripts,
}

impl Carried {
    /// Whether this job of the last server is of no use to the next.
    pub fn is_format_job(&self, job: TaskId) -> bool {
        self.format_jobs.contains(&job)
    }
}

impl Engine {
    /// What the next server needs beside the model.
    pub fn carry(&self) -> Carried {
        let pipes = self.panes.iter().filter_map(|(pane, state)| Some((pane, state.pipe?)));
        let now = self.model.clock.instant;
        let controls = self.clients.iter().filter_map(|(client, state)| {
            Some((client, state.control.as_ref()?.to_carry(&state.queue, now)))
        });
        Carried {
            pipes: pipes.collect(),
            controls: controls.collect(),
            control_blocks: self.server.control_feed.blocks,
            messages: self.model.messages.iter().cloned().collect(),
            channels: self.server.channels.without_waiters(),
            dropped_commands: self.tasks.descriptions().map(String::from).collect(),
            format_jobs: self.server.format_jobs.tasks(),
            scripts: scripting::carry(self),
        }
    }

    pub fn input_progress(&self, id: ClientId) -> InputProgress {
        let (Some(client), Some(state)) = (self.model.clients.get(&id), self.clients.get(id)) else {
            return InputProgress::default();
        };
        InputProgress {
            // The time for a repeat is too short to be worth keeping.
            key_table: if client.repeating.is_some() { None } else { client.key_table.clone() },
            paste: state.paste.clone(),
            answered_lines: state.control.as_ref().and_then(Control::answered_lines),
        }
    }

    /// Goes on with a client's input from where the last server left it.
    pub fn resume_input(&mut self, host: &mut dyn Host, client: ClientId, progress: InputProgress) {
        self.with_client(host, client, |cx| {
            key_tables::set(cx, client, progress.key_table.as_deref());
            cx.clients.of(client).paste = progress.paste;
            control::queue_carried_lines(cx, client);
        });
    }

    /// A control client has come back after a crash, having sent `lines` in all. Each that had no answer fails.
    pub fn fail_lost_lines(
        &mut self,
        host: &mut dyn Host,
        client: ClientId,
        progress: &InputProgress,
        lines: u64,
    ) {
        self.with_client(host, client, |cx| {
            if cx.model[client].kind == ClientKind::Control {
                control::fail_lines(cx, client, progress.answered_lines.unwrap_or(lines), lines, LOST);
            }
        });
    }

    /// Takes on the last server's `jobs`, and returns their new ids. Commands that were waiting for
    /// something cannot go on, but for those that were carried. The upgrade itself ends here for its `caller`.
    pub fn take_over(
        &mut self,
        host: &mut dyn Host,
        carried: Carried,
        jobs: Vec<TaskId>,
        caller: Option<ClientId>,
        failure: Option<String>,
    ) -> Vec<TaskId> {
        self.model.messages = carried.messages.into();
        self.server.control_feed.blocks = carried.control_blocks;
        self.server.channels = carried.channels;
        self.act(host, |cx| {
            scripting::resume(cx, carried.scripts);
            for (client, control) in carried.controls {
                if cx.model.clients.contains_key(&client) {
                    control::resume(cx, client, control, INTERRUPTED);
                }
            }
            cx.origin.client = caller;
            for command in carried.dropped_commands {
                reply::warn(cx, &format!("the upgrade has dropped a command that was waiting: {command}"));
            }
            end_waiting_commands(cx, caller, failure.as_deref());
            jobs.into_iter().map(|job| adopt_job(cx, job, &carried.pipes)).collect()
        })
    }

    /// After a crash, only attached clients come back.
    pub fn drop_unattached_clients(&mut self) {
        self.model.clients.retain(|_, client| client.session.is_some());
    }

    /// Makes the model agree with the programs that there really are. One that was started after the
    /// last checkpoint gets a window in a session of its own.
    pub fn reconcile(&mut self, host: &mut dyn Host, programs: &[(PaneId, Process)]) {
        refuse_requests(&mut self.model);
        self.act(host, |cx| {
            for pane in cx.model.panes.keys().copied().collect::<Vec<_>>() {
                output::serve_request(cx, pane);
            }
            for (id, process) in programs {
                if !cx.model.panes.contains_key(id) {
                    add_recovered_pane(cx.model, *id);
                }
                let pane = &mut cx.model[*id];
                pane.process = Some(process.clone());
                pane.death = None;
                let keys = std::mem::take(&mut pane.held_keys);
                spawn::type_at_prompt(cx, *id, keys);
                plans::watch_for_waiters(cx, *id);
                // Refusing its requests may have finished lines.
                scripting::see_output(cx, *id);
            }
            plans::review_services(cx);
            link_popups(cx.model);
            cx.model.outbox.resized.extend(cx.model.panes.keys());
            cx.model.outbox.options_changed = true;
        });
    }

    /// Gives every pty its pane's size again.
    pub fn resize_ptys_after(&mut self, host: &mut dyn Host, delay: Duration) {
        self.act(host, |cx| {
            tasks::after(cx, Wait::Background, delay, |cx| {
                cx.model.outbox.resized.extend(cx.model.panes.keys());
                Ok(())
            });
        });
    }

    /// Puts a client that has lost its server back in its session, or else in another.
    pub fn reattach(&mut self, host: &mut dyn Host, client: ClientId, session: SessionId, read_only: bool) {
        self.act(host, |cx| reattach(cx, client, session, read_only));
    }
}

/// Answers the clients that were waiting for a command, and sends them away.
fn end_waiting_commands(cx: &mut Context, caller: Option<ClientId>, failure: Option<&str>) {
    for client in cx.model.clients.keys().copied().collect::<Vec<_>>() {
        if cx.model[client].kind == ClientKind::OneShot && cx.clients.of(client).queue.awaited().is_some() {
            continue;
        }
        let is_attached = cx.model[client].session.is_some();
        cx.origin.client = Some(client);
        match failure {
            Some(failure) if caller == Some(client) => reply::complain(cx, failure),
            _ if caller == Some(client) || is_attached => {}
            _ => reply::complain(cx, INTERRUPTED),
        }
        if !is_attached {
            cx.model.dismiss(client, Farewell::Done);
        }
    }
    cx.origin.client = None;
}

/// A pipe goes on as it was. Any other job runs to its end, and its output is dropped.
fn adopt_job(cx: &mut Context, old: TaskId, pipes: &BTreeMap<PaneId, Pipe>) -> TaskId {
    let pipe = pipes.iter().find(|(pane, pipe)| pipe.task == old && cx.model.panes.contains_key(pane));
    let Some((&pane, &pipe)) = pipe else {
        let task = tasks::expect(cx, Wait::Background, |_, _| Ok(()));
        cx.tasks.stream(task, |_, _| {});
        return task;
    };
    let task = tasks::expect(cx, Wait::Background, move |cx, _| {
        pipes::close(cx, pane);
        Ok(())
    });
    pipes::open(cx, pane, Pipe { task, ..pipe });
    task
}

/// Whoever was fetching something for an emulator went with the last server. An image can still be decoded.
fn refuse_requests(model: &mut Model) {
    for pane in model.panes.values_mut() {
        while let Some(request) = pane.terminal.request() {
            let nothing = match request {
                TerminalRequest::Clipboard { .. } => TerminalAnswer::Clipboard(Vec::new()),
                TerminalRequest::Palette { .. } => TerminalAnswer::Palette,
                TerminalRequest::Image(_) => TerminalAnswer::Image(None),
                TerminalRequest::Pause => TerminalAnswer::Resume,
                TerminalRequest::Decode => break,
            };
            pane.terminal.answer(nothing);
        }
    }
}

fn recovered_session(model: &mut Model) -> SessionId {
    let existing = model.session_named(RECOVERED_SESSION).map(|session| session.id);
    existing.unwrap_or_else(|| model.add_session(Some(RECOVERED_SESSION.into()), None))
}

/// The pane keeps its id, which its program knows from its environment.
fn add_recovered_pane(model: &mut Model, id: PaneId) {
    let session = recovered_session(model);
    let size = model.default_size(Some(session));
    let next = std::mem::replace(&mut model.next.pane, id);
    let pane = model.add_pane(session, size);
    model.next.pane = model.next.pane.max(next);
    let window = model.add_window(pane, size);
    model.link_window(session, model.free_index(session), window);
}

/// A popup's place was its client's, which no checkpoint has, so it becomes a window.
fn link_popups(model: &mut Model) {
    let is_popup = |&window: &_| model.sessions_with(window).next().is_none() && !model.is_closed(window);
    for window in model.windows.keys().copied().filter(is_popup).collect::<Vec<_>>() {
        let session = recovered_session(model);
        model.link_window(session, model.free_index(session), window);
    }
}

fn reattach(cx: &mut Context, client: ClientId, session: SessionId, read_only: bool) {
    if cx.model[client].flags.watch_only && !cx.model.sessions.contains_key(&session) {
        return cx.model.dismiss(client, Farewell::Exited);
    }
    let latest = || cx.model.sessions.values().max_by_key(|session| session.activity);
    let session = cx.model.sessions.get(&session).or_else(latest).map(|session| session.id);
    let Some(session) = session else { return cx.model.dismiss(client, Farewell::Exited) };
    if cx.model.would_nest(client, session) {
        return cx.model.dismiss(client, Farewell::Expelled("its session is gone"));
    }
    let was_in = cx.model[client].session;
    if was_in != Some(session) {
        cx.model.show_session(client, session);
    }
    if was_in.is_none() {
        cx.model.announce(Event::ClientAttached, client);
    }
    if cx.model[client].kind == ClientKind::Control {
        control::rejoin(cx, client);
    }
    cx.model[client].flags.read_only |= read_only;
    cx.model[client].suspended = false;
    cx.changed();
}
