//! A terminal in a checkpoint. What comes back may be damaged, so it is made sound before use.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Framer, Request, State, Terminal};
use crate::grid::SavedGrid;

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Saved {
    grid: SavedGrid,
    state: State,
    framer: Framer,
    request: Option<Request>,
    unread: Vec<u8>,
}

/// Leaves out the settings, and all but the ids of [`Grid::blocks`](crate::grid::Grid::blocks).
impl Serialize for Terminal {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let saved = Saved {
            grid: self.grid.save(),
            state: self.state.clone(),
            framer: self.framer.clone(),
            request: self.request.clone(),
            unread: self.unread.clone(),
        };
        saved.serialize(serializer)
    }
}

/// Gives a terminal that works, but lacks its older history until [`Terminal::restore_blocks`].
impl<'de> Deserialize<'de> for Terminal {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Saved { grid, state, framer, request, unread } = Saved::deserialize(deserializer)?;
        let bare = Self::with_grid(grid.restore(|_| None));
        let mut terminal = Self { state, framer, request, unread, unrestored: Some(grid.into()), ..bare };
        terminal.repair();
        Ok(terminal)
    }
}

impl Terminal {
    /// Completes deserializing, with the bytes that were saved for each block's id. Call it before anything
    /// else changes the terminal. A block that is missing or damaged is left out.
    pub fn restore_blocks(&mut self, block: impl FnMut(u64) -> Option<Vec<u8>>) {
        if let Some(saved) = self.unrestored.take().filter(|saved| saved.has_blocks()) {
            self.grid = saved.restore(block);
        }
    }

    fn repair(&mut self) {
        let (size, state) = (self.grid.size(), &mut self.state);
        state.cursor = state.cursor.within(size);
        if state.rows.is_empty() || state.rows.end > size.rows {
            state.rows = 0..size.rows;
        }
        if state.cols.len() < 2 || state.cols.end > size.cols {
            state.cols = 0..size.cols;
        }
        let title = std::mem::take(&mut state.title);
        self.set_title(&title);
    }
}
