//! A private transom: its home, its socket, commands to it, and the end of all that it started.

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::{BINARY, Puppet, Signal, Terminal, TerminalBuilder, contains, is_alive, retry, signal, wait_eq};

/// A command line: an array of words, or one string that is split at spaces outside 'single quotes'.
pub trait Words {
    fn words(self) -> Vec<String>;
}

impl Words for &str {
    fn words(self) -> Vec<String> {
        let (mut words, mut word, mut quoted) = (Vec::new(), None::<String>, false);
        for character in self.chars() {
            match character {
                '\'' => (quoted, _) = (!quoted, word.get_or_insert_default()),
                ' ' if !quoted => words.extend(word.take()),
                _ => word.get_or_insert_default().push(character),
            }
        }
        words.into_iter().chain(word).collect()
    }
}

impl Words for String {
    fn words(self) -> Vec<String> {
        self.as_str().words()
    }
}

impl Words for &String {
    fn words(self) -> Vec<String> {
        self.as_str().words()
    }
}

impl<S: AsRef<str>> Words for &[S] {
    fn words(self) -> Vec<String> {
        self.iter().map(|word| word.as_ref().to_owned()).collect()
    }
}

impl<S: AsRef<str>, const N: usize> Words for [S; N] {
    fn words(self) -> Vec<String> {
        self.as_slice().words()
    }
}

impl<S: AsRef<str>> Words for Vec<S> {
    fn words(self) -> Vec<String> {
        self.as_slice().words()
    }
}

/// How a command ended.
#[derive(Debug, PartialEq, Eq)]
pub struct Done {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

/// The server starts with the first command that starts one, as it does for users.
pub struct Mux {
    home: tempfile::TempDir,
    /// The whole environment of what the test starts.
    pub env: BTreeMap<String, String>,
    /// What runs, and the flags that come before each command: by default the binary and `-S`.
    pub program: Vec<String>,
}

impl Default for Mux {
    fn default() -> Self {
        Self::new()
    }
}

impl Mux {
    pub fn new() -> Self {
        let home = tempfile::Builder::new().prefix("transom-test-").tempdir_in("/tmp").unwrap();
        let path = home.path().to_str().unwrap();
        // A login shell first reads the system's profile, whose prompt depends on the user.
        fs::write(home.path().join(".profile"), "PS1='$ '\n").unwrap();
        let search_path = std::env::var("PATH").unwrap();
        let env = [
            ("PATH", search_path.as_str()),
            ("SHELL", "/bin/sh"),
            ("PS1", "$ "),
            ("LANG", "C.UTF-8"),
            ("TERM", "xterm-256color"),
            ("COLORTERM", "truecolor"),
            ("HOME", path),
            ("TRANSOM_TMPDIR", path),
            ("TMUX_TMPDIR", path),
            // Marks our processes, so that they can be found and ended.
            ("TRANSOM_TEST", path),
        ];
        Self {
            env: env.into_iter().map(|(name, value)| (name.into(), value.into())).collect(),
            program: vec![BINARY.into(), "-S".into(), format!("{path}/socket")],
            home,
        }
    }

    /// With `text` as the user's `transom.conf`.
    pub fn with_config(text: &str) -> Self {
        let mux = Self::new();
        mux.write(".config/transom/transom.conf", text);
        mux
    }

    /// Run through a link named `tmux`.
    pub fn as_tmux() -> Self {
        let mut mux = Self::new();
        mux.program[0] = mux.path("tmux");
        std::os::unix::fs::symlink(BINARY, &mux.program[0]).unwrap();
        mux
    }

    /// The system's own tmux in transom's place, with no config.
    pub fn real_tmux() -> Self {
        let mut mux = Self::new();
        mux.program[0] = super::require("tmux").to_str().unwrap().into();
        mux.program.extend(["-f".into(), "/dev/null".into()]);
        mux
    }

    pub fn set_env(&mut self, name: &str, value: &str) {
        self.env.insert(name.into(), value.into());
    }

    pub fn home(&self) -> &Path {
        self.home.path()
    }

    /// The full path of a file in the home folder.
    pub fn path(&self, name: &str) -> String {
        self.home().join(name).to_str().unwrap().into()
    }

    pub fn socket(&self) -> PathBuf {
        self.home().join("socket")
    }

    /// Writes a file under the home folder, and returns its path.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        let path = self.home().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, contents).unwrap();
        self.path(name)
    }

    /// Writes an executable shell script, and returns its path.
    pub fn script(&self, name: &str, body: &str) -> String {
        // A file that this process has had open for writing may still be so in another test's
        // half-started child, and would then be too busy to run. So `cp` makes the real one.
        let draft = self.write(&format!("{name}.draft"), format!("#!/bin/sh\n{body}\n"));
        fs::set_permissions(&draft, fs::Permissions::from_mode(0o755)).unwrap();
        let path = self.copy(&draft, name);
        fs::remove_file(draft).unwrap();
        path
    }

    /// Copies a file into the home folder, and returns the copy's path.
    pub fn copy(&self, from: &str, name: &str) -> String {
        assert!(Command::new("cp").args([from, &self.path(name)]).status().unwrap().success());
        self.path(name)
    }

    /// Waits until a file in the home folder ends with a whole line, and returns it without that line end.
    #[track_caller]
    pub fn wait_file(&self, name: &str) -> String {
        retry(|| {
            let text = fs::read_to_string(self.path(name)).map_err(|error| format!("{name}: {error}"))?;
            text.strip_suffix('\n').map(String::from).ok_or(format!("{name} has only {text:?}"))
        })
    }

    /// The whole command line for a command.
    pub fn argv(&self, command: impl Words) -> Vec<String> {
        [self.program.clone(), command.words()].concat()
    }

    /// The same, quoted for a shell.
    pub fn shell_line(&self, command: impl Words) -> String {
        let quote = |word: &String| format!("'{}'", word.replace('\'', r"'\''"));
        self.argv(command).iter().map(quote).collect::<Vec<_>>().join(" ")
    }

    /// Any program, set to run in the home folder with our environment and no input.
    pub fn process(&self, argv: impl Words) -> Command {
        let argv = argv.words();
        let mut process = Command::new(&argv[0]);
        process.args(&argv[1..]).env_clear().envs(&self.env).current_dir(self.home());
        process.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        process
    }

    /// A command that has not been started yet.
    pub fn command(&self, command: impl Words) -> Command {
        self.process(self.argv(command))
    }

    pub fn attempt(&self, command: impl Words) -> Done {
        self.command(command).output().unwrap().into()
    }

    pub fn attempt_with_input(&self, command: impl Words, input: impl AsRef<[u8]>) -> Done {
        let mut child = self.command(command).stdin(Stdio::piped()).spawn().unwrap();
        let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref().to_vec());
        std::thread::spawn(move || stdin.write_all(&input));
        child.wait_with_output().unwrap().into()
    }

    /// Runs a command that must succeed, and returns its output without the last line end.
    #[track_caller]
    pub fn run(&self, command: impl Words) -> String {
        let words = command.words();
        let done = self.attempt(&words[..]);
        assert_eq!(done.status, 0, "{words:?} failed: {}{}", done.stderr, done.stdout);
        done.stdout.strip_suffix('\n').unwrap_or(&done.stdout).into()
    }

    /// Runs a command that must fail, and returns its error without the last line end.
    #[track_caller]
    pub fn fails(&self, command: impl Words) -> String {
        let words = command.words();
        let done = self.attempt(&words[..]);
        assert_ne!(done.status, 0, "{words:?} succeeded: {}", done.stdout);
        done.stderr.trim_end_matches('\n').into()
    }

    /// Expands a format for the current pane.
    #[track_caller]
    pub fn value(&self, format: &str) -> String {
        self.run(["display-message", "-p", format])
    }

    #[track_caller]
    pub fn value_of(&self, target: &str, format: &str) -> String {
        self.run(["display-message", "-p", "-t", target, format])
    }

    #[track_caller]
    pub fn wait_value(&self, format: &str, expected: &str) {
        wait_eq(|| self.value(format), expected);
    }

    /// A pane's visible text, without blank lines at the end.
    #[track_caller]
    pub fn capture(&self, target: &str) -> String {
        self.run(["capture-pane", "-p", "-t", target]).trim_end().into()
    }

    /// Waits until a pane shows `text`, and returns all that it shows.
    #[track_caller]
    pub fn wait_capture(&self, target: &str, text: &str) -> String {
        retry(|| match self.capture(target) {
            shown if shown.contains(text) => Ok(shown),
            shown => Err(format!("waiting for {text:?} in pane {target}, which shows:\n{shown}")),
        })
    }

    /// Starts the session `main`, with no status line, and one pane of this size that the test plays.
    #[track_caller]
    pub fn puppet(&self, cols: u16, rows: u16) -> Puppet {
        let pane = self.puppet_from(format!("new-session -d -s main -x {cols} -y {rows}"));
        self.run("set -g status off");
        pane
    }

    /// Another pane that the test plays, made by a command such as `split-window -h` or `new-window`.
    #[track_caller]
    pub fn puppet_from(&self, command: impl Words) -> Puppet {
        let made = self.run([command.words(), "-P -F '#{pane_id} #{pane_tty}' sleep 3600".words()].concat());
        let (id, tty) = made.split_once(' ').unwrap();
        Puppet::open(id, tty)
    }

    /// A terminal, to be described further and then started.
    pub fn terminal(&self, cols: u16, rows: u16) -> TerminalBuilder<'_> {
        TerminalBuilder::new(self, cols, rows)
    }

    /// Attaches a client on a modern terminal.
    #[track_caller]
    pub fn attach(&self, cols: u16, rows: u16) -> Terminal {
        self.terminal(cols, rows).attach("attach-session")
    }

    #[track_caller]
    pub fn server_pid(&self) -> u32 {
        self.value("#{pid}").parse().unwrap()
    }

    /// Every live process that descends from this test's commands.
    pub fn pids(&self) -> Vec<u32> {
        let mark = format!("TRANSOM_TEST={}\0", self.home().display());
        let is_ours =
            |pid: &u32| fs::read(format!("/proc/{pid}/environ")).is_ok_and(|env| contains(&env, &mark));
        let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
        entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).filter(is_ours).collect()
    }

    #[track_caller]
    pub fn wait_no_processes(&self) {
        wait_eq(|| self.pids(), [0_u32; 0]);
    }

    /// Ends them all at the same instant, as a power cut would.
    pub fn kill_all(&self) {
        while let pids @ [_, ..] = &self.pids()[..] {
            for step in [Signal::SIGSTOP, Signal::SIGKILL] {
                pids.iter().for_each(|&pid| signal(pid, step));
            }
            super::wait_until("the killed processes end", || !pids.iter().copied().any(is_alive));
        }
    }

    /// The file of this name in the server's state folder, once there is one.
    pub fn state_file(&self, name: &str) -> Option<PathBuf> {
        glob::glob(&self.path(&format!(".local/state/transom/*/{name}"))).unwrap().flatten().next()
    }

    /// The entries of the server's log that have this `event`.
    pub fn log(&self, event: &str) -> Vec<serde_json::Value> {
        let text =
            self.state_file("log.jsonl").and_then(|path| fs::read_to_string(path).ok()).unwrap_or_default();
        let entries = text.lines().filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok());
        entries.filter(|entry| entry["event"] == event).collect()
    }
}

impl Drop for Mux {
    /// The server survives its own panics, so a test would not otherwise notice them.
    fn drop(&mut self) {
        self.kill_all();
        match &self.log("panic")[..] {
            [] => {}
            panics if std::thread::panicking() => eprintln!("the server panicked: {panics:#?}"),
            panics => panic!("the server panicked: {panics:#?}"),
        }
    }
}

impl From<std::process::Output> for Done {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }
}
