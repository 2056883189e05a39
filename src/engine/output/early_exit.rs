//! A session whose only program ends as soon as it starts, as a wrong `default-command` does.
//!
//! Its clients leave before anything in the pane could be read. So what the pane had to say, and the config's
//! errors that were shown over it, are printed in the user's shell instead.

use std::time::Duration;

use crate::engine::Context;
use crate::grid::text::sanitize;
use crate::model::options::opt;
use crate::model::{Exit, Farewell, Model, Session, Target};

/// A session that ends younger than this, with no key pressed in it, has ended at once.
const EARLY: Duration = Duration::from_secs(5);

/// How many of the last lines on the pane's screen are printed.
const LINES_MAX: usize = 20;

/// Kills a pane whose program has ended. Clients that this sends away are told why, if they could not see it.
pub(super) fn kill_pane(cx: &mut Context, target: Target, exit: Exit) {
    if !is_unused(cx.model, &cx.model[target.session]) {
        return cx.model.kill_pane(target.pane);
    }
    let reason = reason(cx.model, target, exit);
    let clients: Vec<_> = cx.model.drawn_clients(Some(target.session));
    cx.model.kill_pane(target.pane);
    for (client, farewell) in &mut cx.model.outbox.dismissed {
        if *farewell != Farewell::Exited || !clients.contains(client) {
            continue;
        }
        let notices = cx.clients.of(*client).notices.iter().flat_map(|notice| notice.lines());
        let lines: Vec<_> = notices.chain(reason.iter().map(String::as_str)).map(sanitize).collect();
        if !lines.is_empty() {
            *farewell = Farewell::ExitedWithNote(lines.join("\n"));
        }
    }
}

fn is_unused(model: &Model, session: &Session) -> bool {
    model.clock.time.since(session.created) < EARLY && session.last_attached == Some(session.activity)
}

/// How the program ended and what it printed. There is nothing to explain of one that was asked for by name
/// and has succeeded.
fn reason(model: &Model, target: Target, exit: Exit) -> Vec<String> {
    let pane = &model[target.pane];
    let options = model.session_options(target.session);
    let program = match &pane.launch.command[..] {
        [line] if line == options.get(opt::DEFAULT_COMMAND) => format!("default-command `{line}`"),
        _ if exit == Exit::SUCCESS => return Vec::new(),
        [] => options.get(opt::DEFAULT_SHELL).to_owned(),
        words => format!("`{}`", words.join(" ")),
    };
    let heading = match exit {
        Exit::Status(status) => format!("{program} ended at once, with status {status}"),
        Exit::Signal(signal) => format!("{program} was ended at once by signal {signal}"),
    };

    let mut screen = String::new();
    for row in pane.terminal.grid().rows() {
        let line = row.line();
        screen.push_str(line.text());
        if !line.wrapped() {
            screen.push('\n');
        }
    }
    let mut lines: Vec<_> = screen.lines().map(str::trim_end).filter(|line| !line.is_empty()).collect();
    lines.drain(..lines.len().saturating_sub(LINES_MAX));
    std::iter::once(heading).chain(lines.into_iter().map(|line| format!("  {line}"))).collect()
}
