//! What `doctor` says of a terminal: the verdicts, what to do about them, and how each came about.

use std::collections::BTreeMap;
use std::fmt::Write;

use serde::{Deserialize, Serialize};

use super::{CAPABILITIES, Capabilities, CapabilityInfo, Caps, Ledger, OuterTerminal};
use crate::grid::text::sanitize;

/// Lists are broken at this width.
const LINE_WIDTH: usize = 79;

/// As JSON, this is what `doctor --json` prints.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Diagnosis {
    profile: String,
    /// Its `TERM`, and what it calls itself.
    term: String,
    version: Option<String>,
    /// The attached client whose terminal it is, unless `doctor` has probed its own.
    pub client: Option<String>,
    /// Why there are no answers to probes, if there are none.
    unprobed: Option<String>,
    theme: Option<String>,
    /// A cell's width and height.
    cell_pixels: Option<[u16; 2]>,
    sixel_colors: Option<u32>,
    /// The multiplexer that it is, and what showed that.
    nested: Option<String>,
    nesting_evidence: Option<String>,
    /// Why a logout would end the server.
    pub logout: Option<String>,
    capabilities: BTreeMap<String, Verdict>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
struct Verdict {
    enabled: bool,
    log_odds: f64,
    probability: f64,
    evidence: Vec<WeighedSource>,
    /// The rule that has the last word, if there is one.
    rule: Option<String>,
}

#[derive(Debug, Serialize, Deserialize)]
struct WeighedSource {
    source: String,
    log_odds: f64,
}

impl Diagnosis {
    pub fn of(outer: &OuterTerminal) -> Self {
        let appearance = outer.appearance();
        Self {
            version: Some(outer.term_type().to_owned()).filter(|name| !name.is_empty()),
            unprobed: (!outer.is_answering()).then(|| "the terminal answered none".into()),
            theme: appearance.theme().map(|theme| format!("{theme:?}").to_lowercase()),
            cell_pixels: appearance.cell_pixels().map(|cell| [cell.cols, cell.rows]),
            sixel_colors: appearance.sixel_colors,
            ..Self::of_evidence(outer.term_name(), outer.ledger(), outer.capabilities())
        }
    }

    /// For a terminal that could not be asked anything.
    pub fn unprobed(term: &str, ledger: &Ledger, reason: &str) -> Self {
        Self {
            unprobed: Some(format!("not run: {reason}")),
            ..Self::of_evidence(term, ledger, ledger.capabilities())
        }
    }

    fn of_evidence(term: &str, ledger: &Ledger, caps: Capabilities) -> Self {
        let verdict = |flag: Caps| Verdict {
            enabled: caps.has(flag),
            log_odds: ledger.log_odds(flag),
            probability: ledger.probability(flag),
            evidence: ledger
                .evidence(flag)
                .map(|entry| WeighedSource { source: entry.source.clone(), log_odds: entry.log_odds })
                .collect(),
            rule: ledger.rules().into_iter().rfind(|rule| rule.about.contains(flag)).map(|rule| rule.reason),
        };
        Self {
            profile: caps.profile.into(),
            term: term.into(),
            nested: caps.nested().map(|inside| inside.name().into()),
            nesting_evidence: ledger.nesting_evidence().map(String::from),
            capabilities: CAPABILITIES.iter().map(|row| (row.name.into(), verdict(row.flag))).collect(),
            ..Self::default()
        }
    }

    pub fn json(&self) -> String {
        format!("{:#}\n", serde_json::to_value(self).unwrap_or_default())
    }

    pub fn text(&self, with_evidence: bool) -> String {
        let mut text = self.summary();
        self.write_missing(&mut text);
        let working: Vec<_> =
            self.verdicts().filter(|(_, verdict)| verdict.enabled).map(|(row, _)| row.name).collect();
        if !working.is_empty() {
            text += "\nOn\n";
            write_broken(&mut text, "  ", &working.join(", "));
        }
        if with_evidence {
            self.write_evidence(&mut text);
        } else {
            text += "\nFor how each verdict came about: transom doctor --evidence\n";
        }
        text
    }

    /// In the order of [`CAPABILITIES`].
    fn verdicts(&self) -> impl Iterator<Item = (&'static CapabilityInfo, &Verdict)> {
        CAPABILITIES.iter().filter_map(|row| Some((row, self.capabilities.get(row.name)?)))
    }

    fn summary(&self) -> String {
        let mut text = String::new();
        let mut line = |label: &str, value: &str| write_broken(&mut text, &format!("{label:<10}"), value);
        let name = self.version.as_ref().unwrap_or(&self.profile);
        let theme = self.theme.as_ref().map(|theme| format!(", {theme}")).unwrap_or_default();
        let client = self.client.as_ref().map(|client| format!(", attached on {client}")).unwrap_or_default();
        line("Terminal", &format!("{name} (TERM={}){theme}{client}", self.term));
        let on = self.verdicts().filter(|(_, verdict)| verdict.enabled).count();
        line("Verdict", &format!("{on} of {} features are on", self.verdicts().count()));
        if let Some(inside) = &self.nested {
            line(
                "Nested",
                &format!("inside {inside} ({})", self.nesting_evidence.as_deref().unwrap_or_default()),
            );
        }
        for (label, value) in [("Probes", &self.unprobed), ("Warning", &self.logout)] {
            if let Some(value) = value {
                line(label, value);
            }
        }
        text
    }

    /// What is off, what that costs, and what to do about it.
    fn write_missing(&self, text: &mut String) {
        let missing: Vec<_> = self.verdicts().filter(|(_, verdict)| !verdict.enabled).collect();
        if missing.is_empty() {
            return;
        }
        *text += "\nOff\n";
        let has_utf8 =
            self.verdicts().any(|(row, verdict)| verdict.enabled && Caps::GLYPHS.contains(row.flag));
        for (row, verdict) in missing {
            let remedy = match (&verdict.rule, row.flag) {
                (Some(rule), _) => format!(" ({rule})"),
                (None, Caps::TRUE_COLOR) => "; if it has 24-bit colour: export COLORTERM=truecolor".into(),
                (None, Caps::COLORS_256) => "; to mend that: export TERM=xterm-256color".into(),
                (None, flag) if Caps::GLYPHS.contains(flag) && !has_utf8 => {
                    "; to mend that: export LANG=C.UTF-8, or run transom -u".into()
                }
                _ => String::new(),
            };
            write_broken(text, &format!("  {:<21}", row.name), &format!("{}{remedy}", row.without));
        }
        let advice = match self.client {
            Some(_) => "Any such change counts from the next attach.",
            None => "This report does not read the config.",
        };
        let _ = writeln!(text, "\nIf the terminal has one of these after all, name it in transom.conf:");
        let _ = writeln!(text, "  set -as terminal-features '{}:NAME'\n{advice}", sanitize(&self.term));
    }

    fn write_evidence(&self, text: &mut String) {
        let _ = writeln!(text, "\n{:<10}{}", "Profile", sanitize(&self.profile));
        if let Some([width, height]) = self.cell_pixels {
            let _ = writeln!(text, "{:<10}{width}x{height} pixels", "Cell");
        }
        if let Some(colors) = self.sixel_colors {
            let _ = writeln!(text, "{:<10}{colors} colours", "Sixel");
        }
        *text += "\nCapability           Verdict  Probability  Evidence, in log-odds\n";
        for (row, verdict) in self.verdicts() {
            let state = if verdict.enabled { "on" } else { "off" };
            let mut lead = format!("{:<21}{state:<9}{:<13.3}", row.name, verdict.probability);
            let evidence =
                verdict.evidence.iter().map(|entry| format!("{:+5.1} {}", entry.log_odds, entry.source));
            let mut lines: Vec<_> =
                evidence.chain(verdict.rule.iter().map(|rule| format!(" rule {rule}"))).collect();
            if lines.is_empty() {
                lines.push(" none".into());
            }
            for line in lines {
                let _ = writeln!(text, "{:<43}{}", std::mem::take(&mut lead), sanitize(&line));
            }
        }
    }
}

/// Writes `words` after `lead`, in lines that all start in the same column. What follows a colon is a command to
/// copy, and so is not broken if it can have a line of its own.
fn write_broken(text: &mut String, lead: &str, words: &str) {
    let words = sanitize(words);
    let (prose, command) = words.split_at(words.rfind(": ").map_or(words.len(), |colon| colon + 1));
    let mut line = lead.to_owned();
    for word in prose.split(' ').chain(command.strip_prefix(' ')) {
        if line.len() > lead.len() && line.len() + word.len() > LINE_WIDTH {
            let _ = writeln!(text, "{}", line.trim_end());
            line = " ".repeat(lead.len());
        }
        line.extend([word, " "]);
    }
    let _ = writeln!(text, "{}", line.trim_end());
}
