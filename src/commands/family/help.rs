//! Help.

use crate::commands::table::Command;

pub const COMMANDS: &[Command] = &[];

/// What `COMMAND --help` prints.
pub fn command_help(spec: &crate::script::CommandSpec) -> String {
    format!("{} {}\n{}", spec.name, spec.usage(), spec.summary)
}
