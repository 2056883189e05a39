//! The control data of a graphics command: `a=T,f=100,i=7`.

use serde::{Deserialize, Serialize};

use crate::grid::PixelRect;

/// [`parse`](Self::parse) shows which key sets each field. A key that is left out is zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct GraphicsCommand {
    pub action: u8,
    pub quiet: u32,
    pub id: u32,
    pub number: u32,
    pub placement: u32,

    pub format: u32,
    pub medium: u8,
    pub compression: u8,
    pub width: u32,
    pub height: u32,
    pub file_size: u32,
    pub file_offset: u32,
    pub more: bool,

    /// For a deletion, its `x` and `y` are a cell or a range of ids.
    pub crop: PixelRect,
    pub offset: (u32, u32),
    pub cols: u32,
    pub rows: u32,
    pub z: i32,
    pub keeps_cursor: bool,
    pub is_virtual: bool,
    pub parent: u32,

    pub deletion: u8,
}

impl GraphicsCommand {
    /// Unknown keys are passed over, so that a newer program still shows its image.
    pub fn parse(control: &[u8]) -> Option<Self> {
        let mut command = Self::default();
        for pair in control.split(|&byte| byte == b',').filter(|pair| !pair.is_empty()) {
            let [key, b'=', value @ ..] = pair else { return None };
            let text = str::from_utf8(value).ok()?;
            let number = || text.parse::<u32>().ok();
            let letter = || <[u8; 1]>::try_from(value).ok().map(|[letter]| letter);
            match key {
                b'a' => command.action = letter()?,
                b'q' => command.quiet = number()?,
                b'i' => command.id = number()?,
                b'I' => command.number = number()?,
                b'p' => command.placement = number()?,
                b'f' => command.format = number()?,
                b't' => command.medium = letter()?,
                b'o' => command.compression = letter()?,
                b's' => command.width = number()?,
                b'v' => command.height = number()?,
                b'S' => command.file_size = number()?,
                b'O' => command.file_offset = number()?,
                b'm' => command.more = number()? != 0,
                b'x' => command.crop.x = number()?,
                b'y' => command.crop.y = number()?,
                b'w' => command.crop.width = number()?,
                b'h' => command.crop.height = number()?,
                b'X' => command.offset.0 = number()?,
                b'Y' => command.offset.1 = number()?,
                b'c' => command.cols = number()?,
                b'r' => command.rows = number()?,
                b'z' => command.z = text.parse().ok()?,
                b'C' => command.keeps_cursor = number()? != 0,
                b'U' => command.is_virtual = number()? != 0,
                b'P' => command.parent = number()?,
                b'd' => command.deletion = letter()?,
                _ => {}
            }
        }
        Some(command)
    }
}
