//! iTerm2's inline images: `OSC 1337 ; File=ARGUMENTS : BASE64`, whole or in parts.

use base64::Engine;
use serde::{Deserialize, Serialize};

use super::Pieces;
use super::decode::Decoded;
use super::place::CursorAfter;
use crate::emulator::Terminal;
use crate::emulator::strings::BASE64;
use crate::grid::{MAX_PICTURE, Picture, PictureError, Size};

/// What follows `ESC ]`.
pub const START: &[u8] = b"1337;File=";

/// An image that comes in parts, gathered as the string that would have had it whole.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Multipart {
    pub earlier: Pieces,
    #[serde(with = "crate::grid::as_base64")]
    latest: Vec<u8>,
}

/// A width or a height.
#[derive(Clone, Copy, Debug, Default)]
enum Length {
    #[default]
    Auto,
    Cells(u32),
    Pixels(u32),
    /// Of the pane.
    Percent(u32),
}

impl Length {
    fn parse(text: &str) -> Self {
        let (number, unit) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
        match (number.parse(), unit) {
            (Ok(count @ 1..), "") => Self::Cells(count),
            (Ok(count @ 1..), "px") => Self::Pixels(count),
            (Ok(count @ 1..), "%") => Self::Percent(count),
            _ => Self::Auto,
        }
    }

    /// Along an axis on which the pane has `cells` of `cell` pixels each.
    fn pixels(self, cell: u16, cells: u16) -> Option<f64> {
        match self {
            Self::Auto => None,
            Self::Cells(count) => Some(f64::from(count) * f64::from(cell)),
            Self::Pixels(count) => Some(count.into()),
            Self::Percent(percent) => Some(f64::from(percent) / 100.0 * f64::from(cell) * f64::from(cells)),
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Arguments {
    /// Without it, the file is meant to be downloaded.
    is_inline: bool,
    width: Length,
    height: Length,
    stretches: bool,
    /// An addition of WezTerm's.
    keeps_cursor: bool,
}

impl Arguments {
    fn parse(text: &str) -> Self {
        let mut arguments = Self::default();
        for (key, value) in text.split(';').filter_map(|pair| pair.split_once('=')) {
            match key {
                "inline" => arguments.is_inline = value == "1",
                "width" => arguments.width = Length::parse(value),
                "height" => arguments.height = Length::parse(value),
                "preserveAspectRatio" => arguments.stretches = value == "0",
                "doNotMoveCursor" => arguments.keeps_cursor = value == "1",
                _ => {}
            }
        }
        arguments
    }

    /// The cells that the picture is scaled to. With none, it is shown pixel for pixel.
    fn cells(&self, picture: &Picture, cell: Size, pane: Size) -> Size {
        let (width, height) = (f64::from(picture.width), f64::from(picture.height));
        let across = self.width.pixels(cell.cols, pane.cols).map(|wanted| wanted / width);
        let down = self.height.pixels(cell.rows, pane.rows).map(|wanted| wanted / height);
        let (across, down) = match (across, down) {
            (Some(across), Some(down)) if self.stretches => (across, down),
            (Some(across), Some(down)) => (across.min(down), across.min(down)),
            (Some(scale), None) | (None, Some(scale)) => (scale, scale),
            (None, None) => {
                let fitting = (f64::from(pane.cols) * f64::from(cell.cols) / width).min(1.0);
                (fitting, fitting)
            }
        };
        if across == 1.0 && down == 1.0 {
            return Size::default();
        }
        let count = |pixels: f64, cell: u16| ((pixels / f64::from(cell)).round() as u16).max(1);
        Size::new(count(width * across, cell.cols), count(height * down, cell.rows))
    }
}

/// `string` starts with its ESC.
pub(super) fn decode(mut string: Vec<u8>) -> Result<Decoded, PictureError> {
    let colon = memchr::memchr(b':', &string).ok_or(PictureError::Format)?;
    let mut digits = string.split_off(colon + 1);
    let arguments = string.get(2 + START.len()..colon).ok_or(PictureError::Format)?;
    let arguments = Arguments::parse(&String::from_utf8_lossy(arguments));
    if !arguments.is_inline {
        return Err(PictureError::Format);
    }
    // `base64` breaks its output into lines.
    digits.retain(|byte| !byte.is_ascii_whitespace());
    let file = BASE64.decode(digits).or(Err(PictureError::Format))?;
    Ok(Decoded::Inline(Picture::from_file(file)?, arguments))
}

impl Terminal {
    /// Takes what follows `OSC 1337 ;`, but for a whole image.
    pub(in crate::emulator) fn inline_image_part(&mut self, command: &str) {
        let multipart = &mut self.graphics.multipart;
        match command.split_once('=').unwrap_or((command, "")) {
            ("MultipartFile", arguments) => {
                let latest = [b"\x1b]", START, arguments.as_bytes(), b":"].concat();
                *multipart = Some(Multipart { earlier: Pieces::default(), latest });
            }
            ("FilePart", digits) => {
                if let Some(Multipart { earlier, latest }) = multipart {
                    latest.extend_from_slice(digits.as_bytes());
                    earlier.take_if_long(latest);
                }
                multipart.take_if(|multipart| multipart.earlier.length() > MAX_PICTURE);
            }
            ("FileEnd", _) => {
                if let Some(Multipart { earlier, latest }) = multipart.take() {
                    self.image_string(earlier.followed_by(latest));
                }
            }
            _ => {}
        }
    }

    pub(super) fn show_inline(&mut self, picture: Picture, arguments: Arguments) {
        let cells = arguments.cells(&picture, self.cell_pixels(), self.size());
        let cursor = if arguments.keeps_cursor { CursorAfter::Unmoved } else { CursorAfter::Beside };
        self.paint(picture, cells, cursor);
    }
}
