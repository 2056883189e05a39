//! Links that are cut or fall silent, and servers that change under them.

use std::fs;
use std::net::{TcpListener, TcpStream};
use std::os::unix::net::UnixStream;

use super::Host;
use crate::harness::*;

const NOTICE: &str = "No contact for";

fn times_restored(term: &Terminal) -> usize {
    String::from_utf8_lossy(&term.output()).matches("\x1b[?1049l").count()
}

#[test]
fn keys_typed_across_a_cut_arrive_once_at_the_same_client() {
    let host = Host::new();
    let pane = host.mux.puppet(80, 24);
    let term = host.attach();
    host.mux.run("refresh-client -f active-pane");
    term.send("one ");
    pane.expect("one ");
    host.link.state().frozen_below = usize::MAX;
    term.send("two \x1b[200~pas");
    term.resize(70, 20);
    host.cut();
    term.send("te\x1b[201~ three");
    term.wait_for("keys are kept");
    host.link.state().frozen_below = 0;
    term.send(".");
    pane.expect("two paste three.");
    term.wait_gone(NOTICE);
    let clients = host.mux.run("list-clients -F '#{client_width} #{m:*active-pane*,#{client_flags}}'");
    assert_eq!((clients.as_str(), times_restored(&term)), ("70 1", 0));
}

#[test]
fn a_silent_link_is_replaced_and_copy_mode_carries_on() {
    let host = Host::new();
    let pane = host.mux.puppet(80, 24);
    pane.print("first\r\nsecond\r\nthird\r\nfourth\r\n");
    let term = host.attach();
    term.prefix("[");
    host.mux.wait_value("#{pane_in_mode}", "1");
    host.link.state().frozen_below = 1;
    term.send("\x1b[A");
    assert!(term.wait_for(NOTICE).contains("second"));
    host.mux.wait_value("#{copy_cursor_y}", "3");
    // What was stuck on the old link arrives late, and changes nothing.
    host.link.state().frozen_below = 0;
    term.wait_gone(NOTICE);
    term.send("\x1b[A");
    host.mux.wait_value("#{copy_cursor_y} #{session_attached}", "2 1");
}

#[test]
fn in_a_long_break_keys_are_dropped_and_the_line_says_so() {
    let host = Host::new();
    let pane = host.mux.puppet(80, 24);
    let [term, leaving] = [host.attach(), host.attach()];
    host.link.state().frozen_below = usize::MAX;
    term.send("early ");
    term.wait_for("No contact for 5 s");
    term.wait_for("keys are dropped");
    term.send("late ");
    leaving.wait_for("Ctrl-C leaves");
    leaving.send("\x03");
    assert_eq!(leaving.wait_exit(), 255);
    leaving.wait_restored();
    host.link.state().frozen_below = 0;
    term.wait_gone(NOTICE);
    term.send("after");
    pane.expect("early after");
}

#[test]
fn the_escape_leaves_in_a_break_without_an_enter() {
    let host = Host::new();
    let term = host.attach();
    host.link.state().frozen_below = usize::MAX;
    term.send("rm -r");
    term.wait_for("~. leaves");
    term.send("~.");
    assert_eq!(term.wait_exit(), 255);
    term.wait_restored();
}

#[test]
fn a_session_that_has_ended_in_the_break_is_named() {
    let host = Host::new();
    host.mux.run("new-session -d -s other ; new-session -d -s brief");
    let term = host.visit("attach -t brief");
    host.wait_shown(&term, 1);
    host.link.state().frozen_below = 1;
    host.mux.run("kill-session -t brief");
    host.cut();
    assert_eq!(term.wait_exit(), 1);
    term.wait_for("can't find session: brief");
    term.wait_restored();
}

#[test]
fn an_upgrade_and_a_crash_on_the_host_need_no_new_link() {
    let host = Host::new();
    let pane = host.mux.puppet(80, 24);
    let term = host.attach();
    host.mux.run("upgrade");
    host.wait_shown(&term, 2);
    term.send("a");
    pane.expect("a");
    signal(host.mux.server_pid(), Signal::SIGKILL);
    host.wait_shown(&term, 3);
    term.send("b");
    pane.expect("b");
    pane.print("still here");
    term.wait_for("still here");
    term.prefix("d");
    assert_eq!((term.wait_exit(), host.connection_count()), (0, 1));
    term.wait_for("[detached (from session");
    term.wait_restored();
}

#[test]
fn an_old_pane_reaches_the_agent_and_a_port_is_forwarded_over_the_new_link() {
    let mut host = Host::new();
    let agent = host.mux.path("agent");
    let mut running_agent = host.mux.process(["ssh-agent", "-D", "-a", &agent]).spawn().unwrap();
    let far_end = TcpListener::bind("127.0.0.1:0").unwrap();
    let near_end = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    host.options.splice(..0, ["-A".into(), format!("-L{near_end}:{}", far_end.local_addr().unwrap())]);
    let asking = "while read round; do ssh-add -l > $HOME/round$round 2>&1; done";
    host.mux.run(["new-session", "-d", asking]);
    wait_until("the agent listens", || UnixStream::connect(&agent).is_ok());
    let term = host.attach_on(host.mux.terminal(80, 24).env("SSH_AUTH_SOCK", &agent));
    term.send("1\r");
    assert_eq!(host.mux.wait_file("round1"), "The agent has no identities.");

    host.link.state().frozen_below = 1;
    term.send("2\r");
    assert_eq!(host.mux.wait_file("round2"), "The agent has no identities.");
    let _near = TcpStream::connect(near_end).unwrap();
    far_end.set_nonblocking(true).unwrap();
    wait_until("the connection is forwarded", || far_end.accept().is_ok());
    running_agent.kill().unwrap();
    running_agent.wait().unwrap();
}

#[test]
fn a_long_paste_arrives_whole_across_a_cut() {
    let host = Host::new();
    let text: String = (0..100_000).map(|n| format!("{n}~.\r")).collect();
    let reading = format!(
        "stty raw -echo; echo ready; head -c {} > part; echo >> part; mv part pasted; exec cat",
        text.len()
    );
    host.mux.run(["new-session", "-d", &reading]);
    let term = host.attach();
    term.wait_for("ready");
    let (first, second) = text.split_at(text.len() / 2);
    term.send(format!("\x1b[200~{first}"));
    wait_until("some has come", || fs::metadata(host.mux.path("part")).is_ok_and(|file| file.len() > 0));
    host.cut();
    term.send(format!("{second}\x1b[201~"));
    assert!(host.mux.wait_file("pasted").trim_end() == text.trim_end());
}
