//! `transom ssh`: runs transom on another host through the system's ssh, and comes back to the same
//! session when the link drops.
//!
//! ssh has the keyboard. Its output passes through here, because the server puts notes in it: how to
//! restore the terminal, and which session is shown.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use nix::poll::{PollFd, PollFlags, PollTimeout};
use nix::sys::signal::Signal;
use nix::sys::termios::{self, SetArg};
use signal_hook::consts::{SIGCHLD, SIGHUP, SIGINT, SIGTERM};

use super::terminal::{ClientTerminal, Restore};
use super::{ClientResult, Invocation};
use crate::grid::text::sanitize;
use crate::outer::{NOTES_FEATURE, Note, NoteReader, TerminalIdentity};
use crate::sys::poll::poll;
use crate::sys::process::{self, Signals};
use crate::sys::{self, describe, tty};

const USAGE: &str = "usage: transom ssh [ssh-option ...] host [command ...]";

/// ssh's flags that take a value.
const FLAGS_WITH_VALUE: &str = "BbcDEeFIiJLlmOoPpQRSWw";

/// They follow the user's options, and ssh keeps the first value that it is given.
const OUR_OPTIONS: [&str; 6] = [
    "-t",
    "-oServerAliveInterval=5",
    "-oServerAliveCountMax=3",
    "-oConnectTimeout=10",
    // With one in its config, ssh refuses to run any other command.
    "-oRemoteCommand=none",
    // Only its messages tell a refusal, or `~.`, from a lost link.
    "-oLogLevel=INFO",
];

/// ssh's flags that would hide its messages from us, or run no command on this terminal.
const UNUSABLE_FLAGS: &str = "EfNnqsWy";

/// What ssh does not forward, and detection or the panes there can use.
const FORWARDED_VARIABLES: [&str; 3] = ["COLORTERM", "TERM_PROGRAM", "NO_COLOR"];

/// A command over ssh gets no login shell, and so often not the `PATH` on which transom was installed.
const LAUNCHER: &str = r#"PATH="$PATH:$HOME/.cargo/bin:$HOME/.local/bin:/usr/local/bin:/opt/homebrew/bin"; command -v transom >/dev/null || exit 127; exec env "$@""#;
/// The status with which `LAUNCHER` says that there is no transom.
const NOT_FOUND: i32 = 127;

/// The status of ssh's own failures.
const SSH_FAILED: i32 = 255;

/// What ssh says when trying again would be useless, or would get the user locked out.
const REFUSAL_MESSAGES: [&str; 4] = [
    "Permission denied",
    "Too many authentication failures",
    "Host key verification failed",
    "Authentication failed",
];

/// What ssh says of a lost link before it says, as it does after `~.`, that the connection is closed.
const LOST_LINK_MESSAGES: [&str; 2] = ["closed by remote host", "Read from remote host"];

const FIRST_RETRY_PAUSE: Duration = Duration::from_secs(1);
const MAX_RETRY_PAUSE: Duration = Duration::from_secs(30);

#[derive(Debug, Default, PartialEq, Eq)]
struct SshArguments {
    options: Vec<String>,
    host: String,
    /// For the remote transom: its flags, and its command.
    flags: Vec<String>,
    command: Vec<String>,
}

impl SshArguments {
    fn parse(arguments: &[String]) -> Result<Self, String> {
        let mut request = Self::default();
        let mut words = arguments.iter().cloned();
        request.host = loop {
            let word = words.next().ok_or(USAGE)?;
            match word.strip_prefix('-') {
                None => break word,
                Some("-") => break words.next().ok_or(USAGE)?,
                Some(letters) => {
                    let last = letters.find(|c| FLAGS_WITH_VALUE.contains(c));
                    let flags = last.map_or(letters, |at| &letters[..=at]);
                    if let Some(flag) = flags.chars().find(|&c| UNUSABLE_FLAGS.contains(c)) {
                        return Err(format!("transom ssh can't work with ssh's -{flag}: leave it out"));
                    }
                    let needs_value = last.is_some() && flags == letters;
                    request.options.push(word);
                    if needs_value {
                        request.options.push(words.next().ok_or(USAGE)?);
                    }
                }
            }
        };
        request.flags = words.collect();
        let line = std::iter::once("transom").chain(request.flags.iter().map(String::as_str));
        let remote = Invocation::parse(line.map(Into::into))?;
        request.command = request.flags.split_off(request.flags.len() - remote.command.len());
        if request.command.is_empty() {
            request.command = vec!["new-session".into(), "-A".into()];
        }
        Ok(request)
    }

    /// The command line for the remote shell.
    fn remote_line(&self, token: &str) -> String {
        let set = |name| Some(format!("{name}={}", std::env::var(name).ok()?));
        let mut words: Vec<String> = ["sh", "-c", LAUNCHER, "sh"].map(String::from).into();
        words.extend(FORWARDED_VARIABLES.into_iter().filter_map(set));
        words.extend(["transom".into(), format!("-T{NOTES_FEATURE}{token}")]);
        words.extend(self.flags.iter().chain(&self.command).cloned());
        words.iter().fold("exec".into(), |line, word| line + " " + &quote(word))
    }
}

/// Quoted so that sh, fish and csh all read it back unchanged.
fn quote(word: &str) -> String {
    let escape = |c| if matches!(c, '\'' | '\\' | '!') { format!("'\\{c}'") } else { c.into() };
    format!("'{}'", word.chars().map(escape).collect::<String>())
}

/// How one run of ssh went.
struct SshRun {
    status: Option<i32>,
    /// The server's last note. Without one, no session was shown.
    note: Option<Note>,
    /// The end of ssh's own messages, and how much of that the user has been shown.
    stderr: Vec<u8>,
    stderr_shown: usize,
    interrupted: bool,
}

impl SshRun {
    /// Whether ssh has said something with these words in it, other than for `-v`.
    fn stderr_has(&self, words: &[&str]) -> bool {
        let said = String::from_utf8_lossy(&self.stderr);
        said.lines().any(|line| !line.starts_with("debug") && words.iter().all(|word| line.contains(word)))
    }

    /// A password that was mistyped on the way to a session is no refusal.
    fn was_refused(&self) -> bool {
        self.note.is_none() && REFUSAL_MESSAGES.iter().any(|refusal| self.stderr_has(&[refusal]))
    }

    /// Whether the user has ended it with `~.`, for which ssh has no status or message of its own.
    fn was_hung_up(&self, request: &SshArguments) -> bool {
        if self.stderr_has(&["Shared connection to ", " closed."]) {
            // Only the master has seen why, and it does not outlive its link.
            let mut check = Command::new("ssh");
            check.args(&request.options).args(["-O", "check", "--", &request.host]);
            let check = check.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).status();
            return check.is_ok_and(|status| status.success());
        }
        self.stderr_has(&["Connection to ", " closed."])
            && !LOST_LINK_MESSAGES.iter().any(|loss| self.stderr_has(&[loss]))
    }
}

pub fn run(invocation: &Invocation, arguments: &[String]) -> ClientResult {
    let mut request = SshArguments::parse(arguments)?;
    if invocation.socket_name.is_some() || invocation.socket_path.is_some() || !invocation.configs.is_empty()
    {
        return Err("flags for the transom there go after the host: transom ssh host -L name".into());
    }
    let var = |name: &str| std::env::var(name).ok();
    let utf8 = TerminalIdentity::new(var, None, Vec::new()).ledger().capabilities().utf8();
    let features = invocation.features.iter().map(|feature| format!("-T{feature}"));
    request.flags.splice(..0, features.chain((utf8 || invocation.utf8).then(|| "-u".into())));

    let original_modes =
        termios::tcgetattr(io::stdin()).map_err(|_| "open terminal failed: not a terminal")?;
    let mut signals =
        process::catch(&[SIGINT, SIGTERM, SIGHUP, SIGCHLD]).map_err(|error| describe(&error))?;
    let token = format!("{:016x}", RandomState::new().hash_one(0));
    let mut pause = None;
    loop {
        let run = run_ssh(&request, &token, &mut signals)
            .map_err(|error| format!("can't run ssh: {}", describe(&error)))?;
        // An ssh that was killed has left the terminal raw.
        let _ = termios::tcsetattr(io::stdin(), SetArg::TCSANOW, &original_modes);
        match run.status {
            Some(NOT_FOUND) if run.note.is_none() => {
                return Err(format!(
                    "{} has no transom: install it there, on PATH or in ~/.cargo/bin",
                    request.host
                ));
            }
            Some(status) if status != SSH_FAILED && !run.interrupted => return Ok(status as u8),
            _ => {}
        }
        if let Some(note) = &run.note {
            // Dropping it restores the terminal.
            if let Ok(mut terminal) = ClientTerminal::on(io::stdin()) {
                terminal.restore = Restore { bytes: note.restore.clone(), answers: true };
            }
            request.command = vec!["attach-session".into(), format!("-t={}:", note.session)];
            pause = Some(FIRST_RETRY_PAUSE);
        }
        let unseen = String::from_utf8_lossy(&run.stderr[run.stderr_shown..]);
        for line in unseen.lines() {
            let _ = writeln!(io::stderr(), "{}", sanitize(line));
        }
        // Only a session that has been shown is worth coming back to.
        let Some(wait) = pause else { return Ok(SSH_FAILED as u8) };
        if run.interrupted || run.was_refused() || run.was_hung_up(&request) {
            return Ok(SSH_FAILED as u8);
        }
        let (host, seconds) = (&request.host, wait.as_secs());
        let _ = writeln!(
            io::stderr(),
            "[lost {host}: reconnecting in {seconds} s; Enter tries now, Ctrl-C stops]"
        );
        if !wait_to_retry(wait, &mut signals) {
            return Ok(SSH_FAILED as u8);
        }
        pause = Some((wait * 2).min(MAX_RETRY_PAUSE));
    }
}

fn got_ending_signal(signals: &mut Signals) -> bool {
    signals.pending().any(|signal| signal != SIGCHLD)
}

fn run_ssh(request: &SshArguments, token: &str, signals: &mut Signals) -> io::Result<SshRun> {
    let mut ssh = Command::new("ssh");
    ssh.args(&request.options).args(OUR_OPTIONS).args(["--", &request.host, &request.remote_line(token)]);
    let mut ssh = ssh.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let mut run =
        SshRun { status: None, note: None, stderr: Vec::new(), stderr_shown: 0, interrupted: false };
    let mut notes = NoteReader::new(token);
    run.interrupted = !matches!(relay(&mut ssh, &mut notes, &mut run, signals), Ok(true));
    if run.interrupted {
        process::signal(ssh.id(), Signal::SIGTERM);
        process::signal(ssh.id(), Signal::SIGCONT);
    }
    drop(ssh.stdout.take());
    run.status = ssh.wait()?.code();
    run.note = notes.latest;
    // A master connection that persists keeps this pipe open, so its end cannot be waited for.
    if let Some(mut messages) = ssh.stderr.take() {
        sys::files::set_nonblocking(&messages, true)?;
        let _ = messages.read_to_end(&mut run.stderr);
    }
    Ok(run)
}

/// Copies ssh's output until it ends. False means that a signal came first.
fn relay(
    ssh: &mut Child,
    notes: &mut NoteReader,
    run: &mut SshRun,
    signals: &mut Signals,
) -> io::Result<bool> {
    const MAX_STDERR_BYTES: usize = 64 << 10;
    let mut buffer = vec![0; 64 << 10];
    let pid = ssh.id();
    while let Some(output) = &mut ssh.stdout {
        let sources = [signals.get_read().as_fd(), output.as_fd()]
            .into_iter()
            .chain(ssh.stderr.as_ref().map(AsFd::as_fd));
        let mut polled: Vec<_> = sources.map(|fd| PollFd::new(fd, PollFlags::POLLIN)).collect();
        let _ = poll(&mut polled, PollTimeout::NONE);
        let [signalled, has_output, has_stderr] =
            [0, 1, 2].map(|at| polled.get(at).is_some_and(|fd| fd.any() != Some(false)));
        if signalled && got_ending_signal(signals) {
            return Ok(false);
        }
        // `~^Z` stops ssh alone, and the user's shell is waiting for us.
        if signalled && process::has_stopped(pid) {
            process::stop_as_job();
            process::signal(pid, Signal::SIGCONT);
        }
        if has_output {
            match output.read(&mut buffer)? {
                0 => break,
                count => tty::write_all(io::stdout(), &notes.feed(&buffer[..count]))?,
            }
        }
        if has_stderr && let Some(messages) = &mut ssh.stderr {
            match messages.read(&mut buffer)? {
                0 => ssh.stderr = None,
                count => run.stderr.extend_from_slice(&buffer[..count]),
            }
            // Over a session's screen they would be lost, so then they wait until it is restored.
            if notes.latest.is_none() {
                io::stderr().write_all(&run.stderr[run.stderr_shown..])?;
                run.stderr_shown = run.stderr.len();
            }
            // The last messages are the ones that say how it ended.
            let old = run.stderr.len().saturating_sub(MAX_STDERR_BYTES);
            run.stderr.drain(..old);
            run.stderr_shown = run.stderr_shown.saturating_sub(old);
        }
    }
    Ok(true)
}

/// False if the user has had enough. Other keys are dropped: they were typed blind.
fn wait_to_retry(pause: Duration, signals: &mut Signals) -> bool {
    let Ok(terminal) = ClientTerminal::on(io::stdin()) else { return false };
    let deadline = Instant::now() + pause;
    loop {
        let left = PollTimeout::try_from(deadline.saturating_duration_since(Instant::now()));
        let mut polled =
            [signals.get_read().as_fd(), terminal.input.as_fd()].map(|fd| PollFd::new(fd, PollFlags::POLLIN));
        if poll(&mut polled, left.unwrap_or(PollTimeout::MAX)) == Ok(0) {
            return true;
        }
        if got_ending_signal(signals) {
            return false;
        }
        let mut key = [0];
        match (terminal.input.read(&mut key), key) {
            (Ok(1), [b'\r']) => return true,
            (Ok(1), [0x03 | 0x04]) | (Ok(0), _) => return false,
            (Err(error), _) if !super::link::is_transient(&error) => return false,
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(line: &str) -> Vec<String> {
        line.split_whitespace().map(String::from).collect()
    }

    #[test]
    fn the_host_parts_the_options_of_ssh_from_the_command() {
        let expected = SshArguments {
            options: words("-Ap 22 -oA=b -iid -v"),
            host: "me@there".into(),
            flags: words("-L work"),
            command: words("new -s x"),
        };
        assert_eq!(
            SshArguments::parse(&words("-Ap 22 -oA=b -iid -v me@there -L work new -s x")),
            Ok(expected)
        );
        assert_eq!(SshArguments::parse(&words("there")).unwrap().command, words("new-session -A"));
        assert_eq!(SshArguments::parse(&words("-p 22")), Err(USAGE.into()));
        assert!(SshArguments::parse(&words("-Aq there")).unwrap_err().contains("-q"));
        assert!(SshArguments::parse(&words("-lqueen -i -q there")).is_ok());
    }

    #[test]
    fn only_a_login_that_failed_is_a_refusal() {
        let is_refusal = |said: &str, note| {
            SshRun {
                status: Some(SSH_FAILED),
                note,
                stderr: said.into(),
                stderr_shown: 0,
                interrupted: false,
            }
            .was_refused()
        };
        let shown = Note { restore: Vec::new(), session: "0".into() };
        assert!(is_refusal("me@there: Permission denied (publickey).\r\n", None));
        assert!(!is_refusal("Permission denied, please try again.\r\n", Some(shown)));
        assert!(!is_refusal("debug1: load_hostkeys: fopen /etc/hosts: Permission denied\r\n", None));
    }

    #[test]
    fn a_quoted_word_stays_text_in_any_login_shell() {
        let word = r#"it's a "b" \ \' $HOME `x` (y) !! ; #"#;
        for shell in ["sh", "zsh", "fish"] {
            let run = Command::new(shell).arg("-c").arg(format!("printf %s {}", quote(word))).output();
            assert_eq!(run.unwrap_or_else(|_| panic!("this test needs {shell}")).stdout, word.as_bytes());
        }
    }
}
