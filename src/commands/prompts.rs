//! Prompts: asking and confirming.

use super::clashes::refuse;
use super::interface::viewer;
use super::popup;
use crate::engine::dialogs::DialogWaiter;
use crate::engine::{Command, Context, Origin, Outcome, Wait, dialogs, queue, reply, tasks};
use crate::format::escape;
use crate::model::{ClientId, Subject};
use crate::script::{self, ArgKind, Args, Flag, Operand, Text, Word};
use crate::ui::{AnswerKind, Prompt, Question};

const CLIENT: Flag = Flag::value("-t", ArgKind::Client, "The client to ask");
const BACKGROUND: Flag = Flag::switch("-b", "Do not hold up later commands until it is answered");

pub const COMMANDS: &[Command] = &[
    Command::new(
        "command-prompt",
        command_prompt,
        "Ask for a command, or for text to put in place of %% in one",
    )
    .flags(&[
        Flag::switch("-1", "Take a single character"),
        BACKGROUND,
        Flag::switch("-C", "Keep updating panes while it is open, as transom always does"),
        Flag::switch("-e", "Let Backspace in an empty prompt cancel it"),
        Flag::switch("-F", "Expand formats in the template"),
        Flag::switch("-i", "Run the template at each change, with =, + or - before the text"),
        Flag::switch("-k", "Take a single key, and give its name"),
        Flag::switch("-l", "Do not split -I and -p at commas"),
        Flag::switch("-N", "Take digits, up to any other key"),
        Flag::switch("-P", "Show it on the pane's last row, and not on the status line"),
        Flag::switch("--editor", "Ask with the editor in a popup, which starts with the text of -I"),
        Flag::value("-I", ArgKind::Format, "The text that each prompt starts with, between commas")
            .called("inputs"),
        Flag::value("-p", ArgKind::Format, "The prompts, between commas; their answers are %1 to %9")
            .called("prompts"),
        CLIENT,
        Flag::value(
            "-T",
            ArgKind::Text,
            "Which history and completions: command, search, target or window-target",
        )
        .called("prompt-type"),
    ])
    .operands(&[Operand::optional(ArgKind::Template)])
    .example("command-prompt -p host 'new-window ssh %%'"),
    Command::new("confirm-before", confirm_before, "Ask before running a command")
        .alias("confirm")
        .flags(&[
            BACKGROUND,
            Flag::switch("-y", "Let Enter confirm too"),
            Flag::value("-c", ArgKind::Key, "The character that confirms, in place of y")
                .called("confirm-key"),
            Flag::value("-p", ArgKind::Format, "The question").called("prompt"),
            CLIENT,
        ])
        .operands(&[Operand::required(ArgKind::Commands)])
        .example("confirm-before -p 'Close #W?' kill-window"),
];

/// The origin for what a prompt runs: that of the command if it waits, or else the client that was asked.
fn origin_of_answer(cx: &Context, client: ClientId, wait: Wait) -> Origin {
    let origin = Origin { by_hand: true, ..cx.origin.clone() };
    match wait {
        Wait::Block => origin,
        Wait::Background => Origin { client: Some(client), file_depth: 0, from_control: false, ..origin },
    }
}

fn command_prompt(cx: &mut Context, args: &Args) -> Outcome {
    let (client, subject) = viewer(cx, args)?;
    let of = args.value("T").map(str::parse).transpose()?.unwrap_or_default();
    let kinds = [
        ("1", AnswerKind::Character),
        ("N", AnswerKind::Digits),
        ("i", AnswerKind::Changes),
        ("k", AnswerKind::KeyName),
    ];
    let takes =
        kinds.into_iter().find(|(flag, _)| args.has(flag)).map_or(AnswerKind::Line, |(_, takes)| takes);
    let template = match args.operands().first() {
        Some(template) if args.has("F") => Some(cx.expand_text(template.text(), subject)?.into()),
        other => other.cloned(),
    };
    if args.has("editor") {
        return ask_in_editor(cx, args, client, subject, template);
    }
    // tmux drops a prompt that finds another open. Under our own name, the new one takes its place.
    if cx.is_run_as_tmux() && cx.clients.of(client).ui.dialogs().prompt.is_some() {
        return Ok(());
    }
    let fills_template = template.is_some();
    let questions = questions(cx, args, subject)?;
    let wait = Wait::unless(args.has("b") || takes == AnswerKind::Changes);
    let origin = origin_of_answer(cx, client, wait);
    let commands = move |cx: &Context, answers: &[Text]| match &template {
        Some(template) => script::parse_template(template, answers, &cx.language()),
        None => script::parse_text(&answers[0], None, &cx.language()),
    };

    let waiter = if takes == AnswerKind::Changes {
        let on_change = move |cx: &mut Context, line: &Text| match commands(cx, std::slice::from_ref(line)) {
            Ok(script) => queue::run_next_as(cx, origin.clone(), script),
            Err(error) => reply::complain(cx, &error.to_string()),
        };
        on_change(cx, &"=".into());
        DialogWaiter::Changes(Box::new(on_change))
    } else {
        DialogWaiter::Answers(tasks::promise(cx, wait, move |cx, answers: Option<Vec<Text>>| {
            cx.origin = origin;
            if let Some(answers) = answers {
                queue::run_next(cx, commands(cx, &answers)?);
            }
            Ok(())
        }))
    };
    let mut prompt = Prompt::new(takes, questions);
    prompt.of = of;
    prompt.erasable = args.has("e");
    prompt.fills_template = fills_template;
    if args.has("P") {
        prompt.in_pane = subject.pane;
    }
    dialogs::open_prompt(cx, client, prompt, waiter);
    Ok(())
}

/// The editor's text is the answer, less the line break that editors add.
fn ask_in_editor(
    cx: &mut Context,
    args: &Args,
    client: ClientId,
    subject: Subject,
    template: Option<Word>,
) -> Outcome {
    refuse(args, &["1", "b", "e", "i", "k", "N", "P", "p", "T"], "can't be given with --editor")?;
    let initial = args.text("I").map(|text| cx.expand(text, subject)).unwrap_or_default();
    popup::edit(cx, client, subject, initial.into(), move |cx, edited| {
        let edited = String::from_utf8_lossy(&edited);
        let answer = Text::own(edited.strip_suffix('\n').unwrap_or(&edited));
        let script = match &template {
            Some(template) => script::parse_template(template, &[answer], &cx.language())?,
            None => script::parse_text(&answer, None, &cx.language())?,
        };
        queue::run_next(cx, script);
        Ok(())
    })
}

fn questions(cx: &Context, args: &Args, subject: Subject) -> Outcome<Vec<Question>> {
    let variables = cx.variables(subject);
    let parts = |text: &Text| if args.has("l") { vec![text.clone()] } else { text.split(',').collect() };
    let name = args.operands().first().map(|template| match template {
        Word::Block(script) => script.calls().first().map_or("", |call| &call.name),
        Word::Text(text) => text.as_str().split([' ', ',']).next().unwrap_or_default(),
    });
    let labels: Vec<String> = match (args.text("p"), name) {
        (Some(prompts), _) => parts(prompts).iter().map(|label| variables.expand_time(label) + " ").collect(),
        (None, Some(name)) => vec![format!("({}) ", escape(name))],
        (None, None) => vec![":".into()],
    };
    let mut initials = args.text("I").map(parts).unwrap_or_default().into_iter();
    let question = |label| {
        let initial = cx.expand_text(&initials.next().unwrap_or_default(), subject)?;
        Ok(Question { label, initial })
    };
    labels.into_iter().map(question).collect()
}

fn confirm_before(cx: &mut Context, args: &Args) -> Outcome {
    let (client, subject) = viewer(cx, args)?;
    let script = cx.parse(args.operands().first().ok_or("no command")?)?;
    let yes = match args.value("c").unwrap_or("y").as_bytes() {
        &[key @ b' '..=b'~'] => char::from(key).to_string(),
        _ => return Err("invalid confirm key".into()),
    };
    let label = match args.text("p") {
        Some(prompt) => cx.variables(subject).expand_time(prompt) + " ",
        None => format!(
            "Confirm '{}'? ({}/n) ",
            script.calls().first().map_or("", |call| &call.name),
            escape(&yes)
        ),
    };
    let wait = Wait::unless(args.has("b"));
    let enter_confirms = args.has("y");
    let origin = origin_of_answer(cx, client, wait);
    let about = subject.pane.filter(|_| cx.origin.client == Some(client));
    let promise = tasks::promise(cx, wait, move |cx, answers: Option<Vec<Text>>| {
        match answers.as_deref() {
            Some([key]) if key.as_str() == yes || (enter_confirms && key.as_str() == "\r") => {
                if let Some(pane) = about {
                    dialogs::check_still_open(cx, pane)?;
                }
                queue::run_next_as(cx, origin, script);
            }
            _ if wait == Wait::Block => reply::set_status(cx, 1),
            _ => {}
        }
        Ok(())
    });
    let prompt = Prompt::new(AnswerKind::Character, vec![Question { label, ..Question::default() }]);
    dialogs::open_prompt(cx, client, prompt, DialogWaiter::Answers(promise));
    Ok(())
}
