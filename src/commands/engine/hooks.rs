//! Runs hooks: after commands, and on events.

use std::collections::BTreeSet;

use super::Batch;
use crate::commands::{Context, Origin};
use crate::format::Value;
use crate::model::options::{Hook, Opt};
use crate::model::{Event, Subject, Target};
use crate::script::{Call, Script};

impl Context<'_> {
    /// The commands of a hook, from the narrowest scope of `target` that sets it.
    pub fn hook_scripts(&self, name: &str, target: Option<Target>) -> Vec<Script> {
        let model = &*self.model;
        let options = match target {
            Some(t) => {
                model.session_options(t.session).over(&model[t.window].options).over(&model[t.pane].options)
            }
            None => model.global_options(),
        };
        Opt::<Hook>::named(name).map(|hook| options.get(hook)).into_iter().flatten().cloned().collect()
    }

    /// Queues the command's `after-` hook, or `command-error`, to run before the next command.
    pub(super) fn queue_command_hooks(&mut self, call: &Call, succeeded: bool) {
        if self.origin.in_hook {
            return;
        }
        let name = if succeeded {
            format!("after-{}", self.step.hook_name.unwrap_or(&call.name))
        } else {
            "command-error".to_owned()
        };
        let acted_on = self.step.acted_on.and_then(|target| self.model.locate(target.into()));
        let target = acted_on.or_else(|| self.current());
        let scripts = self.hook_scripts(&name, target);
        if scripts.is_empty() {
            return;
        }
        let mut variables = vec![("hook".into(), name.into())];
        variables.extend(argument_variables(call));
        let origin = Origin {
            current: target.into(),
            variables,
            in_hook: true,
            from_control: false,
            ..self.origin.clone()
        };
        for script in scripts {
            self.run_next_as(origin.clone(), script);
        }
    }

    /// Queues the hook for an event on the server's own queue.
    pub(super) fn queue_event_hook(&mut self, event: &Event) {
        let Subject { session, window, pane, .. } = event.subject;
        let target = self.model.locate(event.subject).or_else(|| self.current());
        let scripts = self.hook_scripts(event.what.hook(), target);
        if scripts.is_empty() {
            return;
        }
        let variables = [
            ("hook", Some(event.what.hook().to_owned())),
            ("hook_client", event.client_name.clone()),
            ("hook_session", session.map(|id| id.to_string())),
            ("hook_session_name", event.session_name.clone()),
            ("hook_window", window.map(|id| id.to_string())),
            ("hook_window_name", event.window_name.clone()),
            ("hook_pane", pane.map(|id| id.to_string())),
        ];
        let details = event.details.iter().map(|(name, value)| (*name, Some(value.clone())));
        let known = variables
            .into_iter()
            .chain(details)
            .filter_map(|(name, value)| Some((name.into(), value?.into())));
        let current = Subject::from(target).seen_by(event.subject.client);
        let origin = Origin { current, variables: known.collect(), in_hook: true, ..Origin::default() };
        for script in scripts {
            self.enqueue(None, Batch::script(origin.clone(), script));
        }
    }
}

/// `hook_arguments`, `hook_argument_0`, `hook_flag_t` and so on.
fn argument_variables(call: &Call) -> Vec<(String, Value<'static>)> {
    let mut variables = vec![("hook_arguments".into(), call.args.to_string().trim_start().to_owned().into())];
    for (index, word) in call.args.operands().iter().enumerate() {
        variables.push((format!("hook_argument_{index}"), word.as_str().to_owned().into()));
    }
    for flag in call.args.flags().map(|(flag, _)| flag).collect::<BTreeSet<_>>() {
        let last = call.args.value(flag).unwrap_or("1");
        variables.push((format!("hook_flag_{flag}"), last.to_owned().into()));
        for (index, value) in call.args.values(flag).enumerate() {
            variables.push((format!("hook_flag_{flag}_{index}"), value.to_owned().into()));
        }
    }
    variables
}
