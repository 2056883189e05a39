//! Targets and window numbers. Expected values are those of tmux 3.7c, unless a test says otherwise.

use crate::harness::Mux;

/// The session `work`, with `edit` at 0 (split in two), `logs` at 2 and the current window, `mail`, at 3.
fn work() -> Mux {
    let mux = Mux::with_config("set -g default-command cat");
    mux.run("new -d -s work -n edit ; splitw -h ; neww -t 2 -n logs ; neww -t 3 -n mail");
    mux
}

fn windows(mux: &Mux) -> String {
    mux.value_of("work:", "#{W:#I#W#F }").trim_end().to_owned()
}

#[test]
fn every_form_of_target_finds_its_pane() {
    let mux = work();
    for (target, expected) in [
        ("wo", "work:3.0"),
        ("$0:lo", "work:2.0"),
        ("w*:?dit.{left}", "work:0.0"),
        (":{last}", "work:2.0"),
        (":+", "work:0.1"),
        (":-2.+", "work:0.0"),
        ("=work:=2", "work:2.0"),
        ("@0", "work:0.1"),
        ("%0", "work:0.0"),
        ("edit.{right-of}", "work:0.0"),
        // A command that only reads formats makes do with as much of its target as there is.
        ("work:0.7", "work:0.1"),
        ("work:9", "work:3.0"),
        ("9.0", ":."),
    ] {
        assert_eq!(mux.value_of(target, "#S:#I.#P"), expected, "{target}");
    }
}

#[test]
fn a_session_can_come_before_a_pane() {
    let mux = work();
    mux.run("select-window -t edit ; new -d -s other");
    assert_eq!(mux.value_of("work.0", "#S:#I.#P"), "work:0.0");
}

#[test]
fn a_window_does_not_stand_for_its_session() {
    let mux = work();
    for target in ["edit", "2", "$", "{next}"] {
        assert_eq!(mux.fails(["kill-session", "-t", target]), format!("can't find session: {target}"));
    }
    assert_eq!(mux.fails("move-window -t :-4"), "can't find window: -4");
}

#[test]
fn a_source_is_relative_to_the_marked_pane() {
    let mux = work();
    mux.run("select-pane -m -t %1 ; join-pane -d -s .0");
    assert_eq!(mux.value_of("%0", "#W"), "mail");
}

#[test]
fn windows_go_before_and_after_others() {
    for (command, expected) in [
        ("neww -b -t :2 -n new", "0edit 2new* 3logs 4mail-"),
        ("neww -a -t :7 -n new", "0edit 2logs 3mail- 7new*"),
        ("neww -b -t :-1 -n new", "0edit 2logs 3new* 4mail-"),
        ("movew -a -s :0 -t :7", "2logs 3mail- 4edit*"),
        ("breakp -b -s :0.1 -t :7 -n new", "0edit 2logs 3new* 4mail-"),
    ] {
        let mux = work();
        mux.run(command);
        assert_eq!(windows(&mux), expected, "{command}");
    }
}

#[test]
fn ids_are_those_of_tmux_after_a_session_joins_a_group() {
    assert_eq!(work().run("new -d -t work ; neww -P -F #{window_id}#{pane_id}"), "@4%5");
}

/// Here tmux merges the two, and one loses its windows.
#[test]
fn a_new_group_stays_apart_from_an_old_one_of_its_name() {
    let mux = work();
    mux.run("new -d -s a -t work ; rename -t work old ; new -d -s work ; new -d -s b -t work");
    let groups = mux.run("ls -F '#S #{session_group} #{session_windows}'");
    assert_eq!(groups, "a work 3\nb work+ 1\nold work 3\nwork work+ 1");
}
