//! What the engine must do at a later time. With nothing going on, there is nothing here.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use crate::commands::Context;
use crate::model::{ClientId, Exit, PaneId, TaskId, WindowId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Timer {
    /// Commands have used up their slice, and go on after a turn of the loop.
    Queues,
    Task(TaskId),
    Rename(WindowId),
    Silence(WindowId),
    /// The prefix, or the time to repeat a key, runs out.
    KeyTable(ClientId),
    Lock,
    /// A pane that is waited for has printed, or may have been quiet for long enough.
    Screen(PaneId),
    Quiet(PaneId),
    Notification(PaneId),
    /// The pane's terminal does the next slice of its work.
    Turn(PaneId),
    Subscriptions(ClientId),
}

/// Each timer is set at most once.
#[derive(Default)]
pub struct Timers {
    due: BTreeMap<Timer, Instant>,
    order: BTreeSet<(Instant, Timer)>,
}

impl Timers {
    pub fn next(&self) -> Option<Instant> {
        self.order.first().map(|&(at, _)| at)
    }

    pub fn is_set(&self, timer: Timer) -> bool {
        self.due.contains_key(&timer)
    }

    pub fn cancel(&mut self, timer: Timer) {
        if let Some(at) = self.due.remove(&timer) {
            self.order.remove(&(at, timer));
        }
    }
}

impl Context<'_> {
    pub(in crate::commands) fn set_timer(&mut self, timer: Timer, delay: Duration) {
        let timers = &mut self.runtime.timers;
        timers.cancel(timer);
        if let Some(at) = self.model.clock.instant.checked_add(delay) {
            timers.due.insert(timer, at);
            timers.order.insert((at, timer));
        }
    }

    pub(super) fn on_time(&mut self) {
        let now = self.model.clock.instant;
        let due = self.runtime.timers.order.iter().take_while(|&&(at, _)| at <= now);
        for timer in due.map(|&(_, timer)| timer).collect::<Vec<_>>() {
            self.runtime.timers.cancel(timer);
            match timer {
                Timer::Queues => {}
                Timer::Task(task) => self.finish(task, Ok(Exit::SUCCESS)),
                Timer::Rename(window) => self.rename_automatically(window),
                Timer::Silence(window) => self.check_silence(window),
                Timer::KeyTable(client) => self.set_key_table(client, None),
                Timer::Screen(pane) | Timer::Quiet(pane) => self.review_watches(pane),
                Timer::Notification(pane) => self.release_notification(pane),
                Timer::Turn(pane) => self.answer_request(pane, crate::emulator::Answer::Turn),
                Timer::Lock => self.lock_idle_sessions(),
                Timer::Subscriptions(client) => self.check_subscriptions(client),
            }
        }
        self.interface_tick();
    }
}
