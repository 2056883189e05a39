//! What has been typed at prompts.

use crate::engine::{Command, Context, Outcome, prompt_history, reply};
use crate::model::prompt_history::PromptType;
use crate::script::{ArgKind, Args, Flag};

const ONE_TYPE: Flag =
    Flag::value("-T", ArgKind::Text, "Only that of command, search, target or window-target prompts")
        .called("prompt-type");

pub const COMMANDS: &[Command] = &[
    Command::new("show-prompt-history", show_history, "List what has been typed at prompts")
        .alias("showphist")
        .flags(&[ONE_TYPE])
        .example("show-prompt-history -T search")
        .query(),
    Command::new("clear-prompt-history", clear_history, "Forget what has been typed at prompts")
        .alias("clearphist")
        .flags(&[ONE_TYPE])
        .example("clear-prompt-history -T command"),
];

fn types(args: &Args) -> Outcome<Vec<PromptType>> {
    Ok(args.value("T").map(str::parse).transpose()?.map_or(PromptType::ALL.into(), |of| vec![of]))
}

fn show_history(cx: &mut Context, args: &Args) -> Outcome {
    for of in types(args)? {
        let entries = (1..)
            .zip(cx.model.prompt_history.entries(of))
            .map(|(number, text)| format!("{number}: {text}\n"));
        reply::print(cx, format!("History for {}:\n\n{}", of.name(), entries.collect::<String>()));
    }
    Ok(())
}

fn clear_history(cx: &mut Context, args: &Args) -> Outcome {
    for of in types(args)? {
        cx.model.prompt_history.clear(of);
    }
    prompt_history::save(cx);
    Ok(())
}
