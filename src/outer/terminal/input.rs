//! What a terminal sends: keys for the server, and replies that are dealt with here.

use std::time::Instant;

use super::{CLIPBOARD_TIMEOUT, KeyBurst, OuterTerminal, TerminalInput};
use crate::input::{InputEvent, Reply};
use crate::outer::Caps;

impl OuterTerminal {
    pub fn input(&mut self, bytes: &[u8], now: Instant, inputs: &mut Vec<TerminalInput>) {
        let mut events = Vec::new();
        self.decoder.feed(bytes, now, &mut events);
        self.receive(events, now, inputs);
    }

    pub fn is_pasting(&self) -> bool {
        self.decoder.is_pasting()
    }

    /// The input that is the start of an event whose rest has not come.
    pub fn undecoded(&self) -> &[u8] {
        self.decoder.pending()
    }

    /// Goes on with a paste that began under an earlier server.
    pub fn resume_paste(&mut self, now: Instant) {
        self.decoder.resume_paste(now);
        self.expect_replies(now);
    }

    /// When `tick` has something to do.
    pub fn deadline(&self) -> Option<Instant> {
        [
            self.decoder.deadline(),
            self.prober.deadline(),
            self.color_refresh.deadline(),
            self.probing_skipped_at,
        ]
        .into_iter()
        .flatten()
        .min()
    }

    pub fn tick(&mut self, now: Instant, inputs: &mut Vec<TerminalInput>) {
        let timed_out = self.prober.deadline().is_some_and(|deadline| deadline <= now);
        if timed_out {
            self.prober.finish();
            self.pacer.stop_unless_answered();
            self.refresh_capabilities();
            self.needs_repaint = true;
        }
        if self.probing_skipped_at.take().is_some() || timed_out {
            inputs.push(TerminalInput::Probed);
        }
        let mut events = Vec::new();
        self.expect_replies(now);
        self.decoder.expire(now, &mut events);
        self.receive(events, now, inputs);
    }

    fn receive(&mut self, events: Vec<InputEvent>, now: Instant, inputs: &mut Vec<TerminalInput>) {
        let appearance = self.appearance;
        let color_count = self.further_colors.len();
        for mut event in events {
            if event == InputEvent::Focus(true) {
                self.suspect_new_colors();
            }
            if let InputEvent::Key(key) = &mut event
                && !self.caps.has(Caps::KITTY_KEYBOARD)
            {
                key.mods = key.mods.as_xterm_means();
            }
            match event {
                InputEvent::Reply(reply) => self.on_reply(reply, now, inputs),
                _ if self.stopped => {}
                InputEvent::Key(key) if self.is_pasted_key(now) => inputs.push(TerminalInput::Pasted(key)),
                event => inputs.push(TerminalInput::Event(event)),
            }
        }
        self.color_refresh.tick(now, &mut self.appearance);
        self.ask_colors_if_wanted(now);
        if self.appearance != appearance || self.further_colors.len() != color_count {
            inputs.push(TerminalInput::Appearance);
        }
        self.expect_replies(now);
    }

    fn on_reply(&mut self, reply: Reply, now: Instant, inputs: &mut Vec<TerminalInput>) {
        match reply {
            Reply::Ready if self.stopped => return self.pacer.acknowledged(now),
            Reply::Ready => {
                self.pacer.acknowledged(now);
                // What was sent before the first answer has not been asked about.
                return self.pacer.count_bytes(0, now, &mut self.out);
            }
            Reply::Clipboard(text) => {
                if self.clipboard_asked.take().is_some_and(|asked| now < asked + CLIPBOARD_TIMEOUT) {
                    inputs.push(TerminalInput::Clipboard(text));
                }
                return;
            }
            Reply::Palette(index @ 16.., color) => {
                self.further_colors.insert(index, color);
                return;
            }
            Reply::Mode { mode, state: 1 | 3 } => self.modes.found_on(mode),
            // Even a report of the same theme as before means new colours.
            Reply::Theme(_) => self.color_refresh.request(&self.appearance),
            _ => {}
        }
        self.color_refresh.learn(&reply, &mut self.appearance);
        self.prober.learn(&reply);
        if let Reply::Attributes(_) = reply {
            self.pacer.attributes_answered();
            if self.prober.deadline().is_some() {
                self.pacer.stop_unless_answered();
                self.prober.end_round(!self.stopped, now, &mut self.out);
                if self.prober.is_done() {
                    // A terminal may have printed part of a query that it did not know.
                    self.needs_repaint = true;
                    inputs.push(TerminalInput::Probed);
                }
            }
        }
        self.refresh_capabilities();
    }

    /// Counts a key, and says whether it is part of a paste on a terminal that does not mark those.
    fn is_pasted_key(&mut self, now: Instant) -> bool {
        let length = match self.key_burst {
            Some(burst) if now - burst.last_key < self.settings.assume_paste_time => {
                burst.length.saturating_add(1)
            }
            _ => 0,
        };
        self.key_burst = Some(KeyBurst { last_key: now, length });
        // Two keys often share a packet, and the prefix with its key must still work then.
        length >= 2 && !self.caps.has(Caps::BRACKETED_PASTE)
    }
}
