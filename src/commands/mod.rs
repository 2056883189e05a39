//! The commands: a file for each family, which lists its own in `COMMANDS`.

// What several families share.
mod box_flags;
pub mod check_config;
mod clashes;
mod closing;
pub mod defaults;
mod dragging;
mod geometry;
mod launch;
mod listing;
mod move_floating;
mod option_owner;
pub mod startup;

mod attention;
mod bindings;
mod buffers;
mod capture;
mod clients;
pub mod config;
mod copy;
mod environment;
mod finders;
mod floating;
pub mod help;
pub mod integration;
mod interface;
mod layout_files;
mod layout_lookup;
mod layouts;
mod lists;
mod local;
mod menu;
mod messages;
mod options;
mod pane_numbers;
mod panes;
mod popup;
mod prompt_history;
mod prompts;
mod restore;
mod scripting;
mod search;
mod send;
mod server;
mod server_access;
mod sessions;
mod shell;
mod show_options;
mod split;
mod undo;
mod wait_for;
mod wait_pane;
pub mod web;
mod windows;

#[cfg(test)]
mod tests;

use std::sync::LazyLock;

use crate::engine::{Command, CommandTable, MouseCommands};
use crate::script::Call;

const FAMILIES: &[&[Command]] = &[
    attention::COMMANDS,
    bindings::COMMANDS,
    buffers::COMMANDS,
    capture::COMMANDS,
    clients::COMMANDS,
    config::COMMANDS,
    copy::COMMANDS,
    environment::COMMANDS,
    finders::COMMANDS,
    floating::COMMANDS,
    help::COMMANDS,
    integration::COMMANDS,
    interface::COMMANDS,
    layout_files::COMMANDS,
    layouts::COMMANDS,
    lists::COMMANDS,
    local::COMMANDS,
    menu::COMMANDS,
    messages::COMMANDS,
    options::COMMANDS,
    pane_numbers::COMMANDS,
    panes::COMMANDS,
    popup::COMMANDS,
    prompt_history::COMMANDS,
    prompts::COMMANDS,
    restore::COMMANDS,
    scripting::COMMANDS,
    search::COMMANDS,
    send::COMMANDS,
    server::COMMANDS,
    server_access::COMMANDS,
    sessions::COMMANDS,
    shell::COMMANDS,
    show_options::COMMANDS,
    split::COMMANDS,
    undo::COMMANDS,
    wait_for::COMMANDS,
    wait_pane::COMMANDS,
    web::COMMANDS,
    windows::COMMANDS,
];

pub fn table() -> &'static CommandTable {
    static TABLE: LazyLock<CommandTable> = LazyLock::new(|| {
        let commands = FAMILIES.iter().copied().flatten().collect();
        let for_mouse = MouseCommands {
            select_pane: |pane| Call::new("select-pane").value("t", pane),
            kill_pane: |pane| Call::new("kill-pane").value("t", pane),
        };
        CommandTable::new(commands, for_mouse)
    });
    &TABLE
}
