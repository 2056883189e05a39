//! What a client relays: the user's terminal, or a control client's standard input and output.
//! Dropping it leaves things as they were found, whatever the reason.

use std::io;
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

use nix::poll::PollFlags;
use transom_protocol::Control;

use super::link::is_transient;
use crate::sys::tty::{self, Nonblocking, RawMode};

/// How long a terminal may take nothing and say nothing before we stop waiting for it.
const STALL_TIMEOUT: Duration = Duration::from_secs(2);

const DEVICE_ATTRIBUTES: &[u8] = b"\x1b[c";

/// The server's instructions for leaving the terminal.
#[derive(Default)]
pub struct Restore {
    pub bytes: Vec<u8>,
    /// The terminal answers queries, so replies may still be on their way.
    pub answers: bool,
}

pub struct ClientTerminal {
    pub input: Nonblocking,
    pub output: Nonblocking,
    pub restore: Restore,
    unwritten: Vec<u8>,
    raw: Option<RawMode>,
}

impl ClientTerminal {
    pub fn open(control: Control) -> io::Result<Self> {
        let stdin = io::stdin();
        match control {
            Control::Off => Self::on(stdin),
            Control::Plain => Self::new(stdin, io::stdout(), None),
            Control::Wrapped => Self::new(&stdin, io::stdout(), Some(RawMode::enter_for_lines(&stdin)?)),
        }
    }

    /// Frames go to the terminal that keys come from, wherever standard output points.
    pub fn on(device: impl AsFd) -> io::Result<Self> {
        Self::new(&device, &device, Some(RawMode::enter(&device)?))
    }

    fn new(input: impl AsFd, output: impl AsFd, raw: Option<RawMode>) -> io::Result<Self> {
        let input = Nonblocking::new(input)?;
        let output = Nonblocking::new(output)?;
        Ok(Self { input, output, restore: Restore::default(), unwritten: Vec::new(), raw })
    }

    pub fn reapply_raw_mode(&self) {
        if let Some(raw) = &self.raw {
            let _ = raw.reapply();
        }
    }

    pub fn queue(&mut self, bytes: &[u8]) {
        self.unwritten.extend_from_slice(bytes);
    }

    pub fn has_unwritten(&self) -> bool {
        !self.unwritten.is_empty()
    }

    /// Writes what the terminal takes now. False means that it is gone.
    pub fn flush(&mut self) -> bool {
        if !self.has_unwritten() {
            return true;
        }
        match self.output.write(&self.unwritten) {
            Ok(count) => drop(self.unwritten.drain(..count)),
            Err(error) if is_transient(&error) => {}
            Err(_) => {
                self.unwritten.clear();
                return false;
            }
        }
        true
    }

    /// Writes everything, unless the terminal stalls for longer than `timeout`.
    pub fn drain(&mut self, timeout: Duration) -> bool {
        while self.flush() {
            if !self.has_unwritten() {
                return true;
            }
            if !tty::wait(&self.output, PollFlags::POLLOUT, Instant::now() + timeout) {
                break;
            }
        }
        false
    }

    /// Reads one byte and no more, so that the program that has the terminal next gets what is typed later. There is
    /// none after the deadline, or at the end of input.
    pub fn read_byte(&self, deadline: Instant) -> Option<u8> {
        let mut byte = [0];
        while Instant::now() < deadline && tty::wait(&self.input, PollFlags::POLLIN, deadline) {
            match self.input.read(&mut byte) {
                Ok(1) => return Some(byte[0]),
                Err(error) if is_transient(&error) => {}
                _ => break,
            }
        }
        None
    }

    /// Drops input up to the answer to our last query. Terminals answer in order, so after that no
    /// reply is left to reach the shell.
    fn await_last_answer(&self) {
        let deadline = Instant::now() + STALL_TIMEOUT;
        let mut sequence = Vec::new();
        while let Some(byte) = self.read_byte(deadline) {
            if byte == 0x1b {
                sequence.clear();
            }
            sequence.push(byte);
            if let [0x1b, b'[', b'?', parameters @ .., b'c'] = &sequence[..]
                && parameters.iter().all(|byte| matches!(byte, b'0'..=b'9' | b';'))
            {
                return;
            }
        }
    }

    /// Waits for an empty line, or the end of input.
    pub fn await_empty_line(&self) {
        let mut previous = b'\n';
        let mut byte = [0];
        loop {
            match self.input.read(&mut byte) {
                Ok(1) if previous == b'\n' && byte[0] == b'\n' => return,
                Ok(1) => previous = byte[0],
                Err(error) if is_transient(&error) => {
                    tty::wait(&self.input, PollFlags::POLLIN, Instant::now() + Duration::from_secs(3600));
                }
                _ => return,
            }
        }
    }
}

impl Drop for ClientTerminal {
    fn drop(&mut self) {
        let restore = std::mem::take(&mut self.restore);
        self.queue(&restore.bytes);
        if restore.answers {
            self.queue(DEVICE_ATTRIBUTES);
        }
        if self.drain(STALL_TIMEOUT) && restore.answers {
            self.await_last_answer();
        }
    }
}
