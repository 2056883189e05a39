//! The sidebar: what it lists, the room that it takes, and its mouse and keys.

use super::desk;
use crate::harness::{Mux, Puppet, Screen, Terminal, wait_eq};

const WHEEL_DOWN: u8 = 65;

/// `main` with its one pane, and `jobs` with a split window `agents` (%1, %2) and a window `build` (%3).
fn two_sessions(cols: u16, rows: u16) -> (Mux, Puppet, Terminal) {
    let (mux, pane, terminal) = desk(cols, rows);
    mux.puppet_from("new-session -d -s jobs -n agents")
        .print("\x1b]9;May I deploy the #[bold]site to production?\x07");
    mux.puppet_from("split-window -d -t jobs:");
    mux.puppet_from("new-window -d -t jobs: -n build").print("\x1b]2;cargo\x07\x1b]9;4;1;40\x07");
    terminal.prefix("b");
    terminal.wait_for("40%");
    (mux, pane, terminal)
}

fn wait_active(mux: &Mux, pane: &str) {
    wait_eq(|| mux.run("list-clients -F #{pane_id}"), pane);
}

fn click_on(terminal: &Terminal, text: &str) {
    let (x, y) = terminal.wait_for(text).find(text).unwrap();
    terminal.click(x, y);
}

/// The sidebar's rows that are not empty, with every age as `Ns`.
fn listed(screen: &Screen) -> Vec<String> {
    let age = regex::Regex::new(r" +((?:\d+% )?)\d+s$").unwrap();
    let rows = screen.rows.iter().filter_map(|row| Some(row.rsplit_once('│')?.0.trim_end()));
    rows.filter(|row| !row.is_empty()).map(|row| age.replace(row, " ${1}Ns").into_owned()).collect()
}

#[test]
fn it_lists_every_pane_with_its_state_text_and_age() {
    let (_mux, _, terminal) = two_sessions(80, 16);
    let expected = [
        " ▾ jobs",
        "    0 agents",
        " !  ├ sleep Ns",
        "    │ May I deploy the",
        "    │ #[bold]site to produc…",
        "    └ sleep",
        " ●  1 build 40% Ns",
        "      cargo",
        " ▾ main",
        "    0 one",
        " C-b B choose",
    ];
    wait_eq(|| listed(&terminal.screen()), expected);
    let first = terminal.screen().rows[2].clone();
    terminal.wait_until("the age grows by itself", |screen| screen.rows[2] != first);
}

#[test]
fn it_takes_columns_from_that_client_alone_and_outlives_an_upgrade() {
    let (mux, pane, terminal) = desk(80, 10);
    let width = |expected| wait_eq(|| pane.size().cols, expected);
    terminal.prefix("b");
    width(50);
    pane.print("here");
    assert_eq!(terminal.wait_for("here").find("here"), Some((30, 0)));
    mux.run("set sidebar-position right ; set sidebar-width 20 ; set status-position top ; upgrade");
    width(60);
    terminal
        .wait_until("it moves", |screen| screen.find("here") == Some((0, 1)) && screen.contains("│ ▾ main"));
    mux.run("set sidebar-width 70 ; set sidebar-format '<#{pane_id}>'");
    width(40);
    terminal.wait_for("<%0>");

    let other = mux.attach(80, 10);
    width(80);
    assert!(!other.wait_for("here").contains("<%0>"));
    mux.run("set sidebar on");
    other.wait_for("<%0>");
    other.prefix("b");
    other.wait_gone("<%0>");
    other.resize(20, 10);
    width(20);
    other.prefix("b");
    other.wait_for("he terminal is too");
}

#[test]
fn a_click_goes_to_an_entry_or_folds_a_session_and_the_pane_keeps_its_own_mouse() {
    let (mux, pane, terminal) = two_sessions(80, 16);
    pane.print("\x1b[?1000h\x1b[?1006h");
    terminal.click(10, 13);
    terminal.click(32, 3);
    pane.expect("\x1b[<0;3;4M\x1b[<0;3;4m");
    click_on(&terminal, "1 build");
    wait_active(&mux, "%3");
    click_on(&terminal, "▾ jobs");
    assert_eq!(listed(&terminal.wait_gone("May I"))[0], " ▸ jobs                   !");
    click_on(&terminal, "▸ jobs");
    click_on(&terminal, "May I");
    wait_active(&mux, "%1");
    terminal.wait_gone("May I");
}

#[test]
fn keys_choose_only_while_it_has_the_keyboard() {
    let (mux, pane, terminal) = two_sessions(80, 16);
    terminal.send("j");
    pane.expect("j");
    terminal.prefix("B");
    terminal.wait_for("Enter go");
    terminal.send("xq");
    terminal.wait_gone("Enter go");
    terminal.send("y");
    pane.expect("y");
    for (keys, expected) in [("\t\r", "%1"), ("j\r", "%2"), ("G ", "%0"), ("kk\r", "%3"), ("hjj\r", "%0")] {
        terminal.prefix("B");
        terminal.wait_for("Enter go");
        terminal.send(keys);
        wait_active(&mux, expected);
    }
    terminal.wait_for("▸ jobs");
}

#[test]
fn in_a_long_list_the_panes_in_need_stay_in_view() {
    let (mux, _, terminal) = desk(80, 16);
    mux.run((1..40).map(|n| format!("new-window -d -n w{n} 'sleep 600'")).collect::<Vec<_>>().join(" ; "));
    mux.run("set status-format[0] '' ; set-pane-state -t :30 failed 'out of memory' ; toggle-sidebar");
    let screen = terminal.wait_for("1 pane needs you");
    assert_eq!(listed(&screen)[1..3], [" ✗  main:30 w30 Ns", "      out of memory"]);
    assert!(screen.contains("0 one") && screen.contains("↓31"), "{screen}");
    terminal.mouse(WHEEL_DOWN, 5, 8, true);
    assert!(!terminal.wait_for("↑3 ↓28").contains("0 one"));
    click_on(&terminal, "out of memory");
    wait_active(&mux, "%30");
    assert!(terminal.wait_gone("needs you").contains("30 w30"));
    assert_eq!(listed(&terminal.screen())[0], " ▾ main");
}

#[test]
fn a_client_that_only_watches_is_told_of_its_own_session_alone() {
    let (mux, ..) = two_sessions(80, 16);
    mux.run("set -g sidebar on");
    let watcher = mux.terminal(80, 16).attach("attach -f watch-only -t main");
    let screen = watcher.wait_for("▾ main");
    assert!(!screen.contains("jobs") && !screen.contains("waiting") && !screen.contains("C-b N"), "{screen}");
}
