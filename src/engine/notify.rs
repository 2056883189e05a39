//! Tells the user of notifications from panes, and of long commands that end unseen.

use std::time::{Duration, Instant};

use super::timers::Timer;
use super::{Context, Delivery, attention, dialogs, message};
use crate::emulator::Notification;
use crate::grid::{MarkKind, text};
use crate::model::options::opt;
use crate::model::{Alerts, ClientId, Event, PaneId, ShellCommand};

/// A pane may send this many notifications at once, and then one in each interval.
const NOTIFICATION_BURST: u32 = 3;
const NOTIFICATION_INTERVAL: Duration = Duration::from_secs(2);

/// The most columns of a title or a body.
const MAX_WIDTH: usize = 500;

/// How many notifications a pane may still send.
#[derive(Default)]
pub struct Allowance {
    /// When the pane will have a whole burst again.
    full_at: Option<Instant>,
    /// The latest one that came too soon. It is the one that says how things ended, so it is sent late.
    held: Option<Notification>,
}

impl Allowance {
    /// Uses up one notification, or else says how long it is until there is one.
    fn spend(&mut self, now: Instant) -> Result<(), Duration> {
        let full_at = self.full_at.map_or(now, |full_at| full_at.max(now));
        let wait = (full_at - now).saturating_sub(NOTIFICATION_INTERVAL * (NOTIFICATION_BURST - 1));
        if !wait.is_zero() {
            return Err(wait);
        }
        *self = Self { full_at: Some(full_at + NOTIFICATION_INTERVAL), held: None };
        Ok(())
    }
}

pub(super) fn take(cx: &mut Context, pane: PaneId, notification: Notification) {
    let allowance = &mut cx.panes.of(pane).notifications;
    match allowance.spend(cx.model.clock.instant) {
        Ok(()) => send(cx, pane, notification),
        Err(wait) => {
            allowance.held = Some(notification);
            cx.timers.ensure(Timer::Notification(pane), cx.model.clock, wait);
        }
    }
}

pub(super) fn send_held(cx: &mut Context, pane: PaneId) {
    if let Some(notification) = cx.panes.get_mut(pane).and_then(|state| state.notifications.held.take()) {
        take(cx, pane, notification);
    }
}

/// Marks the window, runs the hook, and tells the clients of its sessions, or else the one used last.
fn send(cx: &mut Context, pane: PaneId, Notification { title, body }: Notification) {
    let [title, body] =
        [title, body].map(|part| text::truncate(&text::sanitize(&part), MAX_WIDTH).to_owned());
    let window = cx.model[pane].window;
    cx.model[pane].notified = cx.model.clock.stamp();
    let mut clients = dialogs::clients_near(cx, pane);
    let mut place = cx.model[window].name.clone();
    for (session, index) in cx.model.links_to(window).collect::<Vec<_>>() {
        let is_watched = cx.model[session].current == index && cx.model.is_in_use(session);
        if let Some(link) = cx.model[session].links.get_mut(&index).filter(|_| !is_watched) {
            link.alerts |= Alerts::NOTIFICATION;
        }
        place = format!("{}:{index} {}", cx.model[session].name, cx.model[window].name);
    }
    let only_watches = |id: ClientId| cx.model[id].flags.watch_only;
    if clients.iter().copied().all(only_watches) {
        let users = cx.model.drawn_clients(None).into_iter().filter(|&id| !only_watches(id));
        clients.extend(users.max_by_key(|&id| cx.model[id].activity));
    }

    let notification = Notification { title, body };
    let message = format!("[{place}] {}", notification.one_line());
    let Notification { title, body } = notification;
    cx.model.log_message(format!("notification: {message}"));
    for client in clients {
        if cx.model[client].terminal.notifies {
            // The window may be in other sessions too, which a watcher must not hear of.
            let place = if cx.model[client].flags.watch_only { &cx.model[window].name } else { &place };
            cx.host.deliver(
                client,
                Delivery::Notify { title: if title.is_empty() { place } else { &title }, body: &body },
            );
        } else {
            message::show(cx, client, &message);
        }
    }
    cx.model.announce(Event::PaneNotification { title, body }, pane);
}

pub(super) fn see_mark(cx: &mut Context, id: PaneId, mark: MarkKind) {
    follow_command(cx, id, mark);
    if mark == MarkKind::Prompt {
        cx.model[id].times.prompt = Some(cx.model.clock.time);
        cx.model.announce(Event::PaneShellPrompt, id);
    }
}

fn follow_command(cx: &mut Context, id: PaneId, mark: MarkKind) {
    let now = cx.model.clock.time;
    let pane = &mut cx.model[id];
    let status = match mark {
        MarkKind::Output => {
            pane.times.command_start = Some(now);
            pane.command = ShellCommand { started: Some(now), finished: None };
            attention::note_command_start(cx.model, id);
            return cx.model.announce(Event::PaneCommandStarted, id);
        }
        MarkKind::End(status) => status,
        // Some shells mark no ends.
        MarkKind::Prompt => None,
        MarkKind::Input | MarkKind::Anchor(_) => return,
    };
    let Some(took) = pane.command.started.take().map(|started| now.since(started)) else { return };
    pane.times.command_end = Some(now);
    pane.command.finished = Some(status.unwrap_or(0));
    attention::note_command_end(cx.model, id, status);
    let milliseconds = took.as_millis().try_into().unwrap_or(u64::MAX);
    cx.model.announce(Event::PaneCommandFinished { status, milliseconds }, id);

    let model = &*cx.model;
    let pane = &cx.model[id];
    let least = model.pane_options(id).get(opt::NOTIFY_LONG_COMMANDS);
    let is_seen = model[pane.window].shows(id)
        && model.viewers(pane.window).any(|client| !client.unfocused && !client.flags.watch_only);
    if least > 0 && took.as_secs() >= least.into() && !is_seen {
        let outcome = match status {
            Some(status @ 1..) => format!("Failed with status {status}"),
            _ => "Finished".into(),
        };
        let title = pane.terminal.grid().last_command().unwrap_or_default();
        take(cx, id, Notification { title, body: format!("{outcome} after {}", in_words(took)) });
    }
}

fn in_words(duration: Duration) -> String {
    match duration.as_secs() {
        seconds @ ..60 => format!("{seconds} s"),
        seconds @ ..3600 => format!("{} min {} s", seconds / 60, seconds % 60),
        seconds => format!("{} h {} min", seconds / 3600, seconds / 60 % 60),
    }
}
