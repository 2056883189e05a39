//! How often frames may go, and how many bytes may be on their way.
//!
//! SSH accepts megabytes that it cannot yet deliver, so a full pipe is noticed far too late. Output is
//! followed by a ping, and the answers say how much has arrived. As in TCP, the bytes in flight are held to a
//! window: what the link delivers in a little more than one round trip. Each answer gives a new measure of that,
//! from how many bytes were ahead of its ping and how long it took.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// The interval between frames in a flood, and how many may go at once after a pause. The interval is below a 60 Hz
/// screen's, so that a frame that is a little late still misses no refresh.
const FRAME_INTERVAL: Duration = Duration::from_millis(12);
const BURST_FRAMES: u32 = 4;

/// Output is not acknowledged in smaller amounts, so typing costs no answers.
const MIN_BYTES_PER_PING: usize = 512;

/// The bounds of the window, in bytes. The least is above `MIN_BYTES_PER_PING`, so that a full window always
/// has an answer coming.
const MIN_WINDOW: usize = 2 << 10;
const INITIAL_WINDOW: usize = 16 << 10;
const MAX_WINDOW: usize = 4 << 20;

/// The limit on the rate of frames.
#[derive(Debug, Default)]
pub struct FrameRate {
    /// Each frame moves this on by `FRAME_INTERVAL`, and it may be `BURST_FRAMES` ahead of now.
    busy_until: Option<Instant>,
    /// The next frame shows a keystroke.
    pub is_hurried: bool,
    /// An image is on its way over a link that acknowledges, so only the window need hold frames back.
    pub is_uploading: bool,
}

impl FrameRate {
    /// The time before which no frame may go, if there is one.
    pub fn not_before(&self) -> Option<Instant> {
        if self.is_hurried || self.is_uploading {
            return None;
        }
        self.busy_until?.checked_sub(FRAME_INTERVAL * (BURST_FRAMES - 1))
    }

    pub fn count_frame(&mut self, now: Instant) {
        if !std::mem::take(&mut self.is_hurried) {
            let busy_until = self.busy_until.map_or(now, |until| until.max(now)) + FRAME_INTERVAL;
            self.busy_until = Some(busy_until.min(now + FRAME_INTERVAL * BURST_FRAMES));
        }
    }
}

/// A ping that has not been answered yet.
#[derive(Clone, Copy, Debug)]
struct Ping {
    sent: Instant,
    /// The bytes since the ping before.
    bytes: usize,
    /// All the unacknowledged bytes when it was sent.
    in_flight: usize,
}

#[derive(Debug)]
pub struct SendWindow {
    pings: VecDeque<Ping>,
    /// The bytes that have not been acknowledged, and how many of those no ping follows yet.
    in_flight: usize,
    unpinged: usize,
    /// No frame starts while this many bytes are in flight.
    size: usize,
    /// How long a ping takes on an empty link, once one has been answered.
    round_trip: Option<Duration>,
}

impl Default for SendWindow {
    fn default() -> Self {
        Self { pings: VecDeque::new(), in_flight: 0, unpinged: 0, size: INITIAL_WINDOW, round_trip: None }
    }
}

impl SendWindow {
    /// A frame that shows a keystroke may go somewhat beyond the window.
    pub fn is_full(&self, is_hurried: bool) -> bool {
        self.in_flight >= if is_hurried { 2 * self.size } else { self.size }
    }

    /// Whether the link is far, and has not yet shown that it carries much.
    pub fn is_link_slow(&self) -> bool {
        const NEAR: Duration = Duration::from_millis(10);
        const WIDE: usize = 128 << 10;
        self.size < WIDE && self.round_trip.is_some_and(|round_trip| round_trip > NEAR)
    }

    /// How many more bytes may go now: never so many that one answer stands for most of the window.
    pub fn room(&self) -> usize {
        self.size.saturating_sub(self.in_flight).min(self.size / 4)
    }

    pub fn count_bytes(&mut self, bytes: usize) {
        self.in_flight += bytes;
        self.unpinged += bytes;
    }

    pub fn wants_ping(&self) -> bool {
        self.unpinged >= MIN_BYTES_PER_PING
    }

    pub fn count_ping(&mut self, now: Instant) {
        let bytes = std::mem::take(&mut self.unpinged);
        self.pings.push_back(Ping { sent: now, bytes, in_flight: self.in_flight });
    }

    pub fn unanswered_pings(&self) -> usize {
        self.pings.len()
    }

    /// When the oldest unanswered ping was sent.
    pub fn waiting_since(&self) -> Option<Instant> {
        self.pings.front().map(|ping| ping.sent)
    }

    /// The oldest ping has been answered.
    pub fn acknowledged(&mut self, now: Instant) {
        let Some(ping) = self.pings.pop_front() else { return };
        self.in_flight -= ping.bytes;
        let took = (now - ping.sent).max(Duration::from_micros(1));
        let Some(round_trip) = self.round_trip else {
            self.round_trip = Some(took);
            return;
        };
        if took < round_trip {
            self.round_trip = Some(took);
        } else if ping.in_flight <= MIN_WINDOW && took < self.answer_timeout() {
            // Too little was on its way to have queued, so the path itself may have become longer.
            self.round_trip = Some(round_trip + (took - round_trip) / 8);
        }
        // All that was on its way arrived in `took`. That is the link's rate if the link was kept full,
        // and less otherwise, so only a late answer may shrink the window.
        let fits = (ping.in_flight as f64 * self.target_delay().div_duration_f64(took)) as usize;
        let least = if took > self.target_delay() { self.size / 2 } else { self.size };
        self.size = fits.min(2 * self.size).max(least).clamp(MIN_WINDOW, MAX_WINDOW);
    }

    /// Nothing is on its way any more.
    pub fn forget_in_flight(&mut self) {
        self.pings.clear();
        self.in_flight = 0;
        self.unpinged = 0;
    }

    /// After this long, an answer is overdue.
    pub fn answer_timeout(&self) -> Duration {
        (self.target_delay() * 4).max(Duration::from_secs(1))
    }

    /// How long a byte may take from here to its acknowledgement.
    fn target_delay(&self) -> Duration {
        self.round_trip.unwrap_or_default() * 3 / 2 + Duration::from_millis(20)
    }
}
