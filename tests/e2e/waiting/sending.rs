//! `send-command` and `send-text`.

use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::{Value, json};

use super::{end, started};
use crate::harness::{Done, Mux, require};
use crate::shell_integration::default_shell::with_shell;

const PROMPT: &str = "\x1b]133;A\x07$ \x1b]133;B\x07";

fn shell(name: &str) -> Mux {
    let mux = with_shell(name);
    mux.run("set -g history-limit 10 ; new-session -d -x 40 -y 6");
    mux
}

fn attempt(mux: &Mux, line: &str) -> Done {
    mux.attempt(["send-command", "--timeout=60", line])
}

#[track_caller]
fn send(mux: &Mux, line: &str) -> (i32, String) {
    let done = attempt(mux, line);
    assert_eq!(done.stderr, "", "for {line}, with the screen:\n{}", mux.capture(":"));
    (done.status, done.stdout)
}

fn gives_output_and_status(name: &str) {
    let mux = shell(name);
    assert_eq!(send(&mux, "sh -c 'echo one; echo; echo two; exit 9'"), (9, "one\n\ntwo\n".into()));
    assert_eq!(send(&mux, "true"), (0, String::new()));
    assert_eq!(send(&mux, r"printf 'a\tb \n10%%\rlast 端'"), (0, "a\tb \nlast 端".into()));
    assert_eq!(send(&mux, "echo one\necho 'two\nthree'"), (0, "one\ntwo\nthree\n".into()));
    let with_tab = attempt(&mux, "echo 'a\tb'");
    assert!(with_tab.stdout == "a\tb\n" || (name == "fish" && with_tab.stderr.contains("may drop a tab")));
    let long = "0123456789".repeat(100);
    assert_eq!(send(&mux, &format!("echo {long}")), (0, format!("{long}\n")));
    let numbers: String = (1..=5000).map(|number| format!("{number}\n")).collect();
    assert!(send(&mux, "seq 5000") == (0, numbers));

    // A key that a program has taken is not on the line.
    let reader = started(&mux, ["send-command", "sh -c 'stty -icanon; echo go; head -c1; stty icanon'"]);
    mux.run("wait-pane --text ^go ; send-keys q");
    assert_eq!(end(reader).0, 0);
    assert_eq!(send(&mux, "echo after"), (0, "after\n".into()));

    let refused = attempt(&mux, "echo 'open");
    assert_eq!(
        refused.stderr,
        "the shell in pane %0 started no command for that line, which may be incomplete\n"
    );
    let mistaken = attempt(&mux, "echo )");
    assert!(mistaken.status != 0 && (mistaken.stdout + &mistaken.stderr).contains(')'));
    assert_eq!(send(&mux, "echo after"), (0, "after\n".into()));
    assert_eq!(attempt(&mux, "exit 5").status, 5);
}

#[test]
fn bash_gives_output_and_status() {
    gives_output_and_status("bash");
}

#[test]
fn zsh_gives_output_and_status() {
    gives_output_and_status("zsh");
}

#[test]
fn fish_gives_output_and_status() {
    gives_output_and_status("fish");
}

/// Four senders at once, while the server is upgraded again and again. `SEND_COMMANDS` gives another count.
fn senders_get_their_own_answers(name: &str) {
    let count: usize = std::env::var("SEND_COMMANDS").map_or(60, |count| count.parse().unwrap());
    let mux = shell(name);
    send(&mux, "true");
    let is_done = AtomicBool::new(false);
    std::thread::scope(|scope| {
        let mux = &mux;
        scope.spawn(|| {
            while !is_done.load(Ordering::Relaxed) {
                mux.run("upgrade");
                assert_eq!(send(mux, "echo between"), (0, "between\n".into()));
            }
        });
        let sender = |first: usize| {
            scope.spawn(move || {
                for number in (first..count).step_by(4) {
                    let (lines, status) = (number % 30, number % 100);
                    let line =
                        format!("sh -c 'seq {lines}; printf %0{}d {number}; exit {status}'", lines * 20 + 1);
                    let mut output: String = (1..=lines).map(|line| format!("{line}\n")).collect();
                    output += &format!("{number:0width$}", width = lines * 20 + 1);
                    assert_eq!(send(mux, &line), (status as i32, output));
                }
            })
        };
        let results = [0, 1, 2, 3].map(sender).map(|sender| sender.join());
        is_done.store(true, Ordering::Relaxed);
        assert!(results.iter().all(Result::is_ok));
    });
    assert!(!mux.log("upgrade").is_empty());
}

#[test]
fn senders_to_bash_get_their_own_answers() {
    senders_get_their_own_answers("bash");
}

#[test]
fn senders_to_zsh_get_their_own_answers() {
    senders_get_their_own_answers("zsh");
}

#[test]
fn senders_to_fish_get_their_own_answers() {
    senders_get_their_own_answers("fish");
}

#[test]
fn nothing_is_typed_over_a_users_line_or_into_a_program() {
    for name in ["bash", "zsh", "fish"] {
        let mux = shell(name);
        let waits = || {
            let done = mux.attempt(["send-command", "--timeout=0.4", "echo sent"]);
            assert_eq!(
                (done.status, &*done.stderr),
                (124, "timed out waiting for an empty prompt in pane %0\n")
            );
        };
        send(&mux, "true");
        mux.run("send-keys cat");
        waits();
        mux.run("send-keys C-a");
        waits();
        mux.run("send-keys Enter");
        waits();
        // This is typed ahead of the next prompt.
        mux.run("send-keys C-d 'echo mine'");
        waits();
        let sender = started(&mux, ["send-command", "echo last"]);
        mux.run("send-keys Enter");
        assert_eq!(end(sender), (0, "last\n".into()), "{name}");
        assert!(!mux.run("capture-pane -p -S -").contains("sent"));
    }
}

#[test]
fn output_comes_as_it_is_printed_and_a_timeout_leaves_the_command_running() {
    let mux = shell("bash");
    send(&mux, "true");
    let mut sender = started(&mux, ["send-command", "echo early; read x; echo late"]);
    let mut first = [0; 6];
    std::io::Read::read_exact(sender.stdout.as_mut().unwrap(), &mut first).unwrap();
    assert_eq!(&first, b"early\n");
    mux.run("upgrade");
    mux.run("send-keys Enter");
    assert_eq!(end(sender), (0, "\nlate\n".into()));

    let done = mux.attempt(["send-command", "--json", "--timeout=1", "read x", ";", "display", "-p", "next"]);
    let answer: Value = serde_json::from_str(&done.stdout).unwrap();
    assert_eq!((done.status, &answer["status"]), (124, &Value::Null));
    assert_eq!(answer["error"], done.stderr.trim_end());
    mux.run("send-keys Enter");
    let line = r#"printf '"\\\n'; false"#;
    let done = mux.attempt(["send-command", "--json", line]);
    let expected = json!({ "pane_id": "%0", "command": line, "output": "\"\\\n", "status": 1 });
    assert_eq!((done.status, serde_json::from_str::<Value>(&done.stdout).unwrap()), (1, expected));
}

#[test]
fn a_sender_that_has_gone_types_nothing_and_one_whose_pane_goes_fails() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 6);
    pane.print("\x1b]133;C\x07");
    let mut gone = started(&mux, "send-command gone");
    let next = started(&mux, "send-command next");
    gone.kill().unwrap();
    gone.wait().unwrap();
    mux.run("list-clients");
    pane.print(format!("\x1b]133;D;0\x07{PROMPT}"));
    pane.expect("next\r");
    mux.run("respawn-pane -k");
    assert_eq!(end(next), (1, "pane %0 was respawned\n".into()));
    // The marks of the last program say nothing of this one.
    assert!(mux.fails("send-command true").starts_with("pane %0 marks no prompts or commands"));
}

#[test]
fn a_key_can_send_a_command() {
    let mux = shell("bash");
    mux.run(["bind", "X", "send-command 'echo $((6 * 7))' ; set -g @done 1"]);
    let term = mux.attach(40, 6);
    term.prefix("X");
    mux.wait_value("#{@done} #{pane_mode}", "1 view-mode");
    term.wait_for("42");
}

#[test]
fn mistakes_are_explained() {
    let mux = shell("bash");
    assert_eq!(mux.fails(["send-command", " "]), "the line is empty");
    assert!(mux.fails(["send-command", "a\x03"]).starts_with("the line has the control character"));
    assert_eq!(
        mux.fails(["send-command", "# note"]),
        "the shell in pane %0 started no command for that line"
    );
    let own = send(&mux, &mux.shell_line("send-command true"));
    assert_eq!(own, (1, "pane %0 is the one that this runs in: name another with -t\n".into()));
    mux.run("select-pane -d");
    for command in ["send-command true", "send-text x"] {
        assert_eq!(mux.fails(command), "input to pane %0 is turned off");
    }
}

#[test]
fn enter_comes_only_after_the_paste_is_read() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 6);
    assert_eq!(mux.attempt_with_input("send-text", "a\r\nb\n").status, 0);
    pane.expect("a\rb\r");
    pane.print("\x1b[?2004h");
    assert_eq!(mux.attempt("send-text --submit --timeout 0.5 unread").status, 124);
    assert_eq!(pane.input(), "\x1b[200~unread\x1b[201~");

    let senders = ["one\x1b[201~\n", "two"].map(|text| started(&mux, ["send-text", "--submit", text]));
    pane.expect("\x1b[200~one␛[201~\x1b[201~\r\x1b[200~two\x1b[201~\r");
    assert_eq!(senders.map(|sender| end(sender).0), [0, 0]);
}

#[test]
fn pastes_go_on_through_an_upgrade() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 6);
    let senders = ["one", "two"].map(|text| started(&mux, ["send-text", "--submit", text]));
    mux.run("upgrade");
    pane.expect("one\rtwo\r");
    assert_eq!(senders.map(end), [(0, String::new()), (0, String::new())]);
}

#[test]
fn vim_takes_a_paste_as_text() {
    let mux = Mux::new();
    mux.run([
        "new-session",
        "-d",
        require("vim").to_str().unwrap(),
        "-u",
        "NONE",
        "-N",
        "-c",
        "set ai",
        "file",
    ]);
    mux.run("wait-pane --text New");
    let text = "  one\n  :q!\n".repeat(2000);
    assert_eq!(mux.attempt_with_input("send-text --submit", &text).status, 0);
    mux.run("send-keys :w Enter");
    crate::harness::wait_until("vim has written it", || mux.wait_file("file") == text.trim_end());
}
