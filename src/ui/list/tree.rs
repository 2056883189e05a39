//! Sessions, windows and panes, as the tree of `choose-tree`.

use std::cell::Cell;

use super::rows::{ListContext, ListRow, RowItem};
use super::{List, ListAction, ListSource, QuestionPurpose};
use crate::format::Scope;
use crate::input::{Key, KeyCode, Mods};
use crate::model::sort::{Order, Sort};
use crate::model::variables::Variables;
use crate::model::{Model, PaneId, Session, Subject, Target};
use crate::script::{Call, Script, Text};
use crate::ui::Canvas;
use crate::ui::preview::strip;

const SESSION: &str = "#{session_windows} window#{?#{==:#{session_windows},1},,s}\
    #{?session_grouped,#, group #{session_group},}#{?session_attached,#, attached,}";
/// A lone pane has no row of its own, so its window shows its title.
const WINDOW: &str = "#{window_flags}#[dim]#{?#{!=:#{window_panes},1},#{?window_flags,  ,}#{window_panes} panes,\
    #{?#{==:#{pane_title},#{host}},,#{?window_flags,  ,}#{pane_title}}}";
const PANE: &str = "#{pane_current_command}#{?pane_active,*,}#{?pane_marked,M,}  \
    #[dim]#{?#{==:#{pane_title},#{host}},#{pane_current_path},#{pane_title}}";

const ABOUT_SESSION: &[&str] = &[
    "Id: #{session_id}",
    "Folder: #{session_path}",
    "Windows: #{session_windows}",
    "Clients: #{?session_attached,#{session_attached_list},none}",
    "Created: #{t:session_created}",
    "Last used: #{t:session_activity}",
];
const ABOUT_WINDOW: &[&str] = &[
    "Id: #{window_id}",
    "Size: #{window_width}x#{window_height}#{?window_zoomed_flag,#, zoomed,}",
    "Panes: #{window_panes}",
    "Active pane: #{pane_index}#{?pane_current_command,#, running #{pane_current_command},}",
    "Sessions: #{window_linked_sessions_list}",
    "Last output: #{t:window_activity}",
];
const ABOUT_PANE: &[&str] = &[
    "Id: #{pane_id}",
    "Title: #{pane_title}",
    "Size: #{pane_width}x#{pane_height}#{?pane_floating_flag,#, floating,}",
    "Running: #{?pane_dead,nothing,#{pane_current_command}#, in #{pane_current_path}}",
    "Process: #{pane_pid}, on #{pane_tty}",
    "History: #{history_size} of #{history_limit} rows",
];

pub struct SessionTree {
    /// How many levels show at first: 1 for sessions alone, 3 for panes too.
    pub levels: u8,
    /// Every session of a group is listed, and not just one.
    pub whole_groups: bool,
    /// A pane that has no row and is in no preview.
    pub hidden: Option<PaneId>,
}

fn window_subject(target: Target) -> Subject {
    Subject::link(target.session, target.index, target.window)
}

/// It has the session's id, which means the same whatever the session is called.
fn window_word(target: Target) -> String {
    format!("{}:{}", target.session, target.index)
}

impl SessionTree {
    fn window_rows(&self, cx: &ListContext, window: Target, rows: &mut Vec<ListRow>) {
        let model = cx.world.model;
        let home = cx.subject;
        let is_home = (home.session, home.window) == (Some(window.session), Some(window.window));
        let panes =
            model.sorted_panes(window.window, cx.sort).into_iter().map(|pane| Target { pane, ..window });
        let panes: Vec<_> = panes.filter(|&pane| cx.passes(pane.into(), &[])).collect();
        if panes.is_empty() {
            return;
        }
        rows.push(ListRow {
            item: RowItem::Window(window.session, window.window),
            subject: window_subject(window),
            depth: 1,
            name: format!("{}: {}", window.index, model[window.window].name),
            text: cx.text(WINDOW, window_subject(window), &[]),
            word: window_word(window),
            open: self.levels > 2,
            is_home,
            ..ListRow::default()
        });
        let has_several = model[window.window].panes.len() > 1;
        let listed = panes.into_iter().filter(|target| has_several && Some(target.pane) != self.hidden);
        rows.extend(listed.map(|target| ListRow {
            item: RowItem::Pane(target.session, target.pane),
            subject: target.into(),
            depth: 2,
            name: model.pane_index(target.pane).unwrap_or(0).to_string(),
            text: cx.text(PANE, target.into(), &[]),
            keywords: keywords(cx, target),
            word: format!("{}.{}", window_word(window), target.pane),
            is_home: is_home && home.pane == Some(target.pane),
            ..ListRow::default()
        }));
    }

    /// A group is stood for by the session that the list was opened in, or else by its first.
    fn lists(&self, model: &Model, session: &Session, home: Subject) -> bool {
        let stand_in = model.group_of(session.id).min_by_key(|member| Some(member.id) != home.session);
        self.whole_groups || stand_in.is_some_and(|member| member.id == session.id)
    }
}

/// What runs in the pane, and where.
fn keywords(cx: &ListContext, target: Target) -> String {
    let variables = cx.world.variables(target);
    let values = ["pane_current_command", "pane_current_path"].map(|name| variables.variable(name));
    values.into_iter().flatten().map(|value| value.to_string()).collect::<Vec<_>>().join("  ")
}

impl ListSource for SessionTree {
    fn name(&self) -> &'static str {
        "tree-mode"
    }

    fn rows(&self, cx: &ListContext) -> Vec<ListRow> {
        let model = cx.world.model;
        let mut rows = Vec::new();
        let sort = Sort { order: cx.sort.order.or(Some(Order::Index)), ..cx.sort };
        let sessions = model.sorted_sessions(sort).into_iter();
        for id in sessions.filter(|&id| self.lists(model, &model[id], cx.subject)) {
            rows.push(ListRow {
                item: RowItem::Session(id),
                subject: id.into(),
                name: model[id].name.clone(),
                text: cx.text(SESSION, id.into(), &[]),
                word: format!("{id}:"),
                open: self.levels > 1,
                is_home: cx.subject.session == Some(id),
                ..ListRow::default()
            });
            for window in model.sorted_windows(&[id], sort) {
                self.window_rows(cx, window, &mut rows);
            }
            // The filter may have left it no windows.
            rows.pop_if(|last| last.depth == 0);
        }
        rows
    }

    fn preview(&self, row: &ListRow, canvas: &mut Canvas, variables: &Variables, scroll: &Cell<isize>) {
        let model = variables.world.model;
        let Some(target) = model.locate(row.subject) else { return };
        let (subjects, focus): (Vec<Subject>, _) = match row.item {
            RowItem::Session(session) => {
                let windows = model.sorted_windows(&[session], Default::default());
                let focus = windows.iter().position(|window| window.index == target.index);
                (windows.into_iter().map(window_subject).collect(), focus)
            }
            RowItem::Window(..) => {
                let mut panes = model[target.window].panes.clone();
                panes.retain(|&pane| Some(pane) != self.hidden);
                let focus = panes.iter().position(|&pane| pane == target.pane);
                (panes.into_iter().map(|pane| Target { pane, ..target }.into()).collect(), focus)
            }
            _ => (vec![target.into()], None),
        };
        strip(canvas, variables, &subjects, focus.unwrap_or(0), scroll, self.hidden);
    }

    fn information(&self, row: &ListRow) -> &'static [&'static str] {
        match row.item {
            RowItem::Session(_) => ABOUT_SESSION,
            RowItem::Window(..) => ABOUT_WINDOW,
            _ => ABOUT_PANE,
        }
    }

    fn act(&self, key: Key, list: &List, _: &Model) -> Option<ListAction> {
        let row = list.current()?;
        let run = |call: Call| Some(ListAction::run(call));
        match (key.mods, key.code) {
            (Mods::NONE, KeyCode::Enter) => {
                Some(list.choose(&[row], &Call::new("switch-client").flag("Z"), "t"))
            }
            (Mods::NONE, KeyCode::Char(letter @ ('x' | 'X'))) => {
                let rows = list.rows_for(letter);
                // From the last, since closing a window may renumber those after it.
                list.confirm("Close", &rows, rows.iter().rev().map(|row| kill(row)).collect())
            }
            (Mods::NONE, KeyCode::Char('m')) => run(Call::new("select-pane").flag("m").value("t", &row.word)),
            (Mods::NONE, KeyCode::Char('M')) => run(Call::new("select-pane").flag("M")),
            (Mods::NONE, KeyCode::Char(':')) => {
                let count = list.tagged_rows().len();
                let label = if count == 0 {
                    format!("For {}: ", row.title())
                } else {
                    format!("For {count} tagged: ")
                };
                Some(ListAction::Ask { label, initial: Text::default(), purpose: QuestionPurpose::Command })
            }
            (Mods::SHIFT, KeyCode::Up) => move_window(list, row, -1),
            (Mods::SHIFT, KeyCode::Down) => move_window(list, row, 1),
            _ => None,
        }
    }

    fn help(&self) -> &'static [(&'static str, &'static str)] {
        &[
            ("Enter", "Go there"),
            ("x X", "Close this, or what is tagged"),
            (":", "Run a command on what is tagged"),
            ("S-Up S-Down", "Move the window"),
            ("m M", "Set or clear the mark"),
            ("< >", "Scroll the preview"),
            ("H", "Back to where this started"),
        ]
    }

    fn orders(&self) -> &'static [Order] {
        &[Order::Index, Order::Name, Order::Activity, Order::Z]
    }
}

/// Swaps the window of `row` with the one that is listed `step` places after it in its session.
fn move_window(list: &List, row: &ListRow, step: isize) -> Option<ListAction> {
    let RowItem::Window(session, _) = row.item else { return None };
    let is_sibling = |other: &&ListRow| matches!(other.item, RowItem::Window(of, _) if of == session);
    let siblings: Vec<_> = list.listing.rows.iter().filter(is_sibling).collect();
    let place = siblings.iter().position(|other| other.word == row.word)?;
    let other = siblings.get(place.checked_add_signed(step)?)?;
    let swap = Call::new("swap-window").value("s", &row.word).value("t", &other.word);
    // The session stays on the window that the list is in.
    let home = list.settings.subject;
    let mut calls = vec![swap];
    if home.session == Some(session)
        && let Some(window) = home.window
    {
        calls.push(Call::new("select-window").value("t", format!("{session}:{window}")));
    }
    Some(ListAction::run(calls.into_iter().collect::<Script>()))
}

fn kill(row: &ListRow) -> Call {
    match row.item {
        RowItem::Session(id) => Call::new("kill-session").value("t", id),
        RowItem::Window(_, id) => Call::new("kill-window").value("t", id),
        _ => Call::new("kill-pane").value("t", &row.word),
    }
}
