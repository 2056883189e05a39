//! Tells panes when they gain and lose the focus, and what their client's terminal is like.

use std::collections::BTreeSet;

use crate::commands::Context;
use crate::input::encode;
use crate::model::options::opt;
use crate::model::{ClientId, Happened, PaneId, TerminalFacts};

impl Context<'_> {
    pub(super) fn on_client_focus(&mut self, client: ClientId, focused: bool) {
        self.model[client].unfocused = !focused;
        if focused {
            self.make_latest(client);
        }
        self.model.announce(if focused { Happened::ClientFocusIn } else { Happened::ClientFocusOut }, client);
    }

    /// A pane has the focus while the keys of a client that has it would go there.
    pub(super) fn update_focus(&mut self) {
        let model = &*self.model;
        let watching = model.attached_clients().filter(|client| !client.unfocused && !client.suspended);
        let focused: BTreeSet<PaneId> =
            watching.filter_map(|c| Some(model.client_target(c.id)?.pane)).collect();
        let before = std::mem::replace(&mut self.runtime.focused, focused.clone());
        if !model.options.get(opt::FOCUS_EVENTS) {
            return;
        }
        let lost = before.difference(&focused).map(|&pane| (pane, false));
        for (pane, has_it) in lost.chain(focused.difference(&before).map(|&pane| (pane, true))) {
            let Some(modes) = self.model.panes.get(&pane).map(|pane| pane.terminal.input_modes()) else {
                continue;
            };
            let mut report = Vec::new();
            encode::focus(has_it, &modes, &mut report);
            self.host.write(pane, &report);
            self.model.announce(if has_it { Happened::PaneFocusIn } else { Happened::PaneFocusOut }, pane);
        }
    }

    pub(super) fn on_terminal_facts(&mut self, client: ClientId, facts: TerminalFacts) {
        if self.model[client].terminal == facts {
            return;
        }
        let (dark, cell) = (facts.dark, facts.cell);
        let before = std::mem::replace(&mut self.model[client].terminal, facts);
        if let Some(dark) = dark.filter(|_| before.dark != dark) {
            self.model
                .announce(if dark { Happened::ClientDarkTheme } else { Happened::ClientLightTheme }, client);
        }
        if before.cell != cell {
            self.model.outbox.resized.extend(self.model.panes.keys());
        }
        self.model.outbox.options_changed = true;
    }
}
