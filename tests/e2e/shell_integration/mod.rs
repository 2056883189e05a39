//! Prompt marks and folders, from the real shells, and notifications.

pub mod default_shell;

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::harness::{BINARY, Mux, contains, require};

/// A command as a shell with integration shows it.
fn marked(command: &str, output: &str, status: u8) -> String {
    format!("\x1b]133;A\x07$ \x1b]133;B\x07{command}\r\n\x1b]133;C\x07{output}\x1b]133;D;{status}\x07")
}

fn works_in(shell: &str, file: &str, config: &str) {
    let mux = Mux::new();
    mux.write(file, config.replace("transom", BINARY));
    let folder = mux.write("a %41 端/file", "").replace("/file", "");
    mux.run(["new-session", "-d", "-x", "60", "-y", "6", require(shell).to_str().unwrap(), "-i"]);
    mux.run("wait-pane --text ^ready>");
    assert_eq!(mux.value("#{pane_last_status}"), "");
    let run = |line: &str| mux.attempt(["send-keys", line, "Enter", ";", "wait-pane", "--command"]).status;

    assert_eq!(run("sh -c 'seq 8; exit 3'"), 3);
    assert_eq!(mux.attempt("wait-pane --command").status, 3);
    assert_eq!(mux.value("#{pane_last_status}"), "3");
    assert_eq!(mux.run("capture-pane -p --last-output"), "1\n2\n3\n4\n5\n6\n7\n8");
    assert_eq!(run("cd a*"), 0);
    assert_eq!(run("printf unfinished"), 0);
    assert_eq!(mux.run("capture-pane -p --last-output"), "unfinished");
    assert_eq!(run("true"), 0);
    assert_eq!(mux.attempt("capture-pane -p --last-output").stdout, "");

    mux.run("copy-mode ; send -X search-backward seq ; send -X select-output ; send -X copy-selection");
    assert_eq!(mux.run("show-buffer"), "1\n2\n3\n4\n5\n6\n7\n8");
    assert_eq!(mux.run("send -X next-prompt ; display -p #{copy_cursor_line}"), "ready> cd a*");
    mux.run("new-window 'sleep 600'");
    mux.wait_value("#{pane_current_path}", &folder);
}

#[test]
fn bash() {
    works_in(
        "bash",
        ".bashrc",
        "PROMPT_COMMAND=\"PS1='ready> ';\"\neval \"$(transom shell-integration bash)\"",
    );
}

#[test]
fn bash_with_an_array_of_prompt_commands() {
    works_in(
        "bash",
        ".bashrc",
        "PROMPT_COMMAND=(: \"PS1='ready> '\")\neval \"$(transom shell-integration bash)\"",
    );
}

#[test]
fn bash_marks_a_syntax_error_and_passes_nothing_broken_to_a_child() {
    let mux = Mux::new();
    let exported =
        r#"export PROMPT_COMMAND="history -a; $PROMPT_COMMAND"; PS1="$((++DEPTH))> "; export DEPTH"#;
    mux.write(".bashrc", format!("{exported}\neval \"$({BINARY} shell-integration bash)\""));
    mux.run("new-session -d bash -i ; wait-pane --text ^1>");
    let run = |line: &str| mux.attempt(["send-keys", line, "Enter", ";", "wait-pane", "--command"]).status;
    assert_eq!(run("echo )"), 2);
    assert_eq!(run("sh -c 'echo printed; exit 2'"), 2);
    assert_eq!(mux.run("capture-pane -p --last-output"), "printed");
    mux.run("send-keys bash Enter ; wait-pane --text ^2>");
    assert_eq!(run("sh -c 'exit 3'"), 3);
    mux.run(["send-keys", "PS1='plain> ' bash --norc", "Enter", ";", "wait-pane", "--text", "^plain>"]);
    assert!(!mux.capture(":").contains("not found"));
}

#[test]
fn zsh() {
    works_in("zsh", ".zshrc", "PS1='ready> '\neval \"$(transom shell-integration zsh)\"");
}

#[test]
fn fish() {
    let config = "set fish_greeting; function fish_prompt; echo 'ready> '; end\ntransom shell-integration fish | source";
    works_in("fish", ".config/fish/config.fish", config);
}

#[test]
fn another_shell_is_an_error() {
    assert_eq!(Mux::new().fails("shell-integration csh"), "no integration for csh: choose bash, zsh or fish");
}

#[test]
fn keys_go_between_prompts_and_select_output() {
    let mux = Mux::new();
    let pane = mux.puppet(20, 4);
    assert!(mux.fails("capture-pane --last-output").contains("shell-integration"));
    pane.print(
        [marked("ls", "a\r\nb\r\n", 0), marked("cat x", "no newline", 1), "\x1b]133;A\x07$ ".into()].concat(),
    );
    assert_eq!(mux.run("capture-pane -p --last-output"), "no newline");
    let term = mux.attach(20, 4);
    term.prefix("[[[O\x17");
    crate::harness::wait_eq(|| mux.attempt("show-buffer").stdout, "a\nb");
}

#[test]
fn the_last_output_says_when_it_is_cut() {
    let mux = Mux::with_config("set -g history-limit 0");
    let pane = mux.puppet(20, 3);
    for output in ["\x1b]133;C\x071\r\n2\r\n3\r\n4\r\n", "\x1b]133;D;0\x07"] {
        pane.print(output);
        let done = mux.attempt("capture-pane -p --last-output");
        assert_eq!((done.status, &*done.stdout), (1, "3\n4\n"));
        assert_eq!(done.stderr, "the output is cut: its start is no longer in the history\n");
    }
}

#[test]
fn only_a_local_folder_is_taken_and_only_when_none_is_given() {
    let mux = Mux::new();
    let pane = mux.puppet(20, 8);
    let folder = |flags| mux.run(format!("new-window -d -P -F #{{pane_start_path}} {flags} 'sleep 600'"));
    pane.print("\x1b]7;file:///usr\x07");
    assert_eq!([folder(""), folder("-c /etc")], ["/usr", "/etc"]);
    pane.print("\x1b]7;file://elsewhere.invalid/usr\x07");
    assert_eq!(folder(""), mux.home().to_str().unwrap());
}

#[test]
fn a_notification_reaches_the_terminal_and_marks_its_window_until_a_key_goes_there() {
    let mux = Mux::new();
    let pane = mux.puppet(60, 5);
    mux.run("set -g status on ; rename-window build ; split-window 'sleep 600' ; new-window 'sleep 600'");
    mux.run("set-hook -g pane-notification 'set -gF @hook \"#{hook_pane} #{hook_title}/#{hook_body}\"'");
    let term = mux.terminal(60, 5).version("ghostty 1.2").attach("attach");
    mux.wait_value("#{client_termtype}", "ghostty 1.2");
    pane.print("\x1b]99;i=1:d=0;make\x1b\\\x1b]99;i=1:p=body;#(touch x) done\x1b\\");
    term.wait_output("\x1b]777;notify;make;#(touch x) done");
    term.wait_for("build!");
    mux.wait_value("#{@hook}", "%0 make/#(touch x) done");
    term.prefix("N");
    mux.wait_value("#{pane_id} #{window_notification_flag}", "%0 0");
    assert_eq!(mux.fails("next-notification"), "no unseen notifications");
}

#[test]
fn the_key_goes_to_a_notification_from_a_pane_that_is_hidden() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let term = mux.attach(40, 10);
    mux.run("split-window ; resize-pane -Z");
    pane.print("covered\x1b]9;done\x07");
    term.wait_for("done");
    term.prefix("N");
    term.wait_for("covered");
    assert_eq!(mux.value("#{pane_id}"), pane.id);
}

#[test]
fn a_notification_is_cut_to_what_kitty_takes() {
    let mux = Mux::new();
    let pane = mux.puppet(60, 5);
    mux.run("new-window 'sleep 600'");
    let term = mux.terminal(60, 5).version("kitty(0.44.0)").attach("attach");
    mux.wait_value("#{client_termtype}", "kitty(0.44.0)");
    // Eight bytes in one column.
    let cluster = "é\u{301}\u{302}\u{303}";
    pane.print(format!("\x1b]777;notify;title;{}\x07", cluster.repeat(300)));
    term.wait_output(format!("p=body;{}\x1b\\", BASE64_STANDARD.encode(cluster.repeat(256))));
}

#[test]
fn a_plain_terminal_gets_a_message_and_a_flood_gives_its_start_and_its_end() {
    let mux = Mux::new();
    let pane = mux.puppet(60, 5);
    mux.run("rename-window w ; set -g display-time 0 ; set-hook -g pane-notification 'set -gaF @all \"#{hook_body}\"'");
    let term = mux.attach(60, 5);
    pane.print((0..100).map(|n| format!("\x1b]9;n{n}\x07")).collect::<String>());
    term.wait_for("[main:0 w] n99");
    mux.wait_value("#{@all}", "n0n1n2n99");
    assert!(!contains(&term.output(), "\x1b]9;n"));
}

#[test]
fn a_long_command_that_ends_unseen_is_announced() {
    let mux = Mux::new();
    let (hidden, shown) = (mux.puppet(70, 5), mux.puppet_from("new-window"));
    mux.run("set -g notify-long-commands 1 ; set -g display-time 0");
    let term = mux.attach(70, 5);
    for pane in [&hidden, &shown] {
        pane.print(marked("ls", "", 0) + "\x1b]133;A\x07$ \x1b]133;B\x07make all\r\n\x1b]133;C\x07");
    }
    mux.run("wait-pane --quiet 1");
    [&shown, &hidden].iter().for_each(|pane| pane.print("\x1b]133;D;2\x07"));
    term.wait_for("make all: Failed with status 2 after");
    assert_eq!(mux.run("show-messages").matches("notification: ").count(), 1);
}

#[test]
fn progress_shows_beside_the_windows_name() {
    let mux = Mux::new();
    let pane = mux.puppet(60, 5);
    mux.run("set -gu status ; rename-window build");
    let term = mux.attach(60, 5);
    pane.print("\x1b]9;4;1;40\x07");
    term.wait_for("build 40%");
    pane.print("\x1b]9;4;0\x07");
    term.wait_gone("40%");
}
