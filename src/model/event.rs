//! What has happened, raised once as typed data. Hooks, control-mode lines and waits are views of it.

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::buffers::BufferChange;
use super::options::opt;
use super::{Model, SessionId, Subject, Timestamp};

macro_rules! events {
    ($($(#[$doc:meta])* $name:literal $variant:ident $({ $($field:ident: $type:ty),* })?;)*) => {
        /// As JSON it is `event`, which is its name, and its payload.
        #[derive(Clone, Debug, PartialEq, Eq, Serialize)]
        #[serde(tag = "event")]
        pub enum Event {
            $($(#[$doc])* #[serde(rename = $name)] $variant $({ $($field: $type),* })?),*
        }

        impl Event {
            pub const NAMES: &[&str] = &[$($name),*];

            /// If there is a hook with this name, it runs.
            pub fn name(&self) -> &'static str {
                match self {
                    $(Self::$variant { .. } => $name),*
                }
            }
        }
    };
}

// A `status` is as a shell would have it in `$?`.
events! {
    "alert-activity" AlertActivity;
    "alert-bell" AlertBell;
    "alert-silence" AlertSilence;
    "client-active" ClientActive;
    "client-attached" ClientAttached;
    "client-dark-theme" ClientDarkTheme;
    "client-detached" ClientDetached;
    "client-focus-in" ClientFocusIn;
    "client-focus-out" ClientFocusOut;
    "client-light-theme" ClientLightTheme;
    "client-resized" ClientResized;
    "client-session-changed" ClientSessionChanged;
    /// The pane's shell has marked the end of a command. Some shells give no status.
    "pane-command-finished" PaneCommandFinished { status: Option<u8>, milliseconds: u64 };
    "pane-command-started" PaneCommandStarted;
    "pane-created" PaneCreated;
    /// Its program has ended, and the pane remains.
    "pane-died" PaneDied { status: u8 };
    /// Its program has ended, and the pane closes.
    "pane-exited" PaneExited { status: u8 };
    "pane-focus-in" PaneFocusIn;
    "pane-focus-out" PaneFocusOut;
    /// Its program has announced this `file:` URL as its folder.
    "pane-folder-changed" PaneFolderChanged { url: String };
    "pane-mode-changed" PaneModeChanged;
    "pane-notification" PaneNotification { title: String, body: String };
    "pane-set-clipboard" PaneSetClipboard;
    /// `state` is as in `#{pane_state}`.
    "pane-state-changed" PaneStateChanged { state: String, text: String };
    "pane-title-changed" PaneTitleChanged { title: String };
    "paste-buffer-changed" BufferChanged { buffer_name: String };
    "paste-buffer-deleted" BufferDeleted { buffer_name: String };
    "session-closed" SessionClosed;
    "session-created" SessionCreated;
    "session-renamed" SessionRenamed;
    "session-window-changed" SessionWindowChanged;
    "window-layout-changed" LayoutChanged;
    "window-linked" WindowLinked;
    "window-pane-changed" WindowPaneChanged;
    "window-renamed" WindowRenamed;
    "window-resized" WindowResized;
    "window-unlinked" WindowUnlinked;
}

/// An event, with when it happened and to what. Names are copied, because the things that had them may be
/// gone by the time that anyone hears.
#[derive(Clone, Debug, Serialize)]
pub struct Announcement {
    #[serde(flatten)]
    pub event: Event,
    #[serde(serialize_with = "as_seconds")]
    pub time: Timestamp,
    #[serde(flatten, serialize_with = "as_ids")]
    pub subject: Subject,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub client_name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub session_name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub window_name: Option<String>,
    /// The first session that has its window, if it is not about any session in particular.
    #[serde(flatten)]
    pub home: Option<Home>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Home {
    #[serde(serialize_with = "as_text")]
    pub session_id: SessionId,
    session_name: String,
}

fn as_text<S: Serializer>(id: &SessionId, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(id)
}

fn as_seconds<S: Serializer>(time: &Timestamp, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_i64(time.seconds())
}

/// With the names and the spelling of the format variables.
fn as_ids<S: Serializer>(subject: &Subject, serializer: S) -> Result<S::Ok, S::Error> {
    let ids = [
        ("session_id", subject.session.map(|id| id.to_string())),
        ("window_id", subject.window.map(|id| id.to_string())),
        ("pane_id", subject.pane.map(|id| id.to_string())),
    ];
    let mut map = serializer.serialize_map(None)?;
    for (name, id) in ids {
        if let Some(id) = id {
            map.serialize_entry(name, &id)?;
        }
    }
    map.end()
}

impl Model {
    pub fn announce(&mut self, event: Event, subject: impl Into<Subject>) {
        let announcement = self.announcement(event, subject.into());
        self.outbox.events.push(announcement);
    }

    /// Announces what could not be announced as it happened: changes to buffers, which know nothing of the
    /// model, and new panes, which were not in their windows yet and might have been taken back.
    pub fn announce_pending(&mut self) {
        if self.buffers.has_changes() {
            self.buffers.trim_to_bytes(self.options.get(opt::BUFFER_BYTES_LIMIT).into());
        }
        for change in self.buffers.take_changes() {
            let event = match change {
                BufferChange::Changed(buffer_name) => Event::BufferChanged { buffer_name },
                BufferChange::Deleted(buffer_name) => Event::BufferDeleted { buffer_name },
            };
            self.announce(event, Subject::default());
        }
        if self.outbox.created.is_empty() {
            return;
        }
        // A pane is made before anything else happens to it.
        let created = std::mem::take(&mut self.outbox.created);
        let targets = created.into_iter().filter_map(|pane| self.pane_target(pane, None));
        let first: Vec<_> =
            targets.map(|target| self.announcement(Event::PaneCreated, target.into())).collect();
        self.outbox.events.splice(..0, first);
    }

    fn announcement(&self, event: Event, mut subject: Subject) -> Announcement {
        subject.window = subject.window.or_else(|| Some(self.panes.get(&subject.pane?)?.window));
        let home = match subject {
            Subject { session: None, window: Some(window), .. } => self.sessions_with(window).next(),
            _ => None,
        };
        Announcement {
            home: home.map(|session| Home { session_id: session.id, session_name: session.name.clone() }),
            event,
            time: self.clock.time,
            subject,
            client_name: subject.client.and_then(|id| Some(self.clients.get(&id)?.name.clone())),
            session_name: subject.session.and_then(|id| Some(self.sessions.get(&id)?.name.clone())),
            window_name: subject.window.and_then(|id| Some(self.windows.get(&id)?.name.clone())),
        }
    }
}
