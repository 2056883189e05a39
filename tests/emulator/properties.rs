//! What must hold for any output.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use transom::grid::{Attrs, Color, Rgb, Style, Underline};

use crate::*;

pub fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Uses a terminal in every way, and checks that it is still sound.
pub fn exercise(mut terminal: Terminal) {
    assert_sound(&terminal);
    terminal.feed("1mtext端\t\x1b8\x1b[L\x1b[@\n\x1b[?1049l\x1b8e\u{301}\x1b[6n".as_bytes());
    terminal.resize(Size::new(5, 7));
    assert_sound(&terminal);
}

fn assert_sound(terminal: &Terminal) {
    let (size, lines) = (terminal.size(), lines(terminal));
    assert!(terminal.cursor().x < size.cols && terminal.cursor().y < size.rows);
    assert_eq!(lines.len(), terminal.history_size() + usize::from(size.rows));
    for line in lines {
        assert!(line.width() <= size.cols.max(2) && !line.text().contains(char::is_control));
        assert_eq!(line.glyphs().map(|glyph| glyph.width).sum::<u16>(), line.width());
    }
}

/// Two new terminals that keep their finished lines.
fn twins(size: Size, history_limit: usize) -> (Terminal, Terminal) {
    let mut terminal = Terminal::new(size, history_limit);
    terminal.keep_finished_lines(true);
    (terminal.clone(), terminal)
}

/// All that can be told about a terminal.
fn observe(mut terminal: Terminal) -> impl PartialEq + std::fmt::Debug {
    let mut state = serde_json::to_value(&terminal).unwrap();
    state["grid"].take();
    (lines(&terminal), state, terminal.take_replies(), terminal.take_events(), terminal.take_finished_lines())
}

/// A bare string is a strategy too, but is compiled anew for every value.
fn pattern(regex: &str) -> impl Strategy<Value = String> + use<> {
    prop::string::string_regex(regex).unwrap()
}

fn size() -> impl Strategy<Value = Size> + Clone {
    (1..24u16, 1..7u16).prop_map(|(cols, rows)| Size::new(cols, rows))
}

fn text() -> impl Strategy<Value = String> {
    let odd = [
        "端末", "é", "\u{301}", "\u{200d}", "\u{fe0f}", "⚠", "🇳", "👩", "🏻", "क", "\u{94d}", "ि",
        "\u{1112}", "\u{600}",
    ];
    prop_oneof![
        pattern("[a-z ]{1,20}"),
        select(odd.to_vec()).prop_map(String::from),
        Just("\r\n".into()),
        style()
    ]
}

fn style() -> impl Strategy<Value = String> {
    pattern("\x1b\\[(0|1|22|3|4|7|9|3[0-7]|4[0-7]|38;5;1[0-9]{2}|48;2;[0-9];[0-9];9|39|49)m")
}

fn output() -> impl Strategy<Value = Vec<u8>> {
    let piece = prop_oneof![
        6 => text(),
        2 => pattern("\x1b\\[(([0-9]{1,2}|[345]8|[25]);){0,5}[0-9]{1,3}m"),
        2 => pattern("[\x07-\x0f\x18\x7f]"),
        4 => pattern("\x1b\\[[0-9]?(;[0-9]?)?[@-MPSTXZ`abdfgmnrsu]"),
        1 => pattern("\x1b\\[([0-9]{1,2}[;:]){0,6}(m|\\$v|\\$x|\\$z|'\\}|'~|\n[A-D]|\\?m)"),
        2 => pattern("\x1b\\[(\\?(6|7|45|47|69|69|1049)|4)[hhl]"),
        1 => pattern("\x1b([6-9DEHMc]|\\([0B]|#8)"),
        1 => pattern("\x1b\\](133;[A-D]|8;;[ab]?|2;é)(\x07|\x1b\\\\|\x1b)"),
    ];
    let piece =
        prop_oneof![20 => piece.prop_map(String::into_bytes), 1 => any::<[u8; 2]>().prop_map(Vec::from)];
    prop::collection::vec(piece, 0..60).prop_map(|pieces| pieces.concat())
}

/// Sequences on which avt and xterm agree. A carriage return keeps the cursor from waiting to wrap.
fn common_output() -> impl Strategy<Value = String> {
    let piece = prop_oneof![
        3 => pattern("[a-z é]{1,30}\r"),
        3 => pattern("\x1b\\[[0-9];[0-9]H[a-z]{0,2}"),
        3 => pattern("\x1b\\[[0-4]?[@A-GPSTXZ`ade]"),
        2 => pattern("\x1b\\[[0-2]?[JK]|\r\x1b\\[[0-3]?[LM]"),
        2 => pattern("[\n\t\x08]|\x1b[DEM]"),
        // avt inserts and deletes rows outside the region too.
        1 => pattern("\x1b\\[[1-2];[3-4]r\x1b\\[[23]H(\x1b\\[[0-3][ABLMST]|\n|\x1bM|[a-z]{9}\r){1,5}\x1b\\[r"),
        1 => pattern("\x1b\\[4[hl]"),
        2 => style(),
    ];
    prop::collection::vec(piece, 0..40).prop_map(|pieces| pieces.concat())
}

fn style_in_avt(pen: &avt::Pen) -> Style {
    let color = |color| match color {
        None => Color::Default,
        Some(avt::Color::Indexed(index @ ..16)) => Color::Ansi(index),
        Some(avt::Color::Indexed(index)) => Color::Indexed(index),
        Some(avt::Color::RGB(rgb)) => Color::Rgb(Rgb(rgb.r, rgb.g, rgb.b)),
    };
    let attrs = [
        (pen.is_bold(), Attrs::BOLD),
        (pen.is_italic(), Attrs::ITALIC),
        (pen.is_inverse(), Attrs::REVERSE),
        (pen.is_strikethrough(), Attrs::STRIKE),
    ];
    Style {
        fg: color(pen.foreground()),
        bg: color(pen.background()),
        underline: if pen.is_underline() { Underline::Single } else { Underline::None },
        attrs: attrs.into_iter().filter_map(|(on, attr)| on.then_some(attr)).collect(),
        ..Style::default()
    }
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn the_fast_path_is_the_plain_path_however_the_bytes_are_cut(size in size(), bytes in output(), chunk in 1..400usize) {
        let (mut fast, mut plain) = twins(size, 20);
        bytes.chunks(chunk).for_each(|chunk| fast.feed(chunk));
        plain.feed_plainly(&bytes);
        assert_sound(&fast);
        prop_assert_eq!(observe(fast), observe(plain));
    }

    #[test]
    fn so_it_is_for_text_of_any_script(size in size(), before in output(), text in pattern(concat!(
        r"([ -~]{1,12}|\p{Mn}{1,3}|\PC|\p{Cf}|\p{Devanagari}{1,3}|\p{Hangul}|\p{Emoji}|[\u{200d}\u{fe0f}\u{94d}क端]",
        r"|\u{301}{60,70}|\r|\r\n){80}",
    ))) {
        let (mut fast, mut plain) = twins(size, 200);
        for bytes in [&before[..], text.as_bytes()] {
            fast.feed(bytes);
            plain.feed_plainly(bytes);
        }
        prop_assert_eq!(observe(fast), observe(plain));
    }

    #[test]
    fn so_it_is_when_a_flood_follows(size in size(), before in output(), flood in pattern("(([a-z]{0,6}\r\n){12}[é\t\n]?){9}")) {
        let (mut fast, mut plain) = twins(size, 90);
        for bytes in [&before[..], b"\x1b[9H", flood.as_bytes()] {
            fast.feed(bytes);
            plain.feed_plainly(bytes);
        }
        prop_assert_eq!(observe(fast), observe(plain));
    }

    #[test]
    fn compacting_or_restoring_at_any_byte_changes_nothing(size in size(), bytes in output(), at: prop::sample::Index) {
        let (before, after) = bytes.split_at(at.index(bytes.len() + 1));
        let mut terminal = terminal(size.cols, size.rows, before);
        let _ = (terminal.take_replies(), terminal.take_events());
        let (mut copy, mut compacted) = (restored(&terminal), terminal.clone());
        compacted.compact();
        [&mut terminal, &mut copy, &mut compacted].into_iter().for_each(|terminal| terminal.feed(after));
        let expected = observe(terminal);
        prop_assert_eq!(&observe(copy), &expected);
        prop_assert_eq!(&observe(compacted), &expected);
    }

    #[test]
    fn resizing_amid_any_output_keeps_the_terminal_sound(steps in prop::collection::vec((size(), output()), 1..4)) {
        let mut terminal = Terminal::new(Size::new(10, 4), 10);
        for (size, bytes) in steps {
            terminal.feed(&bytes);
            terminal.resize(size);
            assert_sound(&terminal);
        }
    }

    #[test]
    fn reflow_keeps_text_and_style(pieces in prop::collection::vec(text(), 0..60), sizes in prop::collection::vec(size(), 1..5)) {
        let mut terminal = terminal(13, 4, pieces.concat());
        let expected = capture(&terminal);
        for size in sizes {
            terminal.resize(size);
            assert_sound(&terminal);
            prop_assert_eq!(&capture(&terminal), &expected);
        }
    }

    #[test]
    fn the_screen_is_what_avt_makes_of_it(output in common_output()) {
        let (ours, mut theirs) = (terminal(12, 5, &output), avt::Terminal::new(12, 5).unwrap());
        theirs.feed(output.as_str());
        prop_assert_eq!(cursor(&ours), (theirs.cursor().col.min(11) as u16, theirs.cursor().row as u16));
        for (row, expected) in ours.grid().rows().zip(theirs.screen().visible_rows()) {
            let blanks = std::iter::repeat((" ", Style { bg: row.fill(), ..Style::default() }));
            for ((text, style), cell) in row.glyphs().map(|g| (g.text, g.style)).chain(blanks).zip(expected.cells()) {
                prop_assert_eq!(text, cell.char().to_string());
                // avt erases with all of the pen, and xterm with its background.
                prop_assert!(text == " " || style == style_in_avt(cell.pen()));
            }
        }
    }
}

proptest! {
    #![proptest_config(config(12))]

    #[test]
    fn sealed_blocks_count_the_rows_that_reflow_makes(pieces in prop::collection::vec(text(), 10..40), cols in 1..30u16) {
        let once = format!("{}\r\n", pieces.concat());
        let mut terminal = terminal(13, 4, once.repeat(2200 / once.lines().count()));
        let expected = capture(&terminal);
        terminal.resize(Size::new(cols, 4));
        prop_assert!(terminal.grid().blocks().count() > 0 && capture(&terminal) == expected);
    }
}
