//! Formats (`#{…}`) and styles (`#[…]`).
//!
//! [`expand`] fills a template from a [`Scope`] and leaves its styles in the text. [`lay_out`] then
//! turns such text into glyphs at their columns.

mod color;
mod draw;
mod expand;
mod glob;
mod markup;
mod scope;
mod style;

pub use color::{color_name, color_rgb, parse_color};
pub use draw::{Glyph, Line, Range, lay_out};
pub use expand::{expand, expand_time, is_true};
pub use glob::glob_match;
pub use markup::{escape, width};
pub use scope::{Extended, Item, Loop, Scope, Tick, Value};
pub use style::{Align, RangeKind, StyleError, StyleSpec, Width};
