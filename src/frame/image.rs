//! Images on a frame.
//!
//! A cell that shows an image holds its place in that image, so clipping, covering and scrolling need no
//! special care. Whoever needs rectangles gathers the cells into patches.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, Weak};

use super::{Frame, FrameCell};
use crate::grid::{ImageLayout, Picture, Point, Rect};

/// A picture, as it is spread over a box of cells.
#[derive(Clone, Debug)]
pub struct FrameImage {
    pub id: u64,
    pub layout: ImageLayout,
    /// The pixels belong to the pane, and no frame keeps them alive.
    pub picture: Weak<Picture>,
}

impl FrameImage {
    pub fn new(picture: &Arc<Picture>, layout: ImageLayout) -> Self {
        Self { id: picture.id, layout, picture: Arc::downgrade(picture) }
    }
}

impl PartialEq for FrameImage {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id && self.layout == other.layout
    }
}

impl Eq for FrameImage {}

impl Hash for FrameImage {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

/// A rectangle of a frame that shows one part of an image.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ImagePatch {
    pub image: FrameImage,
    pub rect: Rect,
    /// The image's cell that is in the rectangle's top left corner.
    pub from: Point,
}

impl Frame {
    /// False if no cell shows a picture that still exists. This does not look at the cells.
    pub fn may_show_images(&self) -> bool {
        self.tables().images().iter().any(|image| image.picture.strong_count() > 0)
    }

    /// Gathers the cells that show images into rectangles.
    pub fn image_patches(&self) -> Vec<ImagePatch> {
        let mut patches: Vec<ImagePatch> = Vec::new();
        let is_next = |a: &FrameCell, b: &FrameCell| a.place_in_image().is_some() && a.bits() + 1 == b.bits();
        for y in 0..self.size.rows {
            let mut x = 0;
            for run in self.row(y).chunk_by(is_next) {
                let rect = Rect::new(x, y, run.len() as u16, 1);
                x = rect.right();
                let Some(from) = run[0].place_in_image() else { continue };
                let Some(image) = self.tables().image(run[0].pen()) else { continue };
                let is_just_above = |patch: &&mut ImagePatch| {
                    patch.image == *image
                        && rect == Rect::new(patch.rect.x, patch.rect.bottom(), patch.rect.cols, 1)
                        && from == Point::new(patch.from.x, patch.from.y + patch.rect.rows)
                };
                match patches.iter_mut().rev().find(is_just_above) {
                    Some(above) => above.rect.rows += 1,
                    None => patches.push(ImagePatch { image: image.clone(), rect, from }),
                }
            }
        }
        patches
    }
}
