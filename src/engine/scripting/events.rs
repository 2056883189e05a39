//! `watch-events`: each event as a line of JSON, for a caller in a shell.

use serde::{Deserialize, Serialize};

use super::reader::{self, Ending, MAX_BEHIND, Reader, Reading};
use crate::engine::{Context, Outcome, tasks};
use crate::model::{Announcement, ClientId, Model, PaneId, SessionId, WindowId};

pub struct EventWatcher(pub(super) Reading<Watching>);

/// Whose events are wanted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum EventScope {
    #[default]
    Server,
    Session(SessionId),
    Window(WindowId),
    Pane(PaneId),
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Watching {
    scope: EventScope,
    /// With none, all events are wanted.
    names: Vec<String>,
    /// How many it has been sent.
    count: u64,
}

impl EventScope {
    fn covers(self, announcement: &Announcement, model: &Model) -> bool {
        let subject = announcement.subject;
        match self {
            Self::Server => true,
            Self::Session(id) if subject.session.is_some() => subject.session == Some(id),
            Self::Session(id) => {
                // A window may be in several sessions.
                let is_linked = |window| model.sessions_with(window).any(|session| session.id == id);
                announcement.home.as_ref().is_some_and(|home| home.session_id == id)
                    || subject.window.is_some_and(is_linked)
            }
            Self::Window(id) => subject.window == Some(id),
            Self::Pane(id) => subject.pane == Some(id),
        }
    }

    fn exists(self, model: &Model) -> bool {
        match self {
            Self::Server => true,
            Self::Session(id) => model.sessions.contains_key(&id),
            Self::Window(id) => model.windows.contains_key(&id),
            Self::Pane(id) => model.panes.contains_key(&id),
        }
    }
}

/// The command waits until `scope` is gone.
pub fn start(cx: &mut Context, scope: EventScope, names: Vec<String>) -> Outcome {
    let client = tasks::reading_client(cx).ok_or("watch-events can only be run from a shell")?;
    let reading = Reading { reader: Reader::new(cx), state: Watching { scope, names, count: 0 } };
    cx.clients.of(client).event_watcher = Some(Box::new(EventWatcher(reading)));
    Ok(())
}

/// Whether a watcher has asked for this event by its name.
pub fn is_named(cx: &Context, event: &str) -> bool {
    let mut watchers = cx.clients.iter().filter_map(|(_, state)| state.event_watcher.as_ref());
    watchers.any(|watcher| watcher.0.state.names.iter().any(|name| name == event))
}

pub(super) fn watchers(cx: &Context) -> Vec<ClientId> {
    cx.clients.iter().filter(|(_, state)| state.event_watcher.is_some()).map(|(client, _)| client).collect()
}

/// Prints the events in the outbox, and ends each watch whose scope has gone with them.
pub(super) fn tell(cx: &mut Context) {
    for client in watchers(cx) {
        let Some(mut watcher) = cx.clients.of(client).event_watcher.take() else { continue };
        let Reading { reader, state } = &mut watcher.0;
        let is_wanted = |announcement: &&Announcement| {
            let is_named = state.names.iter().any(|name| name == announcement.event.name());
            (is_named || state.names.is_empty()) && state.scope.covers(announcement, cx.model)
        };
        let wanted = cx.model.outbox.events.iter().filter(is_wanted);
        let lines: Vec<_> =
            wanted.filter_map(|event| Some(serde_json::to_string(event).ok()? + "\n")).collect();
        if !lines.is_empty() && reader.backlog(cx) > MAX_BEHIND {
            reader.end(cx, Ending::Failed(reader::missed(state.count, "events")));
            continue;
        }
        state.count += lines.len() as u64;
        reader.print(cx, &lines.concat());
        if state.scope.exists(cx.model) {
            cx.clients.of(client).event_watcher = Some(watcher);
        } else {
            reader.end(cx, Ending::Status(0));
        }
    }
}

pub(super) fn end(cx: &mut Context, client: ClientId) {
    if let Some(mut watcher) = cx.clients.of(client).event_watcher.take() {
        watcher.0.reader.end(cx, Ending::Status(0));
    }
}
