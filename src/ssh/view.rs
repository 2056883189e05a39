//! A frames client on a real terminal, without I/O: the host's messages and the terminal's bytes go in, and bytes
//! for each come out.

use std::time::{Duration, Instant};

use transom_protocol::WindowSize;
use transom_protocol::frames::{FramesMessage, FramesRequest};

use super::escape::{EscapeWatch, Escaped};
use super::prediction::Predictor;
use super::screening::screened;
use crate::client::frames::{FramesClient, FramesEvent};
use crate::frame::stream::{FramesInput, StreamError};
use crate::grid::{Attrs, Point, Rect, Size, Style};
use crate::input::{InputEvent, Key, KeyCode, KeyEvent};
use crate::outer::{OuterSettings, OuterTerminal, TerminalInput};
use crate::server::{Prediction, TerminalReport, cells};

/// With `auto`, echo is predicted from this round trip on. From the second, a guess is marked as one.
const NOTICEABLE_ROUND_TRIP: Duration = Duration::from_millis(30);
const SLOW_ROUND_TRIP: Duration = Duration::from_millis(80);

/// The round trip is measured with a key, at most this often.
const PING_INTERVAL: Duration = Duration::from_secs(2);

/// With this much input on its way, more is dropped.
const MAX_PENDING_BYTES: usize = 128 << 20;

/// A host cannot make Escape wait longer than this.
const MAX_ESCAPE_TIME: Duration = Duration::from_secs(10);

/// How the link is doing, as far as keys are concerned.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Contact {
    #[default]
    Good,
    /// Keys are kept for later.
    Broken,
    /// The break has lasted so long that keys are dropped.
    Lost,
}

/// What the user or the host wants, beyond showing frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ViewRequest {
    Leave,
    Suspend,
    Reconnect,
    /// Another connection has taken the client over, so this one is of no more use.
    DropLink,
}

pub struct View {
    pub client: FramesClient,
    pub outer: OuterTerminal,
    size: Size,
    predictor: Predictor,
    prediction: Prediction,
    escape: EscapeWatch,
    contact: Contact,
    /// The line over the frame.
    notice: Option<String>,
    round_trip: Option<Duration>,
    /// The number of the last ping, and when it was sent.
    ping: Option<(u64, Instant)>,
    /// The start of the paste that is under way was sent, so its end must be.
    is_sending_paste: bool,
    has_frame: bool,
    /// What is to be shown has changed since it was drawn.
    is_stale: bool,
    pub requests: Vec<ViewRequest>,
}

impl View {
    pub fn new(outer: OuterTerminal, size: WindowSize, escape: Option<Key>) -> Self {
        let mut view = Self {
            client: FramesClient::new(size),
            outer,
            size: cells(size),
            predictor: Predictor::default(),
            prediction: Prediction::default(),
            escape: EscapeWatch::new(escape),
            contact: Contact::Good,
            notice: None,
            round_trip: None,
            ping: None,
            is_sending_paste: false,
            has_frame: false,
            is_stale: false,
            requests: Vec::new(),
        };
        view.resize(size);
        view
    }

    pub fn resize(&mut self, size: WindowSize) {
        self.size = cells(size);
        self.outer.resized(self.size, Size::new(size.pixel_width, size.pixel_height));
        self.client.resize(size);
        self.describe();
    }

    pub fn set_contact(&mut self, contact: Contact, notice: Option<String>) {
        self.is_stale |= self.contact != contact || self.notice != notice;
        self.contact = contact;
        self.notice = notice;
    }

    fn describe(&mut self) {
        self.client.describe(TerminalReport::of(&self.outer));
    }

    pub fn receive(&mut self, message: FramesMessage, now: Instant) -> Result<(), StreamError> {
        let Some(event) = self.client.receive(message)? else { return Ok(()) };
        match event {
            FramesEvent::Attached => {
                if self.client.pending_bytes() == 0 {
                    // No key is on its way, so no guess can come true.
                    self.predictor = Predictor::default();
                }
                self.send_ping(now);
            }
            FramesEvent::Frame => {
                if self.predictor.follow(
                    self.client.frame(),
                    self.client.typing_area(),
                    self.client.reflected(),
                ) {
                    self.outer.hurry();
                }
                self.has_frame = true;
                self.is_stale = true;
            }
            FramesEvent::Settings(settings) => {
                self.prediction = settings.prediction;
                self.configure(settings.terminal);
            }
            FramesEvent::Redraw => self.outer.repaint(),
            FramesEvent::Bell => self.outer.bell(),
            FramesEvent::Notify { title, body } => self.outer.notify(&title, &body),
            FramesEvent::Copy(selections, text) => self.outer.set_clipboard(selections, &text),
            FramesEvent::Passthrough(bytes) => self.outer.passthrough(&screened(&bytes)),
            FramesEvent::ReadClipboard => self.outer.request_clipboard(now),
            FramesEvent::Pong(number) => self.take_pong(number, now),
            FramesEvent::Replaced => self.requests.push(ViewRequest::DropLink),
            // Only a browser is sent one.
            FramesEvent::Summary(_) => {}
        }
        Ok(())
    }

    /// No setting may take away the keys that leave.
    fn configure(&mut self, mut settings: OuterSettings) {
        settings.escape_time = settings.escape_time.min(MAX_ESCAPE_TIME);
        settings.user_keys.retain(|(_, sequence)| sequence.starts_with(b"\x1b"));
        self.outer.configure(settings);
        self.describe();
    }

    fn send_ping(&mut self, now: Instant) {
        let number = self.ping.map_or(0, |(last, _)| last + 1);
        self.ping = Some((number, now));
        self.client.request(FramesRequest::Ping(number));
    }

    fn take_pong(&mut self, number: u64, now: Instant) {
        if let Some((last, sent)) = self.ping
            && last == number
        {
            // One answer that a stall has held up says little about the link.
            let took = now - sent;
            self.round_trip =
                Some(self.round_trip.map_or(took, |old| (old + took.min(4 * old + SLOW_ROUND_TRIP)) / 2));
        }
    }

    /// Takes bytes from the terminal, and the passing of time.
    pub fn input(&mut self, bytes: &[u8], now: Instant) {
        let mut inputs = Vec::new();
        if !bytes.is_empty() {
            self.outer.input(bytes, now, &mut inputs);
        }
        if self.outer.deadline().is_some_and(|deadline| deadline <= now) {
            self.outer.tick(now, &mut inputs);
        }
        for input in inputs {
            match input {
                TerminalInput::Event(InputEvent::Key(key)) => self.take_key(key, now),
                TerminalInput::Event(event @ (InputEvent::Focus(_) | InputEvent::Mouse(_))) => {
                    self.send(event.into(), now)
                }
                TerminalInput::Event(event) => self.send_after_escape(event.into(), now),
                TerminalInput::Pasted(key) => self.send_after_escape(FramesInput::PastedKey(key), now),
                TerminalInput::Clipboard(text) => self.client.answer_clipboard(text),
                TerminalInput::Probed | TerminalInput::Appearance => self.describe(),
            }
        }
    }

    fn take_key(&mut self, key: KeyEvent, now: Instant) {
        if self.contact == Contact::Lost && key.is_bindable() {
            if key.key() == Key::ctrl('c') {
                self.requests.push(ViewRequest::Leave);
            } else if key.key() == KeyCode::Enter.into() {
                self.requests.push(ViewRequest::Reconnect);
            }
        }
        match self.escape.take(key, self.contact != Contact::Good) {
            Escaped::Leave => self.requests.push(ViewRequest::Leave),
            Escaped::Suspend => self.requests.push(ViewRequest::Suspend),
            Escaped::Keys(keys) => {
                for key in keys {
                    self.send(InputEvent::Key(key).into(), now);
                }
            }
        }
    }

    fn send_after_escape(&mut self, input: FramesInput, now: Instant) {
        if let Some(held) = self.escape.interrupt() {
            self.send(InputEvent::Key(held).into(), now);
        }
        self.send(input, now);
    }

    fn send(&mut self, input: FramesInput, now: Instant) {
        let is_taken = self.contact != Contact::Lost && self.client.pending_bytes() < MAX_PENDING_BYTES;
        let is_sent = match input {
            FramesInput::Event(InputEvent::PasteStart) => {
                self.is_sending_paste = is_taken;
                is_taken
            }
            FramesInput::Event(InputEvent::Paste(_)) => is_taken && self.is_sending_paste,
            FramesInput::Event(InputEvent::PasteEnd) => std::mem::take(&mut self.is_sending_paste),
            FramesInput::Event(InputEvent::Focus(_)) => true,
            _ => is_taken,
        };
        if !is_sent {
            return;
        }
        let number = self.client.send_input(input.clone());
        if self.predictor.note_input(number, &input) {
            self.is_stale = true;
            self.outer.hurry();
            if self.ping.is_some_and(|(_, sent)| now >= sent + PING_INTERVAL) {
                self.send_ping(now);
            }
        }
    }

    /// When `input` or `draw` has something to do. `can_draw` is false while the terminal takes no more.
    pub fn deadline(&self, can_draw: bool, now: Instant) -> Option<Instant> {
        let draw = (can_draw && self.wants_draw()).then(|| self.outer.next_draw(now));
        draw.into_iter().chain(self.outer.deadline()).min()
    }

    /// The painter has more to go on, though the frame is the same.
    pub fn draw_again(&mut self) {
        self.is_stale = true;
    }

    fn wants_draw(&self) -> bool {
        (self.has_frame || self.notice.is_some()) && (self.is_stale || self.outer.needs_draw())
    }

    /// Paints the frame with what lies over it, if that has changed and the terminal is ready.
    pub fn draw(&mut self, now: Instant) {
        if !self.wants_draw() || !self.outer.can_draw(now) {
            return;
        }
        self.is_stale = false;
        let round_trip =
            if self.contact == Contact::Good { self.round_trip.unwrap_or_default() } else { Duration::MAX };
        let guess = match self.prediction {
            Prediction::Never => None,
            Prediction::Auto if round_trip < NOTICEABLE_ROUND_TRIP => None,
            Prediction::Auto | Prediction::Always => self.predictor.guess(),
        };
        let frame = self.client.frame();
        if guess.is_none() && self.notice.is_none() && frame.size() == self.size {
            return self.outer.draw(frame, now);
        }
        let mut frame = frame.fitted(self.size);
        if let Some(guess) = guess {
            guess.draw(&mut frame, round_trip >= SLOW_ROUND_TRIP);
        }
        if let Some(notice) = &self.notice {
            // It keeps out of the way of typing.
            let y = if frame.cursor.at.y == 0 { self.size.rows - 1 } else { 0 };
            let style = Style { attrs: Attrs::REVERSE | Attrs::BOLD, ..Style::default() };
            frame.fill(Rect::new(0, y, self.size.cols, 1), ' ', style);
            frame.print(Point::new(1, y), self.size.cols, notice, style);
        }
        self.outer.draw(&frame, now);
    }
}
