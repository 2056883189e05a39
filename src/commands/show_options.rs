//! Showing options and hooks.

use std::collections::BTreeMap;

use super::listing::printable_json;
use super::option_owner::{GLOBAL, PANE, QUIET, SERVER, ScopeFlags, TARGET, TARGET_WINDOW, WINDOW};
use crate::engine::{Command, Context, Outcome, reply, target};
use crate::format::Fields;
use crate::model::Target;
use crate::model::hooks::{Hooks, Monitor};
use crate::model::options::{
    ArrayKey, Kind, ListedOption, OptionKey, OptionName, OptionValue, Owner, Provenance,
};
use crate::script::{self, ArgKind, Args, Flag, Operand};

const VALUES: Flag = Flag::switch("-v", "Print values without names");
const FORMAT: Flag =
    Flag::value("-F", ArgKind::Format, "What to print for each, from variables such as option_name");
const JSON: Flag = Flag::switch("--json", "Print an object with the values by name, and arrays by index");

pub const COMMANDS: &[Command] = &[
    Command::new("show-options", show_options, "Print options")
        .alias("show")
        .flags(&[
            Flag::switch("-A", "Also those that are inherited, marked with *"),
            GLOBAL,
            Flag::switch("-H", "Also hooks"),
            PANE,
            QUIET,
            SERVER,
            VALUES,
            WINDOW,
            FORMAT,
            TARGET,
            JSON,
        ])
        .operands(&[Operand::optional(ArgKind::Option)])
        .example("show-options -gv prefix")
        .query(),
    Command::new(
        "show-window-options",
        show_window_options,
        "Print the options of a window, as show-options -w does",
    )
    .alias("showw")
    .flags(&[GLOBAL, VALUES, FORMAT, TARGET_WINDOW, JSON])
    .operands(&[Operand::optional(ArgKind::Option)])
    .example("show-window-options -g mode-keys")
    .query(),
    Command::new("show-hooks", show_hooks, "Print hooks")
        .flags(&[
            Flag::switch("-B", "Print the monitors of set-hook -B instead"),
            GLOBAL,
            PANE,
            WINDOW,
            FORMAT,
            TARGET,
            JSON,
        ])
        .operands(&[Operand::optional(ArgKind::Hook)])
        .example("show-hooks -g")
        .query(),
];

/// What to print, and how.
#[derive(Clone, Copy, Default)]
struct ShowFlags {
    options: bool,
    hooks: bool,
    inherited: bool,
    only_values: bool,
    is_quiet: bool,
}

fn show_options(cx: &mut Context, args: &Args) -> Outcome {
    let flags = ShowFlags {
        options: true,
        hooks: args.has("H"),
        inherited: args.has("A"),
        only_values: args.has("v"),
        is_quiet: args.has("q"),
    };
    show(cx, args, ScopeFlags::from_flags(args), flags)
}

fn show_window_options(cx: &mut Context, args: &Args) -> Outcome {
    show(
        cx,
        args,
        ScopeFlags::window(args),
        ShowFlags { options: true, only_values: args.has("v"), ..ShowFlags::default() },
    )
}

fn show_hooks(cx: &mut Context, args: &Args) -> Outcome {
    if args.has("B") {
        return show_monitors(cx, args);
    }
    show(cx, args, ScopeFlags::from_flags(args), ShowFlags { hooks: true, ..ShowFlags::default() })
}

fn show(cx: &mut Context, args: &Args, whose: ScopeFlags, flags: ShowFlags) -> Outcome {
    let target = target::optional(cx, args);
    let written = args.operand_text(0).map(|name| cx.expand(name, target));
    let (owner, shown) = match gather(cx, args, whose, flags, written.as_deref(), target) {
        Err(_) if flags.is_quiet => (Owner::Global(whose.scope), Vec::new()),
        shown => shown?,
    };
    let text = render(cx, args, target, owner, &shown, flags.only_values)?;
    if !text.is_empty() {
        reply::print_bytes(cx, text.as_bytes());
    }
    Ok(())
}

/// Each is shown as a hook whose value is its `name:what:format`.
fn show_monitors(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::optional(cx, args);
    let written = args.operand_text(0).map(|name| cx.expand(name, target));
    let owner = ScopeFlags::from_flags(args).owner(cx.model, None, args, target)?;
    let is_wanted = |monitor: &&Monitor| {
        monitor.owner == owner && written.as_ref().is_none_or(|name| *name == monitor.name)
    };
    let subscriptions: BTreeMap<_, _> = (cx.model.hooks.monitors.iter().filter(is_wanted))
        .map(|Monitor { name, target, format, .. }| {
            (name, OptionValue::Text(format!("{name}:{target}:{format}")))
        })
        .collect();
    let mut shown = Vec::new();
    for (name, value) in &subscriptions {
        let name = OptionName { key: OptionKey::User(name), index: None };
        shown.push(ListedOption { name, value, inherited: false });
    }
    let text = render(cx, args, target, owner, &shown, true)?;
    if !text.is_empty() {
        reply::print_bytes(cx, text.as_bytes());
    }
    Ok(())
}

fn render(
    cx: &Context,
    args: &Args,
    target: Option<Target>,
    owner: Owner,
    shown: &[ListedOption],
    only_values: bool,
) -> Outcome<String> {
    let mut text = String::new();
    match args.text("F") {
        Some(_) if args.has("json") => return Err("-F and --json cannot be used together".into()),
        Some(format) => {
            let variables = cx.variables(target);
            for option in shown {
                let mut shared = hook_fields(&cx.model.hooks, owner, option.name.key);
                shared.push(("option_value_only", only_values.into()));
                for fields in option.fields() {
                    text += &variables.with(&fields).with(&shared).expand(format);
                    text.push('\n');
                }
            }
        }
        None if args.has("json") => {
            let by_name: BTreeMap<_, _> = shown.iter().map(|one| (one.name.to_string(), json(one))).collect();
            text = printable_json(serde_json::to_string_pretty(&by_name)?) + "\n";
        }
        None => {
            let is_named = args.operand(0).is_some();
            for line in shown.iter().flat_map(|option| lines(option, only_values, is_named)) {
                text += &line;
                text.push('\n');
            }
        }
    }
    Ok(text)
}

/// How often a hook has run, and what its monitor looks at. Another option has none of these.
fn hook_fields(hooks: &Hooks, owner: Owner, key: OptionKey) -> Fields {
    if !hooks.is_hook(key) {
        return Fields::new();
    }
    let runs = hooks.runs(owner, key.name());
    let mut fields =
        vec![("option_is_hook", true.into()), ("hook_fire_count", runs.map_or(0, |runs| runs.count).into())];
    fields.extend(runs.map(|runs| ("hook_fire_time", runs.latest.into())));
    if let Some(monitor) = hooks.monitor(owner, key.name()) {
        fields.push(("hook_monitor_target", monitor.target.clone().into()));
        fields.push(("hook_monitor_format", monitor.format.clone().into()));
    }
    fields
}

fn gather<'a>(
    cx: &'a Context,
    args: &Args,
    whose: ScopeFlags,
    flags: ShowFlags,
    written: Option<&'a str>,
    target: Option<Target>,
) -> Outcome<(Owner, Vec<ListedOption<'a>>)> {
    let model = &*cx.model;
    let name = written.map(OptionName::parse).transpose()?;
    let owner = whose.owner(cx.model, name.as_ref().map(|name| name.key), args, target)?;
    let find = |name: OptionName<'a>| {
        let own = owner.own(model, name.key);
        let value = own.or_else(|| owner.effective(model, name.key).filter(|_| flags.inherited))?;
        Some(ListedOption { name, value, inherited: own.is_none() })
    };
    if let Some(name) = name {
        return match find(name.clone()) {
            None if name.key.id().is_none() => Err(format!("invalid option: {name}").into()),
            found => Ok((owner, found.into_iter().collect())),
        };
    }
    let keys = owner.keys(model, whose.scope).into_iter();
    // A user option that is a hook is listed with both.
    let keys =
        keys.filter(|&key| (flags.hooks && model.hooks.is_hook(key)) || (flags.options && !key.is_hook()));
    let found = keys.filter_map(|key| find(OptionName { key, index: None }));
    Ok((owner, found.filter(|option| !is_unused_later_hook(option)).collect()))
}

/// Such a hook is left out of lists: libtmux, for one, fails on a name that tmux 3.7c does not have.
fn is_unused_later_hook(option: &ListedOption) -> bool {
    let key = option.name.key;
    let is_later = key.id().is_some_and(|id| id.spec().provenance == Provenance::LaterTmux);
    is_later && key.is_hook() && option.value.items().next().is_none()
}

/// `is_named` says that it was asked for by name. As in tmux, an empty array then has no star.
fn lines(option: &ListedOption, only_values: bool, is_named: bool) -> Vec<String> {
    let key = option.name.key;
    let star = if option.inherited { "*" } else { "" };
    let line = |index: Option<&ArrayKey>, value: Option<&OptionValue>| {
        let name = OptionName { key, index: index.cloned() };
        let is_command = key.id().is_some_and(|id| id.spec().kind.is_command());
        let is_text = key.id().is_none_or(|id| id.spec().kind == Kind::Text);
        match value {
            _ if only_values => value.map(ToString::to_string).unwrap_or_default(),
            Some(OptionValue::Text(text)) if !is_command => format!("{name}{star} {}", script::quote(text)),
            Some(value) => format!("{name}{star} {value}"),
            None if is_text => format!("{name}{star} ''"),
            None => format!("{name}{star} "),
        }
    };
    match (option.value, option.name.index.as_ref()) {
        (OptionValue::Array(items), Some(index)) => vec![line(Some(index), items.get(index))],
        (OptionValue::Array(items), None) if items.is_empty() && !only_values => {
            vec![format!("{}{}", option.name, if is_named { "" } else { star })]
        }
        (OptionValue::Array(items), None) => {
            items.iter().map(|(index, item)| line(Some(index), Some(item))).collect()
        }
        (value, index) => vec![line(index, Some(value))],
    }
}

fn json(option: &ListedOption) -> serde_json::Value {
    fn convert(value: &OptionValue) -> serde_json::Value {
        match value {
            OptionValue::Flag(on) => (*on).into(),
            OptionValue::Number(number) => (*number).into(),
            OptionValue::Array(items) => {
                items.iter().map(|(index, item)| (index.to_string(), convert(item))).collect()
            }
            other => other.to_string().into(),
        }
    }
    match &option.name.index {
        Some(index) if option.name.key.is_array() => {
            option.value.item(index).map(convert).unwrap_or_default()
        }
        _ => convert(option.value),
    }
}
