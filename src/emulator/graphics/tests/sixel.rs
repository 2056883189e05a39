use super::*;

const RED: [u8; 4] = [255, 0, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];

fn sixel(body: &str) -> String {
    format!("\x1bP{body}\x1b\\")
}

/// A red image of 4 by 3 cells.
fn block() -> String {
    sixel(&format!("q#1;2;100;0;0{}", "!40~-".repeat(7)))
}

#[test]
fn its_size_is_what_it_declares_or_paints() {
    let forms = [
        ("q#1!5~", (5, 6)),
        ("q#1!5~-", (5, 6)),
        ("q#1!5~-!2A", (5, 8)),
        ("q#1!5~-??", (5, 6)),
        ("q\"1;1;9;4#1@", (9, 4)),
        ("q\"2;1;2;2#1!1\r\n2~", (12, 6)),
    ];
    for (body, size) in forms {
        let terminal = &mut terminal();
        print(terminal, &sixel(body));
        let (width, height, _) = pixels(terminal);
        assert_eq!((width, height), size, "{body}");
    }
}

#[test]
fn unpainted_pixels_are_transparent_or_have_the_first_colour() {
    let body = "q\"1;1;2;1#0;2;0;0;100#1;1;120;50;100@";
    for (header, unpainted) in [("", BLUE), ("0;2", BLUE), ("0;1", [0; 4])] {
        let terminal = &mut terminal();
        print(terminal, &sixel(&format!("{header}{body}")));
        assert_eq!(pixels(terminal).2, [RED, unpainted], "{header}");
    }
}

#[test]
fn images_share_their_colours_only_with_mode_1070_off() {
    let second_colour = |modes: &str| {
        let terminal = &mut terminal();
        print(terminal, &format!("{modes}{}", sixel("q#9;2;0;0;100@")));
        let terminal = &mut restored(terminal);
        print(terminal, &sixel("q#9@"));
        pixels(terminal).2[0]
    };
    assert_eq!(second_colour("\x1b[?1070l"), BLUE);
    assert_ne!(second_colour(""), BLUE);
}

#[test]
fn the_cursor_and_scrolling_follow_the_modes() {
    let ways = [
        ("", "|||  0000|  1111|  2222", Point::new(2, 5)),
        ("\x1b[?8452h", "|||  0000|  1111|  2222", Point::new(6, 5)),
        ("\x1b[?80h", "0000|1111|2222|||", Point::new(2, 4)),
    ];
    for (modes, shown, cursor) in ways {
        let terminal = &mut terminal();
        print(terminal, &format!("{modes}\x1b[5;3H{}", block()));
        assert_eq!((cells(terminal).as_str(), terminal.cursor()), (shown, cursor), "{modes:?}");
    }
}

#[test]
fn writing_or_erasing_a_cell_takes_the_image_from_it() {
    let ways = [
        ("\x1b[2;2H  ", "0000|1  1|2222|||"),
        ("\x1b[2;2H日", "0000|1  1|2222|||"),
        ("\x1b[2;2Hé\x1b[2;4H\x1b[X", "0000|1 1|2222|||"),
        ("\x1b[2;3H\x1b[K", "0000|11|2222|||"),
        ("\x1b[2;3H\x1b[J", "0000|11||||"),
        ("\x1b[2;3H\x1b[1J", "|   1|2222|||"),
        ("\x1b[1;2;2;3$z", "0  0|1  1|2222|||"),
        ("\x1b_Ga=d,d=A\x1b\\", "0000|1111|2222|||"),
    ];
    for (output, left) in ways {
        let terminal = &mut terminal();
        print(terminal, &(block() + output));
        assert_eq!(cells(terminal), left, "{output:?}");
        assert_eq!(cells(&restored(terminal)), left, "{output:?}");
    }
}

#[test]
fn an_image_that_is_painted_over_is_freed() {
    let terminal = &mut terminal();
    print(terminal, &format!("\x1b[H{}", block()).repeat(5));
    assert_eq!(terminal.pictures().count(), 1);
    print(terminal, "\x1b[H    \r\n    \r\n    ");
    assert_eq!(terminal.pictures().count(), 0);
}

#[test]
fn a_few_bytes_that_claim_too_much_show_nothing() {
    let again_and_again = format!("q{}", "!60000~$".repeat(200));
    let far_down = format!("q!9000~{}?", "-".repeat(9000));
    for body in
        ["q\"1;1;60000;60000~", "q!4000000000~", "q\"1;1;99999999999;1", "q", &again_and_again, &far_down]
    {
        let terminal = &mut terminal();
        assert_eq!(print(terminal, &(sixel(body) + "\x1b[6n")), "\x1b[1;1R");
        assert_eq!(terminal.pictures().count(), 0);
    }
}

#[test]
fn an_image_may_be_longer_than_other_strings_and_outlives_a_checkpoint_half_sent() {
    let mut before = terminal();
    before.feed(format!("\x1bPq#1;2;100;0;0{}", "~~~~~~~~~$".repeat(200_000)).as_bytes());
    before.feed(b"#2;2;0;0;100");
    assert!(serde_json::to_string(&before).unwrap().len() < 10_000);
    let mut after = restored(&before);
    print(&mut after, "@\x1b\\");
    assert_eq!(pixels(&after).2[..2], [BLUE, RED]);
}

#[test]
fn sixel_is_claimed_only_while_images_can_be_shown() {
    let questions = "\x1b[c\x1b[?1;1;0S\x1b[?2;1;0S\x1b[?2;4;0S\x1b[?1;9;0S\x1b[?3;1;0S";
    assert_eq!(
        print(&mut terminal(), questions).replace("\x1b[?", " "),
        " 64;4;21;22;28;52c 1;0;256S 2;0;200;120S 2;0;4096;4096S 1;2;0S 3;1;0S"
    );
    assert_eq!(
        print(&mut Terminal::new(Size::new(20, 6), 0), questions).replace("\x1b[?", " "),
        " 64;21;22;28;52c 1;3;0S 2;3;0S 2;3;0S 1;3;0S 3;1;0S"
    );
}

#[test]
fn an_image_that_is_wrapped_for_tmux_is_shown_like_any_other() {
    let terminal = &mut terminal();
    print(terminal, &format!("\x1bPtmux;{}\x1b\\", block().replace('\x1b', "\x1b\x1b")));
    assert_eq!(cells(terminal), "0000|1111|2222|||");
}
