//! The client's loop: sends the command, then does what the server says until it says to exit.

use std::ffi::{OsStr, OsString};
use std::io::{self, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use nix::poll::{PollFd, PollFlags, PollTimeout};
use nix::sys::signal::{Signal, raise};
use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGWINCH};
use transom_protocol::frames::{FramesMessage, FramesRequest};
use transom_protocol::{
    Bytes, ClientAddition, ClientMessage, Control, Identity, Incoming, ServerAddition, ServerMessage,
};

use super::bridge::{self, Bridge};
use super::connect::Address;
use super::link::{ServerLink, is_transient};
use super::sent::{SentKeys, SentLines};
use super::terminal::{ClientTerminal, Restore};
use super::transfer::Transfers;
use super::{ClientResult, Invocation};
use crate::sys::poll::poll;
use crate::sys::process::Signals;
use crate::sys::{self, describe, tty};

/// A server that is exiting drops connections unanswered, and the next try starts a new one.
/// Whatever drops this many in a row is some other program.
const MAX_UNANSWERED_TRIES: u32 = 8;

/// A control client's reader gets all of its output, however slow it is.
const FOREVER: Duration = Duration::from_secs(u32::MAX as u64);

const LOST_TTY: &str = "lost tty";

/// Why the loop ends.
enum Ending {
    Exit { status: u8, reason: Option<String>, hang_up: bool, linger: bool },
    Exec { shell: Bytes, command: Bytes },
    Failure(String),
}

impl Ending {
    fn because(reason: &str) -> Self {
        Self::Exit { status: 1, reason: Some(reason.into()), hang_up: false, linger: false }
    }
}

impl From<String> for Ending {
    fn from(message: String) -> Self {
        Self::Failure(message)
    }
}

/// What a wait has found.
struct ReadySources {
    signal: bool,
    input: bool,
    file: bool,
    server: bool,
    output_closed: bool,
}

/// What has become of the standard output of a client that only runs a command.
#[derive(Clone, Copy, PartialEq, Eq)]
enum StandardOutput {
    Unused,
    Pipe,
    Other,
    /// Its reader has seen enough, like `head`. That is no failure.
    Closed,
}

struct Relay<'a> {
    invocation: &'a Invocation,
    address: Address,
    link: ServerLink,
    /// How many connections in a row were dropped without a greeting.
    unanswered: u32,
    /// What lets a restarted server take this client back.
    ticket: Option<Bytes>,
    /// Nothing for a client that only runs a command, or that is suspended.
    terminal: Option<ClientTerminal>,
    /// Set while the terminal is `transom ssh`, and is being sent frames.
    bridge: Option<Bridge>,
    was_attached: bool,
    input_ended: bool,
    sent_keys: SentKeys,
    sent_lines: SentLines,
    /// Signals keep their default effect until there is a terminal to restore.
    signals: Option<Signals>,
    transfers: Transfers,
    /// Why some output was lost. The commands run to their end, and then the client fails.
    print_failure: Option<String>,
    output: StandardOutput,
}

pub fn run(invocation: &Invocation) -> ClientResult {
    let address = Address::of(invocation)?;
    let link = introduce(address.connect(invocation)?, invocation, None)?;
    let mut relay = Relay {
        invocation,
        address,
        link,
        unanswered: 0,
        ticket: None,
        terminal: None,
        bridge: None,
        was_attached: false,
        input_ended: false,
        sent_keys: SentKeys::default(),
        sent_lines: SentLines::default(),
        signals: None,
        transfers: Transfers::default(),
        print_failure: None,
        output: StandardOutput::Unused,
    };
    // From this size up the allocator gives fresh pages, which cost nothing until they are used.
    let mut buffer = vec![0; 128 << 10];
    loop {
        if let Err(end) = relay.turn(&mut buffer) {
            return relay.finish(end);
        }
    }
}

fn bytes(text: impl Into<OsString>) -> Bytes {
    text.into().into_vec().into()
}

/// What a client brings to the server after the one that died.
struct Comeback {
    ticket: Bytes,
    sent: ClientAddition,
}

pub fn identity(invocation: &Invocation, ticket: Option<Bytes>) -> Identity {
    let entry = |(name, value): (OsString, OsString)| [name.into_vec(), value.into_vec()].join(&b'=').into();
    Identity {
        pid: std::process::id(),
        environment: std::env::vars_os().map(entry).collect(),
        folder: bytes(sys::files::current_folder()),
        tty: nix::unistd::ttyname(io::stdin()).ok().map(|name| name.to_string_lossy().into_owned()),
        control_chars: tty::control_chars(io::stdin()).map(Bytes::from),
        size: tty::size(io::stdin()).unwrap_or_default(),
        control: invocation.control,
        features: invocation.features.clone(),
        utf8: invocation.utf8,
        shell_command: invocation.shell_command.as_ref().map(bytes),
        executable: bytes(sys::executable::own_path().unwrap_or_default()),
        ticket,
    }
}

/// Says who this client is, and gives its command. One that comes back has none.
fn introduce(
    stream: UnixStream,
    invocation: &Invocation,
    comeback: Option<Comeback>,
) -> Result<ServerLink, String> {
    let command =
        if comeback.is_some() { Vec::new() } else { invocation.command.iter().map(bytes).collect() };
    let identity = identity(invocation, comeback.as_ref().map(|comeback| comeback.ticket.clone()));
    let mut link = ServerLink::new(stream).map_err(|error| describe(&error))?;
    link.queue(&ClientMessage::Identify(Box::new(identity)))?;
    if invocation.as_tmux {
        link.queue_addition(&ClientAddition::RunAsTmux)?;
    }
    if let Some(token) = bridge::token(invocation) {
        link.queue_addition(&bridge::hello(token))?;
    }
    if let Some(comeback) = comeback {
        link.queue_addition(&comeback.sent)?;
    }
    link.queue(&ClientMessage::Command(command))?;
    Ok(link)
}

impl Relay<'_> {
    /// Moves what can move, and waits for more. A key costs a poll, a read and a write each way.
    fn turn(&mut self, buffer: &mut [u8]) -> Result<(), Ending> {
        self.link.flush();
        if self.terminal.as_mut().is_some_and(|terminal| !terminal.flush()) {
            return Err(Ending::because(LOST_TTY));
        }
        let ready = self.wait();
        if ready.signal {
            self.obey_signals()?;
        }
        if ready.input {
            self.relay_input(buffer)?;
        }
        if ready.file
            && let Some(message) = self.transfers.read(buffer)
        {
            self.link.queue(&message)?;
        }
        if ready.output_closed {
            self.close_output()?;
        }
        if ready.server {
            self.link.flush();
            let open = self.link.receive(buffer);
            while let Some(incoming) = self.link.next_incoming()? {
                self.begin_control_mode()?;
                match incoming {
                    Incoming::Message(message) => self.obey(message)?,
                    Incoming::Addition(ServerAddition::Frames(message)) => self.pass_frames(message)?,
                    Incoming::Addition(_) => {}
                }
            }
            if let (Some(bridge), Some(terminal)) = (&mut self.bridge, &mut self.terminal) {
                bridge.flush(terminal);
            }
            if !open {
                self.reconnect()?;
            }
        }
        Ok(())
    }

    /// Each side is read only when the other has taken all that it was sent, so nothing piles up here.
    fn wait(&self) -> ReadySources {
        let read = PollFlags::POLLIN;
        let write = PollFlags::POLLOUT;
        let when = |condition: bool, flags| if condition { flags } else { PollFlags::empty() };
        let terminal = self.terminal.as_ref();
        let sending = self.link.has_unsent();
        let writing = terminal.is_some_and(ClientTerminal::has_unwritten);
        // A connection that has not been answered may yet be dropped, with whatever was sent on it.
        let takes_input = self.link.greeted() && !sending && !self.input_ended;
        let wanted: [(Option<BorrowedFd>, PollFlags); 5] = [
            (self.signals.as_ref().map(|signals| signals.get_read().as_fd()), read),
            (terminal.map(|terminal| terminal.input.as_fd()), when(takes_input, read)),
            (self.transfers.source(), when(!sending, read)),
            (terminal.map(|terminal| terminal.output.as_fd()), when(writing, write)),
            (Some(self.link.as_fd()), when(!writing, read) | when(sending, write)),
        ];
        let wanted =
            wanted.map(|(fd, flags)| if flags.is_empty() { None } else { Some(PollFd::new(fd?, flags)) });
        let mut polled: Vec<PollFd> = wanted.iter().flatten().cloned().collect();
        // The end of a pipe that is for writing counts as readable once its reader has gone.
        let stdout = io::stdout();
        if self.output == StandardOutput::Pipe && terminal.is_none() {
            polled.push(PollFd::new(stdout.as_fd(), read));
        }
        let _ = poll(&mut polled, PollTimeout::NONE);
        // Room to write only ends the wait, since every turn starts by writing.
        let mut results = polled.iter().map(|fd| fd.revents().is_none_or(|got| !(got - write).is_empty()));
        let [signal, input, file, _, server] = wanted.map(|fd| fd.is_some() && results.next() == Some(true));
        ReadySources { signal, input, file, server, output_closed: results.next() == Some(true) }
    }

    fn relay_input(&mut self, buffer: &mut [u8]) -> Result<(), Ending> {
        let Some(terminal) = &self.terminal else { return Ok(()) };
        let message = match terminal.input.read(buffer) {
            Ok(count @ 1..) if let Some(bridge) = &mut self.bridge => {
                bridge.pass_up(&buffer[..count], &mut self.link)?;
                return if bridge.has_left { Err(Ending::because("left")) } else { Ok(()) };
            }
            Ok(count @ 1..) if self.invocation.control == Control::Off => {
                self.sent_keys.note(&buffer[..count]);
                ClientMessage::Input(buffer[..count].to_vec().into())
            }
            Ok(count @ 1..) => ClientMessage::Input(self.sent_lines.note(&buffer[..count]).to_vec().into()),
            Err(error) if is_transient(&error) => return Ok(()),
            _ if self.invocation.control == Control::Off => return Err(Ending::because(LOST_TTY)),
            _ => {
                self.input_ended = true;
                ClientMessage::InputEnd
            }
        };
        Ok(self.link.queue(&message)?)
    }

    /// The server's first frames message shows that it is new enough, and opens the tunnel.
    fn pass_frames(&mut self, message: FramesMessage) -> Result<(), Ending> {
        if self.bridge.is_none()
            && let Some(token) = bridge::token(self.invocation)
        {
            self.take_terminal()?;
            self.bridge = self.terminal.as_mut().map(|terminal| Bridge::open(token, terminal));
        }
        if let Some(bridge) = &mut self.bridge {
            bridge.pass_down(message);
        }
        Ok(())
    }

    fn close_bridge(&mut self) {
        if let (Some(bridge), Some(terminal)) = (self.bridge.take(), &mut self.terminal) {
            bridge.close(terminal);
        }
    }

    fn obey(&mut self, message: ServerMessage) -> Result<(), Ending> {
        if matches!(message, ServerMessage::Attach | ServerMessage::Lock(_) | ServerMessage::Exec { .. }) {
            self.close_bridge();
        }
        let answer = match message {
            ServerMessage::Suspend if let Some(bridge) = &mut self.bridge => {
                bridge.tell(&message);
                None
            }
            // They would be taken for part of the tunnel.
            ServerMessage::Stdout(_) | ServerMessage::Stderr(_) if self.bridge.is_some() => None,
            ServerMessage::Attach => {
                self.take_terminal()?;
                // The terminal may have changed size before we listened for that.
                Some(ClientMessage::Resize(tty::size(io::stdin()).unwrap_or_default()))
            }
            // What was meant for a terminal that we have let go is dropped: the server sets it up anew.
            ServerMessage::Output(bytes) => {
                if let Some(terminal) = &mut self.terminal {
                    terminal.queue(&bytes);
                }
                None
            }
            ServerMessage::Restore { bytes, answers } => {
                if let Some(terminal) = &mut self.terminal {
                    terminal.restore = Restore { bytes: bytes.into_vec(), answers };
                }
                None
            }
            ServerMessage::Ticket(ticket) => {
                self.ticket = Some(ticket);
                None
            }
            ServerMessage::Stdout(bytes) => {
                self.print(&bytes)?;
                None
            }
            ServerMessage::Stderr(bytes) => {
                let _ = tty::write_all(io::stderr(), &bytes);
                None
            }
            ServerMessage::ReadFile { id, path } => self.transfers.start_reading(id, &path),
            ServerMessage::WriteFile { id, path, append, data, more } => {
                self.transfers.write(id, &path, append, &data, more)
            }
            ServerMessage::Suspend => Some(self.suspend()),
            ServerMessage::Lock(command) => {
                self.terminal = None;
                // Nobody could continue a command that Ctrl-Z had stopped.
                let script = [b"trap '' TSTP\n", &command[..]].concat();
                let _ = Command::new("/bin/sh").arg("-c").arg(OsStr::from_bytes(&script)).status();
                Some(ClientMessage::Resumed)
            }
            ServerMessage::Exec { shell, command } => return Err(Ending::Exec { shell, command }),
            ServerMessage::Exit { status, reason, hang_up, linger } => {
                return Err(Ending::Exit { status, reason, hang_up, linger });
            }
            ServerMessage::Unknown => None,
        };
        if let Some(answer) = answer {
            self.link.queue(&answer)?;
        }
        Ok(())
    }

    fn print(&mut self, bytes: &[u8]) -> Result<(), String> {
        match &mut self.terminal {
            Some(terminal) if self.invocation.control != Control::Off => terminal.queue(bytes),
            _ if self.output == StandardOutput::Closed => {}
            _ => {
                if self.output == StandardOutput::Unused {
                    let is_pipe = sys::files::is_pipe_for_writing(io::stdout());
                    self.output = if is_pipe { StandardOutput::Pipe } else { StandardOutput::Other };
                }
                if let Err(error) = tty::write_all(io::stdout(), bytes) {
                    self.print_failure = super::print_failure(&error);
                    self.close_output()?;
                }
            }
        }
        Ok(())
    }

    fn close_output(&mut self) -> Result<(), String> {
        self.output = StandardOutput::Closed;
        self.link.queue_addition(&ClientAddition::OutputClosed)
    }

    fn take_terminal(&mut self) -> Result<(), String> {
        let failed = |error| format!("open terminal failed: {}", describe(&error));
        if self.signals.is_none() {
            let caught = [SIGWINCH, SIGTERM, SIGHUP, SIGINT, SIGQUIT, SIGTSTP, SIGCONT];
            self.signals = Some(sys::process::catch(&caught).map_err(failed)?);
        }
        if self.terminal.is_none() {
            // The server reads a terminal that is taken again from a clean start.
            self.sent_keys = SentKeys::default();
            self.terminal = Some(ClientTerminal::open(self.invocation.control).map_err(failed)?);
        }
        self.was_attached = true;
        Ok(())
    }

    fn obey_signals(&mut self) -> Result<(), Ending> {
        let pending: Vec<_> = self.signals.iter_mut().flat_map(Signals::pending).collect();
        let draws = self.invocation.control == Control::Off;
        for signal in pending {
            match signal {
                SIGHUP => return Err(Ending::because(LOST_TTY)),
                SIGTERM => return Err(Ending::because("terminated")),
                // Raw mode makes keys of these, so without it they were meant for a lock command.
                SIGINT | SIGQUIT | SIGTSTP if self.terminal.is_none() => {}
                SIGINT | SIGQUIT => return Err(Ending::because("terminated")),
                // The terminal that matters is at the other end.
                _ if self.bridge.is_some() => {}
                SIGTSTP if draws => {
                    self.link.queue(&ClientMessage::Suspended)?;
                    self.link.flush();
                    let resumed = self.suspend();
                    self.link.queue(&resumed)?;
                }
                SIGTSTP => drop(raise(Signal::SIGSTOP)),
                _ if draws => {
                    if signal == SIGCONT
                        && let Some(terminal) = &self.terminal
                    {
                        terminal.reapply_raw_mode();
                    }
                    self.link.queue(&ClientMessage::Resize(tty::size(io::stdin()).unwrap_or_default()))?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn suspend(&mut self) -> ClientMessage {
        self.terminal = None;
        sys::process::stop_as_job();
        ClientMessage::Resumed
    }

    /// The keeper holds the socket while it restarts a server, so connecting needs no waiting.
    fn reconnect(&mut self) -> Result<(), Ending> {
        self.unanswered = if self.link.greeted() { 0 } else { self.unanswered + 1 };
        let lost = || Ending::because("server exited unexpectedly");
        let stream = match &self.ticket {
            _ if self.unanswered == MAX_UNANSWERED_TRIES => {
                let path = self.address.path.display();
                return Err(
                    format!("the program at {path} is not a transom server: is it a real tmux?").into()
                );
            }
            Some(_) => UnixStream::connect(&self.address.path).map_err(|_| lost())?,
            None if self.link.greeted() => return Err(lost()),
            None => {
                std::thread::sleep(Duration::from_millis(u64::from(self.unanswered - 1) * 5));
                self.address.connect(self.invocation)?
            }
        };
        let sent = ClientAddition::SentBefore {
            is_pasting: self.sent_keys.is_pasting,
            lines: self.sent_lines.count,
        };
        let comeback = self.ticket.clone().map(|ticket| Comeback { ticket, sent });
        self.link = introduce(stream, self.invocation, comeback)?;
        if let half_marker @ [_, ..] = self.sent_keys.half_marker() {
            self.link.queue(&ClientMessage::Input(half_marker.to_vec().into()))?;
        }
        self.sent_lines.cut();
        self.transfers = Transfers::default();
        self.input_ended = false;
        Ok(())
    }

    /// Tells both ends why. If sshd has hung up, it tells the server nothing, so that `transom ssh` can come back.
    fn finish_bridge(&mut self, bridge: Bridge, end: Ending) -> ClientResult {
        let (status, reason) = match end {
            Ending::Exit { status, reason, .. } => (status, reason),
            Ending::Failure(message) => (1, Some(message)),
            Ending::Exec { .. } => (0, None),
        };
        if reason.as_deref() == Some(LOST_TTY) {
            return Ok(status);
        }
        self.link.queue_addition(&ClientAddition::Frames(FramesRequest::Leave))?;
        self.link.flush();
        if let Some(terminal) = &mut self.terminal {
            bridge.exit(&ServerMessage::Exit { status, reason, hang_up: false, linger: false }, terminal);
        }
        Ok(status)
    }

    fn finish(mut self, end: Ending) -> ClientResult {
        if let Some(bridge) = self.bridge.take() {
            return self.finish_bridge(bridge, end);
        }
        if self.invocation.control != Control::Off {
            self.end_control_mode(&end);
        }
        let announces = self.was_attached && self.invocation.control == Control::Off;
        let Self { invocation, link, terminal, signals, print_failure, .. } = self;
        drop((link, terminal, signals));
        match end {
            Ending::Failure(message) => Err(message),
            Ending::Exec { shell, command } => {
                let shell = Path::new(OsStr::from_bytes(&shell));
                let mut name = OsString::from(if invocation.login { "-" } else { "" });
                name.push(shell.file_name().unwrap_or_default());
                let mut program = Command::new(shell);
                let error =
                    program.arg0(name).arg("-c").arg(OsStr::from_bytes(&command)).env("SHELL", shell).exec();
                Err(format!("can't run {}: {}", shell.display(), describe(&error)))
            }
            Ending::Exit { status, reason, hang_up, .. } => {
                let _ = match reason {
                    Some(reason) if announces => match reason.split_once('\n') {
                        Some((first, details)) => writeln!(io::stdout(), "[{first}]\n{details}"),
                        None => writeln!(io::stdout(), "[{reason}]"),
                    },
                    Some(reason) if invocation.control == Control::Off => writeln!(io::stderr(), "{reason}"),
                    _ => Ok(()),
                };
                if hang_up {
                    sys::process::signal(std::os::unix::process::parent_id(), Signal::SIGHUP);
                }
                print_failure.map_or(Ok(status), Err)
            }
        }
    }

    /// This waits for a server's first message. Until then we may have to fork a server, which must not get
    /// our copies of standard input and output, nor our signal handlers.
    fn begin_control_mode(&mut self) -> Result<(), String> {
        if self.invocation.control != Control::Off && !self.was_attached {
            self.take_terminal()?;
            if self.invocation.control == Control::Wrapped {
                self.print(b"\x1bP1000p")?;
            }
        }
        Ok(())
    }

    fn end_control_mode(&mut self, end: &Ending) {
        let Some(terminal) = &mut self.terminal else { return };
        let line = match end {
            Ending::Exit { reason: Some(reason), .. } => format!("%exit {reason}\n"),
            _ => "%exit\n".into(),
        };
        terminal.queue(line.as_bytes());
        // What ends the client against the server's will must not wait for a reader that is stuck.
        if matches!(end, Ending::Exit { status: 0, .. }) {
            terminal.drain(FOREVER);
        }
        if matches!(end, Ending::Exit { linger: true, .. }) {
            terminal.await_empty_line();
        }
        if self.invocation.control == Control::Wrapped {
            terminal.queue(b"\x1b\\");
        }
    }
}
