//! Commands that size panes and windows, and choose layouts.

use super::panes::side_from;
use crate::engine::{Command, Context, Outcome, mouse, number, target};
use crate::grid::Size;
use crate::model::layout::{Axis, Length, MAX_LENGTH, Preset, PresetOptions};
use crate::model::options::{WindowSize, opt};
use crate::model::{Pointer, Target};
use crate::script::Args;

const WINDOW: &[(&str, &str)] = &[("-t target-window", "The window")];

pub const COMMANDS: &[Command] = &[
    Command::new("resize-pane", resize_pane, "Move a pane's border, set its size, or zoom it")
        .alias("resizep")
        .flags(&[
            ("-D", "Move the border down, by adjustment or else by 1"),
            ("-L", "Move it left"),
            ("-M", "Follow the mouse as it drags a border or a floating pane"),
            ("-R", "Move it right"),
            ("-T", "Drop the rows below the cursor, and bring history back in their place"),
            ("-U", "Move it up"),
            ("-Z", "Zoom the pane to fill the window, or end the zoom"),
            ("-x width", "Its columns, or a percentage of the window's"),
            ("-y height", "Its rows, or a percentage of the window's"),
            ("-t target-pane", "The pane"),
        ])
        .operands("[adjustment]")
        .example("resize-pane -x 30%"),
    Command::new(
        "resize-window",
        resize_window,
        "Give a window a size of its own, whatever its clients have",
    )
    .alias("resizew")
    .flags(&[
        ("-a", "The size of its smallest client"),
        ("-A", "The size of its largest client"),
        ("-D", "Taller, by adjustment or else by 1"),
        ("-L", "Narrower"),
        ("-R", "Wider"),
        ("-U", "Shorter"),
        ("-x width", "Its columns"),
        ("-y height", "Its rows"),
        ("-t target-window", "The window"),
    ])
    .operands("[adjustment]")
    .example("resize-window -x 120 -y 40"),
    Command::new("select-layout", select_layout, "Arrange a window's panes by a preset or a layout string")
        .alias("selectl")
        .flags(&[
            ("-E", "Even out the pane and those beside it"),
            ("-n", "Take the next preset"),
            ("-o", "Undo the last select-layout"),
            ("-p", "Take the previous preset"),
            ("-t target-pane", "A pane of the window"),
        ])
        .operands("[layout-name]")
        .example("select-layout main-vertical"),
    Command::new("next-layout", select_layout, "Arrange a window's panes by the next preset")
        .alias("nextl")
        .flags(WINDOW)
        .example("next-layout -t work:1"),
    Command::new("previous-layout", select_layout, "Arrange a window's panes by the previous preset")
        .alias("prevl")
        .flags(WINDOW)
        .example("previous-layout -t work:1"),
];

/// The axis and the signed distance that a direction flag and the operand ask for.
pub fn adjustment_from(args: &Args) -> Outcome<Option<(Axis, i32)>> {
    let cells = args.operand(0).map_or(Ok(1), |text| number(text, "adjustment", 1..=i32::MAX))?;
    Ok(side_from(args).map(|side| (side.axis(), if side.is_far() { cells } else { -cells })))
}

fn resize_pane(cx: &mut Context, args: &Args) -> Outcome {
    let Target { window, pane, .. } = target::of(cx, args)?;
    if args.has("T") {
        if !cx.panes.in_mode(pane) {
            cx.model[pane].terminal.trim_below_cursor();
        }
        return Ok(());
    }
    if args.has("M") {
        begin_drag(cx);
        return Ok(());
    }
    let was_zoomed = cx.model.set_zoom(window, false);
    if args.has("Z") {
        if !was_zoomed {
            cx.model.select_pane(pane);
            cx.model.set_zoom(window, true);
        }
        return Ok(());
    }

    let adjustment = adjustment_from(args)?;
    for (axis, flag, what) in [(Axis::Horizontal, "x", "width"), (Axis::Vertical, "y", "height")] {
        let Some(text) = args.value(flag) else { continue };
        let length: Length = text.parse().map_err(|fault| format!("{what} {fault}"))?;
        if !cx.model[window].layout.can_resize(pane, axis) {
            continue;
        }
        cx.model.change_layout(window, |layout| {
            let status_row = layout.cell(pane) != layout.area(pane) && axis == Axis::Vertical;
            let cells = length.of(axis.length(layout.size())).min(MAX_LENGTH.into()) as i32;
            layout.resize_to(pane, axis, cells + i32::from(status_row));
        });
    }
    if let Some((axis, change)) = adjustment
        && cx.model[window].layout.can_resize(pane, axis)
    {
        cx.model.change_layout(window, |layout| layout.resize_by(pane, axis, change));
    }
    Ok(())
}

/// Takes hold of the floating pane or the borders that the mouse was pressed on.
fn begin_drag(cx: &mut Context) {
    let Some(pointer) = cx.origin.pointer.clone() else { return };
    let Some(window) = pointer.subject.window.and_then(|id| cx.model.windows.get(&id)) else { return };
    let (id, layout, pressed) = (window.id, &window.layout, pointer.previous);
    if window.zoomed {
        return;
    }
    let held = layout.pane_at(pressed).and_then(|pane| Some((pane, layout.handle_at(pane, pressed)?)));
    let dividers = if held.is_some() { Vec::new() } else { layout.dividers_at(pressed) };
    if let Some((pane, _)) = held {
        cx.model.select_pane(pane);
    }
    let follow = move |cx: &mut Context, pointer: &Pointer| {
        let Some(window) = cx.model.windows.get(&id) else { return };
        let mut moved = window.layout.clone();
        held.iter().for_each(|&(pane, handle)| moved.drag_floating(pane, handle, pointer.in_window));
        dividers.iter().for_each(|&divider| moved.drag_divider(divider, pointer.in_window));
        if moved != window.layout {
            cx.model.change_layout(id, |layout| *layout = moved);
        }
    };
    follow(cx, &pointer);
    mouse::follow_drag(cx, follow);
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

fn select_layout(cx: &mut Context, args: &Args) -> Outcome {
    let Target { window: id, pane, .. } = target::of(cx, args)?;
    cx.model.set_zoom(id, false);
    let options = PresetOptions::from(cx.model.window_options(id));
    let window = &cx.model[id];
    let name = args.operand(0).or(window.previous_layout.as_deref().filter(|_| args.has("o")));
    let preset = match cx.command_name() {
        command if command == "next-layout" || args.has("n") => Some(Preset::after(window.last_preset)),
        command if command == "previous-layout" || args.has("p") => Some(Preset::before(window.last_preset)),
        _ if args.has("E") || args.has("o") => None,
        _ => name.map_or(window.last_preset, Preset::find),
    };
    let mut layout = window.layout.clone();
    match (preset, name) {
        (Some(preset), _) => layout.arrange(preset, &window.panes, options)?,
        _ if args.has("E") => layout.spread(pane),
        (None, Some(text)) => {
            layout.apply(text, &window.panes).map_err(|error| format!("{error}: {text}"))?
        }
        (None, None) => {}
    }
    let window = &mut cx.model[id];
    window.last_preset = preset.or(window.last_preset);
    window.previous_layout = Some(window.layout.to_string());
    cx.model.change_layout(id, |old| *old = layout);
    Ok(())
}
