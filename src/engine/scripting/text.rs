//! `send-text`: pastes, and an Enter that comes only once the program has taken its paste.
//!
//! A program that gets Enter in the same read as a paste, or right after it, may take it for part of the paste.
//! So Enter waits until the pty has been emptied and the program has then been quiet for a moment.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::reader::{Ending, Reader};
use crate::engine::timers::Timer;
use crate::engine::{Context, typing};
use crate::input::{Key, KeyCode, KeyEvent};
use crate::model::PaneId;

/// No system tells when a pty's input has been read, so it is asked this often.
const READ_CHECK: Duration = Duration::from_millis(20);

/// How long the program must be quiet before Enter.
const QUIET: Duration = Duration::from_millis(150);

/// How long Enter waits for a program that is never quiet.
const QUIET_WAIT_MAX: Duration = Duration::from_secs(1);

/// A pane's pastes take turns, so that each has its own Enter.
#[derive(Default)]
pub struct Pastes(pub(super) VecDeque<Paste>);

pub(super) struct Paste {
    pub reader: Reader,
    stage: Stage,
    submits: bool,
    deadline: Option<Instant>,
}

enum Stage {
    /// It waits for those before it, and until their last Enter has been read.
    Waiting(Vec<u8>),
    Written,
    /// The program had read all of it at this time.
    Read(Instant),
}

/// The command waits until `text` has been pasted, and if it `submits`, until Enter has been pressed.
pub fn start(cx: &mut Context, pane: PaneId, text: Vec<u8>, submits: bool, timeout: Option<Duration>) {
    let mut stage = Stage::Written;
    if cx.panes.of(pane).pastes.0.is_empty() {
        typing::write_paste(cx, pane, &text);
    } else {
        stage = Stage::Waiting(text);
    }
    let deadline = timeout.and_then(|timeout| cx.model.clock.instant.checked_add(timeout));
    let paste = Paste { reader: Reader::new(cx), stage, submits, deadline };
    cx.panes.of(pane).pastes.0.push_back(paste);
    review(cx, pane);
}

pub(in crate::engine) fn review(cx: &mut Context, pane: PaneId) {
    let Some(state) = cx.panes.get_mut(pane) else { return };
    let mut pastes = std::mem::take(&mut state.pastes.0);
    let now = cx.model.clock.instant;
    for paste in pastes.iter_mut().filter(|paste| paste.deadline.is_some_and(|deadline| deadline <= now)) {
        paste.reader.end(cx, Ending::TimedOut(format!("timed out waiting for pane {pane} to read the text")));
    }
    pastes.retain(|paste| paste.reader.is_waiting(cx));
    if let Some(first) = pastes.front_mut()
        && advance(cx, pane, first)
    {
        first.reader.end(cx, Ending::Status(0));
        pastes.pop_front();
    }
    if !pastes.is_empty() {
        cx.timers.ensure(Timer::Pastes(pane), cx.model.clock, READ_CHECK);
        cx.panes.of(pane).pastes.0 = pastes;
    }
}

/// Says whether the paste is done.
fn advance(cx: &mut Context, pane: PaneId, paste: &mut Paste) -> bool {
    let now = cx.model.clock.instant;
    match &paste.stage {
        Stage::Written if !paste.submits => return true,
        Stage::Waiting(_) | Stage::Written if cx.host.has_unread_input(&cx.model[pane]) => {}
        Stage::Waiting(text) => {
            typing::write_paste(cx, pane, text);
            paste.stage = Stage::Written;
        }
        Stage::Written => paste.stage = Stage::Read(now),
        &Stage::Read(read) => {
            let quiet_since = cx.panes.of(pane).watches.last_output.map_or(read, |output| output.max(read));
            if now - quiet_since >= QUIET || now - read >= QUIET_WAIT_MAX {
                typing::write_key(cx, pane, &KeyEvent::from(Key::from(KeyCode::Enter)));
                return true;
            }
        }
    }
    false
}

pub(super) fn fail(cx: &mut Context, pane: PaneId, failure: &str) {
    let pastes = cx.panes.get_mut(pane).map(|state| std::mem::take(&mut state.pastes.0));
    for mut paste in pastes.into_iter().flatten() {
        paste.reader.end(cx, Ending::Failed(failure.to_owned()));
    }
}
