//! `send-command`: a pane's queue of lines, each typed at an empty prompt and answered with what it printed.
//!
//! Only the first sender of a queue acts. Its output is the finished lines between the shell's marks, so nothing
//! depends on the history. A shell marks nothing for a line that it does not run, such as one with an open quote.
//! That is known by the quiet that follows.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::reader::{self, Ending, MAX_BEHIND, Reader, Reading};
use crate::emulator::{ModeFlags, Readiness};
use crate::engine::timers::Timer;
use crate::engine::watch::{self, TYPE_AHEAD_WAIT};
use crate::engine::{Context, typing};
use crate::grid::{Boundary, BoundaryKind, FinishedLines};
use crate::input::{Key, KeyEvent};
use crate::model::{PaneId, Timestamp, program_name};

/// How long a prompt must stay empty when the last key has had no echo.
const ECHO_WAIT: Duration = Duration::from_secs(2);

/// How long a shell must be quiet, having started no command, for its line to count as refused: at a new prompt,
/// and while it only reads on.
const NEW_PROMPT_WAIT: Duration = Duration::from_millis(500);
const READING_ON_WAIT: Duration = Duration::from_secs(3);

/// The most that is kept of what a shell prints before it starts a command.
const MAX_PRELUDE: usize = 64 << 10;

/// What bash gives for a syntax error. It prints its message before the mark for a command's start.
const SYNTAX_ERROR: u8 = 2;

#[derive(Default)]
pub struct Senders {
    pub(super) queue: VecDeque<Reading<Sending>>,
    /// Since when the first has been waiting for what it waits for now.
    since: Option<Instant>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
enum Stage {
    #[default]
    Waiting,
    Typed,
    /// It was typed, and the last that the shell did was to show another prompt.
    Reprompted,
    Running,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Sending {
    line: String,
    /// The output is a string in one object, which is printed as it grows.
    is_json: bool,
    deadline: Option<Timestamp>,
    /// It fails if the pane has marked nothing by then.
    marks_due: Timestamp,
    stage: Stage,
    /// What the shell printed before it started the command: the echo, and any complaint.
    prelude: String,
    /// What was on the cursor's line when the command started.
    line_start: String,
    /// How many bytes of output it has been sent.
    bytes: u64,
}

impl Reading<Sending> {
    fn print_output(&mut self, cx: &mut Context, text: &str) {
        if text.is_empty() {
            return;
        }
        if self.reader.backlog(cx) > MAX_BEHIND {
            return self.finish(cx, Ending::Failed(reader::missed(self.state.bytes, "bytes")));
        }
        let text = text.strip_prefix(&std::mem::take(&mut self.state.line_start)).unwrap_or(text);
        self.state.bytes += text.len() as u64;
        if self.state.is_json {
            let quoted = json!(text).to_string();
            self.reader.print(cx, &quoted[1..quoted.len() - 1]);
        } else {
            self.reader.print(cx, text);
        }
    }

    pub(super) fn finish(&mut self, cx: &mut Context, ending: Ending) {
        if self.state.is_json {
            let rest = match &ending {
                Ending::Status(status) => format!("\"status\":{status}"),
                Ending::Failed(error) | Ending::TimedOut(error) => {
                    format!("\"status\":null,\"error\":{}", json!(error))
                }
            };
            self.reader.print(cx, &format!("\",{rest}}}\n"));
        }
        self.reader.end(cx, ending);
    }

    /// What the shell printed between the echo and now.
    fn complaint(&self) -> String {
        let Sending { line, prelude, .. } = &self.state;
        // Some shells draw the line again once it has been entered.
        let is_echo = |shown: &&str| line.lines().any(|typed| shown.trim_end().ends_with(typed.trim()));
        prelude.split_inclusive('\n').skip(line.lines().count()).skip_while(is_echo).collect()
    }

    /// Takes finished lines, and the mark after them.
    fn see(&mut self, cx: &mut Context, text: &str, boundary: Option<&Boundary>) {
        let state = &mut self.state;
        if state.stage == Stage::Running {
            self.print_output(cx, text);
            let Some(Boundary { kind, unfinished, .. }) = boundary else { return };
            let status = match *kind {
                // A paste of several lines is several commands to bash.
                BoundaryKind::Output { .. } => return,
                BoundaryKind::End(status) => status.unwrap_or(0),
                // Some shells mark no ends.
                BoundaryKind::Prompt => 0,
            };
            self.print_output(cx, unfinished);
            if status == SYNTAX_ERROR && self.state.bytes == 0 && self.complaint().contains("bash: ") {
                self.print_output(cx, &self.complaint());
            }
            return self.finish(cx, Ending::Status(status));
        }
        if !text.is_empty() {
            state.stage = Stage::Typed;
            state.prelude +=
                &text[..text.floor_char_boundary(MAX_PRELUDE.saturating_sub(state.prelude.len()))];
        }
        match boundary {
            Some(Boundary { kind: BoundaryKind::Output { .. }, unfinished, .. }) => {
                state.stage = Stage::Running;
                state.line_start.clone_from(unfinished);
            }
            Some(Boundary { kind: BoundaryKind::Prompt, .. }) if !state.prelude.is_empty() => {
                state.stage = Stage::Reprompted;
            }
            _ => {}
        }
    }

    /// One whose line is in the shell's editor stays until that is settled, even if its caller has gone.
    fn is_needed(&self, cx: &Context) -> bool {
        self.reader.is_waiting(cx) || matches!(self.state.stage, Stage::Typed | Stage::Reprompted)
    }
}

/// The command waits until `line` has been run.
pub fn start(cx: &mut Context, pane: PaneId, line: String, timeout: Option<Duration>, is_json: bool) {
    let now = cx.model.clock.time;
    let mut reader = Reader::new(cx);
    if is_json {
        reader.print(cx, &format!(r#"{{"pane_id":"{pane}","command":{},"output":""#, json!(line)));
    }
    let deadline = timeout.map(|timeout| now.after(timeout));
    let marks_due = now.after(watch::time_for_marks(cx, pane));
    let state = Sending { line, is_json, deadline, marks_due, ..Sending::default() };
    cx.panes.of(pane).senders.queue.push_back(Reading { reader, state });
    review(cx, pane);
}

/// Goes on with the senders of the last server. Nothing is typed until this one has taken over for good.
pub(super) fn resume(cx: &mut Context, pane: PaneId, queue: VecDeque<Reading<Sending>>) {
    cx.panes.of(pane).senders.queue = queue;
    cx.timers.set(Timer::Senders(pane), cx.model.clock, Duration::ZERO);
}

/// Runs `work` with the pane's senders, if it has any.
fn with_senders(cx: &mut Context, pane: PaneId, work: impl FnOnce(&mut Context, &mut Senders)) {
    let Some(state) = cx.panes.get_mut(pane).filter(|state| !state.senders.queue.is_empty()) else { return };
    let mut senders = std::mem::take(&mut state.senders);
    work(cx, &mut senders);
    if !senders.queue.is_empty() {
        cx.panes.of(pane).senders = senders;
    }
}

/// The pane has printed, and has finished `lines` by that.
pub(super) fn see_lines(cx: &mut Context, pane: PaneId, lines: &FinishedLines) {
    with_senders(cx, pane, |cx, senders| {
        let Some(first) = senders.queue.front_mut() else { return };
        if first.state.stage == Stage::Waiting {
            // Other output does not put off typing, or a busy job in the background would for ever.
            if !lines.boundaries.is_empty() {
                senders.since = None;
            }
        } else {
            senders.since = Some(cx.model.clock.instant);
            if lines.is_cut {
                first.finish(cx, Ending::Failed(reader::missed(first.state.bytes, "bytes")));
            }
            for (text, boundary) in lines.stretches() {
                if first.is_needed(cx) {
                    first.see(cx, text, boundary);
                }
            }
        }
        // What is written to a pane while its output is parsed counts as a reply, so typing waits for a timer.
        if first.state.stage != Stage::Running || !first.is_needed(cx) {
            cx.timers.set(Timer::Senders(pane), cx.model.clock, Duration::ZERO);
        }
    });
}

/// Does what is due, and sets the timer for what will be.
pub(in crate::engine) fn review(cx: &mut Context, pane: PaneId) {
    with_senders(cx, pane, |cx, senders| {
        let mut next_look = end_overdue(cx, pane, senders);
        while let Some(first) = senders.queue.front_mut() {
            if !first.is_needed(cx) {
                senders.queue.pop_front();
                senders.since = None;
                continue;
            }
            let now = cx.model.clock.instant;
            let since = *senders.since.get_or_insert(now);
            let due = match first.state.stage {
                Stage::Waiting => time_to_type(cx, pane, since),
                Stage::Typed | Stage::Reprompted => time_to_give_up(cx, pane, &first.state, since),
                Stage::Running => None,
            };
            let Some(due) = due else { break };
            let is_in_doubt = due > since;
            if due > now || (is_in_doubt && cx.host.has_unread_input(&cx.model[pane])) {
                let delay = if due > now { due - now } else { TYPE_AHEAD_WAIT };
                next_look = Some(next_look.map_or(delay, |other| other.min(delay)));
                break;
            }
            if first.state.stage == Stage::Waiting {
                type_line(cx, pane, first);
            } else {
                give_up(cx, pane, first);
            }
            senders.since = None;
        }
        match next_look {
            Some(delay) if !senders.queue.is_empty() => {
                cx.timers.set(Timer::Senders(pane), cx.model.clock, delay)
            }
            _ => cx.timers.cancel(Timer::Senders(pane)),
        }
    });
}

/// Ends those that have waited too long. Returns how long it is until another may have.
fn end_overdue(cx: &mut Context, pane: PaneId, senders: &mut Senders) -> Option<Duration> {
    let now = cx.model.clock.time;
    let has_marks = cx.model[pane].terminal.has_marks();
    let mut times = Vec::new();
    for sender in &mut senders.queue {
        let Sending { deadline, marks_due, stage, .. } = sender.state;
        let lacks_marks = stage == Stage::Waiting && !has_marks;
        if deadline.is_some_and(|deadline| deadline <= now) {
            let message = match stage {
                Stage::Waiting => format!("timed out waiting for an empty prompt in pane {pane}"),
                _ => format!("timed out waiting for the command in pane {pane}, which goes on"),
            };
            sender.finish(cx, Ending::TimedOut(message));
        } else if lacks_marks && marks_due <= now {
            sender.finish(cx, Ending::Failed(watch::no_marks(pane)));
        } else {
            times.extend(deadline.into_iter().chain(lacks_marks.then_some(marks_due)));
        }
    }
    times.into_iter().min().map(|time| time.since(now))
}

/// When the first line may be typed, if the pane does nothing more.
fn time_to_type(cx: &mut Context, pane: PaneId, since: Instant) -> Option<Instant> {
    if !cx.model[pane].held_keys.is_empty() {
        // They are typed by a wait of their own, and their echo brings the next look.
        return None;
    }
    match cx.model[pane].terminal.readiness() {
        Readiness::Busy => None,
        Readiness::Ready => Some(since),
        Readiness::Likely => {
            let watches = &cx.panes.of(pane).watches;
            let after_key = match watches.last_key {
                Some(key) if watches.last_output.is_none_or(|output| output < key) => key + ECHO_WAIT,
                Some(key) => key + TYPE_AHEAD_WAIT,
                None => since,
            };
            Some(after_key.max(since + TYPE_AHEAD_WAIT))
        }
    }
}

fn type_line(cx: &mut Context, pane: PaneId, sender: &mut Reading<Sending>) {
    if let Some(failure) = obstacle(cx, pane, &sender.state.line) {
        return sender.finish(cx, Ending::Failed(failure));
    }
    typing::write_paste(cx, pane, sender.state.line.as_bytes());
    typing::write(cx, pane, b"\r");
    cx.model[pane].terminal.note_sent_line();
    // The prompt was empty, and a paste of several lines is one command.
    cx.model[pane].command.lines_ahead = 1;
    sender.state.stage = Stage::Typed;
}

/// Why the line would not reach the shell as it is.
fn obstacle(cx: &Context, id: PaneId, line: &str) -> Option<String> {
    let pane = &cx.model[id];
    let is_fish = || cx.host.foreground_command(pane).is_some_and(|program| program_name(&program) == "fish");
    if pane.input_off {
        Some(format!("input to pane {id} is turned off"))
    } else if line.contains(['\n', '\t']) && !pane.terminal.has(ModeFlags::BRACKETED_PASTE) {
        Some(format!("the shell in pane {id} takes no pastes, so the line can't have tabs or line breaks"))
    } else if line.contains('\t') && is_fish() {
        Some(r"fish may drop a tab that is pasted: write \t or spaces".into())
    } else {
        None
    }
}

/// When the shell will count as having refused the line, if it does nothing more.
fn time_to_give_up(cx: &Context, id: PaneId, state: &Sending, since: Instant) -> Option<Instant> {
    if state.stage == Stage::Reprompted {
        return Some(since + NEW_PROMPT_WAIT);
    }
    let pane = &cx.model[id];
    // It has answered Enter and its line editor is still on. A user who types there has taken the line over.
    let reads_on = !state.prelude.is_empty()
        && pane.terminal.has(ModeFlags::BRACKETED_PASTE)
        && pane.terminal.holds_sent_line()
        && (pane.terminal.marks_commands() || cx.host.shell_job(pane).running.is_empty());
    reads_on.then_some(since + READING_ON_WAIT)
}

/// Takes what is left of the line out of the shell's editor.
fn give_up(cx: &mut Context, pane: PaneId, sender: &mut Reading<Sending>) {
    let terminal = &cx.model[pane].terminal;
    let is_incomplete = sender.state.stage == Stage::Typed;
    if terminal.holds_sent_line() && (is_incomplete || terminal.is_line_empty() == Some(false)) {
        typing::write_key(cx, pane, &KeyEvent::from(Key::ctrl('c')));
    }
    let mut failure = format!("the shell in pane {pane} started no command for that line");
    let complaint = sender.complaint();
    if !complaint.trim().is_empty() {
        failure += &format!(":\n{}", complaint.trim_end());
    } else if is_incomplete {
        failure += ", which may be incomplete";
    }
    sender.state.stage = Stage::Waiting;
    sender.finish(cx, Ending::Failed(failure));
}

/// The pane's program has ended, and with it the command that it was running.
pub(super) fn see_exit(cx: &mut Context, pane: PaneId, status: u8) {
    with_senders(cx, pane, |cx, senders| {
        for mut sender in senders.queue.drain(..) {
            let ending = match sender.state.stage {
                Stage::Running => Ending::Status(status),
                _ => Ending::Failed(format!("pane {pane} exited with status {status} before running that")),
            };
            sender.finish(cx, ending);
        }
    });
}

pub(super) fn fail(cx: &mut Context, pane: PaneId, failure: &str) {
    with_senders(cx, pane, |cx, senders| {
        for mut sender in senders.queue.drain(..) {
            sender.finish(cx, Ending::Failed(failure.to_owned()));
        }
    });
}
