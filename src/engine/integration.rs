//! Which panes get the shell integration by themselves, and the lines that it consists of.

use crate::model::is_bare_shell;

/// A shell for which there are lines that mark its prompts and commands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KnownShell {
    Bash,
    Zsh,
    Fish,
}

impl KnownShell {
    /// `program` may be a path, such as `$SHELL`.
    pub fn named(program: &str) -> Option<Self> {
        match program.rsplit('/').next()? {
            "bash" => Some(Self::Bash),
            "zsh" => Some(Self::Zsh),
            "fish" => Some(Self::Fish),
            _ => None,
        }
    }

    pub fn script(self) -> &'static str {
        match self {
            Self::Bash => include_str!("../../config/shell/integration.bash"),
            Self::Zsh => include_str!("../../config/shell/integration.zsh"),
            Self::Fish => include_str!("../../config/shell/integration.fish"),
        }
    }
}

/// The default shell of a pane, which is to be given the integration.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DefaultShell {
    pub kind: KnownShell,
    pub program: String,
    /// Its flags, if it is `default-command`. Otherwise it is `default-shell`, run as a login shell.
    pub flags: Option<Vec<String>>,
}

impl DefaultShell {
    /// The shell that `command` starts, if that is what a pane gets when it is given none.
    pub(super) fn of(command: &[String], default_shell: &str, default_command: &str) -> Option<Self> {
        let (program, flags) = match command {
            [] => (default_shell, None),
            [line] if line == default_command && is_bare_shell(command) => {
                let mut words = line.strip_prefix("exec ").unwrap_or(line).split_whitespace();
                (words.next()?, Some(words.map(String::from).collect()))
            }
            _ => return None,
        };
        Some(Self { kind: KnownShell::named(program)?, program: program.into(), flags })
    }
}
