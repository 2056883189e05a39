//! What waits to be sent to a control client. One that falls behind is paused or dropped, and
//! never holds up a pane.

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::commands::{Context, Delivery};
use crate::model::{ClientId, Farewell, PaneId};

/// Output is handed to the host only while it holds less than this, so that its age here is true.
const HOST_BACKLOG: usize = 32 << 10;

/// How far behind a client may be before it is dropped, or with `pause-after` is paused.
const MAX_WAITING: usize = 64 << 20;
const MAX_AGE: Duration = Duration::from_secs(300);

/// Why a client is not sent a pane's output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum PaneFlow {
    Off,
    Paused,
}

/// Lines and output share one queue, since a notification must follow the output before it.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Outgoing {
    queue: VecDeque<Item>,
    #[serde(skip)]
    bytes: usize,
    stopped: BTreeMap<PaneId, PaneFlow>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Item {
    /// `None` for lines that are ready to send.
    pane: Option<PaneId>,
    #[serde(skip, default = "Instant::now")]
    since: Instant,
    data: Vec<u8>,
}

impl Item {
    /// Whether it keeps the place of a block that is not ready. Nothing behind it is sent.
    fn is_gap(&self) -> bool {
        self.pane.is_none() && self.data.is_empty()
    }
}

impl Outgoing {
    fn push(&mut self, pane: Option<PaneId>, data: Vec<u8>, since: Instant) {
        self.bytes += data.len() + size_of::<Item>();
        self.queue.push_back(Item { pane, since, data });
    }

    fn pop(&mut self) -> Option<Item> {
        self.queue.pop_front().inspect(|item| self.bytes -= item.data.len() + size_of::<Item>())
    }

    pub(super) fn gap(&self) -> Option<usize> {
        self.queue.iter().position(Item::is_gap)
    }

    fn discard(&mut self, unwanted: impl Fn(PaneId) -> bool) {
        self.queue.retain(|item| !item.pane.is_some_and(&unwanted));
        self.recount();
    }

    pub(super) fn recount(&mut self) {
        self.bytes = self.queue.iter().map(|item| item.data.len() + size_of::<Item>()).sum();
    }
}

/// Appends `bytes` with control characters and backslashes in octal.
fn escape(bytes: &[u8], out: &mut Vec<u8>) {
    for &byte in bytes {
        match byte {
            ..b' ' | b'\\' => {
                out.extend([b'\\', b'0' + (byte >> 6), b'0' + (byte >> 3 & 7), b'0' + (byte & 7)])
            }
            _ => out.push(byte),
        }
    }
}

impl Context<'_> {
    pub(super) fn send_lines(&mut self, client: ClientId, lines: Vec<u8>) {
        let now = self.model.clock.instant;
        self.control(client).outgoing.push(None, lines, now);
        self.flush_control(client);
    }

    /// Keeps a place for a block, unless one is being kept.
    pub(super) fn leave_gap(&mut self, client: ClientId) {
        if self.control(client).outgoing.gap().is_none() {
            self.send_lines(client, Vec::new());
        }
    }

    /// Sends a block in the place that was kept for it, or else last.
    pub(super) fn fill_gap(&mut self, client: ClientId, block: Vec<u8>) {
        let outgoing = &mut self.control(client).outgoing;
        let Some(index) = outgoing.gap() else { return self.send_lines(client, block) };
        outgoing.bytes += block.len();
        outgoing.queue[index].data = block;
        self.flush_control(client);
    }

    /// Copies a pane's output to the control clients of its sessions.
    pub(in crate::commands) fn copy_to_controls(&mut self, pane: PaneId, bytes: &[u8]) {
        let (window, now) = (self.model[pane].window, self.model.clock.instant);
        for id in self.runtime.controls.keys().copied().collect::<Vec<_>>() {
            let client = &self.model[id];
            let has_window =
                client.session.is_some_and(|session| self.model[session].index_of(window).is_some());
            if has_window && !client.flags.no_output && !self.control(id).outgoing.stopped.contains_key(&pane)
            {
                self.control(id).outgoing.push(Some(pane), bytes.to_vec(), now);
                self.flush_control(id);
            }
        }
    }

    /// Sends what the client has room for, and deals with it if it is too far behind.
    pub(in crate::commands) fn flush_control(&mut self, client: ClientId) {
        let (pause_after, now) = (self.model[client].flags.pause_after, self.model.clock.instant);
        while self.host.backlog(client) < HOST_BACKLOG
            && !self.control(client).outgoing.queue.front().is_some_and(Item::is_gap)
            && let Some(Item { pane, since, data }) = self.control(client).outgoing.pop()
        {
            let Some(pane) = pane else {
                self.host.deliver(client, Delivery::Stdout(&data));
                continue;
            };
            let mut line = match pause_after {
                Some(_) => format!("%extended-output {pane} {} : ", (now - since).as_millis()).into_bytes(),
                None => format!("%output {pane} ").into_bytes(),
            };
            escape(&data, &mut line);
            line.push(b'\n');
            self.host.deliver(client, Delivery::Stdout(&line));
        }

        let outgoing = &self.control(client).outgoing;
        let oldest = outgoing.queue.iter().find_map(|item| Some((item.pane?, now - item.since)));
        let patience = pause_after.map_or(MAX_AGE, |seconds| Duration::from_secs(seconds.into()));
        if outgoing.bytes > MAX_WAITING || oldest.is_some_and(|(_, age)| age > patience) {
            match oldest.filter(|_| pause_after.is_some()) {
                Some((pane, _)) => self.set_flow(client, pane, PaneFlow::Paused, true),
                None => self.model.dismiss(client, Farewell::Expelled("too far behind")),
            }
        }
    }

    /// Sends the waiting lines however many there are, and forgets the output among them.
    pub(super) fn flush_lines(&mut self, client: ClientId) {
        self.control(client).outgoing.discard(|_| true);
        while let Some(item) = self.control(client).outgoing.pop() {
            self.host.deliver(client, Delivery::Stdout(&item.data));
        }
    }

    /// Stops a pane's output for this reason, or starts it again if that is why it stopped.
    pub(in crate::commands) fn set_flow(
        &mut self,
        client: ClientId,
        pane: PaneId,
        why: PaneFlow,
        stop: bool,
    ) {
        let outgoing = &mut self.control(client).outgoing;
        if (outgoing.stopped.get(&pane) == Some(&why)) == stop {
            return;
        }
        if stop {
            outgoing.stopped.insert(pane, why);
            outgoing.discard(|other| other == pane);
        } else {
            outgoing.stopped.remove(&pane);
        }
        if why == PaneFlow::Paused {
            self.control_print(
                client,
                format!("%{} {pane}", if stop { "pause" } else { "continue" }).as_bytes(),
            );
        }
    }
}
