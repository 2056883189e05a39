//! Reads the text of an area out of a grid, a slice at a time.

use super::progress::SLICE_EFFORT;
use super::selection::SelectedArea;
use crate::grid::{Grid, Position};

/// It has a snapshot of its own, so nothing that happens meanwhile changes what it reads.
pub struct Extract {
    grid: Grid,
    /// What has yet to be read.
    rest: SelectedArea,
    text: String,
    adds_newline: bool,
}

impl Extract {
    pub(super) fn new(grid: &Grid, area: SelectedArea, adds_newline: bool) -> Self {
        Self { grid: grid.clone(), rest: area, text: String::new(), adds_newline }
    }

    /// All of the history and the screen.
    pub fn whole(grid: &Grid) -> Self {
        let all = Position::start_of(grid.first())..Position::start_of(grid.end());
        Self::new(grid, SelectedArea::Text(all), false)
    }

    /// Reads a slice, and returns all the text after the last one.
    pub fn read_some(&mut self) -> Option<String> {
        let rows = (SLICE_EFFORT / usize::from(self.grid.size().cols).max(80)).max(1) as u64;
        match &mut self.rest {
            SelectedArea::Text(rest) if rest.start.row + rows < rest.end.row => {
                let next = Position::start_of(rest.start.row + rows);
                self.text += &self.grid.text(rest.start..next);
                rest.start = next;
                return None;
            }
            SelectedArea::Rectangle(rest) if rest.start.row + rows < rest.end.row => {
                let next = rest.start.row + rows;
                self.text += &self.grid.rectangle(rest.start.row..=next - 1, rest.start.col..rest.end.col);
                self.text.push('\n');
                rest.start.row = next;
                return None;
            }
            SelectedArea::Text(rest) => self.text += &self.grid.text(rest.clone()),
            SelectedArea::Rectangle(rest) => {
                self.text +=
                    &self.grid.rectangle(rest.start.row..=rest.end.row, rest.start.col..rest.end.col);
            }
        }
        if self.adds_newline {
            self.text.push('\n');
        }
        Some(std::mem::take(&mut self.text))
    }
}
