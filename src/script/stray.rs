//! Lets bytes that are not UTF-8 pass through text unharmed.
//!
//! Arguments, paths and variables are bytes to the system, and text to us. On the way in, each stray byte
//! becomes one of 128 characters of private use, and on the way out it is a byte again.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::PathBuf;

/// The character for a byte is this far above it.
const OFFSET: u32 = 0x10_fe00;

fn stand_in(byte: u8) -> char {
    char::from_u32(OFFSET + u32::from(byte)).unwrap_or_default()
}

fn byte_for(c: char) -> Option<u8> {
    u8::try_from(u32::from(c).checked_sub(OFFSET)?).ok().filter(|byte| !byte.is_ascii())
}

/// Whether `c` stands in for a stray byte.
pub fn is_stand_in(c: char) -> bool {
    byte_for(c).is_some()
}

/// A stand-in in `bytes` stays one, so that a path which we have printed can be given back to us.
pub fn to_text(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().copied().map(stand_in));
    }
    text
}

pub fn to_bytes(text: &str) -> Cow<'_, [u8]> {
    if text.is_ascii() {
        return text.as_bytes().into();
    }
    let mut bytes = Vec::with_capacity(text.len());
    for c in text.chars() {
        match byte_for(c) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend(c.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    bytes.into()
}

pub fn from_os(name: impl AsRef<OsStr>) -> String {
    to_text(name.as_ref().as_bytes())
}

pub fn to_path(text: &str) -> PathBuf {
    OsString::from_vec(to_bytes(text).into_owned()).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stray_bytes_come_back_and_text_stays_as_it_is() {
        let pieces: [&[u8]; 6] = [b"a", b"\xe9", b"\xff", b"\x80", b"\xf4\x8f", "é".as_ref()];
        for bytes in pieces.iter().flat_map(|first| pieces.map(|second| [first, second].concat())) {
            assert_eq!(to_bytes(&to_text(&bytes)), bytes);
        }
        assert_eq!(to_text("é端\u{10eeee}\u{fffd}".as_ref()), "é端\u{10eeee}\u{fffd}");
    }
}
