//! The receiving end of a frames stream: a copy of the sender's frame, and the pictures that it shows.

use std::collections::BTreeMap;
use std::sync::Arc;

use transom_protocol::Reader;
use transom_protocol::frames::{self as wire, Change};

use super::pictures::{MAX_KEPT_BYTES, MAX_KEPT_PICTURES};
use super::values::{CURSOR_SHAPES, MOUSE_TRACKINGS, at_place, decode_color, decode_format, decode_layout};
use super::{MAX_TEXT_BYTES, StreamError};
use crate::frame::difference::MAX_SCROLLS;
use crate::frame::{Frame, FrameCursor, FrameImage, FrameLink, ProgressBar, RectScroll, RowWriter};
use crate::grid::text::{MAX_CLUSTER, sanitize};
use crate::grid::{Attrs, CursorStyle, Link, MAX_PICTURE, Picture, Point, Rect, Size, Style, Underline};
use crate::input::KittyFlags;

/// The most that the changes of one frame take.
const MAX_CHANGES_BYTES: usize = 64 << 20;

/// Adds a piece to `data`, which may not grow beyond `most` bytes.
pub fn append_bounded(data: &mut Vec<u8>, piece: &[u8], most: usize) -> Result<(), StreamError> {
    if data.len() + piece.len() > most {
        return Err(StreamError("too much data"));
    }
    data.extend_from_slice(piece);
    Ok(())
}

#[derive(Debug, Default)]
pub struct FrameMirror {
    frame: Frame,
    /// No frame may be wider or taller than this.
    max_size: Size,
    /// The rows that wrap. They are kept apart, since writing to a frame's row ends its wrapping.
    wraps: Vec<u16>,
    /// The start of the next frame's changes, and of the next picture.
    changes: Vec<u8>,
    picture_data: Vec<u8>,
    /// By the sender's ids. Each has an id of its own in this process.
    pictures: BTreeMap<u64, Arc<Picture>>,
    picture_bytes: usize,
}

/// What the changes of one frame have set so far.
#[derive(Default)]
struct Brush {
    at: Point,
    style: Style,
    link: Option<Link>,
    pane: u32,
    /// What is left of the work that one frame may cause: in cells written, and in changes that touch them all.
    cells_left: usize,
    sweeps_left: usize,
}

impl FrameMirror {
    /// Always a whole frame, unless there has been an error.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// The client has asked for frames of this size.
    pub fn allow_size(&mut self, size: Size) {
        self.max_size = Size::new(self.max_size.cols.max(size.cols), self.max_size.rows.max(size.rows));
    }

    /// The stream starts anew. The frame stays until the next replaces it.
    pub fn restart(&mut self) {
        *self = Self { frame: std::mem::take(&mut self.frame), max_size: self.max_size, ..Self::default() };
    }

    pub fn add_changes(&mut self, piece: &[u8]) -> Result<(), StreamError> {
        append_bounded(&mut self.changes, piece, MAX_CHANGES_BYTES)
    }

    /// Makes the changes that have been added.
    pub fn finish_frame(&mut self) -> Result<(), StreamError> {
        let mut reader = Reader::default();
        reader.push(&std::mem::take(&mut self.changes));
        self.frame.compact();
        let cells_left = usize::from(self.max_size.cols) * usize::from(self.max_size.rows);
        // The size and the wraps are the other sweeps.
        let mut brush = Brush { cells_left, sweeps_left: MAX_SCROLLS + 2, ..Brush::default() };
        while let Some(change) = reader.message().map_err(|_| StreamError("a malformed change"))? {
            self.apply(change, &mut brush)?;
        }
        self.frame.wraps.fill(false);
        for &y in &self.wraps {
            self.frame.set_wrapped(y, true);
        }
        Ok(())
    }

    fn apply(&mut self, change: Change, brush: &mut Brush) -> Result<(), StreamError> {
        if matches!(change, Change::Size { .. } | Change::Scroll { .. } | Change::Wraps(_)) {
            brush.sweeps_left = brush.sweeps_left.checked_sub(1).ok_or(StreamError("too many scrolls"))?;
        }
        let requests = &mut self.frame.requests;
        match change {
            Change::Size { cols, rows } if cols > self.max_size.cols || rows > self.max_size.rows => {
                return Err(StreamError("a frame larger than the terminal"));
            }
            Change::Size { cols, rows } => self.frame.resize(Size::new(cols, rows)),
            Change::Scroll { x, y, cols, rows, up } => {
                let scroll = RectScroll { area: Rect::new(x, y, cols, rows), up };
                if !self.frame.scroll(scroll) {
                    return Err(StreamError("a scroll that does not suit the frame"));
                }
            }
            Change::MoveTo { x, y } => brush.at = Point::new(x, y),
            Change::Pen { fg, bg, underline_color, underline, attributes } => {
                brush.style = Style {
                    fg: decode_color(fg),
                    bg: decode_color(bg),
                    underline_color: decode_color(underline_color),
                    underline: Underline::from_number(underline.into()).unwrap_or(Underline::Single),
                    attrs: Attrs::from_bits_retain(attributes),
                };
            }
            Change::Link { uri, .. } if uri.is_empty() => brush.link = None,
            Change::Link { id, uri, pane } => {
                brush.link = Some(Link { id: clean(&id)?, uri: clean(&uri)? });
                brush.pane = pane;
            }
            Change::Text { text, wide } => {
                let width = if wide { 2 } else { 1 };
                let mut writer = brush.write(&mut self.frame, text.chars().count() * width)?;
                let pen = writer.pen(brush.style, brush.link());
                writer.push_chars(&text, width, pen);
            }
            Change::Cluster { text, wide } => {
                let width = if wide { 2 } else { 1 };
                let mut writer = brush.write(&mut self.frame, width)?;
                let pen = writer.pen(brush.style, brush.link());
                writer.push(&text[..text.floor_char_boundary(MAX_CLUSTER)], width, pen);
            }
            Change::Image { picture, layout, from: [x, y], cols } => {
                self.write_image(brush, picture, layout, Rect::new(x, y, cols, 1))?;
            }
            Change::Wraps(rows) if rows.len() > self.max_size.rows.into() => {
                return Err(StreamError("more wraps than rows"));
            }
            Change::Wraps(rows) => self.wraps = rows,
            Change::Cursor { x, y, visible, shape, blinking, color } => {
                let shape = at_place(&CURSOR_SHAPES, shape).unwrap_or_default();
                let style = CursorStyle { shape, blinking, color: color.map(Into::into) };
                self.frame.cursor = FrameCursor { at: Point::new(x, y), visible, style };
            }
            Change::InputModes { mouse, kitty } => {
                requests.mouse = at_place(&MOUSE_TRACKINGS, mouse).unwrap_or_default();
                requests.kitty = KittyFlags::from_bits_truncate(kitty);
            }
            Change::Title(title) => requests.title = title.as_deref().map(clean).transpose()?,
            Change::Folder(folder) => requests.folder = folder.as_deref().map(clean).transpose()?,
            Change::Progress(Some([state @ 1..=4, percent])) => {
                requests.progress = Some(ProgressBar { state, percent: percent.min(100) });
            }
            Change::Progress(_) => requests.progress = None,
            _ => {}
        }
        Ok(())
    }

    /// `strip` is in the image's cells. It is left blank if its picture has not come, or has no such part.
    fn write_image(
        &mut self,
        brush: &mut Brush,
        picture: u64,
        layout: wire::ImageLayout,
        strip: Rect,
    ) -> Result<(), StreamError> {
        let image = self.pictures.get(&picture).and_then(|picture| {
            let layout = decode_layout(layout, picture.whole())?;
            let has_strip = strip.intersection(layout.cells.into()) == strip;
            has_strip.then(|| FrameImage::new(picture, layout))
        });
        let pen = image.map(|image| self.frame.image_pen(&image, brush.style.bg));
        let mut writer = brush.write(&mut self.frame, strip.cols.into())?;
        if let Some(pen) = pen {
            for x in strip.x..strip.right() {
                writer.push_image(Point::new(x, strip.y), pen);
            }
        } else {
            let pen = writer.pen(brush.style, None);
            writer.fill(' ', pen);
        }
        Ok(())
    }

    pub fn add_picture_data(&mut self, piece: &[u8]) -> Result<(), StreamError> {
        append_bounded(&mut self.picture_data, piece, MAX_PICTURE)
    }

    /// Makes a picture of the data that has been added. One that cannot be used is dropped.
    pub fn finish_picture(
        &mut self,
        id: u64,
        size: (u32, u32),
        format: u8,
        deflated: bool,
    ) -> Result<(), StreamError> {
        let data = std::mem::take(&mut self.picture_data);
        self.forget_picture(Some(id));
        if self.picture_bytes + data.len() > MAX_KEPT_BYTES || self.pictures.len() == MAX_KEPT_PICTURES {
            return Err(StreamError("too many pictures"));
        }
        if let Some(format) = decode_format(format)
            && let Ok(picture) = Picture::new(format, size, deflated, data)
        {
            self.picture_bytes += picture.bytes.len();
            self.pictures.insert(id, picture.into());
        }
        Ok(())
    }

    /// Without an id, forgets the data that has been added.
    pub fn forget_picture(&mut self, id: Option<u64>) {
        match id {
            Some(id) => self.picture_bytes -= self.pictures.remove(&id).map_or(0, |gone| gone.bytes.len()),
            None => self.picture_data = Vec::new(),
        }
    }
}

impl Brush {
    fn link(&self) -> Option<FrameLink<'_>> {
        self.link.as_ref().map(|link| FrameLink { link, pane: self.pane })
    }

    /// Starts writing `cols` cells, and moves past them.
    fn write<'a>(&mut self, frame: &'a mut Frame, cols: usize) -> Result<RowWriter<'a>, StreamError> {
        let (at, size) = (self.at, frame.size());
        if cols == 0 || at.y >= size.rows || usize::from(at.x) + cols > size.cols.into() {
            return Err(StreamError("cells outside the frame"));
        }
        self.cells_left =
            self.cells_left.checked_sub(cols).ok_or(StreamError("more cells than a frame has"))?;
        self.at.x += cols as u16;
        Ok(frame.write(at, cols as u16))
    }
}

fn clean(text: &str) -> Result<String, StreamError> {
    if text.len() > MAX_TEXT_BYTES { Err(StreamError("too long a text")) } else { Ok(sanitize(text).into()) }
}
