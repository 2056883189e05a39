//! End-to-end tests: the real binary, on real ptys, with a module for each area.

pub mod harness;

mod attention;
mod bindings;
mod buffers;
mod capture;
mod clients;
mod clipboard;
mod config;
mod control;
mod copy_mode;
mod emulator;
mod events;
mod floating;
mod formats;
mod help;
mod hooks;
mod images;
mod input;
mod interface;
mod layouts;
mod manual;
mod modes;
mod options;
mod outer;
mod panes;
mod reference;
mod search;
mod sessions;
mod shell_integration;
mod ssh;
mod stalls;
mod targets;
mod text;
mod waiting;
mod watch_only;
mod web;
