//! Keeps each pane's state up to date.
//!
//! The `note_` functions only write down what a program has sent. [`review`] then works out the state, once for a
//! whole piece of output, and announces it if it has changed.

use std::time::Duration;

use super::Context;
use super::timers::Timer;
use crate::emulator::{ModeFlags, Notification, Progress, ProgressState, Terminal};
use crate::grid::text;
use crate::model::attention::{Attention, Report, State};
use crate::model::options::opt;
use crate::model::{Event, Exit, Model, PaneId, ShellCommand, program_name};

/// A marked command counts as work once it has run for this long.
const LONG_COMMAND: Duration = Duration::from_secs(2);

/// The most columns of a state's text.
const MAX_TEXT_WIDTH: usize = 500;

/// Whether the program looks like an editor, a pager or a prompt, which runs for long without being at work.
pub(super) fn is_interactive(terminal: &Terminal) -> bool {
    terminal.on_alternate_screen() || terminal.has(ModeFlags::BRACKETED_PASTE)
}

pub(super) fn note_notification(model: &mut Model, pane: PaneId, notification: &Notification) {
    note_unseen(model, pane, State::Waiting, &notification.one_line());
}

/// A bell says less than a notification, so it leaves the text of one.
pub(super) fn note_bell(model: &mut Model, pane: PaneId) {
    let is_monitored = model.window_options(model[pane].window).get(opt::MONITOR_BELL);
    if is_monitored && unseen_state(model, pane) != Some(State::Waiting) {
        note_unseen(model, pane, State::Waiting, "");
    }
}

pub(super) fn note_progress_end(model: &mut Model, pane: PaneId, last: ProgressState) {
    note_outcome(model, pane, last != ProgressState::Error);
}

pub(super) fn note_command_start(model: &mut Model, pane: PaneId) {
    let attention = &mut model[pane].attention;
    attention.unseen.take_if(|unseen| unseen.state != State::Waiting);
    attention.announced_work = None;
    attention.reports_itself = false;
    attention.command_line = None;
}

/// `status` is `None` if the shell has given none.
pub(super) fn note_command_end(model: &mut Model, pane: PaneId, status: Option<u8>) {
    model[pane].attention.announced_work = None;
    note_outcome(model, pane, status.unwrap_or(0) == 0);
}

/// For a pane that remains after its program.
pub(super) fn note_exit(model: &mut Model, pane: PaneId, exit: Exit) {
    note_outcome(model, pane, exit == Exit::SUCCESS);
}

/// A success hides no question and no failure that is still unseen.
fn note_outcome(model: &mut Model, pane: PaneId, succeeded: bool) {
    let state = if succeeded { State::Done } else { State::Failed };
    let unseen = unseen_state(model, pane);
    if unseen.is_none() || (!succeeded && unseen != Some(State::Failed)) {
        note_unseen(model, pane, state, "");
    }
}

fn unseen_state(model: &Model, pane: PaneId) -> Option<State> {
    Some(model[pane].attention.unseen.as_ref()?.state)
}

/// An empty text is filled in by [`review`].
fn note_unseen(model: &mut Model, pane: PaneId, state: State, text: &str) {
    let same = model[pane].attention.unseen.as_ref().filter(|unseen| unseen.state == state);
    let since = same.map(|unseen| unseen.since).unwrap_or_else(|| model.clock.stamp());
    model[pane].attention.unseen = Some(Report { state, text: one_line(text), since });
}

fn one_line(text: &str) -> String {
    text::truncate(text::sanitize(&text.replace(['\n', '\t'], " ")).trim(), MAX_TEXT_WIDTH).to_owned()
}

/// `set-pane-state`: the program's own word replaces all that was known.
pub fn set(cx: &mut Context, id: PaneId, state: Option<State>, text: &str) {
    let text = Some(one_line(text)).filter(|text| !text.is_empty()).unwrap_or_else(|| describe(cx, id));
    let repeated = cx.model[id].report().filter(|old| Some(old.state) == state && old.text == text);
    let since = repeated.map(|old| old.since).unwrap_or_else(|| cx.model.clock.stamp());
    let report = state.map(|state| Report { state, text, since });
    let pane = &mut cx.model[id];
    pane.attention.reports_itself = true;
    pane.attention.announced_work = report.clone().filter(|report| report.state == State::Working);
    pane.attention.unseen = report.filter(|report| report.state != State::Working);
    let goes_on = matches!(state, Some(State::Working | State::Waiting));
    if !goes_on || pane.terminal.progress().state == ProgressState::Error {
        pane.terminal.end_progress();
    }
    review(cx, id);
}

/// The pane has been given a new program.
pub(super) fn start_afresh(cx: &mut Context, id: PaneId) {
    let pane = &mut cx.model[id];
    pane.command = ShellCommand::default();
    pane.attention = Attention { current: pane.attention.current.take(), ..Attention::default() };
    replace_current(cx, id, None);
}

/// Takes the pane's question or outcome as seen.
pub fn mark_seen(cx: &mut Context, id: PaneId) {
    if cx.model[id].attention.unseen.take().is_some() {
        review(cx, id);
    }
}

/// Does so for every pane that a user is looking at.
pub(super) fn mark_active_panes_seen(cx: &mut Context) {
    let model = &*cx.model;
    let seen = model.clients.values().filter_map(|client| model.pane_seen_by(client));
    for pane in seen.filter(|&pane| model[pane].attention.unseen.is_some()).collect::<Vec<_>>() {
        mark_seen(cx, pane);
    }
}

/// Works out the pane's state from all that is known of it.
pub(super) fn review(cx: &mut Context, id: PaneId) {
    let Some(pane) = cx.model.panes.get_mut(&id) else { return };
    let has_command = pane.command.started.is_some() || pane.command.finished.is_some();
    if has_command && pane.attention.command_line.is_none() {
        pane.attention.command_line = Some(pane.terminal.grid().last_command().unwrap_or_default());
    }
    let ongoing = ongoing(cx, id);
    let mut unseen = cx.model[id].attention.unseen.take();
    let is_outdated = |unseen: &Report| match &ongoing {
        Some(work) if work.state == State::Working => {
            unseen.state == State::Done || (unseen.state == State::Failed && work.since > unseen.since)
        }
        Some(_) => unseen.state == State::Done,
        None => false,
    };
    let is_seen = || cx.model.clients.values().any(|client| cx.model.pane_seen_by(client) == Some(id));
    unseen.take_if(|unseen| is_outdated(unseen) || is_seen());
    if let Some(unseen) = &mut unseen
        && unseen.text.is_empty()
    {
        unseen.text = describe(cx, id);
    }
    cx.model[id].attention.unseen.clone_from(&unseen);
    replace_current(cx, id, unseen.or(ongoing));
}

/// The state that lasts for as long as its cause does, seen or not.
fn ongoing(cx: &mut Context, id: PaneId) -> Option<Report> {
    let pane = &cx.model[id];
    let now = cx.model.clock.time;
    let state = match pane.terminal.progress() {
        _ if pane.death.is_some() => return None,
        Progress { state: ProgressState::Error, .. } => State::Failed,
        _ if pane.attention.announced_work.is_some() => return pane.attention.announced_work.clone(),
        Progress { state: ProgressState::Hidden, .. } => return long_command(cx, id),
        _ => State::Working,
    };
    let since = pane.report().filter(|old| old.state == state).map_or(now, |old| old.since);
    Some(Report { state, text: describe(cx, id), since })
}

/// The pane's marked command as work. If it is too young for that, the pane is reviewed again when it is not.
fn long_command(cx: &mut Context, id: PaneId) -> Option<Report> {
    let pane = &cx.model[id];
    let may_be_work = !pane.attention.reports_itself && !is_interactive(&pane.terminal);
    let since = match pane.command.started {
        Some(since) if may_be_work => since,
        _ => {
            cx.timers.cancel(Timer::LongCommand(id));
            return None;
        }
    };
    let rest = LONG_COMMAND.saturating_sub(cx.model.clock.time.since(since));
    if !rest.is_zero() {
        cx.timers.ensure(Timer::LongCommand(id), cx.model.clock, rest);
        return None;
    }
    Some(Report { state: State::Working, text: describe(cx, id), since })
}

/// What the pane is busy with, for a state that came with no text. A shell leaves its own title up while a command
/// runs, so the title comes first only where the program is one that would set it.
fn describe(cx: &Context, id: PaneId) -> String {
    let pane = &cx.model[id];
    let is_latest = pane.command.started.is_some() || pane.command.finished.is_some();
    let command = pane.attention.command_line.as_deref().filter(|line| is_latest && !line.is_empty());
    let title = cx.model.chosen_title(id);
    let prefers_title = pane.command.started.is_some() && is_interactive(&pane.terminal);
    let known = if prefers_title { title.or(command) } else { command.or(title) };
    match known {
        Some(text) => one_line(text),
        None if !pane.launch.command.is_empty() => one_line(&pane.launch.command.join(" ")),
        None => program_name(&cx.host.foreground_command(pane).unwrap_or_default()),
    }
}

/// A state that only has a new text is drawn again, but is no event: a title may change ten times a second.
fn replace_current(cx: &mut Context, id: PaneId, new: Option<Report>) {
    let old = std::mem::replace(&mut cx.model[id].attention.current, new.clone());
    if old == new {
        return;
    }
    cx.changed();
    let beginning = |report: &Option<Report>| report.as_ref().map(|report| (report.state, report.since));
    // A popup's pane is in no session, and hooks know nothing of it.
    if beginning(&old) != beginning(&new) && cx.model.pane_target(id, None).is_some() {
        let state = new.as_ref().map_or("", |report| report.state.word()).to_owned();
        let text = new.map(|report| report.text).unwrap_or_default();
        cx.model.announce(Event::PaneStateChanged { state, text }, id);
    }
}
