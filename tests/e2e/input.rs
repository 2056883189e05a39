//! What a program in a pane reads when the user types, pastes and clicks.

use crate::harness::*;

/// A client that has been probed, so that its modes are final.
fn attached(mux: &Mux, cols: u16, rows: u16) -> Terminal {
    let term = mux.attach(cols, rows);
    wait_until("probing ends", || !mux.log("term_profile").is_empty());
    term
}

#[test]
fn each_pane_gets_keys_in_the_encoding_that_it_asked_for() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let term = attached(&mux, 40, 10);
    let keys = "\x1b[13;2u\x1b[105;5u\t\x1b[H";
    for (modes, expected) in [
        ("", "\r\t\t\x1b[H"),
        ("\x1b[>4;2m\x1b[?1h", "\x1b[27;2;13~\x1b[27;5;105~\t\x1bOH"),
        ("\x1b[>m", "\r\t\t\x1bOH"),
        ("\x1b[>1u", keys),
    ] {
        pane.print(modes);
        term.send(keys);
        pane.expect(expected);
    }
}

#[test]
fn home_matches_the_terminfo_entry_of_the_pane() {
    let mux = Mux::with_config("set -g default-terminal tmux-256color");
    let pane = mux.puppet(40, 10);
    let term = mux.attach(40, 10);
    term.send("\x1b[H");
    pane.expect("\x1b[1~");
}

#[test]
fn releases_reach_a_program_that_asks_and_do_not_use_up_the_prefix() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let term = attached(&mux, 40, 10);
    pane.print("\x1b[>11u");
    term.wait_output("\x1b[=31;1u");
    term.send("\x1b[97;;97u\x1b[97;1:3u");
    pane.expect("\x1b[97u\x1b[97;1:3u");
    // Ctrl+B and its release, then Shift, then Shift+5.
    term.send("\x1b[98;5u\x1b[98;5:3u\x1b[57441;2u\x1b[53:37;2;37u");
    mux.wait_value("#{window_panes}", "2");
    term.wait_output("\x1b[=5;1u");
}

#[test]
fn event_types_alone_leave_control_keys_as_they_were() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let term = attached(&mux, 40, 10);
    pane.print("\x1b[>2u");
    term.send("\x1b[97;5u\x1b[97;5:3u\x1b[27u");
    pane.expect("\x01\x1b[97;5:3u\x1b");
}

#[test]
fn the_prefix_works_in_every_encoding_and_with_the_locks_on() {
    let mux = Mux::new();
    mux.run("new-session -d ; bind -T prefix y set -ga @count x");
    let term = mux.attach(40, 10);
    let prefixes = ["\x02", "\x1b[27;5;98~", "\x1b[98;5u", "\x1b[98;69u", "\x1b[98;133u", "\x1b[1080::98;5u"];
    prefixes.iter().for_each(|prefix| term.send(format!("{prefix}y")));
    mux.wait_value("#{@count}", "xxxxxx");
}

#[test]
fn shortcuts_work_on_layouts_whose_terminal_names_no_base_key() {
    let mux = Mux::with_config("bind -n M-g set -ga @hits alt- ; bind y set -ga @hits prefix-");
    let pane = mux.puppet(40, 10);
    let term = attached(&mux, 40, 10);
    // Ctrl with the C key in Russian, in both encodings, and with the D key in Greek. Ctrl+ö has no byte.
    term.send("\x1b[1089;5u\x1b[27;5;1089~\x1b[948;5u\x1b[246;5uп\x1b[1092;3u");
    pane.expect("\x03\x03\x04п\x1bф");
    term.send("\x1b[1087;3u\x1bγ\x1b[1080;5uн");
    mux.wait_value("#{@hits}", "alt-alt-prefix-");

    for (flags, expected) in [(1, "\x1b[99;5u\x1b[99;5u"), (5, "\x1b[99;5u\x1b[1089::99;5u")] {
        pane.print(format!("\x1b[={flags}u"));
        term.send("\x1b[1089;5u\x1b[1089::99;5u");
        pane.expect(expected);
    }
}

#[test]
fn replies_are_never_typed_and_escape_is() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let term = attached(&mux, 40, 10);
    term.send("\x1b[?62;22c\x1b[0n\x1bP>|again\x1b\\a\x1b]11;rgb:111");
    pane.expect("a");
    term.send("1/2222/3333\x1b\\b\x1b");
    pane.expect("b\x1b");
}

#[test]
fn a_prompt_takes_the_new_spellings_of_enter_and_escape() {
    let mux = Mux::new();
    mux.run("new-session -d");
    let term = mux.attach(40, 10);
    // The first prompt ends with Ctrl+[, and the second with the keypad's 1 and Enter.
    for keys in ["lost\x1b[91;5u", "\x1bOq\x1b[57414u"] {
        mux.run(["command-prompt", "-b", "-p", "asking", "set -ga @answer '%%'"]);
        term.wait_for("asking");
        term.send(keys);
        term.wait_gone("asking");
    }
    mux.wait_value("#{@answer}", "1");
}

#[test]
fn a_user_key_can_be_bound() {
    let mux = Mux::with_config("set -s user-keys[3] \"\\e[5;30012~\"\nbind -n User3 set -g @pressed yes");
    mux.run("new-session -d");
    let term = mux.attach(40, 10);
    term.send("\x1b[5;30012~");
    mux.wait_value("#{@pressed}", "yes");
}

#[test]
fn a_paste_of_megabytes_arrives_whole_in_a_pane_that_echoes_it() {
    let mux = Mux::new();
    let text = "a line, é, \x02d and \x1b[A\r".repeat(100_000);
    let expected = format!("\x1b[200~{text}\x1b[201~");
    let program = format!(
        "stty raw -echo; printf '\\033[?2004hready'; head -c {} | tee pasted; cp pasted done; cat",
        expected.len()
    );
    mux.run(["new-session", "-d", &program]);
    let term = mux.attach(40, 10);
    term.wait_for("ready");
    term.send(&expected);
    wait_until("the paste arrives", || {
        std::fs::read(mux.path("done")).is_ok_and(|got| got == expected.as_bytes())
    });
    assert!(is_alive(term.pid));
}

#[test]
fn the_mouse_reaches_the_pane_under_it_in_its_own_coordinates() {
    let mux = Mux::new();
    let right = mux.puppet(41, 10);
    mux.run("split-window -hbd 'sleep 600'");
    let term = attached(&mux, 41, 10);
    right.print("\x1b[?1003h\x1b[?1006h");
    wait_until("all motion is tracked", || term.mode(1003));
    term.click(24, 2);
    term.mouse(35, 25, 3, true);
    right.expect("\x1b[<0;4;3M\x1b[<0;4;3m\x1b[<35;5;4M");

    right.print("\x1b[?1003l\x1b[?1049h");
    term.mouse(65, 24, 2, true);
    right.expect("\x1b[B\x1b[B\x1b[B");
}

#[test]
fn focus_and_theme_changes_reach_a_program_that_asks() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let term = attached(&mux, 40, 10);
    assert_eq!(pane.ask("\x1b]11;?\x07"), "\x1b]11;rgb:1111/2222/3333\x07");
    pane.ask("\x1b[?1004h");
    term.send("\x1b[O");
    pane.expect("\x1b[O");
    term.send("\x1b[I");
    pane.expect("\x1b[I");
    pane.ask("\x1b[?2031h");
    term.send("\x1b[?997;2n");
    pane.expect("\x1b[?997;2n");
    mux.wait_value("#{client_theme}", "light");
}

#[test]
fn a_popup_or_a_menu_takes_the_focus_from_the_pane() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let term = attached(&mux, 40, 10);
    pane.ask("\x1b[?1004h");
    mux.run("bind -n F5 display-popup -E 'echo in-popup; read line'");
    mux.run("bind -n F6 display-menu In-menu i {}");
    for (opens, shows, closes) in [("\x1b[15~", "in-popup", "\r"), ("\x1b[17~", "In-menu", "q")] {
        term.send(opens);
        pane.expect("\x1b[O");
        term.wait_for(shows);
        term.send(closes);
        pane.expect("\x1b[I");
    }
}

#[test]
fn a_flood_goes_on_after_keys_with_an_echo_or_without() {
    let mux = Mux::new();
    let pane = mux.puppet(60, 5);
    mux.run("split-window -dh 'seq 999999999999'");
    let term = attached(&mux, 60, 5);
    let reached = || mux.capture("%1").lines().next().and_then(|line| line.parse::<u64>().ok());
    for echo in [None, Some("shown")] {
        let before = reached();
        wait_until("the pane floods", || reached() > before.map(|line| line + 10_000));
        term.send("k");
        pane.expect("k");
        if let Some(echo) = echo {
            pane.write(echo);
            term.wait_for(echo);
        }
    }
    let before = reached();
    wait_until("the flood goes on", || reached() > before);
}
