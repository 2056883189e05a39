//! The host's end of `transom ssh`: a client that passes a frames stream between the socket and its terminal.

use std::time::{Duration, Instant};

use transom_protocol::frames::{FramesMessage, FramesRequest, Input};
use transom_protocol::{
    ClientAddition, ClientMessage, Control, Incoming, ServerAddition, ServerMessage, encode, encode_addition,
};

use super::Invocation;
use super::link::ServerLink;
use super::terminal::ClientTerminal;
use super::tunnel::{DownlinkWriter, FRAMES_FEATURE, UplinkReader, marker};

/// How long the other side has to agree that the tunnel has ended.
const CLOSING_TIMEOUT: Duration = Duration::from_secs(10);

/// The token with which `transom ssh` has asked for frames, if it has.
pub fn token(invocation: &Invocation) -> Option<&str> {
    let token = invocation.features.iter().find_map(|item| item.strip_prefix(FRAMES_FEATURE))?;
    let is_usable = token.bytes().all(|byte| byte.is_ascii_alphanumeric());
    (is_usable && invocation.control == Control::Off).then_some(token)
}

pub fn hello(token: &str) -> ClientAddition {
    let key = Some(token.into());
    ClientAddition::Frames(FramesRequest::Hello { name: None, key, heartbeat: true, typing_hints: true })
}

pub struct Bridge {
    uplink: UplinkReader,
    downlink: DownlinkWriter,
    /// Encoded messages, which are compressed together.
    unsent: Vec<u8>,
    /// The other side has said that it will not come back.
    pub has_left: bool,
}

impl Bridge {
    /// `terminal` must be raw by now.
    pub fn open(token: &str, terminal: &mut ClientTerminal) -> Self {
        terminal.queue(&marker(token));
        Self {
            uplink: UplinkReader::new(token),
            downlink: DownlinkWriter::default(),
            unsent: Vec::new(),
            has_left: false,
        }
    }

    /// Passes bytes from the terminal on to the server. What this release does not know cannot be encoded again.
    pub fn pass_up(&mut self, bytes: &[u8], link: &mut ServerLink) -> Result<(), String> {
        self.uplink.push(bytes);
        let explain = |error| format!("can't understand transom ssh: {error}");
        while let Some(incoming) = self.uplink.next_message().map_err(explain)? {
            match incoming {
                Incoming::Message(
                    message @ (ClientMessage::Resize(_) | ClientMessage::Suspended | ClientMessage::Resumed),
                ) => link.queue(&message)?,
                Incoming::Addition(ClientAddition::Frames(request)) => {
                    self.has_left |= request == FramesRequest::Leave;
                    if !matches!(
                        request,
                        FramesRequest::Unknown | FramesRequest::Input { input: Input::Unknown, .. }
                    ) {
                        link.queue_addition(&ClientAddition::Frames(request))?;
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    pub fn pass_down(&mut self, message: FramesMessage) {
        if message != FramesMessage::Unknown {
            let _ = encode_addition(&ServerAddition::Frames(message), &mut self.unsent);
        }
    }

    pub fn tell(&mut self, message: &ServerMessage) {
        let _ = encode(message, &mut self.unsent);
    }

    pub fn flush(&mut self, terminal: &mut ClientTerminal) {
        if !self.unsent.is_empty() {
            terminal.queue(&self.downlink.write(&std::mem::take(&mut self.unsent)));
        }
    }

    /// Ends the tunnel with the server's `Exit`.
    pub fn exit(mut self, exit: &ServerMessage, terminal: &mut ClientTerminal) {
        self.tell(exit);
        terminal.queue(&self.downlink.finish(&self.unsent));
    }

    /// Ends the tunnel so that another program can have the terminal, once nothing more is on its way here.
    pub fn close(mut self, terminal: &mut ClientTerminal) {
        terminal.queue(&self.downlink.finish(&self.unsent));
        terminal.drain(CLOSING_TIMEOUT);
        let deadline = Instant::now() + CLOSING_TIMEOUT;
        while let Some(byte) = terminal.read_byte(deadline) {
            self.uplink.push(&[byte]);
            if matches!(
                self.uplink.next_message(),
                Ok(Some(Incoming::Message(ClientMessage::InputEnd))) | Err(_)
            ) {
                return;
            }
        }
    }
}
