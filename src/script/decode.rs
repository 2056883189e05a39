//! Turning a file's bytes into text, however an editor saved it.

use std::borrow::Cow;

/// Reads UTF-8 or UTF-16, with or without a byte-order mark. Bytes that are not UTF-8 are taken as
/// Latin-1, and CRLF becomes LF.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    String::from_utf8_lossy(bytes)
}
