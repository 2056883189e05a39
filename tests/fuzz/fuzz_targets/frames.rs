//! Whatever a host sends `transom ssh` is shown or refused, and all that reaches the terminal is harmless.
#![no_main]

use std::time::{Duration, Instant};

use libfuzzer_sys::fuzz_target;
use transom::client::tunnel::DownlinkReader;
use transom::outer::{OuterSettings, OuterTerminal, TerminalIdentity};
use transom::ssh::screening::screened;
use transom::ssh::view::View;
use transom_protocol::frames::{Change, FramesMessage, TypingArea};
use transom_protocol::{Reader, WindowSize, encode};

/// What kitty says of itself, and a terminal with sixel, in two rounds of probes.
const ANSWERS: [[&str; 2]; 2] = [
    ["\x1b[0n\x1bP>|kitty(0.44.0)\x1b\\\x1b[?0u\x1b[?62c", "\x1b_Gi=31;OK\x1b\\\x1b[?2026;2$y\x1b[?62c"],
    ["\x1b[0n\x1b[?62;4c", "\x1b[6;4;2t\x1b[?1;0;256S\x1b[?69;2$y\x1b[?62;4c"],
];

fn framed(body: &[u8]) -> Vec<u8> {
    [&(body.len() as u32).to_le_bytes(), body].concat()
}

/// A piece's first byte says what the rest is, so that most input gets past the framing.
fn message_of(kind: u8, rest: &[u8]) -> Option<FramesMessage> {
    if kind.is_multiple_of(2) {
        let mut reader = Reader::default();
        reader.push(&framed(rest));
        return reader.message().ok()?;
    }
    let changes: Vec<u8> = rest.split(|&byte| byte == 0xfe).flat_map(framed).collect();
    let (received, settled) = (u64::from(kind >> 2 & 7), u64::from(kind >> 5));
    Some(FramesMessage::Frame { changes: changes.into(), received, settled })
}

fn draw(view: &mut View, now: Instant) {
    view.draw(now);
    for work in view.outer.take_image_work() {
        work.run();
    }
    let output = view.outer.output();
    assert_eq!(screened(output).escape_ascii().to_string(), output.escape_ascii().to_string());
    view.outer.clear_output();
}

/// A terminal that has been probed, and shows a blank frame in which keys are predicted.
fn attached_view(choice: u8, now: Instant) -> View {
    let var = |name: &str| (name == "TERM").then(|| "xterm-256color".into());
    let identity =
        TerminalIdentity::new(var, None, vec!["utf8,RGB,hyperlinks,usstyle,osc7,progressbar".into()]);
    let outer = OuterTerminal::new(identity, OuterSettings::default(), b"").unwrap();
    let mut view =
        View::new(outer, WindowSize { cols: 12, rows: 5, pixel_width: 24, pixel_height: 20 }, None);
    let mut changes = Vec::new();
    encode(&Change::Size { cols: 12, rows: 5 }, &mut changes).unwrap();
    for message in [
        FramesMessage::Attached { received: None },
        FramesMessage::Settings(r#"{"prediction":"always"}"#.into()),
        FramesMessage::Typing(Some(TypingArea { cols: 12, ..TypingArea::default() })),
        FramesMessage::PictureData(vec![7; 48].into()),
        FramesMessage::Picture { id: 0, width: 4, height: 4, format: 24, deflated: false },
        FramesMessage::Frame { changes: changes.into(), received: 0, settled: 0 },
    ] {
        view.receive(message, now).unwrap();
    }
    for answer in ANSWERS[usize::from(choice % 2)] {
        draw(&mut view, now);
        view.input(answer.as_bytes(), now);
    }
    view
}

fuzz_target!(|data: &[u8]| {
    let Some((&choice, data)) = data.split_first() else { return };
    let harmless = screened(data);
    assert_eq!(screened(&harmless), harmless);

    let mut downlink = DownlinkReader::default();
    downlink.push(data);
    while downlink.has_work() && downlink.inflate_some().is_ok() {
        while let Ok(Some(_)) = downlink.next_message() {}
    }

    let mut now = Instant::now();
    let mut view = attached_view(choice, now);
    for piece in data.split(|&byte| byte == 0xff) {
        now += Duration::from_millis(20);
        match piece {
            [] => {}
            [0, keys @ ..] => view.input(keys, now),
            [1, cols, rows] => {
                view.resize(WindowSize {
                    cols: (cols % 16).into(),
                    rows: (rows % 8).into(),
                    ..WindowSize::default()
                });
            }
            [kind, rest @ ..] => {
                if message_of(*kind, rest).is_some_and(|message| view.receive(message, now).is_err()) {
                    return;
                }
            }
        }
        draw(&mut view, now);
    }
});
