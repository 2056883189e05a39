//! The bytes on the wire never change, and no bytes can upset the reader.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde::Serialize;
use transom_protocol::*;

fn bytes(text: &str) -> Bytes {
    Bytes::from(text)
}

fn client_messages() -> Vec<ClientMessage> {
    let size = WindowSize { cols: 300, rows: 24, pixel_width: 3000, pixel_height: 480 };
    let identity = Identity {
        pid: 4242,
        environment: vec![bytes("A=b")],
        folder: bytes("/w"),
        tty: Some("/t".into()),
        control_chars: Some(bytes("\x03")),
        size,
        control: Control::Wrapped,
        features: vec!["256".into()],
        utf8: true,
        shell_command: Some(bytes("c")),
        executable: bytes("/x"),
        ticket: Some(bytes("k")),
    };
    vec![
        ClientMessage::Identify(Box::new(identity)),
        ClientMessage::Command(vec![bytes("new"), bytes("-d")]),
        ClientMessage::Input(bytes("a")),
        ClientMessage::InputEnd,
        ClientMessage::Resize(size),
        ClientMessage::FileData { id: 1, data: bytes("d") },
        ClientMessage::FileEnd { id: 1, error: Some("e".into()) },
        ClientMessage::Suspended,
        ClientMessage::Resumed,
    ]
}

fn server_messages() -> Vec<ServerMessage> {
    vec![
        ServerMessage::Attach,
        ServerMessage::Output(bytes("o")),
        ServerMessage::Restore { bytes: bytes("r"), answers: true },
        ServerMessage::Ticket(bytes("k")),
        ServerMessage::Stdout(bytes("1")),
        ServerMessage::Stderr(bytes("2")),
        ServerMessage::ReadFile { id: 1, path: bytes("-") },
        ServerMessage::WriteFile { id: 2, path: bytes("/f"), append: true, data: bytes("d"), more: false },
        ServerMessage::Suspend,
        ServerMessage::Lock(bytes("l")),
        ServerMessage::Exec { shell: bytes("sh"), command: bytes("c") },
        ServerMessage::Exit { status: 1, reason: Some("r".into()), hang_up: true, linger: false },
    ]
}

fn wire(message: &impl Serialize) -> Vec<u8> {
    let mut out = Vec::new();
    encode(message, &mut out).unwrap();
    out
}

fn listing<M: Serialize + std::fmt::Debug>(messages: &[M]) -> String {
    let line = |message| {
        let name: String = format!("{message:?}").chars().take_while(char::is_ascii_alphabetic).collect();
        let hex: String = wire(message).iter().map(|byte| format!(" {byte:02x}")).collect();
        format!("{name:9}{hex}\n")
    };
    messages.iter().map(line).collect()
}

fn reader(bytes: &[u8]) -> Reader {
    let mut reader = Reader::default();
    reader.push(bytes);
    reader
}

#[test]
fn messages_keep_their_bytes() {
    insta::assert_snapshot!("client", listing(&client_messages()));
    insta::assert_snapshot!("server", listing(&server_messages()));
}

#[test]
fn the_greeting_keeps_its_bytes() {
    let mut out = Vec::new();
    Greeting::new("0.1.0").encode(&mut out);
    assert_eq!(out, [b"transom\0\x01\x000.1.0".as_slice(), &[0; 17]].concat());
    assert_eq!(reader(&out).greeting(), Ok(Some(Greeting::new("0.1.0"))));
    assert_eq!(reader(&out[..31]).greeting(), Ok(None));
    assert_eq!(reader(b"G").greeting(), Err(Error::Stranger));
}

#[test]
fn a_message_from_a_later_version_is_skipped() {
    let mut reader = reader(&[&[3, 0, 0, 0, 77, 1, 2], wire(&ClientMessage::Resumed).as_slice()].concat());
    assert_eq!(reader.message(), Ok(Some(ClientMessage::Unknown)));
    assert_eq!(reader.message(), Ok(Some(ClientMessage::Resumed)));
}

#[test]
fn an_addition_keeps_its_bytes_and_is_skipped_by_a_peer_without_it() {
    let mut out = Vec::new();
    encode_addition(&ClientAddition::RunAsTmux, &mut out).unwrap();
    assert_eq!(out, [2, 0, 0, 0, 64, 0]);
    assert_eq!(reader(&out).message(), Ok(Some(ClientMessage::Unknown)));

    let mut sent_before = Vec::new();
    encode_addition(&ClientAddition::SentBefore { is_pasting: true, lines: 7 }, &mut sent_before).unwrap();
    assert_eq!(sent_before, [4, 0, 0, 0, 64, 1, 1, 7]);

    let from_a_later_version = [3, 0, 0, 0, 64, 77, 1];
    let mut reader = reader(&[&out[..], &from_a_later_version, &wire(&ClientMessage::Resumed)].concat());
    let got: Vec<_> = std::iter::from_fn(|| reader.incoming().unwrap()).collect();
    let expected = [
        Incoming::Addition(ClientAddition::RunAsTmux),
        Incoming::Addition(ClientAddition::Unknown),
        Incoming::Message(ClientMessage::Resumed),
    ];
    assert_eq!(got, expected);
}

#[test]
fn lengths_are_bounded() {
    assert_eq!(reader(&[0xff; 4]).message::<ClientMessage>(), Err(Error::TooLong(u32::MAX as usize)));

    let claims_an_exabyte = [10, 0, 0, 0, 2, 253, 0, 0, 0, 0, 0, 0, 0, 0x10];
    assert!(matches!(reader(&claims_an_exabyte).message::<ClientMessage>(), Err(Error::Malformed(_))));

    let mut out = vec![1];
    let huge = ClientMessage::Input(vec![0; MAX_MESSAGE].into());
    assert!(matches!(encode(&huge, &mut out), Err(Error::TooLong(_))));
    assert_eq!(out, [1]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn messages_survive_any_splitting(piece in 1..40usize) {
        let stream: Vec<u8> = client_messages().iter().flat_map(wire).collect();
        let (mut reader, mut got) = (Reader::default(), Vec::<ClientMessage>::new());
        for chunk in stream.chunks(piece) {
            reader.push(chunk);
            got.extend(std::iter::from_fn(|| reader.message().unwrap()));
        }
        prop_assert_eq!(got, client_messages());
    }

    #[test]
    fn any_whole_frame_is_a_message_or_an_error(kind in 0..14u8, body in prop::collection::vec(any::<u8>(), 0..60)) {
        let frame = [&[body.len() as u8 + 1, 0, 0, 0, kind], body.as_slice()].concat();
        prop_assert_ne!(reader(&frame).message::<ClientMessage>(), Ok(None));
        prop_assert_ne!(reader(&frame).message::<ServerMessage>(), Ok(None));
    }
}
