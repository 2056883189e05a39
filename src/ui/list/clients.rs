//! The rows of `choose-client`.

use std::cell::Cell;

use super::rows::{ListContext, ListRow, RowItem};
use super::{List, ListAction, ListSource};
use crate::input::{Key, KeyCode};
use crate::model::sort::{Order, Sort};
use crate::model::variables::Variables;
use crate::model::{ClientId, Model, PaneId, Subject};
use crate::script::{Call, Script};
use crate::ui::Canvas;
use crate::ui::preview::{glimpse, shown_for};

const FORMAT: &str =
    "session #{session_name}  #[dim]#{client_width}x#{client_height}, used #{t/p:client_activity}";

const INFORMATION: &[&str] = &[
    "Session: #{session_name}",
    "Terminal: #{client_termname}#{?client_termtype,#, #{client_termtype},}, #{client_width}x#{client_height}",
    "Features: #{s/,/ /:client_termfeatures}",
    "Flags: #{s/,/ /:client_flags}",
    "Process: #{client_pid}, of #{client_user}",
    "Attached: #{t:client_created}",
    "Last used: #{t:client_activity}",
    "Bytes sent: #{client_written}",
];

pub struct ClientList {
    /// A pane that no preview shows.
    pub hidden: Option<PaneId>,
}

impl ListSource for ClientList {
    fn name(&self) -> &'static str {
        "client-mode"
    }

    fn rows(&self, cx: &ListContext) -> Vec<ListRow> {
        let model = cx.world.model;
        let row = |id: ClientId| {
            let subject = Subject::from(model.client_target(id)).seen_by(Some(id));
            let name = &model[id].name;
            let text = cx.text(FORMAT, subject, &[]);
            let row = ListRow {
                item: RowItem::Client(id),
                subject,
                name: name.clone(),
                text,
                word: name.clone(),
                ..ListRow::default()
            };
            cx.passes(subject, &[]).then_some(row)
        };
        let sort = Sort { order: cx.sort.order.or(Some(Order::Name)), ..cx.sort };
        model.sorted_clients(sort).into_iter().filter_map(row).collect()
    }

    fn preview(&self, row: &ListRow, canvas: &mut Canvas, variables: &Variables, _: &Cell<isize>) {
        let model = variables.world.model;
        if let Some(target) = model.locate(row.subject) {
            glimpse(canvas, shown_for(model, target.pane, self.hidden));
        }
    }

    fn information(&self, _: &ListRow) -> &'static [&'static str] {
        INFORMATION
    }

    fn act(&self, key: Key, list: &List, _: &Model) -> Option<ListAction> {
        let detach = Call::new("detach-client");
        let (letter, call) = match key.code {
            _ if !key.mods.is_empty() => return None,
            KeyCode::Enter => return Some(list.choose(&[list.current()?], &detach, "t")),
            KeyCode::Char(letter @ ('d' | 'D')) => (letter, detach),
            KeyCode::Char(letter @ ('x' | 'X')) => (letter, detach.flag("P")),
            KeyCode::Char(letter @ ('z' | 'Z')) => (letter, Call::new("suspend-client")),
            _ => return None,
        };
        // The user's own client goes last, since its commands end with it.
        let mut rows = list.rows_for(letter);
        rows.sort_by_key(|row| row.subject.client == list.settings.subject.client);
        Some(ListAction::run(rows.iter().map(|row| call.clone().value("t", &row.word)).collect::<Script>()))
    }

    fn help(&self) -> &'static [(&'static str, &'static str)] {
        &[
            ("Enter", "Choose this client"),
            ("d D", "Detach this, or what is tagged"),
            ("x X", "Detach and hang up"),
            ("z Z", "Suspend"),
        ]
    }

    fn orders(&self) -> &'static [Order] {
        &[Order::Name, Order::Size, Order::Creation, Order::Activity]
    }
}
