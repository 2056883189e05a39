//! Cuts logical lines into rows of another width, or only counts those rows.
//!
//! A row ends when the next glyph does not fit. Every row takes at least one glyph, so no text is lost even
//! in a single column.

use std::collections::BTreeMap;

use super::Col;
use super::line::{Line, Mark, MarkKind};

/// A place in a list of lines.
#[derive(Clone, Copy)]
pub(super) struct LinePlace {
    pub index: usize,
    /// May be beyond the text.
    pub col: Col,
}

/// A part of an old row that has gone into one new row.
#[derive(Clone, Copy)]
struct MovedPiece {
    /// Where it starts in the old row.
    from: Col,
    to: LinePlace,
}

/// The mark of one row of an image. That of the next row has the next number.
struct MovedAnchor {
    mark: Mark,
    old_index: usize,
    new_index: usize,
}

/// Lays out `lines` in `cols` columns, and moves `places` with the text under them.
pub(super) fn reflow(lines: &[Line], cols: u16, places: &mut [LinePlace]) -> Vec<Line> {
    let old_places = places.to_vec();
    let mut rows: Vec<Line> = Vec::with_capacity(lines.len());
    let mut pieces: Vec<MovedPiece> = Vec::new();
    let mut anchors: BTreeMap<u32, MovedAnchor> = BTreeMap::new();
    for (index, line) in lines.iter().enumerate() {
        // A row that wrapped is filled further.
        let mut row = rows.pop_if(|row| row.wrapped).unwrap_or_default();
        let mut from = Col(0);
        pieces.clear();
        pieces.push(MovedPiece { from, to: LinePlace { index: rows.len(), col: row.end() } });
        for mut span in line.spans() {
            while span.cols > 0 {
                let room = if row.width() == 0 {
                    cols.max(span.cell_width())
                } else {
                    cols.saturating_sub(row.width())
                };
                if room < span.cell_width() {
                    row.wrapped = true;
                    row.time = line.time;
                    rows.push(std::mem::take(&mut row));
                    pieces.push(MovedPiece { from, to: LinePlace { index: rows.len(), col: Col(0) } });
                    continue;
                }
                let (head, rest) = span.split(room);
                row.push(head);
                from += head.cols;
                span = rest;
            }
        }
        row.wrapped = line.wrapped;
        row.fill = line.fill;
        row.time = line.time;
        rows.push(row);

        let new_place = |col: Col| {
            let MovedPiece { from, to } = pieces[pieces.partition_point(|piece| piece.from <= col) - 1];
            LinePlace { index: to.index, col: to.col.saturating_add(col - from) }
        };
        for mark in &line.marks {
            if let MarkKind::Anchor(anchor) = mark.kind {
                // An image stays in one piece and in its column, below where its first row goes.
                let above = anchors.get(&anchor.wrapping_sub(1)).filter(|above| above.old_index + 1 == index);
                let new_index = above.map_or(new_place(Col(0)).index, |above| above.new_index + 1);
                anchors.insert(anchor, MovedAnchor { mark: *mark, old_index: index, new_index });
            } else {
                let place = new_place(mark.col);
                rows[place.index].mark(Mark { col: place.col, ..*mark });
            }
        }
        for (place, old) in places.iter_mut().zip(&old_places) {
            if old.index == index {
                *place = new_place(old.col);
            }
        }
    }
    for MovedAnchor { mark, new_index, .. } in anchors.into_values() {
        if let Some(row) = rows.get_mut(new_index) {
            row.mark(mark);
        }
    }
    rows
}

/// Counts the rows that [`reflow`] would make, from widths alone.
pub(super) struct RowCount {
    cols: u32,
    /// How many columns of the last row are taken.
    used: u32,
    pub rows: usize,
}

impl RowCount {
    pub fn new(cols: u16) -> Self {
        Self { cols: cols.into(), used: 0, rows: 0 }
    }

    #[inline]
    pub fn start_line(&mut self) {
        self.rows += 1;
        self.used = 0;
    }

    /// Adds `count` glyphs of `width` columns each.
    #[inline]
    pub fn add(&mut self, count: u32, width: u32) {
        if self.used + count * width <= self.cols {
            self.used += count * width;
            return;
        }
        let per_row = (self.cols / width).max(1);
        let fitting = if self.used == 0 { per_row } else { (self.cols - self.used) / width };
        if count > fitting {
            let after_first_spilled = count - fitting - 1;
            self.rows += (after_first_spilled / per_row + 1) as usize;
            self.used = (after_first_spilled % per_row + 1) * width;
        } else {
            self.used += count * width;
        }
        // In a single column, a wide glyph sticks out.
        self.used = self.used.min(self.cols);
    }
}
