//! The WebSocket to a page.

use std::io::{self, ErrorKind};
use std::time::{Duration, Instant};

use nix::poll::{PollFd, PollFlags};
use tungstenite::protocol::{Role, WebSocketConfig};
use tungstenite::{Error, Message, Utf8Bytes, WebSocket};

use super::limits::MAX_MESSAGE_BYTES;
use super::messages::{Reason, ToPage};
use super::transport::Transport;
use crate::grid::MAX_PICTURE;

/// A page that has this much waiting for it is dropped. A stranger is sent nothing but pongs and a refusal.
const MAX_UNSENT_BYTES: usize = 2 * MAX_PICTURE;
const MAX_UNSENT_TO_STRANGER: usize = 1 << 10;

/// How long a page has to take its last message.
const CLOSING_TIME: Duration = Duration::from_secs(1);

/// Why a page's connection ends.
#[derive(Clone, Copy, Debug)]
pub enum Stop {
    /// The page is told, and stays away.
    Because(Reason),
    /// Something broke. If the page is still there, it connects again.
    Broken,
}

impl From<Reason> for Stop {
    fn from(reason: Reason) -> Self {
        Self::Because(reason)
    }
}

impl From<io::Error> for Stop {
    fn from(_: io::Error) -> Self {
        Self::Broken
    }
}

pub struct PageSocket {
    socket: WebSocket<Transport>,
    /// The connection has not taken all that it was given.
    is_backed_up: bool,
}

impl PageSocket {
    /// `received` is what came after the request.
    pub fn new(transport: Transport, received: Vec<u8>) -> Self {
        let config = WebSocketConfig::default()
            .read_buffer_size(4096)
            .write_buffer_size(0)
            .max_write_buffer_size(MAX_UNSENT_TO_STRANGER)
            .max_message_size(Some(MAX_MESSAGE_BYTES))
            .max_frame_size(Some(MAX_MESSAGE_BYTES));
        let socket = WebSocket::from_partially_read(transport, received, Role::Server, Some(config));
        Self { socket, is_backed_up: false }
    }

    /// The page has shown a good token.
    pub fn trust(&mut self) {
        self.socket.set_config(|config| config.max_write_buffer_size = MAX_UNSENT_BYTES);
    }

    /// Reading fails from then on.
    pub fn set_deadline(&mut self, deadline: Instant) {
        self.socket.get_mut().deadline = deadline;
    }

    pub fn is_backed_up(&self) -> bool {
        self.is_backed_up
    }

    pub fn poll_fd(&self, wants_input: bool) -> PollFd<'_> {
        let mut events = PollFlags::empty();
        events.set(PollFlags::POLLIN, wants_input);
        events.set(PollFlags::POLLOUT, self.is_backed_up);
        self.socket.get_ref().poll_fd(events)
    }

    /// The next message, if all of it has come.
    pub fn receive(&mut self) -> Result<Option<Utf8Bytes>, Stop> {
        loop {
            match self.socket.read() {
                Ok(Message::Text(text)) => return Ok(Some(text)),
                // Pongs must not pile up for a peer that does not read.
                Ok(Message::Ping(_)) if self.is_backed_up => return Err(Stop::Broken),
                Ok(Message::Ping(_) | Message::Pong(_)) => self.flush()?,
                Ok(Message::Binary(_)) | Err(Error::Capacity(_) | Error::Utf8(_)) => {
                    return Err(Reason::Malformed.into());
                }
                Err(error) if would_block(&error) => return Ok(None),
                _ => return Err(Stop::Broken),
            }
        }
    }

    pub fn wait_for_message(&mut self) -> Result<Utf8Bytes, Stop> {
        loop {
            match self.receive()? {
                Some(text) => return Ok(text),
                None => self.socket.get_ref().wait_for(PollFlags::POLLIN)?,
            }
        }
    }

    /// Returns the message's length.
    pub fn send(&mut self, message: &ToPage) -> Result<usize, Stop> {
        let text = serde_json::to_string(message).map_err(|_| Stop::Broken)?;
        let length = text.len();
        self.write(Message::text(text)).map(|()| length)
    }

    pub fn send_binary(&mut self, bytes: Vec<u8>) -> Result<(), Stop> {
        self.write(Message::binary(bytes))
    }

    fn write(&mut self, message: Message) -> Result<(), Stop> {
        let result = self.socket.send(message);
        self.note_written(result)
    }

    /// Writes what the connection takes.
    pub fn flush(&mut self) -> Result<(), Stop> {
        let result = self.socket.flush();
        self.note_written(result)
    }

    fn note_written(&mut self, result: tungstenite::Result<()>) -> Result<(), Stop> {
        self.is_backed_up = result.is_err();
        match result {
            Err(error) if !would_block(&error) => Err(Stop::Broken),
            _ => Ok(()),
        }
    }

    pub fn close(mut self, stop: Stop) {
        if let Stop::Because(reason) = stop {
            let _ = self.say_why(reason);
        }
    }

    fn say_why(&mut self, reason: Reason) -> Result<(), Stop> {
        self.set_deadline(Instant::now() + CLOSING_TIME);
        self.send(&ToPage::End { reason })?;
        self.write(Message::Close(None))?;
        while self.is_backed_up {
            self.socket.get_ref().wait_for(PollFlags::POLLOUT)?;
            self.flush()?;
        }
        Ok(self.socket.get_mut().close()?)
    }
}

fn would_block(error: &Error) -> bool {
    matches!(error, Error::Io(error) if error.kind() == ErrorKind::WouldBlock)
}
