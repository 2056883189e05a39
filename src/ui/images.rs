//! Draws the images on a row of a pane, or a labelled box where the client cannot show them.

use super::Canvas;
use crate::emulator::Terminal;
use crate::grid::{Attrs, Col, ImageStrip, Line, Point, Size, Style};

impl Canvas<'_> {
    /// Draws over row `y`, which has just been given the text of `line`.
    pub fn images(&mut self, y: u16, terminal: &Terminal, line: &Line, can_show: bool) {
        for strip in terminal.strips(line) {
            let has_text = |x| line.glyph_at(Col(x)).is_some_and(|(_, glyph)| glyph.text != " ");
            let cells = (0..strip.cols).map(|n| (strip.x.saturating_add(n), strip.from.x + n));
            let cells = cells.filter(|&(x, _)| !(strip.behind_text && has_text(x)));
            if can_show {
                self.picture(y, &strip, cells);
                continue;
            }
            let row = box_row(&strip);
            let style = Style { attrs: Attrs::DIM, ..Style::default() };
            for (x, col) in cells {
                self.put(x, y, row[usize::from(col)].encode_utf8(&mut [0; 4]), 1, style, None);
            }
        }
    }
}

/// The strip's whole row of the box that stands in for its picture.
fn box_row(strip: &ImageStrip) -> Vec<char> {
    let Size { cols, rows } = strip.layout.cells;
    let Point { y, .. } = strip.from;
    let (left, middle, right) = match y {
        _ if rows == 1 => ('[', ' ', ']'),
        0 => ('┌', '─', '┐'),
        _ if y + 1 == rows => ('└', '─', '┘'),
        _ => ('│', ' ', '│'),
    };
    let inside = usize::from(cols.saturating_sub(2));
    let labels = [format!("image {}x{}", strip.picture.width, strip.picture.height), "image".into()];
    let label =
        labels.into_iter().find(|label| y == (rows - 1) / 2 && label.len() <= inside).unwrap_or_default();
    let before = std::iter::repeat_n(middle, (inside - label.len()) / 2);
    let inside = before.chain(label.chars()).chain(std::iter::repeat(middle)).take(inside);
    [left].into_iter().chain(inside).chain([right]).collect()
}
