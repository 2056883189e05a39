//! `OuterTerminal` against made-up terminals, with a clock that the tests move.

mod detection;
mod frames;
mod pacing;
mod setup;

use std::time::{Duration, Instant};

use super::*;
use crate::frame::Frame;
use crate::grid::Size;

const PLAIN: &[(&str, &str)] = &[("TERM", "xterm-256color"), ("LANG", "C.UTF-8")];

/// The answers of a terminal with synchronized output and kitty's keys, round by round.
const FIRST_ROUND: &str = "\x1b[0n\x1bP>|new 1.0\x1b\\\x1b[>1;1;0c\x1b[?0u\x1b[?62;22c";
const SECOND_ROUND: &str = "\x1b[?2026;2$y\x1b]11;rgb:ff/ff/ff\x07\x1b[?62;22c";

fn identity(env: &[(&str, &str)], features: &str) -> TerminalIdentity {
    let var = |name: &str| env.iter().chain(PLAIN).find(|pair| pair.0 == name).map(|pair| pair.1.to_owned());
    TerminalIdentity::new(var, None, vec![features.into()])
}

struct OuterRig {
    outer: OuterTerminal,
    frame: Frame,
    now: Instant,
    inputs: Vec<TerminalInput>,
}

impl OuterRig {
    /// `env` is laid over `PLAIN`.
    fn new(env: &[(&str, &str)]) -> Self {
        Self::with(identity(env, ""), OuterSettings::default(), b"")
    }

    fn with(identity: TerminalIdentity, settings: OuterSettings, restore: &[u8]) -> Self {
        let outer = OuterTerminal::new(identity, settings, restore).unwrap();
        Self { outer, frame: Frame::new(Size::new(40, 10)), now: Instant::now(), inputs: Vec::new() }
    }

    /// Goes through both rounds, and returns all that was sent.
    fn probe(&mut self, first: &str, second: &str) -> String {
        [self.draw(), self.input(first), self.input(second), self.draw()].concat()
    }

    fn sent(&mut self) -> String {
        let sent = String::from_utf8(self.outer.output().into()).unwrap();
        self.outer.clear_output();
        sent
    }

    fn draw(&mut self) -> String {
        self.outer.draw(&self.frame, self.now);
        self.sent()
    }

    fn input(&mut self, bytes: &str) -> String {
        self.outer.input(bytes.as_bytes(), self.now, &mut self.inputs);
        self.sent()
    }

    fn wait(&mut self, millis: u64) {
        self.now += Duration::from_millis(millis);
        self.outer.tick(self.now, &mut self.inputs);
    }

    fn has(&self, flags: Caps) -> bool {
        self.outer.capabilities().has(flags)
    }
}

/// Whether `sent` has synchronized output, a scroll region or side margins, or a reset of one.
fn has_forbidden(sent: &str) -> bool {
    static FORBIDDEN: std::sync::LazyLock<regex::Regex> =
        std::sync::LazyLock::new(|| regex::Regex::new(r"\x1b\[(\?(2026|69)[hl]|[0-9;]*[rs])").unwrap());
    FORBIDDEN.is_match(sent)
}
