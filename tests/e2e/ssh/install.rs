//! A host with no transom.

use std::fs;

use super::Host;
use crate::harness::*;

const INSTALLED: &str = ".local/bin/transom";

fn install_words(host: &Host) -> Vec<String> {
    ["ssh --install".words(), host.options.clone()].concat()
}

#[test]
fn it_is_installed_when_that_is_asked_for() {
    let host = Host::new();
    assert!(host.mux.run(install_words(&host)).contains("bin/transom is found before it"));
    fs::remove_file(host.mux.path("bin/transom")).unwrap();
    fs::remove_file(host.mux.path(INSTALLED)).unwrap();
    let term = host.visit("");
    assert_eq!(term.wait_exit(), 1);
    term.wait_for("127.0.0.1 has no transom. To copy this one there: transom ssh --install -F");
    assert!(!host.mux.home().join(INSTALLED).exists());

    assert!(host.mux.run(install_words(&host)).ends_with("as ~/.local/bin/transom."));
    host.attach();
}

#[test]
fn one_that_would_not_run_there_replaces_nothing() {
    let host = Host::new();
    host.mux.write(INSTALLED, "the old one");
    // As on a file system from which nothing may be run.
    host.mux.script("bin/chmod", "true");
    assert!(host.mux.fails(install_words(&host)).contains("does not run on 127.0.0.1"));
    host.mux.script("bin/uname", "echo Plan9 mips");
    assert!(host.mux.fails(install_words(&host)).contains("is Plan9 mips.\nNothing was changed. Build"));
    assert_eq!(fs::read_dir(host.mux.path(".local/bin")).unwrap().count(), 1);
    assert_eq!(fs::read_to_string(host.mux.path(INSTALLED)).unwrap(), "the old one");
}
