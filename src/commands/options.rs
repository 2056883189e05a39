//! Setting and showing options and hooks.

use std::collections::BTreeMap;

use super::defaults;
use super::listing::printable_json;
use crate::engine::{
    Command, Context, FileSystem, Origin, Outcome, files, hooks, naming, queue, reply, target,
};
use crate::format::Value;
use crate::model::options::{
    Assignment, Kind, OptionId, OptionKey, OptionName, OptionScope, OptionValue, Options, ValueError, opt,
    theme_file,
};
use crate::model::{Model, PaneId, SessionId, Target, WindowId};
use crate::script::{self, ArgKind, Args, Flag, Operand, Script, Text, Vocabulary, Word};

const APPEND: Flag = Flag::switch("-a", "Add to the text, style or array that is there");
const EXPAND: Flag = Flag::switch("-F", "Expand formats in the value first");
const GLOBAL: Flag = Flag::switch("-g", "The global value, which sessions and windows inherit");
const IF_UNSET: Flag = Flag::switch("-o", "Fail if it is already set");
const PANE: Flag = Flag::switch("-p", "A pane's value");
const QUIET: Flag = Flag::switch("-q", "Say nothing about an unknown option or target");
const SERVER: Flag = Flag::switch("-s", "The server's value");
const UNSET: Flag = Flag::switch("-u", "Unset it, so that it is inherited or has its default");
const VALUES: Flag = Flag::switch("-v", "Print values without names");
const WINDOW: Flag = Flag::switch("-w", "A window's value");
const TARGET: Flag = Flag::value("-t", ArgKind::Pane, "The pane, or its window or session");
const TARGET_WINDOW: Flag = Flag::value("-t", ArgKind::Window, "The window");
const JSON: Flag = Flag::switch("--json", "Print an object with the values by name, and arrays by index");

pub const COMMANDS: &[Command] = &[
    Command::new("set-option", set_option, "Set an option; without a value, toggle it")
        .alias("set")
        .flags(&[
            APPEND,
            EXPAND,
            GLOBAL,
            IF_UNSET,
            PANE,
            QUIET,
            SERVER,
            UNSET,
            Flag::switch("-U", "Unset it for a window and all of its panes"),
            WINDOW,
            TARGET,
        ])
        .operands(&[Operand::required(ArgKind::Option), Operand::optional(ArgKind::OptionValue)])
        .example("set-option -g history-limit 100000"),
    Command::new("set-window-option", set_window_option, "Set an option of a window, as set-option -w does")
        .alias("setw")
        .flags(&[APPEND, EXPAND, GLOBAL, IF_UNSET, QUIET, UNSET, TARGET_WINDOW])
        .operands(&[Operand::required(ArgKind::Option), Operand::optional(ArgKind::OptionValue)])
        .example("set-window-option synchronize-panes on"),
    Command::new("set-hook", set_hook, "Run commands whenever something happens")
        .flags(&[
            Flag::switch("-a", "Keep the commands that the hook has"),
            GLOBAL,
            PANE,
            Flag::switch("-R", "Run the hook now instead"),
            UNSET,
            WINDOW,
            TARGET,
        ])
        .operands(&[Operand::required(ArgKind::Hook), Operand::optional(ArgKind::Commands)])
        .example("set-hook -g after-split-window 'select-layout tiled'"),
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

/// Whose value a command is about.
#[derive(Clone, Copy)]
enum Owner {
    Global(OptionScope),
    Session(SessionId),
    Window(WindowId),
    Pane(PaneId),
}

/// What a command's flags say of whose value it is about.
#[derive(Clone, Copy)]
struct ScopeFlags {
    is_global: bool,
    /// Only for a user option, or for all options, does this decide alone.
    scope: OptionScope,
}

impl ScopeFlags {
    /// Reads `-g`, `-p`, `-w` and, where there is one, `-s`.
    fn from_flags(args: &Args) -> Self {
        let scope = if args.has_if_declared("s") {
            OptionScope::Server
        } else if args.has("p") {
            OptionScope::Pane
        } else if args.has("w") {
            OptionScope::Window
        } else {
            OptionScope::Session
        };
        Self { is_global: args.has("g"), scope }
    }

    fn window(args: &Args) -> Self {
        Self { is_global: args.has("g"), scope: OptionScope::Window }
    }

    fn scope_of(self, key: Option<OptionKey>) -> OptionScope {
        match key.and_then(OptionKey::id).map(|id| id.spec().scope) {
            Some(OptionScope::Pane) if self.scope != OptionScope::Pane => OptionScope::Window,
            Some(scope) => scope,
            None => self.scope,
        }
    }

    fn owner(self, key: Option<OptionKey>, args: &Args, target: Option<Target>) -> Result<Owner, String> {
        let scope = self.scope_of(key);
        match (scope, target) {
            (OptionScope::Server, _) => Ok(Owner::Global(scope)),
            (OptionScope::Session | OptionScope::Window, _) if self.is_global => Ok(Owner::Global(scope)),
            (OptionScope::Session, Some(target)) => Ok(Owner::Session(target.session)),
            (OptionScope::Window, Some(target)) => Ok(Owner::Window(target.window)),
            (OptionScope::Pane, Some(target)) => Ok(Owner::Pane(target.pane)),
            (_, None) => Err(missing_target(scope.name(), args)),
        }
    }
}

impl Owner {
    /// The value that counts as set here. A global one always does, even if it is a default.
    fn own<'a>(self, model: &'a Model, key: OptionKey) -> Option<&'a OptionValue> {
        match self {
            Self::Global(scope) => model.options.value(scope, key),
            _ => self.options(model).value(key),
        }
    }

    fn effective<'a>(self, model: &'a Model, key: OptionKey) -> Option<&'a OptionValue> {
        let parent = match self {
            Self::Global(_) => return self.own(model, key),
            Self::Session(_) => Self::Global(OptionScope::Session),
            Self::Window(_) => Self::Global(OptionScope::Window),
            Self::Pane(pane) => Self::Window(model[pane].window),
        };
        self.own(model, key).or_else(|| parent.effective(model, key))
    }

    fn options(self, model: &Model) -> &Options {
        match self {
            Self::Global(scope) => model.options.own(scope),
            Self::Session(id) => &model[id].options,
            Self::Window(id) => &model[id].options,
            Self::Pane(id) => &model[id].options,
        }
    }

    fn store(self, model: &mut Model, key: OptionKey, value: Option<OptionValue>) {
        self.edit(model, |options| match value {
            Some(value) => options.insert(key, value),
            None => options.remove(key),
        });
    }

    fn edit(self, model: &mut Model, change: impl FnOnce(&mut Options)) {
        match self {
            Self::Global(scope) => model.options.edit(scope, change),
            Self::Session(id) => change(&mut model[id].options),
            Self::Window(id) => change(&mut model[id].options),
            Self::Pane(id) => change(&mut model[id].options),
        }
    }
}

/// The error for a target that is needed after all, in the words that tmux has for options.
pub(super) fn missing_target(kind: &str, args: &Args) -> String {
    args.value("t").map_or_else(|| format!("no current {kind}"), |name| format!("no such {kind}: {name}"))
}

/// The flags of `set-option` that not all of the commands that set have.
#[derive(Clone, Copy, Default)]
struct SetFlags {
    expands: bool,
    only_if_unset: bool,
    is_quiet: bool,
    unsets_panes: bool,
}

impl SetFlags {
    fn of_window(args: &Args) -> Self {
        Self {
            expands: args.has("F"),
            only_if_unset: args.has("o"),
            is_quiet: args.has("q"),
            unsets_panes: false,
        }
    }
}

fn set_option(cx: &mut Context, args: &Args) -> Outcome {
    set(
        cx,
        args,
        ScopeFlags::from_flags(args),
        SetFlags { unsets_panes: args.has("U"), ..SetFlags::of_window(args) },
    )
}

fn set_window_option(cx: &mut Context, args: &Args) -> Outcome {
    set(cx, args, ScopeFlags::window(args), SetFlags::of_window(args))
}

fn set_hook(cx: &mut Context, args: &Args) -> Outcome {
    if args.has("R") {
        run_hook(cx, args)
    } else {
        set(cx, args, ScopeFlags::from_flags(args), SetFlags::default())
    }
}

fn set(cx: &mut Context, args: &Args, whose: ScopeFlags, flags: SetFlags) -> Outcome {
    let target = target::optional(cx, args);
    let written = cx.expand(args.operand_text(0).ok_or("no option")?, target);
    let name = match OptionName::parse(&written) {
        Err(_) if flags.is_quiet => return Ok(()),
        name => name?,
    };
    let owner = match whose.owner(Some(name.key), args, target) {
        Err(_) if flags.is_quiet => return Ok(()),
        owner => owner?,
    };
    if name.index.is_some() && !name.key.is_array() {
        return Err(ValueError::NotArray(written.clone()).into());
    }
    let own = owner.own(cx.model, name.key);
    let value = if args.has("u") || flags.unsets_panes {
        name.index.and_then(|index| Some(own?.without(index)))
    } else if flags.only_if_unset
        && own.is_some_and(|own| name.index.is_none_or(|index| own.item(index).is_some()))
    {
        return if flags.is_quiet { Ok(()) } else { Err(format!("already set: {written}").into()) };
    } else {
        let text = args
            .operand_text(1)
            .map(|text| new_text(cx, args, name.key, text, flags.expands, target))
            .transpose()?;
        let parse_script = &|_: &str| parse_script(args, &text.clone().unwrap_or_default(), &cx.language());
        let stored = text.as_ref().map(Text::to_stored_format);
        let assignment = Assignment { name, text: stored.as_deref(), append: args.has("a"), parse_script };
        if let Some(changed) = assignment.changed_items(owner.options(cx.model).value(name.key)) {
            let changed = changed?;
            owner.edit(cx.model, |options| {
                if let Some(items) = options.items_mut(name.key) {
                    items.extend(changed);
                }
            });
            return follow_change(cx, owner, name.key);
        }
        Some(assignment.apply(own, owner.effective(cx.model, name.key))?)
    };
    match (name.key.id(), &value) {
        (Some(id), Some(OptionValue::Text(shell))) if id == opt::DEFAULT_SHELL.id() => {
            return set_default_shell(cx, owner, shell.clone());
        }
        (Some(id), Some(OptionValue::Text(theme))) if id == opt::THEME.id() => drop(theme_file(theme)?),
        _ => {}
    }
    if let Owner::Window(window) = owner
        && flags.unsets_panes
    {
        for pane in cx.model[window].panes.clone() {
            let rest =
                name.index.and_then(|index| Some(cx.model[pane].options.value(name.key)?.without(index)));
            Owner::Pane(pane).store(cx.model, name.key, rest);
        }
    }
    owner.store(cx.model, name.key, value);
    follow_change(cx, owner, name.key)
}

fn set_default_shell(cx: &mut Context, owner: Owner, shell: String) -> Outcome {
    let check = move |system: &dyn FileSystem| match system.is_shell(&shell) {
        true => Ok(shell),
        false => Err(format!("not a suitable shell: {shell}")),
    };
    files::ask(cx, check, move |cx, shell| {
        if let Owner::Session(session) = owner
            && !cx.model.sessions.contains_key(&session)
        {
            return Err(format!("no such session: {session}").into());
        }
        let key = OptionKey::Known(opt::DEFAULT_SHELL.id());
        owner.store(cx.model, key, Some(OptionValue::Text(shell?)));
        follow_change(cx, owner, key)
    })
}

/// Does what follows from an option's new value.
fn follow_change(cx: &mut Context, owner: Owner, key: OptionKey) -> Outcome {
    cx.model.outbox.options_changed |= key.id().is_some() && !key.is_hook();
    if key.id() == Some(opt::AUTOMATIC_RENAME.id()) {
        let windows = match owner {
            Owner::Window(window) => vec![window],
            _ => cx.model.windows.keys().copied().collect(),
        };
        for window in windows {
            naming::rename(cx, window);
        }
    }
    if key.id() == Some(opt::THEME.id()) {
        defaults::load_theme(&mut cx.model.options)?;
    }
    Ok(())
}

/// The value as it was given, or with `-F` as it expands. An option of ours may be a format or a command, so
/// data in it is marked. A user option is read back as it is.
fn new_text(
    cx: &Context,
    args: &Args,
    key: OptionKey,
    given: &Text,
    expands: bool,
    target: Option<Target>,
) -> Outcome<Text> {
    Ok(match (key, expands) {
        (OptionKey::Known(_), true) => cx.expand_text(given, target)?,
        (OptionKey::Known(_), false) if !matches!(args.operands().get(1), Some(Word::Block(_))) => {
            given.clone()
        }
        (OptionKey::User(_), true) => Text::own(&cx.try_expand(given, target)?),
        (_, false) => Text::own(args.operand(1).unwrap_or_default()),
    })
}

/// The commands of a hook. A block is taken as it is, which keeps its lines apart.
fn parse_script(args: &Args, text: &Text, vocabulary: &dyn Vocabulary) -> Result<Script, String> {
    match args.operands().get(1) {
        Some(Word::Block(block)) if block.as_str() == text.as_str() => Ok(block.clone()),
        _ => script::parse_text(text, None, vocabulary).map_err(|error| error.message),
    }
}

/// Runs a hook, or the commands in a user option.
fn run_hook(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::optional(cx, args);
    let name = cx.expand(args.operand_text(0).ok_or("no hook")?, target);
    let scripts = if name.starts_with('@') {
        let value = cx.variables(target).options().lookup(&name).map(Value::into_text).unwrap_or_default();
        vec![cx.parse(&Text::own(&value).into())?]
    } else {
        hooks::scripts(cx.model, &name, target)
    };
    let variables = vec![("hook".to_owned(), name.into())];
    let origin =
        Origin { current: target.into(), variables, in_hook: true, by_hand: false, ..cx.origin.clone() };
    for script in scripts {
        queue::run_next_as(cx, origin.clone(), script);
    }
    Ok(())
}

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
