//! Prompts, menus, popups and choosers.

use crate::commands::table::Command;

pub const COMMANDS: &[Command] = &[];
