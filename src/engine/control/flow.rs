//! What waits to be sent to a control client. One that falls behind is paused or dropped, and
//! never holds up a pane.

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::engine::{Delivery, Host};
use crate::model::{ClientId, PaneId};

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
    queue: VecDeque<QueuedOutput>,
    #[serde(skip)]
    bytes: usize,
    stopped: BTreeMap<PaneId, PaneFlow>,
    /// How many of the client's lines are answered by what the host has been given.
    pub(super) answered_lines: u64,
}

#[derive(Clone, Serialize, Deserialize)]
struct QueuedOutput {
    /// `None` for lines that are ready to send.
    pane: Option<PaneId>,
    #[serde(skip, default = "Instant::now")]
    since: Instant,
    data: Vec<u8>,
    /// For a block, how many of the client's lines are answered once it has been sent.
    #[serde(default)]
    answers: u64,
}

impl QueuedOutput {
    /// In bytes of memory.
    fn size(&self) -> usize {
        self.data.len() + size_of::<Self>()
    }

    /// Whether it keeps the place of a block that is not ready. Nothing behind it is sent.
    fn is_gap(&self) -> bool {
        self.pane.is_none() && self.data.is_empty()
    }
}

/// How far behind a client is.
pub(super) enum Lag {
    Bearable,
    /// It has asked for `pause-after`, and this pane's output has waited longest.
    Pause(PaneId),
    TooFar,
}

impl Outgoing {
    pub(super) fn push_lines(&mut self, lines: Vec<u8>, now: Instant) {
        self.push(QueuedOutput { pane: None, since: now, data: lines, answers: 0 });
    }

    /// Says whether the client wants the pane's output.
    pub(super) fn push_output(&mut self, pane: PaneId, bytes: &[u8], now: Instant) -> bool {
        let is_wanted = !self.stopped.contains_key(&pane);
        if is_wanted {
            self.push(QueuedOutput { pane: Some(pane), since: now, data: bytes.to_vec(), answers: 0 });
        }
        is_wanted
    }

    fn push(&mut self, entry: QueuedOutput) {
        self.bytes += entry.size();
        self.queue.push_back(entry);
    }

    pub(super) fn has_gap(&self) -> bool {
        self.queue.iter().any(QueuedOutput::is_gap)
    }

    /// Keeps a place for a block, unless one is being kept.
    pub(super) fn leave_gap(&mut self, now: Instant) {
        if !self.has_gap() {
            self.push_lines(Vec::new(), now);
        }
    }

    /// Puts a block in the place that was kept for it, or else last.
    pub(super) fn fill_gap(&mut self, block: Vec<u8>, answers: u64, now: Instant) {
        match self.queue.iter_mut().find(|entry| entry.is_gap()) {
            Some(gap) => {
                self.bytes += block.len();
                gap.data = block;
                gap.answers = answers;
            }
            None => self.push(QueuedOutput { pane: None, since: now, data: block, answers }),
        }
    }

    /// Stops a pane's output for this reason, or starts it again if that is why it stopped.
    /// Says whether that changed anything.
    pub(super) fn set_flow(&mut self, pane: PaneId, why: PaneFlow, stop: bool) -> bool {
        if (self.stopped.get(&pane) == Some(&why)) == stop {
            return false;
        }
        if stop {
            self.stopped.insert(pane, why);
            self.queue.retain(|entry| entry.pane != Some(pane));
            self.recount();
        } else {
            self.stopped.remove(&pane);
        }
        true
    }

    pub(super) fn recount(&mut self) {
        self.bytes = self.queue.iter().map(QueuedOutput::size).sum();
    }

    /// Sends what the client has room for. `pause_after` is in seconds.
    pub(super) fn flush(
        &mut self,
        host: &mut dyn Host,
        client: ClientId,
        pause_after: Option<u32>,
        now: Instant,
    ) -> Lag {
        while host.backlog(client) < HOST_BACKLOG
            && let Some(entry) = self.queue.pop_front_if(|entry| !entry.is_gap())
        {
            self.bytes -= entry.size();
            self.answered_lines = self.answered_lines.max(entry.answers);
            let Some(pane) = entry.pane else {
                host.deliver(client, Delivery::Stdout(&entry.data));
                continue;
            };
            let mut line = match pause_after {
                Some(_) => {
                    format!("%extended-output {pane} {} : ", (now - entry.since).as_millis()).into_bytes()
                }
                None => format!("%output {pane} ").into_bytes(),
            };
            escape(&entry.data, &mut line);
            line.push(b'\n');
            host.deliver(client, Delivery::Stdout(&line));
        }

        let oldest = self.queue.iter().find_map(|entry| Some((entry.pane?, now - entry.since)));
        let patience = pause_after.map_or(MAX_AGE, |seconds| Duration::from_secs(seconds.into()));
        let is_behind = self.bytes > MAX_WAITING || oldest.is_some_and(|(_, age)| age > patience);
        match oldest {
            _ if !is_behind => Lag::Bearable,
            Some((pane, _)) if pause_after.is_some() => Lag::Pause(pane),
            _ => Lag::TooFar,
        }
    }

    /// Sends the waiting lines however many there are, and forgets the output among them.
    pub(super) fn finish(self, host: &mut dyn Host, client: ClientId) {
        for entry in self.queue.iter().filter(|entry| entry.pane.is_none()) {
            host.deliver(client, Delivery::Stdout(&entry.data));
        }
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
