//! The example in each command's help, typed into a shell as it stands.

use std::fs;
use std::os::unix::fs::symlink;

use transom::commands::table;
use transom::script::{CommandSpec, parse_words};

use crate::harness::{BINARY, Mux, Terminal, wait_until};

/// Their examples name another host, another user or a fixed port, so they are only parsed.
const NOT_RUN: [&str; 3] = ["ssh", "server-access", "web"];

#[test]
fn every_command_has_an_example_of_itself() {
    let mux = Mux::new();
    for spec in table().specs() {
        assert_ne!(spec.example, spec.name, "the example says nothing new");
        assert!(spec.example.split(' ').any(|word| word == spec.name), "{}", spec.example);
        if NOT_RUN.contains(&spec.name) {
            let split = mux.process(["sh", "-c", &format!(r"printf '%s\n' {}", spec.example)]).output();
            let split = String::from_utf8(split.unwrap().stdout).unwrap();
            let words: Vec<_> = split.lines().collect();
            parse_words(&words, table()).unwrap_or_else(|error| panic!("{}: {error}", spec.example));
        }
    }
}

#[test]
fn every_example_works() {
    let specs: Vec<_> = table().specs().iter().filter(|spec| !NOT_RUN.contains(&spec.name)).collect();
    let mut failed = Vec::new();
    for batch in specs.chunks(4) {
        std::thread::scope(|scope| {
            let runs: Vec<_> =
                batch.iter().map(|spec| (spec.name, scope.spawn(|| try_example(spec)))).collect();
            failed.extend(runs.into_iter().filter_map(|(name, run)| run.join().is_err().then_some(name)));
        });
    }
    assert!(failed.is_empty(), "these examples do not work: {failed:?}");
}

fn try_example(spec: &CommandSpec) {
    let mux = workplace();
    let viewer = mux.terminal(100, 30).attach("attach-session -t work");
    prepare(spec.name, &mux, &viewer);
    let line = format!("transom {}; echo \"status $?.\"; exec cat", spec.example);
    let shell = mux.terminal(100, 30).run_program(["sh", "-c", &line.replace("/dev/pts/3", &viewer.tty)]);
    let answer = |question: &str, keys: &str| {
        viewer.wait_for(question);
        viewer.send(keys);
    };
    match spec.name {
        "command-prompt" => answer("host", "build\r"),
        "confirm-before" => answer("Close logs?", "y"),
        "display-menu" => answer("Below", "b"),
        "display-panes" => answer("100x15", "0"),
        "edit-buffer" => answer("this is editor", "\r"),
        "display-popup" => answer("this is htop", "\r"),
        _ => {}
    }
    // Some go on until they are stopped.
    let expected = match spec.name {
        "attach-session" | "new-session" => "logs",
        "load-layout" => "port-3000",
        "follow-pane" => "compiling",
        "watch-events" => "pane-exited",
        _ => "status 0.",
    };
    shell.wait_until(&format!("`transom {}` shows {expected:?}", spec.example), |screen| {
        if spec.name == "watch-events" {
            mux.run("new-window -d -t work: true");
        }
        screen.contains(expected)
    });
}

/// A server on the default socket, with the sessions, windows, files and programs that examples name.
fn workplace() -> Mux {
    let mut mux = Mux::new();
    mux.program.truncate(1);
    for program in ["htop", "ssh", "lock", "vlock", "editor"] {
        mux.script(&format!(".cargo/bin/{program}"), &format!("echo this is {program}; read line"));
    }
    for program in ["make", "git"] {
        mux.script(&format!(".cargo/bin/{program}"), "true");
    }
    symlink(BINARY, mux.path(".cargo/bin/transom")).unwrap();
    let path = format!("{}:/usr/bin:/bin", mux.path(".cargo/bin"));
    mux.set_env("PATH", &path);
    mux.set_env("EDITOR", "editor");
    mux.write(".profile", format!("PS1='$ ' PATH={path}\n"));
    for file in ["notes.txt", "app.log", ".tmux.conf", ".config/fish/completions/other.fish"] {
        mux.write(file, "# a line\n");
    }
    mux.write(".config/transom/transom.conf", "set -g base-index 0\n");
    mux.write(".config/transom/layouts/web.toml", "[[window]]\nname = 'port-{{port}}'\n");
    for commands in [
        "new-session -d -s home ; new-session -d -s agent cat ; set-buffer -b notes text ; set-buffer copied",
        "new-session -d -s server 'echo listening on 80; echo error; exec cat'",
        "new-session -d -s build 'echo compiling; exec cat'",
        "new-session -d -s work ; new-window ; split-window ; split-window ; new-window ; split-window",
        "new-window -t work: -n logs ; split-window",
    ] {
        mux.run(commands);
    }
    mux
}

/// What only one example needs.
fn prepare(command: &str, mux: &Mux, viewer: &Terminal) {
    let commands = match command {
        "kill-server" => "-L scratch new-session -d",
        "join-pane" => "select-window -t work:1",
        "send-command" => "set-option -g default-shell /bin/bash ; kill-session -t build ; new -d -s build",
        "move-pane" => "new-pane",
        "toggle-floating" => "new-pane -t work:1",
        "unlink-window" => "link-window -s work:logs -t home:",
        "show-environment" => "set-environment SSH_AUTH_SOCK /nowhere",
        "next-window" => return ring_a_bell(mux),
        "undo-kill" => return kill_a_window_by_hand(mux, viewer),
        "restore" => return cut_the_power(mux),
        _ => return,
    };
    mux.run(commands);
}

fn ring_a_bell(mux: &Mux) {
    mux.puppet_from("new-window -d -t work:7").print("\x07");
    mux.wait_value("#{W:#{?window_bell_flag,#I,}}", "7");
}

fn kill_a_window_by_hand(mux: &Mux, viewer: &Terminal) {
    mux.run("bind-key K kill-window");
    viewer.prefix("K");
    mux.wait_value("#{session_windows}", "3");
}

fn cut_the_power(mux: &Mux) {
    let saved = || fs::read_to_string(mux.state_file("sessions.json")?).ok();
    wait_until("the sessions are saved", || saved().is_some_and(|text| text.contains("logs")));
    mux.kill_all();
}
