//! Frames for the page. It keeps no cells: it is sent which rows have scrolled, and then each changed row whole.

use std::collections::HashMap;

use serde::{Serialize, Serializer};

use super::pictures::{PagePictures, Placement};
use crate::frame::{Baseline, DeliverableFrame, Frame, FrameCell, PenId, ScrollWidths, StandIns};
use crate::grid::{Attrs, Color, CursorShape, Point, Rgb, Style, Underline};
use crate::input::MouseTracking;

const ATTRIBUTE_NAMES: [(Attrs, &str); 8] = [
    (Attrs::BOLD, "bold"),
    (Attrs::DIM, "dim"),
    (Attrs::ITALIC, "italic"),
    (Attrs::BLINK, "blink"),
    (Attrs::REVERSE, "reverse"),
    (Attrs::HIDDEN, "hidden"),
    (Attrs::STRIKE, "strike"),
    (Attrs::OVERLINE, "overline"),
];

/// What a page has been sent.
#[derive(Default)]
pub struct PageCopy {
    baseline: Baseline,
    state: Option<FrameState>,
    stand_ins: StandIns,
    pub pictures: PagePictures,
}

#[derive(Debug, Serialize)]
pub struct PageFrame {
    #[serde(flatten)]
    state: FrameState,
    scrolls: Vec<Scroll>,
    lines: Vec<Line>,
    pens: Vec<Pen>,
    pictures: Vec<u32>,
}

/// The small parts of a frame, which are sent each time.
#[derive(Clone, Debug, PartialEq, Serialize)]
struct FrameState {
    cols: u16,
    rows: u16,
    wraps: Vec<u16>,
    cursor: Cursor,
    tracking: &'static str,
    title: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
struct Cursor {
    at: Point,
    visible: bool,
    shape: &'static str,
    blinking: bool,
    color: Option<PageColor>,
    glyph: String,
    wide: bool,
}

#[derive(Debug, Serialize)]
struct Scroll {
    top: u16,
    bottom: u16,
    up: i16,
}

#[derive(Debug, Serialize)]
struct Line {
    y: u16,
    runs: Vec<Run>,
}

#[derive(Debug, Serialize)]
struct Run {
    pen: usize,
    text: RunText,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    wide: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    image: Option<Placement>,
}

#[derive(Debug, Serialize)]
#[serde(untagged)]
enum RunText {
    Ascii(String),
    Glyphs(Vec<String>),
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
struct Pen {
    #[serde(skip_serializing_if = "Option::is_none")]
    fg: Option<PageColor>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bg: Option<PageColor>,
    #[serde(skip_serializing_if = "Option::is_none")]
    underline_color: Option<PageColor>,
    #[serde(skip_serializing_if = "Option::is_none")]
    underline: Option<&'static str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    attrs: Vec<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    link: Option<String>,
}

/// The page has its own first 16 colours, for light and for dark.
#[derive(Clone, Copy, Debug, PartialEq)]
enum PageColor {
    Themed(u8),
    Fixed(Rgb),
}

impl PageColor {
    fn of(color: Color) -> Option<Self> {
        match color {
            Color::Default => None,
            Color::Ansi(index @ ..16) | Color::Indexed(index @ ..16) => Some(Self::Themed(index)),
            Color::Ansi(index) | Color::Indexed(index) => Some(Self::Fixed(Rgb::of_index(index))),
            Color::Rgb(rgb) => Some(Self::Fixed(rgb)),
        }
    }
}

impl Serialize for PageColor {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::Themed(index) => serializer.serialize_u8(index),
            Self::Fixed(Rgb(r, g, b)) => serializer.collect_str(&format_args!("#{r:02x}{g:02x}{b:02x}")),
        }
    }
}

impl PageCopy {
    /// Nothing if the page has this frame already.
    pub fn advance(&mut self, frame: &Frame) -> Option<PageFrame> {
        let DeliverableFrame { frame, patches } =
            self.stand_ins.advance(frame, |image| self.pictures.is_loaded(image));
        let frame = frame.as_ref();
        self.pictures.follow(&patches);
        let difference = self.baseline.advance(frame, ScrollWidths::WholeRows);
        let state = FrameState::of(frame);
        if difference.runs.is_empty() && difference.scrolls.is_empty() && self.state.as_ref() == Some(&state)
        {
            return None;
        }
        let mut changed: Vec<u16> = difference.runs.iter().map(|run| run.at.y).collect();
        changed.dedup();
        let scrolls = difference.scrolls.iter().map(|scroll| Scroll {
            top: scroll.area.y,
            bottom: scroll.area.bottom(),
            up: scroll.up,
        });
        let mut encoder =
            RowEncoder { frame, pictures: &self.pictures, numbers: HashMap::new(), pens: Vec::new() };
        let lines = changed.into_iter().map(|y| Line { y, runs: encoder.row(y) }).collect();
        self.state = Some(state.clone());
        Some(PageFrame {
            state,
            scrolls: scrolls.collect(),
            lines,
            pens: encoder.pens,
            pictures: self.pictures.numbers(),
        })
    }
}

impl FrameState {
    fn of(frame: &Frame) -> Self {
        let (size, cursor) = (frame.size(), frame.cursor);
        let under = frame.glyph(cursor.at).filter(|glyph| !glyph.style.attrs.contains(Attrs::HIDDEN));
        let cursor = Cursor {
            at: cursor.at,
            visible: cursor.visible,
            shape: match cursor.style.shape {
                CursorShape::Default | CursorShape::Block => "block",
                CursorShape::Underline => "underline",
                CursorShape::Bar => "bar",
            },
            blinking: cursor.style.blinking,
            color: cursor.style.color.map(PageColor::Fixed),
            glyph: under.map(|glyph| glyph.text).unwrap_or_default(),
            wide: frame.row(cursor.at.y).get(usize::from(cursor.at.x)).is_some_and(|cell| cell.width() == 2),
        };
        Self {
            cols: size.cols,
            rows: size.rows,
            wraps: (0..).zip(frame.wraps()).filter(|(_, wraps)| **wraps).map(|(y, _)| y).collect(),
            cursor,
            tracking: match frame.requests.mouse {
                MouseTracking::Off => "off",
                MouseTracking::Presses | MouseTracking::Clicks => "clicks",
                MouseTracking::Drags => "drags",
                MouseTracking::Motion => "motion",
            },
            title: frame.requests.title.clone(),
        }
    }
}

/// Makes runs of the rows of one frame, and gathers the pens that they use.
struct RowEncoder<'a> {
    frame: &'a Frame,
    pictures: &'a PagePictures,
    numbers: HashMap<(Style, Option<&'a str>), usize>,
    pens: Vec<Pen>,
}

impl RowEncoder<'_> {
    /// Blanks at the end are left out, unless the text goes on in the next row.
    fn row(&mut self, y: u16) -> Vec<Run> {
        let mut cells = self.frame.row(y);
        if self.frame.wraps().get(usize::from(y)) != Some(&true) {
            let used = cells.iter().rposition(|&cell| cell != FrameCell::BLANK);
            cells = &cells[..used.map_or(0, |last| last + 1)];
        }
        let glyphs: Vec<FrameCell> = cells.iter().copied().filter(|cell| !cell.is_tail()).collect();
        glyphs.chunk_by(|&left, &right| share_a_run(left, right)).map(|cells| self.run(cells)).collect()
    }

    fn run(&mut self, cells: &[FrameCell]) -> Run {
        let (first, tables) = (cells[0], self.frame.tables());
        let text = if first.ascii().is_some() || first.place_in_image().is_some() {
            RunText::Ascii(cells.iter().map(|cell| cell.ascii().map_or(' ', char::from)).collect())
        } else {
            RunText::Glyphs(cells.iter().map(|&cell| tables.text(cell, &mut [0; 4]).to_owned()).collect())
        };
        let image = tables.image(first.pen()).zip(first.place_in_image());
        Run {
            pen: self.pen(first.pen()),
            text,
            wide: first.width() == 2,
            image: image.and_then(|(image, from)| self.pictures.placement(image, from)),
        }
    }

    fn pen(&mut self, id: PenId) -> usize {
        let tables = self.frame.tables();
        let style = tables.style(id);
        let link = tables.link(id).map(|link| link.link.uri.as_str());
        *self.numbers.entry((style, link)).or_insert_with(|| {
            self.pens.push(Pen::new(style, link));
            self.pens.len() - 1
        })
    }
}

fn share_a_run(left: FrameCell, right: FrameCell) -> bool {
    left.pen() == right.pen()
        && left.width() == right.width()
        && left.ascii().is_some() == right.ascii().is_some()
        && left.place_in_image().map(|at| Point::new(at.x.wrapping_add(1), at.y)) == right.place_in_image()
}

impl Pen {
    fn new(style: Style, link: Option<&str>) -> Self {
        Self {
            fg: PageColor::of(style.fg),
            bg: PageColor::of(style.bg),
            underline_color: PageColor::of(style.underline_color),
            underline: match style.underline {
                Underline::None => None,
                Underline::Single => Some("solid"),
                Underline::Double => Some("double"),
                Underline::Curly => Some("wavy"),
                Underline::Dotted => Some("dotted"),
                Underline::Dashed => Some("dashed"),
            },
            attrs: ATTRIBUTE_NAMES
                .iter()
                .filter(|(attr, _)| style.attrs.contains(*attr))
                .map(|&(_, name)| name)
                .collect(),
            link: link.map(String::from),
        }
    }
}
