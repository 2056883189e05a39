//! Carries out what follows from a change to the model: sizes, focus, events, hang-ups and farewells.

use std::mem::take;

use super::timers::Timer;
use super::{
    Context, Delivery, alerts, attention, control, dialogs, expiry, focus, format_jobs, hooks, modes,
    monitors, naming, output, pipes, prompt_history, scripting, services, tasks, terminal_settings,
};
use crate::model::{Announcement, ClientId, Event, Farewell, PaneId};

/// Runs after every command and everything else that happens, and costs nothing if they changed nothing.
pub(super) fn settle(cx: &mut Context) {
    loop {
        cx.model.announce_pending();
        if !cx.server.is_stale && cx.model.outbox.is_empty() {
            return;
        }
        if take(&mut cx.model.outbox.options_changed) {
            apply_options(cx);
            cx.changed();
        }
        if take(&mut cx.server.is_stale) || !cx.model.outbox.events.is_empty() {
            cx.model.revision += 1;
            expiry::expire(cx);
            cx.model.fit_windows();
            cx.model.note_visits();
            focus::update(cx);
            attention::mark_active_panes_seen(cx);
            alerts::lock_idle_sessions(cx);
        }
        // Before a pane that has exited is forgotten, with all who wait on it.
        scripting::see_events(cx);
        for pane in take(&mut cx.model.outbox.removed) {
            forget_pane(cx, pane);
        }
        for pane in take(&mut cx.model.outbox.resized) {
            resize_pty(cx, pane);
        }
        for announcement in take(&mut cx.model.outbox.events) {
            follow_event(cx, announcement);
        }
        for session in take(&mut cx.model.outbox.ended) {
            services::run_after(cx, session);
        }
        for (client, farewell) in take(&mut cx.model.outbox.dismissed) {
            forget_client(cx, client, farewell);
        }
    }
}

fn apply_options(cx: &mut Context) {
    cx.model.revision += 1;
    prompt_history::load(cx);
    monitors::keep_watch(cx);
    for window in cx.model.windows.keys().copied().collect::<Vec<_>>() {
        cx.model.arrange(window);
        naming::rename_soon(cx, window);
        cx.timers.cancel(Timer::Silence(window));
        alerts::watch_for_silence(cx, window);
    }
    for pane in cx.model.panes.keys().copied().collect::<Vec<_>>() {
        terminal_settings::apply(cx, pane);
        output::send_replies(cx, pane);
        attention::review(cx, pane);
    }
}

fn forget_pane(cx: &mut Context, pane: PaneId) {
    pipes::close(cx, pane);
    cx.host.hang_up(pane);
    scripting::see_kill(cx, pane);
    if let Some(state) = cx.panes.remove(pane) {
        state.watches.close(cx.tasks);
    }
    if let Some(client) = dialogs::popup_owner(cx, pane) {
        dialogs::close_overlay(cx, client);
    }
}

fn resize_pty(cx: &mut Context, id: PaneId) {
    if let Some(pane) = cx.model.panes.get(&id) {
        cx.host.resize(id, pane.terminal.size(), cx.model.cell_pixels(pane.window));
        output::send_replies(cx, id);
        modes::resize(cx, id);
    }
}

fn follow_event(cx: &mut Context, announcement: Announcement) {
    let subject = announcement.subject;
    let session = subject.session.and_then(|id| cx.model.sessions.get(&id));
    let window = subject.window.or_else(|| session?.current_window());
    match (&announcement.event, window.filter(|id| cx.model.windows.contains_key(id))) {
        (
            Event::WindowPaneChanged { .. } | Event::PaneModeChanged(_) | Event::PaneDied { .. },
            Some(window),
        ) => {
            naming::rename_soon(cx, window);
        }
        (Event::SessionWindowChanged(_) | Event::WindowCreated, Some(window)) => {
            alerts::count_as_activity(cx, window)
        }
        (Event::PaneFolderChanged { .. }, _) => {
            if let Some(pane) = subject.pane {
                cx.model.note_announced_folder(pane);
            }
        }
        (Event::WindowLinked, Some(window)) => alerts::watch_for_silence(cx, window),
        (Event::ClientSessionChanged { .. }, _) => {
            cx.model.kill_unattached_sessions();
            cx.model.outbox.options_changed = true;
        }
        _ => {}
    }
    hooks::follow_event(cx, &announcement);
    control::note_event(cx, announcement);
}

fn forget_client(cx: &mut Context, client: ClientId, farewell: Farewell) {
    if !cx.model.clients.contains_key(&client) {
        return;
    }
    control::close(cx, client);
    format_jobs::end_those_of(cx, client);
    if let Some(task) = cx.clients.of(client).queue.awaited() {
        tasks::abandon(cx, task);
    }
    dialogs::close_prompt(cx, client);
    dialogs::close_overlay(cx, client);
    let status = cx.clients.remove(client).map_or(0, |state| state.status);
    cx.model.clients.remove(&client);
    cx.host.deliver(client, Delivery::Farewell(farewell, status));
    cx.model.kill_unattached_sessions();
}
