//! Starting, detaching and attaching.

use crate::harness::*;

#[test]
fn a_pane_outlives_a_killed_client() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    signal(mux.attach(40, 10).pid, Signal::SIGKILL);
    pane.print("written while away");
    let term = mux.attach(40, 10);
    term.wait_screen("written while away");
    term.send("x");
    pane.expect("x");
    term.prefix("d");
    assert_eq!(term.wait_exit(), 0);
    term.wait_restored();
}
