//! `wait-for -E`: commands that wait for an event.

use std::collections::BTreeMap;

use super::channels::Waiter;
use super::tasks::Tasks;
use super::{Context, Origin, reply};
use crate::format::{Value, is_true};
use crate::model::Subject;
use crate::script::{Text, spell_out_controls};

pub struct EventWait {
    pub event: String,
    pub waiter: Waiter,
    /// Whom it prints to, and whose format the filter is.
    pub origin: Origin,
    /// An event for which this is false does not end the wait.
    pub filter: Option<Text>,
    /// It prints the keys of each event, whatever the filter says.
    pub is_verbose: bool,
}

#[derive(Default)]
pub struct EventWaits(Vec<EventWait>);

impl EventWaits {
    pub fn add(&mut self, wait: EventWait, tasks: &Tasks) {
        self.0.retain(|wait| wait.waiter.is_waiting(tasks));
        self.0.push(wait);
    }

    /// The names of the clients that wait for this event.
    pub fn clients<'a>(&'a self, event: &'a str, tasks: &'a Tasks) -> impl Iterator<Item = &'a str> {
        let waits = self.0.iter().filter(move |wait| wait.event == event && wait.waiter.is_waiting(tasks));
        waits.map(|wait| wait.waiter.client.as_str())
    }

    /// Ends a client's wait without the event, and says whether there was one.
    pub fn wake(&mut self, event: &str, client: &str, tasks: &mut Tasks) -> bool {
        let is_meant = |wait: &EventWait| wait.event == event && wait.waiter.is(client, tasks);
        let Some(place) = self.0.iter().position(is_meant) else { return false };
        tasks.fulfil(self.0.remove(place).waiter.promise, ());
        true
    }
}

pub(super) fn is_awaited(cx: &Context, event: &str) -> bool {
    cx.server.event_waits.clients(event, cx.tasks).next().is_some()
}

/// Shows an event to those who wait for it, and ends the waits whose filters it passes.
pub(super) fn see(cx: &mut Context, event: &str, keys: &BTreeMap<String, String>, subject: Subject) {
    let waits: Vec<_> = cx.server.event_waits.0.extract_if(.., |wait| wait.event == event).collect();
    let variables: Vec<_> = keys.iter().map(|(name, value)| (name.as_str(), Value::from(value))).collect();
    for wait in waits {
        if !wait.waiter.is_waiting(cx.tasks) {
            continue;
        }
        let cause = std::mem::replace(&mut cx.origin, wait.origin.clone());
        if wait.is_verbose {
            let lines = keys.iter().map(|(name, value)| format!("{name}={}\n", spell_out_controls(value)));
            reply::print_bytes(cx, lines.collect::<String>().as_bytes());
        }
        let passes = |filter| is_true(&cx.variables(subject).with(&variables).expand(filter));
        let has_ended = wait.filter.as_ref().is_none_or(passes);
        cx.origin = cause;
        if has_ended {
            cx.tasks.fulfil(wait.waiter.promise, ());
        } else {
            cx.server.event_waits.0.push(wait);
        }
    }
}
