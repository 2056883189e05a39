//! Events as control-mode notifications. There are tmux's and no others: WezTerm fails on one it does not know.

use crate::commands::Context;
use crate::model::{Client, Event, Happened, Subject};
use crate::script::spell_out_controls;

impl Context<'_> {
    /// Tells control clients of the events so far, as things stand now.
    pub(in crate::commands) fn notify_controls(&mut self) {
        let clients: Vec<_> = self.runtime.controls.keys().copied().collect();
        for event in std::mem::take(&mut self.runtime.unnotified) {
            for &client in &clients {
                if let Some(line) = self.notification(&event, &self.model[client]) {
                    self.control_notify(client, spell_out_controls(&line).into());
                }
            }
        }
    }

    fn notification(&self, event: &Event, listener: &Client) -> Option<String> {
        let model = &*self.model;
        let Subject { client, session, window, pane, .. } = event.subject;
        let live_session = || model.sessions.get(&session?);
        let live_window = || model.windows.get(&window?);
        // Notifications about a window say whether it is in the listener's session.
        let own = || {
            let is_linked = model[listener.session?].index_of(window?).is_some();
            Some(if is_linked { "" } else { "unlinked-" })
        };
        Some(match event.what {
            Happened::BufferChanged => format!("%paste-buffer-changed {}", event.buffer_name.as_ref()?),
            Happened::BufferDeleted => format!("%paste-buffer-deleted {}", event.buffer_name.as_ref()?),
            Happened::ClientDetached if client != Some(listener.id) => {
                format!("%client-detached {}", event.client_name.as_ref()?)
            }
            Happened::ClientSessionChanged => {
                let mover = model.clients.get(&client?)?;
                let session = &model[mover.session?];
                if mover.id == listener.id {
                    format!("%session-changed {} {}", session.id, session.name)
                } else {
                    listener.session?;
                    format!("%client-session-changed {} {} {}", mover.name, session.id, session.name)
                }
            }
            Happened::LayoutChanged if own()?.is_empty() => self.expand(
                "%layout-change #{window_id} #{window_layout} #{window_visible_layout} #{window_raw_flags}",
                model.window_target(window?, listener.session)?,
            ),
            Happened::PaneModeChanged => format!("%pane-mode-changed {}", pane?),
            Happened::SessionClosed | Happened::SessionCreated => "%sessions-changed".to_owned(),
            Happened::SessionRenamed => format!("%session-renamed {} {}", session?, live_session()?.name),
            Happened::SessionWindowChanged => {
                format!("%session-window-changed {} {}", session?, live_session()?.current_window()?)
            }
            Happened::WindowLinked => format!("%{}window-add {}", own()?, window?),
            Happened::WindowPaneChanged => {
                format!("%window-pane-changed {} {}", window?, live_window()?.active)
            }
            Happened::WindowRenamed => {
                format!("%{}window-renamed {} {}", own()?, window?, live_window()?.name)
            }
            Happened::WindowUnlinked => format!("%{}window-close {}", own()?, window?),
            _ => return None,
        })
    }
}
