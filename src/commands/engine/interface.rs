//! Where the engine meets the interface: frames, messages, and the modes of panes.

use std::time::{Duration, Instant};

use super::Engine;
use crate::commands::context::Step;
use crate::commands::{Context, Host, Origin};
use crate::format::escape;
use crate::input::InputEvent;
use crate::model::options::opt;
use crate::model::variables::World;
use crate::model::{ClientId, Happened, PaneId, Target};
use crate::outer::Frame;
use crate::ui::copy::QuickSelect;
use crate::ui::list::List;
use crate::ui::{Clock, Message, MessageOptions, Mode};

impl Engine {
    /// Brings a client's frame up to date, and returns when it will next change with nothing happening.
    /// It costs little when little has changed, provided that it is given the same frame each time.
    pub fn compose(&mut self, host: &mut dyn Host, client: ClientId, frame: &mut Frame) -> Option<Instant> {
        let Self { model, ui, runtime } = self;
        let mut cx = Context { model, ui, host, runtime, origin: Origin::default(), step: Step::default() };
        let window = cx.model.client_target(client)?.window;
        for pane in cx.ui.modes.panes().collect::<Vec<_>>() {
            if cx.model.panes.get(&pane).is_some_and(|pane| pane.window == window) {
                cx.refresh_chooser(pane);
            }
        }
        cx.refresh_finder(client);
        let world = World { model, system: host, modes: &ui.modes, jobs: &runtime.format_jobs };
        let own = ui.clients.entry(client).or_default();
        own.scene.compose(frame, world, &ui.modes, client, &own.dialogs)
    }
}

impl Context<'_> {
    pub(super) fn interface_tick(&mut self) {
        let now = self.model.clock.instant;
        for client in self.ui.clients.keys().copied().collect::<Vec<_>>() {
            self.clear_message_if(client, |message| message.until.is_some_and(|until| until <= now));
            self.end_double_click(client);
        }
    }

    pub(super) fn interface_pane_resized(&mut self, pane: PaneId) {
        self.ui.modes.resize(&self.model[pane]);
    }

    pub(super) fn interface_forget_pane(&mut self, pane: PaneId) {
        while self.ui.modes.pop(pane).is_some() {}
        if let Some(client) = self.popup_owner(pane) {
            self.close_overlay(client);
        }
    }

    pub(super) fn interface_forget_client(&mut self, client: ClientId) {
        self.close_prompt(client);
        self.close_overlay(client);
        self.runtime.drags.remove(&client);
        self.ui.clients.remove(&client);
    }

    /// Shows plain text on the client's status line for `display-time`.
    pub fn show_message(&mut self, client: ClientId, text: String) {
        self.model.log_message(format!("{} message: {text}", self.model[client].name));
        self.put_message(client, escape(&text.replace('\n', "; ")).into(), MessageOptions::default());
    }

    /// Likewise, for an expanded format.
    pub fn show_styled_message(&mut self, client: ClientId, text: String, options: MessageOptions) {
        self.model.log_message(format!("{} message: {text}", self.model[client].name));
        self.put_message(client, text, options);
    }

    fn put_message(&mut self, client: ClientId, text: String, options: MessageOptions) {
        let Some(session) = self.model[client].session else { return };
        let usual = Duration::from_millis(self.model.session_options(session).get(opt::DISPLAY_TIME).into());
        let duration = Some(options.duration.unwrap_or(usual)).filter(|duration| !duration.is_zero());
        let until = duration.and_then(|duration| self.model.clock.instant.checked_add(duration));
        let outlasts_keys = options.ignores_keys && until.is_some();
        self.ui.dialogs_mut(client).message = Some(Message { text, until, outlasts_keys });
    }

    pub(super) fn clear_message_if(&mut self, client: ClientId, is_over: impl Fn(&Message) -> bool) {
        if self.ui.dialogs(client).and_then(|dialogs| dialogs.message.as_ref()).is_some_and(is_over) {
            self.ui.dialogs_mut(client).message = None;
        }
    }

    /// Puts a pane in a mode, above any others.
    pub fn enter_mode(&mut self, pane: PaneId, mode: impl Mode) {
        self.ui.modes.push(pane, Box::new(mode));
        self.mode_changed(pane);
    }

    /// Takes a pane out of its top mode.
    pub fn leave_mode(&mut self, pane: PaneId) {
        if self.ui.modes.get::<List>(pane).is_some_and(|list| list.settings.zoomed) {
            self.model.set_zoom(self.model[pane].window, false);
        }
        if self.ui.modes.pop(pane).is_some() {
            self.mode_changed(pane);
        }
    }

    /// Takes a pane out of all its modes.
    pub fn leave_modes(&mut self, pane: PaneId) {
        while self.ui.in_mode(pane) {
            self.leave_mode(pane);
        }
    }

    fn mode_changed(&mut self, id: PaneId) {
        let (mode, pane) = (self.ui.modes.top(id), &mut self.model[id]);
        pane.unseen_changes &= mode.is_some();
        pane.scrolling = mode.is_some_and(|mode| mode.scroll(pane).is_some());
        self.model.arrange(self.model[id].window);
        self.model.announce(Happened::PaneModeChanged, id);
    }

    /// A key or a piece of a paste for a mode that has no key table.
    pub(super) fn mode_input(&mut self, client: Option<ClientId>, target: Target, event: &InputEvent) {
        match event {
            InputEvent::Key(key) if !key.is_bindable() => {}
            InputEvent::Key(_) if self.ui.modes.get::<Clock>(target.pane).is_some() => {
                self.leave_mode(target.pane)
            }
            InputEvent::Key(key) if self.ui.modes.get::<QuickSelect>(target.pane).is_some() => {
                self.quick_select_key(target, key)
            }
            InputEvent::Key(key) => {
                self.work_chooser(client, target, |list, model| list.key(key.classic_key(), model))
            }
            InputEvent::Paste(text) => {
                self.work_chooser(client, target, |list, _| list.paste(&String::from_utf8_lossy(text)))
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests;
