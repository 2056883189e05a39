//! How the keeper and the server come to run: from a client, after a crash, or in an upgrade.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::Path;

use nix::sys::signal::{SigSet, Signal};
use serde::{Deserialize, Serialize};

use super::Server;
use super::runtime_files::RuntimeFiles;
use super::survival::keeper::{self, Bequest, KeeperLink};
use super::survival::upgrade;
use crate::sys::{describe, login, process};

/// What is fixed when the first server starts. Each later program gets it on its command line, so it
/// is there even when the checkpoint is not.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ServerSettings {
    pub socket: String,
    /// The socket's folder is ours to guard, and to make again.
    pub own_folder: bool,
    pub as_tmux: bool,
    /// From `-f`. With none, the usual places are searched.
    pub configs: Vec<String>,
    pub foreground: bool,
    pub verbose: bool,
    /// The user's soft limit on descriptors, which panes get in place of the server's raised one.
    pub open_files: u64,
    /// The wait status of the previous server, if it died.
    pub crash: Option<i32>,
}

/// The lowest hard limit on descriptors under which a server can start a pane and a job for a client.
const MIN_OPEN_FILES: u64 = 32;

/// What a program that we exec in place of ourselves is to be.
pub enum Role {
    Server,
    KeeperOf(u32),
}

impl ServerSettings {
    /// Returns only on failure. Builds of any age call each other like this, so its words never change.
    /// Only a build that is known to take a `bequest` may be given one, or it would leak the descriptors.
    pub(super) fn exec(
        &self,
        executable: &File,
        role: Role,
        link: BorrowedFd,
        bequest: Option<&Bequest>,
    ) -> io::Error {
        // Tools count the processes whose command line starts with `tmux`, and take each for a server or a client.
        let name = if self.as_tmux && matches!(role, Role::Server) { "tmux" } else { "transom" };
        let role = match role {
            Role::Server => "--server".into(),
            Role::KeeperOf(server) => format!("--keeper={server}"),
        };
        let settings = serde_json::to_string(self).unwrap_or_default();
        let mut arguments = vec![name.into(), role, link.as_raw_fd().to_string(), settings];
        let mut kept = vec![link];
        if let Some(bequest) = bequest {
            arguments.push(bequest.list.as_raw_fd().to_string());
            kept.push(bequest.list.as_fd());
            kept.extend(bequest.files.iter().map(|file| file.fd));
        }
        let folder = || RuntimeFiles::new(&self.socket).folder().map(Path::to_owned);
        // A signal that comes before the next program has its handlers must wait for them.
        let _ = handled_signals().thread_block();
        let error = process::exec(executable, &arguments, &kept, folder);
        accept_signals();
        error
    }
}

fn handled_signals() -> SigSet {
    [Signal::SIGTERM, Signal::SIGINT, Signal::SIGUSR1, Signal::SIGUSR2].into_iter().collect()
}

/// To be called once the handlers are in place. It also undoes any mask that the first client had.
pub(super) fn accept_signals() {
    let _ = SigSet::empty().thread_set_mask();
}

/// Runs as keeper, server or checker if the command line is one of those that we give ourselves.
pub fn run_internal() -> Option<Result<u8, String>> {
    let mut words = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
    let role = words.next()?;
    let role = match role.as_str() {
        upgrade::CHECK_FLAG => return Some(upgrade::check_state(words.next())),
        "--server" => Role::Server,
        _ => Role::KeeperOf(role.strip_prefix("--keeper=")?.parse().ok()?),
    };
    let link = words.next()?.parse().ok()?;
    let settings = serde_json::from_str(&words.next()?).ok()?;
    let list = words.next().map(|word| word.parse()).transpose().ok()?;
    let run = || {
        let link = UnixStream::from(process::inherited(link)?);
        let inherited = list.map(keeper::inherit).transpose()?;
        match role {
            Role::KeeperOf(server) => keeper::keep(settings, inherited.unwrap_or_default(), server, link),
            Role::Server => {
                let mut link = KeeperLink::new(link)?;
                let holdings = inherited.map_or_else(|| link.fetch_holdings(), Ok)?;
                Server::serve(settings, link, holdings)
            }
        }
    };
    Some(run().map(|()| 0).map_err(|error| describe(&error)))
}

fn check_limit() -> io::Result<()> {
    match process::most_open_files() {
        most @ ..MIN_OPEN_FILES => Err(io::Error::other(format!(
            "it needs {MIN_OPEN_FILES} file descriptors, and `ulimit -n` allows {most}"
        ))),
        _ => Ok(()),
    }
}

/// Becomes the keeper, and returns when the last server has ended. The descriptors of the client that this was,
/// and those that its shell gave it, are closed, so the caller can then only exit.
pub fn start(mut settings: ServerSettings, listener: UnixListener) -> Result<u8, String> {
    check_limit().map_err(|error| format!("can't start the server: {error}"))?;
    process::close_all_but(listener.as_fd());
    if !settings.foreground {
        login::leave();
    }
    process::ignore(&[Signal::SIGHUP, Signal::SIGPIPE, Signal::SIGXFSZ, Signal::SIGTTOU, Signal::SIGTTIN]);
    let _ = handled_signals().thread_block();
    settings.open_files = process::raise_open_files();
    keeper::start(settings, listener).map(|()| 0).map_err(|error| describe(&error))
}

/// Starts a keeper that belongs to no terminal and is nobody's child.
pub fn start_in_background(settings: ServerSettings, listener: UnixListener) -> io::Result<()> {
    check_limit()?;
    process::start_orphan(|| start(settings, listener).is_ok())
}
