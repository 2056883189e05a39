//! Decides what the event loop does in each turn, and when it wakes. It does no I/O and reads no clock.
//!
//! **Reading.** Panes with output wait in a queue, and each turn parses a budget of bytes from its front. So
//! keys and frames get a turn every few tenths of a millisecond, however much is being printed.
//!
//! **Echo.** A key and its echo pass through half a dozen processes and kernel threads, each of which needs a
//! core. A flood keeps two busy for as long as it is read, and none once its pty is full. So after a key, busy
//! panes and chores pause until the echo has had time to reach the terminal.
//!
//! **Afterwards.** A pane's history is compressed once its output calms down, a slice in each turn, and a
//! synchronized update that its program never ends is ended for it.

#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::PaneId;

/// How much output is parsed in one turn.
pub const TURN_BYTES: usize = 32 << 10;

/// The same while the user types in another pane. Such short turns cost a flood a fifth more CPU.
const TURN_BYTES_WHILE_TYPING: usize = 2 << 10;

/// What a read costs a turn at least, for its system call.
const READ_COST_MIN: usize = 1 << 10;

/// For this long after a key, the user is taken to be typing.
const TYPING_TIMEOUT: Duration = Duration::from_secs(1);

/// How long busy panes wait for an echo that does not come, and how long they go on waiting after one that does.
const ECHO_WAIT_MAX: Duration = Duration::from_millis(6);
const ECHO_DELIVERY_TIME: Duration = Duration::from_millis(1);

/// How long frames wait for an echo.
const FRAME_WAIT_MAX: Duration = Duration::from_millis(2);

/// The gap after a pause is this many times its length, so that no stream of keys starves the other panes.
const PAUSE_GAP_FACTOR: u32 = 4;

/// Each pane's output is counted over periods of this length.
const MEASURING_PERIOD: Duration = Duration::from_millis(200);

/// A pane that has printed this much in a period is busy, and pauses for an echo.
const BUSY_BYTES: usize = 16 << 10;

/// One that has printed this much is flooding, and its history is not compressed yet.
const FLOOD_BYTES: usize = 512 << 10;

/// The longest that a synchronized update (mode 2026) keeps a pane from being drawn.
const UPDATE_TIME_MAX: Duration = Duration::from_secs(1);

/// The gap after a whole scene has been composed is this many times as long as that took, up to a limit.
const RECOMPOSE_GAP_FACTOR: u32 = 4;
const RECOMPOSE_GAP_MAX: Duration = Duration::from_millis(200);

#[derive(Default)]
pub struct Schedule {
    /// The panes that may have output, in the order in which they will be read. The system reports only new
    /// output, so this is the one record of what is left over.
    queue: VecDeque<PaneId>,
    queued: FxHashSet<PaneId>,
    /// What is left of this turn's bytes.
    budget: usize,
    /// The panes that were read in this turn and have more. They join the queue when it ends.
    unfinished: Vec<PaneId>,
    /// The busy panes that are out of the queue until the pause is over.
    paused: FxHashSet<PaneId>,
    /// The panes that are out of the queue until their emulators have had a request answered.
    blocked: Vec<PaneId>,

    /// The pane that was last sent input, until it prints. Somebody is waiting to see that.
    awaited: Option<PaneId>,
    /// The pane that the keys now being handled have gone to.
    key_receiver: Option<PaneId>,
    last_key: Option<LastKey>,
    last_pause: Option<EchoPause>,

    /// When each open synchronized update must end.
    update_deadlines: BTreeMap<PaneId, Instant>,
    /// The panes that have been seen in the middle of such an update.
    synchronizing: FxHashSet<PaneId>,

    /// The panes whose output is being counted, in the order in which their periods end.
    periods: VecDeque<Period>,
    /// How much each of those has printed in its period.
    printed: FxHashMap<PaneId, usize>,
    /// The first of them has had a slice of compression, and needs more.
    is_compressing: bool,
}

struct LastKey {
    pane: PaneId,
    pressed: Instant,
}

struct EchoPause {
    /// The pane that the key went to.
    pane: PaneId,
    start: Instant,
    echoed: Option<Instant>,
}

impl EchoPause {
    fn end(&self) -> Instant {
        self.echoed.map_or(self.start + ECHO_WAIT_MAX, |echoed| echoed + ECHO_DELIVERY_TIME)
    }

    fn next_allowed(&self) -> Instant {
        self.end() + (self.end() - self.start) * PAUSE_GAP_FACTOR
    }
}

struct Period {
    pane: PaneId,
    end: Instant,
}

/// Leave to read about `budget` bytes from a pane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReadPermit {
    pub pane: PaneId,
    pub budget: usize,
}

/// What came of reading a pane.
#[derive(Clone, Copy)]
pub struct ReadResult {
    pub bytes: usize,
    pub may_have_more: bool,
}

/// Which pane is read next.
impl Schedule {
    /// The system says that the pane has new output. An echo goes ahead of whatever floods there are.
    pub fn note_readable(&mut self, pane: PaneId) {
        if self.awaited == Some(pane) && self.queued.insert(pane) {
            self.queue.push_front(pane);
        } else {
            self.read_later(pane);
        }
    }

    pub fn read_later(&mut self, pane: PaneId) {
        if self.queued.insert(pane) {
            self.queue.push_back(pane);
        }
    }

    /// Starts a turn's reading, which goes on until [`next_read`](Self::next_read) has no more.
    pub fn start_reading(&mut self, now: Instant) {
        self.budget = TURN_BYTES;
        if !self.is_paused(now) {
            for pane in std::mem::take(&mut self.paused) {
                self.read_later(pane);
            }
        }
    }

    /// `is_blocked` says whether a pane's emulator is waiting for an answer, and so takes no output.
    pub fn next_read(&mut self, now: Instant, is_blocked: impl Fn(PaneId) -> bool) -> Option<ReadPermit> {
        while self.budget > 0
            && let Some(pane) = self.queue.pop_front()
        {
            self.queued.remove(&pane);
            if is_blocked(pane) {
                self.block(pane);
            } else if self.must_pause(pane, now) {
                self.paused.insert(pane);
            } else {
                if self.is_typing_beside(pane, now) {
                    self.budget = self.budget.min(TURN_BYTES_WHILE_TYPING);
                }
                return Some(ReadPermit { pane, budget: self.budget });
            }
        }
        for pane in std::mem::take(&mut self.unfinished) {
            self.read_later(pane);
        }
        None
    }

    /// Returns whether this was the output that somebody is waiting to see. If so, the turn's reading is over,
    /// and frames should go out at once.
    pub fn note_read(&mut self, pane: PaneId, result: ReadResult, now: Instant) -> bool {
        self.budget = self.budget.saturating_sub(result.bytes.max(READ_COST_MIN));
        if result.may_have_more {
            self.unfinished.push(pane);
        }
        if result.bytes == 0 || self.awaited != Some(pane) {
            return false;
        }
        self.awaited = None;
        self.budget = 0;
        if let Some(pause) = &mut self.last_pause
            && pause.pane == pane
            && now < pause.end()
        {
            pause.echoed.get_or_insert(now);
        }
        true
    }

    /// Remembers a pane whose emulator is waiting for an answer.
    pub fn block(&mut self, pane: PaneId) {
        if !self.blocked.contains(&pane) {
            self.blocked.push(pane);
        }
    }

    /// The caller must block each of them again, or have it read.
    pub fn take_blocked(&mut self) -> Vec<PaneId> {
        std::mem::take(&mut self.blocked)
    }
}

/// The pause for an echo.
impl Schedule {
    /// A pane has been sent something other than a reply to its own query.
    pub fn note_input(&mut self, pane: PaneId) {
        self.awaited = Some(pane);
        self.key_receiver = Some(pane);
    }

    /// Input that panes are sent from here to [`finish_keys`](Self::finish_keys) is the user's typing.
    pub fn start_keys(&mut self) {
        self.key_receiver = None;
    }

    pub fn finish_keys(&mut self, now: Instant) {
        let Some(pane) = self.key_receiver.take() else { return };
        self.last_key = Some(LastKey { pane, pressed: now });
        // With nothing to pause, a pause would only cost a timer.
        let is_busy = self.is_compressing || self.printed.values().any(|&bytes| bytes >= BUSY_BYTES);
        if is_busy && self.last_pause.as_ref().is_none_or(|last| now >= last.next_allowed()) {
            self.last_pause = Some(EchoPause { pane, start: now, echoed: None });
        }
    }

    /// Whether chores, such as compression and checkpoints, must wait.
    pub fn is_paused(&self, now: Instant) -> bool {
        self.pause(now).is_some()
    }

    /// Until when frames wait, if they do. A frame without the echo would be in its way.
    pub fn frames_wait_until(&self, now: Instant) -> Option<Instant> {
        let pause = self.pause(now)?;
        let end = pause.start + FRAME_WAIT_MAX;
        (pause.echoed.is_none() && now < end).then_some(end)
    }

    fn pause(&self, now: Instant) -> Option<&EchoPause> {
        self.last_pause.as_ref().filter(|pause| now < pause.end())
    }

    fn must_pause(&self, pane: PaneId, now: Instant) -> bool {
        self.pause(now).is_some_and(|pause| pause.pane != pane)
            && self.printed.get(&pane).is_some_and(|&bytes| bytes >= BUSY_BYTES)
    }

    fn is_typing_beside(&self, pane: PaneId, now: Instant) -> bool {
        self.last_key.as_ref().is_some_and(|key| key.pane != pane && now < key.pressed + TYPING_TIMEOUT)
    }
}

/// What follows from output.
impl Schedule {
    /// A pane has printed `bytes`. `in_update` says that this has left it in a synchronized update.
    pub fn note_output(&mut self, pane: PaneId, bytes: usize, in_update: bool, now: Instant) {
        if in_update {
            self.update_deadlines.entry(pane).or_insert(now + UPDATE_TIME_MAX);
            self.synchronizing.insert(pane);
        } else {
            self.note_update_ended(pane);
        }
        self.count_output(pane, bytes, now);
    }

    fn count_output(&mut self, pane: PaneId, bytes: usize, now: Instant) {
        let total = self.printed.entry(pane).or_insert_with(|| {
            self.periods.push_back(Period { pane, end: now + MEASURING_PERIOD });
            0
        });
        *total += bytes;
    }

    pub fn uses_updates(&self, pane: PaneId) -> bool {
        self.synchronizing.contains(&pane)
    }

    pub fn note_update_ended(&mut self, pane: PaneId) {
        self.update_deadlines.remove(&pane);
    }

    /// The panes whose synchronized updates must be ended for them.
    pub fn take_overdue_updates(&mut self, now: Instant) -> Vec<PaneId> {
        self.update_deadlines.extract_if(.., |_, deadline| *deadline <= now).map(|(pane, _)| pane).collect()
    }

    /// The pane that gets this turn's slice of compression, if any does.
    pub fn next_to_compress(&mut self, now: Instant) -> Option<PaneId> {
        let pane = self.periods.pop_front_if(|period| period.end <= now)?.pane;
        if self.printed.remove(&pane).is_some_and(|bytes| bytes >= FLOOD_BYTES) {
            self.count_output(pane, 0, now);
            return None;
        }
        Some(pane)
    }

    /// Returns whether this slice has finished work that took several turns, as that after a flood does.
    pub fn note_compressed(&mut self, pane: PaneId, has_more: bool, now: Instant) -> bool {
        if has_more {
            self.periods.push_front(Period { pane, end: now });
            self.printed.insert(pane, 0);
        }
        let was_compressing = std::mem::replace(&mut self.is_compressing, has_more);
        was_compressing && !has_more
    }

    /// A pane's pty has been closed. All else that is known of it runs out by itself.
    pub fn forget(&mut self, pane: PaneId) {
        self.synchronizing.remove(&pane);
    }
}

/// When the loop wakes.
impl Schedule {
    pub fn has_unread_output(&self) -> bool {
        !self.queue.is_empty()
    }

    /// When the next turn is due, if no event comes first. `chore` is the server's next work that can wait for
    /// an echo, and `urgent` its next that cannot, such as a frame or one of the engine's timers.
    pub fn next_turn(
        &self,
        now: Instant,
        chore: Option<Instant>,
        urgent: Option<Instant>,
    ) -> Option<Instant> {
        // A turn that has held back its frames for an echo is finished then, with or without one.
        if let Some(end) = self.frames_wait_until(now) {
            return Some(end);
        }
        let resumption = (!self.paused.is_empty()).then_some(now);
        let update = self.update_deadlines.values().copied().min();
        let compression = self.periods.front().map(|period| period.end);
        let mut chore = [chore, resumption, update, compression].into_iter().flatten().min();
        if let Some(pause) = self.pause(now) {
            chore = chore.map(|due| due.max(pause.end()));
        }
        chore.into_iter().chain(urgent).min()
    }
}

/// Spaces out the costly frames of one client.
///
/// A change to the model has the whole scene composed anew, which with many windows takes a while. A script's
/// commands would each wait for that, so after one such frame the next must wait, unless the user is typing.
#[derive(Default)]
pub struct RecomposeLimit {
    /// The model's revision in the last frame.
    revision: u64,
    next_allowed: Option<Instant>,
}

impl RecomposeLimit {
    /// The time before which the model at `revision` is not to be drawn.
    pub fn not_before(&self, revision: u64) -> Option<Instant> {
        if revision == self.revision { None } else { self.next_allowed }
    }

    pub fn note_composed(&mut self, revision: u64, started: Instant, finished: Instant) {
        if revision != self.revision {
            let gap = ((finished - started) * RECOMPOSE_GAP_FACTOR).min(RECOMPOSE_GAP_MAX);
            *self = Self { revision, next_allowed: Some(finished + gap) };
        }
    }

    /// The user is waiting for the next frame.
    pub fn lift(&mut self) {
        self.next_allowed = None;
    }
}
