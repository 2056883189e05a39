//! Pane states: which programs are at work, have ended, or need the user.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::{Client, Model, Pane, PaneId, ServerFacts, Session, SessionId, Timestamp, WindowId};
use crate::emulator::{Progress, ProgressState};

/// The least urgent comes first, so a window or a session has the greatest of its panes' states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum State {
    Working,
    Done,
    Failed,
    Waiting,
}

impl State {
    pub const ALL: [Self; 4] = [Self::Waiting, Self::Failed, Self::Done, Self::Working];

    pub fn word(self) -> &'static str {
        match self {
            Self::Working => "working",
            Self::Done => "done",
            Self::Failed => "failed",
            Self::Waiting => "waiting",
        }
    }

    /// A sign one column wide, which tells the states apart without colour.
    pub fn mark(self, utf8: bool) -> &'static str {
        match (self, utf8) {
            (Self::Working, true) => "●",
            (Self::Working, false) => ">",
            (Self::Done, true) => "✓",
            (Self::Done, false) => "=",
            (Self::Failed, true) => "✗",
            (Self::Failed, false) => "x",
            (Self::Waiting, _) => "!",
        }
    }

    pub fn needs_user(self) -> bool {
        matches!(self, Self::Waiting | Self::Failed)
    }
}

/// A state, with what it is about.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Report {
    pub state: State,
    /// A notification, a title or a command, on one line.
    #[serde(default)]
    pub text: String,
    #[serde(default)]
    pub since: Timestamp,
}

/// A pane's state, and what it follows from besides the pane's progress and command.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Attention {
    /// The state as users are told it.
    pub current: Option<Report>,
    /// A question or an outcome that nobody has seen yet. It stands in front of any work that goes on.
    pub unseen: Option<Report>,
    /// The work that `set-pane-state` has announced.
    pub announced_work: Option<Report>,
    /// The running command uses `set-pane-state`, so it is not taken to be at work just because it runs.
    pub reports_itself: bool,
    /// The text of the latest marked command, once it has been read from the screen.
    pub command_line: Option<String>,
}

/// Where a client was before it went to the panes that need the user.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Detour {
    pub from: PaneId,
    /// The session by way of which that pane was shown.
    pub from_session: SessionId,
    pub was_zoomed: bool,
    /// The pane that the client was last taken to. Going on from there is the same detour.
    pub at: Option<PaneId>,
}

impl Pane {
    pub fn report(&self) -> Option<&Report> {
        self.attention.current.as_ref()
    }

    pub fn state(&self) -> Option<State> {
        Some(self.report()?.state)
    }

    pub fn needs_user(&self) -> bool {
        self.state().is_some_and(State::needs_user)
    }

    /// How far its program has got, if it says.
    pub fn percent_done(&self) -> Option<u8> {
        let Progress { state, percent } = self.terminal.progress();
        let has_figure = !matches!(state, ProgressState::Hidden | ProgressState::Indeterminate);
        (has_figure && self.death.is_none()).then_some(percent)
    }
}

impl Model {
    /// The title that a program or the user has given the pane. Until then, its title is the host's name.
    /// Many shells set `user@host: folder`, of which only the folder is news for this user on this machine.
    pub fn chosen_title(&self, pane: PaneId) -> Option<&str> {
        let ServerFacts { user, host, .. } = &self.server;
        let short_host = host.split('.').next().unwrap_or_default();
        let title = self[pane].terminal.title();
        let title = title.strip_prefix(&format!("{user}@{short_host}:")).map_or(title, str::trim_start);
        (!title.is_empty() && title != host).then_some(title)
    }

    /// The pane that the client's user is looking at. Those who only watch do not count, as they cannot answer,
    /// nor does a control client with no size, which is a script.
    pub fn pane_seen_by(&self, client: &Client) -> Option<PaneId> {
        if client.unfocused || client.suspended || client.flags.read_only || client.size.is_none() {
            return None;
        }
        Some(self.client_target(client.id)?.pane)
    }

    /// The panes of these sessions, each once.
    pub fn panes_in<'a>(
        &'a self,
        sessions: impl IntoIterator<Item = &'a Session>,
    ) -> impl Iterator<Item = &'a Pane> {
        let links = sessions.into_iter().flat_map(|session| session.links.values());
        let windows: BTreeSet<WindowId> = links.map(|link| link.window).collect();
        windows.into_iter().flat_map(|window| &self[window].panes).map(|&pane| &self[pane])
    }

    /// The most urgent state of the window's panes.
    pub fn window_state(&self, window: WindowId) -> Option<State> {
        self[window].panes.iter().filter_map(|&pane| self[pane].state()).max()
    }

    /// The most urgent state of the session's panes.
    pub fn session_state(&self, session: &Session) -> Option<State> {
        session.links.values().filter_map(|link| self.window_state(link.window)).max()
    }
}
