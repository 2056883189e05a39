//! The user's terminal: what it can do, what it sends, and frames as bytes. Nothing here does I/O.

mod appearance;
mod capabilities;
mod color_refresh;
mod diagnosis;
mod extras;
mod identity;
mod images;
mod known;
mod ledger;
mod modes;
mod nesting;
mod note;
mod notify;
mod pacing;
mod paint;
mod probe;
mod settings;
mod terminal;
#[cfg(test)]
mod tests;

pub use appearance::Appearance;
pub use capabilities::{CAPABILITIES, Capabilities, CapabilityInfo, Caps};
pub use diagnosis::Diagnosis;
pub use identity::TerminalIdentity;
pub use images::ImageWork;
pub use ledger::Ledger;
pub use nesting::Multiplexer;
pub use note::{NOTES_FEATURE, Note, NoteReader};
pub use settings::OuterSettings;
pub use terminal::{DumbTerminal, OuterTerminal, TerminalInput};
