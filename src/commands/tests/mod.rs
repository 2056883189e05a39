//! The engine and the commands together, without a server.

mod desk;
mod interface;
mod text;
