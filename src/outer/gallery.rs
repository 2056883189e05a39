//! The images on a frame, and getting them to a terminal that speaks kitty's graphics protocol.
//!
//! A cell that shows an image holds its place in that image, so clipping, covering and scrolling need no
//! special care. A terminal with Unicode placeholders is sent those cells as text. Any other is sent blanks,
//! and a cropped placement for each rectangle that they form.

use std::collections::BTreeMap;
use std::io::Write;
use std::sync::{Arc, Weak};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::grid::{Area, Color, Picture, PixelFormat, Point, Rect, Rgb, Size, Spread};

/// This many bytes make the protocol's largest chunk.
const CHUNK: usize = 3072;

/// An early last chunk, which makes the terminal drop the image that it was being sent.
const ABORT: &str = "m=0;";

/// How much decoded image the terminal is asked to keep. kitty evicts unasked at 320 MB.
const TERMINAL_QUOTA: usize = 192 << 20;

/// Images and placements are numbered within 24 bits, since a placeholder names them by its colours.
type Number = u32;

#[derive(Debug, Default)]
pub struct Gallery {
    last_number: Number,
    sources: BTreeMap<Number, Source>,
    views: BTreeMap<Number, View>,
    /// What the frame shows, and what the terminal has been told to place.
    pub(super) patches: Vec<Patch>,
    placed: Vec<Patch>,
    /// The terminal may have moved its placements.
    pub(super) disturbed: bool,
    upload: Option<Upload>,
    frames: u64,
}

/// An image in the terminal. Placeholders cannot crop, so for them each crop is an image of its own.
#[derive(Debug)]
struct Source {
    picture: Weak<Picture>,
    crop: Area,
    sent: bool,
    last_shown: u64,
}

#[derive(Debug)]
struct View {
    source: Number,
    spread: Spread,
    /// The terminal has its virtual placement.
    sent: bool,
}

/// A rectangle of the frame that shows a view from one of its cells on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Patch {
    pub view: Number,
    pub rect: Rect,
    pub from: Point,
}

#[derive(Debug)]
struct Upload {
    source: Number,
    picture: Arc<Picture>,
    done: usize,
}

/// How one terminal is shown images.
#[derive(Clone, Copy, Debug)]
pub(super) struct Method {
    pub placeholders: bool,
    pub cell: Option<Size>,
}

pub(super) fn number_of(color: Color) -> Number {
    if let Color::Rgb(Rgb(r, g, b)) = color { u32::from_be_bytes([0, r, g, b]) } else { 0 }
}

fn color_of(number: Number) -> Color {
    let [_, r, g, b] = number.to_be_bytes();
    Color::Rgb(Rgb(r, g, b))
}

/// Whether a terminal with this XTVERSION shows Unicode placeholders.
pub(super) fn has_placeholders(version: &str) -> bool {
    let version = version.to_ascii_lowercase();
    match version.strip_prefix("kitty(0.") {
        Some(rest) => rest.split(['.', ')']).next().and_then(|minor| minor.parse::<u32>().ok()) >= Some(28),
        None => ["kitty(", "ghostty", "rio", "transom"].iter().any(|name| version.starts_with(name)),
    }
}

fn command(out: &mut Vec<u8>, keys: std::fmt::Arguments) {
    let _infallible = write!(out, "\x1b_Gq=2,{keys}\x1b\\");
}

impl Gallery {
    pub(super) fn is_empty(&self) -> bool {
        self.sources.is_empty()
    }

    /// The text and underline colours of the cells that show this picture in this way.
    pub(super) fn colors(&mut self, picture: &Arc<Picture>, spread: Spread) -> (Color, Color) {
        if self.last_number == 0 {
            // Ids start at random, which keeps ours apart from those of whatever ran in the terminal before.
            self.last_number = picture.id as Number;
        }
        let mut next = || {
            self.last_number = self.last_number % 0xff_ffff + 1;
            self.last_number
        };
        let is_it =
            |source: &Source| source.picture.as_ptr() == Arc::as_ptr(picture) && source.crop == spread.crop;
        let source =
            self.sources.iter().find(|(_, source)| is_it(source)).map_or_else(&mut next, |(&n, _)| n);
        let known = self.views.iter().find(|(_, view)| (view.source, view.spread) == (source, spread));
        let view = known.map_or_else(next, |(&number, _)| number);
        let picture = Arc::downgrade(picture);
        self.sources.entry(source).or_insert(Source {
            picture,
            crop: spread.crop,
            sent: false,
            last_shown: 0,
        });
        self.views.entry(view).or_insert(View { source, spread, sent: false });
        (color_of(source), color_of(view))
    }

    /// Brings the terminal's images closer to the frame's, with about `room` bytes of data.
    /// Returns whether there is more to send.
    pub(super) fn send(&mut self, method: Method, room: usize, out: &mut Vec<u8>) -> bool {
        self.frames += 1;
        for view in self.patches.iter().filter_map(|patch| self.views.get(&patch.view)) {
            self.sources.entry(view.source).and_modify(|source| source.last_shown = self.frames);
        }
        if self.upload.take_if(|upload| self.sources[&upload.source].last_shown != self.frames).is_some() {
            command(out, format_args!("{ABORT}"));
        }
        let full = out.len() + room;
        loop {
            // No other graphics command may come between the chunks of an image.
            if self.upload.is_none() {
                match method.placeholders {
                    true => self.place_virtually(out),
                    false => self.place_directly(method, out),
                }
                self.evict(method, out);
                self.upload = self.next_upload(method);
            }
            if self.upload.is_none() {
                return false;
            }
            self.send_chunk(out);
            if out.len() >= full {
                return true;
            }
        }
    }

    /// The number under which the terminal has what a source needs.
    fn held(&self, number: Number, method: Method) -> Option<Number> {
        let wanted = self.sources.get(&number)?;
        let serves = |other: Number, source: &Source| {
            source.sent
                && if method.placeholders { other == number } else { source.picture.ptr_eq(&wanted.picture) }
        };
        self.sources.iter().find(|&(&other, source)| serves(other, source)).map(|(&other, _)| other)
    }

    fn next_upload(&self, method: Method) -> Option<Upload> {
        self.sources.iter().find_map(|(&number, source)| {
            let is_needed = source.last_shown == self.frames && self.held(number, method).is_none();
            let mut picture = source.picture.upgrade().filter(|_| is_needed)?;
            if method.placeholders && source.crop != picture.whole() {
                picture = picture.cropped(source.crop)?.into();
            }
            Some(Upload { source: number, picture, done: 0 })
        })
    }

    fn send_chunk(&mut self, out: &mut Vec<u8>) {
        let Some(Upload { source, picture, done }) = &mut self.upload else { return };
        let (width, height) = (picture.width, picture.height);
        let head = match picture.format {
            _ if *done > 0 => String::new(),
            PixelFormat::Png => format!("a=t,i={source},f=100,"),
            raw => {
                let bits = if raw == PixelFormat::Rgb { 24 } else { 32 };
                format!(
                    "a=t,i={source},f={bits},s={width},v={height},{}",
                    if picture.deflated { "o=z," } else { "" }
                )
            }
        };
        let chunk = &picture.bytes[*done..(*done + CHUNK).min(picture.bytes.len())];
        *done += chunk.len();
        let more = *done < picture.bytes.len();
        command(out, format_args!("{head}m={};{}", u8::from(more), STANDARD.encode(chunk)));
        if !more {
            self.sources.entry(*source).and_modify(|source| source.sent = true);
            self.upload = None;
        }
    }

    fn place_virtually(&mut self, out: &mut Vec<u8>) {
        for (number, View { source, spread, sent }) in &mut self.views {
            if !*sent && self.sources.get(source).is_some_and(|source| source.sent) {
                let Size { cols, rows } = spread.cells;
                command(out, format_args!("a=p,U=1,i={source},p={number},c={cols},r={rows}"));
                *sent = true;
            }
        }
    }

    fn place_directly(&mut self, method: Method, out: &mut Vec<u8>) {
        let image = |patch: &Patch| self.held(self.views.get(&patch.view)?.source, method);
        let ready: Vec<_> = self.patches.iter().copied().filter(|patch| image(patch).is_some()).collect();
        if ready == self.placed && !self.disturbed {
            return;
        }
        let mut images: Vec<_> = self.placed.iter().filter_map(image).collect();
        images.sort_unstable();
        images.dedup();
        images.iter().for_each(|image| command(out, format_args!("a=d,d=i,i={image}")));
        for patch in &ready {
            if let Some((image, keys)) =
                image(patch).zip(geometry(self.views[&patch.view].spread, patch, method))
            {
                let _infallible = write!(out, "\x1b7\x1b[{};{}H", patch.rect.y + 1, patch.rect.x + 1);
                command(out, format_args!("a=p,i={image},C=1,{keys}"));
                out.extend_from_slice(b"\x1b8");
            }
        }
        (self.placed, self.disturbed) = (ready, false);
    }

    /// Forgets the views that have left the frame. An image stays for when its window comes back,
    /// until its pane drops it or the room is needed.
    fn evict(&mut self, method: Method, out: &mut Vec<u8>) {
        let is_gone = |number: &Number, _: &mut View| self.patches.iter().all(|patch| patch.view != *number);
        for (number, view) in self.views.extract_if(.., is_gone).filter(|(_, view)| view.sent) {
            command(out, format_args!("a=d,d=i,i={},p={number}", view.source));
        }
        let in_use: Vec<_> =
            self.views.values().flat_map(|v| [Some(v.source), self.held(v.source, method)]).collect();
        let mut by_age: Vec<_> =
            self.sources.iter().map(|(&number, source)| (source.last_shown, number)).collect();
        by_age.sort_unstable();
        let mut total = 0;
        for (_, number) in by_age.into_iter().rev() {
            let source = &self.sources[&number];
            let size = source.picture.upgrade().filter(|_| source.sent).map(|picture| picture.decoded_size());
            total += size.unwrap_or(0);
            if !in_use.contains(&Some(number)) && (size.is_none() || total > TERMINAL_QUOTA) {
                if source.sent {
                    command(out, format_args!("a=d,d=I,i={number}"));
                }
                self.sources.remove(&number);
            }
        }
    }

    /// The bytes that would take all our images out of the terminal.
    pub(super) fn withdrawal(&self) -> Vec<u8> {
        let mut out = Vec::new();
        if self.upload.is_some() {
            command(&mut out, format_args!("{ABORT}"));
        }
        for (number, _) in self.sources.iter().filter(|(_, source)| source.sent) {
            command(&mut out, format_args!("a=d,d=I,i={number}"));
        }
        out
    }

    /// The terminal has none of our images.
    pub(super) fn forget_sent(&mut self) {
        self.sources.values_mut().for_each(|source| source.sent = false);
        self.views.values_mut().for_each(|view| view.sent = false);
        (self.upload, self.placed) = (None, Vec::new());
    }
}

/// The keys that put the right part of a picture in a patch, if any part falls there.
fn geometry(Spread { crop, cells, unscaled }: Spread, patch: &Patch, method: Method) -> Option<String> {
    let unscaled = unscaled.filter(|&(cell, _)| method.cell == Some(cell));
    // Along one axis: the first pixel of the crop that shows, and how many do.
    let part = |from: u16, count: u16, cells: u16, pixels: u32, exact: Option<(u16, u16)>| {
        let edge = |cell: u16| match exact {
            Some((size, offset)) => (u64::from(cell) * u64::from(size)).saturating_sub(offset.into()),
            None => u64::from(cell) * u64::from(pixels) / u64::from(cells.max(1)),
        };
        let (start, end) = (edge(from), edge(from.saturating_add(count)).min(pixels.into()));
        (start < pixels.into()).then(|| (start, end.saturating_sub(start).max(1)))
    };
    let Patch { rect, from, .. } = *patch;
    let (x, w) =
        part(from.x, rect.cols, cells.cols, crop.width, unscaled.map(|(cell, at)| (cell.cols, at.x)))?;
    let (y, h) =
        part(from.y, rect.rows, cells.rows, crop.height, unscaled.map(|(cell, at)| (cell.rows, at.y)))?;
    let source = format!("x={},y={},w={w},h={h}", x + u64::from(crop.x), y + u64::from(crop.y));
    Some(match unscaled {
        Some((_, at)) => {
            format!("{source},X={},Y={}", at.x * u16::from(from.x == 0), at.y * u16::from(from.y == 0))
        }
        None => format!("{source},c={},r={}", rect.cols, rect.rows),
    })
}
