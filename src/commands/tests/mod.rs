//! The engine and the commands together, without a server.

mod desk;
mod events;
mod flags;
mod interface;
mod text;
mod undo;
