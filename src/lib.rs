//! The inside of the `transom` program.
//!
//! This library exists for `main`, the tests, the benchmarks and the fuzz targets. It is internal,
//! and any of it may change in any release. Each group of modules imports only from those above it.
#![doc(hidden)]

pub mod grid;
pub mod input;
pub mod script;

pub mod frame;

pub mod emulator;
pub mod format;
pub mod outer;

pub mod model;

pub mod plan;
pub mod ui;

pub mod engine;

pub mod commands;

pub mod sys;

pub mod client;
pub mod server;
pub mod ssh;
pub mod web;

/// This build's version, as `transom -V` prints it.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The tmux release whose commands, options and formats transom follows.
pub const TMUX_VERSION: &str = "3.7c";
