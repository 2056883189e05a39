//! Makes random steps from the rules in `grammar.txt`, which also explains their notation.

use std::collections::BTreeMap;

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::server::{Inventory, Version};
use crate::step::Step;

pub const TOPICS: [&str; 11] = [
    "sessions",
    "panes",
    "layouts",
    "options",
    "buffers",
    "environment",
    "hooks",
    "targets",
    "formats",
    "copy",
    "mixed",
];

pub struct Generator {
    /// The alternatives of each rule.
    rules: BTreeMap<&'static str, Vec<&'static str>>,
    random: TestRng,
}

impl Generator {
    /// Leaves out the alternatives that are for a later tmux than `version`.
    pub fn new(seed: u64, version: Version) -> Self {
        let mut rules: BTreeMap<_, Vec<_>> = BTreeMap::new();
        let mut name = "";
        for line in include_str!("grammar.txt").lines().filter(|line| !line.starts_with('#')) {
            let Some(alternative) = line.strip_prefix("  ") else {
                name = line;
                continue;
            };
            let marked =
                alternative.split_once("+ ").and_then(|(mark, rest)| Some((Version::parse(mark)?, rest)));
            match marked {
                Some((least, _)) if version < least => {}
                Some((_, rest)) => rules.entry(name).or_default().push(rest),
                None => rules.entry(name).or_default().push(alternative),
            }
        }
        Self { rules, random: TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4)) }
    }

    /// The steps of one alternative of `rule`. One command in three is run from a pane.
    pub fn steps(&mut self, rule: &str, existing: &Inventory) -> Vec<Step> {
        let text = self.expand(&format!("<{rule}>"), existing);
        let mut steps: Vec<Step> = text.split(" && ").map(Step::parse).collect();
        if let [Step::Command { from, .. }] = &mut steps[..]
            && !existing.pane_ids.is_empty()
            && self.one_in_three()
        {
            *from = Some(self.pick(&existing.pane_ids).clone());
        }
        steps
    }

    fn expand(&mut self, template: &str, existing: &Inventory) -> String {
        let mut text = String::new();
        let mut rest = template;
        while let Some(at) = rest.find(['\\', '<', '[']) {
            text += &rest[..at];
            if rest[at..].starts_with('\\') {
                text += &rest[at + 1..at + 2];
                rest = &rest[at + 2..];
                continue;
            }
            let is_optional = rest[at..].starts_with('[');
            let (parts, after) = split_group(&rest[at..]);
            rest = after;
            if is_optional && !self.one_in_three() {
                continue;
            }
            text += &match parts[..] {
                [name] if !is_optional => self.expand_rule(name, existing),
                _ => {
                    let part = *self.pick(&parts);
                    self.expand(part, existing)
                }
            };
        }
        text + rest
    }

    fn expand_rule(&mut self, name: &str, existing: &Inventory) -> String {
        let values = match name {
            "pane-id" => &existing.pane_ids,
            "window-id" => &existing.window_ids,
            "window-index" => &existing.window_indexes,
            "session-id" => &existing.session_ids,
            "session-name" => &existing.session_names,
            "layout-string" => &existing.layouts,
            _ => {
                let alternatives = self.rules.get(name).unwrap_or_else(|| panic!("no rule {name}")).clone();
                let alternative = *self.pick(&alternatives);
                return self.expand(alternative, existing);
            }
        };
        if values.is_empty() { "none".into() } else { self.pick(values).clone() }
    }

    fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.random.random_range(0..items.len())]
    }

    fn one_in_three(&mut self) -> bool {
        self.random.random_ratio(1, 3)
    }
}

/// Takes `<a|b>rest` or `[a]rest` apart into the alternatives and the rest.
fn split_group(text: &str) -> (Vec<&str>, &str) {
    let mut parts = Vec::new();
    let mut start = 1;
    let mut depth = 0;
    let mut characters = text.char_indices();
    while let Some((at, character)) = characters.next() {
        match character {
            '\\' => _ = characters.next(),
            '<' | '[' => depth += 1,
            '>' | ']' if depth > 1 => depth -= 1,
            '>' | ']' => {
                parts.push(&text[start..at]);
                return (parts, &text[at + 1..]);
            }
            '|' if depth == 1 => {
                parts.push(&text[start..at]);
                start = at + 1;
            }
            _ => {}
        }
    }
    panic!("an unclosed group in the grammar: {text}");
}
