//! The way that a client's input takes: to a dialog, through the key tables, to a mode, or to the pane.

use super::dialogs::Dialog;
use super::queue::{self, Batch};
use super::typing::{self, PasteReceiver};
use super::{Context, Origin, focus, key_tables, mouse, plans, respond};
use crate::input::{InputEvent, Key, KeyCode, KeyEvent, MouseEvent, MouseKind};
use crate::model::options::{RemainOnExit, opt};
use crate::model::{ClientId, Target};
use crate::ui::{AnswerKind, ComponentInput, PASS_KEYS};

/// How much input waits behind a client's commands. Beyond that, it goes ahead of them.
const MAX_HELD: usize = 4096;

pub(super) fn take(cx: &mut Context, client: ClientId, event: InputEvent) {
    if cx.model[client].session.is_none() || cx.model[client].flags.watch_only {
        return;
    }
    cx.origin.client = Some(client);
    if !matches!(event, InputEvent::Focus(_)) {
        focus::note_activity(cx, client);
    }
    if offer_to_dialogs(cx, client, &event) {
        return;
    }
    // What is typed after a binding belongs to the pane that the binding ends up selecting.
    if (1..MAX_HELD).contains(&cx.clients.of(client).queue.len()) {
        return take_later(cx, client, event);
    }
    route(cx, client, event);
}

/// Takes input as the client's own, once its commands have run.
pub fn take_later(cx: &mut Context, client: ClientId, event: InputEvent) {
    let take = move |cx: &mut Context| {
        if !offer_to_dialogs(cx, client, &event) {
            route(cx, client, event);
        }
        Ok(())
    };
    queue::enqueue(cx, Batch::action(Origin::of(client), take));
}

/// A key that came too fast to have been typed is never a binding. A prompt or a menu takes it as typing.
pub(super) fn take_pasted_key(cx: &mut Context, client: ClientId, key: KeyEvent) {
    if let Some(target) = cx.model.client_target(client)
        && !cx.model[client].flags.read_only
        && !offer_to_dialogs(cx, client, &InputEvent::Key(key))
    {
        press(cx, Some(client), target, key);
    }
}

/// Offers input to what the client has open, and says whether it was taken.
fn offer_to_dialogs(cx: &mut Context, client: ClientId, event: &InputEvent) -> bool {
    let ui = &mut cx.clients.of(client).ui;
    let dialogs = ui.dialogs();
    let has_dialog = dialogs.prompt.is_some() || dialogs.overlay.is_some();
    let passes_keys = dialogs.passes_keys;
    match event {
        InputEvent::Reply(_) => return false,
        InputEvent::Focus(_) => {
            // A change of focus has a key's name, and counts all the same.
            if dialogs.prompt.as_ref().is_some_and(|prompt| prompt.takes == AnswerKind::KeyName) {
                respond::to_dialog(cx, client, Dialog::Prompt, event);
            }
            return false;
        }
        // A paste stays with what it began in.
        InputEvent::PasteStart => ui.takes_paste = has_dialog,
        InputEvent::Paste(_) | InputEvent::PasteEnd if !ui.takes_paste => return false,
        _ => {}
    }
    if event.key().is_some() || matches!(event, InputEvent::Mouse(MouseEvent { kind: MouseKind::Press, .. }))
    {
        ui.clear_message_if(|message| !message.outlasts_keys);
    }
    if has_dialog
        && (respond::to_dialog(cx, client, Dialog::Prompt, event)
            || respond::to_dialog(cx, client, Dialog::Overlay, event))
    {
        return true;
    }
    if respond::to_sidebar(cx, client, event) {
        return true;
    }
    match event {
        InputEvent::Key(key) if passes_keys => {
            pass_key(cx, client, *key);
            true
        }
        _ => false,
    }
}

/// Under `pass-keys`, a key goes to the pane unless that one table has it.
fn pass_key(cx: &mut Context, client: ClientId, key: KeyEvent) {
    let Some(target) = cx.model.client_target(client) else { return };
    match key.keys().find_map(|name| cx.model.keys.get(PASS_KEYS, name)) {
        Some(binding) if key.is_bindable() => {
            let origin = Origin { current: target.into(), key: Some(key), ..Origin::of(client) };
            queue::run_next_as(cx, origin, binding.script.clone());
        }
        _ if cx.model[client].flags.read_only => {}
        // The keys of a mode are not the pane's, so they work as ever.
        _ if cx.panes.in_mode(target.pane) => route(cx, client, InputEvent::Key(key)),
        _ => press(cx, Some(client), target, key),
    }
}

fn route(cx: &mut Context, client: ClientId, event: InputEvent) {
    let Some(target) = cx.model.client_target(client) else { return };
    let is_writable = !cx.model[client].flags.read_only;
    match event {
        InputEvent::Key(key) if is_writable && takes_every_key(cx, target) => {
            press(cx, Some(client), target, key)
        }
        InputEvent::Key(key) => {
            let is_command = cx.model[client].key_table.is_some() || cx.panes.in_mode(target.pane);
            let names: Vec<Key> =
                if is_command { key.command_keys().collect() } else { key.keys().collect() };
            let origin = Origin { key: Some(key), ..Origin::default() };
            let is_bound = key.is_bindable() && key_tables::look_up(cx, client, target, &names, origin);
            if !is_bound && is_writable {
                press(cx, Some(client), target, key);
            }
        }
        InputEvent::Mouse(event) => mouse::take(cx, client, event),
        InputEvent::Focus(focused) => focus::set_client_focus(cx, client, focused),
        InputEvent::PasteStart | InputEvent::Paste(_) | InputEvent::PasteEnd if is_writable => {
            paste(cx, client, target, &event);
        }
        _ => {}
    }
}

/// Whether it is a modal pane that has asked for that, and whose program is there to take them.
fn takes_every_key(cx: &Context, target: Target) -> bool {
    cx.model[target.window].layout.modal().is_some_and(|(_, modal)| modal.takes_keys)
        && cx.model[target.pane].is_running()
        && !cx.panes.in_mode(target.pane)
}

/// Gives a key to the pane's mode, or else to its program and those synchronized with it.
pub fn press(cx: &mut Context, client: Option<ClientId>, target: Target, key: KeyEvent) {
    if cx.panes.in_mode(target.pane) {
        return respond::to_mode(cx, client, target, ComponentInput::Event(&InputEvent::Key(key)));
    }
    let pane = &cx.model[target.pane];
    let closes_on_key = cx.model.pane_options(target.pane).get(opt::REMAIN_ON_EXIT) == RemainOnExit::Key;
    if closes_on_key && pane.death.is_some() && key.is_bindable() {
        return cx.model.kill_pane(target.pane);
    }
    if pane.is_waiting() && key.is_bindable() && key.key() == KeyCode::Enter.into() {
        return plans::end_wait(cx, target.pane);
    }
    for pane in typing::receivers(cx, target.pane) {
        typing::write_key(cx, pane, &key);
    }
}

/// A paste goes whole to the panes in which it began, whatever happens meanwhile.
fn paste(cx: &mut Context, client: ClientId, target: Target, event: &InputEvent) {
    let mut receivers = std::mem::take(&mut cx.clients.of(client).paste);
    let in_mode = cx.panes.in_mode(target.pane);
    if *event == InputEvent::PasteStart {
        key_tables::set(cx, client, None);
        let panes = if in_mode { Vec::new() } else { typing::receivers(cx, target.pane) };
        receivers = panes.into_iter().map(|pane| PasteReceiver::new(cx.model, pane)).collect();
    }
    if receivers.is_empty() && in_mode {
        return respond::to_mode(cx, Some(client), target, ComponentInput::Event(event));
    }
    for receiver in &receivers {
        receiver.write(cx, event);
    }
    if *event != InputEvent::PasteEnd {
        cx.clients.of(client).paste = receivers;
    }
}
