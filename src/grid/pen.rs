//! A style and link in the form that the grid stores: whole numbers, quick to compare and encode.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::text::sanitize;
use super::{Attrs, Color, Link, Rgb, Style, Underline};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "SavedPen", into = "SavedPen")]
pub struct Pen {
    /// Foreground, background, underline colour, and the attributes with the underline above them.
    /// Saved history holds these numbers, so their meaning is fixed.
    pub(super) fields: [u32; 4],
    pub link: Option<Arc<Link>>,
}

impl Pen {
    /// What erasing leaves.
    #[inline]
    pub fn blank(bg: Color) -> Self {
        Self { fields: [0, pack_color(bg), 0, 0], link: None }
    }

    #[inline]
    pub fn set_style(&mut self, style: &Style) {
        let flags = u32::from(style.attrs.bits()) | (style.underline as u32) << 8;
        self.fields = [pack_color(style.fg), pack_color(style.bg), pack_color(style.underline_color), flags];
    }

    #[inline]
    pub fn style(&self) -> Style {
        let [fg, bg, underline_color, flags] = self.fields;
        Style {
            fg: unpack_color(fg),
            bg: unpack_color(bg),
            underline_color: unpack_color(underline_color),
            underline: Underline::from_number(flags >> 8).unwrap_or_default(),
            attrs: Attrs::from_bits_retain(flags as u8),
        }
    }

    #[inline]
    pub(super) fn is_default(&self) -> bool {
        self.fields == [0; 4] && self.link.is_none()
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
        let mut pen = Self { fields: [0; 4], link: saved.link.map(clean).map(Arc::new) };
        pen.set_style(&saved.style);
        pen
    }
}

/// The kind goes in the low bits, so that common colours are small numbers.
#[inline]
pub(super) fn pack_color(color: Color) -> u32 {
    match color {
        Color::Default => 0,
        Color::Ansi(n) => 1 | u32::from(n) << 2,
        Color::Indexed(n) => 2 | u32::from(n) << 2,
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
