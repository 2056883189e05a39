//! Where a server keeps its files.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use nix::unistd::{gethostname, getuid};

use crate::sys::{files, folders};

/// The folder of the sockets that have only a name. It is in the shared temporary folder because
/// `$TMPDIR` differs between logins, and `$XDG_RUNTIME_DIR` is removed at logout.
pub fn socket_folder(as_tmux: bool) -> PathBuf {
    let chosen = |variable| std::env::var_os(variable).filter(|value| !value.is_empty()).map(PathBuf::from);
    let (name, parent) = if as_tmux {
        ("tmux", chosen("TMUX_TMPDIR").and_then(|folder| folder.canonicalize().ok()))
    } else {
        ("transom", chosen("TRANSOM_TMPDIR"))
    };
    parent.unwrap_or_else(|| "/tmp".into()).join(format!("{name}-{}", getuid()))
}

/// For what lasts as long as the server does: the `tmux` shim, terminfo and the agent's link.
pub fn runtime_folder(socket: &str) -> PathBuf {
    socket_folder(false).join(format!(".{}", key(socket)))
}

/// For what outlasts it: saved sessions and the log.
pub fn state_folder(socket: &str) -> Option<PathBuf> {
    let state = folders::state()?;
    // Machines that share a home have the same socket paths. Elsewhere the host's name is left out, since a
    // laptop's or a container's may not be the same after a reboot.
    let host = if files::is_on_network(&state) { gethostname().ok() } else { None };
    Some(state.join("transom").join(state_key(socket, host.as_deref())))
}

fn state_key(socket: &str, host: Option<&OsStr>) -> String {
    host.map_or_else(|| key(socket), |host| key(&format!("{}:/{socket}", host.display())))
}

/// A file name that is one socket's alone, and the same in every build: its own name and the FNV-1a
/// hash of its path.
pub fn key(socket: &str) -> String {
    let hash =
        socket.bytes().fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
    let name = Path::new(socket).file_name().unwrap_or_default().to_string_lossy();
    format!("{}-{hash:08x}", name.chars().filter(char::is_ascii_alphanumeric).take(20).collect::<String>())
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_key_is_short_plain_and_never_changes() {
        assert_eq!(super::key("a"), "a-e40c292c");
        assert_ne!(super::key("/x/default"), super::key("/y/default"));
        assert!(super::key("/tmp/my work:1").starts_with("mywork1-"));
    }

    #[test]
    fn hosts_that_share_a_home_have_keys_of_their_own() {
        let on = |host: Option<&str>| super::state_key("/tmp/default", host.map(AsRef::as_ref));
        assert_eq!(on(None), super::key("/tmp/default"));
        assert_ne!(on(Some("one")), on(Some("two")));
        assert!(on(Some("one")).starts_with("default-"));
    }
}
