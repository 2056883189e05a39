//! Images: their data as it was sent, and the way that one lies over cells.

use std::borrow::Cow;
use std::io::Cursor;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Point, Size};

/// The most bytes that a picture may take, as sent or as RGBA: a 5K screen fits.
pub const MAX_PICTURE: usize = 64 << 20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum PixelFormat {
    Rgb,
    #[default]
    Rgba,
    Png,
}

/// A rectangle of pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Area {
    pub x: u32,
    pub y: u32,
    pub width: u32,
    pub height: u32,
}

/// The messages start with the codes of kitty's protocol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PictureError {
    #[error("EINVAL:the image has no width or height")]
    Empty,
    #[error("EFBIG:the image is too large")]
    TooLarge,
    #[error("ENODATA:too little data for the size of the image")]
    Short,
    #[error("EINVAL:the data is not zlib, or inflates to too much")]
    Zlib,
    #[error("EBADPNG:the data is not a PNG image")]
    Png,
}

/// An image that is known to decode. It is kept as it came, which is also the best way to send it on.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Picture {
    /// Like a history block's id, and never the same as one.
    pub id: u64,
    pub width: u32,
    pub height: u32,
    pub format: PixelFormat,
    /// Never for a PNG.
    pub deflated: bool,
    /// Saved apart, under `id`.
    #[serde(skip)]
    pub bytes: Vec<u8>,
}

impl Picture {
    /// Checks the data. A PNG gives its own size.
    pub fn new(
        format: PixelFormat,
        (width, height): (u32, u32),
        deflated: bool,
        bytes: Vec<u8>,
    ) -> Result<Self, PictureError> {
        let mut picture = Self { id: super::block::unique_id(), width, height, format, deflated, bytes };
        if format == PixelFormat::Png {
            if std::mem::take(&mut picture.deflated) {
                picture.bytes = inflate(&picture.bytes, MAX_PICTURE)?;
            }
            (picture.width, picture.height) = png_reader(&picture.bytes)?.info().size();
        }
        let length = picture.pixels()?.0.len();
        if format != PixelFormat::Png && !deflated {
            picture.bytes.truncate(length);
        }
        picture.bytes.shrink_to_fit();
        Ok(picture)
    }

    pub fn whole(&self) -> Area {
        Area { x: 0, y: 0, width: self.width, height: self.height }
    }

    /// What it takes in a terminal.
    pub fn decoded_size(&self) -> usize {
        (self.width as usize).saturating_mul(self.height as usize).saturating_mul(4)
    }

    /// The rows of pixels, and how many bytes each pixel has: grey, grey and alpha, RGB, or RGBA.
    fn pixels(&self) -> Result<(Cow<'_, [u8]>, usize), PictureError> {
        let depth = match (self.decoded_size(), self.format) {
            (0, _) => return Err(PictureError::Empty),
            (size, _) if size > MAX_PICTURE => return Err(PictureError::TooLarge),
            (_, PixelFormat::Rgb) => 3,
            (_, PixelFormat::Rgba) => 4,
            (_, PixelFormat::Png) => {
                let mut reader = png_reader(&self.bytes)?;
                let length = reader.output_buffer_size().filter(|&length| length <= MAX_PICTURE);
                let mut pixels = vec![0; length.ok_or(PictureError::TooLarge)?];
                let frame = reader.next_frame(&mut pixels).map_err(|_| PictureError::Png)?;
                return Ok((pixels.into(), frame.color_type.samples()));
            }
        };
        let length = self.decoded_size() / 4 * depth;
        let pixels = match self.deflated {
            true => {
                Some(inflate(&self.bytes, length)?).filter(|pixels| pixels.len() == length).map(Cow::from)
            }
            false => self.bytes.get(..length).map(Cow::from),
        };
        Ok((pixels.ok_or(PictureError::Short)?, depth))
    }

    /// A new picture of a part of this one.
    pub fn cropped(&self, area: Area) -> Option<Self> {
        let (pixels, depth) = self.pixels().ok()?;
        let rows = pixels.chunks_exact(self.width as usize * depth).skip(area.y as usize);
        let mut rgba = Vec::new();
        for row in rows.take(area.height as usize) {
            for pixel in row.chunks_exact(depth).skip(area.x as usize).take(area.width as usize) {
                rgba.extend(match *pixel {
                    [grey] => [grey, grey, grey, u8::MAX],
                    [grey, alpha] => [grey, grey, grey, alpha],
                    [r, g, b] => [r, g, b, u8::MAX],
                    _ => [pixel[0], pixel[1], pixel[2], pixel[3]],
                });
            }
        }
        let bytes = miniz_oxide::deflate::compress_to_vec_zlib(&rgba, 1);
        Some(Self { width: area.width, height: area.height, deflated: true, bytes, ..Self::default() })
    }
}

fn inflate(bytes: &[u8], limit: usize) -> Result<Vec<u8>, PictureError> {
    miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(bytes, limit).map_err(|_| PictureError::Zlib)
}

fn png_reader(bytes: &[u8]) -> Result<png::Reader<Cursor<&[u8]>>, PictureError> {
    let mut decoder = png::Decoder::new_with_limits(Cursor::new(bytes), png::Limits { bytes: MAX_PICTURE });
    decoder.set_transformations(png::Transformations::normalize_to_color8());
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    decoder.read_info().map_err(|error| match error {
        png::DecodingError::LimitsExceeded => PictureError::TooLarge,
        _ => PictureError::Png,
    })
}

/// How a part of a picture lies over a box of cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Spread {
    pub crop: Area,
    pub cells: Size,
    /// It is shown pixel for pixel, in cells of this size, starting this far into the first one.
    /// Otherwise it fills the box.
    pub unscaled: Option<(Size, Point)>,
}

/// Neighbouring cells of one row that show a picture.
#[derive(Clone, Copy, Debug)]
pub struct Strip<'a> {
    pub picture: &'a Arc<Picture>,
    pub spread: Spread,
    /// Where it starts in the row, and in the spread's box.
    pub x: u16,
    pub from: Point,
    pub cols: u16,
    /// It shows only where there is no text.
    pub behind_text: bool,
}
