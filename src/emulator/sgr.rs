//! Select Graphic Rendition: the style of what is printed next.

use super::Terminal;
use super::csi::CsiSequence;
use crate::grid::{Attrs, Color, Rgb, Style, StyleChange, Underline};

/// What a parameter that stands alone does.
const fn change(code: u8) -> StyleChange {
    match code {
        0 => StyleChange::RESET,
        1 => StyleChange::add(Attrs::BOLD),
        2 => StyleChange::add(Attrs::DIM),
        3 => StyleChange::add(Attrs::ITALIC),
        4 => StyleChange::underline(Underline::Single),
        5 | 6 => StyleChange::add(Attrs::BLINK),
        7 => StyleChange::add(Attrs::REVERSE),
        8 => StyleChange::add(Attrs::HIDDEN),
        9 => StyleChange::add(Attrs::STRIKE),
        21 => StyleChange::underline(Underline::Double),
        22 => StyleChange::remove(Attrs::BOLD.union(Attrs::DIM)),
        23 => StyleChange::remove(Attrs::ITALIC),
        24 => StyleChange::underline(Underline::None),
        25 => StyleChange::remove(Attrs::BLINK),
        27 => StyleChange::remove(Attrs::REVERSE),
        28 => StyleChange::remove(Attrs::HIDDEN),
        29 => StyleChange::remove(Attrs::STRIKE),
        30..=37 => StyleChange::fg(Color::Ansi(code - 30)),
        39 => StyleChange::fg(Color::Default),
        40..=47 => StyleChange::bg(Color::Ansi(code - 40)),
        49 => StyleChange::bg(Color::Default),
        53 => StyleChange::add(Attrs::OVERLINE),
        55 => StyleChange::remove(Attrs::OVERLINE),
        59 => StyleChange::underline_color(Color::Default),
        90..=97 => StyleChange::fg(Color::Ansi(code - 90 + 8)),
        100..=107 => StyleChange::bg(Color::Ansi(code - 100 + 8)),
        _ => StyleChange::NOTHING,
    }
}

/// [`change`] for each parameter up to 107. Looking one up is quicker than a jump that the processor cannot predict.
static CHANGES: [StyleChange; 108] = {
    let mut changes = [StyleChange::NOTHING; 108];
    let mut code = 0;
    while code < changes.len() {
        changes[code] = change(code as u8);
        code += 1;
    }
    changes
};

impl Terminal {
    /// Takes the commonest form, `CSI 1;31 m`, straight from the bytes, and returns its length. It does nothing
    /// unless the sequence is whole and short, and has only numbers below 100 that each stand alone.
    #[inline(always)]
    pub(super) fn take_simple_rendition(&mut self, bytes: &[u8]) -> Option<usize> {
        // There is room for `ESC [` and four numbers of two digits, each with the byte after it.
        let bytes = bytes.first_chunk::<14>().filter(|bytes| bytes[1] == b'[')?;
        let mut at = 2;
        let mut change = StyleChange::NOTHING;
        while let Some(&[first @ b'0'..=b'9', second, third]) = bytes.get(at..at + 3) {
            let (code, end, len) = match second {
                b'0'..=b'9' => ((first - b'0') * 10 + (second - b'0'), third, 3),
                _ => (first - b'0', second, 2),
            };
            change = change.then(CHANGES[usize::from(code)]);
            at += len;
            match (code, end) {
                (38 | 48 | 58, _) => break,
                (_, b';') => {}
                (_, b'm') => {
                    self.state.pen.restyle(change);
                    return Some(at);
                }
                _ => break,
            }
        }
        None
    }

    #[inline(always)]
    pub(super) fn select_graphic_rendition(&mut self, csi: &CsiSequence) {
        let pen = &mut self.state.pen;
        let values = csi.values();
        let mut at = 0;
        while let Some(&code) = values.get(at) {
            let joined = csi.joined_to(at);
            at += 1 + joined.len();
            if let 38 | 48 | 58 = code {
                let (color, used) = extended_color(joined, &values[at..]);
                at += used;
                match (code, color) {
                    (38, Some(color)) => pen.restyle(StyleChange::fg(color)),
                    (48, Some(color)) => pen.restyle(StyleChange::bg(color)),
                    (_, Some(color)) => pen.restyle(StyleChange::underline_color(color)),
                    (_, None) => {}
                }
            } else if let (&[shape, ..], 4) = (joined, code) {
                pen.restyle(StyleChange::underline(
                    Underline::from_number(shape.into()).unwrap_or(Underline::Single),
                ));
            } else if let Some(&change) = CHANGES.get(usize::from(code)) {
                pen.restyle(change);
            }
        }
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
