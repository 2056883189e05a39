//! Gives the keeper and the server one systemd scope, and each pane its own, so that what ends one control group
//! does not end them all. Programs start at once, and are moved afterwards by another thread.

use std::collections::VecDeque;
use std::io;
use std::time::Duration;

use serde_json::json;

use super::ptys::Ptys;
use super::workers::Workers;
use super::{ServerSettings, log, places};
use crate::model::PaneId;
use crate::sys::errand::Errand;
use crate::sys::systemd::{self, Placement, Scope};
use crate::sys::{describe, inspect};

/// The most processes of one pane that are moved.
const MAX_PROCESSES: usize = 256;

pub struct Scopes {
    /// How the names of this socket's scopes start.
    prefix: String,
    in_foreground: bool,
    stage: Stage,
    /// The panes that are yet to be moved.
    waiting: VecDeque<PaneId>,
}

enum Stage {
    Unasked,
    /// A thread is making calls. It ends with the next stage.
    Busy(Errand<Stage>),
    Ready {
        server_scope: String,
    },
    /// There is no user manager, or the panes are safer where they are.
    Off,
}

impl Scopes {
    pub fn new(settings: &ServerSettings) -> Self {
        Self {
            prefix: format!("transom-{}", places::key(&settings.socket)),
            in_foreground: settings.foreground,
            stage: if systemd::has_user_manager() { Stage::Unasked } else { Stage::Off },
            waiting: VecDeque::new(),
        }
    }

    pub fn add_pane(&mut self, pane: PaneId) {
        if !matches!(self.stage, Stage::Off) {
            self.waiting.push_back(pane);
        }
    }

    /// Starts over in the child of a fork, which has none of its parent's threads.
    pub fn restart(&mut self) {
        if matches!(self.stage, Stage::Busy(_)) {
            self.stage = Stage::Unasked;
        }
    }

    /// Starts the next calls, if the last have been answered.
    pub fn advance(&mut self, ptys: &Ptys, workers: &Workers) {
        if let Stage::Busy(errand) = &self.stage
            && let Some(next) = errand.wait(Duration::ZERO)
        {
            self.stage = next.unwrap_or(Stage::Off);
        }
        match &self.stage {
            Stage::Unasked => {
                let (prefix, in_foreground) = (self.prefix.clone(), self.in_foreground);
                self.stage = Stage::Busy(workers.start(move || Ok(place_server(&prefix, in_foreground))));
            }
            Stage::Ready { server_scope } => {
                let running = |pane| Some((pane, ptys.get(pane)?.pid?));
                let Some((pane, pid)) = std::iter::from_fn(|| self.waiting.pop_front()).find_map(running)
                else {
                    return;
                };
                let name = format!("{}-pane-{}-{pid}.scope", self.prefix, pane.0);
                let server_scope = server_scope.clone();
                self.stage = Stage::Busy(workers.start(move || {
                    let description = format!("transom pane {pane}");
                    place_pane(
                        &Scope { name: &name, description: &description, server: Some(&server_scope) },
                        pid,
                    );
                    Ok(Stage::Ready { server_scope })
                }));
            }
            Stage::Off => self.waiting.clear(),
            Stage::Busy(_) => {}
        }
    }
}

fn place_server(prefix: &str, in_foreground: bool) -> Stage {
    let (keeper, server) = (std::os::unix::process::parent_id(), std::process::id());
    let name = format!("{prefix}-server-{server}.scope");
    let moves = match systemd::placement(server) {
        Placement::Elsewhere => return Stage::Off,
        // After an upgrade or a crash.
        Placement::UserUnit(unit) if unit.starts_with(&format!("{prefix}-server-")) => {
            return Stage::Ready { server_scope: unit };
        }
        // A service that was written to run the server would count as ended if the server left. Unlike a
        // terminal that runs as a service, it sets no `TERM`.
        Placement::UserUnit(unit) if unit.ends_with(".service") && std::env::var_os("TERM").is_none() => {
            return Stage::Ready { server_scope: unit };
        }
        Placement::UserUnit(_) => true,
        // A server that stays in its login keeps that open, and so the user manager running. One that left would
        // be stopped with the manager, after the last logout.
        Placement::LoginSession => systemd::lingers() || systemd::logout_kills_session(),
    };
    if moves && !in_foreground {
        let scope = Scope { name: &name, description: "transom server", server: None };
        // Without its keeper, the server is a child of the system's.
        let has_keeper = systemd::control_groups(keeper) == systemd::control_groups(server) && keeper > 1;
        let pids = if has_keeper { vec![keeper, server] } else { vec![server] };
        report(&scope, scope.start(&pids));
    }
    Stage::Ready { server_scope: name }
}

fn place_pane(scope: &Scope, pid: u32) {
    let Some(groups) = systemd::control_groups(pid) else { return };
    if groups.contains(scope.name) {
        return;
    }
    // What the program has started meanwhile goes with it, unless that has a control group of its own.
    let mut family = vec![pid];
    let mut visited = 0;
    while let Some(&parent) = family.get(visited)
        && family.len() < MAX_PROCESSES
    {
        let children = inspect::children(parent).into_iter();
        family.extend(children.filter(|&child| systemd::control_groups(child).as_ref() == Some(&groups)));
        visited += 1;
    }
    let mut result = scope.start(&family);
    if result.is_err() && family.len() > 1 {
        // One of the others may have ended.
        result = scope.start(&[pid]);
    }
    if systemd::control_groups(pid).is_some() {
        report(scope, result);
    }
}

fn report(scope: &Scope, result: io::Result<()>) {
    if let Err(error) = result {
        log::event("scope_failed", json!({ "unit": scope.name, "error": describe(&error) }));
    }
}
