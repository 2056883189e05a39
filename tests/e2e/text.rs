//! Names, titles and secrets stay where they belong.

use std::io::Write;
use std::process::Stdio;

use crate::harness::{BINARY, Done, Mux, as_nobody, chmod, require};

#[test]
fn renaming_keeps_a_name_that_a_program_chose() {
    let mux = Mux::new();
    let pane = mux.puppet(80, 10);
    mux.run("set -g allow-rename on ; set -g status on");
    let term = mux.attach(80, 10);
    pane.print("\x1bk#(>ran)\x1b\\");
    term.prefix(",!\r");
    mux.wait_value("#W", "#(>ran)!");

    let program = mux.copy(require("sleep").to_str().unwrap(), "#(>ran)");
    mux.run(["new-window", "sh", "-c", r#"echo; exec "$0" 600"#, &program]);
    mux.wait_value("#W", "#(>ran)");
    term.prefix(",?\r");
    mux.wait_value("#W", "#(>ran)?");
    assert_eq!(mux.run("show-messages -J"), "");
}

#[test]
fn renaming_keeps_a_name_that_came_from_a_folder() {
    let mux = Mux::new();
    let file = mux.write("#(>ran)#S/layout.toml", "name = '{{folder}}'\n[[window]]\n");
    mux.run(["open", "-d", &file]);
    let name = mux.value("#S");
    mux.attach(80, 10).prefix("$!\r");
    mux.wait_value("#S", &format!("{name}!"));
    assert!(name.contains("(>ran)"), "{name}");
}

#[test]
fn the_pane_menu_copies_text_as_it_is() {
    let mux = Mux::new();
    let pane = mux.puppet(80, 30);
    let term = mux.attach(80, 30);
    for line in ["~/x", "-t $HOME #(a) \"b\" 'c' \\ ; }"] {
        pane.print(format!("\x1b[H\x1b[K{line}"));
        term.wait_for(line);
        term.mouse(2, 0, 0, true);
        term.wait_for("Copy this line");
        term.send("l");
        term.wait_gone("Copy this line");
        term.mouse(2, 0, 0, false);
        mux.wait_value("#{buffer_full}", line);
    }
}

#[test]
fn listings_spell_out_control_characters() {
    let mux = Mux::new();
    mux.run("new-session -d sleep 600");
    mux.run([
        "set",
        "-g",
        "@a",
        "\u{9b}2J",
        ";",
        "bind",
        "x",
        "send",
        "\u{9b}2J",
        ";",
        "display",
        "\x1b[2J\u{9b}",
    ]);
    mux.run(["new-window", "-d", "sh", "-c", "sleep 600", "\u{9b}2J"]);
    for listing in ["show-messages", "show -g", "show -g --json", "list-keys", "list-panes -a --json"] {
        let printed = mux.run(listing);
        assert!(printed.contains(r"\u009b2J"), "{listing}: {printed}");
        assert!(!printed.contains(['\u{9b}', '\x1b']), "{listing}");
    }
}

#[test]
fn a_read_only_guest_reads_no_variable_option_or_buffer() {
    let mut mux = Mux::new();
    mux.run("new-session -d -s shared sleep 600");
    mux.run("setenv -g TOKEN secret ; set -g @token secret ; set-buffer secret ; server-access -a -r nobody");
    mux.program[0] = mux.copy(BINARY, "transom");
    chmod(&mux.program[0], 0o755);
    chmod(mux.socket(), 0o666);
    let list = ["list-sessions", "-F", "#S:#{TOKEN}#{@token}#{buffer_full}#{W:#{buffer_sample}#{TOKEN}}"];
    let guest = |words: &[&str]| Done::from(as_nobody(&mux, mux.argv(words)).output().unwrap()).stdout;
    assert_eq!(guest(&list), "shared:\n");
    assert_eq!(guest(&["list-sessions", "-f", "#{m:s*,#{TOKEN}}"]), "");

    let mut control = as_nobody(&mux, mux.argv("-C attach")).stdin(Stdio::piped()).spawn().unwrap();
    writeln!(control.stdin.take().unwrap(), r#"list-sessions -F "<$TOKEN>""#).unwrap();
    let printed = Done::from(control.wait_with_output().unwrap()).stdout;
    assert!(printed.contains("<>") && !printed.contains("secret"), "{printed}");

    mux.run("server-access -w nobody");
    assert_eq!(guest(&list), "shared:secretsecretsecretsecretsecret\n");
}
