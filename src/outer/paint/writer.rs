//! The terminal's cursor, pen and scroll region, and the shortest bytes that change them.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

use super::degrade;
use crate::frame::{FrameLink, PenId, Tables};
use crate::grid::{Attrs, Color, Point, Rgb, Style, Underline};
use crate::input::encode::emit;
use crate::outer::capabilities::{Capabilities, Caps};
use crate::outer::modes::Switches;

/// Terminals drop a link whose address is much longer than this.
const MAX_URI_BYTES: usize = 2083;

/// What lasts in the terminal from one frame to the next. The pen does not: each frame resets it.
#[derive(Debug, Default)]
pub struct ScreenState {
    /// `None` when it is not known, as after the last column has been written.
    pub cursor: Option<Point>,
    pub cursor_visible: Option<bool>,
    /// The rows of the scroll region, if one is set. It stays set, since the next scroll is mostly the same.
    pub region: Option<Range<u16>>,
    /// What has been used that the restoring bytes must undo.
    pub used: Switches,
}

/// Writes the sequences of one frame, leaving out those that would change nothing.
pub struct SequenceWriter<'a> {
    pub out: &'a mut Vec<u8>,
    pub caps: &'a Capabilities,
    pub state: &'a mut ScreenState,
    pub tables: &'a Tables,
    /// The pen that `style` and `link` come from, if they come from one.
    pen: Option<PenId>,
    style: Style,
    link: Option<FrameLink<'a>>,
}

impl<'a> SequenceWriter<'a> {
    pub fn new(
        out: &'a mut Vec<u8>,
        caps: &'a Capabilities,
        state: &'a mut ScreenState,
        tables: &'a Tables,
    ) -> Self {
        Self { out, caps, state, tables, pen: Some(PenId::default()), style: Style::default(), link: None }
    }

    pub fn raw(&mut self, bytes: &str) {
        self.out.extend_from_slice(bytes.as_bytes());
    }

    /// `CSI count LAST`, where a count of 1 need not be written.
    pub fn repeat(&mut self, count: u16, last: u8) {
        self.raw("\x1b[");
        if count != 1 {
            self.number(count);
        }
        self.out.push(last);
    }

    /// `CSI first ; second LAST`.
    pub fn pair(&mut self, first: u16, second: u16, last: u8) {
        self.raw("\x1b[");
        self.number(first);
        self.out.push(b';');
        self.number(second);
        self.out.push(last);
    }

    fn number(&mut self, number: u16) {
        if number >= 10 {
            self.number(number / 10);
        }
        self.out.push(b'0' + (number % 10) as u8);
    }

    pub fn move_to(&mut self, to: Point) {
        // Relative moves stop, or scroll, at the edges of the region.
        let region = self.state.region.clone().unwrap_or(0..u16::MAX);
        let stays_in_region = |from: Point| region.contains(&from.y) && region.contains(&to.y);
        match self.state.cursor.replace(to) {
            Some(from) if from == to => {}
            Some(from) if from.y == to.y => match to.x {
                0 => self.raw("\r"),
                x if x + 1 == from.x => self.raw("\x08"),
                x if x > from.x => self.repeat(x - from.x, b'C'),
                x => self.repeat(x + 1, b'G'),
            },
            Some(from) if stays_in_region(from) && to == Point::new(0, from.y + 1) => self.raw("\r\n"),
            Some(from) if stays_in_region(from) && to.x == from.x && to.y < from.y => {
                self.repeat(from.y - to.y, b'A')
            }
            _ if to.x == 0 => self.repeat(to.y + 1, b'H'),
            _ => self.pair(to.y + 1, to.x + 1, b'H'),
        }
    }

    pub fn show_cursor(&mut self, visible: bool) {
        if self.state.cursor_visible.replace(visible) != Some(visible) {
            self.raw(if visible { "\x1b[?25h" } else { "\x1b[?25l" });
        }
    }

    pub fn set_region(&mut self, rows: Range<u16>) {
        if self.state.region.as_ref() != Some(&rows) {
            self.pair(rows.start + 1, rows.end, b'r');
            self.state.used |= Switches::REGION;
            self.state.region = Some(rows);
            self.state.cursor = None;
        }
    }

    /// Whether erasing with this pen leaves the same as writing spaces with it.
    pub fn can_erase(&self, pen: PenId) -> bool {
        if pen == PenId::default() {
            return true;
        }
        let style = self.tables.style(pen);
        style.attrs.is_empty()
            && style.underline == Underline::None
            && self.tables.link(pen).is_none()
            && (style.bg == Color::Default || self.caps.has(Caps::COLOR_ERASE))
    }

    pub fn has_pen(&self, pen: PenId) -> bool {
        self.pen == Some(pen)
    }

    #[inline]
    pub fn set_pen(&mut self, pen: PenId) {
        if !self.has_pen(pen) {
            self.pen = Some(pen);
            self.set_style(degrade::style(self.tables.style(pen), self.caps));
            if self.caps.has(Caps::HYPERLINKS) {
                self.set_link(self.tables.link(pen).filter(|shown| shown.link.uri.len() <= MAX_URI_BYTES));
            }
        }
    }

    /// Sets a style that no pen of the frame has, exactly and without a link.
    pub fn set_bare_style(&mut self, style: Style) {
        self.pen = None;
        self.set_style(style);
        self.set_link(None);
    }

    #[inline]
    fn set_link(&mut self, link: Option<FrameLink<'a>>) {
        if self.link == link {
            return;
        }
        self.link = link;
        self.raw("\x1b]8;");
        match link {
            Some(link) => self.link_fields(link),
            None => self.raw(";"),
        }
        self.raw("\x1b\\");
    }

    fn link_fields(&mut self, shown: FrameLink) {
        // The id keeps a link whole though it is drawn in pieces and in several frames. It is a hash, since the
        // program's own id could break the sequence or be another pane's too.
        let mut hasher = DefaultHasher::new();
        shown.hash(&mut hasher);
        emit!(self.out, "id={:x};", hasher.finish());
        for byte in shown.link.uri.bytes() {
            match byte {
                b'!'..=b'~' => self.out.push(byte),
                _ => emit!(self.out, "%{byte:02X}"),
            }
        }
    }

    fn set_style(&mut self, new: Style) {
        const ATTRS: [(Attrs, &str); 8] = [
            (Attrs::BOLD, "1;"),
            (Attrs::DIM, "2;"),
            (Attrs::ITALIC, "3;"),
            (Attrs::BLINK, "5;"),
            (Attrs::REVERSE, "7;"),
            (Attrs::HIDDEN, "8;"),
            (Attrs::STRIKE, "9;"),
            (Attrs::OVERLINE, "53;"),
        ];
        const UNDERLINES: [&str; 6] = ["24;", "4;", "4:2;", "4:3;", "4:4;", "4:5;"];

        let mut old = std::mem::replace(&mut self.style, new);
        if new == old {
            return;
        }
        if new == Style::default() {
            return self.raw("\x1b[m");
        }
        self.raw("\x1b[");
        if !new.attrs.contains(old.attrs) {
            self.raw("0;");
            old = Style::default();
        }
        for (_, code) in ATTRS.iter().filter(|(attr, _)| (new.attrs - old.attrs).contains(*attr)) {
            self.raw(code);
        }
        if new.underline != old.underline {
            self.raw(UNDERLINES[new.underline as usize]);
        }
        for (base, new, old) in [(30, new.fg, old.fg), (40, new.bg, old.bg)] {
            if new != old {
                self.color(base, new);
            }
        }
        // Each parameter was followed by a semicolon. Terminals keep only so many parameters, so the
        // underline's colour gets a sequence of its own.
        if self.out.pop_if(|last| *last == b';').is_some() {
            self.raw("m");
        } else {
            self.out.truncate(self.out.len() - 2);
        }
        match new.underline_color {
            color if color == old.underline_color => {}
            Color::Default => self.raw("\x1b[59m"),
            Color::Ansi(index) | Color::Indexed(index) => emit!(self.out, "\x1b[58:5:{index}m"),
            Color::Rgb(Rgb(r, g, b)) => emit!(self.out, "\x1b[58:2::{r}:{g}:{b}m"),
        }
    }

    fn color(&mut self, base: u16, color: Color) {
        let numbers: &[u16] = match color {
            Color::Default => &[base + 9],
            Color::Ansi(index @ 0..8) => &[base + u16::from(index)],
            Color::Ansi(index) => &[base + 60 + u16::from(index & 7)],
            Color::Indexed(index) => &[base + 8, 5, index.into()],
            Color::Rgb(Rgb(r, g, b)) => &[base + 8, 2, r.into(), g.into(), b.into()],
        };
        for &number in numbers {
            self.number(number);
            self.out.push(b';');
        }
    }
}
