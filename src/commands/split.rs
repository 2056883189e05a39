//! Commands that start and end panes: splitting, floating, respawning and killing.

use super::clashes::refuse;
use super::geometry::{placement_error, split_from};
use super::launch;
use super::listing::{self, PANE_ADDRESS};
use super::messages::copy_stdin;
use super::{closing, dragging, floating};
use crate::engine::queue::{self, AfterHook};
use crate::engine::watch::{self, Condition, Seen};
use crate::engine::{Command, Context, Outcome, Wait, modes, plans, reply, spawn, target};
use crate::format::StyleSpec;
use crate::model::layout::{FloatRole, Modal, PanePlacement};
use crate::model::options::{BorderLines, Options, RemainOnExit, opt};
use crate::model::{Event, Kill, Launch, PaneId, Target};
use crate::script::{ArgKind, Args, Flag, Operand, Text};

/// The flags that `split-window` and `new-pane` share, and then `more`.
macro_rules! new_pane_flags {
    ($($more:expr),*) => {
        &[
            Flag::switch("-b", "Put the new pane to the left or above"),
            Flag::switch("-d", "Leave the active pane as it is"),
            Flag::switch("-E", "Make an empty pane, with no program"),
            Flag::switch("-f", "Split the whole window, not one pane"),
            Flag::switch("-h", "Split into left and right"),
            Flag::switch("-I", "Make an empty pane that shows standard input"),
            Flag::switch("-k", "When the program ends, keep the pane until a key is pressed"),
            Flag::switch("-P", "Print where the new pane is"),
            Flag::switch("-v", "Split into top and bottom"),
            Flag::switch("-W", "Wait until the program ends, and exit with its status"),
            Flag::switch("-Z", "Zoom the active pane afterward"),
            Flag::value("-B", ArgKind::Text, "Its frame while it floats, as in pane-border-lines").called("border-lines"),
            Flag::value("-c", ArgKind::Folder, "The folder to start in"),
            Flag::value("-e", ArgKind::Text, "Set NAME=value for the program; may be repeated").called("environment"),
            Flag::value("-F", ArgKind::Format, "What -P prints"),
            Flag::value("-l", ArgKind::Size, "The new pane's columns or rows, or a percentage such as 30%"),
            Flag::value("-m", ArgKind::Format, "Like -k, showing this message").called("message"),
            Flag::value("-p", ArgKind::Number, "Like -l with a percentage").called("percentage"),
            Flag::value("-s", ArgKind::Style, "The style of the pane's content"),
            Flag::value("-S", ArgKind::Style, "The style of its border while it is active").called("active-border-style"),
            Flag::value("-R", ArgKind::Style, "The style of its border otherwise").called("inactive-border-style"),
            Flag::value("-T", ArgKind::Format, "The pane's title").called("title"),
            $($more,)*
            Flag::value("-t", ArgKind::Pane, "The pane to split"),
        ]
    };
}

const LEAVE_EMPTY: Flag = Flag::switch("-E", "Start nothing yet: keep the program for the next respawn");

pub const COMMANDS: &[Command] = &[
    Command::new("split-window", split_window, "Split a pane in two, and run a program in the new one")
        .alias("splitw")
        .flags(new_pane_flags!())
        .operands(&[Operand::optional(ArgKind::Program)])
        .example("split-window -h -l 30% htop"),
    Command::new("new-pane", new_pane, "Open a pane that floats above the others")
        .alias("newp")
        .flags(new_pane_flags!(
            Flag::switch("-A", "Keep it in view when another pane is zoomed"),
            Flag::switch("-C", "With -O, close it on a click outside it"),
            Flag::switch("-K", "With -O, give its program every key, even the prefix"),
            Flag::switch("-O", "Make it modal: no other pane of the window can be used until it closes"),
            Flag::switch("-L", "Make a tiled pane, as -b, -f, -h, -l, -p and -v do"),
            Flag::switch("-M", "Stretch it along the mouse drag that this is bound to"),
            Flag::switch("--centre", "Make it large, and put it in the middle of the window"),
            Flag::value("-x", ArgKind::Size, "Its columns, or a percentage of the window's").called("width"),
            Flag::value("-y", ArgKind::Size, "Its rows, or a percentage of the window's").called("height"),
            Flag::value("-X", ArgKind::Text, "Its first column").called("x-position"),
            Flag::value("-Y", ArgKind::Text, "Its first row").called("y-position")
        ))
        .operands(&[Operand::optional(ArgKind::Program)])
        .example("new-pane -x 60% -y 50% -X 20% -Y 25% htop"),
    Command::new("kill-pane", kill_pane, "Close a pane and hang up on its program")
        .alias("killp")
        .flags(&[
            Flag::switch("-a", "Close all the window's other panes instead"),
            closing::FILTER,
            Flag::value("-t", ArgKind::Pane, "The pane"),
        ])
        .example("kill-pane -t work:1.2"),
    Command::new("respawn-pane", respawn_pane, "Start a pane's program again, or another in its place")
        .alias("respawnp")
        .flags(&[
            LEAVE_EMPTY,
            Flag::switch("-k", "End the program if it is still running"),
            Flag::value("-c", ArgKind::Folder, "The folder to start in"),
            Flag::value("-e", ArgKind::Text, "Set NAME=value for the program; may be repeated")
                .called("environment"),
            Flag::value("-t", ArgKind::Pane, "The pane"),
        ])
        .operands(&[Operand::optional(ArgKind::Program)])
        .example("respawn-pane -k -t work:1.2"),
    Command::new(
        "respawn-window",
        respawn_window,
        "Close all but a window's first pane, and start that again",
    )
    .alias("respawnw")
    .flags(&[
        LEAVE_EMPTY,
        Flag::switch("-k", "End any programs that are still running"),
        Flag::value("-c", ArgKind::Folder, "The folder to start in"),
        Flag::value("-e", ArgKind::Text, "Set NAME=value for the program; may be repeated")
            .called("environment"),
        Flag::value("-t", ArgKind::Window, "The window"),
    ])
    .operands(&[Operand::optional(ArgKind::Program)])
    .example("respawn-window -k -t work:1"),
];

/// A style as an option stores it.
pub fn checked_style(text: &Text) -> Outcome<String> {
    let style = text.to_stored_format();
    // One with a format in it is only known once that is expanded.
    if !style.contains("#{") {
        style.parse::<StyleSpec>()?;
    }
    Ok(style.into())
}

/// The options that a new pane's flags give it.
fn options_from(args: &Args) -> Outcome<Options> {
    let mut options = Options::default();
    for (flag, option) in [
        ("s", opt::WINDOW_STYLE),
        ("s", opt::WINDOW_ACTIVE_STYLE),
        ("S", opt::PANE_ACTIVE_BORDER_STYLE),
        ("R", opt::PANE_BORDER_STYLE),
    ] {
        if let Some(style) = args.text(flag) {
            options.set(option, &checked_style(style)?);
        }
    }
    if let Some(word) = args.value("B") {
        let lines =
            BorderLines::from_word(word).ok_or_else(|| format!("pane-border-lines unknown value: {word}"))?;
        options.set(opt::PANE_BORDER_LINES, lines);
    }
    if args.has("k") || args.has("m") {
        options.set(opt::REMAIN_ON_EXIT, RemainOnExit::Key);
    }
    if let Some(message) = args.text("m") {
        options.set(opt::REMAIN_ON_EXIT_FORMAT, &message.to_stored_format());
    }
    Ok(options)
}

fn split_window(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let placement = PanePlacement::Beside(target.pane, split_from(cx, args, target)?);
    add_pane(cx, args, target, placement)
}

fn new_pane(cx: &mut Context, args: &Args) -> Outcome {
    let has_any = |flags: &[&str]| flags.iter().any(|flag| args.has(flag));
    if !has_any(&["L", "b", "f", "h", "l", "p", "v"]) {
        new_floating_pane(cx, args)
    } else if has_any(&["x", "y", "X", "Y", "centre"]) {
        let flags = if args.has("centre") { "--centre is" } else { "-x, -y, -X and -Y are" };
        Err(format!("{flags} for floating panes, and can't be given with a split").into())
    } else if args.has("O") {
        Err("modal pane must be floating".into())
    } else {
        refuse(args, &["A", "C", "K", "M"], "is for floating panes, and can't be given with a split")?;
        split_window(cx, args)
    }
}

fn new_floating_pane(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let role = role_from(args)?;
    if args.has("O") && cx.model[target.window].layout.modal().is_some() {
        return Err("window already has a modal pane".into());
    }
    let cell = if args.has("M") {
        refuse(args, &["x", "y", "X", "Y", "centre"], "can't be given with -M")?;
        let pointer = cx.origin.pointer.as_ref().ok_or("-M needs a mouse drag")?;
        let frame = floating::frame_under(cx.model.window_options(target.window).over(&options_from(args)?));
        dragging::cell_between(pointer.previous, pointer.in_window, frame)
    } else {
        floating::new_cell(cx, args, target)?
    };
    add_pane(cx, args, target, PanePlacement::Floating(cell, role))
}

fn role_from(args: &Args) -> Outcome<FloatRole> {
    if args.has("O") {
        return Ok(FloatRole::Modal(Modal { takes_keys: args.has("K"), closes_on_click: args.has("C") }));
    }
    refuse(args, &["C", "K"], "needs -O")?;
    Ok(if args.has("A") { FloatRole::AboveZoom } else { FloatRole::Ordinary })
}

fn add_pane(cx: &mut Context, args: &Args, target: Target, placement: PanePlacement) -> Outcome {
    cx.step.after_hook = AfterHook::Of("split-window");
    let launch = launch::from_args(cx, args, target.into(), Some(target.pane))?;
    let options = options_from(args)?;
    let is_empty = args.has("E") || args.has("I") || launch.command == [""];
    if is_empty {
        launch::check_no_command(&launch)?;
        refuse(args, &["W"], "needs a program to wait for")?;
    }

    // A pane that comes above the zoom, or beneath a modal pane, is no reason to end it.
    let stays_above = matches!(placement, PanePlacement::Floating(_, role) if role != FloatRole::Ordinary);
    let keeps_zoom = (stays_above && !args.has("Z")) || cx.model[target.window].layout.modal().is_some();
    if !keeps_zoom {
        cx.model.end_zoom(target.window);
    }
    let before = cx.model[target.window].layout.clone();
    let pane = cx.model.insert_pane(target.session, target.window, placement).map_err(placement_error)?;
    cx.model[pane].options = options;
    cx.model.arrange(target.window);
    if is_empty {
        spawn::leave_empty(cx, pane, Launch { command: Vec::new(), ..launch });
    } else if let Err(error) = spawn::start_program(cx, pane, target.session, launch) {
        cx.model.retract_pane(pane, before);
        return Err(format!("create pane failed: {}", error.0).into());
    }

    let new = Target { pane, ..target };
    cx.step.acted_on = Some(new);
    if let Some(title) = args.text("T").map(|title| cx.expand(title, new)) {
        cx.model[pane].terminal.set_title(&title);
        let title = cx.model[pane].terminal.title().to_owned();
        cx.model.announce(Event::PaneTitleChanged { title }, pane);
    }
    let is_modal = cx.model[target.window].layout.modal_pane() == Some(pane);
    if (!args.has("d") || is_modal) && cx.model.select_pane(pane) {
        cx.set_current(new);
    }
    cx.model.layout_changed(target.window);
    if args.has("Z") {
        cx.model.set_zoom(target.window, true);
    }
    listing::print_created(cx, args, PANE_ADDRESS, new);
    if args.has_if_declared("M") {
        dragging::draw_out(cx, pane);
    }
    if args.has("W") {
        wait_for_exit(cx, pane);
    }
    if args.has("I") { copy_stdin(cx, pane) } else { Ok(()) }
}

/// Holds back the commands that follow until the pane's program has ended.
fn wait_for_exit(cx: &mut Context, pane: PaneId) {
    /// The status of a program that is hung up on.
    const KILLED: u8 = 129;

    // The keys of whoever pressed a key for this must still reach that program.
    if cx.origin.is_by_hand()
        && let Some(client) = cx.origin.client
    {
        let rest = queue::set_rest_aside(cx, client);
        watch::start(cx, pane, Condition::Exit, None, Wait::Background, |cx, _| {
            rest.run_next(cx);
            Ok(())
        });
    } else {
        watch::start(cx, pane, Condition::Exit, None, Wait::Block, |cx, seen| {
            reply::set_status(cx, if let Seen::Exited(status) = seen { status } else { KILLED });
            Ok(())
        });
    }
}

fn kill_pane(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let others = cx.model[target.window].panes.iter().copied().filter(|&pane| pane != target.pane);
    let chosen = closing::chosen(cx, args, target, others.map(|pane| Target { pane, ..target }))?;
    closing::kill(cx, Kill::Panes(chosen.iter().map(|chosen| chosen.pane).collect()));
    Ok(())
}

fn respawn_pane(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    if !args.has("k") && cx.model[target.pane].is_running() {
        return Err(
            format!("respawn pane failed: pane {} still active", cx.expand(PANE_ADDRESS, target)).into()
        );
    }
    respawn(cx, args, target, target.pane).map_err(|error| format!("respawn pane failed: {}", error.0).into())
}

fn respawn_window(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let panes = cx.model[target.window].panes.clone();
    if !args.has("k") && panes.iter().any(|&pane| cx.model[pane].is_running()) {
        let address = cx.expand("#{session_name}:#{window_index}", target);
        return Err(format!("respawn window failed: window {address} still active").into());
    }
    respawn(cx, args, target, panes[0]).map_err(|error| format!("respawn window failed: {}", error.0))?;
    for &other in &panes[1..] {
        cx.model.kill_pane(other);
    }
    cx.model.select_window(target.session, target.index);
    Ok(())
}

/// Starts what `pane` was last started with, changed as the arguments say.
fn respawn(cx: &mut Context, args: &Args, target: Target, pane: PaneId) -> Outcome {
    let asked = launch::from_args(cx, args, target.into(), Some(target.pane))?;
    let mut launch = cx.model[pane].launch.clone();
    if !asked.command.is_empty() {
        launch.command = asked.command;
    }
    if args.has("c") {
        launch.folder = asked.folder;
    }
    launch.environment.retain(|old| asked.environment.iter().all(|new| new.0 != old.0));
    launch.environment.extend(asked.environment);
    if args.has("E") {
        cx.model[pane].terminal.restart();
        spawn::leave_empty(cx, pane, launch);
    } else {
        spawn::start_program(cx, pane, target.session, launch)?;
        cx.model[pane].terminal.restart();
    }
    let respawned = Target { pane, ..target };
    cx.model.announce(cx.model.pane_created(respawned, true), respawned);
    modes::discard_all(cx, pane);
    plans::watch_for_waiters(cx, pane);
    Ok(())
}
