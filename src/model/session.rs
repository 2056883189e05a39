//! Sessions and their groups.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::environment::Environment;
use super::options::{DestroyUnattached, DetachOnDestroy, Options, opt};
use super::{
    After, Alerts, Client, ClientId, EnvFiles, Event, Farewell, Model, SessionId, Subject, Timestamp,
    WindowId,
};
use crate::format::glob_match;

/// A numbered list of windows. Between commands it has at least one, and `current` is among them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Session {
    pub id: SessionId,
    pub name: String,
    /// Where new windows start.
    pub folder: String,
    pub links: BTreeMap<u32, WindowLink>,
    pub current: u32,
    /// The numbers of the windows that were current before, latest first.
    pub recent: Vec<u32>,
    /// Sessions of one group have the same windows under the same numbers.
    pub group: Option<String>,
    pub options: Options,
    pub environment: Environment,
    /// The terminal's special characters (erase, interrupt...) when the session was made, for its panes.
    pub control_chars: Option<Vec<u8>>,
    pub created: Timestamp,
    pub activity: Timestamp,
    pub last_attached: Option<Timestamp>,
    /// The layout file that it was opened from.
    pub source: Option<LayoutSource>,
    pub env_files: EnvFiles,
    pub after: Option<After>,
}

/// A layout file, with all that is needed to read it in the same way again.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(default)]
pub struct LayoutSource {
    pub path: String,
    /// The session's folder, unless the file names one.
    pub default_root: String,
    /// The `key=value` operands.
    pub variables: BTreeMap<String, String>,
}

/// A window's place in a session.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct WindowLink {
    pub window: WindowId,
    pub alerts: Alerts,
}

impl Session {
    pub fn current_window(&self) -> Option<WindowId> {
        self.links.get(&self.current).map(|link| link.window)
    }

    /// The window's number: the current one if it is there, or else its lowest.
    pub fn index_of(&self, window: WindowId) -> Option<u32> {
        if self.current_window() == Some(window) {
            return Some(self.current);
        }
        self.links.iter().find(|(_, link)| link.window == window).map(|(&index, _)| index)
    }

    /// Whether the two have the same windows under the same numbers, as the members of a group must.
    pub fn has_same_windows(&self, other: &Self) -> bool {
        let entry = |(&index, link): (&u32, &WindowLink)| (index, link.window);
        self.links.iter().map(entry).eq(other.links.iter().map(entry))
    }

    /// The other windows, starting from the one after (or before) the current one and going round.
    pub fn others(&self, forward: bool) -> Vec<u32> {
        let after = self.links.range(self.current..).chain(self.links.range(..self.current));
        let mut others: Vec<_> = after.map(|(&index, _)| index).filter(|&i| i != self.current).collect();
        if !forward {
            others.reverse();
        }
        others
    }
}

/// `name`, or else the first of `name-2`, `name-3` and so on that is not taken.
pub fn unused_name(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let mut names = std::iter::once(name.to_owned()).chain((2..).map(|number| format!("{name}-{number}")));
    names.find(|name| !is_taken(name)).unwrap_or_default()
}

impl Model {
    /// Adds a session without windows. The caller links one, and announces the session, or else removes it.
    pub fn add_session(&mut self, name: Option<String>, group: Option<String>) -> SessionId {
        let (id, name) = loop {
            let id = self.next.session.advance();
            let numbered = group.as_ref().map_or(id.0.to_string(), |group| format!("{group}-{}", id.0));
            if name.is_some() || self.session_named(&numbered).is_none() {
                break (id, name.unwrap_or(numbered));
            }
        };
        let now = self.clock.stamp();
        self.sessions.insert(id, Session { id, name, created: now, activity: now, ..Session::default() });
        if let Some(group) = group {
            self.add_to_group(id, group);
        }
        id
    }

    pub fn session_named(&self, name: &str) -> Option<&Session> {
        self.sessions.values().find(|session| session.name == name)
    }

    /// In the order in which users see them.
    pub fn sessions_by_name(&self) -> Vec<&Session> {
        let mut sessions: Vec<_> = self.sessions.values().collect();
        sessions.sort_by_key(|session| &session.name);
        sessions
    }

    pub fn sessions_with(&self, window: WindowId) -> impl Iterator<Item = &Session> {
        self.sessions.values().filter(move |session| session.index_of(window).is_some())
    }

    /// The members of the session's group, itself included. A session in no group is alone.
    pub fn group_of(&self, id: SessionId) -> impl Iterator<Item = &Session> {
        let group = &self[id].group;
        self.sessions
            .values()
            .filter(move |other| other.id == id || (group.is_some() && other.group == *group))
    }

    /// Puts a session in a group. It must have the windows of the other members, or be about to get them.
    pub fn add_to_group(&mut self, id: SessionId, group: String) {
        self[id].group = Some(group.clone());
        self.announce(Event::SessionGrouped { group, group_size: self.group_of(id).count() }, id);
    }

    pub fn clients_of(&self, session: SessionId) -> impl Iterator<Item = &Client> {
        self.clients.values().filter(move |client| client.session == Some(session))
    }

    pub fn is_attached(&self, session: SessionId) -> bool {
        self.clients_of(session).next().is_some()
    }

    /// Whether it has a client that does more than watch.
    pub fn is_in_use(&self, session: SessionId) -> bool {
        self.clients_of(session).any(|client| !client.flags.watch_only)
    }

    /// Whether the session is just as the start-up config made it, and so holds nobody's work.
    pub fn is_untouched(&self, session: &Session) -> bool {
        let mut panes = session.links.values().flat_map(|link| &self[link.window].panes);
        session.last_attached.is_none() && panes.all(|&pane| self[pane].untouched)
    }

    /// Applies `update-environment` to a session that a client makes or comes to.
    pub fn update_environment(&mut self, id: SessionId, client: ClientId) {
        let patterns = self.session_options(id).get(opt::UPDATE_ENVIRONMENT);
        let mut environment = self[id].environment.clone();
        environment.update_from(&self[client].environment, patterns.values());
        self[id].environment = environment;
    }

    /// The session's variables, but for those that come from whichever client attaches.
    pub fn own_variables(&self, id: SessionId) -> impl Iterator<Item = (&str, &str)> {
        let updated = self.session_options(id).get(opt::UPDATE_ENVIRONMENT);
        let is_updated = move |name| updated.values().any(|pattern| glob_match(pattern, name));
        self[id].environment.exported().filter(move |&(name, _)| !is_updated(name))
    }

    /// Ends a session, and the windows that only it had. Its clients move on or are detached.
    pub fn kill_session(&mut self, id: SessionId) {
        let successor = self.next_session_for(id);
        let any_other =
            self.sessions.values().filter(|s| s.id != id).max_by_key(|s| s.activity).map(|s| s.id);
        for client in self.clients_of(id).map(|client| client.id).collect::<Vec<_>>() {
            match successor.or(any_other.filter(|_| self[client].flags.no_detach_on_destroy)) {
                Some(session) => self.show_session(client, session),
                None => self.dismiss(client, Farewell::Exited),
            }
        }
        for client in self.clients.values_mut() {
            client.last_session.take_if(|last| *last == id);
        }
        self.announce(Event::SessionClosed, id);
        if let Some(group) = self[id].group.clone() {
            self.announce(Event::SessionUngrouped { group, group_size: self.group_of(id).count() }, id);
        }
        let links = std::mem::take(&mut self[id].links);
        for (&index, link) in &links {
            self.announce(Event::WindowUnlinked, Subject::link(id, index, link.window));
        }
        self.outbox.ended.extend(self.sessions.remove(&id).filter(|session| session.after.is_some()));
        for window in links.values().map(|link| link.window).collect::<BTreeSet<_>>() {
            self.announce_if_unlinked(Event::WindowClosed, window);
            self.remove_window_if_unlinked(window);
        }
    }

    /// Where `detach-on-destroy` sends the clients of a session that ends.
    fn next_session_for(&self, id: SessionId) -> Option<SessionId> {
        let mut others = self.sessions_by_name();
        let place = others.iter().position(|session| session.id == id)?;
        others.rotate_left(place);
        let mut others = others.into_iter().skip(1).filter(|session| !session.links.is_empty());
        let successor = match self.session_options(id).get(opt::DETACH_ON_DESTROY) {
            DetachOnDestroy::Off => others.max_by_key(|session| session.activity),
            DetachOnDestroy::NoDetached => {
                others.filter(|s| !self.is_attached(s.id)).max_by_key(|s| s.activity)
            }
            DetachOnDestroy::Next => others.next(),
            DetachOnDestroy::Previous => others.next_back(),
            DetachOnDestroy::On => None,
        };
        successor.map(|session| session.id)
    }

    /// Ends the sessions that `destroy-unattached` says must not stay without a client.
    pub fn kill_unattached_sessions(&mut self) {
        for id in self.sessions.keys().copied().collect::<Vec<_>>() {
            let has_other_members = || self.group_of(id).nth(1).is_some();
            let should_end = match self.session_options(id).get(opt::DESTROY_UNATTACHED) {
                DestroyUnattached::On => true,
                DestroyUnattached::KeepLast => has_other_members(),
                DestroyUnattached::KeepGroup => self[id].group.is_none() || has_other_members(),
                DestroyUnattached::Off => false,
            };
            if should_end && !self.is_attached(id) {
                self.kill_session(id);
            }
        }
    }
}
