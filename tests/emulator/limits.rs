//! Past a limit, what is too big is dropped and the terminal carries on.

use crate::*;

#[test]
fn a_string_that_is_too_long_is_dropped_whole() {
    for (start, end) in [("\x1b]2;", "\x07"), ("\x1bPtmux;", "\x1b\x1b\\\x1b\\"), ("\x1b_", "\x1b\\")] {
        let mut terminal = terminal(20, 2, format!("{start}{}", "x".repeat(2 << 20)));
        assert!(terminal.pending_bytes().len() < 100);
        terminal.feed(format!("{end}here").as_bytes());
        assert_eq!((screen(&terminal).as_str(), terminal.take_events()), ("here", vec![]));
    }
}

#[test]
fn a_sequence_that_is_too_long_is_dropped_whole() {
    for params in ["1;".repeat(40), "0".repeat(1000)] {
        assert_eq!(capture(&terminal(20, 2, format!("\x1b[{params}1mplain"))), "plain");
    }
}

#[test]
fn counts_and_sizes_are_bounded() {
    assert_eq!(terminal(10, 3, "x\x1b[99999999999b").history_size(), 1);
    assert_eq!(terminal(10, 3, "\x1b[65535S").history_size(), 3);
    assert_eq!(terminal(0, u16::MAX, "端末").size(), Size::new(1, 10_000));
}

#[test]
fn a_cluster_stops_growing() {
    let terminal = terminal(10, 1, format!("e{}x", "\u{301}".repeat(1000)));
    assert_eq!(screen(&terminal), format!("e{}x", "\u{301}".repeat(63)));
}

#[test]
fn replies_and_events_that_nobody_takes_are_bounded() {
    let mut terminal = terminal(10, 1, "\x1bZ".repeat(100_000) + &"\x1b]9;x\x07".repeat(5000));
    assert!(terminal.take_replies().len() < 1_100_000 && terminal.take_events().len() == 4096);
}

#[test]
fn a_cell_can_be_restyled_for_ever() {
    let output: String = (0..70_000).map(|n| format!("\x1b[2G\x1b[38;5;{}mx", n % 256)).collect();
    assert_eq!(capture(&terminal(10, 1, format!("abc{output}"))), "a\x1b[38;5;111mx\x1b[39mc");
}

#[test]
fn links_on_screen_are_bounded_until_they_are_erased() {
    let link = |n| format!("\x1b]8;;{n:08000}\x07x");
    let mut terminal = terminal(100, 20, (0..1100).map(link).collect::<String>());
    let links = |terminal: &Terminal| {
        terminal.grid().rows().flat_map(|row| row.glyphs()).filter_map(|g| g.link).count()
    };
    assert_eq!(links(&terminal), 1048);
    terminal.feed(format!("\x1b[2J{}{}", "\x1b]8;;\x07".repeat(300), link(0)).as_bytes());
    assert_eq!(links(&terminal), 1);
}

#[test]
fn history_has_a_budget_in_bytes() {
    let mut terminal = Terminal::new(Size::new(80, 2), 1000);
    terminal.feed(format!("\x1b]8;;{:08000}\x07{}", 0, "x\r\n".repeat(1000)).as_bytes());
    assert!(terminal.grid().history_bytes() < 4_300_000);
}
