//! The options that concern the user's terminal.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::capabilities::{CAPABILITIES, Caps};

/// The first entry of `terminal-features` by default, as in tmux. Most terminals call themselves xterm, so it
/// is a guess, and not the user's decision.
const DEFAULT_XTERM_FEATURES: &str = "xterm*:clipboard:ccolour:cstyle:focus:title";

/// A frames client is sent these, so the names of the fields are part of the protocol.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct OuterSettings {
    pub escape_time: Duration,
    /// Keys closer together than this are a paste, on a terminal that does not bracket pastes.
    pub assume_paste_time: Duration,
    pub focus_events: bool,
    /// Whether the terminal is asked anything. Pacing needs it too.
    pub probe: bool,
    /// The entries of the options of these names.
    pub terminal_features: Vec<String>,
    pub terminal_overrides: Vec<String>,
    /// The entries of `user-keys`, with their indexes.
    pub user_keys: Vec<(u16, Vec<u8>)>,
}

impl Default for OuterSettings {
    fn default() -> Self {
        Self {
            escape_time: Duration::from_millis(10),
            assume_paste_time: Duration::from_millis(1),
            focus_events: true,
            probe: true,
            terminal_features: Vec::new(),
            terminal_overrides: Vec::new(),
            user_keys: Vec::new(),
        }
    }
}

impl OuterSettings {
    /// What the user's entries decide for a terminal whose `TERM` is `term`.
    pub(super) fn overrides(&self, term: &str) -> Overrides {
        let features = self.terminal_features.iter().filter(|entry| *entry != DEFAULT_XTERM_FEATURES);
        let mut overrides = Overrides::from_features(features.flat_map(|entry| fields_for(entry, term)));
        for field in self.terminal_overrides.iter().flat_map(|entry| fields_for(entry, term)) {
            overrides.apply_terminfo_field(field);
        }
        overrides
    }

    /// What the default entry of `terminal-features` assumes of it, unless the user has removed that.
    pub(super) fn assumed_flags(&self, term: &str) -> Caps {
        let default = self.terminal_features.iter().filter(|entry| *entry == DEFAULT_XTERM_FEATURES);
        Overrides::from_features(default.flat_map(|entry| fields_for(entry, term))).on
    }
}

/// The fields of an entry such as `xterm*:RGB:sync`, or none if its pattern does not match `term`.
fn fields_for<'a>(entry: &'a str, term: &str) -> impl Iterator<Item = &'a str> + use<'a> {
    let (pattern, fields) = entry.split_once(':').unwrap_or_default();
    let applies = glob::Pattern::new(pattern).is_ok_and(|pattern| pattern.matches(term));
    let fields = if applies { fields } else { "" };
    fields.split_terminator(':')
}

/// Flags that the user has decided.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Overrides {
    pub on: Caps,
    pub off: Caps,
}

impl Overrides {
    /// Each item is tmux's name for a feature or ours for a flag, with `@` after it to turn it off.
    pub fn from_features<'a>(items: impl Iterator<Item = &'a str>) -> Self {
        let mut overrides = Self::default();
        for item in items.filter(|item| !item.is_empty()) {
            let name = item.trim_end_matches('@');
            let named = |known: &str| !known.is_empty() && known.eq_ignore_ascii_case(name);
            let rows = CAPABILITIES.iter().filter(|row| named(row.name) || named(row.feature));
            let flags = if named("utf8") { Caps::GLYPHS } else { rows.map(|row| row.flag).collect() };
            overrides.decide(flags, name == item);
        }
        overrides
    }

    /// One field of `terminal-overrides`: `name`, `name=value` or `name@`.
    fn apply_terminfo_field(&mut self, field: &str) {
        let (name, value) = field.split_once(['=', '#']).unwrap_or((field.trim_end_matches('@'), "1"));
        let on = !field.ends_with('@') && !value.is_empty();
        match name {
            "colors" => {
                self.decide(Caps::COLORS_256, on && value.parse().is_ok_and(|colors: u32| colors >= 256))
            }
            "U8" => self.decide(Caps::BOX_DRAWING, on && value != "0"),
            _ => {
                let rows = CAPABILITIES.iter().filter(|row| row.terminfo.contains(&name));
                self.decide(rows.map(|row| row.flag).collect(), on);
            }
        }
    }

    fn decide(&mut self, mut flags: Caps, on: bool) {
        // There is no true colour without the 256.
        if flags.contains(if on { Caps::TRUE_COLOR } else { Caps::COLORS_256 }) {
            flags |= Caps::COLORS;
        }
        self.on.set(flags, on);
        self.off.set(flags, !on);
    }
}
