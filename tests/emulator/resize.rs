//! Resizing: text, cursors and prompts.

use crate::*;

fn resized(mut terminal: Terminal, sizes: &[(u16, u16)], output: &str) -> Terminal {
    sizes.iter().for_each(|&(cols, rows)| terminal.resize(Size::new(cols, rows)));
    terminal.feed(output.as_bytes());
    terminal
}

#[test]
fn both_cursors_follow_their_text() {
    for sizes in [&[(30, 8)][..], &[(5, 8)], &[(4, 20), (15, 3)]] {
        let terminal = terminal(10, 8, "\r\n\n\n\n\nabcdefghijklmno\x1b7\x1b[3D");
        assert_eq!(
            capture(&resized(terminal, sizes, "M\x1b8X")).trim_start(),
            "abcdefghijklMnoX",
            "{sizes:?}"
        );
    }
}

#[test]
fn height_comes_from_blank_rows_and_then_from_history() {
    let shorter = resized(terminal(10, 5, "a\r\nb\r\nc"), &[(10, 2)], "");
    assert_eq!((screen(&shorter).as_str(), cursor(&shorter), shorter.history_size()), ("b|c", (1, 1), 1));
    let taller = resized(shorter, &[(10, 4)], "");
    assert_eq!((screen(&taller).as_str(), cursor(&taller), taller.history_size()), ("a|b|c", (1, 2), 0));
}

#[test]
fn the_alternate_screen_is_cropped_and_the_normal_one_reflows_under_it() {
    let terminal = resized(terminal(10, 3, "abcdefghijkl\r\n$ \x1b[?1049h\x1b[H0123端6789"), &[(5, 2)], "");
    assert_eq!(screen(&terminal), "0123");
    assert_eq!(capture(&resized(terminal, &[], "\x1b[?1049lX")), "abcdefghijkl\n$ X");
}

#[test]
fn a_resize_never_trims_history_or_rewrites_its_blocks() {
    let mut terminal = Terminal::new(Size::new(40, 5), 6000);
    terminal.feed(log(0..9000).as_bytes());
    let (text, ids): (_, Vec<_>) =
        (capture(&terminal), terminal.grid().blocks().map(|block| block.id()).collect());
    terminal.resize(Size::new(7, 5));
    assert!(terminal.history_size() > 18_000 && terminal.grid().blocks().any(|block| block.id() == ids[1]));
    assert_eq!(lines(&terminal).len(), terminal.history_size() + 5);
    terminal.resize(Size::new(40, 5));
    assert_eq!((capture(&terminal), terminal.history_size()), (text, 6000));
}

#[test]
fn a_coloured_margin_makes_no_rows() {
    let terminal = resized(terminal(20, 2, "\x1b[44mab\x1b[K\r\nc"), &[(3, 2)], "");
    assert_eq!((screen(&terminal).as_str(), terminal.history_size()), ("ab|c", 0));
}

const PROMPT: &str = "\x1b]133;A\x07==================\r\nprompt> \x1b]133;B\x07a long command line";

#[test]
fn a_shell_that_redraws_by_its_old_rows_leaves_no_pieces() {
    for sizes in [&[(7, 6)][..], &[(60, 6)], &[(3, 2), (40, 9), (12, 6)]] {
        let terminal = terminal(20, 6, format!("output\r\n{PROMPT}"));
        let terminal = resized(terminal, sizes, "\r\x1b[2A\x1b[J\x1b]133;A\x07new> ");
        assert_eq!(capture(&terminal), "output\nnew> ", "{sizes:?}");
    }
}

#[test]
fn a_prompt_that_is_not_redrawn_keeps_its_text() {
    let whole = "==================\nprompt> a long command line";
    assert_eq!(capture(&resized(terminal(20, 6, PROMPT), &[(7, 6)], "!\r\n")), format!("{whole}!"));
    assert_eq!(
        capture(&resized(terminal(20, 6, PROMPT.replace(";A", ";A;redraw=0")), &[(7, 6)], "\r")),
        whole
    );
    assert_eq!(capture(&resized(terminal(20, 6, format!("{PROMPT}\x1b]133;C\x07")), &[(7, 6)], "\r")), whole);
    let bash = terminal(20, 6, PROMPT.replace(";A", ";A;redraw=last"));
    assert_eq!(capture(&resized(bash, &[(7, 6)], "\r\x1b[K\x1b[A\x1b[Knew> ")), "==================\nnew> ");
}

#[test]
fn a_program_can_ask_to_hear_of_a_resize() {
    let mut terminal = terminal(20, 6, "\x1b[?2048h\x1b[2;3r");
    terminal.take_replies();
    terminal.resize(Size::new(10, 5));
    assert_eq!(
        (ask(&mut terminal, "").as_str(), terminal.scroll_region()),
        ("\x1b[48;5;10;160;160t", terminal.size().row_range())
    );
}
