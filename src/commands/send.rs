//! Puts keys into a pane, and connects a pane to a shell command.

use super::copy;
use crate::engine::pipes::Pipe;
use crate::engine::tasks::Started;
use crate::engine::{
    Command, Context, Job, Origin, Outcome, Task, Wait, input, jobs, modes, mouse, number, pipes, queue,
    target, tasks,
};
use crate::input::{InputEvent, Key, KeyCode, KeyEvent};
use crate::model::Target;
use crate::model::options::opt;
use crate::script::{ArgKind, Args, Flag, Operand, Text};

const PANE: Flag = Flag::value("-t", ArgKind::Pane, "The pane");

/// The most that `-N` repeats keys, so that a slip of the hand cannot stall the server.
const MAX_REPEAT: u32 = 1_000_000;

pub const COMMANDS: &[Command] = &[
    Command::new("send-keys", send_keys, "Type keys or text into a pane")
        .alias("send")
        .flags(&[
            Flag::switch("-F", "Expand formats in the arguments"),
            Flag::switch("-H", "Each key is a byte in hexadecimal"),
            Flag::switch("-K", "Send them as a client's keys, through its key tables"),
            Flag::switch("-l", "Send the words as text, even if they name keys"),
            Flag::switch("-M", "Pass on the mouse event that this is bound to"),
            Flag::switch("-R", "Reset the pane's terminal"),
            Flag::switch("-X", "Run a copy-mode command"),
            Flag::value("-c", ArgKind::Client, "The client for -K"),
            Flag::value("-N", ArgKind::Number, "Do it this many times").called("repeat-count"),
            PANE,
        ])
        .operands(&[Operand::optional(ArgKind::KeyToSend).repeated()])
        .example("send-keys -t %1 'make test' Enter")
        .harmless(),
    Command::new("send-prefix", send_prefix, "Type the prefix key into a pane")
        .flags(&[Flag::switch("-2", "Send prefix2 instead"), PANE])
        .example("set-option -g prefix C-a ';' bind-key C-a send-prefix"),
    Command::new("pipe-pane", pipe_pane, "Connect a pane to a shell command, or with none disconnect it")
        .alias("pipep")
        .flags(&[
            Flag::switch("-I", "Type the command's output into the pane"),
            Flag::switch("-O", "Give the pane's output to the command, which is the default"),
            Flag::switch("-o", "If the pane is connected, only disconnect it"),
            PANE,
        ])
        .operands(&[Operand::optional(ArgKind::ShellCommand)])
        .example("pipe-pane -o 'cat >> ~/pane-#D.log'"),
];

fn send_keys(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let count = args.text("N").map(|text| number(&cx.expand(text, target), "repeat count", 1..=MAX_REPEAT));
    let count = count.transpose()?;
    let mut words: Vec<Text> = args.operands().iter().map(|word| word.text().clone()).collect();
    if args.has("F") {
        words = words.iter().map(|word| cx.expand_text(word, target)).collect::<Outcome<_>>()?;
    }
    if args.has("X") || (count.is_some() && words.is_empty() && cx.panes.in_mode(target.pane)) {
        return copy::send_command(cx, target, &words, count);
    }
    cx.check_writable()?;
    if args.has("M") {
        return mouse::forward(cx);
    }
    if args.has("R") {
        cx.model[target.pane].terminal.reset();
    }

    let mut strokes = Vec::new();
    for word in &words {
        strokes.extend(strokes_of(word.as_str(), args)?);
    }
    if words.is_empty() && count.is_none() && !args.has("R") {
        strokes.extend(cx.origin.key.map(Stroke::Key));
    }
    let client = if args.has("K") { Some(target::client(cx, args)?) } else { None };
    for &stroke in (0..count.unwrap_or(1)).flat_map(|_| &strokes) {
        match client {
            Some(client) => input::take_later(cx, client, InputEvent::Key(stroke.key())),
            None => send_stroke(cx, target, stroke),
        }
    }
    Ok(())
}

/// One thing that `send-keys` types. Only a key is encoded for the pane's keyboard mode: terminals
/// in control mode send what they have encoded themselves, as `0x1b 0x5b`, `-l` text or `-H` bytes.
#[derive(Clone, Copy)]
enum Stroke {
    Key(KeyEvent),
    Character(char),
    Byte(u8),
}

impl Stroke {
    /// The key that it counts as where no program reads it, such as in copy mode.
    fn key(self) -> KeyEvent {
        match self {
            Self::Key(key) => key,
            Self::Character(character) => Key::from(character).into(),
            Self::Byte(byte) if byte.is_ascii() => Key::from(char::from(byte)).into(),
            Self::Byte(byte) => Key::from(KeyCode::Byte(byte)).into(),
        }
    }
}

fn strokes_of(word: &str, args: &Args) -> Outcome<Vec<Stroke>> {
    if args.has("H") {
        let byte = u8::from_str_radix(word.trim_start_matches("0x"), 16);
        return Ok(vec![Stroke::Byte(byte.map_err(|_| format!("not a byte in hexadecimal: {word}"))?)]);
    }
    if args.has("l") {
        return Ok(word.chars().map(Stroke::Character).collect());
    }
    if let Some(digits) = word.strip_prefix("0x")
        && let Some(character) = u32::from_str_radix(digits, 16).ok().and_then(char::from_u32)
    {
        return Ok(vec![Stroke::Character(character)]);
    }
    Ok(match word.parse::<Key>() {
        Ok(key) if key != Key::NONE => vec![Stroke::Key(key.into())],
        _ => word.chars().map(|character| Stroke::Key(Key::from(character).into())).collect(),
    })
}

fn send_stroke(cx: &mut Context, target: Target, stroke: Stroke) {
    let Some(pane) = cx.model.panes.get(&target.pane) else { return };
    let program_reads = pane.death.is_none() && !pane.is_waiting() && !cx.panes.in_mode(target.pane);
    let bytes = match stroke {
        Stroke::Character(character) if program_reads => character.to_string().into_bytes(),
        Stroke::Byte(byte) if program_reads => vec![byte],
        _ => return inject(cx, target, stroke.key()),
    };
    for byte in bytes {
        inject(cx, target, Key::from(KeyCode::Byte(byte)).into());
    }
}

/// A pane in copy mode takes the key through that mode's table.
fn inject(cx: &mut Context, target: Target, key: KeyEvent) {
    if !cx.model.holds(target) {
        return;
    }
    let Some(table) = modes::key_table(cx, target.pane) else {
        return input::press(cx, cx.current_client(), target, key);
    };
    if let Some(binding) = key.keys().find_map(|key| cx.model.keys.get(table, key)) {
        let origin = Origin { current: target.into(), ..cx.origin.clone() };
        queue::run_next_as(cx, origin, binding.script.clone());
    }
}

fn send_prefix(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let prefix =
        cx.model.session_options(target.session).get(if args.has("2") { opt::PREFIX2 } else { opt::PREFIX });
    inject(cx, target, prefix.into());
    Ok(())
}

fn pipe_pane(cx: &mut Context, args: &Args) -> Outcome {
    let target @ Target { pane, .. } = target::of(cx, args)?;
    if cx.model[pane].death.is_some() {
        return Err("target pane has exited".into());
    }
    let was_piped = pipes::close(cx, pane);
    let Some(command) = args.operand_text(0) else { return Ok(()) };
    if command.is_empty() || (was_piped && args.has("o")) {
        return Ok(());
    }
    let types = args.has("I");
    let listens = args.has("O") || !args.has("I");
    let job = Job {
        keeps_input: listens,
        ..jobs::job(cx, cx.variables(target).expand_time(command), Some(target.session))
    };
    let Started { task, pid } = tasks::start(cx, Task::Job(job), Wait::Background, move |cx, answer| {
        pipes::close(cx, pane);
        tasks::report_failure(cx, answer)
    });
    pipes::open(cx, pane, Pipe { task, pid, listens, types });
    Ok(())
}
