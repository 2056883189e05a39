//! `restore`, and what is saved on disk of each session so that it can be rebuilt after a reboot.

use std::collections::{BTreeMap, BTreeSet};
use std::mem::replace;

use serde::{Deserialize, Serialize};

use super::sessions::{self, Others};
use crate::commands::table::Command;
use crate::commands::{Context, Outcome};
use crate::format::Value;
use crate::grid::text::sanitize;
use crate::grid::{PrintOptions, Printer};
use crate::model::layout::Layout;
use crate::model::options::{Options, opt};
use crate::model::{Happened, Launch, Model, Pane, PaneId, Session, SessionId, Subject, Timestamp, WindowId};
use crate::script::{Args, shell_line};

pub const COMMANDS: &[Command] =
    &[Command::new("restore", restore, "Rebuild the sessions from before a reboot")
        .flags(&[
            ("-d", "Do not attach"),
            ("--list", "Only show what there is"),
            ("--forget", "Drop the saved sessions instead"),
        ])
        .operands("[session-name]")
        .example("restore -d work")
        .starts_server()];

/// How many rows of a pane's history `save-pane-contents` keeps.
const SAVED_HISTORY: u64 = 2000;

/// Runs its arguments after the first, which it shows, once the user presses Enter.
const WAIT_FOR_ENTER: &str = r#"printf 'Press Enter to run: %s' "$1"; read -r _ && shift && exec "$@""#;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct SavedSession {
    /// When its server started. Ids mean the same only among the sessions of one server.
    pub server: Timestamp,
    name: String,
    folder: String,
    group: Option<String>,
    options: Options,
    created: Timestamp,
    last_attached: Option<Timestamp>,
    current: u32,
    windows: BTreeMap<u32, SavedWindow>,
}

#[derive(Clone, Serialize, Deserialize)]
struct SavedWindow {
    id: WindowId,
    name: String,
    layout: Layout,
    active: PaneId,
    panes: Vec<SavedPane>,
    #[serde(default)]
    zoomed: bool,
    #[serde(default)]
    options: Options,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct SavedPane {
    id: PaneId,
    title: String,
    options: Options,
    /// What the pane was started with, and where.
    command: Vec<String>,
    start_folder: String,
    /// Where its foreground program was, and that program's words if a shell had started it.
    folder: String,
    running: Vec<String>,
    /// Its contents, with escape sequences for their styles.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
}

impl SavedPane {
    /// Notes what only the system knows, and says whether any of it is new. A program that has just died
    /// keeps what was known of it.
    pub fn observe(
        &mut self,
        pane: &Pane,
        folder: Option<std::path::PathBuf>,
        running: Vec<String>,
        with_text: bool,
    ) -> bool {
        let text = with_text.then(|| text_of(pane));
        let mut is_new = replace(&mut self.text, text) != self.text;
        if let Some(folder) = folder {
            is_new |= replace(&mut self.folder, folder.to_string_lossy().into_owned()) != self.folder;
            is_new |= replace(&mut self.running, running) != self.running;
        }
        is_new
    }
}

fn text_of(pane: &Pane) -> String {
    let grid = pane.terminal.grid();
    let mut printer = Printer::new(PrintOptions { escapes: true, ..PrintOptions::default() });
    let mut text = String::new();
    for line in grid.lines(grid.top().saturating_sub(SAVED_HISTORY).max(grid.first())..grid.end()) {
        printer.print(&line, 0..grid.size().cols, &mut text);
        text.push_str(if line.wrapped() { "" } else { "\r\n" });
    }
    format!("{}\x1b[m\r\n", text.trim_end())
}

impl SavedSession {
    /// `observed` gives what [`SavedPane::observe`] has found.
    pub fn of(model: &Model, session: &Session, observed: impl Fn(PaneId) -> SavedPane) -> Self {
        let default_command = model.session_options(session.id).get(opt::DEFAULT_COMMAND);
        let pane = |&id: &PaneId| {
            let Pane { launch, options, terminal, .. } = &model[id];
            let command =
                if launch.command == [default_command] { Vec::new() } else { launch.command.clone() };
            let (title, start_folder) = (terminal.title().to_owned(), launch.folder.clone());
            SavedPane { id, title, options: options.clone(), command, start_folder, ..observed(id) }
        };
        let window = |id: WindowId| SavedWindow {
            id,
            name: model[id].name.clone(),
            layout: model[id].layout.clone(),
            active: model[id].active,
            panes: model[id].panes.iter().map(pane).collect(),
            zoomed: model[id].zoomed,
            options: model[id].options.clone(),
        };
        Self {
            server: model.server.started,
            name: session.name.clone(),
            folder: session.folder.clone(),
            group: session.group.clone(),
            options: session.options.clone(),
            created: session.created,
            last_attached: session.last_attached,
            current: session.current,
            windows: session.links.iter().map(|(&index, link)| (index, window(link.window))).collect(),
        }
    }

    /// Says what is wrong with one that was read from a file, if anything.
    pub fn check(&self) -> Result<(), String> {
        let is_sound = |window: &SavedWindow| {
            let ids: BTreeSet<_> = window.panes.iter().map(|pane| pane.id).collect();
            window.layout.check().is_ok()
                && ids.len() == window.panes.len()
                && ids.contains(&window.active)
                && ids == window.layout.areas().map(|(pane, _)| pane).collect()
        };
        if !self.windows.contains_key(&self.current) || !self.windows.values().all(is_sound) {
            return Err(format!("session {} is damaged", self.name.escape_debug()));
        }
        Ok(())
    }
}

fn restore(cx: &mut Context, args: &Args) -> Outcome {
    let is_chosen = |session: &SavedSession| args.operand(0).is_none_or(|name| name == session.name);
    let chosen: Vec<_> =
        cx.host.saved_sessions().iter().filter(|session| is_chosen(session)).cloned().collect();
    if args.has("list") {
        chosen.iter().for_each(|session| cx.print(summary(cx, session)));
        return Ok(());
    }
    if chosen.is_empty() {
        return Err(args
            .operand(0)
            .map_or("no saved sessions".into(), |name| format!("can't find saved session: {name}"))
            .into());
    }

    let mut built = Built::default();
    let mut last = None;
    // The latest go first, so that they are the ones to keep their names.
    for saved in chosen.iter().rev() {
        if !args.has("forget") {
            let session = rebuild(cx, saved, &mut built)?;
            last = last.max(Some((saved.last_attached, saved.created, session)));
        }
        cx.host.saved_sessions().retain(|other| (other.server, &other.name) != (saved.server, &saved.name));
    }
    match last.and_then(|(.., session)| cx.model.session_target(session)).filter(|_| !args.has("d")) {
        Some(target) => sessions::attach(cx, args, target, Others::Stay),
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

/// What this command has rebuilt, so that sessions that shared windows or a group do so again.
#[derive(Default)]
struct Built {
    windows: BTreeMap<(Timestamp, WindowId), WindowId>,
    groups: BTreeMap<(Timestamp, String), String>,
}

fn unused(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let mut names = std::iter::once(name.to_owned()).chain((2..).map(|number| format!("{name}-{number}")));
    names.find(|name| !is_taken(name)).unwrap_or_default()
}

/// A session is rebuilt whole or not at all.
fn rebuild(cx: &mut Context, saved: &SavedSession, built: &mut Built) -> Outcome<SessionId> {
    let name = unused(&saved.name, |name| cx.model.session_named(name).is_some());
    let id = cx.model.add_session(Some(name), None);
    (cx.model[id].folder, cx.model[id].options) = (saved.folder.clone(), saved.options.clone());
    if let Some(caller) = cx.caller().map(|caller| caller.id) {
        cx.model.update_environment(id, caller);
    }
    for (&index, window) in &saved.windows {
        let shared = built.windows.get(&(saved.server, window.id)).copied();
        let new = shared.unwrap_or_else(|| lay_out(cx.model, id, window));
        built.windows.insert((saved.server, window.id), new);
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
        let name =
            built.groups.entry((saved.server, group.clone())).or_insert_with(|| unused(group, is_taken));
        let mut members = cx.model.sessions.values().filter(|other| other.group.as_ref() == Some(name));
        if members.all(|member| member.has_same_windows(&cx.model[id])) {
            cx.model[id].group = Some(name.clone());
        }
    }
    cx.model.announce(Happened::SessionCreated, id);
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
    if let Some(text) = &saved.text {
        cx.model[pane].terminal.feed(text.as_bytes());
        cx.model[pane].terminal.take_replies();
        cx.model[pane].terminal.take_events();
    }
    let is_shell = saved.command.is_empty();
    let folder = if is_shell && !saved.folder.is_empty() { &saved.folder } else { &saved.start_folder };
    let launch = Launch { command: saved.command.clone(), folder: folder.clone(), environment: Vec::new() };
    let shell = cx.model.session_options(session).get(opt::DEFAULT_SHELL).to_owned();
    let (shown, words) = match &saved.command[..] {
        [line] => (line.clone(), vec![shell, "-c".into(), line.clone()]),
        words => (shell_line(words), words.to_vec()),
    };
    let shown = sanitize(&shown.replace('\n', "; ")).into();
    let waiting =
        [["/bin/sh", "-c", WAIT_FOR_ENTER, "sh"].map(String::from).to_vec(), vec![shown], words].concat();

    // A listed program that cannot be started waits like any other, and so costs no session.
    let at_once = is_shell || is_safe(cx.model, &saved.command);
    if !at_once || cx.start_program(pane, session, launch.clone()).is_err() {
        cx.start_program(
            pane,
            session,
            Launch { command: if is_shell { Vec::new() } else { waiting }, ..launch.clone() },
        )?;
        cx.model[pane].launch = launch;
    }

    let mut line = shell_line(&saved.running);
    // A control character would be a key to the shell, and might run the line.
    if is_shell && !line.is_empty() && !line.contains(char::is_control) {
        line.extend(is_safe(cx.model, &saved.running).then_some('\r'));
        cx.type_at_prompt(pane, line);
    }
    Ok(())
}
