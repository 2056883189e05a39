//! Environment variables: the server's global set, and each session's changes to it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::format::glob_match;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct EnvironmentVariable {
    /// `None` keeps the variable from new processes, even if the global environment has it.
    pub value: Option<String>,
    /// A hidden variable is for formats and configs, and is not given to processes.
    pub hidden: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Environment(BTreeMap<String, EnvironmentVariable>);

impl Environment {
    /// The value, hidden or not.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name)?.value.as_deref()
    }

    pub fn variable(&self, name: &str) -> Option<&EnvironmentVariable> {
        self.0.get(name)
    }

    pub fn set(&mut self, name: impl Into<String>, value: impl Into<String>) {
        self.0.insert(name.into(), EnvironmentVariable { value: Some(value.into()), hidden: false });
    }

    pub fn set_hidden(&mut self, name: impl Into<String>, value: impl Into<String>) {
        self.0.insert(name.into(), EnvironmentVariable { value: Some(value.into()), hidden: true });
    }

    /// Forgets the variable, so that a global one shows through again.
    pub fn unset(&mut self, name: &str) {
        self.0.remove(name);
    }

    /// Keeps the variable from new processes.
    pub fn mark_removed(&mut self, name: &str) {
        self.0.entry(name.to_owned()).or_default().value = None;
    }

    /// Every variable, by name.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &EnvironmentVariable)> {
        self.0.iter().map(|(name, variable)| (name.as_str(), variable))
    }

    /// What a process is given.
    pub fn exported(&self) -> impl Iterator<Item = (&str, &str)> {
        let visible = self.iter().filter(|(_, variable)| !variable.hidden);
        visible.filter_map(|(name, variable)| Some((name, variable.value.as_deref()?)))
    }

    /// Lays `other` over this, with its hidden and removed variables.
    pub fn overlay(&mut self, other: &Environment) {
        self.0.extend(other.0.iter().map(|(name, variable)| (name.clone(), variable.clone())));
    }

    /// Follows `update-environment`: takes what matches a pattern from a client, and removes what it lacks.
    pub fn update_from<'a>(&mut self, client: &Environment, patterns: impl IntoIterator<Item = &'a str>) {
        for pattern in patterns {
            let mut matches = client.exported().filter(|(name, _)| glob_match(pattern, name)).peekable();
            if matches.peek().is_none() {
                self.mark_removed(pattern);
            }
            for (name, value) in matches {
                self.set(name, value);
            }
        }
    }
}

impl<N: Into<String>, V: Into<String>> FromIterator<(N, V)> for Environment {
    fn from_iter<I: IntoIterator<Item = (N, V)>>(pairs: I) -> Self {
        let mut environment = Self::default();
        for (name, value) in pairs {
            environment.set(name, value);
        }
        environment
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_session_hides_and_removes_global_variables() {
        let mut merged = Environment::from_iter([("A", "1"), ("B", "2"), ("C", "3")]);
        let mut session = Environment::from_iter([("D", "4")]);
        session.mark_removed("A");
        session.set_hidden("B", "secret");
        merged.overlay(&session);
        assert_eq!(merged.exported().collect::<Vec<_>>(), [("C", "3"), ("D", "4")]);
        assert_eq!(merged.get("B"), Some("secret"));
    }

    #[test]
    fn an_update_copies_matches_and_removes_what_the_client_lacks() {
        let client = Environment::from_iter([("SSH_A", "1"), ("SSH_B", "2"), ("OTHER", "3")]);
        let mut session = Environment::from_iter([("DISPLAY", ":0")]);
        session.update_from(&client, ["SSH_*", "DISPLAY"]);
        assert_eq!(session.exported().collect::<Vec<_>>(), [("SSH_A", "1"), ("SSH_B", "2")]);
        assert_eq!(session.variable("DISPLAY"), Some(&EnvironmentVariable::default()));
    }
}
