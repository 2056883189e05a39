//! Windows: making, choosing, renaming, moving, linking and ending them.

use super::launch;
use super::listing;
use super::split::PANE_ADDRESS;
use crate::engine::queue::AfterHook;
use crate::engine::target::{Level, Slot};
use crate::engine::{Command, Context, Outcome, naming, spawn, target};
use crate::model::{Event, MAX_WINDOW_INDEX, SessionId, Subject, Target, WindowId};
use crate::script::Args;

const SESSION: (&str, &str) = ("-t target-session", "The session");
const WINDOW: (&str, &str) = ("-t target-window", "The window");
const ALERTED: (&str, &str) = ("-a", "Skip windows that have no alert");
const AFTER: (&str, &str) = ("-a", "Put it after the target, moving later windows up");
const BEFORE: (&str, &str) = ("-b", "Put it before the target, moving that and later windows up");
const UNSELECTED: (&str, &str) = ("-d", "Do not make it the current window");
const REPLACE: (&str, &str) = ("-k", "End any window that has the number");
const SOURCE: (&str, &str) = ("-s src-window", "The window; by default the current one");
const DESTINATION: (&str, &str) = ("-t dst-window", "Its new session and number");

pub const COMMANDS: &[Command] = &[
    Command::new("new-window", new_window, "Open a window")
        .alias("neww")
        .flags(&[
            AFTER,
            BEFORE,
            UNSELECTED,
            REPLACE,
            ("-P", "Print the new window"),
            ("-S", "If a window has the name, go to it instead"),
            ("-c start-directory", "The folder in which it starts"),
            ("-e environment", "Set NAME=value for its program; may be repeated"),
            ("-F format", "What -P prints"),
            ("-n window-name", "Its name"),
            ("-t target-window", "Its session and number; by default the first free one"),
        ])
        .operands("[shell-command [argument ...]]")
        .example("new-window -n logs 'tail -f app.log'"),
    Command::new("select-window", select_window, "Go to a window")
        .alias("selectw")
        .flags(&[
            ("-l", "Go to the window that was current before"),
            ("-n", "Go to the next window"),
            ("-p", "Go to the previous window"),
            ("-T", "If it is already current, go to the one that was before"),
            WINDOW,
        ])
        .example("select-window -t :2"),
    Command::new("next-window", select_window, "Go to the next window")
        .alias("next")
        .flags(&[ALERTED, SESSION])
        .example("next-window -a"),
    Command::new("previous-window", select_window, "Go to the previous window")
        .alias("prev")
        .flags(&[ALERTED, SESSION])
        .example("previous-window -t work"),
    Command::new("last-window", select_window, "Go to the window that was current before")
        .alias("last")
        .flags(&[SESSION])
        .example("last-window -t work"),
    Command::new("rename-window", rename_window, "Rename a window, and stop naming it automatically")
        .alias("renamew")
        .flags(&[WINDOW])
        .operands("new-name")
        .example("rename-window -t :1 editor"),
    Command::new("kill-window", kill_window, "End a window and its programs")
        .alias("killw")
        .flags(&[("-a", "End all the session's other windows instead"), WINDOW])
        .example("kill-window -t :3"),
    Command::new("link-window", move_window, "Show a window in another session too")
        .alias("linkw")
        .flags(&[AFTER, BEFORE, UNSELECTED, REPLACE, SOURCE, DESTINATION])
        .example("link-window -s work:logs -t home:"),
    Command::new("move-window", move_window, "Give a window another number or session")
        .alias("movew")
        .flags(&[
            AFTER,
            BEFORE,
            UNSELECTED,
            REPLACE,
            ("-r", "Instead, number the session's windows without gaps"),
            SOURCE,
            DESTINATION,
        ])
        .example("move-window -s :5 -t :1"),
    Command::new("unlink-window", unlink_window, "Take a linked window out of one session")
        .alias("unlinkw")
        .flags(&[("-k", "End it, if no other session has it"), WINDOW])
        .example("unlink-window -t home:logs"),
    Command::new("swap-window", swap_window, "Exchange the places of two windows")
        .alias("swapw")
        .flags(&[
            ("-d", "Make the windows current in their new places"),
            ("-s src-window", "One window; by default the marked or the current one"),
            ("-t dst-window", "The other"),
        ])
        .example("swap-window -d -t -1"),
];

/// The number for a window that goes to `slot`, after `-a`, `-b` and `-k`. With `-k` it may be in use.
pub fn claim_index(cx: &mut Context, args: &Args, Slot { session, index }: Slot) -> Outcome<u32> {
    let in_use = index.filter(|index| cx.model[session].links.contains_key(index));
    // Told to go beside a free number, a new window takes that number, and any other goes beside the current.
    let is_new_at_free = index.is_some() && in_use.is_none() && cx.command_name() == "new-window";
    if (args.has("a") || args.has("b")) && !is_new_at_free {
        let wanted = in_use.unwrap_or(cx.model[session].current) + u32::from(!args.has("b"));
        let made = cx.model.make_room(session, wanted.min(MAX_WINDOW_INDEX));
        return Ok(made.ok_or("no free window index")?);
    }
    match in_use {
        Some(index) if !args.has("k") => Err(format!("index in use: {index}").into()),
        _ => Ok(index.unwrap_or_else(|| cx.model.free_index(session))),
    }
}

/// Links a window at a claimed number, and unless `-d` was given goes there.
pub fn settle_window(
    cx: &mut Context,
    args: &Args,
    session: SessionId,
    index: u32,
    window: WindowId,
) -> Target {
    cx.model.link_window(session, index, window);
    let target = Target { session, index, window, pane: cx.model[window].active };
    if !args.has("d") {
        go_to(cx, target);
    }
    cx.step.acted_on = Some(target);
    target
}

fn go_to(cx: &mut Context, target: Target) {
    cx.model.select_window(target.session, target.index);
    cx.set_current(target);
    if let Some(caller) = cx.caller().filter(|caller| caller.session == Some(target.session)) {
        cx.model[target.window].latest_client = Some(caller.id);
    }
}

fn new_window(cx: &mut Context, args: &Args) -> Outcome {
    let slot = target::slot(cx, args)?;
    let session = slot.session;
    let subject = Subject::from(cx.model.session_target(session));
    let name = args.text("n").map(|name| naming::checked_name(cx, "window", name, subject)).transpose()?;
    if let Some(name) = name.as_ref().filter(|_| args.has("S") && slot.index.is_none()) {
        let windows = cx.model.sorted_windows(&[session], Default::default());
        match windows.into_iter().filter(|t| cx.model[t.window].name == *name).collect::<Vec<_>>()[..] {
            [] => {}
            [_] if args.has("d") => return Ok(()),
            [namesake] => {
                go_to(cx, namesake);
                return Ok(());
            }
            _ => return Err(format!("multiple windows named {name}").into()),
        }
    }
    let taken = slot.index.filter(|index| cx.model[session].links.contains_key(index));
    if let Some(index) = taken.filter(|_| !["a", "b", "k"].iter().any(|flag| args.has(flag))) {
        return Err(format!("create window failed: index {index} in use").into());
    }

    let launch = launch::from_args(cx, args, subject, subject.pane)?;
    let window = spawn::open_window(cx, session, cx.model.new_window_size(session), launch, name)?;
    let index = claim_index(cx, args, slot).inspect_err(|_| cx.model.remove_window_if_unlinked(window))?;
    let target = settle_window(cx, args, session, index, window);
    // Hooks and control clients hear of a new window after the change to it, as they do from tmux.
    cx.model.outbox.events.sort_by_key(|announcement| announcement.event == Event::WindowLinked);
    listing::print_created(cx, args, PANE_ADDRESS, target);
    Ok(())
}

fn select_window(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let session = &cx.model[target.session];
    let asks = |name, flag| cx.command_name() == name || args.has(flag);
    let nearest = |forward| {
        let mut others = session.others(forward).into_iter();
        others.find(|index| !args.has("a") || !session.links[index].alerts.is_empty())
    };
    let index = if asks("next-window", "n") {
        nearest(true).ok_or("no next window")?
    } else if asks("previous-window", "p") {
        nearest(false).ok_or("no previous window")?
    } else if asks("last-window", "l") || (args.has("T") && target.index == session.current) {
        *session.recent.first().ok_or("no last window")?
    } else {
        target.index
    };
    go_to(cx, cx.model.target_at(target.session, index).ok_or("no such window")?);
    cx.step.after_hook = AfterHook::Of("select-window");
    Ok(())
}

fn rename_window(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let name = naming::checked_name(cx, "window", args.operand_text(0).ok_or("no name")?, target)?;
    cx.model.pin_window_name(target.window, name);
    cx.model.announce(Event::WindowRenamed, target.window);
    Ok(())
}

fn kill_window(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let links = cx.model[target.session].links.values();
    let others = links.map(|link| link.window).filter(|&window| window != target.window);
    let doomed = if args.has("a") { others.collect() } else { vec![target.window] };
    doomed.into_iter().for_each(|window| cx.model.kill_window(window));
    Ok(())
}

fn move_window(cx: &mut Context, args: &Args) -> Outcome {
    if args.has("r") {
        let session = target::find(cx, args.value("t"), Level::Session)?.session;
        cx.model.renumber(session);
        return Ok(());
    }
    let (mut source, slot) = (target::find(cx, args.value("s"), Level::Window)?, target::slot(cx, args)?);
    let shares_numbers = cx.model.group_of(source.session).any(|member| member.id == slot.session);
    if shares_numbers && source.session != slot.session {
        return Err("sessions are grouped".into());
    }
    let occupant = slot.index.and_then(|index| cx.model.target_at(slot.session, index));
    if let Some(same) = occupant.filter(|t| t.window == source.window && !args.has("a") && !args.has("b")) {
        return Err(format!("same index: {}", same.index).into());
    }

    // Making room may move the source up, but it keeps its rank among the windows.
    let rank = cx.model[source.session].links.range(..source.index).count();
    let index = claim_index(cx, args, slot)?;
    source.index = cx.model[source.session].links.keys().nth(rank).copied().unwrap_or(source.index);
    settle_window(cx, args, slot.session, index, source.window);
    if cx.command_name() == "move-window" {
        cx.model.unlink_window(source.session, source.index);
    }
    if !args.has("s") {
        cx.model.renumber_if_asked(source.session);
    }
    Ok(())
}

fn unlink_window(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    if !args.has("k") && !cx.model.is_linked_elsewhere(target.session, target.window) {
        return Err("window only linked to one session".into());
    }
    cx.model.unlink_window(target.session, target.index);
    Ok(())
}

fn swap_window(cx: &mut Context, args: &Args) -> Outcome {
    let (source, target) = (target::source(cx, args)?, target::of(cx, args)?);
    let apart = source.session != target.session;
    if apart && cx.model.group_of(source.session).any(|member| member.id == target.session) {
        return Err("can't move window, sessions are grouped".into());
    }
    if source.window == target.window {
        return Ok(());
    }
    cx.model.relink(source.session, source.index, target.window);
    cx.model.relink(target.session, target.index, source.window);
    if args.has("d") {
        cx.model.select_window(target.session, target.index);
        if apart {
            cx.model.select_window(source.session, source.index);
        }
    }
    Ok(())
}
