//! Frames, replayed in an independent emulator, give the composed screen, and cost few bytes.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::super::{degrade, paint::paint, writer::State};
use super::*;
use crate::grid::{Attrs, Color, Link, Point, Rect, Rgb, Style, Underline, text};

/// A frame, and what paints it.
struct Canvas {
    frame: Frame,
    caps: Capabilities,
    state: State,
}

impl Canvas {
    fn new(preset: &str, cols: u16, rows: u16) -> Self {
        let caps = Capabilities::preset(preset).unwrap();
        Self { frame: Frame::new(Size::new(cols, rows)), caps, state: State::default() }
    }

    fn paint(&mut self) -> String {
        let mut out = Vec::new();
        paint(&mut self.frame, &self.caps, &mut self.state, &mut out);
        String::from_utf8(out).unwrap()
    }

    fn print(&mut self, x: u16, y: u16, text: &str, style: Style) -> &mut Self {
        self.frame.print(Point::new(x, y), u16::MAX, text, style);
        self
    }

    /// Shows a log in `area`, from line `first` on. Each line always looks the same.
    fn log(&mut self, area: Rect, first: usize) {
        const WORDS: [&str; 5] = ["request ", "端末", "é", "  ", "worker-cache "];
        self.frame.fill(area, ' ', Style::default());
        for (y, n) in (area.y..area.bottom()).zip(first..) {
            let words = (0..n * 7 % 9).map(|word| WORDS[(n + word * word) % WORDS.len()]);
            let line = format!("{} {}", n * 7919, words.collect::<String>());
            self.frame.print(Point::new(area.x, y), area.cols, &line, STYLES[n % 3]);
        }
    }
}

const NONE: Style = Style {
    fg: Color::Default,
    bg: Color::Default,
    underline_color: Color::Default,
    underline: Underline::None,
    attrs: Attrs::empty(),
};

const STYLES: [Style; 7] = [
    NONE,
    Style { fg: Color::Ansi(9), attrs: Attrs::BOLD, ..NONE },
    Style { fg: Color::Rgb(Rgb(255, 95, 1)), attrs: Attrs::ITALIC.union(Attrs::BOLD), ..NONE },
    Style { bg: Color::Indexed(100), ..NONE },
    Style { fg: Color::Ansi(2), bg: Color::Rgb(Rgb(1, 2, 3)), ..NONE },
    Style { underline: Underline::Single, attrs: Attrs::STRIKE, ..NONE },
    Style { attrs: Attrs::REVERSE.union(Attrs::DIM).union(Attrs::BLINK), ..NONE },
];

#[derive(Clone, Debug)]
enum Step {
    Print(Point, String, usize),
    Fill(Rect, char, usize),
    Restyle(Rect, usize),
    /// One of a few panes shows a log from this line.
    Log(usize, usize),
    Cursor(Point, bool),
    Draw,
}

fn step() -> impl Strategy<Value = Step> {
    let point = || (0..32u16, 0..14u16).prop_map(|(x, y)| Point::new(x, y));
    let rect = || (point(), point()).prop_map(|(at, size)| Rect::new(at.x, at.y, size.x, size.y));
    let style = || 0..STYLES.len();
    prop_oneof![
        3 => (point(), "[ab 端é─🙂\x1b\n]{0,8}", style()).prop_map(|(at, text, style)| Step::Print(at, text, style)),
        1 => (rect(), prop::sample::select(&[' ', 'x'][..]), style()).prop_map(|(area, c, style)| Step::Fill(area, c, style)),
        1 => (rect(), style()).prop_map(|(area, style)| Step::Restyle(area, style)),
        5 => (0..4usize, 0..8usize).prop_map(|(pane, first)| Step::Log(pane, first)),
        1 => (point(), any::<bool>()).prop_map(|(at, visible)| Step::Cursor(at, visible)),
        6 => Just(Step::Draw),
    ]
}

/// Takes the steps, and calls `check` with the bytes of each frame.
fn play(canvas: &mut Canvas, steps: Vec<Step>, mut check: impl FnMut(&Canvas, &str)) {
    let Size { cols, rows } = canvas.frame.size();
    let panes = [
        Rect::new(0, 0, cols, rows),
        Rect::new(0, 0, cols, rows - 1),
        Rect::new(0, rows / 3, cols, rows / 2),
        Rect::new(cols / 4, 1, cols - cols / 3, rows),
    ];
    for step in steps.into_iter().chain([Step::Draw]) {
        match step {
            Step::Print(at, text, style) => _ = canvas.print(at.x, at.y, &text, STYLES[style]),
            Step::Fill(area, c, style) => canvas.frame.fill(area, c, STYLES[style]),
            Step::Restyle(area, style) => canvas.frame.restyle(area, |_| STYLES[style]),
            Step::Log(pane, first) => canvas.log(panes[pane], first),
            Step::Cursor(at, visible) => canvas.frame.cursor = Cursor { at, visible, ..Cursor::default() },
            Step::Draw => {
                let sent = canvas.paint();
                check(canvas, &sent);
            }
        }
    }
}

fn assert_shows(terminal: &avt::Terminal, canvas: &Canvas) {
    let color = |color| match color {
        Color::Default => None,
        Color::Ansi(index) | Color::Indexed(index) => Some(avt::Color::Indexed(index)),
        Color::Rgb(Rgb(r, g, b)) => Some(avt::Color::rgb(r, g, b)),
    };
    let (frame, size) = (&canvas.frame, canvas.frame.size());
    for (y, row) in (0..).zip(terminal.screen().visible_rows()) {
        for (x, cell) in (0..).zip(row.cells()) {
            let glyph = frame.glyph(Point::new(x, y)).unwrap();
            let width = text::width(&glyph.text);
            let in_corner = y + 1 == size.rows && usize::from(x) + width >= usize::from(size.cols);
            if width == 0 || (in_corner && !canvas.caps.has(Caps::LAST_CELL)) {
                continue;
            }
            let stand_in =
                degrade::glyph(&glyph.text, width, &canvas.caps).filter(|_| !glyph.text.is_ascii());
            let expected = stand_in.map_or(glyph.text.chars().next().unwrap(), char::from);
            let (style, pen) = (degrade::style(glyph.style, &canvas.caps), cell.pen());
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
        steps in prop::collection::vec(step(), 0..40),
    ) {
        let mut terminal = avt::Terminal::new(cols.into(), rows.into()).unwrap();
        terminal.feed("what the shell left\r\nbehind");
        play(&mut Canvas::new(preset, cols, rows), steps, |canvas, sent| {
            terminal.feed(sent);
            assert_shows(&terminal, canvas);
            assert_eq!(sent.matches("\x1b[?2026h").count(), usize::from(sent.ends_with("\x1b[?2026l")));
            assert!(canvas.caps.nested().is_none() || !has_forbidden(sent), "{sent:?}");
        });
    }

    /// avt has no side margins, so these frames are replayed in a pane's emulator.
    #[test]
    fn frames_with_side_margins_replay_too(steps in prop::collection::vec(step(), 0..20)) {
        let mut canvas = beside_a_still_pane(Caps::SIDE_MARGINS);
        let mut terminal = crate::emulator::Terminal::new(canvas.frame.size(), 0);
        play(&mut canvas, steps, |canvas, sent| {
            terminal.feed(sent.as_bytes());
            let rows = terminal.grid().rows().map(|row| row.glyphs().map(|glyph| glyph.text).collect::<String>());
            assert_eq!(rows.map(|row| row.trim_end().to_owned()).collect::<Vec<_>>(), canvas.frame.lines());
        });
    }
}

#[test]
fn a_frame_that_changes_nothing_is_empty_and_an_echo_is_its_character() {
    let mut canvas = Canvas::new("kitty", 80, 24);
    canvas.frame.cursor = Cursor { at: Point::new(2, 0), visible: true, ..Cursor::default() };
    canvas.print(0, 0, "$", NONE).paint();
    assert_eq!(canvas.print(0, 0, "$", NONE).paint(), "");
    canvas.frame.cursor.at.x = 3;
    assert_eq!(canvas.print(0, 0, "$ я", NONE).paint(), "я");
}

#[test]
fn scrolling_is_sent_as_scrolling_nested_or_not() {
    for (preset, has_region) in [("kitty", true), ("tmux", false)] {
        let mut canvas = Canvas::new(preset, 120, 50);
        canvas.print(0, 49, "status", STYLES[3]);
        let mut show = |first| {
            canvas.log(Rect::new(0, 0, 120, 49), first);
            canvas.paint()
        };
        let whole = show(10).len();
        assert_eq!(show(11).contains("\x1b[1;49r"), has_region);
        for first in [12, 14, 13] {
            let sent = show(first);
            assert!(sent.len() < whole / 10, "{preset}: {sent:?}");
        }
    }
}

fn beside_a_still_pane(more: Caps) -> Canvas {
    let mut canvas = Canvas::new("kitty", 60, 13);
    canvas.caps = Capabilities::new("kitty", canvas.caps.flags() | more, None);
    canvas.log(Rect::new(0, 0, 14, 13), 100);
    canvas
}

#[test]
fn a_pane_scrolls_beside_another() {
    let scrolled = |more| {
        let mut canvas = beside_a_still_pane(more);
        let sent = [1, 2].map(|first| {
            canvas.log(Rect::new(15, 0, 45, 13), first);
            canvas.paint()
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
        let (mut canvas, mut terminal) = (Canvas::new("kitty", 12, 2), avt::Terminal::new(12, 2).unwrap());
        terminal.feed(canvas.print(0, 0, "0123456789ab", NONE).print(0, 1, "last", NONE).paint());
        terminal.feed(canvas.print(1, 0, cluster, NONE).print(10, 1, cluster, NONE).paint());
        let cells = |y, range: std::ops::Range<usize>| -> String {
            terminal.screen().row(y).unwrap().cells()[range].iter().map(|cell| cell.char()).collect()
        };
        assert_eq!([cells(0, 3..12), cells(1, 0..4)], ["3456789ab", "last"], "{cluster}");
    }
}

#[test]
fn links_and_underlines_arrive_whole_and_do_not_leak() {
    let mut canvas = Canvas::new("kitty", 10, 2);
    let curly = Style { underline: Underline::Curly, underline_color: Color::Rgb(Rgb(1, 2, 3)), ..NONE };
    let link = Link { id: "a;b".into(), uri: "https://x/\x1b\\ é".into() };
    let pen = canvas.frame.pen(curly, Some(&link));
    canvas.frame.span(Point::new(0, 0), 10).print("a", pen);
    canvas.frame.span(Point::new(9, 1), 10).print("b", pen);
    let sent = canvas.print(1, 0, "plain", NONE).paint();

    let id = sent.split("id=").nth(1).and_then(|rest| rest.split(';').next()).unwrap();
    let linked = |text| {
        format!(
            "\x1b[4:3m\x1b[58:2::1:2:3m\x1b]8;id={id};https://x/%1B\\%20%C3%A9\x1b\\{text}\x1b[m\x1b]8;;\x1b\\"
        )
    };
    assert!(sent.contains(&(linked("a") + "plain")) && sent.contains(&linked("b")), "{sent:?}");

    canvas.caps = Capabilities::preset("xterm-256color").unwrap();
    canvas.frame.forget_shown();
    assert!(canvas.paint().contains("\x1b[4ma\x1b[mplain"));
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
        let sent = Canvas::new(preset, 20, 1).print(0, 0, "┌─端é", orange).paint();
        assert!(sent.contains(expected), "{preset}: {sent:?}");
    }
}

#[test]
fn overwriting_half_a_wide_glyph_blanks_the_other_half() {
    let mut canvas = Canvas::new("kitty", 7, 1);
    canvas.print(0, 0, "端末端末", NONE).print(1, 0, "ab", NONE);
    assert_eq!(canvas.frame.lines(), [" ab 端"]);
}

#[test]
fn the_tables_stay_small_and_keep_what_is_in_use() {
    let mut canvas = Canvas::new("kitty", 10, 1);
    canvas.print(0, 0, "e\u{301}", STYLES[2]);
    for n in 0..10_000u16 {
        let [high, low] = n.to_be_bytes();
        let sent = canvas.print(5, 0, "x", Style { fg: Color::Rgb(Rgb(high, low, 0)), ..NONE }).paint();
        assert!(canvas.frame.tables.len() < 3000 && (n == 0 || !sent.contains('e')));
    }
    let kept = canvas.frame.glyph(Point::default()).unwrap();
    assert_eq!((kept.text.as_str(), kept.style), ("e\u{301}", STYLES[2]));
}
