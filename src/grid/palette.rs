//! Pixels that have few colours, as those of a sixel image, a GIF or a plot do.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

/// Pixels as places in a list of their colours.
pub struct IndexedPixels {
    pub colors: Vec<[u8; 4]>,
    pub indices: Vec<u8>,
}

impl IndexedPixels {
    /// Nothing if the RGBA pixels have more than 256 colours, which a photo shows within its first few hundred.
    pub fn of(pixels: &[[u8; 4]]) -> Option<Self> {
        let mut known = FxHashMap::default();
        let mut colors = Vec::new();
        let mut indices = Vec::with_capacity(pixels.len());
        for &pixel in pixels {
            let index = match known.entry(u32::from_ne_bytes(pixel)) {
                Entry::Occupied(entry) => *entry.get(),
                Entry::Vacant(entry) => {
                    colors.push(pixel);
                    *entry.insert(u8::try_from(colors.len() - 1).ok()?)
                }
            };
            indices.push(index);
        }
        Some(Self { colors, indices })
    }
}
