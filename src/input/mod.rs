//! Keys, mouse, pastes and replies: their names, decoding and encoding.

mod modes;

pub use modes::{Dialect, InputModes, KittyFlags, MouseEncoding, MouseTracking};
