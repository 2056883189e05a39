//! Layouts and sizes.

use crate::commands::table::Command;

pub const COMMANDS: &[Command] = &[];
