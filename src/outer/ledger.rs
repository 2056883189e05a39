//! The evidence about a terminal, in log-odds, and the verdict that it comes to.
//!
//! Terminals and their environments lie, so no one signal decides. The weights for a flag are summed,
//! and it is on when the sum is above 0. A few rules stand above the sums.

use super::Multiplexer;
use super::capabilities::{Capabilities, Caps};
use super::known::{KnownTerminal, UnsafeQueries};
use super::settings::Overrides;

/// For a variable, a terminfo entry or a name that speaks for a flag.
pub const SIGNAL_WEIGHT: f64 = 3.0;
/// For a signal that was expected and is missing, or a probe that got no answer.
pub const ABSENT_WEIGHT: f64 = -0.4;
/// For the terminal's own yes or no. It outweighs all the signals that there can be for one flag.
pub const ANSWER_WEIGHT: f64 = 30.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Evidence {
    pub about: Caps,
    pub source: String,
    pub log_odds: f64,
}

/// A decision that stands above the sums.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    pub about: Caps,
    pub on: bool,
    pub reason: String,
}

#[derive(Clone, Debug, Default)]
pub struct Ledger {
    entries: Vec<Evidence>,
    /// Only the terminal that was recognized last counts here. A variable is inherited by every terminal
    /// that is started from the one that set it, and must not take away what those have.
    pub(super) known_to_lack: Option<Evidence>,
    pub(super) profile: &'static str,
    pub(super) unsafe_queries: UnsafeQueries,
    /// The multiplexer that the client is inside, and what showed that.
    pub(super) nested: Option<(Multiplexer, String)>,
    pub(super) dumb: bool,
    pub(super) no_color: bool,
    /// From the default of `terminal-features`.
    pub(super) assumed: Caps,
    /// From the rest of `terminal-features`, and `terminal-overrides`.
    pub(super) configured: Overrides,
    /// From `-T`, `-2` and `-u`.
    pub(super) command_line: Overrides,
}

impl Ledger {
    /// Evidence counts once, however often a terminal repeats it.
    pub(super) fn add(&mut self, about: Caps, source: impl Into<String>, log_odds: f64) {
        const MAX_ENTRIES: usize = 128;
        let entry = Evidence { about, source: source.into(), log_odds };
        if !about.is_empty() && !self.entries.contains(&entry) && self.entries.len() < MAX_ENTRIES {
            self.entries.push(entry);
        }
    }

    pub(super) fn answer(&mut self, about: Caps, source: impl Into<String>, yes: bool) {
        self.add(about, source, if yes { ANSWER_WEIGHT } else { -ANSWER_WEIGHT });
    }

    /// Notes that `source` names a known terminal. The most trusted source is to come last.
    pub(super) fn recognize(&mut self, known: &'static KnownTerminal, release: Option<u32>, source: &str) {
        let (has, lacks) = known.capabilities(release);
        self.profile = known.profile;
        self.unsafe_queries |= known.unsafe_queries;
        self.add(has, source, SIGNAL_WEIGHT);
        let source = format!("{} is known to lack it", known.profile);
        self.known_to_lack = Some(Evidence { about: lacks, source, log_odds: -ANSWER_WEIGHT });
    }

    pub fn evidence(&self, flag: Caps) -> impl Iterator<Item = &Evidence> {
        self.entries.iter().chain(&self.known_to_lack).filter(move |entry| entry.about.contains(flag))
    }

    pub fn log_odds(&self, flag: Caps) -> f64 {
        self.evidence(flag).fold(0.0, |sum, entry| sum + entry.log_odds)
    }

    pub fn probability(&self, flag: Caps) -> f64 {
        1.0 / (1.0 + (-self.log_odds(flag)).exp())
    }

    /// What showed that the terminal is another multiplexer.
    pub fn nesting_evidence(&self) -> Option<&str> {
        self.nested.as_ref().map(|(_, source)| source.as_str())
    }

    /// The rules that apply. Each overrides those before it.
    pub fn rules(&self) -> Vec<Rule> {
        let mut rules = Vec::new();
        let mut rule = |applies: bool, about, on, reason: &str| {
            if applies {
                rules.push(Rule { about, on, reason: reason.into() });
            }
        };
        let inside = self.nested.as_ref().map(|(found, _)| format!("inside {}", found.name()));
        let nested = inside.is_some();
        let inside = inside.unwrap_or_default();
        let confirmed =
            self.entries.iter().filter(|entry| entry.log_odds >= ANSWER_WEIGHT).map(|entry| entry.about);
        let unconfirmed = Multiplexer::NEEDS_CONFIRMATION - confirmed.collect();
        let lacking = self.known_to_lack.as_ref().map_or(Caps::empty(), |evidence| evidence.about);

        rule(true, self.assumed - lacking, true, "assumed by the default of terminal-features");
        rule(true, self.configured.on, true, "set by terminal-features or terminal-overrides");
        rule(true, self.configured.off, false, "removed by terminal-features or terminal-overrides");
        rule(self.no_color, Caps::COLORS, false, "NO_COLOR is set");
        rule(nested, unconfirmed, false, &format!("{inside}, which has not confirmed it"));
        rule(true, self.command_line.on, true, "set on the command line");
        rule(true, self.command_line.off, false, "removed on the command line");
        rule(nested, Multiplexer::FORBIDDEN, false, &format!("never used {inside}"));
        rule(self.dumb, Caps::all(), false, "TERM is dumb or not set");
        rules
    }

    /// The record that the evidence so far supports.
    pub fn capabilities(&self) -> Capabilities {
        self.verdict(Caps::all())
    }

    /// The record that the evidence supports, if only the flags in `allowed` can come of evidence.
    pub(super) fn verdict(&self, allowed: Caps) -> Capabilities {
        let mut flags = self.likely() & allowed;
        for rule in self.rules() {
            flags.set(rule.about, rule.on);
        }
        Capabilities::new(self.profile, flags, self.nested.as_ref().map(|&(found, _)| found))
    }

    /// The flags whose sums are above 0.
    pub(super) fn likely(&self) -> Caps {
        Caps::all().iter().filter(|&flag| self.log_odds(flag) > 0.0).collect()
    }
}
