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

#[derive(Clone, Debug, Default, Eq, Serialize, Deserialize)]
#[serde(from = "SavedPen", into = "SavedPen")]
pub struct Pen {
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

/// A change to part of a pen's style, which takes no branch to make.
#[derive(Clone, Copy, Debug)]
pub struct Restyle {
    clear: (u64, u32),
    set: (u64, u32),
}

impl Restyle {
    pub const NOTHING: Self = Self::part(0, 0, 0);
    pub const RESET: Self = Self { clear: (u64::MAX, u32::MAX), set: (0, 0) };

    const fn part(mask: u64, value: u64, shift: u32) -> Self {
        Self { clear: (mask << shift, 0), set: (value << shift, 0) }
    }

    /// This change, and `next` after it.
    #[inline(always)]
    pub fn then(self, next: Self) -> Self {
        Self {
            clear: (self.clear.0 | next.clear.0, self.clear.1 | next.clear.1),
            set: (self.set.0 & !next.clear.0 | next.set.0, self.set.1 & !next.clear.1 | next.set.1),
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
        Self { clear: (0, u32::MAX), set: (0, pack_color(color)) }
    }
}

impl Pen {
    /// What erasing leaves.
    #[inline]
    pub fn blank(bg: Color) -> Self {
        Self { common: Restyle::bg(bg).set.0, ..Self::default() }
    }

    #[inline]
    pub fn restyle(&mut self, change: Restyle) {
        self.common = self.common & !change.clear.0 | change.set.0;
        self.underline_color = self.underline_color & !change.clear.1 | change.set.1;
    }

    pub fn set_style(&mut self, style: &Style) {
        let parts = [
            Restyle::RESET,
            Restyle::add(style.attrs),
            Restyle::underline(style.underline),
            Restyle::fg(style.fg),
            Restyle::bg(style.bg),
            Restyle::underline_color(style.underline_color),
        ];
        parts.into_iter().for_each(|part| self.restyle(part));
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
