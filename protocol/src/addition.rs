//! The messages that came after the first release.
//!
//! Programs match on [`ClientMessage`](crate::ClientMessage) and [`ServerMessage`](crate::ServerMessage), so
//! those gain no variants. An addition travels under one tag that neither has, and a peer that reads only
//! them takes it for `Unknown`.

use serde::{Deserialize, Serialize};

/// What stands in place of a variant's number. It is below 251, so bincode writes it as one byte.
pub(crate) const TAG: u8 = 64;

/// A new variant goes just before `Unknown`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ClientAddition {
    /// The client was run under the name `tmux`. It says so before its command.
    RunAsTmux,
    /// Something from a later version.
    #[serde(other)]
    Unknown,
}

/// A message of either kind.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Incoming<M, A> {
    Message(M),
    Addition(A),
}
