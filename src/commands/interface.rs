//! Choosers, the clock, and passing keys on to another multiplexer.

use super::defaults;
use super::listing::{FILTER, REVERSE, sort_from};
use crate::engine::{Command, Context, Outcome, modes, target};
use crate::model::{ClientId, Kill, Model, PaneId, Subject};
use crate::script::{ArgKind, Args, Flag, Operand, Text};
use crate::ui::finder::{Places, SwitchMode};
use crate::ui::list::{
    BufferList, ClientList, CustomizeList, List, ListSettings, ListSource, Preview, SessionTree,
};
use crate::ui::{ClockMode, Component, Mode, PASS_KEYS};

const PANE: Flag = Flag::value("-t", ArgKind::Pane, "The pane to show it in");
const CLIENT: Flag = Flag::value("-t", ArgKind::Client, "The client");
const NO_PREVIEW: Flag = Flag::switch("-N", "Start without the preview; twice, with a large one");
const AT_ONCE: Flag = Flag::switch("-y", "Do not ask for confirmation");
const ZOOM: Flag = Flag::switch("-Z", "Zoom the pane meanwhile");
const FORMAT: Flag = Flag::value("-F", ArgKind::Format, "The format of each row");
const KEYS: Flag =
    Flag::value("-K", ArgKind::Format, "The format of each row's shortcut key").called("key-format");
const ORDER: Flag = Flag::value("-O", ArgKind::SortOrder, "The order to start in");
const HIDE: Flag = Flag::switch("-h", "Leave out the pane that it is shown in");
const FACTS: Flag = Flag::switch("-i", "Start with facts in place of the preview");
const CLOSE: Flag = Flag::switch("-k", "Close the pane afterward");

pub const COMMANDS: &[Command] = &[
    Command::new("choose-tree", choose_tree, "Choose a session, window or pane from a tree")
        .flags(&[
            Flag::switch("-G", "List every session of a group"),
            HIDE,
            FACTS,
            CLOSE,
            NO_PREVIEW,
            REVERSE,
            Flag::switch("-s", "Start with only sessions showing"),
            Flag::switch("-w", "Start with only sessions and windows showing"),
            AT_ONCE,
            ZOOM,
            FORMAT,
            FILTER,
            KEYS,
            ORDER,
            PANE,
        ])
        .operands(&[Operand::optional(ArgKind::Template)])
        .example("choose-tree -Zw 'join-pane -s %%'"),
    Command::new("choose-buffer", choose_buffer, "Choose a paste buffer from a list")
        .flags(&[CLOSE, NO_PREVIEW, REVERSE, AT_ONCE, ZOOM, FORMAT, FILTER, KEYS, ORDER, PANE])
        .operands(&[Operand::optional(ArgKind::Template)])
        .example("choose-buffer -Z 'save-buffer -b %% copied.txt'"),
    Command::new("choose-client", choose_client, "Choose a client to detach from a list")
        .flags(&[HIDE, FACTS, CLOSE, NO_PREVIEW, REVERSE, AT_ONCE, ZOOM, FORMAT, FILTER, KEYS, ORDER, PANE])
        .operands(&[Operand::optional(ArgKind::Template)])
        .example("choose-client -Z 'lock-client -t %%'"),
    Command::new("customize-mode", customize_mode, "Browse and change options and keys")
        .flags(&[CLOSE, NO_PREVIEW, AT_ONCE, ZOOM, FORMAT, FILTER, PANE])
        .example("customize-mode -Z -f '#{m:status*,#{option_name}}'"),
    Command::new("find-window", find_window, "List the panes whose text, title or window's name matches")
        .alias("findw")
        .flags(&[
            Flag::switch("-C", "Look at the text on the screen"),
            Flag::switch("-i", "Ignore case"),
            Flag::switch("-N", "Look at the window's name"),
            Flag::switch("-r", "The pattern is a regular expression, and not a glob"),
            Flag::switch("-T", "Look at the pane's title"),
            ZOOM,
            PANE,
        ])
        .operands(&[Operand::required(ArgKind::Text).called("match-string")])
        .example("find-window -Zi error"),
    Command::new(
        "switch-mode",
        switch_mode,
        "Go to a session or a window by typing part of its name, in a pane",
    )
    .not_in_tmux()
    .flags(&[
        CLOSE,
        Flag::switch("-s", "List sessions, which is the default"),
        Flag::switch("-w", "List windows"),
        ZOOM,
        FORMAT,
        PANE,
    ])
    .operands(&[Operand::optional(ArgKind::Template)])
    .example("switch-mode -wZ"),
    Command::new("clock-mode", clock_mode, "Show a clock until a key is pressed")
        .flags(&[PANE])
        .example("clock-mode -t work:1.0"),
    Command::new(
        "pass-keys",
        pass_keys,
        "Start or stop giving every key to the pane, for a multiplexer in it",
    )
    .not_in_tmux()
    .flags(&[CLIENT])
    .example("bind-key -n F12 pass-keys"),
];

/// The client that a dialog is for, and what its formats are about. A control client is shown nothing, but
/// scripts use one to answer with `send-keys -K`.
pub(super) fn viewer(cx: &Context, args: &Args) -> Outcome<(ClientId, Subject)> {
    let client = target::client(cx, args)?;
    let target = if cx.origin.client == Some(client) { cx.current() } else { cx.model.client_target(client) };
    Ok((client, Subject::from(target).seen_by(Some(client))))
}

/// Reads the flags that the choosers share with `customize-mode`.
fn basic_settings(args: &Args) -> ListSettings {
    ListSettings {
        format: args.text("F").cloned(),
        filter: args.text("f").cloned(),
        preview: [Preview::Half, Preview::Off, Preview::Large][args.count("N").min(2)],
        shows_information: args.has_if_declared("i"),
        skips_confirmation: args.has("y"),
        ..ListSettings::default()
    }
}

fn choose(cx: &mut Context, args: &Args, source: impl ListSource + 'static) -> Outcome {
    let settings = ListSettings {
        key_format: args.text("K").cloned(),
        sort: sort_from(args)?,
        template: args.operands().first().cloned(),
        ..basic_settings(args)
    };
    open(cx, args, source, settings)
}

/// With nothing to list, it does nothing.
fn open(cx: &mut Context, args: &Args, source: impl ListSource + 'static, settings: ListSettings) -> Outcome {
    let target = target::of(cx, args)?;
    let subject = Subject::from(target).seen_by(cx.current_client());
    let mut list = List::new(source, ListSettings { subject, ..settings });
    list.refresh(cx.world());
    if !list.is_exhausted() {
        enter(cx, args, target.pane, list);
    } else if args.has_if_declared("k") && cx.model[target.pane].process.is_none() {
        // The empty pane was opened only for this.
        cx.model.kill(Kill::Panes(vec![target.pane]));
    }
    Ok(())
}

/// Puts a pane in a mode as `-k` and `-Z` say.
fn enter(cx: &mut Context, args: &Args, pane: PaneId, mode: impl Mode) {
    modes::enter(cx, pane, mode);
    if args.has("Z") {
        modes::zoom_meanwhile(cx, pane);
    }
    if args.has_if_declared("k") {
        modes::close_pane_afterward(cx, pane);
    }
}

fn hidden_pane(cx: &mut Context, args: &Args) -> Outcome<Option<PaneId>> {
    Ok(if args.has("h") { Some(target::of(cx, args)?.pane) } else { None })
}

fn choose_client(cx: &mut Context, args: &Args) -> Outcome {
    let hidden = hidden_pane(cx, args)?;
    choose(cx, args, ClientList { hidden })
}

fn switch_mode(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let places = Places {
        lists_windows: args.has("w"),
        format: args.text("F").cloned(),
        template: args.operands().first().cloned(),
    };
    enter(cx, args, target.pane, SwitchMode::new(places, Subject::from(target).seen_by(cx.current_client())));
    Ok(())
}

fn choose_tree(cx: &mut Context, args: &Args) -> Outcome {
    let levels = if args.has("s") {
        1
    } else if args.has("w") {
        2
    } else {
        3
    };
    let hidden = hidden_pane(cx, args)?;
    choose(cx, args, SessionTree { levels, whole_groups: args.has("G"), hidden })
}

fn choose_buffer(cx: &mut Context, args: &Args) -> Outcome {
    choose(cx, args, BufferList)
}

fn customize_mode(cx: &mut Context, args: &Args) -> Outcome {
    let mut fresh = Model::default();
    defaults::load(&mut fresh, !cx.model.server.as_tmux)?;
    open(cx, args, CustomizeList { default_keys: fresh.keys }, basic_settings(args))
}

fn find_window(cx: &mut Context, args: &Args) -> Outcome {
    let pattern = Text::data(args.operand(0).unwrap_or_default());
    let pattern = pattern.shielded();
    let flags: String = ["r", "i"].into_iter().filter(|flag| args.has(flag)).collect();
    let flags = if flags.is_empty() { flags } else { format!("/{flags}") };
    let star = if args.has("r") { "" } else { "*" };
    let matches = |variable| format!("#{{m{flags}:{star}{pattern}{star},#{{{variable}}}}}");
    let tests = [
        ("C", format!("#{{C{flags}:{pattern}}}")),
        ("N", matches("window_name")),
        ("T", matches("pane_title")),
    ];
    let all = !tests.iter().any(|(flag, _)| args.has(flag));
    let tests = tests.into_iter().filter(|(flag, _)| all || args.has(flag)).map(|(_, test)| test);
    let filter = tests.reduce(|one, other| format!("#{{||:{one},{other}}}")).map(Text::from_shielded);
    open(
        cx,
        args,
        SessionTree { levels: 3, whole_groups: false, hidden: None },
        ListSettings { filter, ..ListSettings::default() },
    )
}

fn clock_mode(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    modes::enter(cx, target.pane, ClockMode);
    Ok(())
}

fn pass_keys(cx: &mut Context, args: &Args) -> Outcome {
    let (client, _) = viewer(cx, args)?;
    let dialogs = cx.clients.of(client).ui.dialogs_mut();
    if !dialogs.passes_keys && cx.model.keys.table(PASS_KEYS).is_none() {
        return Err(format!("there would be no way back: first run bind -T {PASS_KEYS} F12 pass-keys").into());
    }
    dialogs.passes_keys ^= true;
    Ok(())
}
