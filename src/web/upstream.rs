//! The server, as the gateway reaches it: through its socket, like any client.

use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::path::PathBuf;

use nix::poll::{PollFd, PollFlags, PollTimeout};
use serde::{Deserialize, Serialize};
use transom_protocol::{ClientAddition, ClientMessage, Identity, Incoming, ServerMessage};

use crate::client::link::ServerLink;
use crate::sys::describe;
use crate::sys::poll::poll;

/// What [`ListedSession::parse`] reads.
pub const SESSION_FORMAT: &str = "#{session_id} #{session_created} #{start_time} #{session_name}";

/// Tells a session from one that a later server has given the same id.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SessionKey {
    /// Such as `$1`.
    pub id: String,
    created: i64,
    server_started: i64,
}

pub struct ListedSession {
    pub key: SessionKey,
    pub name: String,
}

impl ListedSession {
    pub fn parse(line: &str) -> Option<Self> {
        let mut fields = line.splitn(4, ' ');
        let key = SessionKey {
            id: fields.next()?.into(),
            created: fields.next()?.parse().ok()?,
            server_started: fields.next()?.parse().ok()?,
        };
        Some(Self { key, name: fields.next()?.into() })
    }
}

#[derive(Clone)]
pub struct Upstream {
    pub socket: PathBuf,
}

impl Upstream {
    pub fn connect(&self) -> Result<ServerLink, String> {
        let link = UnixStream::connect(&self.socket).and_then(ServerLink::new);
        link.map_err(|error| format!("error connecting to {} ({})", self.socket.display(), describe(&error)))
    }

    /// Runs a command line, and returns its output or its error.
    pub fn run(&self, words: &[&str]) -> Result<String, String> {
        run_on(self.connect()?, Identity { pid: std::process::id(), ..Identity::default() }, words)
    }

    pub fn sessions(&self) -> Result<Vec<ListedSession>, String> {
        Ok(self
            .run(&["list-sessions", "-F", SESSION_FORMAT])?
            .lines()
            .filter_map(ListedSession::parse)
            .collect())
    }

    pub fn has_session(&self, key: &SessionKey) -> Result<bool, String> {
        Ok(self.sessions()?.iter().any(|session| session.key == *key))
    }

    /// Returns when the server has ended, and no other has taken over from it.
    pub fn wait_for_end(&self) {
        // After a crash the keeper holds the socket, so connecting waits for the next server.
        while let Ok(mut server) = self.connect()
            && server.queue_addition(&ClientAddition::AwaitEnd).is_ok()
        {
            let mut has_ended = false;
            let outcome =
                converse(&mut server, |message| has_ended |= matches!(message, ServerMessage::Exit { .. }));
            if has_ended || outcome.is_err() {
                return;
            }
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
    }
}

pub fn command_message(words: &[&str]) -> ClientMessage {
    ClientMessage::Command(words.iter().map(|word| word.as_bytes().to_vec().into()).collect())
}

/// As [`Upstream::run`], for a client that is who `identity` says.
pub fn run_on(mut server: ServerLink, identity: Identity, words: &[&str]) -> Result<String, String> {
    server.queue(&ClientMessage::Identify(Box::new(identity)))?;
    server.queue(&command_message(words))?;
    let (mut output, mut errors) = (Vec::new(), Vec::new());
    let mut exit_status = None;
    converse(&mut server, |message| match message {
        ServerMessage::Stdout(bytes) => output.extend_from_slice(&bytes),
        ServerMessage::Stderr(bytes) => errors.extend_from_slice(&bytes),
        ServerMessage::Exit { status, reason, .. } => {
            errors.extend(reason.unwrap_or_default().into_bytes());
            exit_status = Some(status);
        }
        _ => {}
    })?;
    match exit_status {
        Some(0) => Ok(String::from_utf8_lossy(&output).into_owned()),
        Some(_) => Err(String::from_utf8_lossy(&errors).trim_end().to_owned()),
        None => Err("server exited unexpectedly".into()),
    }
}

/// Sends what is queued, and hands over each message until the server closes the connection.
fn converse(server: &mut ServerLink, mut take: impl FnMut(ServerMessage)) -> Result<(), String> {
    let mut buffer = [0; 4096];
    loop {
        server.flush();
        let mut events = PollFlags::POLLIN;
        events.set(PollFlags::POLLOUT, server.has_unsent());
        let _ = poll(&mut [PollFd::new(server.as_fd(), events)], PollTimeout::NONE);
        let is_open = server.receive(&mut buffer);
        while let Some(incoming) = server.next_incoming()? {
            if let Incoming::Message(message) = incoming {
                take(message);
            }
        }
        if !is_open {
            return Ok(());
        }
    }
}
