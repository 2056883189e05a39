//! The flags that menus and popups share: how the box looks, and where it goes.

use crate::engine::{Context, Outcome, number};
use crate::format::{Format, Value};
use crate::grid::{Point, Size};
use crate::model::options::{BoxLines, StatusPosition, opt};
use crate::model::{ClientId, Subject, Target};
use crate::script::{ArgKind, Args, Flag};
use crate::ui::BoxAppearance;

pub const LINES: Flag =
    Flag::value("-b", ArgKind::Text, "single, rounded, double, heavy, simple, padded or none")
        .called("border-lines");
pub const CLIENT: Flag = Flag::value("-c", ArgKind::Client, "The client to show it on");
pub const STYLE: Flag = Flag::value("-s", ArgKind::Style, "Its style");
pub const BORDER_STYLE: Flag =
    Flag::value("-S", ArgKind::Style, "The style of its border").called("border-style");
pub const PANE: Flag = Flag::value("-t", ArgKind::Pane, "The pane that it is about");
pub const TITLE: Flag = Flag::value("-T", ArgKind::Format, "A format for its title").called("title");
pub const X: Flag = Flag::value(
    "-x",
    ArgKind::Text,
    "Its left edge: a format, C (centre), P or R (pane), M (mouse), L (last menu) or W (window's name)",
)
.called("position");
pub const Y: Flag =
    Flag::value("-y", ArgKind::Text, "Its bottom edge: a format, C, P, M, L, W or S (status line)")
        .called("position");

pub fn appearance(cx: &Context, args: &Args, subject: Subject, old: BoxAppearance) -> Outcome<BoxAppearance> {
    let named = |word| BoxLines::from_word(word).ok_or_else(|| format!("border lines unknown value: {word}"));
    let lines = if args.has_if_declared("B") {
        Some(BoxLines::None)
    } else {
        args.value("b").map(named).transpose()?
    };
    Ok(BoxAppearance {
        title: args.text("T").map_or(old.title, |title| cx.expand(title, subject)),
        lines: lines.or(old.lines),
        style: args.text("s").map_or(old.style, |style| style.to_stored_format().into()),
        border_style: args.text("S").map_or(old.border_style, |style| style.to_stored_format().into()),
    })
}

/// The top left corner that `-x` and `-y` ask for.
pub fn corner(cx: &Context, args: &Args, client: ClientId, target: Target, size: Size) -> Outcome<Point> {
    let model = &*cx.model;
    let screen = model[client].size.unwrap_or_default();
    let view = model.viewport(&model[client]).unwrap_or_default();
    let [width, height, cols, rows] = [size.cols, size.rows, screen.cols, screen.rows].map(i64::from);
    let session = model[client].session.unwrap_or(target.session);
    let status = i64::from(model.status_rows(&model[client], session));
    let on_top = model.session_options(session).get(opt::STATUS_POSITION) == StatusPosition::Top;
    let pane = model[target.pane].rect;
    let room = model.window_rect(&model[client]);
    let left = i64::from(room.x) + i64::from(pane.x) - i64::from(view.x);
    let top = i64::from(room.y) + i64::from(pane.y) - i64::from(view.y);
    let status_y = if on_top { status + height } else { rows - status };
    let name = cx.clients.get(client).and_then(|state| state.ui.scene.window_in_status(target.index));
    let name_y = name.map_or(status_y, |at| i64::from(at.y) + if on_top { 1 + height } else { 0 });
    let centre = ((cols - 1) / 2 - width / 2, (rows - 1) / 2 + height / 2);
    let mouse = cx.origin.pointer.as_ref().map(|pointer| pointer.event.at);
    let (x, y) = mouse.map_or((centre.0 + width / 2, centre.1 - height), |at| (at.x.into(), at.y.into()));
    // A box that takes the last menu's place has the same top left corner.
    let last_menu = cx.clients.get(client).and_then(|state| state.ui.last_menu);
    let last = last_menu.map_or(centre, |menu| (menu.x.into(), i64::from(menu.y) + height));
    let places = [
        ("popup_last_x", last.0),
        ("popup_last_y", last.1),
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
        let position = args.text(flag).cloned().unwrap_or_else(|| "C".into());
        let named = match (flag, position.as_str()) {
            ("x", "C") => "#{popup_centre_x}",
            ("x", "L") => "#{popup_last_x}",
            ("x", "P") => "#{popup_pane_left}",
            ("x", "R") => "#{popup_pane_right}",
            ("x", "M") => "#{popup_mouse_centre_x}",
            ("x", "W") => "#{popup_window_status_line_x}",
            ("y", "C") => "#{popup_centre_y}",
            ("y", "L") => "#{popup_last_y}",
            ("y", "P") => "#{popup_pane_bottom}",
            ("y", "M") => "#{popup_mouse_top}",
            ("y", "S") => "#{popup_status_line_y}",
            ("y", "W") => "#{popup_window_status_line_y}",
            _ => "",
        };
        let format = if named.is_empty() { Format::from(&position) } else { named.into() };
        // Like tmux, it reads as far as there is a number: scripts pass 100% or 12.5.
        let text = variables.with(&places).expand(format);
        let digits = text.trim_end_matches('%').split('.').next().unwrap_or_default();
        number(digits, &format!("{flag} position"), i32::MIN..=i32::MAX).map(i64::from)
    };
    let bounded = |at: i64| at.clamp(0, u16::MAX.into()) as u16;
    Ok(Point::new(bounded(read("x")?), bounded(read("y")? - height)))
}
