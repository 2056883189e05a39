//! What a terminal says in answer to a query.

use serde::{Deserialize, Serialize};

use crate::grid::{Rgb, Size};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Theme {
    Dark,
    Light,
}

impl Theme {
    pub fn of_background(Rgb(r, g, b): Rgb) -> Self {
        let brightness = 299 * u32::from(r) + 587 * u32::from(g) + 114 * u32::from(b);
        if brightness < 128_000 { Self::Dark } else { Self::Light }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    /// `CSI 0 n`: the terminal has dealt with all that came before the question.
    Ready,
    /// DA1: the conformance level, then the extensions.
    Attributes(Vec<u32>),
    /// DA2.
    Model {
        kind: u32,
        version: u32,
    },
    /// XTVERSION.
    Version(String),
    /// The answer to `CSI ? u`.
    KittyKeyboard,
    /// DECRQM for a private mode: 0 unknown, 1 set, 2 reset, 3 always set, 4 never set.
    Mode {
        mode: u32,
        state: u32,
    },
    /// XTGETTCAP. A refusal may not name the capability.
    Terminfo {
        name: String,
        known: bool,
    },
    Foreground(Rgb),
    Background(Rgb),
    Palette(u8, Rgb),
    Theme(Theme),
    /// `16 t`: the width and height of a cell.
    CellPixels(Size),
    /// `14 t`: the width and height of the text area.
    AreaPixels(Size),
    /// `18 t`.
    AreaCells(Size),
    /// XTSMGRAPHICS: how many colours a sixel image can have.
    SixelColors(u32),
    /// Its failure.
    NoSixel,
    /// A reply of kitty's graphics protocol, with its `i` key.
    Graphics {
        id: u32,
        ok: bool,
    },
    /// OSC 52, decoded.
    Clipboard(Vec<u8>),
    /// Shaped like a reply, but to nothing that is ever asked.
    Other,
}

impl Reply {
    pub fn is_about_colors(&self) -> bool {
        matches!(self, Self::Foreground(_) | Self::Background(_) | Self::Palette(..) | Self::Theme(_))
    }
}
