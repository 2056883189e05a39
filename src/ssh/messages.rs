//! What ssh says on its standard error, which is all that tells one way of ending from another.

use std::io::{self, Write};
use std::process::Stdio;

use super::arguments::Destination;
use crate::grid::text::sanitize;

/// The last messages are the ones that say how it ended.
const MAX_BYTES: usize = 64 << 10;

/// What ssh says when trying again would be useless, or would get the user locked out.
const REFUSALS: [&str; 4] = [
    "Permission denied",
    "Too many authentication failures",
    "Host key verification failed",
    "Authentication failed",
];

/// What ssh says of a lost link before it says, as it does after `~.`, that the connection is closed.
const LOSSES: [&str; 2] = ["closed by remote host", "Read from remote host"];

#[derive(Debug, Default)]
pub struct SshMessages {
    text: Vec<u8>,
    /// How much of that the user has been shown.
    shown: usize,
}

impl SshMessages {
    pub fn push(&mut self, bytes: &[u8]) {
        self.text.extend_from_slice(bytes);
        let old = self.text.len().saturating_sub(MAX_BYTES);
        self.text.drain(..old);
        self.shown = self.shown.saturating_sub(old);
    }

    /// Shows what has not been shown, as text: a banner comes from the host.
    pub fn show_new(&mut self) {
        let unseen = &self.text[self.shown..];
        // The rest of a character may be yet to come.
        let whole = match std::str::from_utf8(unseen) {
            Err(error) if error.error_len().is_none() => error.valid_up_to(),
            _ => unseen.len(),
        };
        let clean = |line: &str| line.split('\t').map(sanitize).collect::<Vec<_>>().join("\t");
        let lines: Vec<_> = String::from_utf8_lossy(&unseen[..whole]).split('\n').map(clean).collect();
        let _ = io::stderr().write_all(lines.join("\r\n").as_bytes());
        self.shown += whole;
    }

    /// The lines that are not for `-v`.
    fn lines(&self) -> Vec<String> {
        let text = String::from_utf8_lossy(&self.text);
        let lines = text.lines().filter(|line| !line.starts_with("debug") && !line.trim().is_empty());
        lines.map(|line| sanitize(line).into()).collect()
    }

    pub fn last_line(&self) -> Option<String> {
        self.lines().pop()
    }

    fn have(&self, words: &[&str]) -> bool {
        self.lines().iter().any(|line| words.iter().all(|word| line.contains(word)))
    }

    pub fn tell_of_refusal(&self) -> bool {
        REFUSALS.iter().any(|refusal| self.have(&[refusal]))
    }

    /// Whether a port that was to be forwarded from this side was taken.
    pub fn tell_of_taken_port(&self) -> bool {
        self.have(&["cannot listen to port"])
    }

    /// Whether the user has ended it with `~.`, for which ssh has no status or message of its own.
    pub fn tell_of_escape(&self, destination: &Destination) -> bool {
        if self.have(&["Shared connection to ", " closed."]) {
            // Only the master has seen why, and it does not outlive its link.
            let mut check = destination.ssh();
            check.args(["-O", "check", "--", &destination.host]);
            let check = check.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).status();
            return check.is_ok_and(|status| status.success());
        }
        self.have(&["Connection to ", " closed."]) && !LOSSES.iter().any(|loss| self.have(&[loss]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_ssh_says_when_verbose_is_no_refusal() {
        let is_refusal = |said: &str| SshMessages { text: said.into(), shown: 0 }.tell_of_refusal();
        assert!(is_refusal("me@there: Permission denied (publickey).\r\n"));
        assert!(!is_refusal("debug1: load_hostkeys: fopen /etc/hosts: Permission denied\r\n"));
    }
}
