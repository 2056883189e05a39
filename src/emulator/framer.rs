//! Cuts a program's output into text, controls, whole sequences and bounded strings.
//!
//! [`Framer::step`] is the whole state machine, a byte at a time, and has vte parse each sequence that it has
//! collected. [`Framer::feed`] gives the same result, but takes whole runs and common sequences at once.

use serde::{Deserialize, Serialize};

use super::Terminal;
use super::csi::CsiSequence;
use super::graphics::{Pieces, is_image_string};
use crate::grid::MAX_PICTURE;

const BEL: u8 = 0x07;
const CAN: u8 = 0x18;
const SUB: u8 = 0x1a;
const ESC: u8 = 0x1b;
const DEL: u8 = 0x7f;

/// The most bytes in an ESC or CSI sequence.
const MAX_SEQUENCE: usize = 256;

/// How many bytes of other output pass between checks for a flood, so that checking costs it nothing.
const FLOOD_CHECK_INTERVAL: usize = 256;

/// ESC, and the byte that says what kind of string follows.
const INTRODUCER: usize = 2;

/// In a string with this start, ESC is doubled and ends nothing.
const PASSTHROUGH: &[u8] = b"\x1bPtmux;";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
enum Phase {
    /// Between sequences, perhaps inside a character.
    #[default]
    Text,
    Escape,
    Csi,
    String,
    /// After an ESC in a string.
    StringEnd,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Framer {
    phase: Phase,
    /// The character, sequence or string so far.
    #[serde(with = "crate::grid::as_base64")]
    pending: Vec<u8>,
    /// The start of a long image. While there is any, `pending` has the string's introducer and then the rest.
    earlier: Pieces,
    /// It has passed its limit: the rest is skipped, and all of it dropped.
    overflowed: bool,
}

impl Framer {
    pub fn pending(&self) -> &[u8] {
        &self.pending
    }

    pub fn earlier(&self) -> &Pieces {
        &self.earlier
    }

    pub fn earlier_mut(&mut self) -> &mut Pieces {
        &mut self.earlier
    }

    /// Returns how many bytes were used, which is all unless the terminal has stopped with a request.
    pub fn feed(&mut self, terminal: &mut Terminal, bytes: &[u8]) -> usize {
        // The last stretch that was found to be UTF-8, and where it starts.
        let mut valid = "";
        let mut valid_start = 0;
        let mut at = 0;
        while at < bytes.len() && terminal.request.is_none() {
            if self.phase == Phase::Text && self.pending.is_empty() {
                if at >= valid_start + valid.len() {
                    valid = valid_prefix(&bytes[at..]);
                    valid_start = at;
                }
                at += valid.get(at - valid_start..).map_or(0, |text| feed_text(terminal, text));
            } else if self.phase == Phase::String {
                let rest = &bytes[at..];
                let len = rest.iter().position(|&byte| byte < b' ').unwrap_or(rest.len());
                self.collect_string(&rest[..len], terminal.settings.string_limit);
                at += len;
            }
            if let Some(&byte) = bytes.get(at) {
                self.step(terminal, byte);
                at += 1;
            }
        }
        at
    }

    /// Takes one byte.
    pub fn step(&mut self, terminal: &mut Terminal, byte: u8) {
        match (self.phase, byte) {
            (Phase::Text, 0x80..) => self.decode(terminal, byte),
            (Phase::Text, _) if !self.pending.is_empty() => {
                terminal.print_char(char::REPLACEMENT_CHARACTER);
                self.enter(Phase::Text);
                self.step(terminal, byte);
            }
            (_, CAN | SUB) => self.enter(Phase::Text),

            (Phase::String, ESC) => self.phase = Phase::StringEnd,
            (Phase::String, BEL) if self.pending.get(1) == Some(&b']') => self.end_string(terminal, true),
            (Phase::String, _) => self.collect_string(&[byte], terminal.settings.string_limit),
            (Phase::StringEnd, b'\\') => self.end_string(terminal, false),
            (Phase::StringEnd, _) if self.earlier.is_empty() && self.pending.starts_with(PASSTHROUGH) => {
                self.collect(&[ESC, byte], terminal.settings.string_limit);
                self.phase = Phase::String;
            }
            (Phase::StringEnd, _) => {
                self.enter(Phase::Escape);
                self.step(terminal, byte);
            }

            (_, ESC) => self.enter(Phase::Escape),
            (_, ..b' ' | DEL) => terminal.control(byte),
            (Phase::Text, _) => terminal.print_char(byte.into()),
            // No sequence has such a byte, so it is text after one that was cut short.
            (_, 0x80..) => {
                self.enter(Phase::Text);
                self.step(terminal, byte);
            }
            (Phase::Escape, b'[' | b']' | b'P' | b'X' | b'^' | b'_' | b'k') if self.pending.len() == 1 => {
                self.pending.push(byte);
                self.phase = if byte == b'[' { Phase::Csi } else { Phase::String };
            }
            (Phase::Escape, ..b'0') | (Phase::Csi, ..b'@') => self.collect(&[byte], MAX_SEQUENCE),
            (Phase::Escape | Phase::Csi, _) => {
                self.collect(&[byte], MAX_SEQUENCE);
                if !self.overflowed {
                    vte::Parser::new().advance(&mut Dispatcher(terminal), &self.pending);
                }
                self.enter(Phase::Text);
            }
        }
    }

    fn enter(&mut self, phase: Phase) {
        self.earlier = Pieces::default();
        self.phase = phase;
        self.overflowed = false;
        self.pending.clear();
        self.pending.shrink_to(MAX_SEQUENCE);
        if phase == Phase::Escape {
            self.pending.push(ESC);
        }
    }

    /// Adds to the pending sequence or string, unless that takes it past `limit`.
    fn collect(&mut self, bytes: &[u8], limit: usize) {
        self.overflowed |= self.pending.len() + bytes.len() > limit.max(MAX_SEQUENCE);
        if self.overflowed {
            // Only its start is kept, which says what kind of string it is, and so what ends it.
            self.pending.extend(bytes.iter().take(PASSTHROUGH.len()));
            self.pending.truncate(PASSTHROUGH.len());
            self.pending.shrink_to(MAX_SEQUENCE);
        } else {
            self.pending.extend_from_slice(bytes);
        }
    }

    /// Adds to the pending string. An image has a higher limit than `limit`, and is kept in pieces.
    fn collect_string(&mut self, bytes: &[u8], limit: usize) {
        // The first bytes say whether it is an image.
        let (start, rest) = bytes.split_at(bytes.len().min(MAX_SEQUENCE.saturating_sub(self.pending.len())));
        self.collect(start, limit);
        if !self.is_in_image() {
            return self.collect(rest, limit);
        }
        self.pending.extend_from_slice(rest);
        if self.pending.len() >= Pieces::SIZE {
            self.put_piece_aside();
            if self.earlier.length() > MAX_PICTURE {
                self.earlier = Pieces::default();
                self.overflowed = true;
            }
        }
    }

    fn is_in_image(&self) -> bool {
        !self.overflowed && (!self.earlier.is_empty() || is_image_string(&self.pending))
    }

    fn put_piece_aside(&mut self) {
        let start = if self.earlier.is_empty() { 0 } else { INTRODUCER };
        self.earlier.push(self.pending.get(start..).unwrap_or_default().to_vec());
        self.pending.truncate(INTRODUCER);
    }

    fn end_string(&mut self, terminal: &mut Terminal, bell: bool) {
        if self.overflowed {
            terminal.dropped_string(&self.pending);
        } else if self.is_in_image() {
            self.put_piece_aside();
            terminal.image_string(std::mem::take(&mut self.earlier));
        } else if let [_, kind, body @ ..] = &self.pending[..] {
            terminal.string(*kind, body, bell);
        }
        self.enter(Phase::Text);
    }

    /// Takes a byte that is not ASCII. A character that goes wrong becomes one U+FFFD, however far it got.
    fn decode(&mut self, terminal: &mut Terminal, byte: u8) {
        self.pending.push(byte);
        match str::from_utf8(&self.pending) {
            Ok(text) => text.chars().for_each(|c| terminal.print_char(c)),
            Err(error) if error.error_len().is_none() => return,
            Err(_) => {
                terminal.print_char(char::REPLACEMENT_CHARACTER);
                if self.pending.len() > 1 {
                    self.pending.clear();
                    return self.decode(terminal, byte);
                }
            }
        }
        self.pending.clear();
    }
}

/// The longest start of `bytes` that is UTF-8.
fn valid_prefix(bytes: &[u8]) -> &str {
    simdutf8::compat::from_utf8(bytes)
        .or_else(|error| simdutf8::basic::from_utf8(&bytes[..error.valid_up_to()]))
        .unwrap_or_default()
}

/// Takes text, controls and whole CSI sequences of the usual form, and returns how many bytes they were.
fn feed_text(terminal: &mut Terminal, text: &str) -> usize {
    let bytes = text.as_bytes();
    let mut csi = CsiSequence::default();
    let mut at = 0;
    let mut next_flood_check = 0;
    while let Some(&byte) = bytes.get(at)
        && terminal.request.is_none()
    {
        at += if byte >= b' ' && byte != DEL {
            terminal.print(&text[at..])
        } else if byte == ESC
            && let Some(len) = terminal.take_simple_rendition(&bytes[at..])
        {
            len
        } else if byte == ESC {
            let Some(len) = csi.parse(&bytes[at..bytes.len().min(at + MAX_SEQUENCE)]) else { break };
            terminal.csi(&csi);
            len
        } else if bytes[at..].starts_with(b"\r\n") {
            terminal.carriage_return();
            terminal.line_feed();
            let mut taken = 0;
            if at >= next_flood_check {
                let skipped = terminal.skip_lines(&text[at + 2..]);
                taken = skipped.taken;
                next_flood_check = at + skipped.examined + FLOOD_CHECK_INTERVAL;
            }
            2 + taken
        } else {
            terminal.control(byte);
            1
        };
    }
    at
}

/// Hands the terminal what vte has parsed.
struct Dispatcher<'a>(&'a mut Terminal);

impl vte::Perform for Dispatcher<'_> {
    fn csi_dispatch(&mut self, params: &vte::Params, intermediates: &[u8], too_long: bool, action: char) {
        if !too_long && let Some(csi) = CsiSequence::from_vte(params, intermediates, action) {
            self.0.csi(&csi);
        }
    }

    fn esc_dispatch(&mut self, intermediates: &[u8], too_long: bool, action: u8) {
        if !too_long {
            self.0.escape(intermediates, action);
        }
    }
}
