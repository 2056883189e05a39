//! The end of the server.

use super::{Context, scripting};
use crate::model::{Farewell, Timestamp};

/// Ends the sessions, and sends the clients away.
pub fn end_everything(cx: &mut Context) {
    cx.server.is_stopping = true;
    for client in cx.model.clients.keys().copied().collect::<Vec<_>>() {
        let is_attached = cx.model[client].session.is_some();
        cx.model
            .dismiss(client, if is_attached { Farewell::Expelled("server exited") } else { Farewell::Done });
    }
    while let Some(&session) = cx.model.sessions.keys().next() {
        cx.model.kill_session(session);
    }
    cx.model.expire_closed(Timestamp(i64::MAX));
    scripting::see_server_end(cx);
    // No hook may bring a session back.
    cx.model.outbox.events.clear();
}
