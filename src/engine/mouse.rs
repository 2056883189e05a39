//! A client's mouse: through the key tables, to a command that follows a drag, or to the program under it.

use super::{Context, Origin, Outcome, key_tables, queue, respond, typing};
use crate::grid::{Point, Rect};
use crate::input::{Key, KeyCode, MouseAction, MouseEvent, MouseKey, MousePlace};
use crate::model::options::opt;
use crate::model::{ClientId, Pointer, Target};
use crate::ui::{ComponentInput, Hit};

/// What a command has asked to be told of the drag that is under way.
pub type Drag = Box<dyn FnMut(&mut Context, &Pointer)>;

/// For a command that is bound to a drag: the rest of it goes to `follow`, and not to the key tables.
pub fn follow_drag(cx: &mut Context, follow: impl FnMut(&mut Context, &Pointer) + 'static) {
    if let Some(client) = cx.origin.client {
        cx.clients.of(client).drag = Some(Box::new(follow));
    }
}

/// Gives the pane the mouse event that the running command is bound to.
pub fn forward(cx: &mut Context) -> Outcome {
    let pointer = cx.origin.pointer.clone().ok_or("no mouse target")?;
    if let (Some(client), Some(KeyCode::Mouse(key))) = (cx.origin.client, cx.origin.key.map(|key| key.code)) {
        pass_to_pane(cx, client, key, &pointer);
    }
    Ok(())
}

pub(super) fn take(cx: &mut Context, client: ClientId, event: MouseEvent) {
    let Some(target) = cx.model.client_target(client) else { return };
    let state = cx.clients.of(client);
    let hit = state.ui.scene.hit(cx.model, target, event);
    state.ui.scene.hover(&hit);
    let Some((action, hit)) = state.ui.gesture.classify(hit, cx.model.clock.instant) else { return };
    match (action, state.drag.take()) {
        (MouseAction::Drag(_), Some(mut follow)) => {
            cx.origin.pointer = Some(hit.pointer.clone());
            follow(cx, &hit.pointer);
            cx.clients.of(client).drag = Some(follow);
            cx.changed();
        }
        // The wheel does not end a drag.
        (MouseAction::WheelUp | MouseAction::WheelDown, drag) => {
            state.drag = drag;
            dispatch(cx, client, action, hit);
        }
        _ => dispatch(cx, client, action, hit),
    }
}

/// Acts on a double click, once it is certain that no third click follows.
pub(super) fn end_double_click(cx: &mut Context, client: ClientId) {
    let ui = &mut cx.clients.of(client).ui;
    if let Some((action, hit)) = ui.gesture.take_double_click(cx.model.clock.instant)
        && ui.dialogs().overlay.is_none()
    {
        dispatch(cx, client, action, hit);
    }
}

fn dispatch(cx: &mut Context, client: ClientId, action: MouseAction, Hit { place, pointer }: Hit) {
    let Some((place, target)) = place.zip(cx.model.locate(pointer.subject)) else { return };
    let Some(session) = cx.model[client].session else { return };
    if let Some((pane, modal)) = cx.model[target.window].layout.modal()
        && pointer.status_line.is_none()
        && (pane != target.pane || place == MousePlace::Empty)
    {
        if modal.closes_on_click
            && matches!(action, MouseAction::Down(_))
            && !cx.model[client].flags.read_only
        {
            let close = (cx.commands.for_mouse.kill_pane)(pane);
            queue::run_next_as(cx, Origin { by_hand: true, ..Origin::of(client) }, close.into());
        }
        return;
    }
    let options = cx.model.session_options(session);
    let key = MouseKey { action, place };
    let is_ours = options.get(opt::MOUSE) && !cx.clients.of(client).ui.dialogs().passes_keys;
    if is_ours && action != MouseAction::Move {
        let key = Key::new(KeyCode::Mouse(key), pointer.event.mods);
        let origin = Origin { key: Some(key.into()), pointer: Some(pointer.clone()), ..Origin::default() };
        // Letting go of a button is no reason to forget the prefix.
        let is_idle = matches!(action, MouseAction::Up(_)) && cx.model[client].key_table.is_some();
        if !is_idle && key_tables::look_up(cx, client, target, &[key], origin) {
            return;
        }
    } else if is_ours && place == MousePlace::Pane && options.get(opt::FOCUS_FOLLOWS_MOUSE) {
        focus_under_mouse(cx, client, target);
    }
    pass_to_pane(cx, client, key, &pointer);
}

fn focus_under_mouse(cx: &mut Context, client: ClientId, target: Target) {
    if cx.model.client_target(client) != Some(target) && !cx.model[client].flags.read_only {
        let select = (cx.commands.for_mouse.select_pane)(target.pane);
        queue::run_next_as(cx, Origin::of(client), select.into());
    }
}

/// Gives an event to the mode or the program of the pane that it is for.
fn pass_to_pane(cx: &mut Context, client: ClientId, key: MouseKey, pointer: &Pointer) {
    let Some(target) = cx.model.locate(pointer.subject) else { return };
    let is_in_pane = key.place == MousePlace::Pane && Some(target.pane) == pointer.subject.pane;
    if !is_in_pane || cx.model[client].flags.read_only {
        return;
    }
    let at = within(cx.model[target.pane].rect, pointer.in_window);
    match key.action {
        MouseAction::Move if cx.panes.in_mode(target.pane) => {}
        action if cx.panes.in_mode(target.pane) => {
            respond::to_mode(cx, Some(client), target, ComponentInput::Gesture { action, at });
        }
        // The program has had both presses, and counts them itself.
        MouseAction::DoubleClick(_) => {}
        _ => typing::write_mouse(cx, target.pane, MouseEvent { at, ..pointer.event }),
    }
}

/// A point of the window in a pane's coordinates. What is above or left of the pane is on its edge.
pub fn within(pane: Rect, point: Point) -> Point {
    Point::new(point.x.saturating_sub(pane.x), point.y.saturating_sub(pane.y))
}
