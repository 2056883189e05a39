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

pub const EXAMPLES: [(&str, &str); 3] = [
    ("dev", include_str!("../../../config/layouts/dev.toml")),
    ("monitor", include_str!("../../../config/layouts/monitor.toml")),
    ("web", include_str!("../../../config/layouts/web.toml")),
];

pub const COMMANDS: &[Command] = &[
    Command::new("load-layout", load::load_layout, "Open the session that a layout file describes")
        .alias("open")
        .flags(&[
            ("-d", "Do not attach or switch to it"),
            ("-s session-name", "Its name, in place of the file's"),
            ("-x width", "The columns of its windows"),
            ("-y height", "The rows of its windows"),
            ("--check", "Only look for mistakes, and draw each window"),
        ])
        .operands("[layout-file] [key=value ...]")
        .example("load-layout web port=3000")
        .starts_server(),
    Command::new("dump-layout", dump::dump_layout, "Print a layout file that opens a session like this one")
        .flags(&[("-t target-session", "The session")])
        .example("dump-layout -t work")
        .query(),
];
