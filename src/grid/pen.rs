//! A style and link in the form that the grid stores: whole numbers, quick to compare and encode.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::text::sanitize;
use super::{Attrs, Color, Link, Rgb, Style, Underline};

/// Where each part of a style lies in the first of its two words, the most common lowest. The second word is
/// the underline's colour. Saved history holds these words, so their meaning is fixed.
const FG_SHIFT: u32 = 8;
const BG_SHIFT: u32 = FG_SHIFT + COLOR_BITS;
const UNDERLINE_SHIFT: u32 = BG_SHIFT + COLOR_BITS;
const COLOR_BITS: u32 = 26;
const COLOR_MASK: u64 = (1 << COLOR_BITS) - 1;

/// What text is written with.
#[derive(Clone, Debug, Default, Eq, Serialize, Deserialize)]
#[serde(from = "SavedPen", into = "SavedPen")]
pub struct Pen {
    /// From the lowest bit: the attributes, the foreground, the background and the kind of underline.
    pub(super) common: u64,
    pub(super) underline_color: u32,
    pub link: Option<Arc<Link>>,
}

impl PartialEq for Pen {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.common == other.common
            && self.underline_color == other.underline_color
            && self.link == other.link
    }
}

/// A change to part of a pen's style: for each of the pen's two words, the bits to clear and then the bits to
/// set. Every SGR parameter is one of these, so applying it takes no branch on which it is.
#[derive(Clone, Copy, Debug)]
pub struct StyleChange {
    clear: u64,
    set: u64,
    clear_underline_color: u32,
    set_underline_color: u32,
}

impl StyleChange {
    pub const NOTHING: Self = Self::part(0, 0, 0);
    pub const RESET: Self = Self { clear: u64::MAX, clear_underline_color: u32::MAX, ..Self::NOTHING };

    /// Replaces the field of the common word that `mask << shift` covers.
    const fn part(mask: u64, value: u64, shift: u32) -> Self {
        Self { clear: mask << shift, set: value << shift, clear_underline_color: 0, set_underline_color: 0 }
    }

    /// This change, and `next` after it.
    #[inline(always)]
    pub fn then(self, next: Self) -> Self {
        Self {
            clear: self.clear | next.clear,
            set: self.set & !next.clear | next.set,
            clear_underline_color: self.clear_underline_color | next.clear_underline_color,
            set_underline_color: self.set_underline_color & !next.clear_underline_color
                | next.set_underline_color,
        }
    }

    pub const fn add(attrs: Attrs) -> Self {
        Self::part(0, attrs.bits() as u64, 0)
    }

    pub const fn remove(attrs: Attrs) -> Self {
        Self::part(attrs.bits() as u64, 0, 0)
    }

    pub const fn underline(underline: Underline) -> Self {
        Self::part(0b111, underline as u64, UNDERLINE_SHIFT)
    }

    #[inline]
    pub const fn fg(color: Color) -> Self {
        Self::part(COLOR_MASK, pack_color(color) as u64, FG_SHIFT)
    }

    #[inline]
    pub const fn bg(color: Color) -> Self {
        Self::part(COLOR_MASK, pack_color(color) as u64, BG_SHIFT)
    }

    pub const fn underline_color(color: Color) -> Self {
        Self { clear_underline_color: u32::MAX, set_underline_color: pack_color(color), ..Self::NOTHING }
    }
}

impl Pen {
    /// What erasing leaves.
    #[inline]
    pub fn blank(bg: Color) -> Self {
        Self { common: StyleChange::bg(bg).set, ..Self::default() }
    }

    #[inline]
    pub fn restyle(&mut self, change: StyleChange) {
        self.common = self.common & !change.clear | change.set;
        self.underline_color =
            self.underline_color & !change.clear_underline_color | change.set_underline_color;
    }

    pub fn set_style(&mut self, style: &Style) {
        let parts = [
            StyleChange::RESET,
            StyleChange::add(style.attrs),
            StyleChange::underline(style.underline),
            StyleChange::fg(style.fg),
            StyleChange::bg(style.bg),
            StyleChange::underline_color(style.underline_color),
        ];
        for part in parts {
            self.restyle(part);
        }
    }

    #[inline]
    pub fn style(&self) -> Style {
        Style {
            fg: unpack_color((self.common >> FG_SHIFT) as u32),
            bg: unpack_color((self.common >> BG_SHIFT) as u32),
            underline_color: unpack_color(self.underline_color),
            underline: Underline::from_number((self.common >> UNDERLINE_SHIFT) as u32).unwrap_or_default(),
            attrs: Attrs::from_bits_retain(self.common as u8),
        }
    }

    #[inline]
    pub fn is_default(&self) -> bool {
        self.common == 0 && self.underline_color == 0 && self.link.is_none()
    }
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct SavedPen {
    style: Style,
    link: Option<Link>,
}

impl From<Pen> for SavedPen {
    fn from(pen: Pen) -> Self {
        Self { style: pen.style(), link: pen.link.as_deref().cloned() }
    }
}

impl From<SavedPen> for Pen {
    fn from(saved: SavedPen) -> Self {
        let clean = |link: Link| Link { id: sanitize(&link.id).into(), uri: sanitize(&link.uri).into() };
        let mut pen = Self { link: saved.link.map(clean).map(Arc::new), ..Self::default() };
        pen.set_style(&saved.style);
        pen
    }
}

/// The kind goes in the low bits, so that common colours are small numbers.
#[inline]
pub(super) const fn pack_color(color: Color) -> u32 {
    match color {
        Color::Default => 0,
        Color::Ansi(n) => 1 | (n as u32) << 2,
        Color::Indexed(n) => 2 | (n as u32) << 2,
        Color::Rgb(Rgb(r, g, b)) => 3 | u32::from_le_bytes([r, g, b, 0]) << 2,
    }
}

#[inline]
pub(super) fn unpack_color(packed: u32) -> Color {
    let [r, g, b, _] = (packed >> 2).to_le_bytes();
    match packed & 3 {
        0 => Color::Default,
        1 => Color::Ansi(r & 15),
        2 => Color::Indexed(r),
        _ => Color::Rgb(Rgb(r, g, b)),
    }
}
