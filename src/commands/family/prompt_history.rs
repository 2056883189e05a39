//! What has been typed at prompts, and the file that keeps it.

use crate::commands::table::Command;
use crate::commands::{Context, Outcome, Task, Wait};
use crate::model::options::opt;
use crate::model::prompt_history::PromptType;
use crate::script::{self, Args, Text};

const ONE_TYPE: (&str, &str) =
    ("-T prompt-type", "Only that of command, search, target or window-target prompts");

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
        cx.print(format!("History for {}:\n\n{}", of.name(), entries.collect::<String>()));
    }
    Ok(())
}

fn clear_history(cx: &mut Context, args: &Args) -> Outcome {
    types(args)?.into_iter().for_each(|of| cx.model.prompt_history.clear(of));
    save_history(cx);
    Ok(())
}

pub fn remember(cx: &mut Context, of: PromptType, answers: &[Text]) {
    let limit = cx.model.options.get(opt::PROMPT_HISTORY_LIMIT);
    answers.iter().for_each(|answer| cx.model.prompt_history.add(of, answer, limit));
    save_history(cx);
}

fn history_file(cx: &Context) -> Option<String> {
    let path = cx.model.options.get(opt::HISTORY_FILE);
    (path.starts_with('/') || path.starts_with("~/")).then(|| cx.path(path, None))
}

/// Reads `history-file` whenever the option comes to name another. One that is missing is as good as empty.
pub fn load_history(cx: &mut Context) {
    let path = history_file(cx);
    if std::mem::replace(&mut cx.model.prompt_history.file, path.clone()) != path
        && let Some(path) = path
    {
        cx.start(Task::Read { client: None, path }, Wait::Background, |cx, answer| {
            let text = answer.map(|answer| script::decode(&answer.data).to_string()).unwrap_or_default();
            cx.model.prompt_history.load(&text, cx.model.options.get(opt::PROMPT_HISTORY_LIMIT));
            Ok(())
        });
    }
}

fn save_history(cx: &mut Context) {
    if let Some(path) = history_file(cx) {
        let write = Task::Write {
            client: None,
            path,
            data: cx.model.prompt_history.to_string().into(),
            append: false,
        };
        cx.start(write, Wait::Background, |_, answer| Ok(answer.map(drop)?));
    }
}
