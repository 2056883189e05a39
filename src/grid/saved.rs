//! A grid in a checkpoint. The screens and the open rows of history are small blocks in base64; sealed blocks are only
//! named, since they are saved apart and once.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};

use super::encoding::EncodedRows;
use super::{AbsoluteRow, Block, Grid, Line, Row, Size};

/// No pane scrolls this far, and sums of row numbers below it cannot overflow.
const LAST_ROW: AbsoluteRow = AbsoluteRow(1 << 60);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct SavedGrid {
    size: Size,
    alternate: bool,
    shown: String,
    hidden: String,
    history_limit: usize,
    history_size: u64,
    top: AbsoluteRow,
    #[serde(rename = "floor")]
    cleared_before: AbsoluteRow,
    /// The ids of the sealed blocks, oldest first.
    blocks: Vec<u64>,
    /// The open rows of history.
    newest: String,
}

impl Grid {
    pub fn save(&self) -> SavedGrid {
        let cols = self.size.cols;
        let screen = |rows: &mut dyn Iterator<Item = &Row>| {
            let mut encoded = EncodedRows::default();
            for row in rows {
                let line = row.line();
                encoded.push(&line, line.time);
            }
            encode(&encoded, cols)
        };
        SavedGrid {
            size: self.size,
            alternate: self.alternate,
            shown: screen(&mut self.rows()),
            hidden: screen(&mut self.hidden.iter().map(Box::as_ref)),
            history_limit: self.history.limit,
            history_size: self.history.len() as u64,
            top: self.top(),
            cleared_before: self.cleared_before,
            blocks: self.blocks().map(Block::id).collect(),
            newest: encode(&self.history.open, cols),
        }
    }
}

impl SavedGrid {
    pub fn has_blocks(&self) -> bool {
        !self.blocks.is_empty()
    }

    /// Rebuilds the grid with the bytes that `block` gives for each id. What is missing or damaged is left
    /// out, and the result is always sound.
    pub fn restore(&self, mut block: impl FnMut(u64) -> Option<Vec<u8>>) -> Grid {
        let mut grid = Grid::new(self.size, self.history_limit);
        let Size { cols, rows } = grid.size;
        grid.alternate = self.alternate;
        grid.rows = decode(&self.shown, cols).map(Row::boxed).collect();
        grid.rows.resize_with(rows.into(), Box::default);
        grid.hidden = decode(&self.hidden, cols).map(Row::boxed).collect();
        if self.alternate || !grid.hidden.is_empty() {
            grid.hidden.resize_with(rows.into(), Box::default);
        }
        grid.restamp_all();

        let history = &mut grid.history;
        let blocks = self.blocks.iter().filter_map(|&id| Block::open(id, block(id)?));
        for block in blocks.filter(|block| block.count_rows(cols) > 0) {
            history.add_block(block);
        }
        for line in decode(&self.newest, cols) {
            history.append(&line);
        }
        // The rows have been numbered from 0. They get their old numbers back, counting up from the screen.
        let shift = self.top.min(LAST_ROW).offset_from(history.end).unwrap_or(0);
        for entry in &mut history.blocks {
            entry.rows = entry.rows.start + shift..entry.rows.end + shift;
        }
        history.end += shift;
        history.forget_before(history.end.saturating_sub(self.history_size).max(history.first + shift));
        grid.cleared_before = self.cleared_before.min(grid.top());
        grid
    }
}

fn encode(encoded: &EncodedRows, cols: u16) -> String {
    if encoded.rows == 0 {
        return String::new();
    }
    BASE64_STANDARD.encode(Block::seal(encoded, cols).packed().bytes())
}

fn decode(text: &str, cols: u16) -> impl Iterator<Item = Line> {
    let lines = BASE64_STANDARD.decode(text).ok().and_then(|bytes| Block::open(0, bytes)?.stored_lines());
    lines
        .into_iter()
        .flatten()
        .map(move |line| if line.width() > cols.max(2) { line.cropped(cols) } else { line })
}
