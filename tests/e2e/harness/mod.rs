//! What the tests work with. Each starts from a [`Mux`], a private home and socket:
//!
//! ```ignore
//! let mux = Mux::new();
//! let pane = mux.puppet(40, 10);        // The session `main`, whose pane the test plays.
//! let term = mux.attach(40, 10);        // A client on a pty, replayed in an independent emulator.
//! pane.print("hello");
//! term.wait_for("hello");
//! term.send("x");
//! pane.expect("x");
//! mux.run("split-window -h 'sleep 600'");
//! mux.wait_value("#{window_panes}", "2");
//! insta::assert_snapshot!(term.wait_for("│"));
//! ```
//!
//! Nothing sleeps: whatever waits does so for a condition, and fails showing what it saw instead.
//!
//! A test that cannot run on this machine panics with a message that starts "this test needs". That is a failure,
//! which `tests/run` reports as left out if it is not run by root.

mod mux;
mod puppet;
mod screen;
mod terminal;
mod users;
mod viewer;

use std::path::PathBuf;
use std::time::{Duration, Instant};

pub use mux::{Done, Mux, Words};
pub use nix::sys::signal::Signal;
pub use puppet::Puppet;
pub use screen::Screen;
pub use terminal::{Terminal, TerminalBuilder};
pub use transom::sys::process::signal;
pub use users::{as_nobody, chmod};
pub use viewer::Viewer;

pub const BINARY: &str = env!("CARGO_BIN_EXE_transom");

/// The default prefix key, C-b.
pub const PREFIX: &str = "\x02";

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(30);

/// Tries until `attempt` gives a value. What it last gave instead is the test's failure.
#[track_caller]
pub fn retry<T>(mut attempt: impl FnMut() -> Result<T, String>) -> T {
    let deadline = Instant::now() + PATIENCE;
    let mut pause = Duration::from_millis(1);
    loop {
        match attempt() {
            Ok(value) => return value,
            Err(failure) => assert!(Instant::now() < deadline, "timed out: {failure}"),
        }
        std::thread::sleep(pause);
        pause = (pause * 2).min(Duration::from_millis(50));
    }
}

#[track_caller]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    retry(|| if condition() { Ok(()) } else { Err(format!("waiting until {what}")) });
}

/// Waits until `get` gives `expected`.
#[track_caller]
pub fn wait_eq<T: PartialEq<E> + std::fmt::Debug, E: std::fmt::Debug>(
    mut get: impl FnMut() -> T,
    expected: E,
) {
    retry(|| match get() {
        got if got == expected => Ok(()),
        got => Err(format!("expected {expected:?}\n           last saw {got:?}")),
    });
}

/// The path of a system program that the test needs.
#[track_caller]
pub fn require(program: &str) -> PathBuf {
    let mut path = std::env::var_os("PATH").unwrap_or_default();
    path.push(":/usr/sbin:/sbin");
    transom::sys::spawn::find_in_path(program, &path, "/".as_ref())
        .unwrap_or_else(|| panic!("this test needs the program `{program}`"))
}

/// The letter that `ps` shows for a process that exists.
pub fn process_state(pid: u32) -> Option<char> {
    std::fs::read_to_string(format!("/proc/{pid}/stat")).ok()?.rsplit_once(") ")?.1.chars().next()
}

/// Whether the process exists and has not ended.
pub fn is_alive(pid: u32) -> bool {
    process_state(pid).is_some_and(|state| state != 'Z')
}

pub fn contains(haystack: &[u8], needle: impl AsRef<[u8]>) -> bool {
    memchr::memmem::find(haystack, needle.as_ref()).is_some()
}
