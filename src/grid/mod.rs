//! Cells, styles, rows, history and reflow.
//!
//! A [`Grid`] has a [`Row`] for each line of the screen, and keeps the rows that scroll away as bytes in
//! [`Block`]s. Readers get any row as a [`Line`], or a stretch of rows as a [`Passage`].

pub mod as_base64;
mod block;
mod cells;
mod color;
mod extract;
mod geometry;
mod history;
mod line;
mod passage;
mod pen;
mod picture;
pub mod placeholder;
mod printer;
mod reflow;
mod row;
mod runs;
mod saved;
mod scan;
mod screen;
mod sheet;
mod style;
pub mod text;
mod transcript;
mod widths;

pub use block::Block;
pub use geometry::{Point, Rect, Size};
pub use line::{Glyph, Kind, Line, Mark, MarkKind, Span};
pub use passage::{Passage, Position};
pub use pen::{Pen, Restyle};
pub use picture::{
    Area, MAX_PICTURE, Picture, PictureError, PixelFormat, PngReader, Spread, Strip, png_reader,
};
pub use printer::{PrintOptions, Printer};
pub use row::Row;
pub use saved::SavedGrid;
pub use scan::printable_ascii;
pub use screen::{Grid, MAX_SIDE};
pub use style::{Attrs, Color, CursorShape, CursorStyle, Link, Rgb, Style, Underline};
