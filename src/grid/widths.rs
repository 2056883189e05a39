//! The columns that a character takes by itself.
//!
//! Programs measure their text with the C library's `wcwidth`, so a terminal must agree with that. The
//! unicode-width crate knows newer characters, but differs from it on the ones that are listed here.

use unicode_width::UnicodeWidthChar;

/// 0, 1 or 2.
#[rustfmt::skip]
pub(super) fn columns(c: char) -> u8 {
    match c {
        // Vowel signs, viramas and stems that are written beside their letter (general category Mc). The
        // crate gives them no width because they have the property Grapheme_Extend.
        '\u{9be}' | '\u{9d7}' | '\u{b3e}' | '\u{b57}' | '\u{bbe}' | '\u{bd7}' | '\u{cc0}' | '\u{cc2}'
        | '\u{cc7}' | '\u{cc8}' | '\u{cca}' | '\u{ccb}' | '\u{cd5}' | '\u{cd6}' | '\u{d3e}' | '\u{d57}'
        | '\u{dcf}' | '\u{ddf}' | '\u{1715}' | '\u{1734}' | '\u{1b35}' | '\u{1b3b}' | '\u{1b3d}'
        | '\u{1b43}' | '\u{1b44}' | '\u{1baa}' | '\u{1bf2}' | '\u{1bf3}' | '\u{a953}' | '\u{a9c0}'
        | '\u{111c0}' | '\u{11235}' | '\u{1133e}' | '\u{1134d}' | '\u{11357}' | '\u{113b8}'
        | '\u{113c2}' | '\u{113c5}' | '\u{113c7}'..='\u{113c9}' | '\u{113cf}' | '\u{114b0}'
        | '\u{114bd}' | '\u{115af}' | '\u{116b6}' | '\u{11930}' | '\u{1193d}' | '\u{11f41}'
        | '\u{1d165}' | '\u{1d166}' | '\u{1d16d}'..='\u{1d172}' => 1,
        // The wide marks of that kind.
        '\u{302e}' | '\u{302f}' | '\u{16ff0}' | '\u{16ff1}' => 2,
        // Signs and letters that go before the character that they belong to.
        '\u{605}' | '\u{70f}' | '\u{890}' | '\u{891}' | '\u{8e2}' | '\u{d4e}'
        | '\u{111c2}' | '\u{111c3}' | '\u{113d1}' | '\u{1193f}' | '\u{11941}'
        | '\u{11a84}'..='\u{11a89}' | '\u{11d46}' | '\u{11f02}' => 1,
        // The soft hyphen, the Devanagari caret, and two Khmer ligatures that the crate makes wide.
        '\u{ad}' | '\u{a8fa}' | '\u{17a4}' | '\u{17d8}' => 1,
        // The Tifinagh consonant joiner.
        '\u{2d7f}' => 0,
        _ => c.width().unwrap_or(0).min(2) as u8,
    }
}
