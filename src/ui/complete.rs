//! What can come next on a command line, for the prompt and for shells.
//!
//! It goes by the kinds of arguments in the command table, so a new command is completed without more work.

use super::copy::action_names;
use crate::input::Key;
use crate::model::layout::Preset;
use crate::model::options::{Kind, OptionId, OptionName};
use crate::script::{ArgKind, CommandSpec, find_command};

/// A word, and what it means.
type DescribedWord = (String, &'static str);

#[derive(Debug, PartialEq, Eq)]
pub enum CompletionSet {
    /// One of these, which all begin with what has been typed. There may be none.
    Words(Vec<DescribedWord>),
    Sessions,
    Windows,
    Panes,
    Clients,
    Buffers,
    KeyTables,
    Variables,
    Themes,
    /// The name of a layout, or a file.
    Layouts,
    Files,
    Folders,
}

/// What the word that begins with `typed` can be, after the whole words `before`.
pub fn wanted(before: &[&str], typed: &str, commands: &[&'static CommandSpec]) -> CompletionSet {
    let this_command = before.rsplit(|word| matches!(*word, ";" | "\\;" | "{")).next().unwrap_or_default();
    match in_command(this_command, typed, commands) {
        CompletionSet::Words(mut words) => {
            words.retain(|(word, _)| word.starts_with(typed));
            words.sort_unstable();
            CompletionSet::Words(words)
        }
        other => other,
    }
}

fn in_command(before: &[&str], typed: &str, commands: &[&'static CommandSpec]) -> CompletionSet {
    let Some((name, words)) = before.split_first() else {
        // An alias is offered only where no full name is, or each command would be there twice.
        let is_name = commands.iter().any(|spec| spec.name.starts_with(typed));
        let spelling = |spec: &CommandSpec| if is_name { Some(spec.name) } else { spec.alias };
        return described(commands.iter().filter_map(|spec| Some((spelling(spec)?, spec.summary))));
    };
    let Ok(spec) = find_command(name, commands) else { return plain([]) };
    let operands = match after_flags(spec, words) {
        LinePosition::ValueOf(kind) => return of_kind(kind),
        LinePosition::Flags if typed.starts_with('-') => {
            let flags = spec.flags.iter().map(|flag| (flag.spelling, flag.help));
            return described(flags.chain([("--help", "Say how this is used")]));
        }
        LinePosition::Flags => &[],
        LinePosition::Operands(operands) => operands,
    };
    let flags = &words[..words.len() - operands.len()];
    let Some(kind) = spec.operand_kind(operands.len()) else { return plain([]) };
    let earlier_of_kind = (0..operands.len()).filter(|&index| spec.operand_kind(index) == Some(kind)).count();
    match (kind, operands) {
        (ArgKind::KeyToSend, _) if flags.iter().any(|word| word.starts_with('-') && word.contains('X')) => {
            if operands.is_empty() {
                plain(action_names())
            } else {
                plain([])
            }
        }
        (ArgKind::CommandLine, _) => {
            in_command(&operands[operands.len() - earlier_of_kind..], typed, commands)
        }
        (ArgKind::Commands | ArgKind::CommandName, _) => in_command(&[], typed, commands),
        (ArgKind::MenuItems, _) if earlier_of_kind % 3 == 1 => of_kind(ArgKind::Key),
        (ArgKind::MenuItems, _) if earlier_of_kind % 3 == 2 => in_command(&[], typed, commands),
        (ArgKind::Program | ArgKind::ShellOrCommands, [_, ..]) => CompletionSet::Files,
        (ArgKind::OptionValue, [.., option]) => values_of(option),
        _ => of_kind(kind),
    }
}

/// Where a command's words leave off.
pub enum LinePosition<'a> {
    Flags,
    ValueOf(ArgKind),
    Operands(&'a [&'a str]),
}

pub fn after_flags<'a>(spec: &CommandSpec, mut words: &'a [&'a str]) -> LinePosition<'a> {
    while let Some((word, rest)) = words.split_first() {
        let takes_value = |name: &str| spec.flag(name)?.kind;
        let waiting = match word.strip_prefix('-') {
            None | Some("") => return LinePosition::Operands(words),
            Some("-") => return LinePosition::Operands(rest),
            Some(long) if long.starts_with('-') => takes_value(&long[1..]),
            // The first letter that takes a value takes the rest of the word, if there is any.
            Some(letters) => (0..letters.len())
                .find_map(|at| Some((at, takes_value(letters.get(at..=at)?)?)))
                .and_then(|(at, kind)| (at + 1 == letters.len()).then_some(kind)),
        };
        words = match (waiting, rest) {
            (Some(kind), []) => return LinePosition::ValueOf(kind),
            (Some(_), [_, rest @ ..]) => rest,
            (None, _) => rest,
        };
    }
    LinePosition::Flags
}

/// What an argument can be, whatever comes before it.
pub fn of_kind(kind: ArgKind) -> CompletionSet {
    let options = |hooks| {
        let specs = OptionId::all().map(OptionId::spec).filter(|spec| spec.is_hook() == hooks);
        described(specs.map(|spec| (spec.name, spec.summary)))
    };
    match kind {
        ArgKind::Option => options(false),
        ArgKind::Hook => options(true),
        ArgKind::Event => plain(crate::model::Event::NAMES.iter().copied()),
        ArgKind::Key | ArgKind::KeyToSend => plain(Key::names()),
        ArgKind::Layout => plain(Preset::ALL.map(Preset::name)),
        ArgKind::SortOrder => plain(["activity", "creation", "index", "name", "size"]),
        ArgKind::PaneState => plain(["done", "failed", "none", "waiting", "working"]),
        ArgKind::Shell => plain(["bash", "fish", "zsh"]),
        ArgKind::Buffer => CompletionSet::Buffers,
        ArgKind::KeyTable => CompletionSet::KeyTables,
        ArgKind::Variable => CompletionSet::Variables,
        ArgKind::LayoutFile => CompletionSet::Layouts,
        ArgKind::Session => CompletionSet::Sessions,
        ArgKind::Window => CompletionSet::Windows,
        ArgKind::Pane => CompletionSet::Panes,
        ArgKind::Client => CompletionSet::Clients,
        ArgKind::Folder => CompletionSet::Folders,
        ArgKind::File => CompletionSet::Files,
        _ => plain([]),
    }
}

fn values_of(option: &str) -> CompletionSet {
    match OptionName::parse(option).ok().and_then(|name| name.key.id()).map(OptionId::spec) {
        Some(spec) if spec.name == "theme" => CompletionSet::Themes,
        Some(spec) => match spec.kind {
            Kind::Flag => plain(["off", "on"]),
            Kind::Choice(words) => plain(words.iter().copied()),
            Kind::Key => plain(Key::names()),
            _ => plain([]),
        },
        None => plain([]),
    }
}

fn described(words: impl Iterator<Item = (&'static str, &'static str)>) -> CompletionSet {
    CompletionSet::Words(words.map(|(word, meaning)| (word.to_owned(), meaning)).collect())
}

fn plain(words: impl IntoIterator<Item = &'static str>) -> CompletionSet {
    described(words.into_iter().map(|word| (word, "")))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::script::{Flag, Operand};

    const SET: CommandSpec = CommandSpec {
        flags: &[
            Flag::switch("-g", ""),
            Flag::value("-t", ArgKind::Pane, ""),
            Flag::value("--in", ArgKind::Folder, ""),
        ],
        operands: &[Operand::required(ArgKind::Option), Operand::optional(ArgKind::OptionValue)],
        ..CommandSpec::new("set-option", "")
    };
    const BIND: CommandSpec = CommandSpec {
        operands: &[Operand::required(ArgKind::Key), Operand::optional(ArgKind::CommandLine)],
        ..CommandSpec::new("bind-key", "")
    };

    fn after(line: &str) -> String {
        let words: Vec<_> = line.split(' ').collect();
        let (typed, before) = words.split_last().unwrap();
        match wanted(before, typed, &[&SET, &BIND]) {
            CompletionSet::Words(words) => {
                words.into_iter().map(|(word, _)| word).collect::<Vec<_>>().join(" ")
            }
            other => format!("{other:?}"),
        }
    }

    #[test]
    fn each_place_on_a_line_has_its_candidates() {
        for (line, expected) in [
            ("", "bind-key set-option"),
            ("set -", "--help --in -g -t"),
            ("set -gt ", "Panes"),
            ("set --in ", "Folders"),
            ("set -tg history-", "history-file history-limit"),
            ("set -t x -- status-position ", "bottom top"),
            ("set mouse on ", ""),
            ("set mouse on ; b", "bind-key"),
            ("bind x s", "set-option"),
            ("bind x set -g mouse ", "off on"),
            ("nonsense -é ", ""),
            ("set -é mou", "mouse"),
        ] {
            assert_eq!(after(line), expected, "{line:?}");
        }
    }
}
