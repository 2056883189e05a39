//! What a client's environment, terminfo entry and command line say about its terminal.

use terminfo_lean::parse::Terminfo;

use super::capabilities::{CAPABILITIES, Caps};
use super::known::{KnownTerminal, release_number};
use super::ledger::{ABSENT_WEIGHT, Ledger, SIGNAL_WEIGHT};
use super::settings::Overrides;
use super::{Multiplexer, NOTES_FEATURE};

/// All that is known of a terminal before it is asked anything.
#[derive(Clone, Debug)]
pub struct TerminalIdentity {
    pub(super) term: String,
    pub(super) colorterm: String,
    pub(super) ledger: Ledger,
    /// Set if the client was started by `transom ssh`.
    pub(super) note_token: Option<String>,
}

impl TerminalIdentity {
    /// `var` looks up the client's environment, and `terminfo` is the compiled entry for its `TERM`. `features`
    /// are the lists given to `-T`, with `256` for `-2` and `utf8` for `-u`.
    pub fn new(var: impl Fn(&str) -> Option<String>, terminfo: Option<&[u8]>, features: Vec<String>) -> Self {
        let var = |name: &str| var(name).filter(|value| !value.is_empty());
        let term = var("TERM").unwrap_or_default();
        let colorterm = var("COLORTERM").unwrap_or_default();
        let mut ledger = Ledger::default();
        ledger.profile = if term.contains("256color") { "xterm-256color" } else { "xterm" };
        ledger.no_color = var("NO_COLOR").is_some();
        ledger.command_line =
            Overrides::from_features(features.iter().flat_map(|list| list.split([',', ':'])));
        ledger.nested = Multiplexer::from_environment(&var);

        match colorterm.as_str() {
            "truecolor" | "24bit" => {
                ledger.add(Caps::COLORS, format!("COLORTERM={colorterm}"), SIGNAL_WEIGHT)
            }
            _ => ledger.add(Caps::TRUE_COLOR, "COLORTERM is not truecolor", ABSENT_WEIGHT),
        }
        if term.contains("256color") {
            ledger.add(Caps::COLORS_256, format!("TERM={term}"), SIGNAL_WEIGHT);
        } else {
            ledger.add(Caps::COLORS_256, "TERM has no 256color", ABSENT_WEIGHT);
        }
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(|name| Some((name, var(name)?)));
        match locale.filter(|(_, value)| value.to_ascii_lowercase().replace('-', "").contains("utf8")) {
            Some((name, value)) => ledger.add(Caps::GLYPHS, format!("{name}={value}"), SIGNAL_WEIGHT),
            None => ledger.add(Caps::GLYPHS, "the locale is not UTF-8", ABSENT_WEIGHT),
        }
        match terminfo.and_then(|compiled| terminfo_lean::parse::parse(compiled).ok()) {
            Some(entry) => {
                ledger.add(promised_by_terminfo(&entry), format!("terminfo {term}"), SIGNAL_WEIGHT)
            }
            None => ledger.add(Caps::XTERM, "no terminfo entry, so xterm's", SIGNAL_WEIGHT),
        }
        recognize(&mut ledger, &var, &term);
        if matches!(term.as_str(), "" | "dumb") && var("WT_SESSION").is_none() {
            ledger.dumb = true;
            ledger.profile = "dumb";
        }
        let token = features.iter().find_map(|item| item.strip_prefix(NOTES_FEATURE));
        let note_token = token.filter(|token| token.bytes().all(|byte| byte.is_ascii_alphanumeric()));
        Self { term, colorterm, ledger, note_token: note_token.map(String::from) }
    }

    pub fn ledger(&self) -> &Ledger {
        &self.ledger
    }
}

/// Enters the known terminals that the environment names, the least trusted source first.
fn recognize(ledger: &mut Ledger, var: &dyn Fn(&str) -> Option<String>, term: &str) {
    // Inside a multiplexer, the variables of the terminal around it say nothing about what we talk to.
    if let Some((inside, source)) = ledger.nested.clone()
        && let Some(known) = KnownTerminal::by_multiplexer(inside)
    {
        // tmux has long used screen's TERM, so that alone does not tell which of them this is.
        if inside != Multiplexer::Screen || var("STY").is_some() {
            ledger.recognize(known, None, &source);
        }
        ledger.profile = known.profile;
        return;
    }
    for known in KnownTerminal::all() {
        if let Some(name) = known.variable
            && let Some(value) = var(name)
        {
            ledger.recognize(known, release_number(&value), &format!("{name} is set"));
        }
    }
    if let Some(program) = var("TERM_PROGRAM")
        && let Some(known) = KnownTerminal::by_name(&program)
    {
        ledger.recognize(known, None, &format!("TERM_PROGRAM={program}"));
    }
    if let Some(known) = KnownTerminal::by_term(term) {
        let release = known.variable.and_then(var).and_then(|value| release_number(&value));
        ledger.recognize(known, release, &format!("TERM={term}"));
    }
}

fn promised_by_terminfo(entry: &Terminfo) -> Caps {
    let has = |name: &&str| match *name {
        "colors" => entry.numbers.get(name).is_some_and(|&colors| colors >= 256),
        // A terminal that wraps at once would scroll when its last cell is written.
        "am" => entry.booleans.contains("xenl"),
        _ => {
            entry.booleans.contains(name)
                || entry.numbers.contains_key(name)
                || entry.strings.contains_key(name)
        }
    };
    CAPABILITIES.iter().filter(|row| row.terminfo.iter().any(has)).map(|row| row.flag).collect()
}
