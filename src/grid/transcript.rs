//! The lines that a program finishes, for whoever follows its output as text.
//!
//! Reading the screen now and then misses what a flood scrolls past, and history may be too short to hold it.
//! So while a transcript is kept, the grid writes each logical line down at the moment when it is finished:
//! when a line feed takes the cursor off its last row, or failing that, when it scrolls off the top. The text
//! is that of the rows, so whatever was overwritten or erased before then is not in it. A row remembers that it
//! has been written down until it next changes, so no line is given twice.
//!
//! The shell's marks are written down among the lines, so that a command's output can be told from its prompt.

use std::borrow::Cow;
use std::ops::Range;

use super::{AbsoluteRow, Grid, Line, ScreenRow, SpanKind, text};

/// The most bytes that wait to be taken; later lines are dropped. Only abuse of REP makes this much of one read.
const MAX_WAITING: usize = 32 << 20;

/// A logical line is given in pieces once this many bytes of it have left the screen.
const MAX_LINE: usize = 1 << 20;

/// What a program has printed since it was last asked for.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FinishedLines {
    /// Each line ends with a newline. A piece of a very long one has none.
    pub text: String,
    pub boundaries: Vec<Boundary>,
    /// There was too much, and the end has been dropped.
    pub is_cut: bool,
}

/// A shell's mark between two lines.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Boundary {
    /// In bytes of [`FinishedLines::text`].
    offset: usize,
    pub kind: BoundaryKind,
    /// What the cursor's line had then. That line is also given when it is finished.
    pub unfinished: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BoundaryKind {
    Prompt,
    /// A command starts. If the shell was at its prompt, the lines before are that prompt and what was typed.
    Output {
        ends_input: bool,
    },
    End(Option<u8>),
}

impl FinishedLines {
    /// The text with spaces for its tabs, as the screen shows it if the tab stops are the usual ones.
    pub fn text_as_shown(&self) -> Cow<'_, str> {
        const TAB_WIDTH: usize = 8;
        if !self.text.contains('\t') {
            return self.text.as_str().into();
        }
        let mut shown = String::new();
        for piece in self.text.split_inclusive('\t') {
            let Some(before) = piece.strip_suffix('\t') else {
                shown += piece;
                continue;
            };
            // The piece before ended at a tab stop.
            let width = text::width(before.rsplit('\n').next().unwrap_or_default());
            shown += before;
            shown.extend(std::iter::repeat_n(' ', TAB_WIDTH - width % TAB_WIDTH));
        }
        shown.into()
    }

    /// The text up to each boundary, with that boundary, and last the text after them all.
    pub fn stretches(&self) -> impl Iterator<Item = (&str, Option<&Boundary>)> {
        let mut start = 0;
        self.boundaries.iter().map(Some).chain([None]).map(move |boundary| {
            let end = boundary.map_or(self.text.len(), |boundary| boundary.offset);
            (&self.text[std::mem::replace(&mut start, end)..end], boundary)
        })
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Transcript {
    lines: FinishedLines,
    /// The bytes of text that the boundaries hold.
    boundary_bytes: usize,
    /// The rows of a logical line that have been gathered so far. Between calls, these are the rows that have
    /// scrolled away from a line that goes on in the top row.
    partial: String,
    /// Whether any row in `partial` has not been written down before.
    partial_is_new: bool,
}

impl Transcript {
    fn add_row(&mut self, text: &str, is_new: bool) {
        self.partial.push_str(text);
        self.partial_is_new |= is_new;
    }

    fn has_room(&mut self) -> bool {
        self.lines.is_cut |= self.lines.text.len() + self.boundary_bytes >= MAX_WAITING;
        !self.lines.is_cut
    }

    fn end_line(&mut self) {
        self.give_partial("\n");
    }

    fn give_partial(&mut self, ending: &str) {
        if self.partial_is_new && self.has_room() {
            self.lines.text.push_str(&self.partial);
            self.lines.text.push_str(ending);
        }
        self.partial.clear();
        self.partial_is_new = false;
    }

    /// Takes a row that leaves the screen at the top.
    pub fn add_leaving_row(&mut self, text: &str, wrapped: bool, is_new: bool) {
        self.add_row(text, is_new);
        if !wrapped {
            self.end_line();
        } else if self.partial.len() >= MAX_LINE {
            self.give_partial("");
        }
    }
}

impl Line {
    /// Its text, with a tab where the program printed one in place of the spaces that show.
    pub fn text_with_tabs(&self) -> Cow<'_, str> {
        if self.is_plain() || self.spans().all(|span| span.kind != SpanKind::Tab) {
            return self.text().into();
        }
        self.spans().map(|span| if span.kind == SpanKind::Tab { "\t" } else { span.text }).collect()
    }
}

impl Grid {
    pub fn keeps_transcript(&self) -> bool {
        self.transcript.is_some()
    }

    /// Starts to keep a transcript. Of what the screen has already, only the cursor's line will be in it.
    pub fn start_transcript(&mut self, cursor_y: ScreenRow) {
        self.transcript = Some(Box::default());
        self.leave_out_of_transcript(cursor_y);
    }

    pub fn stop_transcript(&mut self) {
        self.transcript = None;
    }

    pub fn take_transcript(&mut self) -> FinishedLines {
        let Some(transcript) = &mut self.transcript else { return FinishedLines::default() };
        transcript.boundary_bytes = 0;
        std::mem::take(&mut transcript.lines)
    }

    /// What has scrolled away of the line in the top row, if a transcript is kept. No checkpoint has it.
    pub fn scrolled_part_of_line(&self) -> Option<&str> {
        Some(&self.transcript.as_ref()?.partial)
    }

    /// Goes on with a transcript that had this [`scrolled_part_of_line`](Self::scrolled_part_of_line).
    pub fn resume_transcript(&mut self, cursor_y: ScreenRow, scrolled: String) {
        self.leave_out_of_transcript(cursor_y);
        // If that line has not been finished, it has the cursor's row, which counts as new.
        self.transcript = Some(Box::new(Transcript { partial: scrolled, ..Transcript::default() }));
    }

    /// The first row on the screen of the logical line that row `y` is part of.
    pub fn start_of_line(&self, y: ScreenRow) -> AbsoluteRow {
        self.top() + self.first_row_of_line(y.index()) as u64
    }

    fn first_row_of_line(&self, row: usize) -> usize {
        row - self.rows.range(..row).rev().take_while(|row| row.wrapped()).count()
    }

    /// The rows of each logical line above row `end` that has text which has not been written down.
    fn untranscribed_lines(&self, end: usize) -> Vec<Range<usize>> {
        let mut lines = Vec::new();
        let mut first = 0;
        for last in (0..end).filter(|&row| !self.rows[row].wrapped()) {
            if self.rows.range(first..=last).any(|row| !row.transcribed && row.width() > 0) {
                lines.push(first..last + 1);
            }
            first = last + 1;
        }
        lines
    }

    fn text_of_rows(&self, rows: Range<usize>) -> String {
        self.rows.range(rows).map(|row| row.line().text_with_tabs().into_owned()).collect()
    }

    /// The lines on the screen that the transcript has yet to get.
    pub fn unfinished_lines(&self) -> Vec<String> {
        self.untranscribed_lines(self.rows.len()).into_iter().map(|rows| self.text_of_rows(rows)).collect()
    }

    /// Finishes the lines above row `end` that no line feed has, such as those that were drawn in place.
    pub fn finish_lines_above(&mut self, end: ScreenRow) {
        if self.transcript.is_some() {
            for rows in self.untranscribed_lines(end.index()) {
                self.transcribe_line_ending_at(rows.end - 1);
            }
        }
    }

    /// The shell marks something while the cursor is in row `y`.
    pub fn transcribe_boundary(&mut self, kind: BoundaryKind, y: ScreenRow) {
        if !self.transcript.as_mut().is_some_and(|transcript| transcript.has_room()) {
            return;
        }
        // A prompt is marked again whenever it is drawn again, and what is above it is then as it was.
        if kind != BoundaryKind::Prompt {
            self.finish_lines_above(y);
        }
        let rows = self.first_row_of_line(y.index())..y.index() + 1;
        let is_new = self.rows.range(rows.clone()).any(|row| !row.transcribed);
        let mut unfinished = if is_new { self.text_of_rows(rows.clone()) } else { String::new() };
        let Some(transcript) = &mut self.transcript else { return };
        if is_new && rows.start == 0 {
            unfinished.insert_str(0, &transcript.partial);
        }
        transcript.boundary_bytes += unfinished.len();
        let offset = transcript.lines.text.len();
        transcript.lines.boundaries.push(Boundary { offset, kind, unfinished });
    }

    /// Whether a transcript is kept that still lacks a row above `y`.
    pub fn transcript_lacks_row_above(&self, y: ScreenRow) -> bool {
        self.transcript.is_some() && self.rows.range(..y.index()).any(|row| !row.transcribed)
    }

    /// Counts all that the screens show as written down, except for the cursor's row and blank rows below it.
    pub fn leave_out_of_transcript(&mut self, cursor_y: ScreenRow) {
        for (y, row) in ScreenRow(0).onward().zip(&mut self.rows) {
            row.transcribed = y < cursor_y || y > cursor_y && row.width() > 0;
        }
        for row in &mut self.hidden {
            row.transcribed = row.width() > 0;
        }
    }

    /// A line feed leaves row `y`. If that is the last row of a logical line, the line is finished.
    #[inline]
    pub fn finish_line(&mut self, y: ScreenRow) {
        if self.transcript.is_some() {
            self.transcribe_line_ending_at(y.index());
        }
    }

    #[inline(never)]
    fn transcribe_line_ending_at(&mut self, last: usize) {
        if self.rows[last].wrapped() {
            return;
        }
        let first = self.first_row_of_line(last);
        let Some(transcript) = &mut self.transcript else { return };
        // What has scrolled away belongs to the line in the top row, and is set aside if this is another.
        let mut other = Transcript::default();
        if first > 0 {
            other.partial = std::mem::take(&mut transcript.partial);
            other.partial_is_new = std::mem::take(&mut transcript.partial_is_new);
        }
        for row in self.rows.range_mut(first..=last) {
            transcript.add_row(&row.line().text_with_tabs(), !row.transcribed);
            row.transcribed = true;
        }
        transcript.end_line();
        transcript.add_row(&other.partial, other.partial_is_new);
    }

    /// Row `y` is about to leave the screen at the top. A blank row that no line feed has passed is no line.
    #[inline(never)]
    pub(super) fn transcribe_leaving_row(&mut self, y: ScreenRow) {
        if let Some(transcript) = &mut self.transcript {
            let row = &self.rows[y.index()];
            let is_new = !row.transcribed && row.width() > 0;
            // Most rows were written down at their line feed, and their text is not needed again.
            if is_new || row.wrapped() || !transcript.partial.is_empty() {
                transcript.add_leaving_row(&row.line().text_with_tabs(), row.wrapped(), is_new);
            }
        }
    }

    /// The top row no longer continues what has scrolled away.
    pub(super) fn end_transcribed_line(&mut self) {
        if let Some(transcript) = &mut self.transcript {
            transcript.end_line();
        }
    }
}
