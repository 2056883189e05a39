//! Cells, styles, rows, history and reflow.
//!
//! A [`Grid`] has a [`Row`] for each line of the screen, and keeps the rows that scroll away as bytes in
//! [`Block`]s. Readers get any row as a [`Line`], or a stretch of rows as a [`Passage`].
//!
//! A *logical line* is what a program printed between two newlines: one row, or several that wrap. A *glyph* is
//! what one cell shows, and a [`Span`] is some neighbouring glyphs that were written with one [`Pen`].

pub mod as_base64;
mod block;
mod cells;
mod color;
mod encoding;
mod extract;
mod geometry;
mod history;
mod index;
mod line;
mod palette;
mod passage;
mod pen;
mod picture;
mod pixels;
pub mod placeholder;
mod printer;
mod reflow;
mod resize;
mod row;
mod runs;
mod saved;
mod scan;
mod screen;
mod search;
mod style;
pub mod text;
mod transcript;
mod widths;

pub use block::{Block, BlockBytes, unique_id};
pub use geometry::{Point, Rect, Size};
pub use index::{AbsoluteRow, Col, IndexRange, ScreenRow};
pub use line::{Glyph, Line, Mark, MarkKind, Span, SpanKind};
pub use palette::IndexedPixels;
pub use passage::{Passage, Position};
pub use pen::{Pen, StyleChange};
pub use picture::{ImageLayout, ImageStrip, MAX_PICTURE, Picture, PictureError, PixelFormat, PixelRect};
pub use printer::{LinePrinter, PrintOptions};
pub use row::Row;
pub use saved::SavedGrid;
pub use scan::printable_ascii;
pub use screen::{Grid, MAX_SIDE};
pub use search::{BlockScan, FoundLine, TextBlock};
pub use style::{Attrs, Color, CursorShape, CursorStyle, Link, Rgb, Style, Underline};
pub use transcript::{Boundary, BoundaryKind, FinishedLines};
