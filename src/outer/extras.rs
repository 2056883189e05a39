//! What goes to the terminal besides the picture. It follows frames, as the link has room.

use std::collections::VecDeque;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::nesting;
use crate::input::Selections;

/// The most bytes that wait for one client. What comes beyond that is dropped.
const MAX_BYTES: usize = 128 << 20;

/// The most writes to the clipboard that wait. One more drops the oldest.
const MAX_COPIES: usize = 4;

#[derive(Debug, Default)]
pub struct Extras {
    pub bell: bool,
    /// Writes to the clipboard, oldest first. Each is replaced by a newer one to the same selections.
    copies: Vec<(Selections, String)>,
    /// Whole sequences, and their total size.
    pieces: VecDeque<Vec<u8>>,
    bytes: usize,
}

impl Extras {
    pub fn is_empty(&self) -> bool {
        !self.bell && self.copies.is_empty() && self.pieces.is_empty()
    }

    pub fn copy(&mut self, selections: Selections, text: &[u8]) {
        self.copies.retain(|&(older, _)| older != selections);
        if self.copies.len() == MAX_COPIES {
            self.copies.remove(0);
        }
        self.copies.push((selections, format!("\x1b]52;{selections};{}\x07", STANDARD.encode(text))));
    }

    pub fn push(&mut self, piece: Vec<u8>) {
        if self.bytes + piece.len() <= MAX_BYTES {
            self.bytes += piece.len();
            self.pieces.push_back(piece);
        }
    }

    /// Sends about `room` bytes, and at least one piece, so that a flood cannot starve them. This is the
    /// one way out for bytes from panes, so the nesting rule is applied to them here.
    pub fn send(&mut self, room: usize, may_be_nested: bool, out: &mut Vec<u8>) {
        let full = out.len() + room;
        self.send_copies(out);
        if std::mem::take(&mut self.bell) {
            out.push(0x07);
        }
        while let Some(piece) = self.pieces.pop_front() {
            self.bytes -= piece.len();
            if may_be_nested {
                out.extend_from_slice(&nesting::without_forbidden(&piece));
            } else {
                out.extend(piece);
            }
            if out.len() >= full {
                break;
            }
        }
    }

    /// Drops everything but a copy, which the user may have made just before leaving.
    pub fn abandon(&mut self, out: &mut Vec<u8>) {
        self.send_copies(out);
        *self = Self::default();
    }

    fn send_copies(&mut self, out: &mut Vec<u8>) {
        for (_, sequence) in self.copies.drain(..) {
            out.extend_from_slice(sequence.as_bytes());
        }
    }
}
