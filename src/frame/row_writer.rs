//! Writes part of one row of a frame.

use super::FrameLink;
use super::cell::{FrameCell, PenId, is_drawable};
use super::tables::Interner;
use crate::grid::{Point, Style, printable_ascii, text};

/// Writes from left to right. Cells that it does not reach keep what they had, except that when it is dropped,
/// what it has left of a wide glyph at either end becomes a space.
pub struct RowWriter<'a> {
    row: &'a mut [FrameCell],
    pub(super) interner: &'a mut Interner,
    start: usize,
    /// The next column to write, and the one to stop before.
    x: usize,
    end: usize,
    began_in_tail: bool,
}

impl<'a> RowWriter<'a> {
    pub(super) fn new(row: &'a mut [FrameCell], interner: &'a mut Interner, x: u16, cols: u16) -> Self {
        let start = usize::from(x).min(row.len());
        let end = (start + usize::from(cols)).min(row.len());
        let began_in_tail = row.get(start).is_some_and(|cell| cell.is_tail());
        Self { row, interner, start, x: start, end, began_in_tail }
    }

    /// Costs a hash look-up, so take one for each run of a style and not for each cell.
    pub fn pen(&mut self, style: Style, link: Option<FrameLink>) -> PenId {
        self.interner.pen(style, link)
    }

    pub fn written(&self) -> u16 {
        (self.x - self.start) as u16
    }

    /// Writes one cluster. One of no width is skipped, and half of a wide one is a space.
    #[inline]
    pub fn push(&mut self, cluster: &str, width: usize, pen: PenId) {
        let cell = self.interner.cell(cluster, pen);
        self.push_cell(cell, width);
    }

    /// As `push`, for a cluster of one character.
    #[inline]
    pub fn push_char(&mut self, c: char, width: usize, pen: PenId) {
        self.push_cell(FrameCell::of_char(if is_drawable(c) { c } else { ' ' }, pen), width);
    }

    /// Writes each character of `text` as a cluster of this width.
    pub fn push_chars(&mut self, text: &str, width: usize, pen: PenId) {
        if width == 1 && printable_ascii(text.as_bytes()) == text.len() {
            let cells = self.row[self.x..self.end].iter_mut().zip(text.bytes());
            self.x += cells.len();
            cells.for_each(|(cell, byte)| *cell = FrameCell::of_char(byte.into(), pen));
        } else {
            text.chars().for_each(|c| self.push_char(c, width, pen));
        }
    }

    /// Writes the cell that is at `at` in the image of `pen`.
    pub fn push_image(&mut self, at: Point, pen: PenId) {
        self.push_cell(FrameCell::of_image(at, pen), 1);
    }

    #[inline]
    pub(super) fn push_cell(&mut self, cell: FrameCell, width: usize) {
        self.x += match (width, &mut self.row[self.x..self.end]) {
            (0, _) | (_, []) => 0,
            (1, [slot, ..]) => {
                *slot = cell;
                1
            }
            (_, [head, tail, ..]) if cell.ascii().is_none() => {
                [*head, *tail] = cell.widened();
                2
            }
            (_, [slot, ..]) => {
                *slot = FrameCell::of_char(' ', cell.pen());
                1
            }
        };
    }

    /// Writes as much of `text` as fits. Control characters are left out.
    pub fn print(&mut self, text: &str, pen: PenId) {
        for cluster in text::clusters(text) {
            if self.x == self.end {
                break;
            }
            self.push(cluster, text::cluster_width(cluster), pen);
        }
    }

    /// Fills the rest with a character of width 1.
    pub fn fill(&mut self, c: char, pen: PenId) {
        self.row[self.x..self.end].fill(FrameCell::of_char(if is_drawable(c) { c } else { ' ' }, pen));
        self.x = self.end;
    }
}

impl Drop for RowWriter<'_> {
    fn drop(&mut self) {
        if self.x == self.start {
            return;
        }
        let blank = |cell: &mut FrameCell| *cell = FrameCell::of_char(' ', cell.pen());
        if self.began_in_tail {
            blank(&mut self.row[self.start - 1]);
        }
        if let Some(tail) = self.row.get_mut(self.x).filter(|cell| cell.is_tail()) {
            blank(tail);
        }
    }
}
