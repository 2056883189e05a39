//! Makes a picture of what a program has sent. That can take a second, so the terminal leaves it to its owner, who
//! has other threads.

use miniz_oxide::inflate::decompress_to_vec_zlib_with_limit;
use serde::{Deserialize, Serialize};

use super::command::GraphicsCommand;
use super::{Pieces, inline, sixel};
use crate::grid::{MAX_PICTURE, Picture, PictureError, PixelFormat};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Protocol {
    #[default]
    Kitty,
    Sixel,
    Inline,
}

/// An image that has wholly arrived. A copy shares its data.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct EncodedImage {
    pub(super) protocol: Protocol,
    /// For kitty's protocol, the payload. For the others, the whole string from its ESC on.
    pub(super) data: Pieces,
    /// For kitty's protocol.
    pub(super) command: GraphicsCommand,
    /// For sixel, the colours that it starts with.
    pub(super) registers: sixel::Registers,
}

/// What has come of an [`EncodedImage`].
#[derive(Debug)]
pub struct DecodedImage(pub(super) Result<Decoded, PictureError>);

#[derive(Debug)]
pub(super) enum Decoded {
    Kitty(Picture),
    /// With the colours that it leaves.
    Sixel(Picture, sixel::Registers),
    Inline(Picture, inline::Arguments),
}

impl DecodedImage {
    /// The answer when decoding could not be done at all.
    pub fn failure() -> Self {
        Self(Err(PictureError::NotDecoded))
    }
}

impl EncodedImage {
    /// Whether this is that very image or a copy of it. It does not look at the data.
    pub fn is(&self, other: &Self) -> bool {
        self.data.iter().map(|(id, _)| id).eq(other.data.iter().map(|(id, _)| id))
    }

    pub fn decode(&self) -> DecodedImage {
        let data = self.data.joined();
        DecodedImage(match self.protocol {
            Protocol::Kitty => checked(&self.command, data).map(Decoded::Kitty),
            Protocol::Sixel => sixel::decode(data, self.registers.clone()),
            Protocol::Inline => inline::decode(data),
        })
    }
}

/// A picture that is kept as it came, once that is known to decode. A deflated PNG is replaced by the PNG itself.
fn checked(command: &GraphicsCommand, mut data: Vec<u8>) -> Result<Picture, PictureError> {
    let format = match command.format {
        24 => PixelFormat::Rgb,
        0 | 32 => PixelFormat::Rgba,
        100 => PixelFormat::Png,
        _ => return Err(PictureError::Format),
    };
    let is_deflated = match command.compression {
        0 => false,
        b'z' => true,
        _ => return Err(PictureError::Compression),
    };
    let inflate =
        |data: &[u8], limit| decompress_to_vec_zlib_with_limit(data, limit).or(Err(PictureError::Zlib));
    if format == PixelFormat::Png {
        if is_deflated {
            data = inflate(&data, MAX_PICTURE)?;
        }
        return Picture::from_png(data);
    }
    let size = (command.width, command.height);
    let length = format.length(size)?;
    if is_deflated && inflate(&data, length)?.len() < length {
        return Err(PictureError::Short);
    }
    Picture::new(format, size, is_deflated, data)
}
