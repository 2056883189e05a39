//! The images that one pane has sent, and where it has placed them. Ids mean nothing outside the pane.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::command::GraphicsCommand;
use super::erase::Erased;
use crate::grid::{ImageLayout, Picture, Point};

/// What a pane may keep. Beyond any of these the oldest go, those that are not placed first.
const MAX_BYTES: usize = 128 << 20;
const MAX_IMAGES: usize = 1024;
const MAX_PLACEMENTS: usize = 4096;

/// An anchor's number is a placement's key, and in these low bits one of its rows.
const ROW_BITS: u32 = 10;
pub const MAX_ROWS: u16 = 1 << ROW_BITS;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ImageStore {
    /// Oldest first.
    pub images: Vec<Image>,
    pub placements: BTreeMap<u32, ImagePlacement>,
    /// The placements that are painted on their cells, each with what is gone from its rows.
    pub painted: BTreeMap<u32, BTreeMap<u16, Erased>>,
    last_key: u32,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Image {
    /// Zero if the program gave neither an id nor a number.
    pub id: u32,
    pub number: u32,
    pub picture: Arc<Picture>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ImagePlacement {
    /// The id of its picture.
    pub picture: u64,
    pub id: u32,
    #[serde(rename = "spread")]
    pub layout: ImageLayout,
    pub z: i32,
    /// Set for a virtual placement, which shows through placeholders: its box starts this far into theirs.
    pub inset: Option<Point>,
    /// It was made on the alternate screen.
    pub alternate: bool,
}

/// Each row of a placement has an anchor of its own in the grid, so that whatever scrolls, inserts or
/// deletes rows moves and clips the image with no knowledge of it.
pub fn anchor(key: u32, row: u16) -> u32 {
    key << ROW_BITS | u32::from(row)
}

pub fn key_and_row(anchor: u32) -> (u32, u16) {
    (anchor >> ROW_BITS, anchor as u16 % MAX_ROWS)
}

impl ImageStore {
    /// The image that a command names by `i` or `I`.
    pub fn named(&self, command: &GraphicsCommand) -> Option<&Image> {
        self.images.iter().rev().find(|image| match command.number {
            0 => image.id == command.id && image.id != 0,
            number => image.number == number,
        })
    }

    pub fn image_of(&self, placement: &ImagePlacement) -> Option<&Image> {
        self.images.iter().rev().find(|image| image.picture.id == placement.picture)
    }

    /// The ids of the pictures that are placed.
    fn placed(&self) -> FxHashSet<u64> {
        self.placements.values().map(|placement| placement.picture).collect()
    }

    fn unused_id(&self) -> u32 {
        let used: FxHashSet<u32> = self.images.iter().map(|image| image.id).collect();
        (1..=u32::MAX).rfind(|id| !used.contains(id)).unwrap_or_default()
    }

    /// Keeps a picture in place of any with its id.
    pub fn add(&mut self, command: &GraphicsCommand, picture: Picture) -> Image {
        let id = if command.number == 0 { command.id } else { self.unused_id() };
        if let Some(old) = self.images.iter().position(|image| image.id == id && id != 0) {
            self.remove(old);
        }
        let room = MAX_BYTES.saturating_sub(picture.bytes.len());
        while self.images.len() >= MAX_IMAGES || self.bytes() > room {
            let placed = self.placed();
            let unplaced = self.images.iter().position(|image| !placed.contains(&image.picture.id));
            self.remove(unplaced.unwrap_or(0));
        }
        let image = Image { id, number: command.number, picture: picture.into() };
        self.images.push(image.clone());
        image
    }

    fn bytes(&self) -> usize {
        self.images.iter().map(|image| image.picture.bytes.len()).sum()
    }

    fn remove(&mut self, index: usize) {
        let gone = self.images.remove(index).picture.id;
        self.placements.retain(|_, placement| placement.picture != gone);
    }

    /// Adds a placement in place of any of the same image and id, and returns its key.
    pub fn place(&mut self, new: ImagePlacement) -> u32 {
        self.placements.retain(|_, old| new.id == 0 || (old.picture, old.id) != (new.picture, new.id));
        if self.placements.len() >= MAX_PLACEMENTS {
            self.placements.pop_first();
        }
        self.last_key = self.last_key.wrapping_add(1) & u32::MAX >> ROW_BITS;
        self.placements.insert(self.last_key, new);
        self.last_key
    }

    /// Frees the images that are not placed, if `is_deleted` picks them or they cannot be named again.
    pub fn free(&mut self, is_deleted: impl Fn(&Image) -> bool) {
        self.painted.retain(|key, _| self.placements.contains_key(key));
        let placed = self.placed();
        self.images
            .retain(|image| placed.contains(&image.picture.id) || !(image.id == 0 || is_deleted(image)));
    }
}
