//! The command table, targets, the queue and hooks.
