//! End-to-end tests: the real binary, on real ptys, with a module for each area.

pub mod harness;

mod capture;
mod config;
mod copy_mode;
mod interface;
mod manual;
mod sessions;
mod shell_integration;
mod waiting;
