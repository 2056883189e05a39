//! The server reads a client's terminal in its place, and gives it back whenever it should not.

use std::fs;

use transom::sys::tty::LOOP_CAN_WATCH;

use super::faults::{RESTARTS, pane_and_client};
use crate::harness::*;

fn server_has_terminal(mux: &Mux, term: &Terminal) -> bool {
    let mut descriptors = fs::read_dir(format!("/proc/{}/fd", mux.server_pid())).unwrap().flatten();
    descriptors.any(|fd| fs::read_link(fd.path()).is_ok_and(|target| target.as_os_str() == &*term.tty))
}

/// Waits until the server reads the terminal, on the systems where it does.
fn wait_for_loan(mux: &Mux, term: &Terminal) {
    wait_eq(|| server_has_terminal(mux, term), LOOP_CAN_WATCH);
}

/// Makes the client read its terminal itself, under this server and the next, by changing a setting.
pub fn force_relay(mux: &Mux, pane: &Puppet, term: &Terminal) {
    wait_for_loan(mux, term);
    assert!(mux.process(["stty", "-F", &term.tty, "opost", "-onlcr"]).status().unwrap().success());
    term.send("x");
    pane.expect("x");
    assert!(!server_has_terminal(mux, term));
}

fn stop(pid: u32) {
    signal(pid, Signal::SIGSTOP);
    wait_eq(|| process_state(pid), Some('T'));
}

#[test]
fn each_server_borrows_the_terminal_and_lets_go_with_the_client() {
    for restart in RESTARTS {
        let mux = Mux::new();
        let (pane, term) = pane_and_client(&mux);
        wait_for_loan(&mux, &term);
        restart(&mux);
        wait_for_loan(&mux, &term);
        term.send("x");
        pane.expect("x");
        signal(term.pid, Signal::SIGKILL);
        wait_until("the server closes the terminal", || !server_has_terminal(&mux, &term));
    }
}

#[test]
#[cfg_attr(feature = "portable", ignore = "only Linux's server reads terminals")]
fn what_is_typed_at_a_server_that_hangs_and_dies_reaches_the_pane() {
    let mux = Mux::new();
    let (pane, term) = pane_and_client(&mux);
    wait_for_loan(&mux, &term);
    let server = mux.server_pid();
    stop(server);
    term.send("typed \x1b[200~and \x02c pasted\x1b[201~");
    signal(server, Signal::SIGKILL);
    pane.expect("typed \x1b[200~and \x02c pasted\x1b[201~");
}

#[test]
fn the_shell_gets_every_key_once_its_client_has_been_stopped() {
    let mux = Mux::new();
    let pane = mux.puppet(60, 10);
    pane.print("in the pane");
    let term = mux.terminal(60, 10).run_program(["bash", "--norc", "-i"]);
    term.send(format!("PS1=prompt$((6 * 7)); {}\r", mux.shell_line("attach")));
    term.wait_for("in the pane");
    wait_for_loan(&mux, &term);
    wait_until("the terminal has been probed", || !mux.log("term_profile").is_empty());
    stop(mux.run("list-clients -F '#{client_pid}'").parse().unwrap());
    term.wait_for("prompt42");

    term.send("echo whole > typed; fg\r");
    assert_eq!(mux.wait_file("typed"), "whole");
    term.send("x");
    pane.expect("x");
}

#[test]
fn keys_keep_their_order_while_the_terminal_changes_hands() {
    let mux = Mux::new();
    let (pane, term) = pane_and_client(&mux);
    let mut typed = String::new();
    for _ in 0..5 {
        let mut upgrade = mux.command("upgrade").spawn().unwrap();
        while upgrade.try_wait().unwrap().is_none() {
            let word = format!("{} ", typed.len());
            term.send(&word);
            typed += &word;
            mux.attempt("has-session");
        }
    }
    pane.expect(typed);
}
