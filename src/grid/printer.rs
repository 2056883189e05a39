//! Turns rows back into text, with or without the escape sequences that style it.

use std::fmt::Write;
use std::ops::Range;
use std::sync::Arc;

use super::line::{Span, SpanKind};
use super::{Attrs, Col, Color, IndexRange, Line, Link, Pen, Rgb, Style, Underline};

/// What is printed besides a row's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PrintOptions {
    /// Write SGR and OSC 8 sequences.
    pub escapes: bool,
    /// Go on past the last cell in use, with the row's blanks.
    pub blanks: bool,
    /// Drop spaces from the end.
    pub trim: bool,
}

/// Prints as `capture-pane` does. The style carries over from row to row, but links are closed.
#[derive(Debug, Default)]
pub struct LinePrinter {
    options: PrintOptions,
    style: Style,
    link: Option<Arc<Link>>,
}

impl LinePrinter {
    pub fn new(options: PrintOptions) -> Self {
        Self { options, ..Self::default() }
    }

    /// Appends the glyphs of `line` whose last column is in `cols`, with no newline. A tab that is whole
    /// comes out as a tab.
    pub fn print(&mut self, line: &Line, cols: Range<Col>, out: &mut String) {
        let start = out.len();
        let fill = Pen::blank(line.fill());
        let blanks = (line.end().max(cols.start)..cols.end).length();
        let blanks = (self.options.blanks && blanks > 0).then(|| Span::blank(blanks, &fill));
        for span in line.spans_in(cols).chain(blanks) {
            if self.options.escapes {
                self.change_style(span.pen.style(), out);
                self.change_link(span.pen.link.as_ref(), out);
            }
            out.push_str(if span.kind == SpanKind::Tab { "\t" } else { span.text });
        }
        if self.options.trim {
            out.truncate(start + out[start..].trim_end_matches(' ').len());
        }
        self.change_link(None, out);
    }

    fn change_style(&mut self, style: Style, out: &mut String) {
        let mut old = std::mem::replace(&mut self.style, style);
        let loses_underline = old.underline != Underline::None && old.underline != style.underline;
        let loses_its_color =
            old.underline_color != Color::Default && style.underline_color == Color::Default;
        let mut added = Vec::new();
        if !style.attrs.contains(old.attrs) || loses_underline || loses_its_color {
            added.push("0");
            old = Style::default();
        }
        added.extend(style.attribute_codes().filter(|&code| old.attribute_codes().all(|had| had != code)));
        if !added.is_empty() {
            let _ = write!(out, "\x1b[{}m", added.join(";"));
        }
        for ((base, color), (_, was)) in style.colors().into_iter().zip(old.colors()) {
            if color != was {
                let _ = write!(out, "\x1b[{}m", color.sgr(base, ';'));
            }
        }
    }

    fn change_link(&mut self, link: Option<&Arc<Link>>, out: &mut String) {
        if link != self.link.as_ref() {
            let (id, uri) = link.map_or(("", ""), |link| (&link.id, &link.uri));
            let _ = write!(out, "\x1b]8;{}{id};{uri}\x1b\\", if id.is_empty() { "" } else { "id=" });
            self.link = link.cloned();
        }
    }
}

impl Style {
    /// The SGR parameters that set its attributes and underline.
    pub fn attribute_codes(self) -> impl Iterator<Item = &'static str> {
        let (has, underline) = (|attr| self.attrs.contains(attr), self.underline);
        let codes = [
            (has(Attrs::BOLD), "1"),
            (has(Attrs::DIM), "2"),
            (has(Attrs::ITALIC), "3"),
            (underline == Underline::Single, "4"),
            (has(Attrs::BLINK), "5"),
            (has(Attrs::REVERSE), "7"),
            (has(Attrs::HIDDEN), "8"),
            (has(Attrs::STRIKE), "9"),
            (underline == Underline::Double, "4:2"),
            (underline == Underline::Curly, "4:3"),
            (underline == Underline::Dotted, "4:4"),
            (underline == Underline::Dashed, "4:5"),
            (has(Attrs::OVERLINE), "53"),
        ];
        codes.into_iter().filter_map(|(on, code)| on.then_some(code))
    }

    /// Its colours, each with the number that its SGR parameters count from.
    pub fn colors(self) -> [(u8, Color); 3] {
        [(30, self.fg), (40, self.bg), (50, self.underline_color)]
    }
}

impl Color {
    /// The SGR parameter that sets it, where `base` is as in [`Style::colors`].
    pub fn sgr(self, base: u8, separator: char) -> String {
        let (s, extended) = (separator, base + 8);
        match self {
            Self::Default => (base + 9).to_string(),
            Self::Ansi(n @ 0..8) if base < 50 => (base + n).to_string(),
            Self::Ansi(n @ 8..16) if base < 50 => (base + 52 + n).to_string(),
            Self::Ansi(n) | Self::Indexed(n) => format!("{extended}{s}5{s}{n}"),
            Self::Rgb(Rgb(r, g, b)) if s == ':' => format!("{extended}:2::{r}:{g}:{b}"),
            Self::Rgb(Rgb(r, g, b)) => format!("{extended}{s}2{s}{r}{s}{g}{s}{b}"),
        }
    }
}
