//! Closing by mistake, and taking it back.

use nix::sys::signal::Signal;

use super::survival::crash;
use crate::harness::*;

const SHAPE: &str = "list-panes -aF '#{session_id} #S #I #{window_id} #{window_flags} #D #{pane_pid} \
                     #{pane_active} #{pane_left},#{pane_top} #{pane_width}x#{pane_height}'";

/// Three windows. The current one is the second, with three panes, of which the second is active.
fn desk(mux: &Mux) -> Terminal {
    mux.run("new-session -ds work -x 80 -y 23 'sleep 600' ; new-window 'sleep 600'");
    mux.run("new-window -d 'sleep 600' ; split-window -h -l 25 'echo precious; exec sleep 600'");
    mux.run("split-window -d -l 5 'sleep 600'");
    let term = mux.attach(80, 24);
    term.wait_for("precious");
    term
}

fn mux() -> Mux {
    Mux::with_config("set -g undo-time 600")
}

fn active_pid(mux: &Mux) -> u32 {
    mux.value("#{pane_pid}").parse().unwrap()
}

#[test]
fn a_pane_comes_back_to_its_place_with_its_program() {
    let mux = mux();
    let term = desk(&mux);
    mux.run("resize-pane -Z");
    let before = mux.run(SHAPE);
    term.send("\x02x");
    term.wait_for("Close sleep?");
    term.send("y");
    term.wait_for("Closed sleep. C-b u brings it back.");
    assert_eq!(mux.value("#{window_panes}"), "2");
    assert_eq!(mux.fails("select-pane -t %3"), "can't find pane: %3");

    term.send("\x02u");
    term.wait_for("precious");
    assert_eq!(mux.run(SHAPE), before);
    assert_eq!(mux.fails("undo-kill"), "nothing to bring back");
}

#[test]
fn what_the_prompt_closes_comes_back_through_an_upgrade_and_a_crash() {
    for command in
        ["kill-pane -a", "kill-window", "kill-window -a", "unlink-window -k", "kill-session -t other"]
    {
        let mux = mux();
        let term = desk(&mux);
        mux.run("set -g renumber-windows on ; new-session -ds other 'sleep 600' ; link-window -d -s work:0 -t other:");
        let before = mux.run(SHAPE).replace('-', "");
        term.send(format!("\x02:{command}\r"));
        term.wait_for("brings it back");
        let closed = mux.run(SHAPE);
        assert_ne!(closed, before, "{command}");

        mux.run("upgrade");
        crash(&mux, Signal::SIGKILL);
        wait_until("the client is back", || !mux.run("list-clients").is_empty());
        assert_eq!(mux.run(SHAPE), closed, "{command}");
        mux.run("undo-kill");
        assert_eq!(mux.run(SHAPE).replace('-', ""), before, "{command}");
    }
}

#[test]
fn the_last_session_comes_back_from_the_shell() {
    let mux = mux();
    let term = desk(&mux);
    let before = mux.run(SHAPE);
    term.send("\x02:kill-session\r");
    term.wait_for("Closed session work. For 600 seconds, `transom undo-kill` brings it back.");
    assert_eq!(mux.run("list-sessions"), "");

    let again = mux.terminal(80, 24).run("undo-kill");
    again.wait_for("precious");
    assert_eq!(mux.run(SHAPE), before);
}

#[test]
fn a_pane_whose_place_has_gone_is_not_lost() {
    let mux = mux();
    let term = desk(&mux);
    term.send("\x02xy");
    mux.wait_value("#{window_panes}", "2");
    mux.run("split-window 'sleep 600' ; undo-kill");
    assert_eq!(mux.value("#{window_panes} #D"), "4 %3");

    term.send("\x02xy");
    mux.wait_value("#{window_panes}", "3");
    mux.run("kill-window ; undo-kill");
    assert_eq!(mux.value("#{window_panes} #D"), "1 %3");
    term.wait_for("precious");
}

#[test]
fn programs_end_when_the_time_is_up_and_the_server_with_the_last() {
    let mux = mux();
    let term = desk(&mux);
    let pid = active_pid(&mux);
    mux.run("set -g undo-time 1");
    term.send("\x02xy");
    wait_until("the program ends", || !is_alive(pid));
    assert_eq!(mux.fails("undo-kill"), "nothing to bring back");
    term.send("\x02:kill-session\r");
    mux.wait_no_processes();
}

#[test]
fn a_closed_pane_whose_program_ends_is_gone() {
    let mux = mux();
    let term = desk(&mux);
    let pid = active_pid(&mux);
    term.send("\x02xy");
    term.wait_for("brings it back");
    signal(pid, Signal::SIGKILL);
    wait_until("the program is reaped", || process_state(pid).is_none());
    mux.attempt("undo-kill");
    mux.wait_value("#{window_panes}", "2");
    assert_eq!(mux.fails("undo-kill"), "nothing to bring back");
}

#[test]
fn scripts_hooks_and_files_kill_at_once() {
    let mux = mux();
    let term = desk(&mux);
    let file = mux.write("close.conf", "kill-pane");
    mux.run(format!(
        "bind -n F5 source-file {file} ; bind -n F6 rename-window x ; set-hook after-rename-window kill-pane"
    ));
    for keys in [None, Some("\x1b[15~"), Some("\x1b[17~")] {
        let pid = active_pid(&mux);
        match keys {
            Some(keys) => term.send(keys),
            None => drop(mux.run("kill-pane")),
        }
        wait_until("the program ends", || !is_alive(pid));
        assert_eq!(mux.fails("undo-kill"), "nothing to bring back");
    }
}

#[test]
fn as_tmux_nothing_is_kept() {
    let mux = Mux::as_tmux();
    mux.run("new-session -d");
    assert_eq!(mux.run("show-options -gv undo-time"), "0");
}
