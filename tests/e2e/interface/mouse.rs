//! The mouse.

use super::{desk, picture};

#[test]
fn a_program_gets_the_mouse_in_its_own_coordinates() {
    let (mux, left, terminal) = desk(41, 10);
    mux.run("set status-position top");
    let right = mux.puppet_from("split-window -d -h");
    right.print("\x1b[?1002;1006hright");
    terminal.wait_for("│right");
    terminal.mouse(0, 23, 3, true);
    terminal.mouse(32, 5, 4, true);
    terminal.mouse(0, 5, 4, false);
    right.expect("\x1b[<0;3;3M\x1b[<32;1;4M\x1b[<0;1;4m");
    assert_eq!((mux.value("#{pane_id}"), left.input()), (right.id.clone(), String::new()));

    mux.run("set mouse off");
    terminal.mouse(64, 21, 1, true);
    right.expect("\x1b[<64;1;1M");
}

#[test]
fn a_second_button_does_not_cost_a_program_the_first_ones_release() {
    let (mux, pane, terminal) = desk(20, 5);
    mux.run("set mouse off");
    pane.print("\x1b[?1002;1006hready");
    terminal.wait_for("ready");
    let reports = "\x1b[<0;1;1M\x1b[<2;1;1M\x1b[<2;1;1m\x1b[<32;2;1M\x1b[<0;2;1m";
    terminal.send(reports);
    pane.expect(reports);
}

#[test]
fn a_read_only_client_changes_nobodys_window_with_a_click() {
    let (mux, _, _owner) = desk(40, 5);
    mux.run("new-window -d -n two");
    let guest = mux.terminal(40, 5).attach("attach -r");
    let (x, y) = guest.wait_for("1 two").find("two").unwrap();
    guest.click(x, y);
    guest.prefix("d");
    guest.wait_exit();
    assert_eq!(mux.value("#W"), "one");
}

#[test]
fn the_wheel_is_arrow_keys_on_the_alternate_screen() {
    let (_mux, pane, terminal) = desk(20, 5);
    pane.print("\x1b[?1049h");
    terminal.mouse(64, 1, 1, true);
    terminal.mouse(65, 1, 1, true);
    terminal.send("x");
    let mut typed = String::new();
    crate::harness::wait_until("x is typed", || {
        typed += &pane.input();
        typed.ends_with('x')
    });
    assert!(typed.starts_with("\x1b[A") && typed.ends_with("\x1b[Bx"), "{typed:?}");
}

#[test]
fn clicks_add_up_to_second_double_and_triple_ones() {
    let (mux, _, terminal) = desk(20, 5);
    for key in ["MouseDown1", "SecondClick1", "DoubleClick1", "TripleClick1"] {
        mux.run(format!("bind -n {key}Pane set -agF @seen '{key}@#{{mouse_x}} '"));
    }
    let click = "\x1b[<0;4;2M\x1b[<0;4;2m";
    terminal.send(click.repeat(5));
    mux.wait_value(
        "#{@seen}",
        "MouseDown1@3 SecondClick1@3 TripleClick1@3 MouseDown1@3 SecondClick1@3 DoubleClick1@3 ",
    );
}

#[test]
fn borders_and_floating_panes_are_dragged() {
    let (mux, left, terminal) = desk(41, 12);
    let drag = |from: (usize, usize), to: (usize, usize)| {
        terminal.mouse(0, from.0, from.1, true);
        terminal.mouse(32, from.0 + 1, from.1, true);
        terminal.mouse(32, to.0, to.1, true);
        terminal.mouse(0, to.0, to.1, false);
    };
    mux.puppet_from("split-window -h");
    terminal.wait_for("│");
    drag((20, 2), (9, 3));
    crate::harness::wait_eq(|| mux.value_of(&left.id, "#{pane_width}"), "9");
    mux.puppet_from("new-pane -x 10 -y 3 -X 15 -Y 2").print("float");
    let (x, y) = terminal.wait_for("float").find("float").unwrap();
    drag((x + 3, y - 1), (x + 8, y + 2));
    terminal.wait_until("it has moved", |screen| screen.find("float") == Some((x + 5, y + 3)));
}

#[test]
fn the_status_line_and_the_controls_in_titles_take_clicks() {
    let (mux, _, terminal) = desk(50, 14);
    mux.puppet_from("new-window -d -n two");
    let (x, y) = terminal.wait_for("two").find("two").unwrap();
    terminal.click(x, y);
    mux.wait_value("#W", "two");

    mux.puppet_from("split-window");
    mux.run("set pane-border-status top");
    let (x, y) = terminal.wait_for("[z]").find("[z]").unwrap();
    terminal.click(x + 1, y);
    mux.wait_value("#{window_zoomed_flag} #{pane_index}", "1 0");
}

#[test]
fn a_right_click_opens_a_menu_that_works_by_dragging_or_by_clicking() {
    let (mux, _, terminal) = desk(50, 16);
    terminal.mouse(2, 9, 15, true);
    picture!("window_menu", terminal, "Set the mark");
    let (x, y) = terminal.screen().find("Set the mark").unwrap();
    terminal.mouse(34, x, y, true);
    terminal.mouse(2, x, y, false);
    mux.wait_value("#{pane_marked}", "1");

    mux.run(["rename-window", "a\" ; kill-server ; \""]);
    terminal.wait_for("kill-server");
    terminal.mouse(2, 9, 15, true);
    terminal.mouse(2, 9, 15, false);
    let (x, y) = terminal.wait_for("Rename").find("Rename").unwrap();
    terminal.click(x, y);
    terminal.wait_for("(rename-window) a\" ; kill-server ; \"");
}

#[test]
fn focus_can_follow_the_mouse() {
    let (mux, _, terminal) = desk(41, 6);
    mux.puppet_from("split-window -h");
    mux.run("set focus-follows-mouse on");
    terminal.wait_output("\x1b[?1003h");
    terminal.mouse(35, 2, 2, true);
    mux.wait_value("#{pane_index}", "0");
}

#[test]
fn a_scrollbar_takes_clicks_above_its_slider() {
    let (mux, pane, terminal) = desk(20, 11);
    mux.run("set pane-scrollbars on ; set pane-scrollbars-style fg=red,bg=blue");
    pane.print("line\r\n".repeat(100));
    terminal.wait_until("the slider is at the bottom", |screen| {
        [8, 9].map(|y| screen.style_at(19, y)) == ["bg=4", "bg=1"]
    });
    terminal.click(19, 0);
    mux.wait_value("#{pane_mode} #{e|>:#{scroll_position},0}", "copy-mode 1");
}
