//! History: what enters it, its limit, and reading it back.

use transom::grid::{MarkKind, Position};

use crate::*;

#[test]
fn only_the_top_of_the_normal_screen_feeds_history() {
    for (start, expected) in
        [("", 5), ("\x1b[1;3r", 6), ("\x1b[2;4r", 0), ("\x1b[?1049h", 0), ("\x1b[?69h\x1b[1;5s", 0)]
    {
        assert_eq!(
            terminal(10, 4, format!("{start}{}", "x\r\n".repeat(8))).history_size(),
            expected,
            "{start:?}"
        );
    }
    assert_eq!(terminal(10, 4, "a\r\x1b[M").history_size(), 0);
}

#[test]
fn clearing_the_screen_keeps_what_it_showed() {
    for clear in ["\x1b[H\x1b[2J", "\x1bc"] {
        let mut terminal = terminal(10, 4, format!("a\r\nb{clear}c"));
        terminal.resize(Size::new(12, 8));
        assert_eq!((capture(&terminal).as_str(), screen(&terminal).as_str()), ("a\nb\nc", "c"));
        terminal.feed(b"\x1b[3J");
        assert_eq!(capture(&terminal), "c");
    }
    let settings = TerminalSettings { scroll_on_clear: false, ..TerminalSettings::default() };
    assert_eq!(configured(settings, "a\x1b[2J").history_size(), 0);
}

#[test]
fn erasing_below_from_home_is_history_only_where_terminfo_clears_so() {
    for term in ["xterm-256color", "screen-256color", "tmux-256color", "linux", "vt100", "vt220", "ansi"] {
        let entry = std::process::Command::new("infocmp").args(["-1", term]).output();
        let entry = entry.expect("this test needs infocmp, from ncurses").stdout;
        let clears_so = String::from_utf8(entry).unwrap().contains(r"clear=\E[H\E[J");
        let settings = TerminalSettings {
            clears_with_ed0: TerminalSettings::term_clears_with_ed0(term),
            ..TerminalSettings::default()
        };
        let terminal = configured(settings, "> g\x1b[H\x1b[J> git");
        assert_eq!(capture(&terminal), if clears_so { "> g\n> git" } else { "> git" }, "{term}");
    }
}

#[test]
fn history_is_not_joined_to_what_replaces_the_rest_of_its_line() {
    assert_eq!(capture(&terminal(3, 1, "abcd\r\x1b[Mnew")), "abc\nnew");
}

#[test]
fn packing_keeps_every_detail_in_less_memory() {
    let line = |n| {
        format!(
            "\x1b[38;2;{};0;9m\x1b]8;id={n};http://h/{n}\x1b\\端{n}\x1b[39m\x1b]8;;\x1b\\\te\u{301}",
            n % 256
        )
    };
    let expected: Vec<_> = (0..3000).map(line).collect();
    let mut terminal = terminal(20, 5, expected.join("\r\n"));
    let size = terminal.grid().history_bytes();
    while terminal.compact() {}
    assert!(
        terminal.grid().blocks().all(|block| block.is_packed()) && terminal.grid().history_bytes() < size
    );
    assert_eq!(capture(&terminal), expected.join("\n"));
    terminal.clear_history();
    assert_eq!(terminal.grid().history_bytes(), 0);
}

#[test]
fn the_limit_is_exact_and_applies_at_once() {
    let mut terminal = Terminal::new(Size::new(40, 5), 3000);
    terminal.feed(log(0..10_000).as_bytes());
    assert_eq!(capture(&terminal), log(6996..10_000).replace('\r', "").trim_end());
    assert!(terminal.grid().blocks().count() <= 2);
    terminal.set_history_limit(2);
    assert_eq!(capture(&terminal), log(9994..10_000).replace('\r', "").trim_end());
    terminal.set_history_limit(0);
    terminal.feed(log(0..10).as_bytes());
    assert_eq!((terminal.history_size(), terminal.grid().history_bytes()), (0, 0));
}

#[test]
fn a_row_keeps_its_number_and_a_snapshot_its_rows() {
    let mut terminal = terminal(40, 5, log(0..3));
    let snapshot = terminal.grid().clone();
    terminal.feed(log(3..5000).as_bytes());
    for row in [2, 4999, 2500, 2499, 0] {
        assert_eq!(
            terminal.grid().line(AbsoluteRow(row)).unwrap().text(),
            log(row as usize..row as usize + 1).replace("\r\n", "")
        );
    }
    assert_eq!(
        (terminal.grid().line(AbsoluteRow(5001)), snapshot.line(AbsoluteRow(3)).unwrap().text()),
        (None, "")
    );
}

#[test]
fn text_is_found_across_wrapped_rows_at_any_width() {
    let mut terminal = terminal(40, 5, format!("{}端末 a needle\r\n{}", log(0..3000), log(0..3000)));
    while terminal.compact() {}
    terminal.resize(Size::new(9, 5));
    let grid = terminal.grid();
    let passages =
        std::iter::successors(grid.passage(grid.first()), |passage| grid.passage(passage.rows().end));
    let hits: Vec<_> =
        passages.filter_map(|passage| Some((passage.text().find("needle")?, passage))).collect();
    let [(offset, passage)] = &hits[..] else { panic!("there is one needle") };
    let (start, end) = (passage.position(*offset), passage.position(offset + 6));
    assert_eq!((grid.line(start.row).unwrap().text(), start.col), ("端末 a ne", Col(7)));
    assert_eq!((end, passage.offset(start)), (Position { row: start.row + 1, col: Col(4) }, *offset));
}

#[test]
fn rows_keep_the_time_at_which_they_last_changed() {
    let mut terminal = terminal(10, 3, "");
    let outputs = ["a\r\nbbbbbb\r\n", "c 1%", "\rc 9\r\n", "d\r\n", "e\x1b[?1049h\x1b[Hf"];
    for (time, output) in (100..).step_by(100).zip(outputs) {
        terminal.set_time(time);
        terminal.feed(output.as_bytes());
    }
    terminal.resize(Size::new(4, 3));
    let times = |terminal: &Terminal| {
        let with_text = lines(terminal).into_iter().filter(Line::has_text);
        with_text.map(|line| format!("{}={}", line.text(), line.time())).collect::<Vec<_>>().join(" ")
    };
    let mut terminal = restored(&terminal);
    assert_eq!(times(&terminal), "a=100 bbbb=100 bb=100 f=500");
    terminal.set_time(600);
    terminal.feed(format!("\x1b[?1049l{}", "\r\n".repeat(5000)).as_bytes());
    while terminal.compact() {}
    assert_eq!(times(&restored(&terminal)), "a=100 bbbb=100 bb=100 c 9%=300 d=400 e=500");
}

#[test]
fn marks_stay_with_their_text() {
    let command = "\x1b]133;A\x07a long prompt> \x1b]133;B\x07make\r\n\x1b]133;C\x07out\x1b]133;D;2\x07\r\n";
    let mut terminal = terminal(40, 5, format!("{command}{}", log(0..5000)));
    terminal.resize(Size::new(10, 5));
    let marks: Vec<_> = terminal
        .grid()
        .marks(AbsoluteRow(0)..AbsoluteRow::MAX)
        .map(|(at, kind)| (at.row.0, at.col.0, kind))
        .collect();
    let expected = [
        (0, 0, MarkKind::Prompt),
        (1, 5, MarkKind::Input),
        (2, 0, MarkKind::Output),
        (2, 3, MarkKind::End(Some(2))),
    ];
    assert_eq!((&marks[..], terminal.last_status()), (&expected[..], Some(2)));
}

#[test]
fn a_command_is_found_behind_blocks_with_other_marks() {
    let command = "\x1b]133;A\x07$ \x1b]133;B\x07make\r\n\x1b]133;C\x07";
    let (inputs, prompts) = ("\x1b]133;B\x07x\r\n".repeat(5000), "\x1b]133;A\x07$\r\n".repeat(5000));
    let terminal = terminal(40, 5, format!("{command}{inputs}\x1b]133;D;0\x07{prompts}"));
    for terminal in [&terminal, &restored(&terminal)] {
        let grid = terminal.grid();
        let output = grid.command_output(grid.end() - 1, grid.position(terminal.cursor())).unwrap();
        assert_eq!((output.start.row.0, output.end.row.0), (1, 5001));
        assert_eq!(grid.last_command().as_deref(), Some("make"));
    }
}
