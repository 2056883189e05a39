//! Control mode: commands as lines in, and their answers, notifications and pane output as lines out.

mod flow;
mod notify;
mod subscriptions;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

pub use flow::PaneFlow;
pub(super) use subscriptions::check_subscriptions;
pub use subscriptions::subscribe;

use super::queue::{self, Batch, Queue};
use super::tasks::{self, Wait};
use super::timers::Timer;
use super::{Context, Origin, Outcome};
use crate::model::{Announcement, ClientId, ClientKind, Farewell, PaneId};
use crate::script::{self, Text};
use flow::{Lag, Outgoing};

/// The longest command line that a control client may send.
const MAX_LINE: usize = 64 << 20;

/// The most lines that are answered with an error after a crash. The client says how many there were.
const MAX_LOST_LINES: usize = 100_000;

/// One control client's half-read line, queued lines, unfinished answer and unsent lines. An upgrade carries it over.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Control {
    /// The start of a line whose end has not come.
    partial: Vec<u8>,
    /// The last line ended in CR, so an LF that comes next belongs to it.
    after_cr: bool,
    /// The lines that wait their turn. Each has a batch in the client's queue.
    lines: VecDeque<Vec<u8>>,
    /// How many lines have had their turn.
    lines_begun: u64,
    /// The count is not from the client's first line, since release 0.1.0 kept none.
    #[serde(default = "always")]
    is_miscounted: bool,
    /// What the running command has printed, which is sent between its `%begin` and `%end`.
    block: Option<Vec<u8>>,
    outgoing: Outgoing,
    reported: subscriptions::ReportedValues,
}

fn always() -> bool {
    true
}

impl Control {
    /// A copy for the next server. That cannot go on with a line that has begun, so it will owe it an error.
    pub(super) fn to_carry(&self, queue: &Queue, now: Instant) -> Self {
        let mut copy = self.clone();
        if queue.has_control_commands_left() {
            copy.outgoing.leave_gap(now);
        }
        copy
    }

    pub(super) fn answered_lines(&self) -> Option<u64> {
        if self.is_miscounted { None } else { Some(self.outgoing.answered_lines) }
    }

    /// The lines that `bytes` finishes. After one that is too long, there are no more.
    fn take_lines(&mut self, bytes: &[u8]) -> Vec<Vec<u8>> {
        let mut lines = Vec::new();
        for piece in bytes.split_inclusive(|byte| matches!(byte, b'\r' | b'\n')) {
            let follows_cr = std::mem::replace(&mut self.after_cr, piece.ends_with(b"\r"));
            if follows_cr && piece == b"\n" {
                continue;
            }
            self.partial.extend_from_slice(piece);
            if self.is_line_too_long() {
                break;
            }
            if self.partial.pop_if(|byte| matches!(byte, b'\r' | b'\n')).is_some() {
                lines.push(std::mem::take(&mut self.partial));
            }
        }
        lines
    }

    fn is_line_too_long(&self) -> bool {
        self.partial.len() > MAX_LINE
    }
}

/// What all control clients share.
#[derive(Default)]
pub struct ControlFeed {
    /// The events that they have yet to hear of.
    unheard: Vec<Announcement>,
    /// How many blocks they have been sent, which numbers the next.
    pub(super) blocks: u64,
}

impl ControlFeed {
    pub(super) fn is_heard(&self) -> bool {
        self.unheard.is_empty()
    }
}

/// The state of a client that is known to be in control mode.
fn of<'a>(cx: &'a mut Context, client: ClientId) -> &'a mut Control {
    cx.clients.of(client).control.get_or_insert_default()
}

fn all(cx: &Context) -> Vec<ClientId> {
    cx.clients.iter().filter(|(_, state)| state.control.is_some()).map(|(client, _)| client).collect()
}

fn caller(cx: &Context) -> Option<ClientId> {
    cx.caller().filter(|caller| caller.kind == ClientKind::Control).map(|caller| caller.id)
}

/// Goes on with a client of the server before this one. A command that it was waiting for fails with `error`.
pub(super) fn resume(cx: &mut Context, client: ClientId, mut control: Control, error: &str) {
    control.outgoing.recount();
    let is_owed_a_block = control.outgoing.has_gap();
    cx.clients.of(client).control = Some(control);
    if is_owed_a_block {
        send_block(cx, client, format!("{error}\n").as_bytes(), true, false);
    }
    rejoin(cx, client);
    flush(cx, client);
}

/// Has a client that has come back hear of events and subscriptions again.
pub(super) fn rejoin(cx: &mut Context, client: ClientId) {
    of(cx, client);
    cx.timers.set(Timer::Subscriptions(client), cx.model.clock, Duration::ZERO);
}

/// Queues each whole line as commands. An empty line, or the end of input, asks to leave.
pub(super) fn take_input(cx: &mut Context, client: ClientId, bytes: &[u8]) {
    let lines = if bytes.is_empty() { vec![Vec::new()] } else { of(cx, client).take_lines(bytes) };
    for line in lines {
        of(cx, client).lines.push_back(line);
        queue_line(cx, client);
    }
    if of(cx, client).is_line_too_long() {
        cx.model.dismiss(client, Farewell::Expelled("command too long"));
    }
}

fn queue_line(cx: &mut Context, client: ClientId) {
    let origin = Origin { from_control: true, ..Origin::of(client) };
    queue::enqueue(cx, Batch::action(origin, move |cx| run_next_line(cx, client)));
}

/// Queues the lines that were waiting their turn when the last server handed over.
pub(super) fn queue_carried_lines(cx: &mut Context, client: ClientId) {
    let count = cx.clients.of(client).control.as_ref().map_or(0, |control| control.lines.len());
    for _ in 0..count {
        queue_line(cx, client);
    }
}

/// Answers the client's lines after the first `answered` with `error`, up to the `sent` that there have been.
pub(super) fn fail_lines(cx: &mut Context, client: ClientId, answered: u64, sent: u64, error: &str) {
    let control = of(cx, client);
    control.lines.clear();
    control.is_miscounted = false;
    control.outgoing.answered_lines = answered;
    for line in (answered..sent).take(MAX_LOST_LINES) {
        of(cx, client).lines_begun = line + 1;
        send_block(cx, client, format!("{error}\n").as_bytes(), true, false);
    }
    of(cx, client).lines_begun = sent;
}

fn run_next_line(cx: &mut Context, client: ClientId) -> Outcome {
    let Some(line) = of(cx, client).lines.pop_front() else { return Ok(()) };
    if line.is_empty() {
        cx.model.dismiss(client, Farewell::Done);
        return Ok(());
    }
    of(cx, client).lines_begun += 1;
    match script::parse_text(&Text::own(&String::from_utf8_lossy(&line)), None, &cx.language()) {
        Ok(script) => {
            queue::run_next(cx, script);
            Ok(())
        }
        Err(error) => {
            begin_block(cx);
            Err(format!("parse error: {error}").into())
        }
    }
}

/// Gathers what is printed from now on, if the caller is a control client.
pub(super) fn begin_block(cx: &mut Context) {
    if let Some(client) = caller(cx) {
        of(cx, client).block = Some(Vec::new());
    }
}

/// Sends what the command printed, between its guard lines.
pub(super) fn end_block(cx: &mut Context, succeeded: bool) {
    let Some(client) = caller(cx) else { return };
    if let Some(output) = of(cx, client).block.take() {
        send_block(cx, client, &output, cx.origin.from_control, succeeded);
    }
}

/// Whether what is printed for the client now goes between a command's guard lines.
pub(super) fn is_in_block(cx: &Context, client: ClientId) -> bool {
    let control = cx.clients.get(client).and_then(|state| state.control.as_ref());
    control.is_some_and(|control| control.block.is_some())
}

/// Has a command go on after a turn of the event loop, and yet seem to have taken no time: a control client
/// gets its answer in one block, before whatever has happened since it began. Nothing may have been printed.
pub fn answer_next_turn(cx: &mut Context, rest: impl FnOnce(&mut Context) -> Outcome + 'static) {
    if let Some(client) = caller(cx)
        && of(cx, client).block.take().is_some()
    {
        let now = cx.model.clock.instant;
        of(cx, client).outgoing.leave_gap(now);
        flush(cx, client);
    }
    let acted_on = cx.step.acted_on;
    tasks::after(cx, Wait::Block, Duration::ZERO, move |cx| {
        cx.step.acted_on = acted_on;
        begin_block(cx);
        rest(cx)
    });
}

fn send_block(cx: &mut Context, client: ClientId, output: &[u8], from_control: bool, succeeded: bool) {
    cx.server.control_feed.blocks += 1;
    let clock = cx.model.clock;
    let guard =
        format!("{} {} {}", clock.time.seconds(), cx.server.control_feed.blocks, u8::from(from_control));
    let end = if succeeded { "end" } else { "error" };
    let block =
        [format!("%begin {guard}\n").as_bytes(), output, format!("%{end} {guard}\n").as_bytes()].concat();
    // A failure ends its line.
    let line_goes_on = succeeded && cx.clients.of(client).queue.has_control_commands_left();
    let control = of(cx, client);
    let answers = control.lines_begun.saturating_sub(line_goes_on.into());
    control.outgoing.fill_gap(block, answers, clock.instant);
    flush(cx, client);
}

/// Whole lines, inside the running command's block if it is this client's.
pub fn print(cx: &mut Context, client: ClientId, bytes: &[u8]) {
    let mut lines = bytes.to_vec();
    if !lines.ends_with(b"\n") {
        lines.push(b'\n');
    }
    match &mut of(cx, client).block {
        Some(block) => block.extend(lines),
        None => send(cx, client, lines),
    }
}

/// Sends a notification, outside any block.
pub(super) fn send_line(cx: &mut Context, client: ClientId, line: &str) {
    send(cx, client, format!("{line}\n").into_bytes());
}

fn send(cx: &mut Context, client: ClientId, lines: Vec<u8>) {
    let now = cx.model.clock.instant;
    of(cx, client).outgoing.push_lines(lines, now);
    flush(cx, client);
}

/// Keeps an event for [`tell_events`], if any control client could hear of it.
pub(super) fn note_event(cx: &mut Context, announcement: Announcement) {
    if cx.clients.iter().any(|(_, state)| state.control.is_some()) {
        cx.server.control_feed.unheard.push(announcement);
    }
}

/// Tells control clients of the events so far, as things stand now.
pub(super) fn tell_events(cx: &mut Context) {
    let clients = all(cx);
    for announcement in std::mem::take(&mut cx.server.control_feed.unheard) {
        for &client in &clients {
            if let Some(line) = notify::line_for(cx.world(), &announcement, &cx.model[client]) {
                send_line(cx, client, &script::spell_out_controls(&line));
            }
        }
    }
}

/// Copies a pane's output to the control clients of its sessions.
pub(super) fn copy_output(cx: &mut Context, pane: PaneId, bytes: &[u8]) {
    let window = cx.model[pane].window;
    let now = cx.model.clock.instant;
    for id in all(cx) {
        let client = &cx.model[id];
        let has_window = client.session.is_some_and(|session| cx.model[session].index_of(window).is_some());
        if has_window && !client.flags.no_output && of(cx, id).outgoing.push_output(pane, bytes, now) {
            flush(cx, id);
        }
    }
}

/// Sends what the client has room for, and deals with it if it is too far behind.
pub(super) fn flush(cx: &mut Context, client: ClientId) {
    let pause_after = cx.model[client].flags.pause_after;
    let outgoing = &mut cx.clients.of(client).control.get_or_insert_default().outgoing;
    match outgoing.flush(cx.host, client, pause_after, cx.model.clock.instant) {
        Lag::Bearable => {}
        Lag::Pause(pane) => set_flow(cx, client, pane, PaneFlow::Paused, true),
        Lag::TooFar => cx.model.dismiss(client, Farewell::Expelled("too far behind")),
    }
}

/// Stops a pane's output for this reason, or starts it again if that is why it stopped.
pub fn set_flow(cx: &mut Context, client: ClientId, pane: PaneId, why: PaneFlow, stop: bool) {
    let has_changed = of(cx, client).outgoing.set_flow(pane, why, stop);
    if has_changed && why == PaneFlow::Paused {
        let word = if stop { "pause" } else { "continue" };
        print(cx, client, format!("%{word} {pane}").as_bytes());
    }
}

/// Sends a client that is leaving the last of what it is owed, if it is in control mode.
pub(super) fn close(cx: &mut Context, client: ClientId) {
    if cx.clients.of(client).control.is_none() {
        return;
    }
    tell_events(cx);
    if let Some(control) = cx.clients.of(client).control.take() {
        control.outgoing.finish(cx.host, client);
    }
}
