//! The time, which the model is told and never asks for.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

/// Microseconds since the Unix epoch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Timestamp(pub i64);

impl Timestamp {
    pub fn seconds(self) -> i64 {
        self.0.div_euclid(1_000_000)
    }

    pub fn after(self, delay: Duration) -> Self {
        Self(self.0.saturating_add(delay.as_micros().try_into().unwrap_or(i64::MAX)))
    }

    /// The first whole second that is not earlier.
    pub fn next_second(self) -> Self {
        Self(self.0.saturating_add((-self.0).rem_euclid(1_000_000)))
    }

    /// How long before `self` that was; zero if it was later.
    pub fn since(self, earlier: Self) -> Duration {
        Duration::from_micros(self.0.saturating_sub(earlier.0).try_into().unwrap_or(0))
    }
}

/// The present: as a date for users, and as an instant for timers, which a change of date must not move.
#[derive(Clone, Copy, Debug)]
pub struct Clock {
    pub time: Timestamp,
    pub instant: Instant,
}

impl Clock {
    /// Moves on to `now`. The date never runs backward, since it also records what was used last.
    pub fn advance(&mut self, now: Self) {
        *self = Self { time: self.time.max(now.time), instant: now.instant };
    }

    /// The present, and later than every stamp before it.
    pub fn stamp(&mut self) -> Timestamp {
        self.time.0 += 1;
        self.time
    }
}

impl Default for Clock {
    fn default() -> Self {
        Self { time: Timestamp(0), instant: Instant::now() }
    }
}
