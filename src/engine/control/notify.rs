//! Events as control-mode notifications. There are tmux's and no others: WezTerm fails on one it does not know.

use crate::model::variables::World;
use crate::model::{Announcement, Client, Event, Subject};

/// The line that `listener` is sent about an event, if any.
pub(super) fn line_for(world: World, announcement: &Announcement, listener: &Client) -> Option<String> {
    let model = world.model;
    let Subject { client, session, window, pane, .. } = announcement.subject;
    let live_session = || model.sessions.get(&session?);
    let live_window = || model.windows.get(&window?);
    // Notifications about a window say whether it is in the listener's session.
    let own = || {
        let is_linked = model[listener.session?].index_of(window?).is_some();
        Some(if is_linked { "" } else { "unlinked-" })
    };
    Some(match &announcement.event {
        Event::BufferChanged { buffer_name } => format!("%paste-buffer-changed {buffer_name}"),
        Event::BufferDeleted { buffer_name } => format!("%paste-buffer-deleted {buffer_name}"),
        Event::ClientDetached if client != Some(listener.id) => {
            format!("%client-detached {}", announcement.client_name.as_ref()?)
        }
        Event::ClientSessionChanged { .. } => {
            let mover = model.clients.get(&client?)?;
            let session = &model[mover.session?];
            if mover.id == listener.id {
                format!("%session-changed {} {}", session.id, session.name)
            } else {
                listener.session?;
                format!("%client-session-changed {} {} {}", mover.name, session.id, session.name)
            }
        }
        Event::LayoutChanged if own()?.is_empty() => {
            world.variables(model.window_target(window?, listener.session)?).expand(
                "%layout-change #{window_id} #{window_layout} #{window_visible_layout} #{window_raw_flags}",
            )
        }
        Event::PaneModeChanged(_) => format!("%pane-mode-changed {}", pane?),
        Event::SessionClosed | Event::SessionCreated => "%sessions-changed".to_owned(),
        Event::SessionRenamed { .. } => format!("%session-renamed {} {}", session?, live_session()?.name),
        Event::SessionWindowChanged(_) => {
            format!("%session-window-changed {} {}", session?, live_session()?.current_window()?)
        }
        Event::WindowLinked => format!("%{}window-add {}", own()?, window?),
        Event::WindowPaneChanged { .. } => {
            format!("%window-pane-changed {} {}", window?, live_window()?.active)
        }
        Event::WindowRenamed { .. } => {
            format!("%{}window-renamed {} {}", own()?, window?, live_window()?.name)
        }
        Event::WindowUnlinked => format!("%{}window-close {}", own()?, window?),
        _ => return None,
    })
}
