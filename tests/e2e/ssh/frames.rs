//! Frames clients, straight on the socket.

use std::os::unix::net::UnixStream;

use transom::client::frames::{FramesClient, FramesEvent};
use transom::client::link::ServerLink;
use transom::input::{InputEvent, Key};
use transom_protocol::frames::FramesRequest;
use transom_protocol::{
    Bytes, ClientAddition, ClientMessage, Identity, Incoming, ServerAddition, ServerMessage, WindowSize,
};

use crate::harness::*;

const SIZE: WindowSize = WindowSize { cols: 40, rows: 10, pixel_width: 0, pixel_height: 0 };

struct Viewer {
    client: FramesClient,
    link: ServerLink,
    ticket: Option<Bytes>,
    events: Vec<FramesEvent>,
}

/// The client's name is also its key.
fn connect(mux: &Mux, name: &str, ticket: Option<Bytes>) -> ServerLink {
    let mut link = ServerLink::new(UnixStream::connect(mux.socket()).unwrap()).unwrap();
    let identity = Identity { pid: std::process::id(), size: SIZE, ticket, ..Identity::default() };
    link.queue(&ClientMessage::Identify(identity.into())).unwrap();
    let name = Some(name.to_owned());
    let hello = FramesRequest::Hello { key: name.clone(), name, heartbeat: false, typing_hints: true };
    link.queue_addition(&ClientAddition::Frames(hello)).unwrap();
    link.queue(&ClientMessage::Command(vec![b"attach-session".to_vec().into()])).unwrap();
    link
}

impl Viewer {
    fn attach(mux: &Mux, name: &str) -> Self {
        let link = connect(mux, name, None);
        let mut viewer = Self { client: FramesClient::new(SIZE), link, ticket: None, events: Vec::new() };
        viewer.wait_event(FramesEvent::Frame);
        viewer
    }

    fn flush(&mut self) {
        self.link.queue_encoded(&self.client.take_output());
        self.link.flush();
    }

    fn type_text(&mut self, text: &str) {
        for character in text.chars() {
            self.client.send_input(InputEvent::Key(Key::from(character).into()));
        }
        self.flush();
    }

    #[track_caller]
    fn wait(&mut self, what: &str, condition: impl Fn(&Self) -> bool) {
        wait_until(what, || {
            self.link.receive(&mut vec![0; 64 << 10]);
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
            condition(self)
        });
    }

    #[track_caller]
    fn wait_event(&mut self, event: FramesEvent) {
        self.wait(&format!("{event:?}"), |viewer| viewer.events.contains(&event));
        self.events.clear();
    }

    #[track_caller]
    fn wait_for(&mut self, text: &str) {
        self.wait(text, |viewer| viewer.client.frame().lines().concat().contains(text));
    }
}

#[test]
fn a_frames_client_is_shown_its_session_and_types_in_it() {
    let mux = Mux::new();
    let pane = mux.puppet(80, 24);
    let mut viewer = Viewer::attach(&mux, "one");
    assert_eq!(mux.run("list-clients -F '#{client_name} #{client_width}'"), "one 40");
    pane.print("端末 \x1b[1mbold");
    viewer.wait_for("端末 bold");
    pane.print("\x07");
    viewer.wait_event(FramesEvent::Bell);
    viewer.type_text("hi");
    pane.expect("hi");
    viewer.wait("the keys settle", |viewer| viewer.client.reflected().settled == 2);
    viewer.client.resize(WindowSize { cols: 50, ..SIZE });
    viewer.wait("it grows", |viewer| viewer.client.frame().size().cols == 50);
}

#[test]
fn a_typing_area_is_given_only_while_keys_would_be_echoed_in_the_pane() {
    let mux = Mux::new();
    mux.run(
        "new-session -d 'sleep 600' ; split-window -h 'read x; stty -echo; read x' ; bind -n z display hi",
    );
    let mut viewer = Viewer::attach(&mux, "one");
    let has_area = |viewer: &Viewer| viewer.client.typing_area().is_some();
    viewer.wait("there is an area", has_area);
    let area = viewer.client.typing_area().unwrap();
    assert_eq!(format!("{} {}", area.left, area.cols), mux.value("#{pane_left} #{pane_width}"));
    assert_eq!(area.bound_keys, ["z"]);
    for (enter, leave) in
        [("copy-mode", "copy-mode -q"), ("switch-client -T prefix", "switch-client -T root")]
    {
        mux.run(enter);
        viewer.wait(enter, |viewer| !has_area(viewer));
        mux.run(leave);
        viewer.wait(leave, has_area);
    }
    mux.run("send-keys Enter");
    wait_until("echo is off", || {
        mux.run("refresh-client");
        viewer.wait_event(FramesEvent::Redraw);
        !has_area(&viewer)
    });
}

#[test]
fn a_client_with_a_key_is_taken_over_and_its_input_arrives_once() {
    let mux = Mux::new();
    let pane = mux.puppet(80, 24);
    let mut viewer = Viewer::attach(&mux, "one");
    mux.run("refresh-client -f active-pane");
    // It never hears that these have arrived.
    viewer.type_text("ab");
    pane.expect("ab");
    viewer.client.disconnected();
    viewer.type_text("c");
    viewer.link = connect(&mux, "one", None);
    mux.run("upgrade");
    viewer.wait_event(FramesEvent::Attached);
    viewer.type_text("d");
    pane.expect("cd");
    assert!(mux.run("list-clients -F '#{client_flags}'").contains("active-pane"));
    assert_eq!(mux.value("#{session_attached}"), "1");

    viewer.client.request(FramesRequest::Leave);
    viewer.flush();
    drop(viewer);
    mux.wait_value("#{session_attached}", "0");
}

#[test]
fn the_stream_starts_anew_after_an_upgrade_and_after_a_crash() {
    let mux = Mux::new();
    let pane = mux.puppet(80, 24);
    let mut viewers = ["one", "two"].map(|name| Viewer::attach(&mux, name));
    mux.run("upgrade");
    pane.print("upgraded");
    for viewer in &mut viewers {
        viewer.wait_for("upgraded");
    }
    signal(mux.server_pid(), Signal::SIGKILL);
    for (name, viewer) in ["one", "two"].iter().zip(&mut viewers).rev() {
        viewer.events.clear();
        viewer.client.disconnected();
        viewer.link = connect(&mux, name, viewer.ticket.clone());
        viewer.wait_event(FramesEvent::Attached);
        viewer.type_text(name);
        pane.expect(name);
    }
    mux.run("display-message -d 0 -c two 'only here'");
    viewers[1].wait_for("only here");
    assert_eq!(mux.run("list-clients -F '#{client_name}'"), "one\ntwo");
}
