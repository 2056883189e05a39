//! The panes' numbers, shown to choose one by.

use std::time::Duration;

use crate::commands::context::number;
use crate::commands::family::interface::viewer;
use crate::commands::table::Command;
use crate::commands::{Context, Outcome, Wait};
use crate::model::options::opt;
use crate::script::{self, Args, Call, Word};
use crate::ui::{Overlay, PaneNumbers};

pub const COMMANDS: &[Command] = &[Command::new(
    "display-panes",
    display_panes,
    "Show the panes' numbers, and go to the one that is typed",
)
.alias("displayp")
.flags(&[
    ("-b", "Do not hold up later commands"),
    ("-N", "Do not take keys"),
    ("-d duration", "How many milliseconds to show them for; 0 waits for a key"),
    ("-t target-client", "The client to show them on"),
])
.operands("[template]")
.example("display-panes -d 0 'swap-pane -s %%'")];

fn display_panes(cx: &mut Context, args: &Args) -> Outcome {
    let (client, subject) = viewer(cx, args)?;
    let usual = cx.variables(subject).options().get(opt::DISPLAY_PANES_TIME);
    let delay = args.value("d").map_or(Ok(usual), |text| number(text, "delay", 0..=u32::MAX))?;
    if matches!(cx.ui.overlay(client), Some(Overlay::Popup(_))) {
        return Ok(());
    }
    let template = args.operands().first().cloned();
    let template = template.unwrap_or_else(|| Word::Block(Call::new("select-pane").text("t", "%%").into()));
    let ignores_keys = args.has("N") && delay > 0;
    let task = cx.await_answers(Wait::unless(args.has("b")), move |cx, answers| {
        if matches!(cx.ui.overlay(client), Some(Overlay::PaneNumbers(numbers)) if !cx.is_pending(numbers.task)) {
            cx.close_overlay(client);
        }
        if let Some(answers) = answers {
            cx.run_next(script::parse_template(&template, &answers, &cx.language())?);
        }
        Ok(())
    });
    if delay > 0 {
        cx.finish_after(task, Duration::from_millis(delay.into()));
    }
    cx.open_overlay(client, Overlay::PaneNumbers(PaneNumbers { task, ignores_keys }));
    Ok(())
}
