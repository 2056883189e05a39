//! Sessions, windows, panes and all else that the server remembers.

mod ids;
pub mod layout;
pub mod options;

pub use ids::{ClientId, PaneId, SessionId, WindowId};
