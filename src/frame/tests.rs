//! Applying a difference to the first frame gives the second. The painter's tests use the same edits.

use std::sync::Weak;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::grid::{Attrs, ImageLayout, PixelRect, Rgb, Underline};

pub const NONE: Style = Style {
    fg: Color::Default,
    bg: Color::Default,
    underline_color: Color::Default,
    underline: Underline::None,
    attrs: Attrs::empty(),
};

pub const STYLES: [Style; 7] = [
    NONE,
    Style { fg: Color::Ansi(9), attrs: Attrs::BOLD, ..NONE },
    Style { fg: Color::Rgb(Rgb(255, 95, 1)), attrs: Attrs::ITALIC.union(Attrs::BOLD), ..NONE },
    Style { bg: Color::Indexed(100), ..NONE },
    Style { fg: Color::Ansi(2), bg: Color::Rgb(Rgb(1, 2, 3)), ..NONE },
    Style { underline: Underline::Single, attrs: Attrs::STRIKE, ..NONE },
    Style { attrs: Attrs::REVERSE.union(Attrs::DIM).union(Attrs::BLINK), ..NONE },
];

/// Shows a log in `area`, from line `first` on. Each line always looks the same.
pub fn show_log(frame: &mut Frame, area: Rect, first: usize) {
    const WORDS: [&str; 5] = ["request ", "端末", "é", "  ", "worker-cache "];
    frame.fill(area, ' ', Style::default());
    for (y, n) in (area.y..area.bottom()).zip(first..) {
        let words = (0..n * 7 % 9).map(|word| WORDS[(n + word * word) % WORDS.len()]);
        let line = format!("{} {}", n * 7919, words.collect::<String>());
        frame.print(Point::new(area.x, y), area.cols, &line, STYLES[n % 3]);
        frame.set_wrapped(y, area.cols == frame.size().cols && n % 4 > 1);
    }
}

/// A change to a frame. Styles are indexes into `STYLES`.
#[derive(Clone, Debug)]
pub enum FrameEdit {
    Print { at: Point, text: String, style: usize },
    Fill { area: Rect, character: char, style: usize },
    Log { pane: usize, first_line: usize },
    Link { at: Point, pane: u32 },
    Image { area: Rect, id: u64 },
    Wrap(u16),
    Cursor { at: Point, visible: bool },
}

/// Printed text is made of the characters that the regular expression `text` matches.
pub fn edit(text: &'static str) -> impl Strategy<Value = FrameEdit> {
    let point = || (0..32u16, 0..14u16).prop_map(|(x, y)| Point::new(x, y));
    let rect = || (point(), point()).prop_map(|(at, size)| Rect::new(at.x, at.y, size.x, size.y));
    let style = || 0..STYLES.len();
    prop_oneof![
        4 => (point(), text, style()).prop_map(|(at, text, style)| FrameEdit::Print { at, text, style }),
        2 => (rect(), prop::sample::select(&[' ', 'x'][..]), style())
            .prop_map(|(area, character, style)| FrameEdit::Fill { area, character, style }),
        8 => (0..4usize, 0..8usize).prop_map(|(pane, first_line)| FrameEdit::Log { pane, first_line }),
        1 => (point(), 0..2u32).prop_map(|(at, pane)| FrameEdit::Link { at, pane }),
        1 => (rect(), 0..3u64).prop_map(|(area, id)| FrameEdit::Image { area, id }),
        1 => (0..14u16).prop_map(FrameEdit::Wrap),
        1 => (point(), any::<bool>()).prop_map(|(at, visible)| FrameEdit::Cursor { at, visible }),
    ]
}

impl FrameEdit {
    pub fn apply(&self, frame: &mut Frame) {
        let Size { cols, rows } = frame.size();
        let panes = [
            Rect::new(0, 0, cols, rows),
            Rect::new(0, 0, cols, rows - 1),
            Rect::new(0, rows / 3, cols, rows / 2),
            Rect::new(cols / 4, 1, cols - cols / 3, rows),
        ];
        match *self {
            Self::Print { at, ref text, style } => _ = frame.print(at, u16::MAX, text, STYLES[style]),
            Self::Fill { area, character, style } => frame.fill(area, character, STYLES[style]),
            Self::Log { pane, first_line } => show_log(frame, panes[pane], first_line),
            Self::Link { at, pane } => {
                let link = Link { id: String::new(), uri: format!("https://example.org/{}", at.x % 2) };
                let mut writer = frame.write(at, u16::MAX);
                let pen = writer.pen(NONE, Some(FrameLink { link: &link, pane }));
                writer.print("link", pen);
            }
            Self::Image { area, id } => show_image(frame, area, id),
            Self::Wrap(y) => frame.set_wrapped(y, true),
            Self::Cursor { at, visible } => {
                frame.cursor = FrameCursor { at, visible, ..FrameCursor::default() }
            }
        }
    }
}

fn show_image(frame: &mut Frame, area: Rect, id: u64) {
    let layout = ImageLayout {
        crop: PixelRect { x: 0, y: 0, width: 9, height: 9 },
        cells: area.size(),
        unscaled: None,
    };
    let pen = frame.image_pen(&FrameImage { id, layout, picture: Weak::new() }, Color::Default);
    for y in 0..area.rows {
        let mut writer = frame.write(Point::new(area.x, area.y + y), area.cols);
        for x in 0..area.cols {
            writer.push_image(Point::new(x, y), pen);
        }
    }
}

/// Fills the tables with styles that no cell has, so that the frame is renumbered.
fn force_compaction(frame: &mut Frame) {
    for n in 0..2 * (frame.entries_in_use + SPARE_ENTRIES) {
        frame.interner.pen(Style { fg: Color::Rgb(Rgb((n >> 8) as u8, n as u8, 0)), ..NONE }, None);
    }
    frame.compact();
    assert!(frame.tables().len() < SPARE_ENTRIES);
}

/// What may happen to a frame between two differences, besides edits.
#[derive(Clone, Copy, Debug)]
enum OtherChange {
    Compact,
    Clone,
    Resize(Size),
    Retitle,
}

fn size() -> impl Strategy<Value = Size> {
    (1..32u16, 1..14u16).prop_map(|(cols, rows)| Size::new(cols, rows))
}

fn edits() -> impl Strategy<Value = Vec<FrameEdit>> {
    prop::collection::vec(edit("[ab 端é─🙂\u{301}\x1b\n]{0,8}"), 0..4)
}

fn widths() -> impl Strategy<Value = ScrollWidths> {
    prop::sample::select(&[ScrollWidths::WholeRows, ScrollWidths::Any][..])
}

fn other_change() -> impl Strategy<Value = Option<OtherChange>> {
    let simple = prop::sample::select(&[OtherChange::Compact, OtherChange::Clone, OtherChange::Retitle][..]);
    prop::option::weighted(0.2, prop_oneof![simple, size().prop_map(OtherChange::Resize)])
}

fn difference_between<'a>(first: &Frame, second: &'a Frame, widths: ScrollWidths) -> Difference<'a> {
    let mut baseline = Baseline::default();
    baseline.advance(first, widths);
    baseline.advance(second, widths)
}

/// Changes `frame` as a receiver would. It gets its cells from `difference` alone, and the small parts from `target`.
fn apply(frame: &mut Frame, difference: &Difference, target: &Frame) {
    frame.compact();
    frame.resize(target.size);
    for &scroll in &difference.scrolls {
        assert!(frame.scroll(scroll));
    }
    let mut renumbering = Renumbering::new(target.tables());
    for run in &difference.runs {
        let mut writer = frame.write(run.at, run.cells.len() as u16);
        for &cell in run.cells.iter().filter(|cell| !cell.is_tail()) {
            let cell = renumbering.add(cell, writer.interner);
            writer.push_cell(cell, cell.width());
        }
    }
    frame.wraps.clone_from(&target.wraps);
    frame.cursor = target.cursor;
    frame.requests.clone_from(&target.requests);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 300, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_difference_between_any_two_frames_turns_the_first_into_the_second(
        first_size in size(), other_size in prop::option::weighted(0.2, size()),
        first_edits in edits(), second_edits in edits(), widths in widths(),
    ) {
        let mut first = Frame::new(first_size);
        let mut second = Frame::new(other_size.unwrap_or(first_size));
        first_edits.iter().for_each(|edit| edit.apply(&mut first));
        second_edits.iter().for_each(|edit| edit.apply(&mut second));
        let difference = difference_between(&first, &second, widths);
        apply(&mut first, &difference, &second);
        prop_assert_eq!(&first, &second);

        let none = difference_between(&first, &second, widths);
        prop_assert!(none.runs.is_empty() && none.scrolls.is_empty(), "{none:?}");
    }

    /// The copy is followed in turn, as by a client that paints the frames that it is sent.
    #[test]
    fn a_series_of_differences_keeps_a_copy_equal(
        size in size(), turns in prop::collection::vec((other_change(), edits()), 1..12), widths in widths(),
    ) {
        let mut frame = Frame::new(size);
        let (mut copy, mut second_copy) = (Frame::default(), Frame::default());
        let (mut baseline, mut second_baseline) = (Baseline::default(), Baseline::default());
        for (other_change, edits) in turns {
            match other_change {
                Some(OtherChange::Compact) => force_compaction(&mut frame),
                Some(OtherChange::Clone) => frame = frame.clone(),
                Some(OtherChange::Resize(size)) => frame.resize(size),
                Some(OtherChange::Retitle) => frame.requests.title = Some(format!("{edits:?}")),
                None => {}
            }
            edits.iter().for_each(|edit| edit.apply(&mut frame));
            apply(&mut copy, &baseline.advance(&frame, widths), &frame);
            apply(&mut second_copy, &second_baseline.advance(&copy, widths), &copy);
            prop_assert_eq!(&copy, &frame);
            prop_assert_eq!(&second_copy, &frame);
        }
    }
}

#[test]
fn a_pane_that_scrolls_beside_another_is_one_scroll_and_its_new_row() {
    let pane = Rect::new(15, 0, 45, 13);
    let mut first = Frame::new(Size::new(60, 13));
    show_log(&mut first, Rect::new(0, 0, 14, 13), 100);
    show_log(&mut first, pane, 1);
    let mut second = first.clone();
    show_log(&mut second, pane, 2);
    let difference = difference_between(&first, &second, ScrollWidths::Any);
    assert_eq!(difference.scrolls, [RectScroll { area: pane, up: 1 }]);
    assert!(difference.runs.iter().all(|run| run.at.y == 12), "{:?}", difference.runs);
}

#[test]
fn compacting_the_tables_makes_no_difference() {
    let (mut frame, mut baseline) = (Frame::new(Size::new(10, 2)), Baseline::default());
    frame.print(Point::default(), 10, "e\u{301}端", STYLES[2]);
    FrameEdit::Link { at: Point::new(0, 1), pane: 1 }.apply(&mut frame);
    show_image(&mut frame, Rect::new(6, 0, 2, 2), 1);
    baseline.advance(&frame, ScrollWidths::Any);
    let before = frame.clone();
    force_compaction(&mut frame);
    assert_eq!(frame, before);
    assert!(baseline.advance(&frame, ScrollWidths::Any).runs.is_empty());
}

#[test]
fn overwriting_half_a_wide_glyph_blanks_the_other_half() {
    let mut frame = Frame::new(Size::new(7, 1));
    frame.print(Point::new(0, 0), 7, "端末端末", NONE);
    frame.print(Point::new(1, 0), 7, "ab", NONE);
    assert_eq!(frame.lines(), [" ab 端"]);
}

#[test]
fn what_shows_of_a_covered_image_is_gathered_into_rectangles() {
    let mut frame = Frame::new(Size::new(10, 4));
    show_image(&mut frame, Rect::new(1, 0, 6, 4), 1);
    frame.fill(Rect::new(0, 2, 3, 2), ' ', NONE);
    let patches: Vec<_> = frame.image_patches().iter().map(|patch| (patch.rect, patch.from)).collect();
    assert_eq!(
        patches,
        [(Rect::new(1, 0, 6, 2), Point::new(0, 0)), (Rect::new(3, 2, 4, 2), Point::new(2, 2))]
    );
}
