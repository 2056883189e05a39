//! Ends panes, windows and sessions. What a user closes by hand keeps running for `undo-time`.

use std::time::Duration;

use super::listing::counted;
use crate::engine::{Context, Outcome, message};
use crate::format::is_true;
use crate::grid::text::sanitize;
use crate::model::keys::PREFIX;
use crate::model::options::opt;
use crate::model::{Farewell, Kill, Model, Subject, program_name};
use crate::script::{ArgKind, Args, Flag};

pub const FILTER: Flag =
    Flag::value("-f", ArgKind::Format, "With -a, only those for which this format is true").called("filter");

/// What a kill command is to end: its target, or with `-a` those of the `others` that pass `-f`.
pub fn chosen<T: Copy + Into<Subject>>(
    cx: &Context,
    args: &Args,
    target: T,
    others: impl IntoIterator<Item = T>,
) -> Outcome<Vec<T>> {
    let Some(filter) = args.text("f") else {
        return Ok(if args.has("a") { others.into_iter().collect() } else { vec![target] });
    };
    if !args.has("a") {
        return Err("-f only valid with -a".into());
    }
    let mut passed = Vec::new();
    for other in others {
        if is_true(&cx.try_expand(filter, other)?) {
            passed.push(other);
        }
    }
    Ok(passed)
}

pub fn can_be_undone(cx: &Context) -> bool {
    cx.origin.is_by_hand() && cx.model.options.get(opt::UNDO_TIME) > 0
}

/// Ends panes, windows or sessions: for good if a script or a hook asks for it.
pub fn kill(cx: &mut Context, kill: Kill) {
    let seconds = cx.model.options.get(opt::UNDO_TIME);
    let client = cx.current_client().filter(|_| can_be_undone(cx));
    let (Some(client), Some(what)) = (client, describe(cx, &kill)) else { return cx.model.kill(kill) };

    let delay = Duration::from_secs(seconds.into());
    let earlier_dismissals = cx.model.outbox.dismissed.len();
    cx.model.close(kill, cx.model.clock.time.after(delay));
    for (_, farewell) in &mut cx.model.outbox.dismissed[earlier_dismissals..] {
        let time = counted(seconds as usize, "second");
        let note = format!("Closed {what}. For {time}, `transom undo-kill` brings it back.");
        *farewell = Farewell::ExitedWithNote(note);
    }
    if let Some(session) = cx.model[client].session {
        let keys = undo_keys(cx.model, cx.model.session_options(session).get(opt::PREFIX).to_string());
        message::show_for(cx, client, &format!("Closed {what}. {keys} brings it back."), delay);
    }
}

/// Such as `nvim`, `window logs` or `3 panes`, unless there is nothing to end.
fn describe(cx: &Context, kill: &Kill) -> Option<String> {
    let model = &*cx.model;
    let (count, plural) = match kill {
        Kill::Panes(panes) => (panes.len(), "panes"),
        Kill::Windows(windows) => (windows.len(), "windows"),
        Kill::Sessions(sessions) => (sessions.len(), "sessions"),
    };
    let description = match kill {
        _ if count == 0 => return None,
        _ if count > 1 => format!("{count} {plural}"),
        Kill::Panes(panes) => {
            cx.host.foreground_command(&model[panes[0]]).map_or("the pane".into(), |name| program_name(&name))
        }
        Kill::Windows(windows) => format!("window {}", model[windows[0]].name),
        Kill::Sessions(sessions) => format!("session {}", model[sessions[0]].name),
    };
    Some(sanitize(&description).into())
}

/// The keys that run `undo-kill`, or else its name.
fn undo_keys(model: &Model, prefix: String) -> String {
    let mut bindings = model.keys.table(PREFIX).into_iter().flatten();
    let bound = bindings.find(|(_, binding)| binding.script.as_str() == "undo-kill");
    bound.map_or("undo-kill".into(), |(key, _)| format!("{prefix} {key}"))
}
