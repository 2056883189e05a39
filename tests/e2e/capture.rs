//! `capture-pane` and `clear-history`. The expected output is that of tmux 3.7c.

use std::fs;
use std::io::{Read, Write};
use std::os::unix::net::UnixStream;

use transom_protocol::{ClientMessage, Greeting, Identity, Reader, ServerMessage, encode};

use crate::harness::{Mux, Signal, Words, signal, wait_until};

#[test]
fn flags_decide_the_ends_of_rows() {
    let mux = Mux::new();
    mux.puppet(20, 4).print("a\tb\\ \r\n\x1b[31mabcdefghijklmnopqrstuvwxyz  \r\n\x1b[1;44mx\x1b[m");
    let cases = [
        ("", "a\tb\\\nabcdefghijklmnopqrst\nuvwxyz\nx"),
        ("-N", "a\tb\\          \nabcdefghijklmnopqrst\nuvwxyz    \nx    "),
        ("-NT", "a\tb\\ \nabcdefghijklmnopqrst\nuvwxyz  \nx"),
        ("-J", "a\tb\\ \nabcdefghijklmnopqrstuvwxyz  \nx"),
        ("-LF", "0 X a\tb\\\n1 W abcdefghijklmnopqrst\n2 - uvwxyz\n3 - x"),
        ("-e -S1", "\x1b[31mabcdefghijklmnopqrst\nuvwxyz  \x1b[39m\n\x1b[1m\x1b[31m\x1b[44mx\x1b[0m"),
        ("-eCJ", "a\tb\\\\ \n\\033[31mabcdefghijklmnopqrstuvwxyz  \n\\033[1m\\033[44mx"),
    ];
    for (flags, expected) in cases {
        assert_eq!(mux.run(format!("capture-pane -p {flags}")), expected, "{flags}");
    }
}

#[test]
fn rows_are_counted_from_the_top_of_the_screen() {
    let mux = Mux::new();
    mux.puppet(20, 2).print("a\r\nb\r\nc\r\nd");
    let cases = [
        ("-S -", "a b c d"),
        ("-S -1 -E 0", "b c"),
        ("-S 1 -E -1", "b c d"),
        ("-S -100 -E 100", "a b c d"),
        ("-S - -E -1", "a b"),
        ("-S x -E y", "c d"),
        ("-S #{e|-:0,2} -E -2", "a"),
    ];
    for (flags, expected) in cases {
        assert_eq!(mux.run(format!("capture-pane -p {flags}")).replace('\n', " "), expected, "{flags}");
    }
    mux.run("capture-pane -b named -S -1 -E -1 ; clear-history ; capture-pane -S -");
    assert_eq!([mux.run("show-buffer -b named"), mux.run("show-buffer")], ["b", "c\nd"]);
}

#[test]
fn links_are_kept_listed_and_removed() {
    let mux = Mux::new();
    let link = |id: &str, uri: &str, text: &str| format!("\x1b]8;{id};{uri}\x1b\\{text}\x1b]8;;\x1b\\");
    let (a, b) = (link("id=x", "http://a", "one"), link("", "http://b", "two"));
    mux.puppet(20, 3).print(format!("\r\n{a} {b}\r\n{a}"));
    assert_eq!(mux.run("capture-pane -pe -S1 -E1"), format!("{a} {b}"));
    assert_eq!(mux.run("capture-pane -pHL"), "1 http://a http://b");
    assert_eq!(mux.run("clear-history -H ; capture-pane -pe"), "\none two\none");
}

#[test]
fn hidden_text_can_be_had() {
    let mux = Mux::new();
    let pane = mux.puppet(20, 1);
    pane.print("before");
    assert_eq!(mux.fails("capture-pane -pa"), "no alternate screen");
    assert_eq!(mux.run("capture-pane -paq ; copy-mode"), "");
    pane.print("\x1b[?1049h\x1b[Hcovering");
    let captures = ["-p", "-pa", "-pM"].map(|flags| mux.run(["capture-pane", flags]));
    assert_eq!(captures, ["covering", "before", "before"]);
    pane.write("\x1b[3");
    crate::harness::wait_eq(|| mux.run("capture-pane -pPC"), r"\033[3");
}

/// The test is the client, so that it can send its command while the server is stopped. The server then
/// finds the command and the output in the same turn, in which commands come first.
#[test]
fn a_command_run_in_a_pane_sees_what_was_just_printed_there() {
    let mux = Mux::new();
    let pane = mux.puppet(10, 2);
    let (server, tty) = (mux.server_pid(), mux.value("#{pane_tty}"));
    let mut stream = UnixStream::connect(mux.socket()).unwrap();
    let mut opening = Vec::new();
    Greeting::new("test").encode(&mut opening);
    let identity = Identity { tty: Some(tty), ..Identity::default() };
    encode(&ClientMessage::Identify(identity.into()), &mut opening).unwrap();
    stream.write_all(&opening).unwrap();
    stream.read_exact(&mut [0; Greeting::LEN]).unwrap();

    signal(server, Signal::SIGSTOP);
    let status = format!("/proc/{server}/status");
    wait_until("the server has stopped", || fs::read_to_string(&status).unwrap().contains("(stopped)"));
    pane.write("x");
    let mut command = Vec::new();
    let words = ["capture-pane", "-p"].map(|word| word.as_bytes().to_vec().into());
    encode(&ClientMessage::Command(words.into()), &mut command).unwrap();
    stream.write_all(&command).unwrap();
    signal(server, Signal::SIGCONT);

    let (mut reader, mut buffer, mut printed) = (Reader::default(), [0; 1024], Vec::new());
    loop {
        match reader.message().unwrap() {
            Some(ServerMessage::Stdout(bytes)) => printed.extend(bytes),
            Some(ServerMessage::Exit { .. }) => break,
            Some(_) => {}
            None => {
                let count = stream.read(&mut buffer).unwrap();
                assert_ne!(count, 0, "the server has hung up");
                reader.push(&buffer[..count]);
            }
        }
    }
    assert_eq!(String::from_utf8_lossy(&printed), "x\n\n");
}

#[test]
fn a_long_capture_lets_others_in_and_has_what_the_pane_held_at_its_start() {
    let mux = Mux::with_config("set -g history-limit 100000; set -g automatic-rename off");
    mux.run("new-session -d -s other sleep 600");
    let rows: Vec<_> = (0..40_000).map(|number| format!("{number:05} 端 wraps around")).collect();
    for ending in ["-p", "-b long ; show-buffer -b long"] {
        let pane = mux.puppet(12, 2);
        pane.print(rows.join("\r\n"));
        // The hook is on the server's queue, which runs as soon as the client's waits.
        let havoc = "send-keys -R -t main ; resize-window -t main -x 7 ; clear-history -t main ; \
                     kill-session -t main ; set -g @havoc done";
        mux.run(["set -gu @havoc ; set-hook -g window-renamed".words(), vec![havoc.into()]].concat());
        let printed = mux.run(format!(
            "rename-window -t main new ; capture-pane -t main -J -S - {ending} ; display -p #{{@havoc}}"
        ));
        assert!(printed == rows.join("\n") + "\ndone", "{ending}: {:?}", printed.lines().last());
        mux.run("set-hook -gu window-renamed");
    }
}

#[test]
fn a_short_capture_lets_nothing_in() {
    let mux = Mux::new();
    mux.puppet(80, 2).print(format!("{:080}\r\n", 0).repeat(2_000));
    mux.run("set-hook -g window-renamed 'set -g @hook ran'");
    assert_eq!(mux.run("rename-window new ; capture-pane -S - ; display -p =#{@hook}"), "=");
}
