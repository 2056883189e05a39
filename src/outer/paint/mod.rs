//! Turns frames into bytes for one terminal, and remembers what that terminal has been sent.
//!
//! A frame goes out as its difference from the last one: the scrolls, then the runs of cells, then whatever
//! makes the terminal wrap the rows that wrap, and last the cursor. Images follow through their sink.

pub(super) mod degrade;
mod row;
mod scroll;
mod wraps;
mod writer;

use std::borrow::Cow;

use super::capabilities::{Capabilities, Caps};
use super::images::{ImageMethod, ImageOutput, ImageSink};
use super::modes::Switches;
use crate::frame::{Baseline, CellRun, DeliverableFrame, Frame, ImagePatch, PenId, ScrollWidths, StandIns};
use crate::grid::Point;
use row::RowPainter;
use wraps::Wraps;
use writer::{ScreenState, SequenceWriter};

#[derive(Debug, Default)]
pub struct Painter {
    /// The cells that the terminal shows.
    shown: Baseline,
    screen: ScreenState,
    wraps: Wraps,
    /// `None` while images are shown as blanks.
    images: Option<(ImageMethod, Box<dyn ImageSink>)>,
    stand_ins: StandIns,
}

impl Painter {
    /// What is to be painted for `frame`, given the pictures that the terminal has.
    pub fn deliverable<'a>(&mut self, frame: &'a Frame) -> DeliverableFrame<'a> {
        match &self.images {
            Some((_, sink)) => self.stand_ins.advance(frame, |image| sink.has_sent(image)),
            None => DeliverableFrame { frame: Cow::Borrowed(frame), patches: Vec::new() },
        }
    }

    /// Appends the bytes that make the terminal show `frame`, but for the images' data.
    pub fn paint(&mut self, frame: &Frame, caps: &Capabilities, out: &mut Vec<u8>) {
        let size = frame.size();
        if size.cols == 0 || size.rows == 0 {
            return;
        }
        let difference = self.shown.advance(frame, self.scroll_widths(caps));
        let mut runs = difference.runs;
        let mut sink = self.images.as_mut().map(|(_, sink)| sink);

        let mut writer = SequenceWriter::new(out, caps, &mut self.screen, frame.tables());
        let row_of = |run: &CellRun| run.at.y;
        let changes_several_rows =
            !difference.scrolls.is_empty() || runs.first().map(row_of) != runs.last().map(row_of);
        let is_synchronized = changes_several_rows && caps.has(Caps::SYNC_OUTPUT);
        if is_synchronized {
            writer.raw("\x1b[?2026h");
            writer.state.used |= Switches::SYNC;
        } else if changes_several_rows || !frame.cursor.visible {
            writer.show_cursor(false);
        }

        self.wraps.resize(size.rows);
        for scroll in &difference.scrolls {
            scroll::send(scroll, size, &mut writer);
            self.wraps.scrolled(scroll, size);
            if let Some(sink) = &mut sink {
                sink.screen_disturbed();
            }
        }
        self.wraps.part_rows(frame, &mut runs, &mut writer);
        for runs in runs.chunk_by(|a, b| a.at.y == b.at.y) {
            let y = runs[0].at.y;
            let painted = RowPainter::new(&mut writer, sink.as_deref_mut(), frame, y).paint(runs);
            self.wraps.painted(y, &painted);
            if let Some(x) = painted.left_blank_from {
                self.shown.mark_blank_from(Point::new(x, y));
            }
        }
        self.wraps.join_rows(frame, &mut writer);

        writer.set_pen(PenId::default());
        let at = frame.cursor.at;
        writer.move_to(Point::new(at.x.min(size.cols - 1), at.y.min(size.rows - 1)));
        writer.show_cursor(frame.cursor.visible);
        if is_synchronized {
            writer.raw("\x1b[?2026l");
        }
    }

    fn scroll_widths(&self, caps: &Capabilities) -> ScrollWidths {
        if self.images.as_ref().is_some_and(|(_, sink)| !sink.allows_scrolling()) {
            ScrollWidths::None
        } else if caps.has(Caps::SCROLL_REGION | Caps::SIDE_MARGINS) {
            ScrollWidths::Any
        } else {
            ScrollWidths::WholeRows
        }
    }

    /// Puts the terminal in a known state after something that may have changed it. The next frame goes whole.
    pub fn start_afresh(&mut self, out: &mut Vec<u8>) {
        out.extend_from_slice(b"\x1b[m");
        if self.screen.region.is_some() {
            out.extend_from_slice(b"\x1b[r");
        }
        self.screen = ScreenState::default();
        self.shown = Baseline::default();
        self.wraps.forget();
        if let Some((_, sink)) = &mut self.images {
            sink.screen_disturbed();
        }
    }

    /// The switches that painting has used, and that the restoring bytes must undo.
    pub fn switches_used(&self) -> Switches {
        self.screen.used
    }

    /// Chooses how images are shown. A change takes those of the old method out of the terminal, and returns true.
    pub fn set_image_method(&mut self, method: Option<ImageMethod>, out: &mut Vec<u8>) -> bool {
        if method == self.images.as_ref().map(|&(current, _)| current) {
            return false;
        }
        if let Some((_, old)) = self.images.take() {
            old.withdraw(out);
        }
        self.stand_ins = StandIns::default();
        self.images = method.map(|method| (method, method.new_sink()));
        true
    }

    pub fn has_image_under_way(&self) -> bool {
        self.images.as_ref().is_some_and(|(_, sink)| sink.is_under_way())
    }

    /// Follows `paint` with images. Returns whether there is more to send.
    pub fn send_images(&mut self, patches: &[ImagePatch], output: ImageOutput) -> bool {
        let Some((method, sink)) = &mut self.images else { return false };
        if sink.is_empty() && patches.is_empty() {
            return false;
        }
        // A sixel image that reaches the end of a region would scroll it.
        if matches!(method, ImageMethod::Sixel(_))
            && !patches.is_empty()
            && self.screen.region.take().is_some()
        {
            output.out.extend_from_slice(b"\x1b7\x1b[r\x1b8");
        }
        sink.send(patches, output) || self.stand_ins.is_due(|image| sink.has_sent(image))
    }
}
