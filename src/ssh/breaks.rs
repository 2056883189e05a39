//! Notices that the link has broken, and decides when to try another and what becomes of keys. No I/O.

use std::time::{Duration, Instant};

use super::escape::BREAK_ESCAPE;
use crate::server::HEARTBEAT_INTERVAL;

/// Silence for this long is a break. It is more than two heartbeats.
const SILENCE: Duration = Duration::from_millis(1700);

/// A link that has ended is usually replaced sooner than this, and then nothing is said.
const QUIET_REPLACEMENT: Duration = Duration::from_millis(1000);

/// Keys are kept for the host during this much of a break.
const KEYS_KEPT: Duration = Duration::from_secs(10);

/// The pause between tries doubles from the first to the steady one. In a long break it grows with the break.
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const STEADY_PAUSE: Duration = Duration::from_secs(2);
const MAX_PAUSE: Duration = Duration::from_secs(30);

/// A link that ends sooner than this after it was made counts as a failed try.
const SHORT_LIFE: Duration = Duration::from_secs(1);

#[derive(Debug)]
pub struct Breaks {
    connected: Instant,
    last_heard: Instant,
    /// When the link ended, if it has.
    lost: Option<Instant>,
    /// The link may be dead, though it has not been silent for long.
    is_suspect: bool,
    failures: u32,
    next_try: Instant,
    /// Why the last try failed, in ssh's words.
    reason: Option<String>,
}

impl Breaks {
    pub fn new(now: Instant) -> Self {
        Self {
            connected: now,
            last_heard: now,
            lost: None,
            is_suspect: false,
            failures: 0,
            next_try: now,
            reason: None,
        }
    }

    pub fn connected(&mut self, now: Instant) {
        self.connected = now;
        self.lost = None;
        self.heard(now);
    }

    pub fn heard(&mut self, now: Instant) {
        self.last_heard = now;
        self.is_suspect = false;
        self.reason = None;
        self.next_try = now;
        if now >= self.connected + SHORT_LIFE {
            self.failures = 0;
        }
    }

    pub fn lost(&mut self, now: Instant) {
        self.lost = Some(now);
        self.next_try = now;
        if now < self.connected + SHORT_LIFE {
            self.try_failed(None, now);
        }
    }

    /// The machine has woken, its network has changed, or the user is impatient.
    pub fn try_at_once(&mut self, now: Instant) {
        self.is_suspect = true;
        self.failures = 0;
        self.next_try = now;
    }

    pub fn try_failed(&mut self, reason: Option<String>, now: Instant) {
        let longest = ((now - self.last_heard) / 4).clamp(STEADY_PAUSE, MAX_PAUSE);
        self.next_try = now + FIRST_PAUSE.saturating_mul(2u32.saturating_pow(self.failures)).min(longest);
        self.failures += 1;
        self.reason = reason;
    }

    pub fn is_broken(&self, now: Instant) -> bool {
        self.lost.is_some() || now >= self.last_heard + SILENCE
    }

    pub fn wants_try(&self, now: Instant) -> bool {
        (self.is_suspect || self.is_broken(now)) && now >= self.next_try
    }

    /// The break may have begun up to a heartbeat after the host was last heard.
    fn keys_kept_until(&self) -> Instant {
        self.last_heard + HEARTBEAT_INTERVAL + KEYS_KEPT
    }

    pub fn drops_keys(&self, now: Instant) -> bool {
        now >= self.keys_kept_until()
    }

    fn notice_from(&self) -> Instant {
        let silent = self.last_heard + SILENCE;
        self.lost.map_or(silent, |lost| silent.min(lost + QUIET_REPLACEMENT))
    }

    /// The line to show over the frame, if any.
    pub fn notice(&self, host: &str, now: Instant) -> Option<String> {
        if now < self.notice_from() {
            return None;
        }
        let seconds = (now - self.last_heard).as_secs();
        let silence = match seconds {
            ..120 => format!("{seconds} s"),
            120..7200 => format!("{} min", seconds / 60),
            _ => format!("{} h", seconds / 3600),
        };
        let advice = if self.drops_keys(now) {
            "keys are dropped; Ctrl-C leaves".into()
        } else {
            format!("keys are kept; {BREAK_ESCAPE}. leaves")
        };
        let reason = self.reason.as_ref().map(|reason| format!(" ({reason})")).unwrap_or_default();
        Some(format!("No contact for {silence}: {advice}. Reconnecting to {host}{reason}"))
    }

    /// When any answer here may next change by itself.
    pub fn deadline(&self, now: Instant) -> Instant {
        let next_second = self.last_heard + Duration::from_secs((now - self.last_heard).as_secs() + 1);
        let times = [self.notice_from(), self.last_heard + SILENCE, self.keys_kept_until(), self.next_try];
        times.into_iter().filter(|&time| time > now).fold(next_second, Instant::min)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn silence_is_announced_counted_and_at_last_costs_keys() {
        let start = Instant::now();
        let at = |millis| start + Duration::from_millis(millis);
        let mut breaks = Breaks::new(start);
        assert!(breaks.notice("h", at(1600)).is_none() && !breaks.wants_try(at(1600)));
        assert!(breaks.wants_try(breaks.deadline(at(1600))));
        assert_eq!(
            breaks.notice("h", at(10_500)).unwrap(),
            "No contact for 10 s: keys are kept; ~. leaves. Reconnecting to h"
        );
        breaks.try_failed(Some("no route".into()), at(11_000));
        assert_eq!(
            breaks.notice("h", at(11_000)).unwrap(),
            "No contact for 11 s: keys are dropped; Ctrl-C leaves. Reconnecting to h (no route)"
        );
        breaks.heard(at(12_000));
        assert!(breaks.notice("h", at(12_000)).is_none() && !breaks.drops_keys(at(12_000)));
    }

    #[test]
    fn tries_start_at_once_and_thin_out_until_something_changes() {
        let start = Instant::now();
        let mut breaks = Breaks::new(start);
        let mut now = start + Duration::from_secs(5);
        breaks.heard(now);
        breaks.lost(now);
        assert!(breaks.wants_try(now));
        let mut pauses = Vec::new();
        for _ in 0..40 {
            breaks.try_failed(None, now);
            pauses.push((breaks.next_try - now).as_millis());
            now = breaks.next_try;
        }
        assert_eq!((&pauses[..5], pauses[39]), (&[250, 500, 1000, 2000, 2000][..], 30_000));
        breaks.try_failed(None, now);
        assert!(!breaks.wants_try(now));
        breaks.try_at_once(now);
        assert!(breaks.wants_try(now));
    }
}
