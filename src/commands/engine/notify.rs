//! Tells the user of notifications from panes, and of long commands that end unseen.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::Timer;
use crate::commands::{Context, Delivery};
use crate::emulator::Notification;
use crate::grid::{MarkKind, text};
use crate::model::options::opt;
use crate::model::{Alerts, Happened, PaneId, ShellCommand};

/// A pane may send this many notifications at once, and then one in each interval.
const BURST: u32 = 3;
const INTERVAL: Duration = Duration::from_secs(2);

/// The most columns of a title or a body.
const MAX_WIDTH: usize = 500;

struct Allowance {
    /// When the pane will have a whole burst again.
    full_at: Instant,
    /// The latest one that came too soon. It is the one that says how things ended, so it is sent late.
    held: Option<Notification>,
}

#[derive(Default)]
pub struct Allowances(BTreeMap<PaneId, Allowance>);

impl Context<'_> {
    pub(super) fn on_notification(&mut self, pane: PaneId, notification: Notification) {
        let (now, allowances) = (self.model.clock.instant, &mut self.runtime.allowances.0);
        allowances.retain(|_, allowance| allowance.full_at > now);
        let allowance = allowances.entry(pane).or_insert(Allowance { full_at: now, held: None });
        let early = (allowance.full_at - now).saturating_sub(INTERVAL * (BURST - 1));
        if early.is_zero() {
            *allowance = Allowance { full_at: allowance.full_at + INTERVAL, held: None };
            self.notify(pane, notification);
        } else if allowance.held.replace(notification).is_none() {
            self.set_timer(Timer::Notification(pane), early);
        }
    }

    pub(super) fn release_notification(&mut self, pane: PaneId) {
        let held = self.runtime.allowances.0.get_mut(&pane).and_then(|allowance| allowance.held.take());
        if let Some(notification) = held.filter(|_| self.model.panes.contains_key(&pane)) {
            self.on_notification(pane, notification);
        }
    }

    /// Marks the window, runs the hook, and tells the clients of its sessions, or else the one used last.
    fn notify(&mut self, pane: PaneId, Notification { title, body }: Notification) {
        let [title, body] =
            [title, body].map(|part| text::truncate(&text::sanitize(&part), MAX_WIDTH).to_owned());
        let window = self.model[pane].window;
        self.model[pane].notified = self.model.clock.stamp();
        let (mut clients, mut place) = (self.clients_near(pane), self.model[window].name.clone());
        for (session, index) in self.model.links_to(window).collect::<Vec<_>>() {
            let is_watched = self.model[session].current == index && self.model.is_attached(session);
            if let Some(link) = self.model[session].links.get_mut(&index).filter(|_| !is_watched) {
                link.alerts |= Alerts::NOTIFICATION;
            }
            place = format!("{}:{index} {}", self.model[session].name, self.model[window].name);
        }
        if clients.is_empty() {
            clients
                .extend(self.model.drawn_clients(None).into_iter().max_by_key(|&id| self.model[id].activity));
        }

        let parts: Vec<_> = [&*title, &*body].into_iter().filter(|part| !part.is_empty()).collect();
        let message = format!("[{place}] {}", parts.join(": "));
        self.model.log_message(format!("notification: {message}"));
        for client in clients {
            if self.model[client].terminal.notifies {
                self.host.deliver(
                    client,
                    Delivery::Notify { title: if title.is_empty() { &place } else { &title }, body: &body },
                );
            } else {
                self.show_message(client, message.clone());
            }
        }
        self.model.announce_with(
            Happened::PaneNotification,
            pane,
            vec![("hook_title", title), ("hook_body", body)],
        );
    }

    pub(super) fn on_shell_mark(&mut self, id: PaneId, mark: MarkKind) {
        let (now, pane) = (self.model.clock.time, &mut self.model[id]);
        let status = match mark {
            MarkKind::Output => return pane.command = ShellCommand { started: Some(now), finished: None },
            MarkKind::End(status) => status,
            // Some shells mark no ends.
            MarkKind::Prompt => None,
            MarkKind::Input | MarkKind::Anchor(_) => return,
        };
        let Some(took) = pane.command.started.take().map(|started| now.since(started)) else { return };
        pane.command.finished = Some(status.unwrap_or(0));
        self.changed();
        self.watch_command_ended(id, status.unwrap_or(0));

        let (model, pane) = (&*self.model, &self.model[id]);
        let least = model.pane_options(id).get(opt::NOTIFY_LONG_COMMANDS);
        let is_seen =
            model[pane.window].shows(id) && model.viewers(pane.window).any(|client| !client.unfocused);
        if least > 0 && took.as_secs() >= least.into() && !is_seen {
            let outcome = match status {
                Some(status @ 1..) => format!("Failed with status {status}"),
                _ => "Finished".into(),
            };
            let title = pane.terminal.grid().last_command().unwrap_or_default();
            self.on_notification(
                id,
                Notification { title, body: format!("{outcome} after {}", in_words(took)) },
            );
        }
    }
}

fn in_words(duration: Duration) -> String {
    match duration.as_secs() {
        seconds @ ..60 => format!("{seconds} s"),
        seconds @ ..3600 => format!("{} min {} s", seconds / 60, seconds % 60),
        seconds => format!("{} h {} min", seconds / 3600, seconds / 60 % 60),
    }
}
