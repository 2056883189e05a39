//! How text falls into cells: the one place that knows widths and cluster boundaries.
//!
//! A cell holds one grapheme cluster, with two amendments that suit a terminal: a character of no
//! width always joins the cell before it, and an ASCII character never does.

use std::borrow::Cow;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use unicode_segmentation::GraphemeCursor;
use unicode_width::UnicodeWidthStr;

/// The most bytes in a cell. The longest emoji has 35.
pub const MAX_CLUSTER: usize = 128;

/// The columns that `text` takes. Control characters take none.
pub fn width(text: &str) -> usize {
    if text.is_ascii() {
        return text.bytes().filter(|byte| !byte.is_ascii_control()).count();
    }
    clusters(text).map(cluster_width).sum()
}

/// The columns that a character takes by itself: 0, 1 or 2.
#[inline]
pub fn char_width(c: char) -> usize {
    CharClass::of(c).width()
}

/// The columns that one item of [`clusters`] takes: 0, 1 or 2. Nothing makes a wide character narrow.
pub fn cluster_width(cluster: &str) -> usize {
    let mut chars = cluster.chars();
    match chars.next().map_or(0, char_width) {
        1 if chars.as_str().is_empty() => 1,
        1 if chars.any(|c| char_width(c) > 0) => 2,
        // A variation selector may ask for the wide form.
        1 => cluster.width().clamp(1, 2),
        width => width,
    }
}

/// Cuts `text` into cells. Every byte is in one item; a control character, or marks with nothing to
/// sit on, make an item of no width.
pub fn clusters(text: &str) -> impl Iterator<Item = &str> + Clone {
    let mut rest = text;
    std::iter::from_fn(move || {
        let mut chars = rest.char_indices();
        let (_, first) = chars.next()?;
        let ends =
            |&(at, c): &(usize, char)| char_width(first) == 0 || c.is_control() || !joins(&rest[..at], c);
        let end = chars.find(ends).map_or(rest.len(), |(at, _)| at);
        let (cluster, tail) = rest.split_at(end);
        rest = tail;
        Some(cluster)
    })
}

/// The longest start of `text` that fits in `cols` columns.
pub fn truncate(text: &str, cols: usize) -> &str {
    let mut used = 0;
    let fitting = clusters(text).take_while(|cluster| {
        used += cluster_width(cluster);
        used <= cols
    });
    &text[..fitting.map(str::len).sum()]
}

/// Whether `c` separates words, given the `word-separators` option. If that lists any punctuation, then all
/// punctuation and symbols beyond ASCII count too, as nobody could list them. Emoji stay part of a word.
pub fn is_word_separator(c: char, separators: &str) -> bool {
    if separators.contains(c) {
        return true;
    }
    let class = CharClass::of(c);
    // Outside the East Asian blocks, the wide symbols are emoji.
    let is_emoji = class.width() == 2 && !('\u{2e80}'..='\u{ffff}').contains(&c);
    let is_punctuation = !c.is_ascii() && !c.is_alphanumeric() && class.is_plain() && !is_emoji;
    is_punctuation && separators.contains(|c: char| c.is_ascii_punctuation())
}

/// Whether `c` belongs in the cell that holds `cluster`.
pub fn joins(cluster: &str, c: char) -> bool {
    let (Some(last), false) = (cluster.chars().next_back(), c.is_ascii()) else { return false };
    let class = CharClass::of(c);
    if class.width() == 0 {
        return true;
    }
    !(class.is_plain() && CharClass::of(last).is_plain() || is_boundary(cluster, c))
}

/// Whether Unicode ends a grapheme cluster between `before` and `c`.
fn is_boundary(before: &str, c: char) -> bool {
    let mut buffer = [0; 4];
    let after = c.encode_utf8(&mut buffer);
    let mut cursor = GraphemeCursor::new(before.len(), before.len() + after.len(), true);
    loop {
        match cursor.is_boundary(after, before.len()) {
            Ok(boundary) => return boundary,
            Err(unicode_segmentation::GraphemeIncomplete::PreContext(end)) => {
                cursor.provide_context(&before[..end], 0);
            }
            Err(_) => return true,
        }
    }
}

/// What the Unicode tables say about a character, in a byte: its width, and whether it can be printed without
/// asking where clusters end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CharClass(u8);

impl CharClass {
    const WIDTH: u8 = 0b11;
    const PLAIN: u8 = 1 << 2;
    const SIMPLE_MARK: u8 = 1 << 3;
    /// Keeps a class that has been looked up from being zero.
    const KNOWN: u8 = 1 << 4;

    #[inline]
    pub fn of(c: char) -> Self {
        Self::of_code(c.into())
    }

    /// `code` must be that of a character.
    #[inline]
    pub(super) fn of_code(code: u32) -> Self {
        // The tables are searched once for each character. Only the pages that are used take memory.
        static SEEN: [AtomicU8; 0x11_0000] = [const { AtomicU8::new(0) }; 0x11_0000];
        let seen = &SEEN[code as usize];
        match seen.load(Relaxed) {
            0 => Self::look_up(char::from_u32(code).unwrap_or_default(), seen),
            class => Self(class),
        }
    }

    #[cold]
    fn look_up(c: char, seen: &AtomicU8) -> Self {
        let width = super::widths::columns(c);
        let mut buffer = [0; 4];
        let text = &*c.encode_utf8(&mut buffer);
        // The segmentation crate does not give out its classes, so they are found by trying the character beside
        // samples: a letter, a consonant that forms conjuncts, an emoji, and itself.
        let plain = width > 0 && is_boundary("a", c) && ['a', 'क', c].iter().all(|&c| is_boundary(text, c));
        let joins_nothing = |base| is_boundary(&format!("{base}{c}"), base);
        let simple_mark = width == 0
            && !c.is_control()
            && c != '\u{fe0f}'
            && ['a', 'क', '🙂'].into_iter().all(joins_nothing);
        let class = Self::KNOWN
            | width
            | (u8::from(plain) * Self::PLAIN)
            | (u8::from(simple_mark) * Self::SIMPLE_MARK);
        seen.store(class, Relaxed);
        Self(class)
    }

    #[inline]
    pub fn width(self) -> usize {
        usize::from(self.0 & Self::WIDTH)
    }

    /// Two plain characters never share a cell, so a run of them needs no search for boundaries.
    #[inline]
    pub fn is_plain(self) -> bool {
        self.0 & Self::PLAIN != 0
    }

    /// Such a mark joins the cell before it, without widening that or drawing a plain character in after it.
    #[inline]
    pub(super) fn is_simple_mark(self) -> bool {
        self.0 & Self::SIMPLE_MARK != 0
    }
}

/// `text` without escape sequences, C0 and C1 controls and DEL, so that it is safe to show.
pub fn sanitize(text: &str) -> Cow<'_, str> {
    if !text.contains(char::is_control) {
        return Cow::Borrowed(text);
    }
    let mut clean = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(control) = rest.find(char::is_control) {
        clean.push_str(&rest[..control]);
        rest = skip_control(&rest[control..]);
    }
    Cow::Owned(clean + rest)
}

/// What follows the control character, or the whole escape sequence, that `text` starts with.
pub fn skip_control(text: &str) -> &str {
    fn after_sequence(text: &str, last_middle: char) -> &str {
        let rest = text.trim_start_matches(|c| (' '..=last_middle).contains(&c));
        rest.strip_prefix(|c: char| c.is_ascii_graphic()).unwrap_or(rest)
    }
    match text.as_bytes() {
        [0x1b, b'[', ..] => after_sequence(&text[2..], '?'),
        [0x1b, b']' | b'P' | b'X' | b'^' | b'_', ..] => {
            text[2..].trim_start_matches(|c| !matches!(c, '\x07' | '\x1b' | '\u{9c}'))
        }
        [0x1b, ..] => after_sequence(&text[1..], '/'),
        _ => text.strip_prefix(char::is_control).unwrap_or(text),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cluster_is_one_cell() {
        let narrow = ["a", "e\u{301}", "\u{ad}", "⚠", "a\u{200b}", "🇳", "\u{10eeee}\u{305}\u{30d}"];
        let wide = [
            "端",
            "ハ\u{309a}",
            "⚠\u{fe0f}",
            "⌚\u{fe0e}",
            "🇳🇴",
            "👩\u{200d}🚀",
            "👍🏻",
            "कि",
            "கா",
            "কা",
            "കാ",
            "කා",
            "क्षि",
            "\u{1112}\u{1161}",
        ];
        for (samples, cols) in [(&narrow[..], 1), (&wide[..], 2)] {
            for &sample in samples {
                assert_eq!(clusters(sample).collect::<Vec<_>>(), [sample]);
                assert_eq!(width(sample), cols, "{sample:?}");
            }
        }
    }

    #[test]
    fn clusters_cover_the_text() {
        let cells: Vec<_> = clusters("\u{301}a🇳🇴🇸🇪\n\u{301}é\t").collect();
        assert_eq!(cells, ["\u{301}", "a", "🇳🇴", "🇸🇪", "\n", "\u{301}", "é", "\t"]);
        assert_eq!(width("a\tb\n"), 2);
    }

    #[test]
    fn punctuation_of_any_script_separates_words() {
        assert!("（、。«»—…“│❯،।\u{3000}".chars().all(|c| is_word_separator(c, ".,")));
        assert!(!"é端🚀✅ー٣\u{301}\u{94d}\u{200c}ा_".chars().any(|c| is_word_separator(c, ".,")));
        assert!(!is_word_separator('、', " ") && is_word_separator('、', "、"));
    }

    #[test]
    fn truncating_keeps_cells_whole() {
        assert_eq!([0, 1, 2, 3, 9].map(|cols| truncate("é端x", cols)), ["", "é", "é", "é端", "é端x"]);
    }

    #[test]
    fn sanitizing_leaves_only_text() {
        assert_eq!(
            sanitize("a\x1b[1;31mb\x1b]0;title\x07c\x1bP+q\x1b\\d\x1b(0e\u{9b}\x7f\n端\x1b"),
            "abcde端"
        );
    }
}
