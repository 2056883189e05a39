//! Commands for floating panes: floating a tile and tiling it again, moving, hiding and showing.

use super::geometry::adjustment_from;
use crate::engine::{Command, Context, Outcome, queue, target};
use crate::grid::{Rect, Size};
use crate::model::layout::{Axis, Layout, Length, Split};
use crate::model::{PaneId, Target};
use crate::script::{ArgKind, Args, Call, Flag, Operand};

pub const COMMANDS: &[Command] = &[
    Command::new("float-pane", float_pane, "Make a pane float or tile it again, or move a floating pane")
        .not_in_tmux()
        .flags(&[
            Flag::switch("-D", "Move it down if it is floating, by adjustment or else by 1"),
            Flag::switch("-L", "Move it left"),
            Flag::switch("-R", "Move it right"),
            Flag::switch("-U", "Move it up"),
            Flag::value("-x", ArgKind::Size, "Float it with these columns, or a percentage of the window's")
                .called("width"),
            Flag::value("-y", ArgKind::Size, "Float it with these rows, or a percentage of the window's")
                .called("height"),
            Flag::value("-X", ArgKind::Text, "Float it from this column").called("x-position"),
            Flag::value("-Y", ArgKind::Text, "Float it from this row").called("y-position"),
            Flag::value("-t", ArgKind::Pane, "The pane"),
        ])
        .operands(&[Operand::optional(ArgKind::Number).called("adjustment")])
        .example("float-pane -x 50% -y 50% -X 45% -Y 2"),
    Command::new(
        "toggle-floating",
        toggle_floating,
        "Hide a window's floating panes, or show them, or open one",
    )
    .not_in_tmux()
    .flags(&[
        Flag::switch("-p", "Only the target pane"),
        Flag::switch("--hide", "Hide them, never show"),
        Flag::switch("--show", "Show them, never hide"),
        Flag::value("-t", ArgKind::Pane, "A pane of the window"),
    ])
    .example("toggle-floating --hide -t work:1"),
];

/// `usual`, with whatever `-x`, `-y`, `-X` and `-Y` say in a window of `size`.
fn cell_from(
    cx: &Context,
    args: &Args,
    target: Target,
    usual: impl FnOnce(Size) -> Rect,
    size: Size,
) -> Outcome<Rect> {
    let window = cx.model[target.window].size();
    let read = |flag: &str, whole: u16, most: u32| -> Outcome<Option<u16>> {
        let Some(text) = args.text(flag).map(|text| cx.expand(text, target)) else { return Ok(None) };
        // A position may be outside the window, though the pane will not be.
        let is_negative =
            flag.starts_with(char::is_uppercase) && text.parse::<i32>().is_ok_and(i32::is_negative);
        let length = if is_negative { Ok(Length::Cells(0)) } else { text.parse() };
        let cells = length
            .and_then(|length| Some(length.of(whole)).filter(|&cells| cells <= most).ok_or("too large"));
        Ok(Some(cells.map_err(|fault| format!("size or position {fault}"))?.min(whole.into()) as u16))
    };
    let cols = read("x", window.cols, window.cols.into())?.unwrap_or(size.cols);
    let rows = read("y", window.rows, window.rows.into())?.unwrap_or(size.rows);
    let usual = usual(Size::new(cols, rows));
    let x = read("X", window.cols, u32::MAX)?;
    let y = read("Y", window.rows, u32::MAX)?;
    Ok(Rect { x: x.unwrap_or(usual.x), y: y.unwrap_or(usual.y), ..usual })
}

/// Where `new-pane` puts a floating pane.
pub fn new_cell(cx: &Context, args: &Args, target: Target) -> Outcome<Rect> {
    let layout = &cx.model[target.window].layout;
    if args.has("centre") {
        let share = |length: u16, percent: u32| (u32::from(length) * percent / 100) as u16;
        let usual = Size::new(share(layout.size().cols, 70), share(layout.size().rows, 60));
        return cell_from(cx, args, target, |size| centred(layout, size), usual);
    }
    let cascade = |size: Size| {
        let corner = layout.next_floating_corner(size);
        Rect::new(corner.x, corner.y, size.cols, size.rows)
    };
    cell_from(cx, args, target, cascade, Size::new(layout.size().cols / 2, layout.size().rows / 4))
}

/// The middle of the window, or a little below and beside it if that would hide another floating pane's corner.
fn centred(layout: &Layout, size: Size) -> Rect {
    let whole = layout.size();
    let middle = Rect::new((whole.cols - size.cols) / 2, (whole.rows - size.rows) / 2, size.cols, size.rows);
    let steps = (0..).map(|step| Rect { x: middle.x + 2 * step, y: middle.y + step, ..middle });
    let mut fitting = steps.take_while(|cell| cell.right() < whole.cols && cell.bottom() < whole.rows);
    let is_free = |cell: &Rect| layout.floating().all(|(_, other)| other.x != cell.x || other.y != cell.y);
    fitting.find(is_free).unwrap_or(middle)
}

fn float_pane(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let pane = target.pane;
    let adjustment = adjustment_from(args)?;
    let window = &cx.model[target.window];
    let mut layout = window.layout.clone();
    let floating = layout.cell(pane).filter(|_| layout.is_floating(pane));
    let has_place = ["x", "y", "X", "Y"].iter().any(|flag| args.has(flag));

    if has_place || (floating.is_none() && adjustment.is_none()) {
        let whole = layout.size();
        let place = |size: Size| {
            let centre = ((whole.cols - size.cols) / 2, (whole.rows - size.rows) / 2);
            let (x, y) = floating.map_or(centre, |cell| (cell.x, cell.y));
            Rect::new(x, y, size.cols, size.rows)
        };
        let size = floating.map_or(Size::new(whole.cols * 3 / 5, whole.rows * 3 / 5), Rect::size);
        let cell = cell_from(cx, args, target, place, size)?;
        if floating.is_some() {
            layout.place_floating(pane, cell)
        } else {
            layout.float(pane, cell)?
        }
        layout.raise(window.active);
    } else if adjustment.is_none() {
        tile_again(&mut layout, pane)?;
    }
    if let Some((axis, change)) = adjustment {
        if !layout.is_floating(pane) {
            return Err(format!("pane is not floating: {pane}").into());
        }
        layout.move_floating(pane, axis.pick(change, 0), axis.pick(0, change));
    }
    cx.model.change_layout(target.window, |old| *old = layout);
    Ok(())
}

/// Halves the largest tile for a floating pane, across its longer side as the eye sees it.
fn tile_again(layout: &mut Layout, pane: PaneId) -> Outcome {
    let largest = layout.tiles().max_by_key(|(_, cell)| u32::from(cell.cols) * u32::from(cell.rows));
    let Some((tile, cell)) = largest else { return Ok(()) };
    let axis = if cell.cols > 2 * cell.rows { Axis::Horizontal } else { Axis::Vertical };
    Ok(layout.tile(pane, tile, Split::new(axis))?)
}

fn toggle_floating(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let layout = &cx.model[target.window].layout;
    if args.has("p") && !layout.is_floating(target.pane) {
        return Err(format!("pane is not floating: {}", target.pane).into());
    }
    let is_meant = |&pane: &PaneId| !args.has("p") || pane == target.pane;
    let shown: Vec<PaneId> = layout.floating().map(|float| float.0).filter(is_meant).collect();
    let hidden: Vec<PaneId> = layout.hidden().filter(is_meant).collect();

    if args.has("hide") || (!args.has("show") && !shown.is_empty()) {
        for pane in shown {
            cx.model.hide_pane(pane);
        }
    } else if let Some(&front) = hidden.last() {
        cx.model.change_layout(target.window, |layout| hidden.iter().for_each(|&pane| layout.raise(pane)));
        cx.model.select_pane(front);
    } else if !args.has("show") {
        let open = Call::new("new-pane").flag("centre").text("c", "#{pane_current_path}");
        queue::run_next(cx, open.value("t", target.pane).into());
    }
    Ok(())
}
