//! Panes: a terminal, and the program that writes to it.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::attention::Attention;
use super::options::{Options, opt};
use super::{EnvFiles, Model, OnExit, PaneId, Service, SessionId, ShellJob, Timestamp, WindowId};
use crate::emulator::Terminal;
use crate::grid::{Rect, Rgb, Size};

#[derive(Serialize, Deserialize)]
pub struct Pane {
    pub id: PaneId,
    pub window: WindowId,
    /// Saved on its own, and only when it has changed.
    #[serde(skip, default = "blank_terminal")]
    pub terminal: Terminal,
    /// Where its text is in the window: without borders, border titles and scrollbar.
    #[serde(default)]
    pub rect: Rect,
    /// Where it floated before it was last made a tile.
    #[serde(default)]
    pub floated_at: Option<Rect>,
    #[serde(default)]
    pub launch: Launch,
    #[serde(default)]
    pub recipe: Recipe,
    #[serde(default)]
    pub service: Service,
    /// The panes that wait for this one to print something.
    #[serde(default, rename = "gates")]
    pub waiters: Vec<WaitingPane>,
    /// What is to be typed into its new shell once that shows a prompt.
    #[serde(default)]
    pub held_keys: String,
    /// What `restore` has typed at its prompt. It stays saved until the user types something there.
    #[serde(default)]
    pub offered: Option<Box<ShellJob>>,
    /// The start-up config started its program, and nothing has been typed into it since.
    #[serde(default)]
    pub untouched: bool,
    /// The last program that was started. An empty pane has had none.
    #[serde(default)]
    pub process: Option<Process>,
    /// How and when that program ended.
    #[serde(default)]
    pub death: Option<(Exit, Timestamp)>,
    #[serde(default)]
    pub options: Options,
    /// Keys are dropped (`select-pane -d`).
    #[serde(default)]
    pub input_off: bool,
    /// It printed while a mode hid its screen.
    #[serde(default)]
    pub unseen_changes: bool,
    /// What copy mode last searched for.
    #[serde(skip)]
    pub last_search: Option<Query>,
    #[serde(default)]
    pub command: ShellCommand,
    #[serde(default)]
    pub times: PaneTimes,
    #[serde(default)]
    pub attention: Attention,
    /// When it last sent a notification.
    #[serde(default)]
    pub notified: Timestamp,
    /// When it last became the active pane.
    #[serde(default)]
    pub selected: Timestamp,
    /// The text and background colours that a control client says it is shown in.
    #[serde(default)]
    pub reported_colors: (Option<Rgb>, Option<Rgb>),
    /// It is in a mode that has a scrollbar.
    #[serde(skip)]
    pub scrolling: bool,
    /// The process at the other end of `pipe-pane`.
    #[serde(skip)]
    pub pipe_pid: Option<u32>,
}

fn blank_terminal() -> Terminal {
    Terminal::new(Size::new(1, 1), 0)
}

/// How a pane's program was asked for, so that it can be started again.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Launch {
    /// No word is a login shell, one is a line for the shell, and more are run directly.
    pub command: Vec<String>,
    pub folder: String,
    /// Variables for this pane alone.
    pub environment: Vec<(String, String)>,
}

/// What a layout file said of a pane, beyond its [`Launch`].
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Recipe {
    pub name: Option<String>,
    /// It has a `command`, and does not just run the default.
    pub has_command: bool,
    /// The lines that are typed into it when it first starts.
    pub run: Vec<String>,
    /// The name of the pane that it starts after, and the text that that one must print.
    pub wait_for: Option<(String, String)>,
    /// Or the port of this machine that must take connections.
    pub port: Option<u16>,
    /// How long it waits for either.
    pub timeout_milliseconds: Option<u64>,
    pub on_exit: Option<OnExit>,
    pub env_files: EnvFiles,
    /// The `PATH` of whoever opened the file, who may be gone when the pane starts.
    pub search_path: Option<String>,
    /// Its place among all the panes of the file.
    pub place_in_file: Option<usize>,
}

impl Recipe {
    /// Whether the pane starts only once something has happened.
    pub fn waits(&self) -> bool {
        self.wait_for.is_some() || self.port.is_some()
    }

    pub fn timeout(&self) -> Option<Duration> {
        self.timeout_milliseconds.map(Duration::from_millis)
    }

    /// What it waits for, in words.
    pub fn describe_wait(&self) -> Option<String> {
        match &self.wait_for {
            Some((name, text)) => Some(format!("{name} to print \"{text}\"")),
            None => self.port.map(|port| format!("port {port}")),
        }
    }
}

/// A pane that starts when another prints `text`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct WaitingPane {
    #[serde(rename = "waiter")]
    pub pane: PaneId,
    pub text: String,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Process {
    pub pid: u32,
    pub tty: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Query {
    pub text: String,
    pub is_regex: bool,
}

/// The latest command that the pane's shell has marked.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ShellCommand {
    /// While it runs.
    pub started: Option<Timestamp>,
    /// Its status, until something is typed, which may be the next command.
    pub finished: Option<u8>,
    /// How many lines have been typed that have started no command. They may have been for a program, or empty.
    pub lines_ahead: u32,
}

/// When a pane last printed, and when its shell last marked each thing.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct PaneTimes {
    pub output: Option<Timestamp>,
    pub prompt: Option<Timestamp>,
    pub command_start: Option<Timestamp>,
    pub command_end: Option<Timestamp>,
}

/// How a process ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Exit {
    Status(u8),
    Signal(u8),
}

impl Exit {
    pub const SUCCESS: Self = Self::Status(0);

    pub fn signal(self) -> Option<u8> {
        match self {
            Self::Status(_) => None,
            Self::Signal(signal) => Some(signal),
        }
    }

    /// As a shell would have it in `$?`.
    pub fn code(self) -> u8 {
        match self {
            Self::Status(status) => status,
            Self::Signal(signal) => signal.saturating_add(128),
        }
    }
}

impl Pane {
    /// Whether its start is being held back by a layout file's `wait_for`.
    pub fn is_waiting(&self) -> bool {
        self.process.is_none() && self.recipe.waits()
    }

    pub fn is_running(&self) -> bool {
        self.process.is_some() && self.death.is_none()
    }

    /// Each row of its screen.
    pub fn screen_text(&self) -> Vec<String> {
        let grid = self.terminal.grid();
        grid.lines(grid.top()..grid.end()).map(|line| line.text().trim_end().into()).collect()
    }
}

impl Model {
    /// Adds an empty pane, which the caller must put in a window (setting its `window`) or discard.
    pub fn add_pane(&mut self, session: SessionId, size: Size) -> PaneId {
        let id = self.next.pane.advance();
        let mut terminal =
            Terminal::new(size, self.session_options(session).get(opt::HISTORY_LIMIT) as usize);
        terminal.set_title(&self.server.host);
        let pane = Pane {
            id,
            window: self.next.window,
            terminal,
            rect: size.into(),
            floated_at: None,
            launch: Launch::default(),
            recipe: Recipe::default(),
            service: Service::default(),
            waiters: Vec::new(),
            held_keys: String::new(),
            offered: None,
            untouched: false,
            process: None,
            death: None,
            options: Options::default(),
            input_off: false,
            unseen_changes: false,
            last_search: None,
            command: ShellCommand::default(),
            times: PaneTimes::default(),
            attention: Attention::default(),
            notified: Timestamp::default(),
            selected: Timestamp::default(),
            reported_colors: (None, None),
            scrolling: false,
            pipe_pid: None,
        };
        self.panes.insert(id, Box::new(pane));
        self.outbox.pending.created.push(id);
        id
    }

    /// Forgets a pane that is in no window. Its program is hung up on.
    pub fn discard_pane(&mut self, id: PaneId) {
        if self.panes.remove(&id).is_some() {
            self.outbox.removed.push(id);
        }
    }

    /// The number by which users know the pane in its window.
    pub fn pane_index(&self, pane: PaneId) -> Option<u32> {
        let window = self.windows.get(&self.panes.get(&pane)?.window)?;
        Some(self.window_options(window.id).get(opt::PANE_BASE_INDEX) + window.position(pane)? as u32)
    }
}
