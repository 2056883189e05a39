//! The selections that a clipboard sequence (OSC 52) names.

use std::fmt::{self, Write};

/// The clipboard, the primary and secondary selections, the one that the terminal prefers, and the
/// eight cut buffers.
const LETTERS: &str = "cpqs01234567";

/// A set of selections, which is never empty. Bit `n` stands for letter `n` of `LETTERS`, so it can
/// carry no other text into an escape sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Selections(u16);

impl Selections {
    pub const CLIPBOARD: Self = Self(1);
    pub const PRIMARY: Self = Self(1 << 1);
    /// `s`: the clipboard or the primary selection, as the terminal is set up.
    const PREFERRED: Self = Self(1 << 3);

    /// Unknown letters are left out. With no known one it is the clipboard, since mosh drops a write
    /// that names no selection.
    pub fn parse(letters: &str) -> Self {
        let positions = letters.chars().filter_map(|letter| LETTERS.find(letter));
        match positions.fold(0, |bits, position| bits | 1 << position) {
            0 => Self::CLIPBOARD,
            bits => Self(bits),
        }
    }

    /// Whether a program that names these expects a paste to give its text.
    pub fn means_clipboard(self) -> bool {
        self.contains(Self::CLIPBOARD) || self.contains(Self::PREFERRED)
    }

    pub fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }
}

impl fmt::Display for Selections {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (position, letter) in LETTERS.char_indices() {
            if self.contains(Self(1 << position)) {
                f.write_char(letter)?;
            }
        }
        Ok(())
    }
}
