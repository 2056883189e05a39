//! The panes' numbers, shown to choose one by.

use std::time::Duration;

use super::interface::viewer;
use crate::engine::dialogs::DialogWaiter;
use crate::engine::target::Level;
use crate::engine::{Command, Context, Outcome, Wait, dialogs, modes, number, queue, target, tasks};
use crate::model::options::opt;
use crate::model::{ClientId, Subject, Target};
use crate::script::{self, ArgKind, Args, Call, Flag, Operand, Text, Word};
use crate::ui::{Overlay, PaneNumbers, PanesMode};

pub const COMMANDS: &[Command] = &[Command::new(
    "display-panes",
    display_panes,
    "Show the panes' numbers, and go to the one that is typed",
)
.alias("displayp")
.flags(&[
    Flag::switch("-b", "Do not hold up later commands"),
    Flag::switch("-k", "Show them inside the pane, and close that afterward"),
    Flag::switch("-N", "Do not take keys"),
    Flag::switch("-Z", "Show them inside the pane without zooming it"),
    Flag::value("-d", ArgKind::Number, "How many milliseconds to show them for; 0 waits for a key")
        .called("duration"),
    Flag::value("-s", ArgKind::Window, "Show this window's panes, inside the pane").called("source-window"),
    Flag::value("-t", ArgKind::Client, "The client to show them on, or else a pane to show them inside"),
])
.operands(&[Operand::optional(ArgKind::Template)])
.example("display-panes -d 0 'swap-pane -s %%'")];

fn display_panes(cx: &mut Context, args: &Args) -> Outcome {
    let is_in_pane = ["k", "s", "Z"].iter().any(|flag| args.has(flag));
    let named = args.value("t");
    // `-t` names a client, or else a pane.
    let target = match viewer(cx, args) {
        Ok((client, subject)) if !is_in_pane => return show_on_client(cx, args, client, subject),
        Ok((_, subject)) if named.is_some() => cx.model.locate(subject).ok_or("no current pane")?,
        Err(no_client) if !is_in_pane && named.is_none() => return Err(no_client),
        Err(no_client) if !is_in_pane => target::find(cx, named, Level::Pane).map_err(|_| no_client)?,
        _ => target::find(cx, named, Level::Pane)?,
    };
    show_in_pane(cx, args, target)
}

/// For how long the numbers show. With none, that is until a key is pressed.
fn duration(cx: &Context, args: &Args, subject: Subject) -> Outcome<Option<Duration>> {
    let usual = cx.variables(subject).options().get(opt::DISPLAY_PANES_TIME);
    let delay = args.value("d").map_or(Ok(usual), |text| number(text, "delay", 0..=u32::MAX))?;
    Ok((delay > 0).then(|| Duration::from_millis(delay.into())))
}

fn template(args: &Args) -> Word {
    let given = args.operands().first().cloned();
    given.unwrap_or_else(|| Word::Block(Call::new("select-pane").text("t", "%%").into()))
}

/// As a mode, which holds up no commands.
fn show_in_pane(cx: &mut Context, args: &Args, target: Target) -> Outcome {
    let pane = target.pane;
    let source = if args.has("s") { target::find(cx, args.value("s"), Level::Window)? } else { target };
    let duration = duration(cx, args, target.into())?;
    let until = duration.and_then(|duration| cx.model.clock.instant.checked_add(duration));
    let ignores_keys = args.has("N") && until.is_some();
    modes::enter(cx, pane, PanesMode::new(source.window, template(args), ignores_keys, until));
    if !args.has("Z") {
        modes::zoom_meanwhile(cx, pane);
    }
    if args.has("k") {
        modes::close_pane_afterward(cx, pane);
    }
    if let Some(duration) = duration {
        tasks::after(cx, Wait::Background, duration, move |cx| {
            modes::leave_if_exhausted(cx, pane);
            Ok(())
        });
    }
    Ok(())
}

fn show_on_client(cx: &mut Context, args: &Args, client: ClientId, subject: Subject) -> Outcome {
    let duration = duration(cx, args, subject)?;
    if dialogs::popup(cx, client).is_some() {
        return Ok(());
    }
    let template = template(args);
    let ignores_keys = args.has("N") && duration.is_some();
    let promise = tasks::promise(cx, Wait::unless(args.has("b")), move |cx, answers: Option<Vec<Text>>| {
        if let Some(answers) = answers {
            queue::run_next(cx, script::parse_template(&template, &answers, &cx.language())?);
        }
        Ok(())
    });
    dialogs::open_overlay(
        cx,
        client,
        Overlay::PaneNumbers(PaneNumbers { ignores_keys }),
        DialogWaiter::Answers(promise),
    );
    if let Some(duration) = duration {
        dialogs::close_overlay_after(cx, client, duration);
    }
    Ok(())
}
