//! The program as the user runs it: reads the command line, finds or starts the server, and relays.

mod bridge;
mod check;
mod completions;
pub mod connect;
mod doctor;
pub mod frames;
pub mod help;
mod invocation;
pub mod link;
mod logout;
pub mod relay;
mod sent;
pub mod terminal;
mod transfer;
pub mod tunnel;

use std::io::Write;
use std::process::ExitCode;

use crate::commands::integration;
pub use invocation::Invocation;
use invocation::Purpose;

/// An exit status, or the one line that says what went wrong.
pub type ClientResult = Result<u8, String>;

/// Runs in the client alone, given the words after its name.
pub type LocalCommand = fn(&Invocation, &[String]) -> ClientResult;

/// The commands that need no server.
const LOCAL_COMMANDS: &[(&str, LocalCommand)] = &[
    ("check-config", check::run),
    ("completions", completions::run),
    ("doctor", doctor::run),
    ("help", help::run),
    ("shell-integration", shell_integration),
];

/// `other_clients` are the local commands that live outside this folder.
pub fn main(other_clients: &[(&str, LocalCommand)]) -> ExitCode {
    let outcome = crate::server::run_internal()
        .unwrap_or_else(|| run(Invocation::parse(std::env::args_os())?, other_clients));
    ExitCode::from(outcome.unwrap_or_else(|message| {
        let _ = writeln!(std::io::stderr(), "{message}");
        1
    }))
}

fn run(invocation: Invocation, other_clients: &[(&str, LocalCommand)]) -> ClientResult {
    match invocation.purpose {
        Purpose::Version if invocation.as_tmux => return print(&format!("tmux {}\n", crate::TMUX_VERSION)),
        Purpose::Version => return print(&format!("transom {}\n", crate::VERSION)),
        Purpose::Help => return print(help::OVERVIEW),
        Purpose::Usage => return print(&format!("{}\n", invocation.usage())),
        Purpose::Foreground => return connect::serve_in_foreground(&invocation),
        Purpose::Command => {}
    }
    let words = invocation.words();
    if let Some(help) = help::asked_for(&words) {
        return print(&help);
    }
    match LOCAL_COMMANDS
        .iter()
        .chain(other_clients)
        .find(|(name, _)| words.first().is_some_and(|word| word == name))
    {
        Some((_, local)) => local(&invocation, &words[1..]),
        None => relay::run(&invocation),
    }
}

fn shell_integration(_: &Invocation, words: &[String]) -> ClientResult {
    match words {
        [shell] => print(integration::script(shell)?),
        _ => Err("usage: shell-integration bash|zsh|fish".into()),
    }
}

/// Prints to standard output. A reader that has seen enough, like `head`, is no failure.
pub fn print(text: &(impl AsRef<[u8]> + ?Sized)) -> ClientResult {
    let error = crate::sys::tty::write_all(std::io::stdout(), text.as_ref()).err();
    error.as_ref().and_then(print_failure).map_or(Ok(0), Err)
}

fn print_failure(error: &std::io::Error) -> Option<String> {
    let is_failure = error.kind() != std::io::ErrorKind::BrokenPipe;
    is_failure.then(|| format!("can't write to standard output: {}", crate::sys::describe(error)))
}
