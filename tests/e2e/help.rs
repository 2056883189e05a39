//! Help, and completion in real shells.

use std::path::Path;

use transom::commands::table;

use crate::harness::{BINARY, Mux, require};

#[test]
fn help_fits_a_screen_and_needs_no_server() {
    let mux = Mux::new();
    let help = mux.run("--help");
    assert!(help.lines().count() < 24 && help.lines().all(|line| line.len() <= 80), "{help}");
    let command = mux.run("saveb -a --help");
    assert!(
        command.contains("\nUsage: transom save-buffer [-a] [-b buffer-name] path\nAlias: saveb\n"),
        "{command}"
    );
    assert!(command.ends_with("\nExample:\n  transom save-buffer -a copied.txt"), "{command}");
    assert!(mux.run("help status-position").contains("top, bottom"));
    assert!(mux.run("help commands").contains("\n  doctor "));
    assert_eq!(
        mux.fails("help histroy-limit"),
        "invalid option: histroy-limit (did you mean history-limit?)"
    );
    assert!(!mux.socket().exists());
}

#[test]
fn every_list_comes_as_json() {
    let mux = Mux::new();
    mux.run("new-session -d cat");
    for name in
        mux.run("list-commands -F #{command_list_name}").lines().filter(|name| name.starts_with("list-"))
    {
        let listed: serde_json::Value = serde_json::from_str(&mux.run([name, "--json"])).unwrap();
        assert!(listed.is_array(), "{name}");
    }
}

/// Types lines with a tab in them, and checks the words that the shell then runs the command with.
fn completes(shell: &[&str], set_up: &str) {
    let mux = Mux::new();
    mux.run("new-session -d -s 'work place' cat ; new-session -d -s zoo -n lions cat ; split-window cat");
    mux.write(".config/transom/layouts/mine.toml", "");
    mux.write("some-file.txt", "");
    mux.write("a folder/inner.conf", "");
    // This transom completes for real, and only says what else it is asked.
    let body = format!("[ \"$1\" = completions ] && exec '{BINARY}' \"$@\"; printf '<%s>' \"$@\"; echo");
    let folder = Path::new(&mux.script("bin/transom", &body)).parent().unwrap().display().to_string();
    require(shell[0]);
    let path = format!("{folder}:{}", std::env::var("PATH").unwrap());
    let server = format!("{},0,0", mux.socket().display());
    let terminal = mux.terminal(120, 60).env("PATH", &path).env("TRANSOM", &server).run_program(shell);
    let enter = |line: &str, expected: &str| {
        terminal.wait_until("a prompt", |screen| {
            screen.text().lines().last().is_some_and(|last| last.trim() == "READY")
        });
        terminal.send(format!("{line}\r"));
        terminal.wait_for(expected);
    };
    terminal.send(format!("{set_up}\r"));
    enter("transom split-w\t--he\t", "<split-window><--help>");
    enter("transom set -g status-pos\tt\t", "<set><-g><status-position><top>");
    enter("transom attach -t wo\t", "<attach><-t><work place>");
    enter("transom select-window -t zo\t", "<select-window><-t><zoo:0>");
    enter("transom kill-pane -t zoo:0.1\t-a", "<kill-pane><-t><zoo:0.1><-a>");
    enter("transom select-layout ti\t", "<select-layout><tiled>");
    enter("transom open mi\t", "<open><mine>");
    enter("transom load-buffer some-\t", "<load-buffer><some-file.txt>");
    enter("transom source a\\ folder/\t", "<source><a folder/inner.conf>");
    enter("transom source ~/some-\t", &format!("<source><{}>", mux.path("some-file.txt")));
    enter("transom has -t 'work p\t", "<has><-t><work place>");
    enter("transom set -t 'work place' history-l\t", "<set><-t><work place><history-limit>");
    enter("transom selectw\t-t zoo:li\t", "<selectw><-t><zoo:lions>");
    enter("transom send -X begin-s\t", "<send><-X><begin-selection>");
}

#[test]
fn bash_completes() {
    completes(&["bash", "--norc"], "PS1='READY '; source <(transom completions bash)");
}

#[test]
fn zsh_completes() {
    completes(
        &["zsh", "-f"],
        "PS1='READY '; autoload compinit; compinit -uD; source <(transom completions zsh)",
    );
}

#[test]
fn fish_completes() {
    let set_up = "function fish_prompt; echo 'READY '; end; transom completions fish | source";
    completes(&["fish", "--no-config", "--init-command", set_up], "");
}

#[test]
fn all_of_tmux_is_there_and_the_rest_is_known_to_be_ours() {
    let of_tmux = table().specs().iter().filter(|spec| spec.is_in_tmux);
    assert_eq!(of_tmux.count(), 91, "a command of ours needs `.not_in_tmux()`");
}

#[test]
fn an_options_help_gives_the_default_under_each_name() {
    assert!(Mux::new().run("help history-limit").contains("50000, or 2000 when run as tmux"));
}
