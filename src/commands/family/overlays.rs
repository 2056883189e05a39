//! What is shown over one client's panes: menus, popups and the panes' numbers.

use std::time::Duration;

use super::interface::viewer;
use crate::commands::context::{number, words};
use crate::commands::spawn::assignments;
use crate::commands::table::Command;
use crate::commands::{Answer, Context, Origin, Outcome, Task, Wait};
use crate::format::Value;
use crate::grid::{Point, Rect, Size};
use crate::model::options::{BorderStatus, BoxLines, Scrollbars, StatusPosition, opt};
use crate::model::{ClientId, Exit, Launch, Subject, Target};
use crate::script::{self, Args, Call, Word};
use crate::ui::{Closes, Dress, Menu, MenuItem, Overlay, PaneNumbers, Popup};

const LINES: (&str, &str) = ("-b border-lines", "single, rounded, double, heavy, simple, padded or none");
const CLIENT: (&str, &str) = ("-c target-client", "The client to show it on");
const STYLE: (&str, &str) = ("-s style", "Its style");
const BORDER_STYLE: (&str, &str) = ("-S border-style", "The style of its border");
const PANE: (&str, &str) = ("-t target-pane", "The pane that it is about");
const TITLE: (&str, &str) = ("-T title", "A format for its title");
const X: (&str, &str) =
    ("-x position", "Its left edge: a format, C (centre), P or R (pane), M (mouse) or W (window's name)");
const Y: (&str, &str) = ("-y position", "Its bottom edge: a format, C, P, M, W or S (status line)");

pub const COMMANDS: &[Command] = &[
    Command::new(
        "display-menu",
        display_menu,
        "Show a menu, of items that each have a name, a key and a command",
    )
    .alias("menu")
    .flags(&[
        ("-M", "Take the mouse, even if a key opened it"),
        ("-O", "Stay open until a click, when the button is let go"),
        LINES,
        CLIENT,
        ("-C starting-choice", "The number of the item to select at first, from 0, or - for none"),
        ("-H selected-style", "The style of the selected item"),
        STYLE,
        BORDER_STYLE,
        PANE,
        TITLE,
        X,
        Y,
    ])
    .operands("name [key] [command] ...")
    .example("display-menu -T Split Right r 'split-window -h' Below b 'split-window'"),
    Command::new(
        "display-popup",
        display_popup,
        "Run a program in a box over the panes, or change the open one",
    )
    .alias("popup")
    .flags(&[
        ("-B", "Do without a border"),
        ("-C", "Close the popup"),
        ("-E", "Close it when the program ends; twice, only if that succeeds"),
        ("-k", "Let any key close it once the program has ended"),
        ("-N", "Cancel an earlier -E or -k"),
        LINES,
        CLIENT,
        ("-d start-directory", "The folder to start in"),
        ("-e environment", "Set a variable, as NAME=value"),
        ("-h height", "In rows or percent; half the client by default"),
        STYLE,
        BORDER_STYLE,
        PANE,
        TITLE,
        ("-w width", "In columns or percent; half the client by default"),
        X,
        Y,
    ])
    .operands("[shell-command [argument ...]]")
    .example("display-popup -E -w 80% -h 80% htop"),
    Command::new("edit-buffer", edit_buffer, "Change a paste buffer with the editor, in a popup")
        .flags(&[("-b buffer-name", "The buffer, in place of the newest"), CLIENT])
        .example("edit-buffer -b notes"),
    Command::new("display-panes", display_panes, "Show the panes' numbers, and go to the one that is typed")
        .alias("displayp")
        .flags(&[
            ("-b", "Do not hold up later commands"),
            ("-N", "Do not take keys"),
            ("-d duration", "How many milliseconds to show them for; 0 waits for a key"),
            ("-t target-client", "The client to show them on"),
        ])
        .operands("[template]")
        .example("display-panes -d 0 'swap-pane -s %%'"),
];

fn dress(cx: &Context, args: &Args, subject: Subject, old: Dress) -> Outcome<Dress> {
    let named = |word| BoxLines::from_word(word).ok_or_else(|| format!("border lines unknown value: {word}"));
    let lines = if args.has("B") { Some(BoxLines::None) } else { args.value("b").map(named).transpose()? };
    Ok(Dress {
        title: args.value("T").map_or(old.title, |title| cx.expand(title, subject)),
        lines: lines.or(old.lines),
        style: args.value("s").map_or(old.style, str::to_owned),
        border_style: args.value("S").map_or(old.border_style, str::to_owned),
    })
}

/// The top left corner that `-x` and `-y` ask for.
fn corner(cx: &Context, args: &Args, client: ClientId, target: Target, size: Size) -> Outcome<Point> {
    let model = &*cx.model;
    let (screen, view) =
        (model[client].size.unwrap_or_default(), model.viewport(&model[client]).unwrap_or_default());
    let [width, height, cols, rows] = [size.cols, size.rows, screen.cols, screen.rows].map(i64::from);
    let session = model[client].session.unwrap_or(target.session);
    let status = i64::from(model.status_rows(&model[client], session));
    let on_top = model.session_options(session).get(opt::STATUS_POSITION) == StatusPosition::Top;
    let pane = model[target.pane].rect;
    let left = i64::from(pane.x) - i64::from(view.x);
    let top = i64::from(pane.y) - i64::from(view.y) + if on_top { status } else { 0 };
    let status_y = if on_top { status + height } else { rows - status };
    let name = cx.ui.clients.get(&client).and_then(|own| own.scene.window_in_status(target.index));
    let name_y = name.map_or(status_y, |at| i64::from(at.y) + if on_top { 1 + height } else { 0 });
    let centre = ((cols - 1) / 2 - width / 2, (rows - 1) / 2 + height / 2);
    let mouse = cx.origin.pointer.as_ref().map(|pointer| pointer.event.at);
    let (x, y) = mouse.map_or((centre.0 + width / 2, centre.1 - height), |at| (at.x.into(), at.y.into()));
    let places = [
        ("popup_width", width),
        ("popup_height", height),
        ("popup_centre_x", centre.0),
        ("popup_centre_y", centre.1),
        ("popup_pane_left", left),
        ("popup_pane_right", left + i64::from(pane.cols) - width),
        ("popup_pane_top", top + height),
        ("popup_pane_bottom", top + i64::from(pane.rows)),
        ("popup_mouse_x", x),
        ("popup_mouse_y", y),
        ("popup_mouse_centre_x", x - width / 2),
        ("popup_mouse_centre_y", y + height / 2),
        ("popup_mouse_top", y + height),
        ("popup_mouse_bottom", y),
        ("popup_status_line_y", status_y),
        ("popup_window_status_line_x", name.map_or(0, |at| at.x.into())),
        ("popup_window_status_line_y", name_y),
    ];
    let places = places.map(|(name, value)| (name, Value::Number(value.max(0))));
    let variables = cx.variables(Subject::from(target).seen_by(Some(client)));
    let read = |flag: &str| {
        let format = match (flag, args.value(flag).unwrap_or("C")) {
            ("x", "C") => "#{popup_centre_x}",
            ("x", "P") => "#{popup_pane_left}",
            ("x", "R") => "#{popup_pane_right}",
            ("x", "M") => "#{popup_mouse_centre_x}",
            ("x", "W") => "#{popup_window_status_line_x}",
            ("y", "C") => "#{popup_centre_y}",
            ("y", "P") => "#{popup_pane_bottom}",
            ("y", "M") => "#{popup_mouse_top}",
            ("y", "S") => "#{popup_status_line_y}",
            ("y", "W") => "#{popup_window_status_line_y}",
            (_, format) => format,
        };
        // Like tmux, it reads as far as there is a number: scripts pass 100% or 12.5.
        let text = variables.with(&places).expand(format);
        let digits = text.trim_end_matches('%').split('.').next().unwrap_or_default();
        number(digits, &format!("{flag} position"), i32::MIN..=i32::MAX).map(i64::from)
    };
    let bounded = |at: i64| at.clamp(0, u16::MAX.into()) as u16;
    Ok(Point::new(bounded(read("x")?), bounded(read("y")? - height)))
}

fn menu_items(cx: &Context, operands: &[Word], subject: Subject) -> Outcome<Vec<MenuItem>> {
    let (mut items, mut words) = (Vec::<MenuItem>::new(), operands.iter().map(Word::as_str));
    while let Some(name) = words.next() {
        if name.is_empty() {
            items.extend(items.last().is_some_and(|last| !last.label.is_empty()).then(MenuItem::default));
            continue;
        }
        let (key, command) = words.next().zip(words.next()).ok_or("not enough arguments")?;
        let label = cx.expand(name, subject);
        items.extend(match label.strip_prefix('-') {
            Some(label) => Some(MenuItem { label: label.into(), ..MenuItem::default() }),
            None if label.is_empty() => None,
            None => {
                Some(MenuItem { label, key: key.parse().ok(), command: Some(cx.expand(command, subject)) })
            }
        });
    }
    items.pop_if(|last| last.label.is_empty());
    Ok(items)
}

fn display_menu(cx: &mut Context, args: &Args) -> Outcome {
    let (client, target) = (viewer(cx, args)?.0, cx.target(args)?);
    let subject = Subject::from(target).seen_by(Some(client));
    let by_mouse = cx.origin.pointer.is_some();
    let mut menu = Menu {
        items: menu_items(cx, args.operands(), subject)?,
        dress: dress(cx, args, subject, Dress::default())?,
        selected_style: args.value("H").unwrap_or_default().into(),
        takes_mouse: by_mouse || args.has("M"),
        stays_open: args.has("O"),
        ..Menu::default()
    };
    match args.value("C").unwrap_or("0") {
        "-" => {}
        _ if by_mouse => {}
        text => menu.select_from(number(text, "starting choice", 0..=u32::MAX)? as usize),
    }
    menu.corner = corner(cx, args, client, target, menu.size())?;
    // A popup's program is never ended to make way for something else.
    if menu.items.is_empty() || matches!(cx.ui.overlay(client), Some(Overlay::Popup(_))) {
        return Ok(());
    }
    let origin = Origin {
        client: Some(client),
        current: target.into(),
        pointer: cx.origin.pointer.clone(),
        ..Origin::default()
    };
    menu.task = cx.await_answers(Wait::Block, move |cx, answers| {
        if let Some([command]) = answers.as_deref() {
            cx.check_still_open(target.pane)?;
            cx.run_next_as(origin, script::parse_text(command, None, &cx.language())?);
        }
        Ok(())
    });
    cx.open_overlay(client, Overlay::Menu(menu));
    Ok(())
}

/// Reads `-w` or `-h`, which may be a format or a share of `whole`.
fn extent(cx: &Context, text: Option<&str>, what: &str, whole: u16, subject: Subject) -> Outcome<u16> {
    let Some(text) = text.map(|text| cx.expand(text, subject)) else { return Ok((whole / 2).max(3)) };
    let cells = match text.strip_suffix('%') {
        Some(share) => u32::from(whole) * number(share, what, 1..=1000_u32)? / 100,
        None => number(&text, what, 1..=u32::MAX)?,
    };
    Ok(cells.clamp(1, whole.max(1).into()) as u16)
}

fn display_popup(cx: &mut Context, args: &Args) -> Outcome {
    let (client, target) = (viewer(cx, args)?.0, cx.target(args)?);
    if args.has("C") {
        cx.close_overlay(client);
        return Ok(());
    }
    let subject = Subject::from(target).seen_by(Some(client));
    let set_closing = |popup: &mut Popup| {
        if args.has("E") || args.has("k") || args.has("N") {
            popup.closes = [Closes::ByHand, Closes::OnExit, Closes::OnSuccess][args.count("E").min(2)];
            popup.any_key = args.has("k");
        }
    };
    if let Some(Overlay::Popup(open)) = cx.ui.overlay(client) {
        let dress = dress(cx, args, subject, open.dress.clone())?;
        if let Some(Overlay::Popup(open)) = &mut cx.ui.dialogs_mut(client).overlay {
            open.dress = dress;
            set_closing(open);
        }
        cx.fit_popup(client);
        return Ok(());
    }

    let screen = cx.model[client].size.unwrap_or_default();
    let cols = extent(cx, args.value("w"), "width", screen.cols, subject)?;
    let rows = extent(cx, args.value("h"), "height", screen.rows, subject)?;
    let Point { x, y } = corner(cx, args, client, target, Size::new(cols, rows))?;
    let usual = Dress {
        lines: Some(cx.model.window_options(target.window).get(opt::POPUP_BORDER_LINES)),
        ..Dress::default()
    };
    let mut popup = Popup {
        wanted: Rect::new(x, y, cols, rows),
        dress: dress(cx, args, subject, usual)?,
        ..Popup::default()
    };
    set_closing(&mut popup);
    let folder = cx.path(&cx.expand(args.value("d").unwrap_or_default(), subject), Some(target.session));
    let command = Some(words(args)).filter(|words| words != &[""]).unwrap_or_default();
    let launch = Launch { command, folder, environment: assignments(args)? };
    let window = cx.open_window(target.session, popup.inside(screen).size(), launch, Some("popup".into()))?;
    cx.model[window].options.set(opt::PANE_BORDER_STATUS, BorderStatus::Off);
    cx.model[window].options.set(opt::PANE_SCROLLBARS, Scrollbars::Off);
    popup.pane = cx.model[window].active;
    popup.task = cx.defer(Wait::Block, |cx, answer| {
        cx.set_status(answer?.exit.code());
        Ok(())
    });
    cx.open_overlay(client, Overlay::Popup(popup));
    cx.fit_popup(client);
    Ok(())
}

/// The text goes by way of a file that only the user can read. An editor that fails changes nothing.
fn edit_buffer(cx: &mut Context, args: &Args) -> Outcome {
    let (client, subject) = viewer(cx, args)?;
    if matches!(cx.ui.overlay(client), Some(Overlay::Popup(_))) {
        return Err("a popup is already open".into());
    }
    let buffer = super::buffers::to_read(&cx.model.buffers, args)?;
    let (name, data) = (buffer.name.clone(), buffer.data.to_vec());
    let edit = format!(r#"trap 'rm -f "$1"' HUP; {} "$1" || rm -f "$1""#, cx.model.options.get(opt::EDITOR));
    let popup = Call::new("display-popup")
        .flag("E")
        .value("c", &cx.model[client].name)
        .value("w", "90%")
        .value("h", "90%");
    cx.with_temporary_file(data, subject.session, move |cx, file| {
        cx.run_next(["/bin/sh", "-c", &edit, "sh", &file].into_iter().fold(popup, Call::operand).into());
        cx.afterward(move |cx| {
            let mut load = cx.job(r#"cat "$file" && rm -f "$file""#.into(), None);
            load.environment.insert("file".into(), file);
            cx.start(Task::Job(load), Wait::Block, move |cx, answer| {
                if let Answer { data, exit: Exit::SUCCESS } = answer? {
                    // The buffer may have been deleted meanwhile, or have fallen off the stack.
                    match cx.model.buffers.get(&name) {
                        Some(_) => cx.model.buffers.replace(&name, data),
                        None => cx.fill_buffer(Some(&name), &data, None)?,
                    }
                }
                Ok(())
            });
            Ok(())
        });
    });
    Ok(())
}

fn display_panes(cx: &mut Context, args: &Args) -> Outcome {
    let (client, subject) = viewer(cx, args)?;
    let usual = cx.variables(subject).options().get(opt::DISPLAY_PANES_TIME);
    let delay = args.value("d").map_or(Ok(usual), |text| number(text, "delay", 0..=u32::MAX))?;
    if matches!(cx.ui.overlay(client), Some(Overlay::Popup(_))) {
        return Ok(());
    }
    let template = args.operands().first().cloned();
    let template = template.unwrap_or_else(|| Word::Block(Call::new("select-pane").value("t", "%%").into()));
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
