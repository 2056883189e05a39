//! A frames client, straight on the socket.

use std::os::unix::net::UnixStream;

use transom::client::frames::{FramesClient, FramesEvent};
use transom::client::link::ServerLink;
use transom::input::{InputEvent, Key};
use transom_protocol::frames::FramesRequest;
use transom_protocol::{
    Bytes, ClientAddition, ClientMessage, Identity, Incoming, ServerAddition, ServerMessage, WindowSize,
};

use super::{Mux, wait_until};

pub struct Viewer {
    pub client: FramesClient,
    pub ticket: Option<Bytes>,
    pub events: Vec<FramesEvent>,
    /// It is also the key by which the server knows it again.
    name: String,
    link: ServerLink,
}

fn open_link(mux: &Mux, name: &str, ticket: Option<Bytes>) -> ServerLink {
    let mut link = ServerLink::new(UnixStream::connect(mux.socket()).unwrap()).unwrap();
    let identity = Identity { pid: std::process::id(), size: Viewer::SIZE, ticket, ..Identity::default() };
    link.queue(&ClientMessage::Identify(identity.into())).unwrap();
    let name = Some(name.to_owned());
    let hello = FramesRequest::Hello { key: name.clone(), name, heartbeat: false, typing_hints: true };
    link.queue_addition(&ClientAddition::Frames(hello)).unwrap();
    link.queue(&ClientMessage::Command(vec![b"attach-session".to_vec().into()])).unwrap();
    link
}

impl Viewer {
    pub const SIZE: WindowSize = WindowSize { cols: 40, rows: 10, pixel_width: 0, pixel_height: 0 };

    pub fn attach(mux: &Mux, name: &str) -> Self {
        let mut viewer = Self {
            client: FramesClient::new(Self::SIZE),
            ticket: None,
            events: Vec::new(),
            name: name.to_owned(),
            link: open_link(mux, name, None),
        };
        viewer.wait_event(FramesEvent::Frame);
        viewer
    }

    /// Drops its connection for a new one.
    pub fn connect(&mut self, mux: &Mux, ticket: Option<Bytes>) {
        self.link = open_link(mux, &self.name, ticket);
    }

    /// Detaches for good, so that the server does not expect it back.
    pub fn leave(mut self) {
        self.client.request(FramesRequest::Leave);
        self.flush();
    }

    pub fn flush(&mut self) {
        self.link.queue_encoded(&self.client.take_output());
        self.link.flush();
    }

    pub fn type_text(&mut self, text: &str) {
        for character in text.chars() {
            self.client.send_input(InputEvent::Key(Key::from(character).into()));
        }
        self.flush();
    }

    /// Takes in what has arrived, which must be a valid stream. Says whether it is still connected.
    #[track_caller]
    pub fn receive(&mut self) -> bool {
        let is_connected = self.link.receive(&mut vec![0; 64 << 10]);
        while let Some(incoming) = self.link.next_incoming().unwrap() {
            match incoming {
                Incoming::Addition(ServerAddition::Frames(message)) => {
                    self.events.extend(self.client.receive(message).unwrap());
                }
                Incoming::Message(ServerMessage::Ticket(ticket)) => self.ticket = Some(ticket),
                _ => {}
            }
        }
        self.client.acknowledge();
        self.flush();
        is_connected
    }

    #[track_caller]
    pub fn wait(&mut self, what: &str, condition: impl Fn(&Self) -> bool) {
        wait_until(what, || {
            self.receive();
            condition(self)
        });
    }

    #[track_caller]
    pub fn wait_event(&mut self, event: FramesEvent) {
        self.wait(&format!("{event:?}"), |viewer| viewer.events.contains(&event));
        self.events.clear();
    }

    #[track_caller]
    pub fn wait_for(&mut self, text: &str) {
        self.wait(text, |viewer| viewer.client.frame().lines().concat().contains(text));
    }
}
