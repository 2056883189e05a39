//! Select Graphic Rendition: the style of what is printed next.

use super::Terminal;
use super::csi::Csi;
use crate::grid::{Attrs, Color, Rgb, Style, Underline};

impl Terminal {
    #[inline]
    pub(super) fn select_graphic_rendition(&mut self, csi: &Csi) {
        let mut style = self.state.pen.style();
        let values = csi.values();
        let mut at = 0;
        while let Some(&code) = values.get(at) {
            let joined = &values[at + 1..][..csi.joined_to(at)];
            at += 1 + joined.len();
            let mut extended = |old| {
                let (color, used) = extended_color(joined, &values[at..]);
                at += used;
                color.unwrap_or(old)
            };
            match code {
                30..=37 => style.fg = Color::Ansi(code as u8 - 30),
                40..=47 => style.bg = Color::Ansi(code as u8 - 40),
                90..=97 => style.fg = Color::Ansi(code as u8 - 82),
                100..=107 => style.bg = Color::Ansi(code as u8 - 92),
                38 => style.fg = extended(style.fg),
                48 => style.bg = extended(style.bg),
                58 => style.underline_color = extended(style.underline_color),
                39 => style.fg = Color::Default,
                49 => style.bg = Color::Default,
                59 => style.underline_color = Color::Default,
                0 => style = Style::default(),
                1 => style.attrs |= Attrs::BOLD,
                2 => style.attrs |= Attrs::DIM,
                3 => style.attrs |= Attrs::ITALIC,
                4 => {
                    let number = joined.first().map_or(1, |&number| number.into());
                    style.underline = Underline::from_number(number).unwrap_or(Underline::Single);
                }
                5 | 6 => style.attrs |= Attrs::BLINK,
                7 => style.attrs |= Attrs::REVERSE,
                8 => style.attrs |= Attrs::HIDDEN,
                9 => style.attrs |= Attrs::STRIKE,
                21 => style.underline = Underline::Double,
                22 => style.attrs -= Attrs::BOLD | Attrs::DIM,
                23 => style.attrs -= Attrs::ITALIC,
                24 => style.underline = Underline::None,
                25 => style.attrs -= Attrs::BLINK,
                27 => style.attrs -= Attrs::REVERSE,
                28 => style.attrs -= Attrs::HIDDEN,
                29 => style.attrs -= Attrs::STRIKE,
                53 => style.attrs |= Attrs::OVERLINE,
                55 => style.attrs -= Attrs::OVERLINE,
                _ => {}
            }
        }
        self.state.pen.set_style(&style);
    }
}

/// Reads the colour after 38, 48 or 58, from the values `joined` by colons or else from those `following`.
/// Also returns how many of the latter it took.
#[inline]
fn extended_color(joined: &[u16], following: &[u16]) -> (Option<Color>, usize) {
    let indexed = |index: u16| Some(Color::Indexed(index.try_into().ok()?));
    let rgb =
        |r: u16, g: u16, b: u16| (r | g | b < 256).then_some(Color::Rgb(Rgb(r as u8, g as u8, b as u8)));
    match (joined, following) {
        ([], &[2, r, g, b, ..]) => (rgb(r, g, b), 4),
        ([], &[5, index, ..]) => (indexed(index), 2),
        ([], _) => (None, following.len()),
        (&[2, r, g, b] | &[2, _, r, g, b, ..], _) => (rgb(r, g, b), 0),
        (&[5, index, ..], _) => (indexed(index), 0),
        _ => (None, 0),
    }
}

/// The parameters that give `style` from any other.
pub(super) fn describe(style: Style) -> String {
    let colors = style.colors().into_iter().filter(|&(_, color)| color != Color::Default);
    let codes = ["0"].into_iter().chain(style.attribute_codes()).map(str::to_owned);
    codes.chain(colors.map(|(base, color)| color.sgr(base, ':'))).collect::<Vec<_>>().join(";")
}
