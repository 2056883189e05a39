//! Clears the way for the echo of a key.
//!
//! A key and its echo pass through half a dozen processes and kernel threads, each of which needs a core. A
//! flood keeps two busy for as long as it is read, and none once its pty is full. So after a key, floods and
//! chores pause for about as long as the echo takes to reach the terminal.

use std::time::{Duration, Instant};

use crate::model::PaneId;

const PAUSE: Duration = Duration::from_millis(2);

/// The least time from one pause to the next, so that no stream of keys or mouse reports starves the rest.
const SPACING: Duration = Duration::from_millis(10);

/// For this long after a key, another is likely.
const SPELL: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Typing {
    /// Where it went, and when.
    last_key: Option<(PaneId, Instant)>,
    last_pause: Option<Pause>,
}

struct Pause {
    start: Instant,
    /// Where the key went.
    pane: PaneId,
    echoed: bool,
}

impl Typing {
    /// `busy` says that there is something to pause. Otherwise a pause would only cost a timer.
    pub fn note_key(&mut self, pane: PaneId, now: Instant, busy: bool) {
        self.last_key = Some((pane, now));
        if busy && self.last_pause.as_ref().is_none_or(|pause| now >= pause.start + SPACING) {
            self.last_pause = Some(Pause { start: now, pane, echoed: false });
        }
    }

    pub fn note_output(&mut self, pane: PaneId) {
        self.last_pause.iter_mut().for_each(|pause| pause.echoed |= pause.pane == pane);
    }

    /// Whether a key for another pane than this is likely to come soon.
    pub fn is_likely_beside(&self, pane: PaneId, now: Instant) -> bool {
        self.last_key.is_some_and(|(typed_into, pressed)| typed_into != pane && now < pressed + SPELL)
    }

    fn current(&self, now: Instant) -> Option<&Pause> {
        self.last_pause.as_ref().filter(|pause| now < pause.start + PAUSE)
    }

    /// When the pause ends, if there is one.
    pub fn pause(&self, now: Instant) -> Option<Instant> {
        self.current(now).map(|pause| pause.start + PAUSE)
    }

    /// The same, but only until the echo comes. A frame without it would be in its way.
    pub fn wait_for_echo(&self, now: Instant) -> Option<Instant> {
        self.current(now).filter(|pause| !pause.echoed).map(|pause| pause.start + PAUSE)
    }

    /// Whether a flood in this pane must pause.
    pub fn holds_back(&self, pane: PaneId, now: Instant) -> bool {
        self.current(now).is_some_and(|pause| pause.pane != pane)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_other_panes_pause_and_only_briefly() {
        let (mut typing, now) = (Typing::default(), Instant::now());
        typing.note_key(PaneId(1), now, true);
        assert_eq!([1, 2].map(|id| typing.holds_back(PaneId(id), now)), [false, true]);
        typing.note_output(PaneId(2));
        assert_eq!(typing.wait_for_echo(now), Some(now + PAUSE));
        typing.note_output(PaneId(1));
        assert_eq!((typing.wait_for_echo(now), typing.pause(now)), (None, Some(now + PAUSE)));
        assert!(!typing.holds_back(PaneId(2), now + PAUSE));
    }

    #[test]
    fn a_stream_of_keys_leaves_floods_most_of_the_time() {
        let (mut typing, start) = (Typing::default(), Instant::now());
        let paused = (0..100).map(|ms| start + Duration::from_millis(ms)).filter(|&now| {
            typing.note_key(PaneId(1), now, true);
            typing.holds_back(PaneId(2), now)
        });
        assert_eq!(paused.count(), 20);
    }
}
