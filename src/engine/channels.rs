//! The channels of `wait-for`, on which scripts meet.

use std::collections::{BTreeMap, VecDeque};

use serde::{Deserialize, Serialize};

use super::tasks::{Promise, Tasks};

/// Only channels that are in use exist. An upgrade carries them over, without the commands that wait on them.
#[derive(Default, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Channels(BTreeMap<String, Channel>);

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Channel {
    /// It was signalled when nobody waited.
    signalled: bool,
    #[serde(skip)]
    waiters: Vec<Promise<()>>,
    locked: bool,
    #[serde(skip)]
    lockers: VecDeque<Promise<()>>,
}

impl Channels {
    /// Wakes all who wait, or else the next one who does.
    pub fn signal(&mut self, name: &str, tasks: &mut Tasks) {
        self.change(name, |channel| {
            channel.waiters.retain(|waiter| tasks.is_pending(waiter.task));
            channel.signalled = channel.waiters.is_empty();
            for waiter in channel.waiters.drain(..) {
                tasks.fulfil(waiter, ());
            }
        });
    }

    /// Says whether a signal was waiting, which is then used up.
    pub fn take_signal(&mut self, name: &str) -> bool {
        self.change(name, |channel| std::mem::take(&mut channel.signalled))
    }

    pub fn await_signal(&mut self, name: &str, waiter: Promise<()>, tasks: &Tasks) {
        self.change(name, |channel| {
            channel.waiters.retain(|waiter| tasks.is_pending(waiter.task));
            channel.waiters.push(waiter);
        });
    }

    /// Says whether the channel was free.
    pub fn try_lock(&mut self, name: &str) -> bool {
        self.change(name, |channel| !std::mem::replace(&mut channel.locked, true))
    }

    pub fn await_lock(&mut self, name: &str, locker: Promise<()>) {
        self.change(name, |channel| channel.lockers.push_back(locker));
    }

    /// Hands the lock to the first who still waits for it. Says whether the channel was locked.
    pub fn unlock(&mut self, name: &str, tasks: &mut Tasks) -> bool {
        self.change(name, |channel| {
            channel.lockers.retain(|locker| tasks.is_pending(locker.task));
            match channel.lockers.pop_front() {
                Some(next) => {
                    tasks.fulfil(next, ());
                    true
                }
                None => std::mem::take(&mut channel.locked),
            }
        })
    }

    pub(super) fn without_waiters(&self) -> Self {
        let copy = |channel: &Channel| Channel {
            signalled: channel.signalled,
            locked: channel.locked,
            ..Channel::default()
        };
        Self(self.0.iter().map(|(name, channel)| (name.clone(), copy(channel))).collect())
    }

    fn change<R>(&mut self, name: &str, change: impl FnOnce(&mut Channel) -> R) -> R {
        let channel = self.0.entry(name.to_owned()).or_default();
        let result = change(channel);
        if !channel.signalled && !channel.locked && channel.waiters.is_empty() {
            self.0.remove(name);
        }
        result
    }
}
