//! The nearest thing to a style or a glyph that a terminal can show.

use crate::grid::{Color, Rgb, Style, Underline};
use crate::outer::capabilities::{Capabilities, Caps};

pub fn style(mut style: Style, caps: &Capabilities) -> Style {
    if !caps.has(Caps::STYLED_UNDERLINE) {
        style.underline_color = Color::Default;
        if style.underline != Underline::None {
            style.underline = Underline::Single;
        }
    }
    if !caps.has(Caps::TRUE_COLOR) {
        for color in [&mut style.fg, &mut style.bg, &mut style.underline_color] {
            *color = match (*color, caps.has(Caps::COLORS_256)) {
                (Color::Rgb(rgb), true) => Color::Indexed(nearest_of_256(rgb)),
                (Color::Rgb(rgb), false) => Color::Ansi(nearest_of_16(rgb)),
                (Color::Indexed(index @ 0..16), false) => Color::Ansi(index),
                (Color::Indexed(index), false) => Color::Ansi(nearest_of_16(Rgb::of_index(index))),
                (kept, _) => kept,
            };
        }
    }
    style
}

/// The nearer of two candidates: one in the palette's cube of 6 levels a side, and one of its 24 greys.
fn nearest_of_256(color @ Rgb(r, g, b): Rgb) -> u8 {
    let step = |level: u8| if level < 48 { 0 } else { (level.max(75) - 35) / 40 };
    let in_cube = 16 + 36 * step(r) + 6 * step(g) + step(b);
    let mean = (u16::from(r) + u16::from(g) + u16::from(b)) / 3;
    let grey = 232 + (mean.saturating_sub(3) / 10).min(23) as u8;
    let distance = |index| {
        let (Rgb(a, b, c), Rgb(x, y, z)) = (color, Rgb::of_index(index));
        [a.abs_diff(x), b.abs_diff(y), c.abs_diff(z)].map(|d| u32::from(d).pow(2)).iter().sum::<u32>()
    };
    if distance(grey) < distance(in_cube) { grey } else { in_cube }
}

/// Goes by hue and brightness. The 16 differ between terminals, and by distance pastels all turn grey.
fn nearest_of_16(Rgb(r, g, b): Rgb) -> u8 {
    let (low, high) = (r.min(g).min(b), r.max(g).max(b));
    if high - low < 40 {
        return match high {
            0..64 => 0,
            64..160 => 8,
            160..232 => 7,
            232.. => 15,
        };
    }
    let lit = |level: u8| u8::from(level - low > (high - low) / 8 * 5);
    // The bits of an ANSI colour are red, green, blue and bright.
    lit(r) | lit(g) << 1 | lit(b) << 2 | u8::from(high > 220) << 3
}

/// The ASCII character to show in each column of a glyph that the terminal cannot show.
pub fn glyph(text: &str, width: usize, caps: &Capabilities) -> Option<u8> {
    let first = text.chars().next()?;
    let needs = match first {
        '\u{2500}'..='\u{259f}' => Caps::BOX_DRAWING,
        _ if is_emoji(text, width) => Caps::EMOJI,
        _ if width == 2 => Caps::DOUBLE_WIDTH,
        _ => Caps::empty(),
    };
    if caps.has(needs) && caps.utf8() {
        return None;
    }
    Some(match first {
        '─' | '━' | '┄' | '┅' | '┈' | '┉' | '╌' | '╍' | '═' | '╴' | '╶' | '╸' | '╺' | '–' | '—' => {
            b'-'
        }
        '│' | '┃' | '┆' | '┇' | '┊' | '┋' | '╎' | '╏' | '║' | '╵' | '╷' | '╹' | '╻' => {
            b'|'
        }
        '\u{2500}'..='\u{257f}' => b'+',
        '\u{2580}'..='\u{259f}' => b'#',
        '←' | '◀' | '‹' => b'<',
        '→' | '▶' | '›' => b'>',
        '↑' | '▲' => b'^',
        '↓' | '▼' => b'v',
        '•' | '●' => b'*',
        '·' | '…' => b'.',
        '\u{a0}' => b' ',
        ' '..='~' if width == 1 => first as u8,
        _ => b'_',
    })
}

/// Close enough for choosing a stand-in, and for doubting a terminal's idea of the width.
pub fn is_emoji(text: &str, width: usize) -> bool {
    match text.chars().next() {
        Some('\u{1f000}'..='\u{1faff}') => true,
        Some('\u{2000}'..='\u{2bff}') => width == 2,
        _ => text.contains('\u{fe0f}'),
    }
}
