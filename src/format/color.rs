//! The names of colours.

use crate::grid::{Color, Rgb};

const NAMES: [&str; 8] = ["black", "red", "green", "yellow", "blue", "magenta", "cyan", "white"];

/// Reads `red`, `brightred`, `colour123`, `#rrggbb` or an X11 name, in any case. Both `default` and
/// `terminal` give [`Color::Default`].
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
        _ => Rgb::parse(name).map(Color::Rgb),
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

/// `text` after `word`, whatever its case.
fn strip_word<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    text.split_at_checked(word.len())
        .filter(|(start, _)| start.eq_ignore_ascii_case(word))
        .map(|(_, rest)| rest)
}
