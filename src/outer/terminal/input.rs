//! What a terminal sends: keys for the server, and replies that are dealt with here.

use std::time::Instant;

use super::{Arrival, CLIPBOARD_TIMEOUT, Outer};
use crate::input::{InputEvent, Reply};
use crate::outer::Caps;

impl Outer {
    pub fn input(&mut self, bytes: &[u8], now: Instant, arrivals: &mut Vec<Arrival>) {
        let mut events = Vec::new();
        self.decoder.feed(bytes, now, &mut events);
        self.receive(events, now, arrivals);
    }

    /// When `tick` has something to do.
    pub fn deadline(&self) -> Option<Instant> {
        [self.decoder.deadline(), self.prober.deadline(), self.color_refresh.deadline(), self.probed_unasked]
            .into_iter()
            .flatten()
            .min()
    }

    pub fn tick(&mut self, now: Instant, arrivals: &mut Vec<Arrival>) {
        let timed_out = self.prober.deadline().is_some_and(|deadline| deadline <= now);
        if timed_out {
            self.prober.finish();
            self.pacer.stop_unless_answered();
            self.refresh_capabilities();
            self.stale = true;
        }
        if self.probed_unasked.take().is_some() || timed_out {
            arrivals.push(Arrival::Probed);
        }
        let mut events = Vec::new();
        self.expect_replies(now);
        self.decoder.expire(now, &mut events);
        self.receive(events, now, arrivals);
    }

    fn receive(&mut self, events: Vec<InputEvent>, now: Instant, arrivals: &mut Vec<Arrival>) {
        let appearance = self.appearance;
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
                InputEvent::Reply(reply) => self.reply(reply, now, arrivals),
                _ if self.stopped => {}
                InputEvent::Key(key) if self.is_too_fast(now) => arrivals.push(Arrival::Pasted(key)),
                event => arrivals.push(Arrival::Event(event)),
            }
        }
        self.color_refresh.tick(now, &mut self.appearance);
        self.ask_colors_if_wanted(now);
        if self.appearance != appearance {
            arrivals.push(Arrival::Appearance);
        }
        self.expect_replies(now);
    }

    fn reply(&mut self, reply: Reply, now: Instant, arrivals: &mut Vec<Arrival>) {
        match reply {
            Reply::Ready if self.stopped => return self.pacer.acknowledged(now),
            Reply::Ready => {
                self.pacer.acknowledged(now);
                // What was sent before the first answer has not been asked about.
                return self.pacer.count(0, now, &mut self.out);
            }
            Reply::Clipboard(text) => {
                let asked = self.clipboard_asked.take().filter(|&asked| now < asked + CLIPBOARD_TIMEOUT);
                return arrivals.extend(asked.map(|_| Arrival::Clipboard(text)));
            }
            Reply::Mode { mode, state: 1 | 3 } => self.modes.found_on(mode),
            // Even a report of the same theme as before means new colours.
            Reply::Theme(_) => self.color_refresh.request(&self.appearance),
            _ => {}
        }
        self.color_refresh.learn(&reply, &mut self.appearance);
        self.prober.learn(&reply);
        if let Reply::Attributes(_) = reply {
            self.pacer.settled();
            if self.prober.deadline().is_some() {
                self.pacer.stop_unless_answered();
                self.prober.end_round(!self.stopped, now, &mut self.out);
                // A terminal may have printed part of a query that it did not know.
                self.stale |= self.prober.is_done();
                arrivals.extend(self.prober.is_done().then_some(Arrival::Probed));
            }
        }
        self.refresh_capabilities();
    }

    fn is_too_fast(&mut self, now: Instant) -> bool {
        let fast = |(last, _): &(Instant, u8)| now - *last < self.settings.assume_paste_time;
        let run = self.fast_keys.filter(fast).map_or(0, |(_, run)| run.saturating_add(1));
        self.fast_keys = Some((now, run));
        // Two keys often share a packet, and the prefix with its key must still work then.
        run >= 2 && !self.caps.has(Caps::BRACKETED_PASTE)
    }
}
