//! Frames clients, straight on the socket.

use transom::client::frames::FramesEvent;
use transom::input::InputEvent;
use transom_protocol::WindowSize;

use crate::harness::*;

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
    viewer.client.resize(WindowSize { cols: 50, ..Viewer::SIZE });
    viewer.wait("it grows", |viewer| viewer.client.frame().size().cols == 50);
}

#[test]
fn the_pieces_of_a_paste_do_not_join_into_its_end() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    pane.print("\x1b[?2004h");
    let mut viewer = Viewer::attach(&mux, "one");
    viewer.client.send_input(InputEvent::PasteStart);
    for piece in ["a\x1b[2", "01~b"] {
        viewer.client.send_input(InputEvent::Paste(piece.into()));
    }
    viewer.client.send_input(InputEvent::PasteEnd);
    viewer.flush();
    pane.expect("\x1b[200~a\x1b[201?b\x1b[201~");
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
    viewer.connect(&mux, None);
    mux.run("upgrade");
    viewer.wait_event(FramesEvent::Attached);
    viewer.type_text("d");
    pane.expect("cd");
    assert!(mux.run("list-clients -F '#{client_flags}'").contains("active-pane"));
    assert_eq!(mux.value("#{session_attached}"), "1");

    viewer.leave();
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
        viewer.connect(&mux, viewer.ticket.clone());
        viewer.wait_event(FramesEvent::Attached);
        viewer.type_text(name);
        pane.expect(name);
    }
    mux.run("display-message -d 0 -c two 'only here'");
    viewers[1].wait_for("only here");
    assert_eq!(mux.run("list-clients -F '#{client_name}'"), "one\ntwo");
}
