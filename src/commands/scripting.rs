//! Runs commands in panes, pastes into them, and follows them and the server's events.

use super::wait_pane::{TIMEOUT, seconds};
use crate::engine::scripting::events::EventScope;
use crate::engine::scripting::{command, events, follow, text};
use crate::engine::target::Level;
use crate::engine::{Command, Context, Outcome, target, tasks};
use crate::model::{Event, PaneId};
use crate::script::{self, ArgKind, Args, Flag, Operand, stray};

/// The most that `send-text` reads from standard input.
const MAX_TEXT: usize = 16 << 20;

const PANE: Flag = Flag::value("-t", ArgKind::Pane, "The pane");

pub const COMMANDS: &[Command] = &[
    Command::new(
        "send-command",
        send_command,
        "Run a line at a pane's prompt, print its output and exit with its status",
    )
    .not_in_tmux()
    .flags(&[
        PANE,
        TIMEOUT,
        Flag::switch("--json", "Print one object, with pane_id, command, output and status"),
    ])
    .operands(&[Operand::required(ArgKind::ShellCommand).called("line")])
    .example("send-command -t build --timeout 600 'make test'")
    .query(),
    Command::new("send-text", send_text, "Paste text, or standard input, into a pane")
        .not_in_tmux()
        .flags(&[PANE, Flag::switch("--submit", "Press Enter once the program has taken the paste"), TIMEOUT])
        .operands(&[Operand::optional(ArgKind::Text)])
        .example("send-text -t agent --submit 'Fix the failing test'"),
    Command::new("follow-pane", follow_pane, "Print a pane's lines as they come, and exit with its status")
        .not_in_tmux()
        .flags(&[
            PANE,
            Flag::switch("--from-start", "Begin with the lines that its history and screen have"),
            Flag::switch("--json", "Print an object for each line, with pane_id, text and time"),
        ])
        .example("follow-pane -t build --from-start")
        .query(),
    Command::new("watch-events", watch_events, "Print events as they happen, as a JSON object for each")
        .not_in_tmux()
        .flags(&[Flag::value(
            "-t",
            ArgKind::Pane,
            "Only those of this session, window or pane, until it closes",
        )
        .called("target")])
        .operands(&[Operand::optional(ArgKind::Event).repeated()])
        .example("watch-events -t work pane-command-finished pane-exited")
        .query(),
];

fn is_callers_own(cx: &Context, pane: PaneId) -> bool {
    tasks::reading_client(cx).and_then(|client| cx.model.pane_around(&cx.model[client])) == Some(pane)
}

fn check_takes_input(cx: &Context, id: PaneId) -> Outcome {
    match cx.model.panes.get(&id) {
        Some(pane) if pane.input_off => Err(format!("input to pane {id} is turned off").into()),
        Some(pane) if pane.is_running() => Ok(()),
        _ => Err(format!("pane {id} has no running program").into()),
    }
}

fn send_command(cx: &mut Context, args: &Args) -> Outcome {
    let pane = target::of(cx, args)?.pane;
    let timeout = seconds(args, "timeout")?;
    let line = args.operand(0).unwrap_or_default().trim_end_matches('\n');
    if line.trim().is_empty() {
        return Err("the line is empty".into());
    }
    if let Some(control) = line.chars().find(|&c| c.is_control() && c != '\n' && c != '\t') {
        let name = control.escape_default();
        return Err(
            format!("the line has the control character {name}, which a shell takes for a key").into()
        );
    }
    check_takes_input(cx, pane)?;
    if is_callers_own(cx, pane) {
        return Err(format!("pane {pane} is the one that this runs in: name another with -t").into());
    }
    command::start(cx, pane, line.to_owned(), timeout, args.has("json"));
    Ok(())
}

fn send_text(cx: &mut Context, args: &Args) -> Outcome {
    let pane = target::of(cx, args)?.pane;
    let timeout = seconds(args, "timeout")?;
    let submits = args.has("submit");
    let paste = move |cx: &mut Context, text: &[u8]| {
        check_takes_input(cx, pane)?;
        text::start(cx, pane, as_pasted(text, submits), submits, timeout);
        Ok(())
    };
    match args.operand(0) {
        Some(text) => paste(cx, &stray::to_bytes(text)),
        None => tasks::read_file(cx, "-".into(), MAX_TEXT, move |cx, text| paste(cx, &text?)),
    }
}

/// A terminal pastes each line end as a carriage return. If the text `submits`, Enter stands for the last.
fn as_pasted(text: &[u8], submits: bool) -> Vec<u8> {
    let mut pasted = Vec::with_capacity(text.len());
    for line in text.split_inclusive(|&byte| byte == b'\n') {
        match line.strip_suffix(b"\n") {
            Some(line) => {
                pasted.extend_from_slice(line.strip_suffix(b"\r").unwrap_or(line));
                pasted.push(b'\r');
            }
            None => pasted.extend_from_slice(line),
        }
    }
    if submits && pasted.ends_with(b"\r") {
        pasted.pop();
    }
    pasted
}

fn follow_pane(cx: &mut Context, args: &Args) -> Outcome {
    let pane = target::of(cx, args)?.pane;
    // Each line that it printed there would be followed in turn.
    if !args.has("t") && is_callers_own(cx, pane) {
        return Err(format!("pane {pane} is the one that this runs in: name another with -t").into());
    }
    follow::start(cx, pane, args.has("from-start"), args.has("json"))
}

fn watch_events(cx: &mut Context, args: &Args) -> Outcome {
    let names = super::launch::words(args);
    if let Some(unknown) =
        names.iter().find(|name| !name.starts_with('@') && !Event::NAMES.contains(&name.as_str()))
    {
        let advice = script::suggestion(unknown, Event::NAMES.iter().copied());
        return Err(format!("unknown event: {unknown}{advice}").into());
    }
    let scope = match args.value("t").map(|text| target::find_any(cx, text)).transpose()? {
        None => EventScope::Server,
        Some((target, Level::Session)) => EventScope::Session(target.session),
        Some((target, Level::Window)) => EventScope::Window(target.window),
        Some((target, Level::Pane)) => EventScope::Pane(target.pane),
    };
    events::start(cx, scope, names)
}
