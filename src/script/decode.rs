//! Turning a file's bytes into text, however an editor saved it.

use std::borrow::Cow;

const BYTE_ORDER_MARK: char = '\u{feff}';

/// Reads UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. Bytes that are not UTF-8 are
/// taken as Latin-1, and every kind of line end becomes LF.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    // Without a mark, the zeros around a first ASCII character tell the encoding.
    let text: Cow<str> = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..0x80, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes).into(),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..0x80, ..] => utf32(bytes, u32::from_be_bytes).into(),
        [0xff, 0xfe, ..] | [1..0x80, 0, ..] => utf16(bytes, u16::from_le_bytes).into(),
        [0xfe, 0xff, ..] | [0, 1..0x80, ..] => utf16(bytes, u16::from_be_bytes).into(),
        _ => str::from_utf8(bytes).map_or_else(|_| utf8_or_latin1(bytes.to_vec()).into(), Cow::Borrowed),
    };
    if !text.contains('\r') && !text.contains(BYTE_ORDER_MARK) {
        return text;
    }
    let text = if text.contains('\n') { text.replace("\r\n", "\n") } else { text.replace('\r', "\n") };
    // Files that were joined together have a mark at the start of any line.
    let lines = text.trim_end_matches('\r').split_inclusive('\n');
    lines.map(|line| line.trim_start_matches(BYTE_ORDER_MARK)).collect()
}

pub(super) fn utf8_or_latin1(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|error| {
        let chunks = error.as_bytes().utf8_chunks();
        chunks
            .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().map(|&byte| byte.into())))
            .collect()
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    char::decode_utf16(units).map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}
