//! What the server does, apart from I/O: commands, and its responses to keys, output and time.
//!
//! `family` holds the commands and `table` lists them. The [`Engine`] runs them, each with a
//! [`Context`], and reaches the world through the [`Host`] that the server supplies.

mod completion;
mod context;
mod control;
pub mod defaults;
mod engine;
pub mod family;
mod host;
mod listing;
mod spawn;
pub mod table;
mod target;

pub use context::{Context, Error, Origin, Outcome};
pub use engine::{Answer, Condition, Engine, Seen, Wait};
pub use host::{Delivery, Host, Job, Program, Task};
