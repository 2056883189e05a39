//! What a program has asked for, which decides how its input is encoded.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct InputModes {
    pub dialect: Dialect,
    /// Mode 1.
    pub application_cursor: bool,
    /// `ESC =`, or mode 66.
    pub application_keypad: bool,
    /// Mode 67: Backspace sends BS instead of DEL.
    pub backspace_sends_bs: bool,
    /// ANSI mode 20: Enter sends CR LF.
    pub newline: bool,
    /// The level of xterm's modifyOtherKeys, from 0 to 2.
    pub modify_other_keys: u8,
    pub kitty: KittyFlags,
    pub mouse: MouseTracking,
    pub mouse_encoding: MouseEncoding,
    /// Mode 1007 is set and the alternate screen is in use.
    pub wheel_as_arrows: bool,
    /// Mode 1004.
    pub focus: bool,
    /// Mode 2004.
    pub bracketed_paste: bool,
}

/// The family of terminfo entries that the pane's `TERM` belongs to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Dialect {
    #[default]
    Xterm,
    /// `screen*` and `tmux*`.
    Screen,
}

impl Dialect {
    pub fn of(term: &str) -> Self {
        if term.starts_with("screen") || term.starts_with("tmux") { Self::Screen } else { Self::Xterm }
    }
}

bitflags::bitflags! {
    /// The progressive enhancements of kitty's keyboard protocol.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
    pub struct KittyFlags: u8 {
        const DISAMBIGUATE = 1;
        const EVENT_TYPES = 1 << 1;
        const ALTERNATE_KEYS = 1 << 2;
        const ALL_KEYS = 1 << 3;
        const TEXT = 1 << 4;
    }
}

/// Which mouse events are reported. Each level reports all that the one before it does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum MouseTracking {
    #[default]
    Off,
    /// Mode 9.
    Presses,
    /// Mode 1000.
    Clicks,
    /// Mode 1002.
    Drags,
    /// Mode 1003.
    Motion,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum MouseEncoding {
    #[default]
    Bytes,
    /// Mode 1005.
    Utf8,
    /// Mode 1006.
    Sgr,
    /// Mode 1015.
    Urxvt,
    /// Mode 1016.
    SgrPixels,
}
