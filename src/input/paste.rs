//! Follows whether a terminal is in the middle of a bracketed paste, without decoding anything else.
//!
//! A client keeps this for the next server, which must not take the rest of a paste for typing.

use memchr::memmem;

const PASTE_START: &[u8] = b"\x1b[200~";
pub(super) const PASTE_END: &[u8] = b"\x1b[201~";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PasteTracker {
    pub is_pasting: bool,
    /// The last bytes, if they may be the start of a paste's marker.
    tail: Vec<u8>,
}

impl PasteTracker {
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

    /// The shortest input that brings a new tracker to where this one is.
    pub fn summary(&self) -> Vec<u8> {
        [if self.is_pasting { PASTE_START } else { &[] }, &self.tail].concat()
    }

    pub fn from_summary(summary: &[u8]) -> Self {
        let mut tracker = Self::default();
        tracker.note(summary);
        tracker
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_paste_is_followed_however_it_is_split() {
        let input = b"a\x1b[200~b\x1b[A\x1b[201~c";
        for size in 1..input.len() {
            let mut paste = PasteTracker::default();
            let mut length = 0;
            for piece in input.chunks(size) {
                paste.note(piece);
                assert_eq!(PasteTracker::from_summary(&paste.summary()), paste);
                length += piece.len();
                assert_eq!(paste.is_pasting, (7..17).contains(&length), "after {length} bytes");
            }
        }
    }

    #[test]
    fn half_a_marker_is_sent_again_and_an_escape_key_is_not() {
        let half_marker = |bytes: &str| {
            let mut paste = PasteTracker::default();
            paste.note(bytes.as_bytes());
            String::from_utf8(paste.half_marker().to_vec()).unwrap()
        };
        assert_eq!(["a\x1b", "a\x1b[20", "\x1b[200~a\x1b"].map(half_marker), ["", "\x1b[20", "\x1b"]);
    }
}
