//! Closing and bringing back, whatever happens in between.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::desk::Desk;
use crate::grid::Size;
use crate::model::Model;

const CLOSINGS: &[&str] = &[
    "kill-pane",
    "kill-pane -a",
    "kill-window -t :+",
    "kill-window -a",
    "unlink-window -k -t other:",
    "kill-session -t other",
    "kill-session -a",
];

const CHANGES: &[&str] = &[
    "split-window",
    "split-window -hd",
    "new-pane",
    "new-window",
    "break-pane",
    "resize-pane -Z",
    "resize-window -x 9 -y 4",
    "new-session -ds other",
    "new-session -d -t main",
    "link-window -d -t other:",
    "move-window -r",
    "set -g renumber-windows on",
    "switch-client -n",
    "kill-pane -t :.+",
    "kill-window -t :-",
    "kill-session -t other",
    "undo-kill",
    "undo-kill",
    "undo-kill",
];

fn assert_sound(model: &Model) {
    assert_eq!(model.check(), Ok(()));
    assert_eq!(model.messages.iter().find(|(_, text)| text.contains("nternal error")), None);
    for &window in model.windows.keys() {
        assert_ne!(model.sessions_with(window).next().is_some(), model.is_closed(window), "{window}");
    }
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 100, ..Config::default() })]

    #[test]
    fn every_window_is_shown_or_can_be_brought_back(
        steps in prop::collection::vec(prop_oneof![
            1 => (Just(true), prop::sample::select(CLOSINGS)),
            3 => (Just(false), prop::sample::select(CHANGES)),
        ], 1..40),
    ) {
        let mut desk = Desk::new(&[Size::new(80, 24)]);
        desk.run(0, "set -g detach-on-destroy off; new-session -ds spare; split-window; new-window -d");
        for (is_by_hand, command) in steps {
            let panes = desk.engine.model().panes.len();
            if is_by_hand {
                desk.run(0, &format!("bind -n F5 {command}"));
                desk.press(0, "F5");
            } else {
                desk.run(0, command);
            }
            assert_sound(desk.engine.model());
            if is_by_hand || command == "undo-kill" {
                prop_assert_eq!(desk.engine.model().panes.len(), panes, "{}", command);
            }
        }
        desk.wait(11_000);
        prop_assert!(desk.engine.model().closed.is_empty());
        assert_sound(desk.engine.model());
    }
}
