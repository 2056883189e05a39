//! Sessions, windows, panes and all else that the server remembers.
//!
//! It is plain data: things refer to each other by id, and nothing holds a descriptor. What a
//! change means for the world outside is left in the [`Outbox`].

mod access;
mod arrange;
pub mod attention;
pub mod buffers;
mod check;
mod client;
mod closed;
pub mod environment;
mod event;
pub mod hooks;
mod ids;
pub mod keys;
pub mod layout;
mod links;
pub mod options;
mod pane;
mod pointer;
pub mod prompt_history;
mod recent;
mod service;
mod session;
mod shell_job;
mod sizing;
pub mod sort;
mod target;
mod time;
pub mod variables;
mod window;
mod zoom;

use std::collections::{BTreeMap, VecDeque};
use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

pub use access::{Access, Guest};
use buffers::Buffers;
pub use client::{Client, ClientKind, Farewell, TerminalFacts};
pub use closed::{Closed, Kill};
use environment::Environment;
pub use event::{Announcement, AsText, Event, ModeChange, SizeChange, WindowChange};
pub use ids::{ClientId, PaneId, SessionId, TaskId, WindowId};
use keys::KeyTables;
pub use links::MAX_WINDOW_INDEX;
use options::{GlobalOptions, OptionView, opt};
pub use pane::{Exit, Launch, Pane, Process, Query, Recipe, ShellCommand, WaitingPane};
pub use pointer::Pointer;
pub use recent::Visit;
pub use service::{After, EARLY_FAILURE_TIME, EnvFiles, OnExit, Service};
pub use session::{LayoutSource, Session, WindowLink, unused_name};
pub use shell_job::{ShellJob, is_bare_shell};
pub use sizing::parse_size;
pub use target::{Subject, Target};
pub use time::{Clock, Timestamp};
pub use window::{Alerts, Window, program_name};

use crate::script::spell_out_controls;

/// Indexing by an id, as in `model[pane]`, is for ids known to be live. Others go through the maps.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Model {
    pub server: ServerFacts,
    pub sessions: BTreeMap<SessionId, Session>,
    pub windows: BTreeMap<WindowId, Window>,
    /// Boxed, since a map's nodes are half empty and a pane is large.
    pub panes: BTreeMap<PaneId, Box<Pane>>,
    pub clients: BTreeMap<ClientId, Client>,
    pub options: GlobalOptions,
    pub hooks: hooks::Hooks,
    pub environment: Environment,
    pub keys: KeyTables,
    pub buffers: Buffers,
    pub prompt_history: prompt_history::PromptHistory,
    /// Where `select-pane -m` was run. Read it through [`Model::marked`].
    pub mark: Option<Target>,
    /// The other users that `server-access` lets in, by user id.
    pub guests: BTreeMap<u32, Guest>,
    /// The groups that it lets in, by group id.
    pub guest_groups: BTreeMap<u32, Guest>,
    /// What has been closed and can be brought back, the latest last.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub closed: Vec<Closed>,
    /// The folders that panes have been in, the latest first.
    pub folders: Vec<String>,
    pub next: NextIds,
    /// For `show-messages`, oldest first.
    #[serde(skip)]
    pub messages: VecDeque<(Timestamp, String)>,
    #[serde(skip)]
    pub clock: Clock,
    /// Grows whenever anything but the contents of a pane may have changed.
    #[serde(skip)]
    pub revision: u64,
    #[serde(skip)]
    pub outbox: Outbox,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ServerFacts {
    pub pid: u32,
    pub uid: u32,
    pub user: String,
    pub host: String,
    pub socket: String,
    pub started: Timestamp,
    /// It was started under the name `tmux`.
    pub as_tmux: bool,
    pub config_files: Vec<String>,
    /// The saved sessions that have been restored or forgotten, each by its server's start and its name. The
    /// next server may find them still on the disk.
    pub unsaved_sessions: Vec<(Timestamp, String)>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct NextIds {
    pub session: SessionId,
    pub window: WindowId,
    pub pane: PaneId,
    pub client: ClientId,
}

/// The consequences of changes, which the layers above have yet to carry out.
#[derive(Debug, Default)]
pub struct Outbox {
    pub events: Vec<Announcement>,
    /// What has yet to be announced.
    pending: event::Unannounced,
    /// Panes whose terminal has a new size.
    pub resized: Vec<PaneId>,
    pub removed: Vec<PaneId>,
    /// The sessions that have ended for good, and have an `after` to run.
    pub ended: Vec<Session>,
    pub dismissed: Vec<(ClientId, Farewell)>,
    /// An option was set or unset, so whatever follows from options must be worked out again.
    pub options_changed: bool,
}

impl Outbox {
    pub fn is_empty(&self) -> bool {
        let Self { events, pending, resized, removed, ended, dismissed, options_changed } = self;
        events.is_empty()
            && pending.is_empty()
            && resized.is_empty()
            && removed.is_empty()
            && ended.is_empty()
            && dismissed.is_empty()
            && !options_changed
    }
}

impl Model {
    pub fn global_options(&self) -> OptionView<'_> {
        self.options.view()
    }

    pub fn session_options(&self, session: SessionId) -> OptionView<'_> {
        self.global_options().in_session(&self[session].options)
    }

    pub fn window_options(&self, window: WindowId) -> OptionView<'_> {
        self.global_options().over(&self[window].options)
    }

    pub fn pane_options(&self, pane: PaneId) -> OptionView<'_> {
        self.window_options(self[pane].window).over(&self[pane].options)
    }

    /// Whether panes are told that they are in tmux.
    pub fn speaks_as_tmux(&self) -> bool {
        self.server.as_tmux || self.options.get(opt::TMUX_COMPAT)
    }

    /// Adds a paste buffer with a name of its own making.
    pub fn add_buffer(&mut self, data: Vec<u8>) {
        self.buffers.add(None, data, self.options.get(opt::BUFFER_LIMIT), self.clock.time.seconds());
    }

    /// Keeps a line for `show-messages`.
    pub fn log_message(&mut self, text: String) {
        self.messages.push_back((self.clock.time, spell_out_controls(&text).into()));
        let limit = self.global_options().get(opt::MESSAGE_LIMIT) as usize;
        self.messages.drain(..self.messages.len().saturating_sub(limit));
    }
}

macro_rules! index_by {
    ($($id:ty => $map:ident: $item:ty),*) => {$(
        impl Index<$id> for Model {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$map[&id]
            }
        }

        impl IndexMut<$id> for Model {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                self.$map.get_mut(&id).expect("the id is live")
            }
        }
    )*};
}

index_by!(SessionId => sessions: Session, WindowId => windows: Window, PaneId => panes: Pane, ClientId => clients: Client);
