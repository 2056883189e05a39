//! The interface without a server: at any size, after anything that a user can do.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::desk::{Desk, Idle};
use crate::engine::{dialogs, output, queue};
use crate::grid::{Point, Size, Style};
use crate::input::{Button, InputEvent, Mods, MouseEvent, MouseKind};
use crate::model::PaneId;

const COMMANDS: &[&str] = &[
    "split-window",
    "split-window -h",
    "new-window -n 日本語",
    "new-pane",
    "new-pane -x 7 -y 3 -X 3 -Y 2",
    "toggle-floating",
    "kill-pane -a",
    "select-pane -t :.+",
    "select-pane -m",
    "resize-pane -Z",
    "resize-window -x 30 -y 9",
    "refresh-client -R 3; refresh-client -D 2",
    "set status off",
    "set status 3; set message-line 1",
    "set status-position top",
    "set -g theme none",
    "set -g message-style width=50%,align=centre",
    "set -g pane-border-status top; set -g pane-border-indicators both",
    "set -g pane-border-status bottom; set -g pane-border-lines number",
    "set -g pane-scrollbars on; set -g pane-scrollbars-style width=2,pad=1",
    "set -g pane-scrollbars modal; set -g pane-scrollbars-position left",
    "set -g window-active-style bg=blue",
    "set -g status-keys vi",
    "display-message 日本語",
    "command-prompt -p 日本語 -I 'set 語'",
    "confirm-before kill-pane",
    "display-menu -M -T 日本語 One o {} '' -Two t {} 語 '' { clock-mode }",
    "display-popup -T 日本語",
    "display-popup -B -x 1 -y 4 -w 5 -h 3",
    "display-panes",
    "clock-mode",
    "copy-mode -u",
    "choose-tree",
    "choose-tree -ZNN",
    "set-buffer 日本語; choose-buffer",
    "choose-client",
    "customize-mode -f '#{m:*mouse*,#{option_name}}'",
    "pick-window",
    "pick-command",
    "pass-keys",
];

const KEYS: &[&str] = &[
    "Escape", "Enter", "Up", "Down", "Left", "Right", "NPage", "End", "Tab", "BSpace", "C-b", "C-b :", "q",
    "1", "t", "v", "?", "/", ">", "O", "x y", "M-+", "語", "F12",
];

#[derive(Clone, Debug)]
enum Action {
    Run(&'static str),
    Press(&'static str),
    Mouse(MouseEvent),
    Print(&'static str),
    Resize(Size),
    Wait,
}

fn size() -> impl Strategy<Value = Size> {
    (prop_oneof![1..5_u16, 1..90_u16], prop_oneof![1..5_u16, 1..26_u16])
        .prop_map(|(cols, rows)| Size::new(cols, rows))
}

fn action() -> impl Strategy<Value = Action> {
    use prop::sample::select;
    let kinds = select(&[MouseKind::Press, MouseKind::Motion, MouseKind::Release]);
    let mouse = (kinds, select(&[1, 1, 1, 3, 4, 5]), size()).prop_map(|(kind, button, at)| {
        Action::Mouse(MouseEvent {
            kind,
            button: Button(button),
            mods: Mods::empty(),
            at: Point::new(at.cols - 1, at.rows - 1),
        })
    });
    let output = [
        "日本語日本語日本語日本語日本語x",
        "\x1b[41ma\x1b[K\r\n\n\nb\x1b[m",
        "\x1b[99;999Hz",
        "\x1b[H\x1b[?1002h",
    ];
    prop_oneof![
        5 => select(COMMANDS).prop_map(Action::Run),
        4 => select(KEYS).prop_map(Action::Press),
        3 => mouse,
        2 => select(output.to_vec()).prop_map(Action::Print),
        1 => size().prop_map(Action::Resize),
        1 => Just(Action::Wait),
    ]
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 40, ..Config::default() })]

    #[test]
    fn two_clients_of_any_size_are_kept_as_they_would_be_drawn_afresh(
        sizes in [size(), size()],
        actions in prop::collection::vec((0..2_usize, action()), 1..50),
    ) {
        let mut desk = Desk::new(&sizes);
        // The panel would come at different times for a scene that has only just begun.
        desk.run(0, "set -g key-hints-delay 0");
        for (who, action) in actions {
            let client = desk.clients[who].0;
            match action {
                Action::Run(line) => desk.run(who, line),
                Action::Press(keys) => desk.press(who, keys),
                Action::Mouse(event) => desk.engine.input(&mut Idle::default(), client, InputEvent::Mouse(event)),
                Action::Print(text) => desk.print(text),
                Action::Resize(size) => desk.engine.resize_client(&mut Idle::default(), client, size),
                Action::Wait => desk.wait(600),
            }
            (0..2).for_each(|who| desk.check(who));
        }
    }
}

#[test]
fn every_screen_can_be_shown_on_the_smallest_clients() {
    for size in [(1, 1), (2, 1), (1, 2), (3, 3), (5, 4), (9, 6)].map(|(cols, rows)| Size::new(cols, rows)) {
        let mut desk = Desk::new(&[size]);
        for line in COMMANDS {
            desk.run(0, line);
            desk.check(0);
            desk.press(0, "Tab Escape Escape F12");
            desk.engine.act_in_test(&mut Idle::default(), |cx| dialogs::close_overlay(cx, desk.clients[0].0));
        }
    }
}

#[test]
fn the_key_panel_comes_after_a_pause_and_leaves_no_trace_at_any_size() {
    let mut desk = Desk::new(&[Size::new(80, 24)]);
    desk.print("some text");
    for (cols, rows) in [(80, 24), (1, 1), (3, 3), (4, 9), (30, 4), (27, 40), (200, 60)] {
        desk.engine.resize_client(&mut Idle::default(), desk.clients[0].0, Size::new(cols, rows));
        desk.press(0, "C-b");
        assert_eq!(desk.compose(0), Some(0.5));
        desk.wait(500);
        assert_eq!(desk.text(0).contains("Detach"), rows >= 24, "{cols}x{rows}");
        desk.press(0, "Escape");
        desk.check(0);
    }
    desk.press(0, "C-b C-Left");
    desk.compose(0);
    desk.wait(499);
    assert!(!desk.text(0).contains("Detach"), "a key that is being repeated needs no help");
}

#[test]
fn a_pane_in_a_synchronized_update_keeps_its_picture_while_all_else_changes() {
    let mut desk = Desk::new(&[Size::new(40, 4)]);
    desk.print("old");
    desk.compose(0);
    desk.print("\x1b[?2026h\rnew\n");
    desk.run(0, "rename-window renamed");
    let text = desk.text(0);
    assert!(text.starts_with("old") && text.contains("renamed"), "{text}");
    assert_eq!(desk.clients[0].1.cursor.at, Point::new(3, 0));
    desk.print("\x1b[?2026l");
    assert!(desk.text(0).starts_with("new"));
}

#[test]
fn a_command_typed_in_the_tree_runs_on_the_row_that_its_question_names() {
    let mut desk = Desk::new(&[Size::new(60, 8)]);
    desk.run(0, "rename-window first; new-window -dn gone; new-window -dn last; choose-tree -w");
    desk.press(0, "Down t Up");
    desk.run(0, "kill-window -t :gone");
    desk.press(0, ":");
    assert!(desk.text(0).contains("For window 0: first:"));
    let (kind, at) = (MouseKind::Press, Point::new(5, 2));
    let click = MouseEvent { kind, button: Button::LEFT, mods: Mods::empty(), at };
    desk.engine.input(&mut Idle::default(), desk.clients[0].0, InputEvent::Mouse(click));
    desk.press(0, "r e n a m e w Space x Enter");
    let names: Vec<_> = desk.engine.model().windows.values().map(|window| window.name.as_str()).collect();
    assert_eq!(names, ["x", "last"]);
}

#[test]
fn output_repaints_only_its_own_row() {
    let mut desk = Desk::new(&[Size::new(10, 4)]);
    desk.compose(0);
    desk.clients[0].1.fill(Size::new(10, 4).into(), '.', Style::default());
    desk.print("\nx");
    assert_eq!(desk.text(0), "..........\nx\n..........\n..........");
}

#[test]
fn an_idle_client_is_woken_only_when_what_it_shows_can_change() {
    for (settings, seconds) in [
        ("set status-right ''", None),
        ("set status-right %H:%M", Some(60.0)),
        ("set status-right %S", Some(15.0)),
        ("set status-right %S; set status-interval 1", Some(1.0)),
        ("set status-right %S; set status-interval 0", None),
        ("set status-right %S; set status off", None),
        ("set status-interval 0; set clock-mode-style 24-with-seconds; clock-mode", Some(1.0)),
    ] {
        let mut desk = Desk::new(&[Size::new(80, 24)]);
        desk.run(0, settings);
        assert_eq!(desk.compose(0), seconds, "{settings}");
    }

    // After output, variables such as the pane's folder are looked at once more.
    let mut desk = Desk::new(&[Size::new(80, 24)]);
    desk.compose(0);
    desk.print("x");
    assert_eq!(desk.compose(0), Some(15.0));
    desk.wait(15_000);
    assert_eq!(desk.compose(0), None);
}

#[test]
fn a_panic_costs_only_its_command_or_its_pane() {
    let mut desk = Desk::new(&[Size::new(120, 8)]);
    desk.run(0, "split-window");
    desk.print("kept");
    desk.engine.act_in_test(&mut Idle::default(), |cx| {
        cx.origin.client = Some(desk.clients[0].0);
        queue::afterward(cx, |_| panic!("a fault in a command"));
        output::emulate(cx, PaneId(0), |_| panic!("a fault in an emulator"));
    });
    let text = desk.text(0);
    assert!(
        text.starts_with("[transom reset this pane") && text.contains("Internal error in this command"),
        "{text}"
    );
    assert_eq!(text.matches("kept").count(), 1);
    desk.run(0, "new-window");
    assert_eq!(desk.engine.model().windows.len(), 2);
}
