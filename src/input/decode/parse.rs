//! Finds where the first event in a buffer ends, and hands it to what knows its meaning.

use super::{keys, replies};
use crate::input::{InputEvent, Key, KeyCode, KeyEvent, Mods, Reply, tables};

pub const ESC: u8 = 0x1b;

/// Longer than any key or reply, with room for an input method's text.
const LONGEST_CSI: usize = 1024;

pub enum Parsed {
    /// An event and its length.
    Event(InputEvent, usize),
    /// One sequence that typed several characters.
    Keys(Vec<KeyEvent>, usize),
    Incomplete(Wait),
}

/// What an unfinished event has the start of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wait {
    /// A sequence, but the bytes so far are also Escape, or a key with Alt.
    Escape,
    Character,
    /// A sequence that nobody types.
    Sequence,
    /// An OSC, DCS or APC reply, which only a control character ends.
    String,
}

impl Parsed {
    pub fn key(key: impl Into<KeyEvent>, length: usize) -> Self {
        Self::Event(InputEvent::Key(key.into()), length)
    }

    fn unknown(length: usize) -> Self {
        Self::Event(InputEvent::Reply(Reply::Other), length)
    }
}

/// With `last`, bytes that are keys as they stand are not taken for the start of something longer.
pub fn parse(bytes: &[u8], last: bool) -> Parsed {
    let escape = || Parsed::key(Key::plain(KeyCode::Escape), 1);
    let with_alt = |parsed| match parsed {
        Parsed::Event(InputEvent::Key(KeyEvent { code: KeyCode::Byte(_), .. }), _) => escape(),
        Parsed::Event(InputEvent::Key(key), n) => {
            Parsed::key(KeyEvent { mods: key.mods | Mods::ALT, ..key }, n + 1)
        }
        Parsed::Incomplete(wait @ (Wait::Escape | Wait::Character)) => Parsed::Incomplete(wait),
        _ => escape(),
    };
    match bytes {
        [ESC] | [ESC, ESC] if !last => Parsed::Incomplete(Wait::Escape),
        [ESC] => escape(),
        // rxvt sends Alt with a function key as ESC before the key's own sequence.
        [ESC, rest @ ..] if rest.len() > 1 && rest[0] == ESC => {
            sequence(rest, last).map_or_else(escape, with_alt)
        }
        [ESC, rest @ ..] => sequence(bytes, last).unwrap_or_else(|| with_alt(character(rest, last))),
        _ => character(bytes, last),
    }
}

fn character(bytes: &[u8], last: bool) -> Parsed {
    let head = &bytes[..bytes.len().min(4)];
    let valid = head.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next());
    let unfinished = || std::str::from_utf8(head).is_err_and(|error| error.error_len().is_none());
    match (valid, head.first()) {
        (Some(c), _) if c.is_ascii() => Parsed::key(tables::ascii_key(c as u8), 1),
        (Some(c), _) => Parsed::key(Key::from(c), c.len_utf8()),
        (None, Some(&byte)) if last || !unfinished() => Parsed::key(Key::plain(KeyCode::Byte(byte)), 1),
        (None, _) => Parsed::Incomplete(Wait::Character),
    }
}

/// `None` if what follows the ESC makes no sequence, so that it is a key with Alt.
fn sequence(bytes: &[u8], last: bool) -> Option<Parsed> {
    match bytes[1..] {
        [b'[' | b'O' | b']' | b'P' | b'_'] | [b'[', b'['] | [b'O', b'2'..=b'8'] => {
            (!last).then_some(Parsed::Incomplete(Wait::Escape))
        }
        // The Linux console's F1 to F5.
        [b'[', b'[', letter @ b'A'..=b'E', ..] => {
            Some(Parsed::key(Key::plain(KeyCode::Function(letter - b'A' + 1)), 4))
        }
        [b'[', b'M', code, x, y, ..] => {
            let [code, x, y] = [code, x, y].map(|byte| u32::from(byte.wrapping_sub(32)));
            Some(Parsed::Event(InputEvent::Mouse(keys::mouse(code, x, y, false)), 6))
        }
        [b'[', b'M', ..] => Some(Parsed::Incomplete(Wait::Sequence)),
        [b'[', ..] => csi(bytes),
        [b'O', digit @ b'2'..=b'8', letter, ..] => {
            let key = keys::single_shift(letter)?;
            Some(Parsed::key(Key::new(key.code, Mods::from_bits_retain(digit - b'1')), 4))
        }
        [b'O', letter, ..] => Some(Parsed::key(keys::single_shift(letter)?, 3)),
        // People type the first bytes of a string too, as with Escape, P and >> in vi. Only the whole opening counts.
        [b'P', b'>' | b'!' | b'0' | b'1'] | [b'_', b'G'] | [b'_', b'G', b'A'..=b'z'] => {
            Some(Parsed::Incomplete(Wait::Sequence))
        }
        [b'P', b'>' | b'!', b'|', ..] | [b'P', b'0' | b'1', b'+' | b'$', ..] => Some(string(bytes)),
        [b'_', b'G', b';', ..] | [b'_', b'G', _, b'=', ..] => Some(string(bytes)),
        [b']', b'0'..=b'9', ..] => {
            match bytes[2..].iter().take(LONGEST_CSI).find(|byte| !byte.is_ascii_digit()) {
                None if bytes.len() < LONGEST_CSI => Some(Parsed::Incomplete(Wait::Sequence)),
                Some(b';' | 0x07 | &ESC) => Some(string(bytes)),
                _ => None,
            }
        }
        _ => None,
    }
}

/// The parts of a control sequence.
pub struct Csi<'a> {
    /// One of `<=>?`, or 0.
    pub private: u8,
    parameters: &'a [u8],
    pub intermediates: &'a [u8],
    pub last: u8,
}

impl Csi<'_> {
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

fn csi(bytes: &[u8]) -> Option<Parsed> {
    let body = &bytes[2..bytes.len().min(LONGEST_CSI)];
    let private = body.first().copied().filter(|byte| b"<=>?".contains(byte));
    let body = &body[usize::from(private.is_some())..];
    // Some terminals report a drag beyond the window's edge with a minus sign.
    let in_parameter = |byte: u8| matches!(byte, b'0'..=b';') || (byte == b'-' && private == Some(b'<'));
    let (parameters, rest) = body.split_at(body.iter().take_while(|&&byte| in_parameter(byte)).count());
    let bare = private.is_none() && parameters.is_empty();
    // rxvt ends a key with `$`, which elsewhere comes before a final byte.
    let rxvt = private.is_none() && !parameters.contains(&b';') && rest.first() == Some(&b'$');
    let between = rest.iter().take_while(|byte| !bare && !rxvt && matches!(byte, b' '..=b'/')).count();
    let (intermediates, rest) = rest.split_at(between);
    let length = 2 + usize::from(private.is_some()) + parameters.len() + between;

    let last = match rest.first() {
        Some(&last) if rxvt || matches!(last, b'@'..=b'~') => last,
        None if length < LONGEST_CSI => return Some(Parsed::Incomplete(Wait::Sequence)),
        _ => return (!bare).then(|| Parsed::unknown(length)),
    };
    let csi = Csi { private: private.unwrap_or(0), parameters, intermediates, last };
    keys::from_csi(&csi, length + 1)
        .or_else(|| (!bare).then(|| Parsed::Event(InputEvent::Reply(replies::from_csi(&csi)), length + 1)))
}

/// An OSC, DCS or APC string. Any other control character cuts it off, and is then read for itself.
fn string(bytes: &[u8]) -> Parsed {
    let end = 2 + bytes[2..].iter().take_while(|byte| !byte.is_ascii_control()).count();
    let terminator = match bytes[end..] {
        [] => return Parsed::Incomplete(Wait::String),
        [ESC] => return Parsed::Incomplete(Wait::Sequence),
        [0x07, ..] => 1,
        [ESC, b'\\', ..] => 2,
        _ => return Parsed::unknown(end),
    };
    let reply = replies::from_string(bytes[1], &String::from_utf8_lossy(&bytes[2..end]));
    Parsed::Event(InputEvent::Reply(reply.unwrap_or(Reply::Other)), end + terminator)
}
