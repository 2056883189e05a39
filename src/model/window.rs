//! Windows, and the panes that come and go in them.

use serde::{Deserialize, Serialize};

use super::layout::{FloatRole, Layout, Preset};
use super::options::{Options, opt};
use super::{AsText, ClientId, Event, Model, PaneId, SessionId, Timestamp, WindowId};
use crate::grid::Size;
use crate::grid::text::sanitize;

bitflags::bitflags! {
    /// Why a window wants to be looked at.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
    pub struct Alerts: u8 {
        const ACTIVITY = 1;
        const BELL = 1 << 1;
        const SILENCE = 1 << 2;
        const NOTIFICATION = 1 << 3;
    }
}

/// One screenful of panes. It has at least one, and `active` is among them.
#[derive(Debug, Serialize, Deserialize)]
pub struct Window {
    pub id: WindowId,
    pub name: String,
    /// In the order of their numbers.
    pub panes: Vec<PaneId>,
    pub active: PaneId,
    pub layout: Layout,
    /// The panes that were active before, latest first.
    #[serde(default)]
    pub recent: Vec<PaneId>,
    /// A pane covers the window. The layout is kept for afterward.
    #[serde(default)]
    pub zoomed: bool,
    /// That pane, if it is not the active one.
    #[serde(default)]
    pub(super) zoomed_beneath: Option<PaneId>,
    /// The size for when `window-size` is `manual`.
    #[serde(default)]
    pub manual_size: Size,
    /// The size last asked for. The layout is larger when its panes need more.
    #[serde(default)]
    pub wanted_size: Size,
    #[serde(default)]
    pub last_preset: Option<Preset>,
    /// The layout string that `select-layout -o` returns to.
    #[serde(default)]
    pub previous_layout: Option<String>,
    /// The client that used it last, for when `window-size` is `latest`.
    #[serde(default)]
    pub latest_client: Option<ClientId>,
    #[serde(default)]
    pub options: Options,
    #[serde(default)]
    pub created: Timestamp,
    #[serde(default)]
    pub activity: Timestamp,
}

impl Window {
    pub fn size(&self) -> Size {
        self.layout.size()
    }

    /// The pane's place among the others, from 0.
    pub fn position(&self, pane: PaneId) -> Option<usize> {
        self.panes.iter().position(|&other| other == pane)
    }
}

impl Model {
    /// Adds a window around a pane that is in none. It is in no session until it is linked; a popup never is.
    pub fn add_window(&mut self, pane: PaneId, size: Size) -> WindowId {
        let id = self.next.window.advance();
        let now = self.clock.stamp();
        let window = Window {
            id,
            name: String::new(),
            panes: vec![pane],
            active: pane,
            layout: Layout::new(pane, size),
            recent: Vec::new(),
            zoomed: false,
            zoomed_beneath: None,
            manual_size: size,
            wanted_size: size,
            last_preset: None,
            previous_layout: None,
            latest_client: None,
            options: Options::default(),
            created: now,
            activity: now,
        };
        self.windows.insert(id, window);
        self[pane].window = id;
        self.arrange(id);
        id
    }

    /// Adds a window with a new, empty pane in place of each of `stand_ins`, which are the panes of `layout`
    /// in the order of their numbers. The caller sets its options, and then arranges it.
    pub fn add_window_like(
        &mut self,
        session: SessionId,
        layout: &Layout,
        stand_ins: &[PaneId],
        active: PaneId,
    ) -> WindowId {
        let panes: Vec<PaneId> = stand_ins.iter().map(|_| self.add_pane(session, layout.size())).collect();
        let new_id = |old: PaneId| panes[stand_ins.iter().position(|&id| id == old).unwrap_or(0)];
        let id = self.add_window(new_id(active), layout.size());
        for &pane in panes.iter() {
            self[pane].window = id;
        }
        let window = &mut self[id];
        window.layout = layout.clone();
        window.layout.replace_panes(new_id);
        // The program that a modal pane held its window for is gone.
        if let Some(modal) = window.layout.modal_pane() {
            window.layout.set_role(modal, FloatRole::AboveZoom);
        }
        window.layout.raise(window.active);
        window.panes = panes;
        id
    }

    /// Ends a window and its panes, unless a session has it, or closing it can still be undone.
    pub fn remove_window_if_unlinked(&mut self, id: WindowId) {
        if self.sessions_with(id).next().is_none()
            && !self.is_closed(id)
            && let Some(window) = self.windows.remove(&id)
        {
            for pane in window.panes {
                self.discard_pane(pane);
            }
        }
    }

    pub fn rename_window(&mut self, id: WindowId, name: String) {
        let old_name = std::mem::replace(&mut self[id].name, name.clone());
        self.announce(Event::WindowRenamed { old_name, new_name: name }, id);
    }

    /// Renames a window, and keeps `automatic-rename` from doing so again.
    pub fn rename_window_for_good(&mut self, id: WindowId, name: String) {
        self[id].options.set(opt::AUTOMATIC_RENAME, false);
        self.rename_window(id, name);
    }

    /// Gives a new window a name that `automatic-rename` will leave alone.
    pub fn pin_window_name(&mut self, id: WindowId, name: String) {
        self[id].options.set(opt::AUTOMATIC_RENAME, false);
        self[id].name = name;
    }

    /// Makes a pane the active one of its window, and says whether that changed anything.
    /// A zoomed window stays zoomed. A modal pane stays active.
    pub fn select_pane(&mut self, pane: PaneId) -> bool {
        let id = self[pane].window;
        let window = &mut self[id];
        if window.active == pane || window.layout.modal_pane().is_some_and(|modal| modal != pane) {
            return false;
        }
        let previous = window.active;
        window.activate(pane);
        window.recent.retain(|&recent| recent != pane);
        window.recent.insert(0, previous);
        self[pane].selected = self.clock.stamp();
        self.arrange(id);
        self.announce(Event::WindowPaneChanged { old_pane: AsText(previous), new_pane: AsText(pane) }, id);
        true
    }

    /// Zooms the active pane or ends the zoom, and returns what the state was. A lone pane cannot zoom.
    pub fn set_zoom(&mut self, id: WindowId, zoomed: bool) -> bool {
        self.note_zoom(id);
        let window = &mut self[id];
        let was = window.zoomed;
        let zoomed = zoomed && window.panes.len() > 1;
        if !zoomed {
            window.zoomed_beneath = None;
        }
        if was != zoomed {
            window.zoomed = zoomed;
            self.layout_changed(id);
        }
        was
    }

    /// To be called after any change to a window's layout.
    pub fn layout_changed(&mut self, id: WindowId) {
        self.arrange(id);
        self.announce(Event::LayoutChanged, id);
    }

    /// Takes a pane out of its window, which goes too if it had no other. The pane lives on, in no window.
    pub fn extract_pane(&mut self, pane: PaneId) {
        let id = self[pane].window;
        self.note_pane_place(pane);
        self.note_zoom(id);
        let window = &mut self[id];
        let Some(place) = window.position(pane) else { return };
        window.panes.remove(place);
        window.recent.retain(|&recent| recent != pane);
        if window.panes.is_empty() {
            return self.kill_window(id);
        }
        if !window.is_over_zoom(pane) || window.panes.len() == 1 {
            window.zoomed = false;
            window.zoomed_beneath = None;
        }
        window.layout.remove(pane);
        // If it was larger than its clients for the sake of that pane, it is fitted to them again.
        window.wanted_size = window.size();
        if window.active == pane {
            let neighbour = window.panes[place.saturating_sub(1)];
            let candidates = [&window.recent[..], &[neighbour], &window.panes].concat();
            let successor = candidates.into_iter().find(|&other| window.shows(other)).unwrap_or(neighbour);
            window.activate(successor);
            window.recent.retain(|&recent| recent != successor);
            let new_pane = AsText(window.active);
            self.announce(Event::WindowPaneChanged { old_pane: AsText(pane), new_pane }, id);
        }
        self.layout_changed(id);
    }

    /// Ends a pane, and with it a window or a session that had nothing else.
    pub fn kill_pane(&mut self, pane: PaneId) {
        let window = self[pane].window;
        if self[window].panes.len() == 1 {
            return self.kill_window(window);
        }
        self.extract_pane(pane);
        self.discard_pane(pane);
    }
}

/// The name of the program that a command line starts: `vim` for `exec /usr/bin/vim a.txt`, `sh` for `-sh`.
pub fn program_name(command: &str) -> String {
    let command = command.trim_start_matches('"');
    let command = command.strip_prefix("exec ").unwrap_or(command).trim_start_matches([' ', '-']);
    let word = command.split([' ', '"']).next().unwrap_or_default();
    let name = if word.starts_with('/') { word.rsplit('/').next().unwrap_or(word) } else { word };
    sanitize(name).into()
}
