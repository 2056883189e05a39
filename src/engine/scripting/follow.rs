//! `follow-pane`: a pane's finished lines, for a caller in a shell.

use std::ops::Range;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::reader::{self, Ending, MAX_BEHIND, Reader, Reading};
use crate::engine::timers::Timer;
use crate::engine::{Context, Outcome, reply, tasks};
use crate::grid::{AbsoluteRow, FinishedLines, Grid, IndexRange};
use crate::model::options::opt;
use crate::model::{ClientId, PaneId};

/// How many rows of what a pane had already are printed in one turn.
const ROWS_PER_TURN: u64 = 1000;

/// It belongs to its client, since it may outlast its pane.
pub struct Follower {
    pub(super) reading: Reading<Following>,
    /// What the pane had at the start, while some of that is yet to be printed.
    replay: Option<Replay>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Following {
    pub pane: PaneId,
    is_json: bool,
    /// How many lines it has been sent, or has in `held`.
    lines: u64,
    /// The bytes of the replay, which do not count against a slow reader.
    allowance: usize,
    /// The lines that wait for the end of the replay.
    held: String,
    /// The pane has ended with this status.
    status: Option<u8>,
    /// Or the following has failed for this reason.
    failure: Option<String>,
}

#[derive(Clone)]
struct Replay {
    /// Nothing that befalls the pane changes it.
    grid: Grid,
    rows: Range<AbsoluteRow>,
    /// The start of a line that goes on in the first of `rows`.
    begun: String,
}

impl Following {
    /// Adds a line, or a piece of a very long one, as it is to be printed.
    fn format(&mut self, line: &str, time: i64, out: &mut String) {
        self.lines += 1;
        if self.is_json {
            let text = line.strip_suffix('\n').unwrap_or(line);
            *out += &json!({ "pane_id": self.pane.to_string(), "text": text, "time": time }).to_string();
            out.push('\n');
        } else {
            *out += line;
        }
    }
}

impl Replay {
    fn take(&mut self, most_rows: u64, following: &mut Following) -> String {
        let end = self.rows.end.min(self.rows.start.saturating_add(most_rows));
        let mut out = String::new();
        for line in self.grid.lines(self.rows.start..end) {
            self.begun += &line.text_with_tabs();
            if !line.wrapped() {
                self.begun.push('\n');
                following.format(&self.begun, line.time().into(), &mut out);
                self.begun.clear();
            }
        }
        self.rows.start = end;
        following.allowance += out.len();
        out
    }
}

impl Follower {
    pub(super) fn resumed(reading: Reading<Following>) -> Self {
        Self { reading, replay: None }
    }

    pub(super) fn follows(&self, pane: PaneId) -> bool {
        let state = &self.reading.state;
        state.pane == pane && state.status.is_none() && state.failure.is_none()
    }

    /// Puts the rest of the replay in a copy of its state, for the next server.
    pub(super) fn add_replay_to(&self, state: &mut Following) {
        if let Some(mut replay) = self.replay.clone() {
            let rest = replay.take(u64::MAX, state);
            state.held.insert_str(0, &rest);
        }
    }
}

/// The command waits until the pane ends.
pub fn start(cx: &mut Context, pane: PaneId, from_start: bool, is_json: bool) -> Outcome {
    let client = tasks::reading_client(cx).ok_or("follow-pane can only be run from a shell")?;
    let mut replay = None;
    if from_start {
        let grid = cx.model[pane].terminal.grid().clone();
        if grid.first() > AbsoluteRow(0) {
            reply::warn(cx, &format!("the start of pane {pane} is no longer in its history"));
        }
        replay = Some(Replay { rows: grid.first()..end_of_past(cx, pane), grid, begun: String::new() });
    }
    let status = cx.model[pane].death.map(|(exit, _)| exit.code());
    let state = Following { pane, is_json, status, ..Following::default() };
    let reading = Reading { reader: Reader::new(cx), state };
    cx.clients.of(client).follower = Some(Box::new(Follower { reading, replay }));
    go_on(cx, client);
    Ok(())
}

/// The row after the lines that the pane has finished.
fn end_of_past(cx: &Context, id: PaneId) -> AbsoluteRow {
    let terminal = &cx.model[id].terminal;
    let grid = terminal.grid();
    if cx.model[id].death.is_none() {
        return grid.start_of_line(terminal.cursor().row());
    }
    let has_notice = !cx.model.pane_options(id).get(opt::REMAIN_ON_EXIT_FORMAT).is_empty();
    let printed = grid.top()..grid.end() - u64::from(has_notice);
    let last = printed.each().rfind(|&row| grid.line(row).is_some_and(|line| line.has_text()));
    last.map_or(grid.top(), |row| row + 1)
}

/// Prints what can be printed in this turn, and ends the command once there will be no more.
pub(in crate::engine) fn go_on(cx: &mut Context, client: ClientId) {
    let Some(mut follower) = cx.clients.get_mut(client).and_then(|state| state.follower.take()) else {
        return;
    };
    let Reading { reader, state } = &mut follower.reading;
    if let Some(replay) = &mut follower.replay {
        reader.print(cx, &replay.take(ROWS_PER_TURN, state));
        if !replay.rows.is_empty() {
            cx.timers.ensure(Timer::Replay(client), cx.model.clock, Duration::ZERO);
            cx.clients.of(client).follower = Some(follower);
            return;
        }
        follower.replay = None;
    }
    reader.print(cx, &std::mem::take(&mut state.held));
    match (state.failure.take(), state.status) {
        (Some(failure), _) => reader.end(cx, Ending::Failed(failure)),
        (None, Some(status)) => reader.end(cx, Ending::Status(status)),
        (None, None) => cx.clients.of(client).follower = Some(follower),
    }
}

pub(super) fn is_followed(cx: &Context, pane: PaneId) -> bool {
    cx.clients.iter().any(|(_, state)| state.follower.as_ref().is_some_and(|it| it.follows(pane)))
}

/// Changes the state of each follower of a pane. `change` is also given how many bytes that one has yet to take.
fn tell_followers(cx: &mut Context, pane: PaneId, change: impl Fn(&mut Following, usize)) {
    let followers =
        cx.clients.iter().filter(|(_, state)| state.follower.as_ref().is_some_and(|it| it.follows(pane)));
    for client in followers.map(|(client, _)| client).collect::<Vec<_>>() {
        let backlog = cx.host.backlog(client);
        let Some(follower) = &mut cx.clients.of(client).follower else { continue };
        change(&mut follower.reading.state, backlog);
        if follower.replay.is_none() {
            go_on(cx, client);
        }
    }
}

pub(super) fn see_lines(cx: &mut Context, pane: PaneId, lines: &FinishedLines) {
    if lines.text.is_empty() {
        return;
    }
    let time = cx.model.clock.time.seconds();
    tell_followers(cx, pane, |state, backlog| {
        if lines.is_cut || backlog + state.held.len() > MAX_BEHIND + state.allowance {
            state.failure = Some(reader::missed(state.lines, "lines"));
            return;
        }
        let mut held = std::mem::take(&mut state.held);
        for line in lines.text.split_inclusive('\n') {
            state.format(line, time, &mut held);
        }
        state.held = held;
    });
}

pub(super) fn see_exit(cx: &mut Context, pane: PaneId, status: u8) {
    tell_followers(cx, pane, |state, _| state.status = Some(status));
}

pub(super) fn end(cx: &mut Context, client: ClientId) {
    if let Some(mut follower) = cx.clients.of(client).follower.take() {
        follower.reading.reader.end(cx, Ending::Status(0));
    }
}

pub(super) fn fail(cx: &mut Context, pane: PaneId, failure: &str) {
    tell_followers(cx, pane, |state, _| state.failure = Some(failure.to_owned()));
}
