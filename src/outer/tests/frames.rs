//! Frames, replayed in an independent emulator, give the composed screen, and cost few bytes.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::frame::tests::{FrameEdit, NONE, STYLES, edit, show_log};
use crate::frame::{FrameCursor, FrameLink};
use crate::grid::{Attrs, Color, Link, Point, Rect, Rgb, Style, Underline, text};
use crate::outer::paint::{Painter, degrade};

/// A frame, and what paints it.
struct PaintRig {
    frame: Frame,
    caps: Capabilities,
    painter: Painter,
}

impl PaintRig {
    fn new(preset: &str, cols: u16, rows: u16) -> Self {
        let caps = Capabilities::preset(preset).unwrap();
        Self { frame: Frame::new(Size::new(cols, rows)), caps, painter: Painter::default() }
    }

    fn paint(&mut self) -> String {
        let mut out = Vec::new();
        self.painter.paint(&self.frame, &self.caps, &mut out);
        String::from_utf8(out).unwrap()
    }

    fn print(&mut self, x: u16, y: u16, text: &str, style: Style) -> &mut Self {
        self.frame.print(Point::new(x, y), u16::MAX, text, style);
        self
    }
}

/// The edits before each of a series of frames.
fn turns(most: usize) -> impl Strategy<Value = Vec<Vec<FrameEdit>>> {
    prop::collection::vec(prop::collection::vec(edit("[ab 端é─🙂\x1b\n]{0,8}"), 0..4), 1..most)
}

/// Calls `check` with the bytes of each frame.
fn play(rig: &mut PaintRig, turns: Vec<Vec<FrameEdit>>, mut check: impl FnMut(&PaintRig, &str)) {
    for edits in turns {
        edits.iter().for_each(|edit| edit.apply(&mut rig.frame));
        let sent = rig.paint();
        check(rig, &sent);
    }
}

fn assert_shows(terminal: &avt::Terminal, rig: &PaintRig) {
    let color = |color| match color {
        Color::Default => None,
        Color::Ansi(index) | Color::Indexed(index) => Some(avt::Color::Indexed(index)),
        Color::Rgb(Rgb(r, g, b)) => Some(avt::Color::rgb(r, g, b)),
    };
    let (frame, size) = (&rig.frame, rig.frame.size());
    for (y, row) in (0..).zip(terminal.screen().visible_rows()) {
        for (x, cell) in (0..).zip(row.cells()) {
            let glyph = frame.glyph(Point::new(x, y)).unwrap();
            let width = text::width(&glyph.text);
            let in_corner = y + 1 == size.rows && usize::from(x) + width >= usize::from(size.cols);
            if width == 0 || (in_corner && !rig.caps.has(Caps::LAST_CELL)) {
                continue;
            }
            let stand_in = degrade::glyph(&glyph.text, width, &rig.caps).filter(|_| !glyph.text.is_ascii());
            let expected = stand_in.map_or(glyph.text.chars().next().unwrap(), char::from);
            let (style, pen) = (degrade::style(glyph.style, &rig.caps), cell.pen());
            let flags = [Attrs::BOLD, Attrs::DIM, Attrs::ITALIC, Attrs::BLINK, Attrs::REVERSE, Attrs::STRIKE];
            let shown = [
                pen.is_bold(),
                pen.is_faint(),
                pen.is_italic(),
                pen.is_blink(),
                pen.is_inverse(),
                pen.is_strikethrough(),
            ];
            assert_eq!(
                (cell.char(), pen.foreground(), pen.background(), pen.is_underline(), shown),
                (
                    expected,
                    color(style.fg),
                    color(style.bg),
                    style.underline != Underline::None,
                    flags.map(|flag| style.attrs.contains(flag))
                ),
                "at {x},{y}"
            );
        }
    }
    let (cursor, wanted) = (terminal.cursor(), frame.cursor);
    let at = (wanted.at.x.min(size.cols - 1).into(), wanted.at.y.min(size.rows - 1).into());
    assert_eq!(((cursor.col, cursor.row), cursor.visible), (at, wanted.visible));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 400, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_frames_replay_to_the_composed_screen(
        preset in prop::sample::select(&["kitty", "xterm-256color", "xterm", "linux", "tmux", "screen", "dumb"][..]),
        cols in 1..32u16,
        rows in 1..14u16,
        turns in turns(16),
    ) {
        let mut terminal = avt::Terminal::new(cols.into(), rows.into()).unwrap();
        terminal.feed("what the shell left\r\nbehind");
        play(&mut PaintRig::new(preset, cols, rows), turns, |rig, sent| {
            terminal.feed(sent);
            assert_shows(&terminal, rig);
            assert_eq!(sent.matches("\x1b[?2026h").count(), usize::from(sent.ends_with("\x1b[?2026l")));
            assert!(rig.caps.nested().is_none() || !has_forbidden(sent), "{sent:?}");
        });
    }

    /// avt has no side margins, so these frames are replayed in a pane's emulator.
    #[test]
    fn frames_with_side_margins_replay_too(turns in turns(8)) {
        let mut rig = beside_a_still_pane(Caps::SIDE_MARGINS);
        let mut terminal = crate::emulator::Terminal::new(rig.frame.size(), 0);
        play(&mut rig, turns, |rig, sent| {
            terminal.feed(sent.as_bytes());
            let rows = terminal.grid().rows().map(|row| row.glyphs().map(|glyph| glyph.text).collect::<String>());
            assert_eq!(rows.map(|row| row.trim_end().to_owned()).collect::<Vec<_>>(), rig.frame.lines());
        });
    }

    #[test]
    fn the_terminal_wraps_the_rows_that_the_frame_does(nested: bool, cols in 3..32u16, rows in 1..14u16, turns in turns(12)) {
        let mut rig = PaintRig::new(if nested { "tmux" } else { "kitty" }, cols, rows);
        let mut terminal = crate::emulator::Terminal::new(rig.frame.size(), 0);
        play(&mut rig, turns, |rig, sent| {
            terminal.feed(sent.as_bytes());
            let is_plain = |x, y| {
                let glyph = rig.frame.glyph(Point::new(x, y));
                glyph.is_some_and(|glyph| glyph.image.is_none() && glyph.text != "🙂")
            };
            for ((y, row), &wraps) in (0..).zip(terminal.grid().rows()).zip(rig.frame.wraps()) {
                let can_join = is_plain(cols - 2, y) && is_plain(cols - 1, y) && is_plain(0, y + 1);
                assert!(row.wrapped() == wraps || (wraps && !can_join), "row {y} after {sent:?}");
            }
        });
    }
}

#[test]
fn a_frame_that_changes_nothing_is_empty_and_an_echo_is_its_character() {
    let mut rig = PaintRig::new("kitty", 80, 24);
    rig.frame.cursor = FrameCursor { at: Point::new(2, 0), visible: true, ..FrameCursor::default() };
    rig.print(0, 0, "$", NONE).paint();
    assert_eq!(rig.print(0, 0, "$", NONE).paint(), "");
    rig.frame.cursor.at.x = 3;
    assert_eq!(rig.print(0, 0, "$ я", NONE).paint(), "я");
}

#[test]
fn scrolling_is_sent_as_scrolling_nested_or_not() {
    for (preset, has_region) in [("kitty", true), ("tmux", false)] {
        let mut rig = PaintRig::new(preset, 120, 50);
        rig.print(0, 49, "status", STYLES[3]);
        let mut show = |first| {
            show_log(&mut rig.frame, Rect::new(0, 0, 120, 49), first);
            rig.paint()
        };
        let whole = show(10).len();
        assert_eq!(show(11).contains("\x1b[1;49r"), has_region);
        for first in [12, 14, 13] {
            let sent = show(first);
            assert!(sent.len() < whole / 10, "{preset}: {sent:?}");
        }
    }
}

fn beside_a_still_pane(more: Caps) -> PaintRig {
    let mut rig = PaintRig::new("kitty", 60, 13);
    rig.caps = Capabilities::new("kitty", rig.caps.flags() | more, None);
    show_log(&mut rig.frame, Rect::new(0, 0, 14, 13), 100);
    rig
}

#[test]
fn a_pane_scrolls_beside_another() {
    let scrolled = |more| {
        let mut rig = beside_a_still_pane(more);
        let sent = [1, 2].map(|first| {
            show_log(&mut rig.frame, Rect::new(15, 0, 45, 13), first);
            rig.paint()
        });
        sent[1].clone()
    };
    let (with, without) = (scrolled(Caps::SIDE_MARGINS), scrolled(Caps::empty()));
    assert!(with.contains("\x1b[?69h") && !without.contains("\x1b[?69h"));
    assert!(with.len() < without.len() / 2, "{with:?} {without:?}");
}

#[test]
fn a_glyph_of_disputed_width_spoils_nothing_around_it() {
    // avt gives each character of a cluster its own cells, so it draws all of these too wide.
    for cluster in ["👩\u{200d}🚀", "e\u{301}", "⚠\u{fe0f}", "🇳🇴"] {
        let (mut rig, mut terminal) = (PaintRig::new("kitty", 12, 2), avt::Terminal::new(12, 2).unwrap());
        terminal.feed(rig.print(0, 0, "0123456789ab", NONE).print(0, 1, "last", NONE).paint());
        terminal.feed(rig.print(1, 0, cluster, NONE).print(10, 1, cluster, NONE).paint());
        let cells = |y, range: std::ops::Range<usize>| -> String {
            terminal.screen().row(y).unwrap().cells()[range].iter().map(|cell| cell.char()).collect()
        };
        assert_eq!([cells(0, 3..12), cells(1, 0..4)], ["3456789ab", "last"], "{cluster}");
    }
}

#[test]
fn links_and_underlines_arrive_whole_and_do_not_leak() {
    let mut rig = PaintRig::new("kitty", 10, 2);
    let curly = Style { underline: Underline::Curly, underline_color: Color::Rgb(Rgb(1, 2, 3)), ..NONE };
    let link = Link { id: "a;b".into(), uri: "https://x/\x1b\\ é".into() };
    let pen = rig.frame.write(Point::default(), 0).pen(curly, Some(FrameLink { link: &link, pane: 0 }));
    rig.frame.write(Point::new(0, 0), 10).print("a", pen);
    rig.frame.write(Point::new(9, 1), 10).print("b", pen);
    let sent = rig.print(1, 0, "plain", NONE).paint();

    let id = sent.split("id=").nth(1).and_then(|rest| rest.split(';').next()).unwrap();
    let linked = |text| {
        format!(
            "\x1b[4:3m\x1b[58:2::1:2:3m\x1b]8;id={id};https://x/%1B\\%20%C3%A9\x1b\\{text}\x1b[m\x1b]8;;\x1b\\"
        )
    };
    assert!(sent.contains(&(linked("a") + "plain")) && sent.contains(&linked("b")), "{sent:?}");

    rig.caps = Capabilities::preset("xterm-256color").unwrap();
    rig.painter.start_afresh(&mut Vec::new());
    assert!(rig.paint().contains("\x1b[4ma\x1b[mplain"));
}

#[test]
fn what_the_terminal_lacks_degrades() {
    let orange = Style { fg: Color::Rgb(Rgb(255, 95, 1)), bg: Color::Rgb(Rgb(30, 30, 32)), ..NONE };
    for (preset, expected) in [
        ("kitty", "\x1b[38;2;255;95;1;48;2;30;30;32m┌─端é"),
        ("xterm-256color", "\x1b[38;5;202;48;5;234m┌─端é"),
        ("linux", "\x1b[91;40m┌─__é"),
        ("xterm", "\x1b[91;40m+-___"),
    ] {
        let sent = PaintRig::new(preset, 20, 1).print(0, 0, "┌─端é", orange).paint();
        assert!(sent.contains(expected), "{preset}: {sent:?}");
    }
}

#[test]
fn links_have_one_id_only_if_they_are_one_link_in_one_pane() {
    let mut rig = PaintRig::new("kitty", 10, 4);
    for (y, (id, pane)) in (0..).zip([("a", 0), ("b", 0), ("a", 1), ("a", 0)]) {
        let link = Link { id: id.into(), uri: "https://x/".into() };
        let mut writer = rig.frame.write(Point::new(0, y), 10);
        let pen = writer.pen(NONE, Some(FrameLink { link: &link, pane }));
        writer.print("x", pen);
    }
    let sent = rig.paint();
    let ids: Vec<_> = sent.split("id=").skip(1).filter_map(|rest| rest.split(';').next()).collect();
    assert!(ids[0] != ids[1] && ids[0] != ids[2] && ids[0] == ids[3], "{ids:?}");
}
