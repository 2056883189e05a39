//! Calls to systemd's user manager and login manager, made through its own `busctl`.
//!
//! Each call waits for an answer, so the server makes them on another thread. The interfaces are those of
//! org.freedesktop.systemd1(5) and org.freedesktop.login1(5).

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::path::Path;

use nix::unistd::{User, getuid};

use super::spawn::ChildSpec;
use crate::script::stray;

const USER_MANAGER: [&str; 3] =
    ["org.freedesktop.systemd1", "/org/freedesktop/systemd1", "org.freedesktop.systemd1.Manager"];
const LOGIN_MANAGER: [&str; 3] =
    ["org.freedesktop.login1", "/org/freedesktop/login1", "org.freedesktop.login1.Manager"];

/// Whether this process's environment leads to a user manager.
pub fn has_user_manager() -> bool {
    let folder = std::env::var_os("XDG_RUNTIME_DIR").unwrap_or_default();
    let socket = Path::new(&folder).join("systemd/private");
    cfg!(target_os = "linux") && socket.is_absolute() && socket.exists()
}

/// What systemd counts a process as part of.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Placement {
    /// The unit of this name under the user manager, such as a desktop terminal's.
    UserUnit(String),
    /// A login, as by SSH or on a console.
    LoginSession,
    /// Something that no logout affects, such as a system service.
    Elsewhere,
}

pub fn placement(pid: u32) -> Placement {
    let pid = pid.to_string();
    if let Ok(path) = busctl("--user", "call", USER_MANAGER, &["GetUnitByPID", "u", &pid]) {
        Placement::UserUnit(unit_name(path.trim_end_matches('"').rsplit('/').next().unwrap_or_default()))
    } else if busctl("--system", "call", LOGIN_MANAGER, &["GetSessionByPID", "u", &pid]).is_ok() {
        Placement::LoginSession
    } else {
        Placement::Elsewhere
    }
}

/// In an object's path, `_` and two hexadecimal digits stand for any character but a letter or a digit.
fn unit_name(escaped: &str) -> String {
    let mut parts = escaped.split('_');
    let mut name = parts.next().unwrap_or_default().to_owned();
    for (code, rest) in parts.filter_map(|part| part.split_at_checked(2)) {
        name.extend(u8::from_str_radix(code, 16).map(char::from));
        name += rest;
    }
    name
}

/// Whether the user manager goes on after the user's last logout.
pub fn lingers() -> bool {
    let path = format!("/org/freedesktop/login1/user/_{}", getuid());
    let user = [LOGIN_MANAGER[0], &path, "org.freedesktop.login1.User"];
    busctl("--system", "get-property", user, &["Linger"]).is_ok_and(|answer| answer == "b true")
}

/// Whether a logout ends the processes that are left in its session, by the rules in logind.conf(5).
pub fn logout_kills_session() -> bool {
    let properties = ["KillExcludeUsers", "KillOnlyUsers", "KillUserProcesses"];
    let answer = busctl("--system", "get-property", LOGIN_MANAGER, &properties).unwrap_or_default();
    User::from_uid(getuid()).ok().flatten().is_some_and(|user| kills_for(&user.name, &answer))
}

fn kills_for(user: &str, answer: &str) -> bool {
    let [excluded, only, everyone] = answer.lines().collect::<Vec<_>>()[..] else { return false };
    let is_empty = |list| list == "as 0";
    let has_user = |list: &str| list.contains(&format!("\"{user}\""));
    if has_user(excluded) || (is_empty(excluded) && user == "root") {
        false
    } else if is_empty(only) {
        everyone == "b true"
    } else {
        has_user(only)
    }
}

/// A unit for processes that are running already. It ends with the last of them.
pub struct Scope<'a> {
    pub name: &'a str,
    pub description: &'a str,
    /// For a pane, the server's scope. A shutdown then stops the server first, which saves its sessions whole.
    pub server: Option<&'a str>,
}

impl Scope<'_> {
    /// Fails if any of `pids` has ended.
    pub fn start(&self, pids: &[u32]) -> io::Result<()> {
        // By default the manager stops a whole scope when one of its processes is killed for lack of memory. One
        // that is too old to do so refuses the setting.
        self.start_with(pids, &[&["OOMPolicy", "s", "continue"]]).or_else(|_| self.start_with(pids, &[]))
    }

    fn start_with(&self, pids: &[u32], more: &[&[&str]]) -> io::Result<()> {
        let numbers: Vec<_> = [pids.len() as u32].iter().chain(pids).map(u32::to_string).collect();
        let mut properties = vec![
            ["PIDs", "au"].into_iter().chain(numbers.iter().map(String::as_str)).collect(),
            vec!["Description", "s", self.description],
            vec!["CollectMode", "s", "inactive-or-failed"],
        ];
        if let Some(server) = self.server {
            properties.push(vec!["Before", "as", "1", server]);
            // Interactive shells ignore SIGTERM, and would hold up a shutdown.
            properties.push(vec!["SendSIGHUP", "b", "true"]);
        }
        properties.extend(more.iter().map(|property| property.to_vec()));
        let count = properties.len().to_string();
        let mut arguments = vec!["StartTransientUnit", "ssa(sv)a(sa(sv))", self.name, "fail", &count];
        arguments.extend(properties.concat());
        // There are no auxiliary units.
        arguments.push("0");
        busctl("--user", "call", USER_MANAGER, &arguments).map(drop)
    }
}

/// The lines that name a process's control groups.
pub fn control_groups(pid: u32) -> Option<String> {
    std::fs::read_to_string(format!("/proc/{pid}/cgroup")).ok()
}

/// Returns the answer, or else the complaint. The server's loop collects every child, so no exit status is to be had
/// here. But each of our calls has an answer, and a failure prints none.
fn busctl(bus: &str, verb: &str, object: [&str; 3], arguments: &[&str]) -> io::Result<String> {
    let words = [&["busctl", bus, "--timeout=5", "--", verb], &object[..], arguments].concat();
    let variables = std::env::vars_os().map(|(name, value)| (stray::from_os(name), stray::from_os(value)));
    let (answer, stdout) = io::pipe()?;
    let (complaint, stderr) = io::pipe()?;
    let child = ChildSpec {
        file: "busctl",
        arguments: &words.into_iter().map(String::from).collect::<Vec<_>>(),
        environment: &variables.collect::<Vec<_>>(),
        folder: Path::new("/"),
        stdio: [File::open("/dev/null")?.as_fd(), stdout.as_fd(), stderr.as_fd()],
        on_terminal: false,
        open_files: 1024,
    }
    .spawn();
    drop((stdout, stderr));
    child?;
    let read =
        |pipe: io::PipeReader| io::read_to_string(pipe.take(64 << 10)).map(|text| text.trim().to_owned());
    match read(answer)? {
        answer if answer.is_empty() => Err(io::Error::other(read(complaint)?)),
        answer => Ok(answer),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_units_name_is_read_from_its_path() {
        assert_eq!(unit_name("app_2dmy_5fterm_401_2eservice"), "app-my_term@1.service");
    }

    #[test]
    fn the_lists_of_users_outrank_the_general_rule() {
        assert!(kills_for("ann", "as 0\nas 0\nb true"));
        assert!(!kills_for("ann", "as 0\nas 0\nb false"));
        assert!(!kills_for("root", "as 0\nas 0\nb true"));
        assert!(!kills_for("ann", "as 1 \"ann\"\nas 1 \"ann\"\nb true"));
        assert!(kills_for("ann", "as 1 \"anna\"\nas 1 \"ann\"\nb false"));
        assert!(!kills_for("ann", "as 0\nas 1 \"bob\"\nb true"));
        assert!(!kills_for("ann", ""));
    }
}
