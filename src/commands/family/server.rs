//! The server as a whole: starting and ending it, who may use it, and channels for scripts to meet on.

use std::collections::{BTreeMap, VecDeque};

use serde::{Deserialize, Serialize};

use crate::commands::table::Command;
use crate::commands::{Context, Outcome, Wait};
use crate::model::{Exit, Farewell, Guest, Subject, TaskId};
use crate::script::Args;

pub const COMMANDS: &[Command] = &[
    Command::new("start-server", |_, _| Ok(()), "Start the server, if it is not running")
        .alias("start")
        .example("start-server ';' show-options -g")
        .query()
        .starts_server(),
    Command::new("kill-server", kill_server, "End every session, and the server"),
    Command::new("server-access", server_access, "Let another user in, or shut one out")
        .flags(&[
            ("-a", "Let the user in; the socket's permissions must allow it too"),
            ("-d", "Shut the user out, detaching their clients"),
            ("-l", "List who may come in"),
            ("-r", "Make the user's clients read-only"),
            ("-w", "Make the user's clients writable"),
        ])
        .operands("[user]")
        .example("server-access -a -r alex"),
    Command::new("wait-for", wait_for, "Wait on a named channel, or wake those who do")
        .alias("wait")
        .flags(&[
            ("-L", "Lock the channel, waiting until it is free"),
            ("-S", "Wake all who wait, or else the next one who does"),
            ("-U", "Unlock the channel"),
        ])
        .operands("channel")
        .example("wait-for -S built")
        .query(),
];

fn kill_server(cx: &mut Context, _: &Args) -> Outcome {
    end_server(cx);
    Ok(())
}

/// Ends the sessions, and sends the clients away.
pub fn end_server(cx: &mut Context) {
    cx.runtime.stopping = true;
    for client in cx.model.clients.keys().copied().collect::<Vec<_>>() {
        let is_attached = cx.model[client].session.is_some();
        cx.model
            .dismiss(client, if is_attached { Farewell::Expelled("server exited") } else { Farewell::Done });
    }
    while let Some(&session) = cx.model.sessions.keys().next() {
        cx.model.kill_session(session);
    }
    // No hook may bring a session back.
    cx.model.outbox.events.clear();
}

fn server_access(cx: &mut Context, args: &Args) -> Outcome {
    let owner = cx.model.server.uid;
    if args.has("l") {
        let guests = cx.model.guests.values().map(|guest| (&guest.user, guest.read_only));
        let all = (owner != 0).then_some((&cx.model.server.user, false)).into_iter().chain(guests);
        let lines: Vec<_> =
            all.map(|(user, read_only)| format!("{user} ({})", if read_only { 'R' } else { 'W' })).collect();
        lines.into_iter().for_each(|line| cx.print(line));
        return Ok(());
    }
    let user = cx.expand(args.operand_text(0).ok_or("missing user argument")?, Subject::default());
    let uid = cx.host.user_id(&user).ok_or_else(|| format!("unknown user: {user}"))?;
    if uid == 0 || uid == owner {
        return Err(format!("{user} owns the server, can't change access").into());
    }
    if let Some((a, b)) = [("a", "d"), ("r", "w")].into_iter().find(|(a, b)| args.has(a) && args.has(b)) {
        return Err(format!("-{a} and -{b} cannot be used together").into());
    }
    let theirs: Vec<_> = cx.model.clients.values().filter(|client| client.uid == uid).map(|c| c.id).collect();
    if args.has("d") {
        cx.model.guests.remove(&uid).ok_or_else(|| format!("user {user} not found"))?;
        theirs
            .into_iter()
            .for_each(|client| cx.model.dismiss(client, Farewell::Expelled("access not allowed")));
    } else if args.has("a") && cx.model.guests.contains_key(&uid) {
        return Err(format!("user {user} is already added").into());
    } else if ["a", "r", "w"].iter().any(|flag| args.has(flag)) {
        cx.model.guests.insert(uid, Guest { user, read_only: args.has("r") });
        theirs.into_iter().for_each(|client| cx.model[client].flags.read_only = args.has("r"));
    }
    Ok(())
}

/// Only channels that are in use exist.
pub type Channels = BTreeMap<String, Channel>;

/// An upgrade carries it over, without the commands that wait on it.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Channel {
    /// It was signalled when nobody waited.
    signalled: bool,
    #[serde(skip)]
    waiters: Vec<TaskId>,
    locked: bool,
    #[serde(skip)]
    lockers: VecDeque<TaskId>,
}

fn wait_for(cx: &mut Context, args: &Args) -> Outcome {
    let name = args.operand(0).unwrap_or_default();
    let mut channel = cx.runtime.channels.remove(name).unwrap_or_default();
    channel.waiters.retain(|&task| cx.is_pending(task));
    channel.lockers.retain(|&task| cx.is_pending(task));
    let outcome = use_channel(cx, args, name, &mut channel);
    if channel != Channel::default() {
        cx.runtime.channels.insert(name.to_owned(), channel);
    }
    outcome
}

fn use_channel(cx: &mut Context, args: &Args, name: &str, channel: &mut Channel) -> Outcome {
    let mut wait = |verb| match cx.origin.client {
        Some(_) => Ok(cx.defer(Wait::Block, |_, _| Ok(()))),
        None => Err(format!("not able to {verb}")),
    };
    if args.has("S") {
        channel.signalled = channel.waiters.is_empty();
        channel.waiters.drain(..).for_each(|task| cx.finish(task, Ok(Exit::SUCCESS)));
    } else if args.has("L") {
        if std::mem::replace(&mut channel.locked, true) {
            channel.lockers.push_back(wait("lock")?);
        }
    } else if args.has("U") {
        match channel.lockers.pop_front() {
            Some(next) => cx.finish(next, Ok(Exit::SUCCESS)),
            None if channel.locked => channel.locked = false,
            None => return Err(format!("channel {name} not locked").into()),
        }
    } else if !std::mem::take(&mut channel.signalled) {
        channel.waiters.push(wait("wait")?);
    }
    Ok(())
}
