//! What this side does with frames: detection, all that goes beside the picture, and predicted echo.

use std::time::Duration;

use super::Host;
use crate::harness::*;

#[test]
fn all_that_goes_beside_the_picture_gets_through() {
    let host = Host::new();
    let pane = host.mux.puppet(80, 24);
    host.mux.run("set -g set-titles on ; set -g set-titles-string '#T' ; set -g allow-passthrough on");
    host.mux.run("set -g set-clipboard on ; set -g get-clipboard request");
    let terminal = host.mux.terminal(80, 24).env("TERM", "xterm-kitty").version("kitty(0.44.0)");
    let terminal =
        terminal.answer("\x1b_G", "\x1b_Gi=31;OK\x1b\\").answer("\x1b]52;", "\x1b]52;c;bWluZQ==\x07");
    let term = host.attach_on(terminal);
    host.mux.wait_value("#{client_termtype} #{client_theme} #{client_cell_width}", "kitty(0.44.0) dark 10");

    let printed_and_sent = [
        ("\x1b]2;a title\x07", "\x1b]0;a title\x07"),
        ("\x1b]52;c;Y29weQ==\x07", "\x1b]52;c;Y29weQ==\x07"),
        ("\x1b]8;;https://example.org/\x07link\x1b]8;;\x07", ";https://example.org/"),
        ("\x1bPtmux;\x1b\x1b]1337;SetUserVar=a=Yg==\x07\x1b\\", "\x1b]1337;SetUserVar=a=Yg==\x07"),
        ("\x1b_Ga=T,q=1,f=24,s=1,v=1,c=2,r=1;AQID\x1b\\", "f=24,s=1,v=1,m=0;AQID"),
    ];
    for (printed, sent) in printed_and_sent {
        pane.print(printed);
        term.wait_output(sent);
    }
    pane.write("\x1b]52;c;?\x07");
    pane.expect("\x1b]52;c;bWluZQ==\x07");
    pane.print("\x1b[?1004h\x1b[?1000h\x1b[?1006h");
    pane.input();
    term.click(2, 3);
    term.send("\x1b[O");
    pane.expect("\x1b[<0;3;4M\x1b[<0;3;4m\x1b[O");
    pane.print("\x1b]9;all done\x07");
    term.wait_output("\x1b]99;");
}

#[test]
fn nesting_is_found_in_the_environment_of_this_side() {
    let forbidden = regex::bytes::Regex::new(r"\x1b\[(\?2026h|[0-9;]*r)").unwrap();
    for (name, value, inside) in [("TMUX", "/x,1,0", "tmux"), ("WEZTERM_UNIX_SOCKET", "/x/sock", "wezterm")] {
        let host = Host::new();
        let pane = host.mux.puppet(80, 24);
        let term = host.attach_on(host.mux.terminal(80, 24).env(name, value));
        for line in 0..40 {
            pane.print(format!("\r\nline {line} of a log that scrolls"));
            term.wait_for(&format!("line {line} "));
        }
        assert!(host.mux.log("term_profile")[0]["nested"].as_str().unwrap().starts_with(inside));
        assert!(!forbidden.is_match(&term.output()));
    }
}

#[test]
fn keys_typed_while_it_attaches_arrive() {
    let host = Host::new();
    let pane = host.mux.puppet(80, 24);
    host.link.state().round_trip = Duration::from_millis(40);
    let term = host.visit("");
    term.send("ahead");
    pane.expect("ahead");
}

/// Whatever shows while the link is frozen is a guess.
#[test]
fn keys_show_before_the_host_has_them_but_for_a_password() {
    let host = Host::new();
    host.mux
        .run("set -g predict-echo always ; new-session -d 'read line; stty -echo; echo Password; read line'");
    let term = host.attach();
    let type_blind = |keys: &str| {
        host.link.state().frozen_below = usize::MAX;
        term.send(keys);
        let screen = term.wait_for("No contact");
        host.link.state().frozen_below = 0;
        term.wait_gone("No contact");
        screen
    };
    term.send("a");
    term.wait_for("a");
    let guessed = type_blind("bcd\x7f");
    assert_eq!(guessed.styled().lines().next(), Some("a‹underline›bc‹›"));
    term.wait_until("the marks go", |screen| screen.styled() == "abc");

    host.mux.run("set -g predict-echo never");
    term.send("d");
    term.wait_for("abcd");
    assert!(!type_blind("e").contains("abcde"));
    host.mux.run("set -g predict-echo always");
    term.send("f");
    term.wait_for("abcdef");
    assert!(!type_blind("\rЯ").contains("Я"));
    term.wait_for("Password");
    type_blind("ЖЖ");
    assert!(!contains(&term.output(), "Ж"));
}

#[test]
fn a_line_that_scrolls_beside_another_pane_costs_little_more_than_itself() {
    let host = Host::new();
    let pane = host.mux.puppet(80, 24);
    host.mux.run("split-window -dh -l 20 'seq 100000 100100; exec sleep 600'");
    let term = host.attach();
    let mut start = 0;
    for line in 0..60_u64 {
        if line == 30 {
            start = host.link.state().bytes_from_host;
        }
        let text =
            format!("{line} request {:x} took {} ms", line.wrapping_mul(0x9e37_79b9_7f4a_7c15), line * 37);
        pane.print(format!("\r\n{text}"));
        term.wait_for(&text);
    }
    let cost = (host.link.state().bytes_from_host - start) / 30;
    assert!(cost < 200, "{cost} bytes for each line");
}

#[test]
fn an_image_is_encoded_on_this_side_for_a_terminal_with_sixel() {
    let host = Host::new();
    let pane = host.mux.puppet(80, 24);
    let term = host.attach_on(host.mux.terminal(80, 24).answer("\x1b[c", "\x1b[?62;4c"));
    pane.print("\x1b_Ga=T,q=1,f=24,s=1,v=1,c=2,r=1;/wAA\x1b\\");
    term.wait_output("\"1;1;20;");
}
