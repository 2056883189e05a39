//! The pane's own palette and default colours (OSC 4, 10, 11 and 12), and reverse video.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::strings::terminator;
use super::{ModeFlags, Terminal, TerminalRequest};
use crate::grid::{Attrs, Color, Rgb, Style};
use crate::input::Theme;

/// The numbers of the OSC strings for what xterm calls the dynamic colours.
const FOREGROUND: u16 = 10;
const BACKGROUND: u16 = 11;
const CURSOR: u16 = 12;

/// A terminal's colours, as far as they are set or known.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Colors {
    pub foreground: Option<Rgb>,
    pub background: Option<Rgb>,
    pub cursor: Option<Rgb>,
    pub palette: BTreeMap<u8, Rgb>,
}

impl Terminal {
    /// The colours that the program has set.
    pub fn colors(&self) -> &Colors {
        &self.state.colors
    }

    /// How a style from the grid, or that of a row's fill, is to be drawn: with the pane's own colours, and
    /// in reverse video if that is on. Every row's stamp changes when those do.
    #[inline]
    pub fn resolve(&self, style: Style) -> Style {
        let colors = &self.state.colors;
        let resolve = |color, default: Option<Rgb>| match color {
            Color::Default => default.map_or(color, Color::Rgb),
            Color::Ansi(index) | Color::Indexed(index) => self.palette_entry(index).unwrap_or(color),
            Color::Rgb(_) => color,
        };
        Style {
            fg: resolve(style.fg, colors.foreground),
            bg: resolve(style.bg, colors.background),
            underline_color: resolve(style.underline_color, None),
            attrs: if self.has(ModeFlags::REVERSE_VIDEO) {
                style.attrs ^ Attrs::REVERSE
            } else {
                style.attrs
            },
            ..style
        }
    }

    #[inline]
    fn palette_entry(&self, index: u8) -> Option<Color> {
        let own = self.state.colors.palette.get(&index).map(|&rgb| Color::Rgb(rgb));
        own.or_else(|| self.settings.palette.get(&index).copied())
    }

    pub(super) fn theme(&self) -> Theme {
        let outer = self.settings.theme.or(self.settings.outer_colors.background.map(Theme::of_background));
        self.state.colors.background.map(Theme::of_background).or(outer).unwrap_or(Theme::Dark)
    }

    /// OSC 4: pairs of an index and a colour or `?`.
    pub(super) fn palette(&mut self, pairs: &str, bell: bool) {
        let fields = pairs.split(';');
        let asked = fields.clone().zip(fields.skip(1)).step_by(2).filter(|&(_, spec)| spec == "?");
        let is_unknown = |index: &u8| {
            self.palette_entry(*index).is_none() && !self.settings.outer_colors.palette.contains_key(index)
        };
        match asked.filter_map(|(index, _)| index.parse().ok()).filter(is_unknown).max() {
            Some(last @ 16..) if self.settings.may_ask_for_palette => {
                self.request = Some(TerminalRequest::Palette { last, pairs: pairs.to_owned(), bell });
            }
            _ => self.set_or_report_palette(pairs, bell),
        }
    }

    pub(super) fn set_or_report_palette(&mut self, pairs: &str, bell: bool) {
        let mut fields = pairs.split(';');
        while let (Some(index), Some(spec)) = (fields.next(), fields.next()) {
            let Ok(index) = index.parse() else { continue };
            if spec == "?" {
                let outer = |index| self.settings.outer_colors.palette.get(&index).copied();
                let rgb = match self.palette_entry(index).unwrap_or(Color::Indexed(index)) {
                    Color::Rgb(rgb) => rgb,
                    Color::Ansi(other) | Color::Indexed(other) => {
                        outer(other).unwrap_or(Rgb::of_index(other))
                    }
                    Color::Default => self.dynamic_color(FOREGROUND),
                };
                self.report_color(&format!("4;{index}"), rgb, bell);
            } else if let Some(rgb) = Rgb::parse(spec) {
                self.state.colors.palette.insert(index, rgb);
                self.grid.restamp_all();
            }
        }
    }

    /// OSC 104: the listed entries, or all.
    pub(super) fn reset_palette(&mut self, indexes: &str) {
        let listed: Vec<u8> = indexes.split(';').filter_map(|index| index.parse().ok()).collect();
        self.state.colors.palette.retain(|index, _| !indexes.is_empty() && !listed.contains(index));
        self.grid.restamp_all();
    }

    /// OSC 10, 11 and 12. Each further field is for the next number.
    pub(super) fn set_or_report_dynamic_colors(&mut self, first: u16, specs: &str, bell: bool) {
        for (number, spec) in (first..=CURSOR).zip(specs.split(';')) {
            if spec == "?" {
                self.report_color(&number.to_string(), self.dynamic_color(number), bell);
            } else if let Some(rgb) = Rgb::parse(spec) {
                self.set_dynamic_color(number, Some(rgb));
            }
        }
    }

    pub(super) fn set_dynamic_color(&mut self, number: u16, rgb: Option<Rgb>) {
        let colors = &mut self.state.colors;
        match number {
            FOREGROUND => colors.foreground = rgb,
            BACKGROUND => colors.background = rgb,
            _ => {
                colors.cursor = rgb;
                return;
            }
        }
        self.grid.restamp_all();
    }

    /// A colour that is not known is black or white, as suits the theme.
    fn dynamic_color(&self, number: u16) -> Rgb {
        let own = &self.state.colors;
        let outer = &self.settings.outer_colors;
        let known = match number {
            FOREGROUND => own.foreground.or(outer.foreground),
            BACKGROUND => own.background.or(outer.background),
            _ => own.cursor.or(outer.cursor).or(own.foreground).or(outer.foreground),
        };
        let is_black = (number == BACKGROUND) == (self.theme() == Theme::Dark);
        known.unwrap_or(if is_black { Rgb(0, 0, 0) } else { Rgb(255, 255, 255) })
    }

    fn report_color(&mut self, name: &str, Rgb(r, g, b): Rgb, bell: bool) {
        let [r, g, b] = [r, g, b].map(|level| u16::from(level) * 0x101);
        self.reply(format_args!("\x1b]{name};rgb:{r:04x}/{g:04x}/{b:04x}{}", terminator(bell)));
    }
}
