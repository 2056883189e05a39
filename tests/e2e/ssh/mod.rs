//! Through a real OpenSSH server on loopback, with keys made for the test; and the agent's link.

mod breaks;
mod frames;
mod hostile;
mod install;
mod painting;
#[path = "../../../benches/remote/mod.rs"]
mod remote;

use std::fs;
use std::os::unix::net::{UnixListener, UnixStream};

use crate::harness::*;

/// sshd gives each pty to the group `tty`, which only root may do where new ptys do not belong to it already.
fn require_sshd() {
    for program in ["ssh", "ssh-keygen", "sshd"] {
        require(program);
    }
    if let Some(group) = nix::unistd::Group::from_name("tty").unwrap() {
        let pty = nix::pty::openpty(None, None).unwrap();
        let given = std::os::unix::fs::fchown(&pty.slave, None, Some(group.gid.as_raw()));
        assert!(given.is_ok(), "this test needs root, or ptys that belong to the group `tty`");
    }
}

/// A host, and the way to reach it.
struct Host {
    /// Its home, and the transom that runs there on the default socket.
    mux: Mux,
    options: Vec<String>,
    link: remote::Link,
}

impl Host {
    fn new() -> Self {
        let mut mux = Mux::with_config("set -g status off\nset -g default-command 'exec sh'");
        mux.program.truncate(1);
        require_sshd();
        fs::create_dir(mux.path("bin")).unwrap();
        std::os::unix::fs::symlink(BINARY, mux.path("bin/transom")).unwrap();
        let link = remote::Link::default();
        Self { options: remote::start_host(mux.home(), &link), mux, link }
    }

    /// One whose transom, like the first release, takes no notice of a request for frames.
    fn without_frames() -> Self {
        let host = Self::new();
        host.replace_transom(&format!(
            r#"for word; do shift; case $word in -Tframes=*) ;; *) set -- "$@" "$word";; esac; done; exec {BINARY} "$@""#
        ));
        host
    }

    fn replace_transom(&self, script: &str) {
        fs::remove_file(self.mux.path("bin/transom")).unwrap();
        self.mux.script("bin/transom", script);
    }

    fn ssh_words(&self, command: &str) -> Vec<String> {
        [vec!["ssh".into()], self.options.clone(), command.words()].concat()
    }

    /// Runs `transom ssh` to this host.
    fn visit(&self, command: &str) -> Terminal {
        self.mux.terminal(80, 24).run(self.ssh_words(command))
    }

    /// Attaches, and returns when probing has ended.
    fn attach(&self) -> Terminal {
        self.attach_on(self.mux.terminal(80, 24))
    }

    fn attach_on(&self, terminal: TerminalBuilder) -> Terminal {
        let attached = self.mux.log("term_profile").len();
        let term = terminal.run(self.ssh_words(""));
        self.wait_shown(&term, attached + 1);
        term
    }

    /// Waits until a session has been shown `count` times in all.
    #[track_caller]
    fn wait_shown(&self, term: &Terminal, count: usize) {
        term.wait_until("probing ends", |screen| {
            screen.alternate && self.mux.log("term_profile").len() >= count
        });
    }

    fn cut(&self) {
        self.link.cut();
    }

    fn connection_count(&self) -> usize {
        self.link.state().connections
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
fn without_frames_a_cut_connection_comes_back_to_the_same_session() {
    let host = Host::without_frames();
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
    for host in [Host::new(), Host::without_frames()] {
        let ends: [fn(&Terminal); 2] = [|term| signal(term.pid, Signal::SIGTERM), |term| term.send("\r~.")];
        for end in ends {
            let term = host.attach();
            end(&term);
            assert_eq!(term.wait_exit(), 255);
            term.wait_restored();
            host.mux.wait_value("#{session_attached}", "0");
        }
        assert_eq!((host.connection_count(), host.mux.value("#{server_sessions}")), (2, "1".into()));
    }
}

#[test]
fn closing_the_terminal_detaches_its_client() {
    let host = Host::new();
    host.attach().hang_up();
    host.mux.wait_value("#{session_attached}", "0");
}

#[test]
fn the_escape_is_told_from_a_lost_link_when_ssh_is_verbose_or_shares_its_connection() {
    let master = "-oControlMaster=auto -oControlPath=master";
    let persisting = format!("{master} -oControlPersist=60");
    let plain = ["-v", "-vvv", "-oLogLevel=VERBOSE", master, &persisting]
        .map(|it| (it, Host::without_frames as fn() -> _));
    for (options, host) in
        plain.into_iter().chain([("-vvv", Host::new as fn() -> _), (&persisting, Host::new)])
    {
        let mut host = host();
        host.options.splice(..0, options.words());
        let term = host.attach();
        host.cut();
        host.wait_shown(&term, 2);
        term.send("\r~.");
        assert_eq!((term.wait_exit(), host.connection_count()), (255, 2), "{options}");
        term.wait_restored();
    }
}

#[test]
fn a_config_that_is_quiet_and_has_its_own_command_makes_no_difference() {
    let host = Host::new();
    host.mux.write("ssh.conf", "RemoteCommand false\nLogLevel QUIET\n");
    let term = host.attach();
    host.mux.write("user-key.pub", "");
    host.cut();
    assert_eq!((term.wait_exit(), host.connection_count()), (255, 2));
    term.wait_for("Permission denied");
    term.wait_restored();
}

#[test]
fn suspending_returns_to_the_shell() {
    let by_escape: fn(&Terminal) = |term| term.send("\r~\x1a");
    let by_binding: fn(&Terminal) = |term| term.prefix("\x1a");
    for (host, suspend) in
        [(Host::new(), by_escape), (Host::new(), by_binding), (Host::without_frames(), by_escape)]
    {
        let pane = host.mux.puppet(80, 24);
        let term = host.mux.terminal(80, 24).run_program(["sh", "-i"]);
        term.send(host.mux.shell_line(host.ssh_words("")) + "\r");
        host.wait_shown(&term, 1);
        suspend(&term);
        term.wait_for("Stopped");
        term.send("\x15fg\r");
        pane.print("back again");
        term.wait_for("back again");
    }
}

#[test]
fn the_questions_and_the_banner_of_ssh_are_shown_at_each_login() {
    let host = Host::new();
    let pane = host.mux.puppet(80, 24);
    let locking = ["ssh-keygen", "-qp", "-a1", "-P", "", "-N", "open sesame", "-f", "user-key"];
    assert!(host.mux.process(locking).output().unwrap().status.success());
    host.mux.write("known", "");
    host.mux.write("banner", "Authorized use only\n");
    let term = host.visit("");
    term.wait_for("(yes/no");
    term.send("yes\r");
    term.wait_for("Authorized use only");
    term.wait_for("Enter passphrase");
    term.send("open sesame\r");
    host.wait_shown(&term, 1);

    host.cut();
    term.wait_until("it asks again", |screen| screen.text().matches("Enter passphrase").count() == 2);
    term.send("open sesame\r");
    host.wait_shown(&term, 2);
    term.send("x");
    pane.expect("x");
    assert!(!contains(&term.output(), "sesame"));
}

#[test]
fn a_command_that_does_not_attach_has_the_terminal_and_gives_its_status() {
    let host = Host::new();
    host.mux.run("new-session -d -s there");
    let term = host.visit("display-message -p ready ; load-buffer - ; display-message -p '#S'");
    term.wait_for("ready");
    term.send("typed\r\x04");
    term.wait_for("there");
    assert_eq!((term.wait_exit(), host.mux.run("show-buffer")), (0, "typed".into()));
    let term = host.visit("attach -t elsewhere");
    assert_eq!(term.wait_exit(), 1);
    term.wait_for("can't find session: elsewhere");
    term.wait_restored();
    assert!(host.mux.fails("ssh").starts_with("usage: transom ssh"));
}

#[test]
fn a_lock_and_a_parting_command_run_on_the_host_with_the_terminal() {
    let host = Host::new();
    let pane = host.mux.puppet(80, 24);
    host.mux.run(["set", "-g", "lock-command", "printf Locked; read word; echo $word > $HOME/word"]);
    let term = host.attach();
    host.mux.run("lock-server");
    term.wait_for("Locked");
    term.send("secret\r");
    assert_eq!(host.mux.wait_file("word"), "secret");
    host.wait_shown(&term, 2);
    term.send("x");
    pane.expect("x");
    host.mux.run(["detach-client", "-E", "echo farewell; exit 7"]);
    assert_eq!(term.wait_exit(), 7);
    term.wait_for("farewell");
    term.wait_restored();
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
