//! Checkpoints: what comes back, and what damage does.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::properties::{config, exercise};
use crate::*;

fn sample() -> Terminal {
    let fancy =
        "\x1b]133;A\x07\x1b[1;38;2;1;2;3m端\x1b]8;id=1;h\x07e\u{301}\x1b]8;;\x07\t\x1b[44m\x1b[K\x1b[m\r\n";
    let end = "\x1b7\x1b[?1049h\x1b[2;3r\x1b]2;title\x07\x1b[>1uvim\x1b[3";
    terminal(12, 4, format!("{}{}{end}", fancy.repeat(20), "\n".repeat(2040)))
}

#[test]
fn a_restored_terminal_finishes_a_sequence_and_has_all_its_history() {
    let mut terminal = terminal(40, 5, format!("{}\x1b[?1h\x1b]8;;h\x07\x1b[3", log(0..5000)));
    terminal.compact();
    let mut copy = restored(&terminal);
    for terminal in [&mut terminal, &mut copy] {
        terminal.feed(b"1mred");
    }
    assert_eq!((lines(&copy), copy.input_modes()), (lines(&terminal), terminal.input_modes()));
}

#[test]
fn a_checkpoint_of_a_screen_is_smaller_than_its_text() {
    let text = log(0..100);
    assert!(serde_json::to_vec(&terminal(200, 50, &text)).unwrap().len() < text.len() + 1000);
}

#[test]
fn a_lost_block_costs_only_its_rows() {
    let terminal = terminal(40, 5, log(0..5000));
    let mut copy: Terminal = serde_json::from_value(json!(terminal)).unwrap();
    copy.restore_blocks(|id| {
        terminal.grid().blocks().skip(1).find(|b| b.id() == id).map(|b| b.bytes().into())
    });
    assert!(capture(&terminal).ends_with(&capture(&copy)) && (2000..4000).contains(&copy.history_size()));
}

#[test]
fn every_field_has_a_default() {
    assert_eq!(serde_json::from_str::<Terminal>("{}").unwrap().size(), Size::new(1, 1));
}

/// The JSON pointers of all numbers in `value`.
fn numbers(value: &Value, path: &str) -> Vec<String> {
    match value {
        Value::Number(_) => vec![path.into()],
        Value::Array(items) => {
            items.iter().zip(0..).flat_map(|(v, n)| numbers(v, &format!("{path}/{n}"))).collect()
        }
        Value::Object(fields) => {
            fields.iter().flat_map(|(name, v)| numbers(v, &format!("{path}/{name}"))).collect()
        }
        _ => Vec::new(),
    }
}

#[test]
fn any_number_may_be_wrong() {
    let saved = json!(sample());
    for path in numbers(&saved, "") {
        for wrong in [0, 1, 255, 65_535, u64::MAX] {
            let mut damaged = saved.clone();
            *damaged.pointer_mut(&path).unwrap() = wrong.into();
            if let Ok(terminal) = serde_json::from_value(damaged) {
                exercise(terminal);
            }
        }
    }
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn any_byte_of_a_block_may_be_wrong(packed: bool, near_end: bool, place in 0..900usize, byte: u8) {
        let mut terminal = sample();
        while packed && terminal.compact() {}
        let mut bytes = terminal.grid().blocks().next().unwrap().bytes().to_vec();
        let place = if near_end { 2080 + place } else { place % 120 } % bytes.len();
        bytes[place] = byte;
        let mut copy: Terminal = serde_json::from_value(json!(terminal)).unwrap();
        copy.restore_blocks(|_| Some(bytes.clone()));
        exercise(copy);
    }
}
