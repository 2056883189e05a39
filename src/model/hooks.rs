//! What is known of hooks besides their commands, which are options: monitors, and how often each has run.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::options::{OptionKey, Owner};
use super::{Model, PaneId, SessionId, Target, Timestamp, WindowId};

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Hooks {
    /// The user options that `set-hook` has set, which `show-hooks` lists.
    pub user_names: BTreeSet<String>,
    pub monitors: Vec<Monitor>,
    runs: Vec<Runs>,
}

/// A format that is expanded every second, and raises an event when its value changes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Monitor {
    pub owner: Owner,
    /// That of its event and of the owner's hook.
    pub name: String,
    /// A [`Coverage`], as it was written.
    pub target: String,
    pub format: String,
    /// A change to a value that is false raises nothing.
    pub only_if_true: bool,
    /// The last value of each window or pane by its id, or that of the session by an empty key.
    pub values: BTreeMap<String, String>,
}

/// How often one owner's hook has run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Runs {
    owner: Owner,
    name: String,
    pub count: u64,
    pub latest: Timestamp,
}

impl Hooks {
    /// Whether `show-hooks` lists it.
    pub fn is_hook(&self, key: OptionKey) -> bool {
        key.is_hook() || self.user_names.contains(key.name())
    }

    pub fn monitor(&self, owner: Owner, name: &str) -> Option<&Monitor> {
        self.monitors.iter().find(|monitor| monitor.owner == owner && monitor.name == name)
    }

    pub fn remove_monitor(&mut self, owner: Owner, name: &str) {
        self.monitors.retain(|monitor| monitor.owner != owner || monitor.name != name);
    }

    pub fn runs(&self, owner: Owner, name: &str) -> Option<&Runs> {
        self.runs.iter().find(|runs| runs.owner == owner && runs.name == name)
    }

    /// The hook has been unset, and its monitor and count go with it.
    pub fn forget(&mut self, owner: Owner, name: &str) {
        self.remove_monitor(owner, name);
        self.runs.retain(|runs| runs.owner != owner || runs.name != name);
    }
}

impl Model {
    pub fn count_hook_run(&mut self, owner: Owner, name: &str) {
        let latest = self.clock.time;
        if let Some(runs) = self.hooks.runs.iter_mut().find(|runs| runs.owner == owner && runs.name == name) {
            runs.count += 1;
            runs.latest = latest;
        } else {
            self.forget_hooks_without_owners();
            self.hooks.runs.push(Runs { owner, name: name.to_owned(), count: 1, latest });
        }
    }

    /// While a kill can be undone, an owner may yet come back.
    pub fn forget_hooks_without_owners(&mut self) {
        if self.closed.is_empty() {
            let mut hooks = std::mem::take(&mut self.hooks);
            hooks.monitors.retain(|monitor| monitor.owner.exists(self));
            hooks.runs.retain(|runs| runs.owner.exists(self));
            self.hooks = hooks;
        }
    }
}

/// What a monitor or a control client's subscription expands its format for. `None` is every window or pane.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Coverage {
    Session,
    Windows(Option<WindowId>),
    Panes(Option<PaneId>),
}

impl Coverage {
    pub fn parse(text: &str) -> Option<Self> {
        match text {
            "@*" => Some(Self::Windows(None)),
            "%*" => Some(Self::Panes(None)),
            _ if text.starts_with('@') => Some(Self::Windows(Some(text.parse().ok()?))),
            _ if text.starts_with('%') => Some(Self::Panes(Some(text.parse().ok()?))),
            // Whatever it names, such as iTerm2's `$0`, it means the session.
            _ => Some(Self::Session),
        }
    }

    /// What it covers in a session. A session or a window is given as its active pane.
    pub fn targets(self, model: &Model, session: SessionId) -> Vec<Target> {
        let windows = model.sorted_windows(&[session], Default::default()).into_iter();
        match self {
            Self::Session => model.session_target(session).into_iter().collect(),
            Self::Windows(only) => windows.filter(|t| only.is_none_or(|window| window == t.window)).collect(),
            Self::Panes(only) => windows
                .flat_map(|t| model[t.window].panes.iter().map(move |&pane| Target { pane, ..t }))
                .filter(|t| only.is_none_or(|pane| pane == t.pane))
                .collect(),
        }
    }
}
