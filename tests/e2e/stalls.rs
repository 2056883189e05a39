//! Nothing holds up the event loop, and saving costs what has changed.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::process::Stdio;

use nix::sys::stat::Mode;
use nix::unistd::mkfifo;
use transom::server::survival;

use crate::harness::*;

/// Text that does not repeat itself.
fn numbers(count: u32) -> String {
    (0..count).map(|number| format!("{number}\n")).collect()
}

#[test]
fn a_log_that_blocks_holds_up_nothing() {
    let mut mux = Mux::new();
    mux.program.push("-v".into());
    mux.run("new-session -d");
    let log = retry(|| mux.state_file("log.jsonl").ok_or("no log yet".into()));
    fs::remove_file(&log).unwrap();
    // Opening it blocks until it has a reader.
    mkfifo(&log, Mode::S_IRWXU).unwrap();
    mux.run("rename-window named");
    assert_eq!(mux.value("#W"), "named");
    let mut written = String::new();
    wait_until("the lines that waited are written", || {
        written += &fs::read_to_string(&log).unwrap();
        written.contains("rename-window")
    });
    mux.kill_all();
    fs::remove_file(log).unwrap();
}

#[test]
fn a_long_script_lets_others_in() {
    let mux = Mux::new();
    mux.run("new-session -d -s work");
    // It goes on until another client has been answered.
    let script = mux.write("script", "if -F '#{@stop}' '' 'new-window -d -t work: true'\n".repeat(900));
    let mut source = mux.command(["source-file", &script]).stdout(Stdio::null()).spawn().unwrap();
    wait_until("the script has begun", || {
        let made = mux.run("new-window -d -P -F '#{window_id}' true");
        let number: u32 = made[1..].parse().unwrap();
        assert!(number < 900, "nobody was answered before the script's end");
        number > 100
    });
    mux.run("set -g @stop 1");
    assert!(source.wait().unwrap().success());
}

#[test]
fn much_output_from_run_shell_arrives_whole_and_endless_output_is_refused() {
    let mux = Mux::new();
    mux.run("new-session -d");
    assert!(mux.run("run-shell 'seq 0 299999'") == numbers(300_000).trim_end());
    assert_eq!(mux.fails("run-shell 'cat /dev/zero'"), "failed to run command: more than 128 MiB of data");
}

#[test]
fn appending_to_an_array_fills_its_gaps_first() {
    let mux = Mux::new();
    mux.run("new-session -d");
    mux.run("set -g update-environment 'a b c' ; set -gu update-environment[1]");
    mux.run(
        "set -ga update-environment 'd e' ; set -ga update-environment f ; set -ga update-environment[0] z",
    );
    assert_eq!(mux.run("show -gv update-environment"), "az\nd\nc\ne\nf");
}

#[test]
fn the_oldest_automatic_buffers_go_when_all_have_too_many_bytes() {
    let mux = Mux::new();
    mux.run("new-session -d ; set -g buffer-bytes-limit 10 ; set-buffer -b named 0123456789");
    let samples = || mux.run("list-buffers -F '#{buffer_sample}'");
    mux.run("set-buffer aaaa ; set-buffer bbbb ; set-buffer cccc");
    assert_eq!(samples(), "cccc\nbbbb\n0123456789");
    mux.run("set-buffer larger-than-the-limit");
    assert_eq!(samples(), "larger-than-the-limit\n0123456789");
}

#[test]
fn large_buffers_outlive_upgrades_under_their_latest_names() {
    let mux = Mux::new();
    mux.run("new-session -d");
    let text = numbers(200_000);
    mux.run(["load-buffer", "-b", "first", &mux.write("text", &text)]);
    mux.run(["load-buffer", "-b", "gone", &mux.write("other", numbers(9_000))]);
    mux.run("upgrade");
    mux.run("set-buffer -b first -n second ; delete-buffer -b gone");
    mux.run("upgrade");
    assert_eq!(mux.run("list-buffers -F '#{buffer_name}'"), "second");
    assert!(mux.attempt("show-buffer -b second").stdout == text);
}

#[test]
fn long_unread_input_outlives_an_upgrade() {
    let mux = Mux::new();
    let text = numbers(100_000);
    let reader = format!(
        "stty raw -echo; echo ready; while [ ! -e go ]; do sleep 0.1; done; head -c {} >part; mv part read",
        text.len()
    );
    mux.run(["new-session", "-d", "-c", &mux.path(""), &reader]);
    mux.wait_capture(":", "ready");
    mux.run(["load-buffer", &mux.write("text", &text), ";", "paste-buffer", "-dr"]);
    mux.run("upgrade");
    mux.write("go", "");
    assert!(mux.wait_file("read").trim_end() == text.trim_end());
}

#[test]
fn a_long_paste_keeps_its_place_among_keys() {
    let mux = Mux::new();
    let text = numbers(200_000);
    let reader =
        format!("stty raw -echo; echo ready; (head -c {}; echo) >part; mv part read", text.len() + 2);
    mux.run(["new-session", "-d", "-c", &mux.path(""), &reader]);
    mux.wait_capture(":", "ready");
    mux.run(["load-buffer", &mux.write("text", &text)]);
    mux.run("send-keys a ; paste-buffer -s , ; send-keys z");
    assert!(mux.wait_file("read").trim_end() == format!("a{}z", text.replace('\n', ",")));
}

#[test]
fn a_session_of_many_panes_is_restored_whole() {
    let mux = Mux::new();
    mux.run("new-session -d -s work sh");
    mux.run(["source-file", &mux.write("script", "new-window -d sh\n".repeat(39))]);
    signal(mux.server_pid(), Signal::SIGTERM);
    mux.wait_no_processes();
    let pids = mux.run("restore -d ; list-panes -s -t work -F '#{pane_pid}'");
    assert_eq!(pids.lines().filter(|pid| pid.parse().is_ok_and(is_alive)).count(), 40);
    assert_eq!(mux.run("restore --list"), "");
}

#[test]
fn the_second_checkpoint_format_opens() {
    let file = fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/state/v2.checkpoint")).unwrap();
    let model = survival::load::<serde_json::Value>(&file[..], |_| true).unwrap().unwrap().model;
    assert!(*model.buffers.get("large").unwrap().data == *numbers(4_000).as_bytes());
    assert_eq!(&*model.buffers.get("small").unwrap().data, b"text");
}

#[test]
fn only_the_text_of_a_pane_that_has_printed_is_written_again() {
    let mux = Mux::new();
    let quiet = mux.puppet(40, 10);
    let busy = mux.puppet_from("split-window");
    let session = mux.value("#S");
    mux.run("set -g save-pane-contents on");
    let file_with = |pane: u32, text: &str| {
        retry(|| {
            let file = mux.state_file(&format!("text/*-{pane}"));
            let has_text = |file: &_| fs::read_to_string(file).is_ok_and(|saved| saved.contains(text));
            file.filter(has_text).ok_or(format!("{text} is not saved"))
        })
    };
    quiet.print("still");
    let written = |file: &std::path::Path| file.metadata().map(|it| (it.mtime(), it.mtime_nsec())).unwrap();
    let file = file_with(0, "still");
    let before = written(&file);
    busy.print("tick");
    file_with(1, "tick");
    assert_eq!(written(&file), before);

    // It stays for as long as its session is saved, and no longer than the option is on.
    mux.kill_all();
    mux.run("new-session -d -s other ; kill-server");
    mux.wait_no_processes();
    mux.run("restore -d");
    assert!(mux.capture(&format!("{session}:.0")).contains("still"));
    wait_until("the text is removed", || mux.state_file("text").is_none());
}
