//! What is saved on disk of each session, so that `restore` can rebuild it after a reboot.

use std::collections::{BTreeMap, BTreeSet};
use std::mem::replace;

use serde::{Deserialize, Serialize};

use super::layout::Layout;
use super::options::{Options, opt};
use super::variables::System;
use super::{Model, Pane, PaneId, Session, ShellJob, Timestamp, WindowId};
use crate::grid::{LinePrinter, PrintOptions};

/// How many rows of a pane's history `save-pane-contents` keeps.
const SAVED_HISTORY: u64 = 2000;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct SavedSession {
    /// When its server started. Ids mean the same only among the sessions of one server.
    pub server: Timestamp,
    pub name: String,
    pub folder: String,
    pub group: Option<String>,
    pub options: Options,
    pub created: Timestamp,
    pub last_attached: Option<Timestamp>,
    pub current: u32,
    pub windows: BTreeMap<u32, SavedWindow>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct SavedWindow {
    pub id: WindowId,
    pub name: String,
    pub layout: Layout,
    pub active: PaneId,
    pub panes: Vec<SavedPane>,
    #[serde(default)]
    pub zoomed: bool,
    #[serde(default)]
    pub options: Options,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct SavedPane {
    pub id: PaneId,
    pub title: String,
    pub options: Options,
    /// What the pane was started with, and where.
    pub command: Vec<String>,
    pub start_folder: String,
    /// The names of the variables that it or its session was given. Their values may be secrets.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub variables: Vec<String>,
    /// Where its shell was, and what that was running.
    pub folder: String,
    #[serde(flatten)]
    pub job: ShellJob,
    /// Its contents, with escape sequences for their styles.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
}

impl SavedPane {
    /// Notes what only the system knows, and says whether any of it is new. A program that has just died
    /// keeps what was known of it.
    pub fn observe(&mut self, pane: &Pane, system: &impl System, with_text: bool) -> bool {
        let text = with_text.then(|| text_of(pane));
        let mut is_new = replace(&mut self.text, text) != self.text;
        if let Some(folder) = system.shell_folder(pane) {
            let job = pane.offered.as_deref().cloned().unwrap_or_else(|| system.shell_job(pane));
            is_new |= replace(&mut self.folder, folder) != self.folder;
            is_new |= replace(&mut self.job, job) != self.job;
        }
        is_new
    }
}

/// The history and the normal screen. A full-screen program will draw its own again.
fn text_of(pane: &Pane) -> String {
    let grid = pane.terminal.grid();
    let mut printer = LinePrinter::new(PrintOptions { escapes: true, ..PrintOptions::default() });
    let mut text = String::new();
    let covered = grid.covered_rows();
    let end = if covered.is_some() { grid.top() } else { grid.end() };
    let covered = covered.into_iter().flatten().map(|row| row.line().into_owned());
    for line in grid.lines(grid.top().saturating_sub(SAVED_HISTORY)..end).chain(covered) {
        printer.print(&line, grid.size().col_range(), &mut text);
        text.push_str(if line.wrapped() { "" } else { "\r\n" });
    }
    format!("{}\x1b[m\r\n", text.trim_end())
}

impl SavedSession {
    /// `observed` gives what [`SavedPane::observe`] has found.
    pub fn of(model: &Model, session: &Session, observed: impl Fn(PaneId) -> SavedPane) -> Self {
        let default_command = model.session_options(session.id).get(opt::DEFAULT_COMMAND);
        let of_session: Vec<_> = model.own_variables(session.id).map(|(name, _)| name).collect();
        let pane = |&id: &PaneId| {
            let Pane { launch, options, terminal, .. } = &model[id];
            let command =
                if launch.command == [default_command] { Vec::new() } else { launch.command.clone() };
            let (title, start_folder) = (terminal.title().to_owned(), launch.folder.clone());
            let own = launch.environment.iter().map(|(name, _)| name.as_str());
            let variables = of_session.iter().copied().chain(own).map(String::from).collect();
            SavedPane {
                id,
                title,
                options: options.clone(),
                command,
                start_folder,
                variables,
                ..observed(id)
            }
        };
        let window = |id: WindowId| SavedWindow {
            id,
            name: model[id].name.clone(),
            layout: model[id].layout.clone(),
            active: model[id].active,
            panes: model[id].panes.iter().map(pane).collect(),
            zoomed: model[id].zoomed,
            options: model[id].options.clone(),
        };
        Self {
            server: model.server.started,
            name: session.name.clone(),
            folder: session.folder.clone(),
            group: session.group.clone(),
            options: session.options.clone(),
            created: session.created,
            last_attached: session.last_attached,
            current: session.current,
            windows: session.links.iter().map(|(&index, link)| (index, window(link.window))).collect(),
        }
    }

    /// Says what is wrong with one that was read from a file, if anything.
    pub fn check(&self) -> Result<(), String> {
        let is_sound = |window: &SavedWindow| {
            let ids: BTreeSet<_> = window.panes.iter().map(|pane| pane.id).collect();
            window.layout.check().is_ok()
                && ids.len() == window.panes.len()
                && ids.contains(&window.active)
                && ids == window.layout.areas().map(|(pane, _)| pane).collect()
        };
        if !self.windows.contains_key(&self.current) || !self.windows.values().all(is_sound) {
            return Err(format!("session {} is damaged", self.name.escape_debug()));
        }
        Ok(())
    }
}

/// What has been rebuilt, so that sessions that shared windows or a group do so again.
#[derive(Default)]
pub struct Rebuilt {
    pub windows: BTreeMap<(Timestamp, WindowId), WindowId>,
    pub groups: BTreeMap<(Timestamp, String), String>,
}
