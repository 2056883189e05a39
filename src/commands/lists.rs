//! Lists of sessions, windows, panes and clients.

use super::listing::{self, FILTER, FORMAT, JSON, ListItem, REVERSE, sort_from};
use crate::engine::{Command, Context, Outcome, target};
use crate::format::Format;
use crate::model::sort::Sort;
use crate::model::{SessionId, Subject, Target};
use crate::script::{ArgKind, Args, Flag};

pub const COMMANDS: &[Command] = &[
    Command::new("list-sessions", list_sessions, "List the sessions")
        .alias("ls")
        .flags(&[
            REVERSE,
            FORMAT,
            FILTER,
            Flag::value("-O", ArgKind::SortOrder, "Sort by name, index, creation or activity")
                .called("order"),
            JSON,
        ])
        .example("list-sessions -F '#{session_name}'")
        .query()
        .harmless(),
    Command::new("list-windows", list_windows, "List a session's windows")
        .alias("lsw")
        .flags(&[
            Flag::switch("-a", "List those of every session"),
            REVERSE,
            FORMAT,
            FILTER,
            Flag::value("-O", ArgKind::SortOrder, "Sort by index, name, size, creation or activity")
                .called("order"),
            Flag::value("-t", ArgKind::Session, "The session"),
            JSON,
        ])
        .example("list-windows -a --json")
        .query()
        .harmless(),
    Command::new("list-panes", list_panes, "List a window's panes")
        .alias("lsp")
        .flags(&[
            Flag::switch("-a", "List those of every session"),
            Flag::switch("-s", "List those of the whole session"),
            REVERSE,
            FORMAT,
            FILTER,
            Flag::value("-O", ArgKind::SortOrder, "Sort by index, name, size, creation or activity")
                .called("order"),
            Flag::value("-t", ArgKind::Window, "The window"),
            JSON,
        ])
        .example("list-panes -a -F '#{pane_id} #{pane_current_command}'")
        .query()
        .harmless(),
    Command::new("list-clients", list_clients, "List the attached clients")
        .alias("lsc")
        .flags(&[
            REVERSE,
            FORMAT,
            FILTER,
            Flag::value("-O", ArgKind::SortOrder, "Sort by name, size, creation or activity").called("order"),
            Flag::value("-t", ArgKind::Session, "List only those of this session"),
            JSON,
        ])
        .example("list-clients -t work")
        .query()
        .harmless(),
];

const PANE_LINE: &str = "#{pane_index}: [#{pane_width}x#{pane_height}#{?pane_floating_flag, #{pane_x}#,#{pane_y}#,#{pane_z},}] \
    [history #{history_size}/#{history_limit}, #{history_bytes} bytes] \
    #{pane_id}#{?pane_active, (active),}#{?pane_dead, (dead),}";
const CLIENT_LINE: &str = "#{client_name}: #{session_name} [#{client_width}x#{client_height} #{client_termname}] \
    #{?#{!=:#{client_uid},#{uid}},[user #{?client_user,#{client_user},#{client_uid}}] ,}\
    #{?client_flags,(#{client_flags}),}";

fn list_sessions(cx: &mut Context, args: &Args) -> Outcome {
    let items = cx.model.sorted_sessions(sort_from(args)?).into_iter().map(ListItem::from).collect();
    let windows = listing::counted_format(cx, "session_windows", "window");
    let rest = "(created #{t:session_created})#{?session_grouped, (group #{session_group}),}\
        #{?session_attached, (attached),}";
    listing::print_list(cx, args, Format::own(&format!("#{{session_name}}: {windows} {rest}")), items)
}

/// Every session with `-a`, or else the target's.
fn sessions(cx: &mut Context, args: &Args) -> Outcome<(Vec<SessionId>, Target)> {
    let target = target::of(cx, args)?;
    Ok((if args.has("a") { cx.model.sorted_sessions(Sort::default()) } else { vec![target.session] }, target))
}

fn list_windows(cx: &mut Context, args: &Args) -> Outcome {
    let (sessions, _) = sessions(cx, args)?;
    let windows = cx.model.sorted_windows(&sessions, sort_from(args)?);
    let items = windows.iter().map(|t| Subject::link(t.session, t.index, t.window).into()).collect();
    let panes = listing::counted_format(cx, "window_panes", "pane");
    let name = "#{window_index}: #{window_name}#{window_raw_flags}";
    let window = format!("{name} ({panes}) [#{{window_width}}x#{{window_height}}] ");
    let line = if args.has("a") {
        format!("#{{session_name}}:{window}")
    } else {
        format!("{window}[layout #{{window_layout}}] #{{window_id}}#{{?window_active, (active),}}")
    };
    listing::print_list(cx, args, Format::own(&line), items)
}

fn list_panes(cx: &mut Context, args: &Args) -> Outcome {
    let (sessions, target) = sessions(cx, args)?;
    let sort = sort_from(args)?;
    let every_window = || cx.model.sorted_windows(&sessions, Sort::default());
    let (windows, prefix) = match (args.has("a"), args.has("s")) {
        (true, _) => (every_window(), "#{session_name}:#{window_index}."),
        (_, true) => (every_window(), "#{window_index}."),
        _ => (vec![target], ""),
    };
    let panes =
        |t: Target| cx.model.sorted_panes(t.window, sort).into_iter().map(move |pane| Target { pane, ..t });
    let items = windows.into_iter().flat_map(panes).map(ListItem::from).collect();
    listing::print_list(cx, args, Format::own(&format!("{prefix}{PANE_LINE}")), items)
}

fn list_clients(cx: &mut Context, args: &Args) -> Outcome {
    let session = if args.has("t") { Some(target::of(cx, args)?.session) } else { None };
    let clients = cx.model.sorted_clients(sort_from(args)?).into_iter();
    let listed = clients.filter(|&client| session.is_none() || cx.model[client].session == session);
    let items = listed.map(ListItem::from).collect();
    listing::print_list(cx, args, CLIENT_LINE.into(), items)
}
