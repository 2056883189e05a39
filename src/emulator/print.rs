//! Puts text on the screen: wrapping, insertion, clusters and the line-drawing set.
//!
//! [`Terminal::print_char`] is the rule. [`Terminal::print`] does the same for a run at a time.

use serde::{Deserialize, Serialize};

use super::cursor::Cursor;
use super::{Modes, Terminal};
use crate::grid::text::{self, Class, MAX_CLUSTER};
use crate::grid::{Kind, Pen, Span, printable_ascii};

/// The most bytes taken at once, so that their columns fit a `u16`.
const MAX_RUN: usize = 1 << 14;

/// What DEC's special graphics set has from `_` to `~`.
const LINE_DRAWING: &str = " ◆▒␉␌␍␊°±␤␋┘┐┌└┼⎺⎻─⎼⎽├┤┴┬│≤≥π≠£·";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Charsets {
    /// For G0 and G1.
    pub line_drawing: [bool; 2],
    /// G1 is in use.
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
            self.write(&text[..len], len as u16, Kind::Narrow);
            return len;
        }
        self.print_mixed(text)
    }

    #[inline(never)]
    fn print_mixed(&mut self, text: &str) -> usize {
        let usual = !self.state.charsets.draws_lines() && self.settings.codepoint_widths.is_empty();
        let mut rest = text;
        while let Some(first) = rest.chars().next().filter(|c| !c.is_ascii_control()) {
            let mut len = 0;
            let Cursor { x, y, past_end } = self.state.cursor;
            if usual
                && !past_end
                && !self.has(Modes::INSERT)
                && Class::of(first).is_plain()
                && !self.joins(first)
            {
                let edge = self.edge_from(x);
                let cols;
                (len, cols) = self.grid.row_mut(y).put_plain(x..edge, rest, &self.state.pen);
                self.advance(x + cols, edge);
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
        let mut chosen = self.settings.codepoint_widths.iter().rev().filter(|_| !c.is_ascii());
        let chosen = chosen.find(|(range, _)| range.contains(&c)).map(|&(_, width)| usize::from(width));
        let width = chosen.unwrap_or_else(|| text::char_width(c));
        if width == 0 || chosen.is_none() && self.joins(c) {
            self.combine(c);
        } else {
            self.write(c.encode_utf8(&mut [0; 4]), width.min(2) as u16, Kind::of_char(width > 1));
        }
    }

    /// The glyph that was printed last, if the cursor has not moved since, and the column where it starts.
    fn previous(&mut self) -> Option<(u16, Span<'_>)> {
        let cursor = self.state.cursor;
        let x = if cursor.past_end { cursor.x } else { cursor.x.checked_sub(1)? };
        self.grid.row_mut(cursor.y).glyph_at(x)
    }

    #[inline]
    fn joins(&mut self, c: char) -> bool {
        !c.is_ascii() && self.previous().is_some_and(|(_, span)| text::joins(span.text, c))
    }

    /// Adds `c` to the previous cell, which it may widen.
    fn combine(&mut self, c: char) {
        let Some((x, old)) = self.previous().filter(|(_, old)| old.text.len() + c.len_utf8() <= MAX_CLUSTER)
        else {
            return;
        };
        let (mut buffer, len) = ([0; MAX_CLUSTER], old.text.len() + c.len_utf8());
        buffer[..old.text.len()].copy_from_slice(old.text.as_bytes());
        c.encode_utf8(&mut buffer[old.text.len()..]);
        let (text, pen, old_cols) =
            (str::from_utf8(&buffer[..len]).unwrap_or(" "), old.pen.clone(), old.cols);
        let may_widen = match c {
            '\u{fe0f}' => self.settings.variation_selector_widens,
            _ => text::char_width(c) > 0,
        };
        let widens = may_widen && old_cols == 1 && text::cluster_width(text) == 2;
        let span = Span { text, cols: old_cols + u16::from(widens), kind: Kind::Cluster, pen: &pen };
        let (edge, inserts) = (self.edge_from(x), self.has(Modes::INSERT));
        let row = self.grid.row_mut(self.state.cursor.y);
        if !widens {
            row.replace(x, span);
        } else if x + 2 <= edge {
            if inserts {
                row.shift(x + 1..edge, 1, row.fill());
            }
            row.replace(x, span);
            self.advance(x + 2, edge);
        } else {
            row.erase(x..x + 1, row.fill());
            (self.state.cursor.x, self.state.cursor.past_end) = (x, false);
            self.write(text, 2, Kind::Cluster);
        }
    }

    /// REP, which is held to a screenful, or to a row for a cluster since that is written a cell at a time.
    pub(super) fn repeat(&mut self, count: u16) {
        let size = self.size();
        let Some((_, span)) = self.previous() else { return };
        let (text, cols) = (span.text.to_owned(), span.cols);
        let kind = if span.kind == Kind::Tab { Kind::Narrow } else { span.kind };
        let mut left = count.min(size.cols.saturating_mul(if kind == Kind::Cluster { 1 } else { size.rows }));
        while left > 0 {
            let now = if kind == Kind::Cluster { 1 } else { left.min(size.cols) };
            self.write(&text.repeat(now.into()), cols * now, kind);
            left -= now;
        }
    }

    /// The column after the last that text starting at `x` can reach.
    #[inline]
    pub(super) fn edge_from(&self, x: u16) -> u16 {
        if x < self.state.cols.end { self.state.cols.end } else { self.size().cols }
    }

    #[inline]
    fn advance(&mut self, x: u16, edge: u16) {
        (self.state.cursor.x, self.state.cursor.past_end) = (x.min(edge - 1), x >= edge);
    }

    #[inline(always)]
    fn write(&mut self, text: &str, cols: u16, kind: Kind) {
        let cursor = self.state.cursor;
        if cursor.x + cols < self.state.cols.end && !cursor.past_end && !self.has(Modes::INSERT) {
            self.grid.row_mut(cursor.y).put(cursor.x, Span { text, cols, kind, pen: &self.state.pen });
            self.state.cursor.x += cols;
        } else {
            self.write_by_rows(Span { text, cols, kind, pen: &Pen::default() });
        }
    }

    /// Writes with the current pen, whatever the span has.
    fn write_by_rows(&mut self, mut span: Span) {
        let wraps = self.has(Modes::AUTOWRAP);
        while span.cols > 0 {
            if self.state.cursor.past_end && wraps {
                self.wrap();
            }
            let (mut x, y) = (self.state.cursor.x, self.state.cursor.y);
            let edge = self.edge_from(x);
            if edge - x < span.step() && x > 0 {
                if wraps {
                    let row = self.grid.row_mut(y);
                    row.erase(x..edge, row.fill());
                    self.wrap();
                    continue;
                }
                x -= 1;
            }
            let head;
            (head, span) = span.split((edge - x).max(span.step()));
            let row = self.grid.row_mut(y);
            if self.state.modes.contains(Modes::INSERT) {
                row.shift(x..edge, head.cols.into(), row.fill());
            }
            row.put(x, Span { pen: &self.state.pen, ..head });
            self.advance(x + head.cols, edge);
        }
    }

    fn wrap(&mut self) {
        let y = self.state.cursor.y;
        let goes_down = y + 1 < self.size().rows || y + 1 == self.state.rows.end;
        if goes_down && self.spans_width() {
            self.grid.row_mut(y).set_wrapped(true);
        }
        self.state.cursor.x = self.state.cols.start;
        self.move_down_or_scroll();
    }
}
