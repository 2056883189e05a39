//! Waits for what a pane does.

use crate::commands::table::Command;

pub const COMMANDS: &[Command] = &[];
