//! Who may use a server, what leaks into a pane, and what happens when something runs out.

use std::fs;
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::process::Stdio;

use nix::unistd::geteuid;

use crate::harness::*;

/// Starts a server from a shell that has first run `setup`.
pub fn start_after(mux: &Mux, setup: &str, command: &str) {
    let script = format!("{setup}; exec {}", mux.shell_line(command));
    let done = Done::from(mux.process([require("bash").to_str().unwrap(), "-c", &script]).output().unwrap());
    assert_eq!((done.status, &*done.stderr), (0, ""));
}

pub fn anonymous_memory(pid: u32) -> usize {
    let status = fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:")).unwrap();
    line.trim_end_matches("kB").trim().parse::<usize>().unwrap() << 10
}

#[test]
fn the_socket_and_its_folder_are_private() {
    let mut mux = Mux::new();
    mux.program.truncate(1);
    start_after(&mux, "umask 0", "new-session -d 'umask > mask; sleep 600'");
    let socket = std::path::PathBuf::from(mux.value("#{socket_path}"));
    let folder = socket.parent().unwrap();
    assert_eq!([&socket, folder].map(|path| path.metadata().unwrap().mode() & 0o777), [0o600, 0o700]);
    assert_eq!(mux.wait_file("mask"), "0000");
    fs::remove_file(&socket).unwrap();
    wait_until("the socket is made again", || !mux.log("socket_recreated").is_empty());
    assert_eq!(socket.metadata().unwrap().mode() & 0o777, 0o600);

    chmod(folder, 0o750);
    assert!(mux.fails("list-sessions").ends_with("has unsafe permissions: its mode must be 700"));
    chmod(folder, 0o700);
    fs::create_dir(mux.path("linked")).unwrap();
    std::os::unix::fs::symlink(folder, mux.home().join("linked").join(folder.file_name().unwrap())).unwrap();
    mux.set_env("TRANSOM_TMPDIR", &mux.path("linked"));
    assert!(mux.fails("list-sessions").ends_with("is not a directory"));
}

#[test]
fn a_socket_folder_of_another_user_is_refused() {
    let mut mux = Mux::new();
    mux.program.truncate(1);
    fs::create_dir(mux.path("shared")).unwrap();
    chmod(mux.path("shared"), 0o777);
    mux.set_env("TRANSOM_TMPDIR", &mux.path("shared"));
    assert!(
        as_nobody(&mux, format!("mkdir -m 700 shared/transom-{}", geteuid())).status().unwrap().success()
    );
    assert!(mux.fails("new-session -d").ends_with("it belongs to another user"));
}

#[test]
fn another_user_needs_server_access() {
    let mut mux = Mux::new();
    mux.run("new-session -d -s private sleep 600");
    mux.program[0] = mux.copy(BINARY, "transom");
    chmod(&mux.program[0], 0o755);
    chmod(mux.socket(), 0o666);
    let guest = |command: &str| {
        let done = Done::from(as_nobody(&mux, mux.argv(command)).output().unwrap());
        (done.status, (done.stdout + &done.stderr).trim_end().to_owned())
    };
    assert_eq!(guest("has-session"), (1, "access not allowed".into()));
    mux.run("server-access -a -r nobody");
    assert_eq!(guest("has-session"), (0, String::new()));
    assert_eq!(guest("kill-server"), (1, "client is read-only".into()));
    mux.run("server-access -w nobody ; upgrade");
    assert_eq!(guest("rename-session shared ; display -p '#S'"), (0, "shared".into()));
    mux.run("server-access -d nobody");
    assert_eq!(guest("has-session"), (1, "access not allowed".into()));
}

#[test]
fn a_group_is_let_in_and_a_users_own_entry_overrules_it() {
    let mut mux = Mux::new();
    mux.run("new-session -d -s private sleep 600");
    mux.program[0] = mux.copy(BINARY, "transom");
    chmod(&mux.program[0], 0o755);
    chmod(mux.socket(), 0o666);
    let group = Done::from(as_nobody(&mux, "id -gn").output().unwrap()).stdout.trim().to_owned();
    let guest = |command: &str| Done::from(as_nobody(&mux, mux.argv(command)).output().unwrap()).stderr;
    mux.run("server-access -ag root");
    assert_eq!(guest("has-session"), "access not allowed\n");
    mux.run(["server-access", "-agr", &group, ";", "upgrade"]);
    assert_eq!(guest("rename-session shared"), "client is read-only\n");
    mux.run("server-access -w nobody");
    assert_eq!(guest("rename-session shared"), "");
    assert!(mux.run("server-access -l").ends_with(&format!("nobody (W)\nroot (G,W)\n{group} (G,R)")));

    let waiting = as_nobody(&mux, mux.argv("wait-for never")).stderr(Stdio::piped()).spawn().unwrap();
    wait_until("the guest waits", || !mux.run("wait-for -l never").is_empty());
    assert!(!mux.run("server-access -d nobody ; wait-for -l never").is_empty());
    mux.run(["server-access", "-dg", &group]);
    assert!(Done::from(waiting.wait_with_output().unwrap()).stderr.contains("access not allowed"));
    assert_eq!(guest("has-session"), "access not allowed\n");
    assert_eq!(mux.fails(["server-access", "-dg", &group]), format!("group {group} not found"));
    assert_eq!(mux.fails("server-access -ag no-such-group"), "unknown group: no-such-group");
}

#[test]
fn the_advice_of_server_access_lets_a_guest_in_and_the_status_line_names_them() {
    for in_private_folder in [false, true] {
        let mut mux = Mux::new();
        mux.program[0] = mux.copy(BINARY, "transom");
        chmod(&mux.program[0], 0o755);
        chmod(mux.home(), 0o755);
        if in_private_folder {
            mux.write("it's private/.keep", "");
            chmod(mux.path("it's private"), 0o700);
            mux.program[2] = mux.path("it's private/socket");
        }
        mux.run("new-session -d sleep 600");
        let term = mux.attach(80, 5);
        let advice = mux.run("server-access -a nobody").replace("/tmp/pair", &mux.path("pair"));
        assert_eq!(advice.contains("may not enter"), in_private_folder, "{advice}");
        let steps: Vec<_> = advice.lines().filter_map(|line| line.strip_prefix("  ")).collect();
        assert!(mux.process(["sh", "-c", steps[0]]).status().unwrap().success());
        let join = steps[1].replacen("transom", &format!("{} -C", mux.program[0]), 1);
        let mut guest = as_nobody(&mux, ["sh", "-c", &join]).stdin(Stdio::piped()).spawn().unwrap();
        term.wait_for("with nobody");
        guest.wait().unwrap();
        term.wait_gone("with nobody");
        assert_eq!(mux.run("server-access -r nobody").is_empty(), !in_private_folder);
    }
}

#[test]
fn access_that_is_taken_away_does_not_come_back_with_a_crash() {
    let mut mux = Mux::new();
    mux.program[0] = mux.copy(BINARY, "transom");
    chmod(&mux.program[0], 0o755);
    // An upgrade leaves a checkpoint that has the guest in it.
    mux.run("new-session -d sleep 600 ; server-access -a nobody ; upgrade");
    chmod(mux.socket(), 0o666);
    for (flag, refusal) in [("-r", "client is read-only\n"), ("-d", "access not allowed\n")] {
        let server = mux.server_pid();
        mux.run(["server-access", flag, "nobody"]);
        signal(server, Signal::SIGKILL);
        wait_until("the server is dead", || !is_alive(server));
        let done = Done::from(as_nobody(&mux, mux.argv("rename-session taken")).output().unwrap());
        assert_eq!(done.stderr, refusal);
    }
}

#[test]
fn a_change_of_access_during_an_upgrades_check_starts_the_check_again() {
    let mux = Mux::new();
    mux.run("new-session -d sleep 600 ; server-access -a nobody");
    let first_check_hangs = "[ -e ~/seen ] || { echo >~/seen; exec sleep 600; }; echo second check; exit 1";
    let checker = mux.script("checker", first_check_hangs);
    let upgrade = mux.command(["upgrade", &checker]).spawn().unwrap();
    mux.wait_file("seen");
    mux.run("server-access -d nobody");
    let done = Done::from(upgrade.wait_with_output().unwrap());
    assert_eq!(done.stderr, format!("can't upgrade to {checker}: second check\n"));
}

#[test]
fn nothing_of_the_server_leaks_into_a_pane_or_a_job() {
    let mux = Mux::new();
    // The two digits left out have the signals that the C library keeps for itself.
    let report = "grep '^Sig[BI]' /proc/self/status | cut -c1-7,9-15,18-; ulimit -Sn; ls /proc/self/fd";
    let report = mux.script("report", &format!("exec > $1.new; {report}; mv $1.new $1"));
    start_after(
        &mux,
        "exec 7< /dev/null; trap '' INT USR1 RTMIN+5 RTMAX; ulimit -Sn 200",
        "new-session -d sleep 600",
    );
    let check = |when: &str| {
        mux.run([
            "new-window",
            "-d",
            &report,
            &format!("pane-{when}"),
            ";",
            "run-shell",
            &format!("{report} job-{when}"),
        ]);
        for kind in ["pane", "job"] {
            let expected = "SigBlk:00000000000000\nSigIgn:00000000000000\n200\n0\n1\n2\n3";
            assert_eq!(mux.wait_file(&format!("{kind}-{when}")), expected, "in a {kind}, {when}");
        }
    };
    check("fresh");
    mux.run("upgrade");
    check("upgraded");
    super::survival::crash(&mux, Signal::SIGKILL);
    check("recovered");
}

#[test]
fn a_server_keeps_no_descriptor_of_the_client_that_started_it() {
    let mux = Mux::new();
    // Like a server that is exiting, this drops the connection unanswered.
    let listener = UnixListener::bind(mux.socket()).unwrap();
    let line = format!("exec {} 7< .profile", mux.shell_line("new-session -d sleep 600"));
    let mut client = mux.process(["sh", "-c", &line]).spawn().unwrap();
    let (mut connection, _) = listener.accept().unwrap();
    connection.read_exact(&mut [0]).unwrap();
    let files = |pid: u32| -> Vec<_> {
        let entries = fs::read_dir(format!("/proc/{pid}/fd")).unwrap().flatten();
        entries.filter_map(|entry| fs::read_link(entry.path()).ok()).filter(|to| to != "/dev/null").collect()
    };
    let of_client = files(client.id());
    fs::remove_file(mux.socket()).unwrap();
    drop((listener, connection));
    assert!(client.wait().unwrap().success());
    for pid in [mux.server_pid(), super::survival::keeper_pid(&mux)] {
        assert_eq!(files(pid).into_iter().find(|file| of_client.contains(file)), None);
    }
}

#[test]
fn running_out_of_descriptors_fails_only_the_command() {
    let mux = Mux::new();
    start_after(&mux, "ulimit -n 40", "new-session -d cat");
    let failure =
        std::iter::repeat_with(|| mux.attempt("new-window -d sleep 600")).take(40).find(|it| it.status != 0);
    assert_eq!(failure.unwrap().stderr, "can't start sleep: the server has run out of file descriptors\n");
    let job = mux.attempt("run-shell true");
    assert!((job.stdout + &job.stderr).contains("the server has run out of file descriptors"));

    let idle: Vec<_> = (0..8).map(|_| UnixStream::connect(mux.socket()).unwrap()).collect();
    assert!(mux.fails("list-sessions").starts_with("the server has run out of file descriptors"));
    drop(idle);
    wait_eq(|| mux.attempt("kill-window -a -t :0").status, 0);
    mux.run("new-window -d sleep 600 ; send-keys alive Enter");
    mux.wait_capture("%0", "alive\nalive");
}

#[test]
fn running_out_of_ptys_fails_only_the_command() {
    let mux = Mux::new();
    // The server gets a `/dev/pts` of its own, so the system's ptys stay free.
    let setup = "mount -t devpts -o newinstance,max=2,ptmxmode=666 devpts /dev/pts";
    let mut argv = vec![require("unshare").display().to_string(), "-m".into()];
    if !geteuid().is_root() {
        argv.extend("--map-current-user --keep-caps".words());
    }
    let run_apart =
        |script: &str| Done::from(mux.process(&argv[..]).args(["sh", "-c", script]).output().unwrap());
    let trial = run_apart(setup);
    assert!(trial.status == 0, "this test needs a mount namespace: {}", trial.stderr);
    let started = run_apart(&format!("{setup} && exec {}", mux.shell_line("new-session -d cat")));
    assert_eq!((started.status, &*started.stderr), (0, ""));

    mux.run("new-window -d sleep 600");
    for command in ["new-window", "split-window", "new-session -d"] {
        let error = mux.fails(format!("{command} sleep 600"));
        assert!(error.ends_with("can't start sleep: the system has no more ptys"), "{command}: {error}");
    }
    assert_eq!(mux.run("list-panes -aF '#{pane_id}'"), "%0\n%1");
    mux.run("kill-pane -t %1");
    wait_eq(|| mux.attempt("new-window -d sleep 600").status, 0);
    mux.run("send-keys -t %0 alive Enter");
    mux.wait_capture("%0", "alive\nalive");
}

#[test]
fn a_closed_pty_leaves_the_event_loop_though_the_keeper_still_has_it() {
    let mux = Mux::new();
    mux.run("new-session -d sleep 600 ; new-window sleep 600");
    let server = mux.server_pid();
    let watched_ptys = || {
        let ptys = fs::metadata("/dev/ptmx").unwrap();
        let files = fs::read_dir(format!("/proc/{server}/fdinfo")).unwrap().flatten();
        let text: String = files.filter_map(|file| fs::read_to_string(file.path()).ok()).collect();
        text.matches(&format!(" ino:{:x} sdev:{:x}\n", ptys.ino(), ptys.dev())).count()
    };
    // The loop is listed once for each descriptor that the server has for it.
    let both = watched_ptys();
    assert!(both > 0);
    let status = fs::read_to_string(format!("/proc/{server}/status")).unwrap();
    let keeper = status.lines().find_map(|line| line.strip_prefix("PPid:")?.trim().parse().ok()).unwrap();
    signal(keeper, Signal::SIGSTOP);
    mux.run("kill-window");
    assert_eq!(watched_ptys(), both / 2);
}

#[test]
fn running_out_of_processes_fails_only_the_command() {
    let mut mux = Mux::new();
    mux.program[0] = mux.copy(BINARY, "transom");
    chmod(&mux.program[0], 0o755);
    fs::create_dir(mux.path("theirs")).unwrap();
    chmod(mux.path("theirs"), 0o777);
    mux.program[2] = mux.path("theirs/socket");
    // The limit does not apply to root.
    let run = |argv: Vec<String>| {
        let mut command = if geteuid().is_root() { as_nobody(&mux, argv) } else { mux.process(argv) };
        Done::from(command.output().unwrap())
    };
    let server = run(mux.argv("new-session -dPF '#{pid}' sleep 600")).stdout;
    let limit = format!("{} --nproc=1 --pid {}", require("prlimit").display(), server.trim());
    assert_eq!(run(limit.words()).status, 0);
    assert_eq!(
        mux.fails("new-window sleep 600"),
        "can't start sleep: the limit on processes has been reached"
    );
    assert_eq!(mux.run("list-panes -aF '#{pane_dead}'"), "0");
}

#[test]
fn a_program_that_asks_and_never_reads_costs_bounded_memory() {
    let mux = Mux::new();
    mux.run("new-session -d");
    let before = anonymous_memory(mux.server_pid());
    // Each answer is several times as long as its question.
    let flood =
        r#"stty raw -echo; yes "$(printf '\033]4;1;?;2;?;3;?;4;?;5;?;6;?;7;?;8;?\007')" | head -c 2500000"#;
    mux.run(["new-window", &format!("{flood}; printf '\\afinished'; sleep 600")]);
    mux.wait_capture("%1", "finished");
    assert!(anonymous_memory(mux.server_pid()) < before + (8 << 20));
}

#[test]
fn the_log_has_no_contents_and_no_keys() {
    let mut mux = Mux::new();
    mux.program.push("-v".into());
    let pane = mux.puppet(40, 10);
    let term = mux.attach(40, 10);
    pane.print("secret");
    term.send("secret");
    mux.run("send-keys secret");
    wait_until("the terminal is logged", || !mux.log("term_profile").is_empty());
    assert!(mux.log("command").iter().any(|entry| entry["name"] == "send-keys"));
    let log = mux.state_file("log.jsonl").unwrap();
    assert_eq!(log.metadata().unwrap().mode() & 0o777, 0o600);
    assert!(!contains(&fs::read(&log).unwrap(), "secret"));

    fs::write(&log, vec![b'\n'; 1 << 20]).unwrap();
    mux.run("has-session");
    assert!(log.metadata().unwrap().len() < 1000);
}
