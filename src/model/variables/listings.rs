//! What the `O:` and `V:` loops go through.

use super::{Trust, Variables};
use crate::format::Fields;
use crate::model::environment::EnvironmentVariable;
use crate::model::options::{ListedOption, OptionName, OptionScope, Owner};

impl Variables<'_> {
    /// The options that are set on the session, or on what `flags` name instead.
    pub(super) fn listed_options(&self, flags: &str) -> Option<Vec<Fields>> {
        let scope = match flags.trim_matches('g') {
            _ if self.trust == Trust::NoSecrets => return None,
            "" | "s" => OptionScope::Session,
            "w" => OptionScope::Window,
            "p" => OptionScope::Pane,
            "v" => OptionScope::Server,
            _ => return None,
        };
        let owner = match scope {
            OptionScope::Session if !flags.contains('g') => Owner::Session(self.session()?.id),
            OptionScope::Window if !flags.contains('g') => Owner::Window(self.window()?.id),
            OptionScope::Pane if !flags.contains('g') => Owner::Pane(self.pane()?.id),
            _ => Owner::Global(scope),
        };
        let mut keys = owner.keys(self.model(), scope);
        keys.sort_by_key(|key| key.name());
        let set = keys.into_iter().filter_map(|key| {
            let value = owner.own(self.model(), key)?;
            Some(ListedOption { name: OptionName { key, index: None }, value, inherited: false })
        });
        Some(set.flat_map(|option| option.fields()).collect())
    }

    /// The session's environment, or the one that `flags` name instead.
    pub(super) fn listed_environment(&self, flags: &str) -> Option<Vec<Fields>> {
        let environment = match flags {
            _ if self.trust.hides_secrets() => return None,
            "" | "s" => &self.session()?.environment,
            "g" => &self.model().environment,
            "c" => &self.client()?.environment,
            _ => return None,
        };
        let fields = |(name, variable): (&str, &EnvironmentVariable)| {
            vec![
                ("environ_name", name.to_owned().into()),
                ("environ_value", variable.value.clone().unwrap_or_default().into()),
                ("environ_hidden", variable.hidden.into()),
                ("environ_removed", variable.value.is_none().into()),
            ]
        };
        Some(environment.iter().map(fields).collect())
    }
}
