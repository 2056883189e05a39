//! What is decided about a server before it runs its first command.

use super::defaults;
use crate::engine::Outcome;
use crate::model::Model;
use crate::model::options::opt;
use crate::plan::saved::SavedSession;
use crate::script::{self, Call};

/// Whether a client that finds no server should start one for this command line.
pub fn starts_server(words: &[String]) -> Result<bool, String> {
    let script = script::parse_words(words, super::table()).map_err(|error| error.to_string())?;
    let mut called = script.calls().iter().filter_map(|call| super::table().find(&call.name));
    Ok(called.any(|command| command.starts_server))
}

/// What the system says of a first server, beside the environment and the facts that are in its model.
pub struct Circumstances {
    /// The shell of the user's account.
    pub login_shell: Option<String>,
    /// Whether a path is that of a program that can serve as a shell.
    pub is_shell: fn(&str) -> bool,
    /// The server was started with `-D`.
    pub foreground: bool,
}

/// Gives a new model its options and keys. An error is a bad line in a built-in file, and costs only that line.
pub fn set_defaults(model: &mut Model, circumstances: Circumstances) -> Outcome {
    let Circumstances { login_shell, is_shell, foreground } = circumstances;
    let variable = |name| model.environment.get(name).filter(|value| !value.is_empty()).map(String::from);
    let shell = [variable("SHELL"), login_shell].into_iter().flatten().find(|shell| is_shell(shell));
    let editor = variable("VISUAL").or_else(|| variable("EDITOR"));
    model.options.adopt_user_programs(shell.as_deref().unwrap_or("/bin/sh"), editor.as_deref());
    let outcome = defaults::load(model, !model.server.as_tmux);
    if foreground {
        model.options.set(opt::EXIT_EMPTY, false);
    }
    outcome
}

/// What the user is told of the `saved` sessions, when a server is started for the command in `words`.
pub fn saved_sessions_reminder(saved: &[SavedSession], words: &[String]) -> Option<String> {
    let speaks_of_them = |call: &Call| match &*call.name {
        "restore" => true,
        "new-session" => {
            call.args.has("A") && saved.iter().any(|session| call.args.value("s") == Some(&session.name))
        }
        _ => false,
    };
    let script = script::parse_words(words, super::table()).unwrap_or_default();
    let count = saved.iter().filter(|session| !session.untouched).count();
    if count == 0 || script.calls().iter().any(speaks_of_them) {
        return None;
    }
    let sessions = if count == 1 { "1 session was".into() } else { format!("{count} sessions were") };
    Some(format!("{sessions} saved earlier: see `transom restore --list`"))
}
