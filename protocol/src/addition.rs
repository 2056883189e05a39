//! The messages that came after the first release.
//!
//! Programs match on [`ClientMessage`](crate::ClientMessage) and [`ServerMessage`](crate::ServerMessage), so
//! those gain no variants. An addition travels under one tag that neither has, and a peer that reads only
//! them takes it for `Unknown`.

use serde::{Deserialize, Serialize};

use crate::frames::{FramesMessage, FramesRequest};

/// What stands in place of a variant's number. It is below 251, so bincode writes it as one byte.
pub(crate) const TAG: u8 = 64;

/// A new variant goes just before `Unknown`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ClientAddition {
    /// The client was run under the name `tmux`. It says so before its command.
    RunAsTmux,
    /// A client that comes back with a ticket says, before its command, what it has sent to earlier servers.
    SentBefore {
        /// The start of a bracketed paste, and not its end.
        is_pasting: bool,
        /// In control mode, how many lines it has begun, but for empty ones.
        lines: u64,
    },
    Frames(FramesRequest),
    /// In place of `Identify`: the peer is no client, and only wants `Exit` when the server ends. It does not keep
    /// an empty server running.
    AwaitEnd,
    /// Nothing reads the client's standard output any more.
    OutputClosed,
    /// Something from a later version.
    #[serde(other)]
    Unknown,
}

/// A new variant goes just before `Unknown`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ServerAddition {
    Frames(FramesMessage),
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
