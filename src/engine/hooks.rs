//! Runs hooks, after commands and on events, and shows the same to those who wait with `wait-for -E`.

use std::collections::{BTreeMap, BTreeSet};

use super::queue::{self, AfterHook, Batch};
use super::{Context, Origin, Outcome, event_waits, reply};
use crate::format::Value;
use crate::model::options::{Hook, OptionKey, OptionType, Owner};
use crate::model::{Announcement, Event, Model, Subject, Target};
use crate::script::{Call, Script, Text};

/// What is known of an event or a command that has run, by name.
type EventKeys = BTreeMap<String, String>;

/// Whether `wait-for -E` can wait for this.
pub fn is_event(name: &str) -> bool {
    let is_hook = OptionKey::named(name).is_some_and(OptionKey::is_hook);
    is_hook || name.starts_with('@') || Event::NAMES.contains(&name)
}

/// The narrowest owner around `target` that sets the hook, if it has any commands there.
fn owner_of(model: &Model, name: &str, target: Option<Target>) -> Option<Owner> {
    let key = OptionKey::named(name)?;
    let owner = Owner::nearest(model, key, target)?;
    let value = owner.own(model, key)?;
    (key.id().is_none() || (key.is_hook() && value.items().next().is_some())).then_some(owner)
}

/// The commands of one owner's hook, which is counted as having run. Those of a user option are parsed only
/// now, and a monitor's are a format.
fn start(cx: &mut Context, owner: Owner, name: &str, is_format: bool) -> Outcome<Vec<Script>> {
    if !owner.exists(cx.model) {
        return Ok(Vec::new());
    }
    let Some(value) = OptionKey::named(name).and_then(|key| owner.own(cx.model, key)) else {
        return Ok(Vec::new());
    };
    let scripts = if name.starts_with('@') {
        let text = Text::own(&value.to_string());
        let text = if is_format { cx.expand_text(&text, cx.origin.current)? } else { text };
        vec![cx.parse(&text.into())?]
    } else {
        Hook::read(value).into_iter().cloned().collect()
    };
    cx.model.count_hook_run(owner, name);
    Ok(scripts)
}

/// `set-hook -R`: runs a hook right after this command, as if what it is about had happened to `target`.
pub fn run_now(cx: &mut Context, name: &str, target: Option<Target>) -> Outcome {
    let Some(owner) = owner_of(cx.model, name, target) else { return Ok(()) };
    let variables = variables(name, EventKeys::new());
    let origin =
        Origin { current: target.into(), variables, in_hook: true, by_hand: false, ..cx.origin.clone() };
    for script in start(cx, owner, name, false)? {
        queue::run_next_as(cx, origin.clone(), script);
    }
    Ok(())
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
    if event_waits::is_awaited(cx, &name) {
        event_waits::see(cx, &name, &command_keys(&name, call), target.into());
    }
    let Some(owner) = owner_of(cx.model, &name, target) else { return };
    let origin = Origin {
        current: target.into(),
        variables: variables(&name, command_keys(&name, call)),
        in_hook: true,
        by_hand: false,
        from_control: false,
        ..cx.origin.clone()
    };
    // Only a user option can fail to start.
    for script in start(cx, owner, &name, false).unwrap_or_default() {
        queue::run_next_as(cx, origin.clone(), script);
    }
}

/// Ends the waits for an event, and queues its hook on the server's own queue.
pub(super) fn follow_event(cx: &mut Context, announcement: &Announcement) {
    let name = announcement.event.name();
    let subject = announcement.subject;
    let target = cx.model.locate(subject).or_else(|| cx.current());
    let current = Subject::from(target).seen_by(subject.client);
    if event_waits::is_awaited(cx, name) {
        event_waits::see(cx, name, &announcement.keys(cx.model), current);
    }
    let owner = match announcement.event {
        _ if cx.origin.in_event_hook => None,
        Event::Monitor { owner, .. } => Some(owner),
        _ => owner_of(cx.model, name, target),
    };
    let Some(owner) = owner else { return };
    let variables = variables(name, announcement.keys(cx.model));
    let origin = Origin { current, variables, in_hook: true, in_event_hook: true, ..Origin::default() };
    let cause = std::mem::replace(&mut cx.origin, origin);
    match start(cx, owner, name, matches!(announcement.event, Event::Monitor { .. })) {
        Ok(scripts) => {
            for script in scripts {
                queue::enqueue(cx, Batch::script(cx.origin.clone(), script));
            }
        }
        Err(error) => reply::warn(cx, &format!("hook {name}: {}", error.0)),
    }
    cx.origin = cause;
}

/// `hook`, `hook_pane`, `hook_flag_t` and so on.
fn variables(name: &str, keys: EventKeys) -> Vec<(String, Value<'static>)> {
    let prefixed = keys.into_iter().map(|(key, value)| (format!("hook_{key}"), value.into()));
    prefixed.chain([("hook".to_owned(), name.to_owned().into())]).collect()
}

/// `arguments`, `argument_0`, `flag_t` and so on.
fn command_keys(name: &str, call: &Call) -> EventKeys {
    let mut keys = EventKeys::new();
    keys.insert("event".into(), name.to_owned());
    keys.insert("arguments".into(), call.args.to_string().trim_start().to_owned());
    for (index, word) in call.args.operands().iter().enumerate() {
        keys.insert(format!("argument_{index}"), word.as_str().to_owned());
    }
    for flag in call.args.flags().map(|(flag, _)| flag).collect::<BTreeSet<_>>() {
        keys.insert(format!("flag_{flag}"), call.args.values(flag).last().unwrap_or("1").to_owned());
        for (index, value) in call.args.values(flag).enumerate() {
            keys.insert(format!("flag_{flag}_{index}"), value.to_owned());
        }
    }
    keys
}
