//! `send-text`: pastes, and an Enter that comes only once the program has taken its paste.
//!
//! A program that gets Enter in the same read as a paste, or right after it, may take it for part of the paste.
//! So Enter waits until the pty has been emptied and the program has then been quiet for a moment.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::reader::{Ending, Reader, Reading};
use crate::engine::timers::Timer;
use crate::engine::{Context, typing};
use crate::grid::as_base64;
use crate::input::{Key, KeyCode, KeyEvent};
use crate::model::{PaneId, Timestamp};

/// No system tells when a pty's input has been read, so it is asked this often.
const READ_CHECK: Duration = Duration::from_millis(20);

/// How long the program must be quiet before Enter.
const QUIET: Duration = Duration::from_millis(150);

/// How long Enter waits for a program that is never quiet.
const QUIET_WAIT_MAX: Duration = Duration::from_secs(1);

/// A pane's pastes take turns, so that each has its own Enter.
#[derive(Default)]
pub struct Pastes(pub(super) VecDeque<Reading<Pasting>>);

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Pasting {
    /// The text, while it waits for those before it, and until their last Enter has been read.
    #[serde(with = "as_base64")]
    text: Vec<u8>,
    is_written: bool,
    submits: bool,
    deadline: Option<Timestamp>,
    /// When the program was seen to have read all of it.
    #[serde(skip)]
    read_at: Option<Instant>,
}

impl Pasting {
    fn write(&mut self, cx: &mut Context, pane: PaneId) {
        typing::write_paste(cx, pane, &std::mem::take(&mut self.text));
        self.is_written = true;
    }

    /// Takes the next step if it is due, and says whether the paste is done.
    fn advance(&mut self, cx: &mut Context, pane: PaneId) -> bool {
        let now = cx.model.clock.instant;
        match self.read_at {
            _ if self.is_written && !self.submits => return true,
            None if cx.host.has_unread_input(&cx.model[pane]) => {}
            None if self.is_written => self.read_at = Some(now),
            None => self.write(cx, pane),
            Some(read) => {
                let last_output = cx.panes.of(pane).watches.last_output;
                let quiet_since = last_output.map_or(read, |output| output.max(read));
                if now - quiet_since >= QUIET || now - read >= QUIET_WAIT_MAX {
                    typing::write_key(cx, pane, &KeyEvent::from(Key::from(KeyCode::Enter)));
                    return true;
                }
            }
        }
        false
    }
}

/// The command waits until `text` has been pasted, and if it `submits`, until Enter has been pressed.
pub fn start(cx: &mut Context, pane: PaneId, text: Vec<u8>, submits: bool, timeout: Option<Duration>) {
    let deadline = timeout.map(|timeout| cx.model.clock.time.after(timeout));
    let mut state = Pasting { text, submits, deadline, ..Pasting::default() };
    if cx.panes.of(pane).pastes.0.is_empty() {
        state.write(cx, pane);
    }
    let reader = Reader::new(cx);
    cx.panes.of(pane).pastes.0.push_back(Reading { reader, state });
    review(cx, pane);
}

/// Goes on with the pastes of the last server. Nothing is typed until this one has taken over for good.
pub(super) fn resume(cx: &mut Context, pane: PaneId, pastes: VecDeque<Reading<Pasting>>) {
    cx.panes.of(pane).pastes.0 = pastes;
    cx.timers.set(Timer::Pastes(pane), cx.model.clock, Duration::ZERO);
}

pub(in crate::engine) fn review(cx: &mut Context, pane: PaneId) {
    let Some(state) = cx.panes.get_mut(pane) else { return };
    let mut pastes = std::mem::take(&mut state.pastes.0);
    for Reading { reader, state } in &mut pastes {
        if state.deadline.is_some_and(|deadline| deadline <= cx.model.clock.time) {
            reader.end(cx, Ending::TimedOut(format!("timed out waiting for pane {pane} to read the text")));
        }
    }
    pastes.retain(|paste| paste.reader.is_waiting(cx));
    if let Some(first) = pastes.front_mut()
        && first.state.advance(cx, pane)
    {
        first.reader.end(cx, Ending::Status(0));
        pastes.pop_front();
    }
    if !pastes.is_empty() {
        cx.timers.ensure(Timer::Pastes(pane), cx.model.clock, READ_CHECK);
        cx.panes.of(pane).pastes.0 = pastes;
    }
}

pub(super) fn fail(cx: &mut Context, pane: PaneId, failure: &str) {
    let Some(state) = cx.panes.get_mut(pane) else { return };
    for mut paste in std::mem::take(&mut state.pastes.0) {
        paste.reader.end(cx, Ending::Failed(failure.to_owned()));
    }
}
