//! End-to-end tests: the real binary, on real ptys, with a module for each area.

pub mod harness;

mod capture;
mod copy_mode;
mod sessions;
mod shell_integration;
mod waiting;
