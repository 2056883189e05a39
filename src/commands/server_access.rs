//! `server-access`: who else may use the server.

use super::clashes::refuse_together;
use crate::engine::{Command, Context, FileSystem, Outcome, files, reply};
use crate::model::{Access, Farewell, Guest, Subject};
use crate::script::{ArgKind, Args, Flag, Operand, shell_line};

pub const COMMANDS: &[Command] =
    &[Command::new("server-access", server_access, "Let another user or a group in, or shut one out")
        .flags(&[
            Flag::switch("-a", "Let the user in, and say what the socket's mode needs"),
            Flag::switch("-d", "Shut the user out, detaching the clients that no other entry lets in"),
            Flag::switch(
                "-g",
                "The name is a group's; a client's effective group counts, unless its user has an entry",
            ),
            Flag::switch("-l", "List who may come in"),
            Flag::switch("-r", "Make the user's clients read-only"),
            Flag::switch("-w", "Make the user's clients writable"),
        ])
        .operands(&[Operand::optional(ArgKind::Text).called("user")])
        .example("server-access -a -r alex")];

fn server_access(cx: &mut Context, args: &Args) -> Outcome {
    if args.has("l") {
        list(cx);
        return Ok(());
    }
    let missing = || format!("missing {} argument", kind(args));
    let name = cx.expand(args.operand_text(0).ok_or_else(missing)?, Subject::default());
    let is_group = args.has("g");
    let socket = cx.model.server.socket.clone();
    let look_up = move |system: &dyn FileSystem| {
        let id = if is_group { system.group_id(&name) } else { system.user_id(&name) };
        let obstacle = if is_group { None } else { id.and_then(|uid| system.obstacle(&socket, uid)) };
        (id, name, obstacle)
    };
    let args = args.clone();
    files::ask(cx, look_up, move |cx, (id, name, obstacle)| {
        let id = id.ok_or_else(|| format!("unknown {}: {name}", kind(&args)))?;
        change(cx, &args, name.clone(), id)?;
        if let Some(obstacle) = obstacle
            && cx.model.guests.contains_key(&id)
            && !cx.is_run_as_tmux()
        {
            reply::print(cx, advice(&name, &cx.model.server.socket, &obstacle));
        }
        Ok(())
    })
}

/// What must be done before a guest can connect. The usual folder for sockets has to stay private, so a socket in
/// a folder that keeps the guest out is given a second name.
fn advice(user: &str, socket: &str, obstacle: &str) -> String {
    let is_mode = obstacle == socket;
    let socket = shell_line(&[socket.to_owned()]);
    let (reason, remedy, path) = if is_mode {
        ("may not write to the socket".to_owned(), format!("chmod 666 {socket}"), &*socket)
    } else {
        (
            format!("may not enter {obstacle}"),
            format!("ln {socket} /tmp/pair && chmod 666 /tmp/pair"),
            "/tmp/pair",
        )
    };
    format!(
        "{user} is let in, but {reason}. Run:\n  {remedy}\n\
         The server still refuses every other user. {user} then joins with:\n  transom -S {path} attach"
    )
}

fn kind(args: &Args) -> &'static str {
    if args.has("g") { "group" } else { "user" }
}

fn list(cx: &mut Context) {
    let model = &*cx.model;
    let letter = |guest: &Guest| if guest.read_only { 'R' } else { 'W' };
    let mut lines = Vec::new();
    if model.server.uid != 0 {
        lines.push(format!("{} (W)", model.server.user));
    }
    lines.extend(model.guests.values().map(|user| format!("{} ({})", user.name, letter(user))));
    lines.extend(model.guest_groups.values().map(|group| format!("{} (G,{})", group.name, letter(group))));
    for line in lines {
        reply::print(cx, line);
    }
}

fn change(cx: &mut Context, args: &Args, name: String, id: u32) -> Outcome {
    let is_group = args.has("g");
    let owner = cx.model.server.uid;
    if !is_group && (id == 0 || id == owner) {
        return Err(format!("{name} owns the server, can't change access").into());
    }
    refuse_together(args, &["a"], &["d"])?;
    refuse_together(args, &["r"], &["w"])?;
    let entries = if is_group { &mut cx.model.guest_groups } else { &mut cx.model.guests };
    if args.has("d") {
        entries.remove(&id).ok_or_else(|| format!("{} {name} not found", kind(args)))?;
    } else if args.has("a") && entries.contains_key(&id) {
        return Err(format!("{} {name} is already added", kind(args)).into());
    } else if ["a", "r", "w"].iter().any(|flag| args.has(flag)) {
        entries.insert(id, Guest { name, read_only: args.has("r") });
    } else {
        return Ok(());
    }

    let model = &*cx.model;
    let has_own_entry = |uid| uid == 0 || uid == owner || model.guests.contains_key(&uid);
    let affected = model.clients.values().filter(|client| {
        if is_group { client.gid == Some(id) && !has_own_entry(client.uid) } else { client.uid == id }
    });
    let changes: Vec<_> = affected.map(|client| (client.id, model.access(client.uid, client.gid))).collect();
    for (client, access) in changes {
        match access {
            Access::None => cx.model.dismiss(client, Farewell::Expelled("access not allowed")),
            _ => cx.model[client].flags.read_only = access == Access::ReadOnly,
        }
    }
    Ok(())
}
