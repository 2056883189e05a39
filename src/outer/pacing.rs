//! When the next frame may go: at a bounded rate, and no faster than the terminal takes them.
//!
//! SSH accepts megabytes that it cannot yet deliver, so a full pipe is noticed far too late. Output is
//! followed by `CSI 5 n`, and the terminal's answers say how much has arrived. The bytes on their way are
//! held to what the link delivers in a little more than one round trip.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// The interval between frames in a flood, and how many may follow a quiet spell at once.
const INTERVAL: Duration = Duration::from_millis(16);
const BURST: u32 = 4;

/// Output is not acknowledged in smaller amounts, so typing costs no answers.
const MARK_EVERY: usize = 512;

/// The least is above `MARK_EVERY`, so that a full window always has an answer coming.
const SMALLEST_WINDOW: usize = 2 << 10;
const FIRST_WINDOW: usize = 16 << 10;
const LARGEST_WINDOW: usize = 4 << 20;

/// The interval between frames with a full window, before it is known whether answers come.
const UNSURE_INTERVAL: Duration = Duration::from_millis(100);

/// What one frame may carry when nothing tells how fast the terminal reads.
const UNPACED_ROOM: usize = 256 << 10;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum State {
    #[default]
    Off,
    /// The first question is on its way.
    Unsure,
    On,
    /// An answer is long overdue: it was lost, or the link has stopped. The answer to a DA1 settles all.
    Stalled,
}

/// A question that is on its way.
#[derive(Clone, Copy, Debug)]
struct Mark {
    sent: Instant,
    /// The bytes since the mark before.
    bytes: usize,
    /// All the unacknowledged bytes when it was sent.
    flight: usize,
}

#[derive(Debug, Default)]
pub struct Pacer {
    state: State,
    marks: VecDeque<Mark>,
    flight: usize,
    unmarked: usize,
    window: usize,
    round_trip: Duration,
    /// When the rate limit would be at rest again.
    rested: Option<Instant>,
    last_frame: Option<Instant>,
    hurried: bool,
}

impl Pacer {
    /// Finds out whether the terminal answers.
    pub fn start(&mut self, now: Instant, out: &mut Vec<u8>) {
        *self = Self { state: State::Unsure, window: FIRST_WINDOW, ..Self::default() };
        self.mark(now, out);
    }

    /// If no answer has come by now, none will.
    pub fn stop_unless_answered(&mut self) {
        if self.state == State::Unsure {
            *self = Self::default();
        }
    }

    /// Lets one frame pass the rate limit and a full window, as it shows what the user has typed.
    pub fn hurry(&mut self) {
        self.hurried = true;
    }

    pub fn next_frame(&self, now: Instant) -> Instant {
        let window = if self.hurried { 2 * self.window } else { self.window };
        let allowed = match self.state {
            State::Unsure if self.flight >= window => self.last_frame.map(|last| last + UNSURE_INTERVAL),
            State::On | State::Stalled if self.flight >= window => {
                let oldest = self.marks.front().map(|mark| mark.sent);
                oldest.max(self.last_frame).map(|since| since + self.patience())
            }
            _ if self.hurried => None,
            _ => self.rested.and_then(|rested| rested.checked_sub(INTERVAL * (BURST - 1))),
        };
        allowed.map_or(now, |allowed| allowed.max(now))
    }

    /// How many more bytes may go now: never so many that one answer stands for most of the window.
    pub fn room(&self) -> usize {
        if self.state == State::Off {
            UNPACED_ROOM
        } else {
            self.window.saturating_sub(self.flight).min(self.window / 4)
        }
    }

    /// Whether an answer can be expected soon.
    pub fn awaits_answer(&self, now: Instant) -> bool {
        self.state == State::On && !self.marks.is_empty() && !self.is_overdue(now)
    }

    pub fn is_answered(&self) -> bool {
        matches!(self.state, State::On | State::Stalled)
    }

    /// Counts a frame of `bytes` bytes, which end `out`.
    pub fn frame(&mut self, bytes: usize, now: Instant, out: &mut Vec<u8>) {
        let hurried = std::mem::take(&mut self.hurried);
        if !hurried {
            let busy_until = self.rested.map_or(now, |rested| rested.max(now)) + INTERVAL;
            self.rested = Some(busy_until.min(now + INTERVAL * BURST));
        }
        let last = self.last_frame.replace(now);
        if self.is_answered() && self.is_overdue(now) {
            if self.state == State::On || last.is_none_or(|last| now >= last + self.patience()) {
                out.extend_from_slice(b"\x1b[c");
            }
            self.state = State::Stalled;
        }
        self.count(bytes, now, out);
    }

    /// Counts `bytes` bytes that end `out`, and asks about them if enough have gathered.
    pub fn count(&mut self, bytes: usize, now: Instant, out: &mut Vec<u8>) {
        if self.state != State::Off {
            self.flight += bytes;
            self.unmarked += bytes;
        }
        if self.state == State::On && self.unmarked >= MARK_EVERY {
            self.mark(now, out);
        }
    }

    /// The terminal has answered `CSI 5 n`.
    pub fn acknowledged(&mut self, now: Instant) {
        let Some(mark) = self.marks.pop_front() else { return };
        self.flight -= mark.bytes;
        let took = (now - mark.sent).max(Duration::from_micros(1));
        if self.state == State::Unsure {
            (self.state, self.round_trip) = (State::On, took);
            return;
        }
        if took < self.round_trip {
            self.round_trip = took;
        } else if mark.flight <= SMALLEST_WINDOW && took < self.patience() {
            // Too little was on its way to have queued, so the path itself may have become longer.
            self.round_trip += (took - self.round_trip) / 8;
        }
        // All that was on its way arrived in `took`. That is the link's rate if the link was kept full,
        // and less otherwise, so only a late answer may shrink the window.
        let fits = (mark.flight as f64 * self.horizon().div_duration_f64(took)) as usize;
        let least = if took > self.horizon() { self.window / 2 } else { self.window };
        self.window = fits.min(2 * self.window).max(least).clamp(SMALLEST_WINDOW, LARGEST_WINDOW);
    }

    /// The terminal has answered DA1.
    pub fn settled(&mut self) {
        if self.state == State::Stalled {
            self.forget_flight();
        }
    }

    /// Nothing is on its way any more.
    pub fn forget_flight(&mut self) {
        self.marks.clear();
        (self.flight, self.unmarked) = (0, 0);
        self.state = if self.is_answered() { State::On } else { State::Off };
    }

    fn mark(&mut self, now: Instant, out: &mut Vec<u8>) {
        out.extend_from_slice(b"\x1b[5n");
        self.marks.push_back(Mark {
            sent: now,
            bytes: std::mem::take(&mut self.unmarked),
            flight: self.flight,
        });
    }

    /// How long a byte may take from here to its acknowledgement.
    fn horizon(&self) -> Duration {
        self.round_trip * 3 / 2 + Duration::from_millis(20)
    }

    fn patience(&self) -> Duration {
        (self.horizon() * 4).max(Duration::from_secs(1))
    }

    fn is_overdue(&self, now: Instant) -> bool {
        self.state == State::Stalled
            || self.marks.front().is_some_and(|mark| now >= mark.sent + self.patience())
    }
}
