//! What several events carry. The fields have the names of tmux's keys.

use std::fmt::Display;

use serde::{Serialize, Serializer};

use crate::grid::Size;
use crate::model::{Target, WindowId};

/// An id that JSON has as users write it: `"%1"`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AsText<T>(pub T);

impl<T: Display> Serialize for AsText<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct SizeChange {
    width: u16,
    height: u16,
    old_width: u16,
    old_height: u16,
}

impl SizeChange {
    pub fn new(old: Size, new: Size) -> Self {
        Self { width: new.cols, height: new.rows, old_width: old.cols, old_height: old.rows }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct ModeChange {
    pub mode_entered: bool,
    pub current_mode: Option<&'static str>,
    pub previous_mode: Option<&'static str>,
}

/// From one window to another. There may have been none before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct WindowChange {
    new_window: AsText<WindowId>,
    new_window_index: u32,
    old_window: Option<AsText<WindowId>>,
    old_window_index: Option<u32>,
}

impl WindowChange {
    pub fn new(old: Option<Target>, new: Target) -> Self {
        Self {
            new_window: AsText(new.window),
            new_window_index: new.index,
            old_window: old.map(|old| AsText(old.window)),
            old_window_index: old.map(|old| old.index),
        }
    }
}
