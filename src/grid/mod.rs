//! Cells, styles, rows, history and reflow.

mod geometry;
mod style;
pub mod text;

pub use geometry::{Point, Rect, Size};
pub use style::{Attrs, Color, CursorShape, CursorStyle, Link, Rgb, Style, Underline};
