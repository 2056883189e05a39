//! The server's ends of its connections: messages in and out, and the terminal behind each.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::os::fd::OwnedFd;
use std::rc::Rc;
use std::time::Instant;

use mio::Registry;
use mio::event::Event;
use serde::{Deserialize, Serialize};
use transom_protocol::frames::FramesMessage;
use transom_protocol::{Bytes, Control, Greeting, Identity, Reader, ServerMessage, encode};

use super::composer::Composer;
use super::frames::{FramesPeer, FramesStream};
use super::screen::Screen;
use super::stream::{EventSource, Stream};
use crate::engine::{Delivery, InputProgress};
use crate::model::{ClientId, Farewell, SessionId, TaskId};
use crate::script::stray;

/// Long output goes in messages of this size.
const PIECE_BYTES: usize = 256 << 10;

/// A client that is this far behind is dropped. It is more than any command prints.
const MAX_BACKLOG: usize = 2 << 30;

/// How far a connection has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum ConnectionStage {
    #[default]
    Accepted,
    /// Both sides have sent their greetings.
    Greeted,
    /// It has said who it is, and its command comes next.
    Identified,
    /// The engine knows it as this client.
    Serving(ClientId),
    /// It has been told to exit, and is closed when it has been sent everything.
    Closing,
}

/// What is known of the other end of a connection. An upgrade carries it over, beside the descriptor.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Peer {
    pub stage: ConnectionStage,
    pub uid: u32,
    pub gid: Option<u32>,
    pub identity: Identity,
    pub reader: Reader,
    /// How many bytes its terminal has been sent.
    pub written: u64,
    /// It has the `wait-exit` flag.
    pub lingers: bool,
    /// It was run under the name `tmux`.
    pub as_tmux: bool,
    /// Only between a client's saying so and its command. Those of release 0.1.0 do not say.
    pub sent_before: Option<SentBefore>,
    /// Set if it has asked for frames.
    pub frames: Option<FramesPeer>,
    /// It is no client, and only waits for the server's end.
    pub awaits_end: bool,
}

/// What a client that comes back has sent to earlier servers, which may not have read all of it.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct SentBefore {
    pub is_pasting: bool,
    pub lines: u64,
}

/// What a client keeps for us, so that a server that has never heard of it can put it back as it was.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Ticket {
    pub session: SessionId,
    /// Set for a frames client, as one process may be several of those.
    pub client: Option<ClientId>,
    pub read_only: bool,
    pub watch_only: bool,
    /// What would restore its terminal, which shows how that is set up.
    pub restore: Vec<u8>,
    /// Its terminal is in the middle of a paste.
    pub is_pasting: bool,
    pub input: InputProgress,
}

pub struct Connection {
    pub stream: Stream,
    pub peer: Peer,
    /// Once it is attached, it has a terminal that the server paints, or else a stream of frames.
    pub screen: Option<Box<Screen>>,
    pub frames: Option<Box<FramesStream>>,
    pub composer: Composer,
    /// The files that it has been asked to read or write, with their paths.
    pub files: BTreeMap<TaskId, String>,
    /// The model's revision when the client's settings and ticket were last brought up to date.
    pub revision: Option<u64>,
    pub ticket: Option<Ticket>,
    /// The client has closed its end, so it is read until that shows.
    pub hung_up: bool,
}

fn bytes(text: &str) -> Bytes {
    Bytes::from(&*stray::to_bytes(text))
}

pub fn exit(status: u8, reason: Option<String>) -> ServerMessage {
    ServerMessage::Exit { status, reason, hang_up: false, linger: false }
}

impl Connection {
    pub fn is_control(&self) -> bool {
        self.peer.identity.control != Control::Off
    }

    /// When this needs the loop, if nothing else happens. `revision` is the model's.
    pub fn deadline(&self, revision: u64, now: Instant) -> Option<Instant> {
        let is_behind =
            matches!(self.peer.stage, ConnectionStage::Serving(_)) && self.revision != Some(revision);
        let can_write = !self.stream.is_full() && !self.stream.unsent.is_empty();
        if is_behind || can_write {
            return Some(now);
        }
        self.screen_deadline(revision, now).or_else(|| self.frames_deadline(revision, now))
    }

    /// Whether it is shown a session.
    pub fn is_attached(&self) -> bool {
        self.screen.is_some() || self.frames.is_some()
    }

    /// False if there is nobody to ask.
    pub fn request_clipboard(&mut self, now: Instant) -> bool {
        if let Some(screen) = &mut self.screen {
            screen.outer.request_clipboard(now);
        } else if let Some(stream) = &mut self.frames {
            stream.sender.send(FramesMessage::ReadClipboard);
        }
        self.is_attached()
    }

    pub fn send(&mut self, message: &ServerMessage) {
        let mut bytes = Vec::with_capacity(64);
        let _ = encode(message, &mut bytes);
        self.stream.unsent.extend(&bytes);
    }

    pub fn send_pieces(&mut self, bytes: &[u8], message: fn(Bytes) -> ServerMessage) {
        for piece in bytes.chunks(PIECE_BYTES) {
            self.send(&message(piece.to_vec().into()));
        }
    }

    pub fn greet(&mut self) {
        let mut greeting = Vec::new();
        Greeting::new(crate::VERSION).encode(&mut greeting);
        self.stream.unsent.extend(greeting);
    }

    /// Sends the message on which the client lets go of its terminal, as soon as that is safe.
    pub fn release_terminal(&mut self, message: ServerMessage, now: Instant) {
        if matches!(message, ServerMessage::Exit { .. } | ServerMessage::Exec { .. }) {
            self.peer.stage = ConnectionStage::Closing;
        }
        self.stop_frames(now);
        match &mut self.screen {
            Some(screen) => screen.part(message, now),
            None => self.send(&message),
        }
    }

    pub fn read_file(&mut self, task: TaskId, path: String) {
        self.send(&ServerMessage::ReadFile { id: task.0, path: bytes(&path) });
        self.files.insert(task, path);
    }

    pub fn write_file(&mut self, task: TaskId, path: String, data: &[u8], append: bool) {
        // An empty file is one empty piece.
        for start in (0..data.len().max(1)).step_by(PIECE_BYTES) {
            let end = data.len().min(start + PIECE_BYTES);
            let more = end < data.len();
            let data = data[start..end].to_vec().into();
            self.send(&ServerMessage::WriteFile { id: task.0, path: bytes(&path), append, data, more });
        }
        self.files.insert(task, path);
    }

    pub fn deliver(&mut self, delivery: Delivery, now: Instant) {
        match (delivery, &mut self.screen) {
            (Delivery::Stdout(bytes), _) => self.send_pieces(bytes, ServerMessage::Stdout),
            (Delivery::Stderr(bytes), _) => self.send_pieces(bytes, ServerMessage::Stderr),
            (Delivery::Attach, _) => self.attach(&[], now),
            (Delivery::Farewell(farewell, status), _) => {
                self.release_terminal(self.farewell(farewell, status), now)
            }
            (Delivery::Suspend, _) => self.release_terminal(ServerMessage::Suspend, now),
            (Delivery::Lock(command), _) => self.release_terminal(ServerMessage::Lock(bytes(command)), now),
            (Delivery::Redraw, Some(screen)) => screen.outer.repaint(),
            (Delivery::Bell, Some(screen)) => screen.outer.bell(),
            (Delivery::Clipboard(selections, text), Some(screen)) => {
                screen.outer.set_clipboard(selections, text)
            }
            (Delivery::AskPalette, Some(screen)) => screen.outer.ask_whole_palette(),
            (Delivery::Passthrough(bytes), Some(screen)) => screen.outer.passthrough(bytes),
            (Delivery::Notify { title, body }, Some(screen)) => screen.outer.notify(title, body),
            (delivery, None) => {
                if let Some(stream) = &mut self.frames {
                    stream.deliver(delivery);
                }
            }
        }
    }

    /// `restore` is what an earlier server told the client, if the terminal is still as that one set it up.
    pub fn attach(&mut self, restore: &[u8], now: Instant) {
        self.revision = None;
        if self.is_control() {
            return;
        }
        if self.peer.frames.is_some() {
            return self.start_frames(now);
        }
        match Screen::new(&self.peer.identity, restore) {
            Ok(screen) => {
                self.screen = Some(Box::new(screen));
                self.send(&ServerMessage::Attach);
            }
            Err(unusable) => self.release_terminal(exit(1, Some(unusable.to_string())), now),
        }
    }

    fn farewell(&self, farewell: Farewell, status: u8) -> ServerMessage {
        let control = self.is_control();
        let (status, reason, hang_up) = match farewell {
            Farewell::Exec { shell, command } => {
                return ServerMessage::Exec { shell: bytes(&shell), command: bytes(&command) };
            }
            Farewell::Done => (status, None, false),
            Farewell::Exited => (status, (!control).then(|| "exited".into()), false),
            Farewell::ExitedWithNote(details) => {
                (status, (!control).then(|| format!("exited\n{details}")), false)
            }
            Farewell::Expelled(reason) => (1, Some(reason.into()), false),
            Farewell::Detached { session, hang_up } => {
                let how = if hang_up { "detached and SIGHUP" } else { "detached" };
                (status, (!control).then(|| format!("{how} (from session {session})")), hang_up)
            }
        };
        ServerMessage::Exit { status, reason, hang_up, linger: self.peer.lingers }
    }

    /// Writes what the socket takes. False means that the connection is over.
    pub fn flush(&mut self) -> bool {
        if self.stream.flush().is_err() || self.stream.unsent.len() >= MAX_BACKLOG {
            return false;
        }
        let is_exit_held_back = self.screen.as_ref().is_some_and(|screen| screen.is_parting());
        self.peer.stage != ConnectionStage::Closing || is_exit_held_back || !self.stream.unsent.is_empty()
    }
}

/// A connection has a number from when it is accepted. It gets a [`ClientId`] only with its command, and outlives
/// that id while its last messages are sent.
pub struct Connections {
    registry: Rc<Registry>,
    pub all: BTreeMap<u32, Connection>,
    by_client: BTreeMap<ClientId, u32>,
    /// Those that may have more to read.
    pub ready: BTreeSet<u32>,
    next: u32,
}

impl Connections {
    pub fn new(registry: Rc<Registry>) -> Self {
        Self { registry, all: BTreeMap::new(), by_client: BTreeMap::new(), ready: BTreeSet::new(), next: 0 }
    }

    pub fn add(&mut self, socket: impl Into<OwnedFd>, peer: Peer) -> io::Result<&mut Connection> {
        // Tokens have room for 29 bits on a 32-bit machine.
        let mut ids = (self.next + 1..1 << 29).chain(0..);
        let id = ids.find(|id| !self.all.contains_key(id)).unwrap_or_default();
        self.next = id;
        let stream = Stream::new(socket.into(), EventSource::Connection(id), &self.registry)?;
        if let ConnectionStage::Serving(client) = peer.stage {
            self.by_client.insert(client, id);
        }
        self.ready.insert(id);
        let connection = Connection {
            stream,
            peer,
            screen: None,
            frames: None,
            composer: Composer::default(),
            files: BTreeMap::new(),
            revision: None,
            ticket: None,
            hung_up: false,
        };
        Ok(self.all.entry(id).or_insert(connection))
    }

    pub fn note_event(&mut self, id: u32, event: &Event) {
        let Some(connection) = self.all.get_mut(&id) else { return };
        connection.hung_up |= event.is_read_closed() || event.is_error();
        if event.is_writable() {
            connection.stream.note_writable();
        }
        if event.is_readable() || connection.hung_up {
            self.ready.insert(id);
        }
    }

    pub fn serve(&mut self, id: u32, client: ClientId) {
        self.all.entry(id).and_modify(|connection| connection.peer.stage = ConnectionStage::Serving(client));
        self.by_client.insert(client, id);
    }

    /// Returns the client, if the engine still has it.
    pub fn remove(&mut self, id: u32) -> Option<ClientId> {
        self.all.remove(&id);
        self.by_client.extract_if(.., |_, connection| *connection == id).next().map(|(client, _)| client)
    }

    pub fn forget_client(&mut self, client: ClientId) {
        self.by_client.remove(&client);
    }

    pub fn id_of(&self, client: ClientId) -> Option<u32> {
        self.by_client.get(&client).copied()
    }

    pub fn of(&self, client: ClientId) -> Option<&Connection> {
        self.all.get(self.by_client.get(&client)?)
    }

    pub fn of_mut(&mut self, client: ClientId) -> Option<&mut Connection> {
        self.all.get_mut(self.by_client.get(&client)?)
    }

    /// Lets the next frames, which show the effect of a key, skip the wait behind a flood.
    pub fn hurry_frames(&mut self) {
        for connection in self.all.values_mut() {
            connection.composer.hurry();
            if let Some(screen) = &mut connection.screen {
                screen.outer.hurry();
            } else if let Some(stream) = &mut connection.frames {
                stream.sender.hurry();
            }
        }
    }
}
