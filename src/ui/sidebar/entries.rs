//! What the sidebar lists, in order.

use std::collections::BTreeSet;

use crate::model::attention::State;
use crate::model::variables::Variables;
use crate::model::{Model, PaneId, SessionId, Subject, Target};

/// What an entry is, in terms that outlast changes to the list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Item {
    Session(SessionId),
    Window { session: SessionId, index: u32 },
    Pane { session: SessionId, index: u32, pane: PaneId },
}

impl Item {
    pub fn session(self) -> SessionId {
        match self {
            Self::Session(session) | Self::Window { session, .. } | Self::Pane { session, .. } => session,
        }
    }

    pub fn of_pane(Target { session, index, pane, .. }: Target) -> Self {
        Self::Pane { session, index, pane }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub item: Item,
    /// What its format is about.
    pub subject: Subject,
    pub stands_for: StandsFor,
}

/// Whose state an entry shows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum StandsFor {
    /// It is a heading, and the entries under it show the states.
    Nothing,
    /// It is that pane, or the window that has no other.
    Pane(PaneId),
    /// It is a session that is folded.
    Session(SessionId),
}

impl Entry {
    pub fn state(&self, model: &Model) -> Option<State> {
        match self.stands_for {
            StandsFor::Nothing => None,
            StandsFor::Pane(pane) => model[pane].state(),
            StandsFor::Session(session) => model.session_state(&model[session]),
        }
    }

    pub fn needs_user(&self, model: &Model) -> bool {
        self.state(model).is_some_and(State::needs_user)
    }
}

/// The sessions that the client of `variables` may be told of, by name, each followed by what is in it.
pub(super) fn list(variables: &Variables, folded: &BTreeSet<SessionId>) -> Vec<Entry> {
    let model = variables.model();
    let mut sessions: Vec<_> = variables.sessions().collect();
    sessions.sort_by_key(|session| &session.name);
    let mut entries = Vec::new();
    for session in sessions {
        let is_folded = folded.contains(&session.id);
        entries.push(Entry {
            item: Item::Session(session.id),
            subject: session.id.into(),
            stands_for: if is_folded { StandsFor::Session(session.id) } else { StandsFor::Nothing },
        });
        if is_folded {
            continue;
        }
        for (&index, link) in &session.links {
            let window = &model[link.window];
            let is_split = window.panes.len() > 1;
            entries.push(Entry {
                item: Item::Window { session: session.id, index },
                subject: Subject::link(session.id, index, window.id),
                stands_for: if is_split { StandsFor::Nothing } else { StandsFor::Pane(window.active) },
            });
            if is_split {
                entries.extend(window.panes.iter().map(|&pane| {
                    let target = Target { session: session.id, index, window: window.id, pane };
                    Entry {
                        item: Item::of_pane(target),
                        subject: target.into(),
                        stands_for: StandsFor::Pane(pane),
                    }
                }));
            }
        }
    }
    entries
}

/// The entry for where the client is: its pane, or else its window or its folded session.
pub(super) fn current(entries: &[Entry], variables: &Variables) -> Option<Item> {
    let target = variables.model().client_target(variables.subject.client?)?;
    let Target { session, index, .. } = target;
    let candidates = [Item::of_pane(target), Item::Window { session, index }, Item::Session(session)];
    candidates.into_iter().find(|&item| entries.iter().any(|entry| entry.item == item))
}

/// The panes that are waiting or have failed, the latest first.
pub(super) fn in_need(variables: &Variables) -> Vec<Target> {
    let model = variables.model();
    let own_session = variables.client().and_then(|client| client.session);
    let mut panes: Vec<_> = model.panes_in(variables.sessions()).filter(|pane| pane.needs_user()).collect();
    panes.sort_by_key(|pane| std::cmp::Reverse(pane.report().map(|report| report.since)));
    panes.iter().filter_map(|pane| model.pane_target(pane.id, own_session)).collect()
}
