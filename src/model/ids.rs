//! The numbers by which things in the model refer to each other. None is ever used twice.

use std::fmt;
use std::num::ParseIntError;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

macro_rules! id {
    ($(#[$doc:meta])* $name:ident, $sigil:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $name(pub u32);

        impl $name {
            /// Returns this id, and moves on to the next.
            pub fn advance(&mut self) -> Self {
                std::mem::replace(self, Self(self.0 + 1))
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                write!(f, "{}{}", $sigil, self.0)
            }
        }

        impl FromStr for $name {
            type Err = ParseIntError;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                text.strip_prefix($sigil).unwrap_or_default().parse().map(Self)
            }
        }
    };
}

id!(/** A session, written `$1`. */ SessionId, "$");
id!(/** A window, written `@1`. */ WindowId, "@");
id!(/** A pane, written `%1`. */ PaneId, "%");
id!(/** A connection to the server. Users know clients by name, never by this. */ ClientId, "");
id!(/** Something that a command has started and may wait for: a job, a file, a prompt. */ TaskId, "");
