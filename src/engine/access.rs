//! Who may use the server, and whose SSH agent its panes may use.

use super::Engine;
use crate::model::options::opt;
use crate::model::{Access, Client};

/// The variable that names an SSH agent's socket.
pub const AGENT_VARIABLE: &str = "SSH_AUTH_SOCK";

impl Engine {
    /// Whether a process of this user and group may connect.
    pub fn admits(&self, uid: u32, gid: Option<u32>) -> bool {
        self.model.access(uid, gid) != Access::None
    }

    /// The clients that lend their SSH agents to panes. A guest's never does.
    pub fn agent_lenders(&self) -> impl Iterator<Item = &Client> + Clone {
        let is_wanted = self.model.options.get(opt::SSH_AGENT_FORWARDING);
        self.model.clients.values().filter(move |client| {
            let is_owner = client.uid == self.model.server.uid && !client.flags.read_only;
            is_wanted
                && is_owner
                && client.session.is_some()
                && client.environment.get(AGENT_VARIABLE).is_some()
        })
    }
}
