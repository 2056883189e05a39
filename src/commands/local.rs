//! Commands that run in the client, on the user's own terminal. They are listed here for help and completion.

use crate::engine::{Command, Context, Outcome, reply, target};
use crate::script::{ArgKind, Args, Flag, Operand};

pub const COMMANDS: &[Command] = &[
    Command::new("completions", refuse, "Print the script with which bash, zsh or fish completes transom")
        .not_in_tmux()
        .operands(&[Operand::required(ArgKind::Shell)])
        .example("completions fish > ~/.config/fish/completions/transom.fish")
        .query(),
    Command::new(
        "help",
        refuse,
        "Explain a command, an option or a hook; `help commands` lists the commands",
    )
    .not_in_tmux()
    .operands(&[Operand::optional(ArgKind::Text).called("topic")])
    .example("help split-window")
    .query(),
    Command::new("doctor", doctor, "Say what your terminal can do, and how to get what it lacks")
        .not_in_tmux()
        .flags(&[
            Flag::switch("--evidence", "Also show how each verdict came about"),
            Flag::switch("--here", "In a pane, probe the pane itself instead"),
            Flag::switch("--json", "Print the report as JSON, evidence included"),
            Flag::value("-t", ArgKind::Client, "Report on this client's terminal"),
        ])
        .example("doctor --evidence")
        .query(),
    Command::new("ssh", refuse, "Attach to a session on another host, and reconnect when the link drops")
        .not_in_tmux()
        .flags(&[Flag::switch("--install", "Copy this executable to `~/.local/bin` there, if it runs there")])
        .operands(&[
            Operand::optional(ArgKind::Text).called("ssh-option").repeated(),
            Operand::required(ArgKind::Text).called("host"),
            Operand::optional(ArgKind::CommandName).repeated(),
        ])
        .example("ssh me@build new-session -A -s work")
        .query(),
];

/// The server's part of `doctor`, which is to report on a terminal that is attached.
fn doctor(cx: &mut Context, args: &Args) -> Outcome {
    if args.has("here") {
        return Err("--here works only from a shell, and without -t".into());
    }
    let client = target::client(cx, args)?;
    let name = cx.model[client].name.clone();
    let mut report = cx.host.diagnosis(client).ok_or_else(|| {
        format!("the server has not probed the terminal of {name}: run transom doctor on that terminal")
    })?;
    report.client = Some(name);
    let text = if args.has("json") { report.json() } else { report.text(args.has("evidence")) };
    reply::print_bytes(cx, text.as_bytes());
    Ok(())
}

fn refuse(_: &mut Context, _: &Args) -> Outcome {
    Err("this command runs only from a shell, on its own and by its full name".into())
}
