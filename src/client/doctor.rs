//! `transom doctor`: probes the terminal as an attach would, and shows how each verdict came about.

use std::fmt::Write;
use std::fs::File;
use std::io;
use std::time::Instant;

use nix::poll::PollFlags;
use serde_json::json;

use super::completions::output_of;
use super::link::is_transient;
use super::terminal::{ClientTerminal, Restore};
use super::{ClientResult, Invocation, logout};
use crate::frame::Frame;
use crate::grid::Size;
use crate::grid::text::sanitize;
use crate::outer::{
    CAPABILITIES, Capabilities, CapabilityInfo, Caps, Ledger, Multiplexer, OuterSettings, OuterTerminal,
    Rule, TerminalIdentity,
};
use crate::sys::{describe, terminfo, tty};

pub fn run(invocation: &Invocation, arguments: &[String]) -> ClientResult {
    let as_json = match arguments {
        [] => false,
        [flag] if flag == "--json" => true,
        _ => return Err("usage: transom doctor [--json]".into()),
    };
    let var = |name: &str| std::env::var(name).ok();
    let features = invocation.features.iter().cloned().chain(invocation.utf8.then(|| "utf8".into()));
    let identity = TerminalIdentity::new(var, terminfo::of_environment(&var).as_deref(), features.collect());
    let probed = OuterTerminal::new(identity.clone(), OuterSettings::default(), b"")
        .map_err(|_| "TERM is dumb or not set".to_owned())
        .and_then(|outer| probe(outer).map_err(|error| format!("/dev/tty: {}", describe(&error))));
    let ledger = probed.as_ref().map_or(identity.ledger(), OuterTerminal::ledger);
    let logout =
        logout::warning(|| output_of(invocation, &["display-message", "-p", "#{pid}"])?.trim().parse().ok());
    let diagnosis =
        Diagnosis { ledger, caps: ledger.capabilities(), term: var("TERM").unwrap_or_default(), logout };
    super::print(&if as_json { format!("{:#}\n", diagnosis.json()) } else { diagnosis.text(&probed) })
}

/// Asks through the controlling terminal, wherever standard output goes.
fn probe(mut outer: OuterTerminal) -> io::Result<OuterTerminal> {
    let device = File::options().read(true).write(true).open("/dev/tty")?;
    let mut terminal = ClientTerminal::on(&device)?;
    let (mut inputs, mut buffer) = (Vec::new(), [0; 4096]);
    outer.draw(&Frame::new(Size::new(1, 1)), Instant::now());
    terminal.restore.bytes = outer.restore_bytes();
    while !outer.is_probed()
        && let Some(deadline) = outer.deadline()
    {
        terminal.queue(outer.output());
        outer.clear_output();
        terminal.drain(deadline.saturating_duration_since(Instant::now()));
        if tty::wait(&terminal.input, PollFlags::POLLIN, deadline) {
            match terminal.input.read(&mut buffer) {
                Ok(0) => return Err(io::ErrorKind::UnexpectedEof.into()),
                Ok(count) => outer.input(&buffer[..count], Instant::now(), &mut inputs),
                Err(error) if is_transient(&error) => {}
                Err(error) => return Err(error),
            }
        }
        outer.tick(Instant::now(), &mut inputs);
    }
    terminal.restore = Restore { bytes: outer.restore_bytes(), answers: outer.is_answering() };
    Ok(outer)
}

struct Diagnosis<'a> {
    ledger: &'a Ledger,
    caps: Capabilities,
    term: String,
    /// Why a logout would end the server.
    logout: Option<String>,
}

impl Diagnosis<'_> {
    /// The rule that has the last word on a flag, if there is one.
    fn rule(&self, flag: Caps) -> Option<Rule> {
        self.ledger.rules().into_iter().rfind(|rule| rule.about.contains(flag))
    }

    fn json(&self) -> serde_json::Value {
        let capability = |row: &CapabilityInfo| {
            let evidence = self.ledger.evidence(row.flag);
            let report = json!({
                "enabled": self.caps.has(row.flag),
                "log_odds": self.ledger.log_odds(row.flag),
                "probability": self.ledger.probability(row.flag),
                "evidence": evidence.map(|e| json!({"source": e.source, "log_odds": e.log_odds})).collect::<Vec<_>>(),
                "rule": self.rule(row.flag).map(|rule| rule.reason),
            });
            (row.name.to_owned(), report)
        };
        json!({
            "profile": self.caps.profile,
            "nested": self.caps.nested().map(Multiplexer::name),
            "logout": self.logout,
            "capabilities": CAPABILITIES.iter().map(capability).collect::<serde_json::Map<_, _>>(),
        })
    }

    fn text(&self, probed: &Result<OuterTerminal, String>) -> String {
        let mut text = String::new();
        let mut line = |label: &str, value: &str| _ = writeln!(text, "{label:<10}{}", sanitize(value));
        line("Profile", &format!("{} (TERM={})", self.caps.profile, self.term));
        match probed {
            Ok(outer) if !outer.is_answering() => line("Probes", "the terminal answered none"),
            Ok(outer) => describe_terminal(outer, &mut line),
            Err(reason) => line("Probes", &format!("not run: {reason}")),
        }
        match self.caps.nested().zip(self.ledger.nesting_evidence()) {
            Some((inside, source)) => line("Nested", &format!("inside {} ({source})", inside.name())),
            None => line("Nested", "no"),
        }
        if let Some(warning) = &self.logout {
            line("Warning", warning);
        }
        text += "\nCapability           Verdict  Probability  Evidence, in log-odds\n";
        for row in CAPABILITIES {
            self.capability(row, &mut text);
        }
        text + &self.advice()
    }

    fn capability(&self, row: &CapabilityInfo, text: &mut String) {
        let verdict = if self.caps.has(row.flag) { "on" } else { "off" };
        let mut lead = format!("{:<21}{verdict:<9}{:<13.3}", row.name, self.ledger.probability(row.flag));
        let evidence = self.ledger.evidence(row.flag).map(|e| format!("{:+5.1} {}", e.log_odds, e.source));
        let mut lines: Vec<_> =
            evidence.chain(self.rule(row.flag).map(|rule| format!(" rule {}", rule.reason))).collect();
        if lines.is_empty() {
            lines.push(" none".into());
        }
        for line in lines {
            _ = writeln!(text, "{:<43}{}", std::mem::take(&mut lead), sanitize(&line));
        }
    }

    /// What is off, what that costs, and what to do about it.
    fn advice(&self) -> String {
        let mut text = String::new();
        for row in CAPABILITIES.iter().filter(|row| !self.caps.has(row.flag)) {
            let remedy = match (self.rule(row.flag), row.flag) {
                (Some(rule), _) => format!(" ({})", rule.reason),
                (None, Caps::TRUE_COLOR) => " (if it has 24-bit colour, export COLORTERM=truecolor)".into(),
                (None, Caps::COLORS_256) => " (export TERM=xterm-256color)".into(),
                (None, _) if Caps::GLYPHS.contains(row.flag) && !self.caps.utf8() => {
                    " (export LANG=C.UTF-8, or run transom -u)".into()
                }
                _ => String::new(),
            };
            _ = writeln!(text, "  {:<21}{}{remedy}", row.name, row.without);
        }
        if text.is_empty() {
            return text;
        }
        let term = sanitize(&self.term);
        format!(
            "\nWhat is off\n{text}\n\
             If the terminal has one of these after all, name it in transom.conf, which this report does not read:\n  \
             set -as terminal-features '{term}:NAME'\n"
        )
    }
}

fn describe_terminal(outer: &OuterTerminal, line: &mut impl FnMut(&str, &str)) {
    let appearance = outer.appearance();
    let facts = [
        ("Terminal", Some(outer.term_type().to_owned()).filter(|name| !name.is_empty())),
        ("Theme", appearance.theme().map(|theme| format!("{theme:?}").to_lowercase())),
        ("Cell", appearance.cell_pixels().map(|cell| format!("{}x{} pixels", cell.cols, cell.rows))),
        ("Sixel", appearance.sixel_colors.map(|colors| format!("{colors} colours"))),
    ];
    for (label, value) in facts {
        if let Some(value) = value {
            line(label, &value);
        }
    }
}
