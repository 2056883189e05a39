//! What tmux has added to its modes since 3.7c.

use crate::harness::{Mux, wait_eq};
use crate::panes::{places, session};

#[test]
fn copy_mode_follows_output_while_its_cursor_is_at_the_end() {
    let mux = Mux::with_config("set -g status off");
    let pane = mux.puppet(20, 4);
    let terminal = mux.attach(20, 4);
    mux.run("copy-mode -H ; send -X refresh-on");
    assert_eq!(mux.value("#{refresh_active}"), "1");
    pane.print("1\r\n2\r\n3\r\n4\r\n5\r\n");
    terminal.wait_screen("3\n4\n5");

    mux.run("send -X cursor-up");
    pane.print("6\r\n7\r\n");
    mux.wait_value("#{scroll_position} #{copy_cursor_line}", "2 5");

    mux.run("send -X select-line");
    pane.print("8\r\n");
    assert_eq!(mux.value("#{scroll_position} #{selection_present}"), "2 1");
    mux.run("send -X clear-selection");
    mux.wait_value("#{scroll_position}", "3");

    mux.run("send -X refresh-toggle");
    pane.print("9\r\n");
    assert_eq!(mux.value("#{refresh_active} #{scroll_position}"), "0 3");
    mux.run("send -X refresh-now");
    assert_eq!(mux.value("#{scroll_position}"), "4");
}

#[test]
fn copy_mode_numbers_lines_on_request_and_styles_the_cursors() {
    let mux = Mux::with_config("set -g status off\nset -g copy-mode-current-line-style bold");
    mux.puppet(20, 3).print("one\r\ntwo");
    let terminal = mux.attach(20, 3);
    mux.run("copy-mode -H ; send -X line-numbers-toggle");
    let screen = terminal.wait_for("  1 two");
    assert!(screen.style_of("two").contains("bold") && !screen.style_of("one").contains("bold"));
    assert_eq!(mux.value("#{copy_line_numbers}"), "1");
    mux.run("set -g copy-mode-line-numbers absolute");
    terminal.wait_for("  2 two");
    mux.run("send -X line-numbers-off");
    terminal.wait_screen("one\ntwo");
}

#[test]
fn a_mode_closes_its_pane_if_asked_to() {
    let mux = session();
    mux.run("split-window ; copy-mode -k ; respawn-pane -k");
    assert_eq!(mux.value("#{window_panes} #{pane_in_mode}"), "2 0");
    mux.run("copy-mode -k ; send -X cancel");
    assert_eq!(places(&mux), "%0* 0,0 80x24");
    mux.run("new-pane -E ; display-panes -k -d 1");
    wait_eq(|| places(&mux), "%0* 0,0 80x24");
}

#[test]
fn display_panes_shows_another_window_inside_a_pane() {
    let mux = session();
    mux.run("new-window -d -n other");
    let right = mux.puppet_from("split-window -h -t other");
    right.print("\r\nfar away");
    mux.run(["set", "-g", "display-panes-format", "#{pane_id} has #{pane_unzoomed_width}"]);
    let terminal = mux.attach(80, 24);
    mux.run(["display-panes", "-d0", "-s", "other", "set -g @chosen %%"]);
    let (x, y) = terminal.wait_for("│far away").find("far away").unwrap();
    terminal.wait_for("│%2 has 39");
    terminal.click(x, y);
    mux.wait_value("#{@chosen} #{pane_in_mode}", "%2 0");

    mux.run("split-window ; display-panes -d0 -t %0");
    assert_eq!(mux.value("#{pane_mode} #{window_zoomed_flag}"), "panes-mode 1");
    terminal.send("1");
    mux.wait_value("#{pane_id} #{window_zoomed_flag}", "%3 0");
    assert_eq!(mux.fails("display-panes -t nobody"), "can't find client: nobody");
}

#[test]
fn a_menu_opens_where_the_last_one_was() {
    let mux = session();
    mux.run(["bind", "m", "display-menu -x 7 -y 9 First f { display-menu -x L -y L Again a '' More m '' }"]);
    let terminal = mux.attach(80, 24);
    terminal.prefix("m");
    let place = terminal.wait_for("First").find("First");
    terminal.send("f");
    assert_eq!(terminal.wait_for("Again").find("Again"), place);
}

#[test]
fn a_chooser_hides_its_own_pane_shows_facts_and_closes_the_pane() {
    let mux = session();
    mux.puppet_from("split-window").print("under the list");
    let terminal = mux.attach(80, 24);
    mux.run(["new-pane", "-E", "-x", "100%", "-y", "100%", ";", "choose-tree", "-hk", "-F", "<#{pane_id}>"]);
    assert!(!terminal.wait_for("1: <%1>").contains("2: <%2>"));
    terminal.wait_for("under the list");
    terminal.send("i");
    terminal.wait_for("Id: @0");
    terminal.send("f0\r");
    terminal.wait_for("filter: no matches");
    terminal.send("c");
    terminal.wait_gone("filter:");
    terminal.send("q");
    mux.wait_value("#{window_panes}", "2");
    mux.run("new-pane -E ; choose-buffer -k");
    assert_eq!(mux.value("#{window_panes}"), "2");
}

#[test]
fn a_choosers_question_has_the_prompts_keys_and_history() {
    let mux = session();
    let terminal = mux.attach(80, 24);
    // The window's last rows are out of view.
    mux.run("resize-window -y 30 ; choose-client -i");
    terminal.wait_for("Session: main");
    terminal.send("/one two\x17\x19\x19\r/\x1b[A\x16\x07");
    terminal.wait_for("(search) one twotwo^G");
}

#[test]
fn switch_mode_narrows_sessions_or_windows_in_a_pane() {
    let mux = session();
    mux.run("new-session -d -s other -n editor ; new-window -d -t other: -n logs");
    mux.run("set -g switch-mode-match-style italics");
    let terminal = mux.terminal(80, 24).attach("attach -t main");
    mux.run("new-pane -E -t main ; switch-mode -kw");
    terminal.send("lgs");
    let screen =
        terminal.wait_until("one is left", |screen| screen.contains("logs") && !screen.contains("editor"));
    assert!(screen.style_of("logs").contains("italic"));
    terminal.send("\r");
    wait_eq(|| mux.run("list-clients -F #S:#W"), "other:logs");
    assert_eq!(mux.value_of("main", "#{window_panes}"), "1");

    mux.run(["switch-mode", "-t", "other", "-F", "#[bold]<#S>", "set -g @chosen '%%'"]);
    let screen = terminal.wait_for("<main>");
    assert!(screen.style_of("<main>").contains("bold"));
    let (x, y) = screen.find("<main>").unwrap();
    terminal.click(x, y);
    mux.wait_value("#{@chosen}", "$0:");
}

#[test]
fn the_editor_of_customize_mode_changes_an_option_where_it_is_set() {
    let mux = session();
    let editor = mux.script("editor", r#"echo edited > "$1""#);
    mux.run(["set", "-g", "editor", &editor]);
    let terminal = mux.attach(80, 24);
    mux.run(["customize-mode", "-f", "#{==:#{option_name},status-left}"]);
    terminal.send("lje");
    wait_eq(|| mux.run("show-options -gv status-left"), "edited");
    assert_eq!(mux.run("show-options -v status-left"), "");
}

#[test]
fn customize_mode_edits_hooks_and_variables_and_lists_what_has_changed() {
    let mux = session();
    let editor = mux.script("editor", r#"echo "$(cat "$1") #{b}" > "$1""#);
    mux.run(["set", "-g", "editor", &editor, ";", "set-environment", "NOTE", "a"]);
    mux.run(["set-hook", "-g", "pane-died[1]", "display dead"]);
    let terminal = mux.attach(80, 24);
    mux.run(["customize-mode", "-f", "#{==:#{environment_name},NOTE}"]);
    terminal.send("\rNEW=x y\r");
    wait_eq(|| mux.attempt("show-environment NEW").stdout.trim().to_owned(), "NEW=x y");
    terminal.send("lle");
    wait_eq(|| mux.run("show-environment NOTE"), "NOTE=a #{b}");

    terminal.send("cC\x1b+");
    assert!(!terminal.wait_for("pane-died[1]").contains("environment"));
    terminal.send("Ga\x15first\r");
    wait_eq(|| mux.run("show-hooks -g pane-died"), "pane-died[first] display-message dead");
    terminal.send("G\r\x15display gone\r");
    wait_eq(|| mux.run("show-hooks -g pane-died"), "pane-died[first] display-message gone");
}

#[test]
fn a_prompt_in_a_pane_is_on_its_last_row() {
    let mux = session();
    mux.run("split-window -h ; split-window -d");
    let terminal = mux.attach(80, 24);
    for hook in ["pane-prompt-opened", "pane-prompt-closed"] {
        mux.run(["set-hook", "-g", hook, "set -agF @seen '#{hook_pane} #{hook_prompt_type};'"]);
    }
    mux.run(["command-prompt", "-bP", "-p", "name?", "set -g @name '%%'"]);
    assert_eq!(terminal.wait_for("name?").find("name?"), Some((41, 11)));
    terminal.send("it\r");
    mux.wait_value("#{@name} #{@seen}", "it %1 command;%1 command;");
}

#[test]
fn a_second_prompt_replaces_the_first_unless_run_as_tmux() {
    for (mux, answered) in [(Mux::new(), "second"), (Mux::as_tmux(), "first")] {
        mux.run("new-session -d cat");
        let terminal = mux.attach(80, 24);
        for name in ["first", "second"] {
            mux.run(["command-prompt", "-b", "-p", name, &format!("set -g @answer '{name} %%'")]);
        }
        terminal.send("it\r");
        mux.wait_value("#{@answer}", &format!("{answered} it"));
    }
}
