//! Copy mode.

use crate::commands::table::Command;

pub const COMMANDS: &[Command] = &[];

/// Carries out `send-keys -X`, or with no words only sets the repeat count of `-N`.
pub fn send_command(
    _cx: &mut crate::commands::Context,
    _target: crate::model::Target,
    _words: &[String],
    _repeat: Option<u32>,
) -> crate::commands::Outcome {
    Err("not in a mode".into())
}
