//! Writes the difference between two frames as the wire's changes.

use transom_protocol::frames::Change;

use super::values::{MOUSE_TRACKINGS, encode_cursor, encode_layout, encode_style, place_in};
use super::{MAX_TEXT_BYTES, shortened};
use crate::frame::{
    Baseline, CellRun, Frame, FrameCell, FrameCursor, FrameLink, PenId, RectScroll, ScrollWidths, Tables,
    TerminalRequests,
};
use crate::grid::{Point, Size, Style};

/// Sending this many unchanged cells costs less than moving over them.
const MAX_BRIDGED_CELLS: usize = 12;

/// Remembers the last frame, and writes what has changed since.
#[derive(Debug, Default)]
pub struct ChangeEncoder {
    cells: Baseline,
    /// `None` before the first frame, which goes whole.
    last: Option<SmallParts>,
}

/// All of a frame but its cells.
#[derive(Debug)]
struct SmallParts {
    size: Size,
    wraps: Vec<bool>,
    cursor: FrameCursor,
    requests: TerminalRequests,
}

impl ChangeEncoder {
    /// Has the cells that show this picture sent again with the next frame.
    pub fn resend(&mut self, picture: u64) {
        self.cells.forget_picture(picture);
    }

    /// Empty if nothing has changed.
    pub fn encode(&mut self, frame: &Frame) -> Vec<u8> {
        let mut writer = ChangeWriter::new(frame.tables());
        let size = frame.size();
        if self.last.as_ref().is_none_or(|last| last.size != size) {
            writer.push(Change::Size { cols: size.cols, rows: size.rows });
            self.last = None;
        }
        let difference = self.cells.advance(frame, ScrollWidths::Any);
        for &RectScroll { area, up } in &difference.scrolls {
            writer.push(Change::Scroll { x: area.x, y: area.y, cols: area.cols, rows: area.rows, up });
        }
        let end_of = |run: &CellRun| usize::from(run.at.x) + run.cells.len();
        let is_near = |a: &CellRun, b: &CellRun| {
            a.at.y == b.at.y && usize::from(b.at.x) <= end_of(a) + MAX_BRIDGED_CELLS
        };
        for runs in difference.runs.chunk_by(is_near) {
            let at = runs[0].at;
            writer.cells(at, &frame.row(at.y)[usize::from(at.x)..end_of(&runs[runs.len() - 1])]);
        }
        if writer.small_parts(frame, self.last.as_ref()) {
            let requests = frame.requests.clone();
            self.last =
                Some(SmallParts { size, wraps: frame.wraps().to_vec(), cursor: frame.cursor, requests });
        }
        writer.out
    }
}

/// Writes the changes of one frame, and knows the pen that they leave.
struct ChangeWriter<'a> {
    out: Vec<u8>,
    tables: &'a Tables,
    style: Style,
    link: Option<FrameLink<'a>>,
}

impl<'a> ChangeWriter<'a> {
    fn new(tables: &'a Tables) -> Self {
        Self { out: Vec::new(), tables, style: Style::default(), link: None }
    }

    fn push(&mut self, change: Change) {
        // No change comes near the limit on a message's length.
        let _ = transom_protocol::encode(&change, &mut self.out);
    }

    fn cells(&mut self, at: Point, cells: &[FrameCell]) {
        self.push(Change::MoveTo { x: at.x, y: at.y });
        let is_image = |cell: &FrameCell| cell.place_in_image().is_some();
        let go_together = |a: &FrameCell, b: &FrameCell| {
            if is_image(a) || is_image(b) { a.bits() + 1 == b.bits() } else { a.pen() == b.pen() }
        };
        for span in cells.chunk_by(go_together) {
            self.set_pen(span[0].pen());
            match self.tables.image(span[0].pen()).zip(span[0].place_in_image()) {
                Some((image, from)) => self.push(Change::Image {
                    picture: image.id,
                    layout: encode_layout(image.layout),
                    from: [from.x, from.y],
                    cols: span.len() as u16,
                }),
                None => self.glyphs(span),
            }
        }
    }

    /// Writes cells that have one pen.
    fn glyphs(&mut self, cells: &[FrameCell]) {
        let mut glyphs = cells.iter().filter(|cell| !cell.is_tail()).peekable();
        while let Some(&first) = glyphs.next() {
            let wide = first.width() == 2;
            let mut text = self.tables.text(first, &mut [0; 4]).to_owned();
            if first.cluster().is_some() {
                self.push(Change::Cluster { text, wide });
                continue;
            }
            while let Some(cell) = glyphs.next_if(|it| it.cluster().is_none() && it.width() == first.width())
            {
                text.push(cell.character().unwrap_or(' '));
            }
            self.push(Change::Text { text, wide });
        }
    }

    fn set_pen(&mut self, pen: PenId) {
        let style = self.tables.style(pen);
        if std::mem::replace(&mut self.style, style) != style {
            self.push(encode_style(style));
        }
        let fits = |shown: &FrameLink| shown.link.id.len().max(shown.link.uri.len()) <= MAX_TEXT_BYTES;
        let link = self.tables.link(pen).filter(fits);
        if std::mem::replace(&mut self.link, link) != link {
            self.push(match link {
                Some(FrameLink { link, pane }) => {
                    Change::Link { id: link.id.clone(), uri: link.uri.clone(), pane }
                }
                None => Change::Link { id: String::new(), uri: String::new(), pane: 0 },
            });
        }
    }

    /// Writes those that differ from `last`, and says whether any did.
    fn small_parts(&mut self, frame: &Frame, last: Option<&SmallParts>) -> bool {
        let start = self.out.len();
        let TerminalRequests { mouse, kitty, title, folder, progress } = &frame.requests;
        if last.is_none_or(|last| last.wraps != frame.wraps()) {
            let rows = (0..).zip(frame.wraps()).filter(|(_, wraps)| **wraps);
            self.push(Change::Wraps(rows.map(|(y, _)| y).collect()));
        }
        if last.is_none_or(|last| last.cursor != frame.cursor) {
            self.push(encode_cursor(frame.cursor));
        }
        if last.is_none_or(|last| last.requests.mouse != *mouse || last.requests.kitty != *kitty) {
            let mouse = place_in(&MOUSE_TRACKINGS, *mouse).unwrap_or_default();
            self.push(Change::InputModes { mouse, kitty: kitty.bits() });
        }
        if last.is_none_or(|last| last.requests.title != *title) {
            self.push(Change::Title(title.as_deref().map(shortened)));
        }
        if last.is_none_or(|last| last.requests.folder != *folder) {
            self.push(Change::Folder(folder.as_deref().map(shortened)));
        }
        if last.is_none_or(|last| last.requests.progress != *progress) {
            self.push(Change::Progress(progress.map(|bar| [bar.state, bar.percent])));
        }
        self.out.len() > start
    }
}
