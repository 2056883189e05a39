//! Takes the two servers through the same steps, and reports the first step after which they differ.

use std::fmt::Write;

use crate::differences::{self, Case, Verdict};
use crate::grammar::{Generator, TOPICS};
use crate::server::{Item, Observation, Server, Trouble, Version};
use crate::step::Step;

/// How a series ended.
pub enum Ending {
    Agreed,
    /// At the listed difference with these words, which has left the servers in different states.
    Listed(&'static str),
    /// What differs, a line for each thing.
    Mismatch(String),
}

pub struct Series {
    tmux: Server,
    transom: Server,
    /// What transom showed after the last step. It has every field, whatever the version of tmux.
    last: Observation,
    /// Those that both servers have taken.
    pub steps: Vec<Step>,
}

impl Series {
    fn new() -> Self {
        Self {
            tmux: Server::tmux(),
            transom: Server::transom(),
            last: Observation::default(),
            steps: Vec::new(),
        }
    }

    /// The seed decides the topic too.
    pub fn random(seed: u64, length: usize) -> (Vec<Step>, Ending) {
        let topic = TOPICS[seed as usize % TOPICS.len()];
        let mut generator = Generator::new(seed, Version::installed());
        let mut series = Self::new();
        for _ in 0..length {
            let existing = series.last.inventory();
            let stage = if existing.pane_ids.is_empty() { "start" } else { "step" };
            for step in generator.steps(&format!("{stage}-{topic}"), &existing) {
                if let Some(ending) = series.take(step) {
                    return (series.steps, ending);
                }
            }
        }
        (series.steps, Ending::Agreed)
    }

    pub fn replay(steps: &[Step]) -> (Vec<Step>, Ending) {
        let mut series = Self::new();
        let ending = steps.iter().find_map(|step| series.take(step.clone()));
        (series.steps, ending.unwrap_or(Ending::Agreed))
    }

    /// Returns an ending if the series cannot go on.
    fn take(&mut self, step: Step) -> Option<Ending> {
        if differences::is_avoided(&step, &self.last) {
            return None;
        }
        let theirs = match self.tmux.take(&step) {
            Ok(seen) => seen,
            Err(Trouble::NoSuchPane) => return None,
            Err(Trouble::Crash | Trouble::Hang) => return Some(Ending::Listed("tmux crashed or hung")),
        };
        if Version::installed() < Version::REFERENCE && is_refused_as_unknown(&theirs) {
            return None;
        }
        self.steps.push(step.clone());
        let ours = match self.transom.take(&step) {
            Ok(seen) => seen,
            Err(trouble) => return Some(Ending::Mismatch(format!("transom gave no answer: {trouble:?}\n"))),
        };
        let before = std::mem::replace(&mut self.last, ours.clone());
        let mut case = Case {
            step: &step,
            earlier_steps: &self.steps[..self.steps.len() - 1],
            before: &before,
            theirs,
            ours,
        };
        match differences::judge(&mut case) {
            Verdict::Agreed => None,
            Verdict::Diverged(words) => Some(Ending::Listed(words)),
            Verdict::Unexplained => Some(Ending::Mismatch(describe(&case.theirs, &case.ours))),
        }
    }
}

fn is_refused_as_unknown(seen: &Observation) -> bool {
    ["unknown flag", "unknown option", "invalid option"].iter().any(|words| seen.error.contains(words))
}

/// Drops every step that the mismatch does not need, and says how to see it again.
pub fn report(mut steps: Vec<Step>, mut mismatch: String) -> String {
    let mut count = steps.len() / 2;
    while count > 0 {
        // From the end, since later steps name what earlier ones made. The last step stays.
        let mut end = steps.len() - 1;
        while end > 0 {
            let start = end.saturating_sub(count);
            let fewer = [&steps[..start], &steps[end..]].concat();
            if let (taken, Ending::Mismatch(found)) = Series::replay(&fewer) {
                steps = taken;
                mismatch = found;
            }
            end = start.min(steps.len() - 1);
        }
        count /= 2;
    }
    let lines: String = steps.iter().map(|step| format!("    {step}\n")).collect();
    format!("After these steps:\n{lines}{mismatch}")
}

fn describe(theirs: &Observation, ours: &Observation) -> String {
    let mut text = String::new();
    let mut compare = |what: &str, theirs: String, ours: String| {
        if theirs != ours {
            writeln!(text, "{what}\n    tmux:    {theirs}\n    transom: {ours}").unwrap();
        }
    };
    let answer = |seen: &Observation| format!("{} {:?} {:?}", seen.status, seen.output, seen.error);
    compare("status, output and error", answer(theirs), answer(ours));
    compare("hooks", theirs.hooks.join(", "), ours.hooks.join(", "));
    compare("input to panes", format!("{:?}", theirs.input), format!("{:?}", ours.input));

    let names = |seen: &Observation| seen.state.iter().map(name).collect::<Vec<_>>().join(", ");
    compare("what exists", names(theirs), names(ours));
    if names(theirs) == names(ours) {
        for (theirs, ours) in theirs.state.iter().zip(&ours.state) {
            compare(&name(theirs), fields_unlike(theirs, ours), fields_unlike(ours, theirs));
        }
    }
    text.lines().take(15).map(|line| format!("{line}\n")).collect()
}

fn name(item: &Item) -> String {
    match item.kind.as_str() {
        "window" => {
            format!("{}:{} {}", item.get("session_id"), item.get("window_index"), item.get("window_id"))
        }
        _ => item.fields.first().map(|field| field.1.clone()).unwrap_or_default(),
    }
}

fn fields_unlike(item: &Item, other: &Item) -> String {
    let unlike = item.fields.iter().filter(|field| !other.fields.contains(field));
    unlike.map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" ")
}
