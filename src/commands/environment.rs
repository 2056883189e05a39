//! Changing and showing the environment that new panes and jobs get.

use super::option_owner::missing_target;
use crate::engine::{Command, Context, Outcome, reply, target};
use crate::model::environment::{Environment, EnvironmentVariable};
use crate::model::{Model, Target};
use crate::script::{ArgKind, Args, Flag, Operand};

const GLOBAL: Flag = Flag::switch("-g", "The global environment, which every session starts from");
const TARGET: Flag = Flag::value("-t", ArgKind::Session, "The session");

pub const COMMANDS: &[Command] = &[
    Command::new("set-environment", set, "Set a variable for new panes")
        .alias("setenv")
        .flags(&[
            Flag::switch("-F", "Expand formats in the value first"),
            GLOBAL,
            Flag::switch("-h", "Hide it from programs; formats and configs still see it"),
            Flag::switch("-r", "Keep it from new panes, even if the global environment has it"),
            Flag::switch("-u", "Forget it"),
            TARGET,
        ])
        .operands(&[Operand::required(ArgKind::Variable), Operand::optional(ArgKind::VariableValue)])
        .example("set-environment -g EDITOR nvim"),
    Command::new("show-environment", show, "Print variables, with - before one that is removed")
        .alias("showenv")
        .flags(&[
            GLOBAL,
            Flag::switch("-h", "Only the hidden ones"),
            Flag::switch("-s", "As commands for a shell to eval"),
            TARGET,
        ])
        .operands(&[Operand::optional(ArgKind::Variable)])
        .example("show-environment -s SSH_AUTH_SOCK")
        .query(),
];

fn environment<'a>(
    model: &'a mut Model,
    args: &Args,
    target: Option<Target>,
) -> Outcome<&'a mut Environment> {
    match target {
        _ if args.has("g") => Ok(&mut model.environment),
        Some(target) => Ok(&mut model[target.session].environment),
        None => Err(missing_target("session", args).into()),
    }
}

fn set(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::optional(cx, args);
    let name = match args.operand(0).unwrap_or_default() {
        "" => return Err("empty variable name".into()),
        name if name.contains('=') => return Err("variable name contains =".into()),
        name => name,
    };
    let value = args
        .operand_text(1)
        .map(|text| if args.has("F") { cx.expand(text, target) } else { text.to_string() });
    if name.contains('\0') || value.as_ref().is_some_and(|value| value.contains('\0')) {
        return Err("a variable can't contain a NUL".into());
    }
    let environment = environment(cx.model, args, target)?;
    match (["u", "r"].into_iter().find(|flag| args.has(flag)), value) {
        (Some(flag), Some(_)) => return Err(format!("can't specify a value with -{flag}").into()),
        (Some("u"), None) => environment.unset(name),
        (Some(_), None) => environment.mark_removed(name),
        (None, None) => return Err("no value specified".into()),
        (None, Some(value)) if args.has("h") => environment.set_hidden(name, value),
        (None, Some(value)) => environment.set(name, value),
    }
    Ok(())
}

fn show(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::optional(cx, args);
    if target.is_none() && args.has("t") {
        return Err(missing_target("session", args).into());
    }
    let environment = environment(cx.model, args, target)?;
    let variables = match args.operand(0) {
        Some(name) => {
            vec![(name, environment.variable(name).ok_or_else(|| format!("unknown variable: {name}"))?)]
        }
        None => environment.iter().collect(),
    };
    let wanted = variables.into_iter().filter(|(_, variable)| variable.hidden == args.has("h"));
    let text: String = wanted.map(|(name, variable)| line(name, variable, args.has("s"))).collect();
    if !text.is_empty() {
        reply::print_bytes(cx, text.as_bytes());
    }
    Ok(())
}

fn line(name: &str, variable: &EnvironmentVariable, for_shell: bool) -> String {
    let is_word = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    match (&variable.value, for_shell) {
        (Some(value), false) => format!("{name}={value}\n"),
        (None, false) => format!("-{name}\n"),
        // A shell cannot set such a variable, and would take its name for a command.
        _ if !is_word || name.starts_with(|c: char| c.is_ascii_digit()) => String::new(),
        (Some(value), true) => {
            let escaped = ['\\', '"', '$', '`']
                .iter()
                .fold(value.clone(), |text, c| text.replace(*c, &format!("\\{c}")));
            format!("{name}=\"{escaped}\"; export {name};\n")
        }
        (None, true) => format!("unset {name};\n"),
    }
}
