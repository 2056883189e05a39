//! Keys, mouse, pastes and replies: their names, decoding and encoding.

mod decode;
pub mod encode;
mod event;
mod key;
mod layouts;
mod modes;
mod mouse;
mod reply;
mod selections;
mod tables;

pub use decode::Decoder;
pub use event::{InputEvent, KeyEvent, KeyKind};
pub use key::{Key, KeyCode, Mods};
pub use layouts::us_shifted;
pub use modes::{Dialect, InputModes, KittyFlags, MouseEncoding, MouseTracking};
pub use mouse::{Button, MouseAction, MouseEvent, MouseKey, MouseKind, MousePlace};
pub use reply::{Reply, Theme};
pub use selections::Selections;
