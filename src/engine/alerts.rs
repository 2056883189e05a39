//! Activity, bells and silence in windows, and sessions that are left alone long enough to lock.

use std::time::Duration;

use super::timers::Timer;
use super::{Context, Delivery, message};
use crate::model::options::{AlertAction, Opt, VisualAlert, opt};
use crate::model::{Alerts, ClientId, Event, Subject, WindowId};

/// One of the three kinds of alert, with the options that govern it.
pub(super) struct Alert {
    flag: Alerts,
    word: &'static str,
    event: Event,
    action: Opt<AlertAction>,
    visual: Opt<VisualAlert>,
}

const ACTIVITY: Alert = Alert {
    flag: Alerts::ACTIVITY,
    word: "Activity",
    event: Event::AlertActivity,
    action: opt::ACTIVITY_ACTION,
    visual: opt::VISUAL_ACTIVITY,
};
const BELL: Alert = Alert {
    flag: Alerts::BELL,
    word: "Bell",
    event: Event::AlertBell,
    action: opt::BELL_ACTION,
    visual: opt::VISUAL_BELL,
};
const SILENCE: Alert = Alert {
    flag: Alerts::SILENCE,
    word: "Silence",
    event: Event::AlertSilence,
    action: opt::SILENCE_ACTION,
    visual: opt::VISUAL_SILENCE,
};

pub(super) fn note_activity(cx: &mut Context, window: WindowId) {
    cx.model[window].activity = cx.model.clock.time;
    count_as_activity(cx, window);
}

/// Besides output, that a window is made or selected counts, as in tmux.
pub(super) fn count_as_activity(cx: &mut Context, window: WindowId) {
    if cx.model.window_options(window).get(opt::MONITOR_ACTIVITY) {
        raise(cx, window, &ACTIVITY);
    }
    watch_for_silence(cx, window);
}

pub(super) fn ring_bell(cx: &mut Context, window: WindowId) {
    if cx.model.window_options(window).get(opt::MONITOR_BELL) {
        raise(cx, window, &BELL);
    }
}

fn silence_interval(cx: &Context, window: WindowId) -> Option<Duration> {
    let seconds = cx.model.window_options(window).get(opt::MONITOR_SILENCE);
    (seconds > 0).then(|| Duration::from_secs(seconds.into()))
}

/// Output does not move the timer. When it fires early, it is set again for what remains.
pub(super) fn watch_for_silence(cx: &mut Context, window: WindowId) {
    if let Some(interval) = silence_interval(cx, window) {
        cx.timers.ensure(Timer::Silence(window), cx.model.clock, interval);
    }
}

pub(super) fn check_silence(cx: &mut Context, id: WindowId) {
    let Some(window) = cx.model.windows.get(&id) else { return };
    let Some(interval) = silence_interval(cx, id) else { return };
    match interval.checked_sub(cx.model.clock.time.since(window.activity)) {
        Some(rest) if !rest.is_zero() => cx.timers.set(Timer::Silence(id), cx.model.clock, rest),
        _ => raise(cx, id, &SILENCE),
    }
}

fn raise(cx: &mut Context, window: WindowId, alert: &Alert) {
    let links: Vec<_> = cx.model.links_to(window).collect();
    for (session, index) in links {
        let is_current = cx.model[session].current == index;
        let is_watched = is_current && cx.model.is_in_use(session);
        let Some(link) = cx.model[session].links.get_mut(&index) else { continue };
        let is_news = !link.alerts.contains(alert.flag);
        if is_news && !is_watched {
            link.alerts |= alert.flag;
            cx.changed();
        }
        let options = cx.model.session_options(session);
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
        cx.model.announce(alert.event.clone(), Subject::link(session, index, window));
        let place = if is_current { "current window".into() } else { format!("window {index}") };
        for client in cx.model.drawn_clients(Some(session)) {
            if visual != VisualAlert::On {
                cx.host.deliver(client, Delivery::Bell);
            }
            if visual != VisualAlert::Off {
                message::show(cx, client, &format!("{} in {place}", alert.word));
            }
        }
    }
}

pub fn lock_client(cx: &mut Context, client: ClientId) {
    let Some(session) = cx.model[client].session else { return };
    let command = cx.model.session_options(session).get(opt::LOCK_COMMAND).to_owned();
    if cx.model[client].is_drawn() && !command.is_empty() {
        cx.model[client].suspended = true;
        cx.host.deliver(client, Delivery::Lock(&command));
    }
}

/// Applies `lock-after-time`, and sets the timer for the session that is due next.
pub(super) fn lock_idle_sessions(cx: &mut Context) {
    let mut next: Option<Duration> = None;
    for client in cx.model.drawn_clients(None) {
        let Some(session) = cx.model[client].session else { continue };
        let limit = Duration::from_secs(cx.model.session_options(session).get(opt::LOCK_AFTER_TIME).into());
        match limit.saturating_sub(cx.model.clock.time.since(cx.model[session].activity)) {
            _ if limit.is_zero() => {}
            Duration::ZERO => lock_client(cx, client),
            rest => next = Some(next.map_or(rest, |next| next.min(rest))),
        }
    }
    match next {
        Some(delay) => cx.timers.set(Timer::Lock, cx.model.clock, delay),
        None => cx.timers.cancel(Timer::Lock),
    }
}
