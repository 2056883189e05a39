//! The parts of formats and styles that need a server: what they ask of options, environments and clients.

use crate::harness::Mux;

#[test]
fn loops_go_through_options_and_environments() {
    let mux = Mux::as_tmux();
    mux.run("new-session -dE cat ; set @b 2 ; set update-environment A,B ; set -p @a 1");
    mux.run("setenv SEEN yes ; setenv -h HIDDEN no ; setenv -r GONE");
    let option = "#{loop_index}#{option_name}[#{option_array_key}]=#{option_value}#{?loop_last_flag,, }";
    assert_eq!(
        mux.value(&format!("#{{O:{option}}}")),
        "0@b[]=2 1update-environment[0]=A 2update-environment[1]=B"
    );
    assert_eq!(mux.value(&format!("#{{O/p:{option}}}|#{{O/w:x}}|#{{O/x:x}}")), "0@a[]=1||");
    assert!(mux.value("#{O/gw:#{option_name}=#{option_value} }").contains(" wrap-search=on "));
    assert!(mux.value("#{O/v:#{option_name} }").contains(" escape-time "));
    let variable = "#{environ_name}=#{environ_value}:#{environ_hidden}#{environ_removed} ";
    assert_eq!(mux.value(&format!("#{{V:{variable}}}.")), "GONE=:01 HIDDEN=no:10 SEEN=yes:00 .");
    assert!(mux.value("#{V/g:#{environ_name} }").contains("HOME "));
}

#[test]
fn panes_loop_by_number_and_by_depth() {
    let mux = Mux::with_config("set -g default-command cat");
    mux.run("new-session -d ; split-window -b ; new-pane");
    assert_eq!(mux.value("#{P:#D} #{P/i:#D} #{P/z:#D} #{P/zr:#D}"), "%0%1%2 %1%0%2 %2%0%1 %0%1%2");
}

#[test]
fn a_format_asks_about_its_client() {
    let mux = Mux::with_config("set -as terminal-features '*:RGB:sync@'");
    mux.run("new-session -d cat");
    let questions = "#{I/f:RGB} #{I/f:sync} #{I/c:smcup} #{I/c:Sync} #{I/e:MINE} #{client_colours}";
    assert_eq!(mux.value(questions).trim(), "");
    let _term = mux.terminal(40, 10).env("MINE", "#S").attach("attach");
    mux.wait_value(questions, "1 0 1 0 #S 16777216");
}

#[test]
fn a_window_and_a_pane_tell_of_their_size_command_and_modes() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    mux.run("set -w window-size latest");
    assert_eq!(mux.value("#{window_manual_width}x#{window_manual_height}"), "x");
    mux.run("resize-window -x 30 -y 8");
    assert_eq!(mux.value("#{window_manual_width}x#{window_manual_height}"), "30x8");
    pane.print("\x1b[?25;1007l\x1b[?1;1002;1006;2004;1049h");
    assert_eq!(mux.value("#{pane_private_modes}"), "1,7,1002,1006,1049,2004");
    mux.run(["new-window", "sh", "-c", "cat", "it's", ""]);
    assert_eq!(mux.value("#{pane_start_command_list}"), r"'sh' '-c' 'cat' 'it'\''s' ''");
}

#[test]
fn an_animation_runs_where_it_is_drawn() {
    let mux = Mux::with_config("set -g status-interval 0\nset -g status-format[0] '<#{A/2:one,#S,three}>'");
    mux.run("new-session -d -s two cat");
    let term = mux.attach(40, 10);
    for frame in ["<one>", "<two>", "<three>", "<one>"] {
        term.wait_for(frame);
    }
    assert_eq!(mux.value("<#{A:one,two}>"), "<>");
}

#[test]
fn a_style_links_text_and_dims_a_pane() {
    let mux = Mux::as_tmux();
    let pane = mux.puppet(40, 10);
    mux.run("set -as terminal-features *:RGB:hyperlinks ; set -g window-style dim=90,fg=#808080 ; set -g window-active-style dim=25");
    mux.run("set -g status on ; set -g status-format[0] #[link=https://example.com/a]here#[nolink]");
    let term = mux.attach(40, 10);
    term.wait_output("https://example.com/a");
    pane.print("plain \x1b[38;2;200;100;0mown");
    term.wait_output("38;2;96;96;96");
    term.wait_output("38;2;150;75;0");
    assert_eq!(mux.value("#{pane_fg}"), "#808080");
}
