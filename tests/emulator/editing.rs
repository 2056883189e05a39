//! Moving the cursor, erasing, scrolling and styling.

use transom::grid::{Color, CursorShape, Rgb, Style};

use crate::*;

/// Each case starts from the same 5x4 screen, with the cursor on the `g`. A `~` stands for CSI.
fn check(cases: &[(&str, &str, (u16, u16))]) {
    for &(output, expected, place) in cases {
        let terminal = terminal(
            5,
            4,
            format!("abcde\r\nfghij\r\nklmno\r\npqrst\x1b[2;2H{}", output.replace('~', "\x1b[")),
        );
        let expected = if expected == "=" { "abcde|fghij|klmno|pqrst" } else { expected };
        assert_eq!((screen(&terminal).as_str(), cursor(&terminal)), (expected, place), "{output:?}");
    }
}

#[test]
fn the_cursor_moves_and_stops_at_edges() {
    check(&[
        ("~A~9A", "=", (1, 0)),
        ("~B~C", "=", (2, 2)),
        ("~65535B~65535C", "=", (4, 3)),
        ("~D\x08", "=", (0, 1)),
        ("~2E", "=", (0, 3)),
        ("~F", "=", (0, 0)),
        ("~4G~3d", "=", (3, 2)),
        ("~4`~1a~2e", "=", (4, 3)),
        ("~;3f", "=", (2, 0)),
        ("\x1bE\x1bD\x1bM", "=", (0, 2)),
        ("~20h\n", "=", (0, 2)),
        ("\x1b7~H\x1b8", "=", (1, 1)),
        ("~s~H~u", "=", (1, 1)),
        ("\x1b6\x1b9\x1b9", "=", (2, 1)),
    ]);
}

#[test]
fn margins_bound_the_cursor() {
    check(&[
        ("~2;3r~?6h", "=", (0, 1)),
        ("~2;3r~?69h~2;4s~?6h~9;9H", "=", (3, 2)),
        ("~2;3r~3;1H~9B~9A", "=", (0, 1)),
        ("~?69h~2;4s~1;3H\r", "=", (1, 0)),
        ("~3;3r", "=", (1, 1)),
        ("~?45h\r\x08", "=", (0, 1)),
        ("~?45h~1;5Hxy\x08\x08", "abcdx|yghij|klmno|pqrst", (4, 0)),
        ("~?1045h~H\x08", "=", (4, 3)),
    ]);
}

#[test]
fn erasing() {
    check(&[
        ("~K", "abcde|f|klmno|pqrst", (1, 1)),
        ("~1K", "abcde|  hij|klmno|pqrst", (1, 1)),
        ("~2K", "abcde||klmno|pqrst", (1, 1)),
        ("~J", "abcde|f", (1, 1)),
        ("~1J", "|  hij|klmno|pqrst", (1, 1)),
        ("~2J", "", (1, 1)),
        ("~3J", "=", (1, 1)),
        ("~2X", "abcde|f  ij|klmno|pqrst", (1, 1)),
        ("WXYZ~K!", "abcde|fWXYZ|!lmno|pqrst", (1, 2)),
        ("~?K~?J", "=", (1, 1)),
    ]);
}

#[test]
fn inserting_deleting_and_scrolling() {
    check(&[
        ("~2@", "abcde|f  gh|klmno|pqrst", (1, 1)),
        ("~2P", "abcde|fij|klmno|pqrst", (1, 1)),
        ("~4hXY", "abcde|fXYgh|klmno|pqrst", (3, 1)),
        ("~L", "abcde||fghij|klmno", (0, 1)),
        ("~2M", "abcde|pqrst", (0, 1)),
        ("~S", "fghij|klmno|pqrst", (1, 1)),
        ("~2T", "||abcde|fghij", (1, 1)),
        ("~2;3r~3H\n", "abcde|klmno||pqrst", (0, 2)),
        ("~2;3r~2H\x1bM", "abcde||fghij|pqrst", (0, 1)),
        ("~'}", "a bcd|f ghi|k lmn|p qrs", (1, 1)),
        ("~2 @", "cde|hij|mno|rst", (1, 1)),
        ("~ A", " abcd| fghi| klmn| pqrs", (1, 1)),
        ("~2^", "||abcde|fghij", (1, 1)),
        ("\x1bl~4H\n", "abcde|klmno|pqrst", (0, 3)),
    ]);
    assert_eq!(screen(&terminal(5, 2, "abcde\r\nfghij\x1b[;2H\x1b[2'~")), "ade|fij");
}

#[test]
fn side_margins_bound_editing() {
    check(&[
        ("~?69h~2;4s~2;2H~P", "abcde|fhi j|klmno|pqrst", (1, 1)),
        ("~?69h~2;4s~2;3HXYZ", "abcde|fgXYj|kZmno|pqrst", (2, 2)),
        ("~?69h~2;4s~S", "aghie|flmnj|kqrso|p   t", (0, 0)),
        ("~?69h~2;4s~2;2H~L", "abcde|f   j|kghio|plmnt", (1, 1)),
        ("~?69h~2;4s~4;4H\x1b9", "acd e|fhi j|kmn o|prs t", (3, 3)),
        ("~?69h~2;4s~1;2H\x1b6", "a bce|f ghj|k lmo|p qrt", (1, 0)),
    ]);
}

#[test]
fn rectangles() {
    check(&[
        ("~1;1;2;3;1;2;2;1$v", "abcde|fabcj|kfgho|pqrst", (1, 1)),
        ("~1;1;9;9;1;4;4;1$v", "abcde|fghij|klmno|pqrab", (1, 1)),
        ("~42;2;2;3;3$x", "abcde|f**ij|k**no|pqrst", (1, 1)),
        ("~3;4$z", "abcde|fghij|klm|pqr", (1, 1)),
        ("~3;3;2;2$z~7;1;1;1;1$x", "=", (1, 1)),
        ("\x1b#8", "EEEEE|EEEEE|EEEEE|EEEEE", (0, 0)),
    ]);
}

#[test]
fn the_alternate_screen() {
    check(&[
        ("~?1049hX", "| X", (2, 1)),
        ("~?1049h~HX~?1049l", "=", (1, 1)),
        ("~?47hX~?47l~?47h", "| X", (2, 1)),
        ("~?1047hX~?1047l~?1047h", "", (2, 1)),
        ("~?1048h~H~?1048l", "=", (1, 1)),
        ("~?1049hX\x1bc", "", (0, 0)),
    ]);
    let refused = configured(
        TerminalSettings { alternate_screen: false, ..TerminalSettings::default() },
        "a\x1b[?1049hb",
    );
    assert_eq!(screen(&refused), "ab");
}

#[test]
fn tabs_stop_where_they_are_set() {
    let mut terminal = terminal(30, 2, "\x1b[9G\x1b[g\x1b[4G\x1bH\r");
    assert_eq!(terminal.tab_stops().collect::<Vec<_>>(), [3, 16, 24].map(Col));
    assert_eq!(
        ask(&mut terminal, "\x1b[2I\x1b[6n\t\t\x1b[6n\x1b[3Z\x1b[6n"),
        "\x1b[1;17R\x1b[1;30R\x1b[1;4R"
    );
    terminal.feed(b"\x1b[3g");
    terminal.resize(Size::new(40, 2));
    assert_eq!(terminal.tab_stops().collect::<Vec<_>>(), [Col(32)]);
}

#[test]
fn a_tab_is_copied_as_a_tab_until_it_is_overwritten() {
    assert_eq!(capture(&terminal(30, 1, "a\t\tb\rc\r\n")), "c\t\tb");
    assert_eq!(capture(&terminal(30, 1, "a\tb\x1b[3Gc")), "a c     b");
}

#[test]
fn styles_are_set_in_every_form_and_reset() {
    for (set, expected) in [
        ("1;2;3;4;5;7;8;9;53", "0;1;2;3;4;5;7;8;9;53"),
        ("1;2;3;4;6;7;8;9;53;22;23;24;25;27;28;29;55", "0"),
        ("21", "0;4:2"),
        ("4:5;4:0", "0"),
        ("31;102", "0;31;102"),
        ("38;5;100;1;48:5:7", "0;1;38:5:100;48:5:7"),
        ("38;2;1;2;3;48:2:4:5:6;58:2::7:8:9", "0;38:2::1:2:3;48:2::4:5:6;58:2::7:8:9"),
        ("31;41;58;5;1;39;49;59", "0"),
        ("31;38;5;256;38;2;1;2", "0;31"),
        ("1;;3", "0;3"),
    ] {
        let reply = ask(&mut terminal(5, 1, ""), &format!("\x1b[{set}m\x1bP$qm\x1b\\"));
        assert_eq!(reply, format!("\x1bP1$r{expected}m\x1b\\"));
    }
}

#[test]
fn erased_cells_take_only_the_background() {
    let terminal = terminal(6, 2, "abcd\x1b[1;4;31;44m\x1b[2G\x1b[X\x1b[4G\x1b[K\n\n");
    let [first, _, last] = &lines(&terminal)[..] else { panic!("one row has scrolled") };
    assert_eq!(first.glyph_at(Col(1)).unwrap().1.style, Style { bg: Color::Ansi(4), ..Style::default() });
    assert_eq!((first.text(), first.fill(), last.fill()), ("a c", Color::Ansi(4), Color::Ansi(4)));
}

#[test]
fn the_cursor_has_a_style() {
    let terminal = terminal(5, 1, "\x1b[5 q\x1b]12;red\x07\x1b[?25l");
    let style = terminal.cursor_style();
    assert_eq!((style.shape, style.blinking, style.color), (CursorShape::Bar, true, Some(Rgb(255, 0, 0))));
    assert!(!terminal.cursor_visible());
}

#[test]
fn stamps_change_with_a_row_and_move_with_it() {
    let stamps = |terminal: &Terminal| terminal.grid().rows().map(|row| row.stamp()).collect::<Vec<_>>();
    let mut terminal = terminal(5, 3, "a\r\nb\r\nc");
    let before = stamps(&terminal);
    terminal.feed(b"d\r\n");
    let after = stamps(&terminal);
    assert!(after[0] == before[1] && !before.contains(&after[1]) && !before.contains(&after[2]));
    terminal.feed(b"\x1b[?5h");
    assert!(stamps(&terminal).iter().all(|stamp| !after.contains(stamp)));
}
