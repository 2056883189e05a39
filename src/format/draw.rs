//! Placing styled text on a line: alignment, the scrolling list, and ranges for the mouse.

use super::RangeKind;
use crate::grid::Style;

/// One grapheme cluster at its column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Glyph<'a> {
    pub x: u16,
    pub text: &'a str,
    pub width: u8,
    pub style: Style,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Range {
    pub kind: RangeKind,
    pub columns: std::ops::Range<u16>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Line<'a> {
    /// To be drawn in order: later ones may cover earlier ones. A column with none keeps what it had.
    pub glyphs: Vec<Glyph<'a>>,
    pub ranges: Vec<Range>,
}

/// Lays out an expanded format in `width` columns. Escape sequences and controls are left out.
pub fn lay_out(_text: &str, _width: u16, _base: Style) -> Line<'_> {
    Line::default()
}
