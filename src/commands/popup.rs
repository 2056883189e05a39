//! Popups: a program, or the editor on a buffer, in a box over the panes.

use super::box_flags::{BORDER_STYLE, CLIENT, LINES, PANE, STYLE, TITLE, X, Y, appearance, corner};
use super::buffers;
use super::interface::viewer;
use super::launch::{assignments, words};
use crate::engine::dialogs::DialogWaiter;
use crate::engine::tasks::TaskOutput;
use crate::engine::{
    Command, Context, Outcome, Task, Wait, copying, dialogs, jobs, number, queue, reply, spawn, target, tasks,
};
use crate::grid::{Point, Rect, Size};
use crate::model::options::{BorderStatus, Scrollbars, opt};
use crate::model::{ClientId, Exit, Launch, Subject};
use crate::script::{ArgKind, Args, Call, Flag, Operand, Text};
use crate::ui::{BoxAppearance, Overlay, Popup, PopupClosing};

pub const COMMANDS: &[Command] = &[
    Command::new(
        "display-popup",
        display_popup,
        "Run a program in a box over the panes, or change the open one",
    )
    .alias("popup")
    .flags(&[
        Flag::switch("-B", "Do without a border"),
        Flag::switch("-C", "Close the popup"),
        Flag::switch("-E", "Close it when the program ends; twice, only if that succeeds"),
        Flag::switch("-k", "Let any key close it once the program has ended"),
        Flag::switch("-N", "Cancel an earlier -E or -k"),
        LINES,
        CLIENT,
        Flag::value("-d", ArgKind::Folder, "The folder to start in"),
        Flag::value("-e", ArgKind::Text, "Set a variable, as NAME=value").called("environment"),
        Flag::value("-h", ArgKind::Size, "In rows or percent; half the client by default").called("height"),
        STYLE,
        BORDER_STYLE,
        PANE,
        TITLE,
        Flag::value("-w", ArgKind::Size, "In columns or percent; half the client by default").called("width"),
        X,
        Y,
    ])
    .operands(&[Operand::optional(ArgKind::Program)])
    .example("display-popup -E -w 80% -h 80% htop"),
    Command::new("edit-buffer", edit_buffer, "Change a paste buffer with the editor, in a popup")
        .not_in_tmux()
        .flags(&[Flag::value("-b", ArgKind::Buffer, "The buffer, in place of the newest"), CLIENT])
        .example("edit-buffer -b notes"),
];

/// Reads `-w` or `-h`, which may be a format or a share of `whole`.
fn extent(cx: &Context, text: Option<&Text>, what: &str, whole: u16, subject: Subject) -> Outcome<u16> {
    let Some(text) = text.map(|text| cx.expand(text, subject)) else { return Ok((whole / 2).max(3)) };
    let cells = match text.strip_suffix('%') {
        Some(share) => u32::from(whole) * number(share, what, 1..=1000_u32)? / 100,
        None => number(&text, what, 1..=u32::MAX)?,
    };
    Ok(cells.clamp(1, whole.max(1).into()) as u16)
}

fn display_popup(cx: &mut Context, args: &Args) -> Outcome {
    let client = viewer(cx, args)?.0;
    let target = target::of(cx, args)?;
    if args.has("C") {
        dialogs::close_overlay(cx, client);
        return Ok(());
    }
    let subject = Subject::from(target).seen_by(Some(client));
    let set_closing = |popup: &mut Popup| {
        if args.has("E") || args.has("k") || args.has("N") {
            popup.closes =
                [PopupClosing::ByHand, PopupClosing::OnExit, PopupClosing::OnSuccess][args.count("E").min(2)];
            popup.any_key = args.has("k");
        }
    };
    if let Some(open) = dialogs::popup(cx, client) {
        let appearance = appearance(cx, args, subject, open.appearance.clone())?;
        if let Some(Overlay::Popup(open)) = &mut cx.clients.of(client).ui.dialogs_mut().overlay {
            open.appearance = appearance;
            set_closing(open);
        }
        dialogs::fit_popup(cx, client);
        return Ok(());
    }

    let screen = cx.model[client].size.unwrap_or_default();
    let cols = extent(cx, args.text("w"), "width", screen.cols, subject)?;
    let rows = extent(cx, args.text("h"), "height", screen.rows, subject)?;
    let Point { x, y } = corner(cx, args, client, target, Size::new(cols, rows))?;
    let usual = BoxAppearance {
        lines: Some(cx.model.window_options(target.window).get(opt::POPUP_BORDER_LINES)),
        ..BoxAppearance::default()
    };
    let mut popup = Popup {
        wanted: Rect::new(x, y, cols, rows),
        appearance: appearance(cx, args, subject, usual)?,
        ..Popup::default()
    };
    set_closing(&mut popup);
    let folder = jobs::absolute_path(
        cx,
        &args.text("d").map(|folder| cx.expand(folder, subject)).unwrap_or_default(),
        Some(target.session),
    );
    let command = Some(words(args)).filter(|words| words != &[""]).unwrap_or_default();
    let launch = Launch { command, folder, environment: assignments(args)? };
    let window =
        spawn::open_window(cx, target.session, popup.inside(screen).size(), launch, Some("popup".into()))?;
    cx.model[window].options.set(opt::PANE_BORDER_STATUS, BorderStatus::Off);
    cx.model[window].options.set(opt::PANE_SCROLLBARS, Scrollbars::Off);
    popup.pane = cx.model[window].active;
    let promise = tasks::promise(cx, Wait::Block, |cx, exit: Exit| {
        reply::set_status(cx, exit.code());
        Ok(())
    });
    dialogs::open_overlay(cx, client, Overlay::Popup(popup), DialogWaiter::Exit(promise));
    dialogs::fit_popup(cx, client);
    Ok(())
}

fn edit_buffer(cx: &mut Context, args: &Args) -> Outcome {
    let (client, subject) = viewer(cx, args)?;
    let buffer = buffers::to_read(&cx.model.buffers, args)?;
    let name = buffer.name.clone();
    let data = buffer.data.to_vec();
    edit(cx, client, subject, data, move |cx, data| {
        // The buffer may have been deleted meanwhile, or have fallen off the stack.
        match cx.model.buffers.get(&name) {
            Some(_) => cx.model.buffers.replace(&name, data),
            None => copying::fill_buffer(cx, Some(&name), data, None)?,
        }
        Ok(())
    })
}

/// Has the user edit `data` in a popup, and gives `then` the result, unless the editor fails. The text goes by way of
/// a file that only the user can read.
pub fn edit(
    cx: &mut Context,
    client: ClientId,
    subject: Subject,
    data: Vec<u8>,
    then: impl FnOnce(&mut Context, Vec<u8>) -> Outcome + 'static,
) -> Outcome {
    if dialogs::popup(cx, client).is_some() {
        return Err("a popup is already open".into());
    }
    let edit = format!(r#"trap 'rm -f "$1"' HUP; {} "$1" || rm -f "$1""#, cx.model.options.get(opt::EDITOR));
    let popup = Call::new("display-popup")
        .flag("E")
        .value("c", &cx.model[client].name)
        .value("w", "90%")
        .value("h", "90%");
    jobs::with_temporary_file(cx, data, subject.session, move |cx, file| {
        queue::run_next(
            cx,
            ["/bin/sh", "-c", &edit, "sh", &file].into_iter().fold(popup, Call::operand).into(),
        );
        queue::afterward(cx, move |cx| {
            let mut load = jobs::job(cx, r#"cat "$file" && rm -f "$file""#.into(), None);
            load.environment.insert("file".into(), file);
            tasks::start(cx, Task::Job(load), Wait::Block, move |cx, answer| match answer? {
                TaskOutput { data, exit: Exit::SUCCESS } => then(cx, data),
                _ => Ok(()),
            });
            Ok(())
        });
    });
    Ok(())
}
