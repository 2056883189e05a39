//! UTF-8, clusters, widths and wrapping.

use crate::*;

const CLUSTERS: [(&str, u16); 10] = [
    ("e\u{301}", 1),
    ("ハ\u{309a}", 2),
    ("⚠\u{fe0f}", 2),
    ("🇳🇴", 2),
    ("👩\u{200d}🚀", 2),
    ("🧑🏻\u{200d}❤\u{fe0f}\u{200d}💋\u{200d}🧑🏿", 2),
    ("🏴\u{e0067}\u{e0062}\u{e0073}\u{e0063}\u{e0074}\u{e007f}", 2),
    ("क्षि", 2),
    ("\u{1112}\u{1161}\u{11ab}", 2),
    ("\u{10eeee}\u{305}\u{30d}\u{30e}", 1),
];

#[test]
fn a_cluster_stays_one_cell_through_editing_history_and_reflow() {
    for (cluster, width) in CLUSTERS {
        let mut terminal = terminal(10, 2, format!("x\x1b[38;5;7m{cluster}{cluster}"));
        assert_eq!(cursor(&terminal), (1 + 2 * width, 0), "{cluster}");
        terminal.feed(b"\r\x1b[P\n\n");
        for cols in [1, 3, 10] {
            terminal.resize(Size::new(cols, 2));
        }
        let line = &lines(&terminal)[0];
        let glyphs: Vec<_> = line.glyphs().map(|glyph| (glyph.text, glyph.width)).collect();
        assert_eq!(glyphs, [(cluster, width); 2]);
        assert_eq!(capture(&terminal), format!("\x1b[38;5;7m{cluster}{cluster}"));
    }
}

#[test]
fn text_is_placed() {
    for (output, expected) in [
        ("abcdefg", "abcde|fg"),
        ("abcd端", "abcd|端"),
        ("abcde\u{301}f", "abcde\u{301}|f"),
        ("abcd⚠\u{fe0f}Z", "abcd|⚠\u{fe0f}Z"),
        ("\x1b[?7labcdefg", "abcdg"),
        ("\x1b[?7labcd端", "abc端"),
        ("\u{301}a\u{200b}\u{80}\x7f\0b", "a\u{200b}b"),
        ("端末\x1b[2Gx", " x末"),
        ("端末\x1b[3Gx", "端x"),
        ("端末\x1b[2G本", " 本"),
        ("端末\x1b[2G\x1b[K", ""),
        ("端末\x1b[2G\x1b[P", " 末"),
        ("a端末\r\x1b[@", " a端"),
        ("ab\r\x1b[4h⚠\u{fe0f}", "⚠\u{fe0f}ab"),
        ("👍\x1b[Hx\x1b[H👍\x1b[3G🏻!", "👍🏻!"),
        ("端末x\x1b[1;2;1;3;1;1;3;1$v", "端  x"),
        ("x\x1b[6b", "xxxxx|xx"),
        ("e\u{301}\x1b[2b", "e\u{301}e\u{301}e\u{301}"),
        ("\x1b(0lqk\x1b(Bq", "┌─┐q"),
        ("\x1b)0q\x0eq\x0fq", "q─q"),
    ] {
        assert_eq!(screen(&terminal(5, 3, output)), expected, "{output:?}");
    }
}

#[test]
fn bad_bytes_become_replacement_characters() {
    let bytes = b"a\xffb\xc3c\xe2\x82\xe2\x82\xac\xed\xa0\x80\xf4\x90\xc0\xaf\x9b1m";
    assert_eq!(screen(&terminal(40, 1, bytes)), String::from_utf8_lossy(bytes));
}

#[test]
fn a_character_may_be_split_between_reads() {
    let mut terminal = terminal(10, 1, b"caf\xc3");
    assert_eq!(terminal.pending_bytes(), b"\xc3");
    terminal.feed(b"\xa9s\xc3");
    terminal.feed(b"\xa0");
    assert_eq!(screen(&terminal), "cafésà");
}

#[test]
fn options_change_widths() {
    let codepoint_widths =
        ["U+E000-U+E0FF=2", "端=1", "U+E001=0"].map(|e| TerminalSettings::parse_codepoint_width(e).unwrap());
    let settings =
        TerminalSettings { codepoint_widths: codepoint_widths.into(), ..TerminalSettings::default() };
    assert_eq!(cursor(&configured(settings, "\u{e000}\u{e001}端末")), (5, 0));
    let settings = TerminalSettings { variation_selector_widens: false, ..TerminalSettings::default() };
    assert_eq!(cursor(&configured(settings, "⚠\u{fe0f}")), (1, 0));
    for entry in ["é", "é=3", "ab=1", "U+D800=1", "U+1-=1"] {
        assert_eq!(TerminalSettings::parse_codepoint_width(entry), None, "{entry}");
    }
}

#[test]
fn any_other_character_set_ends_line_drawing() {
    assert_eq!(screen(&terminal(9, 1, "\x1b(0q\x1b(%5q\x1b(%0q")), "─qq");
}
