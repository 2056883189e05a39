//! Turns a pane's bytes into a grid, modes, replies and events.
