//! Waits for a pane to print something, show a prompt, fall quiet, end a command or exit, without polling.
//!
//! Text is looked for in two places, both in the pane's emulator. Each line is tried as it is finished, so that
//! no flood can scroll it away unseen. The screen, which also has the lines that are not finished, is read soon
//! after it changes, at a bounded rate.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::echo::{NewText, TypedLines};
use super::pattern::Pattern;
use super::tasks::{Promise, Tasks};
use super::timers::Timer;
use super::{Context, Outcome, Wait, tasks};
use crate::emulator::{ModeFlags, Readiness, Terminal};
use crate::grid::{AbsoluteRow, FinishedLines};
use crate::model::{Clock, Event, PaneId, TaskId};

/// How long after output the screen is read.
const SCREEN_DELAY: Duration = Duration::from_millis(10);

/// How long a pane that has marked nothing is given to do so, and how long from its start if it is a shell that was
/// given the integration.
const MARKS_WAIT: Duration = Duration::from_secs(2);
const NEW_SHELL_WAIT: Duration = Duration::from_secs(10);

/// How long a prompt must stay empty when keys may have been typed ahead of it.
pub(super) const TYPE_AHEAD_WAIT: Duration = Duration::from_millis(100);

/// How long a shell that is not at an empty prompt has to start a line that may have been typed ahead.
const NEXT_COMMAND_WAIT: Duration = Duration::from_secs(2);

#[derive(Clone, Default, Serialize, Deserialize)]
pub enum Condition {
    /// A line matches.
    Text(Pattern),
    /// A line matches in what is printed from now on.
    NewText(Box<NewText>),
    /// The pane prints `text`, other than as the echo of a line that is `typed` into it.
    Printed { text: String, typed: Vec<String> },
    /// A new shell seems ready for a line: it has printed part of one, or its line editor has started.
    Prompt,
    /// There is no output for this long.
    Quiet(Duration),
    /// The shell has ended a command, and has no more to run. It holds the status of the last that has ended.
    Command(Option<u8>),
    #[default]
    Exit,
}

/// What ended a wait.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Seen {
    Line(String),
    Prompt,
    Quiet,
    /// The last command has ended with this status.
    Status(u8),
    /// The pane's program has ended, whatever was waited for.
    Exited(u8),
    /// The pane has been killed.
    Closed,
    /// The pane's program marks no commands.
    NoMarks,
    TimedOut,
}

impl Seen {
    fn line(line: impl AsRef<str>) -> Self {
        Self::Line(line.as_ref().trim_end().to_owned())
    }
}

struct Watch {
    promise: Promise<Seen>,
    condition: Condition,
    /// The start of the wait, or the last output since.
    quiet_since: Instant,
    times_out: Option<Instant>,
    /// When the pane must have marked something, if it has not yet and the wait needs that.
    marks_due: Option<Instant>,
}

impl Watch {
    /// When the pane will have been quiet for long enough, if that is what is waited for.
    fn quiet_at(&self) -> Option<Instant> {
        let Condition::Quiet(period) = self.condition else { return None };
        self.quiet_since.checked_add(period)
    }
}

/// The waits on one pane. It is told what the pane does, and fulfils the promises of the waits that this ends.
#[derive(Default)]
pub struct Watches {
    all: Vec<Watch>,
    typed: TypedLines,
    pub(super) last_key: Option<Instant>,
    pub(super) last_output: Option<Instant>,
    /// When its program started, if that is a shell that was given the integration.
    pub(super) shell_started: Option<Instant>,
}

impl Watches {
    pub(super) fn tasks(&self) -> impl Iterator<Item = TaskId> {
        self.all.iter().map(|watch| watch.promise.task)
    }

    /// How far the wait that holds up `task` has come.
    pub(super) fn condition_of(&self, task: TaskId) -> Option<&Condition> {
        self.all.iter().find(|watch| watch.promise.task == task).map(|watch| &watch.condition)
    }

    /// The pane's program is sent keys, while its cursor is in `row`.
    pub(super) fn see_keys(&mut self, keys: &[u8], row: AbsoluteRow, now: Clock) {
        self.last_key = Some(now.instant);
        self.typed.add(keys, row, now.time);
        for watch in &mut self.all {
            if let Condition::NewText(new) = &mut watch.condition {
                new.typed.add(keys, row, now.time);
            }
        }
    }

    /// Whether any wait needs the pane's finished lines and its screen.
    pub(super) fn reads_text(&self) -> bool {
        self.all.iter().any(|watch| watch.condition.reads_text())
    }

    /// When the first wait will end, if the pane does nothing more.
    fn next_end(&self) -> Option<Instant> {
        self.all.iter().flat_map(|watch| [watch.quiet_at(), watch.times_out, watch.marks_due]).flatten().min()
    }

    /// Ends each wait for which `judge` has a result, and drops those whose client has gone.
    fn judge(&mut self, tasks: &mut Tasks, mut judge: impl FnMut(&mut Watch) -> Option<Seen>) {
        for mut watch in std::mem::take(&mut self.all) {
            match judge(&mut watch) {
                Some(seen) => tasks.fulfil(watch.promise, seen),
                None if tasks.is_pending(watch.promise.task) => self.all.push(watch),
                None => {}
            }
        }
    }

    /// The pane has printed, and has finished `lines` by that.
    fn see_output(&mut self, tasks: &mut Tasks, lines: &FinishedLines, terminal: &Terminal, now: Instant) {
        self.last_output = Some(now);
        self.judge(tasks, |watch| {
            watch.quiet_since = now;
            if terminal.has_marks() {
                watch.marks_due = None;
            }
            match &mut watch.condition {
                Condition::NewText(new) => new.find_in_lines(lines, terminal).map(Seen::line),
                condition if condition.reads_text() => condition.find_in(&lines.text_as_shown()),
                _ => None,
            }
        });
    }

    fn see_screen(&mut self, tasks: &mut Tasks, terminal: &Terminal) {
        if !self.reads_text() {
            return;
        }
        let grid = terminal.grid();
        let screen = grid.around(grid.top()..grid.end());
        let at_prompt = terminal.cursor().x > 0 || terminal.has(ModeFlags::BRACKETED_PASTE);
        self.judge(tasks, |watch| match &mut watch.condition {
            Condition::Prompt => at_prompt.then_some(Seen::Prompt),
            Condition::NewText(new) => new.find_on_screen(terminal).map(Seen::line),
            condition => condition.find_in(screen.text()),
        });
    }

    fn see_time(&mut self, tasks: &mut Tasks, now: Instant) {
        let is_past = |time: Option<Instant>| time.is_some_and(|time| time <= now);
        self.judge(tasks, |watch| {
            if is_past(watch.quiet_at()) {
                Some(Seen::Quiet)
            } else if is_past(watch.marks_due) {
                Some(Seen::NoMarks)
            } else {
                is_past(watch.times_out).then_some(Seen::TimedOut)
            }
        });
    }

    fn see_event(&mut self, tasks: &mut Tasks, event: &Event) {
        match *event {
            Event::PaneCommandFinished { status, .. } => {
                for watch in &mut self.all {
                    if let Condition::Command(last) = &mut watch.condition {
                        *last = Some(status.unwrap_or(0));
                    }
                }
            }
            Event::PaneDied { status, .. } | Event::PaneExited { status, .. } => {
                self.judge(tasks, |_| Some(Seen::Exited(status)));
            }
            _ => {}
        }
    }

    /// Whether a wait has seen its command end, and needs only that no other follows.
    fn has_status(&self) -> bool {
        self.all.iter().any(|watch| matches!(watch.condition, Condition::Command(Some(_))))
    }

    /// The shell has run all that was typed.
    fn see_idle_shell(&mut self, tasks: &mut Tasks) {
        self.judge(tasks, |watch| match watch.condition {
            Condition::Command(status) => status.map(Seen::Status),
            _ => None,
        });
    }

    /// The pane has been killed.
    pub(super) fn close(mut self, tasks: &mut Tasks) {
        self.judge(tasks, |_| Some(Seen::Closed));
    }
}

/// Runs `rest` once the condition holds, or cannot any more.
pub fn start(
    cx: &mut Context,
    pane: PaneId,
    condition: Condition,
    timeout: Option<Duration>,
    wait: Wait,
    rest: impl FnOnce(&mut Context, Seen) -> Outcome + 'static,
) {
    let promise = tasks::promise(cx, wait, rest);
    add(cx, pane, condition, timeout, promise);
}

/// The same, for a promise that has been made already.
pub(super) fn add(
    cx: &mut Context,
    pane: PaneId,
    condition: Condition,
    timeout: Option<Duration>,
    promise: Promise<Seen>,
) {
    let now = cx.model.clock.instant;
    let times_out = timeout.and_then(|timeout| now.checked_add(timeout));
    let lacks_marks = matches!(condition, Condition::Command(None)) && !cx.model[pane].terminal.has_marks();
    let marks_due = lacks_marks.then(|| now + time_for_marks(cx, pane));
    cx.panes.of(pane).watches.all.push(Watch { promise, condition, quiet_since: now, times_out, marks_due });
    match cx.model[pane].death {
        Some((exit, _)) => {
            see_last_screen(cx, pane);
            let watches = &mut cx.panes.of(pane).watches;
            watches.see_idle_shell(cx.tasks);
            watches.judge(cx.tasks, |_| Some(Seen::Exited(exit.code())));
        }
        None => review(cx, pane),
    }
}

/// The condition that the pane prints `pattern` from now on.
pub fn new_text(cx: &mut Context, pane: PaneId, pattern: Pattern) -> Condition {
    cx.model[pane].terminal.keep_finished_lines(true);
    let typed = cx.panes.of(pane).watches.typed.clone();
    Condition::NewText(NewText::new(pattern, &cx.model[pane].terminal, typed, cx.model.clock.time).into())
}

/// How long from now a pane that has marked nothing has to do so.
pub(super) fn time_for_marks(cx: &mut Context, pane: PaneId) -> Duration {
    let age = cx.panes.of(pane).watches.shell_started.map(|started| cx.model.clock.instant - started);
    age.map_or(MARKS_WAIT, |age| NEW_SHELL_WAIT.saturating_sub(age).max(MARKS_WAIT))
}

pub(super) fn no_marks(pane: PaneId) -> String {
    format!(
        "pane {pane} marks no prompts or commands: this needs a default bash, zsh or fish, or a shell that has \
         loaded `transom shell-integration`"
    )
}

/// The pane's emulator has taken in some output, and has finished `lines` by that.
pub(super) fn see_output(cx: &mut Context, pane: PaneId, lines: &FinishedLines) {
    let watches = &mut cx.panes.of(pane).watches;
    watches.see_output(cx.tasks, lines, &cx.model[pane].terminal, cx.model.clock.instant);
    if watches.reads_text() {
        cx.timers.ensure(Timer::Screen(pane), cx.model.clock, SCREEN_DELAY);
    }
}

/// Reads the screen and the clock. Output does not move the timer for quiet: it is set again here.
pub(super) fn review(cx: &mut Context, id: PaneId) {
    review_shell(cx, id);
    let Some(pane) = cx.model.panes.get(&id) else { return };
    let watches = &mut cx.panes.of(id).watches;
    let clock = cx.model.clock;
    if !pane.terminal.synchronized() {
        watches.see_screen(cx.tasks, &pane.terminal);
    } else if watches.reads_text() {
        // Half a frame is never shown. The server ends a frame that takes too long.
        cx.timers.set(Timer::Screen(id), clock, SCREEN_DELAY);
    }
    watches.see_time(cx.tasks, clock.instant);
    match watches.next_end() {
        Some(end) => cx.timers.set(Timer::Watches(id), clock, end - clock.instant),
        None => cx.timers.cancel(Timer::Watches(id)),
    }
}

/// Ends the waits for a command if no other is about to start, or else sets the timer for another look.
pub(super) fn review_shell(cx: &mut Context, id: PaneId) {
    let Some(pane) = cx.model.panes.get(&id) else { return };
    if pane.command.started.is_some() || !cx.panes.of(id).watches.has_status() {
        return;
    }
    if pane.command.lines_ahead > 0 {
        let is_busy = pane.terminal.readiness() == Readiness::Busy;
        let patience = if is_busy { NEXT_COMMAND_WAIT } else { TYPE_AHEAD_WAIT };
        let last_mark = pane.times.prompt.max(pane.times.command_end).unwrap_or_default();
        if cx.model.clock.time.since(last_mark) < patience || cx.host.has_unread_input(pane) {
            return cx.timers.set(Timer::TypeAhead(id), cx.model.clock, TYPE_AHEAD_WAIT);
        }
        cx.model[id].command.lines_ahead = 0;
    }
    cx.panes.of(id).watches.see_idle_shell(cx.tasks);
}

/// The pane's program has ended, so its screen is as it will stay.
pub(super) fn see_last_screen(cx: &mut Context, pane: PaneId) {
    cx.panes.of(pane).watches.see_screen(cx.tasks, &cx.model[pane].terminal);
}

/// Ends the waits that the events in the outbox end.
pub(super) fn see_events(cx: &mut Context) {
    let mut with_status = BTreeSet::new();
    for announcement in &cx.model.outbox.events {
        let Some(pane) = announcement.subject.pane else { continue };
        let Some(state) = cx.panes.get_mut(pane) else { continue };
        state.watches.see_event(cx.tasks, &announcement.event);
        if state.watches.has_status() {
            with_status.insert(pane);
        }
    }
    // One piece of output may have the ends of several commands.
    for pane in with_status {
        review_shell(cx, pane);
    }
}

impl Condition {
    fn reads_text(&self) -> bool {
        matches!(self, Self::Text(_) | Self::NewText(_) | Self::Printed { .. } | Self::Prompt)
    }

    fn find_in(&self, lines: &str) -> Option<Seen> {
        // One search of the whole is the fastest way to find nothing.
        let line = match self {
            Self::Text(pattern) if pattern.is_match(lines) => {
                lines.lines().find(|line| pattern.is_match(line))
            }
            Self::Printed { text, typed } if lines.contains(text) => {
                lines.lines().find(|line| was_printed(text, line, typed))
            }
            _ => None,
        };
        line.map(Seen::line)
    }
}

/// Whether `wanted` is in `line` other than as part of the echo of one that was typed.
fn was_printed(wanted: &str, line: &str, typed: &[String]) -> bool {
    let is_echo = |at: usize, typed: &String| {
        // The rest of the echo may be yet to come, so what goes before decides if there is any.
        typed.match_indices(wanted).any(|(start, _)| match start {
            0 => line[at..].starts_with(typed.as_str()),
            _ => line[..at].ends_with(&typed[..start]),
        })
    };
    line.match_indices(wanted).any(|(at, _)| !typed.iter().any(|typed| is_echo(at, typed)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_echo_of_a_typed_line_is_not_what_is_waited_for() {
        let typed = vec!["sleep 1; echo ready now".to_owned(), "ready.sh".to_owned()];
        let condition = Condition::Printed { text: "ready".into(), typed };
        assert_eq!(condition.find_in("$ sleep 1; echo ready now\n$ ready.sh\n"), None);
        assert_eq!(condition.find_in("$ sleep 1; echo ready"), None);
        let printed = condition.find_in("$ sleep 1; echo ready now\nready now\n");
        assert_eq!(printed, Some(Seen::Line("ready now".into())));
    }
}
