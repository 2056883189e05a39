//! Puts panes in modes and takes them out again.

use super::{Context, queue};
use crate::model::{Event, Kill, ModeChange, PaneId, Subject};
use crate::ui::copy::{CopyMode, CopySettings, FoundText};
use crate::ui::{Mode, PaneModes, StackedMode};

/// Puts a pane in a mode, above any others.
pub fn enter(cx: &mut Context, pane: PaneId, mode: impl Mode) {
    if cx.panes.top(pane).is_some_and(|top| top.gives_way()) {
        end(cx, pane);
    }
    let previous_mode = top_name(cx, pane);
    cx.panes.of(pane).modes.push(mode.into_any());
    mode_changed(
        cx,
        pane,
        ModeChange { mode_entered: true, current_mode: top_name(cx, pane), previous_mode },
    );
}

/// Zooms the pane's window until the pane leaves its top mode, unless the window is zoomed already.
pub fn zoom_meanwhile(cx: &mut Context, pane: PaneId) {
    let window = cx.model[pane].window;
    if cx.model[window].zoomed {
        return;
    }
    cx.model.zoom_pane(pane);
    if let Some(top) = cx.panes.of(pane).modes.top_mut() {
        top.zoomed_window = cx.model[window].zoomed;
    }
}

/// Has the pane close when it leaves its top mode.
pub fn close_pane_afterward(cx: &mut Context, pane: PaneId) {
    if let Some(top) = cx.panes.of(pane).modes.top_mut() {
        top.closes_pane = true;
    }
}

/// Takes a pane out of its top mode.
pub fn leave(cx: &mut Context, pane: PaneId) {
    if end(cx, pane).is_some_and(|left| left.closes_pane) {
        // Whatever has ended the mode still needs the pane.
        queue::afterward(cx, move |cx| {
            if cx.model.panes.contains_key(&pane) {
                cx.model.kill(Kill::Panes(vec![pane]));
                cx.changed();
            }
            Ok(())
        });
    }
}

/// Ends a pane's top mode, and leaves the pane open whatever was asked.
fn end(cx: &mut Context, pane: PaneId) -> Option<StackedMode> {
    let previous_mode = top_name(cx, pane);
    let left = cx.panes.get_mut(pane)?.modes.pop()?;
    if left.zoomed_window {
        cx.model.set_zoom(cx.model[pane].window, false);
    }
    mode_changed(
        cx,
        pane,
        ModeChange { mode_entered: false, current_mode: top_name(cx, pane), previous_mode },
    );
    Some(left)
}

/// Ends the modes of a pane that starts afresh, and so stays open.
pub fn discard_all(cx: &mut Context, pane: PaneId) {
    while end(cx, pane).is_some() {}
}

/// Takes a pane out of its top mode if that has nothing left to show.
pub fn leave_if_exhausted(cx: &mut Context, pane: PaneId) {
    refresh(cx, pane);
    if cx.panes.top(pane).is_some_and(|mode| mode.is_exhausted()) {
        leave(cx, pane);
    }
}

pub fn leave_all(cx: &mut Context, pane: PaneId) {
    while cx.panes.in_mode(pane) {
        leave(cx, pane);
    }
}

fn top_name(cx: &Context, pane: PaneId) -> Option<&'static str> {
    cx.panes.stack(pane)?.names().first().copied()
}

fn mode_changed(cx: &mut Context, id: PaneId, change: ModeChange) {
    cx.panes.note_mode_change();
    let mode = cx.panes.top(id);
    let pane = &mut cx.model[id];
    pane.unseen_changes &= mode.is_some();
    pane.scrolling = mode.is_some_and(|mode| mode.scroll(pane).is_some());
    cx.model.arrange(cx.model[id].window);
    let event = if change.mode_entered { Event::PaneModeEntered } else { Event::PaneModeExited };
    cx.model.announce(event(change), id);
    cx.model.announce(Event::PaneModeChanged(change), id);
}

/// The key table of the mode that the pane is in.
pub fn key_table(cx: &Context, pane: PaneId) -> Option<&'static str> {
    cx.panes.top(pane)?.key_table(cx.model.pane_options(pane))
}

/// Lends `work` the pane's top mode together with the rest of the engine. Meanwhile the mode is out of its
/// stack, where only its name stays, for formats. Copy mode is not lent: it takes commands instead of input.
pub(super) fn lend<R>(
    cx: &mut Context,
    pane: PaneId,
    work: impl FnOnce(&mut dyn Mode, &Context) -> R,
) -> Option<R> {
    let mut mode = cx.panes.get_mut(pane)?.modes.take_top()?;
    let result = work(mode.as_mut(), cx);
    cx.panes.of(pane).modes.put_back(mode);
    Some(result)
}

/// Brings the pane's top mode up to date with the model.
pub(super) fn refresh(cx: &mut Context, pane: PaneId) {
    if lend(cx, pane, |mode, cx| mode.refresh(cx.world())) == Some(true) {
        cx.panes.note_mode_change();
    }
}

pub(super) fn resize(cx: &mut Context, pane: PaneId) {
    if cx.panes.in_mode(pane) {
        cx.panes.of(pane).modes.resize(&cx.model[pane]);
        cx.panes.note_mode_change();
    }
}

pub fn copy_settings(cx: &Context, subject: impl Into<Subject>) -> CopySettings {
    CopySettings::new(cx.variables(subject).options())
}

/// Puts a pane in copy mode on a match, unless the pane has closed since it was searched.
pub(super) fn show_found(cx: &mut Context, found: FoundText) {
    let Some(target) = cx.model.pane_target(found.pane, None) else { return };
    cx.model[target.pane].last_search = Some(found.query.clone());
    let mode = CopyMode::at_match(found, cx.model[target.pane].rect.size(), copy_settings(cx, target));
    enter(cx, target.pane, mode);
}

/// Adds a command's output to the pane's view mode, entering it if need be.
pub fn view(cx: &mut Context, id: PaneId, bytes: &[u8]) {
    let Some(pane) = cx.model.panes.get(&id) else { return };
    if cx.panes.copy_mode(id).is_none_or(|mode| mode.source().is_some()) {
        let mode = CopyMode::viewer(pane.rect.size(), copy_settings(cx, id), pane.last_search.clone());
        enter(cx, id, mode);
    }
    if let Some(mode) = cx.panes.copy_mode_mut(id) {
        mode.print(bytes);
    }
}
