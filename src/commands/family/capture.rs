//! Reads and clears a pane's text.

use crate::commands::table::Command;

pub const COMMANDS: &[Command] = &[];
