//! Cuts text into runs of one [`SpanKind`], as far as that takes no search for cluster boundaries.
//!
//! In text that mixes scripts, a processor can predict neither the length of the next character nor its width.
//! So a first pass notes where the class changes without branching on either, and a second makes the runs.

use std::ops::Range;

use super::text::{CharClass, MAX_CLUSTER};
use super::{SpanKind, printable_ascii};

/// The most changes of class that one call goes through.
const MAX_CHANGES: usize = 63;

/// Where a stretch of one class starts.
#[derive(Clone, Copy, Default)]
struct ClassChange {
    /// How many bytes and how many columns come before it.
    at: u32,
    col: u16,
    class: CharClass,
}

/// Takes plain characters from the start of `text`, with the simple marks on them, within `room` columns.
/// `run` gets the bytes, columns and kind of each run. Returns the bytes and columns of all.
///
/// It may stop anywhere short of that, and leaves the last seven bytes, since it reads eight at a time. The
/// emulator prints what is left a character at a time.
#[inline(always)]
pub(super) fn plain_runs(
    text: &str,
    room: u16,
    mut run: impl FnMut(Range<usize>, u16, SpanKind),
) -> (usize, u16) {
    let mut changes = [ClassChange::default(); MAX_CHANGES + 1];
    let count = find_changes(text.as_bytes(), room, &mut changes);
    let mut changes = &changes[..=count];
    while let [from, to, rest @ ..] = changes
        && from.class.is_plain()
    {
        let (start, end, step) = (from.at as usize, to.at as usize, from.class.width() as u16);
        let (cols, kind) = (to.col - from.col, SpanKind::of_char(step == 2));
        changes = &changes[1..];
        if to.class.is_simple_mark()
            && let [after, ..] = rest
            && let base = text.floor_char_boundary(end - 1)
            && after.at as usize - base <= MAX_CLUSTER
        {
            if base > start {
                run(start..base, cols - step, kind);
            }
            run(base..after.at as usize, step, SpanKind::Cluster);
            changes = &changes[1..];
        } else {
            run(start..end, cols, kind);
        }
    }
    (changes[0].at as usize, changes[0].col)
}

/// Returns how many stretches it found. The change after them is where it stopped.
fn find_changes(bytes: &[u8], room: u16, changes: &mut [ClassChange; MAX_CHANGES + 1]) -> usize {
    let (mut at, mut col, mut count, mut last) = (0, 0, 0, CharClass::default());
    let (room, end) = (usize::from(room), bytes.len().saturating_sub(7));
    while count < MAX_CHANGES && at < end {
        let window = u64::from_be_bytes(bytes[at..at + 8].try_into().unwrap_or_default());
        let (code, mut len) = decode((window >> 32) as u32);
        let class = CharClass::of_code(code);
        let mut cols = class.width();
        if !class.is_plain() & !class.is_simple_mark() || col + cols > room {
            break;
        }
        // Always written, and kept only if the class has changed.
        changes[count] = ClassChange { at: at as u32, col: col as u16, class };
        count += usize::from(class != last);
        // Eight bytes of ASCII are likely to be the start of more.
        if window & 0x8080_8080_8080_8080 == 0 {
            len = ascii_stretch(&bytes[at..], room - col);
            cols = len;
        }
        at += len;
        col += cols;
        last = class;
    }
    changes[count] = ClassChange { at: at as u32, col: col as u16, class: CharClass::default() };
    count
}

/// Apart, so that the loop that calls it keeps its registers.
#[cold]
#[inline(never)]
fn ascii_stretch(bytes: &[u8], room: usize) -> usize {
    printable_ascii(bytes).min(room)
}

/// The code point that four bytes of valid UTF-8 start with, and its length. The first byte is the highest.
#[inline(always)]
fn decode(window: u32) -> (u32, usize) {
    /// By the high half of the first byte: the bits that count, how far they are from the end, and the length.
    static FORMS: [(u32, u8, u8); 16] = {
        let mut forms = [(0x7f00_0000, 24, 1); 16];
        forms[0xc] = (0x1f3f_0000, 16, 2);
        forms[0xd] = (0x1f3f_0000, 16, 2);
        forms[0xe] = (0x0f3f_3f00, 8, 3);
        forms[0xf] = (0x073f_3f3f, 0, 4);
        forms
    };
    let (mask, shift, len) = FORMS[window as usize >> 28];
    let bytes = (window & mask) >> shift;
    // Closes the gaps between the bytes of each pair, and then between the pairs.
    let pairs = bytes - (bytes >> 8 & 0x00ff_00ff) * (0x100 - 0x40);
    (pairs - (pairs >> 16) * (0x1_0000 - 0x1000), len.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_character_decodes() {
        for c in char::MIN..=char::MAX {
            let mut window = [0xf4; 4];
            let len = c.encode_utf8(&mut window).len();
            assert_eq!(decode(u32::from_be_bytes(window)), (c.into(), len));
        }
    }

    #[test]
    fn a_simple_mark_makes_a_cluster_of_the_last_cell() {
        let (text, mut runs) = ("ete\u{301}\u{302}端末\u{301}x⚠\u{fe0f}.......", Vec::new());
        let (len, cols) = plain_runs(text, 80, |bytes, cols, kind| runs.push((&text[bytes], cols, kind)));
        let expected = [
            ("et", 2, SpanKind::Narrow),
            ("e\u{301}\u{302}", 1, SpanKind::Cluster),
            ("端", 2, SpanKind::Wide),
            ("末\u{301}", 2, SpanKind::Cluster),
            ("x⚠", 2, SpanKind::Narrow),
        ];
        assert_eq!((&runs[..], &text[len..], cols), (&expected[..], "\u{fe0f}.......", 9));
    }
}
