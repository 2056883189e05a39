//! Shows images through the Unicode placeholders of kitty's graphics protocol.
//!
//! Each cell of an image is written as text: a special character, with marks for its row and column, whose
//! colours name the picture and a virtual placement of it. The terminal then clips and scrolls it like any text.

use super::store::{KittyId, KittyStore, command};
use super::{ImageCell, ImageOutput, ImageSink};
use crate::frame::{FrameImage, ImagePatch};
use crate::grid::placeholder::{PLACEHOLDER, mark};
use crate::grid::{Color, Point, Rgb, Size, Style};

#[derive(Debug, Default)]
pub struct PlaceholderSink {
    store: KittyStore,
    /// One for each image that is on the frame.
    placements: Vec<VirtualPlacement>,
}

/// Tells the terminal how many cells a picture is spread over.
#[derive(Debug)]
struct VirtualPlacement {
    image: FrameImage,
    id: KittyId,
    picture: KittyId,
    is_sent: bool,
}

impl PlaceholderSink {
    fn placement(&mut self, image: &FrameImage) -> &VirtualPlacement {
        let known = self.placements.iter().position(|placement| placement.image == *image);
        let index = known.unwrap_or_else(|| {
            // Placeholders cannot crop, so each crop is a picture of its own.
            let picture = self.store.id_of(image, Some(image.layout.crop));
            let id = self.store.new_id();
            self.placements.push(VirtualPlacement { image: image.clone(), id, picture, is_sent: false });
            self.placements.len() - 1
        });
        &self.placements[index]
    }
}

fn color_of(id: KittyId) -> Color {
    let [_, r, g, b] = id.to_be_bytes();
    Color::Rgb(Rgb(r, g, b))
}

impl ImageSink for PlaceholderSink {
    fn cell(&mut self, image: &FrameImage, at: Point, style: Style) -> Option<ImageCell> {
        let placement = self.placement(image);
        let style =
            Style { fg: color_of(placement.picture), underline_color: color_of(placement.id), ..style };
        // Past the last mark for a column, the terminal counts on from the cell before.
        let text = [PLACEHOLDER, mark(at.y)?].into_iter().chain(mark(at.x)).collect();
        Some(ImageCell { text, style })
    }

    fn has_sent(&self, image: &FrameImage) -> bool {
        self.store.has_sent(image, Some(image.layout.crop))
    }

    fn send(&mut self, patches: &[ImagePatch], output: ImageOutput) -> bool {
        let shown: Vec<KittyId> = patches.iter().map(|patch| self.placement(&patch.image).picture).collect();
        self.store.send(shown, output, |store, out| {
            let has_left =
                |placement: &mut VirtualPlacement| patches.iter().all(|patch| patch.image != placement.image);
            for VirtualPlacement { id, picture, is_sent, .. } in self.placements.extract_if(.., has_left) {
                if is_sent {
                    command(out, format_args!("a=d,d=i,i={picture},p={id}"));
                }
            }
            for VirtualPlacement { image, id, picture, is_sent } in &mut self.placements {
                if !*is_sent && store.is_sent(*picture) {
                    let Size { cols, rows } = image.layout.cells;
                    command(out, format_args!("a=p,U=1,i={picture},p={id},c={cols},r={rows}"));
                    *is_sent = true;
                }
            }
        })
    }

    /// Placeholders are text, and move with it.
    fn screen_disturbed(&mut self) {}

    fn is_empty(&self) -> bool {
        self.store.is_empty()
    }

    fn withdraw(&self, out: &mut Vec<u8>) {
        self.store.withdraw(out);
    }
}
