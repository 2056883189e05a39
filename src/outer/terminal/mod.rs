//! One client's terminal. Its input and the time go in; events and bytes to send come out.

mod draw;
mod input;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::appearance::{Appearance, per_cell};
use super::capabilities::{CAPABILITIES, Capabilities, Caps};
use super::color_refresh::ColorRefresh;
use super::extras::Extras;
use super::images::ImageWork;
use super::modes::{Switches, TerminalModes};
use super::pacing::Pacer;
use super::paint::Painter;
use super::probe::Prober;
use super::{Ledger, OuterSettings, TerminalIdentity, notify};
use crate::grid::{Rgb, Size};
use crate::input::{Decoder, InputEvent, KeyEvent, Selections};

/// How long a terminal has to answer a request for its clipboard. It may first ask the user.
const CLIPBOARD_TIMEOUT: Duration = Duration::from_secs(30);

/// mosh keeps the first 16 KiB of an OSC string. For a copy, that is `52;c;` and the text in base64.
const MOSH_MAX_COPY_BYTES: usize = ((16 << 10) - "52;c;".len()) / 4 * 3;

/// What the bytes from a terminal mean to the server.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TerminalInput {
    /// A key, the mouse, a paste or a change of focus. Replies are dealt with here.
    Event(InputEvent),
    /// A key that came too fast to have been typed. It is for the pane, and not for the key tables.
    Pasted(KeyEvent),
    /// Probing has ended, and the capabilities are settled.
    Probed,
    /// Something in `OuterTerminal::appearance` has changed.
    Appearance,
    /// The answer to `OuterTerminal::request_clipboard`.
    Clipboard(Vec<u8>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "open terminal failed: TERM is dumb or not set; set it to this terminal's type, such as xterm-256color"
)]
pub struct DumbTerminal;

/// The server's side of the conversation with one terminal.
///
/// `input` and `tick` take what the terminal sends and the passing of time. `draw` takes a frame. All three
/// append to `output`, which the server passes on to the client. The parts do one job each: the prober finds
/// out what the terminal can do, the decoder reads it, `modes` sets it up, the painter draws on it, and the
/// pacer says when it may be sent more.
#[derive(Debug)]
pub struct OuterTerminal {
    term: String,
    colorterm: String,
    settings: OuterSettings,
    prober: Prober,
    caps: Capabilities,
    appearance: Appearance,
    color_refresh: ColorRefresh,
    further_colors: BTreeMap<u8, Rgb>,
    decoder: Decoder,
    modes: TerminalModes,
    painter: Painter,
    pacer: Pacer,

    /// What `output` returns.
    out: Vec<u8>,
    extras: Extras,
    /// The painter has more of an image to send.
    uploading: bool,
    /// What `take_image_work` returns.
    image_work: Vec<ImageWork>,
    clipboard_asked: Option<Instant>,
    /// The switches that the client's restoring bytes undo.
    switches_in_restore: Switches,
    /// For the notes to `transom ssh`: its token, the session's name, and the switches that the last note undid.
    note_token: Option<String>,
    session: String,
    switches_in_note: Option<Switches>,
    /// What the terminal shows is not known, or is drawn for other capabilities.
    needs_repaint: bool,
    /// The client is leaving or suspended.
    stopped: bool,
    /// With probing turned off, `TerminalInput::Probed` is due from this time, and comes of the next `tick`.
    probing_skipped_at: Option<Instant>,
    key_burst: Option<KeyBurst>,
}

/// Keys that come too close together to be typing.
#[derive(Clone, Copy, Debug)]
struct KeyBurst {
    last_key: Instant,
    /// How many came before the last.
    length: u8,
}

impl OuterTerminal {
    /// `restore` is empty for a fresh terminal. For one that an earlier server has set up, it is that
    /// server's last `take_restore`, and nothing is then set up twice.
    pub fn new(
        identity: TerminalIdentity,
        settings: OuterSettings,
        restore: &[u8],
    ) -> Result<Self, DumbTerminal> {
        if identity.ledger.dumb {
            return Err(DumbTerminal);
        }
        let modes = TerminalModes::restored_by(restore);
        let prober = Prober::new(identity.ledger);
        let mut outer = Self {
            term: identity.term,
            colorterm: identity.colorterm,
            settings: OuterSettings::default(),
            caps: prober.capabilities(),
            prober,
            appearance: Appearance::default(),
            color_refresh: ColorRefresh::default(),
            further_colors: BTreeMap::new(),
            decoder: Decoder::default(),
            painter: Painter::default(),
            switches_in_restore: modes.on,
            modes,
            pacer: Pacer::default(),
            out: Vec::new(),
            extras: Extras::default(),
            uploading: false,
            image_work: Vec::new(),
            clipboard_asked: None,
            note_token: identity.note_token,
            session: String::new(),
            switches_in_note: None,
            needs_repaint: true,
            stopped: false,
            probing_skipped_at: None,
            key_burst: None,
        };
        // The last server may have stopped in the middle of a frame.
        outer.out = outer.modes.end_partial_frame();
        outer.configure(settings);
        Ok(outer)
    }

    pub fn configure(&mut self, settings: OuterSettings) {
        self.decoder.configure(settings.escape_time, &settings.user_keys);
        self.prober.ledger.assumed = settings.assumed_flags(&self.term);
        self.prober.ledger.configured = settings.overrides(&self.term);
        self.needs_repaint |= settings.focus_events != self.settings.focus_events;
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
        names.sort_by_key(|name| name.to_ascii_lowercase());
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

    /// Tells the decoder whether the terminal owes an answer.
    fn expect_replies(&mut self, now: Instant) {
        let is_probing = self.prober.deadline().is_some();
        self.decoder.expect_probe_replies(is_probing);
        // A terminal that answers nothing must not have each Escape held back.
        let awaits_probes = is_probing && self.pacer.is_answered();
        let reading_colors = self.color_refresh.deadline().is_some();
        // An earlier server may have asked something just before it handed over a paste.
        let inherited = !self.prober.has_started() && self.is_pasting();
        self.decoder
            .expect_reply(awaits_probes || reading_colors || inherited || self.pacer.awaits_answer(now));
    }

    /// Something has happened that often comes with a change of theme. A terminal that reports those needs no asking.
    fn suspect_new_colors(&mut self) {
        if !self.caps.has(Caps::THEME_REPORTS) {
            self.color_refresh.request(&self.appearance);
        }
    }

    fn ask_colors_if_wanted(&mut self, now: Instant) {
        if !self.stopped && self.color_refresh.start(now) {
            self.further_colors.clear();
            self.prober.ask_colors(&mut self.out);
        }
    }

    fn refresh_capabilities(&mut self) {
        let caps = self.prober.capabilities();
        if caps != self.caps {
            self.caps = caps;
            // The end of the second round repaints anyway.
            self.needs_repaint |= self.prober.deadline().is_none();
        }
    }

    /// Has the next frame sent whole, as `refresh-client` does.
    pub fn repaint(&mut self) {
        self.needs_repaint = true;
    }

    /// The terminal has a new size, in cells and in pixels. Its screen is then in an unknown state.
    pub fn resized(&mut self, cells: Size, pixels: Size) {
        self.needs_repaint = true;
        self.suspect_new_colors();
        let cell = per_cell(pixels, cells);
        let old = std::mem::replace(&mut self.appearance.tty_cell, cell);
        // The font may have changed.
        if self.appearance.reported_cell.is_some() && !self.stopped && (cell.is_none() || cell != old) {
            self.out.extend_from_slice(b"\x1b[16t");
        }
    }

    /// Rings once with the next frame, however often this is called.
    pub fn bell(&mut self) {
        self.extras.bell = !self.stopped;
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

    /// The longest text that `set_clipboard` gets through whole, if there is a known limit.
    pub fn max_copy_bytes(&self) -> Option<usize> {
        self.is_mosh().then_some(MOSH_MAX_COPY_BYTES)
    }

    /// Copies `text` with the next frame, in place of any copy to the same selections that has not gone yet.
    pub fn set_clipboard(&mut self, mut selections: Selections, text: &[u8]) {
        // mosh drops a write that names anything but the clipboard.
        if self.is_mosh() && selections.means_clipboard() {
            selections = Selections::CLIPBOARD;
        }
        if self.caps.has(Caps::CLIPBOARD) && !self.stopped {
            self.extras.copy(selections, text);
        }
    }

    fn is_mosh(&self) -> bool {
        self.caps.profile == "mosh"
    }

    /// Asks for the colours past the first 16, all at once, as a program that wants one often wants many.
    pub fn ask_whole_palette(&mut self) {
        if !self.stopped {
            self.prober.ask_palette(16..=255, &mut self.out);
        }
    }

    /// The answers so far to `ask_whole_palette`. They are forgotten when the colours may have changed.
    pub fn further_colors(&self) -> &BTreeMap<u8, Rgb> {
        &self.further_colors
    }

    /// Asks for the clipboard, which comes as `TerminalInput::Clipboard` if the terminal and its user allow.
    pub fn request_clipboard(&mut self, now: Instant) {
        if self.caps.has(Caps::CLIPBOARD) {
            self.queue(b"\x1b]52;c;?\x07".into());
            self.clipboard_asked = Some(now);
        }
    }

    fn queue(&mut self, piece: Vec<u8>) {
        if !self.stopped {
            self.extras.push(piece);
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
        if self.switches_in_restore == self.modes.on {
            return None;
        }
        self.switches_in_restore = self.modes.on;
        Some(self.restore_bytes())
    }

    pub fn restore_bytes(&self) -> Vec<u8> {
        self.modes.restore_bytes()
    }

    /// What is to be written to the terminal.
    pub fn output(&self) -> &[u8] {
        &self.out
    }

    pub fn clear_output(&mut self) {
        const KEPT_CAPACITY: usize = 64 << 10;
        self.out.clear();
        self.out.shrink_to(KEPT_CAPACITY);
    }

    /// Stops drawing, asking and passing on keys, before a detach or a suspend. A copy still goes out.
    pub fn stop(&mut self, now: Instant) {
        self.painter.set_image_method(None, &mut self.out);
        self.extras.abandon(&mut self.out);
        self.stopped = true;
        self.prober.shorten_wait(now, self.pacer.is_answered());
    }

    /// Whether the client can restore the terminal, ask for DA1, and take the next answer for its own.
    pub fn can_let_go(&self, now: Instant) -> bool {
        self.prober.deadline().is_none_or(|deadline| deadline <= now)
    }

    /// Goes on after `stop`, on a terminal that has been restored meanwhile.
    pub fn resume(&mut self) {
        self.modes.forget_sent();
        self.painter = Painter::default();
        self.switches_in_restore = Switches::empty();
        self.pacer.forget_in_flight();
        self.color_refresh = ColorRefresh::default();
        self.color_refresh.request(&self.appearance);
        self.decoder = Decoder::default();
        self.decoder.configure(self.settings.escape_time, &self.settings.user_keys);
        self.stopped = false;
        self.needs_repaint = true;
    }
}
