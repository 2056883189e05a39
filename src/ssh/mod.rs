//! `transom ssh`: a session on another host, through the system's ssh.
//!
//! A run of ssh starts [`plain`]: bytes pass both ways, as a login, an earlier release or a command that does not
//! attach needs. When the transom there opens its tunnel, a [`Visit`] takes over. That holds the frame and paints
//! it, predicts echo, and replaces a broken link without leaving the screen.

mod arguments;
mod breaks;
mod escape;
mod install;
mod link;
mod messages;
mod pixel_worker;
mod plain;
pub mod prediction;
mod process;
pub mod screening;
pub mod view;
mod visit;

use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use nix::sys::termios::{self, SetArg};
use signal_hook::consts::{SIGCHLD, SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGWINCH};

use crate::client::terminal::{ClientTerminal, Restore};
use crate::client::{ClientResult, Invocation};
use crate::sys::process::Signals;
use crate::sys::{self, describe};
use arguments::{Destination, NOT_FOUND};
use plain::PlainEnd;
use process::{Prompts, SSH_FAILED, SshProcess};
use visit::{Visit, VisitEnd};

const FIRST_RETRY_PAUSE: Duration = Duration::from_secs(1);
const MAX_RETRY_PAUSE: Duration = Duration::from_secs(30);

pub fn run(invocation: &Invocation, arguments: &[String]) -> ClientResult {
    let mut destination = Destination::new(invocation, arguments)?;
    if destination.installs {
        return install::run(&destination);
    }
    let original_modes =
        termios::tcgetattr(io::stdin()).map_err(|_| "open terminal failed: not a terminal")?;
    let caught = [SIGINT, SIGQUIT, SIGTERM, SIGHUP, SIGCHLD, SIGWINCH, SIGTSTP, SIGCONT];
    let mut signals = sys::process::catch(&caught).map_err(|error| describe(&error))?;
    let mut visit = if io::stdout().is_terminal() { Visit::new(invocation, &destination) } else { None };
    destination.asks_for_frames = visit.is_some();
    destination.terminal_modes = Some(original_modes.clone());

    // Only a session that has been shown is worth coming back to.
    let mut pause = None;
    let mut ssh = SshProcess::start(&destination, Prompts::OnTerminal)?;
    loop {
        let end = plain::relay(&mut ssh, &destination, &mut signals);
        if let (PlainEnd::Tunnel { typed_ahead }, Some(visit)) = (&end, &mut visit) {
            pause = Some(FIRST_RETRY_PAUSE);
            match visit.run(ssh, typed_ahead, &mut destination, &mut signals)? {
                VisitEnd::Exit(status) => return Ok(status),
                VisitEnd::Plain(next) => ssh = *next,
            }
            continue;
        }
        let is_interrupted = end != PlainEnd::Ended;
        let status = if is_interrupted { ssh.stop() } else { ssh.wait(&mut signals) };
        // An ssh that was killed in a prompt has left the echo off.
        let _ = termios::tcsetattr(io::stdin(), SetArg::TCSANOW, &original_modes);
        match status {
            Some(NOT_FOUND) if !ssh.has_launched => return Err(destination.lacks_transom()),
            Some(status) if status != SSH_FAILED && !is_interrupted => return Ok(status as u8),
            _ => {}
        }
        if let Some(note) = &ssh.notes.latest {
            // Dropping it restores the terminal.
            if let Ok(mut terminal) = ClientTerminal::on(io::stdin()) {
                let bytes = screening::screened(&note.restore);
                terminal.restore = Restore { bytes, answers: true };
            }
            destination.return_to(&note.session, false);
            pause = Some(FIRST_RETRY_PAUSE);
        }
        ssh.messages.show_new();
        let Some(wait) = pause else { return Ok(SSH_FAILED as u8) };
        if is_interrupted || ssh.was_refused() || ssh.messages.tell_of_escape(&destination) {
            return Ok(SSH_FAILED as u8);
        }
        let (host, seconds) = (&destination.host, wait.as_secs());
        let _ = writeln!(
            io::stderr(),
            "[lost {host}: reconnecting in {seconds} s; Enter tries now, Ctrl-C stops]"
        );
        if !plain::wait_to_retry(wait, &mut signals) {
            return Ok(SSH_FAILED as u8);
        }
        pause = Some((wait * 2).min(MAX_RETRY_PAUSE));
        ssh = SshProcess::start(&destination, Prompts::OnTerminal)?;
    }
}

/// What the signals that have come ask for.
#[derive(Clone, Copy, Debug, Default)]
struct Signalled {
    end: bool,
    stop: bool,
    continued: bool,
    resized: bool,
}

impl Signalled {
    fn take(signals: &mut Signals) -> Self {
        let mut signalled = Self::default();
        for signal in signals.pending() {
            match signal {
                SIGCHLD => {}
                SIGTSTP => signalled.stop = true,
                SIGCONT => signalled.continued = true,
                SIGWINCH => signalled.resized = true,
                _ => signalled.end = true,
            }
        }
        signalled
    }
}
