//! What tmux's plugins and tools count on: the default target, the names of processes, and the environment.

use std::fs;
use std::os::unix::process::CommandExt;

use super::survival::{crash, keeper_pid};
use crate::harness::*;

/// Runs `script` in pane %0, the first of a new session `main`, and returns what it printed.
fn in_a_pane(mux: &Mux, script: &str) -> String {
    mux.write("script", format!("{{\n{script}\n}} >draft 2>&1; mv draft out; exec sleep 600\n"));
    mux.run("new-session -d -s main sh script");
    mux.wait_file("out")
}

/// A server run as `transom` whose panes have `tmux`.
fn compatible() -> Mux {
    Mux::with_config("set -g tmux-compat on\n")
}

/// Checks something of a new server, and of those that follow it.
fn through_upgrade_and_crashes(mux: &Mux, check: impl Fn()) {
    check();
    mux.run("upgrade");
    check();
    crash(mux, Signal::SIGKILL);
    check();
    let server = mux.server_pid();
    signal(keeper_pid(mux), Signal::SIGKILL);
    wait_until("the keeper is replaced", || mux.server_pid() != server);
    check();
}

#[test]
fn tmux_in_a_pane_acts_on_what_is_active_in_its_session() {
    let script = "tmux split-window cat; tmux display -p '#D'; tmux send-keys hello
                  tmux new-window cat; tmux new-session -d -s later cat; tmux display -p '#S #I #D'";
    for mux in [Mux::as_tmux(), compatible()] {
        assert_eq!(in_a_pane(&mux, script), "%1\nmain 1 %2");
        mux.wait_capture("%1", "hello");
        assert_eq!(mux.capture("%0"), "");
    }
}

#[test]
fn transom_in_a_pane_acts_on_that_pane() {
    let script = format!("tmux split-window cat; tmux new-window cat; {BINARY} display -p '#I #D'");
    for mux in [Mux::as_tmux(), compatible()] {
        assert_eq!(in_a_pane(&mux, &script), "0 %0");
    }
}

#[test]
fn tmux_reaches_the_server_around_it_by_its_sockets_name() {
    let mut mux = compatible();
    mux.program.truncate(1);
    let printed = in_a_pane(&mux, "tmux -L default display -p '#S'; tmux -L other display -p '#S'");
    let (own, other) = printed.split_once('\n').unwrap();
    assert_eq!(own, "main");
    assert!(other.starts_with("error connecting to") && other.contains("/tmux-"), "{other}");
}

#[test]
fn a_server_run_as_tmux_is_the_one_process_of_that_name() {
    let mux = Mux::as_tmux();
    assert!(mux.command("new-session -d sleep 600").arg0("tmux").status().unwrap().success());
    let starting_with_tmux = |file: &str| {
        let is_tmux =
            |pid: &u32| fs::read(format!("/proc/{pid}/{file}")).is_ok_and(|it| it.starts_with(b"tmux"));
        mux.pids().into_iter().filter(is_tmux).collect::<Vec<_>>()
    };
    through_upgrade_and_crashes(&mux, || {
        let server = mux.server_pid();
        wait_eq(|| starting_with_tmux("cmdline"), [server]);
        wait_eq(|| starting_with_tmux("comm"), [server]);
        assert_eq!(fs::read_to_string(format!("/proc/{server}/comm")).unwrap(), "tmux: server\n");
        assert_eq!(mux.value("#{pane_id} #{pane_dead}"), "%0 0");
    });
}

#[test]
fn panes_that_have_tmux_say_so_in_term_program() {
    for mux in [Mux::as_tmux(), compatible()] {
        mux.run("new-session -d sleep 600");
        through_upgrade_and_crashes(&mux, || {
            mux.run(["new-window", "echo $TERM_PROGRAM $TERM_PROGRAM_VERSION >draft; mv draft out"]);
            assert_eq!(mux.wait_file("out"), "tmux 3.7c");
            fs::remove_file(mux.path("out")).unwrap();
        });
    }
}

#[test]
fn the_last_blocking_run_shell_sets_the_status_of_source_file() {
    let mux = Mux::as_tmux();
    mux.run("new-session -d sleep 600");
    for (last_line, status) in [("run true", 0), ("run 'exit 3'", 3), ("run -b true", 1), ("if true ''", 1)] {
        let done = mux.attempt_with_input("source-file -", format!("select-window -t :9\n{last_line}\n"));
        assert_eq!(done.status, status, "{last_line}");
        assert!(done.stderr.contains("can't find window: 9"), "{done:?}");
    }
}

#[test]
fn only_a_failing_job_in_the_config_has_its_output_shown() {
    let mux = Mux::with_config("run 'echo chatter'\nrun 'echo broken; exit 1'\n");
    let term = mux.terminal(60, 10).attach("new-session sleep 600");
    term.wait_for("returned 1");
    assert!(!contains(&term.output(), "chatter"));
}

#[test]
fn the_old_quiet_flag_is_accepted() {
    assert_eq!(Mux::as_tmux().run("-q new-session -dP sleep 600"), "0:");
}

#[test]
fn a_job_is_told_of_a_program_that_answers_as_tmux() {
    for mut mux in [Mux::as_tmux(), Mux::new()] {
        // As in a pane of a real tmux whose config has set it.
        mux.set_env("TMUX_PROGRAM", "/bin/false");
        mux.run("new-session -d sleep 600");
        through_upgrade_and_crashes(&mux, || {
            assert_eq!(mux.run(["run-shell", "\"$TMUX_PROGRAM\" -V"]), "tmux 3.7c")
        });
    }
}
