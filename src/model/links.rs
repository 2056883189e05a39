//! Which windows a session has, under which numbers. Each change is made in the whole of its group.

use super::options::opt;
use super::{Alerts, Event, Model, Session, SessionId, Subject, WindowChange, WindowId, WindowLink};

/// Window numbers fit a C `int`, as programs that read them expect.
pub const MAX_WINDOW_INDEX: u32 = i32::MAX as u32;

impl Model {
    fn members(&self, session: SessionId) -> Vec<SessionId> {
        self.group_of(session).map(|member| member.id).collect()
    }

    /// The first unused number from `base-index` on.
    pub fn free_index(&self, session: SessionId) -> u32 {
        let base = self.session_options(session).get(opt::BASE_INDEX).min(MAX_WINDOW_INDEX);
        let mut indexes = (base..=MAX_WINDOW_INDEX).chain(0..base);
        indexes.find(|index| !self[session].links.contains_key(index)).unwrap_or(base)
    }

    /// Puts a window at `index`, in place of any that is there.
    pub fn link_window(&mut self, session: SessionId, index: u32, window: WindowId) {
        let subject = |window| Subject::link(session, index, window);
        let replaced = self[session].links.get(&index).map(|link| link.window);
        if let Some(replaced) = replaced {
            self.announce(Event::WindowUnlinked, subject(replaced));
        }
        self.announce_if_unlinked(Event::WindowCreated, window);
        for id in self.members(session) {
            let member = &mut self[id];
            if member.links.is_empty() {
                member.current = index;
            }
            member.recent.retain(|&recent| recent != index || id != session);
            member.links.insert(index, WindowLink { window, alerts: Alerts::empty() });
            self.announce(Event::WindowLinked, Subject::link(id, index, window));
        }
        if let Some(replaced) = replaced {
            self.announce_if_unlinked(Event::WindowClosed, replaced);
            self.remove_window_if_unlinked(replaced);
        }
    }

    /// To all who look on, a window lives while a session has it.
    pub(super) fn announce_if_unlinked(&mut self, event: Event, window: WindowId) {
        if self.windows.contains_key(&window) && self.sessions_with(window).next().is_none() {
            self.announce(event, window);
        }
    }

    /// Gives a new member of a group the windows of the others.
    pub fn adopt_group_windows(&mut self, session: SessionId) {
        let Some(member) = self.group_of(session).find(|member| member.id != session) else { return };
        let links = member.links.clone();
        self[session].current = links.keys().next().copied().unwrap_or_default();
        for (&index, link) in &links {
            self.announce(Event::WindowLinked, Subject::link(session, index, link.window));
        }
        self[session].links = links;
    }

    /// Takes a window out of a session. A window in no session ends, and so does a session with no window.
    pub fn unlink_window(&mut self, session: SessionId, index: u32) {
        let Some(window) = self[session].links.get(&index).map(|link| link.window) else { return };
        let members = self.members(session);
        for &id in &members {
            let member = &self[id];
            if member.current == index
                && let Some(next) = member.recent.first().copied().or(member.others(false).first().copied())
            {
                self.select_window(id, next);
            }
            self.announce(Event::WindowUnlinked, Subject::link(id, index, window));
            self[id].recent.retain(|&recent| recent != index);
            self[id].links.remove(&index);
        }
        self.announce_if_unlinked(Event::WindowClosed, window);
        self.remove_window_if_unlinked(window);
        for id in members {
            if self[id].links.is_empty() {
                self.kill_session(id);
            }
        }
    }

    /// Ends a window, in every session that has it.
    pub fn kill_window(&mut self, window: WindowId) {
        self.forget_closed(window);
        self.unlink_everywhere(window);
    }

    pub(super) fn unlink_everywhere(&mut self, window: WindowId) {
        let sessions: Vec<_> = self.sessions_with(window).map(|session| session.id).collect();
        for &id in &sessions {
            while let Some(index) = self.sessions.get(&id).and_then(|session| session.index_of(window)) {
                self.unlink_window(id, index);
            }
        }
        self.remove_window_if_unlinked(window);
        for id in sessions {
            self.renumber_if_asked(id);
        }
    }

    /// Makes a window current, and says whether that changed anything.
    pub fn select_window(&mut self, id: SessionId, index: u32) -> bool {
        let old = self.session_target(id);
        let Some(new) = self.target_at(id, index) else { return false };
        let window = new.window;
        let session = &mut self[id];
        if session.current == index {
            return false;
        }
        let previous = std::mem::replace(&mut session.current, index);
        session.recent.retain(|&recent| recent != index);
        if session.links.contains_key(&previous) {
            session.recent.insert(0, previous);
        }
        self[window].activity = self.clock.stamp();
        self.clear_alerts(window);
        self.announce(Event::SessionWindowChanged(WindowChange::new(old, new)), id);
        true
    }

    pub fn clear_alerts(&mut self, window: WindowId) {
        let links = self.sessions.values_mut().flat_map(|session| session.links.values_mut());
        for link in links.filter(|link| link.window == window) {
            link.alerts = Alerts::empty();
        }
    }

    /// Frees `index` by moving up the windows from there to the next gap. Fails if there is no gap.
    pub fn make_room(&mut self, session: SessionId, index: u32) -> Option<u32> {
        let gap = (index..=MAX_WINDOW_INDEX).find(|free| !self[session].links.contains_key(free))?;
        self.reindex(session, |old| if (index..gap).contains(&old) { old + 1 } else { old });
        Some(index)
    }

    /// Numbers the windows from `base-index` without gaps.
    pub fn renumber(&mut self, session: SessionId) {
        let indexes: Vec<u32> = self[session].links.keys().copied().collect();
        let highest_base = MAX_WINDOW_INDEX - indexes.len().saturating_sub(1) as u32;
        let base = self.session_options(session).get(opt::BASE_INDEX).min(highest_base);
        self.reindex(session, |old| base + indexes.partition_point(|&index| index < old) as u32);
    }

    /// Applies `renumber-windows` to a session, if it still exists.
    pub fn renumber_if_asked(&mut self, session: SessionId) {
        if self.sessions.contains_key(&session) && self.session_options(session).get(opt::RENUMBER_WINDOWS) {
            self.renumber(session);
        }
    }

    fn reindex(&mut self, session: SessionId, new: impl Fn(u32) -> u32) {
        for id in self.members(session) {
            let Session { links, current, recent, .. } = &mut self[id];
            *links = links.iter().map(|(&index, &link)| (new(index), link)).collect();
            *current = new(*current);
            for index in recent.iter_mut() {
                *index = new(*index);
            }
        }
    }

    /// Shows another window under a number that is in use, and keeps the one that was there alive.
    pub fn relink(&mut self, session: SessionId, index: u32, window: WindowId) {
        for id in self.members(session) {
            if let Some(link) = self[id].links.get_mut(&index) {
                link.window = window;
            }
        }
    }

    /// Whether the window has more links than one in each session of this group.
    pub fn is_linked_elsewhere(&self, session: SessionId, window: WindowId) -> bool {
        self.links_to(window).count() > self.group_of(session).count()
    }

    /// Each session that has the window, with its number there.
    pub fn links_to(&self, window: WindowId) -> impl Iterator<Item = (SessionId, u32)> {
        let links =
            self.sessions.values().flat_map(|s| s.links.iter().map(|(&index, link)| (s.id, index, link)));
        links.filter(move |(.., link)| link.window == window).map(|(session, index, _)| (session, index))
    }
}
