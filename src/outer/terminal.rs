//! One client's terminal. Its input and the time go in; events and bytes to send come out.

use std::time::{Duration, Instant};

use super::appearance::{Appearance, per_cell};
use super::backlog::Backlog;
use super::capabilities::{CAPABILITIES, Capabilities, Caps};
use super::gallery::{Method, has_placeholders};
use super::modes::{Modes, Switches};
use super::pacing::Pacer;
use super::probe::Prober;
use super::writer::State;
use super::{Frame, Identity, Ledger, Note, Settings, notify, paint};
use crate::grid::Size;
use crate::input::{Decoder, Event, KeyEvent, Reply};

/// How long a terminal has to answer a request for its clipboard. It may first ask the user.
const CLIPBOARD_TIMEOUT: Duration = Duration::from_secs(30);

/// What comes of a terminal's input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Arrival {
    /// Never a reply.
    Event(Event),
    /// A key that came too fast to have been typed. It is for the pane, and not for the key tables.
    Pasted(KeyEvent),
    /// Probing has ended, and the capabilities are settled.
    Probed,
    /// Something in `Outer::appearance` has changed.
    Appearance,
    /// The answer to `Outer::request_clipboard`.
    Clipboard(Vec<u8>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "open terminal failed: TERM is dumb or not set; set it to this terminal's type, such as xterm-256color"
)]
pub struct Unusable;

#[derive(Debug)]
pub struct Outer {
    term: String,
    colorterm: String,
    settings: Settings,
    prober: Prober,
    caps: Capabilities,
    appearance: Appearance,
    decoder: Decoder,
    modes: Modes,
    screen: State,
    pacer: Pacer,

    out: Vec<u8>,
    backlog: Backlog,
    /// An image is on its way, and what takes ours out of the terminal again.
    uploading: bool,
    withdrawal: Vec<u8>,
    clipboard_asked: Option<Instant>,
    /// The switches that the client's restoring bytes undo.
    announced: Switches,
    /// For `transom ssh`: its token, the session's name, and the switches that it was last told of.
    note_token: Option<String>,
    session: String,
    noted: Option<Switches>,
    /// What the terminal shows is not known, or is drawn for other capabilities.
    stale: bool,
    stopped: bool,
    /// When `Arrival::Probed` became due without any input.
    probed_unasked: Option<Instant>,
    /// When the last key came, and how many in a row came too fast to be typing.
    fast_keys: Option<(Instant, u8)>,
}

impl Outer {
    /// `restore` is empty for a fresh terminal. For one that an earlier server has set up, it is that
    /// server's last `take_restore`, and nothing is then set up twice.
    pub fn new(identity: Identity, settings: Settings, restore: &[u8]) -> Result<Self, Unusable> {
        if identity.ledger.dumb {
            return Err(Unusable);
        }
        let modes = Modes::restored_by(restore);
        let prober = Prober::new(identity.ledger);
        let mut outer = Self {
            term: identity.term,
            colorterm: identity.colorterm,
            settings: Settings::default(),
            caps: prober.capabilities(),
            prober,
            appearance: Appearance::default(),
            decoder: Decoder::default(),
            screen: State::default(),
            announced: modes.on,
            modes,
            pacer: Pacer::default(),
            out: Vec::new(),
            backlog: Backlog::default(),
            uploading: false,
            withdrawal: Vec::new(),
            clipboard_asked: None,
            note_token: identity.note_token,
            session: String::new(),
            noted: None,
            stale: true,
            stopped: false,
            probed_unasked: None,
            fast_keys: None,
        };
        // The last server may have stopped in the middle of a frame.
        outer.out = outer.modes.undo_painting();
        outer.configure(settings);
        Ok(outer)
    }

    pub fn configure(&mut self, settings: Settings) {
        self.decoder.configure(settings.escape_time, &settings.user_keys);
        self.prober.ledger.configured = settings.overrides(&self.term);
        self.stale |= settings.focus_events != self.settings.focus_events;
        self.settings = settings;
        self.refresh_capabilities();
    }

    pub fn capabilities(&self) -> Capabilities {
        self.caps
    }

    pub fn is_probed(&self) -> bool {
        self.prober.is_done()
    }

    /// Whether the terminal answers queries, so that a client which leaves should wait for its DA1.
    pub fn is_answering(&self) -> bool {
        self.prober.has_answered || self.pacer.is_answered()
    }

    pub fn ledger(&self) -> &Ledger {
        &self.prober.ledger
    }

    pub fn appearance(&self) -> &Appearance {
        &self.appearance
    }

    /// `#{client_termname}`.
    pub fn term_name(&self) -> &str {
        &self.term
    }

    /// `#{client_termtype}`: the terminal's own name and version, if it has given them.
    pub fn term_type(&self) -> &str {
        self.prober.version.as_deref().unwrap_or_default()
    }

    /// `#{client_termfeatures}`.
    pub fn features(&self) -> String {
        let present = CAPABILITIES.iter().filter(|row| self.caps.has(row.flag) && !row.feature.is_empty());
        let mut names: Vec<_> = present.map(|row| row.feature).collect();
        let folded = |name: &'static str| name.bytes().map(|byte| byte.to_ascii_lowercase());
        names.sort_by(|a, b| folded(a).cmp(folded(b)));
        names.join(",")
    }

    /// The fields of the log's `term_profile` line, but for `ts` and `session_id`.
    pub fn profile_json(&self) -> serde_json::Value {
        let flags = CAPABILITIES.iter().map(|row| (row.name.into(), self.caps.has(row.flag).into()));
        serde_json::json!({
            "event": "term_profile",
            "term": self.term,
            "colorterm": self.colorterm,
            "transom_version": crate::VERSION,
            "profile": self.caps.profile,
            "nested": self.caps.nested().map(|inside| inside.name()),
            "effective_capabilities": flags.collect::<serde_json::Map<_, _>>(),
        })
    }

    pub fn input(&mut self, bytes: &[u8], now: Instant, arrivals: &mut Vec<Arrival>) {
        let mut events = Vec::new();
        self.decoder.feed(bytes, now, &mut events);
        self.receive(events, now, arrivals);
    }

    /// When `tick` has something to do.
    pub fn deadline(&self) -> Option<Instant> {
        [self.decoder.deadline(), self.prober.deadline(), self.probed_unasked].into_iter().flatten().min()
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

    fn receive(&mut self, events: Vec<Event>, now: Instant, arrivals: &mut Vec<Arrival>) {
        let appearance = self.appearance;
        for mut event in events {
            if let Event::Key(key) = &mut event
                && !self.caps.has(Caps::KITTY_KEYBOARD)
            {
                key.mods = key.mods.as_xterm_means();
            }
            match event {
                Event::Reply(reply) => self.reply(reply, now, arrivals),
                _ if self.stopped => {}
                Event::Key(key) if self.is_too_fast(now) => arrivals.push(Arrival::Pasted(key)),
                event => arrivals.push(Arrival::Event(event)),
            }
        }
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
            Reply::Theme(theme) if !self.stopped && self.appearance.theme() != Some(theme) => {
                self.prober.ask_colors(&mut self.out);
            }
            _ => {}
        }
        self.appearance.learn(&reply);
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

    fn expect_replies(&mut self, now: Instant) {
        let probing = self.prober.deadline().is_some() && self.pacer.is_answered();
        self.decoder.expect_reply(probing || self.pacer.awaits_answer(now));
    }

    fn refresh_capabilities(&mut self) {
        let caps = self.prober.capabilities();
        if caps != self.caps {
            self.caps = caps;
            // The end of the second round repaints anyway.
            self.stale |= self.prober.deadline().is_none();
        }
    }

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

    /// Has the next frame sent whole, as `refresh-client` does.
    pub fn repaint(&mut self) {
        self.stale = true;
    }

    /// The terminal has a new size, in cells and in pixels. Its screen is then in an unknown state.
    pub fn resized(&mut self, cells: Size, pixels: Size) {
        self.stale = true;
        let cell = per_cell(pixels, cells);
        let old = std::mem::replace(&mut self.appearance.tty_cell, cell);
        // The font may have changed.
        if self.appearance.reported_cell.is_some() && !self.stopped && (cell.is_none() || cell != old) {
            self.out.extend_from_slice(b"\x1b[16t");
        }
    }

    /// Rings once with the next frame, however often this is called.
    pub fn bell(&mut self) {
        self.backlog.bell = !self.stopped;
    }

    /// Whether the terminal is known to show notifications.
    pub fn notifies(&self) -> bool {
        notify::encode(self.caps.profile, "", "").is_some()
    }

    pub fn notify(&mut self, title: &str, body: &str) {
        if let Some(sequence) = notify::encode(self.caps.profile, title, body) {
            self.queue(sequence.into());
        }
    }

    /// Copies `text` with the next frame, in place of any copy that has not gone yet.
    pub fn set_clipboard(&mut self, text: &[u8]) {
        if self.caps.has(Caps::CLIPBOARD) && !self.stopped {
            self.backlog.copy(text);
        }
    }

    /// Asks for the clipboard, which comes as `Arrival::Clipboard` if the terminal and its user allow.
    pub fn request_clipboard(&mut self, now: Instant) {
        if self.caps.has(Caps::CLIPBOARD) {
            self.queue(b"\x1b]52;c;?\x07".into());
            self.clipboard_asked = Some(now);
        }
    }

    fn queue(&mut self, piece: Vec<u8>) {
        if !self.stopped {
            self.backlog.push(piece);
        }
    }

    /// Queues a pane's bytes for the terminal as they are, as `allow-passthrough` permits. They arrive
    /// with the cursor where the next frame leaves it, and that is where it is put back.
    pub fn passthrough(&mut self, bytes: &[u8]) {
        self.queue([b"\x1b7", bytes, b"\x1b8"].concat());
    }

    /// The bytes that would restore the terminal, if they have changed. The client must have them before
    /// it gets any more of `output`.
    pub fn take_restore(&mut self) -> Option<Vec<u8>> {
        (std::mem::replace(&mut self.announced, self.modes.on) != self.modes.on).then(|| self.restore_bytes())
    }

    pub fn restore_bytes(&self) -> Vec<u8> {
        self.modes.restore_bytes()
    }

    /// What is to be written to the terminal.
    pub fn output(&self) -> &[u8] {
        &self.out
    }

    pub fn clear_output(&mut self) {
        const KEPT: usize = 64 << 10;
        self.out.clear();
        self.out.shrink_to(KEPT);
    }

    /// Stops drawing, asking and passing on keys, before a detach or a suspend. A copy still goes out.
    pub fn stop(&mut self, now: Instant) {
        self.out.append(&mut self.withdrawal);
        self.backlog.abandon(&mut self.out);
        self.stopped = true;
        self.prober.shorten(now, self.pacer.is_answered());
    }

    /// Whether the client can restore the terminal, ask for DA1, and take the next answer for its own.
    pub fn drained(&self, now: Instant) -> bool {
        self.prober.deadline().is_none_or(|deadline| deadline <= now)
    }

    /// Goes on after `stop`, on a terminal that has been restored meanwhile.
    pub fn resume(&mut self) {
        self.modes.forget_sent();
        (self.screen, self.announced) = (State::default(), Switches::empty());
        self.pacer.forget_flight();
        self.decoder = Decoder::default();
        self.decoder.configure(self.settings.escape_time, &self.settings.user_keys);
        (self.stopped, self.stale) = (false, true);
    }
}
