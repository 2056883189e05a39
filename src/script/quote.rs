//! Quoting text so that the parser, or a shell, reads it back as one word.

use std::borrow::Cow;
use std::fmt::Write;

use super::lexer::starts_name;
use super::text::SHIELD;

/// `text` as one word of the command language, in the form that tmux prints.
pub fn quote(text: &str) -> Cow<'_, str> {
    let special = text.contains([' ', '#', '\'', ';', '$', '{', '}', '%']);
    let has_double_quote = text.contains('"');
    let needs_escapes = text.contains(|character: char| character == '\\' || character.is_control());
    match text.as_bytes() {
        [] => "''".into(),
        [only] if *only != b' ' && (special || has_double_quote) => format!("\\{text}").into(),
        _ if special || (has_double_quote && needs_escapes) => format!("\"{}\"", escape(text)).into(),
        _ if has_double_quote => format!("'{text}'").into(),
        _ if needs_escapes || text.starts_with('~') => escape(text).into(),
        _ => text.into(),
    }
}

/// `text` as it is written between double quotes.
fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for (index, character) in text.char_indices() {
        let starts_variable =
            || text.as_bytes().get(index + 1).is_some_and(|&next| next == b'{' || starts_name(next));
        let letter = match character {
            '\\' | '"' => character,
            '~' if index == 0 => character,
            '$' if starts_variable() => character,
            '\x07' => 'a',
            '\x08' => 'b',
            '\t' => 't',
            '\n' => 'n',
            '\x0b' => 'v',
            '\x0c' => 'f',
            '\r' => 'r',
            _ if character.is_ascii_control() => {
                let _ = write!(escaped, "\\{:03o}", u32::from(character));
                continue;
            }
            _ if character.is_control() => {
                let _ = write!(escaped, "\\u{:04x}", u32::from(character));
                continue;
            }
            _ => {
                escaped.push(character);
                continue;
            }
        };
        escaped.extend(['\\', letter]);
    }
    escaped
}

/// The same for a shielded spelling, which stays one.
pub(super) fn escape_shielded(shielded: &str) -> String {
    shielded.split(SHIELD).map(escape).collect::<Vec<_>>().join(&SHIELD.to_string())
}

/// `text` with an escape such as `\033` for each control character, on which a terminal would act.
pub fn spell_out_controls(text: &str) -> Cow<'_, str> {
    if !text.contains(char::is_control) {
        return text.into();
    }
    let spell = |c: char| if c.is_control() { escape(&c.to_string()) } else { c.to_string() };
    text.chars().map(spell).collect()
}

/// `words` as a line that sh, bash, zsh and fish all split into the same words again.
pub fn shell_line(words: &[String]) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "-_./:@+,".contains(c);
    let quote = |word: &String| match word {
        word if !word.is_empty() && word.chars().all(is_plain) => word.clone(),
        // Outside the quotes, since fish gives a backslash a meaning inside them.
        word => format!("'{}'", word.replace('\\', "\0").replace('\'', r"'\''").replace('\0', r"'\\'")),
    };
    words.iter().map(quote).collect::<Vec<_>>().join(" ")
}
