//! The lines that make a shell mark its prompts and commands.

use crate::engine::integration::KnownShell;
use crate::engine::{Command, Context, Outcome, reply};
use crate::script::{ArgKind, Args, Operand};

pub const COMMANDS: &[Command] = &[Command::new(
    "shell-integration",
    print,
    "Print what bash, zsh or fish needs to mark its prompts and commands",
)
.not_in_tmux()
.operands(&[Operand::required(ArgKind::Shell)])
.example("shell-integration bash >> ~/.bashrc")
.query()];

/// `shell` may be a path, such as `$SHELL`.
pub fn script(shell: &str) -> Result<&'static str, String> {
    let known = KnownShell::named(shell).map(KnownShell::script);
    known.ok_or_else(|| format!("no integration for {shell}: choose bash, zsh or fish"))
}

fn print(cx: &mut Context, args: &Args) -> Outcome {
    reply::print_bytes(cx, script(args.operand(0).unwrap_or_default())?.as_bytes());
    Ok(())
}
