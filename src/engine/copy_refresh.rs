//! Keeps copy mode up with its pane's output, after `refresh-on`.

use std::time::Duration;

use super::Context;
use super::timers::Timer;
use crate::model::PaneId;
use crate::ui::PaneModes;
use crate::ui::copy::CopyMode;

/// How long after output the mode catches up.
const DELAY: Duration = Duration::from_millis(50);

/// A mode follows this pane, and may have something to catch up with.
pub fn start(cx: &mut Context, source: PaneId) {
    if cx.model.panes.contains_key(&source) {
        cx.panes.of(source).is_followed = true;
        see_output(cx, source);
    }
}

pub(super) fn see_output(cx: &mut Context, source: PaneId) {
    if cx.panes.of(source).is_followed {
        cx.timers.ensure(Timer::CatchUp(source), cx.model.clock, DELAY);
    }
}

/// Gives each mode that follows the pane its text as it is now.
pub(super) fn catch_up(cx: &mut Context, source: PaneId) {
    if !cx.model.panes.contains_key(&source) {
        return;
    }
    let follows = |&pane: &PaneId| cx.panes.copy_mode(pane).and_then(CopyMode::followed) == Some(source);
    let followers: Vec<PaneId> = cx.panes.iter().map(|(pane, _)| pane).filter(follows).collect();
    cx.panes.of(source).is_followed = !followers.is_empty();
    for pane in followers {
        if cx.panes.copy_mode_mut(pane).is_some_and(|mode| mode.follow(&cx.model[source].terminal)) {
            cx.model[pane].unseen_changes = false;
        }
    }
}
