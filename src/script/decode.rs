//! Turning a file's bytes into text, however an editor saved it.

use std::borrow::Cow;

const BYTE_ORDER_MARK: char = '\u{feff}';

/// What to tell the user about a line that is not UTF-8.
pub const CONVERSION_ADVICE: &str = "save the file as UTF-8, or convert it: iconv -f ITS-ENCODING -t UTF-8";

/// Reads UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. Bytes that are not UTF-8 are
/// taken as Latin-1, and every kind of line end becomes LF.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let text: Cow<str> = match (wide_text(bytes), str::from_utf8(bytes)) {
        (Some(text), _) => text.into(),
        (None, Ok(text)) => text.into(),
        (None, Err(_)) => utf8_or_latin1(bytes.to_vec()).into(),
    };
    if !text.contains('\r') && !text.contains(BYTE_ORDER_MARK) {
        return text;
    }
    let text = if text.contains('\n') { text.replace("\r\n", "\n") } else { text.replace('\r', "\n") };
    // Files that were joined together have a mark at the start of any line.
    let lines = text.trim_end_matches('\r').split_inclusive('\n');
    lines.map(|line| line.trim_start_matches(BYTE_ORDER_MARK)).collect()
}

/// Whether [`decode`] takes some bytes as Latin-1. Nothing in a file tells that from GBK or any other code page.
fn needs_guess(bytes: &[u8]) -> bool {
    str::from_utf8(bytes).is_err() && wide_text(bytes).is_none()
}

/// What [`decode`] gives, with `mark` for each byte that it would guess at, if there are any.
pub fn mark_guesses(bytes: &[u8], mark: char) -> Option<String> {
    let chunks = needs_guess(bytes).then(|| bytes.utf8_chunks())?;
    let marked: String =
        chunks.flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().map(|_| mark))).collect();
    Some(decode(marked.as_bytes()).into_owned())
}

/// The number of a config's first line whose meaning rests on that guess. What is in a comment does not matter.
pub fn first_guessed_line(bytes: &[u8]) -> Option<usize> {
    if !needs_guess(bytes) {
        return None;
    }
    let line_end = if bytes.contains(&b'\n') { b'\n' } else { b'\r' };
    let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
    let is_guessed = |line: &[u8]| {
        // In some code pages a character can end in a backslash, which joins the next line to a comment.
        let is_continued = line.trim_ascii_end().ends_with(b"\\");
        str::from_utf8(if is_continued { line } else { before_comment(line) }).is_err()
    };
    bytes.split(|&byte| byte == line_end).position(is_guessed).map(|index| index + 1)
}

/// The line up to a `#` that starts a word outside quotes.
fn before_comment(line: &[u8]) -> &[u8] {
    let mut quote = None;
    let mut previous = b' ';
    let mut escaped = false;
    for (index, &byte) in line.iter().enumerate() {
        match byte {
            _ if std::mem::take(&mut escaped) => {}
            b'#' if quote.is_none() && previous.is_ascii_whitespace() => return &line[..index],
            b'\\' if quote != Some(b'\'') => escaped = true,
            b'"' | b'\'' if quote.is_none() => quote = Some(byte),
            _ if quote == Some(byte) => quote = None,
            _ => {}
        }
        previous = byte;
    }
    line
}

/// The text, if it is UTF-16 or UTF-32. Without a mark, the zeros around a first ASCII character tell.
fn wide_text(bytes: &[u8]) -> Option<String> {
    Some(match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..0x80, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..0x80, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..0x80, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..0x80, ..] => utf16(bytes, u16::from_be_bytes),
        _ => return None,
    })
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
