//! The rows of `choose-buffer`.

use std::cell::Cell;

use super::rows::{ListContext, ListRow, RowItem};
use super::{List, ListAction, ListSource};
use crate::format::Value;
use crate::grid::Style;
use crate::input::{Key, KeyCode};
use crate::model::Model;
use crate::model::buffers::Buffer;
use crate::model::sort::Order;
use crate::model::variables::Variables;
use crate::script::{Call, Script};
use crate::ui::Canvas;

const FORMAT: &str = "#[dim]#{t/p:buffer_created}#[nodim]  #{q/h:buffer_sample}";

pub struct BufferList;

impl ListSource for BufferList {
    fn name(&self) -> &'static str {
        "buffer-mode"
    }

    fn rows(&self, cx: &ListContext) -> Vec<ListRow> {
        let buffers = cx.world.model.sorted_buffers(cx.sort);
        let row = |buffer: &Buffer| {
            let own = [
                ("buffer_name", Value::from(&buffer.name)),
                ("buffer_size", buffer.data.len().into()),
                ("buffer_sample", buffer.sample().into()),
                ("buffer_created", Value::Time(buffer.created)),
            ];
            cx.passes(cx.subject, &own).then(|| ListRow {
                item: RowItem::Buffer(buffer.name.clone()),
                subject: cx.subject,
                name: buffer.name.clone(),
                text: cx.text(FORMAT, cx.subject, &own),
                contents: Some(buffer.data.clone()),
                word: buffer.name.clone(),
                ..ListRow::default()
            })
        };
        buffers.into_iter().filter_map(row).collect()
    }

    fn preview(&self, row: &ListRow, canvas: &mut Canvas, _: &Variables, _: &Cell<isize>) {
        for (y, line) in (0..canvas.size().rows).zip(row.contents_as_text().lines()) {
            line.split('\t')
                .fold(1, |x, part| canvas.text(x, y, part, Style::default()).saturating_add(7) / 8 * 8 + 1);
        }
    }

    fn act(&self, key: Key, list: &List, _: &Model) -> Option<ListAction> {
        let paste = Call::new("paste-buffer").flag("p");
        Some(match key.code {
            _ if !key.mods.is_empty() => return None,
            KeyCode::Enter => list.choose(&[list.current()?], &paste, "b"),
            KeyCode::Char(letter @ ('p' | 'P')) => list.choose(&list.rows_for(letter), &paste, "b"),
            KeyCode::Char(letter @ ('d' | 'D')) => {
                let calls = list
                    .rows_for(letter)
                    .into_iter()
                    .map(|row| Call::new("delete-buffer").value("b", &row.word));
                ListAction::run(calls.collect::<Script>())
            }
            KeyCode::Char('e') => ListAction::run(Call::new("edit-buffer").value("b", &list.current()?.word)),
            _ => return None,
        })
    }

    fn help(&self) -> &'static [(&'static str, &'static str)] {
        &[
            ("Enter p P", "Paste this, or what is tagged"),
            ("d D", "Delete this, or what is tagged"),
            ("e", "Edit"),
        ]
    }

    fn orders(&self) -> &'static [Order] {
        &[Order::Creation, Order::Name, Order::Size]
    }
}
