//! Where `transom ssh` goes, and the command lines that take it there.

use std::hash::{BuildHasher, RandomState};
use std::process::{Command, Stdio};

use nix::sys::termios::Termios;
use transom_protocol::Control;

use crate::client::Invocation;
use crate::client::tunnel::FRAMES_FEATURE;
use crate::input::Key;
use crate::outer::{NOTES_FEATURE, TerminalIdentity};

const USAGE: &str = "usage: transom ssh [ssh-option ...] host [command ...]\n       transom ssh --install [ssh-option ...] host";

/// ssh's flags that take a value.
const FLAGS_WITH_VALUE: &str = "BbcDEeFIiJLlmOoPpQRSWw";

/// They follow the user's options, and ssh keeps the first value that it is given.
const OUR_OPTIONS: [&str; 5] = [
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
pub const EXTEND_PATH: &str =
    r#"PATH="$PATH:$HOME/.cargo/bin:$HOME/.local/bin:/usr/local/bin:/opt/homebrew/bin""#;
const LAUNCH: &str = r#"command -v transom >/dev/null || exit 127; printf '\033]7772\007'; exec env "$@""#;
/// What `LAUNCH` prints once the login is over, and its status if there is no transom.
pub const LAUNCH_MARKER: &[u8] = b"\x1b]7772\x07";
pub const NOT_FOUND: i32 = 127;

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Destination {
    options: Vec<String>,
    pub host: String,
    /// For the remote transom: its flags, and its command.
    flags: Vec<String>,
    command: Vec<String>,
    /// `--install`
    pub installs: bool,
    /// The remote transom is to be in control mode, so its output is for a program.
    pub is_control: bool,
    /// Known only to this run and its host. It marks what is for us in the output, and names our client there.
    pub token: String,
    pub asks_for_frames: bool,
    /// The terminal's settings as they were found, which ssh passes on to the host's.
    pub terminal_modes: Option<Termios>,
}

impl Destination {
    pub fn new(invocation: &Invocation, arguments: &[String]) -> Result<Self, String> {
        let mut destination = Self::parse(arguments)?;
        if invocation.socket_name.is_some()
            || invocation.socket_path.is_some()
            || !invocation.configs.is_empty()
        {
            return Err("flags for the transom there go after the host: transom ssh host -L name".into());
        }
        let var = |name: &str| std::env::var(name).ok();
        let utf8 = TerminalIdentity::new(var, None, Vec::new()).ledger().capabilities().utf8();
        let features = invocation.features.iter().map(|feature| format!("-T{feature}"));
        destination.flags.splice(..0, features.chain((utf8 || invocation.utf8).then(|| "-u".into())));
        destination.token = format!("{:016x}", RandomState::new().hash_one(0));
        Ok(destination)
    }

    fn parse(arguments: &[String]) -> Result<Self, String> {
        let mut request = Self::default();
        let mut words = arguments.iter().cloned();
        request.host = loop {
            let word = words.next().ok_or(USAGE)?;
            match word.strip_prefix('-') {
                None => break word,
                Some("-") => break words.next().ok_or(USAGE)?,
                Some("-install") => request.installs = true,
                Some(long) if long.starts_with('-') => return Err(format!("unknown option {word}\n{USAGE}")),
                Some(_) => request.take_option(word, &mut words)?,
            }
        };
        request.flags = words.collect();
        if request.installs && !request.flags.is_empty() {
            return Err(format!("--install takes no command\n{USAGE}"));
        }
        let remote = request.remote_invocation()?;
        request.is_control = remote.control != Control::Off;
        request.command = request.flags.split_off(request.flags.len() - remote.command.len());
        if request.command.is_empty() {
            request.command = vec!["new-session".into(), "-A".into()];
        }
        Ok(request)
    }

    /// Takes a word of ssh's flags, and the next word if that is a flag's value.
    fn take_option(&mut self, word: String, words: &mut impl Iterator<Item = String>) -> Result<(), String> {
        let value_at = word.find(|c| FLAGS_WITH_VALUE.contains(c)).map(|last| last + 1);
        let (flags, attached) = word.split_at(value_at.unwrap_or(word.len()));
        if let Some(flag) = flags.chars().find(|&c| UNUSABLE_FLAGS.contains(c)) {
            return Err(format!("transom ssh can't work with ssh's -{flag}: leave it out"));
        }
        let needs_value = value_at.is_some() && attached.is_empty();
        let separate = if needs_value { Some(words.next().ok_or(USAGE)?) } else { None };
        self.options.push(word);
        self.options.extend(separate);
        Ok(())
    }

    /// The remote transom's flags, as it will read them.
    pub fn remote_invocation(&self) -> Result<Invocation, String> {
        let line = std::iter::once("transom").chain(self.flags.iter().map(String::as_str));
        Invocation::parse(line.map(Into::into))
    }

    /// From now on, attaches to this session instead of running the user's command again.
    pub fn return_to(&mut self, session: &str, read_only: bool) {
        self.command = vec!["attach-session".into(), format!("-t={session}:")];
        self.command.extend(read_only.then(|| "-r".into()));
    }

    /// ssh with the user's options and ours, and no host yet.
    pub fn ssh(&self) -> Command {
        let mut ssh = Command::new("ssh");
        ssh.args(&self.options).args(OUR_OPTIONS);
        ssh
    }

    /// ssh's escape character for this host. Only ssh knows what its flags and config files come to.
    pub fn escape_key(&self) -> Option<Key> {
        let mut ssh = self.ssh();
        ssh.args(["-G", "--", &self.host]).stdin(Stdio::null());
        let settings = ssh.output().map(|output| output.stdout).unwrap_or_default();
        let settings = String::from_utf8_lossy(&settings);
        let value = settings.lines().find_map(|line| line.strip_prefix("escapechar ")).unwrap_or("~");
        match *value.as_bytes() {
            [character] | [b'\\', character] => Some(char::from(character).into()),
            [b'\\', b'^', letter] => Some(Key::ctrl(letter.to_ascii_lowercase().into())),
            _ => None,
        }
    }

    /// The command line that runs transom, for the remote shell.
    pub fn remote_line(&self) -> String {
        let set = |name| Some(format!("{name}={}", std::env::var(name).ok()?));
        let mut words: Vec<String> = FORWARDED_VARIABLES.into_iter().filter_map(set).collect();
        words.extend(["transom".into(), format!("-T{NOTES_FEATURE}{}", self.token)]);
        words.extend(self.asks_for_frames.then(|| format!("-T{FRAMES_FEATURE}{}", self.token)));
        words.extend(self.flags.iter().chain(&self.command).cloned());
        script_line(&format!("{EXTEND_PATH}; {LAUNCH}"), &words)
    }

    pub fn lacks_transom(&self) -> String {
        let is_plain = |word: &str| word.chars().all(|c| c.is_alphanumeric() || "-_=/.@:,".contains(c));
        let words = self.options.iter().chain([&self.host]);
        let words: Vec<_> =
            words.map(|word| if is_plain(word) { word.clone() } else { quote(word) }).collect();
        format!(
            "{} has no transom. To copy this one there: transom ssh --install {}",
            self.host,
            words.join(" ")
        )
    }
}

/// A line for any login shell, that has `sh` run `script` with these arguments.
pub fn script_line(script: &str, arguments: &[String]) -> String {
    let words = ["sh", "-c", script, "sh"].into_iter().chain(arguments.iter().map(String::as_str));
    words.fold("exec".into(), |line, word| line + " " + &quote(word))
}

/// Quoted so that sh, fish and csh all read it back unchanged.
fn quote(word: &str) -> String {
    let escape = |c| if matches!(c, '\'' | '\\' | '!') { format!("'\\{c}'") } else { c.into() };
    format!("'{}'", word.chars().map(escape).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(line: &str) -> Vec<String> {
        line.split_whitespace().map(String::from).collect()
    }

    fn parse(line: &str) -> Result<Destination, String> {
        Destination::parse(&words(line))
    }

    #[test]
    fn the_host_parts_the_options_of_ssh_from_the_command() {
        let expected = Destination {
            options: words("-Ap 22 -oA=b -iid -v"),
            host: "me@there".into(),
            flags: words("-L work"),
            command: words("new -s x"),
            ..Destination::default()
        };
        assert_eq!(parse("-Ap 22 -oA=b -iid -v me@there -L work new -s x"), Ok(expected));
        assert_eq!(parse("there").unwrap().command, words("new-session -A"));
        assert_eq!(parse("-p 22"), Err(USAGE.into()));
        assert!(parse("-Aq there").unwrap_err().contains("-q"));
        assert!(parse("-lqueen -i -q there").is_ok());
        assert!(parse("-p 22 --install there").unwrap().installs);
        assert!(parse("--install there attach").is_err() && parse("--instal there").is_err());
    }

    #[test]
    fn the_escape_is_the_one_that_ssh_would_use() {
        let config = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&config, "Host special\nEscapeChar %\n").unwrap();
        let escape = |rest| parse(&format!("-F {} {rest}", config.path().display())).unwrap().escape_key();
        assert_eq!(escape("other"), Some('~'.into()));
        assert_eq!(escape("special"), Some('%'.into()));
        assert_eq!(escape("-e none special"), None);
        assert_eq!(escape(r"-Ae\ other"), Some('\\'.into()));
        assert_eq!(escape("-oEscapeChar=^A other"), Some(Key::ctrl('a')));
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
