//! Where clients and panes have been, for the switcher.

use serde::{Deserialize, Serialize};

use super::{Model, PaneId, SessionId, Target, WindowId};

const MAX_VISITS: usize = 16;
const MAX_FOLDERS: usize = 100;
const MAX_PATH: usize = 1024;

/// A window that a client has shown, and by way of which session.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Visit {
    session: SessionId,
    window: WindowId,
}

impl Visit {
    pub fn is_of(self, target: Target) -> bool {
        self.session == target.session && self.window == target.window
    }
}

impl Model {
    /// Notes the window that each client shows now.
    pub fn note_visits(&mut self) {
        for client in self.clients.values_mut() {
            let Some(session) = client.session.and_then(|session| self.sessions.get(&session)) else {
                continue;
            };
            if let Some(window) = session.current_window() {
                put_first(&mut client.visits, Visit { session: session.id, window }, MAX_VISITS);
            }
        }
    }

    /// Notes a folder that a pane is in, and returns whether it is a new one.
    pub fn note_folder(&mut self, folder: String) -> bool {
        folder.starts_with('/')
            && folder.len() <= MAX_PATH
            && put_first(&mut self.folders, folder, MAX_FOLDERS)
    }

    /// The folder that the pane's program has announced, if that is on this machine.
    pub fn announced_folder(&self, pane: PaneId) -> Option<String> {
        let folder = self.panes.get(&pane)?.terminal.folder()?;
        let short = |host: &str| host.split('.').next().map(str::to_ascii_lowercase);
        let is_here =
            ["", "localhost", &self.server.host].iter().any(|host| short(host) == short(&folder.host));
        if is_here { folder.path.into_os_string().into_string().ok() } else { None }
    }

    pub fn note_announced_folder(&mut self, pane: PaneId) {
        if let Some(folder) = self.announced_folder(pane) {
            self.note_folder(folder);
        }
    }
}

/// Moves `item` to the front of a list of at most `limit`, and returns whether it was not in it.
fn put_first<T: PartialEq>(list: &mut Vec<T>, item: T, limit: usize) -> bool {
    let known = list.iter().position(|other| *other == item);
    match known {
        Some(place) => list[..=place].rotate_right(1),
        None => {
            list.truncate(limit - 1);
            list.insert(0, item);
        }
    }
    known.is_none()
}
