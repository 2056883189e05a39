//! Makes the sixel string for one tile of an image. This runs off the event loop.

use std::sync::{Arc, OnceLock};

use fast_image_resize::images::{TypedImage, TypedImageRef};
use fast_image_resize::pixels::U8x4;
use fast_image_resize::{FilterType, ResizeAlg, ResizeOptions, Resizer};
use icy_sixel::{EncodeOptions, SixelImage};
use quantette::deps::palette::Srgb;

use super::SixelScreen;
use crate::grid::{ImageLayout, IndexedPixels, Picture, Rect, Rgb};

/// How many pixels one character stands for, one above another.
const BAND: u32 = 6;

const TRANSPARENT: [u8; 4] = [0; 4];

/// The encoder leaves out a pixel with less alpha than this.
const LEAST_PAINTED_ALPHA: u8 = 128;

/// The part of a picture that an image shows. The first tile that needs its pixels decodes them for all.
#[derive(Debug)]
pub struct SourcePixels {
    picture: Arc<Picture>,
    layout: ImageLayout,
    screen: SixelScreen,
    pixels: OnceLock<Option<Vec<[u8; 4]>>>,
}

/// What a tile shows of a picture, along one axis.
struct TileSpan {
    /// How many of the tile's pixels come before the picture, and how many show it.
    margin: u32,
    length: u32,
    /// The same stretch in the picture's pixels.
    source_start: f64,
    source_length: f64,
}

/// How a picture lies on a terminal's pixels, along one axis.
struct Axis {
    /// The size of a cell.
    cell: u32,
    /// Where the picture starts and ends, from the start of its first cell.
    start: u32,
    end: u32,
    /// How many pixels it has itself.
    source: u32,
}

impl Axis {
    /// `unscaled` has the size of the pane's cells and the picture's offset, if it is shown pixel for pixel there.
    fn new(cell: u16, cells: u16, source: u32, unscaled: Option<(u16, u16)>) -> Self {
        let cell = u32::from(cell);
        let Some((pane_cell, offset)) = unscaled else {
            return Self { cell, start: 0, end: cell * u32::from(cells), source };
        };
        let scale = f64::from(cell) / f64::from(pane_cell.max(1));
        let start = (f64::from(offset) * scale) as u32;
        Self { cell, start, end: start.saturating_add((f64::from(source) * scale).ceil() as u32), source }
    }

    /// What falls in `length` pixels from the start of the cell `first`, if anything does.
    fn span(&self, first: u16, length: u32) -> Option<TileSpan> {
        let tile_start = u32::from(first) * self.cell;
        let (start, end) = (tile_start.max(self.start), tile_start.saturating_add(length).min(self.end));
        if start >= end {
            return None;
        }
        let in_source =
            |at: u32| f64::from(at - self.start) * f64::from(self.source) / f64::from(self.end - self.start);
        let source_start = in_source(start);
        // Rounding must not take the end outside the picture.
        let source_length = (in_source(end) - source_start).min(f64::from(self.source) - source_start);
        Some(TileSpan { margin: start - tile_start, length: end - start, source_start, source_length })
    }
}

/// Pixels whose colours all fit in the terminal's registers keep them. Others are quantized and dithered.
fn encode_options(pixels: &[[u8; 4]], max_colors: u16) -> EncodeOptions {
    let exact_palette = IndexedPixels::of(pixels).and_then(|IndexedPixels { colors, .. }| {
        let painted = colors.into_iter().filter(|&[.., alpha]| alpha >= LEAST_PAINTED_ALPHA);
        let palette: Vec<_> = painted.map(|[r, g, b, _]| Srgb::new(r, g, b)).collect();
        if palette.len() <= max_colors.into() { palette.try_into().ok() } else { None }
    });
    match exact_palette {
        Some(quantize_method) => EncodeOptions { max_colors, quantize_method, diffusion: 0.0 },
        None => EncodeOptions { max_colors, ..EncodeOptions::default() },
    }
}

impl SourcePixels {
    pub fn new(picture: Arc<Picture>, layout: ImageLayout, screen: SixelScreen) -> Self {
        Self { picture, layout, screen, pixels: OnceLock::new() }
    }

    /// A sixel's pixel is either painted or not, so one that is partly transparent is mixed with the background.
    fn decode(&self) -> Option<Vec<[u8; 4]>> {
        let mut pixels = self.picture.rgba(self.layout.crop)?;
        let Rgb(red, green, blue) = self.screen.background;
        for [r, g, b, alpha] in pixels.iter_mut().filter(|[.., alpha]| *alpha != u8::MAX) {
            let cover = u16::from(*alpha);
            for (channel, behind) in [(r, red), (g, green), (b, blue)] {
                *channel = ((u16::from(*channel) * cover + u16::from(behind) * (255 - cover)) / 255) as u8;
            }
            *alpha = if cover == 0 { 0 } else { u8::MAX };
        }
        Some(pixels)
    }

    /// The string for these cells of the image, if they show any of it. With `whole_bands`, it stops at the last band
    /// that they have room for.
    pub fn encode(&self, cells: Rect, whole_bands: bool) -> Option<Vec<u8>> {
        let ImageLayout { crop, cells: all, unscaled } = self.layout;
        let cell = self.screen.cell;
        let across = Axis::new(cell.cols, all.cols, crop.width, unscaled.map(|(cell, at)| (cell.cols, at.x)));
        let down = Axis::new(cell.rows, all.rows, crop.height, unscaled.map(|(cell, at)| (cell.rows, at.y)));
        let mut height = u32::from(cells.rows) * down.cell;
        if whole_bands {
            height -= height % BAND;
        }
        let across = across.span(cells.x, u32::from(cells.cols) * across.cell)?;
        let down = down.span(cells.y, height)?;

        let width = (across.margin + across.length) as usize;
        let mut pixels = vec![TRANSPARENT; width * down.margin as usize];
        for row in self.scaled(&across, &down)?.pixels().chunks_exact(across.length as usize) {
            pixels.extend(std::iter::repeat_n(TRANSPARENT, across.margin as usize));
            pixels.extend(row.iter().map(|pixel| pixel.0));
        }
        let height = pixels.len() / width;
        let options = encode_options(&pixels, self.screen.colors);
        let image = SixelImage::try_from_rgba(pixels.into_flattened(), width, height).ok()?;
        image.encode_with(&options).ok().map(String::into_bytes)
    }

    fn scaled(&self, across: &TileSpan, down: &TileSpan) -> Option<TypedImage<'static, U8x4>> {
        let pixels = self.pixels.get_or_init(|| self.decode()).as_ref()?;
        let crop = self.layout.crop;
        let source =
            TypedImageRef::<U8x4>::from_buffer(crop.width, crop.height, pixels.as_flattened()).ok()?;
        let options = ResizeOptions::new()
            .resize_alg(ResizeAlg::Convolution(FilterType::Bilinear))
            .use_alpha(false)
            .crop(across.source_start, down.source_start, across.source_length, down.source_length);
        let mut scaled = TypedImage::new(across.length, down.length);
        Resizer::new().resize_typed(&source, &mut scaled, &options).ok()?;
        Some(scaled)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::Size;

    #[test]
    fn colours_that_fit_in_the_registers_are_kept_however_near_they_are() {
        // Sixel has colours in per cent.
        let level = |percent: usize| ((percent * 255 + 50) / 100) as u8;
        let mut pixels: Vec<_> = (0..240).map(|n| [level(50 + n % 16), level(50 + n / 16), 0, 255]).collect();
        pixels[7] = TRANSPARENT;
        let picture = Arc::new(Picture::from_rgba((20, 12), pixels.as_flattened()).unwrap());
        let layout = ImageLayout { crop: picture.whole(), cells: Size::new(2, 1), unscaled: None };
        let shown = |colors| {
            let screen = SixelScreen { cell: Size::new(10, 12), colors, background: Rgb(0, 0, 0) };
            let source = SourcePixels::new(Arc::clone(&picture), layout, screen);
            SixelImage::decode(&source.encode(Rect::new(0, 0, 2, 1), false).unwrap()).unwrap().pixels
        };
        assert_eq!(shown(256), pixels.as_flattened());
        assert!(IndexedPixels::of(shown(16).as_chunks().0).unwrap().colors.len() <= 16 + 1);
    }
}
