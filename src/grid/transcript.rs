//! The lines that a program finishes, for whoever follows its output as text.
//!
//! Reading the screen now and then misses what a flood scrolls past, and history may be too short to hold it.
//! So while a transcript is kept, the grid writes each logical line down at the moment when it is finished:
//! when a line feed takes the cursor off its last row, or failing that, when it scrolls off the top. The text
//! is that of the rows, so whatever was overwritten or erased before then is not in it. A row remembers that it
//! has been written down until it next changes, so no line is given twice.

use super::{Grid, ScreenRow};

/// The most bytes that wait to be taken; later lines are dropped. Only abuse of REP makes this much of one read.
const MAX_WAITING: usize = 32 << 20;

/// A logical line is given in pieces once this many bytes of it have left the screen.
const MAX_LINE: usize = 1 << 20;

#[derive(Clone, Debug, Default)]
pub(super) struct Transcript {
    /// Finished lines, each ended by a newline.
    lines: String,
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

    fn end_line(&mut self) {
        if self.partial_is_new && self.lines.len() < MAX_WAITING {
            self.lines.push_str(&self.partial);
            self.lines.push('\n');
        }
        self.partial.clear();
        self.partial_is_new = false;
    }

    /// Takes a row that leaves the screen at the top.
    pub fn add_leaving_row(&mut self, text: &str, wrapped: bool, is_new: bool) {
        self.add_row(text, is_new);
        if !wrapped || self.partial.len() >= MAX_LINE {
            self.end_line();
        }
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

    /// The lines finished since the last call, each ended by a newline.
    pub fn take_transcript(&mut self) -> String {
        self.transcript.as_mut().map(|transcript| std::mem::take(&mut transcript.lines)).unwrap_or_default()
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
        let Some(transcript) = &mut self.transcript else { return };
        if self.rows[last].wrapped() {
            return;
        }
        let first = last - self.rows.range(..last).rev().take_while(|row| row.wrapped()).count();
        // What has scrolled away belongs to the line in the top row, and is set aside if this is another.
        let mut other = Transcript::default();
        if first > 0 {
            other.partial = std::mem::take(&mut transcript.partial);
            other.partial_is_new = std::mem::take(&mut transcript.partial_is_new);
        }
        for row in self.rows.range_mut(first..=last) {
            transcript.add_row(row.line().text(), !row.transcribed);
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
            transcript.add_leaving_row(row.line().text(), row.wrapped(), !row.transcribed && row.width() > 0);
        }
    }

    /// The top row no longer continues what has scrolled away.
    pub(super) fn end_transcribed_line(&mut self) {
        if let Some(transcript) = &mut self.transcript {
            transcript.end_line();
        }
    }
}
