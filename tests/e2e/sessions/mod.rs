//! Starting, detaching and attaching, and how a client leaves its terminal.

mod faults;
mod fixtures;
mod hardening;
mod released;
mod restore;
mod soak;
pub mod survival;
mod systemd;
mod systems;
mod tools;
mod undo;

use std::collections::BTreeMap;
use std::fs;
use std::io::{Read, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::process::Stdio;

use crate::harness::*;

/// A client that shows a pane which has turned on all that a program can.
fn busy_client(mux: &Mux) -> (Puppet, Terminal) {
    let pane = mux.puppet(40, 10);
    let term = mux.attach(40, 10);
    pane.print("\x1b[?2004h\x1b[?1003h\x1b[?1006h\x1b[?1004h\x1b[>31u\x1b[?25lready");
    term.wait_for("ready");
    wait_until("the terminal reports the mouse", || term.mode(1003));
    (pane, term)
}

fn environment(mux: &Mux, command: &str) -> BTreeMap<String, String> {
    let _ = fs::remove_file(mux.path("env"));
    mux.run(format!("{command} -d 'env > env.new; mv env.new env; exec sleep 600'"));
    let text = mux.wait_file("env");
    text.lines()
        .filter_map(|line| line.split_once('='))
        .map(|(name, value)| (name.into(), value.into()))
        .collect()
}

#[test]
fn the_bare_command_opens_a_shell_and_ends_with_it() {
    let mux = Mux::new();
    let term = mux.terminal(60, 8).attach([""; 0]);
    term.wait_for("$");
    term.send("echo $((6 * 7))\r");
    term.wait_for("42");
    term.send("exit\r");
    assert_eq!(term.wait_exit(), 0);
    term.wait_screen("[exited]");
    term.wait_restored();
    mux.wait_no_processes();
}

#[test]
fn a_pane_outlives_a_killed_client_and_a_closed_terminal() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    signal(mux.attach(40, 10).pid, Signal::SIGKILL);
    let closed = mux.attach(40, 10);
    closed.hang_up();
    closed.wait_exit();
    mux.wait_value("#{session_attached}", "0");
    pane.print("written while away");
    let term = mux.attach(50, 12);
    term.wait_screen("written while away");
    term.send("x");
    pane.expect("x");
}

#[test]
fn a_detach_restores_the_terminal() {
    let mux = Mux::new();
    let (_pane, term) = busy_client(&mux);
    term.prefix("d");
    assert_eq!(term.wait_exit(), 0);
    term.wait_screen("[detached (from session main)]");
    term.wait_restored();
}

#[test]
fn a_signal_restores_the_terminal() {
    for number in [Signal::SIGTERM, Signal::SIGINT, Signal::SIGQUIT, Signal::SIGHUP] {
        let mux = Mux::new();
        let (_pane, term) = busy_client(&mux);
        signal(term.pid, number);
        assert_eq!(term.wait_exit(), 1);
        term.wait_restored();
    }
}

#[test]
fn a_server_that_is_gone_for_good_leaves_the_terminal_restored() {
    let mux = Mux::new();
    let (_pane, term) = busy_client(&mux);
    let others: Vec<_> = mux.pids().into_iter().filter(|&pid| pid != term.pid).collect();
    for step in [Signal::SIGSTOP, Signal::SIGKILL] {
        others.iter().for_each(|&pid| signal(pid, step));
    }
    assert_eq!(term.wait_exit(), 1);
    term.wait_screen("[server exited unexpectedly]");
    term.wait_restored();
}

#[test]
fn a_session_that_ends_at_once_leaves_no_reply_for_the_shell() {
    let mux = Mux::new();
    for _ in 0..5 {
        let term = mux.terminal(40, 10).run("new-session true");
        assert_eq!(term.wait_exit(), 0);
        term.wait_screen("[exited]");
        term.wait_restored();
    }
}

#[test]
fn a_suspended_client_gives_the_terminal_back_until_it_is_continued() {
    let mux = Mux::new();
    let pane = mux.puppet(60, 10);
    pane.print("in the pane");
    let script = format!("{}; while read _; do fg > /dev/null; done", mux.shell_line("attach"));
    let term = mux.terminal(60, 10).run_program(["sh", "-mc", &script]);
    term.wait_for("in the pane");
    let client = mux.run("list-clients -F '#{client_pid}'").parse().unwrap();
    for by_key in [true, false] {
        if by_key {
            term.prefix("\x1a")
        } else {
            signal(client, Signal::SIGTSTP)
        }
        term.wait_gone("in the pane");
        term.wait_restored();
        term.send("\r");
        term.wait_for("in the pane");
        term.send("x");
        pane.expect("x");
    }
}

#[test]
fn a_lock_command_has_the_terminal_until_it_ends() {
    let mux = Mux::new();
    let (pane, term) = busy_client(&mux);
    mux.run(["set", "-g", "lock-command", "echo locked; read _", ";", "lock-client", "-t", &term.tty]);
    term.wait_screen("locked");
    term.wait_restored();
    term.send("\r");
    term.wait_for("ready");
    pane.print("\x1b[<u\x1b[?1004l");
    pane.input();
    term.send("x");
    pane.expect("x");
}

#[test]
fn a_client_can_become_a_shell_command() {
    let mux = Mux::new();
    let (_pane, term) = busy_client(&mux);
    mux.run(["detach-client", "-t", &term.tty, "-E", "echo instead; exit 3"]);
    assert_eq!(term.wait_exit(), 3);
    term.wait_screen("instead");
    term.wait_restored();
    let done = mux.attempt(["-c", "echo $0; exit 4"]);
    assert_eq!((done.status, &*done.stdout), (4, "sh\n"));
}

#[test]
fn a_resize_reaches_the_pane_with_its_pixels() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let term = mux.attach(40, 10);
    term.resize(61, 17);
    let size = || pane.size();
    wait_eq(|| (size().cols, size().rows, size().pixel_width, size().pixel_height), (61, 17, 610, 340));
}

#[test]
fn a_stalled_client_holds_nobody_back() {
    let mux = Mux::new();
    let pane = mux.puppet(120, 40);
    let (stalled, healthy) = (mux.terminal(120, 40).silent().attach("attach"), mux.attach(120, 40));
    stalled.stall(true);
    for round in 0..40 {
        let row =
            |row| format!("\r\n\x1b[3{}m{}", row % 8, format!("\x1b[1m{round}\x1b[22m{row} ").repeat(19));
        pane.print((0..40).map(row).collect::<String>() + &format!("end {round}."));
        healthy.wait_for(&format!("end {round}."));
    }
    let server = mux.server_pid();
    mux.run("kill-server");
    wait_until("the server is gone", || !is_alive(server));
    healthy.wait_screen("[server exited]");
}

#[test]
fn a_session_does_not_attach_to_itself_even_through_another() {
    let mux = Mux::new();
    let attach = |target| format!("{}; echo status $?; sleep 600", mux.shell_line(["attach", "-t", target]));
    mux.run(["new-session", "-d", "-s", "a", &attach("a")]);
    assert!(mux.wait_capture("a", "status 1").contains("inside itself"));
    mux.run(["new-session", "-d", "-s", "b", &attach("a")]);
    wait_eq(|| mux.value_of("a", "#{session_attached}"), "1");
    mux.run(["new-window", "-t", "a", &attach("b")]);
    mux.wait_capture("a", "status 1");
}

#[test]
fn clients_that_start_at_once_get_one_server() {
    let mux = Mux::new();
    drop(UnixListener::bind(mux.socket()).unwrap());
    let clients: Vec<_> = (0..8).map(|_| mux.command("new-session -d sleep 600").spawn().unwrap()).collect();
    for client in clients {
        assert_eq!(Done::from(client.wait_with_output().unwrap()).stderr, "");
    }
    assert_eq!(mux.run("list-sessions").lines().count(), 8);
}

#[test]
fn a_new_server_can_start_as_the_last_one_ends() {
    let mux = Mux::new();
    for _ in 0..10 {
        mux.run("new-session -d -s only sleep 600");
        mux.run("kill-server");
    }
    assert_eq!(mux.fails("list-sessions"), format!("no server running on {}", mux.socket().display()));
    mux.wait_no_processes();
}

#[test]
fn each_name_finds_its_own_socket() {
    let uid = nix::unistd::getuid();
    for (mut mux, name, own, other) in
        [(Mux::new(), "transom", "TRANSOM", "TMUX"), (Mux::as_tmux(), "tmux", "TMUX", "TRANSOM")]
    {
        mux.program.truncate(1);
        mux.set_env(other, &format!("{},1,0", mux.path("nowhere")));
        let socket = |mux: &Mux, flags: &str| {
            mux.run(format!("{flags} new-session -dPF '#{{socket_path}}' sleep 600"))
        };
        assert_eq!(socket(&mux, ""), mux.path(&format!("{name}-{uid}/default")));
        mux.set_env(own, &format!("{},1,0", mux.path("a,b")));
        assert_eq!(socket(&mux, ""), mux.path("a,b"));
        assert_eq!(socket(&mux, "-L work"), mux.path(&format!("{name}-{uid}/work")));
        assert_eq!(socket(&mux, "-L work -S relative"), mux.path("relative"));
    }
}

#[test]
fn the_version_depends_on_the_name() {
    assert_eq!(Mux::new().run("-V"), format!("transom {}", env!("CARGO_PKG_VERSION")));
    assert_eq!(Mux::as_tmux().run("-V"), "tmux 3.7c");
}

#[test]
fn a_server_in_the_foreground_stays_until_it_is_killed() {
    let mux = Mux::new();
    let mut server = mux.command("-D").stdout(Stdio::null()).spawn().unwrap();
    wait_eq(|| mux.attempt("-N show -sv exit-empty").stdout, "off\n");
    assert!(mux.fails("-D").starts_with("a server is already running"));
    mux.run("new-session -d true");
    mux.run("kill-server");
    assert!(server.wait().unwrap().success());
}

#[test]
fn bad_input_gets_one_clear_line() {
    let mux = Mux::new();
    let socket = mux.socket().display().to_string();
    assert_eq!(
        mux.fails("list-sessions"),
        format!("error connecting to {socket} (No such file or directory)")
    );
    assert_eq!(
        mux.fails("-N new-session -d"),
        format!("error connecting to {socket} (No such file or directory)")
    );
    assert!(mux.fails("new-sesion").starts_with("unknown command: new-sesion"));
    assert_eq!(mux.fails("new-session"), "open terminal failed: not a terminal");
    assert_eq!(
        mux.fails("new-session -d /no/such program"),
        "can't start /no/such: No such file or directory"
    );
    assert!(
        mux.fails(["-S", &mux.path(&"x".repeat(200)), "new-session", "-d"]).ends_with("(File name too long)")
    );
    assert!(mux.fails("-S missing/socket new-session -d").starts_with("error creating missing/socket"));

    let precious = mux.write("precious", "text");
    assert!(mux.fails(["-S", &precious, "new-session", "-d"]).ends_with("(it exists and is not a socket)"));
    assert_eq!(fs::read_to_string(precious).unwrap(), "text");

    let dumb = mux.terminal(200, 10).env("TERM", "dumb").run("new-session");
    assert_eq!(dumb.wait_exit(), 1);
    dumb.wait_for("open terminal failed: TERM is dumb");
}

#[test]
fn garbage_on_the_socket_costs_only_that_connection() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let greeting = |protocol: u8| [b"transom\0".as_slice(), &[protocol], &[0; 23]].concat();
    let after_greeting = |bytes: &[u8]| [&greeting(1), bytes].concat();
    let input_too_soon = after_greeting(&[3, 0, 0, 0, 2, 1, b'x']);
    for garbage in [b"GET / HTTP/1.0\r\n".to_vec(), greeting(9), after_greeting(&[0xff; 9]), input_too_soon] {
        let mut stream = UnixStream::connect(mux.socket()).unwrap();
        stream.write_all(&garbage).unwrap();
        assert!(stream.read_to_end(&mut Vec::new()).unwrap() <= 32);
    }
    assert_eq!(mux.log("bad_client").len(), 4);
    assert_eq!(pane.input(), "");
}

#[test]
fn a_server_with_another_protocol_is_named() {
    let mux = Mux::new();
    let listener = UnixListener::bind(mux.socket()).unwrap();
    let client = mux.command("list-sessions").spawn().unwrap();
    let (mut stream, _) = listener.accept().unwrap();
    stream.write_all(&[b"transom\0\x02\x009.9.9".as_slice(), &[0; 17]].concat()).unwrap();
    let error = Done::from(client.wait_with_output().unwrap()).stderr;
    assert!(
        ["9.9.9", env!("CARGO_PKG_VERSION"), "upgrade"].iter().all(|word| error.contains(word)),
        "{error}"
    );
}

#[test]
fn input_outlasts_a_server_that_exits_without_answering() {
    let mux = Mux::new();
    let listener = UnixListener::bind(mux.socket()).unwrap();
    let input = std::fs::File::open(mux.write("input", "display-message -p heard\n")).unwrap();
    let client = mux.command("-C new-session cat").stdin(input).spawn().unwrap();
    let (mut stream, _) = listener.accept().unwrap();
    stream.read_exact(&mut [0]).unwrap();
    wait_until("the client has sent all that it will", || process_state(client.id()) == Some('S'));
    drop((listener, stream));
    let output = Done::from(client.wait_with_output().unwrap()).stdout;
    assert!(output.contains("\nheard\n"), "{output}");
}

#[test]
fn transom_and_a_real_tmux_turn_each_other_away() {
    let (ours, theirs) = (Mux::new(), Mux::real_tmux());
    ours.run("new-session -d sleep 600");
    theirs.run("new-session -d sleep 600");
    assert!(ours.fails(["-S", &theirs.path("socket"), "ls"]).contains("is not a transom server"));
    assert!(theirs.fails(["-S", &ours.path("socket"), "ls"]).starts_with("protocol version mismatch"));
    ours.run("has-session");
    theirs.run("has-session");
}

#[test]
fn a_pane_gets_its_own_identity_and_a_locale() {
    let mut mux = Mux::new();
    for name in ["KITTY_WINDOW_ID", "TMUX", "STY"] {
        mux.set_env(name, "1");
    }
    mux.env.remove("LANG");
    let found = environment(&mux, "new-session");
    let values = ["TERM", "COLORTERM", "TERM_PROGRAM", "TRANSOM_PANE"].map(|name| &*found[name]);
    assert_eq!(values, ["xterm-256color", "truecolor", "transom", "%0"]);
    assert_eq!(found["TRANSOM"], format!("{},{},0", mux.socket().display(), mux.server_pid()));
    assert!(found["LANG"].ends_with(".UTF-8"));
    assert!(["KITTY_WINDOW_ID", "TMUX", "STY"].iter().all(|name| !found.contains_key(*name)));
    assert!(
        mux.process(["stty", "-a", "-F", &mux.value("#{pane_tty}")])
            .output()
            .is_ok_and(|it| contains(&it.stdout, " iutf8"))
    );
}

#[test]
fn our_terminfo_entry_is_installed_on_request() {
    require("infocmp");
    let mux = Mux::with_config("set -g default-terminal xterm-transom");
    mux.run("new-session -d 'infocmp -x | grep -c Smulx > found; sleep 600'");
    assert_eq!(mux.wait_file("found"), "1");

    mux.write("blocked", "");
    let mut blocked = Mux::with_config("set -g default-terminal xterm-transom");
    blocked.set_env("TRANSOM_TMPDIR", &mux.path("blocked"));
    assert_eq!(environment(&blocked, "new-session")["TERM"], "xterm-256color");
    blocked.attach(200, 10).wait_for("xterm-transom can't be installed");
}

#[test]
fn long_commands_and_large_files_pass_through_the_client() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let keys = "k".repeat(100_000);
    mux.run(["send-keys", "-l", &keys]);
    pane.expect(keys);

    let data: Vec<u8> = (0..3_000_000_u32).map(|n| (n % 251) as u8).collect();
    assert_eq!(mux.attempt_with_input("load-buffer -", &data).status, 0);
    mux.run("save-buffer copy");
    assert!(fs::read(mux.path("copy")).unwrap() == data);
    assert!(mux.command("save-buffer -").output().unwrap().stdout == data);
    assert_eq!(mux.fails("load-buffer /missing"), "No such file or directory: /missing");
}

#[test]
fn a_fifo_without_a_writer_blocks_nothing() {
    let mux = Mux::new();
    let (pane, term) = busy_client(&mux);
    nix::unistd::mkfifo(&*mux.path("fifo"), nix::sys::stat::Mode::S_IRWXU).unwrap();
    mux.run(["set-hook", "-g", "after-rename-window", &format!("load-buffer -b late {}", mux.path("fifo"))]);
    let renamer = mux.command("rename-window slow").spawn().unwrap();
    pane.print(" and still going");
    term.wait_for("and still going");
    fs::write(mux.path("fifo"), "at last").unwrap();
    wait_eq(|| mux.attempt("show-buffer -b late").stdout, "at last");
    assert!(renamer.wait_with_output().unwrap().status.success());
}

#[test]
fn a_pane_that_always_starts_its_next_update_is_still_drawn_whole() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let term = mux.attach(40, 10);
    pane.print("\x1b[?2026hframe 0");
    term.wait_screen("frame 0");
    pane.print("\x1b[?2026h");
    pane.print("\rframe 1\x1b[?2026l\x1b[?2026h\r\x1b[Khalf");
    term.wait_for("half");
}

#[test]
fn a_client_cannot_join_the_group_that_it_runs_in() {
    let mux = Mux::new();
    let join = format!("{}; echo status $?; sleep 600", mux.shell_line("new-session -t a"));
    mux.run(["new-session", "-d", "-s", "a", &join]);
    assert!(mux.wait_capture("a", "status 1").contains("inside itself"));
    assert_eq!(mux.value("#{server_sessions} #{session_grouped}"), "1 0");
}

#[test]
fn a_first_pane_that_dies_at_once_leaves_the_reason_and_the_configs_errors_in_the_shell() {
    let mux = Mux::with_config("set -g mouse yep\nset -g default-command 'echo no such helper; exit 7'\n");
    let term = mux.terminal(100, 10).run("new-session");
    assert_eq!(term.wait_exit(), 0);
    term.wait_screen(&format!(
        "[exited]\n{}:1: bad value: yep\n\
         default-command `echo no such helper; exit 7` ended at once, with status 7\n  no such helper",
        mux.path(".config/transom/transom.conf")
    ));
}

#[test]
fn a_session_that_has_done_its_job_or_was_used_ends_without_an_explanation() {
    let mux = Mux::new();
    let term = mux.terminal(40, 10).run("new-session true");
    assert_eq!(term.wait_exit(), 0);
    term.wait_screen("[exited]");

    let term = mux.terminal(40, 10).attach("new-session 'read line; exit 1'");
    term.send("\r");
    assert_eq!(term.wait_exit(), 0);
    term.wait_screen("[exited]");
}
