//! Frames as messages, for clients that paint for themselves. Nothing here does I/O.
//!
//! A [`FrameSender`] turns each frame into its changes from the last, and paces them with all that goes beside
//! them. A [`FrameMirror`] turns them back into a frame. The sender may be another machine, so the mirror
//! checks and bounds everything.

mod changes;
mod input;
mod mirror;
mod pictures;
mod sender;
#[cfg(test)]
mod tests;
mod values;

pub use input::{FramesInput, decode_input, encode_input};
pub use mirror::{FrameMirror, append_bounded};
pub use sender::{FrameSender, MAX_DATA_BYTES, Reflected};

/// What was sent makes no sense, or is too large. The stream cannot go on.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct StreamError(pub &'static str);

/// Long data goes in messages of at most this size.
const PIECE_BYTES: usize = 64 << 10;

/// The longest title, folder, link or notification. The sender cuts or drops what is longer.
const MAX_TEXT_BYTES: usize = 4096;

fn shortened(text: &str) -> String {
    text[..text.floor_char_boundary(MAX_TEXT_BYTES)].to_owned()
}
