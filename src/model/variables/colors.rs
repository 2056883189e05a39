//! The colours and styles that options come to for one client, with its theme.

use super::Variables;
use crate::format::{Format, StyleSpec, ThemeColor, ThemePalette, parse_color, themed_style};
use crate::grid::Color;
use crate::model::options::{ColorSetting, Opt, opt};

impl Variables<'_> {
    /// The value of a colour option. It may be `none`, or a format that gives no colour.
    pub fn color(&self, option: Opt<Color>) -> Option<Color> {
        self.color_of(self.options().get(option))
    }

    pub fn color_of(&self, setting: ColorSetting) -> Option<Color> {
        match setting {
            ColorSetting::Fixed(color) => color,
            ColorSetting::Varying(text) => {
                let name = self.color_name(text)?;
                ThemeColor::named(&name).map(|color| self.theme_color(color)).or_else(|| parse_color(&name))
            }
        }
    }

    /// A colour's format may ask for colours in turn, and those get no answer.
    fn color_name(&self, format: &str) -> Option<String> {
        (!self.is_in_color).then(|| Self { is_in_color: true, ..*self }.expand(Format::own(format)))
    }

    /// What a style option's value, which is a format, asks for. A bad one asks for nothing.
    pub fn style_spec(&self, text: &str) -> StyleSpec {
        let read = |style: &str| themed_style(style, self).parse().unwrap_or_default();
        if text.contains('#') { read(&self.expand(Format::own(text))) } else { read(text) }
    }
}

impl ThemePalette for Variables<'_> {
    fn theme_color(&self, color: ThemeColor) -> Color {
        let options = self.model().global_options();
        let is_dark = match options.get(opt::THEME) {
            "terminal" => return color.basic(),
            "light" => false,
            "dark" => true,
            _ => self.client().and_then(|client| client.terminal.dark).unwrap_or(true),
        };
        let (dark, light) = match color {
            ThemeColor::Black => (opt::DARK_THEME_BLACK, opt::LIGHT_THEME_BLACK),
            ThemeColor::White => (opt::DARK_THEME_WHITE, opt::LIGHT_THEME_WHITE),
            ThemeColor::LightGrey => (opt::DARK_THEME_LIGHT_GREY, opt::LIGHT_THEME_LIGHT_GREY),
            ThemeColor::DarkGrey => (opt::DARK_THEME_DARK_GREY, opt::LIGHT_THEME_DARK_GREY),
            ThemeColor::Green => (opt::DARK_THEME_GREEN, opt::LIGHT_THEME_GREEN),
            ThemeColor::Yellow => (opt::DARK_THEME_YELLOW, opt::LIGHT_THEME_YELLOW),
            ThemeColor::Red => (opt::DARK_THEME_RED, opt::LIGHT_THEME_RED),
            ThemeColor::Blue => (opt::DARK_THEME_BLUE, opt::LIGHT_THEME_BLUE),
            ThemeColor::Cyan => (opt::DARK_THEME_CYAN, opt::LIGHT_THEME_CYAN),
            ThemeColor::Magenta => (opt::DARK_THEME_MAGENTA, opt::LIGHT_THEME_MAGENTA),
        };
        let chosen = match options.get(if is_dark { dark } else { light }) {
            ColorSetting::Fixed(color) => color,
            ColorSetting::Varying(text) => self.color_name(text).and_then(|name| parse_color(&name)),
        };
        chosen.unwrap_or(color.basic())
    }
}
