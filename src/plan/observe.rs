//! Describes a live session as a plan.

use super::{PaneActivity, PanePlan, SessionPlan, WindowPlan};
use crate::grid::{LinePrinter, PrintOptions};
use crate::model::options::opt;
use crate::model::variables::System;
use crate::model::{Model, Pane, Session, ShellJob, Window};

/// How many rows of a pane's history `save-pane-contents` keeps.
const SAVED_HISTORY: u64 = 2000;

impl SessionPlan {
    /// Asking the system about every pane is slow, so the caller supplies `activity_of`, and can
    /// answer from what it has found before.
    pub fn observe(model: &Model, session: &Session, activity_of: impl Fn(&Pane) -> PaneActivity) -> Self {
        let default_command = model.session_options(session.id).get(opt::DEFAULT_COMMAND);
        let mut windows = Vec::new();
        for (&index, link) in &session.links {
            let window = &model[link.window];
            let panes = window.panes.iter().map(|&id| &model[id]);
            let panes = panes.map(|pane| observe_pane(pane, default_command, activity_of(pane)));
            windows.push(observe_window(window, index, panes.collect()));
        }
        Self {
            name: session.name.clone(),
            folder: session.folder.clone(),
            environment: model
                .own_variables(session.id)
                .map(|(name, value)| (name.into(), value.into()))
                .collect(),
            env_files: session.env_files.clone(),
            after: session.after.clone(),
            options: session.options.clone(),
            windows,
            current: session.links.keys().position(|&index| index == session.current).unwrap_or(0),
            source: session.source.clone(),
        }
    }
}

fn observe_window(window: &Window, index: u32, panes: Vec<PanePlan>) -> WindowPlan {
    WindowPlan {
        id: window.id,
        index: Some(index),
        name: Some(window.name.clone()),
        options: window.options.clone(),
        layout: window.layout.clone(),
        preset: window.last_preset,
        panes,
        active: window.zoomed_pane().unwrap_or(window.active),
        zoomed: window.zoomed,
    }
}

fn observe_pane(pane: &Pane, default_command: &str, activity: PaneActivity) -> PanePlan {
    let mut launch = pane.launch.clone();
    if launch.command == [default_command] {
        launch.command.clear();
    }
    PanePlan {
        id: pane.id,
        title: Some(pane.terminal.title().to_owned()),
        options: pane.options.clone(),
        launch,
        recipe: pane.recipe.clone(),
        activity,
        lost_variables: Vec::new(),
    }
}

impl PaneActivity {
    /// The pane's folder and job as they are now, without its text.
    pub fn of(pane: &Pane, system: &dyn System) -> Self {
        let mut activity = Self::default();
        activity.refresh(pane, system, false);
        activity
    }

    /// Looks at the pane again, and says whether anything is new. A program that has just died keeps
    /// what was known of it.
    pub fn refresh(&mut self, pane: &Pane, system: &dyn System, with_text: bool) -> bool {
        let text = with_text.then(|| text_of(pane));
        let mut is_new = text != self.text;
        self.text = text;
        if let Some(folder) = system.shell_folder(pane) {
            let mut job = pane.offered.as_deref().cloned().unwrap_or_else(|| running_job(pane, system));
            if !with_text {
                job.typed = None;
            }
            is_new |= folder != self.folder || job != self.job;
            self.folder = folder;
            self.job = job;
        }
        is_new
    }
}

fn running_job(pane: &Pane, system: &dyn System) -> ShellJob {
    let job = system.shell_job(pane);
    ShellJob { typed: typed_line(pane, &job), ..job }
}

/// The line with which the user started `job`, unless there is doubt about where it ends.
fn typed_line(pane: &Pane, job: &ShellJob) -> Option<String> {
    pane.command.started?;
    let last_word = job.piped_to.last().unwrap_or(&job.running).last()?;
    let grid = pane.terminal.grid();
    let input = grid.last_input()?;
    let line = grid.last_command()?;
    // What follows the line on its row is a prompt on the right, if the line has the job's last word.
    let is_whole =
        input.trim() == line || (!input.trim().contains('\n') && line.contains(last_word.as_str()));
    is_whole.then_some(line)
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
