//! Whatever a terminal sends, in any pieces and with any pauses, is decoded, and can be encoded for any
//! pane without closing a paste early. No reply brings anything forbidden to a nested terminal.
#![no_main]

use std::time::{Duration, Instant};

use libfuzzer_sys::fuzz_target;
use transom::frame::Frame;
use transom::grid::Size;
use transom::input::{InputEvent, InputModes, KittyFlags, MouseEncoding, MouseTracking, encode};
use transom::outer::{Multiplexer, OuterSettings, OuterTerminal, TerminalIdentity, TerminalInput};

fuzz_target!(|data: &[u8]| {
    let Some((&choice, data)) = data.split_first() else { return };
    let modes = InputModes {
        kitty: KittyFlags::from_bits_truncate(choice),
        modify_other_keys: choice % 3,
        application_keypad: choice & 32 != 0,
        mouse: MouseTracking::Motion,
        mouse_encoding: if choice & 1 == 0 { MouseEncoding::SgrPixels } else { MouseEncoding::Utf8 },
        bracketed_paste: true,
        ..InputModes::default()
    };
    let term = if choice & 64 == 0 { "xterm" } else { "tmux" };
    let identity = TerminalIdentity::new(|name| (name == "TERM").then(|| term.into()), None, Vec::new());
    let settings = OuterSettings { user_keys: vec![(0, b"\x1b[5;3x".into())], ..OuterSettings::default() };
    let mut outer = OuterTerminal::new(identity, settings, b"").unwrap();
    let (frame, mut now, mut inputs) = (Frame::new(Size::new(4, 2)), Instant::now(), Vec::new());

    // 0xff ends a piece, and the first byte of each is the pause before it.
    for (&pause, piece) in data.split(|&byte| byte == 0xff).filter_map(<[u8]>::split_first) {
        now += Duration::from_millis(u64::from(pause).pow(2) / 8);
        outer.draw(&frame, now);
        outer.tick(now, &mut inputs);
        assert!(outer.deadline().is_none_or(|deadline| deadline > now));
        outer.input(piece, now, &mut inputs);
        let caps = outer.capabilities();
        assert!(caps.nested().is_none() || !caps.flags().intersects(Multiplexer::FORBIDDEN));
        let _ = (outer.appearance().theme(), outer.appearance().cell_pixels(), outer.next_draw(now));
    }

    let (mut out, mut pasted) = (Vec::new(), Vec::new());
    let mut pieces = encode::PastePieces::default();
    for input in inputs {
        match input {
            TerminalInput::Event(InputEvent::Key(key)) | TerminalInput::Pasted(key) => {
                assert!(key.keys().all(|name| !name.to_string().contains(char::is_control)));
                encode::key(&key, &Default::default(), &modes, &mut out);
            }
            TerminalInput::Event(InputEvent::Mouse(mouse)) => {
                encode::mouse(&mouse, Size::new(u16::MAX, 20), &modes, &mut out)
            }
            TerminalInput::Event(InputEvent::PasteStart) => pasted.clear(),
            TerminalInput::Event(InputEvent::Paste(text)) => {
                pieces.write(&text, &modes, &mut pasted);
                let has = |end: &str| pasted.windows(end.len()).any(|window| window == end.as_bytes());
                assert!(!has("\x1b[201~") && !has("\u{9b}201~"));
            }
            TerminalInput::Event(InputEvent::Reply(reply)) => panic!("{reply:?} was passed on"),
            _ => {}
        }
    }
});
