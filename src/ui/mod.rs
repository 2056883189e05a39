//! Composes each client's frame, and handles the keys that panes do not get.

pub mod complete;

use std::time::{Duration, Instant};

use crate::format::Value;
use crate::model::variables::{ModeVariables, Variables};
use crate::model::{Model, Pane, PaneId};

#[derive(Default)]
pub struct Ui {
    pub modes: Modes,
}

#[derive(Default)]
pub struct Modes;

/// How long a message stays, if not for `display-time`, and whether keys leave it there.
#[derive(Clone, Copy, Debug, Default)]
pub struct MessageOptions {
    pub duration: Option<Duration>,
    pub ignores_keys: bool,
}

impl Ui {
    pub fn in_mode(&self, _pane: PaneId) -> bool {
        false
    }

    /// The key table of the mode that the pane is in.
    pub fn key_table(&self, _model: &Model, _pane: PaneId) -> Option<&'static str> {
        None
    }

    pub fn deadline(&self) -> Option<Instant> {
        None
    }
}

impl ModeVariables for Modes {
    fn modes(&self, _pane: &Pane) -> Vec<&'static str> {
        Vec::new()
    }

    fn variable(&self, _name: &str, _variables: &Variables) -> Option<Value<'static>> {
        None
    }
}
