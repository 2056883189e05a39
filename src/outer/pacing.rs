//! When the next frame may go: at a bounded rate, and no faster than the terminal takes them.
//!
//! SSH accepts megabytes that it cannot yet deliver, so a full pipe is noticed far too late. Output is
//! followed by a ping, `CSI 5 n`, and the terminal's answers say how much has arrived. As in TCP, the bytes in
//! flight are held to a window: what the link delivers in a little more than one round trip. Each answer gives
//! a new measure of that, from how many bytes were ahead of its ping and how long it took.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// The interval between frames in a flood, and how many may go at once after a pause.
const FRAME_INTERVAL: Duration = Duration::from_millis(16);
const BURST_FRAMES: u32 = 4;

/// Output is not acknowledged in smaller amounts, so typing costs no answers.
const MIN_BYTES_PER_PING: usize = 512;

/// The bounds of the window, in bytes. The least is above `MIN_BYTES_PER_PING`, so that a full window always
/// has an answer coming.
const MIN_WINDOW: usize = 2 << 10;
const INITIAL_WINDOW: usize = 16 << 10;
const MAX_WINDOW: usize = 4 << 20;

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

/// A `CSI 5 n` that has not been answered yet.
#[derive(Clone, Copy, Debug)]
struct Ping {
    sent: Instant,
    /// The bytes since the ping before.
    bytes: usize,
    /// All the unacknowledged bytes when it was sent.
    in_flight: usize,
}

#[derive(Debug, Default)]
pub struct Pacer {
    acknowledging: Acknowledging,
    pings: VecDeque<Ping>,
    /// The bytes that have not been acknowledged, and how many of those no ping follows yet.
    in_flight: usize,
    unpinged: usize,
    /// No frame starts while this many bytes are in flight.
    window: usize,
    /// How long a ping takes on an empty link.
    round_trip: Duration,
    /// The rate limit: each frame moves this on by `FRAME_INTERVAL`, and it may be `BURST_FRAMES` ahead of now.
    busy_until: Option<Instant>,
    last_frame: Option<Instant>,
    /// The next frame shows a keystroke.
    hurried: bool,
}

impl Pacer {
    /// Finds out whether the terminal answers.
    pub fn start(&mut self, now: Instant, out: &mut Vec<u8>) {
        *self = Self { acknowledging: Acknowledging::Unconfirmed, window: INITIAL_WINDOW, ..Self::default() };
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
        self.hurried = true;
    }

    /// The earliest time, from `now` on, at which a frame may go.
    pub fn next_frame(&self, now: Instant) -> Instant {
        let window = if self.hurried { 2 * self.window } else { self.window };
        let allowed = match self.acknowledging {
            Acknowledging::Unconfirmed if self.in_flight >= window => {
                self.last_frame.map(|last| last + UNCONFIRMED_FRAME_INTERVAL)
            }
            Acknowledging::On | Acknowledging::Stalled if self.in_flight >= window => {
                let oldest = self.pings.front().map(|ping| ping.sent);
                oldest.max(self.last_frame).map(|since| since + self.answer_timeout())
            }
            _ if self.hurried => None,
            _ => self.busy_until.and_then(|until| until.checked_sub(FRAME_INTERVAL * (BURST_FRAMES - 1))),
        };
        allowed.map_or(now, |allowed| allowed.max(now))
    }

    /// How many more bytes may go now: never so many that one answer stands for most of the window.
    pub fn room(&self) -> usize {
        if self.acknowledging == Acknowledging::Off {
            UNPACED_BYTES_PER_FRAME
        } else {
            self.window.saturating_sub(self.in_flight).min(self.window / 4)
        }
    }

    /// Whether an answer can be expected soon.
    pub fn awaits_answer(&self, now: Instant) -> bool {
        self.acknowledging == Acknowledging::On && !self.pings.is_empty() && !self.is_overdue(now)
    }

    /// Whether the terminal has ever answered a ping.
    pub fn is_answered(&self) -> bool {
        matches!(self.acknowledging, Acknowledging::On | Acknowledging::Stalled)
    }

    /// Counts a frame of `bytes` bytes, which end `out`.
    pub fn count_frame(&mut self, bytes: usize, now: Instant, out: &mut Vec<u8>) {
        if !std::mem::take(&mut self.hurried) {
            let busy_until = self.busy_until.map_or(now, |until| until.max(now)) + FRAME_INTERVAL;
            self.busy_until = Some(busy_until.min(now + FRAME_INTERVAL * BURST_FRAMES));
        }
        let last = self.last_frame.replace(now);
        if self.is_answered() && self.is_overdue(now) {
            if self.acknowledging == Acknowledging::On
                || last.is_none_or(|last| now >= last + self.answer_timeout())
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
            self.in_flight += bytes;
            self.unpinged += bytes;
        }
        if self.acknowledging == Acknowledging::On && self.unpinged >= MIN_BYTES_PER_PING {
            self.ping(now, out);
        }
    }

    /// The terminal has answered `CSI 5 n`.
    pub fn acknowledged(&mut self, now: Instant) {
        let Some(ping) = self.pings.pop_front() else { return };
        self.in_flight -= ping.bytes;
        let took = (now - ping.sent).max(Duration::from_micros(1));
        if self.acknowledging == Acknowledging::Unconfirmed {
            self.acknowledging = Acknowledging::On;
            self.round_trip = took;
            return;
        }
        if took < self.round_trip {
            self.round_trip = took;
        } else if ping.in_flight <= MIN_WINDOW && took < self.answer_timeout() {
            // Too little was on its way to have queued, so the path itself may have become longer.
            self.round_trip += (took - self.round_trip) / 8;
        }
        // All that was on its way arrived in `took`. That is the link's rate if the link was kept full,
        // and less otherwise, so only a late answer may shrink the window.
        let fits = (ping.in_flight as f64 * self.target_delay().div_duration_f64(took)) as usize;
        let least = if took > self.target_delay() { self.window / 2 } else { self.window };
        self.window = fits.min(2 * self.window).max(least).clamp(MIN_WINDOW, MAX_WINDOW);
    }

    /// The terminal has answered DA1.
    pub fn attributes_answered(&mut self) {
        if self.acknowledging == Acknowledging::Stalled {
            self.forget_in_flight();
        }
    }

    /// Nothing is on its way any more.
    pub fn forget_in_flight(&mut self) {
        self.pings.clear();
        self.in_flight = 0;
        self.unpinged = 0;
        self.acknowledging = if self.is_answered() { Acknowledging::On } else { Acknowledging::Off };
    }

    fn ping(&mut self, now: Instant, out: &mut Vec<u8>) {
        out.extend_from_slice(b"\x1b[5n");
        self.pings.push_back(Ping {
            sent: now,
            bytes: std::mem::take(&mut self.unpinged),
            in_flight: self.in_flight,
        });
    }

    /// How long a byte may take from here to its acknowledgement.
    fn target_delay(&self) -> Duration {
        self.round_trip * 3 / 2 + Duration::from_millis(20)
    }

    /// After this long, an answer is taken to be lost.
    fn answer_timeout(&self) -> Duration {
        (self.target_delay() * 4).max(Duration::from_secs(1))
    }

    fn is_overdue(&self, now: Instant) -> bool {
        self.acknowledging == Acknowledging::Stalled
            || self.pings.front().is_some_and(|ping| now >= ping.sent + self.answer_timeout())
    }
}
