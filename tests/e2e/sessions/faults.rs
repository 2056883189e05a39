//! Faults at awkward moments: at each step of a handover, with no descriptors left, in the middle of input.

use std::fs;
use std::io::Write;
use std::process::Stdio;

use nix::libc;
use nix::sys::ptrace::{self, Options};
use nix::sys::wait::{WaitPidFlag, WaitStatus, waitpid};
use nix::unistd::Pid;
use transom::sys::PORTABLE;

use super::hardening::start_after;
use super::survival::{crash, keeper_pid};
use crate::harness::*;

/// The system calls by which a handover changes who holds what, or what the checkpoint says.
const STEPS: [libc::c_long; 5] =
    [libc::SYS_sendmsg, libc::SYS_recvmsg, EXEC, START_OF_CHECK, libc::SYS_wait4];

const EXEC: libc::c_long = if PORTABLE { libc::SYS_execve } else { libc::SYS_execveat };

/// It makes the checker a file to print to, and then a pipe.
const START_OF_CHECK: libc::c_long = if PORTABLE { libc::SYS_pipe2 } else { libc::SYS_memfd_create };

/// A process that runs from one system call to the next, as the test lets it.
struct Traced(Pid);

impl Traced {
    fn seize(pid: u32) -> Self {
        let pid = Pid::from_raw(pid.cast_signed());
        let seized = ptrace::seize(pid, Options::PTRACE_O_TRACESYSGOOD | Options::PTRACE_O_TRACEEXEC);
        assert!(seized != Err(nix::Error::EPERM), "this test needs to trace a process that is not its child");
        seized.unwrap();
        ptrace::interrupt(pid).unwrap();
        waitpid(pid, Some(WaitPidFlag::__WALL)).unwrap();
        Self(pid)
    }

    /// Runs to the start or the end of a system call, and returns its number.
    fn advance(&self) -> libc::c_long {
        let mut pending = None;
        loop {
            ptrace::syscall(self.0, pending.take()).unwrap();
            match waitpid(self.0, Some(WaitPidFlag::__WALL)).unwrap() {
                WaitStatus::PtraceSyscall(_) => break,
                WaitStatus::Stopped(_, signal) => pending = Some(signal),
                _ => {}
            }
        }
        let call = fs::read_to_string(format!("/proc/{}/syscall", self.0)).unwrap();
        call.split(' ').next().unwrap().parse().unwrap()
    }

    fn advance_to(&self, calls: &[libc::c_long]) {
        while !calls.contains(&self.advance()) {}
    }
}

impl Drop for Traced {
    fn drop(&mut self) {
        // Its parent hears of its death only after we have.
        if ptrace::detach(self.0, None).is_err() {
            let _ = waitpid(self.0, Some(WaitPidFlag::__WALL));
        }
    }
}

fn ptys_held(pid: u32) -> usize {
    let descriptors = fs::read_dir(format!("/proc/{pid}/fd")).unwrap().flatten();
    descriptors.filter(|it| fs::read_link(it.path()).is_ok_and(|to| to.ends_with("ptmx"))).count()
}

fn panes(mux: &Mux) -> String {
    mux.run("list-panes -aF '#S #D #{pane_pid} #{pane_dead} #{window_layout}'")
}

/// A server that descends from the test, which may therefore trace it.
struct Foreground {
    mux: Mux,
    keeper: std::process::Child,
    server: u32,
    pane: Puppet,
}

impl Foreground {
    fn start() -> Self {
        let mux = Mux::new();
        let keeper = mux.command("-D").spawn().unwrap();
        wait_eq(|| mux.attempt("-N show -sv exit-empty").status, 0);
        let pane = mux.puppet(40, 10);
        // The upgrade leaves a checkpoint.
        mux.run("new-window -d sleep 600 ; upgrade");
        Self { server: mux.server_pid(), mux, keeper, pane }
    }

    fn assert_nothing_is_lost(mut self, before: &str, when: &str) {
        assert_eq!(panes(&self.mux), before, "{when}");
        self.mux.run("send-keys -t %0 x");
        self.pane.expect("x");
        wait_eq(|| ptys_held(keeper_pid(&self.mux)), 2);
        self.mux.run("kill-server");
        self.keeper.wait().unwrap();
    }
}

/// Stops the server before and after each of the `STEPS` of an upgrade in turn, and kills it or its keeper there.
fn kill_at_each_step(victim: fn(&Foreground) -> u32) {
    for step in 0.. {
        let running = Foreground::start();
        let before = panes(&running.mux);
        let traced = Traced::seize(running.server);
        let upgrade = running.mux.command("upgrade").spawn().unwrap();
        traced.advance_to(&[START_OF_CHECK]);
        let mut taken = 0;
        let mut has_execed = false;
        let mut is_over = false;
        while taken < step && !is_over {
            let call = traced.advance();
            let held = [running.server, running.keeper.id()].map(ptys_held);
            assert_eq!(held, [2, 2], "at system call {call}");
            taken += usize::from(STEPS.contains(&call));
            has_execed |= call == EXEC;
            is_over = has_execed && waits_for_events(call);
        }
        let victim = victim(&running);
        signal(victim, Signal::SIGKILL);
        wait_until("the victim is dead", || !is_alive(victim));
        drop(traced);
        upgrade.wait_with_output().unwrap();
        running.assert_nothing_is_lost(&before, &format!("after a kill at step {step}"));
        if is_over {
            assert!(step > 10, "the upgrade had only {step} steps");
            return;
        }
    }
}

fn waits_for_events(call: libc::c_long) -> bool {
    #[cfg(target_arch = "x86_64")]
    if call == libc::SYS_epoll_wait {
        return true;
    }
    call == libc::SYS_epoll_pwait
}

#[test]
fn the_keeper_may_be_killed_at_any_step_of_an_upgrade() {
    kill_at_each_step(|running| running.keeper.id());
}

#[test]
fn the_server_may_be_killed_at_any_step_of_an_upgrade() {
    kill_at_each_step(|running| running.server);
}

#[test]
fn a_server_that_becomes_the_keeper_never_lets_go_of_the_ptys() {
    let running = Foreground::start();
    let before = panes(&running.mux);
    let traced = Traced::seize(running.server);
    signal(running.keeper.id(), Signal::SIGKILL);
    // Its first message says that it is ready.
    while traced.advance() != libc::SYS_sendmsg {
        assert_eq!(ptys_held(running.server), 2);
    }
    let child = fs::read_to_string(format!("/proc/{0}/task/{0}/children", running.server)).unwrap();
    let child = child.split_whitespace().map(|pid| pid.parse().unwrap()).find(|&pid| ptys_held(pid) == 2);
    signal(child.unwrap(), Signal::SIGKILL);
    drop(traced);
    running.assert_nothing_is_lost(&before, "after the new server was killed");
}

#[test]
fn kills_while_the_state_is_loading_are_not_held_against_it() {
    let running = Foreground::start();
    let before = panes(&running.mux);
    let keeper = running.keeper.id();
    // The link is the first thing that a new server uses, so a keeper that is held up there holds it up too.
    let traced_keeper = Traced::seize(keeper);
    signal(running.server, Signal::SIGKILL);
    for _ in 0..6 {
        traced_keeper.advance_to(&[libc::SYS_sendmsg]);
        let children = fs::read_to_string(format!("/proc/{keeper}/task/{keeper}/children")).unwrap();
        let is_server = |pid: &u32| {
            fs::read(format!("/proc/{pid}/cmdline")).is_ok_and(|words| contains(&words, "--server"))
        };
        let server = children.split_whitespace().map(|pid| pid.parse().unwrap()).find(is_server).unwrap();
        let traced_server = Traced::seize(server);
        // Four files and two ptys are sent, and then the end of the list.
        for _ in 0..13 {
            traced_keeper.advance_to(&[libc::SYS_sendmsg]);
        }
        traced_server.advance_to(&[libc::SYS_pread64]);
        signal(server, Signal::SIGKILL);
    }
    drop(traced_keeper);
    running.assert_nothing_is_lost(&before, "after six kills");
}

#[test]
fn a_stopped_keeper_holds_up_no_upgrade_and_misses_no_pty() {
    let mux = Mux::new();
    mux.run("new-session -d sleep 600");
    let keeper = keeper_pid(&mux);
    signal(keeper, Signal::SIGSTOP);
    mux.run("upgrade");
    // These are more messages than the link holds.
    mux.write("churn", "respawn-pane -k sleep 600\n".repeat(400));
    mux.run("source-file churn ; new-window -d sleep 600");
    wait_eq(|| ptys_held(keeper), 2);
}

#[test]
fn a_keeper_is_replaced_when_there_are_no_descriptors_left() {
    let mux = Mux::new();
    start_after(&mux, "ulimit -n 40", "new-session -d cat");
    while mux.attempt("new-window -d sleep 600").status == 0 {}
    mux.run("kill-window -t :1 ; upgrade");
    let before = panes(&mux);
    for round in 1..=2 {
        let (server, keeper) = (mux.server_pid(), keeper_pid(&mux));
        let connect = |_| std::os::unix::net::UnixStream::connect(mux.socket()).unwrap();
        let idle: Vec<_> = (0..10).map(connect).collect();
        assert!(mux.fails("list-sessions").starts_with("the server has run out of file descriptors"));
        signal(keeper, Signal::SIGKILL);
        wait_until("the server has become the keeper", || {
            fs::read(format!("/proc/{server}/comm")).unwrap() == b"transom: keeper\n"
        });
        assert_eq!(ptys_held(server), before.lines().count(), "in round {round}");
        drop(idle);
        wait_eq(|| mux.attempt("has-session").status, 0);
    }
    crash(&mux, Signal::SIGKILL);
    assert_eq!(panes(&mux), before);
}

#[test]
fn a_keeper_that_cannot_start_is_tried_again_and_the_server_stays_as_it_is() {
    let mux = Mux::new();
    mux.run("new-session -d sleep 600");
    let copy = mux.copy(BINARY, "copy");
    mux.run(["upgrade", &copy]);
    let server = mux.server_pid();
    chmod(&copy, 0o600);
    signal(keeper_pid(&mux), Signal::SIGKILL);
    mux.attach(200, 10).wait_for("can't replace the keeper, so a crash would be fatal: Permission denied");
    assert_eq!((mux.server_pid(), mux.log("keeper_replaced").len()), (server, 0));
    chmod(&copy, 0o700);
    wait_eq(|| keeper_pid(&mux), server);
    assert_eq!((mux.log("notice").len(), mux.log("keeper_replaced").len()), (1, 1));
}

#[test]
fn too_few_descriptors_for_a_server_is_an_error() {
    let mux = Mux::new();
    let script = format!("ulimit -n 12; exec {}", mux.shell_line("new-session -d"));
    let done = Done::from(mux.process(["sh", "-c", &script]).output().unwrap());
    let error = "can't start the server: it needs 32 file descriptors, and `ulimit -n` allows 12\n";
    assert_eq!((done.status, &*done.stderr), (1, error));
    start_after(&mux, "ulimit -n 32", "new-session -d cat");
    mux.run("run-shell true ; upgrade");
}

/// The two ways for another server to take over with everything.
const RESTARTS: [fn(&Mux); 2] = [|mux| drop(mux.run("upgrade")), |mux| crash(mux, Signal::SIGKILL)];

/// A pane that wants its pastes bracketed, and a client that shows it. Both are in a checkpoint.
fn pane_and_client(mux: &Mux) -> (Puppet, Terminal) {
    let pane = mux.puppet(40, 10);
    let term = mux.attach(40, 10);
    pane.print("\x1b[?2004h");
    mux.run("upgrade");
    wait_until("the terminal has been probed again", || mux.log("term_profile").len() == 2);
    (pane, term)
}

/// Stops the server, lets `send` write to `client`, and kills the server once the client has passed that on.
fn crash_before_reading(mux: &Mux, client: u32, send: impl FnOnce()) {
    let bytes_read = || {
        let counters = fs::read_to_string(format!("/proc/{client}/io")).unwrap();
        counters.lines().find(|line| line.starts_with("rchar")).unwrap().to_owned()
    };
    let server = mux.server_pid();
    signal(server, Signal::SIGSTOP);
    wait_eq(|| process_state(server), Some('T'));
    let before = bytes_read();
    send();
    wait_until("the client has read it", || bytes_read() != before && process_state(client) == Some('S'));
    signal(server, Signal::SIGKILL);
}

#[test]
fn a_paste_goes_on_under_the_next_server() {
    for restart in RESTARTS {
        let mux = Mux::new();
        let (pane, term) = pane_and_client(&mux);
        term.send("\x1b[200~one\r");
        pane.expect("\x1b[200~one\r");
        restart(&mux);
        term.send("two\x02c\x1b[20");
        pane.expect("two\x02c");
        restart(&mux);
        term.send("1~x");
        pane.expect("\x1b[201~x");
        wait_until("the terminal is probed after the paste", || mux.log("term_profile").len() == 3);
    }
}

#[test]
fn a_paste_whose_marker_went_with_the_server_is_still_bracketed() {
    let mux = Mux::new();
    let (pane, term) = pane_and_client(&mux);
    crash_before_reading(&mux, term.pid, || term.send("\x1b[200~lost"));
    pane.expect("\x1b[200~");
    term.send("\x02c");
    pane.expect("\x02c");
    crash_before_reading(&mux, term.pid, || term.send("lost\x1b[201~"));
    pane.expect("\x1b[201~");
}

#[test]
fn a_prefix_waits_for_its_key_under_the_next_server() {
    for restart in RESTARTS {
        let mux = Mux::new();
        let (pane, term) = pane_and_client(&mux);
        term.send("\x02");
        mux.wait_value("#{client_prefix}", "1");
        restart(&mux);
        term.send("c");
        mux.wait_value("#{session_windows}", "2");
        assert_eq!(pane.input(), "");
    }
}

pub struct ControlClient {
    process: std::process::Child,
}

impl ControlClient {
    pub fn attach(mux: &Mux) -> Self {
        let process = mux.command("-C attach -f no-output").stdin(Stdio::piped()).spawn().unwrap();
        wait_until("it attaches", || mux.run("list-clients -F #{client_control_mode}").contains('1'));
        mux.run("upgrade");
        Self { process }
    }

    pub fn send(&mut self, text: &str) {
        self.process.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
    }

    /// Ends its input, and returns for each of its commands the output, or else `error`.
    pub fn answers(self) -> Vec<String> {
        let output = Done::from(self.process.wait_with_output().unwrap()).stdout;
        let mut answers = Vec::new();
        let mut block = String::new();
        for line in output.lines() {
            match line.split(' ').collect::<Vec<_>>()[..] {
                ["%begin", ..] => block.clear(),
                ["%end", _, _, "1"] => answers.push(block.clone()),
                ["%error", _, _, "1"] => answers.push("error".into()),
                _ => block += line,
            }
        }
        answers
    }
}

#[test]
fn queued_control_commands_run_after_an_upgrade() {
    let mux = Mux::new();
    mux.run("new-session -d sleep 600");
    let mut control = ControlClient::attach(&mux);
    control.send("set -g @waiting 1 ; wait-for never ; display -p dropped\ndisplay -p one\ndisplay -p t");
    mux.wait_value("#{@waiting}", "1");
    mux.run("upgrade");
    control.send("wo\n");
    assert_eq!(control.answers(), ["", "", "error", "one", "two"]);
}

#[test]
fn control_commands_that_a_crash_has_lost_each_fail() {
    let mux = Mux::new();
    mux.run("new-session -d sleep 600");
    let mut control = ControlClient::attach(&mux);
    control.send("display -p one\nset -g @waiting 1\nwait-for never\ndisplay -p queued\n");
    mux.wait_value("#{@waiting}", "1");
    crash_before_reading(&mux, control.process.id(), || control.send("display -p unread\ndisplay -p "));
    mux.run("has-session");
    control.send("kill-server\ndisplay -p two\n");
    assert_eq!(control.answers(), ["one", "", "", "error", "error", "error", "two"]);
}

#[test]
fn a_status_job_ends_with_its_arguments_its_server_and_its_client() {
    let mux = Mux::new();
    mux.run("new-session -d sleep 600 ; set -g @name first ; set -g status on");
    mux.run(["set", "-g", "status-right", "#(echo $$ > ~/#{@name}; exec sleep 600)"]);
    let term = mux.attach(80, 10);
    let job = |name| mux.wait_file(name).parse::<u32>().unwrap();
    let first = job("first");
    mux.run("set -g @name second");
    let second = job("second");
    wait_until("the job with the old arguments ends", || !is_alive(first));
    assert!(is_alive(second));

    mux.run("upgrade");
    wait_until("the old server's job is replaced", || !is_alive(second) && job("second") != second);
    let third = job("second");
    term.prefix("d");
    wait_until("the job ends with its client", || !is_alive(third));
}

#[test]
fn one_template_can_have_a_job_for_each_window() {
    let mux = Mux::new();
    mux.run("new-session -d sleep 600 ; new-window -d sleep 600 ; set -g @name old ; set -g status on");
    let format = "#{W:#(echo $$ > ~/#{@name}#{window_id}; exec sleep 600)}";
    mux.run(["set", "-g", "status-right", format]);
    let _term = mux.attach(80, 10);
    let job = |name| mux.wait_file(name).parse::<u32>().unwrap();
    let (kept, replaced) = (job("old@0"), job("old@1"));
    mux.run("set -w -t @1 @name new");
    wait_until("the second window's job is replaced", || !is_alive(replaced));
    assert!(is_alive(kept) && is_alive(job("new@1")));
}

#[test]
fn a_restored_session_is_not_saved_again_by_the_next_server() {
    for restart in RESTARTS {
        let mux = Mux::new();
        mux.run("new-session -d -s work");
        wait_until("it is saved", || mux.state_file("sessions.json").is_some());
        mux.kill_all();
        let file = mux.state_file("sessions.json").unwrap();
        let saved = fs::read(&file).unwrap();
        mux.run("restore -d");
        super::survival::wait_checkpoint(&mux);
        // As if the disk had been slower than the checkpoint.
        fs::write(&file, saved).unwrap();
        restart(&mux);
        assert_eq!(mux.run("list-sessions -F #S ; restore --list"), "work");
    }
}

#[test]
fn a_fifo_in_place_of_a_state_file_holds_up_nothing() {
    let mux = Mux::new();
    mux.run("new-session -d -s first");
    wait_until("it is saved", || mux.state_file("sessions.json").is_some());
    mux.kill_all();
    let file = mux.state_file("sessions.json").unwrap();
    for name in ["sessions.json", "sessions.previous.json", "sessions.new"] {
        let _ = fs::remove_file(file.with_file_name(name));
        nix::unistd::mkfifo(&file.with_file_name(name), nix::sys::stat::Mode::S_IRWXU).unwrap();
    }
    let started = mux.attempt("new-session -d -s second");
    assert!(started.status == 0 && started.stderr.contains("it is not a regular file"), "{started:?}");
    wait_until("it is saved", || file.is_file() && fs::read_to_string(&file).unwrap().contains("second"));
}
