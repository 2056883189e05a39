//! The flags that give a direction, a distance, or the place and size of a split.

use crate::engine::{Context, Outcome, number};
use crate::model::Target;
use crate::model::layout::{Axis, LayoutError, Length, Side, Split};
use crate::script::Args;

const SIDES: [(&str, Side); 4] =
    [("L", Side::Left), ("R", Side::Right), ("U", Side::Top), ("D", Side::Bottom)];

/// The side that `-L`, `-R`, `-U` or `-D` names.
pub fn side_from(args: &Args) -> Option<Side> {
    SIDES.into_iter().find(|(flag, _)| args.has(flag)).map(|(_, side)| side)
}

/// Each direction flag that is given, with its own number, or else the operand, or else 1.
pub fn offsets_from(args: &Args, what: &str) -> Outcome<Vec<(Side, i32)>> {
    let usual = args.operand(0).map_or(Ok(1), |text| number(text, what, 1..=i32::MAX))?;
    let mut offsets = Vec::new();
    for (flag, side) in SIDES.into_iter().filter(|(flag, _)| args.has(flag)) {
        let cells = args.value(flag).map_or(Ok(usual), |text| number(text, what, -i32::MAX..=i32::MAX))?;
        offsets.push((side, cells));
    }
    Ok(offsets)
}

/// The axis and the signed distance that a direction flag and the operand ask for.
pub fn adjustment_from(args: &Args) -> Outcome<Option<(Axis, i32)>> {
    let cells = args.operand(0).map_or(Ok(1), |text| number(text, "adjustment", 1..=i32::MAX))?;
    Ok(side_from(args).map(|side| (side.axis(), if side.is_far() { cells } else { -cells })))
}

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
