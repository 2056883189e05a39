//! What a control client remembers of the lines that it has sent, since a server that dies may not have read them all.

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
