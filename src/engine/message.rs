//! Messages on a client's status line.

use std::time::Duration;

use super::Context;
use crate::format::escape;
use crate::grid::text::sanitize;
use crate::model::ClientId;
use crate::model::options::opt;
use crate::ui::{Message, MessageOptions};

/// How long news of the server itself is shown.
const NOTICE_TIME: Duration = Duration::from_secs(10);

/// Shows plain text for `display-time`.
pub fn show(cx: &mut Context, client: ClientId, text: &str) {
    cx.model.log_message(format!("{} message: {text}", cx.model[client].name));
    put(cx, client, escape(&text.replace('\n', "; ")).into(), MessageOptions::default());
}

/// Shows an expanded format.
pub fn show_styled(cx: &mut Context, client: ClientId, text: String, options: MessageOptions) {
    cx.model.log_message(format!("{} message: {text}", cx.model[client].name));
    put(cx, client, text, options);
}

/// Shows plain text for `duration`, or at most for as long as it takes to be read.
pub fn show_for(cx: &mut Context, client: ClientId, text: &str, duration: Duration) {
    let options = MessageOptions { duration: Some(duration.min(NOTICE_TIME)), ..MessageOptions::default() };
    show_styled(cx, client, escape(&sanitize(text)).into(), options);
}

/// Shows plain text on every terminal, for long enough to be read.
pub(super) fn tell_everyone(cx: &mut Context, text: &str) {
    for client in cx.model.drawn_clients(None) {
        show_for(cx, client, text, NOTICE_TIME);
    }
    cx.changed();
}

fn put(cx: &mut Context, client: ClientId, text: String, options: MessageOptions) {
    let Some(session) = cx.model[client].session else { return };
    // A message may be about any session.
    if cx.model[client].flags.watch_only {
        return;
    }
    let usual = Duration::from_millis(cx.model.session_options(session).get(opt::DISPLAY_TIME).into());
    let duration = options.duration.unwrap_or(usual);
    let until = if duration.is_zero() { None } else { cx.model.clock.instant.checked_add(duration) };
    let outlasts_keys = options.ignores_keys && until.is_some();
    cx.clients.of(client).ui.dialogs_mut().message = Some(Message { text, until, outlasts_keys });
}
