//! Waits for a pane to print something, show a prompt, fall quiet, end a command or exit, without polling.
//!
//! Text is looked for in two places, both in the pane's emulator. Each line is tried as it is finished, so that
//! no flood can scroll it away unseen. The screen, which also has the lines that are not finished, is read soon
//! after it changes, at a bounded rate.

use std::time::{Duration, Instant};

use regex::Regex;

use super::echo::{NewText, TypedLines};
use super::tasks::{Promise, Tasks};
use super::timers::Timer;
use super::{Context, Outcome, Wait, queue, reply, tasks};
use crate::emulator::{ModeFlags, Terminal};
use crate::grid::{AbsoluteRow, FinishedLines};
use crate::model::{Event, PaneId, TaskId};

/// How long after output the screen is read.
const SCREEN_DELAY: Duration = Duration::from_millis(10);

/// How long a pane that has marked nothing is given to do so, and how long from its start if it is a shell that was
/// given the integration.
const MARKS_WAIT: Duration = Duration::from_secs(2);
const NEW_SHELL_WAIT: Duration = Duration::from_secs(10);

/// What timeout(1) exits with.
const TIMED_OUT: u8 = 124;

pub enum Condition {
    /// A line matches. It must be built for many lines, where `^` and `$` are the ends of each.
    Text(Regex),
    /// A line matches in what is printed from now on.
    NewText(Box<NewText>),
    /// The pane prints `text`, other than as the echo of a line that is `typed` into it.
    Printed {
        text: String,
        typed: Vec<String>,
    },
    /// A new shell seems ready for a line: it has printed part of one, or its line editor has started.
    Prompt,
    /// There is no output for this long.
    Quiet(Duration),
    /// The shell says that a command has ended.
    Command,
    Exit,
}

/// What ended a wait.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Seen {
    Line(String),
    Prompt,
    Quiet,
    /// A command has ended with this status.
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

    /// The pane's program is sent keys, while its cursor is in `row`.
    pub(super) fn see_keys(&mut self, keys: &[u8], row: AbsoluteRow, now: Instant) {
        self.last_key = Some(now);
        self.typed.add(keys, row, now);
        for watch in &mut self.all {
            if let Condition::NewText(new) = &mut watch.condition {
                new.typed.add(keys, row, now);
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
            Event::PaneCommandFinished { status, .. } => self.judge(tasks, |watch| {
                matches!(watch.condition, Condition::Command).then_some(Seen::Status(status.unwrap_or(0)))
            }),
            Event::PaneDied { status, .. } | Event::PaneExited { status, .. } => {
                self.judge(tasks, |_| Some(Seen::Exited(status)));
            }
            _ => {}
        }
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
    let now = cx.model.clock.instant;
    let times_out = timeout.and_then(|timeout| now.checked_add(timeout));
    let lacks_marks = matches!(condition, Condition::Command) && !cx.model[pane].terminal.has_marks();
    let marks_due = lacks_marks.then(|| now + time_for_marks(cx, pane));
    cx.panes.of(pane).watches.all.push(Watch { promise, condition, quiet_since: now, times_out, marks_due });
    match cx.model[pane].death {
        Some((exit, _)) => {
            see_last_screen(cx, pane);
            cx.panes
                .of(pane)
                .watches
                .see_event(cx.tasks, &Event::PaneDied { status: exit.code(), signal: exit.signal() });
        }
        None => review(cx, pane),
    }
}

/// The condition that the pane prints `pattern` from now on.
pub fn new_text(cx: &mut Context, pane: PaneId, pattern: Regex) -> Condition {
    cx.model[pane].terminal.keep_finished_lines(true);
    let typed = cx.panes.of(pane).watches.typed.clone();
    Condition::NewText(NewText::new(pattern, &cx.model[pane].terminal, typed, cx.model.clock.instant).into())
}

/// How long from now a pane that has marked nothing has to do so.
pub(super) fn time_for_marks(cx: &mut Context, pane: PaneId) -> Duration {
    let age = cx.panes.of(pane).watches.shell_started.map(|started| cx.model.clock.instant - started);
    age.map_or(MARKS_WAIT, |age| NEW_SHELL_WAIT.saturating_sub(age).max(MARKS_WAIT))
}

pub fn no_marks(pane: PaneId) -> String {
    format!(
        "pane {pane} marks no prompts or commands: this needs a default bash, zsh or fish, or a shell that has \
         loaded `transom shell-integration`"
    )
}

/// Fails the running command, with the status that timeout(1) gives.
pub fn time_out(cx: &mut Context, message: String) -> Outcome {
    queue::afterward(cx, |cx| {
        reply::set_status(cx, TIMED_OUT);
        Ok(())
    });
    Err(message.into())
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

/// The pane's program has ended, so its screen is as it will stay.
pub(super) fn see_last_screen(cx: &mut Context, pane: PaneId) {
    cx.panes.of(pane).watches.see_screen(cx.tasks, &cx.model[pane].terminal);
}

/// Ends the waits that the events in the outbox end.
pub(super) fn see_events(cx: &mut Context) {
    for announcement in &cx.model.outbox.events {
        if let Some(state) = announcement.subject.pane.and_then(|pane| cx.panes.get_mut(pane)) {
            state.watches.see_event(cx.tasks, &announcement.event);
        }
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
