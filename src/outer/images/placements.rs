//! Shows images on a terminal that has kitty's graphics protocol without placeholders.
//!
//! An image's cells are written as blanks, and each rectangle that they form gets a cropped placement.

use super::store::{KittyId, KittyStore, command};
use super::{ImageCell, ImageOutput, ImageSink};
use crate::frame::{FrameImage, ImagePatch};
use crate::grid::{ImageLayout, Point, Size, Style};
use crate::input::encode::emit;

#[derive(Debug, Default)]
pub struct PlacementSink {
    store: KittyStore,
    /// What the terminal has been told to place, each with its picture.
    placed: Vec<(KittyId, ImagePatch)>,
    /// The terminal may have moved those.
    is_disturbed: bool,
}

impl ImageSink for PlacementSink {
    fn cell(&mut self, _: &FrameImage, _: Point, _: Style) -> Option<ImageCell> {
        None
    }

    fn has_sent(&self, image: &FrameImage) -> bool {
        self.store.has_sent(image, None)
    }

    fn send(&mut self, patches: &[ImagePatch], output: ImageOutput) -> bool {
        let cell_pixels = output.cell_pixels;
        let wanted: Vec<_> =
            patches.iter().map(|patch| (self.store.id_of(&patch.image, None), patch.clone())).collect();
        self.store.send(wanted.iter().map(|&(picture, _)| picture), output, |store, out| {
            let is_ready =
                |(picture, patch): &&(KittyId, ImagePatch)| store.is_sent(*picture) && !patch.rect.is_empty();
            let ready: Vec<_> = wanted.iter().filter(is_ready).cloned().collect();
            if ready == self.placed && !self.is_disturbed {
                return;
            }
            let mut pictures: Vec<_> = self.placed.iter().map(|&(picture, _)| picture).collect();
            pictures.sort_unstable();
            pictures.dedup();
            for picture in pictures {
                command(out, format_args!("a=d,d=i,i={picture}"));
            }
            // WezTerm takes placements with no id for the same one.
            for (id, (picture, patch)) in (1..).zip(&ready) {
                let Some(keys) = geometry(patch, cell_pixels) else { continue };
                emit!(out, "\x1b7\x1b[{};{}H", patch.rect.y + 1, patch.rect.x + 1);
                command(out, format_args!("a=p,i={picture},p={id},C=1,{keys}"));
                out.extend_from_slice(b"\x1b8");
            }
            self.placed = ready;
            self.is_disturbed = false;
        })
    }

    fn screen_disturbed(&mut self) {
        self.is_disturbed = true;
    }

    fn is_empty(&self) -> bool {
        self.store.is_empty()
    }

    fn withdraw(&self, out: &mut Vec<u8>) {
        self.store.withdraw(out);
    }
}

/// How a picture lies on its cells, along one axis.
struct PictureAxis {
    cells: u16,
    pixels: u32,
    /// If it is shown pixel for pixel: the size of a cell, and how far into the first one the picture starts.
    unscaled: Option<(u16, u16)>,
}

impl PictureAxis {
    /// The first pixel that falls in `count` cells from `first` on, and how many do, if any.
    fn pixels_in(&self, first: u16, count: u16) -> Option<(u64, u64)> {
        let pixels = u64::from(self.pixels);
        let edge = |cell: u16| match self.unscaled {
            Some((size, offset)) => (u64::from(cell) * u64::from(size)).saturating_sub(offset.into()),
            None => u64::from(cell) * pixels / u64::from(self.cells.max(1)),
        };
        let start = edge(first);
        let end = edge(first.saturating_add(count)).min(pixels);
        (start < pixels).then(|| (start, end.saturating_sub(start).max(1)))
    }
}

/// The keys that put the right part of a picture in a patch, if any part falls there.
fn geometry(patch: &ImagePatch, cell_pixels: Option<Size>) -> Option<String> {
    let ImagePatch { rect, from, .. } = *patch;
    let ImageLayout { crop, cells, unscaled } = patch.image.layout;
    // On cells of another size than the pane's, it has to be scaled after all.
    let unscaled = unscaled.filter(|&(cell, _)| cell_pixels == Some(cell));
    let across = PictureAxis {
        cells: cells.cols,
        pixels: crop.width,
        unscaled: unscaled.map(|(cell, at)| (cell.cols, at.x)),
    };
    let down = PictureAxis {
        cells: cells.rows,
        pixels: crop.height,
        unscaled: unscaled.map(|(cell, at)| (cell.rows, at.y)),
    };
    let (x, width) = across.pixels_in(from.x, rect.cols)?;
    let (y, height) = down.pixels_in(from.y, rect.rows)?;
    let source = format!("x={},y={},w={width},h={height}", x + u64::from(crop.x), y + u64::from(crop.y));
    Some(match unscaled {
        Some((_, offset)) => {
            let left = if from.x == 0 { offset.x } else { 0 };
            let top = if from.y == 0 { offset.y } else { 0 };
            format!("{source},X={left},Y={top}")
        }
        None => format!("{source},c={},r={}", rect.cols, rect.rows),
    })
}
