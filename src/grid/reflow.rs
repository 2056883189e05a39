//! Cuts logical lines into rows of another width, or only counts those rows.
//!
//! A row ends when the next glyph does not fit. Every row takes at least one glyph, so no text is lost even
//! in a single column.

use super::line::{Line, Mark};

/// A place among some rows: an index, and a column that may be beyond the text.
pub(super) type Place = (usize, u16);

/// Lays out `lines` in `cols` columns, and moves `places` with the text under them.
pub(super) fn reflow(lines: &[Line], cols: u16, places: &mut [Place]) -> Vec<Line> {
    let before = places.to_vec();
    let mut rows: Vec<Line> = Vec::with_capacity(lines.len());
    // Where the pieces of the current line went: from which column, to which row and column.
    let mut pieces: Vec<(u16, Place)> = Vec::new();
    for (index, line) in lines.iter().enumerate() {
        let mut row = rows.pop_if(|row| row.wrapped).unwrap_or_default();
        pieces.clear();
        pieces.push((0, (rows.len(), row.width())));
        let mut placed = 0;
        for mut span in line.spans() {
            while span.cols > 0 {
                let room =
                    if row.width() == 0 { cols.max(span.step()) } else { cols.saturating_sub(row.width()) };
                if room < span.step() {
                    (row.wrapped, row.time) = (true, line.time);
                    rows.push(std::mem::take(&mut row));
                    pieces.push((placed, (rows.len(), 0)));
                    continue;
                }
                let head;
                (head, span) = span.split(room);
                row.push(head);
                placed += head.cols;
            }
        }
        (row.wrapped, row.fill, row.time) = (line.wrapped, line.fill, line.time);
        rows.push(row);

        let locate = |col: u16| {
            let (from, (row, to)) = pieces[pieces.partition_point(|&(from, _)| from <= col) - 1];
            (row, to.saturating_add(col - from))
        };
        for mark in &line.marks {
            let (row, col) = locate(mark.col);
            rows[row].mark(Mark { col, ..*mark });
        }
        for (place, &(_, col)) in places.iter_mut().zip(&before).filter(|(_, before)| before.0 == index) {
            *place = locate(col);
        }
    }
    rows
}

/// Counts the rows that [`reflow`] would make, from widths alone.
pub(super) struct RowCount {
    cols: u32,
    x: u32,
    pub rows: usize,
}

impl RowCount {
    pub fn new(cols: u16) -> Self {
        Self { cols: cols.into(), x: 0, rows: 0 }
    }

    #[inline]
    pub fn start_line(&mut self) {
        self.rows += 1;
        self.x = 0;
    }

    /// Adds `count` glyphs of `step` columns each.
    #[inline]
    pub fn add(&mut self, count: u32, step: u32) {
        if self.x + count * step <= self.cols {
            self.x += count * step;
            return;
        }
        let per_row = (self.cols / step).max(1);
        let fitting = if self.x == 0 { per_row } else { (self.cols - self.x) / step };
        self.x = match count.checked_sub(fitting + 1) {
            Some(beyond) => {
                self.rows += (beyond / per_row + 1) as usize;
                (beyond % per_row + 1) * step
            }
            None => self.x + count * step,
        }
        .min(self.cols);
    }
}
