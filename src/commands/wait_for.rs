//! `wait-for`: channels for scripts to meet on, and waiting for an event.

use super::clashes::{refuse, refuse_together};
use crate::engine::channels::Waiter;
use crate::engine::event_waits::EventWait;
use crate::engine::{Command, Context, Outcome, Wait, hooks, reply, tasks};
use crate::script::{ArgKind, Args, Flag, Operand};

pub const COMMANDS: &[Command] =
    &[Command::new("wait-for", wait_for, "Wait on a named channel or for an event, or wake those who do")
        .alias("wait")
        .flags(&[
            Flag::switch("-E", "Wait for the next event of this name, which is a hook's or starts with @"),
            Flag::switch("-L", "Lock the channel, waiting until it is free"),
            Flag::switch("-S", "Wake all who wait, or else the next one who does"),
            Flag::switch("-U", "Unlock the channel"),
            Flag::switch("-l", "List the clients that wait"),
            Flag::switch("-v", "With -E, print the keys and values of each such event"),
            Flag::value("-F", ArgKind::Format, "With -E, wait on until this is true of an event's keys"),
            Flag::value("-w", ArgKind::Text, "Wake this client, as -l names it").called("waiter"),
        ])
        .operands(&[Operand::required(ArgKind::Text).called("channel")])
        .example("new-window -d 'make; transom wait-for -S built' ';' wait-for built")
        .query()];

fn wait_for(cx: &mut Context, args: &Args) -> Outcome {
    let name = args.operand(0).unwrap_or_default();
    check_flags(args)?;
    if args.has("E") {
        return use_event(cx, args, name);
    }
    if args.has("l") {
        let clients = lines(cx.server.channels.clients(name, cx.tasks));
        print(cx, &clients);
    } else if let Some(client) = args.value("w") {
        if !cx.server.channels.wake(name, client, cx.tasks) {
            return Err(format!("waiter {client} not found").into());
        }
    } else if args.has("S") {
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

/// Fails if a flag would have no effect beside another.
fn check_flags(args: &Args) -> Outcome {
    if !args.has("E") {
        refuse(args, &["F", "v"], "only valid with -E")?;
    }
    refuse_together(args, &["E", "l", "w"], &["L", "S", "U"])?;
    refuse_together(args, &["l", "w"], &["F", "v"])?;
    refuse_together(args, &["l"], &["w"])
}

fn use_event(cx: &mut Context, args: &Args, event: &str) -> Outcome {
    if !hooks::is_event(event) {
        return Err(format!("invalid event: {event}").into());
    }
    if args.has("l") {
        let clients = lines(cx.server.event_waits.clients(event, cx.tasks));
        print(cx, &clients);
    } else if let Some(client) = args.value("w") {
        if !cx.server.event_waits.wake(event, client, cx.tasks) {
            return Err(format!("waiter {client} not found").into());
        }
    } else {
        let wait = EventWait {
            event: event.to_owned(),
            waiter: block(cx, "wait")?,
            origin: cx.origin.clone(),
            filter: args.text("F").cloned(),
            is_verbose: args.has("v"),
        };
        cx.server.event_waits.add(wait, cx.tasks);
    }
    Ok(())
}

fn lines<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    names.into_iter().flat_map(|name| [name, "\n"]).collect()
}

fn print(cx: &mut Context, lines: &str) {
    if !lines.is_empty() {
        reply::print_bytes(cx, lines.as_bytes());
    }
}

/// Holds up the caller's commands. The server's own queue must never be held up so.
fn block(cx: &mut Context, verb: &str) -> Outcome<Waiter> {
    let client = cx.caller().ok_or_else(|| format!("not able to {verb}"))?.name.clone();
    Ok(Waiter { client, promise: tasks::promise(cx, Wait::Block, |_, ()| Ok(())) })
}
