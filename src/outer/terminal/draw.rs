//! When a terminal may have a frame, and all that goes with one.

use std::time::{Duration, Instant};

use super::OuterTerminal;
use crate::frame::{DeliverableFrame, Frame};
use crate::outer::Note;
use crate::outer::capabilities::{Capabilities, Caps};
use crate::outer::images::{ImageMethod, ImageOutput, ImageWork};
use crate::outer::modes::Switches;

impl OuterTerminal {
    /// Whether there is something to send although the frame has not changed.
    pub fn needs_draw(&self) -> bool {
        !self.stopped && (self.needs_repaint || self.uploading || !self.extras.is_empty())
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
    pub fn draw(&mut self, frame: &Frame, now: Instant) {
        if self.stopped {
            return;
        }
        // In the middle of a paste, the probes' answers would be taken for its text.
        let starting = !self.prober.has_started() && !self.is_pasting();
        if starting && !self.settings.probe {
            self.prober.finish();
            self.refresh_capabilities();
            self.probing_skipped_at = Some(now);
        }
        let start = self.out.len();
        self.switch_modes(frame);
        if starting && self.settings.probe {
            self.pacer.start(now, &mut self.out);
            self.prober.start(now, &mut self.out);
        }
        self.ask_colors_if_wanted(now);
        self.paint(frame, start);
        self.send_note(start);
        let room = self.pacer.room().saturating_sub(self.out.len() - start);
        self.extras.send(room, self.caps.nested().is_some() || !self.prober.is_done(), &mut self.out);
        self.pacer.count_frame(self.out.len() - start, now, &mut self.out);
        self.expect_replies(now);
    }

    /// `start` is where this frame's bytes begin in the output.
    fn paint(&mut self, frame: &Frame, start: usize) {
        self.needs_repaint |= self.painter.set_image_method(self.image_method(), &mut self.out);
        if std::mem::take(&mut self.needs_repaint) {
            self.painter.start_afresh(&mut self.out);
        }
        let DeliverableFrame { frame, patches } = self.painter.deliverable(frame);
        self.painter.paint(&frame, &self.caps, &mut self.out);
        let room = self.pacer.room().saturating_sub(self.out.len() - start);
        let output = ImageOutput {
            out: &mut self.out,
            room,
            work: &mut self.image_work,
            screen: frame.size(),
            cell_pixels: self.appearance.cell_pixels(),
            is_link_slow: self.pacer.is_link_slow(),
        };
        self.uploading = self.painter.send_images(&patches, output);
        self.pacer.set_uploading(self.uploading || self.painter.has_image_under_way());
        self.modes.on |= self.painter.switches_used();
    }

    fn image_method(&self) -> Option<ImageMethod> {
        let method = ImageMethod::choose(&self.caps, self.term_type(), &self.appearance);
        if self.prober.is_done() { method } else { None }
    }

    /// Whether it has a way to show images, as far as is known by now.
    pub fn shows_images(&self) -> bool {
        ImageMethod::choose(&self.caps, self.term_type(), &self.appearance).is_some()
    }

    /// What drawing has left for other threads. Draw again when each has ended.
    pub fn take_image_work(&mut self) -> Vec<ImageWork> {
        std::mem::take(&mut self.image_work)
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
            && self.switches_in_note.replace(self.modes.on) != Some(self.modes.on)
        {
            let note = Note { restore: self.restore_bytes(), session: self.session.clone() };
            self.out.splice(start..start, note.encode(token).into_bytes());
        }
    }

    /// Says which session the next frame shows, so that `transom ssh` can come back to it.
    pub fn name_session(&mut self, name: &str) {
        if self.session != name {
            self.session = name.into();
            self.switches_in_note = None;
        }
    }
}
