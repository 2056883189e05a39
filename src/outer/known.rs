//! Terminals that are known by name: how each shows itself, what it has, and what it must not be asked.

use super::Multiplexer;
use super::capabilities::{Caps, caps};

bitflags::bitflags! {
    /// Kinds of query that some terminals print, or take for something else.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Hazards: u8 {
        const DCS = 1;
        const DECRQM = 1 << 1;
        const APC = 1 << 2;
        const OSC = 1 << 3;
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Known {
    pub profile: &'static str,
    /// How its XTVERSION reply or `TERM_PROGRAM` starts, in small letters.
    names: &'static [&'static str],
    /// How its `TERM` starts.
    terms: &'static [&'static str],
    /// A variable that only it sets.
    pub variable: Option<&'static str>,
    /// The first number of its DA2 reply, and the second where that is fixed.
    model: Option<(u32, Option<u32>)>,
    pub has: Caps,
    /// What its `TERM` or the locale would wrongly suggest.
    pub lacks: Caps,
    pub hazards: Hazards,
    pub multiplexer: Option<Multiplexer>,
}

const NOTHING: Known = Known {
    profile: "",
    names: &[],
    terms: &[],
    variable: None,
    model: None,
    has: Caps::empty(),
    lacks: Caps::empty(),
    hazards: Hazards::empty(),
    multiplexer: None,
};

const KITTY: Caps = caps!(MODERN | KITTY_KEYBOARD | KITTY_GRAPHICS | FOLDER);
const INSIDE: Caps = caps!(
    COLORS
        | HYPERLINKS
        | CLIPBOARD
        | STYLED_UNDERLINE
        | BRACKETED_PASTE
        | MOUSE_SGR
        | MODIFY_OTHER_KEYS
        | TITLE
        | CURSOR_STYLE
        | CURSOR_COLOR
);
const UNSYNCED: Caps = Caps::MODERN.difference(Caps::SYNC_OUTPUT);

#[rustfmt::skip]
const KNOWN: &[Known] = &[
    Known { profile: "kitty", names: &["kitty"], terms: &["xterm-kitty", "kitty"], variable: Some("KITTY_WINDOW_ID"), has: KITTY, ..NOTHING },
    Known { profile: "ghostty", names: &["ghostty"], terms: &["xterm-ghostty", "ghostty"], has: KITTY.union(Caps::PROGRESS), ..NOTHING },
    Known { profile: "wezterm", names: &["wezterm"], terms: &["wezterm"], has: caps!(MODERN | KITTY_GRAPHICS | FOLDER), ..NOTHING },
    Known { profile: "iterm2", names: &["iterm"], has: caps!(MODERN | FOLDER | PROGRESS), ..NOTHING },
    Known { profile: "foot", names: &["foot"], terms: &["foot"], has: caps!(MODERN | KITTY_KEYBOARD | FOLDER), ..NOTHING },
    Known { profile: "alacritty", names: &["alacritty"], terms: &["alacritty"], has: Caps::MODERN, ..NOTHING },
    Known { profile: "rio", names: &["rio"], terms: &["rio", "xterm-rio"], has: Caps::MODERN, ..NOTHING },
    Known { profile: "contour", names: &["contour"], terms: &["contour"], has: Caps::MODERN, ..NOTHING },
    Known { profile: "windows-terminal", variable: Some("WT_SESSION"), has: UNSYNCED.union(Caps::PROGRESS), ..NOTHING },
    Known { profile: "vscode", names: &["vscode", "xterm.js"], has: UNSYNCED, ..NOTHING },
    Known { profile: "mintty", names: &["mintty"], model: Some((77, None)), has: UNSYNCED, ..NOTHING },
    Known { profile: "konsole", names: &["konsole"], variable: Some("KONSOLE_VERSION"), has: caps!(COLORS | GLYPHS | HYPERLINKS), ..NOTHING },
    Known { profile: "vte", names: &["vte"], variable: Some("VTE_VERSION"), has: caps!(COLORS | GLYPHS | HYPERLINKS | STYLED_UNDERLINE | FOLDER), ..NOTHING },
    Known { profile: "xterm", names: &["xterm("], has: caps!(XTERM | COLORS), ..NOTHING },
    Known {
        profile: "apple-terminal", names: &["apple_terminal"], model: Some((1, Some(95))), has: caps!(COLORS_256 | GLYPHS | FOLDER),
        lacks: caps!(CLIPBOARD | MODIFY_OTHER_KEYS), hazards: Hazards::DCS.union(Hazards::DECRQM).union(Hazards::APC), ..NOTHING
    },
    Known { profile: "rxvt", terms: &["rxvt"], model: Some((85, None)), has: caps!(BRACKETED_PASTE | TITLE), hazards: Hazards::APC, ..NOTHING },
    Known { profile: "terminology", names: &["terminology"], terms: &["terminology"], hazards: Hazards::APC, ..NOTHING },
    Known { profile: "dvtm", terms: &["dvtm"], variable: Some("DVTM"), hazards: Hazards::APC, ..NOTHING },
    Known { profile: "yaft", terms: &["yaft"], hazards: Hazards::APC, ..NOTHING },
    Known { profile: "linux", terms: &["linux"], lacks: caps!(EMOJI | MOUSE_SGR), hazards: Hazards::all(), ..NOTHING },
    Known {
        profile: "tmux", names: &["tmux"], model: Some((84, None)), has: INSIDE,
        hazards: Hazards::APC.union(Hazards::DCS), multiplexer: Some(Multiplexer::Tmux), ..NOTHING
    },
    Known {
        profile: "screen", model: Some((83, None)), has: Caps::BRACKETED_PASTE,
        lacks: caps!(TRUE_COLOR | COLOR_ERASE | MODIFY_OTHER_KEYS | CLIPBOARD | HYPERLINKS | STYLED_UNDERLINE),
        hazards: Hazards::all(), multiplexer: Some(Multiplexer::Screen), ..NOTHING
    },
    Known { profile: "zellij", names: &["zellij"], has: INSIDE.union(Caps::GLYPHS), multiplexer: Some(Multiplexer::Zellij), ..NOTHING },
    Known { profile: "transom", names: &["transom"], has: caps!(MODERN | FOLDER | PROGRESS), multiplexer: Some(Multiplexer::Transom), ..NOTHING },
];

impl Known {
    pub fn all() -> impl Iterator<Item = &'static Self> {
        KNOWN.iter()
    }

    pub fn by_name(name: &str) -> Option<&'static Self> {
        let name = name.to_ascii_lowercase();
        Self::all().find(|known| known.names.iter().any(|start| name.starts_with(start)))
    }

    pub fn by_term(term: &str) -> Option<&'static Self> {
        Self::all().find(|known| known.terms.iter().any(|start| term.starts_with(start)))
    }

    pub fn by_model(kind: u32, version: u32) -> Option<&'static Self> {
        Self::all()
            .find(|known| known.model.is_some_and(|(k, v)| k == kind && v.is_none_or(|v| v == version)))
    }

    pub fn by_multiplexer(multiplexer: Multiplexer) -> Option<&'static Self> {
        Self::all().find(|known| known.multiplexer == Some(multiplexer))
    }
}
