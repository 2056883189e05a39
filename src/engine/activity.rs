//! The `pane-activity` event. Output is the one thing too frequent to announce unasked, or each time.

use std::time::Duration;

use super::timers::Timer;
use super::{Context, event_waits, scripting};
use crate::model::options::opt;
use crate::model::{Event, PaneId};

/// All that a pane prints within this time is one event, at the end of it.
const GATHERING_TIME: Duration = Duration::from_millis(50);

pub(super) fn see_output(cx: &mut Context, pane: PaneId) {
    cx.model[pane].times.output = Some(cx.model.clock.time);
    let has_hook = !cx.model.pane_options(pane).get(opt::PANE_ACTIVITY).is_empty();
    let name = Event::PaneActivity.name();
    if has_hook || event_waits::is_awaited(cx, name) || scripting::events::is_named(cx, name) {
        cx.timers.ensure(Timer::Activity(pane), cx.model.clock, GATHERING_TIME);
    }
}

pub(super) fn announce(cx: &mut Context, pane: PaneId) {
    if cx.model.pane_target(pane, None).is_some() {
        cx.model.announce(Event::PaneActivity, pane);
    }
}
