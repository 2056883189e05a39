//! Gets a frame's images onto a terminal. Each way of showing them has a sink, which remembers what the
//! terminal has been sent.

mod placeholders;
mod placements;
mod store;

use std::fmt::Debug;

use super::capabilities::{Capabilities, Caps};
use crate::frame::{FrameImage, ImagePatch};
use crate::grid::{Point, Size, Style};

/// The first release of kitty with placeholders is 0.28.
const KITTY_MINOR_WITH_PLACEHOLDERS: u32 = 28;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ImageMethod {
    KittyPlaceholders,
    KittyPlacements,
}

impl ImageMethod {
    /// The best that a terminal has. `version` is its XTVERSION reply.
    pub fn choose(caps: &Capabilities, version: &str) -> Option<Self> {
        if !caps.has(Caps::KITTY_GRAPHICS) {
            return None;
        }
        // A placeholder names its image and its placement in the colours of its text and its underline.
        if caps.has(Caps::TRUE_COLOR | Caps::STYLED_UNDERLINE) && has_placeholders(version) {
            Some(Self::KittyPlaceholders)
        } else {
            Some(Self::KittyPlacements)
        }
    }

    pub fn new_sink(self) -> Box<dyn ImageSink> {
        match self {
            Self::KittyPlaceholders => Box::<placeholders::PlaceholderSink>::default(),
            Self::KittyPlacements => Box::<placements::PlacementSink>::default(),
        }
    }
}

fn has_placeholders(version: &str) -> bool {
    let version = version.to_ascii_lowercase();
    match version.strip_prefix("kitty(0.") {
        Some(rest) => {
            let minor = rest.split(['.', ')']).next().and_then(|minor| minor.parse().ok());
            minor >= Some(KITTY_MINOR_WITH_PLACEHOLDERS)
        }
        None => ["kitty(", "ghostty", "rio", "transom"].iter().any(|name| version.starts_with(name)),
    }
}

/// What is written in one cell that shows an image.
pub struct ImageCell {
    pub text: String,
    pub style: Style,
}

/// For each frame, the painter first asks for the image cells that have changed, and then calls `send`.
pub trait ImageSink: Debug {
    /// What to write in the cell that shows the place `at` of an image. `None` is a space in `style`.
    fn cell(&mut self, image: &FrameImage, at: Point, style: Style) -> Option<ImageCell>;

    /// Brings the terminal's images closer to `patches`, with about `room` bytes of data, and always with some.
    /// Returns whether there is more to send.
    fn send(
        &mut self,
        patches: &[ImagePatch],
        cell_pixels: Option<Size>,
        room: usize,
        out: &mut Vec<u8>,
    ) -> bool;

    /// The screen has been scrolled or painted anew, so images may no longer be where they were put.
    fn screen_disturbed(&mut self);

    /// Whether the terminal has none of its images, and none is on its way.
    fn is_empty(&self) -> bool;

    /// Appends the bytes that take all its images out of the terminal.
    fn withdraw(&self, out: &mut Vec<u8>);
}
