//! How a command speaks to whoever ran it: output, errors and the exit status.

use std::time::Duration;

use super::{CommandError, Context, Delivery, control, message, modes};
use crate::format::escape;
use crate::grid::text::sanitize;
use crate::model::{ClientId, ClientKind};
use crate::script::stray;
use crate::ui::MessageOptions;

/// Long enough to read a line that was not expected.
const GREETING_TIME: Duration = Duration::from_secs(5);

/// All that tmux says of commands in an argument that do not parse. We go on to say what is wrong.
const SYNTAX_ERROR: &str = "syntax error";

/// Prints a line for the caller.
pub fn print(cx: &mut Context, line: impl Into<String>) {
    let mut line = line.into();
    line.push('\n');
    print_bytes(cx, line.as_bytes());
}

/// An attached client sees it in a pane, in view mode.
pub fn print_bytes(cx: &mut Context, bytes: &[u8]) {
    let Some(caller) = cx.caller() else {
        if cx.server.startup.is_loading {
            cx.server.startup.notices.push(String::from_utf8_lossy(bytes).into());
        }
        return;
    };
    let client = caller.id;
    match (caller.kind, cx.model.client_target(client)) {
        (ClientKind::Control, _) => control::print(cx, client, bytes),
        (ClientKind::Terminal | ClientKind::Frames, Some(target)) => modes::view(cx, target.pane, bytes),
        (ClientKind::Terminal | ClientKind::Frames | ClientKind::OneShot, _) => {
            cx.host.deliver(client, Delivery::Stdout(bytes))
        }
    }
}

/// Complains of an error, with its file and line if it has them.
pub fn report(cx: &mut Context, CommandError(message): &CommandError) {
    match cx.step.place.as_ref().map(ToString::to_string) {
        Some(place) if cx.origin.is_in_file() && !message.starts_with(&place) => {
            complain(cx, &format!("{place}: {message}"));
        }
        _ if message.starts_with(SYNTAX_ERROR) && is_tmux_in_a_shell(cx) => complain(cx, SYNTAX_ERROR),
        _ => complain(cx, message),
    }
}

fn is_tmux_in_a_shell(cx: &Context) -> bool {
    cx.caller().is_some_and(|caller| caller.as_tmux && caller.is_one_shot())
}

/// Tells the caller of an error without failing the command, though a shell will see status 1.
pub fn complain(cx: &mut Context, message: &str) {
    warn(cx, message);
    set_status(cx, 1);
}

/// Tells the caller of something amiss, in the place where errors go.
pub fn warn(cx: &mut Context, message: &str) {
    let message = message.lines().map(sanitize).collect::<Vec<_>>().join("\n");
    let in_file = cx.origin.is_in_file();
    let Some(caller) = cx.caller() else {
        if cx.server.startup.is_loading || in_file {
            cx.server.startup.notices.push(format!("{message}\n"));
        }
        return cx.model.log_message(message);
    };
    let client = caller.id;
    let is_drawn = caller.is_drawn();
    let logged = format!("{} message: {message}", caller.name);
    match caller.kind {
        ClientKind::Control if in_file && !control::is_in_block(cx, client) => {
            control::send_line(cx, client, &format!("%config-error {message}"));
        }
        ClientKind::Control => print(cx, message),
        // The status line has room for one line, and a file may have many errors.
        ClientKind::Terminal | ClientKind::Frames if is_drawn && (in_file || message.contains('\n')) => {
            print(cx, message)
        }
        ClientKind::Terminal | ClientKind::Frames if is_drawn => {
            return message::show(cx, client, &capitalized(&message));
        }
        ClientKind::Terminal | ClientKind::Frames | ClientKind::OneShot => {
            cx.host.deliver(client, Delivery::Stderr(&stray::to_bytes(&format!("{message}\n"))));
        }
    }
    cx.model.log_message(logged);
}

fn capitalized(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// Sets what the caller will exit with.
pub fn set_status(cx: &mut Context, status: u8) {
    if let Some(client) = cx.caller().filter(|caller| !caller.is_drawn()).map(|caller| caller.id) {
        cx.clients.of(client).status = status;
    }
}

/// Shows a client that has just attached what there was nobody to tell, such as errors in the config.
pub fn show_notices(cx: &mut Context, client: ClientId) {
    let Some(target) = cx.model.client_target(client) else { return };
    if cx.model[client].flags.watch_only {
        return;
    }
    let notices = std::mem::take(&mut cx.server.startup.notices);
    if cx.model[client].kind == ClientKind::Control {
        for notice in notices {
            control::send_line(cx, client, &format!("%config-error {}", notice.trim_end()));
        }
        return;
    }
    if let Some(greeting) = cx.server.startup.greeting.take() {
        let options = MessageOptions { duration: Some(GREETING_TIME), ignores_keys: false };
        message::show_styled(cx, client, escape(&greeting).into(), options);
    }
    for notice in &notices {
        modes::view(cx, target.pane, notice.as_bytes());
    }
    cx.clients.of(client).notices = notices;
}
