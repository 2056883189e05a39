//! The switcher, the search of all panes, and the search of keys.

use super::{desk, picture};
use crate::harness::{Mux, wait_eq};

fn place(mux: &Mux) -> String {
    mux.run("list-clients -F '#S:#W.#P'")
}

/// Adds a window of two panes, and another session. Nothing that a finder shows depends on the machine.
fn furnish(mux: &Mux) {
    mux.puppet_from("new-window -d -n two -c /").print("left");
    mux.puppet_from("split-window -d -h -t two -c /").print("right");
    mux.puppet_from("new-session -d -s other -n database-logs -c /").print("SELECT 1");
}

#[test]
fn the_switcher_narrows_by_typing_and_its_preview_is_live() {
    let (mux, _, terminal) = desk(80, 20);
    furnish(&mux);
    let logs = mux.puppet_from("new-window -d -t other -n build-log -c /");
    terminal.prefix("\tbldlg");
    terminal.wait_for("> bldlg");
    logs.print("compiling");
    picture!("switcher", terminal, "compiling");
    terminal.send("\r");
    wait_eq(|| place(&mux), "other:build-log.0");

    mux.run("select-pane -t main:two.1 -T 'Fix the login'");
    terminal.prefix("\tlogin\r");
    wait_eq(|| place(&mux), "main:two.1");
}

#[test]
fn waiting_panes_come_first_but_enter_goes_back_to_the_last_window() {
    let (mux, _, terminal) = desk(80, 14);
    furnish(&mux);
    mux.puppet_from("new-window -d -t other -n sleep -c /");
    mux.run("set-pane-state -t main:two.1 waiting 'May I deploy?' ; set-pane-state -t other:0 failed make");
    mux.run("switch-client -t other:sleep ; upgrade");
    terminal.wait_for(" other ");
    terminal.prefix("\t");
    picture!("switcher_states", terminal, "May I deploy?");
    terminal.send("\r");
    wait_eq(|| place(&mux), "main:one.0");
    terminal.prefix("\t\r");
    wait_eq(|| place(&mux), "other:sleep.0");
}

#[test]
fn the_switcher_opens_layouts_folders_and_new_sessions() {
    let (mux, pane, terminal) = desk(100, 20);
    mux.write(".config/transom/layouts/greenhouse.toml", "[[window]]\nname = 'ferns'");
    mux.write("code/orchard/x", "");
    mux.write("code/meadow/x", "");
    for folder in ["code/orchard", "code/orchard-gone", "code"] {
        pane.print(format!("\x1b]7;file://{}\x07", mux.path(folder)));
    }
    pane.print("\x1b]7;file://elsewhere/usr\x07");
    let opened = || mux.run("list-clients -F '#S #{session_path}'").replace(&mux.path(""), "~/");

    terminal.prefix("\t");
    let listed = terminal.wait_for("~/code/orchard");
    assert!(
        listed.contains("greenhouse") && !listed.contains("gone") && !listed.contains("/usr"),
        "{listed}"
    );
    terminal.send("orch\r");
    wait_eq(opened, "orchard ~/code/orchard");
    terminal.prefix("\t../meadow/\r");
    wait_eq(opened, "meadow ~/code/meadow");
    terminal.prefix("\tgreenh");
    terminal.wait_for("Opens the layout greenhouse for ~/code/meadow");
    terminal.send("\r");
    wait_eq(opened, "greenhouse ~/code/meadow");
    terminal.prefix("\t#S; x\r");
    wait_eq(opened, "#S; x ~/code/meadow");
    terminal.prefix("\t~/nowhere\r");
    terminal.wait_for("No such file or directory");
}

#[test]
fn the_switcher_restores_a_saved_session() {
    let mux = Mux::new();
    mux.run("new-session -d -s yesterday -n notes");
    crate::harness::wait_until("it is saved", || mux.state_file("sessions.json").is_some());
    mux.kill_all();
    mux.run("new-session -d -s today");
    let terminal = mux.attach(80, 20);
    terminal.wait_for("today");
    terminal.prefix("\tyest");
    terminal.wait_for("saved");
    terminal.send("\r");
    wait_eq(|| place(&mux), "yesterday:notes.0");
}

#[test]
fn the_search_of_all_panes_lists_the_newest_first_and_lands_on_the_match() {
    let (mux, pane, terminal) = desk(60, 20);
    let filler = |count| "filler\r\n".repeat(count);
    let logs = mux.puppet_from("new-session -d -s db -n logs -x 30 -y 5");
    logs.print(format!(
        "{}端末 a line that wraps, with a Deadlock\r\nafter\r\n{}",
        filler(3000),
        filler(3000)
    ));
    logs.print("\x1b[?1049han editor");
    pane.print("deadlock 1\r\n    deadlock 2\r\n");
    terminal.prefix("Sdeadl.ck");
    terminal.wait_for("3 found");
    terminal.send("\x1b[A");
    picture!(
        "line_search",
        terminal.wait_for("after").text().replace(|c| ('3'..='9').contains(&c), "0").replace(['1', '2'], "0")
    );

    // The match is shown as it was found, and follows its text when the window gets the client's size.
    mux.run("clear-history -t db:");
    terminal.send("\r");
    wait_eq(|| place(&mux), "db:logs.0");
    assert_eq!(mux.value_of("db:", "#{pane_width} #{copy_cursor_x} #{search_match}"), "60 31 Deadlock");
    assert_eq!(mux.value_of("db:", "#{copy_cursor_line}"), "端末 a line that wraps, with a Deadlock");

    // Enter waits for the newest match, however soon it comes.
    terminal.prefix("Sdeadlock\r");
    wait_eq(|| place(&mux), "main:one.0");
    assert_eq!(mux.value_of("main:", "#{copy_cursor_line}"), "    deadlock 2");
    terminal.prefix("S端末");
    terminal.wait_for("No line matches");
}

#[test]
fn the_search_of_all_panes_stops_at_the_newest_matches() {
    let (mux, pane, terminal) = desk(60, 12);
    pane.print((0..20_000).map(|number| format!("line {number}\r\n")).collect::<String>());
    terminal.prefix("Sline");
    terminal.wait_for("the newest 500");
    terminal.send("\x1b[A\r");
    wait_eq(|| mux.value("#{copy_cursor_line}"), "line 19500");
}

#[test]
fn the_search_of_keys_runs_a_key_and_asks_for_a_commands_arguments() {
    let (mux, _, terminal) = desk(80, 14);
    mux.run("bind -N 'Water the ferns' W set @ferns wet");
    terminal.prefix("?ferns");
    terminal.wait_for("> ferns");
    terminal.send("\r");
    mux.wait_value("#{@ferns}", "wet");
    terminal.prefix("?rename-session");
    // How many commands there are is no part of the picture.
    let shown = terminal.wait_for("> rename-session").text().replace(char::is_numeric, "0");
    picture!("key_search", shown);
    terminal.send("\rnew\r");
    terminal.wait_for(" new ");
    terminal.prefix("?kill-server\r");
    terminal.wait_for("Confirm 'kill-server'?");
}

#[test]
fn the_search_of_keys_has_those_of_copy_mode() {
    let (mux, pane, terminal) = desk(100, 20);
    pane.print("a needle\r\n");
    mux.run("set -g mode-keys vi");
    terminal.prefix("?search");
    let listed = terminal.wait_for("> search");
    for line in ["Search all panes", "Find text in windows", "copy: ?"] {
        assert!(listed.contains(line), "{line} is not in\n{listed}");
    }
    terminal.send("\x15history top\r");
    mux.wait_value("#{pane_mode}", "copy-mode");
}

#[test]
fn finders_are_drawn_at_the_smallest_sizes() {
    let (mux, pane, terminal) = desk(40, 14);
    pane.print("端末 a line that is too long for a narrow finder, with a needle");
    for keys in ["\tone", "Sneedle", "?split"] {
        terminal.prefix(keys);
        for (cols, rows) in [(1, 1), (2, 5), (9, 5), (10, 14), (14, 14), (40, 2), (40, 14)] {
            terminal.resize(cols, rows);
            wait_eq(
                || mux.run("list-clients -F '#{client_width}x#{client_height}'"),
                format!("{cols}x{rows}"),
            );
        }
        terminal.wait_for(&format!("> {}", &keys[1..]));
        terminal.send("\x03");
    }
    assert!(mux.log("panic").is_empty());
}
