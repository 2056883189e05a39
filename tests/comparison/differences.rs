//! What is meant to differ: the differences that docs/tmux.md lists, and what tmux itself has changed
//! since the version on `PATH`.

mod earlier;
mod listed;

use crate::server::{Observation, Version};
use crate::step::Step;

/// A step that both servers have taken.
#[derive(Clone)]
pub struct Case<'a> {
    pub step: &'a Step,
    pub earlier_steps: &'a [Step],
    /// The state before it, on which the two agreed.
    pub before: &'a Observation,
    pub theirs: Observation,
    pub ours: Observation,
}

impl Case<'_> {
    fn edit_both(&mut self, edit: impl Fn(&mut Observation)) {
        edit(&mut self.theirs);
        edit(&mut self.ours);
    }

    /// Takes these fields out of both states.
    fn forget(&mut self, names: &str) {
        self.edit_both(|seen| {
            for item in &mut seen.state {
                item.forget(names);
            }
        });
    }

    /// Takes out of both observations the hooks whose entries start with one of `names`.
    fn drop_hooks(&mut self, names: &str) {
        self.edit_both(|seen| seen.hooks.retain(|hook| !names.split(' ').any(|name| hook.starts_with(name))));
    }
}

/// How the comparison gets past a difference. The earlier kinds hide less, and are to be preferred.
enum Rule {
    /// Takes the part that differs out of both observations. All the rest is still compared.
    Mask(fn(&mut Case)),
    /// Recognises a step whose results differ. If the states do too, the series ends there.
    Expect(fn(&Case) -> bool),
    /// Recognises, with the state before it, a step that must not be taken at all.
    Avoid(fn(&Step, &Observation) -> bool),
}

/// The rules for the tmux on `PATH`, each with the words that describe its difference.
fn rules() -> impl Iterator<Item = (&'static str, &'static Rule)> {
    let changed = earlier::CHANGES.iter().filter(|(version, ..)| Version::installed() < *version);
    let listed = listed::DIFFERENCES.iter().map(|(words, rule)| (*words, rule));
    listed.chain(changed.map(|(_, words, rule)| (*words, rule)))
}

pub fn is_avoided(step: &Step, before: &Observation) -> bool {
    rules().any(|(_, rule)| matches!(rule, Rule::Avoid(applies) if applies(step, before)))
}

pub enum Verdict {
    /// The same, or different in a known way that has left the same state.
    Agreed,
    /// The states differ, because of the difference with these words.
    Diverged(&'static str),
    Unexplained,
}

/// Leaves the case masked, so that a report shows only what is unexplained.
pub fn judge(case: &mut Case) -> Verdict {
    let unmasked = case.clone();
    for (_, rule) in rules() {
        if let Rule::Mask(mask) = rule {
            mask(case);
        }
    }
    if case.theirs == case.ours {
        return Verdict::Agreed;
    }
    match rules()
        .find(|(_, rule)| matches!(rule, Rule::Expect(applies) if applies(case) || applies(&unmasked)))
    {
        Some(_) if case.theirs.state == case.ours.state && case.theirs.status == case.ours.status => {
            Verdict::Agreed
        }
        Some((words, _)) => Verdict::Diverged(words),
        None => Verdict::Unexplained,
    }
}

#[test]
fn the_manual_lists_every_difference() {
    let manual = include_str!("../../docs/tmux.md");
    for (words, _) in listed::DIFFERENCES {
        assert!(manual.contains(words), "docs/tmux.md does not say: {words}");
    }
}
