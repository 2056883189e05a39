//! A terminal in a checkpoint. What comes back may be damaged, so it is made sound before use.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::graphics::Graphics;
use super::{Framer, ProgramState, Terminal, TerminalRequest};
use crate::grid::{BlockBytes, IndexRange, SavedGrid};

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct SavedTerminal {
    grid: SavedGrid,
    state: ProgramState,
    framer: Framer,
    request: Option<TerminalRequest>,
    #[serde(with = "crate::grid::as_base64")]
    unread: Vec<u8>,
    graphics: Graphics,
}

/// Leaves out the settings, and all but the ids of [`Terminal::blocks`].
impl Serialize for Terminal {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let saved = SavedTerminal {
            grid: self.grid.save(),
            state: self.state.clone(),
            framer: self.framer.clone(),
            request: self.request.clone(),
            unread: self.unread.clone(),
            graphics: self.graphics.clone(),
        };
        saved.serialize(serializer)
    }
}

/// Gives a terminal that works, but lacks its older history until [`Terminal::restore_blocks`].
impl<'de> Deserialize<'de> for Terminal {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let SavedTerminal { grid, state, framer, request, unread, graphics } =
            SavedTerminal::deserialize(deserializer)?;
        let bare = Self::with_grid(grid.restore(|_| None));
        let mut terminal =
            Self { state, framer, request, unread, graphics, unrestored: Some(grid.into()), ..bare };
        terminal.repair();
        Ok(terminal)
    }
}

impl Terminal {
    /// What is saved apart and once: history blocks, oldest first, pictures, and pieces of images. Each comes as its id, its
    /// bytes, and whether those are final, which they are not until a history block is packed.
    pub fn blocks(&self) -> impl Iterator<Item = (u64, &[u8], bool)> {
        let history = self.grid.blocks().map(|block| (block.id(), block.bytes(), block.is_packed()));
        let pictures = self.pictures().map(|picture| (picture.id, &picture.bytes[..]));
        history.chain(pictures.chain(self.image_pieces()).map(|(id, bytes)| (id, bytes, true)))
    }

    /// Has history read from these saved copies of its blocks, so that it is not held twice.
    pub fn use_saved_blocks(&mut self, copies: &BTreeMap<u64, Arc<dyn BlockBytes>>) {
        self.grid.use_block_copies(copies);
    }

    /// Completes deserializing, with the bytes that were saved for each block's id. Call it before anything
    /// else changes the terminal. A block that is missing or damaged is left out.
    pub fn restore_blocks(&mut self, mut block: impl FnMut(u64) -> Option<Vec<u8>>) {
        self.restore_images(&mut block);
        if let Some(saved) = self.unrestored.take().filter(|saved| saved.has_blocks()) {
            self.grid = saved.restore(block);
        }
    }

    /// Brings back in range whatever the rest of the emulator relies on.
    fn repair(&mut self) {
        let size = self.grid.size();
        let state = &mut self.state;
        state.cursor = state.cursor.within(size);
        if state.region_rows.is_empty() || state.region_rows.end > size.end_row() {
            state.region_rows = size.row_range();
        }
        if state.region_cols.length() < 2 || state.region_cols.end > size.end_col() {
            state.region_cols = size.col_range();
        }
        let title = std::mem::take(&mut state.title);
        self.set_title(&title);
    }
}
