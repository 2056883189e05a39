//! Commands that start and end panes: splitting, floating, respawning and killing.

use super::launch;
use super::listing;
use super::messages::copy_stdin;
use crate::engine::queue::AfterHook;
use crate::engine::{Command, Context, Outcome, gates, modes, number, spawn, target};
use crate::format::StyleSpec;
use crate::model::layout::{Axis, LayoutError, Length, Placement, Split};
use crate::model::options::{Options, RemainOnExit, opt};
use crate::model::{Launch, PaneId, Target};
use crate::script::{Args, Text};

/// The flags that `split-window` and `new-pane` share, and then `more`.
macro_rules! new_pane_flags {
    ($($more:expr),*) => {
        &[
            ("-b", "Put the new pane to the left or above"),
            ("-d", "Leave the active pane as it is"),
            ("-E", "Make an empty pane, with no program"),
            ("-f", "Split the whole window, not one pane"),
            ("-h", "Split into left and right"),
            ("-I", "Make an empty pane that shows standard input"),
            ("-k", "When the program ends, keep the pane until a key is pressed"),
            ("-P", "Print where the new pane is"),
            ("-v", "Split into top and bottom"),
            ("-Z", "Zoom the active pane afterward"),
            ("-c start-directory", "The folder to start in"),
            ("-e environment", "Set NAME=value for the program; may be repeated"),
            ("-F format", "What -P prints"),
            ("-l size", "The new pane's columns or rows, or a percentage such as 30%"),
            ("-m message", "Like -k, showing this message"),
            ("-p percentage", "Like -l with a percentage"),
            ("-s style", "The style of the pane's content"),
            ("-S active-border-style", "The style of its border while it is active"),
            ("-R inactive-border-style", "The style of its border otherwise"),
            $($more,)*
            ("-t target-pane", "The pane to split"),
        ]
    };
}

/// What `-P` prints unless there is `-F`.
pub const PANE_ADDRESS: &str = "#{session_name}:#{window_index}.#{pane_index}";

pub const COMMANDS: &[Command] = &[
    Command::new("split-window", split_window, "Split a pane in two, and run a program in the new one")
        .alias("splitw")
        .flags(new_pane_flags!())
        .operands("[shell-command [argument ...]]")
        .example("split-window -h -l 30% htop"),
    Command::new("new-pane", split_window, "Open a pane that floats above the others")
        .alias("newp")
        .flags(new_pane_flags!(
            ("-L", "Make a tiled pane, as -b, -f, -h, -l, -p and -v do"),
            ("-x width", "Its columns, or a percentage of the window's"),
            ("-y height", "Its rows, or a percentage of the window's"),
            ("-X x-position", "Its first column"),
            ("-Y y-position", "Its first row")
        ))
        .operands("[shell-command [argument ...]]")
        .example("new-pane -x 60% -y 50% -X 20% -Y 25% htop"),
    Command::new("kill-pane", kill_pane, "Close a pane and hang up on its program")
        .alias("killp")
        .flags(&[("-a", "Close all the window's other panes instead"), ("-t target-pane", "The pane")])
        .example("kill-pane -t work:1.2"),
    Command::new("respawn-pane", respawn, "Start a pane's program again, or another in its place")
        .alias("respawnp")
        .flags(&[
            ("-k", "End the program if it is still running"),
            ("-c start-directory", "The folder to start in"),
            ("-e environment", "Set NAME=value for the program; may be repeated"),
            ("-t target-pane", "The pane"),
        ])
        .operands("[shell-command [argument ...]]")
        .example("respawn-pane -k -t work:1.2"),
    Command::new("respawn-window", respawn, "Close all but a window's first pane, and start that again")
        .alias("respawnw")
        .flags(&[
            ("-k", "End any programs that are still running"),
            ("-c start-directory", "The folder to start in"),
            ("-e environment", "Set NAME=value for the program; may be repeated"),
            ("-t target-window", "The window"),
        ])
        .operands("[shell-command [argument ...]]")
        .example("respawn-window -k -t work:1"),
];

/// Reads `-b`, `-f`, `-h`, `-l` and `-p`, for a split of `target`.
pub fn split_from(cx: &Context, args: &Args, target: Target) -> Outcome<Split> {
    let axis = if args.has("h") { Axis::Horizontal } else { Axis::Vertical };
    let whole =
        if args.has("f") { cx.model[target.window].size() } else { cx.model[target.pane].rect.size() };
    let length = match (args.text("l"), args.text("p")) {
        (Some(size), _) => Some(cx.expand(size, target).parse().ok()),
        (_, Some(percent)) => {
            Some(number(&cx.expand(percent, target), "", 0..=100).ok().map(Length::Percent))
        }
        _ => None,
    };
    let length = length.map(|length| length.ok_or("size or position invalid tiled geometry")).transpose()?;
    let length = length.map(|length| length.of(axis.length(whole)));
    Ok(Split { axis, length, before: args.has("b"), full: args.has("f") })
}

/// In tmux's words, which tools look for.
pub fn placement_error(error: LayoutError) -> String {
    format!("size or position {error}")
}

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
    cx.step.after_hook = AfterHook::Of("split-window");
    let (launch, options) =
        (launch::from_args(cx, args, target.into(), Some(target.pane))?, options_from(args)?);
    let is_empty = args.has("E") || args.has("I") || launch.command == [""];
    if is_empty && launch.command.iter().any(|word| !word.is_empty()) {
        return Err("command cannot be given for empty pane".into());
    }
    let has_any = |flags: &[&str]| flags.iter().any(|flag| args.has(flag));
    let is_tile = cx.command_name() == "split-window" || has_any(&["L", "b", "f", "h", "l", "p", "v"]);
    if is_tile && has_any(&["x", "y", "X", "Y"]) {
        return Err("-x, -y, -X and -Y are for floating panes, and can't be given with a split".into());
    }

    let placement = if is_tile {
        Placement::Beside(target.pane, split_from(cx, args, target)?)
    } else {
        Placement::Floating(super::floating::new_cell(cx, args, target)?)
    };
    cx.model.set_zoom(target.window, false);
    let before = cx.model[target.window].layout.clone();
    let pane = cx.model.insert_pane(target.session, target.window, placement).map_err(placement_error)?;
    cx.model[pane].options = options;
    if is_empty {
        // Nothing can be typed there, so it has no cursor.
        cx.model[pane].terminal.feed(b"\x1b[?25l");
        cx.model[pane].launch = Launch { command: Vec::new(), ..launch };
    } else if let Err(error) = spawn::start_program(cx, pane, target.session, launch) {
        cx.model.retract_pane(pane, before);
        return Err(format!("create pane failed: {}", error.0).into());
    }

    let new = Target { pane, ..target };
    cx.step.acted_on = Some(new);
    if !args.has("d") {
        cx.model.select_pane(pane);
        cx.set_current(new);
    }
    cx.model.layout_changed(target.window);
    cx.model.set_zoom(target.window, args.has("Z"));
    listing::print_created(cx, args, PANE_ADDRESS, new);
    if args.has("I") { copy_stdin(cx, pane) } else { Ok(()) }
}

fn kill_pane(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    cx.model.set_zoom(target.window, false);
    for pane in cx.model[target.window].panes.clone() {
        if (pane == target.pane) != args.has("a") {
            cx.model.kill_pane(pane);
        }
    }
    Ok(())
}

fn respawn(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let (kind, panes, address): (_, Vec<PaneId>, _) = match cx.command_name() {
        "respawn-pane" => ("pane", vec![target.pane], PANE_ADDRESS),
        _ => ("window", cx.model[target.window].panes.clone(), "#{session_name}:#{window_index}"),
    };
    if !args.has("k") && panes.iter().any(|&pane| cx.model[pane].is_running()) {
        return Err(
            format!("respawn {kind} failed: {kind} {} still active", cx.expand(address, target)).into()
        );
    }

    let pane = panes[0];
    let (asked, mut launch) =
        (launch::from_args(cx, args, target.into(), Some(target.pane))?, cx.model[pane].launch.clone());
    if !asked.command.is_empty() {
        launch.command = asked.command;
    }
    if args.has("c") {
        launch.folder = asked.folder;
    }
    launch.environment.retain(|old| asked.environment.iter().all(|new| new.0 != old.0));
    launch.environment.extend(asked.environment);
    spawn::start_program(cx, pane, target.session, launch)
        .map_err(|error| format!("respawn {kind} failed: {}", error.0))?;
    modes::leave_all(cx, pane);
    cx.model[pane].terminal.restart();
    gates::watch(cx, pane);
    panes[1..].iter().for_each(|&other| cx.model.kill_pane(other));
    if kind == "window" {
        cx.model.select_window(target.session, target.index);
    }
    Ok(())
}
