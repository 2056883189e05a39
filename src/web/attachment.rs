//! A browser's connection to the server, as a frames client. It goes on through an upgrade or a crash.

use std::os::fd::AsFd;

use nix::poll::{PollFd, PollFlags};
use transom_protocol::frames::FramesRequest;
use transom_protocol::{
    Bytes, ClientAddition, ClientMessage, Identity, Incoming, ServerAddition, ServerMessage, WindowSize,
};

use super::links::Grant;
use super::messages::{Hello, Reason};
use super::page_socket::Stop;
use super::upstream::{Upstream, command_message};
use crate::client::frames::{FramesClient, FramesEvent};
use crate::client::link::ServerLink;
use crate::frame::Frame;
use crate::input::InputEvent;
use crate::model::TerminalFacts;

const READ_BYTES: usize = 64 << 10;

pub struct Attachment<'a> {
    upstream: &'a Upstream,
    grant: &'a Grant,
    name: String,
    size: WindowSize,
    server: ServerLink,
    client: FramesClient,
    ticket: Option<Bytes>,
    read_buffer: Vec<u8>,
}

impl<'a> Attachment<'a> {
    pub fn open(upstream: &'a Upstream, grant: &'a Grant, hello: &Hello, name: String) -> Result<Self, Stop> {
        let sessions = upstream.sessions().map_err(|_| Stop::Broken)?;
        let own = sessions.iter().find(|session| session.key == grant.session).ok_or(Reason::Ended)?;
        // A page that can type may have gone to another session, and comes back to that.
        let last =
            hello.session.and_then(|id| sessions.iter().find(|session| session.key.id == id.to_string()));
        let command = if grant.read_only {
            vec!["attach-session", "-E", "-f", "watch-only", "-t", &own.key.id]
        } else {
            vec!["attach-session", "-E", "-t", &last.unwrap_or(own).key.id]
        };
        let size = hello.display.window_size();
        let mut attachment = Self {
            upstream,
            grant,
            name,
            size,
            server: upstream.connect().map_err(|_| Stop::Broken)?,
            client: FramesClient::new(size),
            ticket: None,
            read_buffer: vec![0; READ_BYTES],
        };
        attachment.introduce(&command).map_err(|_| Stop::Broken)?;
        attachment.describe(hello);
        Ok(attachment)
    }

    fn introduce(&mut self, command: &[&str]) -> Result<(), String> {
        let identity = Identity {
            pid: std::process::id(),
            environment: vec![format!("TERM={}", TerminalFacts::BROWSER).into_bytes().into()],
            size: self.size,
            utf8: true,
            ticket: self.ticket.take(),
            ..Identity::default()
        };
        let name = Some(self.name.clone());
        let hello = FramesRequest::Hello { name, key: None, heartbeat: false, typing_hints: false };
        self.server.queue(&ClientMessage::Identify(Box::new(identity)))?;
        self.server.queue_addition(&ClientAddition::Frames(hello))?;
        self.server.queue(&command_message(command))
    }

    /// `#{client_name}`.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn frame(&self) -> &Frame {
        self.client.frame()
    }

    pub fn describe(&mut self, hello: &Hello) {
        self.size = hello.display.window_size();
        self.client.resize(self.size);
        self.client.describe(hello.report(self.grant.read_only));
    }

    pub fn send_input(&mut self, event: InputEvent) {
        self.client.send_input(event);
    }

    pub fn acknowledge(&mut self) {
        self.client.acknowledge();
    }

    pub fn flush(&mut self) {
        self.server.queue_encoded(&self.client.take_output());
        self.server.flush();
    }

    pub fn is_backed_up(&self) -> bool {
        self.server.has_unsent()
    }

    pub fn poll_fd(&self) -> PollFd<'_> {
        let mut events = PollFlags::POLLIN;
        events.set(PollFlags::POLLOUT, self.is_backed_up());
        PollFd::new(self.server.as_fd(), events)
    }

    /// Reads once.
    pub fn receive(&mut self) -> Result<Vec<FramesEvent>, Stop> {
        let is_open = self.server.receive(&mut self.read_buffer);
        let mut events = Vec::new();
        while let Some(incoming) = self.server.next_incoming().map_err(|_| Stop::Broken)? {
            match incoming {
                Incoming::Addition(ServerAddition::Frames(message)) => {
                    events.extend(self.client.receive(message).map_err(|_| Stop::Broken)?);
                }
                Incoming::Message(ServerMessage::Ticket(ticket)) => self.ticket = Some(ticket),
                // A page can neither stop nor run a command, so it leaves in their place.
                Incoming::Message(
                    ServerMessage::Exit { .. }
                    | ServerMessage::Exec { .. }
                    | ServerMessage::Suspend
                    | ServerMessage::Lock(_),
                ) => {
                    let has_session = self.upstream.has_session(&self.grant.session) == Ok(true);
                    return Err(if has_session { Reason::Detached } else { Reason::Ended }.into());
                }
                _ => {}
            }
        }
        if !is_open {
            self.reconnect()?;
        }
        Ok(events)
    }

    /// The server has crashed. The next has the same sessions, unless the checkpoint was lost.
    fn reconnect(&mut self) -> Result<(), Stop> {
        if self.ticket.is_none() || self.upstream.has_session(&self.grant.session) != Ok(true) {
            return Err(Stop::Broken);
        }
        self.client.disconnected();
        self.server = self.upstream.connect().map_err(|_| Stop::Broken)?;
        self.introduce(&[]).map_err(|_| Stop::Broken)
    }
}
