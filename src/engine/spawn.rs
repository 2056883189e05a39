//! Starts programs in panes and in new windows.

use std::time::Duration;

use super::access::AGENT_VARIABLE;
use super::integration::DefaultShell;
use super::watch::Condition;
use super::{Context, Outcome, Program, Wait, attention, jobs, naming, scripting, typing, watch};
use crate::grid::Size;
use crate::input::{Key, KeyCode};
use crate::model::options::opt;
use crate::model::{Launch, PaneId, Service, SessionId, WindowId, program_name};

/// How long a new shell has to show its prompt before it is typed into all the same.
const PROMPT_WAIT: Duration = Duration::from_secs(5);

/// The byte that a key erases with, for the `backspace` option.
fn erase_byte(key: Key) -> u8 {
    match key.code {
        _ if key == Key::ctrl('h') => 0x08,
        KeyCode::Char(c) if c.is_ascii() && key.mods.is_empty() => c as u8,
        _ => 0x7f,
    }
}

/// Starts a program in a pane that is in its window, in place of any that it had.
pub fn start_program(cx: &mut Context, pane: PaneId, session: SessionId, mut launch: Launch) -> Outcome {
    let options = cx.model.session_options(session);
    let default_command = options.get(opt::DEFAULT_COMMAND);
    if launch.command.is_empty() && !default_command.is_empty() {
        launch.command.push(default_command.to_owned());
    }
    let shell = options.get(opt::DEFAULT_SHELL).to_owned();
    let mut integrated = None;
    if options.get(opt::SHELL_INTEGRATION) {
        integrated = DefaultShell::of(&launch.command, &shell, default_command);
    }
    let as_tmux = cx.model.speaks_as_tmux();
    let mut environment = jobs::environment(cx, Some(session), as_tmux);
    environment.extend(jobs::terminal_identity(cx));
    // The command is looked for where the shell that asked for it would have looked.
    let in_shell = cx.caller().filter(|caller| caller.session.is_none());
    let callers_path = in_shell.and_then(|caller| caller.environment.get("PATH"));
    let layouts_path = cx.model[pane].recipe.search_path.as_deref();
    let is_respawn = cx.model[pane].process.is_some();
    let search_path = if is_respawn { callers_path.or(layouts_path) } else { layouts_path.or(callers_path) };
    if let Some(path) = search_path {
        environment.insert("PATH".into(), path.into());
    }
    environment.extend(launch.environment.iter().cloned());
    if as_tmux {
        environment.insert("TMUX_PANE".into(), pane.to_string());
    }
    environment.insert("TRANSOM_PANE".into(), pane.to_string());
    environment.insert("SHELL".into(), shell.clone());
    let shell_started = integrated.is_some().then_some(cx.model.clock.instant);
    let program = Program {
        command: launch.command.clone(),
        shell,
        folder: launch.folder.clone(),
        environment,
        integrated,
        needs_shim: as_tmux,
        follows_agent: cx.model.options.get(opt::SSH_AGENT_FORWARDING)
            && launch.environment.iter().all(|(name, _)| name != AGENT_VARIABLE),
        size: cx.model[pane].terminal.size(),
        cell: cx.model.cell_pixels(cx.model[pane].window),
        control_chars: cx.model[session].control_chars.clone(),
        erase: erase_byte(cx.model.global_options().get(opt::BACKSPACE)),
    };
    let process = cx.host.spawn(pane, program)?;
    scripting::see_respawn(cx, pane);
    cx.panes.of(pane).watches.shell_started = shell_started;
    let started = &mut cx.model[pane];
    started.process = Some(process);
    started.death = None;
    started.service = Service::default();
    started.terminal.forget_shell();
    started.launch = launch;
    started.held_keys.clear();
    started.offered = None;
    started.untouched = cx.server.startup.is_loading;
    attention::start_afresh(cx, pane);
    Ok(())
}

/// Leaves a pane without a program, and hangs up on any that it had. `launch` is kept for `respawn-pane`.
pub fn leave_empty(cx: &mut Context, id: PaneId, launch: Launch) {
    cx.host.hang_up(id);
    scripting::see_respawn(cx, id);
    let pane = &mut cx.model[id];
    pane.process = None;
    pane.death = None;
    pane.service = Service::default();
    pane.launch = launch;
    pane.held_keys.clear();
    pane.offered = None;
    // Nothing can be typed there, so it has no cursor.
    pane.terminal.feed(b"\x1b[?25l");
    attention::start_afresh(cx, id);
}

/// Types into a pane that has just started, once its shell shows a prompt. Any sooner, both the
/// terminal and the shell would echo it.
pub fn type_at_prompt(cx: &mut Context, pane: PaneId, keys: String) {
    if keys.is_empty() {
        return;
    }
    cx.model[pane].held_keys = keys;
    watch::start(cx, pane, Condition::Prompt, Some(PROMPT_WAIT), Wait::Background, move |cx, _| {
        typing::write_held_keys(cx, pane);
        Ok(())
    });
}

/// Makes a window with a running program. The caller links it, unless it is a popup.
pub fn open_window(
    cx: &mut Context,
    session: SessionId,
    size: Size,
    launch: Launch,
    name: Option<String>,
) -> Outcome<WindowId> {
    open_window_with(cx, session, size, name, |cx, pane| start_program(cx, pane, session, launch))
}

/// Makes a window, whose pane `fill` gives a program or leaves empty.
pub fn open_window_with(
    cx: &mut Context,
    session: SessionId,
    size: Size,
    name: Option<String>,
    fill: impl FnOnce(&mut Context, PaneId) -> Outcome,
) -> Outcome<WindowId> {
    let pane = cx.model.add_pane(session, size);
    let window = cx.model.add_window(pane, size);
    cx.model[window].latest_client =
        cx.caller().filter(|caller| caller.session.is_some()).map(|caller| caller.id);
    if let Err(error) = fill(cx, pane) {
        cx.model.remove_window_if_unlinked(window);
        return Err(error);
    }
    match name {
        Some(name) => cx.model.pin_window_name(window, name),
        None => name_after_program(cx, window, session),
    }
    Ok(window)
}

/// Gives a new window the name of what its active pane was started with.
pub fn name_after_program(cx: &mut Context, window: WindowId, session: SessionId) {
    let shell = cx.model.session_options(session).get(opt::DEFAULT_SHELL);
    let command = cx.model[cx.model[window].active].launch.command.first();
    cx.model[window].name = program_name(command.map_or(shell, String::as_str));
    naming::rename_soon(cx, window);
}
