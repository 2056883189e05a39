use std::time::{Duration, Instant};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::grid::Point;
use crate::input::{Decoder, Dialect, InputEvent, KeyKind, KittyFlags};

fn decode(bytes: &[u8]) -> Vec<InputEvent> {
    let (mut decoder, mut events, now) = (Decoder::default(), Vec::new(), Instant::now());
    decoder.feed(bytes, now, &mut events);
    decoder.expire(now + Duration::from_secs(1), &mut events);
    events
}

fn encoded(event: &KeyEvent, settings: &KeySettings, modes: &InputModes) -> String {
    let mut out = Vec::new();
    key(event, settings, modes, &mut out);
    String::from_utf8(out).unwrap()
}

/// Each case is a key's name, or what a terminal sends for it, and what the pane must read.
#[track_caller]
fn check_with(settings: KeySettings, modes: InputModes, cases: &[(&str, &str)]) {
    for &(given, expected) in cases {
        let event = match (given.parse::<Key>(), &decode(given.as_bytes())[..]) {
            (Ok(key), _) => key.into(),
            (_, &[InputEvent::Key(event)]) => event,
            (_, other) => panic!("{given:?} is {other:?}"),
        };
        assert_eq!(encoded(&event, &settings, &modes), expected, "for {given:?}");
    }
}

#[track_caller]
fn check(modes: InputModes, cases: &[(&str, &str)]) {
    check_with(KeySettings::default(), modes, cases);
}

fn kitty(flags: u8) -> InputModes {
    InputModes { kitty: KittyFlags::from_bits_retain(flags), ..InputModes::default() }
}

fn other_keys(level: u8) -> InputModes {
    InputModes { modify_other_keys: level, ..InputModes::default() }
}

#[test]
fn a_program_that_asks_for_nothing_gets_the_oldest_bytes() {
    #[rustfmt::skip]
    check(InputModes::default(), &[
        ("C-a", "\x01"), ("C-M-a", "\x1b\x01"), ("C-Space", "\0"), ("C-/", "\x1f"), ("C-1", "1"), ("S-a", "A"),
        ("S-Enter", "\r"), ("BTab", "\x1b[Z"), ("C-S-Tab", "\t"), ("BSpace", "\x7f"), ("C-BSpace", "\x08"),
        ("Home", "\x1b[H"), ("C-Up", "\x1b[1;5A"), ("F1", "\x1bOP"), ("S-F3", "\x1b[1;2R"), ("M-F5", "\x1b[15;3~"),
        ("KP7", "7"), ("KPEnter", "\r"), ("0x03", "\x03"), ("User1", ""), ("MouseDown1Pane", ""),
        // Ctrl+C with both locks on, and on a Russian layout; Alt+Shift+comma; a release; Command+C; Shift alone.
        ("\x1b[99;197u", "\x03"), ("\x1b[1089::99;5u", "\x03"), ("\x1b[44:60;4u", "\x1b<"), ("\x1b[97;1:3u", ""),
        ("\x1b[99;9u", ""), ("\x1b[57441;2u", ""), ("\x1b[1;129A", "\x1b[A"), ("\x1b[57419u", "\x1b[A"),
        ("\x1b[27;2;65~", "A"), ("\x1b[97;65u", "A"), ("\x1b[57376u", "\x1b[1;2P"),
    ]);
}

#[test]
fn modes_and_the_dialect_change_the_special_keys() {
    let application =
        InputModes { application_cursor: true, application_keypad: true, ..InputModes::default() };
    #[rustfmt::skip]
    check(application, &[
        ("Up", "\x1bOA"), ("End", "\x1bOF"), ("S-Up", "\x1b[1;2A"), ("KP7", "\x1bOw"), ("KPEnter", "\x1bOM"),
        ("\x1b[57414u", "\r"),
    ]);
    let screen = InputModes { dialect: Dialect::Screen, ..application };
    check(screen, &[("Home", "\x1b[1~"), ("End", "\x1b[4~"), ("C-Home", "\x1b[1;5H")]);
    let ancient = InputModes { newline: true, backspace_sends_bs: true, ..InputModes::default() };
    check(ancient, &[("Enter", "\r\n"), ("BSpace", "\x08"), ("C-BSpace", "\x7f")]);
}

#[test]
fn modify_other_keys_has_two_levels() {
    #[rustfmt::skip]
    check(other_keys(1), &[
        ("C-a", "\x01"), ("M-a", "\x1ba"), ("C-1", "\x1b[27;5;49~"), ("S-Enter", "\x1b[27;2;13~"), ("BTab", "\x1b[Z"),
        ("C-Tab", "\x1b[27;5;9~"),
    ]);
    #[rustfmt::skip]
    check(other_keys(2), &[
        ("C-i", "\x1b[27;5;105~"), ("Tab", "\t"), ("M-a", "\x1b[27;3;97~"), ("C-S-a", "\x1b[27;6;65~"), ("A", "A"),
        ("S-Space", "\x1b[27;2;32~"), ("BTab", "\x1b[27;2;9~"),
    ]);
}

#[test]
fn the_options_are_followed() {
    let settings = KeySettings::default();
    let always = KeySettings { extended: ExtendedKeys::Always, csi_u: true, ..settings };
    check_with(always, InputModes::default(), &[("S-Enter", "\x1b[13;2u")]);
    let off = KeySettings { extended: ExtendedKeys::Off, ..settings };
    check_with(off, InputModes { modify_other_keys: 2, ..kitty(1) }, &[("S-Enter", "\r")]);
    let control_h = KeySettings { backspace: Key::ctrl('h'), ..settings };
    check_with(control_h, InputModes::default(), &[("BSpace", "\x08"), ("M-BSpace", "\x1b\x08")]);
}

#[test]
fn each_kitty_flag_adds_its_part() {
    #[rustfmt::skip]
    check(kitty(1), &[
        ("a", "a"), ("Enter", "\r"), ("S-Enter", "\x1b[13;2u"), ("Escape", "\x1b[27u"), ("C-i", "\x1b[105;5u"),
        ("M-A", "\x1b[97;4u"), ("BTab", "\x1b[9;2u"), ("F1", "\x1b[P"), ("F3", "\x1b[13~"), ("KPEnter", "\x1b[57414u"),
        ("\x1b[97;5:3u", ""), ("\x1b[97;5:2u", "\x1b[97;5u"), ("\x1b[97:65;6u", "\x1b[97;6u"),
    ]);
    check(
        kitty(3),
        &[("\x1b[97;1:3u", "\x1b[97;1:3u"), ("\x1b[13;1:3u", ""), ("\x1b[1;1:2A", "\x1b[1;1:2A")],
    );
    check(kitty(5), &[("M-A", "\x1b[97:65;4u"), ("\x1b[1089::99;5u", "\x1b[1089::99;5u")]);
    check(kitty(8), &[("a", "\x1b[97u"), ("Enter", "\x1b[13u"), ("\x1b[57441;2u", "\x1b[57441;2u")]);
    check(kitty(24), &[("a", "\x1b[97;;97u"), ("A", "\x1b[97;2;65u"), ("C-a", "\x1b[97;5u")]);
}

fn reported(event: MouseEvent, modes: InputModes) -> Vec<u8> {
    let mut out = Vec::new();
    mouse(&event, Size::new(10, 20), &modes, &mut out);
    out
}

#[test]
fn the_mouse_is_reported_as_asked() {
    use {MouseEncoding::*, MouseKind::*, MouseTracking as Tracking};
    let cases: [(_, _, _, _, &[u8]); 11] = [
        (Press, 8, Tracking::Presses, Sgr, b""),
        (Press, 1, Tracking::Off, Sgr, b""),
        (Press, 1, Tracking::Presses, Sgr, b"\x1b[<0;301;3M"),
        (Release, 1, Tracking::Presses, Sgr, b""),
        (Release, 3, Tracking::Clicks, Sgr, b"\x1b[<18;301;3m"),
        (Motion, 1, Tracking::Clicks, Sgr, b""),
        (Motion, 0, Tracking::Drags, Sgr, b""),
        (Release, 1, Tracking::Clicks, Bytes, b"\x1b[M3\xff#"),
        (Press, 5, Tracking::Clicks, Utf8, "\x1b[Mqō#".as_bytes()),
        (Motion, 0, Tracking::Motion, Urxvt, b"\x1b[83;301;3M"),
        (Press, 2, Tracking::Clicks, SgrPixels, b"\x1b[<17;3005;50M"),
    ];
    for (kind, button, mouse, mouse_encoding, expected) in cases {
        let event = MouseEvent { kind, button: Button(button), mods: Mods::CTRL, at: Point::new(300, 2) };
        assert_eq!(reported(event, InputModes { mouse, mouse_encoding, ..InputModes::default() }), expected);
    }
    let wheel =
        MouseEvent { kind: Press, button: Button::WHEEL_UP, mods: Mods::empty(), at: Point::default() };
    let pager = InputModes { wheel_as_arrows: true, application_cursor: true, ..InputModes::default() };
    assert_eq!(reported(wheel, pager), b"\x1bOA\x1bOA\x1bOA");
}

#[test]
fn pasted_text_cannot_close_its_bracket() {
    let mut out = Vec::new();
    let modes = InputModes { bracketed_paste: true, ..InputModes::default() };
    paste("a\x1b\x1b[201~b\u{9b}201~ 201~\x1b[1m".as_bytes(), &modes, &mut out);
    assert_eq!(String::from_utf8(out).unwrap(), "\x1b[200~a\x1b␛[201~b␛[201~ 201~\x1b[1m\x1b[201~");
}

#[test]
fn nor_can_it_in_pieces() {
    let modes = InputModes { bracketed_paste: true, ..InputModes::default() };
    for end in ["\x1b[201~", "\u{9b}201~"].map(str::as_bytes) {
        let text = [b"~a", end, end, b"01~"].concat();
        for size in 1..text.len() {
            let (mut pieces, mut out) = (PastePieces::default(), Vec::new());
            text.chunks(size).for_each(|piece| pieces.write(piece, &modes, &mut out));
            assert_eq!(memmem::find(&out, end), None, "in pieces of {size}");
            assert!(out.starts_with(b"~a") && out.ends_with(b"01~"), "in pieces of {size}");
        }
    }
}

fn special_key() -> impl Strategy<Value = KeyCode> {
    use KeyCode::*;
    let named = [Insert, Delete, Home, End, PageUp, PageDown, Up, Down, Left, Right, Begin];
    prop_oneof![prop::sample::select(named.to_vec()), (1..=12u8).prop_map(Function)]
}

fn any_key() -> impl Strategy<Value = KeyCode> {
    use KeyCode::*;
    let ordinary = "az1/ éя端\t\r\x1b".chars().map(KeyCode::from).chain([Backspace]).collect::<Vec<_>>();
    prop_oneof![special_key(), prop::sample::select(ordinary)]
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 1000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn kitty_keys_decode_to_what_was_encoded(
        code in prop_oneof![any_key(), (13..=35u8).prop_map(KeyCode::Function), (57428..57455u16).prop_map(KeyCode::Extra)],
        mods: u8,
        kind in prop::sample::select(&[KeyKind::Press, KeyKind::Repeat, KeyKind::Release][..]),
        base in prop::option::of(prop::char::range('a', 'z')),
    ) {
        let base = base.filter(|_| matches!(code, KeyCode::Char(_)));
        let mut event = KeyEvent { code, mods: Mods::from_bits_retain(mods), kind, base, ..KeyEvent::default() };
        // Such a chord is sent as its US key.
        prop_assume!(base.is_some() || event.as_shortcut() == event);
        if let KeyCode::Char(c) = code {
            (event.shifted, event.text) = (event.with_shift(c), event.typed());
        }
        let bytes = encoded(&event, &KeySettings::default(), &kitty(31));
        prop_assert_eq!(decode(bytes.as_bytes()), [InputEvent::Key(event)]);
    }

    #[test]
    fn other_encodings_keep_the_name_of_a_key(
        code in any_key(), mods in 0..8u8, csi_u: bool, application_cursor: bool, screen: bool, flags in 0..32u8,
    ) {
        let event = KeyEvent::from(Key::new(code, Mods::from_bits_retain(mods)));
        let dialect = if screen { Dialect::Screen } else { Dialect::Xterm };
        let modes = InputModes { application_cursor, dialect, modify_other_keys: 2, ..kitty(flags) };
        // As text, a space is the same with Shift.
        prop_assume!(event.key() != Key::new(KeyCode::Char(' '), Mods::SHIFT));
        let bytes = encoded(&event, &KeySettings { csi_u, ..KeySettings::default() }, &modes);
        let [InputEvent::Key(decoded)] = decode(bytes.as_bytes())[..] else { panic!("{bytes:?} is not one key") };
        prop_assert!(event.keys().any(|key| key == decoded.key()), "{:?} became {}", bytes, decoded.key());
    }

    #[test]
    fn mouse_reports_decode_to_what_was_encoded(
        button in 1..=11u8, kind in 0..3usize, mods in 0..8u8, x in 0..223u16, y in 0..223u16, encoding in 0..3usize,
    ) {
        let mouse_encoding = [MouseEncoding::Sgr, MouseEncoding::Urxvt, MouseEncoding::Bytes][encoding];
        let kind = [MouseKind::Press, MouseKind::Release, MouseKind::Motion][kind];
        let unnamed = kind == MouseKind::Release && mouse_encoding != MouseEncoding::Sgr;
        let button = if unnamed { Button::NONE } else { Button(button) };
        let event = MouseEvent { kind, button, mods: Mods::from_bits_retain(mods), at: Point::new(x, y) };
        let modes = InputModes { mouse: MouseTracking::Motion, mouse_encoding, ..InputModes::default() };
        prop_assert_eq!(decode(&reported(event, modes)), [InputEvent::Mouse(event)]);
    }
}
