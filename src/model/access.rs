//! Who besides its owner may use the server.

use serde::{Deserialize, Serialize};

use super::Model;

/// A user or a group that `server-access` lets in.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Guest {
    #[serde(rename = "user")]
    pub name: String,
    pub read_only: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    None,
    ReadOnly,
    Full,
}

impl Model {
    /// What a process with this user and this effective group may do. A user's own entry overrules the group's.
    pub fn access(&self, uid: u32, gid: Option<u32>) -> Access {
        match self.guests.get(&uid).or_else(|| self.guest_groups.get(&gid?)) {
            _ if uid == 0 || uid == self.server.uid => Access::Full,
            Some(guest) if guest.read_only => Access::ReadOnly,
            Some(_) => Access::Full,
            None => Access::None,
        }
    }
}
