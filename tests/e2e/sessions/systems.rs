//! What depends on the system: orphans, running a file that has lost its name, and the cleaning of `/tmp`.

use std::fs::{self, File, TryLockError};

use super::survival::{crash, keeper_pid};
use crate::harness::*;

#[test]
fn a_pane_closes_when_its_program_ends_as_nobodys_child() {
    let mux = Mux::new();
    mux.run("new-session -d sleep 600 ; new-window -d 'read _' ; new-window -d 'sleep 600 & read _'");
    crash(&mux, Signal::SIGKILL);
    signal(keeper_pid(&mux), Signal::SIGKILL);
    wait_until("there is a new keeper", || !mux.log("keeper_replaced").is_empty());
    mux.run("send-keys -t %1 Enter ; send-keys -t %2 Enter");
    wait_eq(|| mux.run("list-panes -a -F '#{pane_id}'"), "%0");
}

#[test]
fn a_crash_brings_back_the_same_build_after_its_file_is_replaced() {
    let mut mux = Mux::new();
    mux.program[0] = mux.copy(BINARY, "installed");
    mux.run("new-session -d sleep 600");
    mux.program[0] = BINARY.into();
    fs::remove_file(mux.path("installed")).unwrap();
    mux.script("installed", "exit 1");
    for _ in 0..2 {
        crash(&mux, Signal::SIGKILL);
        assert_eq!(mux.value("#{pane_current_command}"), "sleep");
    }
}

#[test]
fn the_shims_folder_is_locked_against_cleaning_for_as_long_as_there_are_panes() {
    let mux = Mux::as_tmux();
    mux.run("new-session -d ; run-shell 'echo \"$TMUX_PROGRAM\" > shim' ; new-window");
    let shim = std::path::PathBuf::from(mux.wait_file("shim"));
    let folder = shim.ancestors().nth(2).unwrap();
    let is_locked = || matches!(File::open(folder).unwrap().try_lock(), Err(TryLockError::WouldBlock));
    assert!(is_locked());
    mux.run("upgrade");
    assert!(is_locked());

    // With the server dead and the keeper yet to start another.
    let (keeper, server) = (keeper_pid(&mux), mux.server_pid());
    wait_until("the keeper has taken all", || process_state(keeper) == Some('S'));
    signal(keeper, Signal::SIGSTOP);
    signal(server, Signal::SIGKILL);
    wait_until("the server is dead", || !is_alive(server));
    assert!(is_locked());
    signal(keeper, Signal::SIGCONT);

    mux.run("has-session");
    fs::remove_dir_all(folder).unwrap();
    mux.run("new-window");
    assert!(is_locked());
}
