//! Prompts: asking, confirming, completing and remembering.

use super::interface::viewer;
use crate::commands::table::{self, Command};
use crate::commands::{Context, Origin, Outcome, Task, Wait, defaults};
use crate::format::escape;
use crate::model::options::opt;
use crate::model::prompt_history::PromptType;
use crate::model::{ClientId, SessionId, Subject};
use crate::script::{self, Args, Word};
use crate::ui::complete::{self, Wanted};
use crate::ui::{Prompt, Question, Takes};

const CLIENT: (&str, &str) = ("-t target-client", "The client to ask");
const BACKGROUND: (&str, &str) = ("-b", "Do not hold up later commands until it is answered");
const ONE_TYPE: (&str, &str) =
    ("-T prompt-type", "Only that of command, search, target or window-target prompts");

pub const COMMANDS: &[Command] = &[
    Command::new(
        "command-prompt",
        command_prompt,
        "Ask for a command, or for text to put in place of %% in one",
    )
    .flags(&[
        ("-1", "Take a single character"),
        BACKGROUND,
        ("-C", "Keep updating panes while it is open, as transom always does"),
        ("-e", "Let Backspace in an empty prompt cancel it"),
        ("-F", "Expand formats in the template"),
        ("-i", "Run the template at each change, with =, + or - before the text"),
        ("-k", "Take a single key, and give its name"),
        ("-l", "Do not split -I and -p at commas"),
        ("-N", "Take digits, up to any other key"),
        ("-I inputs", "The text that each prompt starts with, between commas"),
        ("-p prompts", "The prompts, between commas; their answers are %1 to %9"),
        CLIENT,
        ("-T prompt-type", "Which history and completions: command, search, target or window-target"),
    ])
    .operands("[template]")
    .example("command-prompt -p host 'new-window ssh %%'"),
    Command::new("confirm-before", confirm_before, "Ask before running a command")
        .alias("confirm")
        .flags(&[
            BACKGROUND,
            ("-y", "Let Enter confirm too"),
            ("-c confirm-key", "The character that confirms, in place of y"),
            ("-p prompt", "The question"),
            CLIENT,
        ])
        .operands("command")
        .example("confirm-before -p 'Close #W?' kill-window"),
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

/// The origin for what a prompt runs: that of the command if it waits, or else the client that was asked.
fn origin_of_answer(cx: &Context, client: ClientId, wait: Wait) -> Origin {
    match wait {
        Wait::Block => cx.origin.clone(),
        Wait::Background => {
            Origin { client: Some(client), file_depth: 0, from_control: false, ..cx.origin.clone() }
        }
    }
}

fn command_prompt(cx: &mut Context, args: &Args) -> Outcome {
    let (client, subject) = viewer(cx, args)?;
    let of = args.value("T").map(str::parse).transpose()?.unwrap_or_default();
    let kinds = [("1", Takes::Character), ("N", Takes::Digits), ("i", Takes::Changes), ("k", Takes::KeyName)];
    let takes = kinds.into_iter().find(|(flag, _)| args.has(flag)).map_or(Takes::Line, |(_, takes)| takes);
    let template = match args.operands().first() {
        Some(Word::Text(text)) if args.has("F") => Some(Word::Text(cx.expand(text, subject))),
        Some(Word::Block(script)) if args.has("F") => {
            Some(Word::Text(cx.expand(&script.to_string(), subject)))
        }
        other => other.cloned(),
    };
    let questions = questions(cx, args, subject);
    let wait = Wait::unless(args.has("b") || takes == Takes::Changes);
    let origin = origin_of_answer(cx, client, wait);
    let commands = move |cx: &Context, answers: &[String]| match &template {
        Some(template) => script::parse_template(template, answers, &cx.language()),
        None => script::parse_text(&answers[0], None, &cx.language()),
    };

    let task = if takes == Takes::Changes {
        let task = cx.defer(wait, |_, _| Ok(()));
        cx.stream(task, move |cx, text| match commands(cx, &[String::from_utf8_lossy(text).into()]) {
            Ok(script) => cx.run_next_as(origin.clone(), script),
            Err(error) => cx.complain(&error.to_string()),
        });
        cx.on_task_output(task, b"=");
        task
    } else {
        cx.await_answers(wait, move |cx, answers| {
            cx.origin = origin;
            if let Some(answers) = answers {
                cx.run_next(commands(cx, &answers)?);
            }
            Ok(())
        })
    };
    let mut prompt = Prompt::new(task, takes, questions);
    (prompt.of, prompt.erasable) = (of, args.has("e"));
    cx.open_prompt(client, prompt);
    Ok(())
}

fn questions(cx: &Context, args: &Args, subject: Subject) -> Vec<Question> {
    let variables = cx.variables(subject);
    let parts = |text| str::splitn(text, if args.has("l") { 1 } else { usize::MAX }, ',');
    let name = args.operands().first().map(|template| match template {
        Word::Block(script) => script.calls().first().map_or("", |call| &call.name),
        Word::Text(text) => text.split([' ', ',']).next().unwrap_or_default(),
    });
    let labels: Vec<String> = match (args.value("p"), name) {
        (Some(prompts), _) => parts(prompts).map(|label| variables.expand_time(label) + " ").collect(),
        (None, Some(name)) => vec![format!("({}) ", escape(name))],
        (None, None) => vec![":".into()],
    };
    let mut initials = parts(args.value("I").unwrap_or_default());
    let mut initial = || initials.next().map_or(String::new(), |text| variables.expand(text));
    labels.into_iter().map(|label| Question { label, initial: initial() }).collect()
}

fn confirm_before(cx: &mut Context, args: &Args) -> Outcome {
    let (client, subject) = viewer(cx, args)?;
    let script = cx.script(args.operands().first().ok_or("no command")?)?;
    let yes = match args.value("c").unwrap_or("y").as_bytes() {
        &[key @ b' '..=b'~'] => char::from(key).to_string(),
        _ => return Err("invalid confirm key".into()),
    };
    let label = match args.value("p") {
        Some(prompt) => cx.variables(subject).expand_time(prompt) + " ",
        None => format!(
            "Confirm '{}'? ({}/n) ",
            script.calls().first().map_or("", |call| &call.name),
            escape(&yes)
        ),
    };
    let (wait, enter_confirms) = (Wait::unless(args.has("b")), args.has("y"));
    let origin = origin_of_answer(cx, client, wait);
    let about = subject.pane.filter(|_| cx.origin.client == Some(client));
    let task = cx.await_answers(wait, move |cx, answers| {
        match answers.as_deref() {
            Some([key]) if *key == yes || (enter_confirms && key == "\r") => {
                about.map_or(Ok(()), |pane| cx.check_still_open(pane))?;
                cx.run_next_as(origin, script);
            }
            _ if wait == Wait::Block => cx.set_status(1),
            _ => {}
        }
        Ok(())
    });
    cx.open_prompt(
        client,
        Prompt::new(task, Takes::Character, vec![Question { label, ..Question::default() }]),
    );
    Ok(())
}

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

pub fn remember(cx: &mut Context, of: PromptType, answers: &[String]) {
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

/// Where the last word of `line` starts, and what it could become.
pub fn completions(cx: &Context, session: SessionId, of: PromptType, line: &str) -> (usize, Vec<String>) {
    let (before, typed) = line.rsplit_once(' ').filter(|_| of == PromptType::Command).unwrap_or(("", line));
    let model = &*cx.model;
    let sessions = || model.sessions_by_name().into_iter();
    let numbers = |id: SessionId| model[id].links.keys().map(u32::to_string);
    let windows =
        || sessions().flat_map(|other| numbers(other.id).map(|index| format!("{}:{index}", other.name)));
    let wanted = match of {
        PromptType::Command => {
            complete::wanted(&before.split_whitespace().collect::<Vec<_>>(), typed, table::specs())
        }
        PromptType::Search => return (0, Vec::new()),
        PromptType::Target | PromptType::WindowTarget => Wanted::Windows,
    };
    let words: Vec<String> = match wanted {
        Wanted::Words(words) => words.into_iter().map(|(word, _)| word).collect(),
        Wanted::Windows if of == PromptType::WindowTarget => numbers(session).collect(),
        Wanted::Panes if typed.starts_with('%') => model.panes.keys().map(ToString::to_string).collect(),
        Wanted::Windows | Wanted::Panes if typed.contains(':') => windows().collect(),
        Wanted::Windows | Wanted::Panes => sessions().map(|other| format!("{}:", other.name)).collect(),
        Wanted::Sessions => sessions().map(|other| other.name.clone()).collect(),
        Wanted::Clients => model.attached_clients().map(|client| client.name.clone()).collect(),
        Wanted::Buffers => model.buffers.iter().map(|buffer| buffer.name.clone()).collect(),
        Wanted::KeyTables => model.keys.tables().map(|(name, _)| name.into()).collect(),
        Wanted::Themes => defaults::THEMES.iter().map(|&(name, _)| name.into()).collect(),
        Wanted::Variables | Wanted::Layouts | Wanted::Files | Wanted::Folders => Vec::new(),
    };
    let typed_part = typed.trim_start_matches(['"', '\'']);
    let is_plain = |word: &str| of != PromptType::Command || word.starts_with(['-', '%']);
    let words = words.into_iter().filter(|word| word.starts_with(typed_part));
    (
        line.len() - typed.len(),
        words.map(|word| if is_plain(&word) { word } else { script::quote(&word).into() }).collect(),
    )
}
