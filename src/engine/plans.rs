//! Brings a [`SessionPlan`] to life, and starts its panes: at once, or when the pane that they wait for
//! prints its text.
//!
//! Who waits for whom is kept in the model, so that the watching can begin again after an upgrade or a crash.

use super::watch::{Condition, Seen};
use super::{CommandError, Context, Outcome, Wait, naming, spawn, watch};
use crate::grid::text::sanitize;
use crate::model::{Event, PaneId, SessionId, Waiter};
use crate::plan::{NewPane, SessionPlan, SharedWindows};

/// A pane whose program could not be started.
pub struct StartFailure {
    /// Its place among the panes that were made.
    pub place: usize,
    pub error: CommandError,
}

/// Makes the whole session, or leaves no trace of it. `start` is given each pane that waits for no other.
pub fn open(
    cx: &mut Context,
    plan: &SessionPlan,
    shared: &mut SharedWindows,
    start: impl Fn(&mut Context, &NewPane, SessionId) -> Outcome,
) -> Result<SessionId, StartFailure> {
    let earlier_events = cx.model.outbox.events.len();
    let caller = cx.caller().map(|caller| caller.id);
    let (session, panes) = plan.build(cx.model, caller, shared);
    // The waits are in place before any program can print.
    for pane in &panes {
        register_wait(cx, pane, &panes);
    }
    for (place, pane) in panes.iter().enumerate() {
        if pane.plan.recipe.wait_for.is_none()
            && let Err(error) = start(cx, pane, session)
        {
            cx.model.kill_session(session);
            cx.model.outbox.events.truncate(earlier_events);
            return Err(StartFailure { place, error });
        }
        naming::rename_soon(cx, cx.model[pane.id].window);
    }
    cx.model.announce(Event::SessionCreated, session);
    Ok(session)
}

/// If `pane` waits for one of `panes`, tells that one, and says so in the waiting pane.
fn register_wait(cx: &mut Context, pane: &NewPane, panes: &[NewPane]) {
    let Some((name, text)) = &pane.plan.recipe.wait_for else { return };
    let Some(awaited) = panes.iter().find(|other| other.plan.recipe.name.as_ref() == Some(name)) else {
        return;
    };
    let notice = format!("Waiting for {name} to print \"{}\". Press Enter to start now.\r\n", sanitize(text));
    cx.model[pane.id].terminal.feed(notice.as_bytes());
    cx.model[awaited.id].waiters.push(Waiter { pane: pane.id, text: text.clone() });
}

/// Starts the program that a pane was planned with, and types its `run` lines.
pub fn start_as_planned(cx: &mut Context, pane: PaneId, session: SessionId) -> Outcome {
    let launch = cx.model[pane].launch.clone();
    let typed: String = cx.model[pane].recipe.run.iter().map(|line| format!("{line}\r")).collect();
    spawn::start_program(cx, pane, session, launch)?;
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
    for Waiter { pane: waiting, text } in cx.model[pane].waiters.clone() {
        let condition = Condition::Printed { text, typed: cx.model[pane].recipe.run.clone() };
        watch::start(cx, pane, condition, None, Wait::Background, move |cx, seen| {
            if let Seen::Line(_) = seen {
                if let Some(pane) = cx.model.panes.get_mut(&pane) {
                    pane.waiters.retain(|waiter| waiter.pane != waiting);
                }
                end_wait(cx, waiting);
            }
            Ok(())
        });
    }
}
