//! The choosers.

use super::{desk, picture};
use crate::harness::{Mux, wait_eq};

/// Adds a window of two panes, and another session. Nothing that a list shows depends on the machine.
fn furnish(mux: &Mux) {
    mux.puppet_from("new-window -d -n two -c /").print("left");
    mux.puppet_from("split-window -d -h -t two -c /").print("right");
    mux.puppet_from("new-session -d -s other -n database-logs -c /").print("SELECT 1");
    mux.run("select-pane -t main:two.0 -T first ; select-pane -t main:two.1 -T second");
}

#[test]
fn the_tree_previews_and_goes_to_a_pane() {
    let (mux, _, terminal) = desk(60, 22);
    furnish(&mux);
    terminal.prefix("wjl");
    picture!("tree", terminal, "sleep  second");
    terminal.send("?");
    picture!("tree_help", terminal, "Go there");
    terminal.send(" jj\r");
    wait_eq(|| mux.run("list-clients -F '#W.#P'"), "two.1");
    assert_eq!(mux.value_of("%0", "#{pane_in_mode}"), "0");
}

#[test]
fn the_tree_searches_tags_runs_and_closes() {
    let (mux, _, terminal) = desk(60, 22);
    furnish(&mux);
    terminal.prefix("s/two\rt/data\rt:rename-window -t %% tagged\r");
    wait_eq(|| mux.run("list-windows -aF '#W'"), "one\ntagged\ntagged");
    terminal.send("X");
    terminal.wait_for("Close these 2? (y/n)");
    terminal.send("y");
    terminal.wait_gone("tagged");
    assert_eq!(mux.run("list-windows -aF '#W'"), "one");
}

#[test]
fn the_trees_flags_are_heeded_and_its_zoom_is_undone() {
    let (mux, _, terminal) = desk(60, 8);
    furnish(&mux);
    mux.puppet_from("split-window -t main:one");
    mux.run("choose-tree -t main: -NZwr -F '<#{window_panes}>' -f '#{m:*o*,#W}' -K 'F#{e|+:#{line},1}' 'set -g @x %%'");
    picture!("tree_flags", terminal, "by index, reversed");
    terminal.send("\x1bOQ");
    mux.wait_value("#{@x}", "$1:0");
    assert_eq!(mux.value_of("main:", "#{window_zoomed_flag}"), "0");
}

#[test]
fn find_window_lists_the_panes_that_show_the_text() {
    let (mux, _, terminal) = desk(60, 8);
    furnish(&mux);
    terminal.prefix("fSELECT\r");
    assert!(!terminal.wait_for("database-logs").contains("1: two"));
    terminal.send("G\r");
    terminal.wait_for(" other ");
}

#[test]
fn buffers_are_previewed_edited_deleted_and_pasted() {
    let (mux, pane, terminal) = desk(50, 14);
    mux.run(["set-buffer", "-b", "it's", "one\ttab\nline #[bold]", ";", "set-buffer", "-b", "new", "two"]);
    mux.run(["set", "-g", "editor", "sed -i s/one/1/"]);
    mux.run("choose-buffer -F '#{buffer_size} bytes'");
    terminal.send("j");
    picture!("buffers", terminal, "line #[bold]");
    terminal.send("e");
    terminal.wait_for("18 bytes");
    terminal.send("kd");
    terminal.wait_gone("3 bytes");
    terminal.send("\r");
    pane.expect("1\ttab\rline #[bold]");
}

#[test]
fn a_buffer_is_found_by_its_contents() {
    let (mux, pane, terminal) = desk(50, 14);
    mux.run("set-buffer -b old needle ; set-buffer -b new hay ; choose-buffer");
    terminal.send("/eedl\r\r");
    pane.expect("needle");
}

#[test]
fn another_client_is_detached_from_the_list() {
    let (mux, _, terminal) = desk(50, 14);
    let other = mux.attach(44, 14);
    mux.run("choose-client -O size -F '#{client_width} columns'");
    terminal.wait_for("44 columns");
    terminal.send("gd");
    assert_eq!(other.wait_exit(), 0);
    terminal.wait_gone("44 columns");
    terminal.wait_for("50 columns");
}

#[test]
fn options_and_keys_are_changed_and_reset() {
    let (mux, _, terminal) = desk(70, 18);
    terminal.prefix("C/status-justify\r\r");
    picture!("customize", terminal, "centre  (session)");
    terminal.send("dy/repeat-time\rnS\x15123\r");
    mux.wait_value("#{status-justify} #{repeat-time}", "left 123");
    assert_eq!(mux.run("show -gv repeat-time"), "123");
    terminal.send("/Clock\r\r\x15kill-pane\r");
    wait_eq(|| mux.run("list-keys -T prefix").contains("clock-mode"), false);
    terminal.send("dy");
    wait_eq(|| mux.run("list-keys -T prefix").contains("clock-mode"), true);
}

#[test]
fn the_mouse_selects_and_a_double_click_chooses() {
    let (mux, _, terminal) = desk(60, 22);
    furnish(&mux);
    terminal.prefix("w");
    let (x, y) = terminal.wait_for("database-logs").find("database-logs").unwrap();
    terminal.send(format!("\x1b[<0;{0};{1}M\x1b[<0;{0};{1}m", x + 1, y + 1).repeat(2));
    wait_eq(|| mux.run("list-clients -F '#S'"), "other");
}
