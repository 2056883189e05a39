//! What the gateway and the page say to each other, as JSON. The page's side is `page/messages.js`. There is no I/O here.

mod frame;
mod incoming;
mod keys;
mod pictures;

use serde::Serialize;
use transom_protocol::frames::Summary;

pub use frame::{PageCopy, PageFrame};
pub use incoming::{Action, FromPage, Hello};
pub use keys::{key_events, text_events};

#[derive(Debug, Serialize)]
#[serde(tag = "type", rename_all = "lowercase", rename_all_fields = "camelCase")]
pub enum ToPage {
    /// The token is good.
    Welcome {
        read_only: bool,
    },
    Frame(PageFrame),
    Summary(Summary),
    Bell,
    Notify {
        title: String,
        body: String,
    },
    Copy {
        text: String,
    },
    /// Why a button did nothing.
    Notice {
        text: String,
    },
    Ping,
    /// The last message. The page does not connect again by itself.
    End {
        reason: Reason,
    },
}

/// Why a page is sent away. The page has the words for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Reason {
    /// No link has its token.
    Wrong,
    Expired,
    Revoked,
    /// Its address has tried too many wrong tokens.
    Tries,
    /// Too many browsers are attached.
    Busy,
    Version,
    Malformed,
    /// The gateway has been stopped.
    Stopped,
    /// The session or the server has ended.
    Ended,
    Detached,
}
