//! One run: a private home and socket, terminals that draw nothing, and what the processes have used.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use memchr::memmem;
use nix::poll::{PollFd, PollFlags, poll};
use nix::sys::signal::Signal;
use transom::sys::pty::PtyPair;
use transom::sys::{process, spawn, tty};
use transom_protocol::WindowSize;

use crate::company;
use crate::remote::{self, Link};
use crate::subject::{Kind, Subject};

/// What panes print when they are ready and when they are done. A single character cannot be drawn in pieces.
pub const READY: &str = "Ф";
pub const DONE: &str = "Щ";

/// The answers of a terminal that has synchronized output and acknowledges frames.
const ANSWERS: [(&str, &str); 4] = [
    ("\x1b[5n", "\x1b[0n"),
    ("\x1b[>c", "\x1b[>1;4000;0c"),
    ("\x1b[?2026$p", "\x1b[?2026;2$y"),
    ("\x1b[c", "\x1b[?62;22c"),
];

pub struct Rig {
    subject: Subject,
    history: usize,
    home: tempfile::TempDir,
    terminals: Vec<PtyPair>,
    /// What the first terminal has been sent since it was last looked at.
    seen: Vec<u8>,
    /// Each query, and the terminals' answer to it.
    answers: BTreeMap<&'static str, &'static str>,
}

impl Rig {
    pub fn new(subject: &Subject, history: usize) -> Self {
        let home = tempfile::tempdir().unwrap();
        fs::write(home.path().join("config"), format!("set -g history-limit {history}\n")).unwrap();
        Self {
            subject: subject.clone(),
            history,
            home,
            terminals: Vec::new(),
            seen: Vec::new(),
            answers: ANSWERS.into(),
        }
    }

    pub fn answer_also(&mut self, answers: &[(&'static str, &'static str)]) {
        self.answers.extend(answers.iter().copied());
    }

    pub fn has_multiplexer(&self) -> bool {
        self.subject.binary.is_some()
    }

    pub fn takes_tmux_commands(&self) -> bool {
        self.subject.kind == Kind::TmuxLike
    }

    pub fn file(&self, name: &str, contents: &[u8]) -> String {
        fs::write(self.home.path().join(name), contents).unwrap();
        name.into()
    }

    pub fn path(&self, file: &str) -> String {
        self.home.path().join(file).to_str().unwrap().into()
    }

    /// What the server's log says of the turns that overran.
    pub fn slow_turns(&self) -> Vec<String> {
        let logs = glob::glob(&self.path(".local/state/transom/*/log.jsonl")).unwrap().flatten();
        let text: String = logs.map(|log| fs::read_to_string(log).unwrap()).collect();
        text.lines().filter(|line| line.contains("slow_turn")).map(String::from).collect()
    }

    pub fn environment(&self) -> Vec<(String, String)> {
        let (home, path) = (self.home.path().to_str().unwrap(), std::env::var("PATH").unwrap());
        let fixed = [("SHELL", "/bin/sh"), ("LANG", "C.UTF-8"), ("TERM", "xterm-256color"), ("PATH", &path)];
        let mut private = vec![("HOME", home), ("TRANSOM_TMPDIR", home), ("TMUX_TMPDIR", home)];
        if self.subject.kind == Kind::Zellij {
            // Its compiled plugins are kept from run to run, as they are for a user.
            let cache = concat!(env!("CARGO_TARGET_TMPDIR"), "/zellij-cache");
            private.extend([("ZELLIJ_SOCKET_DIR", home), ("TMPDIR", home), ("XDG_CACHE_HOME", cache)]);
        }
        fixed.into_iter().chain(private).map(|(name, value)| (name.into(), value.into())).collect()
    }

    pub fn argv(&self, words: &[&str]) -> Vec<String> {
        let program = self.subject.binary.as_ref().unwrap().to_str().unwrap();
        let (socket, config) = (self.path("socket"), self.path("config"));
        let head = match self.subject.kind {
            Kind::Zellij => [program, "--session", "bench", "--config", &config],
            _ => [program, "-S", &socket, "-f", &config],
        };
        head.iter().chain(words).map(|&word| word.into()).collect()
    }

    /// Makes the home that of a host behind `link`, and returns ssh's arguments for getting there.
    pub fn start_host(&self, link: &Link) -> Vec<String> {
        let bin = self.home.path().join("bin");
        fs::create_dir(&bin).unwrap();
        std::os::unix::fs::symlink(self.subject.binary.as_ref().unwrap(), bin.join("transom")).unwrap();
        remote::start_host(self.home.path(), link)
    }

    /// As `argv`, for a command that `transom ssh` runs on that host.
    pub fn argv_through_ssh(&self, link: &Link, words: &[&str]) -> Vec<String> {
        let mut argv = self.argv(words);
        argv.splice(1..1, ["ssh".into()].into_iter().chain(self.start_host(link)));
        argv
    }

    pub fn command(&self, words: &[&str]) -> Command {
        let argv = self.argv(words);
        let mut command = Command::new(&argv[0]);
        command.args(&argv[1..]).env_clear().envs(self.environment()).current_dir(&self.home);
        command.stdin(Stdio::null()).stdout(Stdio::null());
        command
    }

    /// Runs a command, and returns how many milliseconds it took.
    pub fn run(&mut self, words: &[&str]) -> f64 {
        let mut command = self.command(words);
        let start = Instant::now();
        assert!(command.status().unwrap().success(), "{words:?}");
        let took = milliseconds(start);
        self.read(0);
        took
    }

    /// Starts `script` in a pane, and returns how many milliseconds it took to print [`READY`].
    pub fn start(&mut self, script: &str, size: (u16, u16)) -> f64 {
        let argv = match self.subject.kind {
            Kind::BarePty => ["sh", "-c", script].map(String::from).into(),
            Kind::TmuxLike => self.argv(&["new-session", script]),
            Kind::Zellij => {
                self.write_zellij_config(script);
                self.argv(&[])
            }
        };
        let took = self.start_program(&argv, size);
        if self.subject.has_company {
            company::join(self, size);
        }
        took
    }

    fn write_zellij_config(&self, script: &str) {
        let shell = self.path(&self.file("pane.sh", format!("#!/bin/sh\n{script}\n").as_bytes()));
        fs::set_permissions(&shell, fs::Permissions::from_mode(0o700)).unwrap();
        let history = self.history;
        let config = format!(
            "default_shell \"{shell}\"\nscroll_buffer_size {history}\nshow_startup_tips false\nshow_release_notes false\n"
        );
        self.file("config", config.as_bytes());
    }

    /// The same for any program on a terminal.
    pub fn start_program(&mut self, argv: &[String], size: (u16, u16)) -> f64 {
        let start = Instant::now();
        self.open(argv, size);
        self.wait_for(READY);
        let took = milliseconds(start);
        self.pause(500);
        took
    }

    /// Lets a server that has been killed end, and closes its terminals.
    pub fn forget_terminals(&mut self) {
        self.pause(1500);
        self.terminals.clear();
        self.seen.clear();
    }

    pub fn attach(&mut self, size: (u16, u16)) {
        self.open(&self.argv(&["attach-session"]), size);
    }

    /// Runs a program on a further terminal.
    pub fn open(&mut self, argv: &[String], size: (u16, u16)) {
        let pty = PtyPair::open(window_size(size), None, 0x7f).unwrap();
        let program = spawn::ChildSpec {
            file: &argv[0],
            arguments: argv,
            environment: &self.environment(),
            folder: self.home.path(),
            stdio: [pty.slave.as_fd(); 3],
            on_terminal: true,
            open_files: 4096,
        };
        program.spawn().unwrap();
        self.terminals.push(pty);
    }

    pub fn resize(&self, size: (u16, u16)) {
        tty::set_size(&self.terminals[0].master, window_size(size)).unwrap();
    }

    /// Types on the first terminal.
    pub fn send(&mut self, keys: &str) {
        self.terminals[0].master.write_all(keys.as_bytes()).unwrap();
    }

    /// The same, and returns the milliseconds until `awaited` appears on it.
    pub fn time(&mut self, keys: &str, awaited: &str) -> f64 {
        self.seen.clear();
        let start = Instant::now();
        self.send(keys);
        self.wait_for(awaited);
        milliseconds(start)
    }

    /// The same until all that has appeared `is_enough`, which is asked each time that `mark` has come.
    pub fn time_until_after(&mut self, keys: &str, mark: &str, is_enough: impl Fn(&[u8]) -> bool) -> f64 {
        self.seen.clear();
        let start = Instant::now();
        self.send(keys);
        loop {
            assert!(start.elapsed() < Duration::from_secs(120), "too little has appeared");
            let fresh = self.seen.len().saturating_sub(mark.len());
            self.read(100);
            if memmem::find(&self.seen[fresh..], mark.as_bytes()).is_some() && is_enough(&self.seen) {
                return milliseconds(start);
            }
        }
    }

    fn wait_for(&mut self, text: &str) {
        let deadline = Instant::now() + Duration::from_secs(120);
        while memmem::find(&self.seen, text.as_bytes()).is_none() {
            assert!(Instant::now() < deadline, "{text} never appeared");
            self.seen.drain(..self.seen.len().saturating_sub(text.len()));
            self.read(100);
        }
    }

    /// Keeps the terminals drained, and returns the longest wait for output, in milliseconds.
    pub fn pause(&mut self, duration: u64) -> f64 {
        let (start, mut last, mut longest) = (Instant::now(), Instant::now(), 0f64);
        while start.elapsed() < Duration::from_millis(duration) {
            self.seen.clear();
            self.read(2);
            longest = longest.max(milliseconds(last));
            last = if self.seen.is_empty() { last } else { Instant::now() };
        }
        longest
    }

    fn read(&mut self, timeout: u8) {
        let masters = || self.terminals.iter().map(|pty| &pty.master);
        let mut waits: Vec<_> =
            masters().map(|master| PollFd::new(master.as_fd(), PollFlags::POLLIN)).collect();
        poll(&mut waits, timeout).unwrap();
        let mut buffer = [0; 16 << 10];
        for (index, mut master) in
            masters().enumerate().filter(|&(index, _)| waits[index].any() == Some(true))
        {
            let count = master.read(&mut buffer).unwrap_or(0);
            if self.subject.binary.is_some() {
                answer_with(&self.answers, master, &buffer[..count]);
            }
            if index == 0 {
                self.seen.extend_from_slice(&buffer[..count]);
            }
        }
    }

    /// The folders under `/proc` of all that this run has started.
    fn processes(&self) -> Vec<PathBuf> {
        let mark = format!("TRANSOM_TMPDIR={}\0", self.home.path().display());
        let is_ours = |folder: &PathBuf| {
            fs::read(folder.join("environ")).is_ok_and(|all| memmem::find(&all, mark.as_bytes()).is_some())
        };
        glob::glob("/proc/[0-9]*").unwrap().flatten().filter(is_ours).collect()
    }

    fn multiplexer_processes(&self) -> impl Iterator<Item = PathBuf> {
        self.processes()
            .into_iter()
            .filter(|folder| fs::read_link(folder.join("exe")).ok() == self.subject.binary)
    }

    /// The multiplexer's milliseconds on a processor so far, and how often it has been put on one.
    pub fn usage(&self) -> (f64, f64) {
        let threads =
            self.multiplexer_processes().flat_map(|folder| fs::read_dir(folder.join("task")).unwrap());
        let lines =
            threads.filter_map(|thread| fs::read_to_string(thread.ok()?.path().join("schedstat")).ok());
        let numbers =
            lines.map(|line| line.split_whitespace().map(|n| n.parse().unwrap()).collect::<Vec<f64>>());
        numbers.fold((0.0, 0.0), |(time, runs), numbers| (time + numbers[0] / 1e6, runs + numbers[2]))
    }

    /// The multiplexer's proportional share of memory in bytes, with all of its shared memory, mapped or not.
    pub fn memory(&self) -> f64 {
        self.memory_less(&["Pss_Shmem:"])
    }

    /// The same without the pages of executables and libraries, which the system can drop.
    pub fn memory_without_files(&self) -> f64 {
        self.memory_less(&["Pss_Shmem:", "Pss_File:"])
    }

    /// `left_out` names lines of `smaps_rollup`.
    fn memory_less(&self, left_out: &[&str]) -> f64 {
        let (mut private, mut shared) = (0, BTreeMap::new());
        for folder in self.multiplexer_processes() {
            let sizes = fs::read_to_string(folder.join("smaps_rollup")).unwrap();
            let size = |name: &str| {
                sizes.split_whitespace().skip_while(|&word| word != name).nth(1)?.parse::<u64>().ok()
            };
            let others: u64 = left_out.iter().map(|name| size(name).unwrap()).sum();
            private += size("Pss:").unwrap().saturating_sub(others) << 10;
            let descriptors = fs::read_dir(folder.join("fd")).unwrap().flatten().map(|entry| entry.path());
            let is_memory =
                |path: &PathBuf| fs::read_link(path).is_ok_and(|to| to.to_string_lossy().contains("memfd:"));
            let files = descriptors.filter(is_memory).filter_map(|path| fs::metadata(path).ok());
            shared.extend(files.map(|file| (file.ino(), file.blocks() * 512)));
        }
        (private + shared.values().sum::<u64>()) as f64
    }
}

impl Drop for Rig {
    /// All are stopped before any is killed, or the keeper would start a new server.
    fn drop(&mut self) {
        while let folders @ [_, ..] = &self.processes()[..] {
            let pids = || folders.iter().filter_map(|folder| folder.file_name()?.to_str()?.parse().ok());
            for signal in [Signal::SIGSTOP, Signal::SIGKILL] {
                pids().for_each(|pid| process::signal(pid, signal));
            }
        }
        while process::reap().is_some() {}
    }
}

/// Answers the queries in `output` as the usual terminal does.
pub fn answer(master: &File, output: &[u8]) {
    answer_with(&ANSWERS.into(), master, output);
}

fn answer_with(answers: &BTreeMap<&str, &str>, mut master: &File, output: &[u8]) {
    let mut found: Vec<_> = answers
        .iter()
        .flat_map(|(query, reply)| memmem::find_iter(output, query).map(move |at| (at, reply)))
        .collect();
    found.sort_unstable();
    found.into_iter().for_each(|(_, reply)| master.write_all(reply.as_bytes()).unwrap());
}

pub fn window_size((cols, rows): (u16, u16)) -> WindowSize {
    WindowSize { cols, rows, pixel_width: 0, pixel_height: 0 }
}

fn milliseconds(since: Instant) -> f64 {
    since.elapsed().as_secs_f64() * 1e3
}
