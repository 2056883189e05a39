//! `transom doctor`: reports on the user's terminal.
//!
//! Outside a pane, it probes the terminal as an attach would. In a pane, that would only describe transom itself, so it
//! asks the server what it knows of the attached terminal.

use std::fs::File;
use std::io;
use std::time::Instant;

use nix::poll::PollFlags;

use super::completions::output_of;
use super::link::is_transient;
use super::terminal::{ClientTerminal, Restore};
use super::{ClientResult, Invocation, logout, relay};
use crate::frame::Frame;
use crate::grid::Size;
use crate::outer::{Diagnosis, OuterSettings, OuterTerminal, TerminalIdentity};
use crate::sys::{describe, terminfo, tty};

pub fn run(invocation: &Invocation, arguments: &[String]) -> ClientResult {
    if arguments.iter().any(|word| word.starts_with("-t")) {
        return relay::run(invocation);
    }
    if arguments.iter().any(|word| !["--evidence", "--here", "--json"].contains(&word.as_str())) {
        return Err("usage: transom doctor [--evidence] [--here] [--json] [-t target-client]".into());
    }
    let has = |flag: &str| arguments.iter().any(|word| word == flag);
    // `-T`, `-2` and `-u` ask what would be made of the terminal with them, which only a new probe can tell.
    let probes_here = has("--here") || !invocation.features.is_empty() || invocation.utf8;
    let client = if probes_here { None } else { client_around(invocation) };
    let mut report = match client {
        Some(client) => ask_server(invocation, &client)?,
        None => probe_here(invocation),
    };
    report.logout = logout::warning(|| expand(invocation, "#{pid}")?.parse().ok());
    super::print(&if has("--json") { report.json() } else { report.text(has("--evidence")) })
}

fn expand(invocation: &Invocation, format: &str) -> Option<String> {
    Some(output_of(invocation, &["display-message", "-p", format])?.trim_end().into())
}

/// The client through which the user sees the pane that this runs in.
fn client_around(invocation: &Invocation) -> Option<String> {
    std::env::var_os("TRANSOM_PANE")?;
    let answer = expand(invocation, "#{pane_tty} #{client_name}")?;
    let (pane_tty, client) = answer.split_once(' ')?;
    // A terminal that was started from a pane has inherited its variables.
    let own_tty = nix::unistd::ttyname(io::stdin()).or_else(|_| nix::unistd::ttyname(io::stderr())).ok();
    own_tty.is_none_or(|own| own.as_os_str() == pane_tty).then(|| client.into())
}

fn ask_server(invocation: &Invocation, client: &str) -> Result<Diagnosis, String> {
    let answer = output_of(invocation, &["doctor", "--json", "-t", client]).unwrap_or_default();
    serde_json::from_str(&answer).map_err(|_| {
        format!(
            "the server has not probed the terminal of {client}: run transom doctor on that terminal, \
             or with --here for what this pane offers"
        )
    })
}

fn probe_here(invocation: &Invocation) -> Diagnosis {
    let var = |name: &str| std::env::var(name).ok();
    let features = invocation.features.iter().cloned().chain(invocation.utf8.then(|| "utf8".into()));
    let identity = TerminalIdentity::new(var, terminfo::of_environment(&var).as_deref(), features.collect());
    let probed = OuterTerminal::new(identity.clone(), OuterSettings::default(), b"")
        .map_err(|_| "TERM is dumb or not set".to_owned())
        .and_then(|outer| probe(outer).map_err(|error| format!("/dev/tty: {}", describe(&error))));
    match probed {
        Ok(outer) => Diagnosis::of(&outer),
        Err(reason) => Diagnosis::unprobed(&var("TERM").unwrap_or_default(), identity.ledger(), &reason),
    }
}

/// Asks through the controlling terminal, wherever standard output goes.
fn probe(mut outer: OuterTerminal) -> io::Result<OuterTerminal> {
    let device = File::options().read(true).write(true).open("/dev/tty")?;
    let mut terminal = ClientTerminal::on(&device)?;
    let mut inputs = Vec::new();
    let mut buffer = [0; 4096];
    outer.draw(&Frame::new(Size::new(1, 1)), Instant::now());
    terminal.restore.bytes = outer.restore_bytes();
    while !outer.is_probed()
        && let Some(deadline) = outer.deadline()
    {
        terminal.queue(outer.output());
        outer.clear_output();
        terminal.drain(deadline.saturating_duration_since(Instant::now()));
        if tty::wait(&terminal.input, PollFlags::POLLIN, deadline) {
            match terminal.input.read(&mut buffer) {
                Ok(0) => return Err(io::ErrorKind::UnexpectedEof.into()),
                Ok(count) => outer.input(&buffer[..count], Instant::now(), &mut inputs),
                Err(error) if is_transient(&error) => {}
                Err(error) => return Err(error),
            }
        }
        outer.tick(Instant::now(), &mut inputs);
    }
    terminal.restore = Restore { bytes: outer.restore_bytes(), answers: outer.is_answering() };
    Ok(outer)
}
