//! Sessions, windows, panes and all else that the server remembers.

pub mod buffers;
pub mod environment;
mod ids;
pub mod keys;
pub mod layout;
pub mod options;

pub use ids::{ClientId, PaneId, SessionId, WindowId};
