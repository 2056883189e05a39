//! Bytes from the user's terminal become events, however they are split and however late they come.
//!
//! `parse` reads one event from the front of a buffer. This file decides what to do when the buffer
//! ends in the middle of one, and carries pastes.

mod keys;
mod parse;
mod replies;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

use super::{InputEvent, Key, KeyCode, Reply};
use parse::{ESC, ParseOutcome, Unfinished, parse};

/// The wait for the rest of a UTF-8 character, and for what follows ESC while a reply is due.
const REST_OF_SEQUENCE_WAIT: Duration = Duration::from_millis(500);

/// After this long a silence, what comes next may be the user typing, and not the rest of a reply or
/// of a paste whose end was lost.
const LONG_SILENCE: Duration = Duration::from_secs(2);

/// The longest reply, which is a clipboard. A longer one is read to its end and dropped.
const MAX_REPLY_BYTES: usize = 16 << 20;

const PASTE_END: &[u8] = b"\x1b[201~";

/// Turns a stream of bytes into events.
///
/// The hard case is ESC, which is a key, the Alt modifier, and the start of every sequence. Bytes that end in the
/// middle of an event stay in `pending`. If they are also keys as they stand, they become those after a short
/// wait. If only a terminal could have sent them, they wait for more without a limit, so that a slow reply never
/// turns into typing. When more bytes come after a pause, `after_silence` decides whether the two belong together.
#[derive(Debug)]
pub struct Decoder {
    escape_time: Duration,
    /// Longest first, so that one which begins another cannot hide it.
    user_keys: Vec<(u16, Vec<u8>)>,
    reply_due: bool,
    is_probing: bool,
    /// The start of an event, and what kind of start that is.
    pending: Vec<u8>,
    unfinished: Unfinished,
    /// Bytes that timed out and were taken as keys. A reply may yet turn out to have begun with them.
    timed_out: Vec<u8>,
    pasting: bool,
    last_input: Option<Instant>,
}

impl Default for Decoder {
    fn default() -> Self {
        Self {
            escape_time: Duration::from_millis(10),
            user_keys: Vec::new(),
            reply_due: false,
            is_probing: false,
            pending: Vec::new(),
            unfinished: Unfinished::Escape,
            timed_out: Vec::new(),
            pasting: false,
            last_input: None,
        }
    }
}

impl Decoder {
    /// Takes the `escape-time` option, and the entries of `user-keys` with their indexes.
    pub fn configure(&mut self, escape_time: Duration, user_keys: &[(u16, Vec<u8>)]) {
        self.escape_time = escape_time;
        self.user_keys = user_keys.iter().filter(|(_, bytes)| !bytes.is_empty()).cloned().collect();
        self.user_keys.sort_by_key(|(_, bytes)| std::cmp::Reverse(bytes.len()));
    }

    /// Says whether the terminal owes an answer. While it does, a lone ESC is held until the next bytes
    /// show whether it began that answer, and an answer is picked out of a paste.
    pub fn expect_reply(&mut self, due: bool) {
        self.reply_due = due;
    }

    /// Says whether the terminal is being probed. While it is, a reply of any known kind is picked out of a paste.
    pub fn expect_probe_replies(&mut self, is_probing: bool) {
        self.is_probing = is_probing;
    }

    pub fn is_pasting(&self) -> bool {
        self.pasting
    }

    /// The start of an event whose rest has not come.
    pub fn pending(&self) -> &[u8] {
        &self.pending
    }

    /// Goes on with a paste whose start another decoder has read.
    pub fn resume_paste(&mut self, now: Instant) {
        self.pasting = true;
        self.last_input = Some(now);
    }

    pub fn feed(&mut self, bytes: &[u8], now: Instant, events: &mut Vec<InputEvent>) {
        if bytes.is_empty() {
            return;
        }
        let silence = self.last_input.replace(now).map_or(Duration::ZERO, |previous| now - previous);
        self.after_silence(silence, bytes, events);
        if self.pending.is_empty() {
            let used = self.decode(bytes, false, events);
            self.pending.extend_from_slice(&bytes[used..]);
            return;
        }
        self.pending.extend_from_slice(bytes);
        // A long string is parsed once, when something that can end it arrives.
        let in_string = self.unfinished == Unfinished::String && !self.pasting;
        if !in_string || bytes.iter().any(u8::is_ascii_control) {
            self.decode_pending(false, events);
        }
        if self.pending.len() > MAX_REPLY_BYTES {
            // It goes on as an empty string that means nothing.
            let half_terminator = self.pending.last().copied().filter(|&byte| byte == ESC);
            self.pending = b"\x1b]0;".iter().copied().chain(half_terminator).collect();
        }
    }

    /// When `expire` has something to do.
    pub fn deadline(&self) -> Option<Instant> {
        let wait = match self.unfinished {
            _ if self.pending.is_empty() || self.pasting => return None,
            Unfinished::Escape if !self.reply_due => self.escape_time,
            Unfinished::Escape | Unfinished::Character => self.escape_time.max(REST_OF_SEQUENCE_WAIT),
            Unfinished::Sequence | Unfinished::String => return None,
        };
        self.last_input?.checked_add(wait)
    }

    /// Takes bytes that have waited long enough for more as the keys that they are on their own.
    pub fn expire(&mut self, now: Instant, events: &mut Vec<InputEvent>) {
        if self.deadline().is_some_and(|deadline| deadline <= now) {
            self.timed_out.clone_from(&self.pending);
            self.decode_pending(true, events);
        }
    }

    /// Decides whether `bytes` go on from what came before a silence, or start afresh.
    fn after_silence(&mut self, silence: Duration, bytes: &[u8], events: &mut Vec<InputEvent>) {
        let timed_out = std::mem::take(&mut self.timed_out);
        if self.pasting {
            // A lone key after a long silence means that the paste's end was lost.
            let one_key = || matches!(parse(bytes, true), ParseOutcome::Event(InputEvent::Key(_), n) if n == bytes.len());
            if silence > LONG_SILENCE && self.pending.is_empty() && one_key() {
                self.pasting = false;
                events.push(InputEvent::PasteEnd);
            }
        } else if self.pending.is_empty() {
            // What was taken for Escape may turn out to have begun a reply.
            if !timed_out.is_empty() && is_report(&timed_out, bytes, false) {
                self.pending = timed_out;
                self.unfinished = Unfinished::Escape;
            }
        } else if self.unfinished == Unfinished::Escape {
            // An ESC that was held only because a reply is due was a key after all.
            if self.reply_due && silence > self.escape_time && !is_report(&self.pending, bytes, true) {
                self.decode_pending(true, events);
            }
        } else if silence > LONG_SILENCE && !is_report(&self.pending, bytes, false) {
            // The rest of this sequence is not coming.
            self.decode_pending(true, events);
        }
    }

    fn decode_pending(&mut self, at_end: bool, events: &mut Vec<InputEvent>) {
        let pending = std::mem::take(&mut self.pending);
        let used = self.decode(&pending, at_end, events);
        self.pending = pending[used..].to_vec();
    }

    /// Returns how many bytes were used. With `at_end`, nothing more will come, and that is all of them.
    fn decode(&mut self, bytes: &[u8], at_end: bool, events: &mut Vec<InputEvent>) -> usize {
        let mut rest = bytes;
        while !rest.is_empty() {
            let parsed = if self.pasting {
                self.parse_paste(rest)
            } else {
                self.parse_user_key(rest, at_end).unwrap_or_else(|| parse(rest, at_end))
            };
            let length = match parsed {
                ParseOutcome::Event(event, length) => {
                    match event {
                        InputEvent::PasteStart => self.pasting = true,
                        InputEvent::PasteEnd => self.pasting = false,
                        _ => {}
                    }
                    events.push(event);
                    length
                }
                ParseOutcome::Keys(keys, length) => {
                    events.extend(keys.into_iter().map(InputEvent::Key));
                    length
                }
                ParseOutcome::Incomplete(_) if at_end => rest.len(),
                ParseOutcome::Incomplete(wait) => {
                    self.unfinished = wait;
                    break;
                }
            };
            rest = &rest[length..];
        }
        bytes.len() - rest.len()
    }

    fn parse_user_key(&self, bytes: &[u8], at_end: bool) -> Option<ParseOutcome> {
        self.user_keys.iter().find_map(|(index, sequence)| {
            if bytes.starts_with(sequence) {
                return Some(ParseOutcome::key(Key::plain(KeyCode::User(*index)), sequence.len()));
            }
            (!at_end && sequence.starts_with(bytes)).then(|| match parse(bytes, false) {
                ParseOutcome::Incomplete(Unfinished::Sequence) => {
                    ParseOutcome::Incomplete(Unfinished::Sequence)
                }
                _ => ParseOutcome::Incomplete(Unfinished::Escape),
            })
        })
    }

    /// The next piece of a paste, its end, or a reply that the terminal has put in the middle of it.
    fn parse_paste(&self, bytes: &[u8]) -> ParseOutcome {
        let interruption = memchr::memchr_iter(ESC, bytes).find_map(|at| {
            let rest = &bytes[at..];
            if rest.starts_with(PASTE_END) {
                return Some((at, ParseOutcome::Event(InputEvent::PasteEnd, PASTE_END.len())));
            }
            let may_be_reply = match rest {
                [ESC, b'[' | b']', ..] => self.reply_due || self.is_probing,
                [ESC, b'P' | b'_', ..] => self.is_probing,
                _ => false,
            };
            match may_be_reply.then(|| parse(rest, false)) {
                Some(ParseOutcome::Event(InputEvent::Reply(reply), length))
                    if self.may_interrupt_paste(&reply) =>
                {
                    Some((at, ParseOutcome::Event(InputEvent::Reply(reply), length)))
                }
                Some(ParseOutcome::Incomplete(wait)) => Some((at, ParseOutcome::Incomplete(wait))),
                _ => PASTE_END
                    .starts_with(rest)
                    .then_some((at, ParseOutcome::Incomplete(Unfinished::Sequence))),
            }
        });
        let length = match interruption {
            Some((0, parsed)) => return parsed,
            Some((at, _)) => at,
            None => bytes.len() - unfinished_tail(bytes),
        };
        match length {
            0 => ParseOutcome::Incomplete(Unfinished::Sequence),
            _ => ParseOutcome::Event(InputEvent::Paste(bytes[..length].to_vec()), length),
        }
    }

    /// Whether a reply is to a query that may be on its way. Any other is part of the pasted text.
    fn may_interrupt_paste(&self, reply: &Reply) -> bool {
        match reply {
            Reply::Ready | Reply::Attributes(_) => true,
            Reply::Clipboard(_) | Reply::Other => false,
            _ => self.is_probing || reply.is_about_colors(),
        }
    }
}

/// Whether `more` makes `start` into something that only a terminal sends. A single byte that merely
/// could lead to one is more likely a keystroke, unless the reply is `expected`.
fn is_report(start: &[u8], more: &[u8], expected: bool) -> bool {
    match parse(&[start, more].concat(), false) {
        ParseOutcome::Event(InputEvent::Key(_), _) | ParseOutcome::Keys(..) => false,
        ParseOutcome::Event(InputEvent::Reply(Reply::Other), length) => length > start.len() + 1,
        ParseOutcome::Event(..) => true,
        ParseOutcome::Incomplete(Unfinished::Sequence | Unfinished::String) => expected || more.len() > 1,
        ParseOutcome::Incomplete(_) => expected,
    }
}

/// How many bytes at the end of pasted text must wait for the next piece: half a character, or the
/// start of a paste's end in its 8-bit spelling, which the encoder has to see whole to defuse it.
fn unfinished_tail(text: &[u8]) -> usize {
    let unfinished = |tail: &[u8]| {
        let half_character = std::str::from_utf8(tail)
            .is_err_and(|error| error.valid_up_to() == 0 && error.error_len().is_none());
        half_character || "\u{9b}201".as_bytes().starts_with(tail)
    };
    (1..=text.len().min(5)).find(|&length| unfinished(&text[text.len() - length..])).unwrap_or(0)
}
