//! The messages that came after the first release.
//!
//! Programs match on [`ClientMessage`](crate::ClientMessage) and [`ServerMessage`](crate::ServerMessage), so
//! those gain no variants. An addition travels under one tag that neither has, and a peer that reads only
//! them takes it for `Unknown`.

use serde::{Deserialize, Serialize};

use crate::Bytes;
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
    /// Answers [`ServerAddition::BorrowKeyboard`]: the client has stopped reading its terminal. The terminal's
    /// descriptor is passed with these bytes, or with some before them.
    LendKeyboard {
        /// The request that this answers.
        request: u32,
        /// As in [`ServerAddition::Paste`].
        paste: Bytes,
    },
    /// Something from a later version.
    #[serde(other)]
    Unknown,
}

/// A new variant goes just before `Unknown`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ServerAddition {
    Frames(FramesMessage),
    /// The server would like to read the client's terminal itself. A client need not answer.
    BorrowKeyboard {
        /// Each request on a connection has a number of its own.
        request: u32,
    },
    /// It no longer does, so the client must. Whatever makes a client let go of its terminal ends the loan too.
    ReturnKeyboard,
    /// Where a borrowed terminal is in a bracketed paste: the start marker if one is under way, and then the last
    /// bytes read, if they may be the start of a marker.
    Paste(Bytes),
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
