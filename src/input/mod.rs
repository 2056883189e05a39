//! Keys, mouse, pastes and replies: their names, decoding and encoding.

pub mod encode;
mod event;
mod key;
mod modes;
mod mouse;
mod reply;
mod tables;

pub use event::{Event, KeyEvent, KeyKind};
pub use key::{Key, KeyCode, Mods, UnknownKey};
pub use modes::{Dialect, InputModes, KittyFlags, MouseEncoding, MouseTracking};
pub use mouse::{Button, MouseAction, MouseEvent, MouseKey, MouseKind, MousePlace};
pub use reply::{Reply, Theme};
