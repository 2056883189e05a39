//! Shows images on a terminal that has sixel.
//!
//! Such a terminal keeps no images, only pixels, and writing a cell takes away those that are on it. So an image's
//! cells are written as blanks, and this remembers for each whether its pixels have been painted since. Tiles with an
//! unpainted cell are queued, encoded off the loop, and sent in order.
//!
//! Terminals differ on where an image leaves the cursor, and some scroll to put it below. So nothing is painted in
//! the screen's last row.

mod encode;
mod tiles;

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::work::{ImageWork, Product, WorkState};
use super::{ImageCell, ImageOutput, ImageSink};
use crate::frame::{FrameImage, ImagePatch};
use crate::grid::{ImageLayout, Point, Rgb, Size, Style};
use crate::input::encode::emit;
use encode::SourcePixels;
use tiles::{PlacedTile, Tile, TileCache};

/// How many tiles are encoded at once, and how many at the front of the queue may be encoded before they can be sent.
const ENCODED_AT_ONCE: usize = 4;
const ENCODED_AHEAD: usize = 16;

/// What tiles must be made to suit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SixelScreen {
    /// The size of a cell in pixels. Neither side is zero.
    pub cell: Size,
    pub colors: u16,
    pub background: Rgb,
}

/// The pixels that are on a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct PaintedCell {
    picture: u64,
    layout: ImageLayout,
    place: Point,
}

impl PaintedCell {
    fn new(image: &FrameImage, place: Point) -> Self {
        Self { picture: image.id, layout: image.layout, place }
    }
}

#[derive(Debug)]
struct QueuedTile {
    placed: PlacedTile,
    stage: TileStage,
}

#[derive(Debug)]
enum TileStage {
    Waiting(Arc<SourcePixels>),
    Encoding(Product<Vec<u8>>),
    /// It is empty if the tile has nothing to show.
    Ready(Arc<[u8]>),
}

#[derive(Debug)]
pub struct SixelSink {
    screen: SixelScreen,
    /// By their places on the screen.
    painted: FxHashMap<Point, PaintedCell>,
    /// Those of the last frame.
    patches: Vec<ImagePatch>,
    queue: VecDeque<QueuedTile>,
    /// A cell has been written, or the queue emptied, since the last look for unpainted cells.
    may_have_gaps: bool,
    cache: TileCache,
    /// The last picture that was asked about, and the answer.
    last_opaque: Option<(u64, bool)>,
}

impl SixelSink {
    pub fn new(screen: SixelScreen) -> Self {
        Self {
            screen,
            painted: FxHashMap::default(),
            patches: Vec::new(),
            queue: VecDeque::new(),
            may_have_gaps: false,
            cache: TileCache::default(),
            last_opaque: None,
        }
    }

    fn is_opaque(&mut self, image: &FrameImage) -> bool {
        let known = self.last_opaque.filter(|&(id, _)| id == image.id);
        let look = || (image.id, image.picture.upgrade().is_some_and(|picture| picture.is_opaque()));
        self.last_opaque.insert(known.unwrap_or_else(look)).1
    }

    /// Forgets the cells that no longer show an image, and the tiles that have no place now.
    ///
    /// A tile stays if an opaque picture has taken its own picture's place, as in a video. Otherwise one whose pictures
    /// come faster than they can be encoded would never be seen.
    fn follow(&mut self, patches: &[ImagePatch]) {
        self.painted.retain(|&at, _| patches.iter().any(|patch| patch.rect.contains(at)));
        for queued in std::mem::take(&mut self.queue) {
            let patch = patches.iter().find(|patch| queued.placed.lies_in(patch));
            if patch
                .is_some_and(|patch| patch.image == queued.placed.tile.image || self.is_opaque(&patch.image))
            {
                self.queue.push_back(queued);
            }
        }
        self.patches = patches.to_vec();
        self.may_have_gaps = true;
    }

    fn queue_unpainted(&mut self, output: &ImageOutput) {
        for patch in &self.patches {
            let Some(picture) = patch.image.picture.upgrade() else { continue };
            let source = Arc::new(SourcePixels::new(picture, patch.image.layout, self.screen));
            let last_row = output.screen.rows.saturating_sub(1);
            for placed in tiles::of_patch(patch, self.screen.cell, last_row, output.is_link_slow) {
                let is_painted =
                    |(at, place)| self.painted.get(&at) == Some(&PaintedCell::new(&patch.image, place));
                if !placed.each_cell().all(is_painted) {
                    let cached = self.cache.take(&placed.tile);
                    let stage = cached.map_or(TileStage::Waiting(Arc::clone(&source)), TileStage::Ready);
                    self.queue.push_back(QueuedTile { placed, stage });
                }
            }
        }
    }

    fn advance_encoding(&mut self, work: &mut Vec<ImageWork>) {
        let mut encoding = 0;
        for QueuedTile { placed, stage } in self.queue.iter_mut().take(ENCODED_AHEAD) {
            match stage {
                TileStage::Waiting(source) if encoding < ENCODED_AT_ONCE => {
                    let source = Arc::clone(source);
                    let Tile { cells, is_lowest, .. } = placed.tile;
                    *stage =
                        TileStage::Encoding(Product::order(work, move || source.encode(cells, is_lowest)));
                    encoding += 1;
                }
                TileStage::Encoding(product) => match product.take() {
                    WorkState::Working => encoding += 1,
                    WorkState::Done(string) => *stage = TileStage::Ready(string.into()),
                    WorkState::Failed => *stage = TileStage::Ready(Arc::default()),
                },
                TileStage::Waiting(_) | TileStage::Ready(_) => {}
            }
        }
    }

    fn paint(&mut self, placed: PlacedTile, string: Arc<[u8]>, out: &mut Vec<u8>) {
        if !string.is_empty() {
            emit!(out, "\x1b7\x1b[{};{}H", placed.rect.y + 1, placed.rect.x + 1);
            out.extend_from_slice(&string);
            out.extend_from_slice(b"\x1b8");
        }
        for (at, place) in placed.each_cell() {
            self.painted.insert(at, PaintedCell::new(&placed.tile.image, place));
        }
        self.cache.keep(placed.tile, string);
        self.may_have_gaps = true;
    }
}

impl ImageSink for SixelSink {
    /// An opaque picture is painted straight over the last one of its shape, so that a video does not flicker.
    fn leaves_cell(&mut self, image: &FrameImage, place: Point, at: Point) -> bool {
        self.may_have_gaps = true;
        let is_replaced = self
            .painted
            .get(&at)
            .is_some_and(|old| old.picture != image.id && old.layout == image.layout && old.place == place);
        if is_replaced && self.is_opaque(image) {
            return true;
        }
        self.painted.remove(&at);
        false
    }

    fn cell(&mut self, _: &FrameImage, _: Point, _: Style) -> Option<ImageCell> {
        None
    }

    /// A picture needs no stand-in, since its pixels stay until the next are painted over them.
    fn has_sent(&self, _: &FrameImage) -> bool {
        true
    }

    fn send(&mut self, patches: &[ImagePatch], output: ImageOutput) -> bool {
        if patches != self.patches {
            self.follow(patches);
        }
        let full = output.out.len() + output.room.max(1);
        loop {
            if self.queue.is_empty() && std::mem::take(&mut self.may_have_gaps) {
                self.queue_unpainted(&output);
            }
            self.advance_encoding(output.work);
            let Some(QueuedTile { stage: TileStage::Ready(string), .. }) = self.queue.front() else {
                return false;
            };
            if output.out.len() >= full {
                return true;
            }
            let string = Arc::clone(string);
            if let Some(QueuedTile { placed, .. }) = self.queue.pop_front() {
                self.paint(placed, string, output.out);
            }
        }
    }

    fn is_under_way(&self) -> bool {
        !self.queue.is_empty()
    }

    fn screen_disturbed(&mut self) {
        self.painted.clear();
        self.may_have_gaps = true;
    }

    /// Terminals differ on whether pixels move with a region that scrolls.
    fn allows_scrolling(&self) -> bool {
        self.patches.is_empty()
    }

    fn is_empty(&self) -> bool {
        self.patches.is_empty()
    }

    /// Pixels go with the text that is on their cells.
    fn withdraw(&self, _: &mut Vec<u8>) {}
}
