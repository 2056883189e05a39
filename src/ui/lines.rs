//! The characters that borders are drawn with, and boxes made of them.

use std::ops::RangeInclusive;

use super::Canvas;
use crate::format;
use crate::grid::{Rect, Style};
use crate::model::options::BoxLines;

bitflags::bitflags! {
    /// The directions in which a line leaves a cell.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(super) struct Arms: u8 {
        const LEFT = 1;
        const RIGHT = 1 << 1;
        const UP = 1 << 2;
        const DOWN = 1 << 3;
        const ACROSS = Self::LEFT.bits() | Self::RIGHT.bits();
        const UPRIGHT = Self::UP.bits() | Self::DOWN.bits();
    }
}

impl Arms {
    pub fn glyph(self, lines: BoxLines) -> &'static str {
        // Each set has a glyph for every combination of arms, in the order of their bits.
        let set = match lines {
            BoxLines::Single => " ───│┘└┴│┐┌┬│┤├┼",
            BoxLines::Rounded => " ───│╯╰┴│╮╭┬│┤├┼",
            BoxLines::Double => " ═══║╝╚╩║╗╔╦║╣╠╬",
            BoxLines::Heavy => " ━━━┃┛┗┻┃┓┏┳┃┫┣╋",
            BoxLines::Simple => " ---|+++|+++|+++",
            BoxLines::Padded | BoxLines::None => return " ",
        };
        match set.char_indices().nth(self.bits().into()) {
            Some((start, glyph)) => &set[start..start + glyph.len_utf8()],
            None => " ",
        }
    }
}

/// The cells just outside `rect`, but for those that would be above or left of the origin.
pub(super) fn ring(rect: Rect) -> impl Iterator<Item = (u16, u16, Arms)> {
    let rows = [(rect.y.checked_sub(1), Arms::DOWN), (Some(rect.bottom()), Arms::UP)];
    let cols = [(rect.x.checked_sub(1), Arms::RIGHT), (Some(rect.right()), Arms::LEFT)];
    let [rows, cols] = [rows, cols].map(|sides| sides.into_iter().filter_map(|(at, arm)| Some((at?, arm))));
    let across =
        rows.clone().flat_map(move |(y, _)| (rect.x..rect.right()).map(move |x| (x, y, Arms::ACROSS)));
    let upright =
        cols.clone().flat_map(move |(x, _)| (rect.y..rect.bottom()).map(move |y| (x, y, Arms::UPRIGHT)));
    let corners = rows.flat_map(move |(y, a)| cols.clone().map(move |(x, b)| (x, y, a | b)));
    across.chain(upright).chain(corners)
}

/// The border of a menu, a popup or a panel.
#[derive(Clone, Copy, Debug)]
pub(super) struct Outline {
    pub lines: BoxLines,
    pub style: Style,
}

impl Outline {
    /// Draws it along the edges of the canvas. `title` is an expanded format.
    pub fn draw(self, canvas: &mut Canvas, title: &str) {
        let whole = Rect::from(canvas.size());
        for (x, y, arms) in ring(inset(whole)) {
            self.put(canvas, x, y, arms);
        }
        self.label(canvas, 0, title);
    }

    /// Writes an expanded format over the line at row `y`.
    pub fn label(self, canvas: &mut Canvas, y: u16, text: &str) {
        canvas.format(Rect::new(2, y, Self::label_cols(canvas), 1), text, self.style);
    }

    /// The room that a label has.
    pub fn label_cols(canvas: &Canvas) -> u16 {
        canvas.size().cols.saturating_sub(4)
    }

    /// A line across the canvas.
    pub fn rule(self, canvas: &mut Canvas, y: u16) {
        for x in 0..canvas.size().cols {
            self.put(canvas, x, y, Arms::ACROSS);
        }
    }

    /// A line across the box, joined to its sides.
    pub fn divide(self, canvas: &mut Canvas, y: u16) {
        self.rule(canvas, y);
        self.put(canvas, 0, y, Arms::UPRIGHT | Arms::RIGHT);
        self.put(canvas, canvas.size().cols.saturating_sub(1), y, Arms::UPRIGHT | Arms::LEFT);
    }

    /// A line down from one line across to another.
    pub fn upright(self, canvas: &mut Canvas, x: u16, rows: RangeInclusive<u16>) {
        for y in rows.clone() {
            self.put(canvas, x, y, Arms::UPRIGHT);
        }
        self.put(canvas, x, *rows.start(), Arms::ACROSS | Arms::DOWN);
        self.put(canvas, x, *rows.end(), Arms::ACROSS | Arms::UP);
    }

    fn put(self, canvas: &mut Canvas, x: u16, y: u16, arms: Arms) {
        canvas.put(x, y, arms.glyph(self.lines), 1, self.style, None);
    }
}

/// Plain text as a box's title.
pub(super) fn title(text: &str) -> String {
    format!(" {} ", format::escape(text))
}

/// What is inside a border that runs along the edges of `rect`.
pub(super) fn inset(rect: Rect) -> Rect {
    let cols = rect.cols.saturating_sub(2);
    let rows = rect.rows.saturating_sub(2);
    Rect::new(rect.x.saturating_add(1), rect.y.saturating_add(1), cols, rows)
}

/// `rect` with a border around it.
pub(super) fn outset(rect: Rect) -> Rect {
    let x = rect.x.saturating_sub(1);
    let y = rect.y.saturating_sub(1);
    Rect::new(x, y, rect.right().saturating_add(1) - x, rect.bottom().saturating_add(1) - y)
}

/// `rect` moved inside `room`, and made smaller only if it must be.
pub(super) fn fit(rect: Rect, room: Rect) -> Rect {
    let cols = rect.cols.min(room.cols);
    let rows = rect.rows.min(room.rows);
    Rect::new(
        rect.x.clamp(room.x, room.right() - cols),
        rect.y.clamp(room.y, room.bottom() - rows),
        cols,
        rows,
    )
}
