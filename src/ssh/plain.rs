//! Passes bytes between the terminal and ssh, while the host sends no frames.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use nix::poll::PollFlags;
use nix::sys::signal::Signal;

use super::Signalled;
use super::arguments::Destination;
use super::process::{Prompts, SshProcess};
use super::screening::Screening;
use crate::client::link::is_transient;
use crate::client::terminal::ClientTerminal;
use crate::sys::poll::Interests;
use crate::sys::process::{self, Signals};
use crate::sys::tty;

/// More than this was not typed ahead of an attach, but is input for a command.
const MAX_TYPED_AHEAD: usize = 64 << 10;

#[derive(Debug, PartialEq, Eq)]
pub enum PlainEnd {
    /// ssh has closed its output.
    Ended,
    /// A signal has come, or the terminal has gone.
    Interrupted,
    /// The host has opened its tunnel. It drops the keys that were sent since transom started there.
    Tunnel { typed_ahead: Vec<u8> },
}

pub fn relay(ssh: &mut SshProcess, destination: &Destination, signals: &mut Signals) -> PlainEnd {
    let mut buffer = vec![0; 64 << 10];
    let is_for_terminal = io::stdout().is_terminal() && !destination.is_control;
    let mut screening = is_for_terminal.then(Screening::default);
    let mut terminal = None;
    // After a lock, what has been typed is its password.
    let mut typed_ahead = (!ssh.has_launched).then(Vec::new);
    loop {
        // While ssh may ask its questions on the terminal, that is left to it.
        if terminal.is_none() && (ssh.has_output || ssh.prompts != Prompts::OnTerminal) {
            let Ok(taken) = ClientTerminal::on(io::stdin()) else { return PlainEnd::Interrupted };
            terminal = Some(taken);
            ssh.follow_size();
        }
        // Over a session's screen they would be lost, so then they wait until it is restored.
        if ssh.notes.latest.is_none() {
            ssh.messages.show_new();
        }
        let mut output = std::mem::take(&mut ssh.unshown);
        if let Some(screening) = &mut screening {
            output = screening.feed(&output);
        }
        if tty::write_all(io::stdout(), &output).is_err() {
            return PlainEnd::Interrupted;
        }
        if ssh.tunnelled.is_some() {
            ssh.unsent().clear();
            return PlainEnd::Tunnel { typed_ahead: typed_ahead.unwrap_or_default() };
        }
        if ssh.has_ended() {
            return PlainEnd::Ended;
        }

        ssh.flush();
        let keyboard = if ssh.has_unsent() { None } else { terminal.as_ref() };
        let mut interests = Interests::default();
        interests.add(signals.get_read(), PollFlags::POLLIN);
        ssh.add_interests(&mut interests);
        if let Some(terminal) = keyboard {
            interests.add(&terminal.input, PollFlags::POLLIN);
        }
        interests.wait(None);

        match keyboard.map(|terminal| terminal.input.read(&mut buffer)) {
            Some(Ok(count @ 1..)) => {
                ssh.unsent().extend(&buffer[..count]);
                if let Some(typed) = &mut typed_ahead
                    && ssh.has_launched
                    && typed.len() < MAX_TYPED_AHEAD
                {
                    typed.extend_from_slice(&buffer[..count]);
                }
            }
            Some(Err(error)) if is_transient(&error) => {}
            Some(_) => return PlainEnd::Interrupted,
            None => {}
        }
        ssh.read(&mut buffer);

        let signalled = Signalled::take(signals);
        if signalled.end {
            return PlainEnd::Interrupted;
        }
        // `~^Z` stops ssh alone, and the user's shell is waiting for us.
        if ssh.has_stopped() || signalled.stop {
            terminal = None;
            process::stop_as_job();
            ssh.signal(Signal::SIGCONT);
        }
        if signalled.resized {
            ssh.follow_size();
        }
    }
}

/// False if the user has had enough. Other keys are dropped: they were typed blind.
pub fn wait_to_retry(pause: Duration, signals: &mut Signals) -> bool {
    let Ok(terminal) = ClientTerminal::on(io::stdin()) else { return false };
    let deadline = Instant::now() + pause;
    while Instant::now() < deadline {
        let mut interests = Interests::default();
        interests.add(signals.get_read(), PollFlags::POLLIN);
        interests.add(&terminal.input, PollFlags::POLLIN);
        interests.wait(Some(deadline));
        if Signalled::take(signals).end {
            return false;
        }
        let mut key = [0];
        match (terminal.input.read(&mut key), key) {
            (Ok(1), [b'\r']) => break,
            (Ok(1), [0x03 | 0x04]) | (Ok(0), _) => return false,
            (Err(error), _) if !is_transient(&error) => return false,
            _ => {}
        }
    }
    true
}
