//! Cuts an image's patch into tiles, and keeps the strings of those that have been encoded.
//!
//! Nothing can interrupt a sixel string, so a large image goes as several, with room for typing between them. The cuts
//! are at fixed places in the image, so that most tiles are still good after it has moved or been partly covered.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use crate::frame::{FrameImage, ImagePatch};
use crate::grid::{Point, Rect, Size};

/// xterm cuts off what is wider or higher than this many pixels.
const MAX_SIDE: u16 = 1000;

/// How many pixels a tile has at most on a quick link. xterm keeps only its last 16 strings, so they must be few.
const MAX_PIXELS: u32 = 256 << 10;

/// How many bytes of strings are kept: a few screenfuls.
const CACHE_BYTES: usize = 16 << 20;

/// All that decides a tile's string.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tile {
    pub image: FrameImage,
    /// Which of the image's cells it has.
    pub cells: Rect,
    /// It is as low on the screen as a tile can be, so no band may reach below it.
    pub is_lowest: bool,
}

/// A tile, and the cells of the screen that it is for.
#[derive(Clone, Debug)]
pub struct PlacedTile {
    pub tile: Tile,
    pub rect: Rect,
}

/// Cuts `range` at the multiples of `step`.
fn cut(range: Range<u16>, step: u16) -> impl Iterator<Item = Range<u16>> {
    let starts = (range.start / step * step..range.end).step_by(step.into());
    starts.map(move |start| start.max(range.start)..start.saturating_add(step).min(range.end))
}

/// The tiles of a patch, from the top, on cells of `cell` pixels. None reaches the row `end_row`. On a slow link,
/// each is one row high.
pub fn of_patch(patch: &ImagePatch, cell: Size, end_row: u16, is_link_slow: bool) -> Vec<PlacedTile> {
    let ImagePatch { image, rect, from } = patch;
    let cols = (MAX_SIDE / cell.cols).min(image.layout.cells.cols).max(1);
    let row_pixels = u32::from(cols) * u32::from(cell.cols) * u32::from(cell.rows);
    let fitting = (MAX_PIXELS / row_pixels).min((MAX_SIDE / cell.rows).into()) as u16;
    let rows = if is_link_slow { 1 } else { fitting.max(1) };

    let usable_rows = rect.rows.min(end_row.saturating_sub(rect.y));
    let mut tiles = Vec::new();
    for ys in cut(from.y..from.y + usable_rows, rows).filter(|ys| !ys.is_empty()) {
        for xs in cut(from.x..from.x.saturating_add(rect.cols), cols) {
            let cells = Rect::new(xs.start, ys.start, xs.end - xs.start, ys.end - ys.start);
            let rect = Rect { x: rect.x + (cells.x - from.x), y: rect.y + (cells.y - from.y), ..cells };
            let tile = Tile { image: image.clone(), cells, is_lowest: rect.bottom() == end_row };
            tiles.push(PlacedTile { tile, rect });
        }
    }
    tiles
}

impl PlacedTile {
    /// Whether the patch covers it, and with the same places of an image that is laid out alike.
    pub fn lies_in(&self, patch: &ImagePatch) -> bool {
        let Tile { image, cells, .. } = &self.tile;
        image.layout == patch.image.layout
            && self.rect.intersection(patch.rect) == self.rect
            && cells.x.checked_sub(patch.from.x) == Some(self.rect.x - patch.rect.x)
            && cells.y.checked_sub(patch.from.y) == Some(self.rect.y - patch.rect.y)
    }

    /// Each of its cells on the screen, with the place in the image that it shows.
    pub fn each_cell(&self) -> impl Iterator<Item = (Point, Point)> {
        let (rect, cells) = (self.rect, self.tile.cells);
        let in_row = move |y| {
            (0..rect.cols)
                .map(move |x| (Point::new(rect.x + x, rect.y + y), Point::new(cells.x + x, cells.y + y)))
        };
        (0..rect.rows).flat_map(in_row)
    }
}

/// The strings that were used last come first.
#[derive(Debug, Default)]
pub struct TileCache(VecDeque<(Tile, Arc<[u8]>)>);

impl TileCache {
    pub fn take(&mut self, tile: &Tile) -> Option<Arc<[u8]>> {
        let index = self.0.iter().position(|(known, _)| known == tile)?;
        self.0.remove(index).map(|(_, string)| string)
    }

    pub fn keep(&mut self, tile: Tile, string: Arc<[u8]>) {
        self.0.push_front((tile, string));
        let mut total = 0;
        self.0.retain(|(tile, string)| {
            total += string.len() + size_of::<Tile>();
            total <= CACHE_BYTES && tile.image.picture.strong_count() > 0
        });
    }
}
