//! Showing options and hooks.

use std::collections::BTreeMap;

use super::listing::printable_json;
use super::option_owner::{GLOBAL, Owner, PANE, QUIET, SERVER, ScopeFlags, TARGET, TARGET_WINDOW, WINDOW};
use crate::engine::{Command, Context, Outcome, reply, target};
use crate::model::Target;
use crate::model::options::{Kind, OptionId, OptionKey, OptionName, OptionScope, OptionValue};
use crate::script::{self, ArgKind, Args, Flag, Operand};

const VALUES: Flag = Flag::switch("-v", "Print values without names");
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
    .flags(&[GLOBAL, VALUES, TARGET_WINDOW, JSON])
    .operands(&[Operand::optional(ArgKind::Option)])
    .example("show-window-options -g mode-keys")
    .query(),
    Command::new("show-hooks", show_hooks, "Print hooks")
        .flags(&[GLOBAL, PANE, WINDOW, TARGET, JSON])
        .operands(&[Operand::optional(ArgKind::Hook)])
        .example("show-hooks -g")
        .query(),
];

/// An option to print.
struct ShownOption<'a> {
    name: OptionName<'a>,
    value: &'a OptionValue,
    inherited: bool,
}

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
    show(cx, args, ScopeFlags::from_flags(args), ShowFlags { hooks: true, ..ShowFlags::default() })
}

fn show(cx: &mut Context, args: &Args, whose: ScopeFlags, flags: ShowFlags) -> Outcome {
    let target = target::optional(cx, args);
    let written = args.operand_text(0).map(|name| cx.expand(name, target));
    let shown = match gather(cx, args, whose, flags, written.as_deref(), target) {
        Err(_) if flags.is_quiet => Vec::new(),
        shown => shown?,
    };
    let text = if args.has("json") {
        let by_name: BTreeMap<_, _> = shown.iter().map(|one| (one.name.to_string(), one.json())).collect();
        printable_json(serde_json::to_string_pretty(&by_name)?) + "\n"
    } else {
        shown.iter().flat_map(|one| one.lines(flags.only_values)).map(|line| line + "\n").collect()
    };
    if !text.is_empty() {
        reply::print_bytes(cx, text.as_bytes());
    }
    Ok(())
}

fn gather<'a>(
    cx: &'a Context,
    args: &Args,
    whose: ScopeFlags,
    flags: ShowFlags,
    written: Option<&'a str>,
    target: Option<Target>,
) -> Outcome<Vec<ShownOption<'a>>> {
    let model = &*cx.model;
    let name = written.map(OptionName::parse).transpose()?;
    let owner = whose.owner(name.map(|name| name.key), args, target)?;
    let find = |name: OptionName<'a>| {
        let own = owner.own(model, name.key);
        let value = own.or_else(|| owner.effective(model, name.key).filter(|_| flags.inherited))?;
        Some(ShownOption { name, value, inherited: own.is_none() })
    };
    if let Some(name) = name {
        return match find(name) {
            None if name.key.id().is_none() => Err(format!("invalid option: {name}").into()),
            found => Ok(found.into_iter().collect()),
        };
    }
    let user: Vec<_> = match owner {
        Owner::Global(scope) => model.options.user_names(scope).map(OptionKey::User).collect(),
        _ => owner.options(model).iter().map(|(key, _)| key).filter(|key| key.id().is_none()).collect(),
    };
    let scope = whose.scope;
    let in_scope = |id: &OptionId| {
        id.spec().scope == scope || (id.spec().scope, scope) == (OptionScope::Pane, OptionScope::Window)
    };
    let keys = user.into_iter().chain(OptionId::all().filter(in_scope).map(OptionKey::Known));
    let keys = keys.filter(|key| if key.is_hook() { flags.hooks } else { flags.options });
    Ok(keys.filter_map(|key| find(OptionName { key, index: None })).collect())
}

impl ShownOption<'_> {
    fn lines(&self, only_values: bool) -> Vec<String> {
        let star = if self.inherited { "*" } else { "" };
        let line = |index, value: Option<&OptionValue>| {
            let name = OptionName { index, ..self.name };
            let is_command = self.name.key.id().is_some_and(|id| id.spec().kind.is_command());
            let is_text = self.name.key.id().is_none_or(|id| id.spec().kind == Kind::Text);
            match value {
                _ if only_values => value.map(ToString::to_string).unwrap_or_default(),
                Some(OptionValue::Text(text)) if !is_command => {
                    format!("{name}{star} {}", script::quote(text))
                }
                Some(value) => format!("{name}{star} {value}"),
                None if is_text => format!("{name}{star} ''"),
                None => format!("{name}{star} "),
            }
        };
        match (self.value, self.name.index) {
            (OptionValue::Array(items), Some(index)) => vec![line(Some(index), items.get(&index))],
            (OptionValue::Array(items), None) if items.is_empty() && !only_values => {
                vec![format!("{}{star}", self.name)]
            }
            (OptionValue::Array(items), None) => {
                items.iter().map(|(index, item)| line(Some(*index), Some(item))).collect()
            }
            (value, index) => vec![line(index, Some(value))],
        }
    }

    fn json(&self) -> serde_json::Value {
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
        match self.name.index.filter(|_| self.name.key.is_array()) {
            Some(index) => self.value.item(index).map(convert).unwrap_or_default(),
            None => convert(self.value),
        }
    }
}
