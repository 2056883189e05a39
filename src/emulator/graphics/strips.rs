//! Which cells of a row show which part of which image.

use super::erase::Erased;
use super::store::{ImagePlacement, key_and_row};
use crate::emulator::Terminal;
use crate::grid::placeholder::{self, PLACEHOLDER};
use crate::grid::{Color, Glyph, ImageStrip, Line, MarkKind, Point, Rgb};

/// What a placeholder cell says.
#[derive(Clone, Copy, PartialEq)]
struct PlaceholderCell {
    /// The low three bytes of the image's id, and the placement's id.
    colors: (u32, u32),
    high_byte: u16,
    at: Point,
}

impl PlaceholderCell {
    /// Marks that are left out follow from the cell to the left.
    fn read(glyph: Glyph, left: Option<Self>) -> Option<Self> {
        let mut marks = glyph.text.strip_prefix(PLACEHOLDER)?.chars().map_while(placeholder::number);
        let (row, col, high_byte) = (marks.next(), marks.next(), marks.next());
        let colors = (color_number(glyph.style.fg), color_number(glyph.style.underline_color));
        let next = left.map(|left| Self { at: Point::new(left.at.x.saturating_add(1), left.at.y), ..left });
        let agrees = |next: &Self| {
            next.colors == colors && row.is_none_or(|y| y == next.at.y) && col.is_none_or(|x| x == next.at.x)
        };
        let at = Point::new(col.unwrap_or(0), row.unwrap_or(0));
        let tile = next.filter(agrees).unwrap_or(Self { colors, high_byte: 0, at });
        Some(Self { high_byte: high_byte.unwrap_or(tile.high_byte), ..tile })
    }
}

fn color_number(color: Color) -> u32 {
    match color {
        Color::Default => 0,
        Color::Ansi(index) | Color::Indexed(index) => index.into(),
        Color::Rgb(Rgb(r, g, b)) => u32::from_be_bytes([0, r, g, b]),
    }
}

impl Terminal {
    /// Whether [`strips`](Self::strips) is worth asking.
    pub fn has_images(&self) -> bool {
        !self.graphics.store.placements.is_empty()
    }

    /// The images on a row of the screen or of history, from back to front.
    pub fn strips(&self, line: &Line) -> Vec<ImageStrip<'_>> {
        let store = &self.graphics.store;
        let mut anchored = Vec::new();
        for mark in line.marks() {
            let MarkKind::Anchor(anchor) = mark.kind else { continue };
            let (key, row) = key_and_row(anchor);
            let Some(placement) = store.placements.get(&key) else { continue };
            let depth = (placement.z, store.image_of(placement).map(|image| image.id));
            let erased = store.painted.get(&key).and_then(|rows| rows.get(&row));
            for cols in erased.unwrap_or(&Erased::default()).rest(placement.layout.cells.cols) {
                let (x, from) = (mark.col.0.saturating_add(cols.start), Point::new(cols.start, row));
                let strip = self.strip(placement, x, from, cols.end - cols.start);
                anchored.extend(strip.map(|strip| (depth, strip)));
            }
        }
        anchored.sort_by_key(|&(depth, _)| depth);
        let mut strips = self.placeholder_strips(line);
        strips.extend(anchored.into_iter().map(|(_, strip)| strip));
        strips
    }

    fn strip(&self, placement: &ImagePlacement, x: u16, from: Point, cols: u16) -> Option<ImageStrip<'_>> {
        let (picture, layout) = (&self.graphics.store.image_of(placement)?.picture, placement.layout);
        let cols = cols.min(layout.cells.cols.saturating_sub(from.x));
        let behind_text = placement.z < 0 && placement.inset.is_none();
        (cols > 0 && from.y < layout.cells.rows).then_some(ImageStrip {
            picture,
            layout,
            x,
            from,
            cols,
            behind_text,
        })
    }

    fn placeholder_strips(&self, line: &Line) -> Vec<ImageStrip<'_>> {
        // Each run is its first column, its first tile and its length.
        let mut runs: Vec<(u16, PlaceholderCell, u16)> = Vec::new();
        let (mut x, mut left) = (0, None);
        for glyph in line.glyphs() {
            left = PlaceholderCell::read(glyph, left);
            match (left, runs.last_mut()) {
                (Some(tile), Some((start, first, cols)))
                    if *start + *cols == x
                        && tile
                            == (PlaceholderCell {
                                at: Point::new(first.at.x + *cols, first.at.y),
                                ..*first
                            }) =>
                {
                    *cols += 1;
                }
                (Some(tile), _) => runs.push((x, tile, 1)),
                (None, _) => {}
            }
            x += glyph.width;
        }
        runs.into_iter().filter_map(|(x, tile, cols)| self.virtual_strip(x, tile, cols)).collect()
    }

    fn virtual_strip(&self, x: u16, tile: PlaceholderCell, cols: u16) -> Option<ImageStrip<'_>> {
        let store = &self.graphics.store;
        let (id, placement_id) = (u32::from(tile.high_byte) << 24 | tile.colors.0, tile.colors.1);
        let picture = store.images.iter().find(|image| image.id == id && id != 0)?.picture.id;
        let is_meant =
            |p: &&ImagePlacement| p.picture == picture && (placement_id == 0 || p.id == placement_id);
        let (placement, inset) =
            store.placements.values().rev().filter(is_meant).find_map(|p| Some((p, p.inset?)))?;
        let skipped = inset.x.saturating_sub(tile.at.x);
        let from = Point::new(tile.at.x + skipped - inset.x, tile.at.y.checked_sub(inset.y)?);
        self.strip(placement, x.saturating_add(skipped), from, cols.saturating_sub(skipped))
    }
}
