//! What the program needs from the system, with every `unsafe` call and every difference between
//! Linux, macOS and the BSDs.

pub mod errand;
pub mod executable;
pub mod files;
pub mod folders;
pub mod images;
pub mod inspect;
pub mod locale;
pub mod login;
pub mod memory;
pub mod poll;
pub mod process;
pub mod pty;
pub mod socket;
pub mod spawn;
pub mod surroundings;
pub mod systemd;
pub mod terminfo;
pub mod tty;
pub mod watch;
pub mod zone;

use std::io;

// With the unwinder linked in, the executable needs only the C library, and every command starts sooner.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
unsafe extern "C" {}

/// Makes Linux do without what only it has, so that the other systems' paths can be tested.
pub const PORTABLE: bool = cfg!(feature = "portable");

/// An error as the C library words it, without Rust's "(os error 2)". Tools match on these words.
pub fn describe(error: &io::Error) -> String {
    let text = error.to_string();
    text.rsplit_once(" (os error ").map_or(text.as_str(), |(words, _)| words).to_owned()
}
