//! Colours by their part in a theme, such as `themered`, which each client may see differently.
//!
//! Such a name is put in terms of an ordinary colour before its style is read. Where no client is looking, it is
//! read as the nearest of the terminal's own eight.

use std::borrow::Cow;

use super::color_name;
use crate::grid::Color;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ThemeColor {
    Black,
    White,
    LightGrey,
    DarkGrey,
    Green,
    Yellow,
    Red,
    Blue,
    Cyan,
    Magenta,
}

const PREFIX: &str = "theme";

impl ThemeColor {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name.to_ascii_lowercase().strip_prefix(PREFIX)? {
            "black" => Self::Black,
            "white" => Self::White,
            "lightgrey" => Self::LightGrey,
            "darkgrey" => Self::DarkGrey,
            "green" => Self::Green,
            "yellow" => Self::Yellow,
            "red" => Self::Red,
            "blue" => Self::Blue,
            "cyan" => Self::Cyan,
            "magenta" => Self::Magenta,
            _ => return None,
        })
    }

    /// The nearest of the terminal's own eight colours.
    pub fn basic(self) -> Color {
        Color::Ansi(match self {
            Self::Black | Self::DarkGrey => 0,
            Self::Red => 1,
            Self::Green => 2,
            Self::Yellow => 3,
            Self::Blue => 4,
            Self::Magenta => 5,
            Self::Cyan => 6,
            Self::White | Self::LightGrey => 7,
        })
    }
}

/// What the theme colours are for one client.
pub trait ThemePalette {
    fn theme_color(&self, color: ThemeColor) -> Color;
}

fn may_name_one(text: &str) -> bool {
    let names_one =
        |value: &str| value.get(..PREFIX.len()).is_some_and(|start| start.eq_ignore_ascii_case(PREFIX));
    text.split('=').skip(1).any(names_one)
}

/// A style such as `fg=themered,bold`, with ordinary colours in place of the theme's.
pub fn themed_style<'a>(style: &'a str, theme: &dyn ThemePalette) -> Cow<'a, str> {
    if !may_name_one(style) {
        return style.into();
    }
    let themed = |term: &str| {
        let (key, value) = term.split_once('=')?;
        Some(format!("{key}={}", color_name(theme.theme_color(ThemeColor::named(value)?))))
    };
    let terms = style.split([' ', ',', '\n']).map(|term| themed(term).unwrap_or_else(|| term.to_owned()));
    terms.collect::<Vec<_>>().join(",").into()
}

/// The same for each `#[…]` in an expanded format.
pub fn themed_markup<'a>(text: &'a str, theme: &dyn ThemePalette) -> Cow<'a, str> {
    if !may_name_one(text) {
        return text.into();
    }
    let mut themed = String::new();
    let mut rest = text;
    while let Some((before, after)) = rest.split_once('#') {
        themed.extend([before, "#"]);
        rest = after;
        if let Some(after) = rest.strip_prefix('#') {
            themed.push('#');
            rest = after;
        } else if let Some((style, after)) = rest.strip_prefix('[').and_then(|style| style.split_once(']')) {
            themed.extend(["[", &themed_style(style, theme), "]"]);
            rest = after;
        }
    }
    (themed + rest).into()
}
