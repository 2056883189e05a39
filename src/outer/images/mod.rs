//! Gets a frame's images onto a terminal. Each way of showing them has a sink, which remembers what the
//! terminal has been sent.

mod placeholders;
mod placements;
mod sixel;
mod store;
mod work;

use std::fmt::Debug;

use super::Appearance;
use super::capabilities::{Capabilities, Caps};
use crate::frame::{FrameImage, ImagePatch};
use crate::grid::{Point, Rgb, Size, Style};
use sixel::{SixelScreen, SixelSink};
pub use work::ImageWork;

/// The first release of kitty with placeholders is 0.28.
const KITTY_MINOR_WITH_PLACEHOLDERS: u32 = 28;

/// A terminal that says that its cells are larger than this many pixels is not believed.
const MAX_CELL_SIDE: u16 = 500;

/// The most colours that a sixel string is given, and what a terminal that does not say is taken to have.
const SIXEL_COLORS: u32 = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ImageMethod {
    KittyPlaceholders,
    KittyPlacements,
    Sixel(SixelScreen),
}

impl ImageMethod {
    /// The best that a terminal has. `version` is its XTVERSION reply.
    pub fn choose(caps: &Capabilities, version: &str, appearance: &Appearance) -> Option<Self> {
        if !caps.has(Caps::KITTY_GRAPHICS) {
            return sixel_screen(caps, appearance).map(Self::Sixel);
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
            Self::Sixel(screen) => Box::new(SixelSink::new(screen)),
        }
    }
}

/// Without the size of a cell, nothing would keep pixels within a pane.
fn sixel_screen(caps: &Capabilities, appearance: &Appearance) -> Option<SixelScreen> {
    let cell = appearance.cell_pixels().filter(|cell| cell.cols.max(cell.rows) <= MAX_CELL_SIDE)?;
    caps.has(Caps::SIXEL).then_some(SixelScreen {
        cell,
        colors: appearance.sixel_colors.unwrap_or(SIXEL_COLORS).min(SIXEL_COLORS) as u16,
        background: appearance.background.unwrap_or(Rgb(0, 0, 0)),
    })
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

/// Where a sink's bytes and its work go, and what it must know of the terminal.
pub struct ImageOutput<'a> {
    pub out: &'a mut Vec<u8>,
    /// About how many bytes may go now. Some always may.
    pub room: usize,
    pub work: &'a mut Vec<ImageWork>,
    pub screen: Size,
    pub cell_pixels: Option<Size>,
    /// A few hundred kilobytes in one piece would hold up typing.
    pub is_link_slow: bool,
}

/// For each frame, the painter first asks for the image cells that have changed, and then calls `send`.
pub trait ImageSink: Debug {
    /// Whether the cell `at` of the screen, which is to show `place` of an image, is better not written at all.
    fn leaves_cell(&mut self, _image: &FrameImage, _place: Point, _at: Point) -> bool {
        false
    }

    /// What to write in the cell that shows the place `at` of an image. `None` is a space in `style`.
    fn cell(&mut self, image: &FrameImage, at: Point, style: Style) -> Option<ImageCell>;

    /// Whether the image would show at once. While it would not, the picture that it replaces
    /// [stands in](crate::frame::StandIns).
    fn has_sent(&self, image: &FrameImage) -> bool;

    /// Brings the terminal's images closer to `patches`. Returns whether there is more to send that waits for no work.
    fn send(&mut self, patches: &[ImagePatch], output: ImageOutput) -> bool;

    /// Whether an image is partly sent, and the rest is to follow as soon as work on it ends.
    fn is_under_way(&self) -> bool {
        false
    }

    /// The screen has been scrolled or painted anew, so images may no longer be where they were put.
    fn screen_disturbed(&mut self);

    fn allows_scrolling(&self) -> bool {
        true
    }

    /// Whether the terminal has none of its images, and none is on its way.
    fn is_empty(&self) -> bool;

    /// Appends the bytes that take all its images out of the terminal.
    fn withdraw(&self, out: &mut Vec<u8>);
}
