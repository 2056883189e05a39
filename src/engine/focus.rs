//! Which client was used last, which panes have the focus, and what each client's terminal is like.

use std::collections::BTreeSet;

use super::Context;
use super::palette;
use crate::input::encode;
use crate::model::options::opt;
use crate::model::{Client, ClientId, Event, PaneId, TerminalFacts};
use crate::ui::Overlay;

pub(super) fn note_activity(cx: &mut Context, client: ClientId) {
    let now = cx.model.clock.stamp();
    cx.model[client].activity = now;
    if let Some(session) = cx.model[client].session {
        cx.model[session].activity = now;
        make_latest(cx, client);
    }
}

/// Makes this the client whose size its window follows.
pub(super) fn make_latest(cx: &mut Context, client: ClientId) {
    if let Some(window) = cx.model.window_of(&cx.model[client])
        && !cx.model[client].flags.watch_only
        && cx.model[window].latest_client.replace(client) != Some(client)
    {
        cx.model.announce(Event::ClientActive, client);
    }
}

pub(super) fn set_client_focus(cx: &mut Context, client: ClientId, focused: bool) {
    cx.model[client].unfocused = !focused;
    if focused {
        make_latest(cx, client);
    }
    cx.model.announce(if focused { Event::ClientFocusIn } else { Event::ClientFocusOut }, client);
}

/// The pane that a client's keys would go to, if its terminal has the focus. An overlay takes them.
fn focused_by(cx: &Context, client: &Client) -> Option<PaneId> {
    if client.unfocused || client.suspended || client.flags.watch_only {
        return None;
    }
    let target = cx.model.client_target(client.id)?;
    match cx.clients.get(client.id).and_then(|state| state.ui.dialogs().overlay.as_ref()) {
        Some(Overlay::Popup(popup)) => Some(popup.pane),
        Some(_) => None,
        None => Some(target.pane),
    }
}

/// Tells the panes that have gained or lost the focus.
pub(super) fn update(cx: &mut Context) {
    let mut before = BTreeSet::new();
    let mut now = BTreeSet::new();
    for client in cx.model.clients.values() {
        let focused = focused_by(cx, client);
        before.extend(std::mem::replace(&mut cx.clients.of(client.id).focused, focused));
        now.extend(focused);
    }
    if cx.model.options.get(opt::FOCUS_EVENTS) {
        for &pane in before.difference(&now) {
            tell(cx, pane, false);
        }
        for &pane in now.difference(&before) {
            tell(cx, pane, true);
        }
    }
}

fn tell(cx: &mut Context, id: PaneId, has_focus: bool) {
    let Some(pane) = cx.model.panes.get(&id) else { return };
    let mut report = Vec::new();
    encode::focus(has_focus, &pane.terminal.input_modes(), &mut report);
    cx.host.write(id, &report);
    // A popup's pane is in no session, and hooks know nothing of it.
    if cx.model.pane_target(id, None).is_some() {
        cx.model.announce(if has_focus { Event::PaneFocusIn } else { Event::PaneFocusOut }, id);
    }
}

pub(super) fn set_terminal_facts(cx: &mut Context, client: ClientId, facts: TerminalFacts) {
    if cx.model[client].terminal == facts {
        return;
    }
    let TerminalFacts { dark, cell, .. } = facts;
    let before = std::mem::replace(&mut cx.model[client].terminal, facts);
    if let Some(is_dark) = dark
        && before.dark != dark
        // These hooks commonly change everybody's colours.
        && !cx.model[client].flags.watch_only
    {
        cx.model.announce(if is_dark { Event::ClientDarkTheme } else { Event::ClientLightTheme }, client);
    }
    if before.further_colors != cx.model[client].terminal.further_colors {
        palette::note_answers(cx, client);
    }
    if before.cell != cell {
        cx.model.outbox.resized.extend(cx.model.panes.keys());
    }
    cx.model.outbox.options_changed = true;
}
