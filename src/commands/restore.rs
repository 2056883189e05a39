//! `restore`: rebuilds the sessions that an earlier server saved.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::sessions::{self, AttachOptions};
use super::{layout_lookup, listing};
use crate::engine::plans::Opening;
use crate::engine::{Command, Context, FileSystem, Outcome, Wait, files, reply, spawn, tasks};
use crate::format::Value;
use crate::grid::text::sanitize;
use crate::model::options::opt;
use crate::model::{
    Launch, LayoutSource, Model, OnExit, PaneId, SessionId, ShellJob, Subject, Timestamp, is_bare_shell,
    unused_name,
};
use crate::plan::file::LayoutFile;
use crate::plan::saved::SavedSession;
use crate::plan::{NewPane, PanePlan, SessionPlan};
use crate::script::{ArgKind, Args, Flag, Operand, shell_line};

pub const COMMANDS: &[Command] =
    &[Command::new("restore", restore, "Rebuild the sessions from before a reboot")
        .not_in_tmux()
        .flags(&[
            Flag::switch("-d", "Do not attach"),
            Flag::switch("--run", "Start the commands at once that would wait for Enter"),
            Flag::switch("--list", "Only show what there is"),
            Flag::switch("--forget", "Drop the saved sessions instead"),
        ])
        .operands(&[Operand::optional(ArgKind::Text).called("session-name")])
        .example("restore -d work")
        .starts_server()];

/// Runs its arguments after the first, which it shows, once the user presses Enter. Ctrl-C gives a shell instead.
const WAIT_FOR_ENTER: &str = r#"printf 'Press Enter to run: %s' "$1"
trap 'echo; exec "$SHELL" -l' INT
read -r _ && trap - INT && shift && exec "$@""#;

/// A `restore` that is under way.
struct Restoration {
    /// Those that are yet to be rebuilt.
    sessions: Vec<SavedSession>,
    /// The layout files that they were opened from, as far as those have been read. One may be gone.
    files: BTreeMap<LayoutSource, Option<LayoutFile>>,
    runs_commands: bool,
    attaches: bool,
    /// The session to attach to, after what ranks it: when it was last attached, and when it was made.
    latest: Option<(Option<Timestamp>, Timestamp, SessionId)>,
    failures: Vec<String>,
}

fn restore(cx: &mut Context, args: &Args) -> Outcome {
    let is_chosen = |session: &SavedSession| args.operand(0).is_none_or(|name| name == session.name);
    let chosen: Vec<_> =
        cx.host.saved_sessions().iter().filter(|session| is_chosen(session)).cloned().collect();
    if args.has("list") {
        for session in &chosen {
            reply::print(cx, summary(cx, session));
        }
        return Ok(());
    }
    if chosen.is_empty() {
        return Err(args
            .operand(0)
            .map_or("no saved sessions".into(), |name| format!("can't find saved session: {name}"))
            .into());
    }

    if args.has("forget") {
        for saved in &chosen {
            forget(cx, saved);
        }
        return Ok(());
    }
    let restoration = Restoration {
        sessions: chosen,
        files: BTreeMap::new(),
        runs_commands: args.has("run"),
        attaches: !args.has("d"),
        latest: None,
        failures: Vec::new(),
    };
    read_files_and_rebuild(cx, restoration)
}

fn is_same(one: &SavedSession, other: &SavedSession) -> bool {
    one.server == other.server && one.name == other.name
}

fn forget(cx: &mut Context, saved: &SavedSession) {
    cx.model.server.unsaved_sessions.push((saved.server, saved.name.clone()));
    cx.host.saved_sessions().retain(|other| !is_same(other, saved));
}

fn read_files_and_rebuild(cx: &mut Context, mut restoration: Restoration) -> Outcome {
    let mut sources = restoration.sessions.iter().filter_map(|saved| saved.source.as_ref());
    let Some(source) = sources.find(|source| !restoration.files.contains_key(source)).cloned() else {
        return rebuild_next(cx, restoration);
    };
    layout_lookup::read_again(cx, source.clone(), move |cx, file| {
        restoration.files.insert(source, file);
        read_files_and_rebuild(cx, restoration)
    })
}

/// Rebuilds the sessions one after another. The latest go first, so that they are the ones to keep their names.
fn rebuild_next(cx: &mut Context, mut restoration: Restoration) -> Outcome {
    let Some(saved) = restoration.sessions.pop() else { return finish(cx, restoration) };
    let mut plan = saved.to_plan();
    if let Some(file) = saved.source.as_ref().and_then(|source| restoration.files.get(source)?.as_ref()) {
        plan.take_variables_from(file);
    }
    let shell = plan.options.get(opt::DEFAULT_SHELL).map(str::to_owned);
    let mut folders: BTreeSet<_> = plan.panes().map(|pane| start_folder(pane).to_owned()).collect();
    let look = move |system: &dyn FileSystem| {
        folders.retain(|folder| !folder.is_empty() && !system.is_folder(folder));
        Missing { shell: shell.is_some_and(|shell| !system.is_shell(&shell)), folders }
    };
    files::ask(cx, look, move |cx, missing| rebuild(cx, saved, plan, missing, restoration))
}

/// What a saved session had, and is no longer there.
struct Missing {
    shell: bool,
    folders: BTreeSet<String>,
}

fn finish(cx: &mut Context, restoration: Restoration) -> Outcome {
    if !restoration.failures.is_empty() {
        return Err(restoration.failures.join("\n").into());
    }
    match restoration.latest.and_then(|(.., session)| cx.model.session_target(session)) {
        Some(target) if restoration.attaches => {
            sessions::attach_or_switch(cx, target, AttachOptions::default())
        }
        _ => Ok(()),
    }
}

fn summary(cx: &Context, session: &SavedSession) -> String {
    let variables = [("session_created", Value::Time(session.created.seconds()))];
    let created = cx.variables(Subject::default()).with(&variables).expand("#{t:session_created}");
    let names: Vec<_> = session.windows.values().map(|window| &*window.name).collect();
    let windows = listing::counted(names.len(), "window");
    let line = format!("{}: {windows} (created {created}): {}", session.name, names.join(", "));
    sanitize(&line).into()
}

/// A session is rebuilt whole or not at all.
fn rebuild(
    cx: &mut Context,
    saved: SavedSession,
    mut plan: SessionPlan,
    missing: Missing,
    mut restoration: Restoration,
) -> Outcome {
    // Another command may have restored it while this one waited, or may be doing so.
    let key = (saved.server, saved.name.clone());
    let is_saved = cx.host.saved_sessions().iter().any(|other| is_same(other, &saved));
    if !is_saved || !cx.server.restored.under_way.insert(key.clone()) {
        return go_on(cx, restoration);
    }
    plan.name = unused_name(&saved.name, |name| cx.model.session_named(name).is_some());
    if missing.shell {
        plan.options.unset(opt::DEFAULT_SHELL);
    }
    let mut shared = cx.server.restored.windows.remove(&saved.server).unwrap_or_default();
    let opening = Opening::new(cx, &plan, &mut shared);
    cx.server.restored.windows.insert(saved.server, shared);

    let runs_all = restoration.runs_commands;
    opening.start(
        cx,
        move |cx, pane, session| start(cx, pane, session, runs_all, &missing),
        move |cx, opened| {
            cx.server.restored.under_way.remove(&key);
            match opened {
                Ok(session) => {
                    take_place(cx, session, &saved);
                    forget(cx, &saved);
                    restoration.latest =
                        restoration.latest.max(Some((saved.last_attached, saved.created, session)));
                }
                Err(failure) => {
                    restoration.failures.push(format!("can't restore {}: {}", saved.name, failure.error.0))
                }
            }
            restoration
        },
        go_on,
    )
}

/// Each further session is a step of its own, so that the event loop can have a turn between two.
fn go_on(cx: &mut Context, restoration: Restoration) -> Outcome {
    if restoration.sessions.is_empty() {
        return finish(cx, restoration);
    }
    tasks::after(cx, Wait::Block, Duration::ZERO, |cx| rebuild_next(cx, restoration));
    Ok(())
}

/// Puts a session that has been rebuilt among the others.
fn take_place(cx: &mut Context, session: SessionId, saved: &SavedSession) {
    // The session that the config has just made gives way to the one that has the user's work.
    let stand_in = cx
        .model
        .session_named(&saved.name)
        .filter(|other| other.id != session && cx.model.is_untouched(other));
    if let Some(stand_in) = stand_in.map(|other| other.id) {
        // What it would clean up is now the restored session's.
        cx.model[stand_in].after = None;
        cx.model.kill_session(stand_in);
        cx.model[session].name.clone_from(&saved.name);
    }
    rejoin_group(cx, session, saved);
}

/// Puts the session back in its group, unless the members that came back earlier have changed windows since.
fn rejoin_group(cx: &mut Context, session: SessionId, saved: &SavedSession) {
    let Some(group) = &saved.group else { return };
    let is_taken = |name: &str| cx.model.sessions.values().any(|other| other.group.as_deref() == Some(name));
    let known = cx.server.restored.groups.entry((saved.server, group.clone()));
    let name = known.or_insert_with(|| unused_name(group, is_taken));
    let mut members = cx.model.sessions.values().filter(|other| other.group.as_ref() == Some(name));
    if members.all(|member| member.has_same_windows(&cx.model[session])) {
        cx.model.add_to_group(session, name.clone());
    }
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

fn runs_shell(plan: &PanePlan) -> bool {
    plan.launch.command.is_empty() || is_bare_shell(&plan.launch.command)
}

/// A shell starts where it last was, and any other program where it was started.
fn start_folder(plan: &PanePlan) -> &str {
    if runs_shell(plan) && !plan.activity.folder.is_empty() {
        &plan.activity.folder
    } else {
        &plan.launch.folder
    }
}

/// Starts a shell, or a program that is safe. Unless `runs_all`, any other program waits for Enter, and so does
/// the line that a shell was running.
fn start(
    cx: &mut Context,
    &NewPane { id: pane, plan }: &NewPane,
    session: SessionId,
    runs_all: bool,
    missing: &Missing,
) -> Outcome {
    let command = &plan.launch.command;
    let activity = &plan.activity;
    let is_shell = runs_shell(plan);
    let folder = start_folder(plan);
    let folder_exists = !missing.folders.contains(folder);
    let terminal = &mut cx.model[pane].terminal;
    terminal.feed(activity.text.as_deref().unwrap_or_default().as_bytes());
    let mut say = |notice: String| terminal.feed(format!("[transom {}]\r\n", sanitize(&notice)).as_bytes());
    if !folder_exists {
        say(format!("can't enter {folder}, so this pane starts at home"));
    }
    if !plan.lost_variables.is_empty() {
        say(format!("saves no variables, so this pane has lost {}", plan.lost_variables.join(", ")));
    }
    terminal.take_replies();
    terminal.take_events();

    // A program that cannot be started waits like any other, and so costs no session.
    let launch = Launch {
        command: command.clone(),
        folder: folder.to_owned(),
        environment: plan.launch.environment.clone(),
    };
    let at_once = is_shell || folder_exists && (runs_all || is_safe(cx.model, command));
    if !at_once || spawn::start_program(cx, pane, session, launch.clone()).is_err() {
        let command = if is_shell { Vec::new() } else { after_enter(cx.model, session, command) };
        spawn::start_program(cx, pane, session, Launch { command, ..launch.clone() })?;
        cx.model[pane].launch = launch;
        // To decline a command must not start it.
        if cx.model[pane].recipe.on_exit == Some(OnExit::Restart) && !is_shell {
            cx.model[pane].recipe.on_exit = Some(OnExit::Keep);
        }
    }

    // It is somebody's work, even if it is the config that restores it.
    cx.model[pane].untouched = false;
    if is_shell && !is_bare_shell(&activity.job.running) {
        type_job(cx, pane, &activity.job, folder_exists, runs_all);
    }
    Ok(())
}

/// Types what a shell was running at its new prompt. Only in its own folder is it ever run.
fn type_job(cx: &mut Context, pane: PaneId, job: &ShellJob, folder_exists: bool, runs_all: bool) {
    // A program can print what looks like a typed line, so only the words of its processes run unasked.
    let is_listed = job.lone_program().is_some_and(|words| is_safe(cx.model, words))
        && job.typed.as_ref().is_none_or(|typed| !typed.contains('='));
    let line = match &job.typed {
        Some(typed) if !is_listed => typed.clone(),
        _ => job.line(),
    };
    // A control character would be a key to the shell, and might run the line.
    if line.is_empty() || line.contains(char::is_control) {
        return;
    }
    // Without what is missing from it, a line might do harm.
    let is_whole = job.typed.is_some() || !job.partial;
    if folder_exists && (is_listed || (runs_all && is_whole)) {
        spawn::type_at_prompt(cx, pane, line + "\r");
    } else {
        spawn::type_at_prompt(cx, pane, line);
        cx.model[pane].offered = Some(job.clone().into());
    }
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
