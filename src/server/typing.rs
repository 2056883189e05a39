//! Clears the way for the echo of a key.
//!
//! A key and its echo pass through half a dozen processes and kernel threads, each of which needs a core. A
//! flood keeps two busy for as long as it is read, and none once its pty is full. So after a key, floods and
//! chores pause until the echo has had time to reach the terminal.

use std::time::{Duration, Instant};

use crate::model::PaneId;

/// How long floods wait for an echo that does not come, and how long they go on waiting after one that does.
const LONGEST_PAUSE: Duration = Duration::from_millis(6);
const DELIVERY: Duration = Duration::from_millis(1);

/// How long frames wait for an echo.
const FRAME_WAIT: Duration = Duration::from_millis(2);

/// A pause is followed by this many times as long without one, so that no stream of keys starves the rest.
const RESPITE: u32 = 4;

/// For this long after a key, another is likely.
const SPELL: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Typing {
    /// Where it went, and when.
    last_key: Option<(PaneId, Instant)>,
    last_pause: Option<Pause>,
}

struct Pause {
    /// Where the key went.
    pane: PaneId,
    start: Instant,
    echo: Option<Instant>,
}

impl Pause {
    fn end(&self) -> Instant {
        self.echo.map_or(self.start + LONGEST_PAUSE, |echo| echo + DELIVERY)
    }
}

impl Typing {
    /// `busy` says that there is something to pause. Otherwise a pause would only cost a timer.
    pub fn note_key(&mut self, pane: PaneId, now: Instant, busy: bool) {
        self.last_key = Some((pane, now));
        let has_rested = |last: &Pause| now >= last.end() + (last.end() - last.start) * RESPITE;
        if busy && self.last_pause.as_ref().is_none_or(has_rested) {
            self.last_pause = Some(Pause { pane, start: now, echo: None });
        }
    }

    pub fn note_output(&mut self, pane: PaneId, now: Instant) {
        if let Some(pause) = self.last_pause.as_mut().filter(|pause| pause.pane == pane && now < pause.end())
        {
            pause.echo.get_or_insert(now);
        }
    }

    /// Whether a key for another pane than this is likely to come soon.
    pub fn is_likely_beside(&self, pane: PaneId, now: Instant) -> bool {
        self.last_key.is_some_and(|(typed_into, pressed)| typed_into != pane && now < pressed + SPELL)
    }

    fn current(&self, now: Instant) -> Option<&Pause> {
        self.last_pause.as_ref().filter(|pause| now < pause.end())
    }

    /// When the pause ends, if there is one.
    pub fn pause(&self, now: Instant) -> Option<Instant> {
        self.current(now).map(Pause::end)
    }

    /// Until when frames wait, if they do. One without the echo would be in its way.
    pub fn wait_for_echo(&self, now: Instant) -> Option<Instant> {
        let pause = self.current(now).filter(|pause| pause.echo.is_none())?;
        Some(pause.start + FRAME_WAIT).filter(|&end| now < end)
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
    fn only_other_panes_pause_and_only_until_the_echo_is_through() {
        let (mut typing, now) = (Typing::default(), Instant::now());
        typing.note_key(PaneId(1), now, true);
        assert_eq!([1, 2].map(|id| typing.holds_back(PaneId(id), now)), [false, true]);
        typing.note_output(PaneId(2), now);
        assert_eq!(
            (typing.wait_for_echo(now), typing.pause(now)),
            (Some(now + FRAME_WAIT), Some(now + LONGEST_PAUSE))
        );
        typing.note_output(PaneId(1), now);
        assert_eq!((typing.wait_for_echo(now), typing.pause(now)), (None, Some(now + DELIVERY)));
        assert!(!typing.holds_back(PaneId(2), now + DELIVERY));
    }

    #[test]
    fn a_stream_of_keys_leaves_floods_most_of_the_time() {
        let (mut typing, start) = (Typing::default(), Instant::now());
        let paused = (0..300).map(|ms| start + Duration::from_millis(ms)).filter(|&now| {
            typing.note_key(PaneId(1), now, true);
            typing.holds_back(PaneId(2), now)
        });
        assert_eq!(paused.count(), 60);
    }
}
