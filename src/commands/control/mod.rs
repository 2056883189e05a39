//! Control mode: commands as lines in, and their answers, notifications and pane output as lines out.

mod flow;
mod notify;
mod subscriptions;

use std::io::Write;

use serde::{Deserialize, Serialize};

pub use flow::PaneFlow;

use super::engine::{Batch, Timer};
use super::family::survival::INTERRUPTED;
use super::{Context, Origin};
use crate::model::{ClientId, Farewell};
use crate::script;

/// The longest command line that a control client may send.
const MAX_LINE: usize = 64 << 20;

/// An upgrade carries it over.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Control {
    /// The start of a line whose end has not come.
    partial: Vec<u8>,
    /// The last line ended in CR, so an LF that comes next belongs to it.
    after_cr: bool,
    /// What the running command has printed.
    block: Option<Vec<u8>>,
    outgoing: flow::Outgoing,
    reported: subscriptions::Reported,
}

impl Context<'_> {
    fn control(&mut self, client: ClientId) -> &mut Control {
        self.runtime.controls.entry(client).or_default()
    }

    /// Goes on with a client of the server before this one.
    pub(super) fn resume_control(&mut self, client: ClientId, mut control: Control) {
        control.outgoing.recount();
        let is_owed_a_block = control.outgoing.gap().is_some();
        self.runtime.controls.insert(client, control);
        if is_owed_a_block {
            self.send_block(client, format!("{INTERRUPTED}\n").as_bytes(), true, false);
        }
        self.set_timer(Timer::Subscriptions(client), std::time::Duration::ZERO);
        self.flush_control(client);
    }

    /// Queues each whole line as commands. An empty line, or the end of input, asks to leave.
    pub(super) fn on_control_input(&mut self, client: ClientId, bytes: &[u8]) {
        if bytes.is_empty() {
            self.queue_control_line(client, Vec::new());
        }
        for piece in bytes.split_inclusive(|byte| matches!(byte, b'\r' | b'\n')) {
            let control = self.control(client);
            if std::mem::replace(&mut control.after_cr, piece.ends_with(b"\r")) && piece == b"\n" {
                continue;
            }
            control.partial.extend_from_slice(piece);
            if control.partial.len() > MAX_LINE {
                return self.model.dismiss(client, Farewell::Expelled("command too long"));
            }
            if control.partial.pop_if(|byte| matches!(byte, b'\r' | b'\n')).is_some() {
                let line = std::mem::take(&mut control.partial);
                self.queue_control_line(client, line);
            }
        }
    }

    fn queue_control_line(&mut self, client: ClientId, line: Vec<u8>) {
        let run = move |cx: &mut Context| {
            if line.is_empty() {
                cx.model.dismiss(client, Farewell::Done);
                return Ok(());
            }
            let parsed =
                script::parse_text(&script::Text::own(&String::from_utf8_lossy(&line)), None, &cx.language());
            let script = parsed.inspect_err(|_| cx.begin_control_block());
            cx.run_next(script.map_err(|error| format!("parse error: {error}"))?);
            Ok(())
        };
        let origin = Origin { client: Some(client), from_control: true, ..Origin::default() };
        self.enqueue(Some(client), Batch::action(origin, run));
    }

    fn control_caller(&self) -> Option<ClientId> {
        self.caller().filter(|caller| caller.control).map(|caller| caller.id)
    }

    pub(super) fn begin_control_block(&mut self) {
        if let Some(client) = self.control_caller() {
            self.control(client).block = Some(Vec::new());
        }
    }

    /// Keeps the place of a block in which nothing has been printed yet. What comes later waits behind it.
    pub(super) fn postpone_control_block(&mut self) {
        let Some(client) = self.control_caller() else { return };
        if self.control(client).block.take().is_some() {
            self.leave_gap(client);
        }
    }

    /// Whether what is printed for the client now goes between a command's guard lines.
    pub(super) fn in_control_block(&self, client: ClientId) -> bool {
        self.runtime.controls.get(&client).is_some_and(|control| control.block.is_some())
    }

    /// Sends what the command printed, between its guard lines.
    pub(super) fn end_control_block(&mut self, succeeded: bool) {
        let Some(client) = self.control_caller() else { return };
        let Some(output) = self.control(client).block.take() else { return };
        self.send_block(client, &output, self.origin.from_control, succeeded);
    }

    fn send_block(&mut self, client: ClientId, output: &[u8], from_control: bool, succeeded: bool) {
        self.runtime.control_blocks += 1;
        let (time, flags) = (self.model.clock.time.seconds(), u8::from(from_control));
        let guard = format!("{time} {} {flags}", self.runtime.control_blocks);
        let mut block = format!("%begin {guard}\n").into_bytes();
        block.extend_from_slice(output);
        let _infallible = writeln!(block, "%{} {guard}", if succeeded { "end" } else { "error" });
        self.fill_gap(client, block);
    }

    /// Whole lines, inside the running command's block if it is this client's.
    pub(super) fn control_print(&mut self, client: ClientId, bytes: &[u8]) {
        let mut lines = bytes.to_vec();
        if !lines.ends_with(b"\n") {
            lines.push(b'\n');
        }
        match &mut self.control(client).block {
            Some(block) => block.extend(lines),
            None => self.send_lines(client, lines),
        }
    }

    /// Sends a notification, outside any block.
    pub(super) fn control_notify(&mut self, client: ClientId, line: String) {
        self.send_lines(client, format!("{line}\n").into_bytes());
    }

    /// Sends a control client that is leaving the last of what it is owed.
    pub(super) fn close_control(&mut self, client: ClientId) {
        if self.runtime.controls.contains_key(&client) {
            self.notify_controls();
            self.flush_lines(client);
            self.runtime.controls.remove(&client);
            self.runtime.timers.cancel(Timer::Subscriptions(client));
        }
    }
}
