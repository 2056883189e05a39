//! kitty's graphics protocol, which ends here: a pane's commands never reach the user's terminal.
//!
//! A program transmits an image, perhaps in chunks or as a file; it is checked a slice at a time, and kept in the
//! pane's store. A *placement* shows a part of an image. An ordinary one puts an *anchor*, a mark, on each row that
//! it covers, so it scrolls and is erased with the text. A virtual one shows wherever the program prints
//! placeholder characters. Drawing asks each row for its *strips*: the runs of cells that show an image.

mod check;
mod command;
mod delete;
mod place;
mod store;
mod strips;
#[cfg(test)]
mod tests;

use base64::Engine;
use serde::{Deserialize, Serialize};

use super::strings::BASE64;
use super::{Terminal, TerminalRequest};
use crate::grid::{MAX_PICTURE, Picture, PictureError, PixelFormat};
use check::DecodeCheck;
use command::GraphicsCommand;

/// The same whatever went wrong, so that a program cannot learn which files exist.
const UNREADABLE: &str = "EBADF:the file cannot be read";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Graphics {
    store: store::ImageStore,
    /// The transmission that waits for more chunks, for its file, or to be checked further.
    arriving: Option<Transmission>,
    /// A query has been answered, so every later one is: programs that have had a yes wait for the next.
    has_answered: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
struct Transmission {
    command: GraphicsCommand,
    #[serde(with = "crate::grid::as_base64")]
    data: Vec<u8>,
    /// The remaining chunks are dropped, and this is the reply to the last.
    fault: Option<String>,
    #[serde(skip)]
    check: DecodeCheck,
}

impl Transmission {
    /// Does one slice of checking the data, and gives the picture after the last.
    fn decode(&mut self) -> Result<Option<Picture>, String> {
        let Self { command, data, check, .. } = self;
        let format = match command.format {
            24 => PixelFormat::Rgb,
            0 | 32 => PixelFormat::Rgba,
            100 => PixelFormat::Png,
            _ => return Err("EINVAL:unknown format".into()),
        };
        if !matches!(command.compression, 0 | b'z') {
            return Err("EINVAL:unknown compression".into());
        }
        if !check.advance(format, command, data).map_err(|error| error.to_string())? {
            return Ok(None);
        }
        let size = (command.width, command.height);
        let picture = Picture::new(format, size, command.compression != 0, std::mem::take(data));
        picture.map(Some).map_err(|error| error.to_string())
    }

    /// A later chunk may repeat the keys of the first. If it differs, the first one's sender was interrupted.
    fn goes_on_with(&self, next: &GraphicsCommand) -> bool {
        let keys = |command: &GraphicsCommand| {
            let is_query = (command.action == b'q').into();
            [is_query, command.id, command.number, command.format, command.width, command.height]
        };
        keys(next).into_iter().zip(keys(&self.command)).all(|(next, first)| next == 0 || next == first)
    }
}

/// Image data that a program has left somewhere on this machine.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ImageFile {
    pub medium: Medium,
    pub name: Vec<u8>,
    pub offset: u64,
    /// `None` is all that there is.
    pub length: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Medium {
    File,
    /// To be deleted after reading, if it is what it claims to be.
    TemporaryFile,
    SharedMemory,
}

impl Terminal {
    /// Takes what follows `ESC _ G`.
    pub(super) fn graphics_command(&mut self, body: &[u8]) {
        let (control, payload) = body.split_at(memchr::memchr(b';', body).unwrap_or(body.len()));
        let arriving = self.graphics.arriving.take();
        let Some(command) = GraphicsCommand::parse(control) else { return };
        let arriving = arriving.filter(|arriving| arriving.goes_on_with(&command));
        let payload = payload.get(1..).unwrap_or_default();
        match (command.action, arriving) {
            _ if command.id != 0 && command.number != 0 => {
                self.acknowledge(&command, Err("EINVAL:an image cannot have both an id and a number".into()));
            }
            (b'd', _) => self.delete_images(&command),
            (b'p', _) => {
                let image = self.graphics.store.named(&command).cloned();
                let id = image.as_ref().map_or(command.id, |image| image.id);
                let result = image.ok_or("ENOENT:no such image".into()).and_then(|i| self.put(&command, &i));
                self.acknowledge(&GraphicsCommand { id, ..command }, result);
            }
            (0 | b't' | b'T' | b'q' | b'f', Some(mut arriving)) => {
                arriving.command.more = command.more;
                arriving.command.quiet =
                    if command.quiet == 0 { arriving.command.quiet } else { command.quiet };
                self.take_chunk(arriving, payload);
            }
            (0 | b't' | b'T' | b'q', None) => {
                self.take_chunk(Transmission { command, ..Transmission::default() }, payload)
            }
            _ => {
                let fault = Some("EINVAL:only transmitting, placing and deleting are supported".into());
                self.take_chunk(Transmission { command, fault, ..Transmission::default() }, &[]);
            }
        }
    }

    fn take_chunk(&mut self, mut arriving: Transmission, payload: &[u8]) {
        let Transmission { command, data, fault, .. } = &mut arriving;
        if fault.is_none() && BASE64.decode_vec(payload, data).is_err() {
            *fault = Some("EINVAL:the data is not base64".into());
        } else if data.len() > MAX_PICTURE {
            *data = Vec::new();
            *fault = Some(PictureError::TooLarge.to_string());
        }
        if command.more {
            self.graphics.arriving = Some(arriving);
            return;
        }
        self.graphics.has_answered |= command.action == b'q' && self.settings.graphics;
        let medium = match (fault.take(), command.medium) {
            _ if command.action == b'q' && !self.graphics.has_answered => return,
            (Some(fault), _) => return self.acknowledge(command, Err(fault)),
            (_, 0 | b'd') => return self.take_image(arriving),
            (_, b'f') => Medium::File,
            (_, b't') => Medium::TemporaryFile,
            (_, b's') => Medium::SharedMemory,
            _ => return self.acknowledge(command, Err("EINVAL:unknown medium".into())),
        };
        let length = (command.file_size != 0).then_some(command.file_size as usize);
        let file =
            ImageFile { medium, name: std::mem::take(data), offset: command.file_offset.into(), length };
        self.request = Some(TerminalRequest::Image(file));
        self.graphics.arriving = Some(arriving);
    }

    /// Drops a transmission that waits for more chunks, but not one that is whole.
    pub(super) fn drop_unfinished_image(&mut self) {
        self.graphics.arriving.take_if(|arriving| arriving.command.more);
    }

    pub(super) fn drop_arriving_image(&mut self) {
        self.graphics.arriving = None;
    }

    pub(super) fn take_image_file(&mut self, data: Option<Vec<u8>>) {
        match (self.graphics.arriving.take(), data) {
            (Some(arriving), Some(data)) => self.take_image(Transmission { data, ..arriving }),
            (Some(Transmission { command, .. }), None) => self.acknowledge(&command, Err(UNREADABLE.into())),
            (None, _) => {}
        }
    }

    pub(super) fn go_on_with_image(&mut self) {
        // The pause may have been for something else, between the chunks of an image.
        if let Some(arriving) = self.graphics.arriving.take_if(|arriving| !arriving.command.more) {
            self.take_image(arriving);
        }
    }

    fn take_image(&mut self, mut arriving: Transmission) {
        let Some(decoded) = arriving.decode().transpose() else {
            self.request = Some(TerminalRequest::Pause);
            self.graphics.arriving = Some(arriving);
            return;
        };
        let mut command = arriving.command;
        let result = decoded.and_then(|picture| {
            if command.action == b'q' {
                return Ok(());
            }
            let image = self.graphics.store.add(&command, picture);
            command.id = image.id;
            let placed = if command.action == b'T' { self.put(&command, &image) } else { Ok(()) };
            self.tidy_images();
            placed
        });
        self.acknowledge(&command, result);
    }

    /// Replies, unless the command names no image, or its `q` asks for silence: 1 on success, 2 on failure too.
    fn acknowledge(&mut self, command: &GraphicsCommand, result: Result<(), String>) {
        if (command.id, command.number) == (0, 0) || command.quiet > u32::from(result.is_err()) {
            return;
        }
        let keys = [("i", command.id), ("I", command.number), ("p", command.placement)];
        let keys: Vec<_> =
            keys.iter().filter(|key| key.1 != 0).map(|(key, value)| format!("{key}={value}")).collect();
        self.reply(format_args!(
            "\x1b_G{};{}\x1b\\",
            keys.join(","),
            result.err().as_deref().unwrap_or("OK")
        ));
    }

    pub(super) fn pictures(&self) -> impl Iterator<Item = &Picture> {
        self.graphics.store.images.iter().map(|image| &*image.picture)
    }

    /// Gives the pictures their bytes back. One whose bytes are missing or do not fit is left out.
    pub(super) fn restore_pictures(&mut self, mut bytes: impl FnMut(u64) -> Option<Vec<u8>>) {
        self.graphics.store.images.retain_mut(|image| {
            let restored = bytes(image.picture.id).and_then(|bytes| image.picture.with_bytes(bytes));
            let Some(picture) = restored else { return false };
            image.picture = picture.into();
            true
        });
    }
}
