//! Puts text on the screen: wrapping, insertion, clusters and the line-drawing set.
//!
//! [`Terminal::print_char`] is the rule. [`Terminal::print`] does the same for a run at a time.

use serde::{Deserialize, Serialize};

use super::cursor::TextCursor;
use super::{ModeFlags, Terminal};
use crate::grid::text::{self, CharClass, MAX_CLUSTER};
use crate::grid::{Col, Pen, Size, Span, SpanKind, printable_ascii};

/// The most bytes taken at once, so that their columns fit a `u16`.
const MAX_RUN: usize = 1 << 14;

/// What DEC's special graphics set has from `_` to `~`.
const LINE_DRAWING: &str = " ◆▒␉␌␍␊°±␤␋┘┐┌└┼⎺⎻─⎼⎽├┤┴┬│≤≥π≠£·";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Charsets {
    /// For G0 and G1.
    pub line_drawing: [bool; 2],
    /// G1 is in use, after SO.
    pub shifted: bool,
}

impl Charsets {
    #[inline]
    pub fn draws_lines(self) -> bool {
        self.line_drawing[usize::from(self.shifted)]
    }
}

impl Terminal {
    /// Prints from the start of `text`, which is not a C0 control or DEL, and returns how many bytes it took.
    #[inline]
    pub(super) fn print(&mut self, text: &str) -> usize {
        let len = printable_ascii(&text.as_bytes()[..text.len().min(MAX_RUN)]);
        let all_ascii = text.as_bytes().get(len).is_none_or(u8::is_ascii);
        if all_ascii && !self.state.charsets.draws_lines() {
            self.write(&text[..len], len as u16, SpanKind::Narrow);
            return len;
        }
        self.print_mixed(text)
    }

    /// Prints up to the next control character, by runs where it can and otherwise a character at a time.
    #[inline(never)]
    fn print_mixed(&mut self, text: &str) -> usize {
        let runs_allowed = !self.state.charsets.draws_lines() && self.settings.codepoint_widths.is_empty();
        let mut rest = text;
        while let Some(first) = rest.chars().next().filter(|c| !c.is_ascii_control()) {
            let mut len = 0;
            let TextCursor { x, y, past_end } = self.state.cursor;
            if runs_allowed
                && !past_end
                && !self.has(ModeFlags::INSERT)
                && CharClass::of(first).is_plain()
                && !self.joins(first)
            {
                let edge = self.edge_from(x);
                let (bytes, cols) = self.grid.row_mut(y).put_plain(x..edge, rest, &self.state.pen);
                self.erase_images(y, x..x + cols);
                self.advance(x + cols, edge);
                len = bytes;
            }
            if len == 0 {
                self.print_char(first);
                len = first.len_utf8();
            }
            rest = &rest[len..];
        }
        text.len() - rest.len()
    }

    pub(super) fn print_char(&mut self, mut c: char) {
        if self.state.charsets.draws_lines() && ('_'..='~').contains(&c) {
            c = LINE_DRAWING.chars().nth(c as usize - '_' as usize).unwrap_or(c);
        }
        if c.is_control() {
            return;
        }
        let chosen = self.settings.chosen_width(c);
        let width = chosen.unwrap_or_else(|| text::char_width(c));
        if width == 0 || chosen.is_none() && self.joins(c) {
            self.combine(c);
        } else {
            self.write(c.encode_utf8(&mut [0; 4]), width.min(2) as u16, SpanKind::of_char(width > 1));
        }
    }

    /// The glyph that was printed last, if the cursor has not moved since, and the column where it starts.
    fn previous_glyph(&mut self) -> Option<(Col, Span<'_>)> {
        let cursor = self.state.cursor;
        let x = if cursor.past_end { cursor.x } else { cursor.x.previous()? };
        self.grid.row_mut(cursor.y).glyph_at(x)
    }

    /// Whether `c` belongs to the cluster that was printed last.
    #[inline]
    fn joins(&mut self, c: char) -> bool {
        !c.is_ascii() && self.previous_glyph().is_some_and(|(_, span)| text::joins(span.text, c))
    }

    /// Adds `c` to the previous cell, which it may widen.
    fn combine(&mut self, c: char) {
        let Some((x, old)) =
            self.previous_glyph().filter(|(_, old)| old.text.len() + c.len_utf8() <= MAX_CLUSTER)
        else {
            return;
        };
        let mut buffer = [0; MAX_CLUSTER];
        let len = old.text.len() + c.len_utf8();
        buffer[..old.text.len()].copy_from_slice(old.text.as_bytes());
        c.encode_utf8(&mut buffer[old.text.len()..]);
        let text = str::from_utf8(&buffer[..len]).unwrap_or(" ");
        let pen = old.pen.clone();
        let old_cols = old.cols;
        let may_widen = match c {
            '\u{fe0f}' => self.settings.variation_selector_widens,
            _ => text::char_width(c) > 0,
        };
        let widens = may_widen && old_cols == 1 && text::cluster_width(text) == 2;
        let span = Span { text, cols: old_cols + u16::from(widens), kind: SpanKind::Cluster, pen: &pen };
        let edge = self.edge_from(x);
        let inserts = self.has(ModeFlags::INSERT);
        let row = self.grid.row_mut(self.state.cursor.y);
        if !widens {
            row.replace(x, span);
        } else if x + 2 <= edge {
            if inserts {
                row.shift(x + 1..edge, 1, row.fill());
            }
            row.replace(x, span);
            self.erase_images(self.state.cursor.y, x..x + 2);
            self.advance(x + 2, edge);
        } else {
            row.erase(x..x + 1, row.fill());
            // It no longer fits in this row, and is written again as any wide glyph would be.
            self.state.cursor = TextCursor::at(x, self.state.cursor.y);
            self.write(text, 2, SpanKind::Cluster);
        }
    }

    /// REP, which is held to a screenful, or to a row for a cluster since that is written a cell at a time.
    pub(super) fn repeat(&mut self, count: u16) {
        let size = self.size();
        let Some((_, span)) = self.previous_glyph() else { return };
        let text = span.text.to_owned();
        let cols = span.cols;
        let kind = if span.kind == SpanKind::Tab { SpanKind::Narrow } else { span.kind };
        let mut left =
            count.min(size.cols.saturating_mul(if kind == SpanKind::Cluster { 1 } else { size.rows }));
        self.count_cells(Size::new(left, 1));
        while left > 0 {
            let batch = if kind == SpanKind::Cluster { 1 } else { left.min(size.cols) };
            self.write(&text.repeat(batch.into()), cols * batch, kind);
            left -= batch;
        }
    }

    /// The column after the last that text starting at `x` can reach.
    #[inline]
    pub(super) fn edge_from(&self, x: Col) -> Col {
        if x < self.state.region_cols.end { self.state.region_cols.end } else { self.size().end_col() }
    }

    /// Moves the cursor to `x` after text. At `edge`, it stays on the last cell and waits to wrap.
    #[inline]
    fn advance(&mut self, x: Col, edge: Col) {
        self.state.cursor.x = x.min(edge - 1);
        self.state.cursor.past_end = x >= edge;
    }

    /// Writes text at the cursor. Most ends before the margin, and needs no more than a put.
    #[inline(always)]
    fn write(&mut self, text: &str, cols: u16, kind: SpanKind) {
        let cursor = self.state.cursor;
        if cursor.x + cols < self.state.region_cols.end && !cursor.past_end && !self.has(ModeFlags::INSERT) {
            self.grid.row_mut(cursor.y).put(cursor.x, Span { text, cols, kind, pen: &self.state.pen });
            self.erase_images(cursor.y, cursor.x..cursor.x + cols);
            self.state.cursor.x += cols;
        } else {
            self.write_by_rows(Span { text, cols, kind, pen: &Pen::default() });
        }
    }

    /// Writes text that may reach the margin or be inserted. It uses the current pen, not the span's.
    fn write_by_rows(&mut self, mut span: Span) {
        let wraps = self.has(ModeFlags::AUTOWRAP);
        while span.cols > 0 {
            if self.state.cursor.past_end && wraps {
                self.wrap();
            }
            let TextCursor { mut x, y, .. } = self.state.cursor;
            let edge = self.edge_from(x);
            // A wide glyph does not fit in the last column.
            if edge - x < span.cell_width() && x > Col(0) {
                if wraps {
                    let row = self.grid.row_mut(y);
                    row.erase(x..edge, row.fill());
                    self.wrap();
                    continue;
                }
                x -= 1;
            }
            let (head, rest) = span.split((edge - x).max(span.cell_width()));
            span = rest;
            let row = self.grid.row_mut(y);
            if self.state.modes.contains(ModeFlags::INSERT) {
                row.shift(x..edge, head.cols.into(), row.fill());
            }
            row.put(x, Span { pen: &self.state.pen, ..head });
            self.erase_images(y, x..x + head.cols);
            self.advance(x + head.cols, edge);
        }
    }

    fn wrap(&mut self) {
        let y = self.state.cursor.y;
        let goes_down = y + 1 < self.size().end_row() || y + 1 == self.state.region_rows.end;
        if goes_down && self.region_spans_width() {
            self.grid.row_mut(y).set_wrapped(true);
        }
        self.state.cursor.x = self.state.region_cols.start;
        self.move_down_or_scroll();
    }
}
