//! A client's input: to an overlay, through the key tables, or to the pane.

use std::time::Duration;

use super::{Batch, Timer};
use crate::commands::{Context, Origin};
use crate::input::encode::{self, KeySettings};
use crate::input::{InputEvent, Key, KeyCode, KeyEvent};
use crate::model::keys::{Binding, PREFIX};
use crate::model::options::{ExtendedKeys, ExtendedKeysFormat, RemainOnExit, opt};
use crate::model::{ClientId, Happened, Model, PaneId, Subject, Target};

/// How much input waits behind a client's commands. Beyond that, it goes ahead of them.
const MAX_HELD: usize = 4096;

impl Context<'_> {
    pub(in crate::commands) fn on_input(&mut self, client: ClientId, event: InputEvent) {
        if self.model[client].session.is_none() {
            return;
        }
        self.origin.client = Some(client);
        if !matches!(event, InputEvent::Focus(_)) {
            self.note_activity(client);
        }
        if self.intercept(client, &event) {
            return;
        }
        // What is typed after a binding belongs to the pane that the binding ends up selecting.
        if (1..MAX_HELD).contains(&self.queued(client)) {
            return self.input_later(client, event);
        }
        self.route(client, event);
    }

    /// Takes input as the client's own, once its commands have run.
    pub(in crate::commands) fn input_later(&mut self, client: ClientId, event: InputEvent) {
        let take = move |cx: &mut Context| {
            if !cx.intercept(client, &event) {
                cx.route(client, event);
            }
            Ok(())
        };
        self.enqueue(Some(client), Batch::action(Origin { client: Some(client), ..Origin::default() }, take));
    }

    pub(super) fn route(&mut self, client: ClientId, event: InputEvent) {
        let Some(target) = self.model.client_target(client) else { return };
        let writable = !self.model[client].flags.read_only;
        match event {
            InputEvent::Key(key) => {
                let origin = Origin { key: Some(key), ..Origin::default() };
                let is_command = self.model[client].key_table.is_some() || self.ui.in_mode(target.pane);
                let names: Vec<Key> =
                    if is_command { key.command_keys().collect() } else { key.keys().collect() };
                let bound = key.is_bindable() && self.look_up(client, target, names.into_iter(), origin);
                if !bound && writable {
                    self.press(Some(client), target, key);
                }
            }
            InputEvent::Mouse(mouse) => self.on_mouse(client, mouse),
            InputEvent::Focus(focused) => self.on_client_focus(client, focused),
            InputEvent::PasteStart | InputEvent::Paste(_) | InputEvent::PasteEnd if writable => {
                self.paste(client, target, event)
            }
            _ => {}
        }
    }

    /// Acts on the first of `keys` that is the prefix or is bound, with the key or pointer of `origin`.
    /// Returns false if the pane should get it.
    pub fn look_up(
        &mut self,
        client: ClientId,
        target: Target,
        keys: impl Iterator<Item = Key>,
        origin: Origin,
    ) -> bool {
        let keys: Vec<Key> = keys.collect();
        let (model, options) = (&*self.model, self.model.session_options(target.session));
        let chosen = model[client].key_table.as_deref();
        let prefixes = [options.get(opt::PREFIX), options.get(opt::PREFIX2)];
        if chosen != Some(PREFIX) && keys.iter().any(|key| prefixes.contains(key)) {
            self.set_key_table(client, Some(PREFIX));
            return true;
        }

        let find = |table: &str| {
            let mut keys = keys.iter().chain([&Key::ANY]);
            keys.find_map(|&key| Some((key, model.keys.get(table, key)?.clone())))
        };
        let repeating = model[client].repeating;
        let in_chosen = chosen.and_then(find);
        if repeating.is_some() && !in_chosen.as_ref().is_some_and(|(_, binding)| binding.repeat) {
            self.set_key_table(client, None);
            return self.look_up(client, target, keys.into_iter(), origin);
        }
        let of_mode = self.ui.key_table(model, target.pane).filter(|_| chosen.is_none());
        let swallowed = chosen.or(of_mode).is_some();
        let stays = in_chosen.is_some();
        let found = in_chosen
            .or_else(|| of_mode.and_then(find))
            .or_else(|| find(model.home_key_table(&model[client])));
        let Some((key, Binding { script, repeat, .. })) = found else {
            self.set_key_table(client, None);
            return swallowed;
        };

        let first =
            Some(options.get(opt::INITIAL_REPEAT_TIME)).filter(|&time| time > 0 && repeating != Some(key));
        match options.get(opt::REPEAT_TIME) {
            time @ 1.. if repeat && stays => {
                self.model[client].repeating = Some(key);
                self.set_timer(Timer::KeyTable(client), Duration::from_millis(first.unwrap_or(time).into()));
            }
            _ => self.set_key_table(client, None),
        }
        let origin = Origin { client: Some(client), current: Subject::from(target), ..origin };
        self.run_next_as(origin, script);
        true
    }

    /// Chooses the table for the client's next key. `None` is its usual one.
    pub fn set_key_table(&mut self, client: ClientId, table: Option<&str>) {
        let Some(current) = self.model.clients.get(&client) else { return };
        let table = table.filter(|&table| table != self.model.home_key_table(current));
        if current.key_table.as_deref() != table {
            self.model[client].key_table = table.map(str::to_owned);
            self.changed();
        }
        self.model[client].repeating = None;
        match self.model.options.get(opt::PREFIX_TIMEOUT) {
            time @ 1.. if table == Some(PREFIX) => {
                self.set_timer(Timer::KeyTable(client), Duration::from_millis(time.into()));
            }
            _ => self.runtime.timers.cancel(Timer::KeyTable(client)),
        }
    }

    /// Gives a key to the pane's mode, or else to its program and those synchronized with it.
    pub fn press(&mut self, client: Option<ClientId>, target: Target, key: KeyEvent) {
        if self.ui.in_mode(target.pane) {
            return self.mode_input(client, target, &InputEvent::Key(key));
        }
        let dismisses = self.model.pane_options(target.pane).get(opt::REMAIN_ON_EXIT) == RemainOnExit::Key;
        if dismisses && self.model[target.pane].death.is_some() && key.is_bindable() {
            return self.model.kill_pane(target.pane);
        }
        if self.model[target.pane].is_waiting() && key.is_bindable() && key.key() == KeyCode::Enter.into() {
            return self.release(target.pane);
        }
        for pane in self.typed_into(target.pane) {
            self.type_key(pane, &key);
        }
    }

    /// Writes a key to one pane's program, in the encoding that it has asked for.
    pub fn type_key(&mut self, pane: PaneId, key: &KeyEvent) {
        let mut bytes = Vec::new();
        encode::key(key, &key_settings(self.model), &self.model[pane].terminal.input_modes(), &mut bytes);
        self.type_into(pane, &bytes);
    }

    /// Writes keys or a paste to one pane's program.
    pub fn type_into(&mut self, pane: PaneId, bytes: &[u8]) {
        if let Some(own) = self.model.panes.get_mut(&pane).filter(|_| !bytes.is_empty()) {
            (own.command.finished, own.offered) = (None, None);
            // Whole lines keep their turn. One that awaits the user's Enter must be seen first.
            if own.held_keys.ends_with('\r') {
                self.type_held_keys(pane);
            }
        }
        self.host.write(pane, bytes);
    }

    /// The panes that get what is typed in this one.
    pub fn typed_into(&self, pane: PaneId) -> Vec<PaneId> {
        let model = &*self.model;
        let synchronized = |pane| model.pane_options(pane).get(opt::SYNCHRONIZE_PANES);
        if model[pane].input_off {
            return Vec::new();
        }
        if !synchronized(pane) {
            return vec![pane];
        }
        let window = &model[model[pane].window];
        let follows = |other| synchronized(other) && window.shows(other) && !self.ui.in_mode(other);
        let panes = window.panes.iter().copied();
        panes.filter(|&other| other == pane || (follows(other) && !model[other].input_off)).collect()
    }

    /// A paste goes whole to the panes in which it began, whatever happens meanwhile.
    fn paste(&mut self, client: ClientId, target: Target, event: InputEvent) {
        let mut panes = self.runtime.pastes.remove(&client).unwrap_or_default();
        if event == InputEvent::PasteStart {
            self.set_key_table(client, None);
            let receivers =
                self.typed_into(target.pane).into_iter().filter(|_| !self.ui.in_mode(target.pane));
            panes = receivers.map(|pane| (pane, self.model[pane].terminal.input_modes())).collect();
        }
        if panes.is_empty() && self.ui.in_mode(target.pane) {
            return self.mode_input(Some(client), target, &event);
        }
        for (pane, modes) in &panes {
            let mut bytes = Vec::new();
            match &event {
                InputEvent::PasteStart => encode::paste_start(modes, &mut bytes),
                InputEvent::Paste(text) => encode::paste_chunk(text, modes, &mut bytes),
                _ => encode::paste_end(modes, &mut bytes),
            }
            self.type_into(*pane, &bytes);
        }
        if event != InputEvent::PasteEnd {
            self.runtime.pastes.insert(client, panes);
        }
    }

    pub(super) fn note_activity(&mut self, client: ClientId) {
        let now = self.model.clock.stamp();
        self.model[client].activity = now;
        if let Some(session) = self.model[client].session {
            self.model[session].activity = now;
            self.make_latest(client);
        }
    }

    /// Makes this the client whose size its window follows.
    pub(super) fn make_latest(&mut self, client: ClientId) {
        if let Some(window) = self.model.window_of(&self.model[client])
            && self.model[window].latest_client.replace(client) != Some(client)
        {
            self.model.announce(Happened::ClientActive, client);
        }
    }
}

pub(super) fn key_settings(model: &Model) -> KeySettings {
    KeySettings {
        backspace: model.options.get(opt::BACKSPACE),
        extended: match model.options.get(opt::EXTENDED_KEYS) {
            ExtendedKeys::Off => encode::ExtendedKeys::Off,
            ExtendedKeys::On => encode::ExtendedKeys::On,
            ExtendedKeys::Always => encode::ExtendedKeys::Always,
        },
        csi_u: model.options.get(opt::EXTENDED_KEYS_FORMAT) == ExtendedKeysFormat::CsiU,
    }
}
