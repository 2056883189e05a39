//! Times each turn of the loop, so that long work can give way, and a turn that overruns is logged with its cause.

use std::time::{Duration, Instant};

use serde_json::json;

use super::log;
use crate::model::PaneId;

/// Once a turn has lasted this long, work that comes in slices waits for the next. A key and its echo
/// each wait for a turn to end.
const SLICE: Duration = Duration::from_millis(4);

/// A turn that lasts longer is logged.
const OVERRUN: Duration = Duration::from_millis(20);

/// What the loop is doing. None has anything that a user typed or a pane printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Work {
    Events,
    Clients,
    Command(&'static str),
    Output(PaneId),
    Tasks,
    Compression,
    Timers,
    Frames,
    Checkpoint,
    SavedSessions,
    Upgrade,
    Chores,
}

impl Work {
    fn describe(self) -> String {
        match self {
            Self::Events => "events".into(),
            Self::Clients => "input from clients".into(),
            Self::Command(name) => format!("command {name}"),
            Self::Output(pane) => format!("output of pane {pane}"),
            Self::Tasks => "jobs and files".into(),
            Self::Compression => "compressing history".into(),
            Self::Timers => "timers".into(),
            Self::Frames => "frames".into(),
            Self::Checkpoint => "checkpoint".into(),
            Self::SavedSessions => "saving sessions".into(),
            Self::Upgrade => "upgrade".into(),
            Self::Chores => "chores".into(),
        }
    }
}

pub struct TurnTimer {
    started: Instant,
    current: Work,
    current_since: Instant,
    /// How long each kind of work has taken in this turn.
    spent: Vec<(Work, Duration)>,
}

impl TurnTimer {
    pub fn new(now: Instant) -> Self {
        Self { started: now, current: Work::Events, current_since: now, spent: Vec::new() }
    }

    pub fn start(&mut self, now: Instant) {
        self.started = now;
        self.current = Work::Events;
        self.current_since = now;
        self.spent.clear();
    }

    /// The time from now on is put down to `work`.
    pub fn begin(&mut self, work: Work) {
        self.begin_at(work, Instant::now());
    }

    fn begin_at(&mut self, work: Work, now: Instant) {
        let taken = now - self.current_since;
        match self.spent.iter_mut().find(|(earlier, _)| *earlier == self.current) {
            Some((_, total)) => *total += taken,
            None => self.spent.push((self.current, taken)),
        }
        self.current = work;
        self.current_since = now;
    }

    pub fn is_slice_over(&self) -> bool {
        self.started.elapsed() >= SLICE
    }

    pub fn end(&mut self) {
        if let Some(overrun) = self.overrun_at(Instant::now()) {
            log::event_without_waiting("slow_turn", overrun);
        }
    }

    fn overrun_at(&mut self, now: Instant) -> Option<serde_json::Value> {
        let length = now - self.started;
        if length <= OVERRUN {
            return None;
        }
        self.begin_at(Work::Events, now);
        let (cause, taken) = self.spent.iter().max_by_key(|(_, taken)| *taken)?;
        let millis = |time: &Duration| time.as_millis() as u64;
        Some(json!({ "ms": millis(&length), "cause": cause.describe(), "cause_ms": millis(taken) }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_overrun_names_what_took_longest_in_all() {
        let start = Instant::now();
        let at = |millis| start + Duration::from_millis(millis);
        let mut turn = TurnTimer::new(start);
        turn.begin_at(Work::Command("new-window"), at(1));
        turn.begin_at(Work::Frames, at(8));
        turn.begin_at(Work::Command("new-window"), at(18));
        assert_eq!(turn.overrun_at(at(20)), None);
        let expected = json!({ "ms": 25, "cause": "command new-window", "cause_ms": 14 });
        assert_eq!(turn.overrun_at(at(25)), Some(expected));
    }
}
