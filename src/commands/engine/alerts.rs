//! Activity, bells and silence in windows, and sessions that are left alone long enough to lock.

use std::time::Duration;

use super::Timer;
use crate::commands::{Context, Delivery};
use crate::model::options::{AlertAction, Opt, VisualAlert, opt};
use crate::model::{Alerts, ClientId, Happened, Subject, WindowId};

/// One of the three kinds of alert, with the options that govern it.
pub(super) struct Alert {
    flag: Alerts,
    word: &'static str,
    event: Happened,
    action: Opt<AlertAction>,
    visual: Opt<VisualAlert>,
}

const ACTIVITY: Alert = Alert {
    flag: Alerts::ACTIVITY,
    word: "Activity",
    event: Happened::AlertActivity,
    action: opt::ACTIVITY_ACTION,
    visual: opt::VISUAL_ACTIVITY,
};
const BELL: Alert = Alert {
    flag: Alerts::BELL,
    word: "Bell",
    event: Happened::AlertBell,
    action: opt::BELL_ACTION,
    visual: opt::VISUAL_BELL,
};
const SILENCE: Alert = Alert {
    flag: Alerts::SILENCE,
    word: "Silence",
    event: Happened::AlertSilence,
    action: opt::SILENCE_ACTION,
    visual: opt::VISUAL_SILENCE,
};

impl Context<'_> {
    pub(super) fn on_activity(&mut self, window: WindowId) {
        self.model[window].activity = self.model.clock.time;
        if self.model.window_options(window).get(opt::MONITOR_ACTIVITY) {
            self.raise(window, &ACTIVITY);
        }
        self.watch_for_silence(window);
    }

    pub(super) fn on_bell(&mut self, window: WindowId) {
        if self.model.window_options(window).get(opt::MONITOR_BELL) {
            self.raise(window, &BELL);
        }
    }

    fn silence_interval(&self, window: WindowId) -> Option<Duration> {
        let seconds = self.model.window_options(window).get(opt::MONITOR_SILENCE);
        (seconds > 0).then(|| Duration::from_secs(seconds.into()))
    }

    /// Output does not move the timer. When it fires early, it is set again for what remains.
    pub(super) fn watch_for_silence(&mut self, window: WindowId) {
        if let Some(interval) = self.silence_interval(window)
            && !self.runtime.timers.is_set(Timer::Silence(window))
        {
            self.set_timer(Timer::Silence(window), interval);
        }
    }

    pub(super) fn check_silence(&mut self, id: WindowId) {
        let Some(window) = self.model.windows.get(&id) else { return };
        let Some(interval) = self.silence_interval(id) else { return };
        match interval.checked_sub(self.model.clock.time.since(window.activity)) {
            Some(rest) if !rest.is_zero() => self.set_timer(Timer::Silence(id), rest),
            _ => self.raise(id, &SILENCE),
        }
    }

    fn raise(&mut self, window: WindowId, alert: &Alert) {
        let links: Vec<_> = self.model.links_to(window).collect();
        for (session, index) in links {
            let is_current = self.model[session].current == index;
            let is_watched = is_current && self.model.is_attached(session);
            let Some(link) = self.model[session].links.get_mut(&index) else { continue };
            let is_news = !link.alerts.contains(alert.flag);
            if is_news && !is_watched {
                link.alerts |= alert.flag;
                self.changed();
            }
            let options = self.model.session_options(session);
            let applies = match options.get(alert.action) {
                AlertAction::None => false,
                AlertAction::Any => true,
                AlertAction::Current => is_current,
                AlertAction::Other => !is_current,
            };
            if !applies || !(is_news || alert.flag == Alerts::BELL) {
                continue;
            }
            let visual = options.get(alert.visual);
            self.model.announce(alert.event, Subject::link(session, index, window));
            let place = if is_current { "current window".into() } else { format!("window {index}") };
            for client in self.model.drawn_clients(Some(session)) {
                if visual != VisualAlert::On {
                    self.host.deliver(client, Delivery::Bell);
                }
                if visual != VisualAlert::Off {
                    self.show_message(client, format!("{} in {place}", alert.word));
                }
            }
        }
    }

    pub fn lock_client(&mut self, client: ClientId) {
        let Some(session) = self.model[client].session.filter(|_| self.model[client].is_drawn()) else {
            return;
        };
        let command = self.model.session_options(session).get(opt::LOCK_COMMAND).to_owned();
        if !command.is_empty() {
            self.model[client].suspended = true;
            self.host.deliver(client, Delivery::Lock(&command));
        }
    }

    /// Applies `lock-after-time`, and sets the timer for the session that is due next.
    pub(super) fn lock_idle_sessions(&mut self) {
        let mut next: Option<Duration> = None;
        for client in self.model.drawn_clients(None) {
            let Some(session) = self.model[client].session else { continue };
            let limit =
                Duration::from_secs(self.model.session_options(session).get(opt::LOCK_AFTER_TIME).into());
            match limit.saturating_sub(self.model.clock.time.since(self.model[session].activity)) {
                _ if limit.is_zero() => {}
                Duration::ZERO => self.lock_client(client),
                rest => next = Some(next.map_or(rest, |next| next.min(rest))),
            }
        }
        match next {
            Some(delay) => self.set_timer(Timer::Lock, delay),
            None => self.runtime.timers.cancel(Timer::Lock),
        }
    }
}
