//! Gives input to a mode, a prompt or an overlay, and carries out what it answers.

use super::dialogs::{self, Dialog};
use super::queue::{self, Batch};
use super::typing::{self, PasteReceiver};
use super::{Context, Origin, copying, message, modes, prompt_history};
use crate::input::InputEvent;
use crate::model::variables::World;
use crate::model::{ClientId, PaneId, Subject, Target};
use crate::script::parse_template;
use crate::ui::copy::Destination;
use crate::ui::{Component, ComponentInput, Effect, InputContext, PaneModes, Response, WantedCommands};

/// Gives input to the top mode of the target's pane.
pub(super) fn to_mode(cx: &mut Context, client: Option<ClientId>, target: Target, input: ComponentInput) {
    let pane = target.pane;
    let subject = Subject::from(target).seen_by(client);
    let response = modes::lend(cx, pane, |mode, cx| {
        mode.handle(
            input,
            &InputContext { variables: cx.world().variables(subject), commands: cx.commands.specs() },
        )
    });
    let Some(response) = response else { return };
    cx.panes.note_mode_change();
    if response.closes {
        modes::leave(cx, pane);
        // A mode that several panes share ends in all of them.
        for other in cx.model[target.window].panes.clone() {
            if cx.panes.top(other).is_some_and(|mode| mode.is_exhausted()) {
                modes::leave(cx, other);
            }
        }
    }
    let runs_commands = response.effects.iter().any(|effect| matches!(effect, Effect::Run(_)));
    for effect in response.effects {
        carry_out(cx, effect, client, target, None);
    }
    if runs_commands {
        // They may take away the last of what a list has to offer.
        queue::afterward(cx, move |cx| {
            modes::leave_if_exhausted(cx, pane);
            Ok(())
        });
    }
}

/// Offers input to one of a client's dialogs, and says whether it was taken.
pub(super) fn to_dialog(cx: &mut Context, client: ClientId, dialog: Dialog, event: &InputEvent) -> bool {
    call_dialog(cx, client, dialog, |component, around| {
        component.handle(ComponentInput::Event(event), around)
    })
}

/// Lets the client's overlay do a slice of its work, if it has any.
pub(super) fn let_overlay_work(cx: &mut Context, client: ClientId) {
    if cx.clients.of(client).ui.has_work() {
        call_dialog(cx, client, Dialog::Overlay, |component, around| component.work(around));
    }
}

/// Carries out what a dialog answers to `call`, and says whether it has kept the input to itself.
fn call_dialog(
    cx: &mut Context,
    client: ClientId,
    dialog: Dialog,
    call: impl FnOnce(&mut dyn Component, &InputContext) -> Response,
) -> bool {
    let Some(target) = cx.model.client_target(client) else { return false };
    let world = World { model: cx.model, system: cx.host, modes: cx.panes, jobs: &cx.server.format_jobs };
    let variables = world.variables(Subject::from(target).seen_by(Some(client)));
    let ui = &mut cx.clients.of(client).ui;
    let component = match dialog {
        Dialog::Prompt => ui.prompt_mut(),
        Dialog::Overlay => ui.overlay_mut(),
    };
    let Some(component) = component else { return false };
    let response = call(component, &InputContext { variables, commands: cx.commands.specs() });
    // Typing into a popup changes only its pane.
    if !matches!(response.effects[..], [Effect::Forward { .. }]) {
        ui.redraw();
    }
    for effect in response.effects {
        carry_out(cx, effect, Some(client), target, Some(dialog));
    }
    match dialog {
        Dialog::Prompt if response.closes => dialogs::close_prompt(cx, client),
        Dialog::Overlay if response.closes => dialogs::close_overlay(cx, client),
        _ => {}
    }
    !response.passes_on
}

/// Offers input to a client's sidebar, and says whether it was taken.
pub(super) fn to_sidebar(cx: &mut Context, client: ClientId, event: &InputEvent) -> bool {
    let ui = &mut cx.clients.of(client).ui;
    if !ui.sidebar.wants(event) {
        return false;
    }
    let Some(target) = cx.model.client_target(client) else { return false };
    let world = World { model: cx.model, system: cx.host, modes: cx.panes, jobs: &cx.server.format_jobs };
    let variables = world.variables(Subject::from(target).seen_by(Some(client)));
    let around = InputContext { variables, commands: cx.commands.specs() };
    let response = ui.sidebar.handle(ComponentInput::Event(event), &around);
    ui.redraw();
    for effect in response.effects {
        carry_out(cx, effect, Some(client), target, None);
    }
    !response.passes_on
}

fn carry_out(
    cx: &mut Context,
    effect: Effect,
    client: Option<ClientId>,
    target: Target,
    dialog: Option<Dialog>,
) {
    match (effect, client.zip(dialog)) {
        (Effect::Run(commands), _) => run(cx, commands, client, target),
        (Effect::Copy { text, pastes }, _) => copy(cx, text, pastes, client, target),
        (Effect::Show(found), _) => modes::show_found(cx, *found),
        (Effect::Forward { pane, event }, _) => forward(cx, pane, &event),
        (Effect::Remember { of, lines }, _) => prompt_history::remember(cx, of, &lines),
        (Effect::Answer(answers), Some((client, dialog))) => dialogs::answer(cx, client, dialog, answers),
        (Effect::Changed(line), Some((client, dialog))) => dialogs::report_change(cx, client, dialog, &line),
        (Effect::Resized, Some((client, _))) => dialogs::fit_popup(cx, client),
        // Nothing waits for a mode, and it has its pane's size.
        (Effect::Answer(_) | Effect::Changed(_) | Effect::Resized, None) => {}
    }
}

/// The commands are parsed when their turn comes, so that a mistake in them is told as any other is.
fn run(cx: &mut Context, wanted: WantedCommands, client: Option<ClientId>, home: Target) {
    let WantedCommands { commands, answer, subject } = wanted;
    let origin =
        Origin { client, current: subject.unwrap_or(home.into()), by_hand: true, ..Origin::default() };
    cx.step.inserted.push(Batch::action(origin, move |cx| {
        let script = match answer {
            Some(answer) => parse_template(&commands, &[answer], &cx.language())?,
            None => cx.parse(&commands)?,
        };
        queue::run_next(cx, script);
        Ok(())
    }));
}

fn copy(cx: &mut Context, text: String, pastes: bool, client: Option<ClientId>, target: Target) {
    if pastes {
        modes::leave_all(cx, target.pane);
        for pane in typing::receivers(cx, target.pane) {
            typing::write_paste(cx, pane, text.as_bytes());
        }
    } else if let Some(client) = client {
        message::show(cx, client, &format!("Copied {text}"));
    }
    let everywhere = Destination {
        to_clipboard: true,
        to_buffer: true,
        pipe: Some(String::new()),
        ..Destination::default()
    };
    copying::deliver(cx, target, text, everywhere);
}

fn forward(cx: &mut Context, pane: PaneId, event: &InputEvent) {
    match event {
        InputEvent::Key(key) => typing::write_key(cx, pane, key),
        InputEvent::Mouse(mouse) => typing::write_mouse(cx, pane, *mouse),
        _ => PasteReceiver::new(cx.model, pane).write(cx, event),
    }
}
