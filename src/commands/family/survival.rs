//! Upgrades and restoring.

use crate::commands::table::Command;

pub const COMMANDS: &[Command] = &[];
