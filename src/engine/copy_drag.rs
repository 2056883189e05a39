//! Drags in copy mode: of a selection, which scrolls at the pane's edge, and of the scrollbar's slider.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use super::mouse::within;
use super::{Context, Outcome, Wait, modes, mouse, tasks};
use crate::model::{PaneId, Pointer};
use crate::ui::PaneModes;

/// How often the view moves while a drag rests at its top or bottom.
const EDGE_SCROLL: Duration = Duration::from_millis(40);

/// Selects from where the drag began to wherever it goes.
pub fn follow_selection(cx: &mut Context, pane: PaneId) {
    let Some(pointer) = cx.origin.pointer.clone() else { return };
    let Some(mode) = cx.panes.copy_mode_mut(pane) else { return };
    let start = within(cx.model[pane].rect, pointer.previous);
    mode.begin_drag(start);
    // The timer that scrolls holds this weakly, and so stops when the drag ends.
    let edge = Rc::new(EdgeScroll::default());
    let follow = move |cx: &mut Context, pointer: &Pointer| {
        let Some((mode, own)) = cx.panes.copy_mode_mut(pane).zip(cx.model.panes.get(&pane)) else {
            return;
        };
        let rect = own.rect;
        let y = pointer.in_window.y;
        let at = within(rect, pointer.in_window);
        mode.point_at(at);
        // Along the row where it began, a drag is selecting that row, even if it is the first or the last.
        edge.rows.set(match i64::from(y) {
            y if y <= rect.y.into() && (start.y > 0 || y < rect.y.into()) => y - i64::from(rect.y) - 1,
            y if at.y + 1 >= rect.rows && at.y > start.y => y + 2 - i64::from(rect.bottom()),
            _ => 0,
        });
        if edge.rows.get() != 0 && !edge.is_scrolling.replace(true) {
            scroll_at_edge(cx, pane, &edge);
        }
    };
    follow(cx, &pointer);
    mouse::follow_drag(cx, follow);
}

#[derive(Default)]
struct EdgeScroll {
    /// How far each step scrolls: the further beyond the edge, the faster.
    rows: Cell<i64>,
    is_scrolling: Cell<bool>,
}

fn scroll_at_edge(cx: &mut Context, pane: PaneId, edge: &Rc<EdgeScroll>) {
    let edge = Rc::downgrade(edge);
    tasks::after(cx, Wait::Background, EDGE_SCROLL, move |cx| {
        if let Some((edge, mode)) = edge.upgrade().zip(cx.panes.copy_mode_mut(pane)) {
            edge.is_scrolling.set(mode.scroll_by(edge.rows.get()));
            if edge.is_scrolling.get() {
                scroll_at_edge(cx, pane, &edge);
                cx.changed();
            }
        }
        Ok(())
    });
}

/// Keeps the scrollbar's slider under the mouse. With `exit`, the mode ends at the bottom.
pub fn follow_slider(cx: &mut Context, pane: PaneId, exit: bool) -> Outcome {
    let pointer = cx.origin.pointer.clone().ok_or("no mouse target")?;
    let Some(mode) = cx.panes.copy_mode(pane) else { return Ok(()) };
    let grabbed = i64::from(pointer.previous.y) - i64::from(mode.slider().start);
    let follow = move |cx: &mut Context, pointer: &Pointer| {
        let Some(mode) = cx.panes.copy_mode_mut(pane) else { return };
        if mode.slide_to(i64::from(pointer.in_window.y) - grabbed) && exit {
            modes::leave(cx, pane);
        }
    };
    follow(cx, &pointer);
    mouse::follow_drag(cx, follow);
    Ok(())
}
