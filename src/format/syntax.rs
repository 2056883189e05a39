//! Finding the parts of a `#{…}`: where it ends, its modifiers, and its arguments.

use std::borrow::Cow;

/// The offset of the first of `ends` that is neither escaped by `#` nor inside a `#{…}`.
pub(super) fn find<const N: usize>(text: &str, ends: &[u8; N]) -> Option<usize> {
    let bytes = text.as_bytes();
    let mut at = 0;
    let mut depth = 0_usize;
    loop {
        // Most of a status line's template is inside something, where only two bytes matter.
        let matters = |&byte: &u8| byte == b'#' || (*ends).into_iter().any(|end| end == byte);
        let rest = &bytes[at..];
        at += if depth > 0 { memchr::memchr2(b'#', b'}', rest) } else { rest.iter().position(matters) }?;
        let byte = bytes[at];
        if byte == b'#' && bytes.get(at + 1).is_some_and(|&next| is_escapable(next)) {
            depth += usize::from(bytes[at + 1] == b'{');
            at += 1;
        } else if byte == b'}' && depth > 0 {
            depth -= 1;
        } else if depth == 0 && ends.contains(&byte) {
            return Some(at);
        }
        at += 1;
    }
}

fn is_escapable(byte: u8) -> bool {
    matches!(byte, b',' | b'#' | b'{' | b'}' | b':')
}

/// What comes before the first comma, and what comes after.
pub(super) fn split(text: &str) -> Option<(&str, &str)> {
    find(text, b",").map(|comma| (&text[..comma], &text[comma + 1..]))
}

/// All the parts between commas.
pub(super) fn split_all(mut text: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    while let Some((first, rest)) = split(text) {
        parts.push(first);
        text = rest;
    }
    parts.push(text);
    parts
}

/// Splits the text after `#(` at its closing parenthesis.
pub(super) fn split_job(text: &str) -> Option<(&str, &str)> {
    let mut depth = 1_usize;
    let end = text.bytes().position(|byte| {
        depth = depth + usize::from(byte == b'(') - usize::from(byte == b')');
        depth == 0
    })?;
    Some((&text[..end], &text[end + 1..]))
}

/// Takes the `#` off `##`, `#,`, `#:`, `#}`, except inside a `#{…}`.
pub(super) fn unescape(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    let mut depth = 0_usize;
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        let escaped =
            characters.next_if(|&next| character == '#' && u8::try_from(next).is_ok_and(is_escapable));
        depth += usize::from(escaped == Some('{'));
        if escaped.is_none() || depth > 0 {
            plain.push(character);
        }
        plain.extend(escaped);
        depth = depth.saturating_sub(usize::from(character == '}'));
    }
    plain
}

/// Takes the `#` off each `#:` in a modifier's argument, except inside a `#{…}`. Expansion sees to the other escapes.
pub(super) fn unescape_colons(argument: &str) -> Cow<'_, str> {
    if !argument.contains("#:") {
        return argument.into();
    }
    let mut plain = String::with_capacity(argument.len());
    let mut depth = 0_usize;
    let mut characters = argument.chars();
    while let Some(character) = characters.next() {
        let escaped = if character == '#' { characters.next() } else { None };
        depth += usize::from(escaped == Some('{'));
        if escaped != Some(':') || depth > 0 {
            plain.push(character);
        }
        plain.extend(escaped);
        depth = depth.saturating_sub(usize::from(character == '}'));
    }
    plain.into()
}

/// One of the things before the colon, such as `=/5/…`. Its arguments are not yet expanded.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Modifier<'a> {
    pub name: &'a str,
    pub arguments: [Option<&'a str>; 3],
    /// More were written than there is room for.
    pub has_surplus: bool,
}

/// Splits the inside of a `#{…}` into modifiers and what they apply to. If they are not well formed
/// there are none, and the whole is a name.
pub(super) fn modifiers(body: &str) -> (Vec<Modifier<'_>>, &str) {
    let mut modifiers = Vec::new();
    let mut rest = body;
    loop {
        if let Some(subject) = rest.strip_prefix(':') {
            return (modifiers, subject);
        }
        rest = rest.strip_prefix(';').unwrap_or(rest);
        match modifier(rest) {
            Some((modifier, after)) => {
                modifiers.push(modifier);
                rest = after;
            }
            None if rest.starts_with(':') => {}
            None => return (Vec::new(), body),
        }
    }
}

/// The first modifier, and the text from the `;` or `:` that ends it.
fn modifier(text: &str) -> Option<(Modifier<'_>, &str)> {
    let mut arguments = [None; 3];
    let mut has_surplus = false;
    // The arms are: a name of two characters; one that never has arguments; no modifier at all; one that may have
    // arguments and has none; arguments between delimiters, as in `s/a/b/`; and one bare argument, as in `=5`.
    let (name_length, end) = match *text.as_bytes() {
        [b'|', b'|', b':' | b';', ..]
        | [b'&', b'&', b':' | b';', ..]
        | [b'!', b'!', b':' | b';', ..]
        | [b'!' | b'=' | b'<' | b'>', b'=', b':' | b';', ..] => (2, 2),
        [name, b':' | b';', ..] if b"labdnwET!<>".contains(&name) => (1, 1),
        [name, ..] if !b"mACILNOPSVWRcst=peq".contains(&name) => return None,
        [_, b':' | b';', ..] => (1, 1),
        [_, delimiter, ..]
            if delimiter.is_ascii_punctuation() && !text[1..].starts_with("#{") && delimiter != b'-' =>
        {
            let mut end = 1;
            let mut slots = arguments.iter_mut();
            while text.as_bytes()[end] == delimiter {
                let start = end + 1;
                end = start + find(&text[start..], &[delimiter, b':', b';'])?;
                // A delimiter may also close the last argument.
                let is_argument = end > start || text.as_bytes()[end] == delimiter;
                if is_argument {
                    match slots.next() {
                        Some(slot) => *slot = Some(&text[start..end]),
                        None => has_surplus = true,
                    }
                }
            }
            (1, end)
        }
        [_, _, ..] => {
            let end = 1 + find(&text[1..], b":;")?;
            arguments[0] = Some(&text[1..end]);
            (1, end)
        }
        _ => return None,
    };
    Some((Modifier { name: &text[..name_length], arguments, has_surplus }, &text[end..]))
}
