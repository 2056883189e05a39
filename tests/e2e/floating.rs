//! What tmux has added for floating panes since 3.7c. Expected places are those of its commit c1f947a3c, but for
//! the sizes of `new-pane` and `resize-pane`, which do not count the frame here.

use crate::harness::{Terminal, wait_eq};
use crate::panes::{follow, places, session};

fn drag(terminal: &Terminal, button: u8, from: (usize, usize), to: (usize, usize)) {
    terminal.mouse(button, from.0, from.1, true);
    terminal.mouse(button + 32, from.0 + 1, from.1, true);
    terminal.mouse(button + 32, to.0, to.1, true);
    terminal.mouse(button, to.0, to.1, false);
}

#[test]
fn a_floating_pane_is_moved_by_name_by_place_and_by_steps() {
    let mux = session();
    mux.run("new-pane -x 18 -y 4");
    for (flags, corner) in [
        ("-P top-left", "1,1"),
        ("-P centre", "31,10"),
        ("-P bottom-right", "61,19"),
        ("-P top-left-centre", "11,4"),
        ("-P bottom-right-centre", "51,16"),
        ("-L", "50,16"),
        ("-L 3 -U 2", "47,14"),
        ("-R -3", "44,14"),
        ("-U2 -D 5", "44,17"),
        ("-X 3 -R 2", "6,17"),
        ("-X 25% -Y 25%", "21,7"),
        ("-D 1000", "21,19"),
    ] {
        mux.run(format!("move-pane {flags}"));
        assert_eq!(mux.value("#{pane_left},#{pane_top}"), corner, "after {flags}");
    }
}

#[test]
fn floating_panes_change_their_order() {
    let mux = session();
    mux.run("new-pane ; new-pane ; new-pane");
    for (flags, depth) in [
        ("-P back", "2"),
        ("-P backward", "2"),
        ("-P forward", "1"),
        ("-P front", "0"),
        ("-P forward-loop", "2"),
        ("-P backward-loop", "0"),
        ("-z 1", "1"),
        ("-z 9", "2"),
    ] {
        mux.run(format!("move-pane {flags}"));
        assert_eq!(mux.value("#{pane_z}"), depth, "after {flags}");
    }
}

#[test]
fn a_negative_number_brings_a_floating_panes_side_in() {
    let mux = session();
    follow(
        &mux,
        &[
            ("new-pane -x 20 -y 8 -X 10 -Y 5", "%0- 0,0 80x24; %1*F 10,5 20x8"),
            ("resize-pane -R -5 -t %1", "%0- 0,0 80x24; %1*F 10,5 15x8"),
            ("resize-pane -L -2 -U -1", "%0- 0,0 80x24; %1*F 12,6 13x7"),
            ("resize-pane -R 3 -D 2", "%0- 0,0 80x24; %1*F 12,6 16x9"),
            ("resize-pane -DR 2", "%0- 0,0 80x24; %1*F 12,6 18x9"),
        ],
    );
    mux.run("bind -T mine a resize-pane -t %1 -L 5 ; bind -T mine b resize-pane -L 2 -D");
    let listed = mux.run("list-keys -T mine -F #{key_command}");
    assert_eq!(listed, "resize-pane -L -t \"%1\" 5\nresize-pane -D -L2");
}

#[test]
fn splitting_a_floating_pane_opens_another_beside_it() {
    follow(
        &session(),
        &[
            ("new-pane -x 18 -y 4 -X 21 -Y 9", "%0- 0,0 80x24; %1*F 21,9 18x4"),
            ("split-window", "%0 0,0 80x24; %1-F 21,9 18x4; %2*F 21,15 18x4"),
            ("kill-pane ; split-window -hb -l 10", "%0 0,0 80x24; %3*F 9,9 10x4; %1-F 21,9 18x4"),
            ("kill-pane ; resize-pane -y 12 ; split-window", "%0 0,0 80x24; %1-F 21,9 18x6; %4*F 21,17 18x6"),
        ],
    );
}

#[test]
fn a_pane_returns_to_where_it_was_tiled_and_to_where_it_floated() {
    let tiled = "%0* 0,0 30x24; %1 31,0 49x12; %2- 31,13 49x11";
    follow(
        &session(),
        &[
            ("split-window -h -l 49 ; split-window ; select-pane -t %0", tiled),
            ("break-pane -W", "%0*F 4,2 40x6; %1 0,0 80x12; %2- 0,13 80x11"),
            ("move-pane -P top-left ; join-pane", tiled),
            ("break-pane -W -x 30", "%0*F 1,1 28x6; %1 0,0 80x12; %2- 0,13 80x11"),
            ("join-pane -h -l 10", "%1 0,0 80x12; %2- 0,13 69x11; %0* 70,13 10x11"),
            ("break-pane -dW -s %1 -X 5 -Y 5", "%1F 6,6 40x6; %2- 0,0 69x24; %0* 70,0 10x24"),
            ("kill-pane -t %2 ; join-pane -s %1 -t %1", "%1* 0,0 80x12; %0- 0,13 80x11"),
        ],
    );
}

#[test]
fn flags_that_do_not_go_together_change_nothing() {
    let mux = session();
    mux.run("new-pane -y 2 -Y 21");
    let before = places(&mux);
    for (command, error) in [
        ("move-pane -t %0 -P centre", "pane is not floating"),
        ("move-pane -P top-lft", "unknown position: top-lft (did you mean top-left?)"),
        ("move-pane -P centre -z x", "z-index invalid"),
        ("move-pane -D x", "offset invalid"),
        ("move-pane 5", "an offset needs -D, -L, -R or -U"),
        ("move-pane -h -R", "-h is for a split, and can't be given to move a floating pane"),
        ("break-pane -W", "pane is already floating"),
        ("break-pane -W -s %0", "can't float the only tiled pane"),
        ("break-pane -W -n name", "-n is for a new window, and can't be given with -W"),
        ("break-pane -x 10", "-x needs -W"),
        ("split-window", "size or position no space for a new pane"),
        ("new-pane -WE", "-W needs a program to wait for"),
        ("new-pane -M", "-M needs a mouse drag"),
    ] {
        assert_eq!(mux.fails(command), error);
        assert_eq!(places(&mux), before, "after {command}");
    }
}

#[test]
fn a_new_pane_gets_a_title_and_is_waited_for() {
    let mux = session();
    assert_eq!(mux.run(["new-pane", "-T", "in #S", "-PF", "#{pane_title}"]), "in main");
    assert_eq!(mux.attempt(["split-window", "-W", "exit 3"]).status, 3);
    assert_eq!(mux.run(["new-pane", "-W", "true", ";", "display", "-p", "#{window_panes}"]), "2");
}

#[test]
fn a_key_that_waits_for_a_pane_leaves_the_keyboard_to_it() {
    let mux = session();
    mux.run(["bind", "W", "new-pane -W 'echo ready; read line' ; set -g @after yes"]);
    let terminal = mux.attach(80, 24);
    terminal.prefix("W");
    terminal.wait_for("ready");
    assert_eq!(mux.value("#{@after}"), "");
    terminal.send("\r");
    mux.wait_value("#{@after}", "yes");
}

#[test]
fn the_mouse_draws_a_floating_pane_and_carries_it() {
    let mux = session();
    mux.run("bind -n C-MouseDrag1Pane new-pane -M ; bind -n M-MouseDrag1Pane move-pane -M");
    mux.run("unbind -n C-MouseDown1Pane");
    let terminal = mux.attach(80, 24);
    drag(&terminal, 16, (30, 12), (19, 5));
    wait_eq(|| places(&mux), "%0- 0,0 80x24; %1*F 20,6 10x6");
    drag(&terminal, 8, (22, 8), (32, 10));
    wait_eq(|| places(&mux), "%0- 0,0 80x24; %1*F 30,8 10x6");
}

#[test]
fn a_pane_above_a_zoom_leaves_the_zoom_alone() {
    let mux = session();
    let terminal = mux.attach(80, 24);
    follow(
        &mux,
        &[
            ("split-window -h ; resize-pane -Z", "%0- 0,0 40x24; %1*Z 0,0 80x24"),
            ("new-pane -A -B double", "%0 0,0 40x24; %1-Z 0,0 80x24; %2*FA 4,2 40x6"),
            ("move-pane -P top-left ; resize-pane -x 10", "%0 0,0 40x24; %1-Z 0,0 80x24; %2*FA 1,1 10x6"),
            ("select-pane -t %1", "%0 0,0 40x24; %1*Z 0,0 80x24; %2-FA 1,1 10x6"),
        ],
    );
    assert!(!terminal.wait_for("╚══════════╝").contains("│"));
    terminal.click(3, 3);
    wait_eq(|| places(&mux), "%0 0,0 40x24; %1-Z 0,0 80x24; %2*FA 1,1 10x6");
    follow(
        &mux,
        &[
            ("swap-pane -dZ -s %0 -t %0", "%0 0,0 40x24; %1-Z 0,0 80x24; %2*FA 1,1 10x6"),
            ("kill-pane", "%0- 0,0 40x24; %1*Z 0,0 80x24"),
            ("new-pane", "%0 0,0 40x24; %1- 41,0 39x24; %3*F 4,2 40x6"),
        ],
    );
}

#[test]
fn a_modal_pane_stays_active_and_in_front() {
    let mux = session();
    follow(
        &mux,
        &[
            ("new-pane -dO", "%0- 0,0 80x24; %1*FAO 4,2 40x6"),
            ("select-pane -t %0 ; last-pane", "%0- 0,0 80x24; %1*FAO 4,2 40x6"),
            ("new-pane ; move-pane -P back", "%0- 0,0 80x24; %1*FAO 4,2 40x6; %2F 8,4 40x6"),
            ("resize-pane -Z -t %0", "%0-Z 0,0 80x24; %1*FAO 4,2 40x6; %2F 8,4 40x6"),
        ],
    );
    assert_eq!(mux.value("#{window_modal_pane} #{pane_modal_flag} #{pane_z} #F"), "%1 1 0 *OZ");
    for command in ["break-pane", "float-pane", "join-pane -s %0", "swap-pane -s %2"] {
        assert_eq!(mux.fails(command), "pane is modal", "{command}");
    }
    assert_eq!(mux.fails("new-pane -O"), "window already has a modal pane");
    assert_eq!(mux.fails("new-pane -OL"), "modal pane must be floating");
    assert_eq!(mux.fails("new-pane -K"), "-K needs -O");
    follow(&mux, &[("kill-pane", "%0*Z 0,0 80x24; %2F 8,4 40x6")]);
}

#[test]
fn a_modal_pane_takes_the_prefix_and_closes_on_a_click_that_can_be_undone() {
    let mux = session();
    let terminal = mux.attach(80, 24);
    let modal = mux.puppet_from("new-pane -OKC");
    terminal.send("\x02c");
    modal.expect("\x02c");
    terminal.click(60, 20);
    wait_eq(|| places(&mux), "%0* 0,0 80x24");
    terminal.prefix("u");
    wait_eq(|| places(&mux), "%0- 0,0 80x24; %1*FAO 4,2 40x6");
}

#[test]
fn a_floating_pane_has_its_own_frame_and_title_or_none() {
    let mux = session();
    mux.run("set -w pane-border-status bottom-floating ; set -w pane-border-format <#T>");
    mux.run("new-pane -x 10 -y 2 -B heavy -T one");
    mux.puppet_from("new-pane -B none -x 4 -y 1 -X 5 -Y 3").print("bare");
    let terminal = mux.attach(80, 24);
    let screen = terminal.wait_for("┃ bare     ┃");
    assert!(screen.contains("┗━━<one>━━━┛"), "{}", screen.text());
    assert_eq!(mux.value_of("%0", "#{pane_height}"), "24");
    mux.run("move-pane -P bottom-right");
    assert_eq!(mux.value("#{pane_left},#{pane_top}"), "76,23");
}

#[test]
fn the_space_beyond_a_window_has_a_format_and_takes_clicks() {
    let mux = session();
    mux.run(["set", "-w", "fill-character", "#[bold]#{?is_outside,o,i}"]);
    mux.run("resize-window -x 10 -y 3 ; bind -n MouseDown3Empty set -g @clicked yes");
    let terminal = mux.attach(20, 6);
    assert!(terminal.wait_for(&"o".repeat(20)).style_at(15, 5).contains("bold"));
    terminal.mouse(2, 15, 5, true);
    mux.wait_value("#{@clicked}", "yes");
}

#[test]
fn a_hiding_scrollbar_shows_while_it_is_used() {
    let mux = session();
    mux.run("set -w pane-scrollbars auto-hide ; set -w pane-scrollbars-timeout 100000");
    let pane = mux.puppet_from("split-window");
    mux.run("kill-pane -a");
    let terminal = mux.attach(20, 5);
    mux.wait_value("#{pane_width}", "20");
    pane.print(format!("{}\r\n", "x".repeat(20)).repeat(20));
    let full_row = "x".repeat(20);
    terminal.wait_for(&full_row);
    mux.run("copy-mode -H ; send -X page-up");
    terminal.wait_gone(&full_row);
    assert_eq!(mux.value("#{pane_width}"), "20");

    mux.run("set -w pane-scrollbars-timeout 1 ; send -X cancel");
    terminal.wait_for(&full_row);
    terminal.mouse(35, 19, 1, true);
    terminal.wait_gone(&full_row);
    terminal.click(19, 0);
    mux.wait_value("#{pane_mode}", "copy-mode");
    terminal.mouse(35, 3, 1, true);
    terminal.wait_for(&full_row);
}

#[test]
fn a_floating_panes_own_border_options_go_through_a_layout_file() {
    let mux = session();
    mux.run("set -p pane-border-lines heavy ; new-pane -B double ; set -p pane-border-status top");
    let options = "#{pane-border-lines} #{pane-border-status}";
    assert_eq!(mux.run("show -wv pane-border-lines"), "heavy");
    let file = mux.write("dumped.toml", mux.run("dump-layout"));
    mux.run(["load-layout", "-d", "-s", "copy", &file]);
    assert_eq!(mux.run(["list-panes", "-t", "copy", "-F", options]), "heavy off\ndouble top");
}

#[test]
fn a_pane_over_a_zoom_is_in_front_of_a_floating_pane_that_is_zoomed() {
    let mux = session();
    mux.run("new-pane -A ; new-pane");
    assert_eq!(mux.run("list-panes -F #{pane_z}"), "3\n1\n0");
    mux.run("resize-pane -Z");
    assert_eq!(mux.run("list-panes -F #{pane_z}"), "3\n0\n1");
}
