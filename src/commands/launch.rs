//! The flags and operands that say what a new pane runs, and where.

use crate::engine::{Context, Outcome, jobs};
use crate::model::{Client, Launch, PaneId, Subject};
use crate::script::Args;

/// Reads `-c`, `-e` and the operands of a command that starts a program. Without `-c`, it starts where the
/// shell of the pane `beside` is.
pub fn from_args(cx: &Context, args: &Args, subject: Subject, beside: Option<PaneId>) -> Outcome<Launch> {
    let asked = args.text("c").map(|folder| cx.expand(folder, subject));
    let folder = asked.or_else(|| announced_folder(cx, beside?)).unwrap_or_default();
    let folder = jobs::absolute_path(cx, &folder, subject.session);
    Ok(Launch { command: words(args), folder, environment: assignments(args)? })
}

/// The folder that the shell in a pane has announced with OSC 7, for a new pane beside it.
/// A caller that runs in a pane knows better where it is, and tmux takes no notice of OSC 7.
fn announced_folder(cx: &Context, pane: PaneId) -> Option<String> {
    let is_inside =
        |caller: &Client| caller.session.is_none() && caller.environment.get("TRANSOM_PANE").is_some();
    if cx.model.server.as_tmux || cx.caller().is_some_and(is_inside) {
        return None;
    }
    // A script must not act differently for an integration that its user never asked for.
    if cx.model[pane].terminal.was_given_integration() && !cx.origin.is_by_hand() {
        return None;
    }
    cx.model.announced_folder(pane)
}

/// Fails if a pane that is to be empty has been given a program.
pub fn check_no_command(launch: &Launch) -> Outcome {
    if launch.command.iter().any(|word| !word.is_empty()) {
        return Err("command cannot be given for empty pane".into());
    }
    Ok(())
}

/// The values of `-e`.
pub fn assignments(args: &Args) -> Outcome<Vec<(String, String)>> {
    let split = |text: &str| match text.split_once('=') {
        Some((name, value)) if !name.is_empty() => Ok((name.to_owned(), value.to_owned())),
        _ => Err(format!("-e needs NAME=value: {text}").into()),
    };
    args.values("e").map(split).collect()
}

/// The operands as plain words.
pub fn words(args: &Args) -> Vec<String> {
    args.operands().iter().map(|word| word.as_str().to_owned()).collect()
}
