//! Commands that run in the client, on the user's own terminal. They are listed here for help and completion.

use crate::engine::{Command, Context, Outcome};
use crate::script::{ArgKind, Args, Flag, Operand};

pub const COMMANDS: &[Command] = &[
    Command::new("completions", refuse, "Print the script with which bash, zsh or fish completes transom")
        .not_in_tmux()
        .operands(&[Operand::required(ArgKind::Shell)])
        .example("completions bash")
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
    Command::new("doctor", refuse, "Probe this terminal, and show what it can do and the evidence")
        .not_in_tmux()
        .flags(&[Flag::switch("--json", "Print the report as JSON")])
        .example("doctor --json")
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

fn refuse(_: &mut Context, _: &Args) -> Outcome {
    Err("this command runs only from a shell, on its own and by its full name".into())
}
