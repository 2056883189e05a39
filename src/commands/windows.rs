//! Windows: making, choosing, renaming, moving, linking and ending them.

use super::listing::{self, PANE_ADDRESS};
use super::{closing, launch};
use crate::engine::queue::AfterHook;
use crate::engine::target::{Level, Slot};
use crate::engine::{Command, Context, Outcome, naming, spawn, target};
use crate::model::{Event, Kill, Launch, MAX_WINDOW_INDEX, SessionId, Subject, Target, WindowId};
use crate::script::{ArgKind, Args, Flag, Operand};

const SESSION: Flag = Flag::value("-t", ArgKind::Session, "The session");
const WINDOW: Flag = Flag::value("-t", ArgKind::Window, "The window");
const ALERTED: Flag = Flag::switch("-a", "Skip windows that have no alert");
const AFTER: Flag = Flag::switch("-a", "Put it after the target, moving later windows up");
const BEFORE: Flag = Flag::switch("-b", "Put it before the target, moving that and later windows up");
const UNSELECTED: Flag = Flag::switch("-d", "Do not make it the current window");
const REPLACE: Flag = Flag::switch("-k", "End any window that has the number");
const SOURCE: Flag =
    Flag::value("-s", ArgKind::Window, "The window; by default the current one").called("src-window");
const DESTINATION: Flag =
    Flag::value("-t", ArgKind::Window, "Its new session and number").called("dst-window");

pub const COMMANDS: &[Command] = &[
    Command::new("new-window", new_window, "Open a window")
        .alias("neww")
        .flags(&[
            AFTER,
            BEFORE,
            UNSELECTED,
            Flag::switch("-E", "Leave its pane empty, with no program"),
            REPLACE,
            Flag::switch("-P", "Print the new window"),
            Flag::switch("-S", "If a window has the name, go to it instead"),
            Flag::value("-c", ArgKind::Folder, "The folder in which it starts"),
            Flag::value("-e", ArgKind::Text, "Set NAME=value for its program; may be repeated")
                .called("environment"),
            Flag::value("-F", ArgKind::Format, "What -P prints"),
            Flag::value("-n", ArgKind::Text, "Its name").called("window-name"),
            Flag::value("-t", ArgKind::Window, "Its session and number; by default the first free one"),
        ])
        .operands(&[Operand::optional(ArgKind::Program)])
        .example("new-window -n logs 'tail -f app.log'"),
    Command::new("select-window", select_window, "Go to a window")
        .alias("selectw")
        .flags(&[
            Flag::switch("-l", "Go to the window that was current before"),
            Flag::switch("-n", "Go to the next window"),
            Flag::switch("-p", "Go to the previous window"),
            Flag::switch("-T", "If it is already current, go to the one that was before"),
            WINDOW,
        ])
        .example("select-window -t :2"),
    Command::new("next-window", next_window, "Go to the next window")
        .alias("next")
        .flags(&[ALERTED, SESSION])
        .example("next-window -a"),
    Command::new("previous-window", previous_window, "Go to the previous window")
        .alias("prev")
        .flags(&[ALERTED, SESSION])
        .example("previous-window -t work"),
    Command::new("last-window", last_window, "Go to the window that was current before")
        .alias("last")
        .flags(&[SESSION])
        .example("last-window -t work"),
    Command::new("rename-window", rename_window, "Rename a window, and stop naming it automatically")
        .alias("renamew")
        .flags(&[WINDOW])
        .operands(&[Operand::required(ArgKind::Format).called("new-name")])
        .example("rename-window -t :1 editor"),
    Command::new("kill-window", kill_window, "End a window and its programs")
        .alias("killw")
        .flags(&[Flag::switch("-a", "End all the session's other windows instead"), closing::FILTER, WINDOW])
        .example("kill-window -t :3"),
    Command::new("link-window", link_window, "Show a window in another session too")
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
            Flag::switch("-r", "Instead, number the session's windows without gaps"),
            SOURCE,
            DESTINATION,
        ])
        .example("move-window -s logs -t :9"),
    Command::new("unlink-window", unlink_window, "Take a linked window out of one session")
        .alias("unlinkw")
        .flags(&[Flag::switch("-k", "End it, if no other session has it"), WINDOW])
        .example("unlink-window -t home:logs"),
    Command::new("swap-window", swap_window, "Exchange the places of two windows")
        .alias("swapw")
        .flags(&[
            Flag::switch("-d", "Make the windows current in their new places"),
            Flag::value("-s", ArgKind::Window, "One window; by default the marked or the current one")
                .called("src-window"),
            Flag::value("-t", ArgKind::Window, "The other").called("dst-window"),
        ])
        .example("swap-window -d -t -1"),
];

/// The number for a window that goes to `slot`, after `-a`, `-b` and `-k`. With `-k` it may be in use.
pub fn claim_index(cx: &mut Context, args: &Args, Slot { session, index }: Slot) -> Outcome<u32> {
    let in_use = index.filter(|index| cx.model[session].links.contains_key(index));
    if args.has("a") || args.has("b") {
        let wanted = in_use.unwrap_or(cx.model[session].current) + u32::from(!args.has("b"));
        let made = cx.model.make_room(session, wanted.min(MAX_WINDOW_INDEX));
        return Ok(made.ok_or("no free window index")?);
    }
    match in_use {
        Some(index) if !args.has_if_declared("k") => Err(format!("index in use: {index}").into()),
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
    if args.has("S")
        && slot.index.is_none()
        && let Some(name) = &name
    {
        let windows = cx.model.sorted_windows(&[session], Default::default());
        match windows.into_iter().filter(|t| cx.model[t.window].name == *name).collect::<Vec<_>>()[..] {
            [] => {}
            [_] if args.has("d") => return Ok(()),
            [same_name] => {
                go_to(cx, same_name);
                return Ok(());
            }
            _ => return Err(format!("multiple windows named {name}").into()),
        }
    }
    let taken = slot.index.filter(|index| cx.model[session].links.contains_key(index));
    let makes_room = args.has("a") || args.has("b") || args.has("k");
    if !makes_room && let Some(index) = taken {
        return Err(format!("create window failed: index {index} in use").into());
    }

    let launch = launch::from_args(cx, args, subject, subject.pane)?;
    let size = cx.model.new_window_size(session);
    let window = if args.has("E") {
        launch::check_no_command(&launch)?;
        spawn::open_window_with(cx, session, size, name, |cx, pane| {
            spawn::leave_empty(cx, pane, Launch { command: Vec::new(), ..launch });
            Ok(())
        })?
    } else {
        spawn::open_window(cx, session, size, launch, name)?
    };
    let index = match slot.index {
        // Told to go beside a free number, a new window takes that number.
        Some(free) if taken.is_none() => free,
        _ => claim_index(cx, args, slot).inspect_err(|_| cx.model.remove_window_if_unlinked(window))?,
    };
    let target = settle_window(cx, args, session, index, window);
    // Hooks and control clients hear of a new window after the change to it, as they do from tmux.
    cx.model.outbox.events.sort_by_key(|announcement| announcement.event == Event::WindowLinked);
    listing::print_created(cx, args, PANE_ADDRESS, target);
    Ok(())
}

/// A window, by where it stands to the current one.
enum Neighbour {
    Next { with_alert: bool },
    Previous { with_alert: bool },
    Last,
}

fn select_window(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let is_current = target.index == cx.model[target.session].current;
    if args.has("n") {
        select_neighbour(cx, args, Neighbour::Next { with_alert: false })
    } else if args.has("p") {
        select_neighbour(cx, args, Neighbour::Previous { with_alert: false })
    } else if args.has("l") || (args.has("T") && is_current) {
        select_neighbour(cx, args, Neighbour::Last)
    } else {
        go_to(cx, cx.model.target_at(target.session, target.index).ok_or("no such window")?);
        Ok(())
    }
}

fn next_window(cx: &mut Context, args: &Args) -> Outcome {
    select_neighbour(cx, args, Neighbour::Next { with_alert: args.has("a") })
}

fn previous_window(cx: &mut Context, args: &Args) -> Outcome {
    select_neighbour(cx, args, Neighbour::Previous { with_alert: args.has("a") })
}

fn last_window(cx: &mut Context, args: &Args) -> Outcome {
    select_neighbour(cx, args, Neighbour::Last)
}

fn select_neighbour(cx: &mut Context, args: &Args, neighbour: Neighbour) -> Outcome {
    let id = target::of(cx, args)?.session;
    let session = &cx.model[id];
    let nearest = |forward, with_alert: bool| {
        let mut others = session.others(forward).into_iter();
        others.find(|index| !with_alert || !session.links[index].alerts.is_empty())
    };
    let index = match neighbour {
        Neighbour::Next { with_alert } => nearest(true, with_alert).ok_or("no next window")?,
        Neighbour::Previous { with_alert } => nearest(false, with_alert).ok_or("no previous window")?,
        Neighbour::Last => *session.recent.first().ok_or("no last window")?,
    };
    go_to(cx, cx.model.target_at(id, index).ok_or("no such window")?);
    cx.step.after_hook = AfterHook::Of("select-window");
    Ok(())
}

fn rename_window(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let name = naming::checked_name(cx, "window", args.operand_text(0).ok_or("no name")?, target)?;
    cx.model.rename_window_for_good(target.window, name);
    Ok(())
}

fn kill_window(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let windows = cx.model.sorted_windows(&[target.session], Default::default()).into_iter();
    // If the target has a second number, tmux takes that for another window, and so ends the target too.
    let is_other = |other: &Target| {
        if cx.is_run_as_tmux() { other.index != target.index } else { other.window != target.window }
    };
    let chosen = closing::chosen(cx, args, target, windows.filter(is_other))?;
    closing::kill(cx, Kill::Windows(chosen.iter().map(|chosen| chosen.window).collect()));
    Ok(())
}

fn move_window(cx: &mut Context, args: &Args) -> Outcome {
    if args.has("r") {
        let session = target::find(cx, args.value("t"), Level::Session)?.session;
        cx.model.renumber(session);
        return Ok(());
    }
    let source = add_link(cx, args)?;
    cx.model.unlink_window(source.session, source.index);
    if !args.has("s") {
        cx.model.renumber_if_asked(source.session);
    }
    Ok(())
}

fn link_window(cx: &mut Context, args: &Args) -> Outcome {
    let source = add_link(cx, args)?;
    if !args.has("s") {
        cx.model.renumber_if_asked(source.session);
    }
    Ok(())
}

/// Links the window of `-s` at the place of `-t`, and returns where its old link is afterward.
fn add_link(cx: &mut Context, args: &Args) -> Outcome<Target> {
    let mut source = target::find(cx, args.value("s"), Level::Window)?;
    let slot = target::slot(cx, args)?;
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
    Ok(source)
}

fn unlink_window(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let is_last_link = !cx.model.is_linked_elsewhere(target.session, target.window);
    if is_last_link && !args.has("k") {
        return Err("window only linked to one session".into());
    }
    if is_last_link && closing::can_be_undone(cx) {
        closing::kill(cx, Kill::Windows(vec![target.window]));
    } else {
        cx.model.unlink_window(target.session, target.index);
    }
    Ok(())
}

fn swap_window(cx: &mut Context, args: &Args) -> Outcome {
    let source = target::source(cx, args)?;
    let target = target::of(cx, args)?;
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
