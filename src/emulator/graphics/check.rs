//! Finds out whether an image's data decodes, a slice at a time. The pixels are not kept.

use std::fmt;

use miniz_oxide::inflate::stream::{InflateState, inflate};
use miniz_oxide::{DataFormat, MZFlush, MZStatus};

use super::command::GraphicsCommand;
use crate::grid::{MAX_PICTURE, PictureError, PixelFormat, PngReader, png_reader};

/// How many bytes are decoded in one slice.
const SLICE: usize = 256 << 10;

/// The fixed cost of decoding a row of a PNG, counted as this many bytes of a slice.
const ROW_COST: usize = 64;

/// How far a check has come. A copy starts again, as one from a checkpoint does.
#[derive(Default)]
pub struct DecodeCheck {
    inflation: Option<Inflation>,
    png: Option<Box<PngReader<'static>>>,
}

impl Clone for DecodeCheck {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl fmt::Debug for DecodeCheck {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("DecodeCheck")
    }
}

impl DecodeCheck {
    /// Does one slice, and says whether that was the last. A deflated PNG is replaced by the PNG itself.
    pub fn advance(
        &mut self,
        format: PixelFormat,
        command: &mut GraphicsCommand,
        data: &mut Vec<u8>,
    ) -> Result<bool, PictureError> {
        let is_png = format == PixelFormat::Png;
        if command.compression != 0 {
            let most = if is_png { MAX_PICTURE } else { format.length((command.width, command.height))? };
            let inflation = self.inflation.get_or_insert_with(Inflation::new);
            if !inflation.advance(data, most, is_png)? {
                return Ok(false);
            }
            if !is_png {
                return if inflation.written == most { Ok(true) } else { Err(PictureError::Short) };
            }
            *data = std::mem::take(&mut inflation.kept);
            command.compression = 0;
        }
        if is_png { self.read_rows(data) } else { Ok(true) }
    }

    fn read_rows(&mut self, data: &[u8]) -> Result<bool, PictureError> {
        let reader = match &mut self.png {
            Some(reader) => reader,
            none => none.insert(png_reader(data.to_vec().into())?.into()),
        };
        let mut done = 0;
        while done < SLICE {
            match reader.next_row().map_err(|_| PictureError::Png)? {
                Some(row) => done += row.data().len() + ROW_COST,
                None => return Ok(true),
            }
        }
        Ok(false)
    }
}

/// How far zlib data has been inflated. The output is `kept` only if it is a PNG.
struct Inflation {
    state: Box<InflateState>,
    read: usize,
    written: usize,
    kept: Vec<u8>,
}

impl Inflation {
    fn new() -> Self {
        Self { state: InflateState::new_boxed(DataFormat::Zlib), read: 0, written: 0, kept: Vec::new() }
    }

    /// Says whether the end has come. More than `most` bytes in all are a fault.
    fn advance(&mut self, data: &[u8], most: usize, keep: bool) -> Result<bool, PictureError> {
        let input = &data[self.read..data.len().min(self.read + SLICE)];
        let mut output = vec![0; SLICE.min(most + 1)];
        let step = inflate(&mut self.state, input, &mut output, MZFlush::None);
        self.read += step.bytes_consumed;
        self.written += step.bytes_written;
        if keep {
            self.kept.extend_from_slice(&output[..step.bytes_written]);
        }
        match step.status {
            _ if self.written > most => Err(PictureError::Zlib),
            Ok(MZStatus::StreamEnd) => Ok(true),
            Ok(MZStatus::Ok) if step.bytes_consumed + step.bytes_written > 0 => Ok(false),
            _ => Err(PictureError::Zlib),
        }
    }
}
