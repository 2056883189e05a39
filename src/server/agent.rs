//! The link that panes know as `SSH_AUTH_SOCK`. Each login has an agent socket of its own, and a pane
//! outlives it, so the link follows the client that was last used.

use std::cmp::Reverse;
use std::fs;
use std::io;
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};

use super::runtime_files::{RuntimeFiles, VariableMap};
use crate::engine::{AGENT_VARIABLE, Engine};
use crate::model::ClientId;
use crate::sys::errand;

#[derive(Default)]
pub struct AgentLink {
    /// Of the clients that have an agent: the one used last and their number, when the link was last looked at.
    /// A client that comes back over a new link is another process, with another agent.
    latest: Option<(ClientId, u32)>,
    count: usize,
}

impl AgentLink {
    /// Touches files only when another client has become the last used, or one has come or gone.
    pub fn follow(&mut self, engine: &Engine, files: &RuntimeFiles) -> io::Result<()> {
        let clients = engine.agent_lenders();
        let latest =
            clients.clone().max_by_key(|client| client.activity).map(|client| (client.id, client.pid));
        let count = clients.clone().count();
        if latest == self.latest && count == self.count {
            return Ok(());
        }
        *self = Self { latest, count };
        let mut clients: Vec<_> = clients.collect();
        clients.sort_by_key(|client| Reverse(client.activity));
        let environments =
            clients.iter().map(|client| &client.environment).chain([&engine.model().environment]);
        let link = link(files)?;
        let named = environments.filter_map(|environment| environment.get(AGENT_VARIABLE)).map(Path::new);
        // A client that runs in a pane names the link itself.
        let agent = named.filter(|&path| path != link).find_map(live_socket);
        agent.map_or(Ok(()), |agent| point(&link, &agent))
    }
}

/// Gives a new pane the link, which leads to the agent that the pane would have had if to no other.
pub fn add_link(files: &RuntimeFiles, variables: &mut VariableMap) -> io::Result<()> {
    let link = link(files)?;
    let own = variables.get(AGENT_VARIABLE).and_then(|path| live_socket(path.as_ref()));
    if let Some(own) = own
        && live_socket(&link).is_none()
    {
        point(&link, &own)?;
    }
    variables.insert(AGENT_VARIABLE.into(), link.to_string_lossy().into_owned());
    Ok(())
}

fn link(files: &RuntimeFiles) -> io::Result<PathBuf> {
    Ok(files.folder()?.join("agent"))
}

/// The socket that `path` leads to. Links are resolved, so that those of two servers cannot form a loop.
fn live_socket(path: &Path) -> Option<PathBuf> {
    let path = path.to_owned();
    errand::look_up(move || {
        let real = path.canonicalize().ok()?;
        real.metadata().ok()?.file_type().is_socket().then_some(real)
    })
}

fn point(link: &Path, agent: &Path) -> io::Result<()> {
    let draft = link.with_extension("new");
    let _ = fs::remove_file(&draft);
    std::os::unix::fs::symlink(agent, &draft)?;
    fs::rename(draft, link)
}
