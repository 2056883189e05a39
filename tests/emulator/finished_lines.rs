//! The lines that a terminal hands out as they are finished.

use crate::*;

/// A terminal with no history that keeps finished lines.
fn following(cols: u16, rows: u16) -> Terminal {
    let mut terminal = Terminal::new(Size::new(cols, rows), 0);
    terminal.keep_finished_lines(true);
    terminal
}

fn finished(terminal: &mut Terminal, output: &str) -> String {
    terminal.feed(output.as_bytes());
    terminal.take_finished_lines().text
}

#[test]
fn a_line_is_as_the_screen_had_it_at_its_line_feed() {
    for (output, lines) in [
        ("\x1b[32mok\x1b[m 端\r\n\r\n$ ", "ok 端\n\n"),
        ("10%\r20%\r\x1b[Kdone\r\n", "done\n"),
        ("e\x08echo\x1b[2Cx\r\n", "echo  x\n"),
        ("\x1b(0qq\x1b(Bx\x1b[2b\x1bE", "──xxx\n"),
        ("\x1b[?1049hfull\r\n\x1b[?1049lplain\r\n", "full\nplain\n"),
        ("\x1b[2;3r\x1b[2Ha\r\nb\r\nc\r\n", "a\nb\nc\n"),
    ] {
        assert_eq!(finished(&mut following(20, 4), output), lines, "{output:?}");
    }
}

#[test]
fn a_line_longer_than_the_screen_is_whole() {
    let line = "0123456789".repeat(30);
    for start in ["", "\x1b[?1049h"] {
        let output = format!("{start}{line}\r\nnext\r\n");
        assert_eq!(finished(&mut following(7, 2), &output), format!("{line}\nnext\n"));
    }
}

#[test]
fn a_flood_gives_every_line_once_however_it_is_cut() {
    let output = log(0..3000);
    for (cols, chunk) in [(80, 1 << 20), (80, 4096), (80, 7), (13, 4096)] {
        let mut terminal = following(cols, 5);
        output.as_bytes().chunks(chunk).for_each(|chunk| terminal.feed(chunk));
        assert!(terminal.take_finished_lines().text == output.replace('\r', ""));
    }
}

#[test]
fn a_line_with_no_line_feed_is_finished_when_it_leaves_the_screen() {
    assert_eq!(finished(&mut following(20, 3), "placed\x1b[3Ha\r\nb\r\n"), "a\nplaced\nb\n");
    assert_eq!(finished(&mut following(20, 3), "a\r\nlast\x1b[2J"), "a\nlast\n");
}

#[test]
fn a_line_comes_again_only_if_it_is_written_again() {
    let mut terminal = following(20, 4);
    assert_eq!(finished(&mut terminal, "a 1\r\nb 1\r\n"), "a 1\nb 1\n");
    assert_eq!(finished(&mut terminal, "\x1b[2A\nb 2\r\n"), "b 2\n");
    terminal.resize(Size::new(10, 3));
    assert_eq!(finished(&mut terminal, "c\r\nd\r\ne\r\n"), "c\nd\ne\n");
}

#[test]
fn a_restored_terminal_finishes_a_long_line_and_repeats_none() {
    let line = "0123456789".repeat(3);
    for (before, after, lines) in [("", "\r\n", format!("{line}\n")), ("\r\n", "", String::new())] {
        let mut terminal = following(7, 3);
        finished(&mut terminal, &format!("{line}{before}"));
        let scrolled = terminal.grid().scrolled_part_of_line().unwrap().to_owned();
        terminal.keep_finished_lines(false);
        terminal.resume_finished_lines(scrolled);
        assert_eq!(finished(&mut terminal, &format!("{after}a\r\nb\r\nc\r\n")), lines + "a\nb\nc\n");
    }
}

#[test]
fn a_line_of_megabytes_is_not_broken() {
    let line = "0123456789".repeat(120_000) + "\n";
    assert!(finished(&mut following(200, 3), &line) == line);
}

#[test]
fn what_was_drawn_in_place_is_finished_by_the_end_of_its_command() {
    let output = "\x1b]133;C\x070%\r\n\x1b[A100%\x1b[B\rrest\x1b]133;D;0\x07";
    let mut terminal = following(20, 4);
    terminal.feed(output.as_bytes());
    let lines = terminal.take_finished_lines();
    let (text, end) = lines.stretches().nth(1).unwrap();
    assert_eq!((text, &*end.unwrap().unfinished), ("0%\n100%\n", "rest"));
}

#[test]
fn lines_from_before_are_left_out() {
    let mut terminal = terminal(20, 3, "old\r\nbe");
    assert_eq!(terminal.take_finished_lines().text, "");
    terminal.keep_finished_lines(true);
    assert_eq!(finished(&mut terminal, "gun\r\n1\r\n2\r\n"), "begun\n1\n2\n");
}
