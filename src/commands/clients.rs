//! Clients: detaching, suspending, locking and refreshing them.

use crate::engine::control::PaneFlow;
use crate::engine::target::Level;
use crate::engine::{
    Command, Context, Delivery, Outcome, Task, Wait, alerts, control, number, target, tasks,
};
use crate::grid::Point;
use crate::input::{Decoder, InputEvent, Reply};
use crate::model::layout::MAX_LENGTH;
use crate::model::options::opt;
use crate::model::{ClientId, ClientKind, Farewell, PaneId, WindowId, parse_size};
use crate::script::{ArgKind, Args, Flag, Operand, Text};

const CLIENT: Flag = Flag::value("-t", ArgKind::Client, "The client");

pub const COMMANDS: &[Command] = &[
    Command::new("detach-client", detach_client, "Leave a session, which goes on running")
        .alias("detach")
        .flags(&[
            Flag::switch("-a", "Detach all the other clients instead"),
            Flag::switch("-P", "Hang up the client's parent too"),
            Flag::value("-E", ArgKind::ShellCommand, "Run this in the client's place"),
            Flag::value("-s", ArgKind::Session, "Detach all the clients of this session"),
            CLIENT,
        ])
        .example("detach-client -s work")
        .harmless(),
    Command::new("suspend-client", suspend_client, "Stop a client, as Ctrl-Z stops a program")
        .alias("suspendc")
        .flags(&[CLIENT])
        .example("bind-key Z suspend-client"),
    Command::new("lock-client", lock_client, "Lock a client with lock-command")
        .alias("lockc")
        .flags(&[CLIENT])
        .example("lock-client -t /dev/pts/3"),
    Command::new("lock-session", lock_session, "Lock the clients of a session")
        .alias("locks")
        .flags(&[Flag::value("-t", ArgKind::Session, "The session")])
        .example("lock-session -t work"),
    Command::new("lock-server", lock_server, "Lock every client")
        .alias("lock")
        .example("set-option -g lock-command vlock ';' lock-server"),
    Command::new("refresh-client", refresh_client, "Redraw a client, move its view, or set up control mode")
        .alias("refresh")
        .flags(&[
            Flag::switch("-c", "Let the view of a window that is too large follow the cursor again"),
            Flag::switch("-D", "Move the view down"),
            Flag::switch("-l", "Read the terminal's clipboard into a paste buffer"),
            Flag::switch("-L", "Move the view left"),
            Flag::switch("-R", "Move the view right"),
            Flag::switch("-S", "Update only the status line"),
            Flag::switch("-U", "Move the view up"),
            Flag::value(
                "-A",
                ArgKind::Text,
                "Control mode: set a pane's output to on, off, pause or continue",
            )
            .called("pane:state"),
            Flag::value(
                "-B",
                ArgKind::Text,
                "Control mode: report changes of a format; a name alone stops that",
            )
            .called("name:what:format"),
            Flag::value(
                "-C",
                ArgKind::Text,
                "Control mode: set the client's size, or with @ID: in front a window's",
            )
            .called("XxY"),
            Flag::value("-f", ArgKind::Text, "Set client flags; a ! in front clears one").called("flags"),
            Flag::value("-F", ArgKind::Text, "The same as -f").called("flags"),
            Flag::value("-r", ArgKind::Text, "Control mode: give a pane's colours as an OSC 10 or 11 reply")
                .called("pane:report"),
            CLIENT,
        ])
        .operands(&[Operand::optional(ArgKind::Number).called("adjustment")])
        .example("refresh-client -S"),
];

fn detach_client(cx: &mut Context, args: &Args) -> Outcome {
    let leaving: Vec<_> = if let Some(session) = args.value("s") {
        let session = target::find(cx, Some(session), Level::Session)?.session;
        cx.model.clients_of(session).map(|client| client.id).collect()
    } else {
        let named = target::client(cx, args)?;
        cx.model
            .attached_clients()
            .map(|client| client.id)
            .filter(|&client| (client == named) != args.has("a"))
            .collect()
    };
    if leaving.iter().any(|&client| Some(client) != cx.origin.client) {
        cx.check_writable()?;
    }
    for client in leaving {
        match args.value("E").zip(cx.model[client].session) {
            Some((command, session)) => {
                let shell = cx.model.session_options(session).get(opt::DEFAULT_SHELL).to_owned();
                cx.model.dismiss(client, Farewell::Exec { shell, command: command.to_owned() });
            }
            None => cx.model.detach(client, args.has("P")),
        }
    }
    Ok(())
}

fn suspend_client(cx: &mut Context, args: &Args) -> Outcome {
    let client = target::client(cx, args)?;
    if cx.model[client].is_drawn() {
        cx.model[client].suspended = true;
        cx.host.deliver(client, Delivery::Suspend);
    }
    Ok(())
}

fn lock_client(cx: &mut Context, args: &Args) -> Outcome {
    let client = target::client(cx, args)?;
    alerts::lock_client(cx, client);
    Ok(())
}

fn lock_session(cx: &mut Context, args: &Args) -> Outcome {
    let session = target::of(cx, args)?.session;
    for client in cx.model.drawn_clients(Some(session)) {
        alerts::lock_client(cx, client);
    }
    Ok(())
}

fn lock_server(cx: &mut Context, _: &Args) -> Outcome {
    for client in cx.model.drawn_clients(None) {
        alerts::lock_client(cx, client);
    }
    Ok(())
}

fn refresh_client(cx: &mut Context, args: &Args) -> Outcome {
    let client = target::client(cx, args)?;
    if ["A", "B", "C"].iter().any(|flag| args.has(flag)) && cx.model[client].kind != ClientKind::Control {
        return Err("not a control client".into());
    }
    let distance = args.operand(0).map_or(Ok(1), |text| number(text, "adjustment", 1..=i32::MAX))?;
    for (flag, value) in args.flags() {
        match (flag, value.map_or("", Text::as_str)) {
            ("A", changes) => {
                for change in changes.split(' ') {
                    set_pane_flow(cx, client, change)?;
                }
            }
            ("B", _) => {
                control::subscribe(cx, client, &value.map(Text::to_stored_format).unwrap_or_default())?
            }
            ("C", size) => set_size(cx, client, size)?,
            ("f" | "F", flags) => cx.model[client].flags.apply(flags)?,
            ("r", report) => take_report(cx, report)?,
            ("l", _) => read_clipboard(cx, client),
            ("S", _) => cx.server.format_jobs.expire(),
            ("c", _) => cx.model[client].pan = None,
            ("L", _) => pan(cx, client, -distance, 0),
            ("R", _) => pan(cx, client, distance, 0),
            ("U", _) => pan(cx, client, 0, -distance),
            ("D", _) => pan(cx, client, 0, distance),
            _ => {}
        }
    }
    if args.flags().all(|(flag, _)| flag == "t") {
        cx.server.format_jobs.expire();
        cx.host.deliver(client, Delivery::Redraw);
    }
    Ok(())
}

fn pan(cx: &mut Context, client: ClientId, right: i32, down: i32) {
    let shift = |at: u16, by: i32| i32::from(at).saturating_add(by).clamp(0, u16::MAX.into()) as u16;
    let shown = cx.model.window_of(&cx.model[client]).zip(cx.model.viewport(&cx.model[client]));
    cx.model[client].pan =
        shown.map(|(window, view)| (window, Point::new(shift(view.x, right), shift(view.y, down))));
}

fn read_clipboard(cx: &mut Context, client: ClientId) {
    tasks::start(cx, Task::Clipboard(client), Wait::Background, |cx, answer| {
        cx.model.add_buffer(answer?.data);
        Ok(())
    });
}

/// Splits `%1:rest`. A pane that has gone is `None` and no error: the client may not have heard yet,
/// and iTerm2 detaches when a command fails.
fn pane_and<'a>(cx: &Context, text: &'a str) -> Outcome<(Option<PaneId>, &'a str)> {
    let (pane, rest) = text.split_once(':').unwrap_or((text, ""));
    let id: PaneId = pane.parse().map_err(|_| format!("can't find pane: {pane}"))?;
    Ok((cx.model.panes.contains_key(&id).then_some(id), rest))
}

fn set_pane_flow(cx: &mut Context, client: ClientId, change: &str) -> Outcome {
    let (pane, state) = pane_and(cx, change)?;
    let (why, stop) = match state {
        "on" | "off" => (PaneFlow::Off, state == "off"),
        "continue" | "pause" => (PaneFlow::Paused, state == "pause"),
        _ => return Err(format!("bad pane state: {state}").into()),
    };
    if let Some(pane) = pane {
        control::set_flow(cx, client, pane, why, stop);
    }
    Ok(())
}

fn set_size(cx: &mut Context, client: ClientId, text: &str) -> Outcome {
    let (window, text) = text.split_once(':').map_or((None, text), |(window, size)| (Some(window), size));
    let window = window.map(str::parse::<WindowId>).transpose().map_err(|_| "bad size argument")?;
    if text.is_empty()
        && let Some(window) = window
    {
        cx.model[client].window_sizes.remove(&window);
        return Ok(());
    }
    let size = parse_size(&text.replace(',', "x")).ok_or("bad size argument")?;
    if ![size.cols, size.rows].iter().all(|length| (1..=MAX_LENGTH).contains(length)) {
        return Err("size too small or too big".into());
    }
    match window {
        Some(window) => drop(cx.model[client].window_sizes.insert(window, size)),
        None => cx.model[client].size = Some(size),
    }
    Ok(())
}

fn take_report(cx: &mut Context, text: &str) -> Outcome {
    let (Some(pane), report) = pane_and(cx, text)? else { return Ok(()) };
    let mut events = Vec::new();
    Decoder::default().feed(report.as_bytes(), cx.model.clock.instant, &mut events);
    let colors = &mut cx.model[pane].reported_colors;
    match events[..] {
        [InputEvent::Reply(Reply::Foreground(color))] => colors.0 = Some(color),
        [InputEvent::Reply(Reply::Background(color))] => colors.1 = Some(color),
        _ => return Err("the report is not an OSC 10 or 11 reply".into()),
    }
    Ok(())
}
