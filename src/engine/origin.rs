//! Where commands came from, and so whom they answer and what they act on when nothing is named.

use crate::format::Value;
use crate::input::KeyEvent;
use crate::model::variables::Trust;
use crate::model::{Client, ClientId, Model, PaneId, Pointer, Subject, Target};

/// Where a series of commands came from.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    /// Who is answered. There is nobody for the start-up config, or for hooks on events.
    pub client: Option<ClientId>,
    /// The default target, where it is not the client's: the pane of a key or a hook, or what the
    /// command before has just made.
    pub current: Subject,
    /// The key or mouse event that they are bound to.
    pub key: Option<KeyEvent>,
    pub pointer: Option<Pointer>,
    /// More format variables, such as `hook_pane`.
    pub variables: Vec<(String, Value<'static>)>,
    /// They are those of a hook, and so have no `after-` hooks of their own.
    pub in_hook: bool,
    /// That hook is an event's, so the events that they cause run no hooks either.
    pub in_event_hook: bool,
    /// How many files are being sourced around them. If any, errors give their file and line.
    pub file_depth: u8,
    /// A user set them off: with a key, the mouse, a menu, a chooser or a prompt.
    pub by_hand: bool,
    /// They are a line that a control client sent.
    pub from_control: bool,
}

impl Origin {
    pub fn of(client: ClientId) -> Self {
        Self { client: Some(client), ..Self::default() }
    }

    pub fn is_in_file(&self) -> bool {
        self.file_depth > 0
    }

    /// A file is a script, even if a key sources it.
    pub fn is_by_hand(&self) -> bool {
        self.by_hand && !self.is_in_file()
    }

    pub(super) fn caller<'a>(&self, model: &'a Model) -> Option<&'a Client> {
        model.clients.get(&self.client?)
    }

    /// Hooks and files are the owner's, whoever sets them off.
    pub(super) fn trust(&self, model: &Model) -> Trust {
        match self.caller(model) {
            Some(caller) if !self.in_hook && !self.is_in_file() => Trust::of(caller, model),
            _ => Trust::Full,
        }
    }

    /// The default target: that of this series of commands, of the caller, or of the session used last.
    pub(super) fn target(&self, model: &Model) -> Option<Target> {
        let of_caller = || {
            let caller = self.caller(model)?;
            model.client_target(caller.id).or_else(|| default_in_pane(model, caller))
        };
        let latest = || {
            let sessions = model.sessions.values().filter(|session| !session.links.is_empty());
            model.session_target(sessions.max_by_key(|session| session.activity)?.id)
        };
        model.locate(self.current).or_else(of_caller).or_else(latest)
    }

    /// The caller if it is attached, or else the client used last, preferably on the caller's session.
    pub(super) fn attached_client(&self, model: &Model) -> Option<ClientId> {
        let of_event = self.current.client.and_then(|id| model.clients.get(&id));
        if let Some(client) = self.caller(model).into_iter().chain(of_event).find(|it| it.session.is_some()) {
            return Some(client.id);
        }
        // With no client attached, the target need not be looked for.
        model.attached_clients().next()?;
        model.latest_client(self.target(model).map(|target| target.session))
    }
}

/// The default target of a client that runs in a pane. It is that pane, but tools that run `tmux` count on
/// tmux's rule: the pane only picks the session, and the target is whatever is active there.
fn default_in_pane(model: &Model, client: &Client) -> Option<Target> {
    let own = model.pane_target(pane_of(model, client)?, None)?;
    if client.as_tmux { model.session_target(own.session) } else { Some(own) }
}

/// The pane that a client was started in, known by its terminal or by its environment.
fn pane_of(model: &Model, client: &Client) -> Option<PaneId> {
    let named_by = |server_variable: &str, pane_variable: &str| {
        let socket = client.environment.get(server_variable).and_then(|value| value.rsplitn(3, ',').nth(2));
        if socket.is_some_and(|socket| socket != model.server.socket) {
            return None;
        }
        client.environment.get(pane_variable)?.parse().ok()
    };
    let by_terminal = model.pane_around(client);
    by_terminal.or_else(|| named_by("TRANSOM", "TRANSOM_PANE")).or_else(|| named_by("TMUX", "TMUX_PANE"))
}
