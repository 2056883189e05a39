//! Runs hooks: after commands, and on events.

use std::collections::BTreeSet;

use super::queue::{self, AfterHook, Batch};
use super::{Context, Origin};
use crate::format::Value;
use crate::model::options::{Hook, Opt};
use crate::model::{Announcement, Event, Model, Subject, Target};
use crate::script::{Call, Script};

type HookVariables = Vec<(String, Value<'static>)>;

/// The commands of a hook, from the narrowest scope of `target` that sets it.
pub fn scripts(model: &Model, name: &str, target: Option<Target>) -> Vec<Script> {
    let Some(hook) = Opt::<Hook>::named(name) else { return Vec::new() };
    let options = match target {
        Some(Target { session, window, pane, .. }) => {
            model.session_options(session).over(&model[window].options).over(&model[pane].options)
        }
        None => model.global_options(),
    };
    options.get(hook).into_iter().cloned().collect()
}

/// Queues the command's `after-` hook, or `command-error`, to run before the next command.
pub(super) fn queue_for_command(cx: &mut Context, call: &Call, succeeded: bool) {
    let name = match cx.step.after_hook {
        _ if cx.origin.in_hook => return,
        _ if !succeeded => "command-error".to_owned(),
        AfterHook::Own => format!("after-{}", call.name),
        AfterHook::Of(command) => format!("after-{command}"),
        AfterHook::None => return,
    };
    let acted_on = cx.step.acted_on.and_then(|target| cx.model.locate(target.into()));
    let target = acted_on.or_else(|| cx.current());
    let scripts = scripts(cx.model, &name, target);
    if scripts.is_empty() {
        return;
    }
    let mut variables = vec![("hook".into(), name.into())];
    variables.extend(argument_variables(call));
    let origin = Origin {
        current: target.into(),
        variables,
        in_hook: true,
        by_hand: false,
        from_control: false,
        ..cx.origin.clone()
    };
    for script in scripts {
        queue::run_next_as(cx, origin.clone(), script);
    }
}

/// Queues the hook for an event on the server's own queue.
pub(super) fn queue_for_event(cx: &mut Context, announcement: &Announcement) {
    let subject = announcement.subject;
    let target = cx.model.locate(subject).or_else(|| cx.current());
    let scripts = scripts(cx.model, announcement.event.name(), target);
    if scripts.is_empty() {
        return;
    }
    let origin = Origin {
        current: Subject::from(target).seen_by(subject.client),
        variables: event_variables(announcement),
        in_hook: true,
        in_event_hook: true,
        ..Origin::default()
    };
    for script in scripts {
        queue::enqueue(cx, Batch::script(origin.clone(), script));
    }
}

/// `hook_pane`, `hook_window_name` and so on.
fn event_variables(announcement: &Announcement) -> HookVariables {
    let Announcement { event, subject, client_name, session_name, window_name, .. } = announcement;
    let mut variables = vec![
        ("hook", Some(event.name().to_owned())),
        ("hook_client", client_name.clone()),
        ("hook_session", subject.session.map(|id| id.to_string())),
        ("hook_session_name", session_name.clone()),
        ("hook_window", subject.window.map(|id| id.to_string())),
        ("hook_window_name", window_name.clone()),
        ("hook_pane", subject.pane.map(|id| id.to_string())),
    ];
    if let Event::PaneNotification { title, body } = event {
        variables.extend([("hook_title", Some(title.clone())), ("hook_body", Some(body.clone()))]);
    }
    variables.into_iter().filter_map(|(name, value)| Some((name.into(), value?.into()))).collect()
}

/// `hook_arguments`, `hook_argument_0`, `hook_flag_t` and so on.
fn argument_variables(call: &Call) -> HookVariables {
    let mut variables = vec![("hook_arguments".into(), call.args.to_string().trim_start().to_owned().into())];
    for (index, word) in call.args.operands().iter().enumerate() {
        variables.push((format!("hook_argument_{index}"), word.as_str().to_owned().into()));
    }
    for flag in call.args.flags().map(|(flag, _)| flag).collect::<BTreeSet<_>>() {
        let last = call.args.values(flag).last().unwrap_or("1");
        variables.push((format!("hook_flag_{flag}"), last.to_owned().into()));
        for (index, value) in call.args.values(flag).enumerate() {
            variables.push((format!("hook_flag_{flag}_{index}"), value.to_owned().into()));
        }
    }
    variables
}
