//! A frames client's side of the stream, without I/O: the frame that it is shown, and the input that it sends.

use std::collections::VecDeque;

use transom_protocol::frames::{FramesMessage, FramesRequest, Summary, TypingArea};
use transom_protocol::{ClientAddition, ClientMessage, WindowSize, encode, encode_addition};

use crate::frame::Frame;
use crate::frame::stream::{
    FrameMirror, FramesInput, MAX_DATA_BYTES, Reflected, StreamError, append_bounded, encode_input,
};
use crate::grid::text::sanitize;
use crate::input::Selections;
use crate::server::{FramesSettings, TerminalReport, cells};

/// The most that the settings, a session's name or a notification may take.
const MAX_TEXT_BYTES: usize = 64 << 10;

/// The most bound keys that a typing area may list.
const MAX_BOUND_KEYS: usize = 1024;

/// What a message means to whoever shows the frames.
#[derive(Debug, PartialEq)]
pub enum FramesEvent {
    /// The stream has started, or started anew. A whole frame follows.
    Attached,
    /// There is a new frame.
    Frame,
    Settings(Box<FramesSettings>),
    /// Nothing that was drawn can be relied on.
    Redraw,
    Bell,
    Notify {
        title: String,
        body: String,
    },
    Copy(Selections, Vec<u8>),
    /// A pane's bytes for the terminal, which have not been checked.
    Passthrough(Vec<u8>),
    ReadClipboard,
    Pong(u64),
    /// Another connection has taken this client over.
    Replaced,
    Summary(Summary),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ShownSession {
    pub name: String,
    pub read_only: bool,
}

/// Input that the server is not known to have had.
#[derive(Debug)]
struct PendingInput {
    number: u64,
    message: Vec<u8>,
}

#[derive(Debug, Default)]
pub struct FramesClient {
    mirror: FrameMirror,
    reflected: Reflected,
    /// The typing area of the frame, and of the next.
    typing: Option<TypingArea>,
    next_typing: Option<TypingArea>,
    session: Option<ShownSession>,
    /// The start of the next copy or passthrough.
    data: Vec<u8>,
    /// The last mark, until it is acknowledged.
    mark: Option<u64>,

    is_attached: bool,
    has_attached: bool,
    size: WindowSize,
    report: Option<TerminalReport>,
    pending: VecDeque<PendingInput>,
    pending_bytes: usize,
    /// The number of the last input.
    last_input: u64,
    out: Vec<u8>,
}

impl FramesClient {
    /// `size` is that in the client's `Identity`.
    pub fn new(size: WindowSize) -> Self {
        let mut client = Self::default();
        client.resize(size);
        client
    }

    pub fn frame(&self) -> &Frame {
        self.mirror.frame()
    }

    /// Which input the frame reflects.
    pub fn reflected(&self) -> Reflected {
        self.reflected
    }

    pub fn typing_area(&self) -> Option<&TypingArea> {
        self.typing.as_ref()
    }

    pub fn session(&self) -> Option<&ShownSession> {
        self.session.as_ref()
    }

    /// After an error, the connection must be closed.
    pub fn receive(&mut self, message: FramesMessage) -> Result<Option<FramesEvent>, StreamError> {
        let event = match message {
            FramesMessage::Attached { received } => {
                self.attached(received);
                FramesEvent::Attached
            }
            FramesMessage::Frame { changes, received, settled } => {
                self.mirror.add_changes(&changes)?;
                self.mirror.finish_frame()?;
                self.typing.clone_from(&self.next_typing);
                self.reflected = Reflected { received, settled };
                self.forget_input(received);
                FramesEvent::Frame
            }
            FramesMessage::Settings(json) => {
                let settings = serde_json::from_str(bounded(&json)?);
                FramesEvent::Settings(settings.map_err(|_| StreamError("malformed settings"))?)
            }
            FramesMessage::Redraw => FramesEvent::Redraw,
            FramesMessage::Bell => FramesEvent::Bell,
            FramesMessage::Notify { title, body } => FramesEvent::Notify {
                title: sanitize(bounded(&title)?).into(),
                body: sanitize(bounded(&body)?).into(),
            },
            FramesMessage::Copy { selections } => {
                FramesEvent::Copy(Selections::parse(&selections), std::mem::take(&mut self.data))
            }
            FramesMessage::Passthrough => FramesEvent::Passthrough(std::mem::take(&mut self.data)),
            FramesMessage::ReadClipboard => FramesEvent::ReadClipboard,
            FramesMessage::Pong(number) => FramesEvent::Pong(number),
            FramesMessage::Summary(summary) => FramesEvent::Summary(summary),
            FramesMessage::Replaced => FramesEvent::Replaced,
            other => return self.remember(other).map(|()| None),
        };
        Ok(Some(event))
    }

    /// Takes a message that nobody else needs to hear of.
    fn remember(&mut self, message: FramesMessage) -> Result<(), StreamError> {
        match message {
            FramesMessage::Session { name, read_only } => {
                self.session = Some(ShownSession { name: sanitize(bounded(&name)?).into(), read_only });
            }
            FramesMessage::Typing(Some(area)) if area.bound_keys.len() > MAX_BOUND_KEYS => {
                self.next_typing = None
            }
            FramesMessage::Typing(area) => self.next_typing = area,
            FramesMessage::Mark(number) => self.mark = Some(number),
            FramesMessage::Changes(piece) => self.mirror.add_changes(&piece)?,
            FramesMessage::Data(piece) => append_bounded(&mut self.data, &piece, MAX_DATA_BYTES)?,
            FramesMessage::PictureData(piece) => self.mirror.add_picture_data(&piece)?,
            FramesMessage::Picture { id, width, height, format, deflated } => {
                self.mirror.finish_picture(id, (width, height), format, deflated)?;
            }
            FramesMessage::ForgetPicture(id) => self.mirror.forget_picture(id),
            _ => {}
        }
        Ok(())
    }

    fn attached(&mut self, received: Option<u64>) {
        self.mirror.restart();
        self.data = Vec::new();
        self.next_typing = None;
        self.mark = None;
        self.is_attached = true;
        let is_first = !std::mem::replace(&mut self.has_attached, true);
        self.resize(self.size);
        self.send_report();
        // A server that has lost count may have had some of it. Better none than some twice, or a line's second half.
        self.forget_input(received.unwrap_or(if is_first { 0 } else { self.last_input }));
        for input in &self.pending {
            self.out.extend_from_slice(&input.message);
        }
    }

    /// The connection is lost. Input waits for the next.
    pub fn disconnected(&mut self) {
        self.is_attached = false;
        self.out.clear();
    }

    /// Says that all which has been received is shown, so that more may come.
    pub fn acknowledge(&mut self) {
        if let Some(mark) = self.mark.take() {
            self.request(FramesRequest::Acknowledge(mark));
        }
    }

    /// Returns the input's number.
    pub fn send_input(&mut self, input: impl Into<FramesInput>) -> u64 {
        let Some(input) = encode_input(input.into()) else { return self.last_input };
        self.last_input += 1;
        let number = self.last_input;
        let mut message = Vec::new();
        let _ =
            encode_addition(&ClientAddition::Frames(FramesRequest::Input { number, input }), &mut message);
        if self.is_attached {
            self.out.extend_from_slice(&message);
        }
        self.pending_bytes += message.len();
        self.pending.push_back(PendingInput { number, message });
        number
    }

    /// How many bytes of input the server is not known to have had.
    pub fn pending_bytes(&self) -> usize {
        self.pending_bytes
    }

    fn forget_input(&mut self, last: u64) {
        while let Some(input) = self.pending.pop_front_if(|input| input.number <= last) {
            self.pending_bytes -= input.message.len();
        }
    }

    pub fn resize(&mut self, size: WindowSize) {
        self.size = size;
        self.mirror.allow_size(cells(size));
        self.send(&ClientMessage::Resize(size));
    }

    /// Says what the terminal is like, now and to each later server.
    pub fn describe(&mut self, report: TerminalReport) {
        if self.report.as_ref() != Some(&report) {
            self.report = Some(report);
            self.send_report();
        }
    }

    fn send_report(&mut self) {
        if let Some(Ok(json)) = self.report.as_ref().map(serde_json::to_string) {
            self.request(FramesRequest::Terminal(json));
        }
    }

    pub fn answer_clipboard(&mut self, text: Vec<u8>) {
        self.request(FramesRequest::Clipboard(text.into()));
    }

    /// Sends a request, unless there is no stream. One that is too long for a message is dropped.
    pub fn request(&mut self, request: FramesRequest) {
        if self.is_attached {
            let _ = encode_addition(&ClientAddition::Frames(request), &mut self.out);
        }
    }

    /// As `request`, for an ordinary message.
    pub fn send(&mut self, message: &ClientMessage) {
        if self.is_attached {
            let _ = encode(message, &mut self.out);
        }
    }

    /// The messages that are to be written to the connection.
    pub fn take_output(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.out)
    }
}

fn bounded(text: &str) -> Result<&str, StreamError> {
    if text.len() > MAX_TEXT_BYTES { Err(StreamError("too long a text")) } else { Ok(text) }
}
