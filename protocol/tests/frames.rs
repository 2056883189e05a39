//! The bytes of the frames stream, which other releases must go on reading.

use std::fmt::Debug;

use serde::Serialize;
use transom_protocol::frames::*;
use transom_protocol::{
    ClientAddition, Incoming, Reader, ServerAddition, ServerMessage, encode, encode_addition,
};

fn listing<T: Debug, M: Serialize>(items: Vec<T>, wrap: impl Fn(T) -> M) -> String {
    let line = |item| {
        let name: String = format!("{item:?}").chars().take_while(char::is_ascii_alphabetic).collect();
        let mut bytes = Vec::new();
        encode(&wrap(item), &mut bytes).unwrap();
        format!("{name:14}{}\n", bytes[4..].iter().map(|byte| format!(" {byte:02x}")).collect::<String>())
    };
    items.into_iter().map(line).collect()
}

#[test]
fn the_stream_keeps_its_bytes() {
    let (text, bytes) = (|| "a".to_owned(), || vec![9].into());
    let key =
        |code| Keystroke { code, modifiers: 4, action: 1, shifted: Some('A'), base: None, text: Some('a') };
    let requests = vec![
        FramesRequest::Hello { name: Some(text()), key: None, heartbeat: true, typing_hints: false },
        FramesRequest::Terminal(text()),
        FramesRequest::Input { number: 7, input: Input::PasteEnd },
        FramesRequest::Acknowledge(7),
        FramesRequest::Ping(7),
        FramesRequest::Clipboard(bytes()),
        FramesRequest::Leave,
    ];
    let inputs = vec![
        Input::Key(key(KeyCode::Char('a'))),
        Input::PastedKey(key(KeyCode::Named(1))),
        Input::Mouse { action: 1, button: 2, modifiers: 3, x: 4, y: 5 },
        Input::PasteStart,
        Input::Paste(bytes()),
        Input::Focus(true),
    ];
    let codes = vec![
        KeyCode::Function(1),
        KeyCode::Keypad('1'),
        KeyCode::Extra(1),
        KeyCode::User(1),
        KeyCode::Byte(1),
    ];
    let messages = vec![
        FramesMessage::Attached { received: Some(7) },
        FramesMessage::Settings(text()),
        FramesMessage::Session { name: text(), read_only: true },
        FramesMessage::Changes(bytes()),
        FramesMessage::Frame { changes: bytes(), received: 7, settled: 6 },
        FramesMessage::Typing(Some(TypingArea { pane: 1, left: 2, cols: 3, bound_keys: vec![text()] })),
        FramesMessage::Mark(7),
        FramesMessage::Heartbeat,
        FramesMessage::Pong(7),
        FramesMessage::Redraw,
        FramesMessage::Bell,
        FramesMessage::Notify { title: text(), body: String::new() },
        FramesMessage::Data(bytes()),
        FramesMessage::Copy { selections: text() },
        FramesMessage::Passthrough,
        FramesMessage::ReadClipboard,
        FramesMessage::PictureData(bytes()),
        FramesMessage::Picture { id: 1, width: 2, height: 3, format: 24, deflated: true },
        FramesMessage::ForgetPicture(Some(1)),
        FramesMessage::Replaced,
        FramesMessage::Summary(Summary { session: 1, name: "a".into(), prefix: "C-b".into(), waiting: 2 }),
    ];
    let layout = ImageLayout {
        crop_corner: [1, 2],
        crop_size: [3, 4],
        cells: [5, 6],
        unscaled: Some([[7, 8], [9, 10]]),
    };
    let changes = vec![
        Change::Size { cols: 1, rows: 2 },
        Change::Scroll { x: 1, y: 2, cols: 3, rows: 4, up: -1 },
        Change::MoveTo { x: 1, y: 2 },
        Change::Pen {
            fg: Color::Ansi(1),
            bg: Color::Indexed(2),
            underline_color: Color::Rgb([3, 4, 5]),
            underline: 1,
            attributes: 2,
        },
        Change::Link { id: String::new(), uri: text(), pane: 1 },
        Change::Text { text: text(), wide: false },
        Change::Cluster { text: text(), wide: true },
        Change::Image { picture: 1, layout, from: [2, 3], cols: 4 },
        Change::Wraps(vec![3]),
        Change::Cursor { x: 1, y: 2, visible: true, shape: 3, blinking: false, color: Some([4, 5, 6]) },
        Change::InputModes { mouse: 1, kitty: 2 },
        Change::Title(Some(text())),
        Change::Folder(None),
        Change::Progress(Some([1, 50])),
    ];
    let parts = [
        listing(requests, ClientAddition::Frames),
        listing(inputs, |input| input),
        listing(codes, |code| code),
        listing(messages, ServerAddition::Frames),
        listing(changes, |change| change),
    ];
    insta::assert_snapshot!("stream", parts.join("\n"));
}

#[test]
fn a_message_from_a_later_version_is_skipped() {
    let mut bytes = vec![4, 0, 0, 0, 64, 0, 200, 1];
    encode_addition(&ServerAddition::Frames(FramesMessage::Bell), &mut bytes).unwrap();
    let mut reader = Reader::default();
    reader.push(&bytes);
    for message in [FramesMessage::Unknown, FramesMessage::Bell] {
        let expected = Incoming::<ServerMessage, _>::Addition(ServerAddition::Frames(message));
        assert_eq!(reader.incoming(), Ok(Some(expected)));
    }
}
