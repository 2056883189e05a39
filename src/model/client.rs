//! Clients: who is connected, and which session each one shows.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::attention::Detour;
use super::environment::Environment;
use super::options::opt;
use super::{AsText, ClientId, Event, Model, PaneId, SessionId, Timestamp, Visit, Window, WindowId};
use crate::grid::{Point, Rgb, Size};
use crate::input::Key;

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Client {
    pub id: ClientId,
    /// Its terminal's path, or `client-PID` if it has none. A frames client may choose another.
    pub name: String,
    /// The path of the terminal on its standard input.
    pub tty: Option<String>,
    pub pid: u32,
    pub uid: u32,
    /// Its effective group, unless it connected to a release that did not ask.
    pub gid: Option<u32>,
    pub user: String,
    pub folder: String,
    pub environment: Environment,
    /// Its terminal's special characters (erase, interrupt...).
    pub control_chars: Option<Vec<u8>>,
    #[serde(rename = "control")]
    pub kind: ClientKind,
    /// It was run under the name `tmux`.
    pub as_tmux: bool,
    /// A control client has no size until it states one.
    pub size: Option<Size>,
    /// The sizes that a control client has stated for single windows.
    pub window_sizes: BTreeMap<WindowId, Size>,
    /// A control client's subscriptions by name, each as `what:format`.
    pub subscriptions: BTreeMap<String, String>,
    pub terminal: TerminalFacts,
    pub flags: ClientFlags,
    /// The session that it is attached to.
    pub session: Option<SessionId>,
    pub last_session: Option<SessionId>,
    /// The windows that it has shown, the latest first.
    pub visits: Vec<Visit>,
    /// The table for its next key, when that is not the session's `key-table`.
    #[serde(skip)]
    pub key_table: Option<String>,
    /// The key for whose repeats alone that table is still open.
    #[serde(skip)]
    pub repeating: Option<Key>,
    /// Its own active panes, under the `active-pane` flag.
    pub active_panes: BTreeMap<WindowId, PaneId>,
    /// Where the user has moved its view of a window that is too large for it.
    pub pan: Option<(WindowId, Point)>,
    /// Whether it has the sidebar, if it has chosen. Otherwise the `sidebar` option says.
    pub sidebar: Option<bool>,
    pub detour: Option<Detour>,
    /// Its terminal has said that it lost the focus.
    pub unfocused: bool,
    /// It has given its terminal back for a while: it is stopped or locked.
    pub suspended: bool,
    pub created: Timestamp,
    pub activity: Timestamp,
}

/// How a client is spoken to. It is saved as whether it is in control mode: a client that is neither that nor
/// attached does not outlive its server.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "bool", into = "bool")]
pub enum ClientKind {
    /// It runs a command line from a shell, and gets standard output and a status. Attaching makes it a `Terminal`.
    #[default]
    OneShot,
    /// Its session is drawn on its terminal.
    Terminal,
    /// It is sent frames, and paints them itself. Until it attaches, it is served as a `OneShot` is.
    Frames,
    /// It speaks control mode, and is sent no frames.
    Control,
}

impl From<bool> for ClientKind {
    fn from(is_control: bool) -> Self {
        if is_control { Self::Control } else { Self::Terminal }
    }
}

impl From<ClientKind> for bool {
    fn from(kind: ClientKind) -> Self {
        kind == ClientKind::Control
    }
}

/// What is known of a client's terminal.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct TerminalFacts {
    /// Its `TERM`.
    pub name: String,
    /// What it calls itself in XTVERSION.
    pub version: String,
    /// The names of its features, joined by commas.
    pub features: String,
    /// The terminfo names of what it is drawn with.
    pub capabilities: Vec<String>,
    /// Why it cannot be attached, if it cannot.
    pub refusal: Option<String>,
    pub utf8: bool,
    /// It can show images.
    pub graphics: bool,
    /// It can show notifications.
    pub notifies: bool,
    /// A cell's width and height in pixels.
    pub cell: Option<Size>,
    pub foreground: Option<Rgb>,
    pub background: Option<Rgb>,
    pub palette: [Option<Rgb>; 16],
    /// The rest of its palette, which is asked for only when a program wants to know.
    #[serde(skip)]
    pub further_colors: BTreeMap<u8, Rgb>,
    pub dark: Option<bool>,
    /// It can set the clipboard. This is not saved, as every server finds it out before it draws.
    #[serde(skip)]
    pub clipboard: bool,
    /// The longest copy that reaches it whole, if there is a known limit.
    #[serde(skip)]
    pub max_copy_bytes: Option<usize>,
}

impl TerminalFacts {
    /// The name of the terminal that the page of `transom web` is.
    pub const BROWSER: &str = "browser";

    pub fn can_copy(&self, bytes: usize) -> bool {
        self.clipboard && self.max_copy_bytes.is_none_or(|most| bytes <= most)
    }
}

/// The flags of `attach-session -f`.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ClientFlags {
    pub active_pane: bool,
    pub ignore_size: bool,
    pub no_detach_on_destroy: bool,
    pub no_output: bool,
    pub read_only: bool,
    pub wait_exit: bool,
    /// More than read-only: it is shown its one session and nothing else, and has no effect on it.
    pub watch_only: bool,
    /// In seconds.
    pub pause_after: Option<u32>,
}

impl ClientFlags {
    /// Applies a list such as `read-only,!ignore-size,pause-after=5`.
    pub fn apply(&mut self, list: &str) -> Result<(), String> {
        let mut flags = *self;
        for item in list.split(',').filter(|item| !item.is_empty()) {
            let (name, on) = item.strip_prefix('!').map_or((item, true), |name| (name, false));
            match name.split_once('=').unwrap_or((name, "0")) {
                ("active-pane", "0") => flags.active_pane = on,
                ("ignore-size", "0") => flags.ignore_size = on,
                ("no-detach-on-destroy", "0") => flags.no_detach_on_destroy = on,
                ("no-output", "0") => flags.no_output = on,
                // A client cannot make itself writable again.
                ("read-only", "0") => flags.read_only |= on,
                ("wait-exit", "0") => flags.wait_exit = on,
                ("watch-only", "0") => {
                    flags.watch_only |= on;
                    flags.read_only |= on;
                }
                ("pause-after", seconds) if let Ok(seconds) = seconds.parse() => {
                    flags.pause_after = on.then_some(seconds);
                }
                _ => return Err(format!("unknown client flag: {item}")),
            }
        }
        *self = flags;
        Ok(())
    }
}

/// Why a client is sent away, and what it does then.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Farewell {
    /// Its commands have run, and it never attached.
    Done,
    Detached {
        session: String,
        /// It sends SIGHUP to its parent.
        hang_up: bool,
    },
    /// It becomes this shell command.
    Exec { shell: String, command: String },
    /// Its session has ended.
    Exited,
    /// The same, with lines to leave in the user's shell: why it ended at once, or how to get it back.
    ExitedWithNote(String),
    /// It is told this reason.
    Expelled(&'static str),
}

impl Client {
    pub fn active_pane(&self, window: &Window) -> PaneId {
        if !self.flags.active_pane || window.zoomed || window.layout.modal().is_some() {
            return window.active;
        }
        let own = self.active_panes.get(&window.id);
        own.copied().filter(|&pane| window.position(pane).is_some()).unwrap_or(window.active)
    }

    /// Its name may be given without `/dev/`.
    pub fn is_called(&self, name: &str) -> bool {
        self.name == name || self.name.strip_prefix("/dev/") == Some(name)
    }

    pub fn is_browser(&self) -> bool {
        self.terminal.name == TerminalFacts::BROWSER
    }

    /// Whether it may be shown this session, or be told anything about it.
    pub fn may_see(&self, session: SessionId) -> bool {
        !self.flags.watch_only || self.session.is_none_or(|own| own == session)
    }

    /// Whether frames are being drawn on its terminal.
    pub fn is_drawn(&self) -> bool {
        matches!(self.kind, ClientKind::Terminal | ClientKind::Frames)
            && self.session.is_some()
            && !self.suspended
    }

    /// Whether it is running a command line from a shell, and has not attached.
    pub fn is_one_shot(&self) -> bool {
        self.kind == ClientKind::OneShot || (self.kind == ClientKind::Frames && self.session.is_none())
    }

    /// For a client that has just connected: the name that it has asked for, or else the usual one.
    pub fn chosen_name(&self) -> String {
        match &self.tty {
            _ if !self.name.is_empty() => self.name.clone(),
            Some(tty) => tty.clone(),
            None => format!("client-{}", self.pid),
        }
    }
}

impl Model {
    pub fn add_client(&mut self, client: Client) -> ClientId {
        let (id, now) = (self.next.client.advance(), self.clock.stamp());
        let name = client.chosen_name();
        self.clients.insert(id, Client { id, name, created: now, activity: now, ..client });
        id
    }

    pub fn attached_clients(&self) -> impl Iterator<Item = &Client> {
        self.clients.values().filter(|client| client.session.is_some())
    }

    /// The attached client that was used last, preferably one of `session`. Never one that only watches.
    pub fn latest_client(&self, session: Option<SessionId>) -> Option<ClientId> {
        let users = self.attached_clients().filter(|client| !client.flags.watch_only);
        let latest = users.max_by_key(|client| (client.session == session, client.activity));
        latest.map(|client| client.id)
    }

    /// The clients on whose terminals this session is drawn, or with `None` any session.
    pub fn drawn_clients(&self, session: Option<SessionId>) -> Vec<ClientId> {
        let drawn = self.clients.values().filter(|client| client.is_drawn());
        drawn
            .filter(|client| session.is_none() || client.session == session)
            .map(|client| client.id)
            .collect()
    }

    /// The clients on whose terminals a session with this window is drawn.
    pub fn clients_near(&self, window: WindowId) -> Vec<ClientId> {
        self.sessions_with(window).flat_map(|session| self.drawn_clients(Some(session.id))).collect()
    }

    /// The clients whose session has this window as its current one.
    pub fn viewers(&self, window: WindowId) -> impl Iterator<Item = &Client> {
        self.clients.values().filter(move |client| self.window_of(client) == Some(window))
    }

    pub fn window_of(&self, client: &Client) -> Option<WindowId> {
        self.sessions.get(&client.session?)?.current_window()
    }

    /// Attaches a client to a session, or moves it there. One that may not see the session is sent away.
    pub fn show_session(&mut self, id: ClientId, session: SessionId) {
        if !self[id].may_see(session) {
            return self.dismiss(id, Farewell::Exited);
        }
        let now = self.clock.stamp();
        let client = &mut self[id];
        let old_session = client.session.map(AsText);
        if client.kind == ClientKind::OneShot {
            client.kind = ClientKind::Terminal;
        }
        if let Some(previous) = client.session.replace(session).filter(|&previous| previous != session) {
            client.last_session = Some(previous);
        }
        self[session].activity = now;
        self[session].last_attached = Some(now);
        if let Some(window) = self[session].current_window()
            && !self[id].flags.watch_only
        {
            self[window].latest_client = Some(id);
            self.clear_alerts(window);
        }
        if old_session.is_none() {
            self.announce(Event::ClientCreated, id);
        }
        self.announce(Event::ClientSessionChanged { old_session, new_session: AsText(session) }, id);
    }

    /// Sends a client away.
    pub fn dismiss(&mut self, id: ClientId, farewell: Farewell) {
        if self[id].session.is_some() {
            self.announce(Event::ClientDetached, id);
            self.announce(Event::ClientClosed, id);
            self[id].session = None;
        }
        self.outbox.dismissed.push((id, farewell));
    }

    pub fn detach(&mut self, id: ClientId, hang_up: bool) {
        if let Some(session) = self[id].session {
            self.dismiss(id, Farewell::Detached { session: self[session].name.clone(), hang_up });
        }
    }

    /// The table in which the client's keys are looked up when no prefix has been pressed.
    pub fn home_key_table(&self, client: &Client) -> &str {
        let table = client.session.map(|session| self.session_options(session).get(opt::KEY_TABLE));
        table.filter(|name| !name.is_empty()).unwrap_or(super::keys::ROOT)
    }

    /// The pane of this server that the client is running in.
    pub fn pane_around(&self, client: &Client) -> Option<PaneId> {
        let tty = client.tty.as_ref()?;
        let has_tty =
            |pane: &super::Pane| pane.is_running() && pane.process.as_ref().is_some_and(|p| p.tty == *tty);
        self.panes.values().find(|pane| has_tty(pane)).map(|pane| pane.id)
    }

    /// Whether showing `session` on this client would draw a pane inside itself, however indirectly.
    pub fn would_nest(&self, client: ClientId, session: SessionId) -> bool {
        if self[client].kind == ClientKind::Control {
            return false;
        }
        let mut windows: Vec<_> =
            self.pane_around(&self[client]).map(|p| self[p].window).into_iter().collect();
        let mut checked = 0;
        while let Some(&window) = windows.get(checked) {
            checked += 1;
            for holder in self.sessions_with(window) {
                if holder.id == session {
                    return true;
                }
                let outer = self.clients_of(holder.id).filter(|other| other.kind != ClientKind::Control);
                for window in outer.filter_map(|other| Some(self[self.pane_around(other)?].window)) {
                    if !windows.contains(&window) {
                        windows.push(window);
                    }
                }
            }
        }
        false
    }
}
