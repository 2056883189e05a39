//! Who may use the server, and whose SSH agent its panes may use.

use super::Engine;
use crate::model::Client;
use crate::model::options::opt;

/// The variable that names an SSH agent's socket.
pub const AGENT_VARIABLE: &str = "SSH_AUTH_SOCK";

impl Engine {
    /// Whether this user may connect: root, the owner, and those whom `server-access` has let in.
    pub fn admits(&self, uid: u32) -> bool {
        uid == 0 || uid == self.model.server.uid || self.model.guests.contains_key(&uid)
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
