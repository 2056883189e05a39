//! The search of keys and commands.

use std::cell::Cell;

use super::preview::prose;
use super::rows::{ListContext, ListRow, RowItem};
use super::{List, ListAction, ListSource};
use crate::format::escape;
use crate::input::{Key, KeyCode};
use crate::model::Model;
use crate::model::keys::PREFIX;
use crate::model::options::opt;
use crate::model::variables::Variables;
use crate::script::{Call, CommandSpec, Script, Text, Word};
use crate::ui::{Canvas, hints};

pub struct CommandPalette {
    pub commands: &'static [&'static CommandSpec],
}

impl CommandPalette {
    fn spec(&self, name: &str) -> Option<&'static CommandSpec> {
        self.commands.iter().copied().find(|spec| spec.name == name)
    }
}

impl ListSource for CommandPalette {
    fn name(&self) -> &'static str {
        "Keys and commands"
    }

    fn rows(&self, survey: &ListContext) -> Vec<ListRow> {
        let model = survey.world.model;
        let mut rows = Vec::new();
        let Some(target) = model.locate(survey.subject) else { return rows };
        let options = model.session_options(target.session);
        for (table, before) in
            [(PREFIX, format!("{} ", options.get(opt::PREFIX))), (options.get(opt::KEY_TABLE), String::new())]
        {
            let mut bindings: Vec<_> =
                model.keys.table(table).into_iter().flatten().filter(|(key, _)| !key.is_mouse()).collect();
            bindings.sort_by_key(|(key, binding)| hints::rank(**key, binding));
            rows.extend(bindings.into_iter().map(|(&key, binding)| ListRow {
                item: RowItem::Key(table.into(), key, None),
                lead: format!("{before}{key}"),
                name: crate::ui::labels::of_binding(binding),
                keywords: hints::purpose(&binding.script).into(),
                word: binding.script.to_string(),
                ..ListRow::default()
            }));
        }
        rows.extend(self.commands.iter().map(|spec| ListRow {
            item: RowItem::Command(spec.name),
            lead: ":".into(),
            name: spec.name.into(),
            text: format!("#[dim]{}", escape(spec.summary)),
            keywords: spec.summary.into(),
            word: spec.name.into(),
            ..ListRow::default()
        }));
        rows
    }

    fn preview(&self, row: &ListRow, canvas: &mut Canvas, _: &Variables, _: &Cell<isize>) {
        let (mut lines, name) = match row.item {
            RowItem::Command(name) => (Vec::new(), name),
            _ => (vec![format!("{} runs", row.lead), row.word.clone(), String::new()], row.keywords.as_str()),
        };
        if let Some(spec) = self.spec(name) {
            lines.extend([format!("{name} {}", spec.operand_usage()), spec.summary.into(), String::new()]);
            lines.extend(spec.flag_help().iter().map(|(flag, help)| format!("{flag}  {help}")));
        }
        prose(canvas, &lines);
    }

    fn act(&self, key: Key, list: &List, _: &Model) -> Option<ListAction> {
        let row = list.current().filter(|_| matches!(key.code, KeyCode::Enter | KeyCode::Tab))?;
        let edit =
            Call::new("command-prompt").flag("l").text("I", Text::own(&format!("{} ", escape(&row.word))));
        let edit = Word::Block(edit.into());
        let commands = match row.item {
            _ if key.code == KeyCode::Tab => edit,
            RowItem::Command(name) if self.spec(name)?.fewest_operands() > 0 => edit,
            // A slip of the hand must not cost anyone their work.
            RowItem::Command(name) if name.starts_with("kill-") => {
                Word::Block(Call::new("confirm-before").operand(Script::from(Call::new(name))).into())
            }
            _ => Text::own(&row.word).into(),
        };
        Some(ListAction::Finish(vec![commands.into()]))
    }

    fn help(&self) -> &'static [(&'static str, &'static str)] {
        &[("Enter", "run"), ("Tab", "edit first"), ("Esc", "leave")]
    }
}
