//! The names of colours.

use super::{ThemeColor, ThemePalette};
use crate::grid::{Color, Rgb};

const NAMES: [&str; 8] = ["black", "red", "green", "yellow", "blue", "magenta", "cyan", "white"];

/// Reads `red`, `brightred`, `colour123`, `#rrggbb` or an X11 name, in any case. Both `default` and
/// `terminal` give [`Color::Default`], and a theme's colour gives its [basic](ThemeColor::basic) one.
pub fn parse_color(name: &str) -> Option<Color> {
    let basic =
        |name: &str| (0..).zip(NAMES).find(|(_, known)| known.eq_ignore_ascii_case(name)).map(|(n, _)| n);
    if let Some(index) = strip_word(name, "colour").or_else(|| strip_word(name, "color")) {
        return index.parse().ok().map(Color::Indexed);
    }
    if let Some(number) = basic(name).or_else(|| Some(basic(strip_word(name, "bright")?)? + 8)) {
        return Some(Color::Ansi(number));
    }
    match name.as_bytes() {
        [digit @ b'0'..=b'7'] => Some(Color::Ansi(digit - b'0')),
        [b'9', digit @ b'0'..=b'7'] => Some(Color::Ansi(digit - b'0' + 8)),
        _ if name.eq_ignore_ascii_case("default") || name.eq_ignore_ascii_case("terminal") => {
            Some(Color::Default)
        }
        // X11 has other forms too, in which `#fff` is not white.
        [b'#', ..] if name.len() != 7 => None,
        _ if name.contains([':', ',']) => None,
        _ => Rgb::parse(name).map(Color::Rgb).or_else(|| ThemeColor::named(name).map(ThemeColor::basic)),
    }
}

/// The name that tmux prints.
pub fn color_name(color: Color) -> String {
    match color {
        Color::Default => "default".into(),
        Color::Ansi(number @ ..8) => NAMES[usize::from(number)].into(),
        Color::Ansi(number) => format!("bright{}", NAMES[usize::from(number % 8)]),
        Color::Indexed(index) => format!("colour{index}"),
        Color::Rgb(Rgb(r, g, b)) => format!("#{r:02x}{g:02x}{b:02x}"),
    }
}

/// The colour as `#{c:…}` gives it, where the first sixteen are those of VGA.
pub fn color_rgb(color: Color) -> Option<Rgb> {
    Some(match color {
        Color::Default => return None,
        Color::Rgb(rgb) => rgb,
        Color::Ansi(index) | Color::Indexed(index) => {
            let level = |bit: u8| (index >> bit & 1) * if index < 8 { 0x80 } else { 0xff };
            match index {
                7 => Rgb(0xc0, 0xc0, 0xc0),
                8 => Rgb(0x80, 0x80, 0x80),
                ..16 => Rgb(level(0), level(1), level(2)),
                _ => Rgb::of_index(index),
            }
        }
    })
}

/// The colour, `percent` of the way to black. The terminal's default is not known here, and stays.
pub(super) fn darken(color: Color, percent: u8) -> Color {
    let level = |level: u8| (u32::from(level) * u32::from(100_u8.saturating_sub(percent)) / 100) as u8;
    match color_rgb(color) {
        Some(Rgb(r, g, b)) if percent > 0 => Color::Rgb(Rgb(level(r), level(g), level(b))),
        _ => color,
    }
}

/// The `c` modifier: six hexadecimal digits, or with the flag `f` or `b` the sequence that sets that colour.
pub(super) fn convert(name: &str, flags: &str, theme: Option<&dyn ThemePalette>) -> Option<String> {
    let color = match ThemeColor::named(name).zip(theme) {
        Some((color, theme)) => Some(theme.theme_color(color)),
        None => parse_color(name),
    };
    if !flags.contains(['f', 'b']) {
        let Rgb(r, g, b) = color_rgb(color?)?;
        return Some(format!("{r:02x}{g:02x}{b:02x}"));
    }
    if name.eq_ignore_ascii_case("none") {
        return Some("\x1b[0m".into());
    }
    let black = if flags.contains('b') { 40 } else { 30 };
    let parameters = match color? {
        Color::Default => format!("{}", black + 9),
        Color::Ansi(number @ ..8) => format!("{}", black + number),
        Color::Ansi(number) => format!("{}", black + 60 + number % 8),
        Color::Indexed(index) => format!("{};5;{index}", black + 8),
        Color::Rgb(Rgb(r, g, b)) => format!("{};2;{r};{g};{b}", black + 8),
    };
    Some(format!("\x1b[{parameters}m"))
}

/// `text` after `word`, whatever its case.
fn strip_word<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    text.split_at_checked(word.len())
        .filter(|(start, _)| start.eq_ignore_ascii_case(word))
        .map(|(_, rest)| rest)
}
