//! The panes' ptys: starting their programs, taking turns to read them, and queueing their input.

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use mio::Registry;
use nix::errno::Errno;
use rustc_hash::FxHashMap;
use transom_protocol::WindowSize;

use super::stream::{Received, Source, Stream};
use crate::engine::Program;
use crate::grid::Size;
use crate::model::{Exit, PaneId, Process};
use crate::script::stray;
use crate::sys::{self, describe, spawn, tty};

/// The most input that waits for a program that does not read. It is far more than anyone pastes.
const MAX_INPUT: usize = 256 << 20;

/// The most replies that wait for a program that asks and does not read.
const MAX_REPLIES: usize = 1 << 20;

/// A read shorter than any system's pty buffer has emptied it, and new output will bring a new event.
const SHORT_READ: usize = 512;

pub struct Pty {
    pub stream: Stream,
    /// The program that was started on it, until that ends.
    pub pid: Option<u32>,
    /// How much of the waiting input is replies, at most.
    replies: usize,
    /// It is in the queue of those to read.
    ready: bool,
    /// It is never read, because its output kept killing the server.
    pub silenced: bool,
    /// What was read after the end of a synchronized update, kept for a turn so that the update can be drawn.
    pub postponed: Vec<u8>,
    pub ending: Option<Ending>,
}

/// A program has ended, and the last of its output is yet to be parsed.
#[derive(Clone, Copy)]
pub struct Ending {
    pub exit: Exit,
    /// How much has been read since.
    pub read: usize,
}

pub struct Ptys {
    registry: Rc<Registry>,
    ptys: FxHashMap<PaneId, Pty>,
    by_pid: FxHashMap<u32, PaneId>,
    /// Those that may have output. Events come only for new output, so this is where we remember the rest.
    ready: VecDeque<PaneId>,
    /// Those that have been given input since the last flush.
    written: Vec<PaneId>,
    /// The pane whose output is being parsed, so that what it is sent now is replies.
    pub parsing: Option<PaneId>,
    /// The last one that was sent anything else. Its output is what someone is waiting to see.
    pub typed_into: Option<PaneId>,
}

pub fn window_size(size: Size, cell: Size) -> WindowSize {
    let (pixel_width, pixel_height) =
        (size.cols.saturating_mul(cell.cols), size.rows.saturating_mul(cell.rows));
    WindowSize { cols: size.cols, rows: size.rows, pixel_width, pixel_height }
}

/// `wanted`, or else the home folder, or else the root.
pub fn usable_folder(wanted: &str) -> PathBuf {
    let usable = |folder: &PathBuf| can_enter(folder);
    Some(stray::to_path(wanted))
        .filter(usable)
        .or_else(|| sys::folders::home().filter(usable))
        .unwrap_or_else(|| "/".into())
}

pub fn can_enter(folder: &Path) -> bool {
    folder.is_absolute() && folder.join(".").is_dir()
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

/// Starts a program on a new pty, and returns our side of it.
pub fn start(mut program: Program, open_files: u64) -> io::Result<(File, Process)> {
    let shell_name = Path::new(&program.shell).file_name().unwrap_or_default().to_string_lossy().into_owned();
    let (file, arguments) = match &program.command[..] {
        [] => (program.shell, vec![format!("-{shell_name}")]),
        [line] => (program.shell, vec![shell_name, "-c".into(), line.clone()]),
        [file, ..] => (file.clone(), program.command),
    };
    let folder = usable_folder(&program.folder);
    program.environment.insert("PWD".into(), stray::from_os(&folder));
    let environment: Vec<_> = program.environment.into_iter().collect();
    let size = window_size(program.size, program.cell);
    let run = || {
        let pty = sys::pty::Pty::open(size, program.control_chars.as_deref(), program.erase)?;
        let (arguments, environment, folder) = (&arguments, &environment, &folder);
        let stdio = [pty.slave.as_fd(); 3];
        let program = spawn::Program {
            file: &file,
            arguments,
            environment,
            folder,
            stdio,
            on_terminal: true,
            open_files,
        };
        Ok((pty.master, Process { pid: program.spawn()?, tty: pty.name }))
    };
    run().map_err(|error| start_failure(&file, &error))
}

impl Ptys {
    pub fn new(registry: Rc<Registry>) -> Self {
        let (ptys, by_pid, ready, written) = Default::default();
        Self { registry, ptys, by_pid, ready, written, parsing: None, typed_into: None }
    }

    pub fn insert(&mut self, pane: PaneId, master: File, pid: u32) -> io::Result<&mut Pty> {
        let stream = Stream::new(master, Source::Pane(pane), &self.registry)?;
        self.remove(pane);
        self.by_pid.insert(pid, pane);
        let (replies, ready, silenced, postponed, ending) = Default::default();
        let pty = Pty { stream, pid: Some(pid), replies, ready, silenced, postponed, ending };
        Ok(self.ptys.entry(pane).insert_entry(pty).into_mut())
    }

    /// Says whether there was one.
    pub fn remove(&mut self, pane: PaneId) -> bool {
        let removed = self.ptys.remove(&pane);
        removed.as_ref().and_then(|pty| self.by_pid.remove(&pty.pid?));
        removed.is_some()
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

    pub fn silence(&mut self, pane: PaneId) {
        self.ptys.entry(pane).and_modify(|pty| pty.silenced = true);
    }

    pub fn pane_of(&self, pid: u32) -> Option<PaneId> {
        self.by_pid.get(&pid).copied()
    }

    /// Forgets the pane's process, whose id may now be used again. The first status that is given stands.
    pub fn bury(&mut self, pane: PaneId, exit: Exit) {
        let Some(pty) = self.ptys.get_mut(&pane) else { return };
        pty.pid.take().and_then(|pid| self.by_pid.remove(&pid));
        pty.ending.get_or_insert(Ending { exit, read: 0 });
    }

    pub fn resize(&self, pane: PaneId, size: Size, cell: Size) {
        if let Some(pty) = self.get(pane) {
            let _ = tty::set_size(&pty.stream, window_size(size, cell));
        }
    }

    /// Queues input, which is dropped if too much is waiting already.
    pub fn write(&mut self, pane: PaneId, bytes: &[u8]) {
        let Some(pty) = self.ptys.get_mut(&pane) else { return };
        pty.replies = pty.replies.min(pty.stream.unsent.len());
        let is_reply = self.parsing == Some(pane);
        if pty.stream.unsent.len() > MAX_INPUT || is_reply && pty.replies > MAX_REPLIES {
            return;
        }
        if is_reply {
            pty.replies += bytes.len();
        } else {
            self.typed_into = Some(pane);
        }
        pty.stream.unsent.extend(bytes);
        if self.written.last() != Some(&pane) {
            self.written.push(pane);
        }
    }

    pub fn flush(&mut self) {
        for pane in self.written.drain(..) {
            let _ = self.ptys.get_mut(&pane).map(|pty| pty.stream.flush());
        }
    }

    pub fn note_writable(&mut self, pane: PaneId) {
        if let Some(pty) = self.ptys.get_mut(&pane) {
            pty.stream.note_writable();
            self.written.push(pane);
        }
    }

    /// An echo goes ahead of whatever floods there are.
    pub fn note_readable(&mut self, pane: PaneId) {
        if self.typed_into == Some(pane) && self.mark_ready(pane) {
            self.ready.push_front(pane);
        } else {
            self.read_later(pane);
        }
    }

    pub fn read_later(&mut self, pane: PaneId) {
        if self.mark_ready(pane) {
            self.ready.push_back(pane);
        }
    }

    fn mark_ready(&mut self, pane: PaneId) -> bool {
        self.ptys.get_mut(&pane).is_some_and(|pty| !pty.silenced && !std::mem::replace(&mut pty.ready, true))
    }

    pub fn has_ready(&self) -> bool {
        !self.ready.is_empty()
    }

    pub fn next_ready(&mut self) -> Option<PaneId> {
        let pane = self.ready.pop_front()?;
        self.ptys.entry(pane).and_modify(|pty| pty.ready = false);
        Some(pane)
    }

    /// Reads once. Returns the count, and whether there may be more.
    pub fn read(&self, pane: PaneId, buffer: &mut [u8]) -> (usize, bool) {
        match self.get(pane).filter(|pty| !pty.silenced).map(|pty| pty.stream.read(buffer)) {
            Some(Ok(Received::Bytes(count))) => (count, count >= SHORT_READ),
            // An error means that nobody has the other side open, for now.
            _ => (0, false),
        }
    }
}
