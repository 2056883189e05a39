//! Pictures for the page. Each is sent once, as a PNG that is already cropped, and kept while a frame needs it. It goes
//! in pieces, so that frames can pass it on a slow link.

use std::sync::Arc;

use serde::Serialize;

use crate::frame::{FrameImage, ImagePatch};
use crate::grid::{Picture, PixelFormat, PixelRect, Point};

/// Where a whole picture lies, in cells from the corner of a run.
#[derive(Debug, Serialize)]
pub struct Placement {
    picture: u32,
    x: f32,
    y: f32,
    width: f32,
    height: f32,
}

#[derive(Default)]
pub struct PagePictures {
    /// Oldest first.
    kept: Vec<PagePicture>,
    last_number: u32,
}

struct PagePicture {
    id: u64,
    crop: PixelRect,
    /// What the page calls it.
    number: u32,
    /// The PNG, until all of it has gone.
    unsent: Option<Arc<Picture>>,
    bytes_sent: usize,
    /// The page has said that it can show it at once.
    is_loaded: bool,
}

impl PagePicture {
    fn is(&self, image: &FrameImage) -> bool {
        self.id == image.id && self.crop == image.layout.crop
    }
}

impl PagePictures {
    /// Takes on the pictures of `patches`, and forgets all others.
    pub fn follow(&mut self, patches: &[ImagePatch]) {
        self.kept.retain(|kept| patches.iter().any(|patch| kept.is(&patch.image)));
        for ImagePatch { image, .. } in patches {
            if self.find(image).is_none() {
                self.last_number = self.last_number.wrapping_add(1);
                self.kept.push(PagePicture {
                    id: image.id,
                    crop: image.layout.crop,
                    number: self.last_number,
                    unsent: cropped_png(image),
                    bytes_sent: 0,
                    is_loaded: false,
                });
            }
        }
    }

    fn find(&self, image: &FrameImage) -> Option<&PagePicture> {
        self.kept.iter().find(|kept| kept.is(image))
    }

    /// The next binary message, with at most `room` bytes of a picture. `page/messages.js` describes it.
    pub fn next_piece(&mut self, room: usize) -> Option<Vec<u8>> {
        let picture = self.kept.iter_mut().find(|kept| kept.unsent.is_some())?;
        let rest = &picture.unsent.as_ref()?.bytes[picture.bytes_sent..];
        let piece = &rest[..rest.len().min(room)];
        let is_last = piece.len() == rest.len();
        let message = [&picture.number.to_be_bytes(), &[is_last.into()][..], piece].concat();
        picture.bytes_sent += piece.len();
        if is_last {
            picture.unsent = None;
        }
        Some(message)
    }

    pub fn note_loaded(&mut self, number: u32) {
        if let Some(picture) = self.kept.iter_mut().find(|kept| kept.number == number) {
            picture.is_loaded = true;
        }
    }

    pub fn is_loaded(&self, image: &FrameImage) -> bool {
        self.find(image).is_some_and(|picture| picture.is_loaded)
    }

    pub fn numbers(&self) -> Vec<u32> {
        self.kept.iter().map(|kept| kept.number).collect()
    }

    /// For a run that starts with the image's cell `from`.
    pub fn placement(&self, image: &FrameImage, from: Point) -> Option<Placement> {
        let picture = self.find(image)?.number;
        let (x, y) = (-f32::from(from.x), -f32::from(from.y));
        let layout = image.layout;
        let Some((cell, offset)) = layout.unscaled else {
            return Some(Placement {
                picture,
                x,
                y,
                width: layout.cells.cols.into(),
                height: layout.cells.rows.into(),
            });
        };
        let (cell_width, cell_height) = (f32::from(cell.cols.max(1)), f32::from(cell.rows.max(1)));
        Some(Placement {
            picture,
            x: x + f32::from(offset.x) / cell_width,
            y: y + f32::from(offset.y) / cell_height,
            width: layout.crop.width as f32 / cell_width,
            height: layout.crop.height as f32 / cell_height,
        })
    }
}

fn cropped_png(image: &FrameImage) -> Option<Arc<Picture>> {
    let picture = image.picture.upgrade()?;
    if picture.format == PixelFormat::Png && image.layout.crop == picture.whole() {
        return Some(picture);
    }
    picture.cropped(image.layout.crop).map(Arc::new)
}
