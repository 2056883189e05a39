//! When the next frame may go to a terminal: at a bounded rate, and no faster than the terminal takes them.
//!
//! The ping of its [`SendWindow`] is `CSI 5 n`. A terminal may never answer that, or lose an answer.

use std::time::{Duration, Instant};

use crate::frame::{FrameRate, SendWindow};

/// The interval between frames with a full window, before it is known whether answers come.
const UNCONFIRMED_FRAME_INTERVAL: Duration = Duration::from_millis(100);

/// What one frame may carry when nothing tells how fast the terminal reads.
const UNPACED_BYTES_PER_FRAME: usize = 256 << 10;

/// Whether the terminal answers pings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Acknowledging {
    #[default]
    Off,
    /// The first ping is on its way.
    Unconfirmed,
    On,
    /// An answer is long overdue: it was lost, or the link has stopped. A DA1 has been sent, and its answer
    /// will show that everything before it has arrived.
    Stalled,
}

#[derive(Debug, Default)]
pub struct Pacer {
    acknowledging: Acknowledging,
    window: SendWindow,
    rate: FrameRate,
    last_frame: Option<Instant>,
}

impl Pacer {
    /// Finds out whether the terminal answers.
    pub fn start(&mut self, now: Instant, out: &mut Vec<u8>) {
        *self = Self { acknowledging: Acknowledging::Unconfirmed, ..Self::default() };
        self.ping(now, out);
    }

    /// If no answer has come by now, none will.
    pub fn stop_unless_answered(&mut self) {
        if self.acknowledging == Acknowledging::Unconfirmed {
            *self = Self::default();
        }
    }

    /// Lets one frame pass the rate limit and a full window, as it shows what the user has typed.
    pub fn hurry(&mut self) {
        self.rate.is_hurried = true;
    }

    /// Says whether the last frame has left more of an image to send.
    pub fn set_uploading(&mut self, is_uploading: bool) {
        self.rate.is_uploading = is_uploading && self.acknowledging == Acknowledging::On;
    }

    /// The earliest time, from `now` on, at which a frame may go.
    pub fn next_frame(&self, now: Instant) -> Instant {
        let is_full = self.window.is_full(self.rate.is_hurried);
        let allowed = match self.acknowledging {
            Acknowledging::Unconfirmed if is_full => {
                self.last_frame.map(|last| last + UNCONFIRMED_FRAME_INTERVAL)
            }
            Acknowledging::On | Acknowledging::Stalled if is_full => {
                let since = self.window.waiting_since().max(self.last_frame);
                since.map(|since| since + self.window.answer_timeout())
            }
            _ => self.rate.not_before(),
        };
        allowed.map_or(now, |allowed| allowed.max(now))
    }

    /// How many more bytes may go now.
    pub fn room(&self) -> usize {
        if self.acknowledging == Acknowledging::Off { UNPACED_BYTES_PER_FRAME } else { self.window.room() }
    }

    pub fn is_link_slow(&self) -> bool {
        self.window.is_link_slow()
    }

    /// Whether an answer can be expected soon.
    pub fn awaits_answer(&self, now: Instant) -> bool {
        self.acknowledging == Acknowledging::On && self.window.unanswered_pings() > 0 && !self.is_overdue(now)
    }

    /// Whether the terminal has ever answered a ping.
    pub fn is_answered(&self) -> bool {
        matches!(self.acknowledging, Acknowledging::On | Acknowledging::Stalled)
    }

    /// Counts a frame of `bytes` bytes, which end `out`.
    pub fn count_frame(&mut self, bytes: usize, now: Instant, out: &mut Vec<u8>) {
        self.rate.count_frame(now);
        let last = self.last_frame.replace(now);
        if self.is_answered() && self.is_overdue(now) {
            if self.acknowledging == Acknowledging::On
                || last.is_none_or(|last| now >= last + self.window.answer_timeout())
            {
                out.extend_from_slice(b"\x1b[c");
            }
            self.acknowledging = Acknowledging::Stalled;
        }
        self.count_bytes(bytes, now, out);
    }

    /// Counts `bytes` bytes that end `out`, and asks about them if enough have gathered.
    pub fn count_bytes(&mut self, bytes: usize, now: Instant, out: &mut Vec<u8>) {
        if self.acknowledging != Acknowledging::Off {
            self.window.count_bytes(bytes);
        }
        if self.acknowledging == Acknowledging::On && self.window.wants_ping() {
            self.ping(now, out);
        }
    }

    /// The terminal has answered `CSI 5 n`.
    pub fn acknowledged(&mut self, now: Instant) {
        self.window.acknowledged(now);
        if self.acknowledging == Acknowledging::Unconfirmed {
            self.acknowledging = Acknowledging::On;
        }
    }

    /// The terminal has answered DA1.
    pub fn attributes_answered(&mut self) {
        if self.acknowledging == Acknowledging::Stalled {
            self.forget_in_flight();
        }
    }

    /// Nothing is on its way any more.
    pub fn forget_in_flight(&mut self) {
        self.window.forget_in_flight();
        self.acknowledging = if self.is_answered() { Acknowledging::On } else { Acknowledging::Off };
    }

    fn ping(&mut self, now: Instant, out: &mut Vec<u8>) {
        out.extend_from_slice(b"\x1b[5n");
        self.window.count_ping(now);
    }

    fn is_overdue(&self, now: Instant) -> bool {
        self.acknowledging == Acknowledging::Stalled
            || self.window.waiting_since().is_some_and(|since| now >= since + self.window.answer_timeout())
    }
}
