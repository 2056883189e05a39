//! The program as the user runs it: reads the command line, finds or starts the server, and relays.

mod check;
mod connect;
mod doctor;
mod invocation;
mod link;
mod relay;
mod ssh;
mod terminal;
mod transfer;

use std::io::Write;
use std::process::ExitCode;

use crate::commands::family::{help, integration};
use crate::commands::table;
pub use invocation::Invocation;
use invocation::Request;

/// An exit status, or the one line that says what went wrong.
pub type Outcome = Result<u8, String>;

/// Runs in the client alone, given the words after its name.
type LocalCommand = fn(&Invocation, &[String]) -> Outcome;

/// The commands that need no server.
const LOCAL_COMMANDS: &[(&str, LocalCommand)] = &[
    ("check-config", check::run),
    ("doctor", doctor::run),
    ("shell-integration", shell_integration),
    ("ssh", ssh::run),
];

pub fn main() -> ExitCode {
    let outcome =
        crate::server::run_internal().unwrap_or_else(|| run(Invocation::parse(std::env::args_os())?));
    ExitCode::from(outcome.unwrap_or_else(|message| {
        let _ = writeln!(std::io::stderr(), "{message}");
        1
    }))
}

fn run(invocation: Invocation) -> Outcome {
    match invocation.request {
        Request::Version if invocation.as_tmux => return print(&format!("tmux {}\n", crate::TMUX_VERSION)),
        Request::Version => return print(&format!("transom {}\n", crate::VERSION)),
        Request::Usage | Request::Help => return print(&format!("{}\n", invocation.usage())),
        Request::Foreground => return connect::serve_in_foreground(&invocation),
        Request::Command => {}
    }
    let named = |name: &str| invocation.command.first().is_some_and(|word| word == name);
    match LOCAL_COMMANDS.iter().find(|(name, _)| named(name)) {
        Some((name, _))
            if invocation.command[1..] == ["--help"]
                && let Some(command) = table::find(name) =>
        {
            print(&format!("{}\n", help::command_help(&command.spec)))
        }
        Some((_, local)) => local(&invocation, &invocation.words()[1..]),
        None => relay::run(&invocation),
    }
}

fn shell_integration(_: &Invocation, words: &[String]) -> Outcome {
    match words {
        [shell] => print(integration::script(shell)?),
        _ => Err("usage: shell-integration bash|zsh|fish".into()),
    }
}

/// Prints to standard output. A reader that has seen enough, like `head`, is no failure.
fn print(text: &str) -> Outcome {
    let mut out = std::io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(format!("can't write to standard output: {}", crate::sys::describe(&error)))
        }
        _ => Ok(0),
    }
}
