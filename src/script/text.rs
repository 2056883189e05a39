//! Text that knows which of its characters are only data.
//!
//! Commands are put together from two things: what the user wrote, and names, titles, paths and buffers, which
//! any program can choose. The result is often read again, as when a menu's command is expanded and then parsed,
//! or a prompt's answer is put into `rename-window '%%'`, which expands it. Data must mean nothing in any of
//! those readings, however many there are.
//!
//! So a [`Text`] has a second, *shielded* spelling. In it, each character of data that some reader would act on
//! is replaced by a NUL and a letter, on which none does. The parser, templates and formats work on that
//! spelling and hand it on. Everything else sees the plain one, which is a `&str` and so cannot be expanded.

use std::borrow::Cow;
use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// What means something to the parser, in a template or in a format.
const SYNTAX: &str = "\0\t\n\r \"#$%'(),-:;=?[\\]{}~";

/// Starts a shielded character. No word of the user's can hold one.
pub(super) const SHIELD: char = '\0';

/// The letter for a shielded character is this far above it, which is in Latin Extended-A.
const LETTER_OFFSET: u32 = 0x100;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Text {
    plain: Box<str>,
    /// `None` if it is the same as `plain`.
    shielded: Option<Box<str>>,
}

impl Text {
    /// The user's own words, from a config, a command line or the keyboard.
    pub fn own(text: &str) -> Self {
        if text.contains(SHIELD) {
            return Self::shielding(text, |_, _| false);
        }
        Self { plain: text.into(), shielded: None }
    }

    /// A name, a title, a path or anything else that must stay as it is.
    pub fn data(text: &str) -> Self {
        Self::shielding(text, |_, _| true)
    }

    /// Text in which the characters are data for which `is_data` holds. It is given each with its offset.
    pub fn shielding(text: &str, mut is_data: impl FnMut(usize, char) -> bool) -> Self {
        let mut shielded = String::with_capacity(text.len());
        for (offset, character) in text.char_indices() {
            let is_shielded = is_data(offset, character) && SYNTAX.contains(character);
            if is_shielded || character == SHIELD {
                shielded.push(SHIELD);
                shielded.extend(char::from_u32(u32::from(character) + LETTER_OFFSET));
            } else {
                shielded.push(character);
            }
        }
        Self { plain: text.into(), shielded: (shielded.len() > text.len()).then(|| shielded.into()) }
    }

    /// Data that has been quoted, for a shell or for the parser. Its quotes and backslashes still work.
    pub fn quoted_data(text: &str) -> Self {
        let mut open_quote = None;
        let mut is_escaped = false;
        Self::shielding(text, |_, character| {
            if std::mem::take(&mut is_escaped) {
                return true;
            }
            match (character, open_quote) {
                ('\\', None | Some('"')) => is_escaped = true,
                ('\'' | '"', None) => open_quote = Some(character),
                _ if open_quote == Some(character) => open_quote = None,
                _ => return true,
            }
            false
        })
    }

    /// Takes back a shielded spelling, or what a reader has made of one.
    pub fn from_shielded(shielded: String) -> Self {
        match unshield(&shielded) {
            Cow::Borrowed(_) => Self { plain: shielded.into(), shielded: None },
            Cow::Owned(plain) => Self { plain: plain.into(), shielded: Some(shielded.into()) },
        }
    }

    pub fn as_str(&self) -> &str {
        &self.plain
    }

    pub fn shielded(&self) -> &str {
        self.shielded.as_deref().unwrap_or(&self.plain)
    }

    pub fn is_empty(&self) -> bool {
        self.plain.is_empty()
    }

    #[must_use]
    pub fn followed_by(&self, other: &Self) -> Self {
        Self::from_shielded([self.shielded(), other.shielded()].concat())
    }

    /// The pieces between each `separator` that is not data.
    pub fn split(&self, separator: char) -> impl Iterator<Item = Self> {
        self.shielded().split(separator).map(|piece| Self::from_shielded(piece.to_owned()))
    }

    pub fn has_data(&self) -> bool {
        self.shielded.is_some()
    }

    /// Each character of the plain spelling, and whether it is shielded.
    pub fn characters(&self) -> impl Iterator<Item = (char, bool)> {
        characters(self.shielded())
    }

    /// The plain spelling for a format that is stored as a string, as in an option. Data in it can start
    /// neither `#(` nor `#{`, since its `#` before those is doubled. Others, as in `#ff0000`, are left alone.
    pub fn to_stored_format(&self) -> Cow<'_, str> {
        if !self.has_data() {
            return self.as_str().into();
        }
        let mut stored = String::with_capacity(self.plain.len());
        // The `#` just before this character, and how many of them are data.
        let mut hashes = 0;
        let mut data_hashes = 0;
        for (character, is_data) in self.characters() {
            if character == '#' {
                hashes += 1;
                data_hashes += usize::from(is_data);
            } else {
                if matches!(character, '(' | '{') {
                    stored.push_str(&"#".repeat(if is_data { hashes } else { data_hashes }));
                }
                hashes = 0;
                data_hashes = 0;
            }
            stored.push(character);
        }
        stored.into()
    }
}

/// The plain spelling of a shielded one.
pub fn unshield(shielded: &str) -> Cow<'_, str> {
    if shielded.contains(SHIELD) {
        characters(shielded).map(|(character, _)| character).collect()
    } else {
        shielded.into()
    }
}

fn characters(shielded: &str) -> impl Iterator<Item = (char, bool)> {
    let mut rest = shielded.chars();
    std::iter::from_fn(move || match rest.next()? {
        SHIELD => {
            let code = u32::from(rest.next()?).checked_sub(LETTER_OFFSET);
            Some((code.and_then(char::from_u32).unwrap_or(char::REPLACEMENT_CHARACTER), true))
        }
        character => Some((character, false)),
    })
}

/// A literal in the source is our own words.
impl From<&'static str> for Text {
    fn from(text: &'static str) -> Self {
        Self::own(text)
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.plain)
    }
}

/// It is saved as its shielded spelling, which for text without data is the text.
impl Serialize for Text {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.shielded())
    }
}

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer).map(Self::from_shielded)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_spellings_hold_the_same_text() {
        for plain in ["", "name", "#(a b); 'c' \"$d\" ~", "\0\u{123}", "日本語\n"] {
            for text in [Text::own(plain), Text::data(plain), Text::quoted_data(plain)] {
                assert_eq!(Text::from_shielded(text.shielded().to_owned()).as_str(), plain);
            }
            assert!(!Text::data(plain).shielded().contains(|c| c != SHIELD && SYNTAX.contains(c)));
        }
    }

    #[test]
    fn a_stored_format_gets_no_job_and_no_variable_from_data() {
        for (own, data, stored) in [
            ("#{a}", "#(b) ###{c}", "#{a}##(b) ######{c}"),
            ("bg=", "#ff0000", "bg=#ff0000"),
            ("#", "(b)", "##(b)"),
        ] {
            let text = Text::from_shielded(format!("{own}{}", Text::data(data).shielded()));
            assert_eq!(text.to_stored_format(), stored);
        }
    }
}
