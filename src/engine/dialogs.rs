//! Opens and closes a client's dialogs, which are its prompt and its overlay, and tells whoever waits for them.

use std::time::Duration;

use super::tasks::Promise;
use super::timers::Timer;
use super::{Context, Outcome};
use crate::model::{ClientId, Event, Exit, PaneId};
use crate::script::Text;
use crate::ui::{Gesture, Overlay, Popup, Prompt};

/// A popup that is closed while its program runs ends as if by a hang-up.
const HUNG_UP: Exit = Exit::Signal(1);

type OnChange = Box<dyn FnMut(&mut Context, &Text)>;

/// What waits for a dialog.
#[derive(Default)]
pub enum DialogWaiter {
    #[default]
    Nobody,
    /// It gets the answers, or `None` if the dialog is dismissed.
    Answers(Promise<Option<Vec<Text>>>),
    /// It is called each time that a prompt's line changes.
    Changes(OnChange),
    /// It gets the status of a popup's program.
    Exit(Promise<Exit>),
}

#[derive(Default)]
pub struct DialogWaiters {
    prompt: DialogWaiter,
    overlay: DialogWaiter,
}

/// One of the two dialogs that a client can have open at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dialog {
    Prompt,
    Overlay,
}

impl DialogWaiters {
    fn of(&mut self, dialog: Dialog) -> &mut DialogWaiter {
        match dialog {
            Dialog::Prompt => &mut self.prompt,
            Dialog::Overlay => &mut self.overlay,
        }
    }
}

/// Opens a prompt, in place of any other.
pub fn open_prompt(cx: &mut Context, client: ClientId, prompt: Prompt, waiter: DialogWaiter) {
    close_prompt(cx, client);
    if let Some(pane) = prompt.in_pane {
        cx.model.announce(Event::PanePromptOpened { prompt_type: prompt.of.name() }, pane);
    }
    let state = cx.clients.of(client);
    state.waiters.prompt = waiter;
    let dialogs = state.ui.dialogs_mut();
    dialogs.prompt = Some(prompt);
    dialogs.message = None;
}

pub(super) fn close_prompt(cx: &mut Context, client: ClientId) {
    if let Some(prompt) = cx.clients.of(client).ui.dialogs_mut().prompt.take()
        && let Some(pane) = prompt.in_pane.filter(|pane| cx.model.panes.contains_key(pane))
    {
        cx.model.announce(Event::PanePromptClosed { prompt_type: prompt.of.name() }, pane);
    }
    end(cx, client, Dialog::Prompt, None);
}

/// Opens an overlay, in place of any other.
pub fn open_overlay(cx: &mut Context, client: ClientId, overlay: Overlay, waiter: DialogWaiter) {
    close_overlay(cx, client);
    let state = cx.clients.of(client);
    state.waiters.overlay = waiter;
    state.ui.dialogs_mut().overlay = Some(overlay);
    // It gets the rest of the click that opened it.
    state.ui.gesture = Gesture::default();
}

/// Has the overlay that is open close by itself.
pub fn close_overlay_after(cx: &mut Context, client: ClientId, delay: Duration) {
    cx.timers.set(Timer::Overlay(client), cx.model.clock, delay);
}

pub fn close_overlay(cx: &mut Context, client: ClientId) {
    let Some(overlay) = cx.clients.get_mut(client).and_then(|state| state.ui.dialogs_mut().overlay.take())
    else {
        return;
    };
    cx.timers.cancel(Timer::Overlay(client));
    let mut exit = None;
    if let Overlay::Popup(popup) = &overlay
        && let Some(pane) = cx.model.panes.get(&popup.pane)
    {
        exit = Some(pane.death.map_or(HUNG_UP, |(exit, _)| exit));
        cx.model.remove_window_if_unlinked(pane.window);
    }
    end(cx, client, Dialog::Overlay, exit);
    cx.changed();
}

/// Tells whatever still waits for a dialog that it has closed. `exit` is that of a popup's program.
fn end(cx: &mut Context, client: ClientId, dialog: Dialog, exit: Option<Exit>) {
    match std::mem::take(cx.clients.of(client).waiters.of(dialog)) {
        DialogWaiter::Answers(promise) => cx.tasks.fulfil(promise, None),
        DialogWaiter::Exit(promise) => cx.tasks.fulfil(promise, exit.unwrap_or(Exit::Status(1))),
        DialogWaiter::Nobody | DialogWaiter::Changes(_) => {}
    }
}

pub(super) fn answer(cx: &mut Context, client: ClientId, dialog: Dialog, answers: Vec<Text>) {
    let waiter = cx.clients.of(client).waiters.of(dialog);
    match std::mem::take(waiter) {
        DialogWaiter::Answers(promise) => cx.tasks.fulfil(promise, Some(answers)),
        other => *waiter = other,
    }
}

pub(super) fn report_change(cx: &mut Context, client: ClientId, dialog: Dialog, line: &Text) {
    let mut waiter = std::mem::take(cx.clients.of(client).waiters.of(dialog));
    if let DialogWaiter::Changes(on_change) = &mut waiter {
        on_change(cx, line);
    }
    *cx.clients.of(client).waiters.of(dialog) = waiter;
}

/// For an answer that was given about `pane`. Had that closed, the default target would be another.
pub fn check_still_open(cx: &Context, pane: PaneId) -> Outcome {
    if cx.model.pane_target(pane, None).is_none() {
        return Err(format!("pane {pane} has closed meanwhile, so nothing was done").into());
    }
    Ok(())
}

pub fn popup<'a>(cx: &'a Context, client: ClientId) -> Option<&'a Popup> {
    cx.clients.get(client)?.ui.popup()
}

/// The client whose popup this pane is.
pub(super) fn popup_owner(cx: &Context, pane: PaneId) -> Option<ClientId> {
    let owner = cx.clients.iter().find(|(_, state)| state.ui.popup().is_some_and(|popup| popup.pane == pane));
    owner.map(|(client, _)| client)
}

/// The clients on whose terminals a session with this pane is drawn, or whose popup it is.
pub(super) fn clients_near(cx: &Context, pane: PaneId) -> Vec<ClientId> {
    let mut clients = cx.model.clients_near(cx.model[pane].window);
    clients.extend(popup_owner(cx, pane));
    clients
}

/// The program of a pane that is in no session has ended.
pub(super) fn popup_exited(cx: &mut Context, pane: PaneId, exit: Exit) {
    let Some(client) = popup_owner(cx, pane) else { return cx.model.kill_pane(pane) };
    if popup(cx, client).is_some_and(|popup| popup.closes_after(exit)) {
        close_overlay(cx, client);
    }
}

/// Gives a popup's pane the size of its box.
pub fn fit_popup(cx: &mut Context, client: ClientId) {
    if let Some((popup, screen)) = popup(cx, client).zip(cx.model[client].size) {
        let window = cx.model[popup.pane].window;
        let size = popup.inside(screen).size();
        cx.model[window].layout.resize(size);
        cx.model.arrange(window);
    }
}
