//! What is under way and is not saved: one struct for each pane, one for each client, and one for the server.
//!
//! Each is dropped whole with its owner, so a feature that keeps something here need not clean up after it.

use std::collections::BTreeMap;
use std::time::Instant;

use super::channels::Channels;
use super::config::Startup;
use super::control::{Control, ControlFeed};
use super::dialogs::DialogWaiters;
use super::event_waits::EventWaits;
use super::mouse::Drag;
use super::notify::Allowance;
use super::pipes::Pipe;
use super::queue::Queue;
use super::scripting::command::Senders;
use super::scripting::events::EventWatcher;
use super::scripting::follow::Follower;
use super::scripting::text::Pastes;
use super::scripting::wait::PaneWait;
use super::typing::PasteReceiver;
use super::watch::Watches;
use crate::format::Value;
use crate::input::encode::PastePieces;
use crate::model::variables::{FormatJobs, ModeVariables, Variables};
use crate::model::{ClientId, Pane, PaneId};
use crate::plan::saved::Restored;
use crate::ui::copy::CopyMode;
use crate::ui::{self, ClientUi, ModeStack, PaneModes};

#[derive(Default)]
pub struct PaneState {
    pub(super) modes: ModeStack,
    pub(super) watches: Watches,
    pub(super) senders: Senders,
    pub(super) pastes: Pastes,
    /// For a paste from a client's terminal.
    pub(super) paste_pieces: PastePieces,
    pub(super) pipe: Option<Pipe>,
    /// A copy mode, in this pane or another, may be following its output.
    pub(super) is_followed: bool,
    pub(super) notifications: Allowance,
    /// The model's revision when the pane's terminal last got its settings.
    pub(super) configured: Option<u64>,
}

/// A pane gets its state when something is first kept for it.
#[derive(Default)]
pub struct PaneStates {
    states: BTreeMap<PaneId, PaneState>,
    /// Goes up whenever a mode may have changed, so that it is drawn again.
    modes_revision: u64,
}

impl PaneStates {
    /// The state of a pane that is known to exist.
    pub(super) fn of(&mut self, pane: PaneId) -> &mut PaneState {
        self.states.entry(pane).or_default()
    }

    pub(super) fn get(&self, pane: PaneId) -> Option<&PaneState> {
        self.states.get(&pane)
    }

    pub(super) fn get_mut(&mut self, pane: PaneId) -> Option<&mut PaneState> {
        self.states.get_mut(&pane)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (PaneId, &PaneState)> {
        self.states.iter().map(|(&pane, state)| (pane, state))
    }

    pub(super) fn remove(&mut self, pane: PaneId) -> Option<PaneState> {
        self.states.remove(&pane)
    }

    pub fn in_mode(&self, pane: PaneId) -> bool {
        self.stack(pane).is_some_and(|stack| !stack.is_empty())
    }

    /// Like [`PaneModes::copy_mode`], and has the pane drawn again.
    pub fn copy_mode_mut(&mut self, pane: PaneId) -> Option<&mut CopyMode> {
        let mode = self.states.get_mut(&pane)?.modes.copy_mode_mut()?;
        self.modes_revision += 1;
        Some(mode)
    }

    pub(super) fn note_mode_change(&mut self) {
        self.modes_revision += 1;
    }
}

impl PaneModes for PaneStates {
    fn stack(&self, pane: PaneId) -> Option<&ModeStack> {
        self.states.get(&pane).map(|state| &state.modes)
    }

    fn revision(&self) -> u64 {
        self.modes_revision
    }
}

impl ModeVariables for PaneStates {
    fn modes(&self, pane: &Pane) -> Vec<&'static str> {
        self.stack(pane.id).map(ModeStack::names).unwrap_or_default()
    }

    fn variable(&self, name: &str, variables: &Variables) -> Option<Value<'static>> {
        ui::mode_variable(self, name, variables)
    }
}

#[derive(Default)]
pub struct ClientState {
    /// What it has open, and what was last drawn for it.
    pub ui: ClientUi,
    /// What it will exit with.
    pub status: u8,
    /// What it was shown in a pane when it attached, such as the config's errors.
    pub(super) notices: Vec<String>,
    pub(super) queue: Queue,
    pub(super) waiters: DialogWaiters,
    /// Only a control client has one.
    pub(super) control: Option<Control>,
    /// Where the paste that is under way is going.
    pub(super) paste: Vec<PasteReceiver>,
    pub(super) follower: Option<Box<Follower>>,
    pub(super) event_watcher: Option<Box<EventWatcher>>,
    pub(super) pane_wait: Option<PaneWait>,
    pub(super) drag: Option<Drag>,
    /// When its terminal was asked for the colours past the first 16.
    pub(super) palette_asked: Option<Instant>,
    /// The pane that has the focus on its account.
    pub(super) focused: Option<PaneId>,
}

/// A client gets its state when something is first kept for it.
#[derive(Default)]
pub struct ClientStates(BTreeMap<ClientId, Box<ClientState>>);

impl ClientStates {
    /// The state of a client that is known to exist.
    pub fn of(&mut self, client: ClientId) -> &mut ClientState {
        self.0.entry(client).or_default()
    }

    pub fn get(&self, client: ClientId) -> Option<&ClientState> {
        self.0.get(&client).map(Box::as_ref)
    }

    pub(super) fn get_mut(&mut self, client: ClientId) -> Option<&mut ClientState> {
        self.0.get_mut(&client).map(Box::as_mut)
    }

    pub(super) fn iter(&self) -> impl DoubleEndedIterator<Item = (ClientId, &ClientState)> {
        self.0.iter().map(|(&client, state)| (client, &**state))
    }

    pub(super) fn remove(&mut self, client: ClientId) -> Option<Box<ClientState>> {
        self.0.remove(&client)
    }
}

#[derive(Default)]
pub struct ServerState {
    pub channels: Channels,
    pub event_waits: EventWaits,
    pub format_jobs: FormatJobs,
    pub restored: Restored,
    pub startup: Startup,
    /// For the config, and for hooks on events.
    pub(super) queue: Queue,
    pub(super) control_feed: ControlFeed,
    /// Sizes, focus and frames may be out of date.
    pub(super) is_stale: bool,
    /// The sessions have been ended for good.
    pub(super) is_stopping: bool,
}
