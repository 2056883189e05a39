//! Whether logging out would end the server, for `doctor`.

use crate::sys::systemd::{self, Placement};

const REMEDY: &str = "To prevent that, run: loginctl enable-linger";

/// `server` finds the running server's process id. Without one, this is about a server started from here.
pub fn warning(server: impl FnOnce() -> Option<u32>) -> Option<String> {
    if !systemd::has_user_manager() {
        return None;
    }
    let server = server();
    match systemd::placement(server.unwrap_or_else(std::process::id)) {
        Placement::Elsewhere => None,
        Placement::UserUnit(_) if systemd::lingers() => None,
        Placement::UserUnit(_) => Some(format!(
            "your last logout ends the server, as systemd then stops your user manager. {REMEDY}"
        )),
        Placement::LoginSession if !systemd::logout_kills_session() => None,
        Placement::LoginSession if !systemd::lingers() => {
            Some(format!("logging out ends the server, as systemd has KillUserProcesses on. {REMEDY}"))
        }
        // A server that is started from here leaves the login.
        Placement::LoginSession if server.is_none() => None,
        Placement::LoginSession => Some(
            "the server ends with the login that started it, as systemd has KillUserProcesses on. \
             To move it out, run: transom upgrade"
                .into(),
        ),
    }
}
