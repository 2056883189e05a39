//! Sessions outlive an upgrade, a crash, a lost keeper and a lost socket.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::PathBuf;
use std::process::Stdio;

use transom::model::Model;
use transom::server::survival;
use transom::sys::PORTABLE;

use crate::harness::*;

pub fn keeper_pid(mux: &Mux) -> u32 {
    let stat = fs::read_to_string(format!("/proc/{}/stat", mux.server_pid())).unwrap();
    stat.rsplit_once(") ").unwrap().1.split(' ').nth(1).unwrap().parse().unwrap()
}

/// The shared memory that holds the checkpoint.
pub fn memory(mux: &Mux) -> File {
    let descriptors =
        fs::read_dir(format!("/proc/{}/fd", keeper_pid(mux))).unwrap().flatten().map(|it| it.path());
    let name = if PORTABLE { "/tmp/transom-" } else { "/memfd:" };
    let is_memory = |path: &PathBuf| {
        fs::read_link(path).is_ok_and(|to| {
            to.to_string_lossy().starts_with(name)
                && to.parent().is_some_and(|folder| !folder.starts_with(mux.home()))
        })
    };
    File::options().read(true).write(true).open(descriptors.into_iter().find(is_memory).unwrap()).unwrap()
}

/// Waits until all that has happened so far is in a checkpoint.
pub fn wait_checkpoint(mux: &Mux) {
    let memory = memory(mux);
    // The first may have been under way already.
    for _ in 0..2 {
        let mark = format!("{:?}", std::time::Instant::now());
        mux.run(["set-buffer", "-b", "mark", &mark]);
        let has_mark =
            |model: Model| model.buffers.get("mark").is_some_and(|it| *it.data == *mark.as_bytes());
        let load = || survival::load::<serde_json::Value>(&memory, |_| false).ok().flatten();
        wait_until("a checkpoint is made", || load().is_some_and(|loaded| has_mark(loaded.model)));
    }
}

pub fn crash(mux: &Mux, how: Signal) {
    let old = mux.server_pid();
    signal(old, how);
    wait_until("the server is dead", || !is_alive(old));
    assert_ne!(mux.server_pid(), old);
}

fn executable(mux: &Mux) -> String {
    fs::read_link(format!("/proc/{}/exe", mux.server_pid())).unwrap().to_str().unwrap().into()
}

/// A session with something of everything in it.
struct Work {
    pane: Puppet,
    term: Terminal,
    described: String,
}

fn describe(mux: &Mux) -> String {
    let commands = [
        "list-panes -a -F '#{pane_id} #{pane_pid} #{pane_tty} #{pane_title} #{window_layout} #{alternate_on}'",
        "list-clients -F '#{client_name} #{client_session} #{client_created}'",
        "capture-pane -ep -S - -t %0",
        "capture-pane -eap -t %0",
        "show -gv @mark",
        "list-keys -T prefix F5",
        "show-buffer -b kept",
        "show-environment -g KEPT",
    ];
    commands.map(|command| mux.run(command)).join("\n")
}

impl Work {
    fn start(mux: &Mux) -> Self {
        let pane = mux.puppet(40, 10);
        let term = mux.attach(40, 10);
        mux.run("new-window -d sleep 600 ; split-window -d -t :1 sleep 600");
        mux.run("set -g @mark kept ; bind F5 display hello ; set-buffer -b kept text ; setenv -g KEPT 1");
        pane.print((0..3000).map(|n| format!("\x1b[3{}mline {n} é世\r\n", n % 8)).collect::<String>());
        pane.print("\x1b]2;title\x07\x1b[?1h\x1b[?1049h\x1b[Hcovering ");
        term.wait_screen("covering");
        pane.write("\x1b[38;5;");
        wait_eq(|| mux.run("capture-pane -pP"), "\x1b[38;5;");
        Self { described: describe(mux), pane, term }
    }

    fn carries_on(&self, mux: &Mux) {
        wait_eq(|| describe(mux), &*self.described);
        self.pane.print("99mΩ");
        assert_eq!(self.term.wait_for("covering Ω").style_of("Ω"), "fg=99");
        self.term.send("\x1b[A");
        self.pane.expect("\x1bOA");
        assert_eq!(memchr::memmem::find_iter(&self.term.output(), "\x1b[?1049h").count(), 1);
        self.term.prefix("d");
        assert_eq!(self.term.wait_exit(), 0);
        self.term.wait_restored();
    }
}

#[test]
fn an_upgrade_keeps_everything() {
    let mux = Mux::new();
    let work = Work::start(&mux);
    let (copy, pid) = (mux.copy(BINARY, "new"), mux.server_pid());
    mux.run("upgrade new");
    assert_eq!((executable(&mux), mux.server_pid()), (copy, pid));
    work.carries_on(&mux);
}

#[test]
fn an_upgrade_is_to_the_binary_that_was_run_and_lasts_through_a_crash() {
    let mut mux = Mux::new();
    mux.run("new-session -d sleep 600");
    let copy = mux.copy(BINARY, "new");
    let original = std::mem::replace(&mut mux.program[0], copy.clone());
    mux.run("upgrade");
    mux.program[0] = original;
    let inode = fs::metadata(&copy).unwrap().ino();
    fs::remove_file(&copy).unwrap();
    crash(&mux, Signal::SIGKILL);
    if PORTABLE {
        assert!(executable(&mux).contains(&format!("-{inode}-")), "it runs a copy of that file");
    } else {
        assert_eq!(executable(&mux), format!("{copy} (deleted)"));
    }
}

#[test]
fn upgrades_in_the_middle_of_output_and_input_lose_no_byte() {
    let mux = Mux::with_config("set -g history-limit 100000");
    let pane = mux.puppet(40, 10);
    let paste = "0123456789".repeat(30_000);
    mux.attempt_with_input("load-buffer - ; paste-buffer", &paste);
    mux.run("new-window 'read _; seq -f é%g 40000; sleep 600' ; pipe-pane 'cat > piped' ; send-keys Enter");
    for _ in 0..3 {
        mux.run("upgrade");
    }
    mux.wait_capture("%1", "é40000");
    let lines: Vec<_> = (1..=40_000).map(|n| format!("é{n}")).collect();
    assert!(mux.run("capture-pane -p -S -").trim() == lines.join("\n"), "the history has holes or garbage");
    wait_until("the pipe has it all", || {
        fs::read_to_string(mux.path("piped")).unwrap().trim() == lines.join("\r\n")
    });
    pane.expect(paste);
}

#[test]
fn an_upgrade_keeps_channels_and_names_the_background_commands_that_it_drops() {
    let mux = Mux::new();
    mux.run("new-session -d ; wait-for -S sent ; wait-for -L held ; run-shell -b -d 600 'echo late'");
    mux.run("if-shell -b 'sleep 600' 'set -g @ran 1'");
    let done = mux.attempt("upgrade");
    assert_eq!(done.status, 0);
    assert!(done.stderr.contains("run-shell echo late") && done.stderr.contains("if-shell sleep 600"));
    mux.run("wait-for sent ; wait-for -U held");
}

#[test]
fn a_control_client_keeps_its_subscriptions_through_a_crash() {
    let mux = Mux::new();
    mux.run("new-session -d");
    let mut control = mux.command("-C attach").stdin(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(control.stdout.take().unwrap()).lines().map(Result::unwrap);
    let mut stdin = control.stdin.take().unwrap();
    writeln!(stdin, "refresh-client -B 'mark::#{{@mark}}'").unwrap();
    assert!(lines.any(|line| line.starts_with("%subscription-changed mark")));
    wait_checkpoint(&mux);
    crash(&mux, Signal::SIGKILL);
    mux.run("set -g @mark changed");
    assert!(lines.any(|line| line.starts_with("%subscription-changed mark") && line.ends_with("changed")));
    drop(stdin);
    assert!(control.wait().unwrap().success());
}

#[test]
fn jobs_reach_this_server_as_tmux_after_its_file_is_removed() {
    let mux = Mux::new();
    mux.run("new-session -d");
    let copy = mux.copy(env!("CARGO_BIN_EXE_transom"), "installed");
    mux.run(["upgrade", &copy]);
    fs::remove_file(copy).unwrap();
    mux.run("run-shell 'tmux set -g @reached yes'");
    assert_eq!(mux.value("#{@reached}"), "yes");
}

#[test]
fn an_upgrade_keeps_control_clients_and_jobs_and_fails_waiting_commands() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let mut control = mux.command("-C attach").stdin(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(control.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.any(|line| line.starts_with("%session-changed")));
    mux.run(["run-shell", "-b", "until [ -e go ]; do sleep 0.02; done; echo output && echo survived > job"]);
    let waiter = mux.command("set -g @waiting 1 ; wait-for never").spawn().unwrap();
    mux.wait_value("#{@waiting}", "1");

    let mut stdin = control.stdin.take().unwrap();
    writeln!(stdin, "refresh-client -B 'mark::#{{@mark}}'").unwrap();
    assert!(lines.any(|line| line.starts_with("%subscription-changed mark")));

    mux.run("upgrade");
    mux.run("set -g @mark changed");
    assert!(lines.any(|line| line.starts_with("%subscription-changed mark") && line.ends_with("changed")));
    let waited = Done::from(waiter.wait_with_output().unwrap());
    assert_eq!((waited.status, waited.stderr.contains("interrupted by an upgrade")), (1, true));
    mux.write("go", "");
    assert_eq!(mux.wait_file("job"), "survived");
    pane.write("after");
    assert!(lines.any(|line| line == "%output %0 after"));
    writeln!(stdin, "display -p answered").unwrap();
    drop(stdin);
    assert!(lines.any(|line| line == "answered"));
    assert!(control.wait().unwrap().success());
}

#[test]
fn a_binary_that_cannot_take_over_is_refused_with_a_reason() {
    let mux = Mux::new();
    let work = Work::start(&mux);
    let refusals = [
        (mux.path("missing"), "No such file or directory"),
        (mux.write("text", "words"), "Permission denied"),
        (mux.script("other", "true"), "it is not transom"),
        (mux.script("older", "echo 'the state is too new' >&2; exit 1"), "the state is too new"),
    ];
    for (binary, reason) in refusals {
        assert_eq!(mux.fails(["upgrade", &binary]), format!("can't upgrade to {binary}: {reason}"));
    }
    // It passes the check, but is no program that the server can become, unless it is run by name.
    let wrapper = mux.script("wrapper", &format!("exec {BINARY} \"$@\""));
    assert_eq!(mux.attempt(["upgrade", &wrapper]).stderr.starts_with("can't upgrade to"), !PORTABLE);
    work.carries_on(&mux);
}

#[test]
fn a_killed_server_comes_back_with_everything() {
    for how in [Signal::SIGKILL, Signal::SIGABRT] {
        let mux = Mux::new();
        let work = Work::start(&mux);
        wait_checkpoint(&mux);
        crash(&mux, how);
        work.term.wait_for("the server died");
        mux.run(["display-message", "-c", &work.term.tty, "-d", "1", ""]);
        work.carries_on(&mux);
    }
}

#[test]
fn vim_redraws_what_a_crash_has_lost() {
    let mux = Mux::new();
    let vim = require("vim");
    let term =
        mux.terminal(60, 10).attach(["new-session", vim.to_str().unwrap(), "-u", "NONE", "-n", "file"]);
    term.wait_for("~");
    wait_checkpoint(&mux);
    term.send("ityped just before");
    term.wait_for("typed just before");
    crash(&mux, Signal::SIGKILL);
    mux.wait_capture("%0", "typed just before");
    term.wait_for("the server died");
    term.send(" and after\x1b");
    term.wait_for("typed just before and after");
}

#[test]
fn exit_statuses_arrive_after_a_crash() {
    let mux = Mux::with_config("set -g remain-on-exit on");
    mux.run("new-session -d 'read _; exit 7' ; new-window -d 'exec sleep 600'");
    wait_checkpoint(&mux);
    let (server, sleeper) = (mux.server_pid(), mux.value_of("%1", "#{pane_pid}").parse().unwrap());
    // One dies unnoticed by the old server, and the other under the new.
    signal(server, Signal::SIGSTOP);
    signal(sleeper, Signal::SIGUSR1);
    wait_until("the program is dead", || !is_alive(sleeper));
    signal(server, Signal::SIGKILL);
    wait_until("the server is dead", || !is_alive(server));
    mux.run("send-keys -t %0 Enter");
    // A keeper that cannot adopt them learns no status, and they count as hung up on.
    let statuses = if PORTABLE { "/1\n/1" } else { "7/\n/10" };
    wait_eq(|| mux.run("list-panes -s -F '#{pane_dead_status}/#{pane_dead_signal}'"), statuses);
}

#[test]
fn a_program_too_new_for_the_checkpoint_is_not_lost() {
    let mux = Mux::new();
    mux.run("new-session -d sleep 600");
    wait_checkpoint(&mux);
    let server = mux.server_pid();
    let pane = mux.run("new-window -PF '#{pane_id} #{pane_pid}' 'exec cat'");
    signal(server, Signal::SIGKILL);
    wait_until("the server is dead", || !is_alive(server));
    assert!(mux.run("list-panes -aF '#{pane_id} #{pane_pid}'").lines().any(|line| line == pane));
    mux.run("send-keys -t %1 alive Enter");
    mux.wait_capture("%1", "alive\nalive");
}

#[test]
fn run_lines_that_await_a_prompt_are_typed_once() {
    let mux = Mux::new();
    // The shell shows no prompt until the test lets it.
    mux.write(".profile", "PS1='$ '; until [ -e go ]; do sleep 0.05; done");
    mux.write("app.toml", "[[window]]\npane = ['runs=$((runs + 1)); echo ran']");
    mux.run("open -d app.toml ; upgrade");
    crash(&mux, Signal::SIGKILL);
    mux.write("go", "");
    wait_until("the line has run", || {
        mux.capture("%0").lines().any(|line| line.ends_with("ran") && !line.contains("echo"))
    });

    crash(&mux, Signal::SIGKILL);
    // Any line that was still held would go first.
    mux.run("send-keys -t %0 'echo $runs > runs' Enter");
    assert_eq!(mux.wait_file("runs"), "1");
}

#[test]
fn a_crash_straight_after_opening_a_layout_loses_none_of_it() {
    let mux = Mux::new();
    mux.write(".profile", "PS1='$ '; until [ -e go ]; do sleep 0.05; done");
    let panes = "{ name = 'one', run = 'echo $((6 * 7))' }, \
                 { run = 'echo second > second', wait_for = { pane = 'one', text = '42' } }";
    mux.write("app.toml", format!("[[window]]\npane = [{panes}]"));
    let server = mux.run("open -d app.toml ; display-message -p #{pid}").parse().unwrap();
    signal(server, Signal::SIGKILL);
    wait_until("the server is dead", || !is_alive(server));
    assert_eq!(mux.run("list-panes -a -F #S:#D"), "app:%0\napp:%1");
    assert_eq!(mux.value_of("%0", "#T #{history_limit}"), "one 50000");
    mux.write("go", "");
    assert_eq!(mux.wait_file("second"), "second");
}

#[test]
fn a_damaged_checkpoint_is_set_aside_and_the_programs_go_on() {
    let mux = Mux::new();
    let pane = mux.puppet(200, 10);
    let term = mux.attach(200, 10);
    wait_checkpoint(&mux);
    let (server, memory) = (mux.server_pid(), memory(&mux));
    signal(server, Signal::SIGSTOP);
    memory.write_all_at(&vec![0x55; memory.metadata().unwrap().len() as usize - 4096], 4096).unwrap();
    signal(server, Signal::SIGKILL);
    term.wait_for("its state was set aside");
    assert_eq!(mux.run("list-panes -aF '#S #{pane_id}'"), "recovered %0");
    pane.print("still here");
    term.wait_for("still here");
}

#[test]
fn a_pane_that_keeps_killing_the_server_is_set_aside() {
    let mux = Mux::new();
    let (guilty, innocent) = (mux.puppet(40, 10), mux.puppet_from("new-window"));
    guilty.print("poison");
    innocent.print("harmless");
    wait_checkpoint(&mux);
    let memory = memory(&mux);
    // As if it died in the middle of pane %0's output, which the header's third word would then say.
    let die_of_the_pane = || {
        let server = mux.server_pid();
        signal(server, Signal::SIGSTOP);
        wait_until("the server stops", || {
            fs::read_to_string(format!("/proc/{server}/stat")).unwrap().contains(") T")
        });
        memory.write_all_at(&2_u64.to_ne_bytes(), 16).unwrap();
        signal(server, Signal::SIGABRT);
        signal(server, Signal::SIGCONT);
        wait_until("the server is dead", || !is_alive(server));
    };
    for shown in ["poison", "poison", ""] {
        die_of_the_pane();
        assert_eq!(mux.capture("%0"), shown);
    }
    die_of_the_pane();
    guilty.write("more poison");
    innocent.print(" and well");
    assert_eq!((mux.capture("%0"), mux.capture("%1")), ("".into(), "harmless and well".into()));
    assert!(is_alive(mux.value_of("%0", "#{pane_pid}").parse().unwrap()));
    mux.attach(200, 10).wait_for("pane %0 keeps crashing it");
    mux.run("respawn-pane -k -t %0 'echo anew; sleep 600'");
    mux.wait_capture("%0", "anew");
}

#[test]
fn a_lost_keeper_is_replaced() {
    let mux = Mux::new();
    let work = Work::start(&mux);
    let keeper = keeper_pid(&mux);
    signal(keeper, Signal::SIGKILL);
    wait_until("there is a new keeper", || !mux.log("keeper_replaced").is_empty());
    wait_until("it has become one", || {
        fs::read(format!("/proc/{}/comm", keeper_pid(&mux))).unwrap() == b"transom: keeper\n"
    });
    assert_eq!(describe(&mux), work.described);
    wait_eq(|| fs::read_dir(format!("/proc/{}/fd", keeper_pid(&mux))).unwrap().count() > 9, true);
    wait_checkpoint(&mux);
    crash(&mux, Signal::SIGKILL);
    work.term.wait_for("the server died");
    mux.run(["display-message", "-c", &work.term.tty, "-d", "1", ""]);
    work.carries_on(&mux);
    mux.run("kill-server");
    mux.wait_no_processes();
}

#[test]
fn a_killed_pane_is_hung_up_on_and_the_end_leaves_nothing() {
    let mux = Mux::new();
    mux.run("new-session -d sleep 600 ; new-window sleep 600 ; run-shell -b 'exec sleep 600'");
    let pid = mux.value("#{pane_pid}").parse().unwrap();
    mux.run("kill-pane");
    wait_until("its program ends", || !is_alive(pid));
    mux.run("kill-session");
    mux.wait_no_processes();
    assert_eq!(fs::read_dir(mux.path(&format!("transom-{}", nix::unistd::getuid()))).unwrap().count(), 0);
}

#[test]
fn a_deleted_socket_comes_back_and_so_does_our_folder() {
    let mut mux = Mux::new();
    mux.program.truncate(1);
    let socket = PathBuf::from(mux.run("new-session -dPF '#{socket_path}' sleep 600"));
    let answers = || wait_eq(|| mux.attempt("has-session").status, 0);
    for _ in 0..2 {
        fs::remove_file(&socket).unwrap();
        answers();
    }
    fs::rename(socket.parent().unwrap(), mux.path("moved")).unwrap();
    answers();
    fs::remove_dir_all(socket.parent().unwrap()).unwrap();
    answers();
    crash(&mux, Signal::SIGKILL);
}

#[test]
fn cleared_history_leaves_the_checkpoint() {
    use std::os::unix::fs::MetadataExt;
    let mux = Mux::new();
    let pane = mux.puppet(100, 10);
    let noise = |n: u64| format!("{:016x}", n.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(n as u32));
    pane.print((0..30_000).map(|n| noise(n) + if n % 5 == 0 { "\r\n" } else { "" }).collect::<String>());
    let memory = memory(&mux);
    let size = || memory.metadata().unwrap().blocks() * 512;
    wait_until("the history is saved", || size() > 300_000);
    mux.run("clear-history");
    wait_until("its memory is given back", || size() < 60_000);
}

#[test]
fn saved_history_is_read_from_the_checkpoint_even_after_its_pane_has_let_it_go() {
    let mux = Mux::new();
    let pane = mux.puppet(100, 10);
    let lines = |word: &str| (0..10_000).map(|n| format!("{word} {n}\r\n")).collect::<String>();
    pane.print(lines("first"));
    let views = || {
        let maps = fs::read_to_string(format!("/proc/{}/maps", mux.server_pid())).unwrap();
        maps.lines().filter(|line| line.contains(" r--s ") && line.contains("transom")).count()
    };
    wait_until("the server reads the checkpoint in place", || views() > 0);
    mux.run("upgrade");
    wait_until("the next server does too", || views() > 0);

    // Copy mode in another pane keeps the blocks, whose space the new lines would otherwise be given.
    mux.run("new-window -d cat ; copy-mode -s %0 -t %1 ; clear-history -t %0");
    wait_checkpoint(&mux);
    pane.print(lines("second"));
    wait_checkpoint(&mux);
    mux.run("send -t %1 -X history-top ; send -t %1 -X select-line ; send -t %1 -X copy-selection");
    assert_eq!(mux.run("show-buffer").trim_end(), "first 0");
}
