//! The link to the host: the ssh that carries the tunnel, and in a break another that may replace it.

use std::time::{Duration, Instant};

use transom_protocol::{ClientMessage, Error, Incoming, ServerAddition, ServerMessage, encode};

use super::arguments::Destination;
use super::breaks::Breaks;
use super::process::{Prompts, SSH_FAILED, SshProcess};
use crate::client::tunnel::{DownlinkReader, marker, stuff};
use crate::sys::poll::Interests;
use crate::sys::surroundings::{Change, Surroundings};

/// A try that has neither got through nor asked anything in this time is given up.
const TRY_TIMEOUT: Duration = Duration::from_secs(30);

/// A login that has printed something, and has not started transom in this time, is waiting for the user.
const LOGIN_TIMEOUT: Duration = Duration::from_secs(8);

/// A host that leaves this much unread is not worth talking to.
const MAX_UNSENT_BYTES: usize = 256 << 20;

/// What has become of the link.
pub enum LinkEvent {
    /// A new tunnel has taken the old one's place, or there is none now.
    Changed,
    /// This ssh has a question for the user, or plain output, or has failed for good.
    NeedsTerminal(Box<SshProcess>),
}

struct Tunnel {
    ssh: SshProcess,
    downlink: DownlinkReader,
}

struct Attempt {
    ssh: SshProcess,
    started: Instant,
}

pub struct HostLink {
    tunnel: Option<Tunnel>,
    attempt: Option<Attempt>,
    /// A try has failed in a way that another would too, so the silent tunnel is the only hope while it lasts.
    is_trying_futile: bool,
    pub breaks: Breaks,
    surroundings: Surroundings,
}

impl Tunnel {
    fn open(mut ssh: SshProcess, token: &str) -> Self {
        ssh.unsent().extend(marker(token));
        Self { ssh, downlink: DownlinkReader::default() }
    }
}

impl HostLink {
    /// `ssh` has just had the host's marker.
    pub fn new(ssh: SshProcess, token: &str, now: Instant) -> Self {
        Self {
            tunnel: Some(Tunnel::open(ssh, token)),
            attempt: None,
            is_trying_futile: false,
            breaks: Breaks::new(now),
            surroundings: Surroundings::observe(),
        }
    }

    pub fn add_interests<'a>(&'a self, interests: &mut Interests<'a>) {
        if let Some(tunnel) = &self.tunnel {
            tunnel.ssh.add_interests(interests);
        }
        if let Some(attempt) = &self.attempt {
            attempt.ssh.add_interests(interests);
        }
    }

    pub fn deadline(&self, now: Instant) -> Instant {
        let has_work = |tunnel: &Tunnel| {
            let has_unread = tunnel.ssh.tunnelled.as_ref().is_some_and(|bytes| !bytes.is_empty());
            has_unread || tunnel.downlink.has_work() || tunnel.ssh.has_ended()
        };
        if self.tunnel.as_ref().is_some_and(has_work) { now } else { self.breaks.deadline(now) }
    }

    /// Sends encoded messages. Without a tunnel they are dropped.
    pub fn send(&mut self, messages: &[u8]) -> Result<(), Error> {
        let Some(Tunnel { ssh, .. }) = &mut self.tunnel else { return Ok(()) };
        stuff(messages, ssh.unsent());
        ssh.flush();
        match ssh.unsent().len() {
            length @ MAX_UNSENT_BYTES.. => Err(Error::TooLong(length)),
            _ => Ok(()),
        }
    }

    /// Takes a bounded amount from the tunnel, for `next_message`.
    pub fn receive(&mut self, buffer: &mut [u8], now: Instant) -> Result<(), Error> {
        let Some(Tunnel { ssh, downlink }) = &mut self.tunnel else { return Ok(()) };
        if !downlink.has_work() {
            ssh.read(buffer);
            downlink.push(&ssh.tunnelled.replace(Vec::new()).unwrap_or_default());
        }
        if downlink.has_work() {
            self.breaks.heard(now);
            self.is_trying_futile = false;
            downlink.inflate_some()?;
        }
        Ok(())
    }

    pub fn next_message(&mut self) -> Result<Option<Incoming<ServerMessage, ServerAddition>>, Error> {
        self.tunnel.as_mut().map_or(Ok(None), |tunnel| tunnel.downlink.next_message())
    }

    /// Gives up the tunnel, and returns its ssh.
    pub fn take_ssh(&mut self, now: Instant) -> Option<SshProcess> {
        let tunnel = self.tunnel.take()?;
        self.breaks.lost(now);
        self.is_trying_futile = false;
        Some(tunnel.ssh)
    }

    /// Starts and ends tries, once the tunnel's messages have been taken.
    pub fn tend(&mut self, destination: &Destination, buffer: &mut [u8], now: Instant) -> Option<LinkEvent> {
        if let Some(event) = self.notice_end(now) {
            return Some(event);
        }
        match self.surroundings.check(now) {
            // A new address does the old link no harm.
            Some(Change::AddressGained) if !self.breaks.is_broken(now) => {}
            Some(_) => self.try_at_once(now),
            None => {}
        }
        if !self.breaks.wants_try(now) || self.is_trying_futile {
            self.attempt = None;
            return None;
        }
        if self.attempt.is_none() {
            let prompts = if self.tunnel.is_some() { Prompts::HeldBesideAnother } else { Prompts::Held };
            match SshProcess::start(destination, prompts) {
                Ok(ssh) => self.attempt = Some(Attempt { ssh, started: now }),
                Err(reason) => self.breaks.try_failed(Some(reason), now),
            }
        }
        self.attempt.as_mut()?.ssh.read(buffer);
        self.judge_try(&destination.token, now)
    }

    /// This process has been stopped, and so has not listened.
    pub fn excuse_silence(&mut self, now: Instant) {
        self.breaks.heard(now);
    }

    /// Starts a new try, in place of any that may be stuck on the old network.
    pub fn try_at_once(&mut self, now: Instant) {
        self.attempt = None;
        self.breaks.try_at_once(now);
    }

    fn notice_end(&mut self, now: Instant) -> Option<LinkEvent> {
        let tunnel = self.tunnel.as_mut()?;
        if let Some(rest) = tunnel.downlink.take_rest() {
            // The host wants the terminal for a program, such as a lock.
            let mut ssh = self.take_ssh(now)?;
            let mut end = Vec::new();
            let _ = encode(&ClientMessage::InputEnd, &mut end);
            stuff(&end, ssh.unsent());
            ssh.leave_tunnel(&rest);
            return Some(LinkEvent::NeedsTerminal(ssh.into()));
        }
        if tunnel.ssh.has_ended() && !tunnel.downlink.has_work() {
            self.take_ssh(now);
            return Some(LinkEvent::Changed);
        }
        None
    }

    fn judge_try(&mut self, token: &str, now: Instant) -> Option<LinkEvent> {
        let Attempt { mut ssh, started } = self.attempt.take()?;
        let has_tunnel = self.tunnel.is_some();
        let is_asking =
            ssh.has_prompted || (ssh.has_output && !ssh.has_launched && now >= started + LOGIN_TIMEOUT);
        if ssh.tunnelled.is_some() {
            if ssh.prompts == Prompts::HeldBesideAnother && ssh.messages.tell_of_taken_port() {
                // The old ssh had the ports that the user forwards. Without it, the next will get them.
                self.take_ssh(now);
            } else {
                ssh.unshown.clear();
                self.tunnel = Some(Tunnel::open(ssh, token));
                self.breaks.connected(now);
            }
            return Some(LinkEvent::Changed);
        }
        if ssh.has_ended() {
            let is_final = ssh.stop().is_some_and(|status| status != SSH_FAILED) || ssh.was_refused();
            if is_final && !has_tunnel {
                return Some(LinkEvent::NeedsTerminal(ssh.into()));
            }
            self.is_trying_futile = is_final;
            self.breaks.try_failed(ssh.messages.last_line(), now);
            return None;
        }
        // While the old link may heal and keys are kept for it, they must not go to a prompt.
        if ssh.notes.latest.is_some() || (is_asking && (!has_tunnel || self.breaks.drops_keys(now))) {
            return Some(LinkEvent::NeedsTerminal(ssh.into()));
        }
        if is_asking || now < started + TRY_TIMEOUT {
            self.attempt = Some(Attempt { ssh, started });
        } else {
            self.breaks.try_failed(ssh.messages.last_line(), now);
        }
        None
    }
}
