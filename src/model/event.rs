//! What has happened in the model, for hooks and control clients to hear of.

use super::{Model, Subject};

macro_rules! happenings {
    ($($variant:ident $hook:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Happened {
            $($variant),*
        }

        impl Happened {
            /// The name of the hook that runs.
            pub fn hook(self) -> &'static str {
                match self {
                    $(Self::$variant => $hook),*
                }
            }
        }
    };
}

happenings! {
    AlertActivity "alert-activity"
    AlertBell "alert-bell"
    AlertSilence "alert-silence"
    BufferChanged "paste-buffer-changed"
    BufferDeleted "paste-buffer-deleted"
    ClientActive "client-active"
    ClientAttached "client-attached"
    ClientDarkTheme "client-dark-theme"
    ClientDetached "client-detached"
    ClientFocusIn "client-focus-in"
    ClientFocusOut "client-focus-out"
    ClientLightTheme "client-light-theme"
    ClientResized "client-resized"
    ClientSessionChanged "client-session-changed"
    LayoutChanged "window-layout-changed"
    PaneDied "pane-died"
    PaneExited "pane-exited"
    PaneFocusIn "pane-focus-in"
    PaneFocusOut "pane-focus-out"
    PaneModeChanged "pane-mode-changed"
    PaneNotification "pane-notification"
    PaneSetClipboard "pane-set-clipboard"
    PaneTitleChanged "pane-title-changed"
    SessionClosed "session-closed"
    SessionCreated "session-created"
    SessionRenamed "session-renamed"
    SessionWindowChanged "session-window-changed"
    WindowLinked "window-linked"
    WindowPaneChanged "window-pane-changed"
    WindowRenamed "window-renamed"
    WindowResized "window-resized"
    WindowUnlinked "window-unlinked"
}

/// Names are copied, because the things that had them may be gone by the time that anyone hears.
#[derive(Clone, Debug)]
pub struct Event {
    pub what: Happened,
    pub subject: Subject,
    pub client_name: Option<String>,
    pub session_name: Option<String>,
    pub window_name: Option<String>,
    pub buffer_name: Option<String>,
    /// More variables for its hook.
    pub details: Vec<(&'static str, String)>,
}

impl Model {
    pub fn announce(&mut self, what: Happened, subject: impl Into<Subject>) {
        self.announce_with(what, subject, Vec::new());
    }

    pub fn announce_with(
        &mut self,
        what: Happened,
        subject: impl Into<Subject>,
        details: Vec<(&'static str, String)>,
    ) {
        let event = Event { details, ..self.event(what, subject.into()) };
        self.outbox.events.push(event);
    }

    pub fn announce_buffer(&mut self, what: Happened, name: &str) {
        let event = Event { buffer_name: Some(name.to_owned()), ..self.event(what, Subject::default()) };
        self.outbox.events.push(event);
    }

    fn event(&self, what: Happened, mut subject: Subject) -> Event {
        subject.window = subject.window.or_else(|| Some(self.panes.get(&subject.pane?)?.window));
        Event {
            what,
            subject,
            client_name: subject.client.and_then(|id| Some(self.clients.get(&id)?.name.clone())),
            session_name: subject.session.and_then(|id| Some(self.sessions.get(&id)?.name.clone())),
            window_name: subject.window.and_then(|id| Some(self.windows.get(&id)?.name.clone())),
            buffer_name: None,
            details: Vec::new(),
        }
    }
}
