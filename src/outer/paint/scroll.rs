//! Has the terminal scroll a rectangle.

use super::writer::SequenceWriter;
use crate::frame::{PenId, RectScroll};
use crate::grid::{Point, Size};
use crate::outer::capabilities::Caps;
use crate::outer::modes::Switches;

/// The final bytes of the sequences that delete and insert lines.
const DELETE_LINES: u8 = b'M';
const INSERT_LINES: u8 = b'L';

/// Up to this many line feeds are shorter than a sequence.
const MAX_LINE_FEEDS: u16 = 4;

/// `screen` is the size of the whole terminal.
pub fn send(scroll: &RectScroll, screen: Size, writer: &mut SequenceWriter) {
    let RectScroll { area, up } = *scroll;
    let (top, bottom) = (area.y, area.bottom());
    let count = up.unsigned_abs();
    let is_up = up > 0;
    let edit_lines = |writer: &mut SequenceWriter, y, final_byte| {
        writer.move_to(Point::new(area.x, y));
        writer.repeat(count, final_byte);
    };
    // New rows take the pen's background.
    writer.set_pen(PenId::default());
    if !writer.caps.has(Caps::SCROLL_REGION) {
        // Deleting lines in one place and inserting them in another moves only what lies between.
        let (delete_at, insert_at) = if is_up { (top, bottom - count) } else { (bottom - count, top) };
        if is_up || bottom < screen.rows {
            edit_lines(writer, delete_at, DELETE_LINES);
        }
        if !is_up || bottom < screen.rows {
            edit_lines(writer, insert_at, INSERT_LINES);
        }
        return;
    }
    writer.set_region(top..bottom);
    let is_narrow = area.cols < screen.cols;
    if is_narrow {
        writer.raw("\x1b[?69h");
        writer.pair(area.x + 1, area.right(), b's');
        writer.state.used |= Switches::MARGINS;
        writer.state.cursor = None;
    }
    if is_up && count <= MAX_LINE_FEEDS && !is_narrow {
        writer.move_to(Point::new(0, bottom - 1));
        writer.out.extend(std::iter::repeat_n(b'\n', count.into()));
    } else {
        edit_lines(writer, top, if is_up { DELETE_LINES } else { INSERT_LINES });
    }
    if is_narrow {
        writer.raw("\x1b[?69l");
        writer.state.cursor = None;
    }
}
