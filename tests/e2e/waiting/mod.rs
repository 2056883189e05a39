//! What scripts do with panes: `wait-pane` here, and the other commands in files of their own.

mod following;
mod sending;

use std::process::Child;

use crate::harness::{Done, Mux, Signal, Words, signal};
use crate::shell_integration::default_shell::with_shell;

fn waiting(mux: &Mux, flags: &str) -> Child {
    started(mux, format!("wait-pane {flags}"))
}

/// Starts a command that waits, and returns once the server has it.
fn started(mux: &Mux, command: impl Words) -> Child {
    let child = mux.command(["set -g @waiting 1 ;".words(), command.words()].concat()).spawn().unwrap();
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
fn new_text_is_not_what_was_there_nor_an_echo() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 6);
    pane.print("ready 1\r\nready 2");
    mux.run(["send-keys", "echo ready 3", "Enter"]);
    let child = waiting(&mux, "--new --text ready");
    pane.print("\r\n$ echo rea");
    pane.print("dy 3\r\n");
    mux.run(["send-keys", "ready", "Enter"]);
    pane.print("ready\r\n\x1b]133;A\x07$ recalled ready\r\n\x1b]133;C\x07ready 4");
    assert_eq!(end(child), (0, "ready 4\n".into()));
}

#[test]
fn new_text_may_repeat_what_was_typed() {
    let mux = Mux::new();
    mux.run("new-session -d cat");
    for _ in 0..2 {
        assert_eq!(mux.run("send-keys again Enter ; wait-pane --new --text again --timeout 30"), "again");
        assert_eq!(mux.capture(":").lines().count() % 2, 0);
    }
}

#[test]
fn a_tab_matches_as_the_spaces_that_show() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 2);
    let child = waiting(&mux, "--text '^ok {6}端 {6}pkg'");
    pane.print(format!("ok\t端\tpkg\r\n{}", "noise\r\n".repeat(100)));
    assert_eq!(end(child).0, 0);
}

#[test]
fn a_wait_for_a_command_gives_the_status_of_the_last_that_was_typed() {
    for name in ["bash", "zsh", "fish"] {
        let mux = with_shell(name);
        mux.run("new-session -d ; send-command true");
        let status = |lines: &str| mux.attempt(["send-keys", lines, ";", "wait-pane", "--command"]).status;
        assert_eq!(status("sh -c 'exit 1'\rsh -c 'exit 2'\rsh -c 'exit 3'\r"), 3, "{name}");
        assert_eq!(mux.attempt("wait-pane --command").status, 3, "{name}");

        // Of two more lines, the program takes one.
        mux.run([
            "send-keys",
            "sh -c 'echo asking; read x; exit 4'\r",
            ";",
            "wait-pane",
            "--text",
            "^asking",
        ]);
        assert_eq!(status("answer\rsh -c 'exit 5'\r"), 5, "{name}");
        mux.run(["send-keys", "sh -c 'echo again; read x; exit 6'\r", ";", "wait-pane", "--text", "^again"]);
        assert_eq!(status("answer\r"), 6, "{name}");
    }
}

#[test]
fn waits_go_on_through_an_upgrade() {
    let mux = Mux::with_config("set -g remain-on-exit on");
    let pane = mux.puppet(10, 2);
    pane.print("\x1b]133;C\x07old 1");
    mux.run(["send-keys", "old 2", "Enter"]);
    let flags = ["--text ^long.*end$", "--new --text old", "--command", "--exit", "--quiet 600"];
    let [text, new, command, exit, quiet] = flags.map(|flags| waiting(&mux, flags));
    pane.print("\r\nold 2\r\nlong, and scrolled away before its");
    let timed = waiting(&mux, "--text never --timeout 1");
    mux.run("upgrade");
    mux.run("upgrade");
    pane.print(" end\r\nold 3\r\n\x1b]133;D;7\x07");
    assert_eq!(end(text), (0, "long, and scrolled away before its end\n".into()));
    assert_eq!(end(new), (0, "old 3\n".into()));
    assert_eq!(end(command), (7, String::new()));
    assert_eq!(end(timed), (124, "timed out waiting for pane %0\n".into()));
    signal(mux.value("#{pane_pid}").parse().unwrap(), Signal::SIGTERM);
    assert_eq!([end(exit), end(quiet)], [(143, String::new()), (0, String::new())]);
}

#[test]
fn a_wait_for_a_command_fails_without_marks_and_with_the_server() {
    let mux = Mux::new();
    mux.run("new-session -d");
    assert!(mux.fails("wait-pane --command").starts_with("pane %0 marks no prompts or commands"));
    let child = waiting(&mux, "--text never");
    mux.run("kill-server");
    assert_eq!(end(child), (1, "server exited\n".into()));
}

#[test]
fn mistakes_are_explained() {
    let mux = Mux::new();
    mux.puppet(20, 2);
    assert_eq!(
        mux.fails("wait-pane"),
        "wait-pane needs exactly one of --text, --exit, --command and --quiet"
    );
    assert_eq!(mux.fails("wait-pane --exit --new"), "--new needs --text or --command");
    assert_eq!(mux.fails("wait-pane --text ("), "invalid regular expression: unclosed group");
    assert_eq!(mux.fails("wait-pane --quiet=-1"), "--quiet needs a number of seconds, not -1");
}
