//! `wait-pane`.

use std::process::Child;

use crate::harness::{Done, Mux, Words};

/// Starts a wait, and returns once the server has it.
fn waiting(mux: &Mux, flags: &str) -> Child {
    let child = mux.command(format!("set -g @waiting 1 ; wait-pane {flags}").words()).spawn().unwrap();
    mux.wait_value("#{@waiting}", "1");
    mux.run("set -gu @waiting");
    child
}

fn end(child: Child) -> (i32, String) {
    let done = Done::from(child.wait_with_output().unwrap());
    (done.status, done.stdout + &done.stderr)
}

#[test]
fn text_is_found_on_the_screen_however_it_got_there() {
    let mux = Mux::new();
    let pane = mux.puppet(10, 4);
    pane.print("listening on 8080\r\n");
    assert_eq!(mux.run(["wait-pane", "--text", r"on \d+$"]), "listening on 8080");
    let child = waiting(&mux, "--text ^ready");
    pane.print("..ady\rre");
    assert_eq!(end(child), (0, "ready\n".into()));
}

#[test]
fn no_flood_hides_a_line() {
    let mux = Mux::new();
    let pane = mux.puppet(20, 2);
    mux.run("set -g history-limit 0");
    let child = waiting(&mux, "--text 'build.ok'");
    pane.print(format!("{0}\x1b[1mbuild\x1b[m ok\r\n{0}", "noise\r\n".repeat(20_000)));
    assert_eq!(end(child), (0, "build ok\n".into()));
}

#[test]
fn no_flood_hides_a_line_that_is_edited_as_it_is_drawn() {
    let mux = Mux::new();
    let pane = mux.puppet(20, 2);
    for line in ["|\x08ready", "\x1b[5Cready", "10%\x1b[99Dready"] {
        let child = waiting(&mux, "--text ready");
        pane.print(format!("{line}\r\n{}", "noise\r\n".repeat(100)));
        let (status, seen) = end(child);
        assert_eq!((status, seen.trim()), (0, "ready"));
    }
}

#[test]
fn what_was_never_shown_does_not_match() {
    let mux = Mux::new();
    let pane = mux.puppet(20, 4);
    let child = waiting(&mux, "--text PASS|done");
    pane.print("PASS\x1b[2K\x1b[1GFAIL\r\nPASS\rFAIL\r\n\x1b]2;PASS\x07\x1b_\nPASS\n\x1b\\done\r\n");
    assert_eq!(end(child), (0, "done\n".into()));
}

#[test]
fn a_frame_that_is_never_ended_is_read_once_it_is_shown() {
    let mux = Mux::new();
    let pane = mux.puppet(20, 4);
    let child = waiting(&mux, "--text ready");
    pane.print("\x1b[?2026hready");
    assert_eq!(end(child), (0, "ready\n".into()));
}

#[test]
fn a_dead_panes_notice_scrolls_only_a_full_screen() {
    let mux = Mux::with_config("set -g remain-on-exit on ; set -g remain-on-exit-format dead");
    mux.run("new-session -d -x 20 -y 3 'echo one' ; new-window 'printf \"1\\n2\\n3\"'");
    for (pane, screen) in [("%0", "one\n\ndead"), ("%1", "2\n3\ndead")] {
        mux.run(["wait-pane", "--exit", "-t", pane]);
        assert_eq!(mux.run(["capture-pane", "-p", "-t", pane]), screen);
    }
}

#[test]
fn the_end_of_the_program_ends_every_wait() {
    let mux = Mux::new();
    mux.run("new-session -d 'read x; printf last; exit 7'");
    let children = ["--exit", "--text last", "--text never", "--quiet 600"].map(|flags| waiting(&mux, flags));
    mux.run("send-keys Enter");
    let never = "pane %0 exited with status 7 before printing that\n";
    let expected =
        [(7, ""), (0, "last\n"), (1, never), (0, "")].map(|(status, text)| (status, text.to_owned()));
    assert_eq!(children.map(end), expected);
}

#[test]
fn a_dead_pane_answers_at_once_and_a_killed_one_is_an_error() {
    let mux = Mux::with_config("set -g remain-on-exit on");
    mux.run("new-session -d 'kill -TERM $$' ; new-window 'sleep 600'");
    (0..2).for_each(|_| assert_eq!(mux.attempt("wait-pane -t %0 --exit").status, 143));
    let child = waiting(&mux, "-t %1 --exit");
    mux.run("kill-pane -t %1");
    assert_eq!(end(child), (1, "pane %1 was killed\n".into()));
}

#[test]
fn quiet_comes_only_when_output_stops() {
    let mux = Mux::new();
    mux.run("new-session -d yes ; new-window 'sleep 600'");
    assert_eq!(mux.run("wait-pane -t %1 --quiet 0.05"), "");
    let done = mux.attempt("wait-pane -t %0 --quiet 20 --timeout 0.05 ; display -p reached");
    assert_eq!((done.status, &*done.stdout, &*done.stderr), (124, "", "timed out waiting for pane %0\n"));
}

#[test]
fn mistakes_are_explained() {
    let mux = Mux::new();
    mux.puppet(20, 2);
    assert_eq!(
        mux.fails("wait-pane"),
        "wait-pane needs exactly one of --text, --exit, --command and --quiet"
    );
    assert_eq!(mux.fails("wait-pane --text ("), "invalid regular expression: unclosed group");
    assert_eq!(mux.fails("wait-pane --quiet=-1"), "--quiet needs a number of seconds, not -1");
}
