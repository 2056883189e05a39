//! The panes' text under `save-pane-contents`: a file for each pane, so that one that prints rewrites only its own.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::model::{PaneId, Timestamp};
use crate::plan::saved::SavedSession;
use crate::sys::files;

/// The name of a pane's file. `server` is when the server that had the pane started.
pub fn file_name(server: Timestamp, pane: PaneId) -> String {
    format!("{}-{}", server.0, pane.0)
}

fn folder_beside(sessions_file: &Path) -> PathBuf {
    sessions_file.with_file_name("text")
}

/// Each pane's place for its text, with the name of its file.
pub fn slots(sessions: &mut [SavedSession]) -> impl Iterator<Item = (String, &mut Option<String>)> {
    sessions.iter_mut().flat_map(|session| {
        let server = session.server;
        let panes = session.windows.values_mut().flat_map(|window| &mut window.panes);
        panes.map(move |pane| (file_name(server, pane.id), &mut pane.text))
    })
}

/// Gives the panes their text, unless the sessions' own file had it. Returns the names of the files that were read.
pub fn load(sessions_file: &Path, sessions: &mut [SavedSession]) -> BTreeSet<String> {
    let folder = folder_beside(sessions_file);
    let mut read = BTreeSet::new();
    for (name, text) in slots(sessions) {
        let path = folder.join(&name);
        if text.is_none()
            && path.is_file()
            && let Ok(contents) = fs::read_to_string(path)
        {
            *text = Some(contents);
            read.insert(name);
        }
    }
    read
}

/// What is to become of the folder.
#[derive(Default)]
pub struct TextChanges {
    pub written: BTreeMap<String, String>,
    /// All the files that are to be there, those that are written included.
    pub kept: BTreeSet<String>,
}

impl TextChanges {
    pub fn write(&self, sessions_file: &Path) -> io::Result<()> {
        let folder = folder_beside(sessions_file);
        self.written.iter().try_for_each(|(name, text)| files::replace(&folder.join(name), text.as_bytes()))
    }

    pub fn remove_others(&self, sessions_file: &Path) {
        let folder = folder_beside(sessions_file);
        for entry in fs::read_dir(&folder).into_iter().flatten().flatten() {
            if !self.kept.contains(&*entry.file_name().to_string_lossy()) {
                let _ = fs::remove_file(entry.path());
            }
        }
        if self.kept.is_empty() {
            let _ = fs::remove_dir(folder);
        }
    }
}
