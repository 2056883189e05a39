//! Finds out from the system what is running in a pane, and where.

use std::path::{Path, PathBuf};

use super::ptys::Pty;
use crate::model::{ShellJob, is_bare_shell};
use crate::sys::{self, inspect};

impl Pty {
    /// Asks about the leader of the foreground job. If that has no answer, as when the head of a pipeline has
    /// ended, asks about the rest of the job, and last about the process that was started here.
    pub fn inspect<T>(&self, ask: fn(u32) -> Option<T>) -> Option<T> {
        let ask_job =
            |group| ask(group).or_else(|| inspect::group_members(group, self.pid?).into_iter().find_map(ask));
        sys::pty::foreground(&self.stream).and_then(ask_job).or_else(|| ask(self.pid?))
    }

    /// The process group in the foreground and the shell that started it, unless that shell has the terminal.
    fn job_and_shell(&self) -> Option<(u32, u32)> {
        let own = self.pid?;
        let group = sys::pty::foreground(&self.stream).filter(|&group| group != own)?;
        let parent_of_rest = || inspect::group_members(group, own).into_iter().find_map(inspect::parent);
        Some((group, inspect::parent(group).or_else(parent_of_rest).unwrap_or(own)))
    }

    /// `tty` is the path of this terminal.
    pub fn shell_job(&self, tty: &Path) -> ShellJob {
        let Some((group, shell)) = self.job_and_shell() else { return ShellJob::default() };
        let mut members = inspect::children(shell);
        members.retain(|&pid| inspect::group(pid) == Some(group));
        if members.is_empty() {
            members.push(group);
        }
        // Each must read what the one before it writes, with the terminal at both ends.
        let terminal = || [Some(tty.to_owned())];
        let written = terminal().into_iter().chain(members.iter().map(|&pid| inspect::open_file(pid, 1)));
        let read = members.iter().map(|&pid| inspect::open_file(pid, 0)).chain(terminal());
        let partial = written.zip(read).any(|ends| matches!(ends, (Some(from), Some(to)) if from != to));
        let mut programs = members.into_iter().filter_map(inspect::arguments);
        let Some(running) = programs.next() else { return ShellJob::default() };
        ShellJob { running, piped_to: programs.collect(), partial, typed: None }
    }

    /// Where the innermost shell is. Its job may have gone elsewhere since its line was typed.
    pub fn shell_folder(&self) -> Option<PathBuf> {
        let is_shell = |pid| inspect::arguments(pid).is_some_and(|words| is_bare_shell(&words));
        let shell = self.job_and_shell().filter(|&(job, _)| !is_shell(job));
        shell.and_then(|(_, shell)| inspect::folder(shell)).or_else(|| self.inspect(inspect::folder))
    }
}
