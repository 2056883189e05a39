//! Takes text out of a grid: a stretch, a rectangle, or a command and its output.

use std::ops::{Range, RangeInclusive};

use super::line::MarkKinds;
use super::{AbsoluteRow, Col, Grid, IndexRange, LinePrinter, MarkKind, Passage, Position};

/// How many rows beyond those asked for a wrapped line is followed.
const MAX_FOLLOWED_ROWS: usize = 100;

impl Grid {
    /// Wrapped rows are joined, and lines lose their final spaces. A glyph counts by its last column.
    pub fn text(&self, range: Range<Position>) -> String {
        let (mut text, mut printer) = (String::new(), LinePrinter::default());
        for (row, line) in range.start.row.onward().zip(self.lines(range.start.row..range.end.row + 1)) {
            let start = if row == range.start.row { range.start.col } else { Col(0) };
            let end = if line.wrapped() { line.end() } else { line.text_end() };
            let is_last = row == range.end.row;
            printer.print(&line, start..if is_last { end.min(range.end.col) } else { end }, &mut text);
            if !is_last && !line.wrapped() {
                text.push('\n');
            }
        }
        text
    }

    /// The same columns of each row, with newlines between.
    pub fn rectangle(&self, rows: RangeInclusive<AbsoluteRow>, cols: Range<Col>) -> String {
        let (mut text, mut printer) = (String::new(), LinePrinter::default());
        for line in self.lines(*rows.start()..*rows.end() + 1) {
            printer.print(&line, cols.start..cols.end.min(line.text_end()), &mut text);
            text.push('\n');
        }
        text.pop();
        text
    }

    /// `rows`, and the rest of the lines that they are part of.
    pub fn around(&self, rows: Range<AbsoluteRow>) -> Passage {
        let wraps = |row: &AbsoluteRow| self.line(*row).is_some_and(|line| line.wrapped());
        let before =
            (self.first()..rows.start).each().rev().take(MAX_FOLLOWED_ROWS).take_while(wraps).count();
        let after = rows.end.saturating_sub(1).onward().take(MAX_FOLLOWED_ROWS).take_while(wraps).count();
        self.excerpt(rows.start - before as u64..rows.end + after as u64)
    }

    /// The output of the last command whose prompt is in `row` or before. If that command is still running,
    /// its output ends at `cursor`. If its start has left history, so much as is left.
    pub fn command_output(&self, row: AbsoluteRow, cursor: Position) -> Option<Range<Position>> {
        let (starts, ends) = (MarkKinds::OUTPUT, MarkKinds::END | MarkKinds::PROMPT);
        let latest = |kinds| self.marks_of(kinds, self.first()..row + 1).next_back();
        let start = match latest(starts | MarkKinds::PROMPT) {
            // The output after this prompt, or if nothing has been run at it, the output before.
            Some(prompt @ (_, MarkKind::Prompt)) => {
                let own = self.mark_after(prompt, starts | ends).filter(|mark| mark.1 == MarkKind::Output);
                own.or_else(|| latest(starts))
            }
            start => start,
        };
        let Some(start) = start else {
            let (end, kind) = self.marks_of(starts | ends, self.first()..self.end()).next()?;
            let is_cut = matches!(kind, MarkKind::End(_)) && self.first() > AbsoluteRow(0);
            return is_cut.then_some(Position::start_of(self.first())..end);
        };
        Some(start.0..self.mark_after(start, ends).map_or(cursor, |(end, _)| end).max(start.0))
    }

    /// The first mark of one of `kinds` that follows `mark`.
    fn mark_after(&self, mark: (Position, MarkKind), kinds: MarkKinds) -> Option<(Position, MarkKind)> {
        let row = mark.0.row;
        let mut beside = self.marks(row..row + 1).skip_while(|other| *other != mark).skip(1);
        let found = beside.find(|&(_, kind)| kinds.contains(MarkKinds::of(kind)));
        found.or_else(|| self.marks_of(kinds, row + 1..self.end()).next())
    }

    /// The first line that was typed for the last command, if the shell marks where its prompt ends.
    pub fn last_command(&self) -> Option<String> {
        // A prompt on the right is set apart by a stretch of blanks.
        Some(self.last_input()?.lines().next()?.trim().split("   ").next()?.to_owned())
    }

    /// All that stands between the end of the last command's prompt and the start of its output.
    pub fn last_input(&self) -> Option<String> {
        let output @ (end, _) = self.marks_of(MarkKinds::OUTPUT, self.first()..self.end()).next_back()?;
        let mut earlier = self.marks(self.first()..end.row + 1).rev().skip_while(|mark| *mark != output);
        let (start, _) = earlier.nth(1).filter(|&(_, kind)| kind == MarkKind::Input)?;
        let end = end.min(Position::start_of(start.row + MAX_FOLLOWED_ROWS as u64));
        Some(self.text(start..end))
    }
}
