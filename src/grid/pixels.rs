//! Pictures made from pixels and from image files, and their pixels again. All of it is too slow for the event loop.

use std::borrow::Cow;
use std::io::Cursor;

use tiff::decoder::DecodingResult;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::IndexedPixels;
use super::picture::{MAX_PICTURE, Picture, PictureError, PixelFormat, PixelRect, png_reader};

impl Picture {
    /// Keeps a PNG as it is, once all its rows have been read.
    pub fn from_png(file: Vec<u8>) -> Result<Self, PictureError> {
        let mut reader = png_reader(&file)?;
        while reader.next_row().or(Err(PictureError::Png))?.is_some() {}
        drop(reader);
        Self::new(PixelFormat::Png, (0, 0), false, file)
    }

    /// A PNG, a JPEG, the first frame of a GIF, or a TIFF such as chafa makes.
    pub fn from_file(file: Vec<u8>) -> Result<Self, PictureError> {
        match file[..] {
            [0x89, b'P', b'N', b'G', ..] => Self::from_png(file),
            [0xff, 0xd8, ..] => Self::from_jpeg(&file),
            [b'G', b'I', b'F', ..] => Self::from_gif(&file),
            [b'I', b'I', b'*', 0, ..] | [b'M', b'M', 0, b'*', ..] => Self::from_tiff(&file),
            _ => Err(PictureError::Format),
        }
    }

    fn from_jpeg(file: &[u8]) -> Result<Self, PictureError> {
        let options = DecoderOptions::default().jpeg_set_out_colorspace(ColorSpace::RGB);
        let mut decoder = JpegDecoder::new_with_options(Cursor::new(file), options);
        decoder.decode_headers().or(Err(PictureError::Format))?;
        let (width, height) = decoder.dimensions().ok_or(PictureError::Format)?;
        let size = (width as u32, height as u32);
        PixelFormat::Rgb.length(size)?;
        Self::packed(png_info(size, png::ColorType::Rgb), &decoder.decode().or(Err(PictureError::Format))?)
    }

    fn from_gif(file: &[u8]) -> Result<Self, PictureError> {
        let mut options = gif::DecodeOptions::new();
        options.set_color_output(gif::ColorOutput::RGBA);
        // The frame must lie on the screen that the file declares, so that bounds both.
        options.check_frame_consistency(true);
        let mut decoder = options.read_info(file).or(Err(PictureError::Format))?;
        let size = (u32::from(decoder.width()), u32::from(decoder.height()));
        let length = PixelFormat::Rgba.length(size)?;
        let frame = decoder.read_next_frame().ok().flatten().ok_or(PictureError::Format)?;
        let mut pixels = vec![0; length];
        let rows = pixels.chunks_exact_mut(size.0 as usize * 4).skip(frame.top.into());
        for (row, part) in rows.zip(frame.buffer.chunks_exact(usize::from(frame.width).max(1) * 4)) {
            row[usize::from(frame.left) * 4..][..part.len()].copy_from_slice(part);
        }
        Self::from_rgba(size, &pixels)
    }

    /// Takes only 8-bit RGB and RGBA.
    fn from_tiff(file: &[u8]) -> Result<Self, PictureError> {
        let mut decoder = tiff::decoder::Decoder::new(Cursor::new(file)).or(Err(PictureError::Format))?;
        let size = decoder.dimensions().or(Err(PictureError::Format))?;
        PixelFormat::Rgba.length(size)?;
        let has_alpha = match decoder.colortype() {
            Ok(tiff::ColorType::RGB(8)) => false,
            Ok(tiff::ColorType::RGBA(8)) => true,
            _ => return Err(PictureError::Format),
        };
        match decoder.read_image() {
            Ok(DecodingResult::U8(pixels)) if has_alpha => Self::from_rgba(size, &pixels),
            Ok(DecodingResult::U8(pixels)) => Self::packed(png_info(size, png::ColorType::Rgb), &pixels),
            _ => Err(PictureError::Format),
        }
    }

    /// One with no transparent pixel is kept without alpha, and so [is known to be opaque](Self::is_opaque).
    pub fn from_rgba(size: (u32, u32), rgba: &[u8]) -> Result<Self, PictureError> {
        let pixels = rgba.as_chunks::<4>().0;
        if let Some(IndexedPixels { colors, indices }) = IndexedPixels::of(pixels) {
            let mut info = png_info(size, png::ColorType::Indexed);
            info.palette = Some(without_alpha(&colors).into());
            if has_transparency(&colors) {
                info.trns = Some(colors.iter().map(|&[.., alpha]| alpha).collect());
            }
            Self::packed(info, &indices)
        } else if has_transparency(pixels) {
            Self::packed(png_info(size, png::ColorType::Rgba), rgba)
        } else {
            Self::packed(png_info(size, png::ColorType::Rgb), &without_alpha(pixels))
        }
    }

    /// Makes a PNG by the quickest method, which saves a third of a photo and leaves little of a plot.
    fn packed(info: png::Info, pixels: &[u8]) -> Result<Self, PictureError> {
        let size = info.size();
        let mut file = Vec::new();
        let written = png::Encoder::with_info(&mut file, info).and_then(|mut encoder| {
            encoder.set_compression(png::Compression::Fastest);
            encoder.write_header()?.write_image_data(pixels)
        });
        written.or(Err(PictureError::Short))?;
        if file.len() > MAX_PICTURE {
            return Err(PictureError::TooLarge);
        }
        Self::new(PixelFormat::Png, size, false, file)
    }

    /// The rows of pixels, and how many bytes each pixel has: grey, grey and alpha, RGB, or RGBA.
    fn pixels(&self) -> Option<(Cow<'_, [u8]>, usize)> {
        if self.format == PixelFormat::Png {
            let mut reader = png_reader(&self.bytes).ok()?;
            let mut pixels = vec![0; reader.output_buffer_size()?];
            let frame = reader.next_frame(&mut pixels).ok()?;
            let is_whole = (frame.width, frame.height) == (self.width, self.height);
            return is_whole.then(|| (pixels.into(), frame.color_type.samples()));
        }
        let length = self.format.length((self.width, self.height)).ok()?;
        let pixels: Cow<[u8]> = if self.deflated {
            miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(&self.bytes, length).ok()?.into()
        } else {
            self.bytes[..].into()
        };
        (pixels.len() == length).then_some((pixels, self.format.depth()))
    }

    /// The pixels of a part of it, row by row. There are none if that part is not all inside it.
    pub fn rgba(&self, area: PixelRect) -> Option<Vec<[u8; 4]>> {
        if area.x.checked_add(area.width)? > self.width || area.y.checked_add(area.height)? > self.height {
            return None;
        }
        let (pixels, depth) = self.pixels()?;
        let rows = pixels.chunks_exact(self.width as usize * depth).skip(area.y as usize);
        let mut rgba = Vec::with_capacity(area.width as usize * area.height as usize);
        for row in rows.take(area.height as usize) {
            let part = &row[area.x as usize * depth..][..area.width as usize * depth];
            match depth {
                1 => rgba.extend(part.iter().map(|&grey| [grey, grey, grey, u8::MAX])),
                2 => rgba.extend(part.as_chunks().0.iter().map(|&[grey, alpha]| [grey, grey, grey, alpha])),
                3 => rgba.extend(part.as_chunks().0.iter().map(|&[r, g, b]| [r, g, b, u8::MAX])),
                _ => rgba.extend_from_slice(part.as_chunks().0),
            }
        }
        Some(rgba)
    }

    /// A new picture of a part of this one, which is a PNG.
    pub fn cropped(&self, area: PixelRect) -> Option<Self> {
        Self::from_rgba((area.width, area.height), self.rgba(area)?.as_flattened()).ok()
    }
}

fn png_info((width, height): (u32, u32), color_type: png::ColorType) -> png::Info<'static> {
    let mut info = png::Info::with_size(width, height);
    info.color_type = color_type;
    info
}

fn has_transparency(pixels: &[[u8; 4]]) -> bool {
    pixels.iter().any(|&[.., alpha]| alpha != u8::MAX)
}

fn without_alpha(pixels: &[[u8; 4]]) -> Vec<u8> {
    pixels.iter().map(|&[r, g, b, _]| [r, g, b]).collect::<Vec<_>>().into_flattened()
}
