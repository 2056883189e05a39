//! A plan as it is saved on disk, so that `restore` can rebuild the session after a reboot.
//!
//! These structures are the file's format, version 1. Fields may be added, with defaults, and none renamed.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::{PaneActivity, PanePlan, SessionPlan, SharedWindows, WindowPlan};
use crate::model::layout::Layout;
use crate::model::options::Options;
use crate::model::{
    EnvFiles, Launch, LayoutSource, Model, OnExit, Pane, PaneId, Recipe, Session, ShellJob, Timestamp,
    WindowId,
};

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
    /// The number of the window that was shown.
    pub current: u32,
    /// By their numbers.
    pub windows: BTreeMap<u32, SavedWindow>,
    /// The layout file that has the values of its variables.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<LayoutSource>,
    /// It was just as the config had made it.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub untouched: bool,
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
    /// Its place among the panes of its session's layout file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place_in_file: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on_exit: Option<OnExit>,
    /// Where its shell was, and what that was running.
    pub folder: String,
    #[serde(flatten)]
    pub job: ShellJob,
    /// Its contents, with escape sequences for their styles.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
}

/// What has been restored, so that sessions that shared windows or a group do so again. Each map is
/// by the server that saved them.
#[derive(Default)]
pub struct Restored {
    pub windows: BTreeMap<Timestamp, SharedWindows>,
    /// The name that each saved group has now.
    pub groups: BTreeMap<(Timestamp, String), String>,
    /// The names of the sessions that are being rebuilt.
    pub under_way: BTreeSet<(Timestamp, String)>,
}

impl SavedSession {
    /// The session's plan, and with it what `restore` needs to put it among the others.
    pub fn of(model: &Model, session: &Session, activity_of: impl Fn(&Pane) -> PaneActivity) -> Self {
        let plan = SessionPlan::observe(model, session, activity_of);
        let session_variables: Vec<String> = plan.environment.into_iter().map(|(name, _)| name).collect();
        let mut windows = BTreeMap::new();
        for window in plan.windows {
            windows
                .insert(window.index.unwrap_or_default(), SavedWindow::from_plan(window, &session_variables));
        }
        Self {
            server: model.server.started,
            name: plan.name,
            folder: plan.folder,
            group: session.group.clone(),
            options: plan.options,
            created: session.created,
            last_attached: session.last_attached,
            current: session.current,
            windows,
            source: plan.source,
            untouched: model.is_untouched(session),
        }
    }

    /// The plan of one that has passed [`Self::check`].
    pub fn to_plan(&self) -> SessionPlan {
        SessionPlan {
            name: self.name.clone(),
            folder: self.folder.clone(),
            environment: Vec::new(),
            env_files: EnvFiles::default(),
            after: None,
            options: self.options.clone(),
            windows: self.windows.iter().map(|(&index, window)| window.to_plan(index)).collect(),
            current: self.windows.keys().position(|&index| index == self.current).unwrap_or(0),
            source: self.source.clone(),
        }
    }

    /// Says what is wrong with one that was read from a file, if anything.
    pub fn check(&self) -> Result<(), String> {
        if !self.windows.contains_key(&self.current) || !self.windows.values().all(SavedWindow::is_sound) {
            return Err(format!("session {} is damaged", self.name.escape_debug()));
        }
        Ok(())
    }
}

impl SavedWindow {
    fn from_plan(plan: WindowPlan, session_variables: &[String]) -> Self {
        Self {
            id: plan.id,
            name: plan.name.unwrap_or_default(),
            layout: plan.layout,
            active: plan.active,
            panes: plan.panes.into_iter().map(|pane| SavedPane::from_plan(pane, session_variables)).collect(),
            zoomed: plan.zoomed,
            options: plan.options,
        }
    }

    fn to_plan(&self, index: u32) -> WindowPlan {
        WindowPlan {
            id: self.id,
            index: Some(index),
            name: Some(self.name.clone()),
            options: self.options.clone(),
            layout: self.layout.clone(),
            preset: None,
            panes: self.panes.iter().map(SavedPane::to_plan).collect(),
            active: self.active,
            zoomed: self.zoomed,
        }
    }

    /// Whether the layout has a place for each pane and for nothing else.
    fn is_sound(&self) -> bool {
        let ids: BTreeSet<_> = self.panes.iter().map(|pane| pane.id).collect();
        self.layout.check().is_ok()
            && ids.len() == self.panes.len()
            && ids.contains(&self.active)
            && ids == self.layout.areas().map(|(pane, _)| pane).collect()
    }
}

impl SavedPane {
    fn from_plan(plan: PanePlan, session_variables: &[String]) -> Self {
        let own_variables = plan.launch.environment.into_iter().map(|(name, _)| name);
        Self {
            id: plan.id,
            title: plan.title.unwrap_or_default(),
            options: plan.options,
            command: plan.launch.command,
            start_folder: plan.launch.folder,
            variables: session_variables.iter().cloned().chain(own_variables).collect(),
            place_in_file: plan.recipe.place_in_file,
            on_exit: plan.recipe.on_exit,
            folder: plan.activity.folder,
            job: plan.activity.job,
            text: plan.activity.text,
        }
    }

    fn to_plan(&self) -> PanePlan {
        PanePlan {
            id: self.id,
            title: Some(self.title.clone()),
            options: self.options.clone(),
            launch: Launch {
                command: self.command.clone(),
                folder: self.start_folder.clone(),
                environment: Vec::new(),
            },
            recipe: Recipe { place_in_file: self.place_in_file, on_exit: self.on_exit, ..Recipe::default() },
            activity: PaneActivity {
                folder: self.folder.clone(),
                job: self.job.clone(),
                text: self.text.clone(),
            },
            lost_variables: self.variables.clone(),
        }
    }
}
