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
    waiters: Vec<Waiter>,
    locked: bool,
    #[serde(skip)]
    lockers: VecDeque<Waiter>,
}

/// A `wait-for` that holds up its client's commands.
pub struct Waiter {
    /// The client's name.
    pub client: String,
    pub promise: Promise<()>,
}

impl Waiter {
    /// It is not if its client has gone.
    pub(super) fn is_waiting(&self, tasks: &Tasks) -> bool {
        tasks.is_pending(self.promise.task)
    }

    pub(super) fn is(&self, client: &str, tasks: &Tasks) -> bool {
        self.client == client && self.is_waiting(tasks)
    }
}

impl Channels {
    /// Wakes all who wait, or else the next one who does.
    pub fn signal(&mut self, name: &str, tasks: &mut Tasks) {
        self.change(name, |channel| {
            channel.waiters.retain(|waiter| waiter.is_waiting(tasks));
            channel.signalled = channel.waiters.is_empty();
            for waiter in channel.waiters.drain(..) {
                tasks.fulfil(waiter.promise, ());
            }
        });
    }

    /// Says whether a signal was waiting, which is then used up.
    pub fn take_signal(&mut self, name: &str) -> bool {
        self.change(name, |channel| std::mem::take(&mut channel.signalled))
    }

    pub fn await_signal(&mut self, name: &str, waiter: Waiter, tasks: &Tasks) {
        self.change(name, |channel| {
            channel.waiters.retain(|waiter| waiter.is_waiting(tasks));
            channel.waiters.push(waiter);
        });
    }

    /// Says whether the channel was free.
    pub fn try_lock(&mut self, name: &str) -> bool {
        self.change(name, |channel| !std::mem::replace(&mut channel.locked, true))
    }

    pub fn await_lock(&mut self, name: &str, locker: Waiter) {
        self.change(name, |channel| channel.lockers.push_back(locker));
    }

    /// Hands the lock to the first who still waits for it. Says whether the channel was locked.
    pub fn unlock(&mut self, name: &str, tasks: &mut Tasks) -> bool {
        self.change(name, |channel| {
            channel.lockers.retain(|locker| locker.is_waiting(tasks));
            match channel.lockers.pop_front() {
                Some(next) => {
                    tasks.fulfil(next.promise, ());
                    true
                }
                None => std::mem::take(&mut channel.locked),
            }
        })
    }

    /// The names of the clients that wait for a signal, and then of those that wait for the lock.
    pub fn clients(&self, name: &str, tasks: &Tasks) -> Vec<&str> {
        let all =
            self.0.get(name).into_iter().flat_map(|channel| channel.waiters.iter().chain(&channel.lockers));
        all.filter(|waiter| waiter.is_waiting(tasks)).map(|waiter| waiter.client.as_str()).collect()
    }

    /// Lets a client go on without its signal or lock, and says whether it was waiting.
    pub fn wake(&mut self, name: &str, client: &str, tasks: &mut Tasks) -> bool {
        self.change(name, |channel| {
            let is_meant = |waiter: &Waiter| waiter.is(client, tasks);
            let woken = match channel.waiters.iter().position(is_meant) {
                Some(place) => Some(channel.waiters.remove(place)),
                None => {
                    channel.lockers.iter().position(is_meant).and_then(|place| channel.lockers.remove(place))
                }
            };
            let Some(waiter) = woken else { return false };
            tasks.fulfil(waiter.promise, ());
            true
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
