//! Waits for a pane to print something, fall quiet, end a command or exit, without polling.
//!
//! Text is looked for in two places. Each line of output is tried as it passes, less its escape sequences, so
//! that no flood can scroll it away unseen. The screen, where text may have been put together in any order,
//! is read soon after it changes, at a bounded rate.

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::{Duration, Instant};

use regex::Regex;

use super::{Timer, Wait};
use crate::commands::{Context, Outcome};
use crate::grid::text::sanitize;
use crate::model::{Exit, PaneId, TaskId};

/// How long after output the screen is read.
const SCREEN_DELAY: Duration = Duration::from_millis(10);

/// The most that is kept of a line whose end has not come.
const MAX_LINE: usize = 64 << 10;

pub enum Condition {
    /// A line matches. It must be built for many lines, where `^` and `$` are the ends of each.
    Text(Regex),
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
    seen: Rc<Cell<Seen>>,
}

#[derive(Default)]
struct Watched {
    watches: Vec<Watch>,
    /// The output since the last newline.
    unfinished: Vec<u8>,
}

/// Only panes that are waited for have an entry.
#[derive(Default)]
pub struct Watches(BTreeMap<PaneId, Watched>);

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
        let watch = Watch { task, condition, quiet_since: self.model.clock.instant, seen };
        self.runtime.watches.0.entry(pane).or_default().watches.push(watch);
        match self.model[pane].death {
            Some((exit, _)) => self.end_watches(pane, Some(exit)),
            None => self.review_watches(pane),
        }
    }

    /// Ends each watch on the pane for which `judge` has a result, and drops those that have ended otherwise.
    fn judge_watches(&mut self, pane: PaneId, mut judge: impl FnMut(&mut Watch) -> Option<Seen>) {
        let Some(mut watched) = self.runtime.watches.0.remove(&pane) else { return };
        watched.watches.retain_mut(|watch| {
            let Some(seen) = judge(watch) else { return self.is_pending(watch.task) };
            watch.seen.set(seen);
            self.finish(watch.task, Ok(Exit::SUCCESS));
            false
        });
        if !watched.watches.is_empty() {
            self.runtime.watches.0.insert(pane, watched);
        }
    }

    pub(super) fn watch_output(&mut self, pane: PaneId, bytes: &[u8]) {
        let Some(watched) = self.runtime.watches.0.get_mut(&pane) else { return };
        let wants_text = watched.watches.iter().any(|watch| matches!(watch.condition, Condition::Text(_)));
        let lines = if wants_text { finished_lines(&mut watched.unfinished, bytes) } else { String::new() };
        let now = self.model.clock.instant;
        self.judge_watches(pane, |watch| {
            watch.quiet_since = now;
            watch.condition.find_in(&lines)
        });
        if wants_text && !self.runtime.timers.is_set(Timer::Screen(pane)) {
            self.set_timer(Timer::Screen(pane), SCREEN_DELAY);
        }
    }

    /// Reads the screen and the clock. Output does not move the timer for quiet: it is set again here.
    pub(super) fn review_watches(&mut self, id: PaneId) {
        let Some(pane) = self.model.panes.get(&id).filter(|_| self.runtime.watches.0.contains_key(&id))
        else {
            return;
        };
        let (grid, now) = (pane.terminal.grid(), self.model.clock.instant);
        let (screen, mut next) = (grid.around(grid.top()..grid.end()), None::<Duration>);
        self.judge_watches(id, |watch| {
            let Condition::Quiet(period) = watch.condition else {
                return watch.condition.find_in(screen.text());
            };
            let rest = period.saturating_sub(now.saturating_duration_since(watch.quiet_since));
            next = next.into_iter().chain(Some(rest).filter(|rest| !rest.is_zero())).min();
            rest.is_zero().then_some(Seen::Quiet)
        });
        if let Some(delay) = next {
            self.set_timer(Timer::Quiet(id), delay);
        }
    }

    pub(super) fn watch_command_ended(&mut self, pane: PaneId, status: u8) {
        self.judge_watches(pane, |watch| {
            matches!(watch.condition, Condition::Command).then_some(Seen::Status(status))
        });
    }

    /// The pane's program has exited, or the pane has been killed.
    pub(super) fn end_watches(&mut self, pane: PaneId, exit: Option<Exit>) {
        self.review_watches(pane);
        self.judge_watches(pane, |_| Some(exit.map_or(Seen::Closed, |exit| Seen::Exited(exit.code()))));
        self.runtime.timers.cancel(Timer::Quiet(pane));
    }
}

impl Condition {
    fn find_in(&self, lines: &str) -> Option<Seen> {
        let Self::Text(pattern) = self else { return None };
        // One search of the whole is the fastest way to find nothing.
        pattern.is_match(lines).then_some(())?;
        lines.lines().find(|line| pattern.is_match(line)).map(|line| Seen::Line(line.trim_end().to_owned()))
    }
}

/// The lines that `bytes` finishes, as plain text. A carriage return ends one too, as progress is shown so.
fn finished_lines(unfinished: &mut Vec<u8>, bytes: &[u8]) -> String {
    let (finished, rest) = bytes.split_at(memchr::memrchr2(b'\n', b'\r', bytes).map_or(0, |at| at + 1));
    let mut lines = String::with_capacity(finished.len());
    if !finished.is_empty() {
        unfinished.extend_from_slice(finished);
        let raw = simdutf8::basic::from_utf8(unfinished)
            .map_or_else(|_| String::from_utf8_lossy(unfinished), Cow::Borrowed);
        let mut start = 0;
        for end in memchr::memchr2_iter(b'\n', b'\r', raw.as_bytes()) {
            let line = &raw[std::mem::replace(&mut start, end + 1)..end];
            // Most lines have no control character. One that is edited as it is drawn is left for the screen.
            match line.bytes().fold(u8::MAX, u8::min) {
                _ if line.is_empty() => {}
                b' '.. => lines.extend([line, "\n"]),
                _ if line.contains('\x08') => {}
                _ => lines.extend([&*sanitize(&line.replace('\t', " ")), "\n"]),
            }
        }
        unfinished.clear();
    }
    unfinished.extend(rest.iter().take(MAX_LINE.saturating_sub(unfinished.len())));
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_are_put_together_across_reads_and_lose_their_escapes() {
        let output = "\x1b[32mok\x1b[m 端\r\n10%\r20%\r\ne\x08echo\n$ ".as_bytes();
        for size in 1..output.len() {
            let mut unfinished = Vec::new();
            let lines: String =
                output.chunks(size).map(|chunk| finished_lines(&mut unfinished, chunk)).collect();
            assert_eq!((&*lines, &*unfinished), ("ok 端\n10%\n20%\n", &b"$ "[..]));
        }
    }
}
