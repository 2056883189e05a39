//! The pictures that a terminal keeps for us under kitty's graphics protocol: sending them, and deleting them.

use std::collections::BTreeMap;
use std::sync::{Arc, Weak};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::ImageOutput;
use super::work::{ImageWork, Product, WorkState};
use crate::frame::FrameImage;
use crate::grid::{Picture, PixelFormat, PixelRect};
use crate::input::encode::emit;

/// This many bytes make the protocol's largest chunk.
const CHUNK_BYTES: usize = 3072;

/// An early last chunk, which makes the terminal drop the picture that it was being sent.
const ABORT: &str = "m=0;";

/// How much decoded image the terminal is asked to keep. kitty evicts unasked at 320 MB.
const TERMINAL_QUOTA: usize = 192 << 20;

/// The id of a picture or a placement in the terminal.
pub type KittyId = u32;

/// Ids stay within 24 bits, since a placeholder names them by its colours.
const MAX_ID: KittyId = 0xff_ffff;

#[derive(Debug, Default)]
pub struct KittyStore {
    last_id: KittyId,
    pictures: BTreeMap<KittyId, StoredPicture>,
    upload: Option<KittyUpload>,
    /// Counts the frames, as the clock by which pictures age.
    frames: u64,
}

#[derive(Debug)]
struct StoredPicture {
    /// Its id in frames.
    id: u64,
    picture: Weak<Picture>,
    /// The part that the terminal gets, or `None` for all of it.
    crop: Option<PixelRect>,
    /// That part, while it is being cut out.
    cropping: Option<Product<Picture>>,
    is_sent: bool,
    last_shown: u64,
}

impl StoredPicture {
    /// What the terminal is to be sent.
    fn data(&mut self, work: &mut Vec<ImageWork>) -> WorkState<Arc<Picture>> {
        let Some(picture) = self.picture.upgrade() else { return WorkState::Failed };
        let Some(crop) = self.crop.filter(|&crop| crop != picture.whole()) else {
            return WorkState::Done(picture);
        };
        match self.cropping.get_or_insert_with(|| Product::order(work, move || picture.cropped(crop))).take()
        {
            WorkState::Done(part) => {
                self.cropping = None;
                WorkState::Done(part.into())
            }
            WorkState::Working => WorkState::Working,
            WorkState::Failed => WorkState::Failed,
        }
    }
}

/// A picture that is partly sent. No other graphics command may come between its chunks.
#[derive(Debug)]
struct KittyUpload {
    id: KittyId,
    picture: Arc<Picture>,
    bytes_sent: usize,
}

/// Appends a graphics command that gets no reply.
pub fn command(out: &mut Vec<u8>, keys: std::fmt::Arguments) {
    emit!(out, "\x1b_Gq=2,{keys}\x1b\\");
}

impl KittyStore {
    pub fn is_empty(&self) -> bool {
        self.pictures.is_empty()
    }

    pub fn is_sent(&self, id: KittyId) -> bool {
        self.pictures.get(&id).is_some_and(|stored| stored.is_sent)
    }

    /// Whether the terminal has this part of an image's picture.
    pub fn has_sent(&self, image: &FrameImage, crop: Option<PixelRect>) -> bool {
        self.find(image, crop).is_some_and(|id| self.is_sent(id))
    }

    fn find(&self, image: &FrameImage, crop: Option<PixelRect>) -> Option<KittyId> {
        let found = self.pictures.iter().find(|(_, stored)| stored.id == image.id && stored.crop == crop);
        found.map(|(&id, _)| id)
    }

    pub fn new_id(&mut self) -> KittyId {
        self.last_id = self.last_id % MAX_ID + 1;
        self.last_id
    }

    /// The id under which the terminal has, or will have, this part of an image's picture.
    pub fn id_of(&mut self, image: &FrameImage, crop: Option<PixelRect>) -> KittyId {
        if let Some(id) = self.find(image, crop) {
            return id;
        }
        if self.last_id == 0 {
            // Pictures' ids start at random, which keeps ours apart from those of whatever ran in the terminal before.
            self.last_id = image.id as KittyId;
        }
        let id = self.new_id();
        let picture = image.picture.clone();
        self.pictures.insert(
            id,
            StoredPicture { id: image.id, picture, crop, cropping: None, is_sent: false, last_shown: 0 },
        );
        id
    }

    /// Sends about `room` bytes of the pictures that the frame shows, and returns whether there is more. Between
    /// pictures, `place` gets its turn to send commands.
    pub fn send(
        &mut self,
        shown: impl IntoIterator<Item = KittyId>,
        ImageOutput { out, room, work, .. }: ImageOutput,
        mut place: impl FnMut(&Self, &mut Vec<u8>),
    ) -> bool {
        self.frames += 1;
        for id in shown {
            self.pictures.entry(id).and_modify(|stored| stored.last_shown = self.frames);
        }
        if self.upload.take_if(|upload| self.pictures[&upload.id].last_shown != self.frames).is_some() {
            command(out, format_args!("{ABORT}"));
        }
        let full = out.len() + room;
        loop {
            if self.upload.is_none() {
                place(self, out);
                self.evict(out);
                self.upload = self.next_upload(work);
            }
            if self.upload.is_none() {
                return false;
            }
            self.send_chunk(out);
            if out.len() >= full {
                return true;
            }
        }
    }

    fn next_upload(&mut self, work: &mut Vec<ImageWork>) -> Option<KittyUpload> {
        let needed = self
            .pictures
            .iter_mut()
            .filter(|(_, stored)| stored.last_shown == self.frames && !stored.is_sent);
        for (&id, stored) in needed {
            match stored.data(work) {
                WorkState::Done(picture) => return Some(KittyUpload { id, picture, bytes_sent: 0 }),
                // One at a time, as each decodes its whole picture.
                WorkState::Working => return None,
                WorkState::Failed => {}
            }
        }
        None
    }

    fn send_chunk(&mut self, out: &mut Vec<u8>) {
        let Some(KittyUpload { id, picture, bytes_sent }) = &mut self.upload else { return };
        let keys = match picture.format {
            _ if *bytes_sent > 0 => String::new(),
            PixelFormat::Png => format!("a=t,i={id},f=100,"),
            raw => {
                let bits = if raw == PixelFormat::Rgb { 24 } else { 32 };
                let compression = if picture.deflated { "o=z," } else { "" };
                format!("a=t,i={id},f={bits},s={},v={},{compression}", picture.width, picture.height)
            }
        };
        let chunk = &picture.bytes[*bytes_sent..(*bytes_sent + CHUNK_BYTES).min(picture.bytes.len())];
        *bytes_sent += chunk.len();
        let has_more = *bytes_sent < picture.bytes.len();
        command(out, format_args!("{keys}m={};{}", u8::from(has_more), STANDARD.encode(chunk)));
        if !has_more {
            self.pictures.entry(*id).and_modify(|stored| stored.is_sent = true);
            self.upload = None;
        }
    }

    /// A picture that has left the frame stays for when its window comes back, until its pane drops it or the
    /// room is needed.
    fn evict(&mut self, out: &mut Vec<u8>) {
        let mut by_age: Vec<_> = self.pictures.iter().map(|(&id, stored)| (stored.last_shown, id)).collect();
        by_age.sort_unstable();
        let mut total = 0;
        for (last_shown, id) in by_age.into_iter().rev() {
            let stored = &self.pictures[&id];
            let kept = if stored.is_sent { stored.picture.upgrade() } else { None };
            total += kept.as_ref().map_or(0, |picture| picture.decoded_size());
            if last_shown != self.frames && (kept.is_none() || total > TERMINAL_QUOTA) {
                if stored.is_sent {
                    command(out, format_args!("a=d,d=I,i={id}"));
                }
                self.pictures.remove(&id);
            }
        }
    }

    /// Appends the bytes that delete all our pictures, with their placements.
    pub fn withdraw(&self, out: &mut Vec<u8>) {
        if self.upload.is_some() {
            command(out, format_args!("{ABORT}"));
        }
        for (id, _) in self.pictures.iter().filter(|(_, stored)| stored.is_sent) {
            command(out, format_args!("a=d,d=I,i={id}"));
        }
    }
}
