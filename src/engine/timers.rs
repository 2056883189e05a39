//! What the engine must do at a later time. With nothing going on, there is nothing here.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use crate::model::{ClientId, Clock, PaneId, TaskId, WindowId};

/// A timer may outlive its pane, window or client, and then does nothing when it is due.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Timer {
    /// Commands have used up their slice, and go on after a turn of the loop.
    Queues,
    /// A task's time is up.
    Task(TaskId),
    Rename(WindowId),
    Silence(WindowId),
    /// The prefix, or the time to repeat a key, runs out.
    KeyTable(ClientId),
    /// An overlay that is shown for a while closes.
    Overlay(ClientId),
    Lock,
    /// Something that was closed can no longer be brought back.
    Closed,
    /// A pane that is waited for has printed, so its screen is read.
    Screen(PaneId),
    /// A wait on the pane times out, or the pane may have been quiet for long enough.
    Watches(PaneId),
    /// The pane's shell may by now have run all that was typed ahead.
    TypeAhead(PaneId),
    /// The pane's `send-command` or `send-text` may have something to do.
    Senders(PaneId),
    Pastes(PaneId),
    /// `follow-pane` prints more of what its pane had already.
    Replay(ClientId),
    /// A layout's pane tries its port, gives up waiting, or starts again.
    Service(PaneId),
    /// The copy modes that follow a pane catch up with it.
    CatchUp(PaneId),
    Notification(PaneId),
    /// The pane's marked command has run for long enough to count as work.
    LongCommand(PaneId),
    /// The pane's terminal does the next slice of its work.
    Turn(PaneId),
    Subscriptions(ClientId),
    Monitors,
    /// The pane's question about a colour is answered, with what is known by now.
    Palette(PaneId),
    /// The pane has printed, and someone listens for that.
    Activity(PaneId),
    /// A `#()` job whose arguments have changed has had its time to end.
    FormatJobs,
}

/// Each timer is set at most once.
#[derive(Default)]
pub struct Timers {
    due: BTreeMap<Timer, Instant>,
    order: BTreeSet<(Instant, Timer)>,
}

impl Timers {
    pub fn set(&mut self, timer: Timer, clock: Clock, delay: Duration) {
        self.cancel(timer);
        if let Some(at) = clock.instant.checked_add(delay) {
            self.due.insert(timer, at);
            self.order.insert((at, timer));
        }
    }

    /// Leaves a timer that is set already as it is.
    pub fn ensure(&mut self, timer: Timer, clock: Clock, delay: Duration) {
        if !self.due.contains_key(&timer) {
            self.set(timer, clock, delay);
        }
    }

    pub fn cancel(&mut self, timer: Timer) {
        if let Some(at) = self.due.remove(&timer) {
            self.order.remove(&(at, timer));
        }
    }

    pub fn next(&self) -> Option<Instant> {
        self.order.first().map(|&(at, _)| at)
    }

    /// The timers that are due, the earliest first. They stay set.
    pub fn due(&self, now: Instant) -> Vec<Timer> {
        self.order.iter().take_while(|&&(at, _)| at <= now).map(|&(_, timer)| timer).collect()
    }

    /// Removes a timer if it is due, and says whether it was.
    pub fn take_if_due(&mut self, timer: Timer, now: Instant) -> bool {
        let is_due = self.due.get(&timer).is_some_and(|&at| at <= now);
        if is_due {
            self.cancel(timer);
        }
        is_due
    }
}
