//! Variables of windows, and of their places in sessions.

use super::session::names;
use super::{Variables, list, those};
use crate::grid::{Rect, Size};
use crate::model::layout::Layout;
use crate::model::options::{WindowSize, opt};
use crate::model::{Alerts, ClientKind, Model, Session, Window, WindowId};

variables! { LINK: |v| (session, index, link) = v.link();
    "window_active" "Whether the window is its session's current one" => index == session.current;
    "window_activity_flag" "Whether it has had activity since it was last seen" => link.alerts.contains(Alerts::ACTIVITY);
    "window_bell_flag" "Whether it has rung since it was last seen" => link.alerts.contains(Alerts::BELL);
    "window_end_flag" "Whether it has the highest number" => session.links.keys().next_back() == Some(&index);
    "window_flags" "Its marks, with `#` doubled (`#F`)" => flags(v)?.replace('#', "##");
    "window_index" "Its number (`#I`)" => index;
    "window_last_flag" "Whether it was current before the current one" => session.recent.first() == Some(&index);
    "window_linked" "Whether it is linked more than once" => v.model().links_to(link.window).count() > 1;
    "window_marked_flag" "Whether it has the marked pane" => is_marked(v.model(), session, index);
    "window_notification_flag" "Whether it has sent a notification since it was last seen" => link.alerts.contains(Alerts::NOTIFICATION);
    "window_raw_flags" "Its marks" => flags(v)?;
    "window_silence_flag" "Whether it has gone silent since it was last seen" => link.alerts.contains(Alerts::SILENCE);
    "window_stack_index" "How many windows ago it was current, or 0" => session.recent.iter().position(|&i| i == index).map_or(0, |at| at + 1);
    "window_start_flag" "Whether it has the lowest number" => session.links.keys().next() == Some(&index);
}

variables! { WINDOW: |v| (model, window) = Some(v.model()).zip(v.window());
    "window_active_clients" "How many clients show it" => model.viewers(window.id).count();
    "window_active_clients_list" "The clients that show it" => names(model.viewers(window.id))?;
    "window_active_sessions" "In how many sessions it is current" => current_in(model, window.id).count();
    "window_active_sessions_list" "The sessions in which it is current" => Some(list(current_in(model, window.id))).filter(|list| !list.is_empty())?;
    "window_activity" "When it last had output or was chosen" => window.activity;
    "window_bigger" "Whether it is larger than the client" => v.client().map(|_| partial_view(v).is_some())?;
    "window_cell_height" "The height of its cells in pixels" => model.cell_pixels(window.id).rows;
    "window_cell_width" "The width of its cells in pixels" => model.cell_pixels(window.id).cols;
    "window_height" "Its rows" => window.size().rows;
    "window_id" "Its id" => window.id.to_string();
    "window_layout" "Its layout string" => window.layout.to_string();
    "window_linked_sessions" "How many sessions have it, counting a group as one" => holders(model, window.id);
    "window_linked_sessions_list" "The sessions that have it" => list(model.links_to(window.id).map(|(id, _)| &model[id].name));
    "window_modal_pane" "The id of its modal pane" => window.layout.modal_pane()?.to_string();
    "window_name" "Its name (`#W`)" => &window.name;
    "window_offset_x" "The first column that the client shows, if it cannot show all" => partial_view(v)?.x;
    "window_offset_y" "The first row that the client shows, if it cannot show all" => partial_view(v)?.y;
    "window_panes" "How many panes it has" => window.panes.len();
    "window_visible_layout" "Its layout string, or that of the zoomed pane" =>
        visible_layout(window);
    "window_manual_height" "Its rows as `resize-window` set them, if `window-size` is `manual`" => manual_size(model, window)?.rows;
    "window_manual_width" "Its columns as `resize-window` set them, if `window-size` is `manual`" => manual_size(model, window)?.cols;
    "window_width" "Its columns" => window.size().cols;
    "window_zoomed_flag" "Whether a pane is zoomed in it" => window.zoomed;
}

fn visible_layout(window: &Window) -> String {
    let Some(zoomed) = window.zoomed_pane() else { return window.layout.to_string() };
    let mut layout = Layout::new(zoomed, window.size());
    for (pane, cell) in window.shown_floats() {
        layout.add_floating(pane, cell);
    }
    layout.to_string()
}

pub(super) fn alert_marks(alerts: Alerts) -> String {
    let marks = [(Alerts::ACTIVITY, "#"), (Alerts::BELL | Alerts::NOTIFICATION, "!"), (Alerts::SILENCE, "~")];
    those(marks.map(|(alert, mark)| (alerts.intersects(alert), mark))).collect()
}

fn flags(v: &Variables) -> Option<String> {
    let (session, index, link) = v.link()?;
    let mut flags = alert_marks(link.alerts);
    flags.extend(those([
        (index == session.current, "*"),
        (session.recent.first() == Some(&index), "-"),
        (is_marked(v.model(), session, index), "M"),
        (v.model()[link.window].layout.modal().is_some(), "O"),
        (v.model()[link.window].zoomed, "Z"),
    ]));
    Some(flags)
}

fn is_marked(model: &Model, session: &Session, index: u32) -> bool {
    model.marked().is_some_and(|mark| (mark.session, mark.index) == (session.id, index))
}

fn current_in(model: &Model, window: WindowId) -> impl Iterator<Item = &String> {
    model.sessions.values().filter(move |s| s.current_window() == Some(window)).map(|session| &session.name)
}

fn holders(model: &Model, window: WindowId) -> usize {
    let is_first_of_group =
        |session: &&Session| model.group_of(session.id).next().is_some_and(|s| s.id == session.id);
    model.sessions_with(window).filter(is_first_of_group).count()
}

/// The part of its window that the client shows, if that is not all of it.
fn partial_view(v: &Variables) -> Option<Rect> {
    let model = v.model();
    let client = v.client().filter(|client| client.kind != ClientKind::Control)?;
    model
        .viewport(client)
        .filter(|view| model.window_of(client).is_some_and(|id| model[id].size() != view.size()))
}

fn manual_size(model: &Model, window: &Window) -> Option<Size> {
    let is_manual = model.window_options(window.id).get(opt::WINDOW_SIZE) == WindowSize::Manual;
    is_manual.then_some(window.manual_size)
}
