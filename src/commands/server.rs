//! The server as a whole: starting, upgrading and ending it, who may use it, and channels for scripts to meet on.

use crate::engine::tasks::Promise;
use crate::engine::{Command, Context, FileSystem, Outcome, Task, Wait, files, jobs, reply, stop, tasks};
use crate::model::{Farewell, Guest, Subject};
use crate::script::{ArgKind, Args, Flag, Operand};

pub const COMMANDS: &[Command] = &[
    Command::new("start-server", |_, _| Ok(()), "Start the server, if it is not running")
        .alias("start")
        .example("start-server ';' show-options -g")
        .query()
        .starts_server(),
    Command::new("kill-server", kill_server, "End every session, and the server"),
    Command::new("upgrade", upgrade, "Move the server to another binary, keeping all that runs in it")
        .not_in_tmux()
        .operands(&[Operand::optional(ArgKind::File)])
        .example("upgrade ~/.cargo/bin/transom"),
    Command::new("server-access", server_access, "Let another user in, or shut one out")
        .flags(&[
            Flag::switch("-a", "Let the user in; the socket's permissions must allow it too"),
            Flag::switch("-d", "Shut the user out, detaching their clients"),
            Flag::switch("-l", "List who may come in"),
            Flag::switch("-r", "Make the user's clients read-only"),
            Flag::switch("-w", "Make the user's clients writable"),
        ])
        .operands(&[Operand::optional(ArgKind::Text).called("user")])
        .example("server-access -a -r alex"),
    Command::new("wait-for", wait_for, "Wait on a named channel, or wake those who do")
        .alias("wait")
        .flags(&[
            Flag::switch("-L", "Lock the channel, waiting until it is free"),
            Flag::switch("-S", "Wake all who wait, or else the next one who does"),
            Flag::switch("-U", "Unlock the channel"),
        ])
        .operands(&[Operand::required(ArgKind::Text).called("channel")])
        .example("wait-for -S built")
        .query(),
];

fn kill_server(cx: &mut Context, _: &Args) -> Outcome {
    stop::end_everything(cx);
    Ok(())
}

fn server_access(cx: &mut Context, args: &Args) -> Outcome {
    let owner = cx.model.server.uid;
    if args.has("l") {
        let guests = cx.model.guests.values().map(|guest| (&guest.user, guest.read_only));
        let all = (owner != 0).then_some((&cx.model.server.user, false)).into_iter().chain(guests);
        let lines: Vec<_> =
            all.map(|(user, read_only)| format!("{user} ({})", if read_only { 'R' } else { 'W' })).collect();
        for line in lines {
            reply::print(cx, line);
        }
        return Ok(());
    }
    let user = cx.expand(args.operand_text(0).ok_or("missing user argument")?, Subject::default());
    let args = args.clone();
    let look_up = move |system: &dyn FileSystem| (system.user_id(&user), user);
    files::ask(cx, look_up, move |cx, (uid, user)| {
        let uid = uid.ok_or_else(|| format!("unknown user: {user}"))?;
        change_access(cx, &args, user, uid)
    })
}

fn change_access(cx: &mut Context, args: &Args, user: String, uid: u32) -> Outcome {
    let owner = cx.model.server.uid;
    if uid == 0 || uid == owner {
        return Err(format!("{user} owns the server, can't change access").into());
    }
    if let Some((a, b)) = [("a", "d"), ("r", "w")].into_iter().find(|(a, b)| args.has(a) && args.has(b)) {
        return Err(format!("-{a} and -{b} cannot be used together").into());
    }
    let theirs: Vec<_> = cx.model.clients.values().filter(|client| client.uid == uid).map(|c| c.id).collect();
    if args.has("d") {
        cx.model.guests.remove(&uid).ok_or_else(|| format!("user {user} not found"))?;
        for client in theirs {
            cx.model.dismiss(client, Farewell::Expelled("access not allowed"));
        }
    } else if args.has("a") && cx.model.guests.contains_key(&uid) {
        return Err(format!("user {user} is already added").into());
    } else if ["a", "r", "w"].iter().any(|flag| args.has(flag)) {
        cx.model.guests.insert(uid, Guest { user, read_only: args.has("r") });
        for client in theirs {
            cx.model[client].flags.read_only = args.has("r");
        }
    }
    Ok(())
}

fn upgrade(cx: &mut Context, args: &Args) -> Outcome {
    let binary = args.operand(0).map(|path| jobs::absolute_path(cx, path, None));
    // Only a failure ends the task: success is for the next server to report.
    tasks::start(cx, Task::Upgrade { client: cx.origin.client, binary }, Wait::Block, tasks::report_failure);
    Ok(())
}

fn wait_for(cx: &mut Context, args: &Args) -> Outcome {
    let name = args.operand(0).unwrap_or_default();
    if args.has("S") {
        cx.server.channels.signal(name, cx.tasks);
    } else if args.has("L") {
        if !cx.server.channels.try_lock(name) {
            let locker = block(cx, "lock")?;
            cx.server.channels.await_lock(name, locker);
        }
    } else if args.has("U") {
        if !cx.server.channels.unlock(name, cx.tasks) {
            return Err(format!("channel {name} not locked").into());
        }
    } else if !cx.server.channels.take_signal(name) {
        let waiter = block(cx, "wait")?;
        cx.server.channels.await_signal(name, waiter, cx.tasks);
    }
    Ok(())
}

/// Holds up the caller's commands. The server's own queue must never be held up so.
fn block(cx: &mut Context, verb: &str) -> Outcome<Promise<()>> {
    if cx.origin.client.is_none() {
        return Err(format!("not able to {verb}").into());
    }
    Ok(tasks::promise(cx, Wait::Block, |_, ()| Ok(())))
}
