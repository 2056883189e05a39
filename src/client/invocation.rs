//! The program's name and the flags that come before the command.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use transom_protocol::Control;

/// What the program has been run for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Purpose {
    #[default]
    Command,
    /// `-D`
    Foreground,
    /// `-V`
    Version,
    /// `-h`
    Usage,
    /// `--help`
    Help,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Invocation {
    /// Whether the program was run under the name `tmux`.
    pub as_tmux: bool,
    pub purpose: Purpose,
    /// `-S`
    pub socket_path: Option<PathBuf>,
    /// `-L`
    pub socket_name: Option<OsString>,
    /// `-f`, each time it is given.
    pub configs: Vec<PathBuf>,
    /// The items of `-T`, and `256` for `-2`.
    pub features: Vec<String>,
    /// `-u`
    pub utf8: bool,
    /// `-C` or `-CC`
    pub control: Control,
    /// `-c`
    pub shell_command: Option<OsString>,
    /// `-N`
    pub never_start: bool,
    /// `-v`
    pub verbose: bool,
    /// `-l`, or a name that starts with a dash.
    pub login: bool,
    pub command: Vec<OsString>,
}

impl Invocation {
    /// Reads a whole command line, starting with the program's name.
    pub fn parse(line: impl IntoIterator<Item = OsString>) -> Result<Self, String> {
        let mut words = line.into_iter().peekable();
        let program = words.next().unwrap_or_default();
        let name = Path::new(&program).file_name().unwrap_or_default().as_bytes();
        let mut invocation = Self {
            as_tmux: matches!(name, b"tmux" | b"-tmux"),
            login: program.as_bytes().starts_with(b"-"),
            ..Self::default()
        };
        while let Some(word) = words.next_if(|word| word.len() > 1 && word.as_bytes().starts_with(b"-")) {
            match word.as_bytes() {
                b"--" => break,
                b"--help" => invocation.purpose = Purpose::Help,
                b"--version" => invocation.purpose = Purpose::Version,
                [b'-', b'-', ..] => {
                    return Err(invocation.usage_error(&format!("unknown option {}", word.display())));
                }
                cluster => invocation.take_flags(&cluster[1..], &mut words)?,
            }
        }
        invocation.command = words.collect();
        if !invocation.command.is_empty()
            && (invocation.shell_command.is_some() || invocation.purpose == Purpose::Foreground)
        {
            return Err(invocation.usage_error("-c and -D take no command"));
        }
        Ok(invocation)
    }

    fn take_flags(
        &mut self,
        mut flags: &[u8],
        words: &mut impl Iterator<Item = OsString>,
    ) -> Result<(), String> {
        while let Some((&flag, rest)) = flags.split_first() {
            flags = rest;
            let letter = flag.escape_ascii();
            match flag {
                b'2' => self.features.push("256".into()),
                b'C' if self.control == Control::Off => self.control = Control::Plain,
                b'C' => self.control = Control::Wrapped,
                b'D' => self.purpose = Purpose::Foreground,
                b'h' => self.purpose = Purpose::Usage,
                b'l' => self.login = true,
                b'N' => self.never_start = true,
                // It once kept tmux from printing notices, and oh-my-tmux passes it. As tmux, we print none.
                b'q' if self.as_tmux => {}
                b'u' => self.utf8 = true,
                b'V' => self.purpose = Purpose::Version,
                b'v' => self.verbose = true,
                b'c' | b'f' | b'L' | b'S' | b'T' => {
                    let value =
                        if rest.is_empty() { words.next() } else { Some(OsStr::from_bytes(rest).into()) };
                    let missing = || self.usage_error(&format!("option requires an argument -- {letter}"));
                    self.take_value(flag, value.ok_or_else(missing)?);
                    break;
                }
                _ => return Err(self.usage_error(&format!("unknown option -- {letter}"))),
            }
        }
        Ok(())
    }

    fn take_value(&mut self, flag: u8, value: OsString) {
        match flag {
            b'c' => self.shell_command = Some(value),
            b'f' => self.configs.push(value.into()),
            b'L' => self.socket_name = Some(value),
            b'S' => self.socket_path = Some(value.into()),
            _ => self.features.extend(value.to_string_lossy().split([',', ':']).map(String::from)),
        }
    }

    pub fn name(&self) -> &'static str {
        if self.as_tmux { "tmux" } else { "transom" }
    }

    /// The command and its arguments, as text.
    pub fn words(&self) -> Vec<String> {
        self.command.iter().map(|word| word.to_string_lossy().into_owned()).collect()
    }

    pub fn usage(&self) -> String {
        let lead = format!("usage: {}", self.name());
        format!(
            "{lead} [-2CDhlNuVv] [-c shell-command] [-f file] [-L socket-name]\n\
             {:indent$} [-S socket-path] [-T features] [command [flags]]",
            "",
            indent = lead.len()
        )
    }

    fn usage_error(&self, problem: &str) -> String {
        if self.as_tmux {
            format!("tmux: {problem}\n{}", self.usage())
        } else {
            format!("transom: {problem} (see transom --help)")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Result<Invocation, String> {
        Invocation::parse(line.split(' ').map(OsString::from))
    }

    #[test]
    fn flags_cluster_and_end_at_the_command() {
        let expected = Invocation {
            as_tmux: true,
            socket_name: Some("x".into()),
            configs: vec!["a".into(), "b".into()],
            features: vec!["256".into(), "RGB".into(), "sync".into()],
            utf8: true,
            control: Control::Wrapped,
            command: vec!["new".into(), "-d".into()],
            ..Invocation::default()
        };
        assert_eq!(parse("/bin/tmux -2uCCLx -f a -fb -T RGB,sync new -d"), Ok(expected));
        assert_eq!(parse("transom -- -V").unwrap().command, ["-V"]);
        assert!(parse("-transom").unwrap().login);
    }

    #[test]
    fn mistakes_are_named() {
        assert_eq!(parse("transom -Z").unwrap_err(), "transom: unknown option -- Z (see transom --help)");
        assert!(
            parse("tmux -L").unwrap_err().starts_with("tmux: option requires an argument -- L\nusage: tmux ")
        );
        assert_eq!(parse("transom -q").unwrap_err(), "transom: unknown option -- q (see transom --help)");
        assert!(parse("transom -D ls").unwrap_err().contains("take no command"));
    }
}
