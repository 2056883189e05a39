//! Brings back what was closed by mistake.

use super::sessions::{self, AttachOptions};
use crate::engine::{Command, Context, Outcome};
use crate::script::{Args, Flag};

pub const COMMANDS: &[Command] = &[Command::new(
    "undo-kill",
    undo_kill,
    "Bring back the pane, window or session that was last closed by hand",
)
.not_in_tmux()
.flags(&[Flag::switch("-d", "From a shell, do not attach")])
.example("undo-kill -d")];

fn undo_kill(cx: &mut Context, args: &Args) -> Outcome {
    let target = cx.model.reopen().ok_or("nothing to bring back")?;
    cx.set_current(target);
    let Some(caller) = cx.caller() else { return Ok(()) };
    let is_in_outer_shell =
        caller.session.is_none() && caller.tty.is_some() && cx.model.pane_around(caller).is_none();
    if is_in_outer_shell && !args.has("d") && !cx.model.is_attached(target.session) {
        sessions::attach(cx, target, AttachOptions::default())?;
    }
    Ok(())
}
