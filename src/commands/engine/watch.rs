//! Waits for a pane to print something, show a prompt, fall quiet, end a command or exit, without polling.
//!
//! Text is looked for in two places, both in the pane's emulator. Each line is tried as it is finished, so that
//! no flood can scroll it away unseen. The screen, which also has the lines that are not finished, is read soon
//! after it changes, at a bounded rate.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::{Duration, Instant};

use regex::Regex;

use super::{Timer, Wait};
use crate::commands::{Context, Outcome};
use crate::emulator::{Modes, Terminal};
use crate::model::{Exit, PaneId, TaskId};

/// How long after output the screen is read.
const SCREEN_DELAY: Duration = Duration::from_millis(10);

pub enum Condition {
    /// A line matches. It must be built for many lines, where `^` and `$` are the ends of each.
    Text(Regex),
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
#[derive(Clone, Debug, Default, PartialEq, Eq)]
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
    #[default]
    TimedOut,
}

struct Watch {
    task: TaskId,
    condition: Condition,
    /// The start of the wait, or the last output since.
    quiet_since: Instant,
    /// Shared with the task's closure, which reads it when the task ends.
    seen: Rc<Cell<Seen>>,
}

impl Watch {
    /// How much longer the pane must stay quiet, if that is what is waited for.
    fn quiet_left(&self, now: Instant) -> Option<Duration> {
        let Condition::Quiet(period) = self.condition else { return None };
        Some(period.saturating_sub(now.saturating_duration_since(self.quiet_since)))
    }
}

/// The waits that are under way. It is told what panes do, and keeps the tasks of the waits that this ends.
#[derive(Default)]
pub struct Watches {
    /// Only panes that are waited for have an entry.
    by_pane: BTreeMap<PaneId, Vec<Watch>>,
    ended: Vec<TaskId>,
}

impl Watches {
    fn add(&mut self, pane: PaneId, watch: Watch) {
        self.by_pane.entry(pane).or_default().push(watch);
    }

    fn on(&self, pane: PaneId) -> &[Watch] {
        self.by_pane.get(&pane).map_or(&[], Vec::as_slice)
    }

    /// Whether any wait needs the pane's finished lines and its screen.
    pub fn reads_text(&self, pane: PaneId) -> bool {
        self.on(pane).iter().any(|watch| watch.condition.reads_text())
    }

    /// How soon the first wait for quiet will end, if the pane prints nothing more.
    fn next_quiet(&self, pane: PaneId, now: Instant) -> Option<Duration> {
        self.on(pane).iter().filter_map(|watch| watch.quiet_left(now)).min()
    }

    /// Ends each wait on the pane for which `judge` has a result.
    fn judge(&mut self, pane: PaneId, mut judge: impl FnMut(&mut Watch) -> Option<Seen>) {
        let Some(watches) = self.by_pane.get_mut(&pane) else { return };
        watches.retain_mut(|watch| {
            let Some(seen) = judge(watch) else { return true };
            watch.seen.set(seen);
            self.ended.push(watch.task);
            false
        });
        if watches.is_empty() {
            self.by_pane.remove(&pane);
        }
    }

    /// The pane has printed, and has finished `lines` by that.
    fn see_output(&mut self, pane: PaneId, lines: &str, now: Instant) {
        self.judge(pane, |watch| {
            watch.quiet_since = now;
            watch.condition.find_in(lines)
        });
    }

    fn see_screen(&mut self, pane: PaneId, terminal: &Terminal) {
        if !self.reads_text(pane) {
            return;
        }
        let grid = terminal.grid();
        let screen = grid.around(grid.top()..grid.end());
        let at_prompt = terminal.cursor().x > 0 || terminal.has(Modes::BRACKETED_PASTE);
        self.judge(pane, |watch| match watch.condition {
            Condition::Prompt => at_prompt.then_some(Seen::Prompt),
            _ => watch.condition.find_in(screen.text()),
        });
    }

    fn see_time(&mut self, pane: PaneId, now: Instant) {
        self.judge(pane, |watch| watch.quiet_left(now)?.is_zero().then_some(Seen::Quiet));
    }

    fn see_command_end(&mut self, pane: PaneId, status: u8) {
        self.judge(pane, |watch| {
            matches!(watch.condition, Condition::Command).then_some(Seen::Status(status))
        });
    }

    /// The pane's program has exited, or without `exit`, the pane has been killed.
    fn see_end(&mut self, pane: PaneId, exit: Option<Exit>) {
        self.judge(pane, |_| Some(exit.map_or(Seen::Closed, |exit| Seen::Exited(exit.code()))));
    }

    /// Drops the waits on the pane that have timed out, or whose client has gone.
    fn drop_abandoned(&mut self, pane: PaneId, is_pending: impl Fn(TaskId) -> bool) {
        let Some(watches) = self.by_pane.get_mut(&pane) else { return };
        watches.retain(|watch| is_pending(watch.task));
        if watches.is_empty() {
            self.by_pane.remove(&pane);
        }
    }

    fn take_ended(&mut self) -> Vec<TaskId> {
        std::mem::take(&mut self.ended)
    }
}

/// What ties [`Watches`] to panes, tasks and timers.
impl Context<'_> {
    /// Runs `then` once the condition holds, or cannot any more.
    pub fn watch(
        &mut self,
        pane: PaneId,
        condition: Condition,
        timeout: Option<Duration>,
        wait: Wait,
        then: impl FnOnce(&mut Context, Seen) -> Outcome + 'static,
    ) {
        let seen = Rc::new(Cell::new(Seen::default()));
        let result = seen.clone();
        let task = self.defer(wait, move |cx, _| then(cx, result.take()));
        if let Some(timeout) = timeout {
            self.finish_after(task, timeout);
        }
        self.runtime
            .watches
            .add(pane, Watch { task, condition, quiet_since: self.model.clock.instant, seen });
        match self.model[pane].death {
            Some((exit, _)) => self.end_watches(pane, Some(exit)),
            None => self.review_watches(pane),
        }
    }

    /// The pane's emulator has taken in some output.
    pub(super) fn watch_output(&mut self, pane: PaneId) {
        let lines = self.model[pane].terminal.take_finished_lines();
        self.runtime.watches.see_output(pane, &lines, self.model.clock.instant);
        self.finish_watches(pane);
        if self.runtime.watches.reads_text(pane) && !self.runtime.timers.is_set(Timer::Screen(pane)) {
            self.set_timer(Timer::Screen(pane), SCREEN_DELAY);
        }
    }

    /// Reads the screen and the clock. Output does not move the timer for quiet: it is set again here.
    pub(super) fn review_watches(&mut self, id: PaneId) {
        let Some(pane) = self.model.panes.get(&id) else { return };
        if !pane.terminal.synchronized() {
            self.runtime.watches.see_screen(id, &pane.terminal);
        } else if self.runtime.watches.reads_text(id) {
            // Half a frame is never shown. The server ends a frame that takes too long.
            self.set_timer(Timer::Screen(id), SCREEN_DELAY);
        }
        let now = self.model.clock.instant;
        self.runtime.watches.see_time(id, now);
        self.finish_watches(id);
        if let Some(delay) = self.runtime.watches.next_quiet(id, now) {
            self.set_timer(Timer::Quiet(id), delay);
        }
    }

    pub(super) fn watch_command_ended(&mut self, pane: PaneId, status: u8) {
        self.runtime.watches.see_command_end(pane, status);
        self.finish_watches(pane);
    }

    /// The pane's program has exited, or without `exit`, the pane has been killed.
    pub(super) fn end_watches(&mut self, id: PaneId, exit: Option<Exit>) {
        if let Some(pane) = self.model.panes.get(&id) {
            self.runtime.watches.see_screen(id, &pane.terminal);
        }
        self.runtime.watches.see_end(id, exit);
        self.finish_watches(id);
        self.runtime.timers.cancel(Timer::Quiet(id));
    }

    /// Finishes the tasks of the waits that have ended, and drops the pane's waits whose tasks have.
    fn finish_watches(&mut self, pane: PaneId) {
        for task in self.runtime.watches.take_ended() {
            self.finish(task, Ok(Exit::SUCCESS));
        }
        let tasks = &self.runtime.tasks;
        self.runtime.watches.drop_abandoned(pane, |task| tasks.is_pending(task));
    }
}

impl Condition {
    fn reads_text(&self) -> bool {
        matches!(self, Self::Text(_) | Self::Printed { .. } | Self::Prompt)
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
        Some(Seen::Line(line?.trim_end().to_owned()))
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
