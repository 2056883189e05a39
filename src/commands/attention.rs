//! Pane states: setting one, going to the panes that need the user, and the sidebar that lists them.

use super::sessions::check_nesting;
use crate::engine::{Command, Context, Outcome, attention, target};
use crate::model::attention::{Detour, State};
use crate::model::{ClientId, Model, Pane, PaneId, Target};
use crate::script::{ArgKind, Args, Flag, Operand};

pub const COMMANDS: &[Command] = &[
    Command::new(
        "set-pane-state",
        set_pane_state,
        "Say that a pane is waiting, working, done, failed or none",
    )
    .not_in_tmux()
    .flags(&[Flag::value("-t", ArgKind::Pane, "The pane")])
    .operands(&[Operand::required(ArgKind::PaneState), Operand::optional(ArgKind::Text)])
    .example("set-pane-state waiting 'May I deploy?'"),
    Command::new("next-notification", next_notification, "Go to the next pane that is waiting or has failed")
        .not_in_tmux()
        .flags(&[
            Flag::switch("-b", "Go back to where the client was before"),
            Flag::value("-c", ArgKind::Client, "The client to move"),
        ])
        .example("bind-key -n M-b next-notification -b"),
    Command::new("toggle-sidebar", toggle_sidebar, "Show or hide the list of all panes and their states")
        .not_in_tmux()
        .flags(&[Flag::value("-t", ArgKind::Client, "The client")])
        .example("bind-key -n F2 toggle-sidebar"),
    Command::new("focus-sidebar", focus_sidebar, "Show the sidebar, and choose a pane from it with the keys")
        .not_in_tmux()
        .flags(&[Flag::value("-t", ArgKind::Client, "The client")])
        .example("bind-key -n F3 focus-sidebar"),
];

fn set_pane_state(cx: &mut Context, args: &Args) -> Outcome {
    let pane = target::of(cx, args)?.pane;
    let state = match args.operand(0).unwrap_or_default() {
        "none" | "" => None,
        word => Some(State::ALL.into_iter().find(|state| state.word() == word).ok_or_else(|| {
            format!("unknown state: {word} (the states are waiting, working, done, failed and none)")
        })?),
    };
    attention::set(cx, pane, state, args.operand(1).unwrap_or_default());
    Ok(())
}

fn next_notification(cx: &mut Context, args: &Args) -> Outcome {
    let client = target::client(cx, args)?;
    let here = cx.model.client_target(client).ok_or("no current client")?;
    let from_here = Detour {
        from: here.pane,
        from_session: here.session,
        was_zoomed: cx.model[here.window].zoomed,
        at: None,
    };
    let detour = cx.model[client].detour;
    if args.has("b") {
        let detour = detour.ok_or("nowhere to go back to")?;
        let origin = cx.model.pane_target(detour.from, Some(detour.from_session));
        let origin = origin.ok_or_else(|| format!("pane {} has closed meanwhile", detour.from))?;
        go(cx, client, origin)?;
        if detour.was_zoomed {
            cx.model.set_zoom(origin.window, true);
        }
        cx.model[client].detour = Some(from_here);
        return Ok(());
    }
    let next = next_pane(cx.model, here.pane).and_then(|pane| cx.model.pane_target(pane, Some(here.session)));
    let next = next.ok_or("no unseen notifications")?;
    go(cx, client, next)?;
    let detour = detour.filter(|detour| detour.at == Some(here.pane)).unwrap_or(from_here);
    cx.model[client].detour = Some(Detour { at: Some(next.pane), ..detour });
    Ok(())
}

/// First the unseen questions and failures, the latest first. Then the long commands that have given notice of their
/// success. Last, round and round, the panes whose progress shows an error, which looking does not end.
fn next_pane(model: &Model, current: PaneId) -> Option<PaneId> {
    let panes: Vec<&Pane> = model.panes_in(model.sessions.values()).collect();
    let unseen = panes.iter().filter_map(|pane| {
        let unseen = pane.attention.unseen.as_ref()?;
        let is_urgent = unseen.state.needs_user();
        (is_urgent || pane.notified >= unseen.since).then_some((
            is_urgent,
            unseen.since.max(pane.notified),
            pane.id,
        ))
    });
    let failing = panes.iter().filter(|pane| pane.needs_user() && pane.id != current).map(|pane| pane.id);
    unseen.max().map(|(.., pane)| pane).or_else(|| failing.min_by_key(|&pane| (pane < current, pane)))
}

fn go(cx: &mut Context, client: ClientId, to: Target) -> Outcome {
    check_nesting(cx, client, to.session)?;
    cx.model.select_window(to.session, to.index);
    if !cx.model[to.window].shows(to.pane) {
        cx.model.set_zoom(to.window, false);
    }
    cx.model.select_pane(to.pane);
    cx.model[client].active_panes.remove(&to.window);
    if cx.model[client].session != Some(to.session) {
        cx.model.show_session(client, to.session);
    }
    attention::mark_seen(cx, to.pane);
    Ok(())
}

fn toggle_sidebar(cx: &mut Context, args: &Args) -> Outcome {
    let client = target::client(cx, args)?;
    if cx.model.sidebar_rect(&cx.model[client]).is_empty() {
        return show_sidebar(cx, client);
    }
    cx.model[client].sidebar = Some(false);
    cx.clients.of(client).ui.sidebar.release_keyboard();
    Ok(())
}

fn focus_sidebar(cx: &mut Context, args: &Args) -> Outcome {
    let client = target::client(cx, args)?;
    show_sidebar(cx, client)?;
    let mut sidebar = std::mem::take(&mut cx.clients.of(client).ui.sidebar);
    sidebar.take_keyboard(&cx.variables(client));
    cx.clients.of(client).ui.sidebar = sidebar;
    Ok(())
}

fn show_sidebar(cx: &mut Context, client: ClientId) -> Outcome {
    if !cx.model[client].is_drawn() {
        return Err(format!("client {} is not shown a session", cx.model[client].name).into());
    }
    let before = cx.model[client].sidebar.replace(true);
    if cx.model.sidebar_rect(&cx.model[client]).is_empty() {
        cx.model[client].sidebar = before;
        return Err("the terminal is too narrow for the sidebar".into());
    }
    Ok(())
}
