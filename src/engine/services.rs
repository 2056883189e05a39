//! What a layout's panes and sessions do with time: wait for a port, give up, start again, and clean up.
//!
//! All that is due is in the model, so one look at a pane is enough to go on after an upgrade or a crash.

use std::time::Duration;

use super::timers::Timer;
use super::{Context, Job, Task, Wait, files, jobs, message, notify, plans, tasks};
use crate::emulator::Notification;
use crate::grid::text::sanitize;
use crate::model::{After, Exit, PaneId, Service, Session};

/// A port is tried again after a twentieth of the wait so far, within these bounds.
const PORT_RETRY_MIN: Duration = Duration::from_millis(100);
const PORT_RETRY_MAX: Duration = Duration::from_secs(1);

/// How often a pane that is due to restart, but has been closed, is looked at.
const CLOSED_RETRY: Duration = Duration::from_secs(1);

/// Runs `$TRANSOM_AFTER`, and prints its output only at the end. By then the server may be gone.
const RUN_AFTER: &str = r#"line=$TRANSOM_AFTER; unset TRANSOM_AFTER
output=$(/bin/sh -c "$line" 2>&1 </dev/null); status=$?; printf %s "$output"; exit $status"#;

/// Does what is due for the pane, and sets the timer for what will be.
pub(super) fn review(cx: &mut Context, id: PaneId) {
    let Some(pane) = cx.model.panes.get(&id) else { return };
    let now = cx.model.clock.time;
    if let Some(due) = pane.service.restarts_at {
        if due > now {
            return cx.timers.set(Timer::Service(id), cx.model.clock, due.since(now));
        }
        return restart(cx, id);
    }
    if !pane.is_waiting() || pane.service.has_given_up {
        return;
    }
    let Some(since) = pane.service.waiting_since else { return };
    let waited = now.since(since);
    let time_left = pane.recipe.timeout().map(|timeout| timeout.saturating_sub(waited));
    match (pane.recipe.port, time_left) {
        (_, Some(Duration::ZERO)) => give_up(cx, id),
        (Some(port), _) => {
            let retry = (waited / 20).clamp(PORT_RETRY_MIN, PORT_RETRY_MAX);
            try_port(cx, id, port, time_left.map_or(retry, |left| left.min(retry)));
        }
        (None, Some(left)) => cx.timers.set(Timer::Service(id), cx.model.clock, left),
        (None, None) => {}
    }
}

fn try_port(cx: &mut Context, pane: PaneId, port: u16, retry: Duration) {
    files::ask_at_length(
        cx,
        Wait::Background,
        move |system| system.is_listening(port),
        move |cx, is_listening| {
            // A pane that has been closed goes on waiting, since that may yet be undone.
            if matches!(is_listening, Ok(true)) && cx.model.pane_target(pane, None).is_some() {
                plans::end_wait(cx, pane);
            } else {
                cx.timers.set(Timer::Service(pane), cx.model.clock, retry);
            }
            Ok(())
        },
    );
}

/// The pane stays as it is, for Enter to start.
fn give_up(cx: &mut Context, id: PaneId) {
    let pane = &mut cx.model[id];
    pane.service.has_given_up = true;
    let awaited = pane.recipe.describe_wait().unwrap_or_default();
    let seconds = pane.recipe.timeout().unwrap_or_default().as_secs_f64();
    let body = format!("Timed out after {seconds} s waiting for {awaited}");
    pane.terminal.feed(format!("{}. Press Enter to start anyway.\r\n", sanitize(&body)).as_bytes());
    notify::take(cx, id, Notification { title: String::new(), body });
    cx.changed();
}

fn restart(cx: &mut Context, id: PaneId) {
    let Some(target) = cx.model.pane_target(id, None) else {
        // It has been closed, which may yet be undone.
        return cx.timers.set(Timer::Service(id), cx.model.clock, CLOSED_RETRY);
    };
    // A new program clears these.
    let Service { restarts, early_failure, .. } = cx.model[id].service.clone();
    cx.model[id].terminal.restart();
    let outcome = plans::start_as_planned(cx, id, target.session);
    let now = cx.model.clock.time;
    let pane = &mut cx.model[id];
    pane.service.started = Some(now);
    pane.service.restarts = restarts.saturating_add(1);
    pane.service.early_failure = early_failure;
    if let Err(error) = outcome {
        pane.terminal.feed(format!("{}\r\n", sanitize(&error.0)).as_bytes());
        pane.plan_for_exit(Exit::Status(127), now);
        review(cx, id);
    }
    cx.changed();
}

/// Starts the `after` of a session that has ended.
pub(super) fn run_after(cx: &mut Context, session: Session) {
    let Some(After { command, search_path }) = session.after else { return };
    // A job that keeps its input is not ended with the server.
    let mut job = Job { folder: session.folder, keeps_input: true, ..jobs::job(cx, RUN_AFTER.into(), None) };
    job.environment.extend(search_path.map(|path| ("PATH".into(), path)));
    job.environment.extend(session.environment.exported().map(|(name, value)| (name.into(), value.into())));
    job.environment.insert("TRANSOM_AFTER".into(), command);
    let name = session.name;
    tasks::start(cx, Task::Job(job), Wait::Background, move |cx, answer| {
        let reason = match answer {
            Ok(answer) if answer.exit == Exit::SUCCESS => return Ok(()),
            Ok(answer) => {
                let output = String::from_utf8_lossy(&answer.data);
                format!("status {}: {}", answer.exit.code(), output.lines().last().unwrap_or_default())
            }
            Err(error) => error,
        };
        let failure = format!("`after` of session {name} failed with {}", sanitize(&reason));
        message::tell_everyone(cx, &failure);
        Ok(())
    });
}
