//! Sessions: making, attaching to, switching between, renaming and ending them.

use std::time::Duration;

use super::clashes::refuse_together;
use super::closing;
use super::launch::{self, assignments};
use super::listing::{self, sort_from};
use crate::engine::target::Level;
use crate::engine::{
    Command, Context, Delivery, Outcome, attention, jobs, key_tables, message, naming, number, reply, spawn,
    target,
};
use crate::grid::Size;
use crate::model::layout::MAX_LENGTH;
use crate::model::options::opt;
use crate::model::sort::Sort;
use crate::model::{Alerts, ClientId, ClientKind, Event, Kill, Launch, SessionId, Subject, Target};
use crate::script::{ArgKind, Args, Flag, Operand, Text, shell_line};

const SESSION: Flag = Flag::value("-t", ArgKind::Session, "The session");
const FLAGS: Flag =
    Flag::value("-f", ArgKind::Text, "Client flags, such as read-only,ignore-size or active-pane")
        .called("flags");
const KEEP_ENVIRONMENT: Flag = Flag::switch("-E", "Do not apply update-environment");

pub const COMMANDS: &[Command] = &[
    Command::new("new-session", new_session, "Start a session, and attach to it")
        .alias("new")
        .flags(&[
            Flag::switch("-A", "Attach instead, if a session of that name exists"),
            Flag::switch("-d", "Do not attach"),
            Flag::switch("-D", "With -A, detach the session's other clients"),
            KEEP_ENVIRONMENT,
            Flag::switch("-P", "Print the new session"),
            Flag::switch("-X", "With -A, detach the other clients and hang up their parents"),
            Flag::value("-c", ArgKind::Folder, "The folder in which its windows start"),
            Flag::value("-e", ArgKind::Text, "Set NAME=value in the session; may be repeated")
                .called("environment"),
            Flag::value("-F", ArgKind::Format, "What -P prints"),
            FLAGS,
            Flag::value("-n", ArgKind::Text, "The name of its first window").called("window-name"),
            Flag::value("-s", ArgKind::Text, "Its name").called("session-name"),
            Flag::value("-t", ArgKind::Session, "Share the windows of this session or group"),
            Flag::value("-x", ArgKind::Size, "Its width until a client attaches, or - for this terminal's")
                .called("width"),
            Flag::value("-y", ArgKind::Size, "Its height until a client attaches, or - for this terminal's")
                .called("height"),
        ])
        .operands(&[Operand::optional(ArgKind::Program)])
        .example("new-session -A -s work")
        .starts_server(),
    Command::new("attach-session", attach_session, "Show a session on this terminal")
        .alias("attach")
        .flags(&[
            Flag::switch("-d", "Detach the session's other clients"),
            KEEP_ENVIRONMENT,
            Flag::switch("-r", "Only watch: read-only, and with no say in the size"),
            Flag::switch("-x", "Detach the other clients and hang up their parents"),
            Flag::value("-c", ArgKind::Folder, "Change the folder in which the session's windows start")
                .called("working-directory"),
            FLAGS,
            Flag::value(
                "-t",
                ArgKind::Session,
                "The session; by default the last used, preferably one with no client",
            ),
        ])
        .example("attach-session -t work")
        .harmless()
        .starts_server(),
    Command::new("switch-client", switch_client, "Move a client to another session, or to a key table")
        .alias("switchc")
        .flags(&[
            KEEP_ENVIRONMENT,
            Flag::switch("-l", "Go to the session that it showed before"),
            Flag::switch("-n", "Go to the next session"),
            Flag::switch("-p", "Go to the previous session"),
            Flag::switch("-r", "Turn read-only on or off"),
            Flag::switch("-Z", "Keep the window zoomed"),
            Flag::value("-c", ArgKind::Client, "The client"),
            Flag::value("-t", ArgKind::Session, "The session, which may go on to a window and a pane"),
            Flag::value("-T", ArgKind::KeyTable, "Look up the client's next key in this table"),
            Flag::value(
                "-O",
                ArgKind::SortOrder,
                "The order for -n and -p: name, index, creation or activity",
            )
            .called("order"),
        ])
        .example("switch-client -t work:2")
        .harmless(),
    Command::new("has-session", has_session, "Succeed if a session exists")
        .alias("has")
        .flags(&[SESSION])
        .example("has-session -t =work")
        .query()
        .harmless(),
    Command::new("rename-session", rename_session, "Rename a session")
        .alias("rename")
        .flags(&[SESSION])
        .operands(&[Operand::required(ArgKind::Format).called("new-name")])
        .example("rename-session -t work billing"),
    Command::new("kill-session", kill_session, "End a session and its programs")
        .flags(&[
            Flag::switch("-a", "End all the other sessions instead"),
            Flag::switch("-C", "Only clear the alerts of its windows"),
            Flag::switch("-g", "End all the sessions of its group"),
            closing::FILTER,
            SESSION,
        ])
        .example("kill-session -t work"),
];

fn new_session(cx: &mut Context, args: &Args) -> Outcome {
    if args.has("t") && (args.has("n") || !args.operands().is_empty()) {
        return Err("command or window name given with target".into());
    }
    let caller = Subject::default().seen_by(cx.origin.client);
    let name = args.text("s").map(|name| naming::checked_name(cx, "session", name, caller)).transpose()?;
    let window_name =
        args.text("n").map(|name| naming::checked_name(cx, "window", name, caller)).transpose()?;
    let same_name = name.as_ref().and_then(|name| cx.model.session_named(name));
    let member = target::find(cx, args.value("t"), Level::Session).ok();
    if args.has("A") {
        let existing =
            if name.is_some() { same_name.and_then(|s| cx.model.session_target(s.id)) } else { member };
        if let Some(target) = existing {
            let others = OtherClients::from_flags(args.has("D"), args.has("X"));
            return attach_or_switch(cx, target, AttachOptions { others, ..AttachOptions::from_args(args) });
        }
    }
    if let Some(same_name) = same_name {
        return Err(format!("duplicate session: {}", same_name.name).into());
    }

    let switches = args.has("A") && !args.has("d") && would_nest_by_mistake(cx);
    let client = if args.has("d") || switches { None } else { cx.origin.client };
    if let Some(client) = client {
        check_terminal(cx, client)?;
        if args.has("t")
            && let Some(member) = member
        {
            check_nesting(cx, client, member.session)?;
        }
        check_outside_panes(cx, client)?;
        cx.model[client].flags.apply(args.value("f").unwrap_or_default())?;
    }
    let size = requested_size(cx, args)?;
    let launch = Launch { environment: Vec::new(), ..launch::from_args(cx, args, caller, None)? };
    let variables = assignments(args)?;
    let group = args.text("t").map(|text| join_group(cx, text, member)).transpose()?;

    let id = cx.model.add_session(name, group);
    cx.model[id].folder = launch.folder.clone();
    cx.model[id].control_chars = client.and_then(|client| cx.model[client].control_chars.clone());
    if !args.has("E")
        && let Some(caller) = cx.caller().map(|caller| caller.id)
    {
        cx.model.update_environment(id, caller);
    }
    for (name, value) in variables {
        cx.model[id].environment.set(name, value);
    }
    if let Some(size) = size {
        cx.model[id].options.set(opt::DEFAULT_SIZE, &format!("{}x{}", size.cols, size.rows));
    }
    cx.model.adopt_group_windows(id);
    if cx.model[id].links.is_empty() {
        let room = client.and_then(|client| cx.model.room(&cx.model[client], id));
        let size = room.unwrap_or_else(|| cx.model.default_size(Some(id)));
        let window = spawn::open_window(cx, id, size, launch, window_name).inspect_err(|_| {
            cx.model.sessions.remove(&id);
        })?;
        cx.model.link_window(id, cx.model.free_index(id), window);
    } else {
        // tmux makes a window here and throws it away. Later ids are the same as there.
        cx.model.next.window.advance();
        cx.model.next.pane.advance();
    }
    cx.model.announce(Event::SessionCreated, id);

    let target = cx.model.session_target(id).ok_or("the new session has no window")?;
    listing::print_created(cx, args, "#{session_name}:", target);
    cx.step.acted_on = Some(target);
    if !args.has("d") {
        cx.set_current(target);
    }
    if let Some(client) = client {
        enter(cx, client, target);
    } else if switches {
        attach_or_switch(cx, target, AttachOptions::default())?;
    }
    if args.has("A") {
        mention_if_saved(cx, id);
    }
    Ok(())
}

/// Whoever asks for a session by name after a reboot may have meant the one from before it.
fn mention_if_saved(cx: &mut Context, session: SessionId) {
    let name = cx.model[session].name.clone();
    if !cx.host.saved_sessions().iter().any(|saved| saved.name == name) {
        return;
    }
    let text = format!(
        "An earlier {name} is saved: `transom restore {}` brings it back",
        shell_line(std::slice::from_ref(&name))
    );
    let viewers = cx.model.drawn_clients(Some(session));
    if viewers.is_empty() && cx.caller().is_some_and(|caller| !caller.as_tmux) {
        reply::warn(cx, &text);
    }
    for client in viewers {
        message::show_for(cx, client, &text, Duration::MAX);
    }
}

/// The group that `-t` names, which is founded if need be.
fn join_group(cx: &mut Context, text: &Text, member: Option<Target>) -> Outcome<String> {
    let Some(member) = member else {
        return naming::checked_name(cx, "session group", text, Subject::default());
    };
    if let Some(group) = &cx.model[member.session].group {
        return Ok(group.clone());
    }
    // A group may have outlived or predated its namesake. Joining it would cost one of them its windows.
    let mut name = cx.model[member.session].name.clone();
    while cx.model.sessions.values().any(|session| session.group.as_ref() == Some(&name)) {
        name.push('+');
    }
    cx.model.add_to_group(member.session, name.clone());
    Ok(name)
}

fn requested_size(cx: &Context, args: &Args) -> Outcome<Option<Size>> {
    let own = cx.caller().and_then(|caller| caller.size).unwrap_or(Size::new(80, 24));
    let length = |flag, what, own, default| match args.value(flag) {
        None => Ok(default),
        Some("-") => Ok(own),
        Some(text) => number(text, what, 1..=MAX_LENGTH),
    };
    let usual = cx.model.default_size(None);
    let size =
        Size::new(length("x", "width", own.cols, usual.cols)?, length("y", "height", own.rows, usual.rows)?);
    Ok((args.has("x") || args.has("y")).then_some(size))
}

/// What becomes of a session's other clients when one attaches.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum OtherClients {
    #[default]
    Stay,
    Detach,
    HangUp,
}

impl OtherClients {
    fn from_flags(detach: bool, hang_up: bool) -> Self {
        match (detach, hang_up) {
            (_, true) => Self::HangUp,
            (true, _) => Self::Detach,
            _ => Self::Stay,
        }
    }
}

fn attach_session(cx: &mut Context, args: &Args) -> Outcome {
    let sessions = cx.model.sessions.values();
    let idle = sessions.max_by_key(|session| (!cx.model.is_attached(session.id), session.activity));
    let idle = idle.ok_or("no sessions")?.id;
    let is_attached = cx.caller().is_some_and(|caller| caller.session.is_some());
    let target = match args.value("t") {
        None if !is_attached && cx.origin.current.session.is_none() => {
            cx.model.session_target(idle).ok_or("no sessions")?
        }
        text => target::find(cx, text, Level::Session)?,
    };
    let others = OtherClients::from_flags(args.has("d"), args.has("x"));
    attach(cx, target, AttachOptions { others, read_only: args.has("r"), ..AttachOptions::from_args(args) })
}

/// How a client attaches.
#[derive(Default)]
pub struct AttachOptions<'a> {
    others: OtherClients,
    read_only: bool,
    client_flags: &'a str,
    /// The session's new folder.
    folder: Option<&'a Text>,
    /// `update-environment` is not applied.
    keeps_environment: bool,
}

impl<'a> AttachOptions<'a> {
    /// Reads `-c`, `-E` and `-f`.
    fn from_args(args: &'a Args) -> Self {
        Self {
            client_flags: args.value("f").unwrap_or_default(),
            folder: args.text("c"),
            keeps_environment: args.has("E"),
            ..Self::default()
        }
    }
}

/// Attaches the caller, or moves it if it is attached.
pub fn attach(cx: &mut Context, target: Target, attachment: AttachOptions) -> Outcome {
    let others = attachment.others;
    let Some(client) = cx.caller().map(|caller| caller.id) else { return Ok(()) };
    check_terminal(cx, client)?;
    check_nesting(cx, client, target.session)?;
    let read_only = cx.model[client].flags.read_only;
    if read_only && (others != OtherClients::Stay || attachment.folder.is_some()) {
        return Err("client is read-only".into());
    }
    cx.model[client].flags.apply(attachment.client_flags)?;
    if attachment.read_only {
        cx.model[client].flags.apply("read-only,ignore-size")?;
    }
    if let Some(folder) = attachment.folder {
        cx.model[target.session].folder =
            jobs::absolute_path(cx, &cx.expand(folder, target), Some(target.session));
    }
    if others != OtherClients::Stay {
        for other in cx.model.clients_of(target.session).map(|other| other.id).collect::<Vec<_>>() {
            if other != client {
                cx.model.detach(other, others == OtherClients::HangUp);
            }
        }
    }
    if !attachment.keeps_environment && !read_only {
        cx.model.update_environment(target.session, client);
    }
    reveal(cx, target, false);
    enter(cx, client, target);
    Ok(())
}

/// Whether the command comes from an attached client, or from a shell in one of our panes.
pub fn is_inside(cx: &Context) -> bool {
    cx.caller().is_some_and(|caller| caller.session.is_some() || cx.model.pane_around(caller).is_some())
}

/// Whether the caller is a shell in one of our panes, where to attach would be to nest. The user who wants
/// that unsets `$TRANSOM`, and tools that run `tmux` expect it.
fn would_nest_by_mistake(cx: &Context) -> bool {
    cx.caller().is_some_and(|caller| {
        let knows_server = caller.environment.get("TRANSOM").is_some_and(|value| !value.is_empty());
        knows_server && !caller.as_tmux && caller.is_one_shot() && cx.model.pane_around(caller).is_some()
    })
}

/// Attaches the caller, or if that would be to nest, switches the client that shows the caller's pane.
pub fn attach_or_switch(cx: &mut Context, target: Target, options: AttachOptions) -> Outcome {
    if !would_nest_by_mistake(cx) {
        return attach(cx, target, options);
    }
    let home = cx.caller().and_then(|caller| cx.model.pane_around(caller));
    let viewers = home.map(|pane| cx.model.clients_near(cx.model[pane].window)).unwrap_or_default();
    let users = viewers.into_iter().filter(|&client| !cx.model[client].flags.watch_only);
    if let Some(client) = users.max_by_key(|&client| cx.model[client].activity) {
        check_nesting(cx, client, target.session)?;
        enter(cx, client, target);
    }
    cx.set_current(target);
    Ok(())
}

pub fn check_terminal(cx: &Context, client: ClientId) -> Outcome {
    let client = &cx.model[client];
    match &client.terminal.refusal {
        _ if matches!(client.kind, ClientKind::Control | ClientKind::Frames) => Ok(()),
        _ if client.tty.is_none() => Err("open terminal failed: not a terminal".into()),
        Some(reason) => Err(format!("open terminal failed: {reason}").into()),
        None => Ok(()),
    }
}

/// A shell's start-up file that starts a session would otherwise do so again in that session, without end.
fn check_outside_panes(cx: &Context, client: ClientId) -> Outcome {
    let model = &*cx.model;
    let client = &cx.model[client];
    let variable = if model.speaks_as_tmux() { "TMUX" } else { "TRANSOM" };
    let is_set = client.environment.get(variable).is_some_and(|value| !value.is_empty());
    if is_set && client.kind != ClientKind::Control && model.pane_around(client).is_some() {
        return Err(format!("sessions should be nested with care, unset ${variable} to force").into());
    }
    Ok(())
}

pub fn check_nesting(cx: &Context, client: ClientId, session: SessionId) -> Outcome {
    if cx.model.would_nest(client, session) {
        let name = &cx.model[session].name;
        return Err(format!("session {name} would be shown inside itself: use switch-client instead").into());
    }
    Ok(())
}

/// Makes the target's window and pane the current ones of its session.
fn reveal(cx: &mut Context, target: Target, keep_zoom: bool) {
    let window = &cx.model[target.window];
    if window.active != target.pane && window.layout.modal().is_none() {
        if !keep_zoom && !window.shows(target.pane) {
            cx.model.end_zoom(target.window);
        }
        cx.model.select_pane(target.pane);
    }
    cx.model.select_window(target.session, target.index);
}

fn enter(cx: &mut Context, client: ClientId, target: Target) {
    let is_new = cx.model[client].session.is_none();
    cx.model.show_session(client, target.session);
    if cx.model[client].repeating.is_none() {
        key_tables::set(cx, client, None);
    }
    if cx.origin.client == Some(client) {
        cx.set_current(target);
    }
    if is_new {
        cx.clients.of(client).status = 0;
        cx.host.deliver(client, Delivery::Attach);
        cx.model.announce(Event::ClientAttached, client);
        reply::show_notices(cx, client);
    }
}

fn switch_client(cx: &mut Context, args: &Args) -> Outcome {
    let client = target::client(cx, args)?;
    let mut target = target::of(cx, args)?;
    if cx.caller().is_some_and(|caller| caller.flags.read_only && (caller.id != client || args.has("r"))) {
        let is_owner = cx.origin.client == Some(client) && cx.model[client].uid == cx.model.server.uid;
        if !is_owner {
            return Err("client is read-only".into());
        }
    }
    if cx.model[client].flags.watch_only {
        return Err(format!("client {} only watches, and stays in its session", cx.model[client].name).into());
    }
    if args.has("r") {
        let flags = &mut cx.model[client].flags;
        flags.read_only = !flags.read_only;
        flags.ignore_size = flags.read_only;
    }
    if let Some(table) = args.value("T") {
        cx.model.keys.table(table).ok_or_else(|| format!("table {table} doesn't exist"))?;
        key_tables::set(cx, client, Some(table));
        return Ok(());
    }

    let mut sessions = cx.model.sorted_sessions(Sort { reversed: false, ..sort_from(args)? });
    let place = sessions.iter().position(|&id| Some(id) == cx.model[client].session).unwrap_or_default();
    sessions.rotate_left(place);
    let stepped = [
        ("n", sessions.get(1).or(sessions.first()).copied(), "can't find next session"),
        ("p", sessions.last().copied(), "can't find previous session"),
        ("l", cx.model[client].last_session, "can't find last session"),
    ];
    if let Some((_, session, missing)) = stepped.into_iter().find(|(flag, ..)| args.has(flag)) {
        target = session.and_then(|session| cx.model.session_target(session)).ok_or(missing)?;
    }
    check_nesting(cx, client, target.session)?;
    if !args.has("E") && !cx.model[client].flags.read_only {
        cx.model.update_environment(target.session, client);
    }
    // A session's current window and pane are everybody's.
    if cx.caller().is_some_and(|caller| caller.flags.read_only) {
        target = cx.model.session_target(target.session).unwrap_or(target);
    }
    reveal(cx, target, args.has("Z"));
    enter(cx, client, target);
    Ok(())
}

fn has_session(cx: &mut Context, args: &Args) -> Outcome {
    target::of(cx, args).map(drop)
}

fn rename_session(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let name = naming::checked_name(cx, "session", args.operand_text(0).ok_or("no name")?, target)?;
    match cx.model.session_named(&name) {
        Some(same_name) if same_name.id == target.session => {}
        Some(_) => return Err(format!("duplicate session: {name}").into()),
        None => {
            let old_name = std::mem::replace(&mut cx.model[target.session].name, name.clone());
            cx.model.announce(Event::SessionRenamed { old_name, new_name: name }, target.session);
        }
    }
    Ok(())
}

fn kill_session(cx: &mut Context, args: &Args) -> Outcome {
    let id = target::of(cx, args)?.session;
    let others = cx.model.sessions.keys().copied().filter(|&other| other != id);
    let mut sessions = closing::chosen(cx, args, id, others)?;
    if args.has("C") {
        refuse_together(args, &["C"], &["f"])?;
        for link in cx.model[id].links.values_mut() {
            link.alerts = Alerts::empty();
        }
        for pane in cx.model.panes_in([&cx.model[id]]).map(|pane| pane.id).collect::<Vec<_>>() {
            attention::mark_seen(cx, pane);
        }
        return Ok(());
    }
    if args.has("g") && !args.has("a") {
        sessions = cx.model.group_of(id).map(|member| member.id).collect();
    }
    closing::kill(cx, Kill::Sessions(sessions));
    Ok(())
}
