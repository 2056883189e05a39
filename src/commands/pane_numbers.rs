//! The panes' numbers, shown to choose one by.

use std::time::Duration;

use super::interface::viewer;
use crate::engine::dialogs::DialogWaiter;
use crate::engine::{Command, Context, Outcome, Wait, dialogs, number, queue, tasks};
use crate::model::options::opt;
use crate::script::{self, ArgKind, Args, Call, Flag, Operand, Text, Word};
use crate::ui::{Overlay, PaneNumbers};

pub const COMMANDS: &[Command] = &[Command::new(
    "display-panes",
    display_panes,
    "Show the panes' numbers, and go to the one that is typed",
)
.alias("displayp")
.flags(&[
    Flag::switch("-b", "Do not hold up later commands"),
    Flag::switch("-N", "Do not take keys"),
    Flag::value("-d", ArgKind::Number, "How many milliseconds to show them for; 0 waits for a key")
        .called("duration"),
    Flag::value("-t", ArgKind::Client, "The client to show them on"),
])
.operands(&[Operand::optional(ArgKind::Template)])
.example("display-panes -d 0 'swap-pane -s %%'")];

fn display_panes(cx: &mut Context, args: &Args) -> Outcome {
    let (client, subject) = viewer(cx, args)?;
    let usual = cx.variables(subject).options().get(opt::DISPLAY_PANES_TIME);
    let delay = args.value("d").map_or(Ok(usual), |text| number(text, "delay", 0..=u32::MAX))?;
    if dialogs::popup(cx, client).is_some() {
        return Ok(());
    }
    let template = args.operands().first().cloned();
    let template = template.unwrap_or_else(|| Word::Block(Call::new("select-pane").text("t", "%%").into()));
    let ignores_keys = args.has("N") && delay > 0;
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
    if delay > 0 {
        dialogs::close_overlay_after(cx, client, Duration::from_millis(delay.into()));
    }
    Ok(())
}
