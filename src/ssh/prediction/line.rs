//! The cursor's row within its pane, edited as most programs edit a line.

use std::collections::VecDeque;

use transom_protocol::frames::TypingArea;

use crate::frame::Frame;
use crate::grid::text::char_width;
use crate::grid::{Attrs, Color, Point, Rgb, Style, Underline};

/// So many blanks end the text that an edit moves. What is beyond them, such as a prompt on the right, stays.
const GAP_BLANKS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineEdit {
    Type(char),
    Erase,
    Left,
    Right,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct LineGlyph {
    text: String,
    width: u16,
    style: Style,
    is_guessed: bool,
}

impl LineGlyph {
    fn blank(bg: Color) -> Self {
        Self { text: " ".into(), width: 1, style: Style { bg, ..Style::default() }, is_guessed: false }
    }

    fn is_blank(&self) -> bool {
        self.text == " "
    }
}

/// Shells show what they suggest in grey.
fn is_grey(style: Style) -> bool {
    let is_grey_color = match style.fg {
        Color::Ansi(8) | Color::Indexed(8 | 59 | 102 | 232..=248) => true,
        Color::Rgb(Rgb(r, g, b)) => r == g && g == b && (0x30..0xb0).contains(&r),
        _ => false,
    };
    is_grey_color || style.attrs.contains(Attrs::DIM)
}

#[derive(Clone, Debug)]
pub struct EditedLine {
    pub(super) pane: u32,
    /// Where it starts on the frame.
    start: Point,
    /// The glyphs left of the cursor, and those from the cursor on.
    before: Vec<LineGlyph>,
    after: VecDeque<LineGlyph>,
}

impl EditedLine {
    /// Nothing unless the cursor is in `area`, and that shows only text.
    pub(super) fn read(frame: &Frame, area: &TypingArea) -> Option<Self> {
        let Point { x: cursor, y } = frame.cursor.at;
        let columns = area.left..area.left.checked_add(area.cols)?;
        if !columns.contains(&cursor) {
            return None;
        }
        let start = Point::new(area.left, y);
        let mut line = Self { pane: area.pane, start, before: Vec::new(), after: VecDeque::new() };
        for x in columns {
            let cell = frame.row(y).get(usize::from(x))?;
            let shown = frame.glyph(Point::new(x, y))?;
            if shown.image.is_some() || (cell.is_tail() && (x == cursor || x == area.left)) {
                return None;
            }
            let glyph = LineGlyph {
                text: shown.text,
                width: cell.width() as u16,
                style: shown.style,
                is_guessed: false,
            };
            match x < cursor {
                _ if cell.is_tail() => {}
                true => line.before.push(glyph),
                false => line.after.push_back(glyph),
            }
        }
        Some(line)
    }

    /// How many glyphs are left of the cursor.
    pub(super) fn cursor(&self) -> usize {
        self.before.len()
    }

    pub(super) fn last_style(&self) -> Option<Style> {
        self.before.last().map(|glyph| glyph.style)
    }

    /// Whether both have the cursor in the same place, after the same text.
    pub(super) fn leads_up_as(&self, other: &Self) -> bool {
        let is_same_text = self.before.iter().map(|it| &it.text).eq(other.before.iter().map(|it| &it.text));
        self.pane == other.pane && self.start == other.start && is_same_text
    }

    /// Whether they differ in nothing but the cursor, and in styles other than a suggestion's.
    pub(super) fn has_same_glyphs(&self, other: &Self) -> bool {
        let is_same =
            |(a, b): (&LineGlyph, &LineGlyph)| a.text == b.text && is_grey(a.style) == is_grey(b.style);
        self.glyphs().zip(other.glyphs()).all(is_same)
    }

    fn glyphs(&self) -> impl Iterator<Item = &LineGlyph> {
        self.before.iter().chain(&self.after)
    }

    /// A typed character gets `style`. False, with nothing changed, if programs differ too much in what they would do.
    pub(super) fn apply(&mut self, edit: LineEdit, style: Style) -> bool {
        match edit {
            LineEdit::Type(character) => self.insert(character, style),
            LineEdit::Erase => {
                let Some(erased) = self.before.pop() else { return false };
                self.drop_suggestion();
                let at = self.gap().unwrap_or(self.after.len());
                let bg = self.after.get(at).unwrap_or(&erased).style.bg;
                for _ in 0..erased.width {
                    self.after.insert(at, LineGlyph::blank(bg));
                }
                true
            }
            LineEdit::Left => {
                let Some(passed) = self.before.pop() else { return false };
                self.after.push_front(passed);
                true
            }
            LineEdit::Right if self.gap() == Some(0) || self.has_suggestion() || self.after.len() < 2 => {
                false
            }
            LineEdit::Right => {
                self.before.extend(self.after.pop_front());
                true
            }
        }
    }

    fn insert(&mut self, character: char, style: Style) -> bool {
        let width = char_width(character);
        // At the pane's edge, programs wrap, scroll or stop.
        if width == 0 || self.after.len() <= width || (self.gap().is_none() && !self.has_suggestion()) {
            return false;
        }
        let glyph = LineGlyph { text: character.into(), width: width as u16, style, is_guessed: true };
        if self.has_suggestion() && self.after[0].text == glyph.text {
            self.after.pop_front();
        } else {
            self.drop_suggestion();
            let at = self.gap().unwrap_or_default();
            self.after.drain(at..(at + width).min(self.after.len()));
        }
        self.before.push(glyph);
        true
    }

    /// Where the text at the cursor ends, among the glyphs from the cursor on. Nothing if it runs to the edge.
    fn gap(&self) -> Option<usize> {
        (0..self.after.len()).find(|&at| self.after.range(at..).take(GAP_BLANKS).all(LineGlyph::is_blank))
    }

    fn has_suggestion(&self) -> bool {
        self.after.front().is_some_and(|glyph| is_grey(glyph.style))
            && !self.last_style().is_some_and(is_grey)
    }

    fn drop_suggestion(&mut self) {
        if !self.has_suggestion() {
            return;
        }
        let bg = self.after[0].style.bg;
        let mut columns = 0;
        while let Some(glyph) = self.after.pop_front_if(|glyph| is_grey(glyph.style)) {
            columns += glyph.width;
        }
        for _ in 0..columns {
            self.after.push_front(LineGlyph::blank(bg));
        }
    }

    /// Draws it over the frame that it was read from. With `is_marked`, typed characters are underlined.
    pub fn draw(&self, frame: &mut Frame, is_marked: bool) {
        let mut at = self.start;
        let wraps = frame.wraps().get(usize::from(at.y)) == Some(&true);
        for glyph in self.glyphs() {
            let mut style = glyph.style;
            if is_marked && glyph.is_guessed {
                style.underline = Underline::Single;
            }
            // A cell that is left alone keeps its link.
            if frame.glyph(at).is_some_and(|shown| shown.text != glyph.text || shown.style != style) {
                let mut writer = frame.write(at, glyph.width);
                let pen = writer.pen(style, None);
                writer.push(&glyph.text, glyph.width.into(), pen);
            }
            at.x += glyph.width;
        }
        frame.set_wrapped(at.y, wraps);
        frame.cursor.at =
            Point::new(self.start.x + self.before.iter().map(|glyph| glyph.width).sum::<u16>(), at.y);
    }
}
