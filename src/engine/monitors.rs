//! `set-hook -B`: formats that are expanded every second, and raise an event when their value changes.

use std::collections::BTreeMap;
use std::time::Duration;

use super::Context;
use super::timers::Timer;
use crate::format::{Format, is_true};
use crate::model::hooks::{Coverage, Monitor};
use crate::model::options::Owner;
use crate::model::{Event, Model, SessionId, Subject};

const INTERVAL: Duration = Duration::from_secs(1);

/// Adds a monitor, in place of any of the same owner and name. Its values of now are what it starts from.
pub fn add(cx: &mut Context, mut monitor: Monitor) {
    cx.model.hooks.remove_monitor(monitor.owner, &monitor.name);
    sample(cx, &mut monitor);
    cx.model.hooks.monitors.push(monitor);
    keep_watch(cx);
}

/// Sets the timer, if there is anything to check.
pub(super) fn keep_watch(cx: &mut Context) {
    if !cx.model.hooks.monitors.is_empty() {
        cx.timers.ensure(Timer::Monitors, cx.model.clock, INTERVAL);
    }
}

pub(super) fn check(cx: &mut Context) {
    cx.model.forget_hooks_without_owners();
    let mut monitors = std::mem::take(&mut cx.model.hooks.monitors);
    for monitor in &mut monitors {
        sample(cx, monitor);
    }
    cx.model.hooks.monitors = monitors;
    keep_watch(cx);
}

/// Takes the monitor's values, and announces those that have changed. The first of a window or pane is no change.
fn sample(cx: &mut Context, monitor: &mut Monitor) {
    let mut earlier = std::mem::take(&mut monitor.values);
    for (key, subject) in subjects(cx.model, monitor) {
        // No client's, so that it does not matter who set the monitor or who is attached.
        let value = cx.world().variables(subject).expand(Format::own(&monitor.format));
        if let Some(last) = earlier.remove(&key)
            && last != value
            && (is_true(&value) || !monitor.only_if_true)
        {
            let event = monitor.name.clone();
            cx.model.announce(
                Event::Monitor { event, value: value.clone(), last, owner: monitor.owner },
                subject,
            );
        }
        monitor.values.insert(key, value);
    }
}

/// What the monitor covers, by the keys of its values. A window that is in several sessions comes once.
fn subjects(model: &Model, monitor: &Monitor) -> BTreeMap<String, Subject> {
    let mut subjects = BTreeMap::new();
    let Some(coverage) = Coverage::parse(&monitor.target) else { return subjects };
    for session in sessions_of(model, monitor.owner) {
        for target in coverage.targets(model, session) {
            let (key, subject) = match coverage {
                Coverage::Session => (String::new(), session.into()),
                Coverage::Windows(_) => (target.window.to_string(), Subject { pane: None, ..target.into() }),
                Coverage::Panes(_) => (target.pane.to_string(), target.into()),
            };
            subjects.entry(key).or_insert(subject);
        }
    }
    subjects
}

/// The sessions in which an owner's monitor looks. Where it is about one session, that is the first.
fn sessions_of(model: &Model, owner: Owner) -> Vec<SessionId> {
    let mut sessions = model.sessions_by_name();
    sessions.retain(|session| match owner {
        Owner::Global(_) => true,
        Owner::Session(id) => session.id == id,
        Owner::Window(window) => session.index_of(window).is_some(),
        Owner::Pane(pane) => {
            model.panes.get(&pane).is_some_and(|pane| session.index_of(pane.window).is_some())
        }
    });
    sessions.into_iter().map(|session| session.id).collect()
}
