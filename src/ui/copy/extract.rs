//! Reads the text of an area out of a grid, a slice at a time.

use super::progress::SLICE;
use super::selection::Area;
use crate::grid::{Grid, Position};

/// It has a snapshot of its own, so nothing that happens meanwhile changes what it reads.
pub struct Extract {
    grid: Grid,
    /// What has yet to be read.
    rest: Area,
    text: String,
    adds_newline: bool,
}

impl Extract {
    pub(super) fn new(grid: &Grid, area: Area, adds_newline: bool) -> Self {
        Self { grid: grid.clone(), rest: area, text: String::new(), adds_newline }
    }

    /// All of the history and the screen.
    pub fn whole(grid: &Grid) -> Self {
        let [start, end] = [grid.first(), grid.end()].map(|row| Position { row, col: 0 });
        Self::new(grid, Area::Text(start..end), false)
    }

    /// Reads a slice, and returns all the text after the last one.
    pub fn read_some(&mut self) -> Option<String> {
        let rows = (SLICE / usize::from(self.grid.size().cols).max(80)).max(1) as u64;
        match &mut self.rest {
            Area::Text(rest) if rest.start.row + rows < rest.end.row => {
                let next = Position { row: rest.start.row + rows, col: 0 };
                self.text += &self.grid.text(rest.start..next);
                rest.start = next;
                return None;
            }
            Area::Rectangle(rest) if rest.start.row + rows < rest.end.row => {
                let next = rest.start.row + rows;
                self.text += &self.grid.rectangle(rest.start.row..=next - 1, rest.start.col..rest.end.col);
                self.text.push('\n');
                rest.start.row = next;
                return None;
            }
            Area::Text(rest) => self.text += &self.grid.text(rest.clone()),
            Area::Rectangle(rest) => {
                self.text +=
                    &self.grid.rectangle(rest.start.row..=rest.end.row, rest.start.col..rest.end.col);
            }
        }
        self.text.extend(self.adds_newline.then_some('\n'));
        Some(std::mem::take(&mut self.text))
    }
}
