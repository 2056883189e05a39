//! What has happened, raised once as typed data. Hooks, control-mode lines and waits are views of it.

mod keys;
mod payload;
mod pending;

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

pub use payload::{AsText, ModeChange, SizeChange, WindowChange};
pub(super) use pending::Unannounced;

use super::options::Owner;
use super::{Model, PaneId, SessionId, Subject, Timestamp};

macro_rules! events {
    ($($(#[$doc:meta])* $name:literal $variant:ident $(($payload:ty))? $({ $($field:ident: $type:ty),* })?;)*) => {
        /// As JSON it is `event`, which is its name, and its payload.
        #[derive(Clone, Debug, PartialEq, Eq, Serialize)]
        #[serde(tag = "event")]
        pub enum Event {
            $($(#[$doc])* #[serde(rename = $name)] $variant $(($payload))? $({ $($field: $type),* })?,)*
            /// From `set-hook -E`. Its name starts with `@`.
            #[serde(untagged)]
            User { event: String },
            /// A monitor's format has a new value. The name, which starts with `@`, is that of `owner`'s hook.
            #[serde(untagged)]
            Monitor {
                event: String,
                value: String,
                last: String,
                #[serde(skip)]
                owner: Owner,
            },
        }

        impl Event {
            /// All but the user's own.
            pub const NAMES: &[&str] = &[$($name),*];

            /// If there is a hook with this name, it runs.
            pub fn name(&self) -> &str {
                match self {
                    $(Self::$variant { .. } => $name,)*
                    Self::User { event } | Self::Monitor { event, .. } => event,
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
    /// A client that was attached has gone.
    "client-closed" ClientClosed;
    /// A client is about to attach.
    "client-created" ClientCreated;
    "client-dark-theme" ClientDarkTheme;
    "client-detached" ClientDetached;
    "client-focus-in" ClientFocusIn;
    "client-focus-out" ClientFocusOut;
    "client-light-theme" ClientLightTheme;
    "client-resized" ClientResized(SizeChange);
    "client-session-changed" ClientSessionChanged { old_session: Option<AsText<SessionId>>, new_session: AsText<SessionId> };
    "marked-pane-changed" MarkChanged { marked: bool, old_pane: Option<AsText<PaneId>>, new_pane: Option<AsText<PaneId>> };
    /// The pane has printed something. This is raised only while something listens for it by name.
    "pane-activity" PaneActivity;
    "pane-bell" PaneBell;
    /// The pane's shell has marked the end of a command. Some shells give no status.
    "pane-command-finished" PaneCommandFinished { status: Option<u8>, milliseconds: u64 };
    "pane-command-started" PaneCommandStarted;
    "pane-created" PaneCreated { pane_command: String, pane_current_path: String, created_empty: bool, created_respawn: bool };
    /// Its program has ended, and the pane remains.
    "pane-died" PaneDied { status: u8, signal: Option<u8> };
    /// Its program has ended, and the pane closes.
    "pane-exited" PaneExited { status: u8, signal: Option<u8> };
    "pane-focus-in" PaneFocusIn;
    "pane-focus-out" PaneFocusOut;
    /// Its program has announced this `file:` URL as its folder.
    "pane-folder-changed" PaneFolderChanged { url: String };
    "pane-mode-changed" PaneModeChanged(ModeChange);
    "pane-mode-entered" PaneModeEntered(ModeChange);
    "pane-mode-exited" PaneModeExited(ModeChange);
    /// It is in another window.
    "pane-moved" PaneMoved(WindowChange);
    "pane-notification" PaneNotification { title: String, body: String };
    "pane-prompt-closed" PanePromptClosed { prompt_type: &'static str };
    "pane-prompt-opened" PanePromptOpened { prompt_type: &'static str };
    "pane-resized" PaneResized(SizeChange);
    "pane-set-clipboard" PaneSetClipboard;
    /// The pane's shell has marked the start of a prompt.
    "pane-shell-prompt" PaneShellPrompt;
    /// `state` is as in `#{pane_state}`.
    "pane-state-changed" PaneStateChanged { state: String, text: String };
    "pane-title-changed" PaneTitleChanged { title: String };
    "paste-buffer-changed" BufferChanged { buffer_name: String };
    "paste-buffer-deleted" BufferDeleted { buffer_name: String };
    "session-added-to-group" SessionGrouped { group: String, group_size: usize };
    "session-closed" SessionClosed;
    "session-created" SessionCreated;
    /// The size counts the session that leaves.
    "session-removed-from-group" SessionUngrouped { group: String, group_size: usize };
    "session-renamed" SessionRenamed { old_name: String, new_name: String };
    "session-window-changed" SessionWindowChanged(WindowChange);
    /// It is in no session any more.
    "window-closed" WindowClosed;
    /// It is about to be in its first session.
    "window-created" WindowCreated;
    "window-layout-changed" LayoutChanged;
    "window-linked" WindowLinked;
    "window-pane-changed" WindowPaneChanged { old_pane: AsText<PaneId>, new_pane: AsText<PaneId> };
    "window-renamed" WindowRenamed { old_name: String, new_name: String };
    "window-resized" WindowResized(SizeChange);
    "window-unlinked" WindowUnlinked;
    "window-unzoomed" WindowUnzoomed;
    "window-zoomed" WindowZoomed;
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
    /// The subject, and what else a hook's variables name.
    #[serde(skip)]
    setting: Subject,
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

    fn announcement(&self, event: Event, mut subject: Subject) -> Announcement {
        subject.window = subject.window.or_else(|| Some(self.panes.get(&subject.pane?)?.window));
        let home = match subject {
            Subject { session: None, window: Some(window), .. } => self.sessions_with(window).next(),
            _ => None,
        };
        Announcement {
            home: home.map(|session| Home { session_id: session.id, session_name: session.name.clone() }),
            setting: self.setting_of(&event, subject),
            event,
            time: self.clock.time,
            subject,
            client_name: subject.client.and_then(|id| Some(self.clients.get(&id)?.name.clone())),
            session_name: subject.session.and_then(|id| Some(self.sessions.get(&id)?.name.clone())),
            window_name: subject.window.and_then(|id| Some(self.windows.get(&id)?.name.clone())),
        }
    }
}
