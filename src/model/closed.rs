//! Panes, windows and sessions that the user has closed, and that can still be brought back.
//!
//! Closing is the same as killing to all who look on: the same events are announced, and no target finds what has
//! been closed. But its windows stay in the model, linked to no session, so their programs go on running and
//! checkpoints have them. A pane that leaves others behind is given a window of its own for the time being.

use serde::{Deserialize, Serialize};

use super::layout::{Axis, Layout, Split};
use super::options::{BorderStatus, opt};
use super::{
    ClientId, Event, Model, PaneId, Session, SessionId, Subject, Target, Timestamp, WindowId, unused_name,
};

/// What one command is to end.
pub enum Kill {
    /// They are all of one window.
    Panes(Vec<PaneId>),
    Windows(Vec<WindowId>),
    Sessions(Vec<SessionId>),
}

/// What one command has closed, with the places that it goes back to.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Closed {
    /// When its programs are ended.
    pub expires: Timestamp,
    /// The windows that are kept, though no session has them.
    windows: Vec<WindowId>,
    /// The sessions that ended, as they were.
    sessions: Vec<Session>,
    /// The clients that showed those.
    viewers: Vec<(ClientId, SessionId)>,
    /// Where the windows were in sessions that live on.
    links: Vec<ClosedLink>,
    /// The window that panes were taken from, as it was.
    home: Option<PaneHome>,
}

#[derive(Debug, Serialize, Deserialize)]
struct ClosedLink {
    session: SessionId,
    index: u32,
    window: WindowId,
    was_current: bool,
}

#[derive(Debug, Serialize, Deserialize)]
struct PaneHome {
    window: WindowId,
    panes: Vec<PaneId>,
    active: PaneId,
    layout: Layout,
    zoomed: bool,
    #[serde(default)]
    zoomed_beneath: Option<PaneId>,
}

impl Model {
    pub fn kill(&mut self, kill: Kill) {
        match kill {
            Kill::Panes(panes) => {
                for pane in panes {
                    self.end_zoom_unless_above(pane);
                    self.kill_pane(pane);
                }
            }
            Kill::Windows(windows) => {
                for window in windows {
                    self.kill_window(window);
                }
            }
            Kill::Sessions(sessions) => {
                for session in sessions {
                    self.kill_session(session);
                }
            }
        }
    }

    /// Like [`kill`](Self::kill), but until `expires` it can be undone by [`reopen`](Self::reopen).
    pub fn close(&mut self, kill: Kill, expires: Timestamp) {
        match kill {
            Kill::Panes(panes) => {
                let Some(&first) = panes.first() else { return };
                let window = self[first].window;
                if panes.len() == self[window].panes.len() {
                    self.close_windows(vec![window], expires);
                } else {
                    self.close_panes(window, &panes, expires);
                }
            }
            Kill::Windows(windows) => self.close_windows(windows, expires),
            Kill::Sessions(sessions) => self.close_sessions(&sessions, expires),
        }
    }

    fn end_zoom_unless_above(&mut self, pane: PaneId) {
        let window = self[pane].window;
        if !self[window].is_over_zoom(pane) {
            self.set_zoom(window, false);
        }
    }

    fn close_panes(&mut self, id: WindowId, panes: &[PaneId], expires: Timestamp) {
        let window = &self[id];
        let home = PaneHome {
            window: id,
            panes: window.panes.clone(),
            active: window.active,
            layout: window.layout.clone(),
            zoomed: window.zoomed,
            zoomed_beneath: window.zoomed_beneath,
        };
        let mut windows = Vec::new();
        for &pane in panes {
            self.end_zoom_unless_above(pane);
            self.extract_pane(pane);
            let holder = self.add_window(pane, self[pane].rect.size());
            // With no row taken for a border, the pane keeps its size.
            self[holder].options.set(opt::PANE_BORDER_STATUS, BorderStatus::Off);
            self.arrange(holder);
            windows.push(holder);
        }
        self.closed.push(Closed { expires, windows, home: Some(home), ..Closed::default() });
    }

    fn close_windows(&mut self, windows: Vec<WindowId>, expires: Timestamp) {
        let has_one = |session: &&Session| windows.iter().any(|&window| session.index_of(window).is_some());
        let affected: Vec<_> = self.sessions.values().filter(has_one).map(|session| session.id).collect();
        self.record_closing(&affected, windows.clone(), expires, |model| {
            for window in windows {
                model.unlink_everywhere(window);
            }
        });
    }

    fn close_sessions(&mut self, sessions: &[SessionId], expires: Timestamp) {
        let links = sessions.iter().flat_map(|&session| self[session].links.values());
        let goes_too =
            |&window: &WindowId| self.sessions_with(window).all(|session| sessions.contains(&session.id));
        let windows = links.map(|link| link.window).filter(goes_too).collect();
        self.record_closing(sessions, windows, expires, |model| {
            model.kill(Kill::Sessions(sessions.to_vec()))
        });
    }

    /// Keeps `windows` through `close`, and records what that does to the `affected` sessions.
    fn record_closing(
        &mut self,
        affected: &[SessionId],
        windows: Vec<WindowId>,
        expires: Timestamp,
        close: impl FnOnce(&mut Self),
    ) {
        if affected.is_empty() {
            return;
        }
        let before: Vec<Session> = affected.iter().map(|&session| self[session].clone()).collect();
        let mut viewers: Vec<_> =
            self.clients.values().filter_map(|client| Some((client.id, client.session?))).collect();
        self.closed.push(Closed { windows: windows.clone(), ..Closed::default() });
        let ended_before = self.outbox.ended.len();
        close(self);
        self.outbox.ended.truncate(ended_before);
        self.closed.pop();

        let (living, sessions): (Vec<_>, Vec<_>) =
            before.into_iter().partition(|old| self.sessions.contains_key(&old.id));
        viewers.retain(|(_, session)| !self.sessions.contains_key(session));
        let mut links = Vec::new();
        for old in living {
            for (&index, link) in old.links.iter().filter(|(_, link)| windows.contains(&link.window)) {
                links.push(ClosedLink {
                    session: old.id,
                    index,
                    window: link.window,
                    was_current: index == old.current,
                });
            }
        }
        self.closed.push(Closed { expires, windows, sessions, viewers, links, home: None });
    }

    /// Whether the window is kept only so that closing it can be undone.
    pub fn is_closed(&self, window: WindowId) -> bool {
        self.closed.iter().any(|closed| closed.windows.contains(&window))
    }

    /// Stops keeping a window, if it is closed.
    pub(super) fn forget_closed(&mut self, window: WindowId) {
        self.closed.retain_mut(|closed| {
            let was_there = closed.windows.contains(&window);
            closed.windows.retain(|&kept| kept != window);
            !was_there || !closed.windows.is_empty()
        });
    }

    /// Ends for good what was closed and expires by `time`.
    pub fn expire_closed(&mut self, time: Timestamp) {
        let expired: Vec<_> = self.closed.extract_if(.., |closed| closed.expires <= time).collect();
        for closed in expired {
            for window in closed.windows {
                self.remove_window_if_unlinked(window);
            }
            self.outbox.ended.extend(closed.sessions.into_iter().filter(|session| session.after.is_some()));
        }
    }

    /// Brings back what was closed last, and returns where it is. There may be nothing left of it.
    pub fn reopen(&mut self) -> Option<Target> {
        let closed = self.closed.pop()?;
        let mut reopened = None;
        for session in closed.sessions {
            reopened = self.reopen_session(session).or(reopened);
        }
        for (client, session) in closed.viewers {
            let is_attached = self.clients.get(&client).is_some_and(|client| client.session.is_some());
            if is_attached && self.sessions.contains_key(&session) && !self.would_nest(client, session) {
                self.show_session(client, session);
            }
        }
        for link in closed.links {
            reopened = self.reopen_link(&link).or(reopened);
        }
        if let Some(home) = closed.home {
            reopened = self.reopen_panes(home, &closed.windows);
        }
        // What has lost its place meanwhile must not be lost with it.
        for window in closed.windows {
            if self.windows.contains_key(&window) && self.sessions_with(window).next().is_none() {
                reopened = self.link_anywhere(window);
            }
        }
        self.outbox.options_changed = true;
        reopened
    }

    fn reopen_session(&mut self, mut session: Session) -> Option<Target> {
        let id = session.id;
        let mut links = std::mem::take(&mut session.links);
        links.retain(|_, link| self.windows.contains_key(&link.window) && !self.is_closed(link.window));
        let current = links.contains_key(&session.current).then_some(session.current);
        session.current = current.or(links.keys().next().copied())?;
        session.recent.retain(|index| links.contains_key(index) && *index != session.current);
        session.links = links;

        session.name = unused_name(&session.name, |name| self.session_named(name).is_some());
        // If its group has changed windows since, it can no longer be a member.
        let mut members = self.sessions.values().filter(|other| other.group == session.group);
        if members.any(|member| !member.has_same_windows(&session)) {
            session.group = None;
        }
        for link in session.links.values() {
            self.announce_if_unlinked(Event::WindowCreated, link.window);
        }
        let group = session.group.take();
        self.sessions.insert(id, session);
        self.announce(Event::SessionCreated, id);
        if let Some(group) = group {
            self.add_to_group(id, group);
        }
        for (index, link) in self[id].links.clone() {
            self.announce(Event::WindowLinked, Subject::link(id, index, link.window));
        }
        self.session_target(id)
    }

    fn reopen_link(&mut self, link: &ClosedLink) -> Option<Target> {
        let ClosedLink { session, index, window, was_current } = *link;
        self.windows.get(&window)?;
        // Another member of its group may have brought it back.
        let occupant = self.sessions.get(&session)?.links.get(&index).map(|link| link.window);
        if occupant != Some(window) {
            self.make_room(session, index)?;
            self.link_window(session, index, window);
        }
        if was_current {
            self.select_window(session, index);
        }
        self.target_at(session, index)
    }

    /// If the window still has just the panes that were left in it, it gets its old layout.
    fn reopen_panes(&mut self, home: PaneHome, holders: &[WindowId]) -> Option<Target> {
        let id = home.window;
        self.window_target(id, None)?;
        let returning: Vec<_> = holders.iter().map(|&holder| self[holder].active).collect();
        let stayed = home.panes.iter().filter(|pane| !returning.contains(pane));
        self.set_zoom(id, false);
        if stayed.eq(&self[id].panes) {
            for &pane in &returning {
                let holder = std::mem::replace(&mut self[pane].window, id);
                self.windows.remove(&holder);
            }
            let window = &mut self[id];
            let size = window.size();
            window.panes = home.panes;
            window.layout = home.layout;
            window.layout.resize(size);
            window.wanted_size = window.size();
            self.layout_changed(id);
        } else {
            for &pane in &returning {
                // With no room for it, it stays in its own window.
                let tile = self[id].layout.tiles().next().map(|(tile, _)| tile)?;
                let _ = self.join_pane(pane, tile, Split { full: true, ..Split::new(Axis::Horizontal) });
            }
        }
        if self[id].position(home.active).is_some() {
            self.select_pane(home.active);
            self.restore_zoom(id, home.zoomed.then(|| home.zoomed_beneath.unwrap_or(home.active)));
        }
        self.window_target(id, None)
    }

    /// Makes a window the current one of the session that was used last, or else of a new one.
    fn link_anywhere(&mut self, window: WindowId) -> Option<Target> {
        let latest = self.sessions.values().max_by_key(|session| session.activity).map(|session| session.id);
        let session = latest.unwrap_or_else(|| self.add_session(None, None));
        let index = self.free_index(session);
        self[window].options.unset(opt::PANE_BORDER_STATUS);
        self.link_window(session, index, window);
        self.select_window(session, index);
        if latest.is_none() {
            self.announce(Event::SessionCreated, session);
        }
        self.target_at(session, index)
    }
}
