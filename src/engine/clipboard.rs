//! Puts a copy on a user's clipboard: through their terminal, or else through a program of their desktop.

use super::{Context, Delivery, Job, Task, Wait, message, tasks};
use crate::input::Selections;
use crate::model::{Client, ClientId, Exit};

/// The commands of one program for setting a desktop's selections.
struct CopyProgram {
    clipboard: &'static str,
    primary: Option<&'static str>,
}

const WL_COPY: CopyProgram = CopyProgram { clipboard: "wl-copy", primary: Some("wl-copy --primary") };
const XCLIP: CopyProgram =
    CopyProgram { clipboard: "xclip -selection clipboard", primary: Some("xclip -selection primary") };
const XSEL: CopyProgram = CopyProgram { clipboard: "xsel -i -b", primary: Some("xsel -i -p") };
const PBCOPY: CopyProgram = CopyProgram { clipboard: "pbcopy", primary: None };

/// Sets the client's `selections` to `data`, or tells its user why that cannot be done.
pub fn copy(cx: &mut Context, id: ClientId, selections: Selections, data: &[u8]) {
    let Some(client) = cx.model.clients.get(&id).filter(|client| client.is_drawn()) else { return };
    if client.flags.watch_only {
        return;
    }
    if client.terminal.can_copy(data.len()) {
        return cx.host.deliver(id, Delivery::Clipboard(selections, data));
    }
    let reason = match client.terminal.max_copy_bytes {
        Some(most) if client.terminal.clipboard => format!("this connection carries at most {most} bytes"),
        _ => "this terminal cannot set it".to_owned(),
    };
    // A program would run as the server's owner, in an environment that a guest has chosen.
    let programs = if client.uid == cx.model.server.uid { programs_for(client) } else { Vec::new() };
    if selections.contains(Selections::PRIMARY) {
        // Editors set this whenever text is selected, so a failure is not worth a message.
        let commands: Vec<_> = programs.iter().filter_map(|program| program.primary).collect();
        run_first_installed(cx, id, &commands, data, |_, _| {});
    }
    if selections.means_clipboard() {
        let commands: Vec<_> = programs.iter().map(|program| program.clipboard).collect();
        run_first_installed(cx, id, &commands, data, move |cx, failure| {
            if cx.model.clients.contains_key(&id) {
                let failure = failure.map(|failure| format!(", and {failure}")).unwrap_or_default();
                message::show(cx, id, &format!("Not on the clipboard: {reason}{failure}"));
            }
        });
    }
}

/// As `copy`, for text that the user's own command is given too. That command may well set the clipboard,
/// so no program is run and nothing is said.
pub fn copy_if_terminal_can(cx: &mut Context, id: ClientId, data: &[u8]) {
    if cx.model[id].terminal.can_copy(data.len()) && !cx.model[id].flags.watch_only {
        cx.host.deliver(id, Delivery::Clipboard(Selections::CLIPBOARD, data));
    }
}

/// The programs that would reach the desktop at which the client's user sits, best first.
fn programs_for(client: &Client) -> Vec<CopyProgram> {
    let variable = |name| client.environment.get(name).filter(|value| !value.is_empty());
    let is_remote =
        ["SSH_CONNECTION", "SSH_CLIENT", "SSH_TTY"].into_iter().any(|name| variable(name).is_some());
    let mut programs = Vec::new();
    if !is_remote && cfg!(target_os = "macos") {
        programs.push(PBCOPY);
    }
    if !is_remote && variable("WAYLAND_DISPLAY").is_some() {
        programs.push(WL_COPY);
    }
    // A display that ssh forwards names a host. One that does not is this machine's own screen.
    if variable("DISPLAY").is_some_and(|display| !is_remote || !display.starts_with(':')) {
        programs.extend([XCLIP, XSEL]);
    }
    programs
}

/// Gives `data` to the first of `commands` that is installed, in the client's environment. Unless that
/// succeeds, `on_failure` is told what went wrong, or `None` if there was nothing to try.
fn run_first_installed(
    cx: &mut Context,
    id: ClientId,
    commands: &[&'static str],
    data: &[u8],
    on_failure: impl FnOnce(&mut Context, Option<String>) + 'static,
) {
    let Some(&best) = commands.first() else { return on_failure(cx, None) };
    // The script prints the name of the program that it runs. That stays behind to serve the selection, so it
    // must not hold the job's output open.
    let attempt = |command: &&str| {
        let name = program_name(command);
        format!("command -v {name} >/dev/null && echo {name} && exec {command} >/dev/null\n")
    };
    let variables = cx.model[id].environment.exported();
    let job = Job {
        command: commands.iter().map(attempt).collect(),
        folder: "/".into(),
        environment: variables.map(|(name, value)| (name.into(), value.into())).collect(),
        input: data.to_vec(),
        ..Job::default()
    };
    tasks::start(cx, Task::Job(job), Wait::Background, move |cx, result| {
        let output = result?;
        if output.exit != Exit::SUCCESS {
            let failure = match String::from_utf8_lossy(&output.data).trim_end() {
                "" => format!("{} is not installed", program_name(best)),
                name => format!("{name} failed"),
            };
            on_failure(cx, Some(failure));
        }
        Ok(())
    });
}

fn program_name(command: &str) -> &str {
    command.split_once(' ').map_or(command, |(name, _)| name)
}
