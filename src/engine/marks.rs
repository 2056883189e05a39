//! Follows a shell's commands by its marks, and tells the user of a long one that ends unseen.

use std::time::Duration;

use super::{Context, attention, notify};
use crate::emulator::Notification;
use crate::grid::MarkKind;
use crate::model::options::opt;
use crate::model::{Event, PaneId};

pub(super) fn see(cx: &mut Context, id: PaneId, mark: MarkKind) {
    match mark {
        MarkKind::Output => start_command(cx, id),
        MarkKind::End(status) => end_command(cx, id, status),
        MarkKind::Prompt => {
            // Some shells mark no ends.
            end_command(cx, id, None);
            cx.model[id].times.prompt = Some(cx.model.clock.time);
            cx.model.announce(Event::PaneShellPrompt, id);
        }
        MarkKind::Input | MarkKind::Anchor(_) => {}
    }
}

fn start_command(cx: &mut Context, id: PaneId) {
    let now = cx.model.clock.time;
    let pane = &mut cx.model[id];
    pane.times.command_start = Some(now);
    pane.command.started = Some(now);
    pane.command.finished = None;
    pane.command.lines_ahead = pane.command.lines_ahead.saturating_sub(1);
    attention::note_command_start(cx.model, id);
    cx.model.announce(Event::PaneCommandStarted, id);
}

/// Does nothing if no command is running.
fn end_command(cx: &mut Context, id: PaneId, status: Option<u8>) {
    let now = cx.model.clock.time;
    let pane = &mut cx.model[id];
    let Some(started) = pane.command.started.take() else { return };
    pane.times.command_end = Some(now);
    pane.command.finished = Some(status.unwrap_or(0));
    attention::note_command_end(cx.model, id, status);
    let took = now.since(started);
    let milliseconds = took.as_millis().try_into().unwrap_or(u64::MAX);
    cx.model.announce(Event::PaneCommandFinished { status, milliseconds }, id);
    notify_if_long(cx, id, status, took);
}

fn notify_if_long(cx: &mut Context, id: PaneId, status: Option<u8>, took: Duration) {
    let model = &*cx.model;
    let pane = &model[id];
    let least = model.pane_options(id).get(opt::NOTIFY_LONG_COMMANDS);
    let is_seen = model[pane.window].shows(id)
        && model.viewers(pane.window).any(|client| !client.unfocused && !client.flags.watch_only);
    if least > 0 && took.as_secs() >= least.into() && !is_seen {
        let outcome = match status {
            Some(status @ 1..) => format!("Failed with status {status}"),
            _ => "Finished".into(),
        };
        let title = pane.terminal.grid().last_command().unwrap_or_default();
        notify::take(cx, id, Notification { title, body: format!("{outcome} after {}", in_words(took)) });
    }
}

fn in_words(duration: Duration) -> String {
    match duration.as_secs() {
        seconds @ ..60 => format!("{seconds} s"),
        seconds @ ..3600 => format!("{} min {} s", seconds / 60, seconds % 60),
        seconds => format!("{} h {} min", seconds / 3600, seconds / 60 % 60),
    }
}
