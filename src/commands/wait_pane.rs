//! Waits for what a pane does.

use std::time::Duration;

use crate::engine::pattern::Pattern;
use crate::engine::scripting::wait;
use crate::engine::watch::{self, Condition};
use crate::engine::{Command, Context, Outcome, target};
use crate::script::{ArgKind, Args, Flag};

pub(super) const TIMEOUT: Flag =
    Flag::value("--timeout", ArgKind::Number, "Give up after this long, and exit with 124").called("seconds");

pub const COMMANDS: &[Command] =
    &[Command::new("wait-pane", wait_pane, "Wait until a pane prints some text, falls quiet or is done")
        .not_in_tmux()
        .flags(&[
            Flag::value("-t", ArgKind::Pane, "The pane"),
            Flag::value(
                "--text",
                ArgKind::Text,
                "Until a line matches, which may be on the screen already; prints that line",
            )
            .called("regex"),
            Flag::switch("--exit", "Until its program ends; exits with that program's status"),
            Flag::switch(
                "--command",
                "Until the shell has run what was typed; exits with the last status. Needs shell integration",
            ),
            Flag::value("--quiet", ArgKind::Number, "Until it has printed nothing for this long")
                .called("seconds"),
            Flag::switch(
                "--new",
                "With --text, count only what is printed from now on, and no echo of typing. With --command, \
                 pass over one that has ended",
            ),
            TIMEOUT,
        ])
        .example("wait-pane -t server --text 'listening on \\d+' --timeout 30")
        .query()];

fn wait_pane(cx: &mut Context, args: &Args) -> Outcome {
    let pane = target::of(cx, args)?.pane;
    if ["text", "exit", "command", "quiet"].map(|flag| args.count(flag)).iter().sum::<usize>() != 1 {
        return Err("wait-pane needs exactly one of --text, --exit, --command and --quiet".into());
    }
    if args.has("new") && !args.has("text") && !args.has("command") {
        return Err("--new needs --text or --command".into());
    }
    let timeout = seconds(args, "timeout")?;
    let condition = match (args.value("text"), seconds(args, "quiet")?) {
        (Some(text), _) => {
            let pattern = Pattern::try_from(text.to_owned())?;
            if args.has("new") { watch::new_text(cx, pane, pattern) } else { Condition::Text(pattern) }
        }
        (_, Some(period)) => Condition::Quiet(period),
        _ if args.has("exit") => Condition::Exit,
        _ if args.has("new") => Condition::Command(None),
        // A short command may be over before anyone can start to wait for it.
        _ => Condition::Command(cx.model[pane].command.finished),
    };
    wait::start(cx, pane, condition, timeout);
    Ok(())
}

pub(super) fn seconds(args: &Args, flag: &str) -> Outcome<Option<Duration>> {
    let parse = |text: &str| {
        let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        duration.ok_or_else(|| format!("--{flag} needs a number of seconds, not {text}"))
    };
    Ok(args.value(flag).map(parse).transpose()?)
}
