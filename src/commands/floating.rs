//! Commands for floating panes: floating a tile and tiling it again, moving, hiding and showing.

use super::geometry::adjustment_from;
use crate::engine::{Command, Context, Outcome, queue, target};
use crate::grid::{Rect, Size};
use crate::model::layout::{Axis, Layout, LayoutError, Length};
use crate::model::options::{BorderLines, OptionView, opt};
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

/// Reads a number of cells, or a percentage of `whole`.
fn cells(text: &str, whole: u16) -> Outcome<u32> {
    Ok(text.parse::<Length>().map_err(|fault| format!("size or position {fault}"))?.of(whole))
}

/// Reads `-x` or `-y`.
fn extent(cx: &Context, args: &Args, target: Target, axis: Axis) -> Outcome<Option<u16>> {
    let Some(text) = args.text(axis.pick("x", "y")) else { return Ok(None) };
    let whole = axis.length(cx.model[target.window].size());
    match u16::try_from(cells(&cx.expand(text, target), whole)?) {
        Ok(cells) if cells <= whole => Ok(Some(cells)),
        _ => Err("size or position too large".into()),
    }
}

/// Reads `-X` or `-Y`. It may be outside the window, though the pane will not be.
pub fn coordinate(cx: &Context, args: &Args, target: Target, axis: Axis) -> Outcome<Option<u16>> {
    let Some(text) = args.text(axis.pick("X", "Y")).map(|text| cx.expand(text, target)) else {
        return Ok(None);
    };
    if text.parse::<i32>().is_ok_and(i32::is_negative) {
        return Ok(Some(0));
    }
    let whole = axis.length(cx.model[target.window].size());
    Ok(Some(cells(&text, whole)?.min(whole.into()) as u16))
}

/// What `-x`, `-y`, `-X` and `-Y` say of a floating pane's cell.
struct WantedCell {
    cols: Option<u16>,
    rows: Option<u16>,
    x: Option<u16>,
    y: Option<u16>,
}

impl WantedCell {
    fn read(cx: &Context, args: &Args, target: Target) -> Outcome<Self> {
        Ok(Self {
            cols: extent(cx, args, target, Axis::Horizontal)?,
            rows: extent(cx, args, target, Axis::Vertical)?,
            x: coordinate(cx, args, target, Axis::Horizontal)?,
            y: coordinate(cx, args, target, Axis::Vertical)?,
        })
    }

    /// The cell that is left if the flags count a frame of this width too.
    fn inside(self, frame: u16) -> Self {
        let shorter = |length: u16| length.saturating_sub(2 * frame);
        Self {
            cols: self.cols.map(shorter),
            rows: self.rows.map(shorter),
            x: self.x.map(|x| x + frame),
            y: self.y.map(|y| y + frame),
        }
    }

    /// What the flags leave open is as in `size`, and where `place` puts a pane of the resulting size.
    fn or(self, size: Size, place: impl FnOnce(Size) -> Rect) -> Rect {
        let usual = place(Size::new(self.cols.unwrap_or(size.cols), self.rows.unwrap_or(size.rows)));
        Rect { x: self.x.unwrap_or(usual.x), y: self.y.unwrap_or(usual.y), ..usual }
    }

    /// The same for a pane that is small, and a step on from the last one.
    fn or_cascaded(self, layout: &Layout) -> Rect {
        self.or(Size::new(layout.size().cols / 2, layout.size().rows / 4), |size| {
            let corner = layout.next_floating_corner(size);
            Rect::new(corner.x, corner.y, size.cols, size.rows)
        })
    }

    /// The same for a pane that is otherwise at `cell`.
    fn or_at(self, cell: Rect) -> Rect {
        self.or(cell.size(), |size| Rect::new(cell.x, cell.y, size.cols, size.rows))
    }
}

/// Where `new-pane` puts a floating pane.
pub fn new_cell(cx: &Context, args: &Args, target: Target) -> Outcome<Rect> {
    let layout = &cx.model[target.window].layout;
    let wanted = WantedCell::read(cx, args, target)?;
    if args.has("centre") {
        let share = |length: u16, percent: u32| (u32::from(length) * percent / 100) as u16;
        let usual = Size::new(share(layout.size().cols, 70), share(layout.size().rows, 60));
        return Ok(wanted.or(usual, |size| centred(layout, size)));
    }
    Ok(wanted.or_cascaded(layout))
}

/// The width of the frame of a floating pane that has these options.
pub fn frame_under(options: OptionView) -> u16 {
    (options.get(opt::PANE_BORDER_LINES) != BorderLines::None).into()
}

/// Fails for a modal pane, which stays what it is and where it is until it closes.
pub fn check_not_modal(cx: &Context, pane: PaneId) -> Outcome {
    if cx.model[cx.model[pane].window].layout.modal_pane() == Some(pane) {
        return Err("pane is modal".into());
    }
    Ok(())
}

/// `break-pane -W`: floats a tile, where it floated last unless the flags say otherwise.
pub fn lift(cx: &mut Context, args: &Args, target: Target) -> Outcome {
    let mut layout = cx.model[target.window].layout.clone();
    if layout.is_floating(target.pane) {
        return Err("pane is already floating".into());
    }
    let wanted = WantedCell::read(cx, args, target)?.inside(frame_under(cx.model.pane_options(target.pane)));
    let cell = match cx.model[target.pane].floated_at {
        Some(cell) => wanted.or_at(cell),
        None => wanted.or_cascaded(&layout),
    };
    layout.float(target.pane, cell)?;
    layout.raise(cx.model[target.window].active);
    cx.model.change_layout(target.window, |old| *old = layout);
    Ok(())
}

/// Makes a floating pane a tile by one of the layout's ways of doing so, and remembers where it was.
pub fn tile(
    cx: &mut Context,
    pane: PaneId,
    way: fn(&mut Layout, PaneId) -> Result<(), LayoutError>,
) -> Outcome {
    check_not_modal(cx, pane)?;
    let window = cx.model[pane].window;
    let mut layout = cx.model[window].layout.clone();
    let cell = layout.cell(pane);
    way(&mut layout, pane)?;
    cx.model[pane].floated_at = cell;
    cx.model.change_layout(window, |old| *old = layout);
    Ok(())
}

fn middle(whole: Size, size: Size) -> Rect {
    Rect::new((whole.cols - size.cols) / 2, (whole.rows - size.rows) / 2, size.cols, size.rows)
}

/// The middle of the window, or a little below and beside it if that would hide another floating pane's corner.
fn centred(layout: &Layout, size: Size) -> Rect {
    let whole = layout.size();
    let middle = middle(whole, size);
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
        let wanted = WantedCell::read(cx, args, target)?;
        if let Some(cell) = floating {
            layout.place_floating(pane, wanted.or_at(cell));
        } else {
            let whole = layout.size();
            let cell =
                wanted.or(Size::new(whole.cols * 3 / 5, whole.rows * 3 / 5), |size| middle(whole, size));
            layout.float(pane, cell)?;
        }
        layout.raise(window.active);
    } else if adjustment.is_none() {
        return tile(cx, pane, Layout::tile_in_largest);
    }
    if let Some((axis, change)) = adjustment {
        if !layout.is_floating(pane) {
            return Err(format!("pane is not floating: {pane}").into());
        }
        layout.move_floating(pane, axis.pick(change, 0), axis.pick(0, change));
    }
    cx.model.change_place(pane, |old| *old = layout);
    Ok(())
}

fn toggle_floating(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let layout = &cx.model[target.window].layout;
    if args.has("p") && !layout.is_floating(target.pane) {
        return Err(format!("pane is not floating: {}", target.pane).into());
    }
    if layout.modal().is_some() {
        return Err("window has a modal pane".into());
    }
    let is_meant = |&pane: &PaneId| !args.has("p") || pane == target.pane;
    let shown: Vec<PaneId> = layout.floating().map(|float| float.0).filter(is_meant).collect();
    let hidden: Vec<PaneId> = layout.hidden().filter(is_meant).collect();

    if args.has("hide") || (!args.has("show") && !shown.is_empty()) {
        for pane in shown {
            cx.model.hide_pane(pane);
        }
    } else if let Some(&front) = hidden.last() {
        cx.model.change_layout(target.window, |layout| {
            for &pane in &hidden {
                layout.raise(pane);
            }
        });
        cx.model.select_pane(front);
    } else if !args.has("show") {
        let open = Call::new("new-pane").flag("centre").text("c", "#{pane_current_path}");
        queue::run_next(cx, open.value("t", target.pane).into());
    }
    Ok(())
}
