//! Tells the user of notifications from panes, at a bounded rate.

use std::time::{Duration, Instant};

use super::timers::Timer;
use super::{Context, Delivery, dialogs, message};
use crate::emulator::Notification;
use crate::grid::text;
use crate::model::{Alerts, ClientId, Event, PaneId};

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
        if !is_watched && let Some(link) = cx.model[session].links.get_mut(&index) {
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
