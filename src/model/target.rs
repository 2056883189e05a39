//! Ways to point at things in the model.

use serde::{Deserialize, Serialize};

use super::{AsText, ClientId, Event, Model, PaneId, SessionId, WindowId};

/// A pane, and the way to it. A window may be linked into several sessions, or into one twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Target {
    pub session: SessionId,
    /// The window's number in the session.
    pub index: u32,
    pub window: WindowId,
    pub pane: PaneId,
}

/// What a format or an event is about. Any part may be missing, or may have ceased to exist.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Subject {
    pub client: Option<ClientId>,
    pub session: Option<SessionId>,
    pub index: Option<u32>,
    pub window: Option<WindowId>,
    pub pane: Option<PaneId>,
}

impl Subject {
    pub fn link(session: SessionId, index: u32, window: WindowId) -> Self {
        Self { session: Some(session), index: Some(index), window: Some(window), ..Self::default() }
    }

    pub fn seen_by(self, client: Option<ClientId>) -> Self {
        Self { client, ..self }
    }
}

impl From<Target> for Subject {
    fn from(target: Target) -> Self {
        Self { pane: Some(target.pane), ..Self::link(target.session, target.index, target.window) }
    }
}

impl From<Option<Target>> for Subject {
    fn from(target: Option<Target>) -> Self {
        target.map(Self::from).unwrap_or_default()
    }
}

macro_rules! subject_from {
    ($($id:ty => $field:ident),*) => {$(
        impl From<$id> for Subject {
            fn from(id: $id) -> Self {
                Self { $field: Some(id), ..Self::default() }
            }
        }
    )*};
}

subject_from!(ClientId => client, SessionId => session, WindowId => window, PaneId => pane);

impl Model {
    /// The active pane of the window with this number.
    pub fn target_at(&self, session: SessionId, index: u32) -> Option<Target> {
        let window = self.sessions.get(&session)?.links.get(&index)?.window;
        Some(Target { session, index, window, pane: self.windows.get(&window)?.active })
    }

    /// The active pane of the session's current window.
    pub fn session_target(&self, session: SessionId) -> Option<Target> {
        self.target_at(session, self.sessions.get(&session)?.current)
    }

    /// The pane that the client's keys go to.
    pub fn client_target(&self, client: ClientId) -> Option<Target> {
        let client = self.clients.get(&client)?;
        let target = self.session_target(client.session?)?;
        Some(Target { pane: client.active_pane(&self[target.window]), ..target })
    }

    /// The window's active pane, by way of `preferred` if that session has it, or else of the one used last.
    pub fn window_target(&self, window: WindowId, preferred: Option<SessionId>) -> Option<Target> {
        let session = self.sessions_with(window).max_by_key(|s| (Some(s.id) == preferred, s.activity))?;
        self.target_at(session.id, session.index_of(window)?)
    }

    pub fn pane_target(&self, pane: PaneId, preferred: Option<SessionId>) -> Option<Target> {
        Some(Target { pane, ..self.window_target(self.panes.get(&pane)?.window, preferred)? })
    }

    /// Whether the way to the pane still leads there.
    pub fn holds(&self, target: Target) -> bool {
        self.target_at(target.session, target.index).is_some_and(|now| now.window == target.window)
            && self.panes.get(&target.pane).is_some_and(|pane| pane.window == target.window)
    }

    /// The nearest pane to `subject` that exists: itself, or the active one of its window, session or client.
    pub fn locate(&self, subject: Subject) -> Option<Target> {
        let linked = subject.session.zip(subject.index).and_then(|(s, index)| self.target_at(s, index));
        let in_window = |window| {
            linked.filter(|t| t.window == window).or_else(|| self.window_target(window, subject.session))
        };
        let pane = subject.pane.and_then(|pane| self.panes.get(&pane));
        pane.and_then(|pane| Some(Target { pane: pane.id, ..in_window(pane.window)? }))
            .or_else(|| in_window(subject.window?))
            .or_else(|| self.session_target(subject.session?))
            .or_else(|| self.client_target(subject.client?))
    }

    /// Moves the mark, or takes it away.
    pub fn set_mark(&mut self, mark: Option<Target>) {
        let old_pane = self.marked().map(|old| AsText(old.pane));
        let new_pane = mark.map(|new| AsText(new.pane));
        self.mark = mark;
        if let Some(AsText(pane)) = new_pane.or(old_pane) {
            self.announce(Event::MarkChanged { marked: mark.is_some(), old_pane, new_pane }, pane);
        }
    }

    /// The marked pane, if it is still where it was marked.
    pub fn marked(&self) -> Option<Target> {
        let mark = self.mark?;
        let found = self.locate(mark.into())?;
        (found.pane == mark.pane && found.window == mark.window).then_some(found)
    }
}
