//! The loop that shows a host's frames on the terminal, for as long as some link to the host can be had.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use nix::poll::PollFlags;
use transom_protocol::frames::FramesRequest;
use transom_protocol::{ClientMessage, Incoming, ServerAddition, ServerMessage};

use super::Signalled;
use super::arguments::Destination;
use super::link::{HostLink, LinkEvent};
use super::pixel_worker::PixelWorker;
use super::process::{SSH_FAILED, SshProcess};
use super::view::{Contact, View, ViewRequest};
use crate::client::Invocation;
use crate::client::link::is_transient;
use crate::client::terminal::{ClientTerminal, Restore};
use crate::grid::text::sanitize;
use crate::outer::{OuterSettings, OuterTerminal, TerminalIdentity};
use crate::sys::poll::Interests;
use crate::sys::process::{self, Signals};
use crate::sys::{self, describe, tty};

/// How long ssh has to take our goodbye to the host, or to end after the host's.
const PARTING_TIMEOUT: Duration = Duration::from_secs(1);

/// The most lines of a reason for leaving that are shown.
const MAX_REASON_LINES: usize = 200;

/// How release 0.1.0 ends a connection that our next has replaced, after the server has gone back to that release.
const REPLACED: &str = "replaced by a new connection";

pub enum VisitEnd {
    Exit(u8),
    /// This ssh is to have the terminal. If it opens a tunnel, the visit can go on.
    Plain(Box<SshProcess>),
}

/// Why the loop ends.
enum LoopEnd {
    /// The host has said so.
    Exit {
        status: u8,
        reason: Option<String>,
    },
    Left,
    Plain(Box<SshProcess>),
    Failure(String),
}

/// What lasts from one link to the next.
pub struct Visit {
    view: View,
    has_run: bool,
}

/// A visit while it has the terminal.
struct Showing<'a> {
    view: &'a mut View,
    destination: &'a mut Destination,
    signals: &'a mut Signals,
    link: HostLink,
    /// Nothing while suspended.
    terminal: Option<ClientTerminal>,
    /// Started when the painter first has work for it.
    pixel_worker: Option<PixelWorker>,
    buffer: Vec<u8>,
}

impl Visit {
    /// Nothing for a terminal that cannot be painted.
    pub fn new(invocation: &Invocation, destination: &Destination) -> Option<Self> {
        // This side's `-T` and `-u` are among the flags for the other.
        let remote = destination.remote_invocation().ok()?;
        let mut features = remote.features;
        features.extend((remote.utf8 || invocation.utf8).then(|| "utf8".into()));
        let var = |name: &str| std::env::var(name).ok();
        let identity = TerminalIdentity::new(var, sys::terminfo::of_environment(&var).as_deref(), features);
        let outer = OuterTerminal::new(identity, OuterSettings::default(), &[]).ok()?;
        let view = View::new(outer, tty::size(io::stdin()).ok()?, destination.escape_key());
        Some(Self { view, has_run: false })
    }

    /// `ssh` has just had the host's marker.
    pub fn run(
        &mut self,
        ssh: SshProcess,
        typed_ahead: &[u8],
        destination: &mut Destination,
        signals: &mut Signals,
    ) -> Result<VisitEnd, String> {
        let now = Instant::now();
        let link = HostLink::new(ssh, &destination.token, now);
        let view = &mut self.view;
        if std::mem::replace(&mut self.has_run, true) {
            view.outer.resume();
        }
        view.set_contact(Contact::Good, None);
        view.input(typed_ahead, now);
        let mut showing = Showing {
            view,
            destination,
            signals,
            link,
            terminal: None,
            pixel_worker: None,
            buffer: vec![0; 64 << 10],
        };
        showing.take_terminal()?;
        loop {
            if let Err(ending) = showing.turn() {
                return showing.finish(ending);
            }
        }
    }
}

impl Showing<'_> {
    /// Moves what can move, and waits for more. Keys come first.
    fn turn(&mut self) -> Result<(), LoopEnd> {
        self.wait();
        let now = Instant::now();
        self.read_terminal(now)?;
        self.send()?;
        self.obey_signals()?;
        self.read_link(now)?;
        for request in std::mem::take(&mut self.view.requests) {
            match request {
                ViewRequest::Leave => return Err(LoopEnd::Left),
                ViewRequest::Suspend => self.suspend(true)?,
                ViewRequest::Reconnect => self.link.try_at_once(now),
                ViewRequest::DropLink => {
                    self.link.take_ssh(now);
                    self.view.client.disconnected();
                }
            }
        }
        self.send()?;
        self.paint(Instant::now())?;
        self.tend_link()
    }

    fn wait(&self) {
        let now = Instant::now();
        let mut interests = Interests::default();
        interests.add(self.signals.get_read(), PollFlags::POLLIN);
        self.link.add_interests(&mut interests);
        if let Some(worker) = &self.pixel_worker {
            interests.add(worker, PollFlags::POLLIN);
        }
        let is_writing = self.terminal.as_ref().is_some_and(ClientTerminal::has_unwritten);
        if let Some(terminal) = &self.terminal {
            interests.add(&terminal.input, PollFlags::POLLIN);
            if is_writing {
                interests.add(&terminal.output, PollFlags::POLLOUT);
            }
        }
        interests
            .wait(self.view.deadline(!is_writing, now).into_iter().chain([self.link.deadline(now)]).min());
    }

    fn read_terminal(&mut self, now: Instant) -> Result<(), LoopEnd> {
        let Some(terminal) = &self.terminal else { return Ok(()) };
        let count = match terminal.input.read(&mut self.buffer) {
            Ok(count @ 1..) => count,
            Err(error) if is_transient(&error) => 0,
            _ => return Err(LoopEnd::Left),
        };
        self.view.input(&self.buffer[..count], now);
        Ok(())
    }

    fn send(&mut self) -> Result<(), LoopEnd> {
        self.link.send(&self.view.client.take_output()).map_err(|error| self.misunderstood(error))
    }

    fn misunderstood(&self, error: impl std::fmt::Display) -> LoopEnd {
        let error = error.to_string();
        LoopEnd::Failure(format!(
            "can't understand the transom on {}: {}",
            self.destination.host,
            sanitize(&error)
        ))
    }

    fn read_link(&mut self, now: Instant) -> Result<(), LoopEnd> {
        self.link.receive(&mut self.buffer, now).map_err(|error| self.misunderstood(error))?;
        while let Some(incoming) = self.link.next_message().map_err(|error| self.misunderstood(error))? {
            match incoming {
                // The `Exit` that follows is only that of the connection.
                _ if self.view.requests.contains(&ViewRequest::DropLink) => {}
                Incoming::Addition(ServerAddition::Frames(message)) => {
                    self.view.receive(message, now).map_err(|error| self.misunderstood(error))?;
                    self.send()?;
                }
                Incoming::Message(ServerMessage::Exit { reason: Some(reason), .. }) if reason == REPLACED => {
                    self.view.requests.push(ViewRequest::DropLink);
                }
                Incoming::Message(ServerMessage::Exit { status, reason, .. }) => {
                    return Err(LoopEnd::Exit { status, reason });
                }
                Incoming::Message(ServerMessage::Suspend) => self.suspend(false)?,
                // Requests for files and programs are for a client on the host, and never for this one.
                _ => {}
            }
        }
        self.view.client.acknowledge();
        Ok(())
    }

    fn tend_link(&mut self) -> Result<(), LoopEnd> {
        let now = Instant::now();
        if let Some(session) = self.view.client.session() {
            self.destination.return_to(&session.name, session.read_only);
        }
        loop {
            match self.link.tend(self.destination, &mut self.buffer, now) {
                Some(LinkEvent::NeedsTerminal(ssh)) => return Err(LoopEnd::Plain(ssh)),
                Some(LinkEvent::Changed) => self.view.client.disconnected(),
                None => break,
            }
        }
        let breaks = &self.link.breaks;
        let contact = match breaks.is_broken(now) {
            true if breaks.drops_keys(now) => Contact::Lost,
            true => Contact::Broken,
            false => Contact::Good,
        };
        self.view.set_contact(contact, breaks.notice(&self.destination.host, now));
        Ok(())
    }

    fn paint(&mut self, now: Instant) -> Result<(), LoopEnd> {
        let Some(terminal) = &mut self.terminal else { return Ok(()) };
        if self.pixel_worker.as_ref().is_some_and(PixelWorker::has_progressed) {
            self.view.draw_again();
        }
        if !terminal.has_unwritten() {
            self.view.draw(now);
        }
        let outer = &mut self.view.outer;
        for work in outer.take_image_work() {
            if self.pixel_worker.is_none() {
                self.pixel_worker = PixelWorker::start().ok();
            }
            // Work that is dropped has failed, and its image is not shown.
            if let Some(worker) = &self.pixel_worker {
                worker.add(work);
            }
        }
        if let Some(bytes) = outer.take_restore() {
            terminal.restore.bytes = bytes;
        }
        terminal.restore.answers = outer.is_answering();
        terminal.queue(outer.output());
        outer.clear_output();
        if terminal.flush() { Ok(()) } else { Err(LoopEnd::Left) }
    }

    fn obey_signals(&mut self) -> Result<(), LoopEnd> {
        let signalled = Signalled::take(self.signals);
        if signalled.end {
            return Err(LoopEnd::Left);
        }
        if signalled.stop {
            self.suspend(true)?;
        }
        if signalled.continued
            && let Some(terminal) = &self.terminal
        {
            terminal.reapply_raw_mode();
        }
        if signalled.resized || signalled.continued {
            self.view.resize(tty::size(io::stdin()).unwrap_or_default());
        }
        Ok(())
    }

    fn take_terminal(&mut self) -> Result<(), String> {
        let terminal = ClientTerminal::on(io::stdin());
        self.terminal =
            Some(terminal.map_err(|error| format!("open terminal failed: {}", describe(&error)))?);
        self.view.resize(tty::size(io::stdin()).unwrap_or_default());
        Ok(())
    }

    /// Restores the terminal, once no probe's reply is on its way.
    fn release_terminal(&mut self) {
        self.view.outer.stop(Instant::now());
        while let Some(terminal) = &self.terminal
            && !self.view.outer.can_let_go(Instant::now())
        {
            tty::wait(
                &terminal.input,
                PollFlags::POLLIN,
                self.view.outer.deadline().unwrap_or_else(Instant::now),
            );
            if self.read_terminal(Instant::now()).is_err() {
                break;
            }
        }
        let _ = self.paint(Instant::now());
        if let Some(mut terminal) = self.terminal.take() {
            let outer = &self.view.outer;
            terminal.restore = Restore { bytes: outer.restore_bytes(), answers: outer.is_answering() };
        }
    }

    /// `is_from_this_side` is false if the host has asked for it, and so knows.
    fn suspend(&mut self, is_from_this_side: bool) -> Result<(), LoopEnd> {
        if is_from_this_side {
            self.view.client.send(&ClientMessage::Suspended);
            self.send()?;
        }
        self.release_terminal();
        process::stop_as_job();
        self.view.outer.resume();
        self.view.client.send(&ClientMessage::Resumed);
        self.link.excuse_silence(Instant::now());
        self.take_terminal().map_err(LoopEnd::Failure)
    }

    fn finish(mut self, ending: LoopEnd) -> Result<VisitEnd, String> {
        let is_leaving = matches!(ending, LoopEnd::Left | LoopEnd::Failure(_));
        if is_leaving {
            self.view.client.request(FramesRequest::Leave);
            let _ = self.send();
        }
        self.release_terminal();
        self.view.client.disconnected();
        let now = Instant::now();
        let is_broken = self.link.breaks.is_broken(now);
        let mut ssh = self.link.take_ssh(now);
        let end = match ending {
            LoopEnd::Plain(next) => {
                if !next.has_launched {
                    let _ = writeln!(io::stderr(), "[lost {}: logging in again]", self.destination.host);
                }
                return Ok(VisitEnd::Plain(next));
            }
            LoopEnd::Exit { status, reason } => {
                show_reason(reason.as_deref().unwrap_or_default());
                Ok(VisitEnd::Exit(status))
            }
            LoopEnd::Left => Ok(VisitEnd::Exit(SSH_FAILED as u8)),
            LoopEnd::Failure(message) => Err(message),
        };
        if let Some(ssh) = &mut ssh
            && !is_broken
        {
            ssh.await_end(now + PARTING_TIMEOUT);
            if ssh.has_ended() && !is_leaving {
                ssh.wait(self.signals);
            }
            ssh.stop();
            ssh.messages.show_new();
        }
        end
    }
}

/// As a client on the host would show it.
fn show_reason(reason: &str) {
    let mut lines = reason.lines().take(MAX_REASON_LINES).map(sanitize);
    if let Some(first) = lines.next() {
        let _ = writeln!(io::stdout(), "[{first}]");
    }
    for line in lines {
        let _ = writeln!(io::stdout(), "{line}");
    }
}
