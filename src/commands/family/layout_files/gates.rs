//! Starts the panes of a layout file: at once, or when the pane that they wait for prints its text.
//!
//! A gate is part of the model, so that its watch can be set again after an upgrade or a crash.

use crate::commands::{Condition, Context, Outcome, Seen, Wait};
use crate::grid::text::sanitize;
use crate::model::{Gate, PaneId, SessionId};

impl Context<'_> {
    /// Starts a pane's program and types its `run` lines.
    pub(super) fn start_planned(&mut self, pane: PaneId, session: SessionId) -> Outcome {
        let launch = self.model[pane].launch.clone();
        let typed: String = self.model[pane].recipe.run.iter().map(|line| format!("{line}\r")).collect();
        self.start_program(pane, session, launch)?;
        self.type_at_prompt(pane, typed);
        self.watch_gates(pane);
        Ok(())
    }

    /// Leaves a pane unstarted until `awaited`, which is called `name`, prints the gate's text.
    /// `awaited` must not have started yet.
    pub(super) fn hold(&mut self, awaited: PaneId, name: &str, gate: Gate) {
        let notice = format!(
            "Waiting for {name} to print \"{}\". Press Enter to start now.\r\n",
            sanitize(&gate.text)
        );
        self.model[gate.waiter].terminal.feed(notice.as_bytes());
        self.model[awaited].gates.push(gate);
    }

    /// Starts the pane if it is waiting.
    pub fn release(&mut self, pane: PaneId) {
        let is_waiting = self.model.panes.get(&pane).is_some_and(|pane| pane.is_waiting());
        let Some(target) = self.model.pane_target(pane, None).filter(|_| is_waiting) else { return };
        self.model[pane].terminal.reset();
        if let Err(error) = self.start_planned(pane, target.session) {
            let notice = format!("{}. Press Enter to try again.\r\n", sanitize(&error.0));
            self.model[pane].terminal.feed(notice.as_bytes());
        }
        self.changed();
    }

    /// Watches the pane's present program for what other panes wait for. The screen is read too, so
    /// whatever that program did not print must be gone from it.
    pub fn watch_gates(&mut self, pane: PaneId) {
        for Gate { waiter, text } in self.model[pane].gates.clone() {
            let condition = Condition::Printed { text, typed: self.model[pane].recipe.run.clone() };
            self.watch(pane, condition, None, Wait::Background, move |cx, seen| {
                if let Seen::Line(_) = seen {
                    if let Some(pane) = cx.model.panes.get_mut(&pane) {
                        pane.gates.retain(|gate| gate.waiter != waiter);
                    }
                    cx.release(waiter);
                }
                Ok(())
            });
        }
    }
}
