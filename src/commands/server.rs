//! The server as a whole: starting, upgrading and ending it.

use crate::engine::{Command, Context, Outcome, Task, Wait, jobs, stop, tasks};
use crate::script::{ArgKind, Args, Operand};

pub const COMMANDS: &[Command] = &[
    Command::new("start-server", |_, _| Ok(()), "Start the server, if it is not running")
        .alias("start")
        .example("start-server ';' show-options -g")
        .query()
        .starts_server(),
    Command::new("kill-server", kill_server, "End every session, and the server")
        .example("-L scratch kill-server"),
    Command::new("upgrade", upgrade, "Move the server to another binary, keeping all that runs in it")
        .not_in_tmux()
        .operands(&[Operand::optional(ArgKind::File)])
        .example("upgrade ~/.cargo/bin/transom"),
];

fn kill_server(cx: &mut Context, _: &Args) -> Outcome {
    stop::end_everything(cx);
    Ok(())
}

fn upgrade(cx: &mut Context, args: &Args) -> Outcome {
    let binary = args.operand(0).map(|path| jobs::absolute_path(cx, path, None));
    // Only a failure ends the task: success is for the next server to report.
    tasks::start(cx, Task::Upgrade { client: cx.origin.client, binary }, Wait::Block, tasks::report_failure);
    Ok(())
}
