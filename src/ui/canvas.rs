//! Drawing on one part of a frame, in that part's own coordinates, around whatever covers it.

use std::sync::Arc;

use super::color_or;
use crate::emulator::Terminal;
use crate::format::{self, MouseRange, ThemePalette};
use crate::frame::{Frame, FrameImage, FrameLink};
use crate::grid::{Color, ImageStrip, Link, Point, Rect, Row, Size, SpanKind, Style, text};
use crate::model::PaneId;

/// Where something is on a frame, and how much of it shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Region {
    /// Its top left corner, which is off the frame when a large window is panned.
    left: i32,
    top: i32,
    size: Size,
    /// In the frame's coordinates.
    clip: Rect,
}

impl Region {
    /// Something of `size` whose part `seen` appears with its corner at `at`.
    pub fn panned(size: Size, seen: Rect, at: Point) -> Self {
        let left = i32::from(at.x) - i32::from(seen.x);
        let top = i32::from(at.y) - i32::from(seen.y);
        Self { left, top, size, clip: Rect { x: at.x, y: at.y, ..seen } }
    }

    pub fn within(self, rect: Rect) -> Self {
        let left = self.left + i32::from(rect.x);
        let top = self.top + i32::from(rect.y);
        let x = clamp(left);
        let y = clamp(top);
        let right = clamp(left + i32::from(rect.cols));
        let bottom = clamp(top + i32::from(rect.rows));
        Self {
            left,
            top,
            size: rect.size(),
            clip: self.clip.intersection(Rect::new(x, y, right - x, bottom - y)),
        }
    }

    pub fn clip(self) -> Rect {
        self.clip
    }

    /// Where one of its cells is on the frame, if it is.
    pub fn to_frame(self, point: Point) -> Option<Point> {
        let x = self.left + i32::from(point.x);
        let y = self.top + i32::from(point.y);
        Some(Point::new(x.try_into().ok()?, y.try_into().ok()?)).filter(|&at| self.clip.contains(at))
    }

    /// A point of the frame in its coordinates. What is above or left of it is taken to be on its edge.
    pub fn to_own(self, point: Point) -> Point {
        Point::new(clamp(i32::from(point.x) - self.left), clamp(i32::from(point.y) - self.top))
    }
}

impl From<Rect> for Region {
    fn from(rect: Rect) -> Self {
        Self { left: rect.x.into(), top: rect.y.into(), size: rect.size(), clip: rect }
    }
}

fn clamp(coordinate: i32) -> u16 {
    coordinate.clamp(0, u16::MAX.into()) as u16
}

/// What stands in for the default colours, as `window-style` has it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct DefaultColors {
    pub fg: Color,
    pub bg: Color,
    /// How much darker these and all other colours are drawn, in percent.
    pub dim: u8,
}

impl From<Style> for DefaultColors {
    fn from(style: Style) -> Self {
        Self { fg: style.fg, bg: style.bg, dim: 0 }
    }
}

impl DefaultColors {
    pub fn apply(self, style: Style) -> Style {
        let style = Style { fg: color_or(style.fg, self.fg), bg: color_or(style.bg, self.bg), ..style };
        if self.dim == 0 { style } else { format::darkened(style, self.dim) }
    }
}

/// A part of a frame to draw on. Whatever falls outside the part, or under something in front of it, is left out.
pub struct Canvas<'a> {
    frame: &'a mut Frame,
    region: Region,
    /// What is in front, in the frame's coordinates. Nothing is drawn there, so each cell is drawn once.
    covers: &'a [Rect],
    theme: &'a dyn ThemePalette,
    default_colors: DefaultColors,
    /// The pane whose links are drawn.
    pane: PaneId,
}

impl<'a> Canvas<'a> {
    pub(super) fn new(
        frame: &'a mut Frame,
        region: impl Into<Region>,
        covers: &'a [Rect],
        theme: &'a dyn ThemePalette,
    ) -> Self {
        Self {
            frame,
            region: region.into(),
            covers,
            theme,
            default_colors: DefaultColors::default(),
            pane: PaneId::default(),
        }
    }

    pub(super) fn for_pane(self, pane: PaneId, default_colors: DefaultColors) -> Self {
        Self { pane, default_colors, ..self }
    }

    pub fn size(&self) -> Size {
        self.region.size
    }

    /// Its size, less any rows at the bottom that a client smaller than the window does not see.
    pub fn size_in_view(&self) -> Size {
        let seen = clamp(i32::from(self.region.clip.bottom()) - self.region.top);
        Size { rows: seen.min(self.size().rows), ..self.size() }
    }

    pub fn within(&mut self, rect: Rect) -> Canvas<'_> {
        Canvas { frame: self.frame, region: self.region.within(rect), ..*self }
    }

    /// Row `y` alone.
    pub fn row(&mut self, y: u16) -> Canvas<'_> {
        self.within(Rect::new(0, y, self.size().cols, 1))
    }

    fn visible(&self, x: u16, y: u16) -> Option<Point> {
        self.region
            .to_frame(Point::new(x, y))
            .filter(|&at| !self.covers.iter().any(|cover| cover.contains(at)))
    }

    /// Draws one cluster. Where only half of a wide one shows, that half is blank.
    pub fn put(&mut self, x: u16, y: u16, cluster: &str, width: u16, style: Style, link: Option<&Arc<Link>>) {
        let style = self.default_colors.apply(style);
        let first = self.visible(x, y);
        let last = if width > 1 { self.visible(x.saturating_add(1), y) } else { first };
        let (at, cluster, width) = match (first, last) {
            (Some(at), Some(_)) => (at, cluster, width),
            (Some(at), None) | (None, Some(at)) => (at, " ", 1),
            (None, None) => return,
        };
        let mut writer = self.frame.write(at, width);
        let pen = writer.pen(style, link.map(|link| FrameLink { link, pane: self.pane.0 }));
        writer.push(cluster, width.into(), pen);
    }

    /// Draws plain text, less any control characters, and returns the column after it.
    pub fn text(&mut self, mut x: u16, y: u16, text: &str, style: Style) -> u16 {
        for cluster in text::clusters(text) {
            let width = text::cluster_width(cluster) as u16;
            if x >= self.size().cols {
                break;
            } else if width > 0 {
                self.put(x, y, cluster, width, style, None);
                x = x.saturating_add(width);
            }
        }
        x
    }

    pub fn fill(&mut self, rect: Rect, style: Style) {
        let rect = self.region.within(rect).clip;
        let style = self.default_colors.apply(style);
        each_uncovered(rect, self.covers, &mut |part| self.frame.fill(part, ' ', style));
    }

    pub fn clear(&mut self, style: Style) {
        self.fill(self.size().into(), style);
    }

    /// Lays out text with `#[…]` in it on the first row of `rect`. Returns its ranges for the mouse, in
    /// columns of `rect`.
    pub fn format(&mut self, rect: Rect, expanded: &str, style: Style) -> Vec<MouseRange> {
        let themed = format::themed_markup(expanded, self.theme);
        let line = format::lay_out(&themed, rect.cols, style);
        let mut canvas = self.within(rect);
        for glyph in line.glyphs {
            let link = glyph.link.map(|index| &line.links[index]);
            canvas.put(glyph.x, 0, glyph.text, glyph.width.into(), glyph.style, link);
        }
        line.ranges
    }

    /// Draws cells of an image on row `y`, each given as its column here and its column in the image.
    pub(super) fn picture(&mut self, y: u16, strip: &ImageStrip, cells: impl Iterator<Item = (u16, u16)>) {
        let pen = self.frame.image_pen(&FrameImage::new(strip.picture, strip.layout), self.default_colors.bg);
        for (x, col) in cells {
            if let Some(at) = self.visible(x, y) {
                self.frame.write(at, 1).push_image(Point::new(col, strip.from.y), pen);
            }
        }
    }

    /// Says, for each row from the top, whether its text goes on in the next. Only rows that span the whole
    /// frame can wrap there.
    pub fn mark_wraps(&mut self, wraps: impl IntoIterator<Item = bool>) {
        let cols = self.frame.size().cols;
        if self.region.size.cols != cols || self.region.clip.cols != cols {
            return;
        }
        let is_covered = |y| self.covers.iter().any(|cover| (cover.y..cover.bottom()).contains(&y));
        for (y, wraps) in (0..).zip(wraps) {
            if let Some(at) = self.region.to_frame(Point::new(0, y))
                && !is_covered(at.y)
            {
                self.frame.set_wrapped(at.y, wraps && self.visible(0, y + 1).is_some());
            }
        }
    }

    /// Draws a row of a terminal across row `y`.
    pub(super) fn terminal_row(&mut self, y: u16, terminal: &Terminal, row: &Row) {
        let Self { frame, region, covers, default_colors, pane, .. } = self;
        let pane = pane.0;
        let colored = |style| default_colors.apply(terminal.resolve(style));
        each_uncovered(region.within(Rect::new(0, y, region.size.cols, 1)).clip, covers, &mut |part| {
            let at = Point::new(part.x, part.y);
            let mut writer = frame.write(at, part.cols);
            // How many columns of the row are still to be skipped, as they are left of this part.
            let mut hidden = region.to_own(at).x;
            // An edited row has a run for each cell, and finding a pen costs more than writing one.
            let mut last = None;
            for run in row.spans() {
                if hidden >= run.cols {
                    hidden -= run.cols;
                    continue;
                }
                let (pen, step) = match last {
                    Some((theirs, ours)) if std::ptr::eq(theirs, run.pen) => (ours, run.cell_width()),
                    _ => (
                        writer.pen(
                            colored(run.pen.style()),
                            run.pen.link.as_deref().map(|link| FrameLink { link, pane }),
                        ),
                        run.cell_width(),
                    ),
                };
                last = Some((run.pen, pen));
                let mut shown = run;
                if hidden > 0 {
                    shown = run.split(hidden.next_multiple_of(step)).1;
                    // The right half of a wide glyph is a space.
                    if hidden % step != 0 {
                        writer.push_char(' ', 1, pen);
                    }
                    hidden = 0;
                }
                match shown.kind {
                    SpanKind::Cluster if shown.cols > 0 => writer.push(shown.text, step.into(), pen),
                    _ => writer.push_chars(shown.text, step.into(), pen),
                }
            }
            let pen = writer.pen(colored(Style { bg: row.fill(), ..Style::default() }), None);
            writer.fill(' ', pen);
        });
    }
}

/// Cuts what `covers` leave of `rect` into rectangles.
fn each_uncovered(rect: Rect, covers: &[Rect], visit: &mut impl FnMut(Rect)) {
    if rect.is_empty() {
        return;
    }
    let Some(first) = covers.iter().position(|cover| !cover.intersection(rect).is_empty()) else {
        return visit(rect);
    };
    let hole = covers[first].intersection(rect);
    let above = Rect { rows: hole.y - rect.y, ..rect };
    let below = Rect { y: hole.bottom(), rows: rect.bottom() - hole.bottom(), ..rect };
    let left = Rect { x: rect.x, cols: hole.x - rect.x, ..hole };
    let right = Rect { x: hole.right(), cols: rect.right() - hole.right(), ..hole };
    for part in [above, below, left, right] {
        each_uncovered(part, &covers[first + 1..], visit);
    }
}
