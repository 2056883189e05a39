//! Finds where the first event in a buffer ends, and hands it to what knows its meaning.

use super::{keys, replies};
use crate::input::{InputEvent, Key, KeyCode, KeyEvent, Mods, Reply, tables};

pub const ESC: u8 = 0x1b;

/// Longer than any key or reply, with room for an input method's text.
const MAX_CSI_BYTES: usize = 1024;

/// What is at the front of a buffer.
pub enum ParseOutcome {
    /// An event and its length.
    Event(InputEvent, usize),
    /// One sequence that typed several characters.
    Keys(Vec<KeyEvent>, usize),
    Incomplete(Unfinished),
}

/// What an unfinished event has the start of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unfinished {
    /// A sequence, but the bytes so far are also Escape, or a key with Alt.
    Escape,
    Character,
    /// A sequence that nobody types.
    Sequence,
    /// An OSC, DCS or APC reply, which only a control character ends.
    String,
}

impl ParseOutcome {
    pub fn key(key: impl Into<KeyEvent>, length: usize) -> Self {
        Self::Event(InputEvent::Key(key.into()), length)
    }

    fn unknown(length: usize) -> Self {
        Self::Event(InputEvent::Reply(Reply::Other), length)
    }
}

/// With `at_end`, bytes that are keys as they stand are not taken for the start of something longer.
pub fn parse(bytes: &[u8], at_end: bool) -> ParseOutcome {
    let escape = || ParseOutcome::key(Key::plain(KeyCode::Escape), 1);
    let with_alt = |parsed| match parsed {
        ParseOutcome::Event(InputEvent::Key(KeyEvent { code: KeyCode::Byte(_), .. }), _) => escape(),
        ParseOutcome::Event(InputEvent::Key(key), n) => {
            ParseOutcome::key(KeyEvent { mods: key.mods | Mods::ALT, ..key }, n + 1)
        }
        ParseOutcome::Incomplete(wait @ (Unfinished::Escape | Unfinished::Character)) => {
            ParseOutcome::Incomplete(wait)
        }
        _ => escape(),
    };
    match bytes {
        [ESC] | [ESC, ESC] if !at_end => ParseOutcome::Incomplete(Unfinished::Escape),
        [ESC] => escape(),
        // rxvt sends Alt with a function key as ESC before the key's own sequence.
        [ESC, rest @ ..] if rest.len() > 1 && rest[0] == ESC => {
            sequence(rest, at_end).map_or_else(escape, with_alt)
        }
        [ESC, rest @ ..] => sequence(bytes, at_end).unwrap_or_else(|| with_alt(character(rest, at_end))),
        _ => character(bytes, at_end),
    }
}

fn character(bytes: &[u8], at_end: bool) -> ParseOutcome {
    let head = &bytes[..bytes.len().min(4)];
    let valid = head.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next());
    let unfinished = || std::str::from_utf8(head).is_err_and(|error| error.error_len().is_none());
    match (valid, head.first()) {
        (Some(c), _) if c.is_ascii() => ParseOutcome::key(tables::ascii_key(c as u8), 1),
        (Some(c), _) => ParseOutcome::key(Key::from(c), c.len_utf8()),
        (None, Some(&byte)) if at_end || !unfinished() => {
            ParseOutcome::key(Key::plain(KeyCode::Byte(byte)), 1)
        }
        (None, _) => ParseOutcome::Incomplete(Unfinished::Character),
    }
}

/// `None` if what follows the ESC makes no sequence, so that it is a key with Alt.
fn sequence(bytes: &[u8], at_end: bool) -> Option<ParseOutcome> {
    match bytes[1..] {
        [b'[' | b'O' | b']' | b'P' | b'_'] | [b'[', b'['] | [b'O', b'2'..=b'8'] => {
            (!at_end).then_some(ParseOutcome::Incomplete(Unfinished::Escape))
        }
        // The Linux console's F1 to F5.
        [b'[', b'[', letter @ b'A'..=b'E', ..] => {
            Some(ParseOutcome::key(Key::plain(KeyCode::Function(letter - b'A' + 1)), 4))
        }
        [b'[', b'M', code, x, y, ..] => {
            let [code, x, y] = [code, x, y].map(|byte| u32::from(byte.wrapping_sub(32)));
            Some(ParseOutcome::Event(InputEvent::Mouse(keys::mouse(code, x, y, false)), 6))
        }
        [b'[', b'M', ..] => Some(ParseOutcome::Incomplete(Unfinished::Sequence)),
        [b'[', ..] => csi(bytes),
        [b'O', digit @ b'2'..=b'8', letter, ..] => {
            let key = keys::single_shift(letter)?;
            Some(ParseOutcome::key(Key::new(key.code, Mods::from_bits_retain(digit - b'1')), 4))
        }
        [b'O', letter, ..] => Some(ParseOutcome::key(keys::single_shift(letter)?, 3)),
        // People type the first bytes of a string too, as with Escape, P and >> in vi. Only the whole opening counts.
        [b'P', b'>' | b'!' | b'0' | b'1'] | [b'_', b'G'] | [b'_', b'G', b'A'..=b'z'] => {
            Some(ParseOutcome::Incomplete(Unfinished::Sequence))
        }
        [b'P', b'>' | b'!', b'|', ..] | [b'P', b'0' | b'1', b'+' | b'$', ..] => Some(string(bytes)),
        [b'_', b'G', b';', ..] | [b'_', b'G', _, b'=', ..] => Some(string(bytes)),
        [b']', b'0'..=b'9', ..] => {
            match bytes[2..].iter().take(MAX_CSI_BYTES).find(|byte| !byte.is_ascii_digit()) {
                None if bytes.len() < MAX_CSI_BYTES => Some(ParseOutcome::Incomplete(Unfinished::Sequence)),
                Some(b';' | 0x07 | &ESC) => Some(string(bytes)),
                _ => None,
            }
        }
        _ => None,
    }
}

/// The parts of a control sequence.
pub struct ControlSequence<'a> {
    /// One of `<=>?`, or 0.
    pub private: u8,
    parameters: &'a [u8],
    pub intermediates: &'a [u8],
    pub final_byte: u8,
}

impl ControlSequence<'_> {
    pub fn count(&self) -> usize {
        if self.parameters.is_empty() { 0 } else { self.parameters.split(|&byte| byte == b';').count() }
    }

    /// The numbers between colons in one parameter; `None` for one that is left out.
    pub fn parts(&self, index: usize) -> impl Iterator<Item = Option<u32>> {
        let parameter = self.parameters.split(|&byte| byte == b';').nth(index).unwrap_or_default();
        parameter.split(|&byte| byte == b':').map(|digits| std::str::from_utf8(digits).ok()?.parse().ok())
    }

    pub fn part(&self, index: usize, part: usize) -> Option<u32> {
        self.parts(index).nth(part)?
    }

    pub fn get(&self, index: usize) -> Option<u32> {
        self.part(index, 0)
    }
}

/// A sequence that starts with `ESC [`. `None` if those bytes are a key.
fn csi(bytes: &[u8]) -> Option<ParseOutcome> {
    let body = &bytes[2..bytes.len().min(MAX_CSI_BYTES)];
    let private = body.first().copied().filter(|byte| b"<=>?".contains(byte));
    let body = &body[usize::from(private.is_some())..];
    // Some terminals report a drag beyond the window's edge with a minus sign.
    let in_parameter = |byte: u8| matches!(byte, b'0'..=b';') || (byte == b'-' && private == Some(b'<'));
    let (parameters, rest) = body.split_at(body.iter().take_while(|&&byte| in_parameter(byte)).count());
    // `ESC [` with nothing after it that makes a sequence is Alt with `[`.
    let is_bare = private.is_none() && parameters.is_empty();
    // rxvt ends a key with `$`, which elsewhere comes before a final byte.
    let rxvt = private.is_none() && !parameters.contains(&b';') && rest.first() == Some(&b'$');
    let intermediate_count =
        rest.iter().take_while(|byte| !is_bare && !rxvt && matches!(byte, b' '..=b'/')).count();
    let (intermediates, rest) = rest.split_at(intermediate_count);
    let length = 2 + usize::from(private.is_some()) + parameters.len() + intermediate_count;

    let final_byte = match rest.first() {
        Some(&byte) if rxvt || matches!(byte, b'@'..=b'~') => byte,
        None if length < MAX_CSI_BYTES => return Some(ParseOutcome::Incomplete(Unfinished::Sequence)),
        _ => return (!is_bare).then(|| ParseOutcome::unknown(length)),
    };
    let csi = ControlSequence { private: private.unwrap_or(0), parameters, intermediates, final_byte };
    keys::from_csi(&csi, length + 1).or_else(|| {
        (!is_bare).then(|| ParseOutcome::Event(InputEvent::Reply(replies::from_csi(&csi)), length + 1))
    })
}

/// An OSC, DCS or APC string. Any other control character cuts it off, and is then read for itself.
fn string(bytes: &[u8]) -> ParseOutcome {
    let end = 2 + bytes[2..].iter().take_while(|byte| !byte.is_ascii_control()).count();
    let terminator = match bytes[end..] {
        [] => return ParseOutcome::Incomplete(Unfinished::String),
        [ESC] => return ParseOutcome::Incomplete(Unfinished::Sequence),
        [0x07, ..] => 1,
        [ESC, b'\\', ..] => 2,
        _ => return ParseOutcome::unknown(end),
    };
    let reply = replies::from_string(bytes[1], &String::from_utf8_lossy(&bytes[2..end]));
    ParseOutcome::Event(InputEvent::Reply(reply.unwrap_or(Reply::Other)), end + terminator)
}
