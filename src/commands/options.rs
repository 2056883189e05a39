//! Setting options and hooks.

use std::collections::BTreeMap;

use super::clashes::refuse_together;
use super::defaults;
use super::option_owner::{GLOBAL, PANE, QUIET, SERVER, ScopeFlags, TARGET, TARGET_WINDOW, WINDOW};
use crate::engine::{Command, Context, FileSystem, Outcome, files, hooks, monitors, naming, target};
use crate::model::hooks::{Coverage, Monitor};
use crate::model::options::{
    Assignment, OptionKey, OptionName, OptionValue, Owner, ValueError, opt, theme_file,
};
use crate::model::{Event, Subject, Target};
use crate::script::{self, ArgKind, Args, Flag, Operand, Script, Text, Vocabulary, Word};

const APPEND: Flag = Flag::switch("-a", "Add to the text, style or array that is there");
const EXPAND: Flag = Flag::switch("-F", "Expand formats in the value first");
const IF_UNSET: Flag = Flag::switch("-o", "Fail if it is already set");
const UNSET: Flag = Flag::switch("-u", "Unset it, so that it is inherited or has its default");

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
            Flag::switch("-E", "Raise the event of this name, which starts with @, instead"),
            GLOBAL,
            PANE,
            Flag::switch("-R", "Run the hook now instead"),
            Flag::switch("-T", "With -B, run the hook only when the new value is true"),
            UNSET,
            WINDOW,
            Flag::value(
                "-B",
                ArgKind::Text,
                "Run the hook @name when the format changes; the only operand is its commands",
            )
            .called("name:what:format"),
            TARGET,
        ])
        .operands(&[Operand::optional(ArgKind::Hook), Operand::optional(ArgKind::Commands)])
        .example("set-hook -g after-split-window 'select-layout tiled'"),
];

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
    refuse_together(args, &["B"], &["E", "R"])?;
    refuse_together(args, &["E"], &["R"])?;
    if let Some(subscription) = args.text("B") {
        return set_monitor(cx, args, &subscription.to_stored_format());
    }
    if args.has("T") {
        return Err("-T only valid with -B".into());
    }
    let target = target::optional(cx, args);
    let name = cx.expand(args.operand_text(0).ok_or("missing argument")?, target);
    if args.has("R") {
        hooks::run_now(cx, &name, target)
    } else if args.has("E") {
        raise_event(cx, args, name)
    } else {
        set(cx, args, ScopeFlags::from_flags(args), SetFlags::default())?;
        if name.starts_with('@') && !args.has("u") {
            cx.model.hooks.user_names.insert(name);
        }
        Ok(())
    }
}

fn raise_event(cx: &mut Context, args: &Args, event: String) -> Outcome {
    if !event.starts_with('@') {
        return Err("event name must start with @".into());
    }
    if args.operands().len() > 1 {
        return Err("too many arguments".into());
    }
    let target = if args.has("t") { Some(target::of(cx, args)?) } else { cx.current() };
    cx.model.announce(Event::User { event }, Subject::from(target).seen_by(cx.origin.client));
    Ok(())
}

/// `subscription` is `name:what:format`, of which `-u` needs only the name.
fn set_monitor(cx: &mut Context, args: &Args, subscription: &str) -> Outcome {
    let mut parts = subscription.splitn(3, ':');
    let name = parts.next().unwrap_or_default();
    if !name.starts_with('@') {
        return Err("monitor hook name must start with @".into());
    }
    if args.operands().len() > usize::from(!args.has("u")) {
        return Err("too many arguments".into());
    }
    let key = OptionKey::User(name);
    let target = target::optional(cx, args);
    let owner = ScopeFlags::from_flags(args).owner(cx.model, Some(key), args, target)?;
    if args.has("u") {
        cx.model.hooks.remove_monitor(owner, name);
        return Ok(());
    }
    let (target, format) = match (parts.next(), parts.next()) {
        (Some(target), Some(format)) if Coverage::parse(target).is_some() => {
            (target.to_owned(), format.to_owned())
        }
        _ => return Err(format!("invalid subscription: {subscription}").into()),
    };
    let old = owner.own(cx.model, key).map(ToString::to_string).unwrap_or_default();
    let commands = match args.operand(0) {
        Some(more) if args.has("a") && !old.is_empty() => format!("{old} ; {more}"),
        Some(commands) => commands.to_owned(),
        None => old,
    };
    owner.store(cx.model, key, Some(OptionValue::Text(commands)));
    cx.model.hooks.user_names.insert(name.to_owned());
    let only_if_true = args.has("T");
    monitors::add(
        cx,
        Monitor { owner, name: name.to_owned(), target, format, only_if_true, values: BTreeMap::new() },
    );
    Ok(())
}

fn set(cx: &mut Context, args: &Args, whose: ScopeFlags, flags: SetFlags) -> Outcome {
    let target = target::optional(cx, args);
    let written = cx.expand(args.operand_text(0).ok_or("no option")?, target);
    let name = match OptionName::parse(&written) {
        Err(_) if flags.is_quiet => return Ok(()),
        name => name?,
    };
    let owner = match whose.owner(cx.model, Some(name.key), args, target) {
        Err(_) if flags.is_quiet => return Ok(()),
        owner => owner?,
    };
    if name.index.is_some() && !name.key.is_array() {
        return Err(ValueError::NotArray(written.clone()).into());
    }
    let own = owner.own(cx.model, name.key);
    let value = if args.has("u") || flags.unsets_panes {
        name.index.as_ref().and_then(|index| Some(own?.without(index)))
    } else if flags.only_if_unset
        && own.is_some_and(|own| name.index.as_ref().is_none_or(|index| own.item(index).is_some()))
    {
        return if flags.is_quiet { Ok(()) } else { Err(format!("already set: {written}").into()) };
    } else {
        let text = args
            .operand_text(1)
            .map(|text| new_text(cx, args, name.key, text, flags.expands, target))
            .transpose()?;
        let parse_script = &|_: &str| parse_script(args, &text.clone().unwrap_or_default(), &cx.language());
        let stored = text.as_ref().map(Text::to_stored_format);
        let assignment =
            Assignment { name: &name, text: stored.as_deref(), append: args.has("a"), parse_script };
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
            let rest = name
                .index
                .as_ref()
                .and_then(|index| Some(cx.model[pane].options.value(name.key)?.without(index)));
            Owner::Pane(pane).store(cx.model, name.key, rest);
        }
    }
    if value.is_none() {
        cx.model.hooks.forget(owner, name.key.name());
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
