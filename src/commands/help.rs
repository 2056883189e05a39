//! What the program says about its own commands and options.

use super::defaults;
use super::listing::{self, FORMAT, JSON, ListItem};
use crate::engine::{Command, Context, Outcome};
use crate::model::Model;
use crate::model::options::{Kind, OptionId, OptionKey, OptionSpec};
use crate::script::{self, ArgKind, Args, CommandSpec, Operand, columns, wrap};

pub const COMMANDS: &[Command] = &[Command::new("list-commands", list, "List the commands with their flags")
    .alias("lscm")
    .flags(&[FORMAT, JSON])
    .operands(&[Operand::optional(ArgKind::CommandName)])
    .example("list-commands split-window")
    .query()
    .starts_server()];

fn list(cx: &mut Context, args: &Args) -> Outcome {
    let specs = match args.operand(0) {
        Some(name) => vec![script::find_command(name, cx.commands.specs())?],
        None => cx.commands.specs().to_vec(),
    };
    let item = |spec: &CommandSpec| {
        let extra = vec![
            ("command_list_name", spec.name.into()),
            ("command_list_alias", spec.alias.unwrap_or_default().into()),
            ("command_list_usage", spec.usage().into()),
            ("command_list_summary", spec.summary.into()),
        ];
        ListItem { extra, ..ListItem::default() }
    };
    let format = "#{command_list_name}#{?command_list_alias, (#{command_list_alias}),} #{command_list_usage}";
    listing::print_list(cx, args, format.into(), specs.into_iter().map(item).collect())
}

/// What `help OPTION` prints, without a final line feed.
pub fn option_help(id: OptionId) -> String {
    let spec = id.spec();
    let text = wrap("", spec.summary.split(' '));
    if spec.is_hook() {
        return format!("{text}\n\nA {} hook:\n  set-hook -g {} COMMAND", spec.scope.name(), spec.name);
    }
    let default: Vec<_> = spec.default.split('\n').map(script::quote).collect();
    let mut model = Model::default();
    let mut default = default.join(" ");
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
