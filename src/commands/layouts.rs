//! Commands that size panes and windows, and choose layouts.

use super::dragging;
use super::geometry::{adjustment_from, offsets_from};
use crate::engine::{Command, Context, Outcome, number, target};
use crate::grid::Size;
use crate::model::Target;
use crate::model::layout::{Axis, Length, MAX_LENGTH, Preset, PresetOptions};
use crate::model::options::{WindowSize, opt};
use crate::script::{ArgKind, Args, Flag, Operand};

const WINDOW: &[Flag] = &[Flag::value("-t", ArgKind::Window, "The window")];

pub const COMMANDS: &[Command] = &[
    Command::new("resize-pane", resize_pane, "Move a pane's border, set its size, or zoom it")
        .alias("resizep")
        .flags(&[
            Flag::counted("-D", "Move the border down, by the number after it, or adjustment, or else 1"),
            Flag::counted("-L", "Move it left"),
            Flag::switch("-M", "Follow the mouse as it drags a border or a floating pane"),
            Flag::counted("-R", "Move it right"),
            Flag::switch("-T", "Drop the rows below the cursor, and bring history back in their place"),
            Flag::counted("-U", "Move it up"),
            Flag::switch("-Z", "Zoom the pane to fill the window, or end the zoom"),
            Flag::value("-x", ArgKind::Size, "Its columns, or a percentage of the window's").called("width"),
            Flag::value("-y", ArgKind::Size, "Its rows, or a percentage of the window's").called("height"),
            Flag::value("-t", ArgKind::Pane, "The pane"),
        ])
        .operands(&[Operand::optional(ArgKind::Number).called("adjustment")])
        .example("resize-pane -x 30%"),
    Command::new(
        "resize-window",
        resize_window,
        "Give a window a size of its own, whatever its clients have",
    )
    .alias("resizew")
    .flags(&[
        Flag::switch("-a", "The size of its smallest client"),
        Flag::switch("-A", "The size of its largest client"),
        Flag::switch("-D", "Taller, by adjustment or else by 1"),
        Flag::switch("-L", "Narrower"),
        Flag::switch("-R", "Wider"),
        Flag::switch("-U", "Shorter"),
        Flag::value("-x", ArgKind::Size, "Its columns").called("width"),
        Flag::value("-y", ArgKind::Size, "Its rows").called("height"),
        Flag::value("-t", ArgKind::Window, "The window"),
    ])
    .operands(&[Operand::optional(ArgKind::Number).called("adjustment")])
    .example("resize-window -x 120 -y 40"),
    Command::new("select-layout", select_layout, "Arrange a window's panes by a preset or a layout string")
        .alias("selectl")
        .flags(&[
            Flag::switch("-E", "Even out the pane and those beside it"),
            Flag::switch("-n", "Take the next preset"),
            Flag::switch("-o", "Undo the last select-layout"),
            Flag::switch("-p", "Take the previous preset"),
            Flag::value("-t", ArgKind::Pane, "A pane of the window"),
        ])
        .operands(&[Operand::optional(ArgKind::Layout)])
        .example("select-layout main-vertical"),
    Command::new("next-layout", next_layout, "Arrange a window's panes by the next preset")
        .alias("nextl")
        .flags(WINDOW)
        .example("next-layout -t work:1"),
    Command::new("previous-layout", previous_layout, "Arrange a window's panes by the previous preset")
        .alias("prevl")
        .flags(WINDOW)
        .example("previous-layout -t work:1"),
];

fn resize_pane(cx: &mut Context, args: &Args) -> Outcome {
    let Target { window, pane, .. } = target::of(cx, args)?;
    if args.has("T") {
        if !cx.panes.in_mode(pane) {
            cx.model[pane].terminal.trim_below_cursor();
        }
        return Ok(());
    }
    if args.has("M") {
        dragging::resize(cx);
        return Ok(());
    }
    if args.has("Z") {
        if cx.model.end_zoom(window).is_none() {
            cx.model.zoom_pane(pane);
        }
        return Ok(());
    }
    if !cx.model[window].is_over_zoom(pane) {
        cx.model.end_zoom(window);
    }

    let mut offsets = offsets_from(args, "adjustment")?;
    // As in tmux 3.7c, only one direction counts when none has a number of its own.
    if ["D", "L", "R", "U"].iter().all(|flag| args.value(flag).is_none()) {
        offsets.truncate(1);
    }
    for (axis, flag, what) in [(Axis::Horizontal, "x", "width"), (Axis::Vertical, "y", "height")] {
        let Some(text) = args.value(flag) else { continue };
        let length: Length = text.parse().map_err(|fault| format!("{what} {fault}"))?;
        if !cx.model[window].layout.can_resize(pane, axis) {
            continue;
        }
        cx.model.change_place(pane, |layout| {
            let status_row = layout.cell(pane) != layout.area(pane) && axis == Axis::Vertical;
            let cells = length.of(axis.length(layout.size())).min(MAX_LENGTH.into()) as i32;
            layout.resize_to(pane, axis, cells + i32::from(status_row));
        });
    }
    for (side, cells) in offsets {
        if !cx.model[window].layout.can_resize(pane, side.axis()) {
            continue;
        }
        cx.model.change_place(pane, |layout| {
            if cells < 0 && layout.is_floating(pane) {
                layout.shrink_floating(pane, side, u16::try_from(-cells).unwrap_or(u16::MAX));
            } else {
                layout.resize_by(pane, side.axis(), if side.is_far() { cells } else { -cells });
            }
        });
    }
    Ok(())
}

fn resize_window(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let adjustment = adjustment_from(args)?;
    let now = cx.model[target.window].size();
    let length = |axis: Axis, flag: &str, what: &str| -> Outcome<u16> {
        let length =
            args.value(flag).map_or(Ok(axis.length(now)), |text| number(text, what, 1..=MAX_LENGTH))?;
        let change =
            adjustment.filter(|adjustment| adjustment.0 == axis).map_or(0, |adjustment| adjustment.1);
        // As in tmux, a step that would go below nothing is not taken.
        let adjusted = u32::from(length).checked_add_signed(change).unwrap_or(length.into());
        Ok(adjusted.clamp(1, MAX_LENGTH.into()) as u16)
    };
    let mut size = Size::new(length(Axis::Horizontal, "x", "width")?, length(Axis::Vertical, "y", "height")?);
    if args.has("A") || args.has("a") {
        let policy = if args.has("A") { WindowSize::Largest } else { WindowSize::Smallest };
        size = cx
            .model
            .size_under(target.window, policy)
            .unwrap_or_else(|| cx.model.default_size(Some(target.session)));
    }
    let window = &mut cx.model[target.window];
    window.options.set(opt::WINDOW_SIZE, WindowSize::Manual);
    window.manual_size = size;
    cx.model.resize_window(target.window, size);
    Ok(())
}

/// A way to arrange a window's panes.
enum Arrangement {
    Preset(Preset),
    /// A layout string.
    Described(String),
    /// The target pane and its neighbours get equal shares.
    Spread,
    Unchanged,
}

fn select_layout(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let window = &cx.model[target.window];
    let described = |text: &str| Arrangement::Described(text.to_owned());
    let arrangement = if args.has("n") {
        Arrangement::Preset(Preset::after(window.last_preset))
    } else if args.has("p") {
        Arrangement::Preset(Preset::before(window.last_preset))
    } else if args.has("E") {
        Arrangement::Spread
    } else if args.has("o") {
        args.operand(0).or(window.previous_layout.as_deref()).map_or(Arrangement::Unchanged, described)
    } else if let Some(name) = args.operand(0) {
        Preset::find(name).map_or_else(|| described(name), Arrangement::Preset)
    } else {
        window.last_preset.map_or(Arrangement::Unchanged, Arrangement::Preset)
    };
    arrange(cx, target, arrangement)
}

fn next_layout(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    arrange(cx, target, Arrangement::Preset(Preset::after(cx.model[target.window].last_preset)))
}

fn previous_layout(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    arrange(cx, target, Arrangement::Preset(Preset::before(cx.model[target.window].last_preset)))
}

fn arrange(cx: &mut Context, target: Target, arrangement: Arrangement) -> Outcome {
    cx.model.set_zoom(target.window, false);
    let options = PresetOptions::from(cx.model.window_options(target.window));
    let window = &mut cx.model[target.window];
    let mut layout = window.layout.clone();
    match arrangement {
        Arrangement::Preset(preset) => {
            layout.arrange(preset, &window.panes, options)?;
            window.last_preset = Some(preset);
        }
        Arrangement::Described(text) => {
            layout.apply(&text, &window.panes).map_err(|error| format!("{error}: {text}"))?
        }
        Arrangement::Spread => layout.spread(target.pane),
        Arrangement::Unchanged => {
            window.previous_layout = Some(layout.to_string());
            return Ok(());
        }
    }
    window.previous_layout = Some(window.layout.to_string());
    cx.model.change_layout(target.window, |old| *old = layout);
    Ok(())
}
