//! Commands that run a shell command: `if-shell` and `run-shell`.

use std::time::Duration;

use crate::engine::tasks::{Started, TaskOutput};
use crate::engine::{Command, Context, Job, Outcome, Task, Wait, jobs, modes, queue, reply, target, tasks};
use crate::format::{self, Value};
use crate::model::{ClientKind, Exit, PaneId, Subject, TaskId};
use crate::script::{ArgKind, Args, Flag, Operand, Text, Word};
use crate::ui::PaneModes;

/// The most that `run-shell` takes from its shell command.
const MAX_OUTPUT: usize = 128 << 20;

/// About how much of that is shown at a time.
const PIECE_BYTES: usize = 16 << 10;

pub const COMMANDS: &[Command] = &[
    Command::new(
        "if-shell",
        if_shell,
        "Run one command if a shell command succeeds, and another if it fails",
    )
    .alias("if")
    .flags(&[
        Flag::switch("-b", "Do not wait for the shell command"),
        Flag::switch("-F", "Do not run it: test whether it expands to something other than nothing or 0"),
        Flag::value("-t", ArgKind::Pane, "The pane for formats in the shell command"),
    ])
    .operands(&[
        Operand::required(ArgKind::ShellCommand),
        Operand::required(ArgKind::Commands),
        Operand::optional(ArgKind::Commands),
    ])
    .example("if-shell 'test -d ~/work' 'new-window -c ~/work'")
    .query(),
    Command::new("run-shell", run_shell, "Run a shell command without a pane, and show its output")
        .alias("run")
        .flags(&[
            Flag::switch("-b", "Do not wait for it"),
            Flag::switch("-C", "Run one of our commands instead, after expanding its formats"),
            Flag::switch("-E", "Show its standard error too"),
            Flag::value("-c", ArgKind::Folder, "The folder to run it in"),
            Flag::value("-d", ArgKind::Number, "Wait this many seconds first").called("delay"),
            Flag::value("-t", ArgKind::Pane, "The pane for its formats and its output"),
        ])
        .operands(&[Operand::optional(ArgKind::ShellOrCommands)])
        .example("run-shell 'git -C #{q:pane_current_path} status'"),
];

fn if_shell(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::nearest(cx, args);
    let test = cx.try_expand(args.operand_text(0).ok_or("no shell command")?, target)?;
    if args.has("F") {
        // Only the first character counts, unlike in a format's own conditions.
        let holds = !test.is_empty() && !test.starts_with('0');
        return run_branch(cx, args.operands(), holds);
    }
    let operands = args.operands().to_vec();
    let job = jobs::job(cx, test, target.map(|target| target.session));
    let Started { task, .. } =
        tasks::start(cx, Task::Job(job), Wait::unless(args.has("b")), move |cx, answer| {
            let holds =
                answer.map_err(|error| format!("failed to run command: {error}"))?.exit == Exit::SUCCESS;
            run_branch(cx, &operands, holds)
        });
    cx.tasks.stream(task, |_, _| {});
    describe_task(cx, task, "if-shell", args);
    Ok(())
}

fn describe_task(cx: &mut Context, task: TaskId, name: &str, args: &Args) {
    if args.has("b") {
        cx.tasks.describe(task, format!("{name} {}", args.operand(0).unwrap_or_default()));
    }
}

fn run_branch(cx: &mut Context, operands: &[Word], holds: bool) -> Outcome {
    if let Some(branch) = operands.get(if holds { 1 } else { 2 }) {
        let script = cx.parse(branch)?;
        queue::run_next(cx, script);
    }
    Ok(())
}

/// What `run-shell` does when its delay is over.
enum DelayedWork {
    Nothing,
    Commands(Word),
    /// With the pane that `-t` gave for its output.
    Job(Job, Option<PaneId>),
}

fn run_shell(cx: &mut Context, args: &Args) -> Outcome {
    let delay = args.value("d").map(seconds).transpose()?;
    let target = target::nearest(cx, args);
    let action = match args.operands() {
        [] => DelayedWork::Nothing,
        [block @ Word::Block(_), ..] if args.has("C") => DelayedWork::Commands(block.clone()),
        [command, arguments @ ..] => {
            let command = expand_with(cx, command.text(), arguments, target.into(), args.has("C"))?;
            if args.has("C") {
                DelayedWork::Commands(command.into())
            } else {
                let mut job = jobs::job(cx, command.to_string(), target.map(|target| target.session));
                job.merges_errors = args.has("E");
                if let Some(folder) = args.text("c") {
                    job.folder = jobs::absolute_path(
                        cx,
                        &cx.expand(folder, target),
                        target.map(|target| target.session),
                    );
                }
                DelayedWork::Job(job, target.filter(|_| args.has("t")).map(|target| target.pane))
            }
        }
    };
    let wait = Wait::unless(args.has("b"));
    match delay {
        Some(delay) => {
            let task = tasks::after(cx, wait, delay, move |cx| perform(cx, action, wait));
            describe_task(cx, task, "run-shell", args);
            Ok(())
        }
        None => perform(cx, action, wait),
    }
}

fn seconds(text: &str) -> Outcome<Duration> {
    let seconds = text.parse::<f64>().ok().filter(|seconds| !seconds.is_nan());
    let delay = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds.max(0.0)).ok());
    Ok(delay.ok_or_else(|| format!("invalid delay time: {text}"))?)
}

/// Expands `command`, in which `#{1}` and up are the arguments. It `is_parsed` if it is one of our commands.
fn expand_with(
    cx: &Context,
    command: &Text,
    arguments: &[Word],
    subject: Subject,
    is_parsed: bool,
) -> Outcome<Text> {
    let names: Vec<_> = (1..=arguments.len()).map(|number| number.to_string()).collect();
    let values = arguments.iter().map(|argument| Value::from(argument.as_str()));
    let variables: Vec<_> = names.iter().map(String::as_str).zip(values).collect();
    let scope = cx.variables(subject);
    let scope = scope.with(&variables);
    if is_parsed {
        return Ok(format::expand_text(command.into(), &scope)?);
    }
    Ok(Text::data(&format::try_expand(command.into(), &scope, false)?))
}

fn perform(cx: &mut Context, action: DelayedWork, wait: Wait) -> Outcome {
    match action {
        DelayedWork::Nothing => {}
        DelayedWork::Commands(commands) => {
            let script = cx.parse(&commands)?;
            queue::run_next(cx, script);
        }
        DelayedWork::Job(job, pane) => {
            let command = job.command.clone();
            let started = tasks::start(cx, Task::Job(job), wait, move |cx, answer| {
                let answer = answer.map_err(|error| format!("failed to run command: {error}"))?;
                show_result(cx, &command, answer, pane, wait);
                Ok(())
            });
            cx.tasks.limit(started.task, MAX_OUTPUT);
        }
    }
    Ok(())
}

/// A shell command that fails does not stop the commands after it.
fn show_result(cx: &mut Context, command: &str, answer: TaskOutput, pane: Option<PaneId>, wait: Wait) {
    let TaskOutput { data: mut output, exit } = answer;
    if output.last().is_some_and(|&last| last != b'\n') {
        output.push(b'\n');
    }
    match exit {
        Exit::SUCCESS => {}
        Exit::Status(status) => output.extend(format!("'{command}' returned {status}\n").bytes()),
        Exit::Signal(signal) => output.extend(format!("'{command}' terminated by signal {signal}\n").bytes()),
    }
    // As in tmux, a success also wipes out an earlier failure. Plugins' files count on that.
    if wait == Wait::Block {
        reply::set_status(cx, exit.code());
    }
    if output.is_empty() {
        return;
    }
    let is_awaited = wait == Wait::Block && cx.caller().is_some();
    let pane = pane.or_else(|| cx.current().filter(|_| !is_awaited).map(|target| target.pane));
    let pane = pane.filter(|pane| cx.model.panes.contains_key(pane));
    // Plugins chatter as the config loads, before there is a session. Only a failure is kept for the user.
    if pane.is_none() && cx.caller().is_none() && exit == Exit::SUCCESS {
        return;
    }
    show_output(cx, output, 0, pane, wait);
}

/// Shows `output` from the byte at `start` on, in the pane or else to the caller, over as many turns as it takes.
fn show_output(cx: &mut Context, output: Vec<u8>, mut start: usize, pane: Option<PaneId>, wait: Wait) {
    // A control client would take the end of any piece for the end of a line.
    let keeps_lines = pane.is_none() && cx.caller().is_some_and(|caller| caller.kind == ClientKind::Control);
    loop {
        let piece = first_piece(&output[start..], keeps_lines);
        match pane {
            Some(pane) => modes::view(cx, pane, piece),
            None => reply::print_bytes(cx, piece),
        }
        start += piece.len();
        if start == output.len() {
            return;
        }
        if cx.host.is_slice_over() {
            break;
        }
    }
    tasks::after(cx, wait, Duration::ZERO, move |cx| {
        // A user who has closed the view wants no more of it.
        if pane.is_none_or(|pane| cx.panes.copy_mode(pane).is_some()) {
            show_output(cx, output, start, pane, wait);
        }
        Ok(())
    });
}

fn first_piece(output: &[u8], keeps_lines: bool) -> &[u8] {
    let Some((piece, beyond)) = output.split_at_checked(PIECE_BYTES) else { return output };
    if !keeps_lines {
        return piece;
    }
    memchr::memchr(b'\n', beyond).map_or(output, |at| &output[..=PIECE_BYTES + at])
}
