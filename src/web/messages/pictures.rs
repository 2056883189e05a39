//! Pictures for the page. Each is sent once, as a PNG that is already cropped, and kept while a frame shows it.

use serde::Serialize;

use crate::frame::{Frame, FrameImage};
use crate::grid::{PixelFormat, PixelRect, Point};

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
    sent: Vec<SentPicture>,
    last_number: u32,
}

struct SentPicture {
    id: u64,
    crop: PixelRect,
    /// What the page calls it.
    number: u32,
}

impl SentPicture {
    fn is(&self, image: &FrameImage) -> bool {
        self.id == image.id && self.crop == image.spread.crop
    }
}

impl PagePictures {
    /// Forgets what `frame` does not show, and returns a message for each picture that the page lacks.
    pub fn follow(&mut self, frame: &Frame) -> Vec<Vec<u8>> {
        let patches = if frame.may_show_images() { frame.image_patches() } else { Vec::new() };
        self.sent.retain(|sent| patches.iter().any(|patch| sent.is(&patch.image)));
        let mut messages = Vec::new();
        for image in patches.iter().map(|patch| &patch.image) {
            if self.sent.iter().any(|sent| sent.is(image)) {
                continue;
            }
            self.last_number = self.last_number.wrapping_add(1);
            self.sent.push(SentPicture { id: image.id, crop: image.spread.crop, number: self.last_number });
            messages.extend(message(self.last_number, image));
        }
        messages
    }

    pub fn numbers(&self) -> Vec<u32> {
        self.sent.iter().map(|sent| sent.number).collect()
    }

    /// For a run that starts with the image's cell `from`.
    pub fn placement(&self, image: &FrameImage, from: Point) -> Option<Placement> {
        let picture = self.sent.iter().find(|sent| sent.is(image))?.number;
        let (x, y) = (-f32::from(from.x), -f32::from(from.y));
        let layout = image.spread;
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

/// The binary message with a picture's number and a PNG.
fn message(number: u32, image: &FrameImage) -> Option<Vec<u8>> {
    let mut picture = image.picture.upgrade()?;
    if picture.format != PixelFormat::Png || image.spread.crop != picture.whole() {
        picture = picture.cropped(image.spread.crop)?.into();
    }
    Some([&number.to_be_bytes(), &picture.bytes[..]].concat())
}
