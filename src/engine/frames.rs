//! What the engine does for frames clients alone: it keeps one through a break, and says where its keys will show.

use super::{Engine, Host, focus};
use crate::grid::Rect;
use crate::input::{Key, KeyCode};
use crate::model::options::opt;
use crate::model::{Client, ClientId, ClientKind, PaneId};
use crate::ui::{Overlay, PaneModes};

/// Where a client's next key may be echoed.
pub struct TypingPlace {
    pub pane: PaneId,
    /// The part of the cursor's row that shows the pane, in the frame's cells.
    pub row: Rect,
    /// The keys without modifiers that would not get there.
    pub bound_keys: Vec<Key>,
}

impl Engine {
    /// A checkpoint does not tell a frames client from a terminal.
    pub fn mark_frames_client(&mut self, client: ClientId) {
        if let Some(client) = self.model.clients.get_mut(&client) {
            client.kind = ClientKind::Frames;
        }
    }

    /// A client has lost its connection, and is expected back. Its terminal's path may go to another.
    pub fn lose_client(&mut self, host: &mut dyn Host, client: ClientId) {
        self.with_client(host, client, |cx| {
            let lost = &mut cx.model[client];
            if lost.tty.take().is_some_and(|tty| tty == lost.name) {
                lost.name = format!("client-{}", lost.pid);
            }
            cx.changed();
        });
    }

    /// A client is back, through another process with another environment.
    pub fn take_client_back(&mut self, host: &mut dyn Host, client: ClientId, described: &Client) {
        self.with_client(host, client, |cx| {
            let back = &mut cx.model[client];
            back.kind = ClientKind::Frames;
            back.name = described.chosen_name();
            back.tty.clone_from(&described.tty);
            back.pid = described.pid;
            back.environment.clone_from(&described.environment);
            back.suspended = false;
            if let Some(session) = back.session
                && !back.flags.read_only
            {
                cx.model.update_environment(session, client);
            }
            focus::note_activity(cx, client);
            cx.changed();
        });
        if let Some(size) = described.size {
            self.resize_client(host, client, size);
        }
    }

    /// Nothing, unless the client's next key goes straight to a program. Its frame must be up to date.
    pub fn typing_place(&self, id: ClientId) -> Option<TypingPlace> {
        let model = &self.model;
        let (client, state) = (model.clients.get(&id)?, self.clients.get(id)?);
        let target = model.client_target(id)?;
        let dialogs = state.ui.dialogs();
        let pane = match &dialogs.overlay {
            None => target.pane,
            Some(Overlay::Popup(popup)) => popup.pane,
            Some(_) => return None,
        };
        let is_diverted =
            client.key_table.is_some() || dialogs.prompt.is_some() || self.panes.top(pane).is_some();
        let is_refused = client.flags.read_only || model.panes.get(&pane)?.input_off;
        if is_diverted || is_refused || state.queue.len() > 0 {
            return None;
        }
        let options = model.session_options(target.session);
        let mut bound_keys = vec![options.get(opt::PREFIX), options.get(opt::PREFIX2)];
        if let Some(table) = model.keys.table(model.home_key_table(client)) {
            bound_keys.extend(table.keys());
        }
        if bound_keys.contains(&Key::ANY) {
            return None;
        }
        bound_keys.retain(|key| {
            key.mods.is_empty()
                && matches!(key.code, KeyCode::Char(_) | KeyCode::Backspace | KeyCode::Left | KeyCode::Right)
        });
        Some(TypingPlace { pane, row: state.ui.scene.cursor_row(pane)?, bound_keys })
    }
}
