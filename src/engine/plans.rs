//! Brings a [`SessionPlan`] to life, and starts its panes: at once, or when the pane that they wait for
//! prints its text.
//!
//! Who waits for whom is kept in the model, so that the watching can begin again after an upgrade or a crash.

use std::time::Duration;

use super::tasks::{self, Promise};
use super::timers::Timer;
use super::watch::{Condition, Seen};
use super::{CommandError, Context, Outcome, Wait, naming, spawn, watch};
use crate::grid::text::sanitize;
use crate::model::{Event, PaneId, SessionId, WaitingPane};
use crate::plan::{NewPane, PanePlan, SessionPlan, SharedWindows};

/// A session with no more panes than this is started in one turn, so that nobody sees a part of it.
const UNBROKEN_PANES: usize = 8;

/// A pane whose program could not be started.
pub struct StartFailure {
    /// Its place among the panes that were made.
    pub place: usize,
    pub error: CommandError,
}

/// A session whose panes have been made, and are being started.
pub struct Opening {
    session: SessionId,
    panes: Vec<(PaneId, PanePlan)>,
    /// The place in `panes` of the next to start.
    next: usize,
    /// How many events there were before it, while none of its own has been announced.
    earlier_events: Option<usize>,
}

pub type Opened = Result<SessionId, StartFailure>;

impl Opening {
    pub fn new(cx: &mut Context, plan: &SessionPlan, shared: &mut SharedWindows) -> Self {
        let earlier_events = Some(cx.model.outbox.events.len());
        let caller = cx.caller().map(|caller| caller.id);
        let (session, panes) = plan.build(cx.model, caller, shared);
        // The waits are in place before any program can print.
        for pane in &panes {
            register_wait(cx, pane, &panes);
        }
        let panes = panes.into_iter().map(|pane| (pane.id, pane.plan.clone())).collect();
        Self { session, panes, next: 0, earlier_events }
    }

    /// Starts the whole session, over as many turns as that takes, or removes it. `start` is given each pane that
    /// waits for no other. `finish` runs next, even if the caller has left, and `rest` is the rest of the command.
    pub fn start<T: 'static>(
        mut self,
        cx: &mut Context,
        start: impl Fn(&mut Context, &NewPane, SessionId) -> Outcome + 'static,
        finish: impl FnOnce(&mut Context, Opened) -> T + 'static,
        rest: impl FnOnce(&mut Context, T) -> Outcome + 'static,
    ) -> Outcome {
        if let Some(opened) = self.start_slice(cx, &start) {
            let result = finish(cx, opened);
            return rest(cx, result);
        }
        let promise = tasks::promise(cx, Wait::Block, rest);
        self.go_on_later(cx, start, finish, promise);
        Ok(())
    }

    fn go_on_later<T: 'static>(
        mut self,
        cx: &mut Context,
        start: impl Fn(&mut Context, &NewPane, SessionId) -> Outcome + 'static,
        finish: impl FnOnce(&mut Context, Opened) -> T + 'static,
        promise: Promise<T>,
    ) {
        self.earlier_events = None;
        tasks::after(cx, Wait::Background, Duration::ZERO, move |cx| {
            match self.start_slice(cx, &start) {
                Some(opened) => {
                    let result = finish(cx, opened);
                    cx.tasks.fulfil(promise, result);
                }
                None => self.go_on_later(cx, start, finish, promise),
            }
            Ok(())
        });
    }

    /// Returns nothing if the turn is over first.
    fn start_slice(
        &mut self,
        cx: &mut Context,
        start: &impl Fn(&mut Context, &NewPane, SessionId) -> Outcome,
    ) -> Option<Opened> {
        let session = self.session;
        if !cx.model.sessions.contains_key(&session) {
            return Some(Err(StartFailure { place: self.next, error: "the session has been killed".into() }));
        }
        while let Some(&(id, ref plan)) = self.panes.get(self.next) {
            // Between slices, a user may have killed the pane or started it.
            if cx.model.panes.get(&id).is_some_and(|pane| pane.process.is_none() && pane.death.is_none()) {
                if !plan.recipe.waits()
                    && let Err(error) = start(cx, &NewPane { id, plan }, session)
                {
                    cx.model.kill_session(session);
                    if let Some(count) = self.earlier_events {
                        cx.model.outbox.events.truncate(count);
                    }
                    return Some(Err(StartFailure { place: self.next, error }));
                }
                naming::rename_soon(cx, cx.model[id].window);
            }
            self.next += 1;
            if self.panes.len() > UNBROKEN_PANES && self.next < self.panes.len() && cx.host.is_slice_over() {
                return None;
            }
        }
        cx.model.announce(Event::SessionCreated, session);
        Some(Ok(session))
    }
}

/// If `pane` waits, says so in it. If that is for one of `panes`, tells that one.
fn register_wait(cx: &mut Context, pane: &NewPane, panes: &[NewPane]) {
    let recipe = &pane.plan.recipe;
    let Some(awaited) = recipe.describe_wait() else { return };
    let notice = format!("Waiting for {}. Press Enter to start now.\r\n", sanitize(&awaited));
    cx.model[pane.id].terminal.feed(notice.as_bytes());
    cx.model[pane.id].service.waiting_since = Some(cx.model.clock.time);
    cx.timers.set(Timer::Service(pane.id), cx.model.clock, Duration::ZERO);
    if let Some((name, text)) = &recipe.wait_for
        && let Some(awaited) = panes.iter().find(|other| other.plan.recipe.name.as_ref() == Some(name))
    {
        cx.model[awaited.id].waiters.push(WaitingPane { pane: pane.id, text: text.clone() });
    }
}

/// Has each pane that waits for a port or for a time looked at again, as a new server must.
pub(super) fn review_services(cx: &mut Context) {
    for pane in cx.model.panes.values().filter(|pane| pane.is_waiting() || pane.service.restarts_at.is_some())
    {
        cx.timers.set(Timer::Service(pane.id), cx.model.clock, Duration::ZERO);
    }
}

/// Starts the program that a pane was planned with, and types its `run` lines.
pub fn start_as_planned(cx: &mut Context, pane: PaneId, session: SessionId) -> Outcome {
    let launch = cx.model[pane].launch.clone();
    let typed: String = cx.model[pane].recipe.run.iter().map(|line| format!("{line}\r")).collect();
    spawn::start_program(cx, pane, session, launch)?;
    cx.model[pane].service.started = Some(cx.model.clock.time);
    spawn::type_at_prompt(cx, pane, typed);
    watch_for_waiters(cx, pane);
    Ok(())
}

/// Starts the pane now, if it is waiting.
pub fn end_wait(cx: &mut Context, pane: PaneId) {
    if !cx.model.panes.get(&pane).is_some_and(|pane| pane.is_waiting()) {
        return;
    }
    let Some(target) = cx.model.pane_target(pane, None) else { return };
    cx.model[pane].terminal.reset();
    if let Err(error) = start_as_planned(cx, pane, target.session) {
        let notice = format!("{}. Press Enter to try again.\r\n", sanitize(&error.0));
        cx.model[pane].terminal.feed(notice.as_bytes());
    }
    cx.changed();
}

/// Watches the pane's present program for what other panes wait for. The screen is read too, so
/// whatever that program did not print must be gone from it.
pub fn watch_for_waiters(cx: &mut Context, pane: PaneId) {
    for WaitingPane { pane: waiting, text } in cx.model[pane].waiters.clone() {
        let condition = Condition::Printed { text, typed: cx.model[pane].recipe.run.clone() };
        watch::start(cx, pane, condition, None, Wait::Background, move |cx, seen| {
            if let Seen::Line(_) = seen {
                if let Some(pane) = cx.model.panes.get_mut(&pane) {
                    pane.waiters.retain(|waiter| waiter.pane != waiting);
                }
                if cx.model.panes.get(&waiting).is_some_and(|pane| pane.service.has_given_up) {
                    return Ok(());
                }
                end_wait(cx, waiting);
            }
            Ok(())
        });
    }
}
