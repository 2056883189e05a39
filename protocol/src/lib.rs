//! What transom's client and server say to each other, and how it is framed.
//!
//! Each side opens with a [`Greeting`]. Every later message is a little-endian `u32` length and that
//! many bytes of bincode. The protocol only grows: a variant is never changed or moved, a new one goes
//! just before `Unknown`, and a peer skips what it does not know.

mod frame;
mod greeting;
mod message;

pub use frame::{Error, MAX_MESSAGE, Reader, encode};
pub use greeting::Greeting;
pub use message::{Bytes, ClientMessage, Control, Identity, ServerMessage, WindowSize};
