//! The panes' ptys: starting their programs, reading them, and queueing their input.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::path::Path;
use std::rc::Rc;
use std::time::{Duration, Instant};

use mio::Registry;
use nix::errno::Errno;
use rustc_hash::FxHashMap;
use transom_protocol::WindowSize;

use super::schedule::ReadResult;
use super::stream::{EventSource, Received, Stream};
use crate::engine::Program;
use crate::grid::Size;
use crate::model::{Exit, PaneId, Process};
use crate::script::stray;
use crate::sys::{self, describe, spawn, tty};

/// The most input that waits for a program that does not read. It is far more than anyone pastes.
const MAX_INPUT: usize = 256 << 20;

/// The most replies that wait for a program that asks and does not read.
const MAX_REPLIES: usize = 1 << 20;

/// How long replies wait for a program to set up its terminal, and how often that is looked at meanwhile.
///
/// Some programs ask first, and only then turn off line editing, which throws away the input that has come. Other
/// terminals are slow enough for that. Until then a reply would be echoed, and could not be read.
const SETUP_WAIT_MAX: Duration = Duration::from_millis(100);
const SETUP_CHECK_INTERVAL: Duration = Duration::from_millis(1);

/// A read shorter than any system's pty buffer has emptied it, and new output will bring a new event.
const SHORT_READ: usize = 512;

pub struct Pty {
    pub stream: Stream,
    /// The program that was started on it, until that ends.
    pub pid: Option<u32>,
    /// How much of the waiting input is replies, at most.
    replies: usize,
    /// The waiting input is only replies, which are held until the terminal is set up, or until this time.
    held_until: Option<Instant>,
    /// It is never read, because its output kept killing the server.
    pub silenced: bool,
    /// What was read after the end of a synchronized update, kept for a turn so that the update can be drawn.
    pub postponed: Vec<u8>,
    pub pending_exit: Option<PendingExit>,
}

/// A program has ended, and the last of its output is yet to be parsed.
#[derive(Clone, Copy)]
pub struct PendingExit {
    pub exit: Exit,
    /// How much has been read since.
    pub bytes_read: usize,
    /// When the engine could first have been told.
    pub ready_at: Option<Instant>,
}

pub struct Ptys {
    registry: Rc<Registry>,
    ptys: FxHashMap<PaneId, Pty>,
    by_pid: FxHashMap<u32, PaneId>,
    /// Those that have been given input since the last flush, or whose replies are held.
    written: Vec<PaneId>,
}

pub fn window_size(size: Size, cell: Size) -> WindowSize {
    WindowSize {
        cols: size.cols,
        rows: size.rows,
        pixel_width: size.cols.saturating_mul(cell.cols),
        pixel_height: size.rows.saturating_mul(cell.rows),
    }
}

/// Says why a program could not be started, in words that point at the remedy.
pub fn start_failure(file: &str, error: &io::Error) -> io::Error {
    let reason = match error.raw_os_error().map(Errno::from_raw) {
        Some(Errno::ENOSPC) => "the system has no more ptys".into(),
        Some(Errno::EAGAIN) => "the limit on processes has been reached".into(),
        Some(Errno::EMFILE | Errno::ENFILE) => "the server has run out of file descriptors".into(),
        _ => describe(error),
    };
    io::Error::other(format!("can't start {file}: {reason}"))
}

/// Starts a program on a new pty, and returns our side of it. `login_arguments` are for a login shell.
pub fn start(program: Program, login_arguments: Vec<String>, open_files: u64) -> io::Result<(File, Process)> {
    let shell_name = Path::new(&program.shell).file_name().unwrap_or_default().to_string_lossy().into_owned();
    let (file, arguments) = match &program.command[..] {
        [] => (program.shell, [vec![format!("-{shell_name}")], login_arguments].concat()),
        [line] => (program.shell, vec![shell_name, "-c".into(), line.clone()]),
        [file, ..] => (file.clone(), program.command),
    };
    let folder = stray::to_path(&program.folder);
    let environment: Vec<_> = program.environment.into_iter().collect();
    let size = window_size(program.size, program.cell);
    let run = || {
        let pty = sys::pty::PtyPair::open(size, program.control_chars.as_deref(), program.erase)?;
        let program = spawn::ChildSpec {
            file: &file,
            arguments: &arguments,
            environment: &environment,
            folder: &folder,
            stdio: [pty.slave.as_fd(); 3],
            on_terminal: true,
            open_files,
        };
        Ok((pty.master, Process { pid: program.spawn()?, tty: pty.name }))
    };
    run().map_err(|error| start_failure(&file, &error))
}

impl Ptys {
    pub fn new(registry: Rc<Registry>) -> Self {
        Self { registry, ptys: FxHashMap::default(), by_pid: FxHashMap::default(), written: Vec::new() }
    }

    pub fn insert(&mut self, pane: PaneId, master: File, pid: u32) -> io::Result<&mut Pty> {
        let stream = Stream::new(master, EventSource::Pane(pane), &self.registry)?;
        self.remove(pane);
        self.by_pid.insert(pid, pane);
        let pty = Pty {
            stream,
            pid: Some(pid),
            replies: 0,
            held_until: None,
            silenced: false,
            postponed: Vec::new(),
            pending_exit: None,
        };
        Ok(self.ptys.entry(pane).insert_entry(pty).into_mut())
    }

    /// Says whether there was one.
    pub fn remove(&mut self, pane: PaneId) -> bool {
        let Some(pty) = self.ptys.remove(&pane) else { return false };
        if let Some(pid) = pty.pid {
            self.by_pid.remove(&pid);
        }
        true
    }

    pub fn get(&self, pane: PaneId) -> Option<&Pty> {
        self.ptys.get(&pane)
    }

    pub fn get_mut(&mut self, pane: PaneId) -> Option<&mut Pty> {
        self.ptys.get_mut(&pane)
    }

    pub fn iter(&self) -> impl Iterator<Item = (PaneId, &Pty)> {
        self.ptys.iter().map(|(&pane, pty)| (pane, pty))
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = (PaneId, &mut Pty)> {
        self.ptys.iter_mut().map(|(&pane, pty)| (pane, pty))
    }

    pub fn silence(&mut self, pane: PaneId) {
        self.ptys.entry(pane).and_modify(|pty| pty.silenced = true);
    }

    pub fn pane_of(&self, pid: u32) -> Option<PaneId> {
        self.by_pid.get(&pid).copied()
    }

    /// Forgets the pane's process, whose id may now be used again. The first status that is given stands.
    pub fn note_exit(&mut self, pane: PaneId, exit: Exit) {
        let Some(pty) = self.ptys.get_mut(&pane) else { return };
        if let Some(pid) = pty.pid.take() {
            self.by_pid.remove(&pid);
        }
        pty.pending_exit.get_or_insert(PendingExit { exit, bytes_read: 0, ready_at: None });
    }

    pub fn resize(&self, pane: PaneId, size: Size, cell: Size) {
        if let Some(pty) = self.get(pane) {
            let _ = tty::set_size(&pty.stream, window_size(size, cell));
        }
    }

    /// Says whether the input was taken. It is dropped if too much is waiting already.
    pub fn queue_input(&mut self, pane: PaneId, bytes: &[u8]) -> bool {
        let Some(pty) = self.ptys.get_mut(&pane) else { return false };
        pty.replies = pty.replies.min(pty.stream.unsent.len());
        if pty.stream.unsent.len() > MAX_INPUT {
            return false;
        }
        pty.stream.unsent.extend(bytes);
        if pty.held_until.take().is_none() && self.written.last() != Some(&pane) {
            self.written.push(pane);
        }
        true
    }

    /// The same, without a copy if nothing else is waiting.
    pub fn queue_long_input(&mut self, pane: PaneId, bytes: Vec<u8>) -> bool {
        let Some(pty) = self.ptys.get_mut(&pane).filter(|pty| pty.stream.unsent.is_empty()) else {
            return self.queue_input(pane, &bytes);
        };
        pty.replies = 0;
        pty.stream.unsent = bytes.into();
        self.written.push(pane);
        true
    }

    /// Queues the emulator's answer to a query, under a lower limit than input has.
    pub fn queue_reply(&mut self, pane: PaneId, bytes: &[u8], now: Instant) {
        let Some(pty) = self.get(pane).filter(|pty| pty.replies.min(pty.stream.unsent.len()) <= MAX_REPLIES)
        else {
            return;
        };
        let held_until =
            if pty.stream.unsent.is_empty() { Some(now + SETUP_WAIT_MAX) } else { pty.held_until };
        if self.queue_input(pane, bytes)
            && let Some(pty) = self.ptys.get_mut(&pane)
        {
            pty.replies += bytes.len();
            pty.held_until = held_until;
        }
    }

    pub fn flush(&mut self, now: Instant) {
        self.written.retain(|pane| {
            let Some(pty) = self.ptys.get_mut(pane) else { return false };
            pty.held_until.take_if(|until| *until <= now || !tty::echoes_lines(&pty.stream));
            if pty.held_until.is_none() {
                let _ = pty.stream.flush();
            }
            pty.held_until.is_some()
        });
    }

    /// When to [`flush`](Self::flush) again, for the replies that are held.
    pub fn deadline(&self, now: Instant) -> Option<Instant> {
        (!self.written.is_empty()).then(|| now + SETUP_CHECK_INTERVAL)
    }

    pub fn note_writable(&mut self, pane: PaneId) {
        if let Some(pty) = self.ptys.get_mut(&pane) {
            pty.stream.note_writable();
            self.written.push(pane);
        }
    }

    pub fn take_postponed(&mut self, pane: PaneId) -> Vec<u8> {
        self.get_mut(pane).map(|pty| std::mem::take(&mut pty.postponed)).unwrap_or_default()
    }

    /// Reads once.
    pub fn read(&self, pane: PaneId, buffer: &mut [u8]) -> ReadResult {
        let bytes = match self.get(pane).filter(|pty| !pty.silenced).map(|pty| pty.stream.read(buffer)) {
            Some(Ok(Received::Bytes(count))) => count,
            // An error means that nobody has the other side open, for now.
            _ => 0,
        };
        ReadResult { bytes, may_have_more: bytes >= SHORT_READ }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use nix::sys::termios::{SetArg, cfmakeraw, tcgetattr, tcsetattr};

    use super::*;
    use crate::sys::pty::PtyPair;

    #[test]
    fn a_reply_waits_for_a_program_that_sets_up_its_terminal_after_asking() {
        let poll = mio::Poll::new().unwrap();
        let mut ptys = Ptys::new(poll.registry().try_clone().unwrap().into());
        let PtyPair { master, mut slave, .. } = PtyPair::open(WindowSize::default(), None, 0x7f).unwrap();
        let (pane, now) = (PaneId(0), Instant::now());
        ptys.insert(pane, master, 1).unwrap();
        ptys.queue_reply(pane, b"OK", now);
        ptys.flush(now);
        assert!(ptys.deadline(now).is_some());

        let mut settings = tcgetattr(&slave).unwrap();
        cfmakeraw(&mut settings);
        tcsetattr(&slave, SetArg::TCSAFLUSH, &settings).unwrap();
        ptys.flush(now);
        assert_eq!(ptys.deadline(now), None);
        let mut reply = [0; 2];
        slave.read_exact(&mut reply).unwrap();
        assert_eq!(&reply, b"OK");
    }
}
