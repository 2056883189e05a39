//! Formats (`#{…}`) and styles (`#[…]`).
//!
//! [`expand`] fills a template from a [`Scope`] and leaves its styles in the text. [`lay_out`] then
//! turns such text into glyphs at their columns.

mod arithmetic;
mod color;
mod draw;
mod expand;
mod fuzzy;
mod glob;
mod loops;
mod markup;
mod modifiers;
mod pattern;
mod scope;
mod style;
mod syntax;
#[cfg(test)]
mod tests;
mod theme;
mod time;

pub use color::{color_name, color_rgb, parse_color};
pub use draw::{MouseRange, PlacedGlyph, lay_out};
pub use expand::{
    Format, Runaway, expand, expand_row, expand_text, expand_time, explain, is_true, try_expand,
};
pub use glob::glob_match;
pub use markup::{escape, width};
pub use modifiers::in_single_quotes;
pub use pattern::line_regex;
pub use scope::{ClientQuestion, Fields, Loop, LoopItem, LoopedSettings, Scope, Tick, Value};
pub use style::{Align, RangeKind, StyleError, StyleSpec, Width, darkened};
pub use theme::{ThemeColor, ThemePalette, themed_markup, themed_style};
