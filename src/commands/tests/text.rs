//! Text from a pane stays text, by whichever way it comes back into a command.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::desk::{Desk, JOBS};
use crate::commands;
use crate::grid::Size;
use crate::model::PaneId;

/// Pieces of formats, templates and commands. Any that runs starts the job `ran`, or ends the server.
const PIECES: &[&str] = &[
    "#(ran)",
    "#",
    "(ran)",
    "#{pid}",
    "#{E:#{l:#}(ran)}",
    "#S",
    "#[bold]",
    "%%",
    "%1",
    "%Y",
    "; kill-server",
    ";",
    "'",
    "\"",
    "\\",
    " ",
    "~",
    "~/x",
    "$HOME",
    "{",
    "}",
    ",",
    ":",
    "-t",
    "é",
    "a",
];

/// Each puts the pane's title into the window's name: a command, and then the keys that answer it.
const ROUTES: &[(&str, &str)] = &[
    ("command-prompt -I '#T' { rename-window '%%' }", "Enter"),
    ("command-prompt -I '#T' 'rename-window %%'", "Enter"),
    (r#"command-prompt -I '#T' "rename-window '%%'""#, "Enter"),
    (r#"command-prompt -I '#T' 'rename-window "%%%"'"#, "Enter"),
    ("command-prompt -I 'rename-window #T'", "Enter"),
    ("command-prompt -I '#T' { rename-window '%%' }", "C-u C-y x BSpace C-a C-e Enter"),
    ("command-prompt -I '#T' { set @seen '%%' }; command-prompt { rename-window '%%' }", "Enter Up Enter"),
    ("command-prompt -p a,b -I 'x,#T' { rename-window '%2' }", "Enter Enter"),
    ("command-prompt -I '#T' { command-prompt -I '%1' { rename-window '%%' } }", "Enter Enter"),
    ("command-prompt -I '#{q/h:pane_title}' { run -C 'rename-window \"%%\"' }", "Enter"),
    ("command-prompt -F 'rename-window #T'", "Enter"),
    ("command-prompt -I '#T' { display-menu Go g { rename-window '%%' } }", "Enter g"),
    ("command-prompt -I '#T' { confirm-before { rename-window '%%' } }", "Enter y"),
    ("command-prompt -I '#T' { bind -n F5 rename-window '%%' }", "Enter F5"),
    ("display-menu Go g { rename-window '#T' }", "g"),
    ("display-menu Go g 'rename-window #{pane_title}'", "g"),
    ("display-menu Go g 'rename-window #{q:pane_title}'", "g"),
    ("display-menu Go g 'rename-window #{q/a:pane_title}'", "g"),
    (r##"display-menu Go g 'rename-window "#{q:pane_title}"'"##, "g"),
    ("display-menu Go g { command-prompt -I '#T' { rename-window '%%' } }", "g Enter"),
    ("display-menu Go g { run -C 'rename-window #{?pane_title,#{=999:pane_title},0}' }", "g"),
    ("run -C 'rename-window #{P:#{s/@/@/:pane_title}}'", ""),
    ("run -C { run -C 'run -C \"rename-window #T\"' }", ""),
    ("run -C 'set-buffer -b #T x'; choose-buffer 'rename-window %%'", "Enter"),
    ("set -gF after-select-layout 'rename-window #T'; select-layout tiled; set -gu after-select-layout", ""),
];

fn desk_with_title(title: &str) -> Desk {
    let mut desk = Desk::new(&[Size::new(120, 24)]);
    desk.engine.model_mut()[PaneId(0)].terminal.set_title(title);
    desk
}

#[track_caller]
fn assert_nothing_ran(desk: &mut Desk, context: &str) {
    for _ in 0..2 {
        desk.compose(0);
        desk.wait(1000);
    }
    assert!(!JOBS.take().iter().any(|command| command == "ran"), "a job ran: {context}");
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 30, ..Config::default() })]

    #[test]
    fn a_title_comes_through_every_route_as_it_is(pieces in prop::collection::vec(prop::sample::select(PIECES), 1..7)) {
        let title = pieces.concat();
        let mut desk = desk_with_title(&title);
        for (command, keys) in ROUTES {
            // `q/h` is there to keep a style doubled.
            if command.contains("q/h") && title.contains("#[") {
                continue;
            }
            desk.run(0, "rename-window before");
            desk.run(0, command);
            if !keys.is_empty() {
                desk.press(0, keys);
            }
            let name = desk.engine.model().windows.values().next().map(|window| window.name.clone());
            prop_assert_eq!(name, Some(title.clone()), "by {}", command);
        }
        assert_nothing_ran(&mut desk, &title);
    }
}

/// A command may expand an argument at once, or keep it as a format to expand when something is drawn.
#[test]
fn no_argument_of_any_command_starts_a_job_from_a_title() {
    for spec in commands::table().specs() {
        let operands = " #T".repeat(spec.fewest_operands().max(1).min(spec.operands.len()));
        let flags = spec.flags.iter().map(|flag| match flag.kind {
            Some(_) => format!("{} #T", flag.spelling),
            None => flag.spelling.to_owned(),
        });
        for flag in flags.chain([String::new()]) {
            let mut desk = desk_with_title("#(ran)#{E:#{l:#}(ran)}");
            let line = format!("run -C '{} {flag}{operands}'", spec.name);
            desk.run(0, &line);
            assert_nothing_ran(&mut desk, &line);
        }
    }
}

#[test]
fn a_title_in_an_option_starts_no_job_but_the_users_own_format_does() {
    let mut desk = desk_with_title("#(ran)");
    for line in ["set -gF status-right '#T'", "run -C 'set -g status-left #T'"] {
        desk.run(0, line);
        assert_nothing_ran(&mut desk, line);
    }
    assert_eq!(desk.text(0).matches("#(ran)").count(), 2);

    desk.run(0, "command-prompt -I x { rename-window '%%' }");
    desk.press(0, "# ( o w n ) Enter");
    assert_eq!(JOBS.take(), ["own"]);
}

#[test]
fn a_pasted_buffer_is_an_answer_as_it_is() {
    let mut desk = desk_with_title("");
    desk.run(0, "set-buffer '#(ran)#S'; command-prompt { rename-window '%%' }");
    desk.press(0, "C-y Enter");
    assert_eq!(desk.engine.model().windows.values().next().unwrap().name, "#(ran)#S");
    assert_nothing_ran(&mut desk, "C-y");
}
