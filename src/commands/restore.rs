//! `restore`: rebuilds the sessions that an earlier server saved.

use super::sessions::{self, Attachment};
use crate::engine::{Command, Context, Outcome, reply, spawn};
use crate::format::Value;
use crate::grid::text::sanitize;
use crate::model::options::opt;
use crate::model::saved::{SavedPane, SavedSession, SavedWindow};
use crate::model::{Event, Launch, Model, PaneId, SessionId, Subject, WindowId, is_bare_shell};
use crate::script::{ArgKind, Args, Flag, Operand, shell_line};

pub const COMMANDS: &[Command] =
    &[Command::new("restore", restore, "Rebuild the sessions from before a reboot")
        .not_in_tmux()
        .flags(&[
            Flag::switch("-d", "Do not attach"),
            Flag::switch("--list", "Only show what there is"),
            Flag::switch("--forget", "Drop the saved sessions instead"),
        ])
        .operands(&[Operand::optional(ArgKind::Text).called("session-name")])
        .example("restore -d work")
        .starts_server()];

/// Runs its arguments after the first, which it shows, once the user presses Enter.
const WAIT_FOR_ENTER: &str = r#"printf 'Press Enter to run: %s' "$1"; read -r _ && shift && exec "$@""#;

fn restore(cx: &mut Context, args: &Args) -> Outcome {
    let is_chosen = |session: &SavedSession| args.operand(0).is_none_or(|name| name == session.name);
    let chosen: Vec<_> =
        cx.host.saved_sessions().iter().filter(|session| is_chosen(session)).cloned().collect();
    if args.has("list") {
        chosen.iter().for_each(|session| reply::print(cx, summary(cx, session)));
        return Ok(());
    }
    if chosen.is_empty() {
        return Err(args
            .operand(0)
            .map_or("no saved sessions".into(), |name| format!("can't find saved session: {name}"))
            .into());
    }

    let (mut last, mut failures) = (None, Vec::new());
    // The latest go first, so that they are the ones to keep their names.
    for saved in chosen.iter().rev() {
        if !args.has("forget") {
            match rebuild(cx, saved) {
                Ok(session) => last = last.max(Some((saved.last_attached, saved.created, session))),
                Err(error) => {
                    failures.push(format!("can't restore {}: {}", saved.name, error.0));
                    continue;
                }
            }
        }
        cx.host.saved_sessions().retain(|other| (other.server, &other.name) != (saved.server, &saved.name));
    }
    if !failures.is_empty() {
        return Err(failures.join("\n").into());
    }
    match last.and_then(|(.., session)| cx.model.session_target(session)).filter(|_| !args.has("d")) {
        Some(target) => sessions::attach(cx, target, Attachment::default()),
        None => Ok(()),
    }
}

fn summary(cx: &Context, session: &SavedSession) -> String {
    let variables = [("session_created", Value::Time(session.created.seconds()))];
    let created = cx.variables(Subject::default()).with(&variables).expand("#{t:session_created}");
    let names: Vec<_> = session.windows.values().map(|window| &*window.name).collect();
    let line = format!("{}: {} windows (created {created}): {}", session.name, names.len(), names.join(", "));
    sanitize(&line).into()
}

fn unused(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let mut names = std::iter::once(name.to_owned()).chain((2..).map(|number| format!("{name}-{number}")));
    names.find(|name| !is_taken(name)).unwrap_or_default()
}

/// A session is rebuilt whole or not at all.
fn rebuild(cx: &mut Context, saved: &SavedSession) -> Outcome<SessionId> {
    let name = unused(&saved.name, |name| cx.model.session_named(name).is_some());
    let id = cx.model.add_session(Some(name), None);
    (cx.model[id].folder, cx.model[id].options) = (saved.folder.clone(), saved.options.clone());
    if cx.model[id].options.get(opt::DEFAULT_SHELL).is_some_and(|shell| !cx.host.is_shell(shell)) {
        cx.model[id].options.unset(opt::DEFAULT_SHELL);
    }
    if let Some(caller) = cx.caller().map(|caller| caller.id) {
        cx.model.update_environment(id, caller);
    }
    for (&index, window) in &saved.windows {
        let shared = cx.server.rebuilt.windows.get(&(saved.server, window.id)).copied();
        let shared = shared.filter(|window| cx.model.windows.contains_key(window));
        let new = shared.unwrap_or_else(|| lay_out(cx.model, id, window));
        cx.server.rebuilt.windows.insert((saved.server, window.id), new);
        cx.model.link_window(id, index, new);
        let panes = cx.model[new].panes.clone().into_iter().zip(&window.panes).filter(|_| shared.is_none());
        if let Err(error) = panes.into_iter().try_for_each(|(pane, saved)| start(cx, pane, id, saved)) {
            cx.model.kill_session(id);
            return Err(error);
        }
    }
    cx.model.select_window(id, saved.current);
    if let Some(group) = &saved.group {
        let is_taken =
            |name: &str| cx.model.sessions.values().any(|other| other.group.as_deref() == Some(name));
        let name = cx
            .server
            .rebuilt
            .groups
            .entry((saved.server, group.clone()))
            .or_insert_with(|| unused(group, is_taken));
        let mut members = cx.model.sessions.values().filter(|other| other.group.as_ref() == Some(name));
        if members.all(|member| member.has_same_windows(&cx.model[id])) {
            cx.model[id].group = Some(name.clone());
        }
    }
    cx.model.announce(Event::SessionCreated, id);
    Ok(id)
}

/// Makes a window of empty panes.
fn lay_out(model: &mut Model, session: SessionId, saved: &SavedWindow) -> WindowId {
    let old_ids: Vec<PaneId> = saved.panes.iter().map(|pane| pane.id).collect();
    let id = model.add_window_like(session, &saved.layout, &old_ids, saved.active);
    for (pane, saved) in model[id].panes.clone().into_iter().zip(&saved.panes) {
        model[pane].options = saved.options.clone();
        model[pane].terminal.set_title(&saved.title);
    }
    let window = &mut model[id];
    (window.name, window.options, window.zoomed) = (saved.name.clone(), saved.options.clone(), saved.zoomed);
    model.arrange(id);
    id
}

/// Whether `restore-commands` lists the program. A line with more to it than words is never safe.
fn is_safe(model: &Model, words: &[String]) -> bool {
    let program = match words {
        [line] if line.contains(|c: char| ";&|`$<>()\n".contains(c)) => return false,
        [line] => line.split(' ').next(),
        words => words.first().map(String::as_str),
    };
    let name = program.and_then(|program| program.rsplit('/').next());
    model.options.get(opt::RESTORE_COMMANDS).values().any(|safe| Some(safe) == name)
}

fn start(cx: &mut Context, pane: PaneId, session: SessionId, saved: &SavedPane) -> Outcome {
    let is_shell = saved.command.is_empty() || is_bare_shell(&saved.command);
    let folder = if is_shell && !saved.folder.is_empty() { &saved.folder } else { &saved.start_folder };
    let is_in_place = folder.is_empty() || cx.host.is_folder(folder);
    let terminal = &mut cx.model[pane].terminal;
    terminal.feed(saved.text.as_deref().unwrap_or_default().as_bytes());
    let mut say = |notice: String| terminal.feed(format!("[transom {}]\r\n", sanitize(&notice)).as_bytes());
    if !is_in_place {
        say(format!("can't enter {folder}, so this pane starts at home"));
    }
    if !saved.variables.is_empty() {
        say(format!("saves no variables, so this pane has lost {}", saved.variables.join(", ")));
    }
    terminal.take_replies();
    terminal.take_events();

    // A program that cannot be started waits like any other, and so costs no session.
    let launch = Launch { command: saved.command.clone(), folder: folder.clone(), environment: Vec::new() };
    let at_once = is_shell || is_in_place && is_safe(cx.model, &saved.command);
    if !at_once || spawn::start_program(cx, pane, session, launch.clone()).is_err() {
        let command = if is_shell { Vec::new() } else { after_enter(cx.model, session, &saved.command) };
        spawn::start_program(cx, pane, session, Launch { command, ..launch.clone() })?;
        cx.model[pane].launch = launch;
    }

    let line = saved.job.line();
    // A control character would be a key to the shell, and might run the line.
    if is_shell && !is_bare_shell(&saved.job.running) && !line.contains(char::is_control) {
        if is_in_place && saved.job.lone_program().is_some_and(|words| is_safe(cx.model, words)) {
            spawn::type_at_prompt(cx, pane, line + "\r");
        } else if !line.is_empty() {
            spawn::type_at_prompt(cx, pane, line);
            cx.model[pane].offered = Some(saved.job.clone().into());
        }
    }
    Ok(())
}

/// A command that shows `command`, and becomes it once the user presses Enter.
fn after_enter(model: &Model, session: SessionId, command: &[String]) -> Vec<String> {
    let shell = model.session_options(session).get(opt::DEFAULT_SHELL).to_owned();
    let (shown, words) = match command {
        [line] => (line.clone(), vec![shell, "-c".into(), line.clone()]),
        words => (shell_line(words), words.to_vec()),
    };
    let shown = sanitize(&shown.replace('\n', "; ")).into();
    [["/bin/sh", "-c", WAIT_FOR_ENTER, "sh"].map(String::from).to_vec(), vec![shown], words].concat()
}
