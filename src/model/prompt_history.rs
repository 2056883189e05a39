//! What has been typed at each type of prompt, and the text of `history-file`.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::script::Text;

/// What a prompt asks for, which decides its history and its completions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum PromptType {
    #[default]
    Command,
    Search,
    Target,
    WindowTarget,
}

impl PromptType {
    pub const ALL: [Self; 4] = [Self::Command, Self::Search, Self::Target, Self::WindowTarget];

    pub fn name(self) -> &'static str {
        ["command", "search", "target", "window-target"][self as usize]
    }
}

impl FromStr for PromptType {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Self::ALL
            .into_iter()
            .find(|known| known.name() == name)
            .ok_or_else(|| format!("invalid type: {name}"))
    }
}

/// `Display` gives a line for each entry, as `type:text`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct PromptHistory {
    entries: BTreeMap<PromptType, Vec<Text>>,
    /// The file that has been read into it.
    pub file: Option<String>,
}

impl PromptHistory {
    /// Oldest first.
    pub fn entries(&self, of: PromptType) -> &[Text] {
        self.entries.get(&of).map_or(&[], Vec::as_slice)
    }

    pub fn add(&mut self, of: PromptType, entry: &Text, limit: u32) {
        let entries = self.entries.entry(of).or_default();
        if !entry.is_empty() && entries.last().is_none_or(|last| last != entry) {
            entries.push(entry.clone());
        }
        entries.drain(..entries.len().saturating_sub(limit as usize));
    }

    pub fn clear(&mut self, of: PromptType) {
        self.entries.remove(&of);
    }

    /// Adds the entries of a file. A line without a type is a command.
    pub fn load(&mut self, text: &str, limit: u32) {
        for line in text.lines() {
            let typed = line.split_once(':').and_then(|(name, entry)| Some((name.parse().ok()?, entry)));
            let (of, entry) = typed.unwrap_or((PromptType::Command, line));
            self.add(of, &Text::own(entry), limit);
        }
    }
}

impl fmt::Display for PromptHistory {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut entries =
            self.entries.iter().flat_map(|(of, entries)| entries.iter().map(move |entry| (of, entry)));
        entries.try_for_each(|(of, entry)| writeln!(f, "{}:{}", of.name(), entry.to_stored_format()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_read_within_the_limit_and_written_back() {
        let mut history = PromptHistory::default();
        history.load("command:one\nsearch:a:b\nselectw -t :2\ncommand:two\ncommand:two\n\n", 2);
        assert_eq!(history.to_string(), "command:selectw -t :2\ncommand:two\nsearch:a:b\n");
    }
}
