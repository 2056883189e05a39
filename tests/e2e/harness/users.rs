//! Acting as a second user.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::process::Command;

use nix::unistd::{User, geteuid};

use super::{Mux, Words};

pub fn chmod(path: impl AsRef<std::path::Path>, mode: u32) {
    fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
}

/// A program run as the user `nobody`, which takes root or sudo without a password.
pub fn as_nobody(mux: &Mux, argv: impl Words) -> Command {
    chmod(mux.home(), 0o755);
    if geteuid().is_root() {
        let nobody = User::from_name("nobody").unwrap().expect("this test needs the user `nobody`");
        let mut command = mux.process(argv);
        command.uid(nobody.uid.as_raw()).gid(nobody.gid.as_raw());
        return command;
    }
    let allowed = Command::new("sudo")
        .args("-n -u nobody true".words())
        .output()
        .is_ok_and(|done| done.status.success());
    assert!(allowed, "this test needs a second user: root, or sudo that asks for no password");
    let variables = mux.env.iter().map(|(name, value)| format!("{name}={value}")).collect();
    mux.process(["sudo -n -u nobody env".words(), variables, argv.words()].concat())
}
