//! The `-M` of `resize-pane`, `move-pane` and `new-pane`: panes and borders that follow the mouse.

use crate::engine::{Context, mouse};
use crate::grid::{Point, Rect};
use crate::model::layout::{Handle, Layout};
use crate::model::{PaneId, Pointer, Window};

/// The mouse event that the command is bound to, and the window that it is in.
fn pressed<'a>(cx: &'a Context) -> Option<(Point, &'a Window)> {
    let pointer = cx.origin.pointer.as_ref()?;
    let window = cx.model.windows.get(&pointer.subject.window?)?;
    Some((pointer.previous, window))
}

/// Takes hold of the floating pane or the borders that the mouse was pressed on.
pub fn resize(cx: &mut Context) {
    let Some((point, window)) = pressed(cx) else { return };
    if let Some(pane) = float_at(window, point) {
        hold(cx, pane, window.layout.handle_at(pane, point));
    } else if !window.zoomed {
        let dividers = window.layout.dividers_at(point);
        follow(cx, window.active, move |layout, point| {
            for &divider in &dividers {
                layout.drag_divider(divider, point);
            }
        });
    }
}

fn float_at(window: &Window, point: Point) -> Option<PaneId> {
    window.pane_at(point).filter(|&pane| window.is_seen_floating(pane))
}

/// Takes hold of the floating pane that the mouse was pressed on, to move it whichever part that was.
pub fn carry(cx: &mut Context) {
    let Some((point, window)) = pressed(cx) else { return };
    if let Some(pane) = float_at(window, point) {
        hold(cx, pane, window.layout.grip_at(pane, point));
    }
}

fn hold(cx: &mut Context, pane: PaneId, handle: Option<Handle>) {
    let Some(handle) = handle else { return };
    cx.model.select_pane(pane);
    follow(cx, pane, move |layout, point| layout.drag_floating(pane, handle, point));
}

/// Keeps a floating pane stretched between where the mouse was pressed and where it is.
pub fn draw_out(cx: &mut Context, pane: PaneId) {
    let Some(start) = cx.origin.pointer.as_ref().map(|pointer| pointer.previous) else { return };
    follow(cx, pane, move |layout, point| {
        layout.place_floating(pane, cell_between(start, point, layout.frame_of(pane)));
    });
}

/// The cell of a pane that has the corners of its frame at two points.
pub fn cell_between(one: Point, other: Point, frame: u16) -> Rect {
    let inside = |one: u16, other: u16| (one.abs_diff(other) + 1).saturating_sub(2 * frame).max(1);
    let x = one.x.min(other.x) + frame;
    let y = one.y.min(other.y) + frame;
    Rect::new(x, y, inside(one.x, other.x), inside(one.y, other.y))
}

/// Changes the layout around `pane` for where the mouse is now, and again at each step of the drag.
fn follow(cx: &mut Context, pane: PaneId, change: impl Fn(&mut Layout, Point) + 'static) {
    let Some(pointer) = cx.origin.pointer.clone() else { return };
    let step = move |cx: &mut Context, pointer: &Pointer| {
        let Some(window) = cx.model.panes.get(&pane).map(|pane| &cx.model[pane.window]) else { return };
        let mut moved = window.layout.clone();
        change(&mut moved, pointer.in_window);
        if moved != window.layout {
            cx.model.change_place(pane, |layout| *layout = moved);
        }
    };
    step(cx, &pointer);
    mouse::follow_drag(cx, step);
}
