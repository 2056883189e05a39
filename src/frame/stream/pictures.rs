//! Gets the pictures that a frame shows to a client, a piece at a time, and tells it which to forget.

use std::collections::BTreeMap;
use std::sync::{Arc, Weak};

use transom_protocol::frames::FramesMessage;

use super::PIECE_BYTES;
use super::values::encode_format;
use crate::frame::{FrameImage, ImagePatch};
use crate::grid::Picture;

/// The most that a client keeps, in bytes and in pictures.
pub const MAX_KEPT_BYTES: usize = 256 << 20;
pub const MAX_KEPT_PICTURES: usize = 4096;

/// So much goes with each frame even if there is no room, so that a flood cannot starve a picture.
const MIN_PIECE_BYTES: usize = 1 << 10;

#[derive(Debug, Default)]
pub struct PictureSender {
    kept: BTreeMap<u64, KeptPicture>,
    upload: Option<PictureUpload>,
    /// Counts the frames, as the clock by which pictures age.
    frames: u64,
}

#[derive(Debug)]
struct KeptPicture {
    picture: Weak<Picture>,
    bytes: usize,
    last_shown: u64,
}

#[derive(Debug)]
struct PictureUpload {
    picture: Arc<Picture>,
    bytes_sent: usize,
}

impl PictureSender {
    pub fn has_sent(&self, image: &FrameImage) -> bool {
        self.kept.contains_key(&image.id)
    }

    pub fn is_uploading(&self) -> bool {
        self.upload.is_some()
    }

    /// Adds the messages for about `room` bytes of what `patches` show.
    pub fn send(&mut self, patches: &[ImagePatch], room: usize, messages: &mut Vec<FramesMessage>) {
        self.frames += 1;
        for patch in patches {
            self.kept.entry(patch.image.id).and_modify(|kept| kept.last_shown = self.frames);
        }
        let is_shown = |id| patches.iter().any(|patch| patch.image.id == id);
        if self.upload.take_if(|upload| !is_shown(upload.picture.id)).is_some() {
            messages.push(FramesMessage::ForgetPicture(None));
        }
        for (id, _) in self.kept.extract_if(.., |_, kept| kept.picture.strong_count() == 0) {
            messages.push(FramesMessage::ForgetPicture(Some(id)));
        }
        let mut room = room.max(MIN_PIECE_BYTES);
        loop {
            if self.upload.is_none() {
                self.upload = self.next_upload(patches, messages);
            }
            if self.upload.is_none() || room == 0 {
                return;
            }
            room -= self.send_piece(room, messages);
        }
    }

    fn next_upload(
        &mut self,
        patches: &[ImagePatch],
        messages: &mut Vec<FramesMessage>,
    ) -> Option<PictureUpload> {
        let missing = patches
            .iter()
            .find(|patch| !self.has_sent(&patch.image) && patch.image.picture.strong_count() > 0)?;
        let picture = missing.image.picture.upgrade()?;
        let mut total: usize = self.kept.values().map(|kept| kept.bytes).sum();
        while total + picture.bytes.len() > MAX_KEPT_BYTES || self.kept.len() == MAX_KEPT_PICTURES {
            // If the frame shows all that is kept, it does without this one.
            let unshown = self.kept.iter().filter(|(_, kept)| kept.last_shown != self.frames);
            let (&oldest, _) = unshown.min_by_key(|(_, kept)| kept.last_shown)?;
            total -= self.kept.remove(&oldest)?.bytes;
            messages.push(FramesMessage::ForgetPicture(Some(oldest)));
        }
        Some(PictureUpload { picture, bytes_sent: 0 })
    }

    /// Returns the length of the piece.
    fn send_piece(&mut self, room: usize, messages: &mut Vec<FramesMessage>) -> usize {
        let Some(PictureUpload { picture, bytes_sent }) = &mut self.upload else { return 0 };
        let rest = &picture.bytes[*bytes_sent..];
        let length = rest.len().min(room).min(PIECE_BYTES);
        messages.push(FramesMessage::PictureData(rest[..length].to_vec().into()));
        *bytes_sent += length;
        if length == rest.len() {
            let Picture { id, width, height, format, deflated, .. } = **picture;
            messages.push(FramesMessage::Picture {
                id,
                width,
                height,
                format: encode_format(format),
                deflated,
            });
            let picture = Arc::downgrade(picture);
            self.kept.insert(id, KeptPicture { picture, bytes: *bytes_sent, last_shown: self.frames });
            self.upload = None;
        }
        length
    }
}
