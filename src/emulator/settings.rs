//! What the options and the outer terminal decide for a pane. None of it is saved in a checkpoint.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::{Colors, ModeFlags, Terminal};
use crate::grid::{Color, Size};
use crate::input::encode::KeySettings;
use crate::input::{Dialect, Theme};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TerminalSettings {
    pub dialect: Dialect,
    pub keys: KeySettings,
    /// What the pane's default colours really are, as far as is known, for programs that ask.
    pub outer_colors: Colors,
    /// The user's terminal could still tell of its colours past the first 16.
    pub may_ask_for_palette: bool,
    /// The `pane-colours` option.
    pub palette: BTreeMap<u8, Color>,
    /// If it is not known, it is judged from the background.
    pub theme: Option<Theme>,
    /// The width and height of a cell.
    pub cell_pixels: Size,
    /// An attached terminal can show images.
    pub graphics: bool,
    pub write_clipboard: bool,
    /// Without it, a program that asks gets an empty answer.
    pub read_clipboard: bool,
    pub alternate_screen: bool,
    pub scroll_on_clear: bool,
    /// The pane's terminfo entry clears the screen by going home and erasing below.
    pub clears_with_ed0: bool,
    pub allow_rename: bool,
    pub allow_set_title: bool,
    /// Characters, other than ASCII, and their widths from 0 to 2. The last entry that matches wins.
    pub codepoint_widths: Vec<(RangeInclusive<char>, u8)>,
    /// Whether VS16 makes an emoji wide.
    pub variation_selector_widens: bool,
    /// The most bytes in an OSC, DCS or APC string.
    pub string_limit: usize,
}

impl Default for TerminalSettings {
    fn default() -> Self {
        Self {
            dialect: Dialect::default(),
            keys: KeySettings::default(),
            outer_colors: Colors::default(),
            may_ask_for_palette: false,
            palette: BTreeMap::new(),
            theme: None,
            cell_pixels: Size::new(16, 32),
            graphics: false,
            write_clipboard: true,
            read_clipboard: false,
            alternate_screen: true,
            scroll_on_clear: true,
            clears_with_ed0: false,
            allow_rename: false,
            allow_set_title: true,
            codepoint_widths: Vec::new(),
            variation_selector_widens: true,
            string_limit: 1 << 20,
        }
    }
}

impl TerminalSettings {
    /// Whether `clear` is `CSI H CSI J` in the terminfo entry of this name.
    pub fn term_clears_with_ed0(term: &str) -> bool {
        ["screen", "tmux", "linux", "vt1", "vt2", "ansi", "putty"]
            .iter()
            .any(|family| term.starts_with(family))
    }

    /// The width that `codepoint-widths` gives a character, if it gives one.
    #[inline]
    pub(super) fn chosen_width(&self, c: char) -> Option<usize> {
        if c.is_ascii() {
            return None;
        }
        let (_, width) = self.codepoint_widths.iter().rfind(|(range, _)| range.contains(&c))?;
        Some(usize::from(*width))
    }

    /// Reads an entry of `codepoint-widths`: `é=1`, `U+E9=1` or `U+E000-U+F8FF=2`.
    pub fn parse_codepoint_width(entry: &str) -> Option<(RangeInclusive<char>, u8)> {
        let point = |text: &str| match text.strip_prefix("U+") {
            Some(hex) => char::from_u32(u32::from_str_radix(hex, 16).ok()?),
            None => text.parse().ok(),
        };
        let (points, width) = entry.rsplit_once('=')?;
        let (first, last) = points.split_once('-').unwrap_or((points, points));
        Some((point(first)?..=point(last)?, width.parse().ok().filter(|&width| width <= 2)?))
    }
}

impl Terminal {
    /// A program that has asked to hear of changes in theme, colours or size gets replies.
    pub fn configure(&mut self, settings: TerminalSettings) {
        let theme = self.theme();
        let old = std::mem::replace(&mut self.settings, settings);
        if old.palette != self.settings.palette {
            self.grid.restamp_all();
        }
        // Colours that are no longer known, as after a detach, are no news.
        let outer = &self.settings.outer_colors;
        let has_new_colors = outer.background.is_some() && *outer != old.outer_colors;
        if self.has(ModeFlags::THEME_REPORTS) && (theme != self.theme() || has_new_colors) {
            self.report_theme();
        }
        if old.cell_pixels != self.settings.cell_pixels {
            self.report_resize();
        }
    }
}
