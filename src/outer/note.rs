//! What the server tells `transom ssh`, inside the terminal's output, so that it can carry on alone when
//! the link drops.
//!
//! A note is `OSC 7770 ; token ; restore ; session BEL`, the last two in base64. The token comes from
//! `transom ssh`, so nothing that a pane prints can pass for a note.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use memchr::{memchr, memmem};

/// A client asks for notes with this and its token, as an item of `-T`.
pub const NOTES_FEATURE: &str = "notes=";

const MAX_NOTE_BYTES: usize = 64 << 10;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Note {
    /// The bytes that would restore the terminal.
    pub restore: Vec<u8>,
    /// The name of the session that the client shows.
    pub session: String,
}

fn opening(token: &str) -> String {
    format!("\x1b]7770;{token};")
}

impl Note {
    pub(super) fn encode(&self, token: &str) -> String {
        format!("{}{};{}\x07", opening(token), STANDARD.encode(&self.restore), STANDARD.encode(&self.session))
    }

    fn decode(body: &[u8]) -> Option<Self> {
        let mut fields = body.split(|&byte| byte == b';').map(|field| STANDARD.decode(field).ok());
        Some(Self { restore: fields.next()??, session: String::from_utf8(fields.next()??).ok()? })
    }
}

/// Takes the notes out of a stream.
pub struct NoteReader {
    opening: Vec<u8>,
    /// What may be the start of a note.
    held: Vec<u8>,
    pub latest: Option<Note>,
}

impl NoteReader {
    pub fn new(token: &str) -> Self {
        Self { opening: opening(token).into(), held: Vec::new(), latest: None }
    }

    /// Returns the bytes that are for the terminal.
    pub fn feed(&mut self, bytes: &[u8]) -> Vec<u8> {
        let mut passed = std::mem::take(&mut self.held);
        passed.extend_from_slice(bytes);
        while let Some(start) = memmem::find(&passed, &self.opening) {
            let body = start + self.opening.len();
            let Some(length) = memchr(0x07, &passed[body..]) else {
                self.held = passed.split_off(start);
                self.held.truncate(MAX_NOTE_BYTES);
                return passed;
            };
            self.latest = Note::decode(&passed[body..body + length]).or(self.latest.take());
            passed.drain(start..=body + length);
        }
        if let Some(start) =
            memchr::memrchr(0x1b, &passed).filter(|&at| self.opening.starts_with(&passed[at..]))
        {
            self.held = passed.split_off(start);
        }
        passed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn notes_are_taken_out_however_the_stream_is_cut() {
        let note = Note { restore: b"\x1b[?25h".into(), session: "a;b\x07".into() };
        let forged = Note::default().encode("guess");
        let stream = format!("one\x1b[m{}two{}{forged}", Note::default().encode("t"), note.encode("t"));
        for step in 1..stream.len() {
            let mut reader = NoteReader::new("t");
            let passed: Vec<u8> =
                stream.as_bytes().chunks(step).flat_map(|chunk| reader.feed(chunk)).collect();
            assert_eq!((passed, reader.latest), (format!("one\x1b[mtwo{forged}").into(), Some(note.clone())));
        }
    }
}
