//! One run of ssh.
//!
//! Its standard input is a pty of ours with the terminal's size and settings. So it asks the host for a terminal
//! and sends small packets at once, as for any login, while the real terminal stays with us.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::process::{Child, ChildStderr, ChildStdout, Stdio};
use std::time::{Duration, Instant};

use nix::poll::PollFlags;
use nix::sys::signal::Signal;
use nix::sys::termios::{self, SetArg};

use super::Signalled;
use super::arguments::{Destination, LAUNCH_MARKER};
use super::messages::SshMessages;
use crate::client::link::is_transient;
use crate::client::tunnel::{MarkerSearch, marker};
use crate::outer::NoteReader;
use crate::sys::poll::Interests;
use crate::sys::process::Signals;
use crate::sys::pty::{self, PtyPair};
use crate::sys::{describe, files, process, tty};

/// The status of ssh's own failures.
pub const SSH_FAILED: i32 = 255;

/// How long ssh has to end when it is asked to, before it is killed.
const STOP_TIMEOUT: Duration = Duration::from_millis(200);

/// While this much plain output waits to be shown, no more is read.
const MAX_UNSHOWN_BYTES: usize = 64 << 10;

/// Where ssh asks for a password, or about a host's key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prompts {
    OnTerminal,
    /// On our pty, since the terminal is showing a session.
    Held,
    /// The same, for an ssh that is started while another may still be alive. It shares no connection.
    HeldBesideAnother,
}

pub struct SshProcess {
    child: Child,
    pub prompts: Prompts,
    pty: File,
    /// With this open, the pty's settings last and its other side never reads as ended.
    _slave: File,
    stdout: Option<ChildStdout>,
    stderr: Option<ChildStderr>,
    unsent: VecDeque<u8>,
    pub messages: SshMessages,

    launch_search: MarkerSearch,
    tunnel_search: MarkerSearch,
    /// What an earlier release has said of the terminal and the session.
    pub notes: NoteReader,
    /// Plain output and prompts that have not been shown.
    pub unshown: Vec<u8>,
    /// What has come through the tunnel and not been taken, while there is a tunnel.
    pub tunnelled: Option<Vec<u8>>,
    pub has_prompted: bool,
    /// The host has sent something, so ssh has no more questions.
    pub has_output: bool,
    /// The login is over, and transom is being started.
    pub has_launched: bool,
}

impl SshProcess {
    pub fn start(destination: &Destination, prompts: Prompts) -> Result<Self, String> {
        Self::spawn(destination, prompts).map_err(|error| format!("can't run ssh: {}", describe(&error)))
    }

    fn spawn(destination: &Destination, prompts: Prompts) -> io::Result<Self> {
        let PtyPair { master, slave, .. } = PtyPair::open(tty::size(io::stdin())?, None, 0x7f)?;
        if let Some(modes) = &destination.terminal_modes {
            termios::tcsetattr(&slave, SetArg::TCSANOW, modes)?;
        }
        let mut ssh = destination.ssh();
        if prompts == Prompts::HeldBesideAnother {
            // A master would be on the link that has fallen silent.
            ssh.args(["-S", "none"]);
        }
        if prompts == Prompts::OnTerminal {
            // When the terminal is closed, it must still take our goodbye to the host.
            process::ignore_hang_up_in(&mut ssh);
        } else {
            pty::control_by_standard_input(&mut ssh);
        }
        ssh.args(["-t", "--", &destination.host, &destination.remote_line()]);
        let mut child =
            ssh.stdin(slave.try_clone()?).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let (stdout, stderr) = (child.stdout.take(), child.stderr.take());
        for pipe in stdout.iter().map(AsFd::as_fd).chain(stderr.iter().map(AsFd::as_fd)) {
            files::set_nonblocking(pipe, true)?;
        }
        Ok(Self {
            child,
            prompts,
            pty: master,
            _slave: slave,
            stdout,
            stderr,
            unsent: VecDeque::new(),
            messages: SshMessages::default(),
            launch_search: MarkerSearch::new(LAUNCH_MARKER.into()),
            tunnel_search: MarkerSearch::new(marker(&destination.token)),
            notes: NoteReader::new(&destination.token),
            unshown: Vec::new(),
            tunnelled: None,
            has_prompted: false,
            has_output: false,
            has_launched: false,
        })
    }

    /// Says what to wait for before `read` and `flush`.
    pub fn add_interests<'a>(&'a self, interests: &mut Interests<'a>) {
        if self.has_room() {
            interests.add(&self.pty, PollFlags::POLLIN);
            if let Some(stdout) = &self.stdout {
                interests.add(stdout, PollFlags::POLLIN);
            }
        }
        if let Some(stderr) = &self.stderr {
            interests.add(stderr, PollFlags::POLLIN);
        }
        if !self.unsent.is_empty() {
            interests.add(&self.pty, PollFlags::POLLOUT);
        }
    }

    fn has_room(&self) -> bool {
        self.tunnelled.is_some() || self.unshown.len() < MAX_UNSHOWN_BYTES
    }

    /// Reads once from each of its outputs, without waiting.
    pub fn read(&mut self, buffer: &mut [u8]) {
        self.messages.push(read_pipe(&mut self.stderr, buffer));
        if !self.has_room() {
            return;
        }
        // Until ssh makes the pty raw, what comes back may also be the echo of an answer.
        if let Ok(count @ 1..) = self.pty.read(buffer)
            && self.tunnelled.is_none()
        {
            self.has_prompted = true;
            self.unshown.extend_from_slice(&buffer[..count]);
        }
        let output = read_pipe(&mut self.stdout, buffer);
        self.has_output |= !output.is_empty();
        self.take_output(output);
    }

    fn take_output(&mut self, output: &[u8]) {
        if let Some(tunnelled) = &mut self.tunnelled {
            return tunnelled.extend_from_slice(output);
        }
        let parted = self.tunnel_search.feed(output);
        self.tunnelled = parted.after;
        let mut plain = parted.before;
        if !self.has_launched {
            let parted = self.launch_search.feed(&plain);
            self.has_launched = parted.after.is_some();
            plain = [parted.before, parted.after.unwrap_or_default()].concat();
        }
        self.unshown.append(&mut self.notes.feed(&plain));
    }

    /// The tunnel has ended, and `rest` has come after it.
    pub fn leave_tunnel(&mut self, rest: &[u8]) {
        self.tunnelled = None;
        self.take_output(rest);
    }

    pub fn has_ended(&self) -> bool {
        self.stdout.is_none()
    }

    /// A password that was mistyped on the way to a session is no refusal.
    pub fn was_refused(&self) -> bool {
        !self.has_output && self.messages.tell_of_refusal()
    }

    pub fn unsent(&mut self) -> &mut VecDeque<u8> {
        &mut self.unsent
    }

    pub fn has_unsent(&self) -> bool {
        !self.unsent.is_empty()
    }

    /// Writes what the pty takes now.
    pub fn flush(&mut self) {
        while !self.unsent.is_empty() {
            match self.pty.write(self.unsent.as_slices().0) {
                Ok(count @ 1..) => drop(self.unsent.drain(..count)),
                Err(error) if is_transient(&error) => break,
                _ => self.unsent.clear(),
            }
        }
    }

    /// Gives the host's terminal the size of ours.
    pub fn follow_size(&mut self) {
        if let Ok(size) = tty::size(io::stdin()) {
            let _ = tty::set_size(&self.pty, size);
            self.signal(Signal::SIGWINCH);
        }
    }

    pub fn signal(&mut self, signal: Signal) {
        // Once it has been collected, its id may be another's.
        if self.is_running() {
            process::signal(self.child.id(), signal);
        }
    }

    pub fn has_stopped(&self) -> bool {
        process::has_stopped(self.child.id())
    }

    /// Waits for its end, which forwarded connections may put off, unless a signal asks for ours. Returns its
    /// status, unless a signal has ended it.
    pub fn wait(&mut self, signals: &mut Signals) -> Option<i32> {
        while self.is_running() && !Signalled::take(signals).end {
            if self.is_running() {
                tty::wait(signals.get_read(), PollFlags::POLLIN, Instant::now() + Duration::from_secs(60));
            }
        }
        self.stop()
    }

    fn is_running(&mut self) -> bool {
        matches!(self.child.try_wait(), Ok(None))
    }

    /// Gives it until `deadline` to end by itself, and drops its output meanwhile.
    pub fn await_end(&mut self, deadline: Instant) {
        let mut buffer = [0; 4096];
        while !self.has_ended() && Instant::now() < deadline {
            self.flush();
            self.tunnelled = Some(Vec::new());
            let mut interests = Interests::default();
            self.add_interests(&mut interests);
            interests.wait(Some(deadline));
            self.read(&mut buffer);
        }
    }

    /// Ends it within moments. One that has closed its output is left those to end by itself.
    pub fn stop(&mut self) -> Option<i32> {
        if !self.has_ended() {
            self.signal(Signal::SIGTERM);
            self.signal(Signal::SIGCONT);
        }
        self.stdout = None;
        let deadline = Instant::now() + STOP_TIMEOUT;
        while self.is_running() && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
        self.signal(Signal::SIGKILL);
        let status = self.child.wait().ok()?;
        // A master connection that persists keeps this pipe open, so its end cannot be waited for.
        self.messages.push(read_pipe(&mut self.stderr, &mut vec![0; 64 << 10]));
        status.code()
    }
}

impl Drop for SshProcess {
    fn drop(&mut self) {
        self.stop();
    }
}

/// Returns what has come, and closes a pipe that has ended.
fn read_pipe<'a>(pipe: &mut Option<impl Read>, buffer: &'a mut [u8]) -> &'a [u8] {
    match pipe.as_mut().map(|pipe| pipe.read(buffer)) {
        Some(Ok(count @ 1..)) => return &buffer[..count],
        Some(Err(error)) if is_transient(&error) => {}
        _ => *pipe = None,
    }
    &[]
}
