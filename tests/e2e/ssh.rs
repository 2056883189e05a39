//! Through a real OpenSSH server on loopback, with keys made for the test; and the agent's link.

mod frames;

use std::fs;
use std::net::{Shutdown, TcpListener, TcpStream};
use std::os::fd::OwnedFd;
use std::os::unix::net::{UnixListener, UnixStream};
use std::sync::{Arc, Mutex};

use crate::harness::*;

/// A host, and the ways to reach it. Each connection gets an sshd of its own, as inetd would do it.
struct Host {
    /// Its home, and the transom that runs there on the default socket.
    mux: Mux,
    options: Vec<String>,
    connections: Arc<Mutex<Vec<TcpStream>>>,
}

impl Host {
    fn new() -> Self {
        let mut mux = Mux::with_config("set -g status off\nset -g default-command 'exec sh'");
        mux.program.truncate(1);
        require("ssh");
        for key in ["host-key", "user-key"] {
            let made = mux.process(["ssh-keygen", "-qt", "ed25519", "-N", "", "-f", key]).status();
            assert!(made.unwrap().success());
        }
        fs::create_dir(mux.path("bin")).unwrap();
        std::os::unix::fs::symlink(BINARY, mux.path("bin/transom")).unwrap();
        // Run by root, sshd insists on the empty folder that its service would have made.
        if nix::unistd::geteuid().is_root() {
            fs::create_dir_all("/run/sshd").unwrap();
        }
        let home = mux.home().display().to_string();
        let config = format!(
            "HostKey {home}/host-key\nAuthorizedKeysFile {home}/user-key.pub\nStrictModes no\nPermitUserRC no\n\
             AuthenticationMethods publickey\nKexAlgorithms curve25519-sha256\n\
             SetEnv HOME={home} PATH={home}/bin:/usr/bin:/bin SHELL=/bin/sh LANG=C.UTF-8 \
             TRANSOM_TMPDIR={home} TRANSOM_TEST={home}\n"
        );
        let sshd = [
            &require("sshd").display().to_string(),
            "-i",
            "-f",
            &mux.write("sshd.conf", config),
            "-E",
            &mux.path("sshd.log"),
        ]
        .words();
        let mut sshd = mux.process(sshd);

        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        let connections = Arc::new(Mutex::new(Vec::new()));
        let accepted = Arc::clone(&connections);
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let end = || OwnedFd::from(stream.try_clone().unwrap());
                let mut server = sshd.stdin(end()).stdout(end()).spawn().unwrap();
                accepted.lock().unwrap().push(stream);
                std::thread::spawn(move || server.wait());
            }
        });
        mux.write("known", format!("[127.0.0.1]:{port} {}", mux.wait_file("host-key.pub")));
        mux.write("ssh.conf", "");
        let options = format!(
            "-F {home}/ssh.conf -p {port} -i {home}/user-key -oUserKnownHostsFile={home}/known 127.0.0.1"
        );
        Self { mux, options: options.words(), connections }
    }

    /// Runs `transom ssh` to this host.
    fn visit(&self, command: &str) -> Terminal {
        self.mux.terminal(80, 24).run([vec!["ssh".into()], self.options.clone(), command.words()].concat())
    }

    fn cut(&self) {
        self.connections.lock().unwrap().iter().for_each(|stream| _ = stream.shutdown(Shutdown::Both));
    }

    fn connection_count(&self) -> usize {
        self.connections.lock().unwrap().len()
    }
}

#[test]
fn programs_find_a_full_terminal_through_plain_ssh() {
    let host = Host::new();
    require("infocmp");
    let script = r#"
        echo "colors $(tput colors) $COLORTERM ${TRANSOM##*,}"
        infocmp | grep -o 'smcup=[^,]*'
        stty raw -echo; printf '\033[6n\033[c'; answers=$(head -c 24); stty sane
        echo "$answers" | cat -v
        read line; echo "got $line"; read line"#;
    let remote = format!("transom new-session {}", host.mux.script("check", script));
    let argv = [vec!["ssh".into(), "-t".into()], host.options.clone(), vec![remote]].concat();
    let term = host.mux.terminal(80, 24).run_program(argv);
    term.wait_for(";52c");
    term.send("é\r");
    term.wait_screen(
        "colors 256 truecolor 0\nsmcup=\\E[?1049h\\E[22;0;0t\n^[[3;1R^[[?64;21;22;28;52c\né\ngot é",
    );
    term.send("\r");
    assert_eq!(term.wait_exit(), 0);
    term.wait_restored();
}

#[test]
fn full_screen_programs_look_the_same_through_ssh() {
    let host = Host::new();
    host.mux.write("notes.txt", "one\ntwo 端末\nthree\n");
    // Only columns that are the same on every machine.
    host.mux.write("htoprc", "fields=1\nheader_margin=0\nleft_meters=Blank\nleft_meter_modes=2\nright_meters=Blank\nright_meter_modes=2\n");
    let home = host.mux.home().display();
    let programs = [
        (
            "vim",
            "vim -u NONE -i NONE -n -N -c \"set number laststatus=2 statusline=%t shortmess+=F\" notes.txt",
            "jA!\x1b",
            "端末!",
        ),
        ("fzf", "fzf --no-mouse --info=hidden < notes.txt", "two", "> two\u{20}端末"),
        ("htop", "HTOPRC=htoprc htop --filter=^none$ -p 1", "\x1bOR", "Search:"),
    ];
    for (name, command, keys, result) in programs {
        require(name);
        let term = host.visit(&format!("new-session -s {name} -c {home} '{command}'"));
        term.wait_for(if name == "htop" { "Quit" } else { "three" });
        term.send(keys);
        let screen = term.wait_until("it shows what the pane holds", |screen| {
            screen.contains(result)
                && !screen.contains("INSERT")
                && screen.text() == host.mux.capture(&format!("{name}:"))
        });
        insta::assert_snapshot!(name, screen.text());
        term.prefix("d");
        assert_eq!(term.wait_exit(), 0);
    }
}

#[test]
fn a_cut_connection_comes_back_to_the_same_session() {
    let host = Host::new();
    let term = host.visit("");
    term.wait_until("a session is shown", |screen| screen.alternate);
    let pane = host.mux.puppet_from("new-session -d -s 'my work'");
    host.mux.run(["switch-client", "-t", "my work"]);
    host.mux.run("new-session -d -s newer");
    pane.print("before");
    term.wait_for("before");
    assert!(!contains(&term.output(), "\x1b]7770"));

    host.cut();
    pane.print(" and after");
    term.wait_for("before and after");
    assert!(contains(&term.output(), "[lost 127.0.0.1: reconnecting in 1 s"));
    term.send("x");
    pane.expect("x");

    // With the key withdrawn, it tries once more and no further.
    host.mux.write("user-key.pub", "");
    host.cut();
    assert_eq!(term.wait_exit(), 255);
    term.wait_for("Permission denied");
    term.wait_restored();
    assert_eq!(host.connection_count(), 3);
}

#[test]
fn coming_back_ends_the_client_of_the_dead_connection() {
    let mux = Mux::new();
    mux.run("new-session -d");
    let [old, other, new] =
        ["a", "b", "a"].map(|token| mux.terminal(40, 10).attach(format!("-T notes={token} attach")));
    assert_eq!(old.wait_exit(), 1);
    assert!(is_alive(other.pid) && is_alive(new.pid));
    mux.wait_value("#{session_attached}", "2");
}

#[test]
fn a_signal_or_the_escape_of_ssh_ends_it_and_restores_the_terminal() {
    let host = Host::new();
    let ends: [fn(&Terminal); 2] = [|term| signal(term.pid, Signal::SIGTERM), |term| term.send("\r~.")];
    for (end, clients) in ends.into_iter().zip(1..) {
        let term = host.visit("");
        wait_until("probing ends", || host.mux.log("term_profile").len() == clients);
        term.wait_until("a session is shown", |screen| screen.alternate);
        end(&term);
        assert_eq!(term.wait_exit(), 255);
        term.wait_restored();
    }
    assert_eq!((host.connection_count(), host.mux.value("#{server_sessions}")), (2, "1".into()));
}

#[test]
fn the_escape_is_told_from_a_lost_link_when_ssh_is_verbose_or_shares_its_connection() {
    let master = "-oControlMaster=auto -oControlPath=master";
    for options in ["-v", "-vvv", "-oLogLevel=VERBOSE", master, &format!("{master} -oControlPersist=60")] {
        let mut host = Host::new();
        host.options.splice(..0, options.words());
        let term = host.visit("");
        let wait_shown = |count| {
            wait_until("probing ends", || host.mux.log("term_profile").len() == count);
            term.wait_until("a session is shown", |screen| screen.alternate);
        };
        wait_shown(1);
        host.cut();
        wait_shown(2);
        term.send("\r~.");
        assert_eq!((term.wait_exit(), host.connection_count()), (255, 2), "{options}");
        term.wait_restored();
    }
}

#[test]
fn a_config_that_is_quiet_and_has_its_own_command_makes_no_difference() {
    let host = Host::new();
    host.mux.write("ssh.conf", "RemoteCommand false\nLogLevel QUIET\n");
    let term = host.visit("");
    wait_until("probing ends", || host.mux.log("term_profile").len() == 1);
    term.wait_until("a session is shown", |screen| screen.alternate);
    host.mux.write("user-key.pub", "");
    host.cut();
    assert_eq!((term.wait_exit(), host.connection_count()), (255, 2));
}

#[test]
fn suspending_ssh_returns_to_the_shell() {
    let host = Host::new();
    let pane = host.mux.puppet(80, 24);
    let term = host.mux.terminal(80, 24).run_program(["sh", "-i"]);
    term.send(host.mux.shell_line([vec!["ssh".into()], host.options.clone()].concat()) + "\r");
    wait_until("probing ends", || host.mux.log("term_profile").len() == 1);
    // In one piece, since ssh sees no escape if one of the terminal's answers comes before the `~`.
    term.send("\r~\x1a");
    term.wait_for("Stopped");
    term.send("\x15fg\r");
    pane.print("back again");
    term.wait_for("back again");
}

#[test]
fn a_host_without_transom_is_named() {
    let host = Host::new();
    fs::remove_file(host.mux.path("bin/transom")).unwrap();
    let term = host.visit("");
    assert_eq!(term.wait_exit(), 1);
    term.wait_for("127.0.0.1 has no transom");
    assert!(host.mux.fails("ssh").starts_with("usage: transom ssh"));
}

#[test]
fn an_old_pane_reaches_the_agent_of_the_client_last_used() {
    let mut mux = Mux::new();
    let _agents = ["first", "second", "third"].map(|name| UnixListener::bind(mux.path(name)).unwrap());
    mux.set_env("SSH_AUTH_SOCK", &mux.path("first"));
    mux.run(["new-session", "-d", r#"echo "$SSH_AUTH_SOCK" > seen; exec cat"#]);
    let link = mux.wait_file("seen");
    let reaches = |name: &str| {
        let peer =
            || Some(UnixStream::connect(link.trim_end()).ok()?.peer_addr().ok()?.as_pathname()?.to_owned());
        wait_eq(peer, Some(mux.path(name).into()));
    };
    let attach = |name, command| mux.terminal(40, 10).env("SSH_AUTH_SOCK", &mux.path(name)).attach(command);
    reaches("first");
    let second = attach("second", "attach");
    reaches("second");
    let third = attach("third", "attach");
    reaches("third");
    assert_eq!(mux.run("show-environment SSH_AUTH_SOCK"), format!("SSH_AUTH_SOCK={}", mux.path("third")));
    second.send("x");
    reaches("second");
    second.hang_up();
    reaches("third");
    let _watcher = attach("second", "attach -r");
    third.prefix("d");
    reaches("first");
}
