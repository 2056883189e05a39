//! Splitting, moving, sizing and floating panes. Expected places are those of tmux 3.7c.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use crate::harness::{Mux, is_alive, wait_eq, wait_until};

const PLACE: &str = "#{pane_id}#{pane_flags} #{pane_left},#{pane_top} #{pane_width}x#{pane_height}";

/// A session `main` of 80x24, whose panes run `cat`.
pub fn session() -> Mux {
    let mux = Mux::with_config("set -g default-command cat\nset -g status off");
    mux.run("new-session -d -s main -x 80 -y 24");
    mux
}

pub fn places(mux: &Mux) -> String {
    mux.run(["list-panes", "-t", "main", "-F", PLACE]).replace('\n', "; ")
}

/// Runs each command, and holds the current window against what follows it.
#[track_caller]
pub fn follow(mux: &Mux, steps: &[(&str, &str)]) {
    for &(command, expected) in steps {
        mux.run(command);
        assert_eq!(places(mux), expected, "after {command}");
    }
}

#[test]
fn panes_split_resize_and_zoom() {
    follow(
        &session(),
        &[
            ("split-window -h -l 25%", "%0- 0,0 59x24; %1* 60,0 20x24"),
            ("split-window -bfd -l 5", "%2 0,0 80x5; %0- 0,6 59x18; %1* 60,6 20x18"),
            ("resize-pane -L 10", "%2 0,0 80x5; %0- 0,6 49x18; %1* 50,6 30x18"),
            ("resize-pane -Z -t %0", "%2 0,0 80x5; %0*Z 0,0 80x24; %1- 50,6 30x18"),
            ("select-pane -ZU", "%2*Z 0,0 80x24; %0- 0,6 49x18; %1 50,6 30x18"),
            ("kill-pane", "%0* 0,0 49x24; %1- 50,0 30x24"),
            ("select-layout even-vertical", "%0* 0,0 80x12; %1- 0,13 80x11"),
            ("select-layout -o", "%0* 0,0 49x24; %1- 50,0 30x24"),
            ("resize-window -x 40 -y 10", "%0* 0,0 29x10; %1- 30,0 10x10"),
            ("set -w pane-border-status top", "%0* 0,1 29x9; %1- 30,1 10x9"),
            ("set -w pane-scrollbars on", "%0* 0,1 28x9; %1- 30,1 9x9"),
        ],
    );
}

#[test]
fn panes_swap_rotate_break_and_join() {
    follow(
        &session(),
        &[
            ("split-window -h ; split-window", "%0 0,0 40x24; %1- 41,0 39x12; %2* 41,13 39x11"),
            ("swap-pane -D", "%2* 0,0 40x24; %1- 41,0 39x12; %0 41,13 39x11"),
            ("rotate-window", "%1* 0,0 40x24; %0 41,0 39x12; %2- 41,13 39x11"),
            ("break-pane", "%1* 0,0 80x24"),
            ("join-pane -hb -l 10 -t %0", "%0 11,0 69x12; %1* 0,0 10x12; %2- 0,13 80x11"),
            ("last-pane", "%0 11,0 69x12; %1- 0,0 10x12; %2* 0,13 80x11"),
        ],
    );
}

#[test]
fn a_refused_command_changes_nothing() {
    let mux = session();
    mux.run("split-window -l 1");
    let before = places(&mux);
    for (command, error) in [
        ("split-window", "size or position no space for a new pane"),
        ("split-window -h -l 200%", "size or position invalid tiled geometry"),
        ("split-window -h -E ls", "command cannot be given for empty pane"),
        ("join-pane -s %0 -t %1", "size or position no space for a new pane"),
        ("join-pane -s %0 -t %0", "source and target panes must be different"),
        ("new-pane -x 81", "size or position too large"),
        ("resize-pane -y abc", "height invalid"),
        ("select-layout even", "invalid layout: even"),
        ("select-layout b25d,80x24,0,0,0", "have 2 panes but need 1: b25d,80x24,0,0,0"),
        ("respawn-pane", "respawn pane failed: pane main:0.1 still active"),
        ("float-pane -L", "pane is not floating: %1"),
    ] {
        assert_eq!(mux.fails(command), error);
        assert_eq!(places(&mux), before, "after {command}");
    }
    assert_eq!(mux.run("split-window -hP -F #{pane_id}"), "%2");
}

#[test]
fn a_pane_is_respawned_with_its_command_or_a_new_one() {
    let mux = session();
    mux.run(["split-window", "-k", "-e", "WORD=one", "echo $WORD >> runs"]);
    mux.wait_value("#{pane_dead}", "1");
    mux.run("respawn-pane -e WORD=two");
    wait_eq(|| mux.wait_file("runs"), "one\ntwo");
    mux.run(["respawn-window", "-k", "echo again; cat"]);
    mux.wait_capture("%0", "again");
    assert_eq!(places(&mux), "%0* 0,0 80x24");
}

#[test]
fn an_empty_pane_shows_standard_input() {
    let mux = session();
    mux.attempt_with_input("split-window -I", "one\ntwo\n");
    assert_eq!(mux.capture("%1"), "one\ntwo");
}

#[test]
fn trimming_a_pane_brings_history_back() {
    let mux = Mux::new();
    mux.puppet(10, 3).print("1\r\n2\r\n3\r\n4\r\n5\x1b[H");
    mux.run("resize-pane -T");
    assert_eq!(mux.capture("main"), "1\n2\n3");
    assert_eq!(mux.value("#{cursor_y} #{history_size}"), "2 0");
}

#[test]
fn floating_panes_move_hide_and_tile_again() {
    follow(
        &session(),
        &[
            ("new-pane", "%0- 0,0 80x24; %1*F 4,2 40x6"),
            ("float-pane -R 10 ; resize-pane -D 2", "%0- 0,0 80x24; %1*F 14,2 40x8"),
            ("toggle-floating", "%0* 0,0 80x24; %1-F 14,2 40x8"),
            ("split-window ; kill-pane -t %0 ; select-pane -t %2", "%2* 0,0 80x24; %1-F 14,2 40x8"),
            ("toggle-floating", "%2- 0,0 80x24; %1*F 14,2 40x8"),
            ("float-pane", "%2- 0,0 40x24; %1* 41,0 39x24"),
            ("float-pane -t %2 -x 50%", "%2-F 20,5 40x14; %1* 0,0 80x24"),
            ("kill-pane", "%2* 0,0 80x24"),
        ],
    );
}

#[test]
fn the_key_opens_a_floating_pane_in_the_middle_and_the_next_one_beside_it() {
    let mux = session();
    let terminal = mux.attach(80, 25);
    terminal.prefix("*");
    terminal.prefix("*");
    let places = || {
        mux.run("list-panes -F '#{pane_left},#{pane_top} #{pane_width}x#{pane_height}' -f '#{pane_floating_flag}'")
    };
    crate::harness::wait_eq(places, "12,5 56x15\n14,6 56x15");
}

#[test]
fn keys_and_the_mouse_move_borders_and_floating_panes() {
    let mux = session();
    mux.run("split-window -h");
    let terminal = mux.attach(80, 24);
    let drag = |from: (usize, usize), to: (usize, usize)| {
        terminal.mouse(0, from.0, from.1, true);
        terminal.mouse(32, from.0 + 1, from.1, true);
        terminal.mouse(32, to.0, to.1, true);
        terminal.mouse(0, to.0, to.1, false);
    };
    drag((40, 20), (60, 22));
    wait_eq(|| places(&mux), "%0- 0,0 60x24; %1* 61,0 19x24");

    let floating = || mux.value_of("%2", PLACE);
    // The mouse hits what has been drawn.
    let wait_for_corner = |at| terminal.wait_until("the frame", |screen| screen.find("┌") == Some(at));
    mux.run("new-pane");
    wait_for_corner((3, 1));
    drag((10, 1), (20, 5));
    wait_for_corner((13, 5));
    wait_eq(floating, "%2*F 14,6 40x6");
    drag((54, 12), (34, 16));
    wait_eq(floating, "%2*F 14,6 20x10");
    terminal.prefix("\x1b[1;4D");
    wait_eq(floating, "%2*F 10,6 20x10");
    wait_for_corner((9, 5));
    terminal.prefix("g");
    terminal.wait_gone("┌");
}

#[test]
fn a_script_without_an_interpreter_line_is_run_by_sh() {
    let mux = Mux::new();
    let draft = mux.write("draft", "echo \"$# $1\" > out; sleep 600\n");
    let script = mux.copy(&draft, "plain");
    assert!(mux.process(["chmod", "+x", &script]).status().unwrap().success());
    mux.run(["new-session", "-d", &script, "a b", "c"]);
    assert_eq!(mux.wait_file("out"), "2 a b");
}

#[test]
fn bytes_that_are_not_utf8_reach_programs_files_and_buffers() {
    let mux = Mux::new();
    mux.run("new-session -d");
    let script = r#"
        name=$(printf 'caf\351'); mkdir "$name"; cd "$name"
        "$@" new-window -e "NAME=$name" sh -c 'echo "$NAME $0" > made; mv made ready; sleep 600' "$name"
        timeout 20 sh -c 'until [ -e ready ]; do sleep 0.02; done'
        "$@" set-buffer "$name" \; save-buffer -a "$("$@" display -p '#{pane_current_path}')/ready"
        cat ready"#;
    let argv = [["sh", "-ec", script, "sh"].map(String::from).to_vec(), mux.argv("")].concat();
    assert_eq!(mux.process(argv).output().unwrap().stdout, b"caf\xe9 caf\xe9\ncaf\xe9");
}

#[test]
fn a_new_session_takes_the_length_that_it_is_not_given_from_default_size() {
    let mux = Mux::with_config("set -g default-size 33x11");
    mux.run("new-session -d -x 50");
    assert_eq!(mux.value("#{window_width}x#{window_height}"), "50x11");
}

#[test]
fn a_filter_chooses_among_the_others_that_are_killed() {
    let mux = session();
    mux.run("split-window -d ; split-window -d ; new-window -dn keep ; new-window -dn drop");
    mux.run("new-session -ds keep ; new-session -ds drop");
    mux.run("kill-pane -at %0 -f #{!=:#D,%1} ; kill-window -at main:0 -f #{!=:#W,keep}");
    mux.run("kill-session -at main -f #{!=:#S,keep}");
    assert_eq!(mux.run("list-panes -aF #S#D"), "keep%5\nmain%0\nmain%1\nmain%3");
    for command in ["kill-pane", "kill-window", "kill-session"] {
        assert_eq!(mux.fails([command, "-f", "1"]), "-f only valid with -a");
    }
}

#[test]
fn killing_the_other_windows_ends_one_that_is_there_twice_only_as_tmux() {
    for (mux, left) in [(Mux::new(), "main:0\ntwice:0\ntwice:5"), (Mux::as_tmux(), "main:0")] {
        mux.run("new-session -ds main cat ; new-session -ds twice cat ; new-window -dt twice: cat");
        mux.run("link-window -ds twice:0 -t twice:5 ; kill-window -at twice:0");
        assert_eq!(mux.run("list-windows -aF #S:#I"), left);
    }
}

#[test]
fn a_pane_is_made_or_left_empty_and_started_later() {
    let mux = session();
    let pid = mux.value("#{pane_pid}").parse().unwrap();
    mux.run("respawn-pane -kE");
    wait_until("its program has ended", || !is_alive(pid));
    assert_eq!(mux.value("#{pane_id} #{pane_pid} #{pane_dead}"), "%0 0 0");
    mux.run("respawn-pane ; send-keys again Enter");
    mux.wait_capture("%0", "again\nagain");
    mux.run("split-window ; respawn-window -kE ; new-window -E");
    assert_eq!(mux.run("list-panes -sF #D:#{pane_pid}"), "%0:0\n%2:0");
    mux.attempt_with_input("display-message -I", "shown");
    mux.wait_capture("%2", "shown");
    assert_eq!(mux.fails("new-window -E cat"), "command cannot be given for empty pane");

    mux.run("respawn-pane -E 'echo later; cat'");
    assert_eq!(mux.value("#{pane_pid}"), "0");
    mux.run("respawn-pane");
    mux.wait_capture("%2", "later");
}

#[test]
fn a_name_must_be_utf8_only_as_tmux() {
    let ours = session();
    let as_tmux = Mux::as_tmux();
    as_tmux.run("new-session -d cat");
    for (command, kind) in
        [("rename-session", "session"), ("new-window -n", "window"), ("set-buffer -b", "buffer")]
    {
        let error_from = |mux: &Mux| {
            let mut process = mux.command(command);
            process.arg(OsStr::from_bytes(b"caf\xe9")).args((kind == "buffer").then_some("text"));
            process.output().unwrap().stderr
        };
        let expected = [format!("invalid {kind} name: caf").as_bytes(), b"\xe9\n"].concat();
        assert_eq!(error_from(&as_tmux), expected);
        assert_eq!(error_from(&ours), b"");
    }
}
