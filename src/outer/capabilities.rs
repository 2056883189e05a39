//! What a terminal can do: the flags, their names everywhere, and the record that a client is drawn by.

use super::Multiplexer;

bitflags::bitflags! {
    /// A set of capabilities. `CAPABILITIES` says what each one is.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Caps: u32 {
        const TRUE_COLOR = 1;
        const COLORS_256 = 1 << 1;
        const BOX_DRAWING = 1 << 2;
        const EMOJI = 1 << 3;
        const DOUBLE_WIDTH = 1 << 4;
        const SYNC_OUTPUT = 1 << 5;
        const SCROLL_REGION = 1 << 6;
        const HYPERLINKS = 1 << 7;
        const CLIPBOARD = 1 << 8;
        const KITTY_KEYBOARD = 1 << 9;
        const KITTY_GRAPHICS = 1 << 10;
        const FOCUS_EVENTS = 1 << 11;
        const BRACKETED_PASTE = 1 << 12;
        const MOUSE_SGR = 1 << 13;
        const STYLED_UNDERLINE = 1 << 14;
        const SIDE_MARGINS = 1 << 15;
        const MODIFY_OTHER_KEYS = 1 << 16;
        const GRAPHEME_CLUSTERS = 1 << 17;
        const THEME_REPORTS = 1 << 18;
        const TITLE = 1 << 19;
        const CURSOR_STYLE = 1 << 20;
        const CURSOR_COLOR = 1 << 21;
        const FOLDER = 1 << 22;
        const PROGRESS = 1 << 23;
        const ALTERNATE_SCREEN = 1 << 24;
        const COLOR_ERASE = 1 << 25;
        const LAST_CELL = 1 << 26;
        const SIXEL = 1 << 27;
    }
}

/// The union of the named flags, in a constant.
macro_rules! caps {
    ($($name:ident)|*) => { Caps::empty()$(.union(Caps::$name))* };
}
pub(super) use caps;

impl Caps {
    pub const COLORS: Self = caps!(TRUE_COLOR | COLORS_256);
    pub const GLYPHS: Self = caps!(BOX_DRAWING | EMOJI | DOUBLE_WIDTH);
    /// What the terminfo entry `xterm` promises.
    pub(super) const XTERM: Self = caps!(
        SCROLL_REGION
            | CLIPBOARD
            | FOCUS_EVENTS
            | BRACKETED_PASTE
            | MOUSE_SGR
            | MODIFY_OTHER_KEYS
            | TITLE
            | CURSOR_STYLE
            | CURSOR_COLOR
            | ALTERNATE_SCREEN
            | COLOR_ERASE
            | LAST_CELL
    );
    /// What every terminal of recent design has.
    pub(super) const MODERN: Self =
        caps!(XTERM | COLORS | GLYPHS | SYNC_OUTPUT | HYPERLINKS | STYLED_UNDERLINE);
}

/// One flag and its names.
pub struct CapabilityInfo {
    pub flag: Caps,
    /// In the log, in `transom doctor` and in `terminal-features`.
    pub name: &'static str,
    /// tmux's name for it in `terminal-features`, or nothing.
    pub feature: &'static str,
    /// The terminfo capabilities that promise it, which `terminal-overrides` can set or remove.
    pub terminfo: &'static [&'static str],
    /// What the user sees when it is off.
    pub without: &'static str,
}

const fn row(
    flag: Caps,
    name: &'static str,
    feature: &'static str,
    terminfo: &'static [&'static str],
    without: &'static str,
) -> CapabilityInfo {
    CapabilityInfo { flag, name, feature, terminfo, without }
}

#[rustfmt::skip]
pub const CAPABILITIES: &[CapabilityInfo] = &[
    row(Caps::TRUE_COLOR, "true_color", "RGB", &["RGB", "Tc", "setrgbf"], "colours are rounded to a palette"),
    row(Caps::COLORS_256, "colors_256", "256", &["colors"], "colours are rounded to 16"),
    row(Caps::BOX_DRAWING, "unicode_box_drawing", "", &[], "borders are drawn in ASCII"),
    row(Caps::EMOJI, "unicode_emoji", "", &[], "emoji are shown as underscores"),
    row(Caps::DOUBLE_WIDTH, "double_width", "", &[], "wide characters are shown as underscores"),
    row(Caps::SYNC_OUTPUT, "sync_output", "sync", &["Sync"], "a large update may be seen half drawn"),
    row(Caps::SCROLL_REGION, "scroll_region", "", &["csr"], "scrolling deletes and inserts lines"),
    row(Caps::HYPERLINKS, "osc8_hyperlinks", "hyperlinks", &["Hls"], "links are plain text"),
    row(Caps::CLIPBOARD, "osc52_clipboard", "clipboard", &["Ms"], "a copy needs wl-copy, xclip, xsel or pbcopy, and a local terminal"),
    row(Caps::KITTY_KEYBOARD, "kitty_keyboard", "", &[], "programs see no key releases"),
    row(Caps::KITTY_GRAPHICS, "kitty_graphics", "", &[], "images are boxes, unless sixel is on"),
    row(Caps::SIXEL, "sixel", "sixel", &["Sxl"], "images are boxes, unless kitty_graphics is on"),
    row(Caps::FOCUS_EVENTS, "focus_events", "focus", &["fe", "Enfcs", "XT"], "programs are not told of focus"),
    row(Caps::BRACKETED_PASTE, "bracketed_paste", "bpaste", &["BE", "Enbp", "XT"], "a paste is told from typing by its speed"),
    row(Caps::MOUSE_SGR, "mouse_sgr", "mouse", &["kmous"], "the mouse stops at column 223"),
    row(Caps::STYLED_UNDERLINE, "styled_underline", "usstyle", &["Smulx", "Setulc"], "underlines are plain"),
    row(Caps::SIDE_MARGINS, "side_margins", "margins", &["Cmg"], "a pane beside another is redrawn to scroll"),
    row(Caps::MODIFY_OTHER_KEYS, "modify_other_keys", "extkeys", &["Eneks", "XT"], "Shift+Enter needs kitty_keyboard"),
    row(Caps::GRAPHEME_CLUSTERS, "grapheme_clusters", "", &[], "joined emoji may be shown in parts"),
    row(Caps::THEME_REPORTS, "theme_reports", "", &[], "a new theme is noticed at the next resize or focus"),
    row(Caps::TITLE, "title", "title", &["XT", "tsl"], "set-titles has no effect"),
    row(Caps::CURSOR_STYLE, "cursor_style", "cstyle", &["Ss"], "the cursor keeps its shape"),
    row(Caps::CURSOR_COLOR, "cursor_color", "ccolour", &["Cs"], "the cursor keeps its colour"),
    row(Caps::FOLDER, "osc7_folder", "osc7", &["Swd"], "the terminal is not told the pane's folder"),
    row(Caps::PROGRESS, "progress_bar", "progressbar", &["Spb"], "progress shows only in the status line"),
    row(Caps::ALTERNATE_SCREEN, "alternate_screen", "", &["smcup"], "the screen is blank after a detach"),
    row(Caps::COLOR_ERASE, "color_erase", "", &["bce"], "coloured blanks are sent as spaces"),
    row(Caps::LAST_CELL, "last_cell", "", &["am"], "the bottom right cell stays empty"),
];

/// The verdict on one terminal, by which its client is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Capabilities {
    /// The kind of terminal, as far as it is known.
    pub profile: &'static str,
    nested: Option<Multiplexer>,
    flags: Caps,
}

impl Capabilities {
    /// The only way to make a record, so that none can break the nesting rule.
    pub fn new(profile: &'static str, flags: Caps, nested: Option<Multiplexer>) -> Self {
        let flags = if nested.is_some() { flags - Multiplexer::FORBIDDEN } else { flags };
        Self { profile, nested, flags }
    }

    /// A typical terminal of one kind: kitty, xterm-256color, xterm, linux, tmux, screen, zellij or dumb.
    #[cfg(test)]
    pub fn preset(name: &str) -> Option<Self> {
        const PRESETS: [(&str, Caps, Option<Multiplexer>); 8] = [
            ("kitty", caps!(MODERN | KITTY_KEYBOARD | KITTY_GRAPHICS | THEME_REPORTS | FOLDER), None),
            ("xterm-256color", caps!(XTERM | GLYPHS | COLORS_256), None),
            ("xterm", Caps::XTERM, None),
            ("linux", caps!(SCROLL_REGION | BOX_DRAWING | COLOR_ERASE | LAST_CELL), None),
            ("tmux", Caps::MODERN, Some(Multiplexer::Tmux)),
            ("screen", caps!(GLYPHS | COLORS_256 | BRACKETED_PASTE | LAST_CELL), Some(Multiplexer::Screen)),
            ("zellij", Caps::MODERN, Some(Multiplexer::Zellij)),
            ("dumb", Caps::empty(), None),
        ];
        let (profile, flags, nested) = PRESETS.into_iter().find(|&(profile, ..)| profile == name)?;
        Some(Self::new(profile, flags, nested))
    }

    pub fn has(&self, flags: Caps) -> bool {
        self.flags.contains(flags)
    }

    pub fn flags(&self) -> Caps {
        self.flags
    }

    /// The terminfo capabilities that its flags stand for.
    pub fn terminfo_names(&self) -> impl Iterator<Item = &'static str> {
        CAPABILITIES.iter().filter(|row| self.has(row.flag)).flat_map(|row| row.terminfo).copied()
    }

    /// The multiplexer that the client runs inside.
    pub fn nested(&self) -> Option<Multiplexer> {
        self.nested
    }

    pub fn utf8(&self) -> bool {
        self.flags.intersects(Caps::GLYPHS)
    }
}
