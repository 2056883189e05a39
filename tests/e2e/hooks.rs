//! What happens without being asked for at that moment: hooks, alerts, dead panes, pipes and waiting.

use crate::harness::{Mux, wait_eq};

#[test]
fn a_hook_knows_what_it_is_about_and_sets_off_no_other() {
    let mux = Mux::new();
    mux.puppet(40, 10);
    mux.run([
        "set-hook",
        "-g",
        "after-new-window",
        "set -gaF @log '#{window_index}:#{hook_flag_n} ' ; neww -d",
    ]);
    mux.run(["set-hook", "-g", "session-closed", "set -gaF @log '#{hook}:#{hook_session_name} '"]);
    mux.run(["set-hook", "-g", "command-error", "set -ga @log error"]);
    mux.run("new-window -d -n logs ; new-session -d -s gone ; kill-session -t gone");
    mux.fails("select-window -t 9");
    assert_eq!(mux.value("#{@log} #{session_windows}"), "1:logs session-closed:gone error 3");
}

#[test]
fn alerts_mark_a_window_until_it_is_visited() {
    let mux = Mux::new();
    let hidden = mux.puppet(40, 10);
    mux.puppet_from("new-window");
    let term = mux.attach(40, 10);
    mux.run("set -g monitor-activity on ; set -g visual-activity on ; set -wt :0 monitor-silence 1");
    hidden.print("\x07");
    term.wait_for("Activity in window 0");
    wait_eq(|| mux.value_of(":0", "#{window_raw_flags}"), "#!~-");
    mux.run("next-window -a");
    assert_eq!(mux.value("#I#{window_raw_flags}"), "0*");
}

#[test]
fn a_dead_pane_remains_as_its_option_says() {
    let mux = Mux::with_config(
        "set -g remain-on-exit failed\nset -g remain-on-exit-format 'ended #{pane_dead_status}'",
    );
    mux.run("new-session -d 'exit 3' ; new-window -d true");
    mux.wait_capture("%0", "ended 3");
    mux.wait_value("#{session_windows} #{pane_dead}", "1 1");
    mux.run("set -g remain-on-exit key ; new-window true");
    mux.wait_value("#{pane_id} #{pane_dead}", "%2 1");
    mux.run("send-keys x");
    assert_eq!(mux.value("#{session_windows}"), "1");
}

#[test]
fn a_window_is_named_after_its_program_until_it_is_renamed() {
    let mux = Mux::new();
    mux.run("new-session -d ; send-keys cat Enter");
    mux.wait_value("#W", "cat");
    mux.run("rename-window mine ; send-keys C-c");
    assert_eq!(mux.value("#W #{automatic-rename}"), "mine 0");
    assert_eq!(mux.fails(["rename-window", "a\tb"]), r"invalid window name: a\tb");
    mux.run("set -w automatic-rename-format again");
    assert_eq!(mux.run("set -w automatic-rename on ; display -p '#W'"), "again");
}

#[test]
fn a_pipe_carries_output_out_and_input_in() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    mux.run(["pipe-pane", "-IO", r#"read line; echo "$line in #D"; exec sleep 600"#]);
    pane.write("ping\n");
    pane.expect("ping in %0\n");
    assert_eq!(mux.run("display -p '#{pane_pipe}' ; pipe-pane -o cat ; display -p '#{pane_pipe}'"), "1\n0");
}

#[test]
fn scripts_meet_on_a_channel() {
    let mux = Mux::new();
    mux.run("new-session -d ; wait-for -S early ; wait-for early ; wait-for -L lock");
    let mut waiter =
        mux.command("set -g @step 1 ; wait-for -L lock ; set -g @step 2 ; wait-for go").spawn().unwrap();
    mux.wait_value("#{@step}", "1");
    mux.run("wait-for -U lock");
    mux.wait_value("#{@step}", "2");
    mux.run("wait-for -S go ; wait-for -U lock");
    assert!(waiter.wait().unwrap().success());
    assert_eq!(mux.fails("wait-for -U lock"), "channel lock not locked");
}

#[test]
fn an_idle_session_is_locked_and_comes_back() {
    let mux = Mux::new();
    mux.puppet(40, 10).print("at work");
    let term = mux.attach(40, 10);
    mux.run([
        "set",
        "-g",
        "lock-command",
        "echo locked; read line",
        ";",
        "set",
        "-g",
        "lock-after-time",
        "1",
    ]);
    assert!(!term.wait_for("locked").contains("at work"));
    mux.run("set -g lock-after-time 0");
    term.send("\r");
    term.wait_for("at work");
}

#[test]
fn a_job_in_a_format_runs_in_the_background() {
    let mux = Mux::with_config("set -g status-right '<#(echo first; echo #S)>'");
    mux.run("new-session -d -s work");
    mux.attach(60, 5).wait_for("<work>");
}

#[test]
fn background_commands_go_on_without_the_client_that_started_them() {
    let mux = Mux::new();
    mux.run("new-session -d ; set-buffer kept");
    let gate = format!("until [ -e {} ]; do sleep 0.05; done", mux.path("go"));
    let then = format!("save-buffer {} ; new-session -s late", mux.path("saved"));
    mux.run(["if-shell", "-b", &gate, &then]);
    mux.write("go", "");
    wait_eq(|| mux.run("list-sessions -F '#S'").contains("late"), true);
    assert_eq!(std::fs::read_to_string(mux.path("saved")).unwrap(), "kept");
}

#[test]
fn a_hook_has_each_value_of_a_repeated_flag_and_the_last_as_its_value() {
    let mux = Mux::new();
    mux.puppet(40, 10);
    let hook = "set -gF @log '#{hook_flag_e} #{hook_flag_e_0} #{hook_flag_e_1} #{hook_flag_d}'";
    mux.run(["set-hook", "-g", "after-new-window", hook]);
    mux.run("new-window -dd -e A=1 -e B=2");
    assert_eq!(mux.value("#{@log}"), "B=2 A=1 B=2 1");
}

#[test]
fn resizing_a_pane_that_has_no_border_to_move_runs_no_hook() {
    let mux = Mux::new();
    mux.puppet(40, 10);
    mux.puppet_from("split-window -v");
    mux.run(["set-hook", "-g", "window-layout-changed", "set -ga @log x"]);
    mux.run("resize-pane -L ; resize-pane -x 5 ; select-layout");
    assert_eq!(mux.value("#{@log}"), "");
    mux.run("resize-pane -U");
    assert_eq!(mux.value("#{@log}"), "x");
}

#[test]
fn the_tree_shows_the_title_of_a_lone_pane() {
    let mux = Mux::new();
    mux.puppet(60, 10).print("\x1b]2;needs input\x07");
    let term = mux.attach(60, 10);
    mux.run("choose-tree -Nw");
    term.wait_for("*  needs input");
}

#[test]
fn what_an_after_hook_does_is_an_event_like_any_other() {
    let mux = Mux::new();
    mux.puppet(40, 10);
    mux.run(["set-hook", "-g", "after-new-window", "rename-window first"]);
    mux.run(["set-hook", "-g", "window-renamed", "set -gaF @log '#W ' ; rename-window second"]);
    mux.run("new-window -n new");
    assert_eq!(mux.value("#{@log}#W"), "first second");
}
