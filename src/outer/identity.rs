//! What a client's environment, terminfo entry and command line say about its terminal.

use termini::{BoolCapability, NumberCapability, StringCapability, TermInfo};

use super::capabilities::{CAPABILITIES, Caps};
use super::known::Known;
use super::ledger::{ABSENT, Ledger, SIGNAL};
use super::settings::Overrides;
use super::{Multiplexer, NOTES_FEATURE};

/// All that is known of a terminal before it is asked anything.
#[derive(Clone, Debug)]
pub struct Identity {
    pub(super) term: String,
    pub(super) colorterm: String,
    pub(super) ledger: Ledger,
    /// Set if the client was started by `transom ssh`.
    pub(super) note_token: Option<String>,
}

impl Identity {
    /// `var` looks up the client's environment, and `terminfo` is the entry for its `TERM`. `features`
    /// are the lists given to `-T`, with `256` for `-2` and `utf8` for `-u`.
    pub fn new(
        var: impl Fn(&str) -> Option<String>,
        terminfo: Option<&TermInfo>,
        features: Vec<String>,
    ) -> Self {
        let var = |name: &str| var(name).filter(|value| !value.is_empty());
        let (term, colorterm) = (var("TERM").unwrap_or_default(), var("COLORTERM").unwrap_or_default());
        let mut ledger = Ledger::default();
        ledger.profile = if term.contains("256color") { "xterm-256color" } else { "xterm" };
        ledger.no_color = var("NO_COLOR").is_some();
        ledger.flags = Overrides::from_features(features.iter().flat_map(|list| list.split([',', ':'])));
        ledger.nested = Multiplexer::from_environment(&var);

        match colorterm.as_str() {
            "truecolor" | "24bit" => ledger.add(Caps::COLORS, format!("COLORTERM={colorterm}"), SIGNAL),
            _ => ledger.add(Caps::TRUE_COLOR, "COLORTERM is not truecolor", ABSENT),
        }
        match term.contains("256color") {
            true => ledger.add(Caps::COLORS_256, format!("TERM={term}"), SIGNAL),
            false => ledger.add(Caps::COLORS_256, "TERM has no 256color", ABSENT),
        }
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(|name| Some((name, var(name)?)));
        match locale.filter(|(_, value)| value.to_ascii_lowercase().replace('-', "").contains("utf8")) {
            Some((name, value)) => ledger.add(Caps::GLYPHS, format!("{name}={value}"), SIGNAL),
            None => ledger.add(Caps::GLYPHS, "the locale is not UTF-8", ABSENT),
        }
        match terminfo {
            Some(entry) => ledger.add(promises(entry), format!("terminfo {term}"), SIGNAL),
            None => ledger.add(Caps::XTERM, "no terminfo entry, so xterm's", SIGNAL),
        }
        recognize(&mut ledger, &var, &term);
        if matches!(term.as_str(), "" | "dumb") && var("WT_SESSION").is_none() {
            (ledger.dumb, ledger.profile) = (true, "dumb");
        }
        let token = features.iter().find_map(|item| item.strip_prefix(NOTES_FEATURE));
        let note_token = token.filter(|token| token.bytes().all(|byte| byte.is_ascii_alphanumeric()));
        Self { term, colorterm, ledger, note_token: note_token.map(String::from) }
    }

    pub fn ledger(&self) -> &Ledger {
        &self.ledger
    }
}

fn recognize(ledger: &mut Ledger, var: &dyn Fn(&str) -> Option<String>, term: &str) {
    // Inside a multiplexer, the variables of the terminal around it say nothing about what we talk to.
    if let Some((inside, source)) = ledger.nested.clone()
        && let Some(known) = Known::by_multiplexer(inside)
    {
        // tmux has long used screen's TERM, so that alone does not tell which of them this is.
        if inside != Multiplexer::Screen || var("STY").is_some() {
            ledger.recognize(known, &source);
        }
        ledger.profile = known.profile;
        return;
    }
    for known in Known::all() {
        if let Some(name) = known.variable.filter(|name| var(name).is_some()) {
            ledger.recognize(known, &format!("{name} is set"));
        }
    }
    if let Some(program) = var("TERM_PROGRAM")
        && let Some(known) = Known::by_name(&program)
    {
        ledger.recognize(known, &format!("TERM_PROGRAM={program}"));
    }
    if let Some(known) = Known::by_term(term) {
        ledger.recognize(known, &format!("TERM={term}"));
    }
}

fn promises(entry: &TermInfo) -> Caps {
    let string = |name| entry.raw_string_cap(name).is_some();
    let has = |name: &&str| match *name {
        "colors" => entry.number_cap(NumberCapability::MaxColors).is_some_and(|colors| colors >= 256),
        "bce" => entry.flag_cap(BoolCapability::BackColorErase),
        // A terminal that wraps at once would scroll when its last cell is written.
        "am" => entry.flag_cap(BoolCapability::EatNewlineGlitch),
        "csr" => string(StringCapability::ChangeScrollRegion),
        "kmous" => string(StringCapability::KeyMouse),
        "smcup" => string(StringCapability::EnterAlternativeMode),
        "tsl" => string(StringCapability::ToStatusLine),
        extended => entry.extended_cap(extended).is_some(),
    };
    CAPABILITIES.iter().filter(|row| row.terminfo.iter().any(has)).map(|row| row.flag).collect()
}
