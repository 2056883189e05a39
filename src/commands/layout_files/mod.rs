//! Layout files: whole sessions written in TOML.
//!
//! `load` leads through the steps. `find` gets the file, `source` and `read` turn it into a `blueprint`
//! and touch nothing, and `build` makes the session. `dump` goes the other way.

mod blueprint;
mod boxes;
mod build;
mod dump;
mod find;
mod load;
mod read;
mod source;
#[cfg(test)]
mod tests;

pub use load::check;

/// Layouts that can be opened by name without being in the config folder.
use crate::engine::Command;
use crate::script::{ArgKind, Flag, Operand};

pub const EXAMPLES: [(&str, &str); 3] = [
    ("dev", include_str!("../../../config/layouts/dev.toml")),
    ("monitor", include_str!("../../../config/layouts/monitor.toml")),
    ("web", include_str!("../../../config/layouts/web.toml")),
];

pub const COMMANDS: &[Command] = &[
    Command::new("load-layout", load::load_layout, "Open the session that a layout file describes")
        .not_in_tmux()
        .alias("open")
        .flags(&[
            Flag::switch("-d", "Do not attach or switch to it"),
            Flag::value("-s", ArgKind::Text, "Its name, in place of the file's").called("session-name"),
            Flag::value("-x", ArgKind::Size, "The columns of its windows").called("width"),
            Flag::value("-y", ArgKind::Size, "The rows of its windows").called("height"),
            Flag::switch("--check", "Only look for mistakes, and draw each window"),
        ])
        .operands(&[
            Operand::optional(ArgKind::LayoutFile),
            Operand::optional(ArgKind::Text).called("key=value").repeated(),
        ])
        .example("load-layout web port=3000")
        .starts_server(),
    Command::new("dump-layout", dump::dump_layout, "Print a layout file that opens a session like this one")
        .not_in_tmux()
        .flags(&[Flag::value("-t", ArgKind::Session, "The session")])
        .example("dump-layout -t work")
        .query(),
];
