//! What `move-pane` does to a floating pane: its place in the window, and among the other floating panes.

use super::geometry::offsets_from;
use super::{dragging, floating};
use crate::engine::{Context, Outcome, number, target};
use crate::grid::Rect;
use crate::model::PaneId;
use crate::model::layout::{Axis, Layout};
use crate::script::{Args, suggestion};

/// The flags that ask for this, and not for a join.
pub const FLAGS: [&str; 9] = ["D", "L", "M", "P", "R", "U", "X", "Y", "z"];

/// A value of `-P`.
#[derive(Clone, Copy)]
enum NamedPlace {
    /// How far across and down the window, in quarters.
    At(u16, u16),
    Front,
    Back,
    Forward {
        loops: bool,
    },
    Backward {
        loops: bool,
    },
}

const POSITIONS: [(&str, NamedPlace); 19] = [
    ("top-left", NamedPlace::At(0, 0)),
    ("top-centre", NamedPlace::At(2, 0)),
    ("top-right", NamedPlace::At(4, 0)),
    ("centre-left", NamedPlace::At(0, 2)),
    ("centre", NamedPlace::At(2, 2)),
    ("centre-right", NamedPlace::At(4, 2)),
    ("bottom-left", NamedPlace::At(0, 4)),
    ("bottom-centre", NamedPlace::At(2, 4)),
    ("bottom-right", NamedPlace::At(4, 4)),
    ("top-left-centre", NamedPlace::At(1, 1)),
    ("top-right-centre", NamedPlace::At(3, 1)),
    ("bottom-left-centre", NamedPlace::At(1, 3)),
    ("bottom-right-centre", NamedPlace::At(3, 3)),
    ("front", NamedPlace::Front),
    ("back", NamedPlace::Back),
    ("forward", NamedPlace::Forward { loops: false }),
    ("backward", NamedPlace::Backward { loops: false }),
    ("forward-loop", NamedPlace::Forward { loops: true }),
    ("backward-loop", NamedPlace::Backward { loops: true }),
];

/// `-P` is taken first, then `-X` and `-Y`, and then the steps from there.
pub fn run(cx: &mut Context, args: &Args) -> Outcome {
    if args.has("M") {
        dragging::carry(cx);
        return Ok(());
    }
    let target = target::of(cx, args)?;
    let pane = target.pane;
    let mut layout = cx.model[target.window].layout.clone();
    if !layout.is_floating(pane) {
        return Err("pane is not floating".into());
    }
    if let Some(name) = args.value("P") {
        put_at(&mut layout, pane, position_named(name)?);
    }
    if let Some(depth) = args.value("z") {
        layout.restack(pane, number(depth, "z-index", 0..=u32::MAX)? as usize);
    }
    if (args.has("X") || args.has("Y"))
        && let Some(cell) = layout.cell(pane)
    {
        let frame = layout.frame_of(pane);
        let x = floating::coordinate(cx, args, target, Axis::Horizontal)?.map_or(cell.x, |x| x + frame);
        let y = floating::coordinate(cx, args, target, Axis::Vertical)?.map_or(cell.y, |y| y + frame);
        layout.place_floating(pane, Rect { x, y, ..cell });
    }
    for (side, cells) in offsets_from(args, "offset")? {
        let change = if side.is_far() { cells } else { -cells };
        layout.move_floating(pane, side.axis().pick(change, 0), side.axis().pick(0, change));
    }
    cx.model.change_place(pane, |old| *old = layout);
    Ok(())
}

fn position_named(name: &str) -> Outcome<NamedPlace> {
    let spelled = name.replace("center", "centre");
    match POSITIONS.iter().find(|(known, _)| *known == spelled) {
        Some(&(_, position)) => Ok(position),
        None => {
            Err(format!("unknown position: {name}{}", suggestion(name, POSITIONS.map(|(name, _)| name)))
                .into())
        }
    }
}

fn put_at(layout: &mut Layout, pane: PaneId, position: NamedPlace) {
    let depth = layout.z_index(pane);
    let deepest = layout.floating().count() + layout.hidden().count() - 1;
    let depth = match position {
        NamedPlace::At(across, down) => return layout.align_floating(pane, across, down),
        NamedPlace::Front => 0,
        NamedPlace::Back => deepest,
        NamedPlace::Forward { loops: true } if depth == 0 => deepest,
        NamedPlace::Backward { loops: true } if depth == deepest => 0,
        NamedPlace::Forward { .. } => depth.saturating_sub(1),
        NamedPlace::Backward { .. } => depth + 1,
    };
    layout.restack(pane, depth);
}
