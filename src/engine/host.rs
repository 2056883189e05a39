//! The one way by which the engine reaches processes, files and clients.

use std::collections::BTreeMap;
use std::io;

use super::integration::DefaultShell;
use crate::emulator::ImageFile;
use crate::grid::Size;
use crate::input::Selections;
use crate::model::variables::System;
use crate::model::{ClientId, Farewell, Pane, PaneId, Process, TaskId};
use crate::outer::Diagnosis;
use crate::plan::saved::SavedSession;

/// Nothing here blocks, and nothing calls back into the engine before it returns.
pub trait Host: System {
    /// Starts a program on a new pty for the pane, after hanging up on any that it had.
    fn spawn(&mut self, pane: PaneId, program: Program) -> io::Result<Process>;

    /// Closes the pane's pty, if it has one.
    fn hang_up(&mut self, pane: PaneId);

    /// `cell` is a cell's size in pixels.
    fn resize(&mut self, pane: PaneId, size: Size, cell: Size);

    /// Queues input for the pane's program.
    fn write(&mut self, pane: PaneId, bytes: &[u8]);

    /// Like [`write`](Self::write), for what the pane's terminal says of itself. Nobody waits for an echo of that.
    fn reply(&mut self, pane: PaneId, bytes: &[u8]) {
        self.write(pane, bytes);
    }

    /// Like [`write`](Self::write), but a host may keep the bytes instead of copying them.
    fn write_long(&mut self, pane: PaneId, bytes: Vec<u8>) {
        self.write(pane, &bytes);
    }

    /// Whether the pane's program has input that it could read and has not.
    fn has_unread_input(&self, pane: &Pane) -> bool;

    /// Starts a task, and returns its process id if it is a job. The host later reports through
    /// [`Engine::task_output`](super::Engine::task_output) and [`Engine::task_ended`](super::Engine::task_ended).
    fn start(&mut self, id: TaskId, task: Task) -> io::Result<Option<u32>>;

    /// Queues bytes for the standard input of a job that keeps it open.
    fn feed(&mut self, id: TaskId, bytes: &[u8]);

    /// Loses interest in a task. A job gets what was fed to it, and then the end of its input.
    fn cancel(&mut self, id: TaskId);

    /// Sends SIGTERM to a job and to what it has started.
    fn terminate(&mut self, id: TaskId);

    fn deliver(&mut self, client: ClientId, delivery: Delivery);

    /// How many bytes of standard output the client has yet to take.
    fn backlog(&self, client: ClientId) -> usize;

    /// All that is known of an attached client's terminal, if it was probed from here.
    fn diagnosis(&self, client: ClientId) -> Option<Diagnosis>;

    /// Puts a question to the file system, and waits for as long as a working one needs. If it has not been
    /// answered by then, it goes on as a [`Task::Inquiry`] with this id.
    fn inquire(&mut self, id: TaskId, question: Inquiry);

    /// The time from now on is spent on the command with this name.
    fn note_command(&mut self, name: &'static str);

    /// Whether this turn of the event loop has lasted so long that work should go on in the next.
    fn is_slice_over(&self) -> bool;

    /// `$XDG_CONFIG_HOME`, or `~/.config`.
    fn config_folder(&self) -> Option<String>;

    /// The sessions that earlier servers saved, oldest first. One that is removed is forgotten.
    fn saved_sessions(&mut self) -> &mut Vec<SavedSession>;
}

/// What can be asked of the machine's files. Any of it may block, so only an [`Inquiry`] is given one.
pub trait FileSystem {
    /// The files that match a glob pattern, sorted.
    fn find(&self, pattern: &str) -> Vec<String>;

    fn exists(&self, path: &str) -> bool;

    /// Whether `path` is the full path of a program that can be run, and not of this one.
    fn is_shell(&self, path: &str) -> bool;

    /// Whether a program can be started in the folder with this full path.
    fn is_folder(&self, path: &str) -> bool;

    /// The data of an image that a pane has named instead of sending. Every failure looks the same.
    fn read_image(&self, file: &ImageFile) -> Option<Vec<u8>>;

    /// Whether a TCP port takes connections on this machine's loopback address.
    fn is_listening(&self, port: u16) -> bool;

    fn user_id(&self, name: &str) -> Option<u32>;
    fn group_id(&self, name: &str) -> Option<u32>;

    /// The first thing on the way to a socket whose mode keeps this user out: a folder, or the socket itself.
    fn obstacle(&self, socket: &str, uid: u32) -> Option<String>;
}

/// A question, which the host runs on another thread. It passes on its own answer: see [`files`](super::files).
pub type Inquiry = Box<dyn FnOnce(&dyn FileSystem) + Send>;

/// What runs in a pane.
#[derive(Debug)]
pub struct Program {
    /// No word is `shell` as a login shell, one is a line for `shell`, and more are run directly.
    pub command: Vec<String>,
    pub shell: String,
    /// If it cannot be entered, the home folder is used, and then the root.
    pub folder: String,
    /// All of its environment, but for what depends on this machine: locale, terminfo and agent.
    pub environment: BTreeMap<String, String>,
    /// The shell that it is, if that is to load the integration.
    pub integrated: Option<DefaultShell>,
    /// Its `tmux` must be this program.
    pub needs_shim: bool,
    /// Its `SSH_AUTH_SOCK` must follow the client last used.
    pub follows_agent: bool,
    pub size: Size,
    /// A cell's size in pixels.
    pub cell: Size,
    /// The special characters for its terminal, as a client reported them.
    pub control_chars: Option<Vec<u8>>,
    /// The erase character, which stands above `control_chars`.
    pub erase: u8,
}

pub enum Task {
    Job(Job),
    Inquiry(Inquiry),
    /// Reads a file on the client's side, or here if there is no client. `-` is standard input.
    Read {
        client: Option<ClientId>,
        path: String,
    },
    /// Writes one likewise. `-` is standard output.
    Write {
        client: Option<ClientId>,
        path: String,
        data: Vec<u8>,
        append: bool,
    },
    /// Asks the client's terminal what is on the clipboard.
    Clipboard(ClientId),
    /// Becomes another binary, by default the client's. It ends only if that fails.
    Upgrade {
        client: Option<ClientId>,
        binary: Option<String>,
    },
}

/// A line for `/bin/sh`, without a terminal. Its `tmux` is always this program.
#[derive(Debug, Default)]
pub struct Job {
    pub command: String,
    pub folder: String,
    pub environment: BTreeMap<String, String>,
    /// Its standard input, which then ends unless `keeps_input`.
    pub input: Vec<u8>,
    pub keeps_input: bool,
    /// Its standard error is read with its output, instead of being dropped.
    pub merges_errors: bool,
}

#[derive(Debug)]
pub enum Delivery<'a> {
    Stdout(&'a [u8]),
    Stderr(&'a [u8]),
    /// The client has a session for the first time: it takes over its terminal, or starts reading commands.
    Attach,
    /// The client leaves with this status. The engine has forgotten it.
    Farewell(Farewell, u8),
    /// The client gives back its terminal and stops itself.
    Suspend,
    /// The client gives back its terminal while this shell command runs.
    Lock(&'a str),
    /// Nothing that was drawn can be relied on.
    Redraw,
    Bell,
    Notify {
        title: &'a str,
        body: &'a str,
    },
    Clipboard(Selections, &'a [u8]),
    /// Its terminal is asked for the colours past the first 16, which then come with its facts.
    AskPalette,
    /// Bytes from a pane that has `allow-passthrough`.
    Passthrough(&'a [u8]),
}
