//! Copy mode, view mode, quick select and editing the history, as a user meets them.

use base64::Engine;

use crate::harness::{Mux, Puppet, Terminal, wait_eq, wait_until};

fn numbered(lines: std::ops::Range<u32>) -> String {
    lines.map(|n| format!("line {n}\r\n")).collect()
}

/// With styles that are the same under any theme.
fn attached(cols: u16, rows: u16, keys: &str) -> (Mux, Puppet, Terminal) {
    let mux = Mux::new();
    let pane = mux.puppet(cols, rows);
    mux.run(format!("set -g mode-keys {keys} ; set -g mode-style bg=yellow,fg=black"));
    let styles =
        [("match", 6), ("current-match", 5), ("mark", 1), ("line-number", 7), ("current-line-number", 2)];
    for (name, color) in styles {
        mux.run(format!("set -g copy-mode-{name}-style bg=colour{color}"));
    }
    mux.run("set -g copy-mode-position-format '#[align=right][#{copy_position}]#{?search_count, #{search_count},}'");
    let term = mux.attach(cols, rows);
    (mux, pane, term)
}

#[track_caller]
fn wait_buffer(mux: &Mux, text: &str) {
    wait_eq(|| mux.attempt("show-buffer").stdout, text);
}

fn drag(term: &Terminal, path: &[(usize, usize)]) {
    for (index, &(x, y)) in path.iter().enumerate() {
        term.mouse(if index == 0 { 0 } else { 32 }, x, y, true);
    }
}

#[test]
fn vi_keys_find_and_copy_from_history_to_the_clipboard() {
    let (mux, pane, term) = attached(30, 5, "vi");
    pane.print(format!("needle-日本-42 rest\r\n{}", numbered(0..3000)));
    term.prefix("[?needle\r E\r");
    wait_buffer(&mux, "needle-日本-42");
    term.wait_output(format!(
        "\x1b]52;c;{}",
        base64::engine::general_purpose::STANDARD.encode("needle-日本-42")
    ));
    assert_eq!(mux.value("#{pane_in_mode} #{pane_search_string}"), "0 needle");
}

#[test]
fn a_count_repeats_the_next_command() {
    let (mux, pane, term) = attached(30, 5, "vi");
    pane.print(numbered(0..30));
    term.prefix("[12k");
    mux.wait_value("#{copy_cursor_line}", "line 18");
}

#[test]
fn an_incremental_search_highlights_and_counts_as_it_is_typed() {
    let (mux, pane, term) = attached(24, 5, "emacs");
    pane.print("Foo bar\r\nfoo 端 fold\r\nother food\r\n");
    term.prefix("[\x12fo");
    mux.wait_value("#{search_count} #{copy_cursor_word}", "4 food");
    term.send("o\x12\r");
    mux.wait_value("#{search_count} #{copy_cursor_y} #{search_match}", "3 1 foo");
    insta::assert_snapshot!(
        term.wait_until("the prompt goes", |it| it.contains("[0] 3") && !it.contains("search")).styled()
    );
}

#[test]
fn selections_marks_and_line_numbers_are_drawn() {
    let (mux, pane, term) = attached(20, 4, "vi");
    pane.print("old\r\n\x1b[1mone\x1b[m two\r\n日本語 three\r\nfour five\r\n");
    mux.run("set -g copy-mode-line-numbers hybrid");
    term.prefix("[gXjl vjjll");
    insta::assert_snapshot!(
        term.wait_until("the rectangle is whole", |it| it.contains("  4 four")
            && it.style_at(7, 3) != it.style_at(8, 3))
            .styled()
    );
    term.send("\r");
    wait_buffer(&mux, "ne \n日本\nour");
}

#[test]
fn the_view_stays_put_while_the_pane_prints_and_is_resized() {
    let (mux, pane, term) = attached(20, 5, "emacs");
    mux.run("set -g history-limit 100");
    pane.print(numbered(0..50));
    mux.run("copy-mode -uH");
    let before = term.wait_for("line 43").text();
    pane.print(numbered(100..1000));
    mux.run("set -g status-left redraw ; refresh-client");
    assert_eq!((term.screen().text(), mux.value("#{pane_unseen_changes}")), (before, "1".into()));
    term.resize(4, 8);
    mux.wait_value("#{pane_width}", "4");
    assert_eq!(mux.run("send -X copy-line ; show-buffer"), "line 47");
    mux.run("send -X refresh-from-pane ; send -X history-bottom");
    term.wait_for("999");
}

#[test]
fn copies_go_where_they_are_sent() {
    let mux = Mux::new();
    mux.puppet(20, 3).print("one two");
    mux.run("copy-mode ; send -X copy-line 'p#{pane_index}-' ; send -X previous-word ; send -X select-word");
    mux.run("send -X copy-pipe-no-clear -P '(cat; echo) >piped' ; send -X append-selection");
    assert_eq!(mux.wait_file("piped"), "two");
    assert_eq!(mux.run("list-buffers -F #{buffer_name}=#{buffer_sample}"), "p0-0=one twotwo");
    mux.run("set -g copy-command '(cat; echo) >default' ; send -X copy-pipe-line-and-cancel");
    assert_eq!(mux.wait_file("default"), "one two");
    assert_eq!(mux.fails("send -X cancel"), "not in a mode");
    assert_eq!(
        mux.fails("copy-mode ; send -X cursor-upp"),
        "unknown copy mode command: cursor-upp (did you mean cursor-up?)"
    );
}

#[test]
fn another_pane_can_be_the_source() {
    let mux = Mux::new();
    mux.puppet(21, 3).print("wider than the other");
    mux.puppet_from("split-window -h -l 5");
    assert_eq!(
        mux.run("copy-mode -s %0 ; send -X search-backward wider ; send -X copy-line ; show-buffer"),
        "wider than the other"
    );
}

#[test]
fn a_script_gets_the_whole_count_of_a_long_history() {
    let mux = Mux::new();
    mux.puppet(20, 3).print(format!("needle\r\n{}", "x\r\n".repeat(45_000)));
    let search = |text| {
        mux.run(format!(
            "copy-mode ; send -X search-backward {text} ; display -p '#{{search_count}} #{{scroll_position}}'"
        ))
    };
    assert_eq!([search("x"), search("ne+dle")], ["45000 0", "1 44999"]);
}

#[test]
fn a_script_waits_for_a_long_motion_and_a_large_copy() {
    let mux = Mux::new();
    mux.puppet(20, 3).print(numbered(0..20_000));
    mux.run("set -g mode-keys emacs ; copy-mode ; send -X begin-selection");
    assert_eq!(mux.run("send -X -N 1000000 cursor-up ; display -p #{scroll_position}"), "19998");
    let copied = mux.run("send -X start-of-line ; send -X copy-selection-and-cancel ; show-buffer");
    assert!(copied.lines().eq(numbered(0..20_000).lines()));
}

#[test]
fn a_drag_copies_a_wrapped_line_as_one() {
    let (mux, pane, term) = attached(10, 5, "emacs");
    pane.print("abcdefghijklmno");
    drag(&term, &[(2, 0), (3, 0), (8, 1)]);
    term.mouse(0, 8, 1, false);
    wait_buffer(&mux, "cdefghijklmno");
}

#[test]
fn a_drag_that_rests_on_the_top_row_scrolls() {
    let (mux, pane, term) = attached(20, 3, "emacs");
    pane.print(numbered(0..6));
    drag(&term, &[(0, 2), (0, 1), (0, 0)]);
    term.wait_for("line 0");
    term.mouse(0, 0, 0, false);
    wait_buffer(&mux, &numbered(0..6).replace('\r', ""));
}

#[test]
fn a_double_click_copies_a_word_and_a_triple_click_a_line() {
    let (mux, pane, term) = attached(10, 5, "emacs");
    pane.print("one 日本語word two");
    (0..2).for_each(|_| term.click(7, 0));
    wait_buffer(&mux, "日本語word");
    (0..3).for_each(|_| term.click(1, 1));
    wait_buffer(&mux, "one 日本語word two");
    pane.print("\r\n(src/main.rs:12)");
    (0..2).for_each(|_| term.click(2, 2));
    wait_buffer(&mux, "src/main.rs:12");
}

#[test]
fn the_wheel_goes_into_history_and_back() {
    let (mux, pane, term) = attached(20, 5, "emacs");
    pane.print(numbered(0..50));
    (0..2).for_each(|_| term.mouse(64, 1, 1, true));
    mux.wait_value("#{scroll_position}", "5");
    term.mouse(65, 1, 1, true);
    mux.wait_value("#{pane_in_mode}", "0");
}

#[test]
fn the_slider_follows_the_mouse() {
    let (mux, pane, term) = attached(20, 5, "emacs");
    mux.run("set -g pane-scrollbars on");
    pane.print(numbered(0..104));
    term.wait_for("line 103");
    drag(&term, &[(19, 4), (19, 2)]);
    mux.wait_value("#{scroll_position}", "50");
    term.mouse(32, 19, 0, true);
    term.wait_for("line 0");
}

#[test]
fn formats_know_what_is_under_the_mouse() {
    let (mux, pane, term) = attached(30, 3, "emacs");
    pane.print("a \x1b]8;;http://x\x1b\\linked\x1b]8;;\x1b\\.word");
    mux.run("bind -n MouseDown1Pane set -gF @seen '#{mouse_word}|#{mouse_line}|#{mouse_hyperlink}'");
    term.click(4, 0);
    mux.wait_value("#{@seen}", "linked|a linked.word|http://x");
}

#[test]
fn what_a_key_prints_is_shown_in_view_mode() {
    let (mux, _pane, term) = attached(20, 3, "emacs");
    mux.run("bind x run-shell 'seq 5'");
    term.prefix("x");
    term.wait_screen("1                [2]\n2\n3");
    assert_eq!(mux.value("#{pane_mode}"), "view-mode");
    term.send("q");
    term.wait_screen("");
}

#[test]
fn a_read_only_client_may_look_but_not_copy() {
    let mux = Mux::new();
    mux.puppet(30, 3).print("secret");
    let term = mux.terminal(30, 3).attach("attach -r");
    term.prefix("[\x01\x0b");
    term.wait_for("read-only");
    assert_eq!(mux.run("list-buffers ; display -p #{copy_cursor_x}"), "0");
}

#[test]
fn quick_select_copies_or_pastes_what_a_label_is_on() {
    let (mux, pane, term) = attached(30, 4, "emacs");
    pane.print("see https://example.com/a.\r\n332a009 in src/端.rs\r\n");
    term.prefix("F");
    insta::assert_snapshot!(term.wait_for("dttps").styled());
    term.send("d");
    wait_buffer(&mux, "https://example.com/a");
    term.prefix("FS");
    pane.expect("332a009");
    pane.print("\x1b[2J");
    assert_eq!(mux.fails("quick-select"), "no URLs, paths, hashes or addresses are in view");
}

#[test]
fn the_history_opens_in_the_editor_and_leaves_no_file() {
    let mut mux = Mux::new();
    let editor = mux.script("my editor", r#"cp "$1" edited; echo "$1" >name"#);
    mux.set_env("EDITOR", &format!("'{editor}'"));
    let pane = mux.puppet(8, 3);
    pane.print(format!("a line that wraps\r\n{}", numbered(0..4)));
    let term = mux.attach(8, 3);
    term.prefix("e");
    assert_eq!(mux.wait_file("edited"), "a line that wraps\nline 0\nline 1\nline 2\nline 3");
    let name = mux.wait_file("name");
    wait_until("the file is removed", || !std::path::Path::new(&name).exists());
}

#[test]
fn a_missing_editor_is_reported() {
    let mux = Mux::with_config("set -s editor nonesuch");
    mux.puppet(80, 5);
    let term = mux.attach(80, 5);
    term.prefix("e");
    assert!(term.wait_for("Set the editor option").contains("nonesuch"));
    term.send("\r");
    mux.wait_value("#{session_windows}", "1");
}

#[test]
fn everything_is_drawn_at_the_smallest_sizes() {
    let (mux, pane, term) = attached(12, 4, "emacs");
    pane.print("端\t/a/b 端端端 http://x\r\n".repeat(4));
    mux.run("set -g copy-mode-line-numbers absolute ; set -g pane-scrollbars modal");
    for (cols, rows) in [(1, 1), (2, 1), (1, 3), (3, 2), (7, 1), (8, 3)] {
        term.resize(cols, rows);
        mux.wait_value("#{client_width}x#{client_height}", &format!("{cols}x{rows}"));
        mux.run("copy-mode -q ; copy-mode ; send -X search-backward 端 ; send -X set-mark");
        for command in
            ["begin-selection", "cursor-right", "rectangle-on", "end-of-line", "page-up", "history-top"]
        {
            let drawn = term.output().len();
            mux.run(format!("send -X {command} ; refresh-client"));
            wait_until("it is drawn", || term.output().len() > drawn);
        }
        mux.attempt("quick-select");
    }
    term.resize(30, 4);
    mux.run("copy-mode -q");
    term.wait_for("http://x");
}

#[test]
fn quick_select_labels_every_pane_in_view() {
    let (mux, pane, term) = attached(40, 4, "emacs");
    pane.print("/here /both");
    mux.puppet_from("split-window -dh").print("/both /there");
    term.prefix("F");
    term.wait_for("shere aboth         │aboth dthere");
    term.send("D");
    pane.expect("/there");
    assert_eq!(mux.run("list-panes -F '#{pane_in_mode}'"), "0\n0");
    assert_eq!(mux.run("quick-select -t %1 ; list-panes -F '#{pane_in_mode}'"), "0\n1");
}
