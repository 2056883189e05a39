//! Messages, prompts, menus and popups.

use super::{desk, picture};
use crate::harness::{Mux, wait_eq};

#[test]
fn a_message_goes_with_a_key_or_with_time_and_the_key_is_not_lost() {
    let (mux, pane, terminal) = desk(40, 3);
    mux.run("set message-style bg=red,width=12,align=right ; display-message -d 0 '#[bold]hello'");
    let screen = terminal.wait_for(" main  0 one                       hello");
    assert_eq!(screen.style_of("hello"), "bold bg=1");
    terminal.send("x");
    terminal.wait_gone("hello");
    pane.expect("x");
    mux.run("set status off ; display-message -d 200 brief");
    terminal.wait_for("brief");
    terminal.wait_screen("");
}

#[test]
fn the_prompt_completes_runs_and_recalls() {
    let (mux, _, terminal) = desk(60, 8);
    terminal.prefix(":rena\t");
    picture!("prompt", terminal, "rename-window");
    terminal.send("w\t\x1b[200~pasted\n\x1b[201~\r");
    terminal.wait_for("0 pasted");
    terminal.prefix(":\x1b[A");
    assert_eq!(terminal.wait_for(":rename-window pasted").cursor, (21, 7));
    terminal.send("\x15nonsense\r");
    terminal.wait_for("Unknown command: nonsense");
    assert_eq!(
        mux.run("show-prompt-history -T command"),
        "History for command:\n\n1: rename-window pasted\n2: nonsense\n"
    );
}

#[test]
fn answers_stay_text_and_a_shell_waits_for_them() {
    let (mux, _, terminal) = desk(60, 4);
    let asking = mux.command("command-prompt -p 'first #S,second' -I ,b 'display -lp \"%2 %1\"'");
    let waiting = std::thread::spawn(move || { asking }.output().unwrap());
    terminal.wait_for("first main");
    terminal.send("\"; $a'\r");
    terminal.wait_for("second b");
    terminal.send("\r");
    assert_eq!(waiting.join().unwrap().stdout, b"b \"; $a'\n");
}

#[test]
fn prompts_for_one_key_for_digits_and_for_every_change() {
    let (mux, pane, terminal) = desk(60, 4);
    for (flag, keys, expected) in [
        ("-1", "é", "é,"),
        ("-k", "\x1b[1;5A", "C-Up,"),
        ("-i", "ab\x13\r", "=,=a,=ab,+ab,"),
        ("-N", "12x", "12,"),
    ] {
        mux.run(["set", "@seen", "", ";", "command-prompt", "-b", flag, "set -a @seen '%%,'"]);
        terminal.send(keys);
        mux.wait_value("#{@seen}", expected);
    }
    pane.expect("x");
}

#[test]
fn history_is_kept_in_its_file() {
    let mux = Mux::with_config("set -g history-file ~/history");
    mux.write("history", "command:from before\n");
    mux.puppet(40, 4);
    let terminal = mux.attach(40, 4);
    terminal.prefix(":\x1b[A");
    terminal.wait_for(":from before");
    terminal.send("\x15set @x 1\r");
    wait_eq(|| mux.wait_file("history"), "command:from before\ncommand:set @x 1");
    mux.run("clear-prompt-history");
    wait_eq(|| std::fs::read_to_string(mux.path("history")).unwrap(), "");
}

#[test]
fn only_a_yes_confirms_and_only_from_the_client_that_was_asked() {
    let (mux, _, terminal) = desk(40, 6);
    let (second, other) = (mux.puppet_from("split-window"), mux.attach(40, 6));
    terminal.prefix("x");
    picture!("confirm", terminal, "(y/n)");
    other.send("y");
    second.expect("y");
    terminal.send("n");
    terminal.wait_gone("(y/n)");
    assert_eq!(mux.value("#{window_panes}"), "2");
    terminal.prefix("xy");
    mux.wait_value("#{window_panes}", "1");
}

#[test]
fn a_late_answer_does_not_fall_on_another_pane() {
    let (mux, _, terminal) = desk(70, 6);
    mux.run("bind m display-menu Close y kill-pane");
    for (key, question) in [("x", "(y/n)"), ("m", "Close")] {
        mux.run("split-window");
        terminal.prefix(key);
        terminal.wait_for(question);
        mux.run("kill-pane");
        terminal.send("y");
        terminal.wait_for("has closed meanwhile");
        assert_eq!(mux.value("#{pane_id}"), "%0");
    }
}

#[test]
fn a_menu_skips_what_cannot_be_chosen_and_scrolls_if_it_must() {
    let (mux, _, terminal) = desk(30, 9);
    mux.run("bind m menu -x 2 -y S -T '#W' One o 'set @x 1' '' -Two t 'set @x 2' '#{?0,Gone,}' g '' Three '' 'set @x 3'");
    terminal.prefix("m");
    picture!("menu", terminal, "Three");
    terminal.send("t\x1b[B\r");
    mux.wait_value("#{@x}", "3");
    terminal.resize(30, 4);
    terminal.prefix("m");
    assert!(!terminal.wait_for("One").contains("Three"));
    terminal.send("G");
    terminal.wait_for("Three");
    terminal.send("o");
    mux.wait_value("#{@x}", "1");
}

#[test]
fn a_menu_keeps_its_title_without_a_border_and_its_keys_without_room() {
    let (mux, _, terminal) = desk(20, 9);
    mux.run("bind m menu -b none -T Title 'An item that is far too long' k 'set @x 1'");
    terminal.prefix("m");
    assert!(terminal.wait_for("An item that (k)").contains("Title"));
}

#[test]
fn a_popup_takes_keys_over_live_output_and_gives_its_status() {
    let (mux, pane, terminal) = desk(30, 10);
    let popup = mux.command("popup -E -T title -x 3 -w 16 -h 5 -e A=b 'echo $A; stty size; read x; exit $x'");
    let waiting = std::thread::spawn(move || { popup }.status().unwrap());
    terminal.wait_for("3 14");
    pane.print("日本語".repeat(40) + "end");
    picture!("popup", terminal, "end");
    terminal.send("7\r");
    assert_eq!(waiting.join().unwrap().code(), Some(7));
    terminal.wait_gone("title");
    assert_eq!(pane.input(), "");
}

#[test]
fn a_popup_reaches_its_clients_clipboard_and_terminal() {
    let mux = Mux::with_config("set -g set-clipboard on\nset -g allow-passthrough on");
    mux.puppet(40, 10);
    let terminal = mux.terminal(40, 10).version("kitty(0.40.0)").attach("attach");
    let program = mux.script("copy", r"printf '\033]52;c;aGk=\a\033Ptmux;\033\033]1337;x\a\033\\'; read x");
    mux.run(["bind", "p", "popup", &program]);
    terminal.prefix("p");
    terminal.wait_output(";aGk=");
    terminal.wait_output("\x1b]1337;x\x07");
}

#[test]
fn a_popup_follows_the_clients_size_and_the_mouse_and_stays_until_dismissed() {
    let (mux, _, terminal) = desk(40, 12);
    mux.run("bind p popup -x 0 -y 0 -w 30 -h 8 'echo open; read x; stty size'");
    terminal.prefix("p");
    terminal.wait_for("open");
    terminal.mouse(0, 5, 0, true);
    terminal.mouse(32, 8, 2, true);
    terminal.mouse(0, 8, 2, false);
    terminal.wait_until("it has moved", |screen| screen.find("open") == Some((4, 3)));
    terminal.resize(20, 12);
    terminal.wait_until("it fits", |screen| screen.find("open") == Some((1, 3)));
    terminal.send("\r");
    terminal.wait_for("6 18");
    terminal.send("\x03");
    terminal.wait_until("it is closed", |screen| {
        terminal.send("\x03");
        !screen.contains("open")
    });
}

#[test]
fn bad_arguments_are_refused() {
    let (mux, _, _terminal) = desk(40, 6);
    for (command, error) in [
        ("confirm-before -c yes kill-server", "invalid confirm key"),
        ("command-prompt -T nothing", "invalid type: nothing"),
        ("display-menu name", "not enough arguments"),
        ("display-menu -x left a b c", "x position invalid"),
        ("display-popup -h tall", "height invalid"),
        ("display-popup -b dotted", "border lines unknown value: dotted"),
        ("display-panes -d soon", "delay invalid"),
        ("choose-tree -O luck", "invalid sort order"),
    ] {
        assert_eq!(mux.fails(command), error);
    }
}
