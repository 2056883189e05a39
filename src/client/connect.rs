//! Which socket an invocation means, and reaching the server there or starting one.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt};
use std::os::unix::net::{SocketAddr, UnixListener, UnixStream};
use std::path::{self, Path, PathBuf};

use super::{ClientResult, Invocation};
use crate::server::{self, ServerSettings};
use crate::sys::{self, describe, files};

pub struct Address {
    pub path: PathBuf,
    /// Whether the socket is in the folder that we make and guard, as opposed to one the user chose.
    own_folder: bool,
}

impl Address {
    pub fn of(invocation: &Invocation) -> Result<Self, String> {
        let inherited = || {
            let value = std::env::var(if invocation.as_tmux { "TMUX" } else { "TRANSOM" }).ok()?;
            // The value is `socket,pid,session`, and the socket's path may have commas of its own.
            value.rsplitn(3, ',').last().filter(|path| !path.is_empty()).map(PathBuf::from)
        };
        let chosen = match (&invocation.socket_path, &invocation.socket_name) {
            (Some(path), _) => Some(path.clone()),
            // Tools name the socket of the tmux that they run in, which may be in our folder and not in tmux's.
            (None, Some(name)) if invocation.as_tmux => inherited().filter(|path| is_ours_named(path, name)),
            (None, Some(_)) => None,
            (None, None) => inherited(),
        };
        let own_folder = chosen.is_none();
        let path = match chosen {
            Some(path) => path,
            None => {
                let folder = server::places::socket_folder(invocation.as_tmux);
                files::claim_folder(&folder)?;
                folder.join(invocation.socket_name.as_deref().unwrap_or("default".as_ref()))
            }
        };
        Ok(Self { own_folder, ..Self::at(path)? })
    }

    pub fn at(path: PathBuf) -> Result<Self, String> {
        if SocketAddr::from_pathname(&path).is_err() {
            return Err(format!("error connecting to {} (File name too long)", path.display()));
        }
        Ok(Self { path, own_folder: false })
    }

    fn failure(&self, error: &io::Error) -> String {
        match error.kind() {
            ErrorKind::ConnectionRefused => format!("no server running on {}", self.path.display()),
            _ => format!("error connecting to {} ({})", self.path.display(), describe(error)),
        }
    }

    fn creation_failure(&self, error: &io::Error) -> String {
        format!("error creating {} ({})", self.path.display(), describe(error))
    }

    /// Connects, first starting a server if there is none and the command calls for one.
    pub fn connect(&self, invocation: &Invocation) -> Result<UnixStream, String> {
        let error = match UnixStream::connect(&self.path) {
            Ok(stream) => return Ok(stream),
            Err(error) => error,
        };
        if !means_no_server(&error) || invocation.never_start || !wants_server(invocation)? {
            return Err(self.failure(&error));
        }
        let listener = match self.claim().map_err(|error| self.creation_failure(&error))? {
            Claim::Taken(stream) => return Ok(stream),
            Claim::Ours(listener) => listener,
        };
        server::start_in_background(self.settings(invocation)?, listener)
            .map_err(|error| format!("can't start the server: {}", describe(&error)))?;
        UnixStream::connect(&self.path).map_err(|error| self.failure(&error))
    }

    /// Of any number of processes that try this at once, one gets the socket.
    pub fn claim(&self) -> io::Result<Claim> {
        let _lock = StartLock::take(&self.path)?;
        match UnixStream::connect(&self.path) {
            Ok(stream) => return Ok(Claim::Taken(stream)),
            Err(error) if !means_no_server(&error) => return Err(error),
            Err(_) => {}
        }
        match fs::symlink_metadata(&self.path) {
            // An empty file is what `mktemp` leaves, to be replaced.
            Ok(stale) if stale.file_type().is_socket() || (stale.is_file() && stale.len() == 0) => {
                fs::remove_file(&self.path)?;
            }
            Ok(_) => return Err(io::Error::other("it exists and is not a socket")),
            Err(_) => {}
        }
        sys::socket::listen(&self.path).map(Claim::Ours)
    }

    fn settings(&self, invocation: &Invocation) -> Result<ServerSettings, String> {
        let absolute = |path: &Path| {
            let full =
                path::absolute(path).map_err(|error| format!("{}: {}", path.display(), describe(&error)))?;
            full.into_os_string().into_string().map_err(|_| format!("{} is not valid UTF-8", path.display()))
        };
        Ok(ServerSettings {
            socket: absolute(&self.path)?,
            own_folder: self.own_folder,
            as_tmux: invocation.as_tmux,
            configs: invocation.configs.iter().map(|path| absolute(path)).collect::<Result<_, _>>()?,
            verbose: invocation.verbose,
            ..ServerSettings::default()
        })
    }
}

/// What comes of trying to become the server at a socket.
pub enum Claim {
    Ours(UnixListener),
    /// Another process was first, and this is a connection to it.
    Taken(UnixStream),
}

/// Whether `transom -L name` means the socket at `path`.
fn is_ours_named(path: &Path, name: &OsStr) -> bool {
    path == server::places::socket_folder(false).join(name)
}

pub fn means_no_server(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::ConnectionRefused | ErrorKind::NotFound)
}

fn wants_server(invocation: &Invocation) -> Result<bool, String> {
    if invocation.command.is_empty() {
        return Ok(true);
    }
    match crate::commands::startup::starts_server(&invocation.words()) {
        // Tools expect tmux's answer, which is that there is no server. People are better told of the typo.
        Err(_) if invocation.as_tmux => Ok(false),
        answer => answer,
    }
}

/// `-D`: this process becomes the keeper, and stays until the server ends.
pub fn serve_in_foreground(invocation: &Invocation) -> ClientResult {
    let address = Address::of(invocation)?;
    let settings = ServerSettings { foreground: true, ..address.settings(invocation)? };
    match address.claim().map_err(|error| address.creation_failure(&error))? {
        Claim::Taken(_) => Err(format!("a server is already running on {}", address.path.display())),
        Claim::Ours(listener) => server::start(settings, listener),
    }
}

/// An exclusive lock on a file beside the socket, which is there only while it is held.
struct StartLock {
    path: PathBuf,
    _file: File,
}

impl StartLock {
    fn take(socket: &Path) -> io::Result<Self> {
        let path = socket.with_added_extension("lock");
        loop {
            let mut options = File::options();
            options.write(true).create(true).truncate(false).mode(0o600).custom_flags(nix::libc::O_NOFOLLOW);
            let file = options.open(&path)?;
            file.lock()?;
            // The holder that we waited for has removed this file, and a third may have made another.
            let locked = file.metadata()?.ino();
            if fs::symlink_metadata(&path).is_ok_and(|named| named.ino() == locked) {
                return Ok(Self { path, _file: file });
            }
        }
    }
}

impl Drop for StartLock {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}
