//! What a layout file adds to a pane or a session, so that it can run a service.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Exit, Pane, Timestamp};

/// A layout's `command` that fails within this time stays on screen.
pub const EARLY_FAILURE_TIME: Duration = Duration::from_secs(2);

/// The wait before a restart doubles from the first of these to the second.
const RESTART_DELAY_MIN: Duration = Duration::from_millis(500);
const RESTART_DELAY_MAX: Duration = Duration::from_secs(30);

/// After a run of this length, the wait is the shortest again.
const STEADY_RUN: Duration = Duration::from_secs(10);

/// What becomes of a pane when its program ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum OnExit {
    Close,
    Keep,
    Restart,
}

impl OnExit {
    pub const ALL: [Self; 3] = [Self::Close, Self::Keep, Self::Restart];

    pub fn name(self) -> &'static str {
        match self {
            Self::Close => "close",
            Self::Keep => "keep",
            Self::Restart => "restart",
        }
    }
}

/// The files that a pane or a session has variables from.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct EnvFiles {
    /// A later one wins over an earlier one.
    pub paths: Vec<String>,
    /// The variables that have their values from them.
    pub names: Vec<String>,
}

/// A shell command for when a session ends.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct After {
    pub command: String,
    /// The `PATH` of whoever opened the session.
    pub search_path: Option<String>,
}

/// How far a layout's pane has come. A program that is started in any other way has the default.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Service {
    pub waiting_since: Option<Timestamp>,
    /// Its wait has timed out, and only Enter starts it.
    pub has_given_up: bool,
    pub started: Option<Timestamp>,
    /// How often in a row its program has been started again after a short run.
    pub restarts: u32,
    pub restarts_at: Option<Timestamp>,
    /// What the user is told, if the first run of its `command` has failed at once.
    pub early_failure: Option<String>,
}

impl Pane {
    /// Notes that its program has ended, and returns what its layout wants done, if anything.
    pub fn plan_for_exit(&mut self, exit: Exit, now: Timestamp) -> Option<OnExit> {
        let lasted = self.service.started.map(|started| now.since(started));
        let is_early = lasted.is_some_and(|lasted| lasted < EARLY_FAILURE_TIME);
        let has_failed_early = is_early && exit != Exit::SUCCESS && self.recipe.has_command;
        if has_failed_early && self.service.restarts == 0 {
            self.service.early_failure = Some(self.describe_failure(exit));
        }
        if self.recipe.on_exit != Some(OnExit::Restart) {
            return if has_failed_early { Some(OnExit::Keep) } else { self.recipe.on_exit };
        }
        if lasted.is_some_and(|lasted| lasted >= STEADY_RUN) {
            self.service.restarts = 0;
        }
        let delay = RESTART_DELAY_MIN.saturating_mul(2_u32.saturating_pow(self.service.restarts));
        self.service.restarts_at = Some(now.after(delay.min(RESTART_DELAY_MAX)));
        Some(OnExit::Restart)
    }

    fn describe_failure(&self, exit: Exit) -> String {
        let command = self.launch.command.join(" ").replace('\n', "; ");
        let failure = format!("`{command}` failed at once with status {} in pane {}", exit.code(), self.id);
        let grid = self.terminal.grid();
        let screen = grid.around(grid.top()..grid.end());
        match screen.text().lines().map(str::trim).rfind(|line| !line.is_empty()) {
            Some(last) => format!("{failure}: {last}"),
            None => failure,
        }
    }
}
