//! A host that says what no transom would.

use transom::client::tunnel::DownlinkWriter;
use transom_protocol::frames::{Change, FramesMessage};
use transom_protocol::{ServerAddition, ServerMessage, encode, encode_addition};

use super::Host;
use crate::harness::*;

/// Has a terminal show a file of this side, and report its title as typing.
const HARMFUL: &str = "\x1b_Ga=T,t=f;L2V0Yy9wYXNzd2Q=\x1b\\\x1b[21t";

fn frame(changes: &[Change]) -> FramesMessage {
    let mut bytes = Vec::new();
    for change in changes {
        encode(change, &mut bytes).unwrap();
    }
    FramesMessage::Frame { changes: bytes.into(), received: 0, settled: 0 }
}

/// Visits a host that prints `HARMFUL`, opens its tunnel, sends these, and keeps what it is sent.
fn visit(host: &Host, ordinary: &[ServerMessage], frames: Vec<FramesMessage>) -> Terminal {
    let mut bytes = Vec::new();
    for message in ordinary {
        encode(message, &mut bytes).unwrap();
    }
    for message in [FramesMessage::Attached { received: None }].into_iter().chain(frames) {
        encode_addition(&ServerAddition::Frames(message), &mut bytes).unwrap();
    }
    host.mux.write("before", HARMFUL);
    host.mux.write("tunnel", DownlinkWriter::default().write(&bytes));
    host.replace_transom(
        r#"cd; stty raw -echo; cat before; printf '\033]7771;%s\007' "${2#-Tframes=}"; cat tunnel; exec cat > heard"#,
    );
    host.visit("")
}

#[test]
fn it_cannot_reach_beyond_the_screen() {
    let host = Host::new();
    let path = |name| host.mux.path(name).into_bytes().into();
    host.mux.write("private", "private words");
    let ordinary = [
        ServerMessage::ReadFile { id: 1, path: path("private") },
        ServerMessage::WriteFile { id: 2, path: path("made"), append: false, data: path(""), more: false },
        ServerMessage::Lock(b"touch made".to_vec().into()),
        ServerMessage::Exec { shell: b"/bin/sh".to_vec().into(), command: b"touch made".to_vec().into() },
        ServerMessage::Output(HARMFUL.as_bytes().to_vec().into()),
    ];
    let text = |text: &str| Change::Text { text: text.into(), wide: false };
    let frames = vec![
        FramesMessage::Data(format!("{HARMFUL}\x1b]1337;SetUserVar=a=\x07").into_bytes().into()),
        FramesMessage::Passthrough,
        frame(&[
            Change::Size { cols: 80, rows: 24 },
            text(HARMFUL),
            text("shown"),
            Change::Title(Some(HARMFUL.into())),
        ]),
    ];
    let term = visit(&host, &ordinary, frames);
    term.wait_for("shown");
    term.wait_output("SetUserVar");
    term.send("~.");
    assert_eq!(term.wait_exit(), 255);
    term.wait_restored();
    assert!(!contains(&term.output(), "\x1b_Ga=T") && !contains(&term.output(), "\x1b[21t"));
    assert!(!contains(&std::fs::read(host.mux.path("heard")).unwrap(), "private words"));
    assert!(!host.mux.home().join("made").exists());
}

#[test]
fn a_frame_larger_than_the_terminal_ends_the_visit() {
    let host = Host::new();
    let term = visit(&host, &[], vec![frame(&[Change::Size { cols: 4000, rows: 2000 }])]);
    assert_eq!(term.wait_exit(), 1);
    term.wait_for("a frame larger than the terminal");
    term.wait_restored();
}
