//! Composes each client's frame, and handles the keys that panes do not get.

pub mod complete;
