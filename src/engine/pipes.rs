//! `pipe-pane`: a job that is sent a pane's output, or whose output is typed into the pane.

use serde::{Deserialize, Serialize};

use super::{Context, tasks};
use crate::model::{PaneId, TaskId};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Pipe {
    pub task: TaskId,
    pub pid: Option<u32>,
    /// It is sent the pane's output.
    pub listens: bool,
    /// What it prints is typed into the pane.
    pub types: bool,
}

pub fn open(cx: &mut Context, pane: PaneId, pipe: Pipe) {
    cx.tasks.stream(pipe.task, move |cx, bytes| {
        if pipe.types {
            cx.host.write(pane, bytes);
        }
    });
    cx.panes.of(pane).pipe = Some(pipe);
    cx.model[pane].pipe_pid = pipe.pid;
}

/// Ends a pane's pipe, and says whether there was one.
pub fn close(cx: &mut Context, id: PaneId) -> bool {
    if let Some(pane) = cx.model.panes.get_mut(&id) {
        pane.pipe_pid = None;
    }
    let Some(pipe) = cx.panes.get_mut(id).and_then(|state| state.pipe.take()) else { return false };
    tasks::abandon(cx, pipe.task);
    true
}
