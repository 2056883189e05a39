//! End-to-end tests: the real binary, on real ptys, with a module for each area.

pub mod harness;

mod capture;
mod config;
mod copy_mode;
mod input;
mod interface;
mod manual;
mod outer;
mod sessions;
mod shell_integration;
mod ssh;
mod waiting;
