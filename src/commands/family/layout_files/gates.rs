//! Starts the panes of a layout file: at once, or when the pane that they wait for prints its text.
//!
//! Unlike `wait-pane`, a gate is part of the model, so it outlasts an upgrade or a crash.

use crate::commands::{Context, Outcome};
use crate::grid::text::sanitize;
use crate::model::{Gate, PaneId, SessionId};

impl Context<'_> {
    /// Starts a pane's program and types its `run` lines.
    pub(super) fn start_planned(&mut self, pane: PaneId, session: SessionId) -> Outcome {
        let launch = self.model[pane].launch.clone();
        let typed: String = self.model[pane].recipe.run.iter().map(|line| format!("{line}\r")).collect();
        self.start_program(pane, session, launch)?;
        self.host.write(pane, typed.as_bytes());
        Ok(())
    }

    /// Leaves a pane unstarted until `awaited`, which is called `name`, prints the gate's text.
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

    /// Looks for what others wait for in a pane's rows from `since` on.
    pub fn open_gates(&mut self, id: PaneId, since: u64) {
        let pane = &mut self.model[id];
        if pane.gates.is_empty() {
            return;
        }
        let grid = pane.terminal.grid();
        let printed = grid.around(since.max(grid.first())..grid.end());
        let typed = &pane.recipe.run;
        let opened: Vec<Gate> =
            pane.gates.extract_if(.., |gate| was_printed(&gate.text, printed.text(), typed)).collect();
        opened.into_iter().for_each(|gate| self.release(gate.waiter));
    }
}

/// Whether `wanted` is in `screen` other than as part of the echo of a line that was typed.
pub(super) fn was_printed(wanted: &str, screen: &str, typed: &[String]) -> bool {
    let is_echo = |at: usize, line: &String| {
        // The rest of the echo may be yet to come, so what goes before decides if there is any.
        line.match_indices(wanted).any(|(start, _)| match start {
            0 => screen[at..].starts_with(line.as_str()),
            _ => screen[..at].ends_with(&line[..start]),
        })
    };
    screen.match_indices(wanted).any(|(at, _)| !typed.iter().any(|line| is_echo(at, line)))
}
