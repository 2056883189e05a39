//! What transom's client and server say to each other, and how it is framed.
//!
//! Each side opens with a [`Greeting`]. Every later message is a little-endian `u32` length and that
//! many bytes of bincode. The protocol only grows: a message is never changed or renumbered, a new one is
//! an addition such as [`ClientAddition`], and a peer skips what it does not know.

mod addition;
mod frame;
pub mod frames;
mod greeting;
mod message;

pub use addition::{ClientAddition, Incoming, ServerAddition};
pub use frame::{Error, MAX_MESSAGE, Reader, encode, encode_addition};
pub use greeting::Greeting;
pub use message::{Bytes, ClientMessage, Control, Identity, ServerMessage, WindowSize};
