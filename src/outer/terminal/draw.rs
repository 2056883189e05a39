//! When a terminal may have a frame, and all that goes with one.

use std::time::{Duration, Instant};

use super::Outer;
use crate::outer::capabilities::{Capabilities, Caps};
use crate::outer::gallery::{Method, has_placeholders};
use crate::outer::modes::Switches;
use crate::outer::writer::State;
use crate::outer::{Frame, Note, paint};

impl Outer {
    /// Whether there is something to send although the frame has not changed.
    pub fn needs_draw(&self) -> bool {
        !self.stopped && (self.stale || self.uploading || !self.backlog.is_empty())
    }

    pub fn can_draw(&self, now: Instant) -> bool {
        !self.stopped && self.pacer.next_frame(now) <= now
    }

    /// When to ask `can_draw` again. Input may make it true sooner.
    pub fn next_draw(&self, now: Instant) -> Instant {
        const NEVER: Duration = Duration::from_secs(3600);
        if self.stopped { now + NEVER } else { self.pacer.next_frame(now) }
    }

    /// Says that the next frame shows the effect of a keystroke, so that it need not wait behind a flood.
    pub fn hurry(&mut self) {
        self.pacer.hurry();
    }

    /// Sends what has changed in `frame`. The first call also sets the terminal up and starts probing.
    pub fn draw(&mut self, frame: &mut Frame, now: Instant) {
        if self.stopped {
            return;
        }
        let starting = !self.prober.has_started();
        if starting && !self.settings.probe {
            self.prober.finish();
            self.refresh_capabilities();
            self.probed_unasked = Some(now);
        }
        let start = self.out.len();
        self.switch_modes(frame);
        if starting && self.settings.probe {
            self.pacer.start(now, &mut self.out);
            self.prober.start(now, &mut self.out);
        }
        self.ask_colors_if_wanted(now);
        if std::mem::take(&mut self.stale) {
            frame.forget_shown();
            self.forget_screen();
        }
        // A placeholder names its image and its placement in the colours of its text and its underline.
        let colors = Caps::KITTY_GRAPHICS | Caps::TRUE_COLOR | Caps::STYLED_UNDERLINE;
        self.screen.placeholders = self.caps.has(colors) && has_placeholders(self.term_type());
        paint::paint(frame, &self.caps, &mut self.screen, &mut self.out);
        self.send_images(frame, self.out.len() - start);
        self.modes.on |= self.screen.used;
        self.send_note(start);
        let room = self.pacer.room().saturating_sub(self.out.len() - start);
        self.backlog.send(room, self.caps.nested().is_some() || !self.prober.is_done(), &mut self.out);
        self.pacer.frame(self.out.len() - start, now, &mut self.out);
        self.expect_replies(now);
    }

    fn switch_modes(&mut self, frame: &Frame) {
        let mut flags = self.caps.flags();
        if !self.settings.focus_events {
            flags -= Caps::FOCUS_EVENTS;
        }
        // The probes must find these as the user had them.
        if !self.prober.is_done() {
            flags -= Caps::GRAPHEME_CLUSTERS | Caps::THEME_REPORTS;
        }
        let caps = Capabilities::new(self.caps.profile, flags, self.caps.nested());
        // What an earlier server's probes found stays on until ours have been answered.
        let keep = if self.prober.is_done() { Switches::empty() } else { Switches::PROBED };
        self.modes.apply(frame, &caps, keep, &mut self.out);
    }

    /// The note goes at `start`, ahead of the frame whose modes it undoes.
    fn send_note(&mut self, start: usize) {
        if let Some(token) = &self.note_token
            && self.noted.replace(self.modes.on) != Some(self.modes.on)
        {
            let note = Note { restore: self.restore_bytes(), session: self.session.clone() };
            self.out.splice(start..start, note.encode(token).into_bytes());
        }
    }

    /// Says which session the next frame shows, so that `transom ssh` can come back to it.
    pub fn name_session(&mut self, name: &str) {
        if self.session != name {
            (self.session, self.noted) = (name.into(), None);
        }
    }

    /// Puts the terminal in a known state, after something that may have changed it.
    fn forget_screen(&mut self) {
        self.out.extend_from_slice(b"\x1b[m");
        if self.screen.region.is_some() {
            self.out.extend_from_slice(b"\x1b[r");
        }
        self.screen = State::default();
    }

    /// As with the backlog, at least one chunk goes with each frame.
    fn send_images(&mut self, frame: &mut Frame, frame_bytes: usize) {
        if frame.gallery.is_empty() || !self.caps.has(Caps::KITTY_GRAPHICS) || !self.prober.is_done() {
            return;
        }
        if self.withdrawal.is_empty() {
            frame.gallery.forget_sent();
        }
        frame.find_patches();
        let method = Method { placeholders: self.screen.placeholders, cell: self.appearance.cell_pixels() };
        self.uploading =
            frame.gallery.send(method, self.pacer.room().saturating_sub(frame_bytes), &mut self.out);
        self.withdrawal = frame.gallery.withdrawal();
    }
}
