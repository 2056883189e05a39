//! Commands that choose among panes, and move them within and between windows.

use super::clashes::refuse;
use super::geometry::{placement_error, side_from, split_from};
use super::listing::{self, PANE_ADDRESS};
use super::split::checked_style;
use super::windows::{claim_index, settle_window};
use super::{floating, move_floating};
use crate::engine::queue::AfterHook;
use crate::engine::target::Level;
use crate::engine::{Command, Context, Outcome, naming, reply, spawn, target};
use crate::model::layout::Layout;
use crate::model::options::opt;
use crate::model::{Event, PaneId, Target, Window};
use crate::script::{ArgKind, Args, Flag, Operand, Text};

const KEEP_ZOOM: Flag = Flag::switch("-Z", "Keep the window zoomed if it is");

/// The flags that say how to split a pane for another.
const SPLIT_FLAGS: [&str; 6] = ["b", "f", "h", "l", "p", "v"];

/// The flags that `join-pane` and `move-pane` share, and then `more`.
macro_rules! join_flags {
    ($($more:expr),*) => {
        &[
            Flag::switch("-b", "Put it to the left or above"),
            Flag::switch("-d", "Leave the active pane as it is"),
            Flag::switch("-f", "Split the whole window, not one pane"),
            Flag::switch("-h", "Split into left and right"),
            Flag::switch("-v", "Split into top and bottom"),
            Flag::value("-l", ArgKind::Size, "Its columns or rows, or a percentage such as 30%"),
            Flag::value("-p", ArgKind::Number, "Like -l with a percentage").called("percentage"),
            Flag::value("-s", ArgKind::Pane, "The pane to move; by default the marked one").called("src-pane"),
            Flag::value("-t", ArgKind::Pane, "The pane to split").called("dst-pane"),
            $($more,)*
        ]
    };
}

pub const COMMANDS: &[Command] = &[
    Command::new("select-pane", select_pane, "Make a pane the active one, or mark it, or give it a title")
        .alias("selectp")
        .flags(&[
            Flag::switch("-D", "Take the pane below"),
            Flag::switch("-d", "Ignore keys typed into it"),
            Flag::switch("-e", "Accept keys again"),
            Flag::switch("-g", "Print its window-style"),
            Flag::switch("-L", "Take the pane to the left"),
            Flag::switch("-l", "Take the pane that was active before"),
            Flag::switch("-M", "Clear the mark"),
            Flag::switch("-m", "Mark it, or unmark it"),
            Flag::switch("-R", "Take the pane to the right"),
            Flag::switch("-U", "Take the pane above"),
            KEEP_ZOOM,
            Flag::value("-P", ArgKind::Style, "Set its window-style and window-active-style"),
            Flag::value("-T", ArgKind::Format, "Set its title").called("title"),
            Flag::value("-t", ArgKind::Pane, "The pane"),
        ])
        .example("select-pane -t work:1.2"),
    Command::new("last-pane", last_pane, "Go back to the pane that was active before")
        .alias("lastp")
        .flags(&[
            Flag::switch("-d", "Ignore keys typed into that pane instead"),
            Flag::switch("-e", "Accept keys there again"),
            KEEP_ZOOM,
            Flag::value("-t", ArgKind::Window, "The window"),
        ])
        .example("last-pane -Z"),
    Command::new("swap-pane", swap_pane, "Exchange the places of two panes")
        .alias("swapp")
        .flags(&[
            Flag::switch("-d", "Leave the active pane as it is"),
            Flag::switch("-D", "Swap with the next pane"),
            Flag::switch("-U", "Swap with the previous pane"),
            KEEP_ZOOM,
            Flag::value("-s", ArgKind::Pane, "One pane; by default the marked one").called("src-pane"),
            Flag::value("-t", ArgKind::Pane, "The other").called("dst-pane"),
        ])
        .example("swap-pane -s work:1.0 -t work:2.1"),
    Command::new("rotate-window", rotate_window, "Move every tiled pane of a window on by one place")
        .alias("rotatew")
        .flags(&[
            Flag::switch("-D", "Towards higher numbers"),
            Flag::switch("-U", "Towards lower numbers, which is the default"),
            KEEP_ZOOM,
            Flag::value("-t", ArgKind::Window, "The window"),
        ])
        .example("rotate-window -D -t work:1"),
    Command::new("break-pane", break_pane, "Move a pane into a window of its own, or make it float")
        .alias("breakp")
        .flags(&[
            Flag::switch("-a", "Put the window after the target, moving others up"),
            Flag::switch("-b", "Put it before the target"),
            Flag::switch("-d", "Stay in the current window"),
            Flag::switch("-P", "Print where the pane is"),
            Flag::switch("-W", "Float it in its window instead, where it floated last"),
            Flag::value("-F", ArgKind::Format, "What -P prints"),
            Flag::value("-n", ArgKind::Text, "The window's name").called("window-name"),
            Flag::value("-s", ArgKind::Pane, "The pane").called("src-pane"),
            Flag::value("-t", ArgKind::Window, "The window's session and number").called("dst-window"),
            Flag::value("-x", ArgKind::Size, "With -W, its columns and frame, or a percentage")
                .called("width"),
            Flag::value("-y", ArgKind::Size, "With -W, its rows and frame, or a percentage").called("height"),
            Flag::value("-X", ArgKind::Text, "With -W, the column of its frame").called("x-position"),
            Flag::value("-Y", ArgKind::Text, "With -W, the row of its frame").called("y-position"),
        ])
        .example("break-pane -d -n logs"),
    Command::new(
        "join-pane",
        join_pane,
        "Split a pane and move another into the space, or tile a floating one",
    )
    .alias("joinp")
    .flags(join_flags!())
    .example("join-pane -h -s work:logs"),
    Command::new("move-pane", move_pane, "Do as join-pane does, or move the target if it floats")
        .alias("movep")
        .flags(join_flags!(
            Flag::counted("-D", "Move a floating pane down, by the number after it or else by 1"),
            Flag::counted("-L", "Move it left"),
            Flag::counted("-R", "Move it right"),
            Flag::counted("-U", "Move it up"),
            Flag::switch("-M", "Follow the mouse as it drags a floating pane by any part"),
            Flag::value(
                "-P",
                ArgKind::Text,
                "Put it at a place such as top-left or centre, or at the front or back"
            )
            .called("position"),
            Flag::value("-X", ArgKind::Text, "Put its frame at this column").called("x-position"),
            Flag::value("-Y", ArgKind::Text, "Put its frame at this row").called("y-position"),
            Flag::value("-z", ArgKind::Number, "Put it behind this many floating panes").called("z-index")
        ))
        .operands(&[Operand::optional(ArgKind::Number).called("offset")])
        .example("move-pane -P top-right"),
];

/// The pane that was active before. Of two panes, that is the other even if it never was.
fn previous_pane(window: &Window) -> Outcome<PaneId> {
    let only_other = window.panes.iter().find(|&&pane| window.panes.len() == 2 && pane != window.active);
    Ok(*window.recent.first().or(only_other).ok_or("no last pane")?)
}

fn last_pane(cx: &mut Context, args: &Args) -> Outcome {
    let mut target = target::of(cx, args)?;
    cx.step.after_hook = AfterHook::None;
    target.pane = previous_pane(&cx.model[target.window])?;
    if args.has("e") || args.has("d") {
        cx.model[target.pane].input_off = !args.has("e");
    } else if activate(cx, target, args.has("Z")) {
        cx.set_current(target);
    }
    Ok(())
}

fn select_pane(cx: &mut Context, args: &Args) -> Outcome {
    let mut target = target::of(cx, args)?;
    // The hook is for a change of pane, not for the other things that this command does.
    cx.step.after_hook = AfterHook::None;
    let goes_back = args.has("l");
    if goes_back {
        target.pane = previous_pane(&cx.model[target.window])?;
    } else if args.has("m") || args.has("M") {
        mark(cx, args, target);
        return Ok(());
    }
    if let Some(style) = args.text("P").map(checked_style).transpose()? {
        cx.model[target.pane].options.set(opt::WINDOW_STYLE, &style);
        cx.model[target.pane].options.set(opt::WINDOW_ACTIVE_STYLE, &style);
    }
    if args.has("g") {
        reply::print(cx, cx.model.pane_options(target.pane).get(opt::WINDOW_STYLE).to_owned());
        return Ok(());
    }
    if !goes_back && let Some(side) = side_from(args) {
        let Some(beside) = cx.model.pane_beside(target.pane, side) else { return Ok(()) };
        target.pane = beside;
    }

    if args.has("e") || args.has("d") {
        cx.model[target.pane].input_off = !args.has("e");
    } else if let Some(title) = args.text("T") {
        let title = cx.expand(title, target);
        cx.model[target.pane].terminal.set_title(&title);
        let title = cx.model[target.pane].terminal.title().to_owned();
        cx.model.announce(Event::PaneTitleChanged { title }, target.pane);
    } else if activate(cx, target, args.has("Z")) {
        cx.set_current(target);
        if !goes_back {
            cx.step.after_hook = AfterHook::Of("select-pane");
        }
    }
    Ok(())
}

fn mark(cx: &mut Context, args: &Args, target: Target) {
    let is_marked = cx.model.marked().is_some_and(|marked| marked == target);
    if args.has("M") || is_marked {
        cx.model.set_mark(None);
    } else if cx.model[target.window].shows(target.pane) {
        cx.model.set_mark(Some(target));
    }
}

/// Makes a pane active, for the caller alone if it has `active-pane`. Says whether it was not before.
fn activate(cx: &mut Context, target: Target, keep_zoom: bool) -> bool {
    let window = &cx.model[target.window];
    let apart = cx.caller().filter(|client| client.flags.active_pane && client.session.is_some());
    if apart.map_or(window.active, |client| client.active_pane(window)) == target.pane {
        return false;
    }
    if window.layout.modal().is_some() {
        return false;
    }
    // Between a zoomed pane and those above it, the zoom stays.
    if window.zoomed && window.shows(target.pane) {
        return cx.model.select_pane(target.pane);
    }
    let apart = apart.map(|client| client.id);
    let was_zoomed = cx.model.set_zoom(target.window, false);
    match apart {
        Some(client) => {
            cx.model[client].active_panes.insert(target.window, target.pane);
            cx.model[target.window].layout.raise(target.pane);
        }
        None => _ = cx.model.select_pane(target.pane),
    }
    cx.model.set_zoom(target.window, was_zoomed && keep_zoom);
    true
}

fn swap_pane(cx: &mut Context, args: &Args) -> Outcome {
    let mut source = target::source(cx, args)?;
    let target = target::of(cx, args)?;
    if args.has("D") || args.has("U") {
        let window = &cx.model[target.window];
        let is_alike =
            |&pane: &PaneId| window.layout.is_floating(pane) == window.layout.is_floating(target.pane);
        let mut ring = window.panes.clone();
        ring.rotate_left(window.position(target.pane).unwrap_or(0));
        let mut others = ring.into_iter().skip(1).filter(is_alike);
        let pane = if args.has("D") { others.next() } else { others.next_back() };
        source = Target { pane: pane.unwrap_or(target.pane), ..target };
    }
    floating::check_not_modal(cx, source.pane)?;
    floating::check_not_modal(cx, target.pane)?;
    let zooms = [target.window, source.window].map(|id| (id, cx.model.end_zoom(id)));
    if source.pane != target.pane {
        cx.model.swap_panes(source.pane, target.pane);
        if !args.has("d") {
            cx.model.select_pane(target.pane);
            if source.window != target.window {
                cx.model.select_pane(source.pane);
            }
        } else if source.window == target.window {
            // As in tmux, the source ends up active if either was, with the target as the last pane.
            for (from, to) in [(source.pane, target.pane), (target.pane, source.pane)] {
                if cx.model[target.window].active == from {
                    cx.model.select_pane(to);
                }
            }
        }
    }
    if args.has("Z") {
        for (id, zoomed) in zooms {
            cx.model.restore_zoom(id, zoomed);
        }
    }
    Ok(())
}

fn rotate_window(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let zoomed = cx.model.end_zoom(target.window);
    cx.model.rotate_panes(target.window, args.has("D"));
    if args.has("Z") {
        cx.model.restore_zoom(target.window, zoomed);
    }
    cx.set_current(Target { pane: cx.model[target.window].active, ..target });
    Ok(())
}

fn break_pane(cx: &mut Context, args: &Args) -> Outcome {
    let source = target::find(cx, args.value("s"), Level::Pane)?;
    floating::check_not_modal(cx, source.pane)?;
    if args.has("W") {
        refuse(args, &["a", "b", "n", "t"], "is for a new window, and can't be given with -W")?;
        floating::lift(cx, args, source)?;
        select_unless_detached(cx, args, source);
        listing::print_created(cx, args, PANE_ADDRESS, source);
        return Ok(());
    }
    refuse(args, &["x", "y", "X", "Y"], "needs -W")?;
    let slot = target::slot(cx, args)?;
    let name = args
        .value("n")
        .map(|name| naming::checked_name(cx, "window", &Text::data(name), source))
        .transpose()?;
    cx.model.set_zoom(source.window, false);
    let is_relative = args.has("a") || args.has("b");
    let occupant = slot.index.and_then(|index| cx.model.target_at(slot.session, index));
    if let Some(occupant) = occupant.filter(|occupant| occupant.pane == source.pane && !is_relative)
        && cx.model[source.window].panes.len() == 1
    {
        return Err(format!("same index: {}", occupant.index).into());
    }
    let index = claim_index(cx, args, slot)?;
    // Making room may have moved the pane's window up by one.
    let old_index = source.index + u32::from(!cx.model.holds(source));

    let mut window = source.window;
    if cx.model[window].panes.len() > 1 {
        cx.model.extract_pane(source.pane);
        window = cx.model.add_window(source.pane, cx.model[window].size());
        cx.model[window].latest_client = cx.current_client();
        spawn::name_after_program(cx, window, slot.session);
    }
    if let Some(name) = name {
        cx.model.rename_window_for_good(window, name);
    }
    let moved = settle_window(cx, args, slot.session, index, window);
    if window == source.window {
        cx.model.unlink_window(source.session, old_index);
    }
    listing::print_created(cx, args, PANE_ADDRESS, moved);
    Ok(())
}

fn select_unless_detached(cx: &mut Context, args: &Args, target: Target) {
    if !args.has("d") {
        cx.model.select_pane(target.pane);
        cx.set_current(target);
    }
}

fn move_pane(cx: &mut Context, args: &Args) -> Outcome {
    if args.operand(0).is_some() && side_from(args).is_none() {
        return Err("an offset needs -D, -L, -R or -U".into());
    }
    if !move_floating::FLAGS.iter().any(|flag| args.has(flag)) {
        return join_pane(cx, args);
    }
    refuse(args, &SPLIT_FLAGS, "is for a split, and can't be given to move a floating pane")?;
    refuse(args, &["s"], "is for a split: name the floating pane with -t")?;
    move_floating::run(cx, args)
}

fn join_pane(cx: &mut Context, args: &Args) -> Outcome {
    let source = target::source(cx, args)?;
    let mut target = target::of(cx, args)?;
    floating::check_not_modal(cx, source.pane)?;
    floating::check_not_modal(cx, target.pane)?;
    let window = &cx.model[target.window];
    if source.pane == target.pane && window.layout.is_floating(source.pane) {
        if !SPLIT_FLAGS.iter().any(|flag| args.has(flag)) {
            floating::tile(cx, source.pane, Layout::tile_at_home)?;
            select_unless_detached(cx, args, source);
            return Ok(());
        }
        // A floating pane that is told how to split, but not what, splits the tile that was active last.
        let mut candidates = [&window.active].into_iter().chain(&window.recent).chain(&window.panes);
        target.pane =
            candidates.find(|&&pane| !window.layout.is_floating(pane)).map_or(target.pane, |&tile| tile);
    }
    cx.model.set_zoom(target.window, false);
    cx.model.set_zoom(source.window, false);
    if source.pane == target.pane {
        return Err("source and target panes must be different".into());
    }
    cx.model.join_pane(source.pane, target.pane, split_from(cx, args, target)?).map_err(placement_error)?;
    // The window that it left may have closed, and this one have been renumbered.
    let joined = cx.model.pane_target(source.pane, Some(target.session));
    let unmoved = Some(Target { pane: source.pane, ..target }).filter(|&unmoved| cx.model.holds(unmoved));
    if !args.has("d")
        && let Some(joined) = unmoved.or(joined)
    {
        cx.model.select_pane(joined.pane);
        cx.model.select_window(joined.session, joined.index);
        cx.set_current(joined);
    }
    Ok(())
}
