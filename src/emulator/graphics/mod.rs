//! Images, which end here: a pane's commands never reach the user's terminal.
//!
//! A program sends an image by [kitty]'s protocol, as [sixel], or [inline] as to iTerm2. The terminal stops while its
//! owner has the data [decoded](decode), and keeps the picture in the pane's store. A *placement* shows a part of an
//! image. An ordinary one puts an *anchor*, a mark, on each row that it covers, so it scrolls with the text. A virtual
//! one shows wherever the program prints placeholder characters. Drawing asks each row for its *strips*: the runs of
//! cells that show an image.

mod command;
mod decode;
mod delete;
mod erase;
mod inline;
mod kitty;
mod pieces;
mod place;
mod sixel;
mod store;
mod strips;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use super::{Terminal, TerminalRequest};
use crate::grid::Picture;
use decode::{Decoded, Protocol};
pub use decode::{DecodedImage, EncodedImage};
pub use kitty::{ImageFile, Medium};
pub(super) use pieces::Pieces;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Graphics {
    store: store::ImageStore,
    /// The transmission that waits for more chunks, or for its file.
    arriving: Option<kitty::Transmission>,
    /// A query has been answered, so every later one is: programs that have had a yes wait for the next.
    has_answered: bool,
    /// The inline image that waits for more parts.
    multipart: Option<inline::Multipart>,
    /// What [`TerminalRequest::Decode`] is about.
    decoding: Option<EncodedImage>,
    /// The colours that earlier sixel images have left for the next, while mode 1070 is off.
    registers: sixel::Registers,
}

/// The protocol of the string that starts so, if it is one in which a whole image comes as one string.
fn protocol_of(start: &[u8]) -> Option<Protocol> {
    match start {
        [0x1b, b'P', body @ ..] if sixel::is_sixel(body) => Some(Protocol::Sixel),
        [0x1b, b']', body @ ..] if body.starts_with(inline::START) => Some(Protocol::Inline),
        _ => None,
    }
}

/// Whether the string that starts so is a whole image, and may be as long as one.
pub(super) fn is_image_string(start: &[u8]) -> bool {
    protocol_of(start).is_some()
}

impl Terminal {
    /// Takes a string for which [`is_image_string`] holds, from its ESC on.
    pub(super) fn image_string(&mut self, data: Pieces) {
        let Some(protocol) = protocol_of(data.start()) else { return };
        let registers = self.shared_registers();
        self.ask_to_decode(EncodedImage { protocol, data, registers, ..EncodedImage::default() });
    }

    fn ask_to_decode(&mut self, image: EncodedImage) {
        self.graphics.decoding = Some(image);
        self.request = Some(TerminalRequest::Decode);
    }

    /// What the terminal has stopped for, when that is [`TerminalRequest::Decode`].
    pub fn image_to_decode(&self) -> Option<&EncodedImage> {
        self.graphics.decoding.as_ref()
    }

    pub(super) fn take_decoded(&mut self, DecodedImage(result): DecodedImage) {
        let Some(image) = self.graphics.decoding.take() else { return };
        match result {
            Ok(Decoded::Kitty(picture)) => self.finish_transmission(image.command, Ok(picture)),
            Ok(Decoded::Sixel(picture, registers)) => self.show_sixel(picture, registers),
            Ok(Decoded::Inline(picture, arguments)) => self.show_inline(picture, arguments),
            // Only kitty's commands can ask for a reply.
            Err(error) => self.finish_transmission(image.command, Err(error)),
        }
    }

    /// Drops the images that wait for more of their data, but not one that is whole.
    pub(super) fn drop_unfinished_images(&mut self) {
        self.graphics.arriving.take_if(|arriving| arriving.waits_for_chunks());
        self.graphics.multipart = None;
        self.graphics.registers.clear();
    }

    pub(super) fn drop_arriving_images(&mut self) {
        self.graphics.arriving = None;
        self.graphics.decoding = None;
    }

    pub(super) fn pictures(&self) -> impl Iterator<Item = &Picture> {
        self.graphics.store.images.iter().map(|image| &*image.picture)
    }

    /// The data of the images that are on their way.
    pub(super) fn image_pieces(&self) -> impl Iterator<Item = (u64, &[u8])> {
        let Graphics { arriving, multipart, decoding, .. } = &self.graphics;
        let all = [
            Some(self.framer.earlier()),
            arriving.as_ref().map(|arriving| &arriving.earlier),
            multipart.as_ref().map(|multipart| &multipart.earlier),
            decoding.as_ref().map(|image| &image.data),
        ];
        all.into_iter().flatten().flat_map(Pieces::iter)
    }

    /// Gives pictures and pieces their bytes back. A picture whose bytes are missing or do not fit is left out.
    pub(super) fn restore_images(&mut self, mut bytes: impl FnMut(u64) -> Option<Vec<u8>>) {
        let Graphics { store, arriving, multipart, decoding, .. } = &mut self.graphics;
        store.images.retain_mut(|image| {
            let restored = bytes(image.picture.id).and_then(|bytes| image.picture.with_bytes(bytes));
            let Some(picture) = restored else { return false };
            image.picture = picture.into();
            true
        });
        let all = [
            Some(self.framer.earlier_mut()),
            arriving.as_mut().map(|arriving| &mut arriving.earlier),
            multipart.as_mut().map(|multipart| &mut multipart.earlier),
            decoding.as_mut().map(|image| &mut image.data),
        ];
        for pieces in all.into_iter().flatten() {
            pieces.restore(&mut bytes);
        }
    }
}
