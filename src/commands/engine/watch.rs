//! Waits for a pane to print something, show a prompt, fall quiet, end a command or exit, without polling.
//!
//! Text is looked for in two places. Each line of output is tried as it passes, less its escape sequences, so
//! that no flood can scroll it away unseen. The screen, where text may have been put together in any order,
//! is read soon after it changes, at a bounded rate, or at once after a line that only it can make sense of.

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::{Duration, Instant};

use regex::Regex;

use super::{Timer, Wait};
use crate::commands::{Context, Outcome};
use crate::emulator::Modes;
use crate::grid::text::sanitize;
use crate::model::{Exit, PaneId, TaskId};

/// How long after output the screen is read.
const SCREEN_DELAY: Duration = Duration::from_millis(10);

/// The most that is kept of a line whose end has not come.
const MAX_LINE: usize = 64 << 10;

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

    /// `bytes` have been written to the pane's screen, whose top row was `old_top` before.
    pub(super) fn watch_output(&mut self, pane: PaneId, bytes: &[u8], old_top: u64) {
        let Some(watched) = self.runtime.watches.0.get_mut(&pane) else { return };
        let wants_text = watched.watches.iter().any(|watch| watch.condition.reads_text());
        let lines =
            if wants_text { finished_lines(&mut watched.unfinished, bytes) } else { Lines::default() };
        let (now, mut in_doubt) = (self.model.clock.instant, lines.some_edited);
        self.judge_watches(pane, |watch| {
            watch.quiet_since = now;
            let seen = watch.condition.find_in(&lines.text);
            // A line editor draws its echo in pieces, which only the screen puts together.
            let could_be_echo = seen.is_some() && watch.condition.is_also_typed();
            in_doubt |= could_be_echo;
            seen.filter(|_| !could_be_echo)
        });
        if in_doubt {
            self.review_watches_from(pane, old_top);
        }
        if wants_text && !self.runtime.timers.is_set(Timer::Screen(pane)) {
            self.set_timer(Timer::Screen(pane), SCREEN_DELAY);
        }
    }

    /// Reads the screen and the clock.
    pub(super) fn review_watches(&mut self, pane: PaneId) {
        self.review_watches_from(pane, u64::MAX);
    }

    /// Reads the history from `row` on as well. Output does not move the timer for quiet: it is set again here.
    fn review_watches_from(&mut self, id: PaneId, row: u64) {
        let Some(pane) = self.model.panes.get(&id).filter(|_| self.runtime.watches.0.contains_key(&id))
        else {
            return;
        };
        let (grid, now) = (pane.terminal.grid(), self.model.clock.instant);
        let screen = grid.around(row.clamp(grid.first(), grid.top())..grid.end());
        let at_prompt = pane.terminal.cursor().x > 0 || pane.terminal.has(Modes::BRACKETED_PASTE);
        let mut next = None::<Duration>;
        self.judge_watches(id, |watch| match watch.condition {
            Condition::Prompt => at_prompt.then_some(Seen::Prompt),
            Condition::Quiet(period) => {
                let rest = period.saturating_sub(now.saturating_duration_since(watch.quiet_since));
                next = next.into_iter().chain(Some(rest).filter(|rest| !rest.is_zero())).min();
                rest.is_zero().then_some(Seen::Quiet)
            }
            _ => watch.condition.find_in(screen.text()),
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
    fn reads_text(&self) -> bool {
        matches!(self, Self::Text(_) | Self::Printed { .. } | Self::Prompt)
    }

    fn is_also_typed(&self) -> bool {
        matches!(self, Self::Printed { text, typed } if typed.iter().any(|line| line.contains(text)))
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

#[derive(Default)]
struct Lines {
    text: String,
    /// Those that are edited as they are drawn are not in `text`.
    some_edited: bool,
}

/// The lines that `bytes` finishes, as plain text. A carriage return ends one too, as progress is shown so.
fn finished_lines(unfinished: &mut Vec<u8>, bytes: &[u8]) -> Lines {
    let (finished, rest) = bytes.split_at(memchr::memrchr2(b'\n', b'\r', bytes).map_or(0, |at| at + 1));
    let mut lines = Lines { text: String::with_capacity(finished.len()), some_edited: false };
    if !finished.is_empty() {
        unfinished.extend_from_slice(finished);
        let raw = simdutf8::basic::from_utf8(unfinished)
            .map_or_else(|_| String::from_utf8_lossy(unfinished), Cow::Borrowed);
        let mut start = 0;
        for end in memchr::memchr2_iter(b'\n', b'\r', raw.as_bytes()) {
            let line = &raw[std::mem::replace(&mut start, end + 1)..end];
            // Most lines have no control character.
            match line.bytes().fold(u8::MAX, u8::min) {
                _ if line.is_empty() => {}
                b' '.. => lines.text.extend([line, "\n"]),
                _ if is_edited(line) => lines.some_edited = true,
                _ => lines.text.extend([&*sanitize(&line.replace('\t', " ")), "\n"]),
            }
        }
        unfinished.clear();
    }
    unfinished.extend(rest.iter().take(MAX_LINE.saturating_sub(unfinished.len())));
    lines
}

/// Whether the cursor moves back or forth in it, so that its text is not what the screen will show.
fn is_edited(line: &str) -> bool {
    let moves =
        |sequence: &str| sequence.trim_start_matches(|c: char| c.is_ascii_digit()).starts_with(['C', 'D']);
    line.contains('\x08') || line.split('\x1b').skip(1).filter_map(|rest| rest.strip_prefix('[')).any(moves)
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

    #[test]
    fn lines_are_put_together_across_reads_and_lose_their_escapes() {
        let output = "\x1b[32mok\x1b[m 端\r\n10%\r20%\r\ne\x08echo\r\x1b[7Cdone\n$ ".as_bytes();
        for size in 1..output.len() {
            let mut unfinished = Vec::new();
            let lines: String =
                output.chunks(size).map(|chunk| finished_lines(&mut unfinished, chunk).text).collect();
            assert_eq!((&*lines, &*unfinished), ("ok 端\n10%\n20%\n", &b"$ "[..]));
        }
    }
}
