//! What a client remembers of the input that it has sent, since a server that dies may not have read all of it.

use memchr::memmem;

const PASTE_START: &[u8] = b"\x1b[200~";
const PASTE_END: &[u8] = b"\x1b[201~";

/// Follows whether a terminal is in the middle of a paste.
#[derive(Default)]
pub struct SentKeys {
    pub is_pasting: bool,
    /// The last bytes, if they may be the start of a paste's marker.
    tail: Vec<u8>,
}

impl SentKeys {
    pub fn note(&mut self, bytes: &[u8]) {
        if self.tail.is_empty() && !bytes.contains(&0x1b) {
            return;
        }
        let joined = [&self.tail, bytes].concat();
        let [start, end] = [PASTE_START, PASTE_END].map(|marker| memmem::rfind(&joined, marker));
        if start.is_some() || end.is_some() {
            self.is_pasting = start > end;
        }
        let mut endings =
            (1..PASTE_START.len().min(joined.len() + 1)).map(|length| &joined[joined.len() - length..]);
        let tail = endings.find(|ending| PASTE_START.starts_with(ending) || PASTE_END.starts_with(ending));
        self.tail = tail.unwrap_or_default().to_vec();
    }

    /// The part of a marker that the next server must be sent again.
    pub fn half_marker(&self) -> &[u8] {
        // Outside a paste, `ESC` and `ESC [` are far more likely to have been keys.
        if self.is_pasting || self.tail.len() > 2 { &self.tail } else { &[] }
    }
}

/// Counts a control client's lines.
#[derive(Default)]
pub struct SentLines {
    /// How many have been begun, but for empty ones.
    pub count: u64,
    position: PlaceInLine,
    /// The last line was begun for a server that has died. Its rest would be a command of its own to the next.
    is_cut: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum PlaceInLine {
    #[default]
    Start,
    Inside,
    /// An LF would still belong to the last line.
    AfterCr,
}

impl SentLines {
    /// Returns the part of `bytes` that is to be sent.
    pub fn note<'a>(&mut self, bytes: &'a [u8]) -> &'a [u8] {
        let mut dropped = 0;
        for &byte in bytes {
            self.is_cut &= match self.position {
                PlaceInLine::Start => false,
                PlaceInLine::Inside => true,
                PlaceInLine::AfterCr => byte == b'\n',
            };
            dropped += usize::from(self.is_cut);
            let position = match byte {
                b'\n' => PlaceInLine::Start,
                b'\r' => PlaceInLine::AfterCr,
                _ => PlaceInLine::Inside,
            };
            if position == PlaceInLine::Inside && self.position != PlaceInLine::Inside {
                self.count += 1;
            }
            self.position = position;
        }
        &bytes[dropped..]
    }

    /// The server has died.
    pub fn cut(&mut self) {
        self.is_cut = true;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_paste_is_followed_however_it_is_split() {
        let input = b"a\x1b[200~b\x1b[A\x1b[201~c";
        for size in 1..input.len() {
            let mut sent = SentKeys::default();
            let mut length = 0;
            for piece in input.chunks(size) {
                sent.note(piece);
                length += piece.len();
                assert_eq!(sent.is_pasting, (7..17).contains(&length), "after {length} bytes");
            }
        }
    }

    #[test]
    fn half_a_marker_is_sent_again_and_an_escape_key_is_not() {
        let half_marker = |bytes: &str| {
            let mut sent = SentKeys::default();
            sent.note(bytes.as_bytes());
            String::from_utf8(sent.half_marker().to_vec()).unwrap()
        };
        assert_eq!(["a\x1b", "a\x1b[20", "\x1b[200~a\x1b"].map(half_marker), ["", "\x1b[20", "\x1b"]);
    }

    #[test]
    fn the_rest_of_a_cut_line_is_dropped() {
        for (before, after) in
            [("a\nb", "b\r\nc\n"), ("a\nb\r", "\nc\n"), ("a\rb\r", "c\n"), ("a\nb\n", "c\n")]
        {
            let mut sent = SentLines::default();
            sent.note(before.as_bytes());
            sent.cut();
            assert_eq!(sent.count, 2);
            assert_eq!((sent.note(after.as_bytes()), sent.count), (&b"c\n"[..], 3));
        }
    }
}
