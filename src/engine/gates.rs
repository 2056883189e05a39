//! Starts the panes of a layout file: at once, or when the pane that they wait for prints its text.
//!
//! A gate is part of the model, so that its watch can be set again after an upgrade or a crash.

use super::watch::{Condition, Seen};
use super::{Context, Outcome, Wait, spawn, watch};
use crate::grid::text::sanitize;
use crate::model::{Gate, PaneId, SessionId};

/// Starts a pane's program and types its `run` lines.
pub fn start_planned(cx: &mut Context, pane: PaneId, session: SessionId) -> Outcome {
    let launch = cx.model[pane].launch.clone();
    let typed: String = cx.model[pane].recipe.run.iter().map(|line| format!("{line}\r")).collect();
    spawn::start_program(cx, pane, session, launch)?;
    spawn::type_at_prompt(cx, pane, typed);
    watch(cx, pane);
    Ok(())
}

/// Leaves a pane unstarted until `awaited`, which is called `name`, prints the gate's text.
/// `awaited` must not have started yet.
pub fn hold(cx: &mut Context, awaited: PaneId, name: &str, gate: Gate) {
    let notice =
        format!("Waiting for {name} to print \"{}\". Press Enter to start now.\r\n", sanitize(&gate.text));
    cx.model[gate.waiter].terminal.feed(notice.as_bytes());
    cx.model[awaited].gates.push(gate);
}

/// Starts the pane if it is waiting.
pub fn release(cx: &mut Context, pane: PaneId) {
    let is_waiting = cx.model.panes.get(&pane).is_some_and(|pane| pane.is_waiting());
    let Some(target) = cx.model.pane_target(pane, None).filter(|_| is_waiting) else { return };
    cx.model[pane].terminal.reset();
    if let Err(error) = start_planned(cx, pane, target.session) {
        let notice = format!("{}. Press Enter to try again.\r\n", sanitize(&error.0));
        cx.model[pane].terminal.feed(notice.as_bytes());
    }
    cx.changed();
}

/// Watches the pane's present program for what other panes wait for. The screen is read too, so
/// whatever that program did not print must be gone from it.
pub fn watch(cx: &mut Context, pane: PaneId) {
    for Gate { waiter, text } in cx.model[pane].gates.clone() {
        let condition = Condition::Printed { text, typed: cx.model[pane].recipe.run.clone() };
        watch::start(cx, pane, condition, None, Wait::Background, move |cx, seen| {
            if let Seen::Line(_) = seen {
                if let Some(pane) = cx.model.panes.get_mut(&pane) {
                    pane.gates.retain(|gate| gate.waiter != waiter);
                }
                release(cx, waiter);
            }
            Ok(())
        });
    }
}
