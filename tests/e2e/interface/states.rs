//! Where states and other news show: the status line, and the borders.

use super::{desk, picture};
use crate::harness::Mux;

/// Gives `main` a window, and `jobs` a pane, in each state.
fn every_state(mux: &Mux) {
    mux.puppet_from("new-session -d -s jobs");
    for state in ["waiting", "failed", "done", "working"] {
        for session in ["main", "jobs"] {
            let pane = mux.puppet_from(format!("new-window -d -t {session}: -n {}", &state[..1]));
            pane.print("\x1b]9;4;1;42\x07");
            mux.run(["set-pane-state", "-t", &pane.id, state]);
        }
    }
}

#[test]
fn the_status_line_tells_the_states_apart_here_and_counts_them_elsewhere() {
    let (mux, _, terminal) = desk(110, 4);
    every_state(&mux);
    let screen = terminal.wait_for("1 w! 42%  2 f ✗  3 d ✓  4 w 42%");
    terminal.wait_for(" 1 waiting  1 failed  1 done  C-b N go");
    let styles = std::collections::BTreeSet::from(["!", "✗", "✓", "main"].map(|sign| screen.style_of(sign)));
    assert_eq!(styles.len(), 4);
    let narrow = mux.terminal(79, 4).silent().env("TERM", "vt100").env("LANG", "C").run("attach -t main");
    narrow.wait_for("1 w! 42%  2 f x  3 d =  4 w 42%");
    narrow.wait_for(" !1  x1  =1 ");
}

#[test]
fn one_format_puts_it_all_in_a_status_line_of_ones_own() {
    let (mux, _, terminal) = desk(140, 4);
    every_state(&mux);
    mux.run("set -g status-right '#{E:status-indicators}mine' ; set -g status-right-length 80 ; clock-mode -t main:");
    terminal.wait_for(" 1! 42%  2✗  3✓  4● 42%  1 waiting  1 failed  1 done  clock mine");
}

#[test]
fn borders_that_are_there_anyway_show_titles_and_states() {
    let (mux, left, terminal) = desk(70, 14);
    let top = mux.puppet_from("split-window -h -l 50");
    let middle = mux.puppet_from("split-window -l 9");
    let bottom = mux.puppet_from("split-window -l 5");
    mux.puppet_from("new-pane -x 20 -y 1 -X 40 -Y 10");
    let sizes = || mux.run("list-panes -F #{pane_width}x#{pane_height}");
    let before = sizes();
    mux.run("set -g display-time 1");
    left.print("\x07");
    top.print("\x1b]2;#[bold]logs\x07");
    middle.print("\x1b]2;a title that is too long for its half\x07");
    bottom.print("\x1b]2;agent\x07\x1b]9;May I?\x07");
    terminal.wait_for("May I? - agent");
    picture!("labels", terminal, "0 one  !");
    assert_eq!(sizes(), before);
}

#[test]
fn a_shells_title_loses_only_this_user_on_this_machine() {
    let (mux, left, terminal) = desk(70, 8);
    mux.run("split-window -d cat");
    left.print(format!("\x1b]2;{}: ~/code\x07", mux.value("#{user}@#{host_short}")));
    terminal.wait_for("↑ ~/code ");
    left.print("\x1b]2;me@far: ~/code\x07");
    terminal.wait_for("↑ me@far: ~/code ");
}

#[test]
fn under_the_name_tmux_none_of_it_shows() {
    let mux = Mux::as_tmux();
    mux.puppet_from("new-session -d -s main -n one");
    let terminal = mux.attach(40, 6);
    let lower = mux.puppet_from("split-window -d");
    lower.print("\x1b]2;title\x07\x1b]9;4;2\x07printed");
    assert_eq!(terminal.wait_for("printed").rows[2], "─".repeat(40));
    assert!(!mux.run("list-keys").contains("sidebar"));
    assert!(mux.run("list-sessions").starts_with("main: 1 windows (created"));
}

#[test]
fn a_copy_says_how_much_it_took() {
    let (mux, pane, terminal) = desk(40, 6);
    pane.print("éa\r\ntwo\r\n");
    mux.run("set -g display-time 0");
    for (selection, notice) in [("\0\x06", "Copied 1 character"), ("\0\x0e\x0e", "Copied 2 lines")] {
        terminal.prefix(&format!("[\x10\x10\x01{selection}\x17"));
        terminal.wait_until(notice, |screen| screen.rows[5] == notice);
    }
}

#[test]
fn one_of_a_thing_is_not_in_the_plural() {
    let (mux, ..) = desk(40, 6);
    mux.run("set-buffer x");
    assert!(mux.run("list-sessions").starts_with("main: 1 window (created"));
    assert!(mux.run("list-windows").contains("(1 pane)"));
    assert_eq!(mux.run("list-buffers"), "buffer0: 1 byte: \"x\"");
    mux.puppet_from("new-window");
    assert!(mux.run("list-sessions").starts_with("main: 2 windows (created"));
}
