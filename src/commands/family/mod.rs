//! The commands. Each file holds a family of them, and lists it in its `COMMANDS`.

use super::table::Command;

pub mod bindings;
pub mod buffers;
pub mod capture;
pub mod clients;
pub mod config;
pub mod copy;
pub mod environment;
pub mod floating;
pub mod help;
pub mod integration;
pub mod interface;
pub mod layout_files;
pub mod layouts;
pub mod lists;
pub mod local;
pub mod messages;
pub mod options;
pub mod overlays;
pub mod panes;
pub mod prompt_history;
pub mod prompts;
pub mod restore;
pub mod send;
pub mod server;
pub mod sessions;
pub mod shell;
pub mod split;
pub mod survival;
pub mod waiting;
pub mod windows;

pub(super) const ALL: &[&[Command]] = &[
    bindings::COMMANDS,
    buffers::COMMANDS,
    capture::COMMANDS,
    clients::COMMANDS,
    config::COMMANDS,
    copy::COMMANDS,
    environment::COMMANDS,
    floating::COMMANDS,
    help::COMMANDS,
    integration::COMMANDS,
    interface::COMMANDS,
    layout_files::COMMANDS,
    layouts::COMMANDS,
    lists::COMMANDS,
    local::COMMANDS,
    messages::COMMANDS,
    options::COMMANDS,
    overlays::menu::COMMANDS,
    overlays::numbers::COMMANDS,
    overlays::popup::COMMANDS,
    panes::COMMANDS,
    prompt_history::COMMANDS,
    prompts::COMMANDS,
    restore::COMMANDS,
    send::COMMANDS,
    server::COMMANDS,
    sessions::COMMANDS,
    shell::COMMANDS,
    split::COMMANDS,
    survival::COMMANDS,
    waiting::COMMANDS,
    windows::COMMANDS,
];
