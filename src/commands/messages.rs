//! Messages: printing a format, showing one on the status line, and the log of them.

use std::time::Duration;

use crate::engine::{
    Command, Context, Outcome, Task, Wait, control, message, number, output, reply, target, tasks,
};
use crate::format;
use crate::format::Value;
use crate::model::{ClientId, ClientKind, PaneId, Subject};
use crate::script::{ArgKind, Args, Flag, Operand, Text, spell_out_controls};
use crate::ui::MessageOptions;

pub const COMMANDS: &[Command] = &[
    Command::new("display-message", display_message, "Show or print a format")
        .alias("display")
        .flags(&[
            Flag::switch("-a", "Print every format variable with its value"),
            Flag::switch("-C", "Keep updating panes while it is shown, as transom always does"),
            Flag::switch("-I", "Copy standard input into an empty pane"),
            Flag::switch("-l", "Do not expand the message"),
            Flag::switch("-N", "Do not let a key dismiss it"),
            Flag::switch("-p", "Print it instead of showing it"),
            Flag::switch("-v", "Also print each name that the format looks up"),
            Flag::value("-c", ArgKind::Client, "The client to show it on"),
            Flag::value("-d", ArgKind::Number, "How many milliseconds to show it for; 0 waits for a key")
                .called("delay"),
            Flag::value("-F", ArgKind::Format, "The message"),
            Flag::value("-t", ArgKind::Pane, "The pane that it is about"),
        ])
        .operands(&[Operand::optional(ArgKind::Format).called("message")])
        .example("display-message -p '#{pane_current_path}'")
        .query(),
    Command::new("show-messages", show_messages, "List recent commands and errors")
        .alias("showmsgs")
        .flags(&[
            Flag::switch("-J", "List the running jobs instead"),
            Flag::switch("-T", "List the clients' terminals instead"),
            Flag::value("-t", ArgKind::Client, "With -T, only this client's"),
        ])
        .example("show-messages -J")
        .query(),
];

const DEFAULT_MESSAGE: &str =
    "[#{session_name}] #{window_index}:#{window_name}, current pane #{pane_index} - (%H:%M %d-%b-%y)";

fn display_message(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::nearest(cx, args);
    if args.has("I") {
        return target.map_or(Ok(()), |target| copy_stdin(cx, target.pane));
    }
    if args.has("F") && !args.operands().is_empty() {
        return Err("only one of -F or argument must be given".into());
    }
    let delay = args.value("d").map(|text| number(text, "delay", 0..=u32::MAX)).transpose()?;
    let client = target::client(cx, args).ok();
    let session = target.map(|target| target.session);
    let viewer = client
        .filter(|&client| cx.model[client].session == session)
        .or_else(|| cx.model.latest_client(session));
    let variables = cx.variables(Subject::from(target).seen_by(viewer));
    if args.has("a") {
        let lines: Vec<_> = variables.all().iter().map(|(name, value)| format!("{name}={value}")).collect();
        reply::print(cx, lines.join("\n"));
        return Ok(());
    }

    let usual = Text::from(DEFAULT_MESSAGE);
    let template = args.operand_text(0).or(args.text("F")).unwrap_or(&usual);
    let text = if args.has("l") {
        Ok(template.to_string())
    } else {
        format::try_expand(template.into(), &variables, true)
    };
    if args.has("v") {
        reply::print(cx, format::explain(template.into(), &variables).join("\n"));
    }
    let text = text?;
    match client {
        _ if cx.origin.client.is_none() && cx.server.startup.is_loading => reply::print(cx, text),
        _ if args.has("p") => reply::print(cx, text),
        Some(client) if cx.model[client].kind == ClientKind::Control => {
            control::print(cx, client, format!("%message {}", spell_out_controls(&text)).as_bytes())
        }
        Some(client) => show(cx, client, text, delay, args),
        None => {}
    }
    Ok(())
}

fn show(cx: &mut Context, client: ClientId, text: String, delay: Option<u32>, args: &Args) {
    let duration = delay.map(|delay| Duration::from_millis(delay.into()));
    message::show_styled(cx, client, text, MessageOptions { duration, ignores_keys: args.has("N") });
}

/// Shows the caller's standard input in a pane that has no program, until it ends.
pub fn copy_stdin(cx: &mut Context, pane: PaneId) -> Outcome {
    if cx.model[pane].process.is_some() {
        return Err("pane is not empty".into());
    }
    if let Some(client) = cx.caller().filter(|caller| caller.session.is_none()).map(|caller| caller.id) {
        let read = Task::Read { client: Some(client), path: "-".into() };
        let task = tasks::start(cx, read, Wait::Block, tasks::report_failure).task;
        cx.tasks.stream(task, move |cx, bytes| {
            if !cx.model.panes.contains_key(&pane) {
                cx.host.cancel(task);
                return cx.tasks.end(task, Err(format!("can't find pane: {pane}")));
            }
            // There is no terminal driver to turn LF into CR LF.
            output::take(
                cx,
                pane,
                &bytes.split(|&byte| byte == b'\n').collect::<Vec<_>>().join(&b"\r\n"[..]),
            );
        });
    }
    Ok(())
}

fn show_messages(cx: &mut Context, args: &Args) -> Outcome {
    let mut lines = Vec::new();
    if args.has("T") {
        let only = args.has("t").then(|| target::client(cx, args)).transpose()?;
        let clients =
            cx.model.drawn_clients(None).into_iter().filter(|&id| only.is_none_or(|only| only == id));
        lines.extend(clients.map(|id| &cx.model[id]).enumerate().map(|(number, client)| {
            format!(
                "Terminal {number}: {} for {}, {}",
                client.terminal.name, client.name, client.terminal.features
            )
        }));
    }
    if args.has("J") {
        lines.extend(cx.tasks.jobs().enumerate().map(|(number, command)| format!("Job {number}: {command}")));
    }
    if !args.has("T") && !args.has("J") {
        lines.extend(cx.model.messages.iter().rev().map(|(time, text)| {
            let message = [("message_time", Value::Time(time.seconds())), ("message_text", text.into())];
            cx.variables(Subject::default()).with(&message).expand("#{t/p:message_time}: #{message_text}")
        }));
    }
    for line in lines {
        reply::print(cx, spell_out_controls(&line));
    }
    Ok(())
}
