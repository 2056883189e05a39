//! A frame as bytes: the difference between what the terminal was last sent and what it should show.

use std::ops::Range;

use super::capabilities::{Capabilities, Caps};
use super::cells::{Cell, Pen};
use super::degrade;
use super::frame::Frame;
use super::modes::Switches;
use super::scroll::Pictures;
use super::writer::{State, Writer};
use crate::grid::placeholder::{PLACEHOLDER, mark};
use crate::grid::{Point, text};

/// With fewer changed rows than this, no scroll is looked for.
const ROWS_FOR_SCROLL: usize = 3;
/// How many panes can scroll in one frame.
const MOST_SCROLLS: usize = 4;

/// The most unchanged cells that are written again, as that is shorter than a move.
const LONGEST_GAP: usize = 3;

/// The shortest runs of blanks that are erased instead of written, at the end of a row and within it.
const ERASE_TO_END: usize = 3;
const ERASE_WITHIN: usize = 12;

pub fn paint(frame: &mut Frame, caps: &Capabilities, state: &mut State, out: &mut Vec<u8>) {
    let size = frame.size();
    if size.cols == 0 || size.rows == 0 {
        return;
    }
    let cols = usize::from(size.cols);
    let row = |y: u16| usize::from(y) * cols..(usize::from(y) + 1) * cols;
    let mut pictures = Pictures { wanted: &frame.cells, shown: &mut frame.shown, cols };
    let find_changed = |pictures: &Pictures, dirty: &[bool]| -> Vec<u16> {
        let differs = |&y: &u16| dirty[usize::from(y)] && pictures.wanted[row(y)] != pictures.shown[row(y)];
        (0..size.rows).filter(differs).collect()
    };
    let mut changed = find_changed(&pictures, &frame.dirty);

    let mut writer = Writer::new(out, caps, state, &frame.tables);
    let synchronized = changed.len() > 1 && caps.has(Caps::SYNC_OUTPUT);
    if synchronized {
        writer.raw("\x1b[?2026h");
        writer.state.used |= Switches::SYNC;
    } else if changed.len() > 1 || !frame.cursor.visible {
        writer.show_cursor(false);
    }
    for _ in 0..MOST_SCROLLS {
        let margins = caps.has(Caps::SCROLL_REGION | Caps::SIDE_MARGINS);
        let worth_looking = changed.len() >= ROWS_FOR_SCROLL;
        let Some(scroll) = worth_looking.then(|| pictures.best_scroll(&changed, margins)).flatten() else {
            break;
        };
        pictures.apply(&scroll, &mut writer);
        frame.dirty[scroll.rows].fill(true);
        frame.gallery.disturbed = true;
        changed = find_changed(&pictures, &frame.dirty);
    }
    for y in changed {
        // Without this capability, writing the very last cell would scroll the screen.
        let usable = cols - usize::from(y + 1 == size.rows && !caps.has(Caps::LAST_CELL));
        let (wanted, shown) = (&pictures.wanted[row(y)], &mut pictures.shown[row(y)]);
        Row { writer: &mut writer, y, wanted, shown, usable }.paint();
    }
    writer.set_pen(Pen::default());
    let at = frame.cursor.at;
    writer.move_to(Point::new(at.x.min(size.cols - 1), at.y.min(size.rows - 1)));
    writer.show_cursor(frame.cursor.visible);
    if synchronized {
        writer.raw("\x1b[?2026l");
    }

    frame.dirty.fill(false);
    frame.tables.collect(frame.cells.iter_mut().chain(&mut frame.shown));
}

struct Row<'a, 'w> {
    writer: &'a mut Writer<'w>,
    y: u16,
    wanted: &'a [Cell],
    shown: &'a mut [Cell],
    /// How many columns may be written to.
    usable: usize,
}

impl Row<'_, '_> {
    /// Writing over half of a wide glyph spoils the other half, but that one then differs as well.
    fn paint(&mut self) {
        let cols = self.wanted.len();
        let mut x = 0;
        while let Some(differing) = (x..cols).find(|&x| self.wanted[x] != self.shown[x]) {
            x = differing - usize::from(self.wanted[differing].is_tail());
            let cell = self.wanted[x];
            let erasable = cell.is_space() && self.writer.can_erase(cell.pen());
            let blanks = self.wanted[x..].iter().take_while(|&&next| erasable && next == cell).count();
            let to_end = x + blanks == cols;
            x = if blanks >= if to_end { ERASE_TO_END } else { ERASE_WITHIN } {
                self.erase(x..x + blanks)
            } else if x + cell.width() > self.usable {
                self.leave_corner(x)
            } else {
                self.glyph(x)
            };
        }
    }

    /// Moves to column `x`, by writing a few unchanged cells again where that is shorter.
    fn move_to(&mut self, x: usize) {
        let to = Point::new(x as u16, self.y);
        if let Some(from) = self.writer.state.cursor.filter(|from| from.y == to.y && from.x <= to.x) {
            let gap = &self.wanted[usize::from(from.x)..x];
            if gap.len() <= LONGEST_GAP
                && gap.iter().all(|cell| cell.pen() == self.writer.pen && cell.ascii().is_some())
            {
                self.writer.out.extend(gap.iter().filter_map(|cell| cell.ascii()));
                self.writer.state.cursor = Some(to);
                return;
            }
        }
        self.writer.move_to(to);
    }

    fn erase(&mut self, columns: Range<usize>) -> usize {
        self.move_to(columns.start);
        self.writer.set_pen(self.wanted[columns.start].pen());
        match columns.end == self.wanted.len() {
            true => self.writer.raw("\x1b[K"),
            false => self.writer.repeat(columns.len() as u16, b'X'),
        }
        self.mark_shown(columns)
    }

    /// The corner is left blank, and never counts as shown, since a scroll may take it elsewhere.
    fn leave_corner(&mut self, x: usize) -> usize {
        self.move_to(x);
        self.writer.set_pen(Pen::default());
        self.writer.raw("\x1b[K");
        self.shown[x..].fill(Cell::BLANK);
        self.wanted.len()
    }

    /// Writes the glyph at `x`, with the changed ASCII that follows it in the same pen.
    fn glyph(&mut self, x: usize) -> usize {
        let cell = self.wanted[x];
        self.move_to(x);
        self.writer.set_pen(cell.pen());
        let mut end = x + cell.width();
        let mut trusted = true;
        if cell.ascii().is_some() {
            for (at, next) in (end..self.usable).zip(&self.wanted[end..]) {
                if next.ascii().is_none() || next.pen() != cell.pen() || at - end > LONGEST_GAP {
                    break;
                }
                if *next != self.shown[at] && !next.is_space() {
                    end = at + 1;
                }
            }
            self.writer.out.extend(self.wanted[x..end].iter().filter_map(|cell| cell.ascii()));
        } else if let Some(at) = cell.in_image() {
            // Without a mark for the column, the terminal counts on from the cell before.
            let tile = mark(at.y).filter(|_| self.writer.state.placeholders).map(|row| [PLACEHOLDER, row]);
            let text = tile.map_or(" ".into(), |tile| tile.into_iter().chain(mark(at.x)).collect::<String>());
            self.writer.raw(&text);
        } else {
            trusted = self.beyond_ascii(x);
        }
        let known = trusted && end < self.wanted.len();
        self.writer.state.cursor = known.then_some(Point::new(end as u16, self.y));
        self.mark_shown(x..end)
    }

    /// Returns whether every terminal agrees on where this leaves the cursor.
    fn beyond_ascii(&mut self, x: usize) -> bool {
        let (cell, mut buffer) = (self.wanted[x], [0; 4]);
        let (text, width) = (self.writer.tables.text(cell, &mut buffer), cell.width());
        if let Some(stand_in) = degrade::glyph(text, width, self.writer.caps) {
            self.writer.out.extend(std::iter::repeat_n(stand_in, width));
            return true;
        }
        let Some(widest) = disputed_width(text, width) else {
            self.writer.raw(text);
            return true;
        };
        // A terminal that draws it narrower must leave no old text showing. One that draws it wider must
        // not wrap, and spoils the cells after it.
        self.writer.repeat(width as u16, b'X');
        // With wrapping off, some put the rest of a cluster in the last column on the cell before. So that is
        // kept for what could really be wider, which a letter with marks on it never is.
        let has_only_marks = text.chars().skip(1).all(|c| text::char_width(c) == 0 && c != '\u{fe0f}');
        let is_marked_letter = has_only_marks && text.chars().nth(1).is_some();
        let could_wrap = x + widest > self.wanted.len() && !is_marked_letter;
        let (before, after) = if could_wrap { ("\x1b[?7l", "\x1b[?7h") } else { ("", "") };
        [before, text, after].into_iter().for_each(|part| self.writer.raw(part));
        self.shown[x + width..(x + widest).min(self.wanted.len())].fill(Cell::UNKNOWN);
        false
    }

    fn mark_shown(&mut self, columns: Range<usize>) -> usize {
        self.shown[columns.clone()].copy_from_slice(&self.wanted[columns.clone()]);
        columns.end
    }
}

/// The most columns that any terminal gives to a glyph, if terminals disagree on it.
fn disputed_width(glyph: &str, width: usize) -> Option<usize> {
    let mut chars = glyph.chars();
    let first = chars.next()?;
    if chars.as_str().is_empty() {
        let doubtful =
            degrade::is_emoji(glyph, width) || first == '\u{ad}' || text::char_width(first) != width;
        return doubtful.then_some(2);
    }
    Some(glyph.chars().map(|c| text::char_width(c).max(1)).sum::<usize>().max(2))
}
