//! Answers to queries, most of them from the fixtures.

use transom::input::KittyFlags;
use transom::input::encode::{ExtendedKeys, KeySettings};

use crate::*;

#[derive(serde::Deserialize)]
struct Fixture {
    name: String,
    input_bytes_hex: String,
    expected_reply_hex: String,
    description: String,
}

fn from_hex(hex: &str) -> String {
    (0..hex.len())
        .step_by(2)
        .map(|at| char::from(u8::from_str_radix(&hex[at..at + 2], 16).unwrap()))
        .collect()
}

#[test]
fn every_fixture_gets_its_reply() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/vt-conformance/device_status");
    let files: Vec<_> = std::fs::read_dir(folder).unwrap().map(|file| file.unwrap().path()).collect();
    assert!(!files.is_empty());
    for file in files {
        let fixture: Fixture = serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap();
        let reply = ask(&mut terminal(80, 24, ""), &from_hex(&fixture.input_bytes_hex));
        assert_eq!(reply, from_hex(&fixture.expected_reply_hex), "{}: {}", fixture.name, fixture.description);
    }
}

#[test]
fn the_version_is_this_builds() {
    assert_eq!(ask(&mut terminal(5, 1, ""), "\x1b[>q"), format!("\x1bP>|transom {}\x1b\\", transom::VERSION));
}

#[test]
fn each_screen_has_a_bounded_stack_of_kitty_flags() {
    let mut terminal = terminal(5, 1, "\x1b[>1u\x1b[?1049h");
    assert_eq!(terminal.input_modes().kitty, KittyFlags::empty());
    terminal.feed(format!("{}\x1b[<15u", "\x1b[>31u".repeat(1000)).as_bytes());
    assert_eq!(ask(&mut terminal, "\x1b[?u\x1b[<u\x1b[?u\x1b[?1049l\x1b[?u"), "\x1b[?31u\x1b[?0u\x1b[?1u");
}

#[test]
fn key_protocols_that_are_turned_off_are_not_claimed() {
    let keys = KeySettings { extended: ExtendedKeys::Off, ..KeySettings::default() };
    assert_eq!(
        ask(
            &mut configured(TerminalSettings { keys, ..TerminalSettings::default() }, ""),
            "\x1b[>1u\x1b[?u\x1b[?4m"
        ),
        ""
    );
}

#[test]
fn synchronized_output_does_not_nest() {
    assert!(terminal(5, 1, "\x1b[?2026h").synchronized());
    assert!(!terminal(5, 1, "\x1b[?2026h\x1b[?2026h\x1b[?2026l").synchronized());
}
