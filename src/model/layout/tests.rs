//! Series of changes to a layout: those whose result in tmux 3.7c is on record, and random ones.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// A window as far as its layout goes.
struct TestWindow {
    layout: Layout,
    order: Vec<PaneId>,
    next: PaneId,
    options: PresetOptions,
    /// The size that was last asked for. The layout is larger if its panes need that.
    wanted_size: Size,
}

impl TestWindow {
    fn new() -> Self {
        let wanted_size = Size::new(80, 24);
        let layout = Layout::new(PaneId(0), wanted_size);
        Self {
            layout,
            wanted_size,
            order: vec![PaneId(0)],
            next: PaneId(1),
            options: PresetOptions::default(),
        }
    }

    fn after(steps: &str) -> Self {
        let mut window = Self::new();
        for step in steps.split(';') {
            // A step that fails changes nothing, as in tmux.
            let _ = window.step(step);
        }
        window
    }

    /// Panes are named by their index, which wraps.
    fn step(&mut self, step: &str) -> Result<(), LayoutError> {
        let words: Vec<&str> = step.split_whitespace().collect();
        let number = |at: usize| words[at].parse::<i32>().unwrap();
        let index = words.get(1).and_then(|word| word.parse::<usize>().ok()).unwrap_or(0) % self.order.len();
        let pane = self.order[index];
        let axis = || if words[2].contains('h') { Axis::Horizontal } else { Axis::Vertical };
        let point = |at: usize| Point::new(number(at) as u16, number(at + 1) as u16);
        let rect = |at: usize| Rect::new(point(at).x, point(at).y, point(at + 2).x, point(at + 2).y);
        let layout = &mut self.layout;
        match words[0] {
            "split" => {
                let (before, full) = (words[2].contains('b'), words[2].contains('f'));
                let length = words.get(3).map(|_| number(3) as u32);
                layout.split(pane, self.next, Split { axis: axis(), length, before, full })?;
                let (first, last) = if full { (0, self.order.len()) } else { (index, index + 1) };
                self.order.insert(if before { first } else { last }, self.next.advance());
            }
            "kill" if self.order.len() > 1 => {
                layout.remove(self.order.remove(index));
                layout.resize(self.wanted_size);
            }
            "kill" => {}
            "window" => {
                self.wanted_size = Size::new(point(1).x, point(1).y);
                layout.resize(self.wanted_size);
            }
            "by" => layout.resize_by(pane, axis(), number(3)),
            "to" => layout.resize_to(pane, axis(), number(3)),
            "spread" => layout.spread(pane),
            "preset" => layout.arrange(Preset::find(words[1]).unwrap(), &self.order, self.options)?,
            "apply" => layout.apply(words[1], &self.order)?,
            "hold" => layout.hold_proportions(),
            "float" => layout.float(pane, rect(2))?,
            "tile" if layout.is_floating(pane) => layout.tile_at_home(pane)?,
            "tile" => {}
            "move" => layout.move_floating(pane, number(2), number(3)),
            "drag" => match layout.clone().floats_at(point(1)).next() {
                Some(pane) => layout.drag_floating(pane, layout.handle_at(pane, point(1)).unwrap(), point(3)),
                None => {
                    layout.dividers_at(point(1)).into_iter().for_each(|at| layout.drag_divider(at, point(3)))
                }
            },
            "pane-border-status" => {
                let status =
                    [("top", Side::Top), ("bottom", Side::Bottom)].into_iter().find(|s| s.0 == words[1]);
                layout.set_margins(Margins { status: status.map(|status| status.1), ..layout.margins() });
            }
            "scrollbar" => layout.set_margins(Margins { scrollbar: number(1) as u16, ..layout.margins() }),
            "main-pane-width" => self.options.main_width = words[1].parse().ok(),
            "main-pane-height" => self.options.main_height = words[1].parse().ok(),
            "other-pane-width" => self.options.other_width = words[1].parse().ok(),
            "other-pane-height" => self.options.other_height = words[1].parse().ok(),
            "tiled-layout-max-columns" => self.options.max_columns = number(1) as usize,
            other => panic!("unknown step {other}"),
        }
        Ok(())
    }

    fn cell(&self, index: usize) -> Rect {
        self.layout.cell(self.order[index]).unwrap()
    }

    fn widths(&self) -> Vec<u16> {
        self.layout.tiles().map(|tile| tile.1.cols).collect()
    }
}

/// A layout string without its checksum.
fn body(layout: &Layout) -> String {
    layout.to_string()[5..].to_owned()
}

fn signed(body: &str) -> String {
    format!("{:04x},{body}", text::checksum(body))
}

#[test]
fn recorded_series_end_as_in_tmux() {
    for line in include_str!("recorded.txt").lines().filter(|line| !line.starts_with('#')) {
        let (steps, expected) = line.split_once(" => ").unwrap();
        assert_eq!(body(&TestWindow::after(steps).layout), expected, "{steps}");
    }
}

#[test]
fn the_checksum_is_tmuxs() {
    assert_eq!(TestWindow::new().layout.to_string(), "b25d,80x24,0,0,0");
    let window = TestWindow::after("split 0 h; apply bb62,159x48,0,0{79x48,0,0,79x48,80,0}");
    assert_eq!(body(&window.layout), "159x48,0,0{79x48,0,0,0,79x48,80,0,1}");
}

#[test]
fn a_bad_layout_string_changes_nothing() {
    let deep = "1x1,0,0{".repeat(100_000);
    let cases = [
        ("0000,80x24,0,0,0".to_owned(), LayoutError::Invalid),
        (signed("80x24,0,0{40x24,0,0,0"), LayoutError::Invalid),
        (signed("80x24,0,0{40x24,0,0,0,39x24,41,0,1}x"), LayoutError::Invalid),
        (signed("99999x24,0,0,0"), LayoutError::Invalid),
        (signed(&deep), LayoutError::Invalid),
        (signed("80x24,0,0{40x23,0,0,0,39x24,41,0,1}"), LayoutError::SizeMismatch),
        (signed("80x24,0,0{0x24,0,0,0,79x24,1,0,1}"), LayoutError::SizeMismatch),
        (signed("80x24,0,0{65535x24,0,0,0,65535x24,1,0,1}"), LayoutError::SizeMismatch),
        (signed("80x24,0,0,0"), LayoutError::TooFewCells { have: 2, need: 1 }),
    ];
    let mut window = TestWindow::after("split 0 v");
    let before = window.layout.clone();
    for (text, error) in cases {
        assert_eq!(window.layout.apply(&text, &window.order), Err(error), "{text:.60}");
        assert_eq!(window.layout, before);
    }
}

#[test]
fn presets_are_found_by_unique_prefix() {
    assert_eq!(Preset::find("t"), Some(Preset::Tiled));
    assert_eq!(Preset::find("main-vertical"), Some(Preset::MainVertical));
    assert_eq!(Preset::find("main-vertical-"), Some(Preset::MainVerticalMirrored));
    assert_eq!(Preset::find("even"), None);
    assert_eq!(Preset::after(Some(Preset::Tiled)), Preset::EvenHorizontal);
    assert_eq!(Preset::before(None), Preset::Tiled);
}

#[test]
fn neighbours_wrap_round_the_window() {
    let layout = TestWindow::after("split 0 h; split 1 v").layout;
    let beside = |pane, side| layout.neighbours(PaneId(pane), side).iter().map(|id| id.0).collect::<Vec<_>>();
    assert_eq!(beside(0, Side::Right), [1, 2]);
    assert_eq!(beside(0, Side::Left), [1, 2]);
    assert_eq!(beside(0, Side::Top), [0; 0]);
    assert_eq!(beside(2, Side::Bottom), [1]);
    assert_eq!(beside(2, Side::Right), [0]);
}

#[test]
fn a_dragged_border_pushes_others_and_a_junction_moves_both() {
    assert_eq!(TestWindow::after("split 0 h; split 1 h; drag 40 3 70 3").widths(), [70, 1, 7]);
    assert_eq!(TestWindow::after("split 0 h; split 1 h; drag 60 3 79 3").widths(), [40, 37, 1]);
    assert_eq!(TestWindow::after("split 0 h; split 1 v; drag 40 12 30 5").cell(1), Rect::new(31, 0, 49, 5));
}

#[test]
fn the_status_row_comes_out_of_tiles_at_its_edge() {
    let layout = TestWindow::after("split 0 v; pane-border-status top").layout;
    let areas: Vec<Rect> = layout.areas().map(|area| area.1).collect();
    assert_eq!(areas, [Rect::new(0, 1, 80, 11), Rect::new(0, 13, 80, 11)]);
}

#[test]
fn planned_proportions_outlast_any_resize_until_the_user_changes_them() {
    let lengths = [Some(Length::Percent(50)), None, Some(Length::Cells(10))];
    let part = |(length, id)| TilingPart { length, tiling: Tiling::Pane(PaneId(id)) };
    let tiling = Tiling::Split(Axis::Horizontal, lengths.into_iter().zip(0..).map(part).collect());
    assert_eq!(Layout::from_tiling(&tiling, Size::new(4, 24)), Err(LayoutError::NoSpace));

    let layout = Layout::from_tiling(&tiling, Size::new(102, 24)).unwrap();
    let mut window =
        TestWindow { layout, order: (0..3).map(PaneId).collect(), next: PaneId(3), ..TestWindow::new() };
    for (step, widths) in [
        ("window 1 1", &[1, 1, 1][..]),
        ("window 202 50", &[100, 80, 20]),
        ("to 0 h 60", &[60, 120, 20]),
        ("window 102 50", &[30, 60, 10]),
        ("kill 2", &[30, 71]),
        ("window 203 50", &[60, 142]),
    ] {
        window.step(step).unwrap();
        assert_eq!(window.widths(), widths, "{step}");
    }
}

#[test]
fn a_floating_pane_stays_inside_and_returns_to_its_place() {
    let mut window = TestWindow::after("split 0 h; float 1 30 10 40 6");
    assert_eq!(body(&window.layout), "80x24,0,0,0<40x6,30,10,1>");
    for (step, cell) in [
        ("window 70 16", Rect::new(29, 9, 40, 6)),
        ("window 20 7", Rect::new(1, 1, 18, 5)),
        ("window 2 1", Rect::new(0, 0, 2, 1)),
        ("window 80 24", Rect::new(30, 10, 40, 6)),
        ("move 1 100 -100", Rect::new(39, 1, 40, 6)),
        ("by 1 h 5", Rect::new(34, 1, 45, 6)),
        ("drag 40 0 20 5", Rect::new(14, 6, 45, 6)),
        ("drag 59 12 30 20", Rect::new(14, 6, 16, 14)),
        ("drag 13 8 70 8", Rect::new(29, 6, 1, 14)),
        ("tile 1", Rect::new(41, 0, 39, 24)),
    ] {
        window.step(step).unwrap();
        assert_eq!(window.cell(1), cell, "{step}");
    }
}

#[test]
fn a_floating_pane_that_was_put_against_an_edge_stays_there() {
    for (place, cell) in [("40 0 40 6", Rect::new(20, 0, 40, 6)), ("0 0 80 24", Rect::new(0, 0, 60, 20))] {
        let mut window = TestWindow::after(&format!("split 0 h; float 1 {place}"));
        window.step("window 60 20").unwrap();
        assert_eq!(window.cell(1), cell, "{place}");
    }
}

#[test]
fn floating_panes_stack_hide_and_replace_the_last_tile() {
    let mut layout = TestWindow::after("split 0 h; split 0 h; float 1 4 2 9 9; float 2 8 4 9 9").layout;
    let (back, front, overlap) = (PaneId(2), PaneId(1), Point::new(10, 5));
    assert_eq!(layout.pane_at(overlap), Some(front));
    layout.set_hidden(front, true);
    assert_eq!(layout.pane_at(overlap), Some(back));
    layout.raise(front);
    assert_eq!(layout.pane_at(overlap), Some(front));
    assert_eq!(layout.float(PaneId(0), Rect::default()), Err(LayoutError::OnlyTile));
    layout.remove(PaneId(0));
    assert_eq!(body(&layout), "80x24,0,0,2<9x9,8,4,1>");
}

#[test]
fn the_deepest_layout_can_be_saved() {
    let mut window = TestWindow::after("window 2000 2000");
    let mut splits = ["h", "v"].iter().cycle().enumerate();
    let refused =
        splits.position(|(index, axis)| window.step(&format!("split {index} {axis} 9999")).is_err());
    assert_eq!(refused, Some(MAX_DEPTH));
    let saved = serde_json::to_string(&window.layout).unwrap();
    assert_eq!(serde_json::from_str::<Layout>(&saved).unwrap(), window.layout);
}

#[test]
fn a_damaged_saved_layout_is_refused() {
    let twice = signed("80x24,0,0{40x24,0,0,1,39x24,41,0,1}");
    for saved in ["{}".to_owned(), format!(r#"{{"tiles":"{twice}"}}"#)] {
        assert!(serde_json::from_str::<Layout>(&saved).is_err(), "{saved}");
    }
}

fn any_step() -> impl Strategy<Value = String> {
    prop_oneof![
        6 => "split [0-9] [hv]b?f?( [0-9]{1,2})?",
        2 => "(kill|spread) [0-9]|hold",
        3 => "window [0-9]{1,2} [0-9]{1,2}",
        3 => "(by|to) [0-9] [hv] -?[0-9]{1,2}",
        2 => "preset (even-h|even-v|tiled|main-(horizontal|vertical)(-mirrored)?)",
        2 => "float [0-9]( [0-9]{1,2}){4}|tile [0-9] [hv]|move [0-9]( -?[0-9]){2}",
        3 => "drag( [0-9]{1,2}){4}",
        2 => "pane-border-status (top|bottom|off)|scrollbar [0-3]|(main|other)-pane-(width|height) [0-9]{1,2}%?",
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(128) })]

    #[test]
    fn any_series_keeps_every_pane_inside_the_window(steps in prop::collection::vec(any_step(), 1..40)) {
        let mut window = TestWindow::new();
        for step in &steps {
            let before = window.layout.clone();
            if window.step(step).is_err() {
                prop_assert_eq!(&window.layout, &before);
            }
            let layout = &window.layout;
            prop_assert_eq!(layout.check(), Ok(()));
            prop_assert_eq!(layout.areas().count(), window.order.len());
            for (_, area) in layout.areas() {
                prop_assert!(!area.is_empty() && area.intersection(layout.size().into()) == area, "{layout}");
            }
        }
        let saved = serde_json::to_string(&window.layout).unwrap();
        prop_assert_eq!(serde_json::from_str::<Layout>(&saved).unwrap(), window.layout);
    }
}
