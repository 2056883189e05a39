//! The integration that a pane's default shell gets by itself.

use crate::harness::{BINARY, Mux, require, wait_eq};

const FISH_CONFIG: &str = ".config/fish/config.fish";

/// A server whose default shell is `shell`, with the prompt `ready>`.
pub fn with_shell(shell: &str) -> Mux {
    let mut mux = Mux::new();
    mux.set_env("SHELL", require(shell).to_str().unwrap());
    for file in [".profile", ".bashrc", ".zshrc"] {
        mux.write(file, "PS1='ready> '\n");
    }
    mux.write(FISH_CONFIG, "set fish_greeting; function fish_prompt; echo 'ready> '; end\n");
    // Or fish would start to read all the manual pages.
    mux.write(".local/share/fish/generated_completions/.keep", "");
    mux.write(".cache/fish/generated_completions/.keep", "");
    mux
}

fn append(mux: &Mux, file: &str, text: &str) {
    let old = std::fs::read_to_string(mux.path(file)).unwrap_or_default();
    mux.write(file, format!("{old}{text}\n"));
}

/// Types a line into the current pane, and returns its status.
fn run(mux: &Mux, line: &str) -> i32 {
    mux.run("wait-pane --timeout 30 --text ^ready>");
    mux.attempt(["send-keys", line, "Enter", ";", "wait-pane", "--command", "--timeout=30"]).status
}

/// What `probe` and a child's environment show, after what the start-up files have logged.
fn seen_by_user(mux: &Mux, probe: &str) -> Vec<String> {
    mux.run("new-window ; wait-pane --timeout 30 --text ^ready>");
    let line = format!("{probe} >> log; env | sort >> log; echo end > done");
    mux.run(["send-keys", &line, "Enter"]);
    mux.wait_file("done");
    let log = mux.wait_file("log");
    for file in ["log", "done"] {
        std::fs::remove_file(mux.path(file)).unwrap();
    }
    log.lines().filter(|line| !line.starts_with("TRANSOM_PANE=")).map(String::from).collect()
}

/// The shell marks its commands, and is otherwise as it is with the option off.
fn starts_as_without(mux: Mux, default_command: &str, files: &[&str], probe: &str) {
    for file in files {
        append(&mux, file, &format!("echo {file} >> ~/log; env | grep ^ZDOTDIR= >> ~/log"));
    }
    mux.run(["new-session", "-d", "sleep", "600", ";", "set", "-g", "default-command", default_command]);
    let with = seen_by_user(&mux, probe);
    assert_eq!(run(&mux, "sh -c 'echo out; exit 3'"), 3);
    assert_eq!(mux.run("capture-pane -p --last-output"), "out");
    mux.run("set -g shell-integration off");
    assert_eq!(with, seen_by_user(&mux, probe));
    assert!(files.contains(&with[0].as_str()), "{with:?}");
    assert_eq!(mux.value("#{pane_last_status}"), "");
}

#[test]
fn bash_starts_as_it_would_without() {
    let probe = "{ shopt; set -o; echo $0 $- $HISTFILE; }";
    for command in ["", "bash", "exec bash -l"] {
        let mut mux = with_shell("bash");
        mux.set_env("ENV", "/users/own");
        starts_as_without(mux, command, &[".profile", ".bashrc"], probe);
    }
    let mux = with_shell("bash");
    mux.write(".bash_profile", "PS1='ready> '\n");
    starts_as_without(mux, "", &[".bash_profile", ".bash_login", ".profile"], probe);
}

#[test]
fn zsh_starts_as_it_would_without() {
    let probe = "{ setopt; echo $0 $PS1; }";
    for command in ["", "zsh"] {
        let mux = with_shell("zsh");
        append(&mux, ".zshrc", "precmd_functions=()");
        starts_as_without(mux, command, &[".zshenv", ".zprofile", ".zshrc", ".zlogin"], probe);
    }
    let mut mux = with_shell("zsh");
    mux.set_env("ZDOTDIR", &mux.path("my z"));
    mux.write("my z/.zshrc", "PS1='ready> '\n");
    append(&mux, "my z/.zshenv", "echo .zshenv >> ~/log");
    starts_as_without(mux, "", &[".zshenv"], probe);
}

#[test]
fn fish_starts_as_it_would_without() {
    starts_as_without(with_shell("fish"), "", &[FISH_CONFIG], "functions fish_prompt | tail -n 3");
    let mux = with_shell("fish");
    mux.run("start-server ; set -g default-command fish ; new-session -d");
    assert_eq!(run(&mux, "sh -c 'exit 3'"), 3);
}

#[test]
fn loading_it_twice_marks_each_command_once() {
    for (shell, file, line) in [
        ("bash", ".profile", r#"eval "$(transom shell-integration bash)""#),
        ("zsh", ".zshrc", r#"eval "$(transom shell-integration zsh)""#),
        ("fish", FISH_CONFIG, "transom shell-integration fish | source"),
    ] {
        let mux = with_shell(shell);
        append(&mux, file, &line.replace("transom", BINARY));
        mux.run(["new-session", "-d", ";", "pipe-pane", &format!("cat > {}", mux.path("raw"))]);
        assert_eq!(run(&mux, "sh -c 'exit 3'"), 3);
        assert_eq!(run(&mux, "cd /usr"), 0);
        let raw = || std::fs::read_to_string(mux.path("raw")).unwrap_or_default();
        wait_eq(|| raw().contains("/usr\x07"), true);
        assert_eq!(raw().matches("]133;C").count(), 2, "{shell}");
        // Its user has asked for the integration, so a script gets the shell's folder too.
        assert_eq!(mux.run("new-window -P -F #{pane_start_path} 'sleep 600'"), "/usr");
    }
}

#[test]
fn bash_keeps_its_marks_and_its_history_and_gives_a_child_a_plain_prompt() {
    let mux = with_shell("bash");
    append(&mux, ".profile", "export PS1; PROMPT_COMMAND='echo hook $?'");
    mux.run("new-session -d");
    assert_eq!(run(&mux, "sh -c 'echo out; exit 3'"), 3);
    assert_eq!(mux.run("capture-pane -p --last-output"), "out");
    mux.wait_capture(":", "hook 3");
    assert_eq!(run(&mux, "PROMPT_COMMAND=:; PS1='ready> '"), 0);
    assert_eq!(run(&mux, "history | wc -l"), 0);
    assert_eq!(mux.run("capture-pane -p --last-output").trim(), "3");
    assert_eq!(mux.run(["send-command", "(printenv PS1); trap; alias"]), "ready> ");
    mux.run("send-keys sh Enter");
    assert!(mux.wait_capture(":", "> sh\nready>").ends_with("ready>"));
}

#[test]
fn bashs_prompt_commands_see_the_status_of_each_part_of_a_pipeline() {
    let mux = with_shell("bash");
    append(&mux, ".profile", "PROMPT_COMMAND='echo hook $? ${PIPESTATUS[@]}.'");
    mux.run("new-session -d");
    for (line, seen) in [
        ("false | (exit 4) | true", "0 1 4 0"),
        ("! true", "1 1"),
        ("set -o pipefail; (exit 5) | true", "5 5 0"),
    ] {
        assert_eq!(mux.attempt(["send-command", line]).stdout, "");
        mux.wait_capture(":", &format!("{line}\nhook {seen}."));
    }
}

#[test]
fn a_debug_trap_in_bash_sees_only_the_users_commands() {
    let mux = with_shell("bash");
    let hooks = r#"PROMPT_COMMAND='armed=1'
        trap '[[ ! $armed || $BASH_COMMAND == *_last* ]] || { armed=; echo "<$BASH_COMMAND>"; }' DEBUG"#;
    append(&mux, ".profile", hooks);
    mux.run("new-session -d");
    assert_eq!(mux.run(["send-command", "echo one"]), "<echo one>\none");
}

#[test]
fn a_key_opens_a_pane_in_the_shells_folder_and_a_script_in_its_own() {
    let mux = with_shell("bash");
    mux.run("new-session -d");
    assert_eq!(run(&mux, "cd /usr"), 0);
    wait_eq(|| mux.value("#{pane_path}").ends_with("/usr"), true);
    assert_eq!(mux.run("new-window -d -P -F #{pane_start_path}"), mux.home().to_str().unwrap());
    let term = mux.attach(80, 24);
    term.prefix("%");
    mux.wait_value("#{window_panes} #{pane_start_path}", "2 /usr");
}

#[test]
fn under_the_name_tmux_it_is_off() {
    let mux = Mux::as_tmux();
    assert_eq!(mux.run("new-session -d ; show -gv shell-integration"), "off");
}
