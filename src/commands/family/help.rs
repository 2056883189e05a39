//! What the program says about its own commands and options.

use std::fmt::Write;

use crate::commands::defaults;
use crate::commands::listing::{FORMAT, Item};
use crate::commands::table::{self, Command, JSON};
use crate::commands::{Context, Outcome};
use crate::model::Model;
use crate::model::options::{Kind, OptionId, OptionKey, OptionSpec};
use crate::script::{self, Args, CommandSpec};

pub const COMMANDS: &[Command] = &[Command::new("list-commands", list, "List the commands with their flags")
    .alias("lscm")
    .flags(&[FORMAT, JSON])
    .operands("[command]")
    .example("list-commands split-window")
    .query()
    .starts_server()];

const WIDTH: usize = 80;

fn list(cx: &mut Context, args: &Args) -> Outcome {
    let specs = match args.operand(0) {
        Some(name) => vec![script::find_command(name, table::specs())?],
        None => table::specs().clone(),
    };
    let item = |spec: &CommandSpec| {
        let extra = vec![
            ("command_list_name", spec.name.into()),
            ("command_list_alias", spec.alias.unwrap_or_default().into()),
            ("command_list_usage", spec.usage().into()),
            ("command_list_summary", spec.summary.into()),
        ];
        Item { extra, ..Item::default() }
    };
    let format = "#{command_list_name}#{?command_list_alias, (#{command_list_alias}),} #{command_list_usage}";
    cx.print_list(args, format.into(), specs.into_iter().map(item).collect())
}

/// What `COMMAND --help` prints, without a final line feed.
pub fn command_help(spec: &CommandSpec) -> String {
    let mut text = wrap("", sentence(spec.summary).split(' '));
    let usage = spec.usage().replace("] ", "]\n");
    let _ = write!(text, "\n\n{}", wrap(&format!("Usage: transom {} ", spec.name), usage.lines()));
    if let Some(alias) = spec.alias {
        let _ = write!(text, "\nAlias: {alias}");
    }
    if !spec.flags.is_empty() {
        let _ = write!(text, "\n\n{}", columns(spec.flags));
    }
    text + "\n\nExample:\n  transom " + spec.example
}

/// What `help OPTION` prints, without a final line feed.
pub fn option_help(id: OptionId) -> String {
    let spec = id.spec();
    let text = wrap("", spec.summary.split(' '));
    if spec.is_hook() {
        return format!("{text}\n\nA {} hook:\n  set-hook -g {} COMMAND", spec.scope.name(), spec.name);
    }
    let default: Vec<_> = spec.default.split('\n').map(script::quote).collect();
    let (mut model, mut default) = (Model::default(), default.join(" "));
    let shown =
        |model: &Model| model.options.value(spec.scope, OptionKey::Known(id)).map(ToString::to_string);
    let plain = shown(&model);
    if let Some(ours) =
        defaults::load(&mut model, true).ok().and(shown(&model)).filter(|ours| Some(ours) != plain.as_ref())
    {
        default = format!("{}, or {default} when run as tmux", script::quote(&ours));
    }
    let facts = [("Scope", spec.scope.name()), ("Value", &option_values(spec)), ("Default", &default)];
    format!(
        "{text}\n\n{}\n\nTo see it as it is now:\n  transom show-options -g {}",
        columns(&facts),
        spec.name
    )
}

/// What an option may be set to, in a few words.
pub fn option_values(spec: &OptionSpec) -> String {
    match spec.kind {
        kind if spec.is_array() => format!("array of {}", kind.name()),
        Kind::Flag => "on, off".to_owned(),
        Kind::Choice(words) => words.join(", "),
        Kind::Number(least, most) if most < i32::MAX as u32 => format!("{least} to {most}"),
        Kind::Number(least @ 1.., _) => format!("{least} or more"),
        kind => kind.name().to_owned(),
    }
}

/// A summary with its full stop.
pub fn sentence(summary: &str) -> String {
    format!("{}.", summary.trim_end_matches('.'))
}

/// Terms with their explanations lined up beside them.
pub fn columns(rows: &[(&str, &str)]) -> String {
    let width = rows.iter().map(|(term, _)| term.len()).max().unwrap_or(0);
    let row = |(term, text): &(&str, &str)| wrap(&format!("  {term:width$}  "), text.split(' '));
    rows.iter().map(row).collect::<Vec<_>>().join("\n")
}

/// Fills lines with `words`. The first starts with `lead`, and the others are indented as far.
fn wrap<'a>(lead: &str, words: impl Iterator<Item = &'a str>) -> String {
    let (mut text, mut column) = (lead.to_owned(), lead.len());
    for (index, word) in words.enumerate() {
        if index > 0 && column + 1 + word.len() > WIDTH {
            column = lead.len();
            let _ = write!(text, "\n{:column$}", "");
        } else if index > 0 {
            column += 1;
            text.push(' ');
        }
        column += word.len();
        text.push_str(word);
    }
    text.trim_end().to_owned()
}
