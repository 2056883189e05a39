//! Images: their data as it was sent, and the way that one lies over cells.

use std::io::Cursor;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Point, Size};

/// The most bytes that a picture may take, as sent or as RGBA: a 5K screen fits.
pub const MAX_PICTURE: usize = 64 << 20;

/// No data inflates to more than this many times its length.
const MAX_DEFLATE_RATIO: usize = 1032;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum PixelFormat {
    Rgb,
    #[default]
    Rgba,
    Png,
}

/// A rectangle of pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct PixelRect {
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
    #[error("EINVAL:unknown format")]
    Format,
    #[error("EINVAL:unknown compression")]
    Compression,
    #[error("ENOMEM:the image could not be decoded")]
    NotDecoded,
}

/// An image that is known to decode. One of kitty's is kept as it came, which is also the best way to send it on.
/// Any other is kept as a PNG.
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

impl PixelFormat {
    /// How many bytes the pixels of a picture of this size take. A PNG counts as RGBA.
    pub fn length(self, (width, height): (u32, u32)) -> Result<usize, PictureError> {
        match (width as usize).saturating_mul(height as usize) {
            0 => Err(PictureError::Empty),
            pixels if pixels > MAX_PICTURE / 4 => Err(PictureError::TooLarge),
            pixels => Ok(pixels * self.depth()),
        }
    }

    /// The bytes in a pixel.
    pub(super) fn depth(self) -> usize {
        if self == Self::Rgb { 3 } else { 4 }
    }
}

impl Picture {
    /// Checks what needs no decoding: that the size is allowed, and that there is data for it. A PNG gives
    /// its own size.
    pub fn new(
        format: PixelFormat,
        size: (u32, u32),
        deflated: bool,
        mut bytes: Vec<u8>,
    ) -> Result<Self, PictureError> {
        let size = if format == PixelFormat::Png { png_reader(&bytes)?.info().size() } else { size };
        let length = format.length(size)?;
        let least = match format {
            PixelFormat::Png => 0,
            _ if deflated => length.div_ceil(MAX_DEFLATE_RATIO),
            _ => {
                bytes.truncate(length);
                length
            }
        };
        if bytes.len() < least {
            return Err(PictureError::Short);
        }
        bytes.shrink_to_fit();
        Ok(Self { id: super::block::unique_id(), width: size.0, height: size.1, format, deflated, bytes })
    }

    /// This picture with the bytes that were saved apart from it, unless they do not suit its size.
    pub fn with_bytes(&self, bytes: Vec<u8>) -> Option<Self> {
        let (size, length) = ((self.width, self.height), bytes.len());
        let new = Self::new(self.format, size, self.deflated, bytes).ok()?;
        ((new.width, new.height) == size && new.bytes.len() == length).then_some(Self { id: self.id, ..new })
    }

    pub fn whole(&self) -> PixelRect {
        PixelRect { x: 0, y: 0, width: self.width, height: self.height }
    }

    /// What it takes in a terminal.
    pub fn decoded_size(&self) -> usize {
        (self.width as usize).saturating_mul(self.height as usize).saturating_mul(4)
    }

    /// Whether its format has no room for transparency.
    pub fn is_opaque(&self) -> bool {
        match self.format {
            PixelFormat::Rgb => true,
            PixelFormat::Rgba => false,
            PixelFormat::Png => png_reader(&self.bytes).is_ok_and(|reader| {
                matches!(reader.output_color_type().0, png::ColorType::Grayscale | png::ColorType::Rgb)
            }),
        }
    }
}

/// Reads as far as the pixels, and refuses too many of them.
pub(super) fn png_reader(bytes: &[u8]) -> Result<png::Reader<Cursor<&[u8]>>, PictureError> {
    let mut decoder = png::Decoder::new_with_limits(Cursor::new(bytes), png::Limits { bytes: MAX_PICTURE });
    decoder.set_transformations(png::Transformations::normalize_to_color8());
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    let reader = decoder.read_info().map_err(|error| match error {
        png::DecodingError::LimitsExceeded => PictureError::TooLarge,
        _ => PictureError::Png,
    })?;
    PixelFormat::Png.length(reader.info().size())?;
    Ok(reader)
}

/// How a part of a picture lies over a box of cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct ImageLayout {
    pub crop: PixelRect,
    pub cells: Size,
    /// It is shown pixel for pixel, in cells of this size, starting this far into the first one.
    /// Otherwise it fills the box.
    pub unscaled: Option<(Size, Point)>,
}

/// Neighbouring cells of one row that show a picture.
#[derive(Clone, Copy, Debug)]
pub struct ImageStrip<'a> {
    pub picture: &'a Arc<Picture>,
    pub layout: ImageLayout,
    /// Where it starts in the row, and in the layout's box.
    pub x: u16,
    pub from: Point,
    pub cols: u16,
    /// It shows only where there is no text.
    pub behind_text: bool,
}
