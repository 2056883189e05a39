//! The rows of `customize-mode`: every option as one pane sees it, and every key binding.

use std::cell::Cell;
use std::collections::BTreeSet;

use super::rows::{ListContext, ListRow, RowItem};
use super::{List, ListAction, ListSource, QuestionPurpose};
use crate::format::{Format, escape};
use crate::input::{Key, KeyCode};
use crate::model::keys::{Binding, KeyTables};
use crate::model::options::{Kind, OptionId, OptionKey, OptionName, OptionScope, OptionValue, Options};
use crate::model::variables::Variables;
use crate::model::{Model, Target};
use crate::script::{Call, Script, Text};
use crate::ui::Canvas;
use crate::ui::preview::prose;

const FORMAT: &str =
    "#{?is_option,#{q/h:option_value}#{?option_is_global,,  #[dim](#{option_scope})},#[dim]#{q/h:key_note}}";

pub struct CustomizeList {
    /// The bindings that a server starts with.
    pub default_keys: KeyTables,
}

/// Where values can be set: on the target's own pane, window or session, or globally for a scope.
#[derive(Clone, Copy, PartialEq, Eq)]
struct OptionLevel {
    scope: OptionScope,
    is_global: bool,
}

impl OptionLevel {
    /// Those at which an option of `scope` can be set, nearest first.
    fn chain(scope: OptionScope) -> impl Iterator<Item = Self> {
        let own = [OptionScope::Pane, OptionScope::Window, OptionScope::Session].into_iter();
        let own =
            own.filter(move |&own| own == scope || (own, scope) == (OptionScope::Window, OptionScope::Pane));
        own.map(|scope| Self { scope, is_global: false }).chain([Self { scope, is_global: true }])
    }

    fn options(self, model: &Model, target: Target) -> &Options {
        match (self.is_global, self.scope) {
            (false, OptionScope::Pane) => &model[target.pane].options,
            (false, OptionScope::Window) => &model[target.window].options,
            (false, OptionScope::Session) => &model[target.session].options,
            _ => model.options.own(self.scope),
        }
    }

    /// `set-option` for this level, with the operands still to come.
    fn call(self, target: Target) -> Call {
        let call = Call::new("set-option").value("t", format!("{}:.{}", target.session, target.pane));
        let call = if self.is_global { call.flag("g") } else { call };
        match self.scope {
            OptionScope::Server => call.flag("s"),
            OptionScope::Session => call,
            OptionScope::Pane if !self.is_global => call.flag("p"),
            OptionScope::Pane | OptionScope::Window => call.flag("w"),
        }
    }
}

/// The value that the target sees, and where that is set.
fn look_up<'a>(
    model: &'a Model,
    target: Target,
    scope: OptionScope,
    key: OptionKey,
) -> Option<(OptionLevel, &'a OptionValue)> {
    OptionLevel::chain(scope).find_map(|level| {
        let value = if level.is_global {
            model.options.value(scope, key)
        } else {
            level.options(model, target).value(key)
        };
        Some((level, value?))
    })
}

fn heading(name: String) -> ListRow {
    ListRow { item: RowItem::Heading(name.clone()), name, ..ListRow::default() }
}

fn option_rows(
    survey: &ListContext,
    target: Target,
    scope: OptionScope,
    key: OptionKey,
    rows: &mut Vec<ListRow>,
) {
    let Some((level, value)) = look_up(survey.world.model, target, scope, key) else { return };
    let row = |name: String, value: String, depth| {
        let own = [
            ("is_option", true.into()),
            ("is_key", false.into()),
            ("option_name", (&name).into()),
            ("option_value", (&value).into()),
            ("option_scope", level.scope.name().into()),
            ("option_is_global", level.is_global.into()),
            ("option_is_array", key.is_array().into()),
        ];
        let subject = survey.subject;
        let text = survey.text(FORMAT, survey.subject, &own);
        let passes = depth > 1 || survey.passes(subject, &own);
        let item = RowItem::Option(scope, name.clone());
        let keywords = value.clone();
        passes.then_some(ListRow {
            item,
            subject,
            depth,
            name,
            text,
            keywords,
            word: value,
            ..ListRow::default()
        })
    };
    if let Some(whole) =
        row(key.name().into(), if key.is_array() { String::new() } else { value.to_string() }, 1)
    {
        rows.push(whole);
        let items = value.items().filter(|_| key.is_array());
        rows.extend(
            items.filter_map(|(index, item)| row(format!("{}[{index}]", key.name()), item.to_string(), 2)),
        );
    }
}

fn key_rows(survey: &ListContext, table: &str, key: Key, binding: &Binding, rows: &mut Vec<ListRow>) {
    let name = key.to_string();
    let command = binding.script.to_string();
    let note = binding.note.clone().unwrap_or_default();
    let own = [
        ("is_option", false.into()),
        ("is_key", true.into()),
        ("key", (&name).into()),
        ("key_note", binding.note.as_ref().unwrap_or(&command).into()),
    ];
    if !survey.passes(survey.subject, &own) {
        return;
    }
    let subject = survey.subject;
    let text = survey.text(FORMAT, survey.subject, &own);
    let item = RowItem::Key(table.into(), key, None);
    let keywords = format!("{note} {command}");
    rows.push(ListRow {
        item,
        subject,
        depth: 1,
        name,
        text,
        keywords,
        word: command.clone(),
        ..ListRow::default()
    });
    let repeat = if binding.repeat { "on" } else { "off" };
    rows.extend([("Command", command), ("Note", note), ("Repeat", repeat.into())].map(|(name, word)| {
        ListRow {
            item: RowItem::Key(table.into(), key, Some(name)),
            subject,
            depth: 2,
            name: name.into(),
            text: escape(&word).into(),
            word,
            ..ListRow::default()
        }
    }));
}

fn bind(table: &str, key: Key, note: Option<&str>, repeat: bool) -> Call {
    let call = Call::new("bind-key").value("T", table);
    let call = note.into_iter().fold(call, |call, note| call.value("N", note));
    if repeat { call.flag("r") } else { call }.operand(key.to_string())
}

impl CustomizeList {
    /// `letter` is `s` for the nearest level, `w` for the window and `S` for the global value.
    fn change(row: &ListRow, letter: char, model: &Model) -> Option<ListAction> {
        let ask = |name: &str, make: Box<dyn FnOnce(Text) -> Call>| {
            Some(ListAction::Ask {
                label: format!("{name}: "),
                initial: Text::own(&row.word),
                purpose: QuestionPurpose::Complete(make),
            })
        };
        match row.item.clone() {
            RowItem::Option(scope, name) => {
                let mut levels = OptionLevel::chain(scope);
                let level = levels.find(|level| match letter {
                    'S' => level.is_global,
                    'w' => level.scope != OptionScope::Pane,
                    _ => true,
                })?;
                let call = level.call(model.locate(row.subject)?);
                let option = OptionName::exact(&name)?;
                let words = match option.key.id().map(|id| id.spec().kind) {
                    Some(Kind::Flag) => &["off", "on"],
                    Some(Kind::Choice(words)) => words,
                    _ if option.key.is_array() && option.index.is_none() => {
                        let call = call.flag("a").operand(name.as_str());
                        return ask(&format!("Add to {name}"), Box::new(|text| call.operand(text)));
                    }
                    _ => return ask(&row.name, Box::new(|text| call.operand(name).operand(text))),
                };
                let next = words.iter().skip_while(|&&word| word != row.word).nth(1).or(words.first())?;
                Some(ListAction::run(call.operand(name).operand(*next)))
            }
            RowItem::Key(table, key, attribute) => {
                let Binding { script, note, repeat } = model.keys.get(&table, key)?.clone();
                match attribute {
                    Some("Repeat") => {
                        Some(ListAction::run(bind(&table, key, note.as_deref(), !repeat).operand(script)))
                    }
                    Some("Note") => ask(
                        "Note",
                        Box::new(move |note| bind(&table, key, Some(note.as_str()), repeat).operand(script)),
                    ),
                    _ => ask(
                        "Command",
                        Box::new(move |text| bind(&table, key, note.as_deref(), repeat).operand(text)),
                    ),
                }
            }
            _ => None,
        }
    }

    /// Takes away the setting that applies, or with `wholly` goes right back to the default.
    fn undo(&self, row: &ListRow, wholly: bool, model: &Model) -> Option<Vec<Call>> {
        match &row.item {
            RowItem::Option(scope, name) => {
                let target = model.locate(row.subject)?;
                let key = OptionName::exact(name)?.key;
                let applies = look_up(model, target, *scope, key)?.0;
                let levels = OptionLevel::chain(*scope).filter(|&level| wholly || level == applies);
                let name = if wholly { key.name() } else { name };
                Some(levels.map(|level| level.call(target).flag("u").operand(name)).collect())
            }
            RowItem::Key(table, key, _) => {
                Some(vec![match self.default_keys.get(table, *key).filter(|_| wholly) {
                    Some(usual) => {
                        bind(table, *key, usual.note.as_deref(), usual.repeat).operand(usual.script.clone())
                    }
                    None => Call::new("unbind-key").value("T", table).operand(key.to_string()),
                }])
            }
            _ => None,
        }
    }
}

impl ListSource for CustomizeList {
    fn name(&self) -> &'static str {
        "options-mode"
    }

    fn rows(&self, survey: &ListContext) -> Vec<ListRow> {
        let model = survey.world.model;
        let mut rows = Vec::new();
        let Some(target) = model.locate(survey.subject) else { return rows };
        for (name, scopes) in [
            ("Server options", &[OptionScope::Server][..]),
            ("Session options", &[OptionScope::Session]),
            ("Window and pane options", &[OptionScope::Pane, OptionScope::Window]),
        ] {
            rows.push(heading(name.into()));
            let own = OptionLevel::chain(scopes[0]).flat_map(|level| level.options(model, target).iter());
            let user: BTreeSet<_> =
                own.filter(|(key, _)| key.id().is_none()).map(|(key, _)| key.name()).collect();
            for name in user {
                option_rows(survey, target, scopes[0], OptionKey::User(name), &mut rows);
            }
            for id in OptionId::all().filter(|id| scopes.contains(&id.spec().scope) && !id.spec().is_hook()) {
                option_rows(survey, target, id.spec().scope, OptionKey::Known(id), &mut rows);
            }
            rows.pop_if(|last| last.depth == 0);
        }
        for (name, table) in model.keys.tables() {
            rows.push(heading(format!("Keys of {name}")));
            for (&key, binding) in table.iter() {
                key_rows(survey, name, key, binding, &mut rows);
            }
            rows.pop_if(|last| last.depth == 0);
        }
        rows
    }

    fn preview(&self, row: &ListRow, canvas: &mut Canvas, variables: &Variables, _: &Cell<isize>) {
        let model = variables.world.model;
        let lines = match &row.item {
            RowItem::Option(scope, name)
                if let Some((option, target)) = OptionName::exact(name).zip(model.locate(row.subject)) =>
            {
                let spec = option.key.id().map(OptionId::spec);
                let mut lines =
                    vec![spec.map_or("An option of your own.", |spec| spec.summary).into(), String::new()];
                for level in OptionLevel::chain(*scope) {
                    let place = if level.is_global {
                        "globally".into()
                    } else {
                        format!("for this {}", level.scope.name())
                    };
                    lines.extend(
                        level
                            .options(model, target)
                            .value(option.key)
                            .map(|value| format!("Set {place}: {value}")),
                    );
                }
                lines.push(format!("Value: {}", row.word));
                if row.word.contains("#{") {
                    lines.push(format!("Expanded: {}", variables.expand(Format::own(&row.word))));
                }
                if let Some(Kind::Choice(words)) = spec.map(|spec| spec.kind) {
                    lines.push(format!("One of: {}", words.join(", ")));
                }
                lines
            }
            RowItem::Key(table, key, _) if let Some(binding) = model.keys.get(table, *key) => {
                let usual = self.default_keys.get(table, *key).filter(|usual| usual.script != binding.script);
                let lines = binding.note.iter().cloned().chain([format!("Runs: {}", binding.script)]);
                lines.chain(usual.map(|usual| format!("By default: {}", usual.script))).collect()
            }
            _ => vec!["Right opens this group, and / searches them all.".into()],
        };
        prose(canvas, &lines);
    }

    fn act(&self, key: Key, list: &List, model: &Model) -> Option<ListAction> {
        match key.code {
            _ if !key.mods.is_empty() => None,
            KeyCode::Enter => Self::change(list.current()?, 's', model),
            KeyCode::Char(letter @ ('s' | 'S' | 'w')) => Self::change(list.current()?, letter, model),
            KeyCode::Char(letter @ ('d' | 'D' | 'u' | 'U')) => {
                let rows = list.rows_for(letter);
                let wholly = letter.eq_ignore_ascii_case(&'d');
                let script: Script =
                    rows.iter().filter_map(|row| self.undo(row, wholly, model)).flatten().collect();
                list.confirm(
                    if wholly { "Reset" } else { "Unset" },
                    &rows,
                    Some(script).filter(|script| !script.is_empty())?,
                )
            }
            _ => None,
        }
    }

    fn help(&self) -> &'static [(&'static str, &'static str)] {
        &[
            ("Enter s", "Change it, for this pane, window or session"),
            ("w S", "Change it for the window, or globally"),
            ("u U", "Unset or unbind this, or what is tagged"),
            ("d D", "Reset this, or what is tagged, to the default"),
        ]
    }
}
