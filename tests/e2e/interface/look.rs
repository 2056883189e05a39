//! Borders, the status line, themes and the key panel.

use super::{desk, picture};
use crate::harness::Mux;

#[test]
fn borders_join_in_every_kind_of_line() {
    let (mux, _, terminal) = desk(21, 6);
    for split in ["split-window -h", "split-window", "split-window -t .0"] {
        mux.puppet_from(split);
    }
    for (lines, expected) in
        [("single", "──┼──"), ("double", "══╬══"), ("heavy", "━━╋━━"), ("simple", "--+--")]
    {
        mux.run(["set", "pane-border-lines", lines]);
        terminal.wait_for(expected);
    }
}

#[test]
fn titles_arrows_scrollbars_and_a_floating_pane() {
    let (mux, left, terminal) = desk(50, 14);
    mux.run("set pane-border-status top ; set pane-border-indicators both ; set pane-scrollbars on");
    mux.run("set pane-border-format ' #{pane_index} '");
    mux.puppet_from("split-window -h").print("right");
    left.print("日本語日本語日本語日本語\r\n".repeat(30));
    mux.puppet_from("new-pane -x 20 -y 3 -X 6 -Y 5").print("floating");
    picture!("borders", terminal, "floating");
}

#[test]
fn of_two_panes_the_active_one_colours_its_half_of_the_border() {
    let (mux, _, terminal) = desk(21, 9);
    mux.run("set pane-border-style fg=red ; set pane-active-border-style fg=green");
    mux.puppet_from("split-window -h");
    let halves = |screen: &crate::harness::Screen| [0, 7].map(|y| screen.style_at(10, y));
    terminal.wait_until("the lower half is active", |screen| halves(screen) == ["fg=1", "fg=2"]);
    terminal.prefix("o");
    terminal.wait_until("the upper half is active", |screen| halves(screen) == ["fg=2", "fg=1"]);
}

#[test]
fn the_line_with_a_title_has_the_style_of_that_pane() {
    let (mux, _, terminal) = desk(21, 9);
    mux.run(
        "set pane-border-style fg=red ; set pane-active-border-style fg=green ; set pane-border-status top",
    );
    mux.run("set pane-border-format 'pane#P'");
    mux.puppet_from("split-window -d");
    let screen = terminal.wait_for("pane1");
    let lines = ["pane0", "pane1"].map(|title| screen.style_at(15, screen.find(title).unwrap().1));
    assert_eq!(lines, ["fg=2", "fg=1"]);
}

#[test]
fn clients_of_two_sizes_each_get_what_fits() {
    let (mux, pane, small) = desk(20, 4);
    let large = mux.attach(30, 7);
    mux.run("set window-size smallest");
    pane.print("hello");
    picture!("beyond_the_window", large, "hello               │");
    mux.run("set window-size largest");
    pane.print("\x1b[6;24Hcorner");
    assert_eq!(small.wait_for("corner").cursor, (19, 2));
}

#[test]
fn window_style_stands_in_for_the_default_colours_only() {
    let (mux, pane, terminal) = desk(20, 4);
    pane.print("plain \x1b[42mgreen");
    mux.run("set window-style fg=red,bg=blue");
    let screen = terminal.wait_until("the style applies", |screen| screen.style_at(19, 2).contains("bg=4"));
    assert_eq!([screen.style_of("plain"), screen.style_of("green")], ["fg=1 bg=4", "fg=1 bg=2"]);
}

#[test]
fn the_status_line_shows_what_changes_the_meaning_of_keys() {
    let (mux, _, terminal) = desk(70, 6);
    mux.run("set -g key-hints-delay 0");
    mux.puppet_from("split-window");
    mux.puppet_from("new-window -d -n '##[bold]two'").print("\x07\x1b]9;4;1;42\x07");
    terminal.prefix("z");
    terminal.prefix("t");
    terminal.prefix("");
    let screen = terminal.wait_for("C-b  clock");
    assert_eq!(screen.rows[5], " main  0 one  1 #[bold]two! 42%                      C-b  clock  zoom");
}

#[test]
fn the_host_shows_over_ssh() {
    let (mux, ..) = desk(70, 6);
    let remote =
        mux.terminal(70, 6).env("SSH_CONNECTION", "127.0.0.1 1 127.0.0.1 22").attach("attach-session");
    remote.wait_for(&format!(" {}  C-b ? help", mux.value("#{host_short}")));
}

#[test]
fn the_theme_steps_aside_for_the_users_own_status_line() {
    let (mux, _, terminal) = desk(40, 4);
    let mut seen = Vec::new();
    for theme in ["calm", "ember", "moss", "plain"] {
        mux.run(["set", "-g", "theme", theme]);
        seen.push(terminal.wait_until(theme, |screen| !seen.contains(&screen.styled())).styled());
    }
    mux.run("set -gu theme ; set -g status-right mine");
    let screen = terminal.wait_for("[main] 0:one*                       mine");
    assert_eq!(screen.style_of("mine"), "fg=0 bg=2");
}

#[test]
fn a_pause_after_the_prefix_shows_the_live_keys() {
    let (mux, _, terminal) = desk(80, 24);
    let other = mux.attach(80, 24);
    mux.run("set -g key-hints-delay 1 ; bind -N 'Reload the config' R source-file x ; unbind z");
    terminal.prefix("");
    picture!("key_panel", terminal, "Detach");
    assert!(!other.screen().contains("Detach"));
    terminal.send("c");
    terminal.wait_gone("Detach");
    mux.wait_value("#{session_windows}", "2");
}

#[test]
fn the_key_panel_fills_a_narrow_terminal_and_cuts_no_label_on_a_wide_one() {
    let (mux, _, terminal) = desk(45, 30);
    mux.run("set -g key-hints-delay 1");
    terminal.prefix("");
    picture!("key_panel_narrow", terminal, "searches all keys");

    let bindings = [
        ("| split-window -h -c /", "Split to the right"),
        ("h select-pane -L", "Go to the pane on the left"),
        ("r source-file ~/.tmux.conf", "Load .tmux.conf"),
        ("I run-shell '/plugins/install.sh now'", "Run install.sh"),
        ("G display-popup -E lazygit", "Popup with lazygit"),
        ("K confirm-before kill-session", "Close the session"),
        ("y setw synchronize-panes", "Toggle synchronize-panes"),
        ("C-BSpace clear-history", "Clear history"),
    ];
    for (binding, _) in bindings {
        mux.run(format!("bind {binding}"));
    }
    terminal.resize(200, 70);
    let panel = terminal.wait_for("Stop panning").text();
    for text in bindings.map(|(_, label)| label).into_iter().chain(["Del ", "PgUp ", "C-Bksp "]) {
        assert!(panel.contains(text), "{text} is not in\n{panel}");
    }
    assert!(!panel.contains('…'), "{panel}");
}

#[test]
fn a_terminal_without_unicode_gets_only_ascii() {
    let (mux, ..) = desk(80, 24);
    mux.run("set -g key-hints-delay 1 ; set pane-border-indicators arrows ; resize-window -x 70");
    mux.puppet_from("split-window -h");
    let builder = mux.terminal(80, 24).silent().env("TERM", "vt100").env("LANG", "C").without_env("LC_ALL");
    let terminal = builder.run("attach-session");
    terminal.wait_for("0 one");
    terminal.prefix("");
    terminal.wait_for("Detach");
    assert!(terminal.output().is_ascii());
}

#[test]
fn under_the_name_tmux_the_look_and_the_keys_are_tmuxs() {
    let mux = Mux::as_tmux();
    mux.puppet_from("new-session -d -s main -n one");
    assert_eq!(mux.attach(80, 24).wait_for("[main] 0:one*").style_of("[main]"), "fg=0 bg=2");
    assert!(!mux.run("list-keys").contains("pick-"));
}

#[test]
fn the_clock_and_the_pane_numbers() {
    let (mux, _, terminal) = desk(30, 8);
    mux.puppet_from("split-window -h");
    mux.run("set display-panes-time 60000");
    terminal.prefix("q");
    picture!("pane_numbers", terminal.wait_for("15x7").styled());
    terminal.send("0");
    terminal.wait_gone("15x7");
    mux.wait_value("#{pane_index}", "0");

    terminal.prefix("t");
    terminal.wait_until("the time shows", |screen| {
        screen.rows[3].replace(char::is_numeric, "0").contains("00:00")
    });
    terminal.send("x");
    mux.wait_value("#{pane_in_mode}", "0");
}

#[test]
fn keys_can_be_passed_to_a_multiplexer_in_the_pane() {
    let (_mux, pane, terminal) = desk(60, 4);
    terminal.prefix("P");
    picture!("passing_keys", terminal, "F12");
    terminal.prefix("c");
    pane.expect("\x02c");
    terminal.send("\x1b[24~");
    terminal.wait_gone("F12");
    terminal.prefix("c");
    terminal.wait_for("one  1 ");
}

#[test]
fn the_key_reference_has_every_key() {
    let (mux, _, _terminal) = desk(20, 4);
    let page = include_str!("../../../docs/keys.md");
    for key in mux.run("list-keys -T prefix -F '#{key_string}'").lines() {
        let family = ["Up", "Down", "Left", "Right"].iter().find_map(|arrow| key.strip_suffix(arrow));
        let written = match family {
            Some("") => "| arrows".into(),
            Some(modifiers) => format!("`{modifiers}`arrows"),
            None if key.parse::<u8>().is_ok() => "`0` to `9`".into(),
            None => format!("`{key}`"),
        };
        assert!(page.contains(&written), "{key} is not in docs/keys.md");
    }
}
