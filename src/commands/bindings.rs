//! Binding, unbinding and listing keys.

use super::listing::{self, FORMAT, JSON, ListItem, REVERSE};
use crate::engine::{Command, Context, Outcome, message};
use crate::format::Format;
use crate::grid::text::width;
use crate::input::Key;
use crate::model::keys::{Binding, KeyTables, PREFIX, ROOT};
use crate::model::options::opt;
use crate::script::{self, ArgKind, Args, Flag, Operand, Script};

const NO_PREFIX: Flag = Flag::switch("-n", "The key is pressed without the prefix: short for -T root");
const TABLE: Flag = Flag::value("-T", ArgKind::KeyTable, "The table, instead of prefix");

pub const COMMANDS: &[Command] = &[
    Command::new("bind-key", bind_key, "Make a key run a command")
        .alias("bind")
        .flags(&[
            NO_PREFIX,
            Flag::switch("-r", "The key can be pressed again without the prefix, within repeat-time"),
            TABLE,
            Flag::value("-N", ArgKind::Text, "What the key does, for the key panel and list-keys -N")
                .called("note"),
        ])
        .operands(&[Operand::required(ArgKind::Key), Operand::optional(ArgKind::CommandLine)])
        .example("bind-key -N 'Split in this folder' v split-window -h -c '#{pane_current_path}'"),
    Command::new("unbind-key", unbind_key, "Make a key do nothing special")
        .alias("unbind")
        .flags(&[
            Flag::switch("-a", "Every key of the table"),
            NO_PREFIX,
            Flag::switch("-q", "Say nothing about mistakes"),
            TABLE,
        ])
        .operands(&[Operand::optional(ArgKind::Key)])
        .example("unbind-key -n MouseDown3Pane"),
    Command::new("list-keys", list_keys, "Print keys, as bind-key commands that can be sourced")
        .alias("lsk")
        .flags(&[
            Flag::switch("-1", "Only the first; an attached client gets it as a message"),
            Flag::switch("-a", "With -N, give the command of a key that has no note"),
            Flag::switch("-N", "Print the notes of the prefix and root tables instead"),
            REVERSE,
            FORMAT,
            Flag::value("-O", ArgKind::SortOrder, "Sort by key, modifier or name (of the table)"),
            Flag::value("-P", ArgKind::Text, "With -N, what to print before each key")
                .called("prefix-string"),
            Flag::value("-T", ArgKind::KeyTable, "Only this table"),
            JSON,
        ])
        .operands(&[Operand::optional(ArgKind::Key)])
        .example("list-keys -N")
        .query()
        .starts_server(),
];

const AS_COMMAND: &str = "bind-key #{?key_has_repeat,#{?key_repeat,-r,  },} \
    -T #{p|#{key_table_width}:#{q|a:key_table}} #{p|#{key_string_width}:#{q|a:key_string}} #{key_command}";
const AS_NOTE: &str =
    "#{key_prefix} #{p|#{key_string_width}:key_string} #{?key_note,#{key_note},#{key_command}}";

fn table_name(args: &Args) -> &str {
    args.value("T").unwrap_or(if args.has("n") { ROOT } else { PREFIX })
}

pub(super) fn parse_key(name: &str) -> Result<Key, String> {
    let key = name.parse().ok().filter(|key| *key != Key::NONE);
    key.ok_or_else(|| {
        // Before tmux 3.0, a backslash did not join the space after it to the word.
        if let Some((modifiers, _)) = name.split_once(' ') {
            return format!(r"unknown key: {name} (for a backslash, write '{modifiers}\')");
        }
        let unmodified = name.rsplit('-').next().filter(|rest| rest.len() > 2).unwrap_or_default();
        format!("unknown key: {name}{}", script::suggestion(unmodified, Key::names()))
    })
}

fn no_table(name: &str) -> String {
    format!("table {name} doesn't exist")
}

fn bind_key(cx: &mut Context, args: &Args) -> Outcome {
    // A mistake in the key's quoting spoils the command too, and is the one to be told.
    parse_key(args.operand(0).unwrap_or_default())?;
    let words = args.operands().get(1..).filter(|words| !words.is_empty());
    let script =
        words.map(|words| script::parse_operands(words, cx.step.place.as_ref(), &cx.language())).transpose();
    bind(&mut cx.model.keys, args, script.map_err(|error| error.message)?)
}

/// Without a script, the flags change the binding that is there.
pub(super) fn bind(keys: &mut KeyTables, args: &Args, script: Option<Script>) -> Outcome {
    let table = table_name(args);
    let key = parse_key(args.operand(0).unwrap_or_default())?;
    let note = args.value("N").filter(|note| !note.is_empty()).map(str::to_owned);
    if let Some(script) = script {
        keys.bind(table, key, Binding { script, note, repeat: args.has("r") });
    } else if let Some(binding) = keys.get_mut(table, key) {
        binding.repeat |= args.has("r");
        if args.has("N") {
            binding.note = note;
        }
    }
    Ok(())
}

fn unbind_key(cx: &mut Context, args: &Args) -> Outcome {
    let keys = &mut cx.model.keys;
    let table = table_name(args);
    let unknown_table = keys.table(table).is_none() && ![ROOT, PREFIX].contains(&table);
    let done = match (args.has("a"), args.operand(0).map(parse_key)) {
        (true, Some(_)) => Err("key given with -a".to_owned()),
        (false, None) => Err("missing key".to_owned()),
        (false, Some(Err(error))) => Err(error),
        _ if unknown_table => Err(no_table(table)),
        (true, None) => {
            keys.remove_table(table);
            Ok(())
        }
        (false, Some(Ok(key))) => {
            keys.unbind(table, key);
            Ok(())
        }
    };
    if args.has("q") { Ok(()) } else { Ok(done?) }
}

fn list_keys(cx: &mut Context, args: &Args) -> Outcome {
    let bindings = chosen(&cx.model.keys, args)?;
    let prefix = match cx.model.options.get(opt::PREFIX) {
        Key::NONE => String::new(),
        key => key.to_string(),
    };
    let blank = " ".repeat(width(&prefix));
    let key_width = bindings.iter().map(|(_, key, _)| width(&key.to_string())).max().unwrap_or(0);
    let table_width = bindings.iter().map(|(table, ..)| width(table)).max().unwrap_or(0);
    let any_repeats = bindings.iter().any(|(.., binding)| binding.repeat);
    let item = |&(table, key, binding): &(&str, Key, &Binding)| {
        let prefix = args.value("P").unwrap_or(if table == PREFIX { &prefix } else { &blank });
        let extra = vec![
            ("key_table", table.to_owned().into()),
            ("key_string", key.to_string().into()),
            ("key_command", format!("{:#}", binding.script).into()),
            ("key_note", binding.note.clone().unwrap_or_default().into()),
            ("key_repeat", binding.repeat.into()),
            ("key_prefix", prefix.to_owned().into()),
            ("key_has_repeat", any_repeats.into()),
            ("key_string_width", key_width.into()),
            ("key_table_width", table_width.into()),
            ("notes_only", args.has("N").into()),
        ];
        ListItem { extra, ..ListItem::default() }
    };
    let items: Vec<_> = bindings.iter().map(item).collect();
    let format = Format::from(if args.has("N") { AS_NOTE } else { AS_COMMAND });
    match cx.caller().filter(|client| args.has("1") && client.is_drawn()).map(|client| client.id) {
        Some(client) => {
            let line = |item: &ListItem| {
                cx.variables(client).with(&item.extra).expand(args.text("F").map_or(format, Format::from))
            };
            let message =
                items.first().map_or_else(|| "That key has no note, or is not bound".to_owned(), line);
            message::show(cx, client, &message);
            Ok(())
        }
        None => listing::print_list(cx, args, format, items),
    }
}

/// The bindings that `list-keys` is asked for, in order.
fn chosen<'a>(keys: &'a KeyTables, args: &'a Args) -> Outcome<Vec<(&'a str, Key, &'a Binding)>> {
    let only = args.operand(0).map(|name| name.parse::<Key>().map_err(|_| format!("invalid key: {name}")));
    let only = only.transpose()?;
    let tables = match args.value("T") {
        Some(name) if keys.table(name).is_none() && name != ROOT => return Err(no_table(name).into()),
        Some(name) => vec![name],
        None if args.has("N") => vec![PREFIX, ROOT],
        None => keys.tables().map(|(name, _)| name).collect(),
    };
    let of_table =
        |name| keys.table(name).into_iter().flatten().map(move |(key, binding)| (name, *key, binding));
    let mut bindings: Vec<_> = tables.into_iter().flat_map(of_table).collect();
    let needs_note = args.has("N") && !args.has("a");
    bindings.retain(|(_, key, binding)| {
        only.is_none_or(|only| only == *key) && (!needs_note || binding.note.is_some())
    });
    match args.value("O").map(str::to_ascii_lowercase).as_deref() {
        None => {}
        Some("key" | "index") => bindings.sort_by_key(|(_, key, _)| (Key::plain(key.code), *key)),
        Some("modifier") => bindings.sort_by_key(|(_, key, _)| *key),
        Some("name") => bindings.sort_by_key(|(table, ..)| *table),
        Some(_) => return Err("invalid sort order".into()),
    }
    if args.has("r") {
        bindings.reverse();
    }
    if args.has("1") {
        bindings.truncate(1);
    }
    Ok(bindings)
}
