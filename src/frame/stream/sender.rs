//! The sending end of a frames stream: what goes out, in which order, and when.

use std::collections::VecDeque;
use std::time::Instant;

use transom_protocol::frames::FramesMessage;
use transom_protocol::{ServerAddition, encode_addition};

use super::changes::ChangeEncoder;
use super::pictures::PictureSender;
use super::{PIECE_BYTES, shortened};
use crate::frame::{DeliverableFrame, Frame, FrameRate, ImagePatch, SendWindow, StandIns};
use crate::input::Selections;

/// The longest copy or passthrough, and the most of those that waits for one client.
pub const MAX_DATA_BYTES: usize = 64 << 20;

/// So much data goes with each frame even if there is no room, so that a flood cannot starve it.
const MIN_DATA_BYTES: usize = 1 << 10;

/// Bells and notifications go at once, whatever the window. With this many pings unanswered, they are dropped.
const MAX_UNANSWERED_PINGS: usize = 4096;

/// Which input a frame reflects, as in [`FramesMessage::Frame`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Reflected {
    pub received: u64,
    pub settled: u64,
}

/// Data that goes in pieces, and the message that follows them.
#[derive(Debug)]
struct Parcel {
    data: Vec<u8>,
    bytes_sent: usize,
    closing: FramesMessage,
}

#[derive(Debug, Default)]
pub struct FrameSender {
    changes: ChangeEncoder,
    pictures: PictureSender,
    stand_ins: StandIns,
    parcels: VecDeque<Parcel>,
    parcel_bytes: usize,
    window: SendWindow,
    rate: FrameRate,
    /// The number of the last `Mark`.
    marks: u64,
    /// What the last frame said of input that has settled.
    settled: u64,
    /// A message has gone that takes effect with the next frame.
    owes_frame: bool,
    /// A bell is in the output.
    has_rung: bool,
    /// Encoded messages.
    out: Vec<u8>,
}

impl FrameSender {
    /// Starts a stream. `received` is the number of the client's last input, if that is known.
    pub fn new(received: Option<u64>, now: Instant) -> Self {
        let mut sender = Self::default();
        sender.send(FramesMessage::Attached { received });
        // The link is empty, so the answer gives its round trip.
        sender.mark(now);
        sender
    }

    /// Sends a short message at once.
    pub fn send(&mut self, message: FramesMessage) {
        self.owes_frame |= matches!(message, FramesMessage::Typing(_));
        let is_counted = message != FramesMessage::Heartbeat;
        let start = self.out.len();
        let _ = encode_addition(&ServerAddition::Frames(message), &mut self.out);
        if is_counted {
            self.window.count_bytes(self.out.len() - start);
        }
    }

    pub fn bell(&mut self) {
        if self.is_heard() && !std::mem::replace(&mut self.has_rung, true) {
            self.send(FramesMessage::Bell);
        }
    }

    pub fn notify(&mut self, title: &str, body: &str) {
        if self.is_heard() {
            self.send(FramesMessage::Notify { title: shortened(title), body: shortened(body) });
        }
    }

    fn is_heard(&self) -> bool {
        self.window.unanswered_pings() < MAX_UNANSWERED_PINGS
    }

    /// Copies `text`, in place of any copy to the same selections that has not begun to go.
    pub fn copy(&mut self, selections: Selections, text: &[u8]) {
        let closing = FramesMessage::Copy { selections: selections.to_string() };
        self.parcels.retain(|parcel| parcel.bytes_sent > 0 || parcel.closing != closing);
        self.parcel_bytes = self.parcels.iter().map(|parcel| parcel.data.len()).sum();
        self.queue(text, closing);
    }

    pub fn passthrough(&mut self, bytes: &[u8]) {
        self.queue(bytes, FramesMessage::Passthrough);
    }

    fn queue(&mut self, data: &[u8], closing: FramesMessage) {
        if self.parcel_bytes + data.len() <= MAX_DATA_BYTES {
            self.parcel_bytes += data.len();
            self.parcels.push_back(Parcel { data: data.to_vec(), bytes_sent: 0, closing });
        }
    }

    /// Whether there is something to send although the frame has not changed.
    pub fn has_more(&self) -> bool {
        self.pictures.is_uploading()
            || !self.parcels.is_empty()
            || self.stand_ins.is_due(|image| self.pictures.has_sent(image))
    }

    /// Says that the next frame shows the effect of a keystroke, so that it need not wait behind a flood.
    pub fn hurry(&mut self) {
        self.rate.is_hurried = true;
    }

    /// The earliest time, from `now` on, at which a frame may go. There is none while the window is full.
    pub fn next_frame(&self, now: Instant) -> Option<Instant> {
        if self.window.is_full(self.rate.is_hurried) {
            return None;
        }
        Some(self.rate.not_before().map_or(now, |allowed| allowed.max(now)))
    }

    /// Sends what has changed in `frame`, and as much of its pictures and of other data as there is room for.
    pub fn send_frame(&mut self, frame: &Frame, reflected: Reflected, now: Instant) {
        let DeliverableFrame { frame, patches } =
            self.stand_ins.advance(frame, |image| self.pictures.has_sent(image));
        self.send_pictures(&patches);
        let changes = self.changes.encode(&frame);
        let Reflected { received, settled } = reflected;
        if std::mem::take(&mut self.owes_frame) || !changes.is_empty() || settled != self.settled {
            let (start, end) = changes.split_at(changes.len().saturating_sub(PIECE_BYTES));
            for piece in start.chunks(PIECE_BYTES) {
                self.send(FramesMessage::Changes(piece.to_vec().into()));
            }
            self.send(FramesMessage::Frame { changes: end.to_vec().into(), received, settled });
            self.settled = settled;
        }
        self.send_parcels(self.window.room().max(MIN_DATA_BYTES));
        self.rate.count_frame(now);
        self.rate.is_uploading = self.pictures.is_uploading();
    }

    /// A client leaves the cells of a picture blank until it has that, so they go again when it does.
    fn send_pictures(&mut self, patches: &[ImagePatch]) {
        let mut messages = Vec::new();
        self.pictures.send(patches, self.window.room(), &mut messages);
        for message in messages {
            if let FramesMessage::Picture { id, .. } = message {
                self.changes.resend(id);
            }
            self.send(message);
        }
    }

    fn send_parcels(&mut self, mut room: usize) {
        while room > 0
            && let Some(mut parcel) = self.parcels.pop_front()
        {
            let rest = &parcel.data[parcel.bytes_sent..];
            let length = rest.len().min(room).min(PIECE_BYTES);
            self.send(FramesMessage::Data(rest[..length].to_vec().into()));
            room -= length;
            parcel.bytes_sent += length;
            if parcel.bytes_sent < parcel.data.len() {
                self.parcels.push_front(parcel);
            } else {
                self.parcel_bytes -= parcel.data.len();
                self.send(parcel.closing);
            }
        }
    }

    /// Before the stream ends: sends the copies that wait, as the user may have made one just before leaving.
    pub fn finish(&mut self) {
        self.parcels.retain(|parcel| parcel.bytes_sent > 0 || parcel.closing != FramesMessage::Passthrough);
        self.send_parcels(usize::MAX);
        self.parcel_bytes = 0;
    }

    /// The client has shown all up to the mark with this number.
    pub fn acknowledged(&mut self, mark: u64, now: Instant) {
        // A higher number was meant for an earlier server.
        let Some(later_marks) = self.marks.checked_sub(mark) else { return };
        while self.window.unanswered_pings() as u64 > later_marks {
            self.window.acknowledged(now);
        }
    }

    fn mark(&mut self, now: Instant) {
        self.marks += 1;
        self.send(FramesMessage::Mark(self.marks));
        self.window.count_ping(now);
    }

    /// The messages that are to be written to the connection.
    pub fn take_output(&mut self, now: Instant) -> Vec<u8> {
        if self.window.wants_ping() {
            self.mark(now);
        }
        self.has_rung = false;
        std::mem::take(&mut self.out)
    }
}
