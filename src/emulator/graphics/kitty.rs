//! The commands of kitty's graphics protocol, and its transmissions: in chunks, or by the name of a file.

use base64::Engine;
use serde::{Deserialize, Serialize};

use super::command::GraphicsCommand;
use super::{EncodedImage, Pieces};
use crate::emulator::strings::BASE64;
use crate::emulator::{Terminal, TerminalRequest};
use crate::grid::{MAX_PICTURE, Picture, PictureError};

/// The same whatever went wrong, so that a program cannot learn which files exist.
const UNREADABLE: &str = "EBADF:the file cannot be read";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Transmission {
    command: GraphicsCommand,
    pub earlier: Pieces,
    /// What has come since the last of those.
    #[serde(with = "crate::grid::as_base64")]
    data: Vec<u8>,
    /// The remaining chunks are dropped, and this is the reply to the last.
    fault: Option<String>,
}

impl Transmission {
    /// Only data that is sent inline comes in chunks. mpv says that more follows the name of its shared memory.
    pub fn waits_for_chunks(&self) -> bool {
        self.command.more && matches!(self.command.medium, 0 | b'd')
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
    pub(in crate::emulator) fn graphics_command(&mut self, body: &[u8]) {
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
        let waits_for_chunks = arriving.waits_for_chunks();
        let Transmission { command, earlier, data, fault } = &mut arriving;
        if fault.is_none() && BASE64.decode_vec(payload, data).is_err() {
            *fault = Some("EINVAL:the data is not base64".into());
        } else if earlier.length() + data.len() > MAX_PICTURE {
            *earlier = Pieces::default();
            *data = Vec::new();
            *fault = Some(PictureError::TooLarge.to_string());
        }
        if waits_for_chunks {
            earlier.take_if_long(data);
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

    pub(in crate::emulator) fn take_image_file(&mut self, data: Option<Vec<u8>>) {
        match (self.graphics.arriving.take(), data) {
            (Some(arriving), Some(data)) => self.take_image(Transmission { data, ..arriving }),
            (Some(Transmission { command, .. }), None) => self.acknowledge(&command, Err(UNREADABLE.into())),
            (None, _) => {}
        }
    }

    /// Release 0.1.0 checked an image in slices, with a pause between them, and a checkpoint may be from there.
    pub(in crate::emulator) fn go_on_with_image(&mut self) {
        if let Some(arriving) = self.graphics.arriving.take_if(|arriving| !arriving.waits_for_chunks()) {
            self.take_image(arriving);
        }
    }

    fn take_image(&mut self, Transmission { command, earlier, data, .. }: Transmission) {
        self.ask_to_decode(EncodedImage {
            command,
            data: earlier.followed_by(data),
            ..EncodedImage::default()
        });
    }

    pub(super) fn finish_transmission(
        &mut self,
        mut command: GraphicsCommand,
        decoded: Result<Picture, PictureError>,
    ) {
        let result = decoded.map_err(|error| error.to_string()).and_then(|picture| {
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
}
