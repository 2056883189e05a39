//! Terminals that are known by name: how each shows itself, what it has, and what it must not be asked.

use std::ops::RangeInclusive;

use Attributes::{Exactly, Level};

use super::Multiplexer;
use super::capabilities::{Caps, caps};

bitflags::bitflags! {
    /// Kinds of query that some terminals print, or take for something else.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct UnsafeQueries: u8 {
        const DCS = 1;
        const DECRQM = 1 << 1;
        const APC = 1 << 2;
        const OSC = 1 << 3;
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct KnownTerminal {
    pub profile: &'static str,
    /// How its XTVERSION reply or `TERM_PROGRAM` starts, in small letters.
    names: &'static [&'static str],
    /// How its `TERM` starts.
    terms: &'static [&'static str],
    /// A variable that only it sets.
    pub variable: Option<&'static str>,
    /// The first number of its DA2 reply, if no other terminal gives that.
    model: Option<u32>,
    /// How its releases without XTVERSION answer.
    fingerprints: &'static [Fingerprint],
    /// What every release has.
    has: Caps,
    /// What its `TERM` or the locale would wrongly suggest.
    lacks: Caps,
    /// What it has from some release on, numbered as by `release_number`.
    gained: &'static [(u32, Caps)],
    pub unsafe_queries: UnsafeQueries,
    pub multiplexer: Option<Multiplexer>,
}

/// A terminal's replies to DA1 and DA2. Neither tells much alone: Ghostty's DA2 is the same as mosh's.
#[derive(Debug, PartialEq, Eq)]
struct Fingerprint {
    attributes: Attributes,
    model: u32,
    versions: RangeInclusive<u32>,
}

/// The numbers of a DA1 reply.
#[derive(Debug, PartialEq, Eq)]
enum Attributes {
    Exactly(&'static [u32]),
    /// The first number. The extensions after it differ between releases.
    Level(u32),
}

const fn replies(attributes: Attributes, model: u32, versions: RangeInclusive<u32>) -> Fingerprint {
    Fingerprint { attributes, model, versions }
}

const UNKNOWN: KnownTerminal = KnownTerminal {
    profile: "",
    names: &[],
    terms: &[],
    variable: None,
    model: None,
    fingerprints: &[],
    has: Caps::empty(),
    lacks: Caps::empty(),
    gained: &[],
    unsafe_queries: UnsafeQueries::empty(),
    multiplexer: None,
};

const KITTY: Caps = caps!(MODERN | KITTY_KEYBOARD | KITTY_GRAPHICS | FOLDER);
/// What tmux and zellij take from a program in a pane.
const MULTIPLEXER: Caps = caps!(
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
/// Those of their releases that have synchronized output say so when asked.
const MODERN_WITHOUT_SYNC: Caps = Caps::MODERN.difference(Caps::SYNC_OUTPUT);

#[rustfmt::skip]
const TERMINALS: &[KnownTerminal] = &[
    KnownTerminal {
        profile: "kitty", names: &["kitty"], terms: &["xterm-kitty", "kitty"], variable: Some("KITTY_WINDOW_ID"),
        has: KITTY, ..UNKNOWN
    },
    KnownTerminal {
        profile: "ghostty", names: &["ghostty"], terms: &["xterm-ghostty", "ghostty"],
        has: KITTY.union(Caps::PROGRESS), ..UNKNOWN
    },
    KnownTerminal {
        profile: "wezterm", names: &["wezterm"], terms: &["wezterm"],
        has: caps!(MODERN | KITTY_GRAPHICS | FOLDER), ..UNKNOWN
    },
    KnownTerminal { profile: "iterm2", names: &["iterm"], has: caps!(MODERN | FOLDER | PROGRESS), ..UNKNOWN },
    KnownTerminal {
        profile: "foot", names: &["foot"], terms: &["foot"], has: caps!(MODERN | KITTY_KEYBOARD | FOLDER), ..UNKNOWN
    },
    KnownTerminal {
        profile: "alacritty", names: &["alacritty"], terms: &["alacritty"], variable: Some("ALACRITTY_WINDOW_ID"),
        // DA2 has the version of its library, which was 0.17 when links and undercurl came in Alacritty 0.11.
        fingerprints: &[replies(Exactly(&[6]), 0, 1700..=u32::MAX)],
        has: MODERN_WITHOUT_SYNC, lacks: Caps::MODIFY_OTHER_KEYS, ..UNKNOWN
    },
    KnownTerminal { profile: "rio", names: &["rio"], terms: &["rio", "xterm-rio"], has: Caps::MODERN, ..UNKNOWN },
    KnownTerminal { profile: "contour", names: &["contour"], terms: &["contour"], has: Caps::MODERN, ..UNKNOWN },
    KnownTerminal {
        profile: "windows-terminal", variable: Some("WT_SESSION"),
        fingerprints: &[replies(Level(61), 0, 10..=10), replies(Exactly(&[1, 0]), 0, 10..=10)],
        has: MODERN_WITHOUT_SYNC.union(Caps::PROGRESS), lacks: Caps::MODIFY_OTHER_KEYS, ..UNKNOWN
    },
    KnownTerminal {
        profile: "vscode", names: &["vscode", "xterm.js"], fingerprints: &[replies(Exactly(&[1, 2]), 0, 276..=276)],
        has: MODERN_WITHOUT_SYNC, ..UNKNOWN
    },
    KnownTerminal { profile: "mintty", names: &["mintty"], model: Some(77), has: MODERN_WITHOUT_SYNC, ..UNKNOWN },
    KnownTerminal {
        profile: "konsole", names: &["konsole"], terms: &["konsole"], variable: Some("KONSOLE_VERSION"),
        fingerprints: &[replies(Exactly(&[1, 2]), 0, 115..=115)],
        has: caps!(COLORS | GLYPHS | HYPERLINKS), lacks: caps!(CLIPBOARD | MODIFY_OTHER_KEYS),
        // It does not answer DECRQM, so only its version tells of synchronized output.
        gained: &[(22_12_00, Caps::STYLED_UNDERLINE), (24_12_00, Caps::CLIPBOARD), (26_04_00, Caps::SYNC_OUTPUT)],
        ..UNKNOWN
    },
    KnownTerminal {
        profile: "vte", names: &["vte"], terms: &["vte", "gnome"], variable: Some("VTE_VERSION"),
        // 0.54 to 0.74, and 0.52.
        fingerprints: &[replies(Level(65), 65, 5300..=7599), replies(Level(62), 1, 5200..=5399)],
        has: caps!(COLORS | GLYPHS | HYPERLINKS | STYLED_UNDERLINE | FOLDER),
        lacks: caps!(CLIPBOARD | MODIFY_OTHER_KEYS), ..UNKNOWN
    },
    KnownTerminal {
        profile: "mosh", fingerprints: &[replies(Exactly(&[62]), 1, 10..=10)],
        has: caps!(COLORS | GLYPHS | CLIPBOARD), lacks: caps!(MODIFY_OTHER_KEYS | CURSOR_STYLE | CURSOR_COLOR),
        ..UNKNOWN
    },
    KnownTerminal { profile: "xterm", names: &["xterm("], has: caps!(XTERM | COLORS), ..UNKNOWN },
    KnownTerminal {
        profile: "apple-terminal", names: &["apple_terminal"], fingerprints: &[replies(Level(1), 1, 95..=95)],
        has: caps!(COLORS_256 | GLYPHS | FOLDER), lacks: caps!(CLIPBOARD | MODIFY_OTHER_KEYS),
        unsafe_queries: UnsafeQueries::DCS.union(UnsafeQueries::DECRQM).union(UnsafeQueries::APC), ..UNKNOWN
    },
    KnownTerminal {
        profile: "rxvt", terms: &["rxvt"], model: Some(85), has: caps!(BRACKETED_PASTE | TITLE),
        unsafe_queries: UnsafeQueries::APC, ..UNKNOWN
    },
    KnownTerminal {
        profile: "terminology", names: &["terminology"], terms: &["terminology"],
        unsafe_queries: UnsafeQueries::APC, ..UNKNOWN
    },
    KnownTerminal {
        profile: "dvtm", terms: &["dvtm"], variable: Some("DVTM"), unsafe_queries: UnsafeQueries::APC, ..UNKNOWN
    },
    KnownTerminal { profile: "yaft", terms: &["yaft"], unsafe_queries: UnsafeQueries::APC, ..UNKNOWN },
    KnownTerminal {
        profile: "linux", terms: &["linux"], lacks: caps!(EMOJI | MOUSE_SGR),
        unsafe_queries: UnsafeQueries::all(), ..UNKNOWN
    },
    KnownTerminal {
        profile: "tmux", names: &["tmux"], model: Some(84), has: MULTIPLEXER,
        unsafe_queries: UnsafeQueries::APC.union(UnsafeQueries::DCS), multiplexer: Some(Multiplexer::Tmux), ..UNKNOWN
    },
    KnownTerminal {
        profile: "screen", model: Some(83), has: Caps::BRACKETED_PASTE,
        lacks: caps!(TRUE_COLOR | COLOR_ERASE | MODIFY_OTHER_KEYS | CLIPBOARD | HYPERLINKS | STYLED_UNDERLINE),
        unsafe_queries: UnsafeQueries::all(), multiplexer: Some(Multiplexer::Screen), ..UNKNOWN
    },
    KnownTerminal {
        profile: "zellij", names: &["zellij"], has: MULTIPLEXER.union(Caps::GLYPHS),
        multiplexer: Some(Multiplexer::Zellij), ..UNKNOWN
    },
    KnownTerminal {
        profile: "transom", names: &["transom"], has: caps!(MODERN | FOLDER | PROGRESS),
        multiplexer: Some(Multiplexer::Transom), ..UNKNOWN
    },
];

impl KnownTerminal {
    pub fn all() -> impl Iterator<Item = &'static Self> {
        TERMINALS.iter()
    }

    pub fn by_name(name: &str) -> Option<&'static Self> {
        let name = name.to_ascii_lowercase();
        Self::all().find(|known| known.names.iter().any(|start| name.starts_with(start)))
    }

    pub fn by_term(term: &str) -> Option<&'static Self> {
        Self::all().find(|known| known.terms.iter().any(|start| term.starts_with(start)))
    }

    pub fn by_model(model: u32) -> Option<&'static Self> {
        Self::all().find(|known| known.model == Some(model))
    }

    /// `attributes` is the DA1 reply, and `model` and `version` are from DA2.
    pub fn by_fingerprint(attributes: &[u32], model: u32, version: u32) -> Option<&'static Self> {
        let matches = |fingerprint: &Fingerprint| {
            let same_attributes = match fingerprint.attributes {
                Exactly(numbers) => attributes == numbers,
                Level(level) => attributes.first() == Some(&level),
            };
            same_attributes && fingerprint.model == model && fingerprint.versions.contains(&version)
        };
        Self::all().find(|known| known.fingerprints.iter().any(matches))
    }

    pub fn by_multiplexer(multiplexer: Multiplexer) -> Option<&'static Self> {
        Self::all().find(|known| known.multiplexer == Some(multiplexer))
    }

    /// What it has and what it lacks. An unknown release counts as the oldest.
    pub fn capabilities(&self, release: Option<u32>) -> (Caps, Caps) {
        let gains = self.gained.iter().filter(|&&(since, _)| release >= Some(since));
        let gained: Caps = gains.map(|&(_, flags)| flags).collect();
        ((self.has - self.lacks) | gained, self.lacks - gained)
    }
}

/// The version in a text as one number, with two digits for each part after the first: both
/// `Konsole 24.12.1` and `241201` give 241201.
pub fn release_number(text: &str) -> Option<u32> {
    let version = text.split(|c: char| !c.is_ascii_digit() && c != '.').find(|word| !word.is_empty())?;
    version
        .split('.')
        .try_fold(0, |number: u32, part| number.checked_mul(100)?.checked_add(part.parse().ok()?))
}
