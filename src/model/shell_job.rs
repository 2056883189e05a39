//! What a pane's shell is running, as far as the system can tell, so that it can be typed again.

use serde::{Deserialize, Serialize};

use super::program_name;
use crate::script::shell_line;

const SHELLS: &[&str] =
    &["ash", "bash", "csh", "dash", "elvish", "fish", "ksh", "mksh", "nu", "sh", "tcsh", "xonsh", "zsh"];

/// The default is none: the shell is at its prompt.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct ShellJob {
    /// The words of its first program.
    pub running: Vec<String>,
    /// Those of the rest of the pipeline.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub piped_to: Vec<Vec<String>>,
    /// There was more to the line: a redirection, or a program that has finished.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub partial: bool,
    /// The line as the user typed it, if the shell marks that. It is read from the pane, and may hold a secret.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub typed: Option<String>,
}

impl ShellJob {
    /// A line that runs its programs.
    pub fn line(&self) -> String {
        let programs = std::iter::once(&self.running).chain(&self.piped_to);
        programs.map(|words| shell_line(words)).collect::<Vec<_>>().join(" | ")
    }

    /// Its words, if they are all that there was to it.
    pub fn lone_program(&self) -> Option<&[String]> {
        (self.piped_to.is_empty() && !self.partial).then_some(&self.running)
    }
}

/// Whether a command, as one line or as words, only starts an interactive shell.
pub fn is_bare_shell(command: &[String]) -> bool {
    let words: Vec<&str> = match command {
        [line] => line.strip_prefix("exec ").unwrap_or(line).split_whitespace().collect(),
        words => words.iter().map(String::as_str).collect(),
    };
    words.split_first().is_some_and(|(program, flags)| {
        program.chars().all(|c| c.is_alphanumeric() || "/-_.+".contains(c))
            && SHELLS.contains(&&*program_name(program))
            && flags.iter().all(|flag| matches!(*flag, "-i" | "-l" | "-il" | "-li" | "--login"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bare_shell_has_nothing_to_run() {
        let judge =
            |words: &[&str]| is_bare_shell(&words.iter().map(|&word| word.into()).collect::<Vec<_>>());
        for shell in [&["bash"][..], &["exec /bin/zsh -l"], &["fish", "--login"], &["-sh"]] {
            assert!(judge(shell), "{shell:?}");
        }
        for other in
            [&[][..], &["bash job"], &["sh", "-c", "job"], &["/job;/bin/sh"], &["bashful"], &["./sh"]]
        {
            assert!(!judge(other), "{other:?}");
        }
    }
}
