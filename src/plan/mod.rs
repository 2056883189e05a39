//! A session as a description: its windows, their layouts, and what runs where.
//!
//! ```text
//! layout file ──── file ────┐               ┌── build ──→
//!                           ├─ SessionPlan ─┤              live session
//! saved session ── saved ───┘               └← observe ──
//! ```
//!
//! Each encoding is read into a plan and written from one, and holds a different part of it. A layout
//! file has variables and the order of starting, and no size. A saved session has window numbers, sizes
//! and screen contents, and never the value of a variable. Starting programs is left to the engine.

mod build;
pub mod file;
mod observe;
pub mod saved;

pub use build::{NewPane, SharedWindows};

use crate::model::layout::{Layout, Preset};
use crate::model::options::Options;
use crate::model::{After, EnvFiles, Launch, LayoutSource, PaneId, Recipe, ShellJob, WindowId};

/// The window and pane ids in a plan only tell its parts apart. What is built from it gets new ones.
#[derive(Clone, Debug)]
pub struct SessionPlan {
    pub name: String,
    pub folder: String,
    /// The variables that the session was given, as opposed to those that follow its clients.
    pub environment: Vec<(String, String)>,
    pub env_files: EnvFiles,
    pub after: Option<After>,
    pub options: Options,
    /// At least one, in the order of their numbers.
    pub windows: Vec<WindowPlan>,
    /// The place in `windows` of the one that is shown.
    pub current: usize,
    /// The layout file that it was first made from.
    pub source: Option<LayoutSource>,
}

#[derive(Clone, Debug)]
pub struct WindowPlan {
    pub id: WindowId,
    /// Its number in the session. Without one it takes the first that is free.
    pub index: Option<u32>,
    /// Without one it is named after its program.
    pub name: Option<String>,
    pub options: Options,
    /// It has a place for each of `panes`, by id.
    pub layout: Layout,
    /// The preset that `next-layout` goes on from.
    pub preset: Option<Preset>,
    /// In the order of their numbers.
    pub panes: Vec<PanePlan>,
    pub active: PaneId,
    pub zoomed: bool,
}

#[derive(Clone, Debug, Default)]
pub struct PanePlan {
    pub id: PaneId,
    /// Without one it has the title of any new pane.
    pub title: Option<String>,
    pub options: Options,
    /// Its `command` is empty if it runs the session's `default-command`.
    pub launch: Launch,
    pub recipe: Recipe,
    pub activity: PaneActivity,
    /// The names of the variables that it or its session was given, where their values were not saved.
    pub lost_variables: Vec<String>,
}

/// What has come of a pane's program since it started. A pane that has never run has the default.
#[derive(Clone, Debug, Default)]
pub struct PaneActivity {
    /// Where its shell is, or empty if that is not known.
    pub folder: String,
    /// What that shell is running.
    pub job: ShellJob,
    /// Its contents, with escape sequences for their styles.
    pub text: Option<String>,
}

impl SessionPlan {
    pub fn panes(&self) -> impl Iterator<Item = &PanePlan> {
        self.windows.iter().flat_map(|window| &window.panes)
    }

    /// Says where its programs are looked for whenever they start, unless it has a `PATH` of its own.
    pub fn set_search_path(&mut self, path: Option<&str>) {
        let own = self.environment.iter().find(|(name, _)| name == "PATH").map(|(_, value)| value.as_str());
        let path = own.or(path).map(str::to_owned);
        if let Some(after) = &mut self.after {
            after.search_path.clone_from(&path);
        }
        for pane in self.windows.iter_mut().flat_map(|window| &mut window.panes) {
            pane.recipe.search_path.clone_from(&path);
        }
    }

    /// Gives a plan that was saved without the values of its variables those that its layout file has, and
    /// that file's `after`.
    pub fn take_variables_from(&mut self, file: &file::LayoutFile) {
        self.environment.clone_from(&file.environment);
        self.env_files.clone_from(&file.env_files);
        self.after.clone_from(&file.after);
        for pane in self.windows.iter_mut().flat_map(|window| &mut window.panes) {
            // The file may have been edited since, so a pane gets no variable that it did not have.
            if let Some(written) = pane.recipe.place_in_file.and_then(|place| file.plan_of_pane(place)) {
                let had =
                    written.launch.environment.iter().filter(|(name, _)| pane.lost_variables.contains(name));
                pane.launch.environment = had.cloned().collect();
                pane.recipe.env_files.clone_from(&written.recipe.env_files);
            }
            let found = self.environment.iter().chain(&pane.launch.environment);
            pane.lost_variables.retain(|lost| found.clone().all(|(name, _)| name != lost));
        }
    }
}

impl WindowPlan {
    /// The pane that has this id in the window's layout.
    pub fn pane(&self, id: PaneId) -> Option<&PanePlan> {
        self.panes.iter().find(|pane| pane.id == id)
    }
}
